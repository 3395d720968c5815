"""The optima of a batch of markets."""

import numpy as np

from abm._contract._batch import Batch, BatchRun, count_deals, square_lists
from abm._jit import Array, kernel
from abm.market._deals import deals_between
from abm.market._measures import Tally
from abm.mechanisms._matching import Claims, bottleneck


def best_of_batch(batch: Batch) -> tuple[Array, Array]:
    """The highest `rank_sum` and `mrk` of each market."""
    best = batch.ranks_of(assign(_centred_costs(batch.rank)))
    # The best minimum is at least this allocation's, which narrows the search.
    least = best.min(axis=1, keepdims=True).repeat(batch.n, axis=1)
    return best.sum(axis=1), _best_mrk(batch.orders, least)


def optimise_batch(batch: Batch, rational: bool, worst_first: bool) -> BatchRun:
    start, tally, counts = batch.start()
    least = batch.ranks_of(start) if rational else np.ones_like(start)
    if worst_first:
        least = np.maximum(least, _best_mrk(batch.orders, least)[:, None])
    held = assign(_costs(batch.rank, least))
    _count_jumps(start, held, tally)
    return BatchRun(held, tally, counts)


def assign(costs: Array) -> Array:
    """The cheapest perfect matching of each square matrix. An infinite cost forbids a pair."""
    from scipy.optimize import linear_sum_assignment

    return np.array([linear_sum_assignment(cost)[1] for cost in costs], np.int32)


@kernel
def _costs(rank: Array, least_rank: Array) -> Array:
    costs, n = np.empty(rank.shape), rank.shape[1]
    for run in range(len(rank)):
        for agent in range(n):
            for house in range(n):
                allowed = rank[run, agent, house] >= least_rank[run, agent]
                costs[run, agent, house] = n - rank[run, agent, house] if allowed else np.inf
    return costs


@kernel
def _centred_costs(rank: Array) -> Array:
    """Taking out each house's mean changes no optimum, and the solver finds one sooner."""
    costs, n = np.empty(rank.shape), rank.shape[1]
    for run in range(len(rank)):
        mean = np.zeros(n, np.int32)
        for agent in range(n):
            for house in range(n):
                mean[house] += rank[run, agent, house]
        for house in range(n):
            mean[house] //= n
        for agent in range(n):
            for house in range(n):
                costs[run, agent, house] = mean[house] - rank[run, agent, house]
    return costs


@kernel
def _best_mrk(orders: Array, least_rank: Array) -> Array:
    best, n = np.empty(len(orders), np.int32), orders.shape[1]
    seats, must_place = np.ones(n, np.int64), np.ones(n, np.bool_)
    for run in range(len(orders)):
        lists = square_lists(orders[run])
        stop = lists.start[1:] - least_rank[run] + 1
        best[run] = n - bottleneck(Claims(lists, stop, seats, must_place), n)
    return best


@kernel
def _count_jumps(before: Array, after: Array, tally: Tally) -> None:
    n = before.shape[1]
    order = np.arange(n).astype(np.int32)
    for run in range(len(before)):
        count_deals(tally, run, deals_between(before[run], after[run], n, order))
