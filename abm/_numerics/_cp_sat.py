"""Integer programs by OR-Tools' CP-SAT, which is exact in integers and can be stopped."""

import time

import numpy as np
from ortools.sat.python import cp_model

from abm._numerics._program import Answer, Program
from abm._numerics._solver_thread import run_aside

NAME = "CP-SAT"


def solve(program: Program, deadline: float) -> Answer:
    model = cp_model.CpModel()
    variables = [model.new_bool_var("") for _ in program.cost]
    matrix, lows, highs = program.rows()
    start = matrix.indptr.tolist()
    members = [variables[number] for number in matrix.indices.tolist()]
    weights = matrix.data.tolist()
    for row, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True)):
        if time.monotonic() > deadline:
            return Answer(None, False)
        own = slice(start[row], start[row + 1])
        _add_row(model, members[own], weights[own], low, high)
    for number, value in program.hint.items():
        model.add_hint(variables[number], value)
    model.minimize(cp_model.LinearExpr.weighted_sum(variables, program.cost.tolist()))

    solver = _solver_for(program, deadline)
    status = run_aside(lambda: solver.solve(model), deadline, solver.stop_search)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"The integer program is malformed: {model.validate()}")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(None, status == cp_model.INFEASIBLE)
    values = np.array([solver.value(variable) for variable in variables], np.int64)
    return Answer(values, status == cp_model.OPTIMAL)


def _add_row(
    model: cp_model.CpModel,
    members: list[cp_model.IntVar],
    weights: list[int],
    low: float,
    high: float,
) -> None:
    """Without its presolve, CP-SAT would not see which rows are plain logic."""
    is_count = weights.count(1) == len(weights)
    if is_count and low == high == 1:
        model.add_exactly_one(members)
    elif is_count and low <= 0 and high == 1:
        model.add_at_most_one(members)
    elif is_count and low == 1 and high >= len(weights):
        model.add_bool_or(members)
    elif weights in ([1, -1], [-1, 1]) and low < 0 and high == 0:
        model.add_implication(members[weights.index(1)], members[weights.index(-1)])
    else:
        model.add_linear_constraint(
            cp_model.LinearExpr.weighted_sum(members, weights),
            int(max(low, cp_model.INT_MIN)),
            int(min(high, cp_model.INT_MAX)),
        )


def _solver_for(program: Program, deadline: float) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds = max(deadline - time.monotonic(), 0)
    settings.num_workers = 1  # several would make the result vary between runs
    settings.linearization_level = 2
    settings.absolute_gap_limit = 0  # it measures the gap in floats, which lose the last digits
    settings.catch_sigint_signal = False  # it would take Ctrl-C for the end of the time limit
    if program.flow_like:
        settings.cp_model_presolve = False
        settings.add_lp_constraints_lazily = False
        settings.cp_model_probing_level = 0
        settings.symmetry_level = 0
    return solver
