"""How kernels run: as plain Python while the work is small, and compiled by Numba once it pays.

Both ways must give the same result. Uncompiled, arithmetic keeps an array's narrow type, so a
kernel widens with `wide()` whatever could overflow; an overflow raises an error.
"""

import os
import threading
import time
from collections.abc import Callable
from functools import cached_property, update_wrapper
from types import FunctionType
from typing import Any, TypeVar, cast, get_origin

import numpy as np

from abm._errors import require_known
from abm._utils._user_code import names_in

_Function = TypeVar("_Function", bound=Callable[..., Any])

# A signed 64-bit integer either way. Compiled, `int()` leaves an unsigned one unsigned.
wide = cast(Callable[[Any], int], np.int64)


# Most kernels take a second or more to compile, and the longest many times that.
_SMALL = 30_000  # array elements in a call
_PATIENCE = 1.5  # seconds that one kernel may spend uncompiled
_LOADING = 0.3  # seconds that all may spend before Numba is started to load what it has kept


class Policy:
    """`mode` is "always", "never", or "auto" to compile what pays.

    Once `started`, `compiler` is the module that makes dispatchers, or None if Numba is unusable.
    """

    mode = os.environ.get("ABM_COMPILE") or "auto"
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        mode = "never"
    require_known("value of ABM_COMPILE", mode, ("auto", "always", "never"))
    spent = 0.0
    started = False
    compiler: Any = None


_starting = threading.RLock()
_with_dispatchers: list["Kernel"] = []


class Kernel:
    """A function that decides at each call whether to run compiled.

    One that `is_trial` tests the compiler, so it is always compiled and its code is never kept.
    """

    def __init__(
        self,
        function: Any,
        step: bool,
        uncompiled: Callable[..., Any] | None = None,
        is_trial: bool = False,
    ) -> None:
        update_wrapper(self, function)
        self.function = function
        self.step = step
        self.is_trial = is_trial
        self.small = 0 if is_trial else _SMALL
        self._plain = uncompiled
        self._dispatcher: Any = None
        self._spent = 0.0

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if Policy.mode == "never":
            return self.interpret(*arguments, **keywords)
        if self._dispatcher is None and not self._should_compile((*arguments, *keywords.values())):
            return self.interpret(*arguments, **keywords)
        compiler = Policy.compiler
        try:
            return (self._dispatcher or self.dispatcher())(*arguments, **keywords)
        except Exception:
            from abm._numerics._compilers import is_to_blame

            if not is_to_blame(compiler):
                raise
        return self(*arguments, **keywords)

    def _should_compile(self, arguments: tuple[Any, ...]) -> bool:
        if Policy.started and Policy.compiler is None:
            return False
        if self.is_worth_compiling(arguments):
            return _started_compiler() is not None
        return self._is_worth_loading()

    def is_worth_compiling(self, arguments: tuple[Any, ...]) -> bool:
        return Policy.mode == "always" or self._spent > _PATIENCE or _size(arguments) > self.small

    def _is_worth_loading(self) -> bool:
        if (Policy.started or Policy.spent > _LOADING) and self._was_kept:
            compiler = _started_compiler()
            return compiler is not None and compiler.KEEPS_CODE
        return False

    @cached_property
    def _was_kept(self) -> bool:
        from abm._numerics._kernel_cache import KernelCache

        return KernelCache(self).has_any()

    def dispatcher(self) -> Any:
        with _starting:
            if self._dispatcher is None:
                self._dispatcher = Policy.compiler.dispatcher_for(self)
                _with_dispatchers.append(self)
            return self._dispatcher

    def forget_dispatcher(self) -> None:
        self._dispatcher = None

    def interpret(self, *arguments: Any, **keywords: Any) -> Any:
        began = time.thread_time()
        with np.errstate(all="ignore", over="raise"):
            result = self.plain()(*arguments, **keywords)
        seconds = time.thread_time() - began
        self._spent += seconds
        Policy.spent += seconds
        return _as_compiled(result)

    @property
    def follows_caller(self) -> bool:
        """Whether an uncompiled caller runs it uncompiled. Numba cannot type an empty list."""
        parameters = (
            kind for name, kind in self.function.__annotations__.items() if name != "return"
        )
        return self.step or any(get_origin(kind) is list for kind in parameters)

    def plain(self) -> Callable[..., Any]:
        """The function as plain Python.

        It calls step kernels uncompiled too. Any other kernel that it calls still decides for
        itself, so that long work can compile.
        """
        if self._plain is None:
            function = self.function
            names = dict(self.function.__globals__)
            for name in names_in(function.__code__):
                callee = names.get(name)
                if isinstance(callee, Kernel) and callee.follows_caller and callee is not self:
                    names[name] = callee.plain()
            self._plain = FunctionType(function.__code__, names, None, function.__defaults__)
        return self._plain

    def __reduce__(self) -> str:
        return self.function.__qualname__


def start_ahead() -> None:
    """Start Numba now if it has kept code, so that a later small call need not wait for it."""
    from abm._numerics._kernel_cache import holds_code

    if Policy.mode != "never" and holds_code():
        _started_compiler()


def _started_compiler() -> Any:
    """Numba alone takes longer to import than a small run takes, so that waits until here."""
    with _starting:
        if not Policy.started:
            from abm._numerics._compilers import start

            start()
            Policy.started = True
        return Policy.compiler


def use_compiler(compiler: Any) -> None:
    with _starting:
        Policy.compiler = compiler
        while _with_dispatchers:
            _with_dispatchers.pop().forget_dispatcher()


def _size(arguments: tuple[Any, ...]) -> int:
    size = 0
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            size += argument.size
        elif isinstance(argument, tuple):
            size += _size(argument)
    return size


def _as_compiled(result: Any) -> Any:
    """Compiled code returns Python's numbers, not NumPy's."""
    if type(result) is tuple:
        return tuple(map(_as_compiled, result))
    return result.item() if isinstance(result, np.generic) else result


def kernel(function: _Function) -> _Function:
    """Compiled, it releases the GIL, and its machine code is kept between runs."""
    return cast(_Function, Kernel(function, step=False))


def step_kernel(function: _Function) -> _Function:
    """A kernel for inner loops. It allocates nothing, so it can skip reference counting."""
    return cast(_Function, Kernel(function, step=True))


def step_kernel_for(uncompiled: _Function) -> Callable[[_Function], _Function]:
    """A step kernel that relies on machine arithmetic, with its stand-in for plain Python."""
    return lambda function: cast(_Function, Kernel(function, step=True, uncompiled=uncompiled))


def compiled_from(elements: int) -> Callable[[_Function], _Function]:
    """For a kernel that touches little of what it is passed: the size at which to compile it."""

    def set_size(function: _Function) -> _Function:
        cast(Kernel, function).small = elements
        return function

    return set_size
