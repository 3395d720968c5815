"""A smallest Pareto-optimal matching, which is NP-hard (Abraham et al., Theorem 2)."""

import time

import numpy as np

from abm._base._explanation import ExplanationContext
from abm._base._needs import NO_TIES
from abm._base._procedure import EFFICIENT, Options, Procedure
from abm._numerics._integer_programs import TIME_LIMIT, deadline_after, solve_program, solver_name
from abm._numerics._program import Program, Terms
from abm._utils import _limits
from abm._utils._types import Array
from abm.market._base_outcome import Run
from abm.market._lists import entry_agents, standing
from abm.market._market import Market
from abm.mechanisms._matching import MatchingConstraints, matching_constraints
from abm.mechanisms.optima._max_pareto import satisfy_coalitions
from abm.mechanisms.optima._objectives import Found
from abm.mechanisms.optima._reasons import not_smallest
from abm.mechanisms.trading._ttc import top_trading_cycles


class MinPareto(Procedure):
    """`details["proved"]` says whether the search ended; if not, the best found is returned."""

    name = "min-pareto"
    title = "Smallest Pareto-optimal matching"
    summary = "A smallest Pareto-optimal matching in which no tenant loses, within a time limit."
    family = "optima"
    needs = (NO_TIES,)
    guarantees = EFFICIENT
    options = ("time_limit",)
    color = "#663333"
    marker = "2"
    most_entries = _limits.INTEGER_PROGRAM_ENTRIES
    reads_below_own_house = False

    def run(self, market: Market, seed: int, options: Options) -> Run:
        deadline = deadline_after(options.get("time_limit", TIME_LIMIT))
        best = top_trading_cycles(*market.arrays)[0]
        placed = int((best >= 0).sum())
        if placed == (market.arrays.endowment >= 0).sum():
            return Run(best, details={"proved": True})
        found = _search(matching_constraints(market, rational=True), best, deadline)
        if found.assignment is not None and (found.assignment >= 0).sum() < placed:
            best = satisfy_coalitions(market, found.assignment)
        return Run(best, details=found.details())

    def smallest_given(
        self, market: Market, agent: int, house: int, time_limit: float = TIME_LIMIT
    ) -> Found:
        """The smallest Pareto-optimal matching that gives `agent` this house or a better one."""
        constraints = matching_constraints(market, rational=True)
        floor = market.arrays.endowment.copy()
        floor[agent] = house
        stop = np.minimum(constraints.stop, standing(constraints.lists, floor).as_good)
        constraints = constraints._replace(stop=stop, must_place=floor >= 0)
        found = _search(constraints, floor, deadline_after(time_limit))
        if found.assignment is None:
            return found
        return found._replace(assignment=satisfy_coalitions(market, found.assignment))

    def explain(self, case: ExplanationContext, house: int) -> str:
        return not_smallest(self, case, house)


def _search(constraints: MatchingConstraints, hint: Array, deadline: float) -> Found:
    """The smallest matching in which every house that someone would rather have is full.

    Coalitions need no constraint: satisfying them afterwards keeps the size.
    """
    if time.monotonic() > deadline:
        return Found(None, False)
    lists, stop, capacity, must_place = constraints
    agent = entry_agents(lists)
    is_usable = np.arange(len(agent)) < stop[agent]
    agent = agent[is_usable]
    house = lists.house[is_usable]
    entries = np.arange(len(agent))
    later = np.flatnonzero(np.diff(agent) == 0) + 1  # the entries that are not first in a list
    last = np.setdiff1d(entries, later - 1)

    program = Program()
    full = program.new_variables(len(capacity))
    takes = program.new_variables(len(entries))
    settled = program.new_variables(len(entries))  # the agent has this house or a better one
    settled_before = Terms(later, settled[later - 1])
    rise = (Terms(entries, takes), settled_before, Terms(entries, settled, -1))
    program.require(len(entries), *rise, at_least=0, at_most=0)
    program.require(len(entries), Terms(entries, settled), Terms(entries, full[house]), at_least=1)
    program.require(len(stop), Terms(agent[last], settled[last]), at_least=must_place)
    load = Terms(house, takes)
    program.require(len(full), load, at_most=capacity)
    program.require(len(full), load, Terms(np.arange(len(full)), full, -capacity), at_least=0)
    program.cost[settled[last]] = 1
    program.hint = dict(zip(takes.tolist(), (hint[agent] == house).tolist(), strict=True))

    values, proved = solve_program(program, deadline)
    if values is None:
        return Found(None, proved)
    is_taken = values[takes] == 1
    assignment = np.full(len(stop), -1, np.int32)
    assignment[agent[is_taken]] = house[is_taken]
    return Found(assignment, proved, solver_name())
