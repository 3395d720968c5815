"""Everything that is left to chance in an open market, apart from its clearings."""

from collections.abc import Iterable
from random import Random
from typing import TypeVar

import numpy as np

from abm._random import Purpose, digest, stream
from abm.market._cultures import Newcomers
from abm.market._labels import Label

_Item = TypeVar("_Item")


class Chance:
    """Each kind of draw has its own stream, so that no procedure can shift the history.

    `random` and `rng` are the households'. They start afresh each period, since a household may
    draw from them whenever a procedure asks it something.
    """

    def __init__(self, seed: int, newcomers: Newcomers) -> None:
        self._seed, self._newcomers = seed, newcomers
        self._order, self._fates = Random(self._seed_of("order")), Random(self._seed_of("fates"))
        self._arrivals = np.random.default_rng(self._seed_of("arrivals"))
        self._lists = stream(self._seed_of("lists"), Purpose.MARKET)
        self.random, self.rng = Random(0), np.random.Generator(np.random.PCG64(0))
        self.begin_period(0)

    def _seed_of(self, what: str) -> int:
        return digest(f"{self._seed:x} {what}")

    def begin_period(self, period: int) -> None:
        seed = self._seed_of(f"period {period}")
        self.random.seed(seed)  # in place: a household may have kept them
        self.rng.bit_generator.state = np.random.PCG64(seed).state

    def seed_of_clearing(self, number: int) -> int:
        """The first has the model's own, and so makes the deals of `abm.solve`."""
        return self._seed_of(f"clearing {number}") if number else self._seed

    def shuffled(self, items: Iterable[_Item]) -> list[_Item]:
        order = list(items)
        self._order.shuffle(order)
        return order

    def befalls(self, probability: float) -> bool:
        return self._fates.random() < probability

    def arrivals(self, mean: float) -> int:
        return int(self._arrivals.poisson(mean))

    def new_list(self) -> list[Label | list[Label]]:
        return self._newcomers(self._lists)
