"""Run a solver so that Ctrl-C and a time limit end the call, whatever the solver is doing."""

import atexit
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

_Result = TypeVar("_Result")

_POLL_SECONDS = 0.05
_OVERRUN_SECONDS = 1.0
_THREAD = "abm integer program"


def run_aside(
    solve: Callable[[], _Result], deadline: float, stop_search: Callable[[], object] | None = None
) -> _Result | None:
    """What `solve` returns, or None if it has overrun.

    It works on another thread, since Python sees no signal while it is inside a solver. While one
    loads a large program it heeds neither the clock nor a stop, so it is left to wind up alone.
    """
    result: Future[_Result] = Future()

    def work() -> None:
        try:
            result.set_result(solve())
        except Exception as error:
            result.set_exception(error)

    def stop() -> None:
        while stop_search and worker.is_alive():
            stop_search()  # again and again: it is lost if the search has not begun
            worker.join(_POLL_SECONDS)

    worker = threading.Thread(target=work, name=_THREAD, daemon=True)
    try:
        worker.start()
        while not result.done() and time.monotonic() < deadline + _OVERRUN_SECONDS:
            wait([result], _POLL_SECONDS)
    finally:
        if not result.done():
            threading.Thread(target=stop, name=_THREAD, daemon=True).start()
    return result.result() if result.done() else None


def exit_without_waiting(exit_status: int) -> None:
    """For a command that is about to end: do not wait then for a solver to wind up."""

    def leave() -> None:
        if _winding_up():
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(exit_status)

    if _winding_up():
        atexit.register(leave)  # the last to be registered runs first


@atexit.register
def _wait_for_solvers() -> None:
    """One that came back while Python shuts down would abort the process."""
    for thread in _winding_up():
        thread.join()


def _winding_up() -> list[threading.Thread]:
    return [thread for thread in threading.enumerate() if thread.name == _THREAD]
