"""The reductions behind Zheng and Garg's section 3, run on one processor."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np

from abm._base._needs import require_housing_market, require_strict
from abm._errors import MarketError
from abm._utils import _limits
from abm._utils._types import Array
from abm.market._base_outcome import valid_assignment
from abm.market._labels import Label
from abm.market._lists import entry_agents, entry_ahead, standing
from abm.market._market import Market
from abm.market._views import labelled
from abm.mechanisms._matching import empty_seating, matching_constraints, most_placed
from abm.procedures._solve import solve
from abm.theory._needs import Allocation, require_no_rules

Vertex = TypeVar("Vertex", bound=Hashable)


def lex_first_matching(edges: Iterable[tuple[Vertex, Vertex]]) -> list[tuple[Vertex, Vertex]]:
    """The lexicographically first maximal matching: each edge, in order, whose ends are free.

    Args:
        edges: a graph's pairs of vertices, in order.

    Returns:
        The edges of the matching.

    Example:
        >>> lex_first_matching([(2, 3), (1, 2), (1, 4)])
        [(2, 3), (1, 4)]
    """
    matching = []
    matched = set()
    for one, other in edges:
        if one != other and one not in matched and other not in matched:
            matching.append((one, other))
            matched |= {one, other}
    return matching


def lex_first_matching_by_core(
    edges: Iterable[tuple[Vertex, Vertex]],
) -> list[tuple[Vertex, Vertex]]:
    """The same matching as the swaps in the core of a housing market (Theorem 12).

    Each vertex owns a house, and ranks its neighbours' houses in the order of the edges.

    Args:
        edges: a graph's pairs of vertices, in order.

    Returns:
        The edges of the matching.

    Example:
        >>> lex_first_matching_by_core([(2, 3), (1, 2), (1, 4)])
        [(2, 3), (1, 4)]
    """
    first_seen: dict[frozenset[Vertex], tuple[Vertex, Vertex]] = {}
    for one, other in edges:
        if one != other:
            first_seen.setdefault(frozenset((one, other)), (one, other))
    edges = list(first_seen.values())
    number = {
        vertex: n for n, vertex in enumerate(dict.fromkeys(v for edge in edges for v in edge))
    }
    lists: dict[int, list[int]] = {n: [] for n in range(max(len(number), 1))}
    for one, other in edges:
        lists[number[one]].append(number[other])
        lists[number[other]].append(number[one])
    core = solve(Market(lists, {n: n for n in lists}), "ttc").allocation
    return [(one, other) for one, other in edges if core[number[one]] == number[other]]


def _require_plain(market: Market, name: str) -> None:
    require_no_rules(market, name)
    require_strict(market, name, "Use max-pareto, which allows ties.")
    if market.has_tenants or (market.arrays.capacity != 1).any():
        raise MarketError(f"{name} needs no tenants and one seat in each house.", "Use max-pareto.")


def pareto_by_lex_first_matching(market: Market) -> dict[Label, Label]:
    """A Pareto-optimal matching, from edges ordered by agent and then by choice (Theorem 7).

    Args:
        market: strict lists, one seat in each house, no tenants and no rules.

    Returns:
        {agent: house}.

    Raises:
        MarketError: for any other market.

    Example:
        >>> market = Market({"a1": ["h1", "h2"], "a2": ["h1"]})
        >>> pareto_by_lex_first_matching(market)
        {'a1': 'h1', 'a2': None}
    """
    _require_plain(market, "pareto_by_lex_first_matching")
    lists = market.arrays.lists
    n = len(market.agent_labels)
    edges = zip(entry_agents(lists).tolist(), (n + lists.house).tolist(), strict=True)
    held = np.full(n, -1)
    for agent, house in lex_first_matching(edges):
        held[agent] = house - n
    return labelled(market, held)


def two_step_max_pareto(market: Market) -> dict[Label, Label]:
    """A largest Pareto-optimal matching in two matching problems (Algorithm 5).

    After a maximum matching, its agents keep the edges to houses at least as good as their own
    (the paper's figure has this reversed), and a minimum-weight perfect matching is taken.

    Args:
        market: strict lists, one seat in each house, no tenants and no rules.

    Returns:
        {agent: house}.

    Raises:
        MarketError: for any other market, or one of more than 10,000 houses.

    Example:
        >>> market = Market({"a1": ["h1", "h2"], "a2": ["h1"]})
        >>> two_step_max_pareto(market)
        {'a1': 'h2', 'a2': 'h1'}
    """
    from scipy.optimize import linear_sum_assignment

    _require_plain(market, "two_step_max_pareto")
    houses = len(market.house_labels)
    lists = market.arrays.lists
    _limits.require_within(houses, _limits.MATRIX_SIDE, "houses for this method", "Use max-pareto.")
    constraints = matching_constraints(market, rational=False)
    seating = empty_seating(lists, constraints.capacity)
    most_placed(constraints, constraints.stop, seating)
    held = seating.assignment
    agent = entry_agents(lists)
    placed = np.flatnonzero(held >= 0)
    kept = (held[agent] >= 0) & (np.arange(len(agent)) < standing(lists, held).as_good[agent])
    weights = np.zeros((houses, houses))  # the rows past the placed agents are virtual agents
    weights[: len(placed)] = np.inf
    weights[np.searchsorted(placed, agent[kept]), lists.house[kept]] = entry_ahead(lists)[kept]
    held[placed] = linear_sum_assignment(weights)[1][: len(placed)]
    return labelled(market, held)


def check_by_closure(market: Market, allocation: Allocation) -> dict[str, bool]:
    """Theorem 13's checks of a strict housing market, by transitive closure.

    `abm.check` is faster.

    Args:
        market: a strict housing market of up to 10,000 agents, without rules.
        allocation: a house for every agent, or an outcome.

    Returns:
        Whether it is "individually_rational", "pareto_optimal" and in the "core", by those keys.

    Raises:
        MarketError: for any other market or allocation.

    Example:
        >>> market = Market({"ann": ["loft"], "bo": ["den"]}, {"ann": "den", "bo": "loft"})
        >>> check_by_closure(market, market.endowment)
        {'individually_rational': True, 'pareto_optimal': False, 'core': False}
    """
    require_no_rules(market, "check_by_closure")
    held = valid_assignment(market, allocation)
    n = len(market.agent_labels)
    require_housing_market(market, "check_by_closure")
    require_strict(market, "check_by_closure", "Use abm.check.")
    _limits.require_within(n, _limits.MATRIX_SIDE, "agents for this method", "Use abm.check.")
    if (held < 0).any():
        raise MarketError("check_by_closure needs every agent placed.", "Use abm.check.")
    lists = market.arrays.lists
    start = market.arrays.endowment
    ahead = np.full((n, n), n, np.int32)
    ahead[entry_agents(lists), lists.house] = entry_ahead(lists)
    prefers = ahead < ahead[np.arange(n), held][:, None]
    # The paper's two kinds of edge, from an agent to the first owner of a house.
    dashed = prefers[:, start]  # that it prefers to its own
    solid = held[:, None] == start  # that it got
    return {
        "individually_rational": not dashed.diagonal().any(),
        "pareto_optimal": not _closure(prefers[:, held]).diagonal().any(),
        "core": not (dashed & _closure(dashed | solid).T).any(),
    }


def _closure(arcs: Array) -> Array:
    """By repeated squaring, which is what puts the problem in NC."""
    for _ in range(len(arcs).bit_length()):
        weights = arcs.astype(np.float32)
        arcs = arcs | (weights @ weights > 0)
    return arcs
