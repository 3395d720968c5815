"""Compiling by Numba with our own cache. All use of Numba's private names is in this file."""

import logging
import pickle
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.core import caching, config, registry, serialize, sigutils, types

from abm._numerics._compilers import note_no_cache
from abm._numerics._kernel import Kernel
from abm._numerics._kernel_cache import KernelCache, folder
from abm._numerics._notes import note

KEEPS_CODE = True


def dispatcher_for(kernel: Kernel) -> Any:
    # Reference counting is stated either way, or it would be inherited from a caller.
    options = {"_nrt": False, "forceinline": True} if kernel.step else {"_nrt": True}
    return _Dispatcher(
        kernel, {"nopython": True, "nogil": True, "no_cfunc_wrapper": True, **options}
    )


def prepare_to_load() -> None:
    """Numba would otherwise fill its registries on loading the first kernel."""
    registry.cpu_target.target_context.refresh()


class _Dispatcher(registry.CPUDispatcher):
    def __init__(self, kernel: Kernel, options: dict[str, bool]) -> None:
        super().__init__(kernel.function, targetoptions=options)
        self._kernel = kernel
        if not hasattr(self, "_cache"):  # ours would then be ignored in silence
            raise AttributeError("a dispatcher has no attribute '_cache'")
        self._cache = _Cache(kernel, self.targetctx)

    def _compile_for_args(self, *arguments: Any) -> Callable[..., Any]:
        """Called on meeting new argument types. A small call need not wait for them either."""
        kernel = self._kernel
        if (
            kernel.is_worth_compiling(arguments)
            or kernel.function.__defaults__  # Numba has put placeholders among the arguments
            or self._cache.has(tuple(map(numba.typeof, arguments)))
        ):
            return super()._compile_for_args(*arguments)
        return kernel.interpret


class _Serializer(caching.CompileResultCacheImpl):
    def __init__(self) -> None:
        """Numba's would look for a folder, and fail if none is writable."""


class _Cache(caching.NullCache):
    """Code that cannot be kept or loaded costs a compilation, and nothing else."""

    def __init__(self, kernel: Kernel, context: Any) -> None:
        self._files = KernelCache(kernel)
        self._is_trial = kernel.is_trial
        self._context = context

    def _variant(self, signature: Any) -> str:
        arguments = sigutils.normalize_signature(signature)[0]
        toolchain = numba.__version__, config.BOUNDSCHECK, self._context.codegen().magic_tuple()
        return repr((list(map(_described, arguments)), toolchain))

    def has(self, signature: Any) -> bool:
        return self._files.read(self._variant(signature)) is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        code = self._files.read(self._variant(signature))
        if code is not None:
            try:
                return _Serializer().rebuild(context, pickle.loads(code))
            except Exception as error:
                note_no_cache(error)
        elif not self._is_trial:
            _announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals or self._is_trial:  # addresses last for one process
            return
        try:
            code = serialize.dumps(_Serializer().reduce(result))
            self._files.write(self._variant(signature), code)
        except OSError as error:
            note(
                f"Compiled code cannot be kept in {folder()} ({error.strerror or error}), so the "
                "next run compiles again. Set NUMBA_CACHE_DIR to a folder that you can write to."
            )
        except Exception as error:
            note_no_cache(error)


def _described(kind: Any) -> object:
    """A type's own name leaves out a named tuple's fields."""
    if isinstance(kind, types.BaseNamedTuple):
        return kind.instance_class, kind.fields, list(map(_described, kind.types))
    if isinstance(kind, types.BaseTuple):
        return list(map(_described, kind.types))
    return str(kind)


@cache
def _announce_compiling() -> None:
    """Not a `note`, which a worker process would pass on only when the wait is over."""
    text = "Compiling what this work needs, which takes some seconds. Later runs reuse it."
    logging.getLogger("abm").warning(text)
