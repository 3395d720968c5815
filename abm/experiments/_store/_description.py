"""What a manifest says of its sweep, and whether stored rows are those that a spec would give."""

import inspect
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from abm._numerics._random import digest
from abm._utils._words import listing
from abm.experiments._dependencies._fingerprint import earlier_digests
from abm.experiments._dependencies._own_parts import dependencies, modules_given, own_parts
from abm.experiments._spec._axes import as_json, earlier_cell
from abm.experiments._spec._spec import Choice, Spec

Description = dict[str, Any]


class Record(NamedTuple):
    """Two specs with equal descriptions, no doubts and the same files give equal rows.

    Attributes:
        doubts: the parts of the user's code whose changes could not be noticed.
        file_names: each text in that code that could be a path.
        caches: the functions in it that remember their results.
    """

    description: Description
    doubts: list[str]
    file_names: set[str]
    caches: list[Any]


def record_of(spec: Spec) -> Record:
    found = {label: dependencies(spec, parts) for label, parts in own_parts(spec).items()}
    description = {
        "n": spec.sizes,
        "cultures": _described(spec.culture_choices),
        "procedures": _described(spec.procedures),
        "instances": spec.instances,
        "seed": spec.seed,
        "household": _described([c for c in spec.households if c.cells or c.given]) or None,
        "model": _described([each for each in spec.models if each.given]) or None,
        "measures": [each.name for each in spec.measures],
        "steps": spec.steps,
        "ratios": spec.ratios,
        "code": {label: each.digest for label, each in found.items()},
    }
    doubts = [f"{label}: {doubt}" for label, each in found.items() for doubt in each.doubts]
    file_names = {name for each in found.values() for name in each.file_names}
    caches = [function for each in found.values() for function in each.caches]
    return Record(json.loads(json.dumps(description)), doubts, file_names, caches)


def before_files_were_watched(
    spec: Spec, description: Description, stored: Description
) -> tuple[Description, list[str]]:
    """The description that abm 0.2 has for this spec, and the files that its digests cover."""
    code = dict(description["code"])
    stored_code = stored.get("code")
    covered: list[str] = []
    for label, parts in own_parts(spec).items():
        digests = earlier_digests(parts, modules_given(spec))
        if isinstance(stored_code, dict) and (was := str(stored_code.get(label))) in digests:
            code[label] = was
            covered += digests[was]
    cultures = [
        {"name": each.name}
        | {key: earlier_cell(each.parameters.get(key), cell) for key, cell in each.cells.items()}
        for each in spec.culture_choices
    ]
    return description | {"code": code, "cultures": cultures}, covered


def _described(choices: list[Choice]) -> list[Mapping[str, object]]:
    return [{"name": each.name, **each.cells} for each in choices]


def differences(stored: Description, wanted: Description) -> Iterator[tuple[str, str]]:
    """For each key whose values differ: that key, and a clause that says how."""
    for key, value in wanted.items():
        was = stored.get(key)
        if json.dumps(was, sort_keys=True) == json.dumps(value, sort_keys=True):
            continue
        if key == "code" and isinstance(was, dict):
            changed = [label for label in was | value if was.get(label) != value.get(label)]
            yield key, f"its {listing(changed)}, or a value or file that this reads, has changed"
        else:
            yield key, f"its {key} is {was!s:.200}, not {value!s:.200}"


def first_format(spec: Spec, description: Description) -> Description:
    """This spec as format 1 would describe it. If format 1 could not hold it, none matches."""
    procedures = [
        {"name": each.name, **_as_stored(each.parameters)}
        | ({} if isinstance(each.given, str) else {"code": _name_and_source(each.given)})
        for each in spec.procedures
    ]
    old = description | {"procedures": procedures, "code": None}
    old |= {key: description[key] or None for key in ("measures", "steps")}
    if not all(isinstance(each.given, str) for each in spec.culture_choices):
        old["code"] = description["code"]
    if (first := spec.households[0]).given is not None and not first.cells:
        old["household"] = _name_and_source(first.given)
    return old


def _as_stored(options: Mapping[str, object]) -> Description:
    given = {name: value for name, value in options.items() if value is not None}
    try:
        return json.loads(as_json(given))
    except (TypeError, ValueError):
        return {name: repr(value) for name, value in given.items()}


def _name_and_source(code: Any) -> str:
    """Format 1's fingerprint, to the letter. It misses globals, closures and notebooks."""
    is_named = inspect.isclass(code) or inspect.isfunction(code)
    kind = code if is_named else type(code)
    text = ""
    for part in getattr(kind, "__mro__", [kind]):
        if part.__module__.partition(".")[0] not in ("abm", "mesa", "abc", "builtins"):
            with suppress(OSError, TypeError):
                text += inspect.getsource(part)
    settings = {**vars(kind), **getattr(code, "keywords", {}), **getattr(code, "__dict__", {})}
    plain = {k: v for k, v in settings.items() if k[0] != "_" and isinstance(v, str | int | float)}
    return f"{kind.__qualname__}:{digest(text + json.dumps(plain)):016x}"
