"""The rows of a run's steps, from its deals. A model of plain households gives the same, slowly."""

from collections.abc import Iterator, Mapping

import numpy as np

from abm._base._market_batch import MarketBatch
from abm._numerics._kernel import kernel, step_kernel, wide
from abm._utils._types import Array
from abm.experiments._running._runs import Runs
from abm.market._base_outcome import Run, deals_of
from abm.market._deals import Deals
from abm.market._lists import Lists, ahead_of
from abm.measures._outcome import Outcome


def step_measures(
    batch: MarketBatch, runs: Runs, counts: Mapping[str, Array]
) -> tuple[Array, dict[str, Array]]:
    """A row for the start of each run and after each deal: its market, and the columns."""
    deals = np.diff(runs.first_deal)
    market = np.repeat(np.arange(len(batch)), deals + 1)
    made = np.arange(len(market)) - market  # the deals before each row, over all runs
    first_deal = runs.first_deal[market]
    step = made - first_deal
    moves = runs.deals.start[made] - runs.deals.start[first_deal]
    ranks = batch.ranks_and_choices(batch.endowments)[0]
    placed, rank_sum, mrk, largest = _standings(
        batch.lists, batch.houses, batch.endowments.copy(), ranks, runs.deals, runs.first_deal
    )
    columns = {
        "step": step,
        "placed": placed,
        "rank_sum": rank_sum,
        "ark": rank_sum / batch.n,
        "mrk": mrk,
        "deals": step,
        "mean_deal_size": moves / np.maximum(step, 1),
        "max_deal_size": largest,
    }
    # A broker has counted nothing before it is asked for a deal.
    has_counted = (step > 0) | (deals[market] == 0)
    for name, values in counts.items():
        columns[name] = np.where(has_counted, values[market], np.nan)
    return market, columns


def outcomes_so_far(outcome: Outcome) -> Iterator[Outcome]:
    """The run at its start, and after each deal."""
    deals = deals_of(outcome)
    assert outcome.made_by is not None
    held = outcome.market.arrays.endowment
    moved = 0
    for step, moves in enumerate(deals.start[:-1].tolist()):
        held = held.copy()
        held[deals.agent[moved:moves]] = deals.house[moved:moves]
        moved = moves
        made = Deals(deals.start[: step + 1], deals.agent[:moves], deals.house[:moves])
        known = (outcome.counts, outcome.details) if step else ({}, {})
        yield Outcome(outcome.market, outcome.made_by, outcome.seed, Run(held, made, *known, False))
    yield outcome


@kernel
def _standings(
    lists: Lists, houses: Array, held: Array, ranks: Array, deals: Deals, first_deal: Array
) -> Array:
    """Four rows, `placed`, `rank_sum`, `mrk` and `max_deal_size`, with a column for each step.

    `held` and `ranks` have a row for each market, and are changed as the deals are made.
    """
    runs, n = held.shape
    standings = np.empty((4, first_deal[runs] + runs), np.int64)
    for run in range(runs):
        placed = 0
        total = 0
        least = 0
        largest = 0
        at_rank = np.zeros(houses[run] + 1, np.int64)
        for agent in range(n):
            placed += int(held[run, agent] >= 0)
            total += ranks[run, agent]
            at_rank[ranks[run, agent]] += 1
        for made in range(first_deal[run], first_deal[run + 1] + 1):
            first_move = deals.start[max(made - 1, first_deal[run])]
            for move in range(first_move, deals.start[made]):
                agent = wide(deals.agent[move])
                house = deals.house[move]
                rank = _rank_of(lists, run * n + agent, house, houses[run])
                placed += int(house >= 0) - int(held[run, agent] >= 0)
                total += rank - ranks[run, agent]
                at_rank[ranks[run, agent]] -= 1
                at_rank[rank] += 1
                held[run, agent] = house
                ranks[run, agent] = rank
                least = min(least, rank)
            while not at_rank[least]:
                least += 1
            largest = max(largest, deals.start[made] - first_move)
            standings[0, made + run] = placed
            standings[1, made + run] = total
            standings[2, made + run] = least
            standings[3, made + run] = largest
    return standings


@step_kernel
def _rank_of(lists: Lists, agent: int, house: int, houses: int) -> int:
    for entry in range(lists.start[agent], lists.start[agent + 1]):
        if lists.house[entry] == house:
            return houses - wide(ahead_of(lists, agent, entry))
    return 0
