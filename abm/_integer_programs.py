"""Integer programs, solved by OR-Tools' CP-SAT under a time limit and stopped by Ctrl-C."""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from typing import TYPE_CHECKING, NamedTuple

from abm._errors import real_number

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar

TIME_LIMIT = 10.0
_POLL_SECONDS = 0.05
_PATIENCE_SECONDS = 0.5  # for the solver to wind up after Ctrl-C, before it is left to itself


class Answer(NamedTuple):
    """The best `values` found, or None. If `proved`, they are optimal, or there are none."""

    values: list[int] | None
    proved: bool


def deadline_after(time_limit: object) -> float:
    """The moment, on the clock `time.monotonic`, at which a user's `time_limit` runs out."""
    return time.monotonic() + real_number("time_limit", time_limit)


def new_program() -> "CpModel":
    """An empty model. OR-Tools is slow to import, so that waits until here."""
    from ortools.sat.python import cp_model

    return cp_model.CpModel()


def solve_program(
    program: "CpModel", variables: Sequence["IntVar"], deadline: float, flow_like: bool = False
) -> Answer:
    """Search until `deadline` for the values of `variables`.

    Say `flow_like` if the linear relaxation is nearly exact. The search then starts from that
    at once, which is several times faster.
    """
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds = max(deadline - time.monotonic(), 0)
    settings.num_workers = 1  # several would make the result vary between runs
    settings.linearization_level = 2
    settings.catch_sigint_signal = False  # it would take Ctrl-C for the end of the time limit
    if flow_like:
        settings.cp_model_presolve = settings.add_lp_constraints_lazily = False
        settings.cp_model_probing_level = settings.symmetry_level = 0
    status = _solve_aside(solver, program)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"The integer program is malformed: {program.validate()}")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(None, status == cp_model.INFEASIBLE)
    return Answer([solver.value(variable) for variable in variables], status == cp_model.OPTIMAL)


def _solve_aside(solver: "CpSolver", program: "CpModel") -> object:
    """Solve on another thread, since Python sees no signal while it is inside the solver."""
    status: Future[object] = Future()

    def work() -> None:
        try:
            status.set_result(solver.solve(program))
        except Exception as error:
            status.set_exception(error)

    try:
        threading.Thread(target=work, name="abm integer program", daemon=True).start()
        while not status.done():
            wait([status], _POLL_SECONDS)
    finally:
        give_up = time.monotonic() + _PATIENCE_SECONDS
        while not status.done() and time.monotonic() < give_up:
            solver.stop_search()  # again and again: it is lost if the search has not begun
            wait([status], _POLL_SECONDS)
    return status.result()
