"""Deals as arrays, and the deals that lead from one allocation to another."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from abm._numerics._kernel import kernel
from abm._utils._types import Array


class Deals(NamedTuple):
    """Deal d moves `agent[start[d]:start[d + 1]]` into the houses beside them."""

    start: Array  # int64
    agent: Array  # int32
    house: Array  # int32


def pack_deals(deals: Sequence[Sequence[tuple[int, int]]]) -> Deals:
    """From lists of (agent, new house) numbers."""
    start = np.array([0, *accumulate(map(len, deals))], np.int64)
    agents = np.array([agent for deal in deals for agent, _ in deal], np.int32)
    houses = np.array([house for deal in deals for _, house in deal], np.int32)
    return Deals(start, agents, houses)


@kernel
def deals_between(before: Array, after: Array, houses: int, order: Array) -> Deals:
    """Split a reallocation into cycles and chains, none of which overfills a house.

    A walk follows each mover to someone who leaves the mover's new house. Coming back to a
    house closes a cycle; a house that nobody else leaves has room, and ends a chain.
    """
    n = len(before)
    leaver, next_leaver, surplus = _leavers(before, after, houses, order)
    start = np.zeros(n + 1, np.int64)
    movers = np.empty(n, np.int32)
    deals = 0
    moves = 0
    path = np.empty(n, np.int32)
    walked = np.zeros(n, np.bool_)
    left_at = np.full(houses, -1, np.int32)
    for chains_first in (True, False):
        for first in order:
            home = before[first]
            if walked[first] or home == after[first]:
                continue
            if home >= 0 and chains_first:
                if surplus[home] <= 0:
                    continue
                surplus[home] -= 1
            agent = first
            length = 0
            while agent >= 0 or length > 0:
                if agent >= 0:
                    walked[agent] = True
                    if before[agent] >= 0:
                        left_at[before[agent]] = length
                    path[length] = agent
                    length += 1
                house = after[path[length - 1]]
                closes = left_at[house] if house >= 0 else -1
                agent = -1
                if closes < 0 and house >= 0:
                    while leaver[house] >= 0 and walked[leaver[house]]:
                        leaver[house] = next_leaver[leaver[house]]
                    agent = leaver[house]
                if agent < 0:
                    for member in path[max(closes, 0) : length]:
                        movers[moves] = member
                        moves += 1
                        if before[member] >= 0:
                            left_at[before[member]] = -1
                    length = max(closes, 0)
                    deals += 1
                    start[deals] = moves
    return Deals(start[: deals + 1], movers[:moves], after[movers[:moves]])


@kernel
def _leavers(before: Array, after: Array, houses: int, order: Array) -> tuple[Array, Array, Array]:
    """Who leaves each house, as linked lists in `order`; and how many more leave than arrive."""
    leaver = np.full(houses, -1, np.int32)  # the head of a linked list for each house
    next_leaver = np.full(len(before), -1, np.int32)
    surplus = np.zeros(houses, np.int32)
    for agent in order[::-1]:
        if before[agent] != after[agent]:
            if before[agent] >= 0:
                next_leaver[agent] = leaver[before[agent]]
                leaver[before[agent]] = agent
                surplus[before[agent]] += 1
            if after[agent] >= 0:
                surplus[after[agent]] -= 1
    return leaver, next_leaver, surplus
