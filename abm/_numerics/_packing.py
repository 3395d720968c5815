"""The best choice of sets that do not overlap, by SciPy's HiGHS.

For short cycles the linear relaxation is nearly always tight. So the relaxation gives a bound,
rounding it usually reaches that bound, and only otherwise does an integer program run, over the
few sets that the relaxation's prices leave possible.
"""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from abm._numerics._highs import INFEASIBLE, OPTIMAL, UNDECIDED, branch_and_bound
from abm._numerics._program import Rows
from abm._numerics._solver_thread import run_aside
from abm._utils._types import Array

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_TOLERANCE = 1e-6
_PRICE_TOLERANCE = 1e-9
_SETS_AT_A_TIME = 1500


class Packing(NamedTuple):
    """The numbers of the `chosen` sets, or None. If `proved`, they are best, or there are none."""

    chosen: Array | None
    proved: bool


class _SetProgram(NamedTuple):
    """Choose some of `sets`. The sum of their columns must lie between `low` and `high`."""

    sets: Array
    matrix: "csc_array"
    low: Array
    high: Array

    def only(self, kept: Array) -> "_SetProgram":
        return self._replace(sets=self.sets[kept], matrix=self.matrix[:, np.flatnonzero(kept)])


class _Relaxed(NamedTuple):
    """No choice is worth more than `bound`, less the `loss` of each set in it."""

    bound: float
    loss: Array
    shares: Array


class _OutOfTimeError(Exception):
    pass


def best_packing(
    members: "csc_array", required: Array, values: Sequence[Array], deadline: float
) -> Packing:
    """Maximise each of the whole-numbered `values` in turn.

    `members` has a row for each item and a column for each set. Each item may be in one chosen
    set, and the `required` ones must be.
    """
    from scipy.sparse import csc_array, vstack

    items, sets = members.shape
    program = _SetProgram(np.arange(sets), members, required.astype(float), np.ones(items))
    search = _Search(deadline, _greedy(members, required, values))
    try:
        for value in values:
            narrowed = search.maximise(program, value)
            if narrowed is None or search.best is None:
                return Packing(None, True)
            reached = value[search.best].sum()  # later values may cost none of it
            row = csc_array(value[narrowed.sets][None].astype(float))
            program = _SetProgram(
                narrowed.sets,
                vstack((narrowed.matrix, row), format="csc"),
                np.append(narrowed.low, reached),
                np.append(narrowed.high, reached),
            )
    except _OutOfTimeError:
        return Packing(search.best, False)
    return Packing(search.best, True)


def _greedy(members: "csc_array", required: Array, values: Sequence[Array]) -> Array | None:
    """Something to return if time runs out; None if it leaves out a required item."""
    taken: set[int] = set()
    chosen = []
    items = members.indices.tolist()
    start = members.indptr.tolist()
    for one in np.lexsort([-value for value in reversed(values)]).tolist():
        its_items = items[start[one] : start[one + 1]]
        if taken.isdisjoint(its_items):
            taken.update(its_items)
            chosen.append(one)
    return np.array(chosen, int) if taken.issuperset(np.flatnonzero(required).tolist()) else None


class _Search:
    """`best` is the best choice so far. It satisfies every program that is passed in."""

    def __init__(self, deadline: float, best: Array | None) -> None:
        self._deadline = deadline
        self.best = best

    def maximise(self, program: _SetProgram, value: Array) -> _SetProgram | None:
        """Returns the program without the sets that are in no optimum; None if nothing fits."""
        relaxed = self._relax(program, value)
        if relaxed is None:
            return None
        target = math.floor(relaxed.bound + _TOLERANCE)
        if self._worth(value) < target:
            self._round(_able_to_reach(target, program, relaxed), value, target)
        if self._worth(value) < target:
            self._branch(_able_to_reach(target, program, relaxed), value)
        if self._worth(value) < target - 1:  # the sets left out might still do better than this
            self._branch(_able_to_reach(self._worth(value) + 1, program, relaxed), value)
        return _able_to_reach(self._worth(value), program, relaxed)

    def _worth(self, value: Array) -> float:
        return -math.inf if self.best is None else float(value[self.best].sum())

    def _offer(self, chosen: Array, value: Array) -> None:
        if value[chosen].sum() > self._worth(value):
            self.best = chosen

    def _round(self, program: _SetProgram, value: Array, target: int) -> None:
        """Take the sets with the largest shares and relax again, while the target can be met."""
        chosen = np.zeros(0, int)
        while relaxed := self._relax(program, value):
            missing = target - value[chosen].sum()
            if relaxed.bound + _TOLERANCE < missing:
                return
            is_taken = relaxed.shares > 1 - _TOLERANCE
            is_open = ~is_taken & (relaxed.shares > _TOLERANCE)
            if not is_open.any():
                self._offer(np.append(chosen, program.sets[is_taken]), value)
                return
            is_taken[np.argmax(relaxed.shares * is_open)] = True
            chosen = np.append(chosen, program.sets[is_taken])
            used = program.matrix @ is_taken.astype(float)
            program = program._replace(low=program.low - used, high=program.high - used)
            overlaps = (program.high < 0.5).astype(float) @ program.matrix > 0
            is_useful = relaxed.loss <= relaxed.bound - missing + _TOLERANCE
            program = program.only(is_useful & ~overlaps & ~is_taken)

    def _relax(self, program: _SetProgram, value: Array) -> _Relaxed | None:
        """Column generation: solve with a few sets, and add those that the prices favour."""
        sets = len(program.sets)
        if not sets:
            fits = (program.low <= 0).all() and (program.high >= 0).all()
            return _Relaxed(0, np.zeros(0), np.zeros(0)) if fits else None
        is_used = np.isin(program.sets, [] if self.best is None else self.best)
        is_used[:: sets // _SETS_AT_A_TIME + 1] = True
        while True:
            solved = self._solve_relaxed(program.only(is_used), value)
            if solved is None:
                if is_used.all():
                    return None
                is_used[:] = True
                continue
            bound, prices, used_shares = solved
            loss = prices @ program.matrix - value[program.sets]
            gaining = np.flatnonzero(~is_used & (loss < -_PRICE_TOLERANCE))
            if not len(gaining):
                shares = np.zeros(sets)
                shares[is_used] = used_shares
                return _Relaxed(bound, loss, shares)
            is_used[gaining[:: len(gaining) // _SETS_AT_A_TIME + 1]] = True

    def _solve_relaxed(
        self, program: _SetProgram, value: Array
    ) -> tuple[float, Array, Array] | None:
        """The optimum, each row's price and each set's share; None if nothing fits."""
        from scipy.optimize import linprog

        is_equal = program.low == program.high
        rows = program.matrix.tocsr()

        def attempt(presolve: bool) -> Any:
            seconds = self._deadline - time.monotonic()
            if seconds <= 0:
                return None
            solve = partial(
                linprog,
                c=-value[program.sets],
                A_ub=rows[np.flatnonzero(~is_equal)],
                b_ub=program.high[~is_equal],
                A_eq=rows[np.flatnonzero(is_equal)],
                b_eq=program.high[is_equal],
                method="highs-ds",
                options={"presolve": presolve, "time_limit": seconds},
            )
            return run_aside(solve, self._deadline)

        result = _decided(attempt)
        if result.status == INFEASIBLE:
            return None
        if result.status != OPTIMAL:
            raise _OutOfTimeError
        prices = np.zeros(len(is_equal))
        prices[~is_equal] = -result.ineqlin.marginals
        prices[is_equal] = -result.eqlin.marginals
        return -result.fun, prices, result.x

    def _branch(self, program: _SetProgram, value: Array) -> None:
        rows = Rows(program.matrix.tocsr(), program.low, program.high)
        cost = -value[program.sets]
        result = _decided(partial(branch_and_bound, cost, rows, 1, deadline=self._deadline))
        if result.x is not None:
            self._offer(program.sets[result.x > 0.5], value)
        if result.status not in (OPTIMAL, INFEASIBLE):
            raise _OutOfTimeError


def _decided(attempt: Callable[[bool], Any]) -> Any:
    """`attempt` is told whether to presolve. That is slow here, so it is only the second try."""
    result = attempt(False)
    if result is not None and result.status == UNDECIDED:
        result = attempt(True)
    if result is None:
        raise _OutOfTimeError
    return result


def _able_to_reach(worth: float, program: _SetProgram, relaxed: _Relaxed) -> _SetProgram:
    return program.only(relaxed.loss <= relaxed.bound - worth + _TOLERANCE)
