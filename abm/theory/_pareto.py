"""The structure of Pareto-optimal matchings (Abraham et al., sections 5 and 6)."""

from dataclasses import replace
from graphlib import TopologicalSorter

import numpy as np

from abm._base._needs import require_strict
from abm._errors import MarketError, whole_number
from abm._numerics._kernel import kernel
from abm._utils._budget import SearchLimitError
from abm._utils._types import Array
from abm.audit._verdict import Verdict
from abm.market._base_outcome import valid_assignment
from abm.market._labels import Label
from abm.market._lists import append_unlisted, entry_agents, standing
from abm.market._market import Market, market_of
from abm.market._parts import parts_of
from abm.market._views import labelled, load_of
from abm.mechanisms._matching import (
    MatchingConstraints,
    Seating,
    empty_seating,
    has_room,
    largest_size,
    matching_constraints,
    seat_all,
    take_seat,
)
from abm.mechanisms.optima._min_pareto import TIME_LIMIT
from abm.procedures._solve import solve
from abm.theory._needs import Allocation, require_no_rules


def _require_strict(market: Market, name: str) -> None:
    require_no_rules(market, name)
    require_strict(market, name, "Break the ties first.")


def _require_optimal(verdict: Verdict, *names: str) -> None:
    for name in names:
        if not getattr(verdict, name):
            wanted = "Pareto optimal" if name == "pareto_optimal" else "individually rational"
            raise MarketError(
                f"The allocation is not {wanted}: {' '.join(verdict.reasons[name][:5])}"
            )


def signature(market: Market, allocation: Allocation) -> list[Label]:
    """An order in which serial dictatorship gives this Pareto-optimal allocation (Lemma 1).

    Everyone comes after those it envies. The endowment is ignored. Linear time.

    Args:
        market: strict lists, without rules.
        allocation: each agent's house, or an outcome.

    Returns:
        The agents, in the order in which they pick.

    Raises:
        MarketError: for any other market, or if the allocation is not Pareto optimal.

    Example:
        >>> market = Market({"a1": ["h1", "h2"], "a2": ["h1"]})
        >>> signature(market, {"a1": "h2", "a2": "h1"})
        ['a2', 'a1']
    """
    _require_strict(market, "signature")
    held = valid_assignment(market, allocation)
    n = len(market.agent_labels)
    lists = append_unlisted(parts_of(market).given, held)
    without_tenants = market_of(
        replace(parts_of(market), given=lists, endowment=np.full_like(held, -1), axis=None)
    )
    _require_strict(without_tenants, "signature")
    lists = without_tenants.arrays.lists
    _require_optimal(Verdict(without_tenants, held), "pareto_optimal")
    envy: TopologicalSorter[int] = TopologicalSorter()
    for agent, better in enumerate(standing(lists, held).better.tolist()):
        envy.add(agent, *(n + lists.house[lists.start[agent] : better]).tolist())
        if held[agent] >= 0:
            envy.add(n + int(held[agent]), agent)
    return [market.agent_labels[node] for node in envy.static_order() if node < n]


def has_unique_pareto(market: Market) -> bool:
    """Whether only one allocation is Pareto optimal: all can have their first choice (Theorem 4).

    Houses without seats and the endowment are ignored. Linear time.

    Args:
        market: strict lists, without rules.

    Returns:
        True if there is exactly one.

    Raises:
        MarketError: for any other market.

    Example:
        >>> has_unique_pareto(Market({"a1": ["h1", "h2"], "a2": ["h1"]}))
        False
    """
    _require_strict(market, "has_unique_pareto")
    market = market.with_endowment(None)
    _require_strict(market, "has_unique_pareto")  # an unlisted own house may now tie with the rest
    lists = market.arrays.lists
    usable = market.arrays.capacity[lists.house] > 0
    opens_list = np.diff(entry_agents(lists)[usable], prepend=-1) > 0
    return bool((load_of(market, lists.house[usable][opens_list]) <= market.arrays.capacity).all())


def grow_pareto(market: Market, allocation: Allocation) -> dict[Label, Label] | None:
    """A Pareto-optimal allocation that places one more agent, or None (Corollary 1).

    The given one must be Pareto optimal and individually rational. Linear time.

    Args:
        market: strict lists, without rules.
        allocation: each agent's house, or an outcome.

    Returns:
        {agent: house}, or None if no allocation places more.

    Raises:
        MarketError: for any other market or allocation.

    Example:
        >>> market = Market({"a1": ["h1", "h2"], "a2": ["h1"]})
        >>> grow_pareto(market, {"a1": "h1"})
        {'a1': 'h2', 'a2': 'h1'}
    """
    _require_strict(market, "grow_pareto")
    held = valid_assignment(market, allocation)
    _require_optimal(Verdict(market, held), "individually_rational", "pareto_optimal")
    return _grown(market, held, 1)


def pareto_of_size(market: Market, size: int, time_limit: float = TIME_LIMIT) -> dict[Label, Label]:
    """A Pareto-optimal allocation that places exactly `size` agents, and no tenant loses by.

    Every size from the smallest to the largest exists (Theorem 3). It is grown from a greedy
    allocation or, if `size` is smaller, from that of "min-pareto".

    Args:
        market: strict lists, without rules.
        size: how many to place.
        time_limit: the seconds that "min-pareto" may take.

    Returns:
        {agent: house}.

    Raises:
        MarketError: if no such allocation exists, or for any other market.
        SearchLimitError: if "min-pareto" neither got that low nor proved it impossible in time.

    Example:
        >>> pareto_of_size(Market({"a1": ["h1", "h2"], "a2": ["h1"]}), 2)
        {'a1': 'h2', 'a2': 'h1'}
    """
    _require_strict(market, "pareto_of_size")
    size = whole_number("size", size)
    most = largest_size(matching_constraints(market, rational=True))
    start = solve(market, "ttc")
    if size < start.measures["placed"]:
        start = solve(market, "min-pareto", time_limit=time_limit)
    least = start.measures["placed"]
    if size < least and not start.details["proved"]:
        raise SearchLimitError(
            f"Within its time limit the search got down to {least} agents, so whether {size} is "
            "possible is unknown.",
            "Raise time_limit.",
        )
    grown = _grown(market, start.assignment, size - least) if least <= size <= most else None
    if grown is None:
        bound = f"most is {most}" if size > most else f"fewest is {least}"
        raise MarketError(f"No Pareto-optimal allocation places {size} agents: the {bound}.")
    return grown


def _grown(market: Market, held: Array, more: int) -> dict[Label, Label] | None:
    constraints = matching_constraints(market, rational=True)
    seating = empty_seating(constraints.lists, constraints.capacity)
    seat_all(seating, held)
    if all(_augment(constraints, seating) for _ in range(more)):
        return labelled(market, seating.assignment)
    return None


@kernel
def _augment(constraints: MatchingConstraints, seating: Seating) -> bool:
    """Follow the augmenting path that a depth-first search finds by trying better houses first."""
    lists = constraints.lists
    n = len(constraints.stop)
    entry = lists.start[:-1].copy()
    tried = np.zeros(len(seating.load), np.int32)
    path = np.empty(n + 1, np.int32)
    path_seat = np.empty(n + 1, np.int32)
    for seeker in range(n):
        path[0] = seeker
        depth = 0 if seating.assignment[seeker] < 0 else -1
        while depth >= 0:
            agent = path[depth]
            if entry[agent] == constraints.stop[agent]:
                depth -= 1
                continue
            house = lists.house[entry[agent]]
            if has_room(seating, house):
                take_seat(seating, agent, house)
                for step in range(depth):
                    seating.holder[path_seat[step]] = path[step]
                    seating.assignment[path[step]] = lists.house[entry[path[step]]]
                return True
            # Its own house counts too: a fellow holder must get the chance to move up first.
            if tried[house] < seating.load[house]:
                path_seat[depth] = seating.first[house] + tried[house]
                tried[house] += 1
                path[depth + 1] = seating.holder[path_seat[depth]]
                depth += 1
            else:
                entry[agent] += 1
    return False
