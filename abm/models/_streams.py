"""The draws of an open market's history: who comes, who goes, and what they want."""

from collections.abc import Iterable
from random import Random
from typing import Any, TypeVar

import numpy as np

from abm._numerics._random import Purpose, digest, stream
from abm.cultures import Newcomers
from abm.market._lists import Lists
from abm.models._draws import WatchedGenerator, WatchedRandom

_Item = TypeVar("_Item")


class RandomStreams:
    """Each kind of draw has its own stream, so that no procedure can shift the history.

    Attributes:
        lists: the state from which newcomers' lists are drawn.
        for_households: the two generators that households draw from; None until one asks. They
            start afresh each period, since a procedure's questions decide how often they are used.
    """

    def __init__(self, seed: int, newcomers: Newcomers) -> None:
        self._newcomers = newcomers
        self._period = 0
        self.for_households: tuple[Random, np.random.Generator] | None = None
        self.reseed(seed)

    def reseed(self, seed: int) -> None:
        self._seed = seed
        self._order = Random(self._seed_of("order"))
        self._turnover = Random(self._seed_of("fates"))  # these names are part of the seeds
        self._arrivals = np.random.default_rng(self._seed_of("arrivals"))
        self.lists = stream(self._seed_of("lists"), Purpose.MARKET)
        self.begin_period(self._period)

    def begin_period(self, period: int) -> None:
        self._period = period
        if self.for_households is not None:
            random, rng = self.for_households
            seed = self._seed_of(f"period {period}")
            random.seed(seed)  # in place: a household may have kept them
            rng.bit_generator.state = np.random.PCG64(seed).state

    def households_generators(self) -> tuple[Random, np.random.Generator]:
        if self.for_households is None:
            self.for_households = WatchedRandom(0), WatchedGenerator(np.random.PCG64(0))
            self.begin_period(self._period)
        return self.for_households

    def seed_of_clearing(self, number: int) -> int:
        """The first has the model's own, and so makes the deals of `abm.solve`."""
        return self._seed_of(f"clearing {number}") if number else self._seed

    def shuffled(self, items: Iterable[_Item]) -> list[_Item]:
        order = list(items)
        self._order.shuffle(order)
        return order

    def bernoulli(self, probability: float) -> bool:
        return self._turnover.random() < probability

    def poisson(self, mean: float) -> int:
        return int(self._arrivals.poisson(mean))

    def new_list(self) -> Lists:
        return self._newcomers(self.lists)

    def _seed_of(self, what: str) -> int:
        return digest(f"{self._seed:x} {what}")

    def saved(self) -> dict[str, Any]:
        return {
            "period": self._period,
            "order": self._order,
            "turnover": self._turnover,
            "arrivals": self._arrivals,
            "lists": self.lists,
            "households": self.for_households,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self._period = saved["period"]
        self._order = saved["order"]
        self._turnover = saved["turnover"]
        self._arrivals = saved["arrivals"]
        self.lists = saved["lists"]
        self.for_households = saved["households"]
