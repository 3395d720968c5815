"""Solve an integer program under a time limit, by OR-Tools if it is installed, else by SciPy."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.util import find_spec
from typing import Protocol

from abm._errors import real_number, warn
from abm._numerics import _highs
from abm._numerics._program import Answer, Program

TIME_LIMIT = 10.0
_USED: ContextVar[set[str] | None] = ContextVar("solvers used", default=None)


class Solver(Protocol):
    """What the modules `_cp_sat` and `_highs` both have."""

    NAME: str

    def solve(self, program: Program, deadline: float) -> Answer: ...


def deadline_after(time_limit: object) -> float:
    """The moment, on the clock `time.monotonic`, at which a user's `time_limit` runs out."""
    return time.monotonic() + real_number("time_limit", time_limit)


def solve_program(program: Program, deadline: float) -> Answer:
    record_solver(solver_name())
    return _solver().solve(program, deadline)


def solver_name() -> str:
    """Ask only if there is a program to solve, since OR-Tools is slow to import."""
    return _solver().NAME


@contextmanager
def recording_solvers() -> Iterator[set[str]]:
    """Collect the name of each solver that takes part, however deep in a run."""
    used: set[str] = set()
    token = _USED.set(used)
    try:
        yield used
    finally:
        _USED.reset(token)


def record_solver(name: str) -> None:
    if (used := _USED.get()) is not None:
        used.add(name)


@cache
def _solver() -> Solver:
    """CP-SAT proves more in the same time, but OR-Tools comes late to each new Python."""
    if find_spec("ortools") is None:
        return _highs
    try:
        from abm._numerics import _cp_sat
    except Exception as error:  # beside the wrong protobuf, it raises errors of several kinds
        warn(f"OR-Tools cannot be imported ({error}), so {_highs.NAME} solves in its place.")
        return _highs
    return _cp_sat
