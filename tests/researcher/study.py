from functools import partial

import numpy as np
from prefsampling import ordinal

import abm
from abm.models import HouseMarketModel
from tests.researcher import base


class Settled(base.Careful):
    gain = 3


def towns(n, rng, spread=1.0):
    return np.argsort(np.arange(n) + spread * rng.normal(size=(n, n)))


def urn(n, rng):
    return ordinal.urn(n, n, alpha=0.1, seed=rng.integers(2**32))


def scored(n, rng):
    return abm.Market.from_scores(rng.integers(3, size=(n, n))).with_endowment("random", seed=1)


def boston(market, rng, passes=3):
    """Everyone applies to a first choice, then to a second."""
    seats, held = dict(market.capacities), {}
    for choice in range(passes):
        for agent in rng.permutation(len(market.agents)).tolist():
            wishes = np.hstack([*market.preferences[agent], []]).astype(int).tolist()
            if agent not in held and choice < len(wishes) and seats[wishes[choice]]:
                seats[wishes[choice]] -= 1
                held[agent] = wishes[choice]
    return held


def my_measure(outcome):
    from tests.researcher.base import worth_it

    return sum(worth_it(rank, 4) for rank in outcome.ranks.tolist())


def above(outcome, rank):
    return (outcome.ranks > rank + base.SLACK).mean()


above_two = partial(above, rank=2)


class MyModel(HouseMarketModel):
    fee = 1

    def __init__(self, *arguments, budget=100, **keywords):
        super().__init__(*arguments, model_reporters={"spent": MyModel.spent}, **keywords)
        self.budget = budget

    def spent(self):
        return self.fee * self.deals

    def step(self):
        super().step()
        self.running &= self.spent() < self.budget
