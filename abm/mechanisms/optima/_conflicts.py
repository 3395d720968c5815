"""A small set of rules that cannot all hold."""

from collections import deque
from typing import NamedTuple, NoReturn

import numpy as np

from abm._errors import MarketError
from abm._utils._messages import ProcedureName, Text
from abm._utils._types import Array
from abm._utils._words import count, listing, named
from abm.market._market import Market
from abm.mechanisms.optima._cheapest import violator
from abm.mechanisms.optima._minimums import Minimums
from abm.mechanisms.optima._problem import Constraints, Problem, problem_of

_MOST_TRIALS = 200  # enough to narrow a conflict to a dozen rules; a larger may name a needless one
_MOST_NAMED = 6


class Conflict(NamedTuple):
    """Constraints that cannot all hold, by number, and the `full` houses that they overfill.

    `fixed` and `forbidden` hold pairs of an agent and a house, and `minimums` holds houses.
    `tenants` are those who may not lose.
    """

    fixed: list[tuple[int, int]]
    forbidden: list[tuple[int, int]]
    groups: list[int]
    minimums: list[int]
    tenants: list[int]
    full: list[int]

    def words(self, market: Market) -> str:
        """The constraints as clauses: "ann is fixed to p1; bo is fixed to p1; p1 has 1 seat"."""
        rules = market.rule_arrays
        capacity = market.arrays.capacity

        def agent(number: int) -> str:
            return named("agent", market.agent_labels[number])

        def house(number: int) -> str:
            return named("house", market.house_labels[number])

        kinds = {
            "fixed pair": [f"{agent(a)} is fixed to {house(h)}" for a, h in self.fixed],
            "forbidden pair": [f"{agent(a)} may not have {house(h)}" for a, h in self.forbidden],
            "group": [
                f"the group {market.group_labels[g]} takes at most {rules.group_capacity[g]:,}"
                for g in self.groups
            ],
            "minimum": [f"{house(h)} {_minimum_of(market, h)}" for h in self.minimums],
            "full house": [f"{house(h)} has {count(capacity[h], 'seat')}" for h in self.full],
            "tenant": [
                f"{agent(a)} must do no worse than {house(market.arrays.endowment[a])}"
                for a in self.tenants
            ],
        }
        clauses = []
        for kind, said in kinds.items():
            clauses += said[:_MOST_NAMED]
            if len(said) > _MOST_NAMED:
                clauses[-1] += f" (and {count(len(said) - _MOST_NAMED, 'more ' + kind)})"
        return "; ".join(clauses)


def _minimum_of(market: Market, house: int) -> str:
    least = market.rule_arrays.minimum[house]
    seats = market.arrays.capacity[house]
    listers = int((market.arrays.lists.house == house).sum())
    rule = f"takes nobody or at least {least:,}"
    if seats < least:
        return f"{rule}, but has {count(seats, 'seat')}"
    return f"{rule}, but only {count(listers, 'agent')} would take it" if listers < least else rule


def refuse(market: Market, constraints: Constraints, name: str, deadline: float) -> NoReturn:
    """Raise the error for constraints that leave the procedure `name` no allocation."""
    conflict = conflict_in(market, constraints, deadline)
    if not conflict.tenants:
        raise MarketError(
            f"These rules cannot all hold: {conflict.words(market)}.", "Drop or loosen one of them."
        )
    tenants = [
        named("agent", label) for label in market.agent_labels.of(np.array(conflict.tenants))
    ]
    loser = tenants[0] if len(tenants) == 1 else f"one of {listing(tenants)}"
    raise MarketError(
        f"{name} lets no tenant lose, but under the rules {loser} would. These cannot all hold: "
        f"{conflict.words(market)}.",
        Text("Loosen a rule, or use ", ProcedureName("max-ark"), ", which lets tenants lose."),
    )


def conflict_in(market: Market, constraints: Constraints, deadline: float) -> Conflict:
    """Narrow constraints that cannot hold to a few that conflict, with no tenant if possible.

    A forced pair is taken for granted, and is not listed.
    """
    rules = constraints.rules
    kept = _Kept(
        constraints.floor >= 0,
        rules.minimum > 0,
        np.ones(len(rules.group_capacity), np.bool_),
        np.ones(len(rules.forbidden), np.bool_),
        rules.fixed >= 0,
    )

    def drop(kind: Array, members: Array) -> bool:
        """Drop these constraints if the rest still conflict. Returns whether they do."""
        kind[members] = False
        still_conflict = _cannot_hold(market, kept.of(constraints), deadline)
        if not still_conflict:
            kind[members] = True
        return still_conflict

    drop(kept.tenants, np.flatnonzero(kept.tenants))
    _keep_to_one_violator(market, constraints, kept)
    blocks = deque((kind, np.flatnonzero(kind)) for kind in kept if kind.any())
    for _ in range(_MOST_TRIALS):
        if not blocks:
            break
        kind, members = blocks.popleft()
        if not drop(kind, members) and len(members) > 1:
            blocks.extend((kind, half) for half in np.array_split(members, 2))

    overfilled = violator(problem_of(market, kept.of(constraints)))
    full = np.zeros(0, int) if overfilled is None else overfilled.full
    return Conflict(
        [(agent, int(rules.fixed[agent])) for agent in np.flatnonzero(kept.fixed).tolist()],
        [(agent, house) for agent, house in rules.forbidden[kept.forbidden].tolist()],
        np.flatnonzero(kept.groups).tolist(),
        np.flatnonzero(kept.minimums).tolist(),
        np.flatnonzero(kept.tenants).tolist(),
        full[full < len(rules.group)].tolist(),
    )


class _Kept(NamedTuple):
    """Masks of the constraints still in the conflict, in the order in which they are tried."""

    tenants: Array
    minimums: Array
    groups: Array
    forbidden: Array
    fixed: Array

    def of(self, constraints: Constraints) -> Constraints:
        rules = constraints.rules
        fewer = rules._replace(
            group_capacity=np.where(self.groups, rules.group_capacity, len(rules.fixed)),
            minimum=np.where(self.minimums, rules.minimum, 0),
            fixed=np.where(self.fixed, rules.fixed, -1),
            forbidden=rules.forbidden[self.forbidden],
        )
        floor = np.where(self.tenants, constraints.floor, -1).astype(np.int32)
        return Constraints(fewer, floor, constraints.forced)


def _keep_to_one_violator(market: Market, constraints: Constraints, kept: _Kept) -> None:
    """If the conflict needs no minimum, one failed search finds all whom it concerns."""
    problem = problem_of(market, kept.of(constraints))
    if (found := violator(_without_optional_agents(problem))) is None:
        return
    is_in = np.isin(np.arange(problem.agents), found.agents)
    first_group = problem.houses + 1
    kept.tenants[~is_in] = False
    kept.fixed[~is_in] = False
    kept.forbidden[~is_in[constraints.rules.forbidden[:, 0]]] = False
    kept.groups[~np.isin(first_group + np.arange(len(kept.groups)), found.full)] = False
    kept.minimums[:] = False


def _without_optional_agents(problem: Problem) -> Problem:
    """Leave out the agents who may go without a house: only a minimum could need them."""
    is_free = problem.unplaced()
    is_bound = np.ones(problem.agents, np.bool_)
    is_bound[problem.options.agent[is_free]] = False
    return problem.keeping(is_free | is_bound[problem.options.agent])


def _cannot_hold(market: Market, constraints: Constraints, deadline: float) -> bool:
    """True only if it is proved that no allocation keeps the constraints."""
    problem = problem_of(market, constraints)
    minimums = Minimums(constraints.rules.minimum, deadline)
    if not constraints.rules.minimum.any():
        problem = _without_optional_agents(problem)
    # Placing as few as can be leaves the fewest houses short of their minimums.
    placing = (~problem.unplaced()).astype(np.int64)
    return minimums.find(problem, placing, None) is None and minimums.proved
