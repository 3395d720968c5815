"""The ways to run a kernel, best first: Numba with our cache, Numba alone, and plain Python.

The first leans on private names, which any release of Numba may change. A way that cannot be
loaded, or cannot compile a trial kernel, is given up for the next, with a note that says why.
"""

import threading
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from abm._numerics._kernel import Kernel, Policy, use_compiler
from abm._numerics._notes import note
from abm._utils._types import Array

_MOST_QUOTED = 200  # characters of an error

_judging = threading.Lock()
_passed_trial: set[Any] = set()
_cache_is_noted = threading.Event()


def start() -> None:
    """Use the best compiler that can be loaded."""
    try:
        import_module("abm._numerics._public_numba")
    except Exception as error:  # beside the wrong NumPy or LLVM, it may be of any kind
        _note_plain_python("Numba cannot be imported", error)
        return
    try:
        from abm._numerics import _cached_numba

        _cached_numba.prepare_to_load()
    except Exception as error:
        _give_up_the_cache(error)
    else:
        use_compiler(_cached_numba)


def is_to_blame(compiler: Any) -> bool:
    """Whether a kernel's error was the fault of `compiler`. If so, it is no longer in use."""
    with _judging:
        is_in_doubt = compiler is Policy.compiler and compiler not in _passed_trial
        if is_in_doubt and (error := _error_in_trial()):
            _give_up_the_cache(error)
        return compiler is not Policy.compiler


def _give_up_the_cache(error: Exception) -> None:
    from abm._numerics import _public_numba

    use_compiler(_public_numba)
    if second_error := _error_in_trial():
        use_compiler(None)
        _note_plain_python("Numba cannot compile", second_error)
    else:
        note_no_cache(error)


def note_no_cache(error: Exception) -> None:
    import numba

    if not _cache_is_noted.is_set():
        _cache_is_noted.set()
        note(
            f"abm cannot keep compiled code with Numba {numba.__version__} ({_quoted(error)}), so "
            "each run compiles what it needs again. Upgrade abm, or install an earlier Numba."
        )


def _note_plain_python(cause: str, error: Exception) -> None:
    despite = ", despite ABM_COMPILE=always" if Policy.mode == "always" else ""
    note(
        f"{cause} ({_quoted(error)}), so the work runs as plain Python{despite}. The results are "
        "the same, but large work is much slower. Install Numba again, or set ABM_COMPILE=never."
    )


def _quoted(error: Exception) -> str:
    words = " ".join(str(error).split())
    return f"{type(error).__name__}: {words[:_MOST_QUOTED]}"


class _Sample(NamedTuple):
    values: Array


def _first(values: Array) -> float:
    return values[0]


def _first_of_a_copy(sample: _Sample) -> float:
    return _trial_step(sample.values.copy())


_trial_step = Kernel(_first, step=True, is_trial=True)
_trial = Kernel(_first_of_a_copy, step=False, is_trial=True)


def _error_in_trial() -> Exception | None:
    """The trial has what real kernels need: a named tuple, a new array and a call to a step."""
    try:
        _trial.dispatcher()(_Sample(np.ones(1)))
    except Exception as error:
        return error
    _passed_trial.add(Policy.compiler)
    return None
