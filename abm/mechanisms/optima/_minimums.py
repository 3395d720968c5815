"""Allocations in which each house has nobody or at least its minimum, which is NP-hard."""

import time
from collections.abc import Iterator

import numpy as np

from abm._numerics._integer_programs import solve_program, solver_name
from abm._numerics._program import Answer, Program, Terms
from abm._utils import _limits
from abm._utils._types import Array
from abm.mechanisms.optima._cheapest import find_by_flow
from abm.mechanisms.optima._problem import Problem

_QUICK_PROGRAM = 10_000  # options; with more, a rounded flow is tried first, as it may be enough


class Minimums:
    """Finds cheapest allocations that keep each house's `minimum`, until a `deadline`.

    `proved` stays true for as long as every answer is known to be the cheapest, or truly None.
    `solver` is None until one has found an allocation.
    """

    def __init__(self, minimum: Array, deadline: float) -> None:
        self._minimum = minimum
        self._deadline = deadline
        self.proved = True
        self.solver: str | None = None

    def are_kept(self, seats: Array) -> bool:
        return not len(self._short(seats))

    def as_opened_by(self, problem: Problem, seats: Array) -> Problem:
        """The flow problem in which just those houses with minimums open that do in `seats`."""
        houses = np.flatnonzero(self._minimum)
        return self._settling(problem, houses, self._load(seats)[houses] > 0)

    def find(self, problem: Problem, cost: Array, seats: Array | None) -> Array | None:
        """A `Find` that leaves half of the time for later steps."""
        return self._find(problem, cost, seats, (time.monotonic() + self._deadline) / 2)

    def find_last(self, problem: Problem, cost: Array, seats: Array | None) -> Array | None:
        """A `Find` that may use all the time left."""
        return self._find(problem, cost, seats, self._deadline)

    def _find(
        self, problem: Problem, cost: Array, known: Array | None, deadline: float
    ) -> Array | None:
        most = np.minimum(self._load(problem.options.place), problem.places.high[: problem.houses])
        problem = problem.holding_at_most(np.flatnonzero(most < self._minimum), 0)
        relaxed = find_by_flow(problem, cost, None)
        if relaxed is None or self.are_kept(relaxed):
            return relaxed

        def total(seats: Array) -> int:
            return problem.total(cost, seats)

        found = [known] if known is not None and problem.allows(known) else []
        round_first = len(cost) > _QUICK_PROGRAM
        if round_first:
            found += self._rounded(problem, cost, relaxed)
        if total(relaxed) not in map(total, found):
            taken, proved = _search(problem, cost, self._minimum, deadline)
            searched = None
            if taken is not None:
                searched = problem.options.place[np.flatnonzero(taken)]
                found.append(searched)
                self.solver = solver_name()
            if proved:
                return searched
            if not round_first:
                found += self._rounded(problem, cost, relaxed)
        self.proved &= total(relaxed) in map(total, found)
        return min(found, key=total, default=None)

    def _rounded(self, problem: Problem, cost: Array, seats: Array) -> list[Array]:
        """A list of one good allocation, or an empty list.

        Of the houses that are short of their minimum, open or close those nearest to full or to
        empty. Then solve the flow again, and go on.
        """
        while len(short := self._short(seats)):
            filled = self._load(seats)[short] / self._minimum[short]
            clearest = np.argsort(-abs(filled - 0.5), kind="stable")
            for chosen in (clearest[: (len(short) + 1) // 2], clearest[:1]):
                ways = list(self._ways(problem, cost, seats, short[chosen], filled[chosen] >= 0.5))
                if ways:
                    _, problem, seats = min(ways, key=lambda way: way[0])
                    break
            else:
                return []
        return [seats]

    def _ways(
        self, problem: Problem, cost: Array, before: Array, houses: Array, likely: Array
    ) -> Iterator[tuple[int, Problem, Array]]:
        """Open the `likely` houses, or all, or none. Gives each way's cost, problem and seats."""
        ways = [likely] if likely.any() and not likely.all() else []
        for opens in (*ways, np.ones_like(likely), np.zeros_like(likely)):
            trial = self._settling(problem, houses, opens)
            if (seats := find_by_flow(trial, cost, None)) is not None:
                yield problem.total(cost, seats), trial, seats
                if problem.total(cost, seats) == problem.total(cost, before):
                    return

    def _settling(self, problem: Problem, houses: Array, opens: Array) -> Problem:
        problem = problem.holding_at_least(houses[opens], self._minimum[houses[opens]])
        return problem.holding_at_most(houses[~opens], 0)

    def _load(self, seats: Array) -> Array:
        return np.bincount(seats, minlength=len(self._minimum))[: len(self._minimum)]

    def _short(self, seats: Array) -> Array:
        load = self._load(seats)
        return np.flatnonzero((load > 0) & (load < self._minimum))


def _search(problem: Problem, cost: Array, minimum: Array, deadline: float) -> Answer:
    """The integer program. Its values say which options are taken."""
    if len(cost) > _limits.INTEGER_PROGRAM_ENTRIES or time.monotonic() >= deadline:
        return Answer(None, False)
    agent, place = problem.options[:2]
    _, high, parent = problem.places
    program = Program(flow_like=True)
    takes = program.new_variables(len(cost))
    program.cost[takes] = cost
    program.require(problem.agents, Terms(agent, takes), at_least=1, at_most=1)
    most = np.minimum(high[:-1], problem.load(place))
    is_grouped = parent[place] < len(parent)
    in_groups = Terms(parent[place[is_grouped]], takes[is_grouped])
    program.require(len(most), Terms(place, takes), in_groups, at_most=most)

    houses = np.flatnonzero(minimum)
    opens = program.new_variables(len(houses))
    each = np.arange(len(houses))
    has_minimum = np.isin(place, houses)
    load = Terms(np.searchsorted(houses, place[has_minimum]), takes[has_minimum])
    program.require(len(each), load, Terms(each, opens, -minimum[houses]), at_least=0)
    program.require(len(each), load, Terms(each, opens, -most[houses]), at_most=0)
    # This follows from the bounds above, but tightens the relaxation.
    program.require_only_if(load.variable, opens[load.row])
    # Teams of 3 cannot take all of 500 agents, which the relaxation would not see.
    sizes = minimum[houses]
    unit = int(np.gcd.reduce(sizes[high[houses] > 0]))
    program.require(1, Terms(0, opens, sizes // unit), at_most=problem.agents // unit)

    values, proved = solve_program(program, deadline)
    return Answer(None if values is None else values[takes], proved)
