"""The parts of a sweep that are a user's own, and all that they depend on."""

from functools import partial

from abm.experiments._dependencies._fingerprint import Dependencies, dependencies_of
from abm.experiments._dependencies._origins import is_bundled
from abm.experiments._spec._spec import Spec


def own_parts(spec: Spec) -> dict[str, list[object]]:
    """The code and the rich parameters that a user gave, under labels like "procedure boston"."""
    parts: dict[str, list[object]] = {}
    for axis, choices in spec.axes.items():
        for choice in choices:
            values = choice.parameters.values()
            is_plain = all(isinstance(value, str | int | float) for value in values)
            if not is_plain or not isinstance(choice.given, str | None):
                settings = tuple(sorted(choice.parameters.items()))
                parts.setdefault(f"{axis} {choice.name}", []).append((choice.given, settings))
    return parts | {f"measure {m.name}": [m.given] for m in spec.measures if callable(m.given)}


def dependencies(spec: Spec, parts: object) -> Dependencies:
    return dependencies_of(parts, modules_given(spec))


def modules_given(spec: Spec) -> set[str]:
    """Where the code that was passed in is defined. It is the user's, even if installed."""
    given = [choice.given for choices in spec.axes.values() for choice in choices]
    modules = set()
    for code in (*given, *(each.given for each in spec.measures)):
        inner = code.func if isinstance(code, partial) else code
        modules.add(getattr(inner, "__module__", None))
    return {name for name in modules if name is not None and not is_bundled(name)}
