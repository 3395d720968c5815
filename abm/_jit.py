"""How the rules are compiled."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numpy.typing import NDArray

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first call, release the GIL, and keep the machine code between runs."""
    return _compile(function, _nrt=True)  # stated, or it would be inherited from a caller


def step_kernel(function: _Function) -> _Function:
    """A kernel for inner loops. It allocates nothing, so it can skip reference counting."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: _Function, **options: bool) -> _Function:
    compiler = numba.njit
    try:
        return cast(_Function, compiler(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(_Function, compiler(nogil=True, **options)(function))


class _FirstCompile(event.Listener):
    """Says why the first run is slow. Loading from the cache raises no such event."""

    told = False

    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("abm."):
            self.told = True
            logging.getLogger("abm").info("Compiling what this command needs. This happens once.")

    def on_end(self, ended: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _FirstCompile())
