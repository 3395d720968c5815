"""Bade's Crawler for single-peaked housing markets."""

from typing import NamedTuple

import numpy as np

from abm._base._batch import Batch, BatchRun, count_deals, square_lists
from abm._base._explanation import ExplanationContext
from abm._base._needs import HOUSING_MARKET, NO_TIES, SINGLE_PEAKED
from abm._base._procedure import HONEST, Options, Procedure
from abm._numerics._kernel import kernel
from abm._utils._types import Array
from abm.market._axis import require_axis
from abm.market._base_outcome import Run
from abm.market._deals import Deals
from abm.market._lists import Lists
from abm.market._market import Market
from abm.market._measures import DealCounts


class Screening(NamedTuple):
    """The Crawler before its next deal. Agents and houses are numbers.

    Attributes:
        gone: those who have picked, in order.
        stayers: the last of them, who have just picked the house that they held.
        passers: those who are asked before the next picker, and pass.
        crawl: the next deal's (agent, house) moves, the picker's first; empty at the end.
    """

    gone: list[int]
    stayers: list[int]
    passers: list[int]
    crawl: list[tuple[int, int]]


class Crawler(Procedure):
    name = "crawler"
    title = "The Crawler, from the left"
    summary = "Bade's Crawler: from the left, the first agent who will not pass picks."
    family = "trading"
    needs = (HOUSING_MARKET, NO_TIES, SINGLE_PEAKED)
    guarantees = HONEST
    color = "#E69F00"
    marker = "+"
    batched = True
    reads_below_own_house = False

    def oriented(self, axis: Array) -> Array:
        """The axis in the order in which agents are asked."""
        return axis

    def run(self, market: Market, seed: int, options: Options) -> Run:
        axis = require_axis(market, self.name)
        lists, endowment, _ = market.arrays
        assignment, deals, bits, _ = crawl(lists, endowment, self.oriented(axis))
        return Run(assignment, deals, {"bits": int(bits)}, {"axis": market.house_labels.of(axis)})

    def run_batch(self, batch: Batch) -> BatchRun:
        held, deal_counts, _ = batch.start()
        axis = self.oriented(np.arange(batch.n, dtype=np.int32))
        return BatchRun(
            held, deal_counts, {"bits": _crawl_in_batch(batch.orders, held, axis, deal_counts)}
        )

    def after_deals(self, market: Market, made: int) -> Screening:
        """How things stand once so many of the run's deals are made."""
        lists, endowment, _ = market.arrays
        axis = self.oriented(require_axis(market, self.name))
        _, deals, _, order = crawl(lists, endowment, axis)
        pickers = order.tolist()
        turns = [pickers.index(agent) for agent in deals.agent[deals.start[:-1]].tolist()]
        last_turn, turn = [-1, *turns, len(pickers)][made : made + 2]
        gone = pickers[:turn]
        stayers = pickers[last_turn + 1 : turn]
        if turn == len(pickers):
            return Screening(gone, stayers, [], [])
        line = np.argsort(endowment)[axis].tolist()  # a crawl keeps the others in their order
        passers = [agent for agent in line[: line.index(pickers[turn])] if agent not in gone]
        moves = slice(deals.start[made], deals.start[made + 1])
        next_deal = zip(deals.agent[moves].tolist(), deals.house[moves].tolist(), strict=True)
        return Screening(gone, stayers, passers, list(next_deal))

    def explain(self, case: ExplanationContext, house: int) -> str:
        return (
            f"{case.histories(house)} It was picked while {case.name} was passing, or had not "
            "been asked."
        )


class CrawlerFromTheRight(Crawler):
    name = "crawler-rtl"
    title = "The Crawler, from the right"
    summary = "Bade's Crawler: from the right, the first agent who will not pass picks."
    color = "#997700"
    marker = "1"

    def oriented(self, axis: Array) -> Array:
        return axis[::-1].copy()


@kernel
def _crawl_in_batch(orders: Array, held: Array, axis: Array, deal_counts: DealCounts) -> Array:
    bits = np.empty(len(held), np.int64)
    for run in range(len(held)):
        assignment, deals, bits[run], _ = crawl(square_lists(orders[run]), held[run], axis)
        count_deals(deal_counts, run, deals)
        for agent, house in enumerate(assignment):
            held[run, agent] = house
    return bits


@kernel
def crawl(lists: Lists, endowment: Array, axis: Array) -> tuple[Array, Deals, int, Array]:
    """The allocation, the crawls, the bits that agents send, and the order in which they pick.

    Each screening asks from the left "do you pass?" (one bit), until an agent names its house
    (⌈log₂ n⌉ bits). Only the agent next to a change can change its answer, so the others wait
    on a stack, and their repeated answers are counted without being worked out again. The time
    is therefore linear in the lists.
    """
    n = len(axis)
    holds = endowment.copy()
    best = lists.start[:-1].copy()
    taken = np.zeros(n, np.bool_)
    position = np.empty(n, np.int32)
    line = np.empty(n, np.int32)
    for place in range(n):
        position[axis[place]] = place
    for agent in range(n):
        line[position[holds[agent]]] = agent
    naming = 0
    while 1 << naming < n:
        naming += 1

    # Each move is to a better house on the agent's list, which bounds their number.
    movers = np.empty(len(lists.house), np.int32)
    houses = np.empty(len(lists.house), np.int32)
    start = np.zeros(n + 1, np.int64)
    pickers = np.empty(n, np.int32)
    deals = 0
    moves = 0
    bits = 0
    picks = 0
    passed = 0  # line[:passed] have passed
    asked = 0  # line[asked:] are still to be asked
    while asked < n:
        agent = line[asked]
        asked += 1
        while taken[lists.house[best[agent]]]:
            best[agent] += 1
        peak = lists.house[best[agent]]
        if position[peak] > position[holds[agent]]:
            line[passed] = agent
            passed += 1
            continue
        bits += passed + 1 + naming
        taken[peak] = True
        pickers[picks] = agent
        picks += 1
        freed = holds[agent]
        if freed != peak:
            holds[agent] = peak
            movers[moves] = agent
            houses[moves] = peak
            moves += 1
            first = asked
            while freed != peak:
                passed -= 1
                asked -= 1
                crawler = line[passed]
                line[asked] = crawler
                freed, holds[crawler] = holds[crawler], freed
            for crawler in line[asked:first]:
                movers[moves] = crawler
                houses[moves] = holds[crawler]
                moves += 1
            deals += 1
            start[deals] = moves
        if passed:
            passed -= 1
            asked -= 1
            line[asked] = line[passed]
    crawls = Deals(start[: deals + 1], movers[:moves].copy(), houses[:moves].copy())
    return holds, crawls, bits, pickers
