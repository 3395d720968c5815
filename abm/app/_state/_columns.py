"""Pointing at columns: each column's role, and the reading options that say so."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from abm._utils._words import ordinal
from abm.app._state._settings import ControlValue, Files, Role
from abm.reading._inspect import Inspection
from abm.reading._pointing import TablePreview

UNUSED = Role("ignore_columns")
_CHOICE = "choice_columns"
_GRID = "grid_columns"
_KEEP = "keep_columns"


class _Kind(NamedTuple):
    words: str
    layout: str = ""  # empty if it goes with any
    takes_several: bool = False


_KINDS = {  # by reading option
    "ignore_columns": _Kind("Not used", takes_several=True),
    _KEEP: _Kind("Keep in the result", takes_several=True),
    "agent_column": _Kind("Name", takes_several=True),
    "owns_column": _Kind("Current house"),
    "email_column": _Kind("Email or number"),
    "time_column": _Kind("Time of answer"),
    _CHOICE: _Kind("Choice", "choices"),
    _GRID: _Kind("Marks for this house", "grid", takes_several=True),
    "ranking_column": _Kind("Whole list", "ranking", takes_several=True),
    "house_column": _Kind("This row's house", "long", takes_several=True),
    "rank_column": _Kind("This row's rank", "long"),
}


def roles_on_offer(roles: Sequence[Role]) -> dict[Role, str]:
    """Each role's words in the menu. The choices go one further than those in use."""
    last = max(role.place for role in roles)
    offered: dict[Role, str] = {}
    for option, kind in _KINDS.items():
        if option == _CHOICE:
            offered |= {Role(option, n): f"{ordinal(n)} choice" for n in range(1, last + 2)}
        else:
            offered[Role(option)] = kind.words
    return offered


def roles_of(files: Files, inspection: Inspection) -> list[Role]:
    """Each column's role as the file was read. If it could not be read, as the user set them."""
    table = inspection.table
    assert table
    roles = [UNUSED] * len(table.values)
    if inspection.market is None and len(files.roles) == len(roles):
        return list(files.roles)
    options = {**(inspection.options or files.options), _KEEP: files.options.get(_KEEP)}
    for option in _KINDS:
        for place, column in enumerate(_columns_in(options.get(option), table), 1):
            roles[column] = Role(option, place if option == _CHOICE else 0)
    return roles


def _columns_in(value: object, table: TablePreview) -> list[int]:
    """The numbers of the columns that an option's value names, such as B, or B,Class, or C:E."""
    numbers = {name: n for names in (table.headings, table.values) for n, name in enumerate(names)}
    columns: list[int] = []
    for part in str(value).split(",") if value else ():
        ends = [numbers[end.strip()] for end in part.split(":") if end.strip() in numbers]
        if ends:
            step = 1 if ends[0] <= ends[-1] else -1
            columns += range(ends[0], ends[-1] + step, step)
    return columns


def pointed(files: Files, inspection: Inspection, column: int, role: Role) -> Files:
    """The files with one column's role changed, and every other role spelled out."""
    assert inspection.table
    before = roles_of(files, inspection)
    roles = [_beside(other, role, before[column]) for other in before]
    roles[column] = role
    if role.option == _CHOICE and Role(_GRID) in before:
        marked = [n for n, other in enumerate(before) if other.option == _GRID and n != column]
        places = [place for place in range(1, len(marked) + 2) if place != role.place]
        for other, place in zip(marked, places, strict=False):
            roles[other] = Role(_CHOICE, place)
    options = _options_for(roles, inspection.table)
    # A column may be kept beside its role, which no menu shows.
    kept = set(_columns_in(files.options.get(_KEEP), inspection.table)) - {column}
    kept |= {n for n, each in enumerate(roles) if each.option == _KEEP}
    options[_KEEP] = ",".join(inspection.table.values[n] for n in sorted(kept)) or None
    if _layout_of(before) not in ("", _layout_of(roles)):
        options |= dict.fromkeys(("numbers", "scale", "lists", "split"))
    return replace(files.with_options(**options), roles=tuple(roles))


def _beside(other: Role, new: Role, replaced: Role) -> Role:
    """What becomes of a column's role `other`, when another goes from `replaced` to `new`."""
    if other == new and not _KINDS[new.option].takes_several:
        return replaced if replaced.option == new.option == _CHOICE else UNUSED
    layouts = {_KINDS[other.option].layout, _KINDS[new.option].layout} - {""}
    if len(layouts) <= 1:
        return other
    return new if new.option == _GRID and other.option == _CHOICE else UNUSED


def _layout_of(roles: Sequence[Role]) -> str:
    """The one layout that these roles share; empty if no column holds the lists yet."""
    return max(_KINDS[role.option].layout for role in roles)


def _options_for(roles: Sequence[Role], table: TablePreview) -> dict[str, ControlValue]:
    """The reading options for these roles. Until one holds the lists, the reader still guesses."""
    has_lists = bool(_layout_of(roles))
    in_order = sorted(range(len(roles)), key=lambda column: roles[column].place)
    options: dict[str, ControlValue] = {"layout": None, "insist": None}
    for option, kind in _KINDS.items():
        named = ",".join(table.values[n] for n in in_order if roles[n].option == option)
        if option == UNUSED.option:
            options[option] = named if has_lists and named else None
        elif named:
            options[option] = named
        else:
            options[option] = "none" if has_lists and not kind.layout else None
    return options


def priorities(table: TablePreview | None) -> dict[str, str]:
    """The values of the option `priority`, in words."""
    offered = {"": "In the file's order", "random": "By lot, from the seed"}
    if table is not None:
        for letter, heading, value in zip(table.letters, table.headings, table.values, strict=True):
            name = heading or f"column {letter}"
            offered[value] = f"By {name}, lowest or earliest first"
            offered[f"{value}:high"] = f"By {name}, highest first"
    return offered
