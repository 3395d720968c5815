"""Many generated markets of one size at once, in compiled loops that release the GIL.

The loops call the same rules as `abm.solve`, so each run gives the same deals.
"""

from functools import cached_property
from typing import Any

import numpy as np

from abm._jit import Array, kernel, step_kernel
from abm._random import Purpose, streams
from abm.dynamics._driver import Dynamic, trade
from abm.market._cultures import Culture
from abm.market._deals import Deals, deals_between
from abm.market._lists import Lists
from abm.market._market import Market
from abm.market._measures import Tally, measure
from abm.mechanisms._matching import Claims, bottleneck
from abm.mechanisms._table import Procedure
from abm.mechanisms.optima._optima import assign
from abm.mechanisms.trading._crawler import crawl, oriented
from abm.mechanisms.trading._ttc import top_trading_cycles

_OPTIMA = ("max-ark", "max-ark-ir", "max-mrk", "max-mrk-ir")
_CRAWLERS = ("crawler", "crawler-rtl")


def is_compiled(procedure: Procedure) -> bool:
    return procedure.kind == "dynamic" or procedure.name in ("ttc", "auto", *_CRAWLERS, *_OPTIMA)


class Batch:
    """One market for each seed. Ranks and optima are computed once, for all procedures."""

    def __init__(self, culture: Culture, n: int, seeds: Array) -> None:
        self.culture, self.n, self.seeds = culture, n, seeds
        self.orders, self.endowments = culture.draw(n, streams(seeds, Purpose.MARKET))
        self.rank = _ranks(self.orders)
        self._row_starts = np.arange(0, self.rank.size, n).reshape(-1, n)
        best = self._ranks_of(assign(_centred_costs(self.rank)))
        self.best_rank_sum = best.sum(axis=1)
        # The best minimum is at least this allocation's, which narrows the search.
        self.best_mrk = _best_mrk(self.orders, best.min(axis=1, keepdims=True).repeat(n, axis=1))

    @cached_property
    def markets(self) -> list[Market]:
        return list(map(self.culture.market, self.orders, self.endowments))

    def _ranks_of(self, assignments: Array) -> Array:
        return self.rank.take(self._row_starts + assignments)

    def run(self, name: str) -> dict[str, Array]:
        """The measures of a procedure that `is_compiled`, one row for each market."""
        held, counts = self.endowments.copy(), {}
        tally = Tally(*np.zeros((3, len(self.seeds)), np.int64))
        if name in ("ttc", "auto"):
            _run_ttc(self.orders, held, tally)
        elif name in _CRAWLERS:
            axis = oriented(np.arange(self.n, dtype=np.int32), name)
            counts["bits"] = _run_crawler(self.orders, held, axis, tally)
        elif name in _OPTIMA:
            least = self._ranks_of(held) if name.endswith("-ir") else np.ones_like(held)
            if name.startswith("max-mrk"):
                least = np.maximum(least, _best_mrk(self.orders, least)[:, None])
            held = assign(_costs(self.rank, least))
            _count_jumps(self.endowments, held, tally)
        else:
            rngs = streams(self.seeds, Purpose.PROCEDURE)
            _run_dynamic(*Dynamic.named(name), self.rank, held, rngs, tally)
        return measure(held, self._ranks_of(held), tally) | counts


@kernel
def _ranks(orders: Array) -> Array:
    rank, n = np.empty_like(orders), orders.shape[1]
    for run in range(len(orders)):
        for agent in range(n):
            for place in range(n):
                rank[run, agent, np.uint32(orders[run, agent, place])] = n - place
    return rank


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
def _lists(orders: Array) -> Lists:
    n = len(orders)
    return Lists(np.arange(0, n * n + 1, n), orders.ravel(), np.empty(0, np.int32))


@step_kernel
def _count(tally: Tally, run: int, deals: Deals) -> None:
    tally.deals[run], tally.moves[run] = len(deals.start) - 1, len(deals.agent)
    for deal in range(len(deals.start) - 1):
        tally.largest[run] = max(tally.largest[run], deals.start[deal + 1] - deals.start[deal])


@kernel
def _best_mrk(orders: Array, least_rank: Array) -> Array:
    best, n = np.empty(len(orders), np.int32), orders.shape[1]
    seats, must_place = np.ones(n, np.int64), np.ones(n, np.bool_)
    for run in range(len(orders)):
        lists = _lists(orders[run])
        stop = lists.start[1:] - least_rank[run] + 1
        best[run] = n - bottleneck(Claims(lists, stop, seats, must_place), n)
    return best


@kernel
def _run_dynamic(
    swap_rule: Any, longest: Any, rank: Array, held: Array, rngs: Array, tally: Tally
) -> None:
    for run in range(len(held)):
        _count(
            tally, run, trade(swap_rule, longest, rank[run], held[run], None, rngs[run : run + 1])
        )


@kernel
def _run_ttc(orders: Array, held: Array, tally: Tally) -> None:
    seats = np.ones(held.shape[1], np.int64)
    for run in range(len(held)):
        assignment, deals = top_trading_cycles(_lists(orders[run]), held[run], seats)
        _count(tally, run, deals)
        for agent, house in enumerate(assignment):
            held[run, agent] = house


@kernel
def _run_crawler(orders: Array, held: Array, axis: Array, tally: Tally) -> Array:
    bits = np.empty(len(held), np.int64)
    for run in range(len(held)):
        assignment, deals, bits[run] = crawl(_lists(orders[run]), held[run], axis)
        _count(tally, run, deals)
        for agent, house in enumerate(assignment):
            held[run, agent] = house
    return bits


@kernel
def _count_jumps(before: Array, after: Array, tally: Tally) -> None:
    n = before.shape[1]
    order = np.arange(n).astype(np.int32)
    for run in range(len(before)):
        _count(tally, run, deals_between(before[run], after[run], n, order))
