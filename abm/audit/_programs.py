"""Integer programs for the questions that rules make hard. Each gets a few seconds at most."""

import time
from typing import NamedTuple

import numpy as np

from abm._numerics._integer_programs import solve_program
from abm._numerics._program import Program, Terms
from abm._utils import _limits
from abm._utils._types import Array
from abm.audit._graphs import AgentEdges
from abm.market._market import Market

SECONDS = 3.0


class Refutation(NamedTuple):
    """Moves that refute a verdict, as {agent: new house or −1}, or None if none were found.

    It is `decided` unless the search ended with neither moves nor a proof that there are none.
    """

    moves: dict[int, int] | None
    decided: bool = True

    @property
    def holds(self) -> bool | None:
        """Whether the verdict holds."""
        return self.moves is None if self.decided else None


UNDECIDED = Refutation(None, decided=False)


def fewest_moves(
    market: Market, edges: AgentEdges, held: Array, needs_house: Array, counted: Array, least: int
) -> Refutation:
    """Moves to an allocation that keeps the rules and uses `least` of the `counted` edges.

    Each agent who `needs_house` gets one. As few agents as possible move from what they `held`.
    """
    if len(edges.agent) > _limits.AUDIT_PROGRAM_ENTRIES:
        return UNDECIDED
    rules = market.rule_arrays
    program = Program(flow_like=True)
    takes = program.new_variables(len(edges.agent))
    program.require(len(held), Terms(edges.agent, takes), at_least=needs_house, at_most=1)
    seats = np.minimum(market.arrays.capacity, np.bincount(edges.house, minlength=len(rules.group)))
    program.require(len(seats), Terms(edges.house, takes), at_most=seats)
    _require_minimums(program, takes, edges.house, rules.minimum, seats)
    _limit_groups(program, takes, rules.group[edges.house], rules.group_capacity)
    program.require(1, Terms(0, takes[counted]), at_least=least)
    program.cost[takes[held[edges.agent] < 0]] = 1
    program.cost[takes[edges.house == held[edges.agent]]] = -1
    values, proved = solve_program(program, time.monotonic() + SECONDS)
    if values is None:
        return Refutation(None, proved)
    after = np.full(len(held), -1)
    granted = np.flatnonzero(values[takes])
    after[edges.agent[granted]] = edges.house[granted]
    return Refutation({int(agent): int(after[agent]) for agent in np.flatnonzero(after != held)})


def smallest_coalition(
    market: Market, edges: AgentEdges, content: Array, room: Array
) -> Refutation:
    """A deal among tenants of a housing market that uses a strict edge.

    `content` agents may join without getting a house. Each group has `room` for that many
    agents besides the fixed ones.
    """
    if len(edges.agent) > _limits.AUDIT_PROGRAM_ENTRIES:
        return UNDECIDED
    rules = market.rule_arrays
    start = market.arrays.endowment
    agents = np.arange(len(start))
    program = Program()
    takes = program.new_variables(len(edges.agent))
    joins = program.new_variables(len(agents))
    brought = Terms(start, joins, -1)
    program.require(len(rules.group), Terms(edges.house, takes), brought, at_most=0)
    gets = (Terms(edges.agent, takes), Terms(agents, joins, -1))
    program.require(len(agents), *gets, at_least=np.where(content, -1, 0), at_most=0)
    groups = np.where(rules.fixed[edges.agent] < 0, rules.group[edges.house], -1)
    _limit_groups(program, takes, groups, room)
    program.require(1, Terms(0, takes[edges.strict]), at_least=1)
    program.cost[joins] = 1
    values, proved = solve_program(program, time.monotonic() + SECONDS)
    if values is None:
        return Refutation(None, proved)
    granted = np.flatnonzero(values[takes])
    moves = dict.fromkeys(np.flatnonzero(values[joins]).tolist(), -1)
    moves.update(zip(edges.agent[granted].tolist(), edges.house[granted].tolist(), strict=True))
    return Refutation(moves)


def _require_minimums(
    program: Program, takes: Array, house: Array, minimum: Array, seats: Array
) -> None:
    """`house` is that of each variable in `takes`."""
    is_bound = minimum[house] > 0
    houses, row = np.unique(house[is_bound], return_inverse=True)
    each = np.arange(len(houses))
    opens = program.new_variables(len(houses))
    load = Terms(row, takes[is_bound])
    program.require(len(each), load, Terms(each, opens, -seats[houses]), at_most=0)
    program.require(len(each), load, Terms(each, opens, -minimum[houses]), at_least=0)
    program.require_only_if(takes[is_bound], opens[row])


def _limit_groups(program: Program, takes: Array, group: Array, room: Array) -> None:
    """`group` is that of each variable in `takes`, or −1."""
    program.require(len(room), Terms(group[group >= 0], takes[group >= 0]), at_most=room)
