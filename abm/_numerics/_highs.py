"""Integer programs by SciPy's HiGHS. It works in floats, so each answer is checked in integers."""

import time
from typing import Any

import numpy as np

from abm._numerics._program import Answer, Program, Rows
from abm._numerics._solver_process import run_in_process
from abm._numerics._solver_thread import run_aside
from abm._utils._types import Array

NAME = "HiGHS"
OPTIMAL = 0  # SciPy's statuses
OUT_OF_TIME = 1
INFEASIBLE = 2
UNDECIDED = 4  # an older HiGHS says this of some infeasible programs, with or without presolve

# HiGHS takes a value within a millionth of a whole number for whole. Weights must stay small
# enough that this cannot add up to 1.
_COST_BITS = 18
_ROW_BITS = 10

_LONGEST_ON_A_THREAD = 10.0  # seconds for which a search may go on after Ctrl-C
_FIRST_TRY = 1.0  # seconds; most programs need less, and a process takes half that to start
_MOST_ON_A_THREAD = 200_000  # entries of the matrix; on more, HiGHS can overrun by minutes


def solve(program: Program, deadline: float) -> Answer:
    """Costs that are too large for floats are minimised a few bits at a time, the highest first.

    Write the cost as `unit * leading + rest`, and find the least that `leading` can be. An optimum
    may exceed that by a little, if it saves on `rest`. So the excess becomes one more variable,
    which costs `unit`. That is the same problem with smaller costs.
    """
    variables = len(program.cost)
    cost = program.cost
    rows = program.rows()
    most = np.ones(variables, np.int64)
    found: list[Array] = []
    while True:
        bits = int(np.abs(cost).max()).bit_length()
        unit = 1 if bits <= _COST_BITS else 2 ** (bits - _ROW_BITS)
        leading, rest = np.divmod(cost, unit)
        values, proved = _minimise(leading, rows, most, deadline)
        if values is not None:
            found.append(values[:variables])
        if values is None or not proved:
            best = min(found, key=lambda each: program.cost @ each, default=None)
            return Answer(best, proved and not found)
        if rest @ values == 0:
            return Answer(values[:variables], True)
        rows = _with_excess(rows, leading, int(leading @ values))
        most = np.append(most, (rest @ values) // unit)
        cost = np.append(rest, unit)


def _with_excess(rows: Rows, weights: Array, least: int) -> Rows:
    """Add a variable that is at least the amount by which the weighted sum exceeds `least`."""
    from scipy.sparse import bmat, csr_array

    blocks = [[rows.matrix, None], [csr_array(weights[None]), csr_array([[-1]])]]
    matrix = csr_array(bmat(blocks))
    return Rows(matrix, np.append(rows.low, -np.inf), np.append(rows.high, least))


def _minimise(cost: Array, rows: Rows, most: Array, deadline: float) -> Answer:
    """Over whole numbers from 0 to `most`. An answer that fails the check gets one more try."""
    for presolve in (True, False):
        result = branch_and_bound(cost, rows, most, presolve, deadline)
        if result is None:
            break
        if result.status == INFEASIBLE:
            return Answer(None, True)
        if result.x is not None:
            values = np.rint(result.x).astype(np.int64)
            if rows.allow(values) and abs(cost @ values - result.fun) < 0.5:
                return Answer(values, result.status == OPTIMAL)
        if result.status == OUT_OF_TIME:
            break
    return Answer(None, False)


def branch_and_bound(
    cost: Array, rows: Rows, most: Array | int, presolve: bool, deadline: float
) -> Any:
    """What SciPy's `milp` returns, or None if there was no time for an answer.

    Nothing can stop HiGHS from outside. So a search that may be long gets a process, which is
    killed when the call ends.
    """
    from scipy.optimize import milp

    matrix = rows.matrix.tocsc(copy=True)  # SciPy 1.12 takes only 32-bit indices
    matrix.indices = matrix.indices.astype(np.int32)
    matrix.indptr = matrix.indptr.astype(np.int32)

    def arguments(seconds: float) -> dict[str, object]:
        return {
            "c": cost,
            "constraints": (matrix, rows.low, rows.high),
            "integrality": 1,
            "bounds": (0, most),
            # By default, it would stop within 0.01% of the optimum.
            "options": {"mip_rel_gap": 0, "presolve": presolve, "time_limit": seconds},
        }

    seconds = deadline - time.monotonic()
    if seconds <= 0:
        return None
    if matrix.nnz <= _MOST_ON_A_THREAD:
        if seconds <= _LONGEST_ON_A_THREAD:
            return run_aside(lambda: milp(**arguments(seconds)), deadline)
        result = run_aside(lambda: milp(**arguments(_FIRST_TRY)), deadline)
        if result is None or result.status != OUT_OF_TIME:
            return result
    return run_in_process(milp, arguments, deadline)
