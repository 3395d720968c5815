"""A spec on its way to another process, with the user's code as it stands in this one.

A worker may lack the user's files, and even the same files lack what was set since their import.
"""

import functools
import io
import pickle
import sys
import typing
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib.machinery import EXTENSION_SUFFIXES
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from abm._utils._user_code import annotations_of
from abm.experiments._dependencies._origins import is_users
from abm.experiments._dependencies._own_parts import dependencies, modules_given, own_parts
from abm.experiments._spec._spec import Spec

_CACHED = type(functools.cache(len))
_TYPE_ALIAS: Any = getattr(typing, "TypeAliasType", None)  # what `type X = …` makes, from 3.12
# Unpickling a class in the process that defined it would cut the class off from its globals.
_AT_HOME: dict[str, Spec] = {}


class PickledSpec(NamedTuple):
    key: str
    data: bytes


class UnpicklableError(Exception):
    """The user's code holds something that cannot be pickled."""


@contextmanager
def packed(spec: Spec) -> Iterator[PickledSpec]:
    found = dependencies(spec, own_parts(spec))
    data = io.BytesIO()
    with ExitStack() as registrations:
        pickler = _SpecPickler(data, found.modules, modules_given(spec), registrations)
        try:
            pickler.dump((spec, {name: sys.modules[name] for name in found.imported}))
        except Exception as error:
            raise UnpicklableError(str(error)) from error
    pickled = PickledSpec(uuid.uuid4().hex, data.getvalue())
    _AT_HOME[pickled.key] = spec
    try:
        yield pickled
    finally:
        del _AT_HOME[pickled.key]


def at_home(pickled: PickledSpec) -> Spec | None:
    """The spec itself, for a cluster whose workers are threads of this process."""
    return _AT_HOME.get(pickled.key)


def unpacked(pickled: PickledSpec) -> Spec:
    spec, imported = _loaded(pickled)
    sys.modules.update(imported)
    return spec


@functools.lru_cache(maxsize=1)
def _loaded(pickled: PickledSpec) -> tuple[Spec, dict[str, ModuleType]]:
    return pickle.loads(pickled.data)


class _SpecPickler(cloudpickle.Pickler):
    def __init__(
        self,
        file: io.BytesIO,
        names_read: Mapping[str, set[str]],
        modules_given: set[str],
        registrations: ExitStack,
    ) -> None:
        super().__init__(file)
        self._names_read = names_read
        self._given = modules_given
        self._registrations = registrations

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and self._travels(value.__name__):
            read = {"__file__", "__path__", *self._names_read.get(value.__name__, ())}
            state = {name: each for name, each in vars(value).items() if name in read}
            return ModuleType, (value.__name__,), state
        if isinstance(value, _CACHED) and self._travels(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if type(value) is functools.cached_property:  # before Python 3.12, it holds a lock
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, type | FunctionType) and self._travels(value.__module__):
            self._send_by_value(sys.modules[value.__module__])
        if type(value) is _TYPE_ALIAS and self._travels(value.__module__):
            return _type_alias, (value.__name__,)
        if isinstance(value, typing.ForwardRef):  # such as a dataclass's, which holds its namespace
            return typing.ForwardRef, (value.__forward_arg__,)
        if isinstance(value, FunctionType):
            return self._reduce_function(value)
        if isinstance(value, type) and "__annotate_func__" in vars(value):
            return self._reduce_annotated_class(value)
        return super().reducer_override(value)

    def _reduce_function(self, function: FunctionType) -> Any:
        """From Python 3.14, cloudpickle evaluates the annotations, which may raise anything."""
        try:
            return super().reducer_override(function)
        except Exception:
            return super().reducer_override(_with_annotations_as_text(function))

    def _reduce_annotated_class(self, kind: type) -> Any:
        """From Python 3.14, cloudpickle drops its annotations, which may declare parameters."""
        recipe = super().reducer_override(kind)
        if recipe is NotImplemented or len(recipe) == 2:  # it goes by name
            return recipe
        make, arguments, state, _, _, set_state = recipe
        annotated_state = set_state, state, annotations_of(kind)
        return make, arguments, annotated_state, None, None, _set_annotated_state

    def _travels(self, name: str) -> bool:
        file = getattr(sys.modules.get(name), "__file__", None) or ""
        is_python = name in sys.modules and not file.endswith(tuple(EXTENSION_SUFFIXES))
        return is_python and (name in self._given or is_users(name))

    def _send_by_value(self, module: ModuleType) -> None:
        if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self._registrations.callback(cloudpickle.unregister_pickle_by_value, module)


def _cached(function: FunctionType, parameters: Mapping[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _type_alias(name: str) -> object:
    """Only its name travels. What it stands for may be known to a type checker alone."""
    return _TYPE_ALIAS(name, Any)


def _with_annotations_as_text(function: FunctionType) -> FunctionType:
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    for name in ("__name__", "__qualname__", "__module__", "__doc__", "__dict__"):
        setattr(copy, name, getattr(function, name))
    copy.__defaults__ = function.__defaults__
    copy.__kwdefaults__ = function.__kwdefaults__
    copy.__annotations__ = annotations_of(function)
    return copy


def _set_annotated_state(
    kind: type, annotated_state: tuple[Callable[[type, object], object], object, dict[str, Any]]
) -> None:
    set_state, state, annotations = annotated_state
    set_state(kind, state)
    kind.__annotations__ = annotations
