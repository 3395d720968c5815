"""Two ways to find a cheapest allocation: as a flow, or with minimums as an integer program."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from abm import _limits
from abm._integer_programs import new_program, solve_program
from abm._jit import Array
from abm.mechanisms.optima._cheapest import cheapest
from abm.mechanisms.optima._problem import Problem

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import IntVar

# Given a problem, its options' costs and a head start: each agent's place, or None.
Find = Callable[[Problem, Array, Array | None], Array | None]


def find_by_flow(problem: Problem, cost: Array, seats: Array | None) -> Array | None:
    found = cheapest(problem, cost, seats)
    return None if found is None else found.seats


class _Attempt(NamedTuple):
    seats: Array | None
    proved: bool


class Minimums:
    """Finds allocations in which each house has nobody or at least its minimum, which is NP-hard.

    `proved` stays true for as long as every answer is known to be the cheapest, or truly None.
    """

    def __init__(self, minimum: Array, deadline: float) -> None:
        self._minimum, self._deadline = minimum, deadline
        self.proved = True

    def are_kept(self, seats: Array) -> bool:
        return not len(self._short(seats))

    def as_opened_by(self, problem: Problem, seats: Array) -> Problem:
        """The flow problem in which just those houses with minimums open that do in `seats`."""
        houses = np.flatnonzero(self._minimum)
        is_open = self._load(seats)[houses] > 0
        return self._closing(self._opening(problem, houses[is_open]), houses[~is_open])

    def find(self, problem: Problem, cost: Array, seats: Array | None) -> Array | None:
        """A `Find` that leaves half of the time for later steps."""
        return self._find(problem, cost, seats, (time.monotonic() + self._deadline) / 2)

    def find_last(self, problem: Problem, cost: Array, seats: Array | None) -> Array | None:
        """A `Find` that may use all the time left."""
        return self._find(problem, cost, seats, self._deadline)

    def _find(
        self, problem: Problem, cost: Array, known: Array | None, deadline: float
    ) -> Array | None:
        listers = self._load(problem.options.place)
        most = np.minimum(listers, problem.places.high[: problem.houses])
        problem = self._closing(problem, np.flatnonzero(most < self._minimum))
        relaxed = find_by_flow(problem, cost, None)
        if relaxed is None or self.are_kept(relaxed):
            return relaxed

        def total(seats: Array) -> int:
            return int(cost[problem.held(seats)].sum())

        searched = self._search(problem, cost, deadline)
        if searched.proved:
            return searched.seats
        found = [searched.seats, self._mend(problem, cost, relaxed)]
        if known is not None and problem.allows(known):
            found.append(known)
        best = min((seats for seats in found if seats is not None), key=total, default=None)
        self.proved &= best is not None and total(best) == total(relaxed)
        return best

    def _search(self, problem: Problem, cost: Array, deadline: float) -> _Attempt:
        options, (_, high, parent) = problem.options, problem.places
        if len(cost) > _limits.INTEGER_PROGRAM_ENTRIES or time.monotonic() >= deadline:
            return _Attempt(None, False)
        from ortools.sat.python.cp_model import LinearExpr

        program = new_program()
        opens = {
            house: program.new_bool_var("") for house in np.flatnonzero(self._minimum).tolist()
        }
        takes: list[IntVar] = []
        takers: list[list[IntVar]] = [[] for _ in high]
        for places in np.split(options.place, problem.starts()[1:-1]):
            if time.monotonic() > deadline:
                return _Attempt(None, False)
            own = [program.new_bool_var("") for _ in places]
            program.add_exactly_one(own)
            takes += own
            for place, taken in zip(places.tolist(), own, strict=True):
                takers[place].append(taken)
                if place in opens:  # follows from the bounds below, but tightens the relaxation
                    program.add_implication(taken, opens[place])
        for place, above in enumerate(parent.tolist()):
            load, most = LinearExpr.sum(takers[place]), min(int(high[place]), len(takers[place]))
            if place in opens:
                program.add(load >= int(self._minimum[place]) * opens[place])
                program.add(load <= most * opens[place])
            elif most < len(takers[place]):
                program.add(load <= most)
            takers[above] += takers[place]
        program.minimize(LinearExpr.weighted_sum(takes, cost.tolist()))
        values, proved = solve_program(program, takes, deadline, flow_like=True)
        return _Attempt(None if values is None else options.place[np.flatnonzero(values)], proved)

    def _mend(self, problem: Problem, cost: Array, seats: Array) -> Array | None:
        """A quick answer for when time runs out: close or fill the emptiest houses, and go on."""
        while len(short := self._short(seats)):
            short = short[
                np.argsort(self._load(seats)[short] / self._minimum[short], kind="stable")
            ]
            half, one = short[: (len(short) + 1) // 2], short[:1]
            trials = (
                change(problem, houses)
                for houses in (half, one)
                for change in (self._closing, self._opening)
            )
            for trial in trials:
                if (found := find_by_flow(trial, cost, None)) is not None:
                    problem, seats = trial, found
                    break
            else:
                return None
        return seats

    def _load(self, seats: Array) -> Array:
        return np.bincount(seats, minlength=len(self._minimum))[: len(self._minimum)]

    def _short(self, seats: Array) -> Array:
        load = self._load(seats)
        return np.flatnonzero((load > 0) & (load < self._minimum))

    def _opening(self, problem: Problem, houses: Array) -> Problem:
        low = problem.places.low.copy()
        low[houses] = self._minimum[houses]
        return problem._replace(places=problem.places._replace(low=low))

    def _closing(self, problem: Problem, houses: Array) -> Problem:
        return problem.holding_at_most(houses, 0)
