"""A largest Pareto-optimal matching (Abraham, Cechlárová, Manlove and Mehlhorn, section 3)."""

import numpy as np

from abm._base._explanation import ExplanationContext
from abm._base._market_batch import MarketBatch
from abm._base._procedure import EFFICIENT, Options, Procedure
from abm._numerics._kernel import kernel
from abm._utils._types import Array
from abm.market._base_outcome import Run
from abm.market._lists import Lists, standing
from abm.market._market import Market
from abm.market._views import load_of
from abm.mechanisms._matching import empty_seating, grow, matching_constraints, seat_all
from abm.mechanisms.optima._optima import BestAverageRational
from abm.mechanisms.optima._reasons import not_largest
from abm.mechanisms.trading._ttc import top_trading_cycles


class MaxPareto(Procedure):
    """O(√n·m) for strict lists. With ties it is an assignment problem (the paper's section 7)."""

    name = "max-pareto"
    title = "Largest Pareto-optimal matching"
    summary = "A largest Pareto-optimal matching in which no tenant loses."
    family = "optima"
    guarantees = (*EFFICIENT, "maximum")
    color = "#CC6677"
    marker = "8"

    def run(self, market: Market, seed: int, options: Options) -> Run:
        if market.has_ties:
            return BestAverageRational().run(market, seed, options)
        constraints = matching_constraints(market, rational=True)
        seating = empty_seating(constraints.lists, constraints.capacity)
        seat_all(seating, market.arrays.endowment)
        grow(constraints.lists, constraints.stop, seating, ~constraints.must_place)
        _trade_in(constraints.lists, seating.assignment, constraints.capacity - seating.load)
        return Run(satisfy_coalitions(market, seating.assignment))

    def run_side_by_side(self, batch: MarketBatch) -> Run:
        return self.run(batch.side_by_side, 0, {})

    def explain(self, case: ExplanationContext, house: int) -> str:
        if case.market.has_ties:
            return BestAverageRational().explain(case, house)
        return not_largest(case, house)


def satisfy_coalitions(market: Market, assignment: Array) -> Array:
    """Phase 3: Top Trading Cycles over the seats that are held.

    Every seat in play has a tenant, so no house ever points at an unplaced agent.
    """
    return top_trading_cycles(market.arrays.lists, assignment, load_of(market, assignment))[0]


@kernel
def _trade_in(lists: Lists, assignment: Array, spare: Array) -> None:
    """Phase 2: promote placed agents into spare seats that they prefer, until none is wanted."""
    current = standing(lists, assignment).better
    admirer = np.full(len(spare), -1, np.int32)  # the head of each house's linked list of entries
    next_admirer = np.empty(len(lists.house), np.int32)
    agent_of = np.empty(len(lists.house), np.int32)
    for agent in range(len(assignment) - 1, -1, -1):
        if assignment[agent] >= 0:
            for entry in range(lists.start[agent], current[agent]):
                next_admirer[entry] = admirer[lists.house[entry]]
                agent_of[entry] = agent
                admirer[lists.house[entry]] = entry
    pending = list(range(len(spare)))
    while pending:
        house = pending.pop()
        while spare[house] and admirer[house] >= 0:
            entry = admirer[house]
            admirer[house] = next_admirer[entry]
            agent = agent_of[entry]
            if entry < current[agent]:
                spare[house] -= 1
                spare[assignment[agent]] += 1
                pending.append(assignment[agent])
                assignment[agent] = house
                current[agent] = entry
