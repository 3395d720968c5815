"""Compiling by Numba's public interface alone. It keeps no code between runs."""

from typing import Any

import numba
from numba.extending import typeof_impl

from abm._numerics._kernel import Kernel

KEEPS_CODE = False


def dispatcher_for(kernel: Kernel) -> Any:
    return numba.njit(nogil=True)(kernel.function)


@typeof_impl.register(Kernel)
def _type_of(kernel: Kernel, context: object) -> Any:
    """How Numba sees one kernel from within another."""
    return numba.typeof(kernel.dispatcher())
