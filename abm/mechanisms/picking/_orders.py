"""The exact odds of picking in a random order, by counting the orders."""

from collections import Counter
from itertools import pairwise, permutations
from math import factorial

import numpy as np

from abm._base._odds import Odds, counted_odds
from abm._numerics._kernel import kernel
from abm._utils._budget import Budget
from abm._utils._types import Array
from abm.market._market import Market
from abm.mechanisms.picking._pick import Picking, pick, picking_of

_IN_ONE_CALL = 7  # agents whose orders one compiled call goes through, so that Ctrl-C is heard
Counts = Counter[tuple[int, int]]


def odds_over_orders(market: Market, budget: Budget) -> Odds:
    """Agents with nothing to pick, such as the fixed, change nothing wherever their turn comes."""
    picking = picking_of(market)
    has_list = np.diff(picking.lists.start) > 0
    pickers = np.flatnonzero(has_list).tolist()
    count = _count_each_order if len(picking.lists.ahead) else _count_by_state
    counts = count(picking, pickers, budget)
    orders = factorial(len(pickers))
    for agent in np.flatnonzero(~has_list).tolist():
        counts[agent, int(picking.fixed[agent])] = orders
    return counted_odds(counts, orders)


def _count_by_state(picking: Picking, pickers: list[int], budget: Budget) -> Counts:
    """Without ties nobody moves again, so all that counts is who is left and what is taken."""
    # There are at least 2ⁿ states. The cap only keeps the number small.
    budget.require(len(pickers) * 2 ** min(len(pickers), 64) // 2)
    lists = [picking.lists.house[a:b].tolist() for a, b in pairwise(picking.lists.start)]
    seats = np.diff(picking.first_seat).tolist()
    group = picking.group.tolist()
    group_room = picking.group_room.tolist()

    def is_free(house: int, taken: tuple[int, ...]) -> bool:
        mine = group[house]
        in_room = mine < 0 or sum(group[other] == mine for other in taken) < group_room[mine]
        return in_room and taken.count(house) < seats[house]

    counts: Counts = Counter()
    states: dict[tuple[tuple[int, ...], tuple[int, ...]], int] = {(tuple(pickers), ()): 1}
    for later in reversed(range(len(pickers))):
        following: Counter[tuple[tuple[int, ...], tuple[int, ...]]] = Counter()
        endings = factorial(later)
        for (left, taken), orders in states.items():
            budget.spend(len(left))
            for place, agent in enumerate(left):
                house = next((house for house in lists[agent] if is_free(house, taken)), -1)
                counts[agent, house] += orders * endings
                after = taken if house < 0 else tuple(sorted((*taken, house)))
                following[left[:place] + left[place + 1 :], after] += orders
        states = following
    return counts


def _count_each_order(picking: Picking, pickers: list[int], budget: Budget) -> Counts:
    """Which of two tied houses an agent ends in depends on the whole order."""
    houses = len(picking.group)
    budget.spend(factorial(min(len(pickers), 30)) * (1 + houses // 256))
    last = min(len(pickers), _IN_ONE_CALL)
    endings = np.array(list(permutations(range(last))))
    counts = np.zeros((len(picking.fixed), houses + 1), np.int64)
    for first in permutations(pickers, len(pickers) - last):
        rest = np.array([agent for agent in pickers if agent not in first], np.int32)
        beginnings = np.tile(np.array(first, np.int32), (len(endings), 1))
        _count_picks(picking, np.hstack([beginnings, rest[endings]]), counts)
    cases = zip(np.argwhere(counts).tolist(), counts[counts > 0].tolist(), strict=True)
    return Counter({(agent, house - 1): orders for (agent, house), orders in cases})


@kernel
def _count_picks(picking: Picking, orders: Array, counts: Array) -> None:
    for order in orders:
        assignment = pick(picking, order)
        for agent in order:
            counts[agent, assignment[agent] + 1] += 1
