"""Many strict, complete housing markets of one size, for compiled loops that release the GIL."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from abm._numerics._kernel import kernel, step_kernel
from abm._utils._types import Array
from abm.market._deals import Deals
from abm.market._lists import Lists
from abm.market._measures import DealCounts, measure


class BatchRun(NamedTuple):
    """A row of houses for each market, the deals that led there, and any other counts."""

    held: Array
    deal_counts: DealCounts
    counts: Mapping[str, Array]


class Batch:
    """`orders[run, agent]` lists houses best first; `rank[run, agent, house]` is its inverse."""

    def __init__(self, orders: Array, endowments: Array, seeds: Array) -> None:
        self.orders = orders
        self.endowments = endowments
        self.seeds = seeds
        self.n = orders.shape[1]
        self.rank = ranks_in_orders(orders)
        self._row_starts = np.arange(0, self.rank.size, self.n).reshape(-1, self.n)

    def start(self) -> BatchRun:
        """Every market before its first deal, for a loop to fill in."""
        deal_counts = DealCounts(*np.zeros((3, len(self.seeds)), np.int64))
        return BatchRun(self.endowments.copy(), deal_counts, {})

    def ranks_of(self, assignments: Array) -> Array:
        return self.rank.take(self._row_starts + assignments)

    def measures_of(self, run: BatchRun) -> dict[str, Array]:
        return measure(run.held, self.ranks_of(run.held), run.deal_counts) | dict(run.counts)


@kernel
def ranks_in_orders(orders: Array) -> Array:
    rank = np.empty_like(orders)
    n = orders.shape[1]
    for run in range(len(orders)):
        for agent in range(n):
            for place in range(n):
                rank[run, agent, np.uint32(orders[run, agent, place])] = n - place
    return rank


@kernel
def square_lists(orders: Array) -> Lists:
    n = len(orders)
    return Lists(np.arange(0, n * n + 1, n), orders.ravel(), np.empty(0, np.int32))


@step_kernel
def count_deals(deal_counts: DealCounts, run: int, deals: Deals) -> None:
    deal_counts.deals[run] = len(deals.start) - 1
    deal_counts.moves[run] = len(deals.agent)
    for deal in range(len(deals.start) - 1):
        deal_counts.largest[run] = max(
            deal_counts.largest[run], deals.start[deal + 1] - deals.start[deal]
        )
