"""Other ways to tell people apart, for when names are missing or come twice."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

from abm.reading._headings import is_number, is_plainly_personal, mentions
from abm.reading._options import Keywords
from abm.reading._people import names_of
from abm.reading._reading import Reading
from abm.reading._spelling import spelling_key
from abm.reading._vocabulary import GIVEN_NAME, NAME, REMARK


def name_alternatives(reading: Reading) -> Iterator[Keywords]:
    names = names_of(reading, reading.table.cells)
    if "" in names:
        yield from _other_names(reading)
    elif not reading.layout.has_several_rows and len(set(map(spelling_key, names))) < len(names):
        yield from repeat_alternatives(reading)


def repeat_alternatives(reading: Reading) -> Iterator[Keywords]:
    """Options under which the rows that share a name make sense, likeliest first."""
    table = reading.table
    names = {tuple(map(row.cell, reading.agent)) for row in table.rows}
    are_few = len(names) <= 0.7 * len(table.rows) and len(table.rows) > 3
    more = _rest_of_the_name(reading)
    is_named = bool(more) and mentions(table.headings[more[0]], NAME)
    if more and (is_named or not (are_few and table.is_unique(more))):
        yield longer_name(reading, more)
    listed = {cell for row in table.rows for cell in map(row.cell, reading.lists)}
    are_choices = reading.layout.name == "choices" and all(name[0] in listed for name in names)
    if are_few or are_choices:
        yield from _other_names(reading)
    elif not is_named:
        yield from ({"repeats": "apart"}, {"repeats": "last"})


def _rest_of_the_name(reading: Reading) -> tuple[int, ...]:
    """The fewest further columns with which the names tell every row apart."""
    parts = name_columns(reading)[:6]
    longer = (more for size in (1, 2) for more in combinations(parts, size))
    return next((more for more in longer if reading.table.is_unique([*reading.agent, *more])), ())


def name_columns(reading: Reading) -> list[int]:
    """The unused columns that could hold a part of a name, those headed so first."""
    table = reading.table
    headed = [column for column in reading.unused if mentions(table.headings[column], NAME)]
    return headed + [
        column
        for column in reading.unused
        if column not in headed and len(table.values(column)) > 0.9 * len(table.rows)
        if not is_plainly_personal(table.headings[column])
        if not mentions(table.headings[column], REMARK)
        if table.holds(column, _is_like_a_name, 0.9)
    ]


def _is_like_a_name(cell: str) -> bool:
    return cell.count(" ") < 3 and not is_number(cell) and not re.search("[0-9][-/:][0-9]", cell)


def longer_name(reading: Reading, more: Sequence[int]) -> Keywords:
    def order(column: int) -> tuple[bool, int]:
        return not mentions(reading.table.headings[column], GIVEN_NAME), column

    return {"agent_column": reading.table.option(sorted([*reading.agent, *more], key=order))}


def _other_names(reading: Reading) -> list[Keywords]:
    table = reading.table
    numbered = [column for column in reading.unused if mentions(table.headings[column], {"id"})]
    emails = [] if reading.email is None else [reading.email]
    unique = [n for n in (*emails, *name_columns(reading), *numbered) if table.is_unique([n])]
    return [{"agent_column": table.option(columns)} for columns in (*([n] for n in unique[:2]), [])]
