"""Run a solver that cannot be stopped in a process of its own, which can be killed.

This file is also that process's script, so it imports nothing of the package. `multiprocessing`
would run a user's script again, and refuses to start from a Dask worker.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any


def run_in_process(
    solve: Callable[..., Any], arguments: Callable[[float], dict[str, object]], deadline: float
) -> Any:
    """What `solve` returns, or None if it has overrun.

    `arguments` makes its keywords from the seconds that are left once the process is ready.
    """
    from abm._numerics._solver_thread import run_aside

    command = [sys.executable, "-P", __file__]  # -P: its neighbours must not hide Python's modules
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    process: Any = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
    )

    def ask(question: object) -> Any:
        try:
            pickle.dump(question, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise RuntimeError("The solver's process ended, perhaps for want of memory.") from error

    def converse() -> Any:
        ask(solve)
        return ask(arguments(max(deadline - time.monotonic(), 0)))

    with suppress(BrokenPipeError), process:  # closing sends what a killed process never read
        try:
            return run_aside(converse, deadline)
        finally:
            process.kill()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # a solver may print

    def answer(value: object) -> None:
        pickle.dump(value, answers)
        answers.flush()

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    solve = pickle.load(sys.stdin.buffer)
    answer("ready")
    keywords = pickle.load(sys.stdin.buffer)
    threading.Thread(target=end_with_parent, daemon=True).start()
    answer(solve(**keywords))


if __name__ == "__main__":
    _serve()
