"""A waiting list against swaps against ttc, as turnover and the clearing interval vary.

Run: python runs/waiting_list.py docs/images/waiting-list.png
"""

import sys
from itertools import product

import pandas as pd
import seaborn as sns

from abm.analysis import color_of
from abm.models import OpenMarketModel

PROCEDURES = {"serial-dictatorship": "waiting list", "c2-u": "swaps", "ttc": "ttc"}


def measure(seed, warmup=40, **settings):
    model = OpenMarketModel(
        30, "up-sp", periods=4 * warmup, collect="tables", seed=seed, **settings
    )
    model.run_model()
    periods = model.datacollector.get_model_vars_dataframe().loc[warmup + 1 :]
    stays = model.datacollector.get_table_dataframe("stays").query("arrived > @warmup")
    return settings | {
        "Average rank": periods["ark"].mean(),
        "Moves per newcomer": periods["moves"].sum() / periods["arrived"].sum(),
        "Periods to a first house": (stays["placed"] - stays["arrived"]).mean(),
    }


def study(seeds=20, turnovers=(0.02, 0.05, 0.1, 0.2), warmup=40):
    grid = product(PROCEDURES, turnovers, (1, 5, 10), range(seeds))
    runs = pd.DataFrame(
        measure(seed, warmup, procedure=procedure, turnover=turnover, every=every)
        for procedure, turnover, every, seed in grid
    )
    return runs.melt(["procedure", "turnover", "every"], var_name="measure")


def draw(runs):
    grid = sns.relplot(
        runs.replace({"procedure": PROCEDURES}), x="turnover", y="value", row="measure",
        col="every", hue="procedure", style="procedure", kind="line", markers=True, seed=0,
        palette=[color_of(name) for name in PROCEDURES], height=2.3, aspect=1.2,
        facet_kws={"sharey": "row"},
    )  # fmt: skip
    grid.set_titles("").set_xlabels("Turnover")
    for (name, every), axes in grid.axes_dict.items():
        axes.set(ylabel=name, title=f"Clearing interval {every}" if "rank" in name else "")
    return grid.tight_layout()


if __name__ == "__main__":
    runs = study()
    print(runs.pivot_table("value", ["measure", "every", "turnover"], "procedure").round(2))
    draw(runs).savefig(sys.argv[1], dpi=110)
