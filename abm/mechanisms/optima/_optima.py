"""Allocations that are best by a measure."""

from typing import Any

import numpy as np

from abm._jit import Array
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
    empty_seating,
    most_placed,
)
from abm.mechanisms.optima._rank_maximal import rank_maximal


def run(market: Market, name: str, seed: int) -> Run:
    return Run(optimum(claims_under(market, name), name, market.arrays.endowment))


def claims_under(market: Market, name: str) -> Claims:
    return claims_of(market, rational=name not in ("max-ark", "max-mrk"))


def largest_size(claims: Claims) -> int:
    """How many agents can be placed, or −1 if the claims cannot all be met."""
    return most_placed(claims, claims.stop, empty_seating(claims.lists, claims.capacity))


def optimum(claims: Claims, name: str, endowment: Array) -> Array:
    if name == "rank-maximal":
        return rank_maximal(claims)
    placed = largest_size(claims)
    if name.startswith("max-mrk"):
        stop = claims.stop.copy()
        cut_lists(claims, bottleneck(claims, placed), stop)
        claims = claims._replace(stop=stop)
    return _cheapest(claims, endowment, len(claims.stop) - placed, 0)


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


def assign(costs: Array) -> Array:
    """The cheapest perfect matching of each square matrix. An infinite cost forbids a pair."""
    from scipy.optimize import linear_sum_assignment

    return np.array([linear_sum_assignment(cost)[1] for cost in costs], np.int32)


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
