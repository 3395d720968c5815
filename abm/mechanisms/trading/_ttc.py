"""Top Trading Cycles, with newcomers, vacancies and capacities."""

from typing import NamedTuple

import numpy as np

from abm._base._batch import Batch, BatchRun, count_deals, square_lists
from abm._base._explanation import ExplanationContext
from abm._base._market_batch import MarketBatch
from abm._base._needs import NO_TIES
from abm._base._procedure import HONEST, Options, Procedure
from abm._numerics._kernel import kernel, step_kernel
from abm._utils._types import Array
from abm.market._base_outcome import Run
from abm.market._deals import Deals
from abm.market._lists import Lists
from abm.market._market import Market
from abm.market._measures import DealCounts


class Pointers(NamedTuple):
    """Top Trading Cycles between two deals. Agents and houses are numbers.

    Attributes:
        best: each agent that is left, and its best house with a seat left; −1 if there is none.
        on_cycles: those of them whose cycle is closed.
        stayers: those who have just left as they came.
    """

    best: dict[int, int]
    on_cycles: set[int]
    stayers: list[int]


class TopTradingCycles(Procedure):
    name = "ttc"
    title = "Top Trading Cycles"
    summary = "Top Trading Cycles: all point at their best house left, and cycles trade."
    family = "trading"
    needs = (NO_TIES,)
    guarantees = (*HONEST, "core")
    color = "#000000"
    marker = "x"
    batched = True
    reads_below_own_house = False

    def run(self, market: Market, seed: int, options: Options) -> Run:
        assignment, deals, _ = top_trading_cycles(*market.arrays)
        return Run(assignment, deals)

    def run_batch(self, batch: Batch) -> BatchRun:
        run = batch.start()
        _trade_in_batch(batch.orders, run.held, run.deal_counts)
        return run

    def run_side_by_side(self, batch: MarketBatch) -> Run:
        return self.run(batch.side_by_side, 0, {})

    def after_deals(self, market: Market, made: int) -> Pointers:
        """How things stand once so many of the run's deals are made."""
        return _Replay(market).after_deals(made)

    def explain(self, case: ExplanationContext, house: int) -> str:
        return (
            f"{case.histories(house)} {case.name} could not trade for it: whoever could offer it, "
            f"as its tenant or by priority, never asked for a house that {case.name} could offer, "
            "not even through a chain of others."
        )


@kernel
def _trade_in_batch(orders: Array, held: Array, deal_counts: DealCounts) -> None:
    seats = np.ones(held.shape[1], np.int64)
    for run in range(len(held)):
        assignment, deals, _ = top_trading_cycles(square_lists(orders[run]), held[run], seats)
        count_deals(deal_counts, run, deals)
        for agent, house in enumerate(assignment):
            held[run, agent] = house


@kernel
def top_trading_cycles(
    lists: Lists, endowment: Array, capacity: Array
) -> tuple[Array, Deals, Array]:
    """Gale's rule as extended by Abdulkadiroğlu and Sönmez, in time linear in the lists.

    An agent points at its best house with a seat left. A house points at its first tenant left,
    else at the first agent left. One path of pointers is kept and extended, so that no list is
    read twice (Abraham, Cechlárová, Manlove and Mehlhorn, section 3.2).

    Returns each agent's house, the deals, and for each agent the first member of its cycle.
    """
    n = len(endowment)
    seats = capacity.copy()
    tenant = np.full(len(seats), -1, np.int32)
    next_tenant = np.full(n, -1, np.int32)
    for agent in range(n - 1, -1, -1):
        if endowment[agent] >= 0:
            next_tenant[agent] = tenant[endowment[agent]]
            tenant[endowment[agent]] = agent

    best = lists.start[:-1].copy()
    assignment = np.full(n, -1, np.int32)
    gone = np.zeros(n, np.bool_)
    path = np.empty(n, np.int32)
    place_on_path = np.full(n, -1, np.int32)
    start = np.zeros(n + 1, np.int64)
    movers = np.empty(n, np.int32)
    cycle_of = np.arange(n).astype(np.int32)
    deals = 0
    moves = 0
    for first in range(n):
        path[0] = first
        place_on_path[first] = 0
        length = 0 if gone[first] else 1
        while length:
            agent = path[length - 1]
            best[agent] += _count_full(lists.house[best[agent] : lists.start[agent + 1]], seats)
            house = lists.house[best[agent]] if best[agent] < lists.start[agent + 1] else -1
            assignment[agent] = house
            if house < 0:
                gone[agent] = True
                length -= 1
                continue
            while tenant[house] >= 0 and gone[tenant[house]]:
                tenant[house] = next_tenant[tenant[house]]
            pointed = tenant[house] if tenant[house] >= 0 else first
            if place_on_path[pointed] < 0:
                path[length] = pointed
                place_on_path[pointed] = length
                length += 1
                continue
            for member in path[place_on_path[pointed] : length]:
                gone[member] = True
                cycle_of[member] = pointed
                seats[assignment[member]] -= 1
                if assignment[member] != endowment[member]:
                    movers[moves] = member
                    moves += 1
            length = place_on_path[pointed]
            if moves > start[deals]:
                deals += 1
                start[deals] = moves
    made = Deals(start[: deals + 1], movers[:moves], assignment[movers[:moves]])
    return assignment, made, cycle_of


@step_kernel
def _count_full(houses: Array, seats: Array) -> int:
    """How many of `houses` come before the first with a seat left."""
    full = 0
    while full + 4 <= len(houses):  # four at a time keeps pace with memory on long lists
        a = houses[full]
        b = houses[full + 1]
        c = houses[full + 2]
        d = houses[full + 3]
        if seats[np.uint32(a)] or seats[np.uint32(b)] or seats[np.uint32(c)] or seats[np.uint32(d)]:
            break
        full += 4
    while full < len(houses) and not seats[houses[full]]:
        full += 1
    return full


class _Replay:
    """Takes the run's cycles out one by one. A cycle stays closed until it is taken out."""

    def __init__(self, market: Market) -> None:
        lists, endowment, capacity = market.arrays
        assignment, self._deals, cycle_of = top_trading_cycles(lists, endowment, capacity)
        self._lists = [each.tolist() for each in np.split(lists.house, lists.start[1:-1])]
        self._owns = endowment.tolist()
        self._gets = assignment.tolist()
        self._seats = capacity.tolist()
        self._cycle_of = dict(enumerate(cycle_of.tolist()))  # of the agents that are left

    def after_deals(self, made: int) -> Pointers:
        stayers = self._remove_stayers()
        for mover in self._deals.agent[self._deals.start[:made]].tolist():
            cycle = self._cycle_of[mover]
            self._remove([agent for agent, each in self._cycle_of.items() if each == cycle])
            stayers = self._remove_stayers()
        return Pointers(self._best_houses(), self._on_closed_cycles(), stayers)

    def _best_houses(self) -> dict[int, int]:
        has_seat = self._seats.__getitem__
        return {agent: next(filter(has_seat, self._lists[agent]), -1) for agent in self._cycle_of}

    def _on_closed_cycles(self) -> set[int]:
        """Those in whose cycle everyone points at the house that it gets, and so leads on."""
        cycle_of = self._cycle_of
        first_agent = next(iter(cycle_of), -1)
        first_tenant = {self._owns[agent]: agent for agent in reversed(cycle_of)}
        still_open = set()
        for agent, house in self._best_houses().items():
            pointed = first_tenant.get(house, first_agent) if house >= 0 else agent
            if house != self._gets[agent] or cycle_of[pointed] != cycle_of[agent]:
                still_open.add(cycle_of[agent])
        return {agent for agent, cycle in cycle_of.items() if cycle not in still_open}

    def _remove_stayers(self) -> list[int]:
        stayers: list[int] = []
        while True:
            movers = (agent for agent in self._cycle_of if self._gets[agent] != self._owns[agent])
            trading = {self._cycle_of[agent] for agent in movers}
            leaving = [a for a in self._on_closed_cycles() if self._cycle_of[a] not in trading]
            if not leaving:
                return stayers
            self._remove(leaving)
            stayers += leaving

    def _remove(self, agents: list[int]) -> None:
        for agent in agents:
            del self._cycle_of[agent]
            if self._gets[agent] >= 0:
                self._seats[self._gets[agent]] -= 1
