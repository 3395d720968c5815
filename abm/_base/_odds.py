"""Each agent's chance of each house, in whole numbers over one denominator."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from abm._utils._types import Array


class Odds(NamedTuple):
    """`agent[e]` gets `house[e]`, −1 for none, with the chance `amounts[which[e]] / total`.

    Each agent's chances are positive and add up to 1. `amounts` holds Python's integers, which
    can have thousands of digits, so entries share them.
    """

    agent: Array
    house: Array
    which: Array
    amounts: Array
    total: int

    def of(self, agent: int) -> dict[int, Fraction]:
        mine = self.agent == agent
        shares = zip(self.house[mine].tolist(), self.amounts[self.which[mine]], strict=True)
        return {house: Fraction(amount, self.total) for house, amount in shares}

    def is_same_as(self, other: "Odds") -> bool:
        """Whether the entries are equal and in one order, as when the same work is done twice."""
        arrays = zip(self[:-1], other[:-1], strict=True)
        return self.total == other.total and all(np.array_equal(*pair) for pair in arrays)

    def floats(self) -> Array:
        return (self.amounts / self.total).astype(np.float64)[self.which]

    def fractions(self) -> Array:
        return np.array([Fraction(amount, self.total) for amount in self.amounts])[self.which]


def counted_odds(counts: Mapping[tuple[int, int], int], total: int) -> Odds:
    """From the number of cases, out of `total`, in which each agent has each house."""
    agent, house = np.array(list(counts), np.int32).T
    return Odds(agent, house, np.arange(len(agent)), np.array([*counts.values()], object), total)


def odds_of(lottery: Iterable[tuple[Array, Fraction]]) -> Odds:
    """From assignments, each with its chance."""
    lottery = list(lottery)
    total = math.lcm(*(chance.denominator for _, chance in lottery))
    counts: Counter[tuple[int, int]] = Counter()
    for assignment, chance in lottery:
        cases = chance.numerator * (total // chance.denominator)
        for pair in enumerate(assignment.tolist()):
            counts[pair] += cases
    return counted_odds(counts, total)
