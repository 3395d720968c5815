"""Give a user's class the parameters that a sweep varies."""

import copyreg
import sys
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import cache, partial
from types import MethodType
from typing import Any, TypeVar

from abm._errors import MarketError, nearest
from abm._utils._user_code import BY_KEYWORD, annotations_of, name_of, signature_of

_Made = TypeVar("_Made")


def configured(
    make: Callable[..., _Made], parameters: Mapping[str, object]
) -> Callable[..., _Made]:
    """What calls `make` with these parameters.

    A keyword of the constructor is passed to it. Any other parameter must be a class attribute, and
    is set on a new subclass, so that the user's class stays as it is.
    """
    keywords = keywords_of(make)
    attributes = _attributes_of(make)
    known = [name for name in (*keywords, *attributes) if name not in ("model", "label")]
    for name in parameters:
        if name not in known:
            raise MarketError(
                f"{name_of(make)} has no parameter {name!r}.{nearest(name, known)} "
                f"A parameter is a class attribute, such as {name} = 1, or a keyword of __init__."
            )
    changed = {name: value for name, value in parameters.items() if name not in keywords}
    if changed and isinstance(make, type):
        make = _subclass(make, tuple(changed))
        _set_attributes(make, changed)
    given = {name: value for name, value in parameters.items() if name in keywords}
    return partial(make, **given) if given else make


def copy_configured(make: Any, memo: dict[int, object]) -> Any:
    """What `configured` returned, with a deep copy of each parameter."""
    if isinstance(make, partial):
        arguments, keywords = deepcopy((make.args, make.keywords), memo)
        return partial(copy_configured(make.func, memo), *arguments, **keywords)
    if not isinstance(make, type) or "_abm_parameters" not in vars(make):
        return make
    values = deepcopy(_attribute_values(make), memo)
    copied = _subclass(make.__bases__[0], tuple(values))
    _set_attributes(copied, values)
    return copied


def _subclass(base: type, parameters: tuple[str, ...]) -> Any:
    body = {"__module__": base.__module__, "_abm_parameters": parameters}
    return _metaclass(type(base))(base.__name__, (base,), body)


def _set_attributes(kind: Any, values: Mapping[str, Any]) -> None:
    """A callable is called as it was given, never as a method. A property stays a property."""
    for name, value in values.items():
        if callable(value) and _is_descriptor(value) and not isinstance(value, staticmethod):
            setattr(kind, name, staticmethod(value))
            continue
        setattr(kind, name, value)
        if hasattr(type(value), "__set_name__"):  # as a class body calls it
            value.__set_name__(kind, name)


def _attribute_values(kind: type) -> dict[str, object]:
    """The values as `_set_attributes` takes them. `getattr` would bind a class method."""
    stored = {name: vars(kind)[name] for name in vars(kind)["_abm_parameters"]}
    return {
        name: value.__func__ if isinstance(value, staticmethod) else value
        for name, value in stored.items()
    }


def _is_descriptor(value: object) -> bool:
    return hasattr(type(value), "__get__")


@cache
def _metaclass(base: type) -> type:
    """A subclass made at run time cannot be pickled by name, and only a metaclass can say how."""
    if base in copyreg.dispatch_table:
        return base
    metaclass = type("Configured", (base,), {})
    copyreg.pickle(metaclass, _reduce_subclass)
    return metaclass


def _reduce_subclass(kind: Any) -> Any:
    values = _attribute_values(kind)
    return _subclass, (kind.__base__, tuple(values)), values, None, None, _set_attributes


def keywords_of(make: Callable[..., object]) -> list[str]:
    """The keywords of a constructor. If it takes `**kwargs`, those of its base count too."""
    if isinstance(make, type):
        functions = [vars(base)["__init__"] for base in make.__mro__ if "__init__" in vars(base)]
    else:
        functions = [make]
    names: list[str] = []
    for function in functions:
        if function is object.__init__ or _package_of(function) == "mesa":
            break
        parameters = signature_of(function).parameters.values()
        names += [
            each.name for each in parameters if each.kind in BY_KEYWORD and each.name != "self"
        ]
        if all(each.kind is not each.VAR_KEYWORD for each in parameters):
            break
    return names


def _attributes_of(make: Callable[..., object]) -> list[str]:
    """The public values of a user's class that are neither methods nor properties."""
    bases = make.__mro__ if isinstance(make, type) else ()
    return [
        name
        for base in bases
        if not _is_built_in(base)
        for name, value in (dict.fromkeys(annotations_of(base)) | dict(vars(base))).items()
        if not name.startswith("_") and _is_value(value)
    ]


def _is_value(attribute: object) -> bool:
    """A partial and a bound method are values, though they are descriptors from Python 3.13."""
    is_function_value = isinstance(attribute, staticmethod | partial | MethodType)
    return is_function_value or not _is_descriptor(attribute)


def _is_built_in(kind: type) -> bool:
    """Whether abm or Mesa defines it. A class made at run time may only claim their module."""
    found = getattr(sys.modules.get(kind.__module__), kind.__name__, None)
    return found is kind and _package_of(kind) in ("abm", "mesa")


def _package_of(code: object) -> str:
    return str(getattr(code, "__module__", "")).partition(".")[0]
