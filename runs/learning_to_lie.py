"""Households learn from their own payoffs whether to report only their top three houses.

Run: python runs/learning_to_lie.py docs/images/learning.png
"""

import sys

import pandas as pd
import seaborn as sns

from abm.agents import Household
from abm.analysis import color_of
from abm.models import OpenMarketModel

PROCEDURES = ("max-ark-ir", "random-priority")


class Learner(Household):
    """Does what has paid best lately, and tosses a coin one period in ten."""

    def __init__(self, model, label):
        super().__init__(model, label)
        self.worth = {}
        self.shortens = None

    def step(self):
        if self.shortens is not None:  # `worth` is a moving average of each choice's rank
            before = self.worth.get(self.shortens, self.rank)
            self.worth[self.shortens] = 0.9 * before + self.rank / 10
        if len(self.worth) < 2 or self.random.random() < 0.1:
            self.shortens = self.random.random() < 0.5
        else:
            self.shortens = self.worth[True] > self.worth[False]
        self.house = None  # every period is a new market,
        super().step()  # and with drift=1, everyone has a new list

    def report(self):
        return self.preferences[:3] if self.shortens else self.preferences


def run(procedure, seed, periods):
    model = OpenMarketModel(
        20, "mallows", procedure, phi=0.9, tenants=0, turnover=0, drift=1, periods=periods,
        household=Learner, agent_reporters={"shortens": "shortens"}, seed=seed,
    )  # fmt: skip
    model.run_model()
    rows = model.datacollector.get_agent_vars_dataframe().loc[1:].reset_index()
    return rows.astype({"shortens": bool}).assign(procedure=procedure, seed=seed)


def study(seeds=20, periods=300):
    return pd.concat(run(name, seed, periods) for name in PROCEDURES for seed in range(seeds))


def draw(rows):
    means = rows.groupby(["procedure", "seed", "Step"])[["shortens", "rank"]].mean()
    means.columns = ["Share who shorten their lists", "Average rank"]
    grid = sns.relplot(
        means.melt(ignore_index=False).reset_index(), x="Step", y="value", col="variable",
        hue="procedure", palette=[color_of(name) for name in PROCEDURES], kind="line",
        errorbar=("se", 2), linewidth=1, height=3, aspect=1.3, facet_kws={"sharey": False},
    )  # fmt: skip
    return grid.set_titles("{col_name}").set_axis_labels("Period", "")


if __name__ == "__main__":
    rows = study()
    for part in (rows.query("Step == 1"), rows.query("Step > 200")):
        print(part.groupby("procedure")[["shortens", "rank"]].mean().round(2))
        print(part.pivot_table("rank", "procedure", "shortens").round(2))
    draw(rows).savefig(sys.argv[1], dpi=110)
