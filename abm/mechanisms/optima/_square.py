"""Optima of many small markets in which n agents rank all n houses, each with one seat.

This is the method of `_cheapest` on a matrix, where a whole row is scanned in a few vector
instructions. Sweeps need it for every instance. `rank[run, agent, house]` is the Borda score, and
an agent may get only houses of at least `least[run, agent]`, which some allocation must meet.
"""

from typing import NamedTuple

import numpy as np

from abm._base._batch import Batch, BatchRun, count_deals
from abm._numerics._kernel import kernel, step_kernel
from abm._utils._types import Array
from abm.market._deals import deals_between
from abm.market._market import Market
from abm.market._measures import DealCounts
from abm.mechanisms.optima._priority import by_priority
from abm.mechanisms.optima._problem import Alternatives, Places, Problem

# One number holds a house's distance, whether it is taken, the house and the agent that it was
# reached from. So one minimum finds the nearest house, and a free one before a taken one.
_DISTANCE_SHIFT = 33
_TAKEN_BIT = 1 << 32
_HOUSE_SHIFT = 16
_NUMBER_MASK = (1 << 16) - 1
_CLOSED = 1 << 61


class _Work(NamedTuple):
    holder: Array
    price: Array
    label: Array  # what a house adds to the number of any way to it
    way: Array  # the number of the best way to each house that is still open
    found: Array  # the same for those that are closed
    closed: Array


def is_square(market: Market) -> bool:
    """Whether the market is square, with full lists and no rules."""
    lists, endowment, capacity = market.arrays
    n = len(capacity)
    if len(endowment) != n or len(lists.house) != n * n or market.has_rules:
        return False
    return np.count_nonzero(capacity == 1) == n


def square_ranks(market: Market) -> Array | None:
    """The ranks of a market, as one run, if `is_square` holds."""
    if not is_square(market):
        return None
    lists = market.arrays.lists
    n = len(market.house_labels)
    rank = np.empty((1, n, n), np.int32)
    ahead = lists.ahead.reshape(n, n) if market.has_ties else np.arange(n, dtype=np.int32)
    np.put_along_axis(rank[0], lists.house.reshape(n, n), n - ahead, axis=1)
    return rank


def square_measures(rank: Array) -> tuple[Array, Array]:
    """For each run, the highest sum of ranks and the highest minimum."""
    least = np.ones(rank.shape[:2], np.int32)
    seats = _highest_sums(rank, least)[0]
    return _ranks_of(rank, seats).sum(axis=1), _highest_minimums(rank, least, seats)


def square_optima(rank: Array, endowments: Array, rational: bool, worst_first: bool) -> Array:
    """For each run, the allocation with the highest sum of ranks that priority picks.

    With `rational` no tenant loses, and with `worst_first` the highest minimum comes first.
    """
    least = np.ones(endowments.shape, np.int32)
    if rational:
        least = np.where(endowments < 0, least, _ranks_of(rank, endowments))
    seats, price = _highest_sums(rank, least)
    if worst_first:
        least = np.maximum(least, _highest_minimums(rank, least, seats)[:, None])
        seats, price = _highest_sums(rank, least)
    runs, n = endowments.shape
    agent, house = _equal_options(rank, least, seats, price)
    # Side by side, the runs are one market in which every house must be full.
    ahead = (n - rank.reshape(-1, n)[agent, house]).astype(np.int32)
    first = np.arange(0, runs * n, n, dtype=np.int32)
    order = np.argsort(agent.astype(np.int64) * n + ahead, kind="stable")
    options = Alternatives(agent, first[agent // n] + house, ahead, ahead).select(order)
    loads = np.append(np.ones(runs * n, np.int64), [0, runs * n])
    places = Places(loads, loads, np.full(runs * n + 1, runs * n + 1, np.int32))
    seats = seats + first[:, None]
    endowments = np.where(endowments < 0, -1, endowments + first[:, None])
    seats = by_priority(Problem(options, places, runs * n), seats.ravel(), endowments.ravel())
    return seats.reshape(runs, n) - first[:, None]


def _ranks_of(rank: Array, seats: Array) -> Array:
    return np.take_along_axis(rank, seats[:, :, None], axis=2)[:, :, 0]


@kernel
def _work(n: int) -> _Work:
    return _Work(
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty(n, np.int64),
    )


@kernel
def _highest_sums(rank: Array, least: Array) -> tuple[Array, Array]:
    """For each run, some allocation with the highest sum of ranks, and the houses' prices."""
    runs, n = least.shape
    seats = np.empty((runs, n), np.int32)
    prices = np.empty((runs, n), np.int64)
    work = _work(n)
    for run in range(runs):
        for house in range(n):
            work.holder[house] = -1
            work.price[house] = 0
        for agent in range(n):  # a house's mean rank is a good first guess at its price
            for house in range(n):
                work.price[house] += rank[run, agent, house]
        for house in range(n):
            work.price[house] //= n
        for agent in range(n):
            _seat(rank[run], least[run], seats[run], work, agent, 0)
        for house in range(n):
            prices[run, house] = work.price[house]
    return seats, prices


@kernel
def _highest_minimums(rank: Array, least: Array, seats: Array) -> Array:
    """For each run, the highest minimum rank. `seats` are allocations that meet `least`."""
    runs, n = least.shape
    best = np.empty(runs, np.int32)
    held = np.empty(n, np.int32)
    work = _work(n)
    for run in range(runs):
        for house in range(n):
            work.holder[house] = -1
            work.price[house] = 0
            work.way[house] = 0
        for agent in range(n):
            for house in range(n):
                work.way[house] = max(work.way[house], rank[run, agent, house])
        bar = n  # every house goes to someone, who ranks it no higher than its keenest agent
        for house in range(n):
            bar = min(bar, int(work.way[house]))
        for agent in range(n):
            held[agent] = -1
        for agent in range(n):
            house = seats[run, agent]
            if rank[run, agent, house] >= bar and work.holder[house] < 0:
                held[agent] = house
                work.holder[house] = agent
        for agent in range(n):
            if held[agent] < 0:
                bar = _seat(rank[run], least[run], held, work, agent, bar)
        best[run] = bar
    return best


@step_kernel
def _seat(rank: Array, least: Array, seats: Array, work: _Work, newcomer: int, bar: int) -> int:
    """Seat one more agent along the best path.

    With a `bar`, that is the path whose lowest rank is highest, and the bar is returned, lowered
    to that rank if need be. Without, it is the path that adds most to the sum.
    """
    holder, price, label, way, found, closed = work
    n = len(holder)
    for house in range(n):
        taken = _TAKEN_BIT if holder[house] >= 0 else 0
        label[house] = (price[house] << _DISTANCE_SHIFT) + taken + (house << _HOUSE_SHIFT)
        way[house] = _CLOSED
    agent = newcomer
    base = 0
    count = 0
    while True:
        nearest = _CLOSED
        enough = bar if bar else n
        floor = least[agent]
        row = rank[agent]
        for house in range(n):
            gain = min(int(row[house]), enough) << _DISTANCE_SHIFT
            through = label[house] + base + agent - gain
            way[house] = min(way[house], through if row[house] >= floor else _CLOSED)
            nearest = min(nearest, way[house])
        house = nearest >> _HOUSE_SHIFT & _NUMBER_MASK
        distance = nearest >> _DISTANCE_SHIFT
        found[house] = nearest
        closed[count] = house
        count += 1
        if bar:
            bar = min(bar, -distance)
        if holder[house] < 0:
            break
        label[house] = 2 * _CLOSED
        way[house] = _CLOSED
        agent = holder[house]
        if not bar:
            base = (distance + rank[agent, house] - price[house]) << _DISTANCE_SHIFT
    if not bar:
        for index in range(count):
            price[closed[index]] += distance - (found[closed[index]] >> _DISTANCE_SHIFT)
    while True:
        agent = found[house] & _NUMBER_MASK
        left = int(seats[agent])
        holder[house] = agent
        seats[agent] = house
        if agent == newcomer:
            return bar
        house = left


@kernel
def _equal_options(rank: Array, least: Array, seats: Array, price: Array) -> tuple[Array, Array]:
    """Each agent, numbered through all runs, with each house that it has in some optimum."""
    runs, n = least.shape
    agents = np.empty(rank.size + 1, np.int32)
    houses = np.empty(rank.size + 1, np.int32)
    count = 0
    for run in range(runs):
        for agent in range(n):
            surplus = rank[run, agent, seats[run, agent]] - price[run, seats[run, agent]]
            for house in range(n):
                score = rank[run, agent, house]
                if score - price[run, house] == surplus and score >= least[run, agent]:
                    agents[count] = run * n + agent
                    houses[count] = house
                    count += 1
    return agents[:count], houses[:count]


def best_of_batch(batch: Batch) -> tuple[Array, Array]:
    """The highest `rank_sum` and `mrk` of each market."""
    return square_measures(batch.rank)


def optimise_batch(batch: Batch, rational: bool, worst_first: bool) -> BatchRun:
    start, deal_counts, counts = batch.start()
    held = square_optima(batch.rank, start, rational, worst_first)
    _count_jumps(start, held, deal_counts)
    return BatchRun(held, deal_counts, counts)


@kernel
def _count_jumps(before: Array, after: Array, deal_counts: DealCounts) -> None:
    n = before.shape[1]
    order = np.arange(n).astype(np.int32)
    for run in range(len(before)):
        count_deals(deal_counts, run, deals_between(before[run], after[run], n, order))
