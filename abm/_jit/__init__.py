"""How the rules run: as plain Python while the work is small, and compiled by Numba once it pays.

Both ways must give the same result. Uncompiled, arithmetic keeps an array's narrow type, so a
kernel widens with `int()` whatever could overflow; an overflow raises an error.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numpy.typing import NDArray

from abm._jit._kernel import Kernel

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compiled, it releases the GIL, and its machine code is kept between runs."""
    return cast(_Function, Kernel(function, step=False))


def step_kernel(function: _Function) -> _Function:
    """A kernel for inner loops. It allocates nothing, so it can skip reference counting."""
    return cast(_Function, Kernel(function, step=True))


def step_kernel_for(uncompiled: _Function) -> Callable[[_Function], _Function]:
    """A step kernel that relies on machine arithmetic, with what stands for it in Python."""
    return lambda function: cast(_Function, Kernel(function, step=True, uncompiled=uncompiled))
