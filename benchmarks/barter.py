"""The barter market beside a plain loop over sets, and what a change of houses costs."""

import random

from abm.models import BarterModel, OpenMarketModel
from benchmarks.measure import race, row, seconds

HEADINGS = ("barter and changing houses", "abm", "against", "ratio")
PERIODS = 2000


def plain_loop(p, seed):
    """The same rules under `c2-u`, with a set of wanted houses for each who waits."""
    rng = random.Random(seed)
    wants = {}
    waiting = []
    for newcomer in range(PERIODS):
        wanted = {other for other in wants if rng.random() < p}
        for theirs in wants.values():
            if rng.random() < p:
                theirs.add(newcomer)
        wants[newcomer] = wanted
        partners = [other for other in wanted if newcomer in wants[other]]
        if partners:
            pair = {newcomer, rng.choice(partners)}
            for trader in pair:
                del wants[trader]
            for theirs in wants.values():
                theirs -= pair
        waiting.append(len(wants))
    return waiting


def barter():
    for collect in ("model", "all"):
        _, times = race(
            lambda c=collect: BarterModel(p=0.1, periods=PERIODS, collect=c, seed=1).run_model(),
            lambda: plain_loop(0.1, 1),
        )
        work = f"`p` 0.1, `c2-u`, `collect` {collect}, a period, beside a plain loop"
        row(work, *(seconds(each / PERIODS) for each in times), f"{times[0] / times[1]:.3g}")


def _changes_among(houses):
    model = OpenMarketModel(0, collect="model", seed=1)
    for _ in range(houses):
        model.admit([], house=model.add_house())
    household = model.households[0]

    def change():
        for _ in range(1000):
            house = model.add_house()
            household.prefer([house, 1])
            model.remove_house(house)

    return change


def changing_houses():
    _, times = race(_changes_among(20_000), _changes_among(200))
    work = "`add_house`, `prefer` and `remove_house` among 20,000 houses, beside 200"
    row(work, *(seconds(each / 1000) for each in times), f"{times[0] / times[1]:.3g}")


CASES = (barter, changing_houses)
