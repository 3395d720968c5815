"""Allocations that are best by a measure."""

from typing import Any

import numpy as np

from abm._contract._batch import Batch, BatchRun
from abm._contract._case import Case
from abm._contract._procedure import EFFICIENT, Options, Procedure
from abm._jit import Array
from abm._words import ordinal
from abm.market._lists import entry_agents, entry_ahead
from abm.market._market import Market
from abm.market._measures import ranks_and_choices
from abm.market._memory import remembered
from abm.market._outcome import Run
from abm.mechanisms._matching import (
    Claims,
    bottleneck,
    claims_of,
    cut_lists,
    largest_size,
)
from abm.mechanisms.optima._batch import assign, optimise_batch
from abm.mechanisms.optima._rank_maximal import rank_maximal
from abm.mechanisms.optima._reasons import costs_others

Aims = list[tuple[str, int]]


class Optimum(Procedure):
    """It jumps to an allocation that is best by its aims."""

    family = "optima"
    rational = True  # whether no tenant may lose
    places_most = True

    def best(self, claims: Claims, endowment: Array) -> Array:
        raise NotImplementedError

    def aims(self, market: Market, assignment: Array) -> Aims | None:
        """What it maximises after the number placed, most important first."""
        return None

    def run(self, market: Market, seed: int, options: Options) -> Run:
        return Run(self.best(claims_of(market, self.rational), market.arrays.endowment))

    def explain(self, case: Case, house: int) -> str:
        return costs_others(self, case, house)


class RankMaximal(Optimum):
    name = "rank-maximal"
    title = "Most first choices"
    summary = "Most first choices, then most second choices, and so on; no tenant loses."
    guarantees = EFFICIENT
    color, marker = "#225555", "3"
    places_most = False

    def best(self, claims: Claims, endowment: Array) -> Array:
        return rank_maximal(claims)

    def aims(self, market: Market, assignment: Array) -> Aims:
        counts = enumerate(np.bincount(ranks_and_choices(market, assignment)[1])[1:], 1)
        return [(f"the number of {ordinal(choice)} choices", agents) for choice, agents in counts]


class BestAverage(Optimum):
    name = "max-ark"
    title = "Best average, tenants may lose"
    summary = "Most agents placed, then the best average rank; tenants may lose."
    guarantees: tuple[str, ...] = ("pareto_optimal",)
    color, marker = "#EE3377", "*"
    rational = False
    batched = True

    def best(self, claims: Claims, endowment: Array) -> Array:
        return _cheapest(claims, endowment, len(claims.stop) - largest_size(claims), 0)

    def aims(self, market: Market, assignment: Array) -> Aims:
        return [("the sum of ranks", ranks_and_choices(market, assignment)[0].sum())]

    def run_batch(self, batch: Batch) -> BatchRun:
        return optimise_batch(batch, self.rational, worst_first=False)


class BestAverageRational(BestAverage):
    name = "max-ark-ir"
    title = "Best average"
    summary = "Most agents placed, then the best average rank; no tenant loses."
    guarantees = (*EFFICIENT, "maximum")
    color, marker = "#882255", "*"
    rational = True


class BestWorst(BestAverage):
    name = "max-mrk"
    title = "Best for the worst-off, tenants may lose"
    summary = "Most agents placed, then the best worst rank; tenants may lose."
    color, marker = "#555555", "P"

    def best(self, claims: Claims, endowment: Array) -> Array:
        stop = claims.stop.copy()
        cut_lists(claims, bottleneck(claims, largest_size(claims)), stop)
        return super().best(claims._replace(stop=stop), endowment)

    def aims(self, market: Market, assignment: Array) -> Aims:
        worst = ranks_and_choices(market, assignment)[0][assignment >= 0].min()
        return [("the worst rank of anyone placed", worst), *super().aims(market, assignment)]

    def run_batch(self, batch: Batch) -> BatchRun:
        return optimise_batch(batch, self.rational, worst_first=True)


class BestWorstRational(BestWorst):
    name = "max-mrk-ir"
    title = "Best for the worst-off"
    summary = "Most agents placed, then the best worst rank; no tenant loses."
    guarantees = (*EFFICIENT, "maximum")
    color, marker = "#888888", "P"
    rational = True


@remembered
def best_measures(market: Market) -> tuple[int, int]:
    """The highest `rank_sum` and `mrk` of any allocation."""
    claims, n, houses = (
        claims_of(market, rational=False),
        len(market.agent_labels),
        len(market.house_labels),
    )
    assignment = _cheapest(claims, np.full(n, -1), n, houses)
    mrk = houses - bottleneck(claims, n) if largest_size(claims) == n else 0
    return int(ranks_and_choices(market, assignment)[0].sum()), mrk


def _cheapest(claims: Claims, endowment: Array, most_unplaced: int, unplaced_cost: int) -> Array:
    """Minimise the houses ranked ahead of each agent's own, summed over agents."""
    lists, n, houses = claims.lists, len(claims.stop), len(claims.capacity)
    agent = entry_agents(lists)
    usable = np.arange(len(agent)) < claims.stop[agent]
    agent, house = agent[usable], lists.house[usable]
    cost = entry_ahead(lists)[usable].astype(np.int64)
    scale = int((endowment >= 0).sum()) + 1
    if len(lists.ahead) and scale > 1 and scale * (houses + 1) * (n + houses) < 2**50:
        # Among equal optima, nobody should have to move between houses that are tied.
        cost = cost * scale + ((endowment[agent] >= 0) & (endowment[agent] != house))

    complete = n == houses and len(lists.house) == n * n and (claims.capacity == 1).all()
    if complete and (unplaced_cost or not most_unplaced):
        matrix = np.full((1, n, n), np.inf)
        matrix[0, agent, house] = cost
        return assign(matrix)[0]

    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flow = SimpleMinCostFlow()

    def add(tails: Any, heads: Any, room: Any, costs: Any) -> Array:
        columns = np.broadcast_arrays(*map(np.atleast_1d, (tails, heads, room, costs)))
        return flow.add_arcs_with_capacity_and_unit_cost(*map(np.ascontiguousarray, columns))

    nowhere, sink = n + houses, n + houses + 1
    arcs = add(agent, n + house, 1, cost)
    add(np.flatnonzero(~claims.must_place), nowhere, 1, unplaced_cost)
    add(n + np.arange(houses), sink, np.minimum(claims.capacity, n), 0)
    add(nowhere, sink, most_unplaced, 0)
    flow.set_nodes_supplies(np.append(np.arange(n), sink), np.append(np.ones(n, int), -n))
    status = flow.solve()
    if status != flow.OPTIMAL:
        raise RuntimeError(f"The flow solver failed on a feasible problem: {status}")
    chosen = flow.flows(arcs) > 0
    assignment = np.full(n, -1, np.int32)
    assignment[agent[chosen]] = house[chosen]
    return assignment
