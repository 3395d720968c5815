"""Decide what each column of a table is for, or stop and name the option that settles it."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from abm._errors import MarketError
from abm.files import _headings
from abm.files._columns import Columns, share
from abm.files._layouts import LayoutFinder, grid_house, is_rank_cell
from abm.files._options import ReadOptions
from abm.files._spelling import DOUBTFUL, spelling_key
from abm.files._table import Table
from abm.files._vocabulary import CHOICE, HOUSE, REMARK

_DATE = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}[ T,]+[0-9]{1,2}:")


class Roles(NamedTuple):
    """`lists` are the choices best first, the grid's houses, the ranking, or house and rank."""

    layout: str
    lists: list[int]
    agent: list[int]
    owns: int | None
    identity: int | None
    time: int | None
    unused: list[int]


def find_roles(table: Table, options: ReadOptions, houses: Sequence[str] | None) -> Roles:
    columns, known = Columns(table, options), set(map(spelling_key, houses or ()))
    given = columns.given
    time = given["time_column"] if "time_column" in given else _time(columns)
    emails = [
        column
        for column in columns.holding(lambda cell: "@" in cell[1:], 0)
        if _headings.is_email(table.headings[column]) or not table.has_header
    ]
    agent = given["agent_column"] if "agent_column" in given else _agent(columns, emails)
    telling = [n for n in emails if n in columns.free] or columns.headed(_headings.is_person_id)
    identity = given.get("email_column", columns.take(telling[:1]))
    owners = [] if "owns_column" in given else columns.take(columns.headed(_headings.is_owns))
    if not agent and "agent_column" not in given and columns.free[:1] == [0]:
        first = table.headings[0]  # an unknown word over the first column, such as "Wer"
        if _headings.choice_number(first) is None and 0 not in columns.holding(is_rank_cell, 0.5):
            agent = columns.take(
                [0] if columns.free[1:] and not _headings.split_question(first) else []
            )

    layout, lists = LayoutFinder(columns, options.layout, agent, known).find()
    if not agent and "agent_column" not in given:
        agent = columns.take(columns.filled[:1])
    if layout == "long" and not agent:
        raise MarketError("a row per agent and house needs the agents' names. Give --agent-column.")
    named = known | _houses_named(table, layout, lists)
    if layout == "grid" and not _headings.split_question(table.headings[lists[0]]):
        ranked = [n for n in owners if _is_ranks_not_houses(table.values(n), named)]  # "Old Hall"
        lists, owners = sorted(lists + ranked), [n for n in owners if n not in ranked]
    owns = given["owns_column"] if "owns_column" in given else _owns(columns, owners, named)
    if "owns_column" not in given and not (owns and "choice_columns" in given):
        _require_no_stray_houses(columns, named)
    one = [next(iter(found), None) for found in (owns, identity, time)]
    return Roles(layout, lists, agent, one[0], one[1], one[2], sorted(columns.filled))


def _strongest(columns: Columns, strength: Callable[[str], int]) -> list[int]:
    table = columns.table
    said = [column for column in columns.free if set(table.values(column)) - {"anonymous"}]
    strengths = {column: strength(table.headings[column]) for column in said}
    best = max(strengths.values(), default=0)
    return [column for column in said if best and strengths[column] == best]


def _time(columns: Columns) -> list[int]:
    long_enough = columns.holding(
        lambda cell: len(cell) > 4, 0.5
    )  # ranks under "Date" are no times
    headed = [n for n in _strongest(columns, _headings.time_strength) if n in long_enough]
    return columns.take((headed or columns.holding(_DATE.match))[:1])


def _agent(columns: Columns, emails: list[int]) -> list[int]:
    headings = columns.table.headings
    if not columns.table.has_header:
        first = columns.free[:2]
        return columns.take(first[1:] if emails == first[:1] and columns.free[3:] else first[:1])
    named = _strongest(columns, _headings.agent_strength)
    if not named or _headings.agent_strength(headings[named[0]]) < _headings.SURELY_AGENT:
        parts = {_headings.name_part(headings[column]): column for column in columns.filled}
        if names := [parts[part] for part in ("first", "last") if part in parts]:
            return columns.take(names)
        loose = [n for n in columns.filled if {"your", "name"} <= set(_headings.words(headings[n]))]
        named = loose or named
    return columns.take_one(named, "the agents' names", "--agent-column")


def _houses_named(table: Table, layout: str, lists: list[int]) -> set[str]:
    if layout == "grid":
        names = {grid_house(table.headings[column]) for column in lists}
    else:
        cells = {cell for n in lists[: 1 if layout == "long" else None] for cell in table.values(n)}
        names = {part for cell in cells for part in (cell, *re.split("[;>|,=]", cell))}
    return set(map(spelling_key, names)) - DOUBTFUL


def _is_ranks_not_houses(cells: list[str], houses: set[str]) -> bool:
    return share(cells, lambda cell: is_rank_cell(cell) and spelling_key(cell) not in houses) > 0.5


def _owns(columns: Columns, owners: list[int], houses: set[str]) -> list[int]:
    """Of several headings about the current house, the one over names of houses."""
    columns.free += owners
    fitting = [
        n for n in columns.holding(lambda cell: spelling_key(cell) in houses, 0) if n in owners
    ]
    return columns.take_one(fitting or owners, "the current house", "--owns-column")


def _require_no_stray_houses(columns: Columns, houses: set[str]) -> None:
    """A column of house names that no heading explains is never dropped unasked."""
    table = columns.table
    for column in columns.holding(lambda cell: spelling_key(cell) in houses, 0.49):
        heading = table.headings[column]
        numbers = share(table.values(column), is_rank_cell) > 0.5
        hinted = _headings.mentions(heading, HOUSE | CHOICE)
        if (hinted or not numbers) and not _headings.mentions(heading, REMARK):
            raise MarketError(
                f"{table.name(column)} holds names of houses. Give --owns-column if they are "
                "what agents hold now, --choice-columns if they are choices, or --ignore-columns."
            )
