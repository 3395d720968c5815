"""Complete the user's options to a reading of a table, going by a sample of its rows."""

import re
from collections.abc import Callable
from itertools import groupby

from abm._errors import MarketError
from abm._utils._messages import Option, Text
from abm.reading import _headings
from abm.reading._findings import Findings
from abm.reading._headings import is_number, mentions
from abm.reading._layouts import find_layout
from abm.reading._options import COLUMN_OPTIONS, ReadOptions, words_of
from abm.reading._reading import Reading, layout_options
from abm.reading._sniff import _shapes
from abm.reading._sniff._clues import Clues
from abm.reading._sniff._columns import Columns
from abm.reading._sniff._marks import exact_share, liking, sniff_marks
from abm.reading._spelling import DOUBTFUL, spelling_key
from abm.reading._table import Table, share
from abm.reading._vocabulary import CHOICE, HOUSE, REMARK

_DATE = re.compile(r"[0-9]{1,4}[-/.年] ?[0-9]{1,2}[-/.月] ?[0-9]{2,4}[ T,日]+[0-9]{1,2}:")
_FEW_TENANTS = 3  # so few may all hold houses that nobody wants


def sniff(table: Table, options: ReadOptions, known: set[str], findings: Findings) -> Reading:
    """`known` holds the spelling keys of the list of houses. Doubts go to `findings`."""
    columns = Columns(table, options, findings)
    given = columns.given
    time = given["time_column"] if "time_column" in given else _time(columns)
    emails = _emails(columns)
    agent = given["agent_column"] if "agent_column" in given else _agent(columns, emails)
    email = given["email_column"] if "email_column" in given else _email(columns, emails)
    priority = columns.take(_priority(table, options))  # which may have another role too
    owners = [] if "owns_column" in given else columns.take(columns.headed(_headings.is_owns))
    numbering: list[int] = []
    if "agent_column" not in given:
        agent, numbering = _unheaded_agent(columns, agent, emails)
    carried = columns.take(set(columns.kept).intersection(columns.free))

    layout, lists = find_layout(Clues(columns, options, agent, owners, known))
    if not agent and "agent_column" not in given:
        agent = columns.take(columns.filled[:1])
    reading = Reading(table, layout, lists, agent, ignored=given.get("ignore_columns", []))
    reading.kept = columns.kept
    reading.house_parts = given.get("house_column", [])[1:]
    reading.is_pointed = is_pointed(options)
    named = known | _houses_named(reading)
    owners = _owners_beside_the_grid(reading, owners, named)
    owns = given["owns_column"] if "owns_column" in given else _owns(columns, owners, named)
    reading.owns = next(iter(owns), None)
    reading.email = next(iter(email), None)
    reading.time = next(iter(time), None)
    reading.priority = next(iter(priority), None)
    reading.unused = sorted({*columns.filled, *numbering, *carried} - {*agent})

    _sniff_cells(reading, options, findings)
    if "owns_column" not in given and not (owns and "choice_columns" in given):
        _doubt_stray_houses(columns, reading, named)
    return reading


def is_pointed(options: ReadOptions) -> bool:
    """Whether the options name the lists' columns, and either the people's or what is best."""
    if options.agent_column is None and options.numbers is None and options.scale is None:
        return False
    return names_the_lists(options)


def names_the_lists(options: ReadOptions) -> bool:
    return any(
        all(getattr(options, name) is not None for name in names)
        for names in COLUMN_OPTIONS.values()
    )


def headed_names(table: Table) -> list[int]:
    """The columns that their headings give to the people's names."""
    if not table.header_row:
        return []
    columns = Columns(table, ReadOptions(), Findings(""))
    return _agent(columns, _emails(columns))


def _emails(columns: Columns) -> list[int]:
    table = columns.table
    return [
        column
        for column in columns.holding(lambda cell: "@" in cell[1:], 0)
        if _headings.is_email(table.headings[column]) or not table.header_row
    ]


def _email(columns: Columns, emails: list[int]) -> list[int]:
    """What tells namesakes apart."""
    telling = [n for n in emails if n in columns.free] or columns.headed(_headings.is_person_id)
    return columns.take(telling[:1])


def _unheaded_agent(
    columns: Columns, agent: list[int], emails: list[int]
) -> tuple[list[int], list[int]]:
    """The names, where no heading showed them; and a column that only numbers the people."""
    if not agent and _names_come_first(columns):
        return columns.take([0]), []
    if agent and agent != emails[:1]:
        return agent, []
    numbering = columns.take(_numbering(columns))
    return agent or numbering, numbering


def _owners_beside_the_grid(reading: Reading, owners: list[int], named: set[str]) -> list[int]:
    """A column of marks under "Old Hall" joins the grid. Returns the others."""
    table = reading.table
    if not reading.layout.has_houses_as_headings or _headings.split_question(
        table.headings[reading.lists[0]]
    ):
        return owners
    marks = {cell for column in reading.lists for cell in table.values(column)}
    ranked = [column for column in owners if _is_marks(table.values(column), marks, named)]
    if ranked and not reading.is_pointed:
        reading.lists = sorted(reading.lists + ranked)
    return [column for column in owners if column not in ranked]


def _sniff_cells(reading: Reading, options: ReadOptions, findings: Findings) -> None:
    reading.scale = words_of(options.scale)
    reading.never = words_of(options.never)
    if options.padding not in (None, ""):
        reading.padding = str(options.padding)
        reading.never.append(reading.padding)
    reading.layout.complete(reading, options, findings)
    sniff_marks(reading, options, findings)


def _strongest(columns: Columns, strength: Callable[[str], int]) -> list[int]:
    table = columns.table
    texts = [column for column in columns.free if set(table.values(column)) - {"anonymous"}]
    strengths = {column: strength(table.headings[column]) for column in texts}
    best = max(strengths.values(), default=0)
    return [column for column in texts if best and strengths[column] == best]


def _time(columns: Columns) -> list[int]:
    """Dates are houses, not times, where the heading says so or other columns have them too."""
    table = columns.table
    long_enough = columns.holding(
        lambda v: len(v) > 4 and re.search("[0-9]", v) and not is_number(v), 0.5
    )
    long_enough += columns.holding(re.compile("[0-9]{5}").match)  # ranks under "Date" are no times
    headed = [n for n in _strongest(columns, _headings.time_strength) if n in long_enough]
    dated = columns.holding(_DATE.match)
    overlaps = _shapes.overlaps(table, dated)
    dated = [column for column in dated if overlaps[column] < 0.5 or column == 0]
    about_houses = columns.headed(
        lambda text: _headings.is_owns(text) or mentions(text, CHOICE | HOUSE)
    )
    return columns.take([n for n in headed or dated if n not in about_houses][:1])


def _priority(table: Table, options: ReadOptions) -> list[int]:
    given = options.priority
    if given is None or given == "random":
        return []
    if isinstance(given, str):
        given = re.sub(":(high|low)$", "", given)
    found = table.columns(given, "priority")
    if len(found) != 1:
        raise MarketError(Text(Option("priority"), " takes 'random', or one column."))
    return found


def _agent(columns: Columns, emails: list[int]) -> list[int]:
    headings = columns.table.headings
    if not columns.table.header_row:
        first = columns.free[:2]
        return columns.take(first[1:] if emails == first[:1] and columns.free[3:] else first[:1])
    named = _strongest(columns, _headings.agent_strength)
    plain = {headings[column].casefold(): column for column in columns.filled}
    parts = {_headings.name_part(headings[column]): column for column in columns.filled}
    if {"first", "last"} <= plain.keys() and "second" not in plain:
        parts |= {part: columns.take([plain[part]])[0] for part in ("first", "last")}
    if not named or _headings.agent_strength(headings[named[0]]) < _headings.SURELY_AGENT:
        if names := [parts[part] for part in ("first", "last") if part in parts]:
            return columns.take(names)
        loose = [n for n in columns.filled if {"your", "name"} <= set(_headings.words(headings[n]))]
        named = loose or named
    return columns.take_one(named, "the agents' names", "agent_column")


def _names_come_first(columns: Columns) -> bool:
    """Whether the first column names the agents, under an unknown word such as "Wer"."""
    table = columns.table
    heading = columns.table.headings[0]
    if columns.free[:1] != [0] or len(columns.free) < 2 or _headings.split_question(heading):
        return False
    if "1" in heading and heading.replace("1", "2") in table.headings:
        return False
    return _headings.choice_number(heading) is None and not table.holds(0, is_number)


def _numbering(columns: Columns) -> list[int]:
    """The first column left, if its numbers tell the rows or the people apart."""
    table = columns.table
    numeric = columns.holding(is_number, 0.5)
    if not table.header_row or len(columns.filled) < 2 or numeric[:1] != columns.filled[:1]:
        return []
    first = numeric[0]
    values = table.values(numeric[0])
    heading = table.headings[first]
    if len(values) < max(len(table.rows), 3) or re.search("[0-9]", heading):
        return []
    if _headings.split_question(heading) or mentions(heading, CHOICE | HOUSE):
        return []
    runs = [int(cell) if cell.isdecimal() else -1 for cell, _ in groupby(values)]
    if len(set(runs)) < 0.9 * len(runs) or len(runs) < 2 or -1 in runs:
        return []
    without = exact_share(table, numeric[1:])
    within = exact_share(table, numeric)
    is_counted = runs == list(range(runs[0], runs[0] + len(runs))) and len(runs) > 2
    return [first] if min(runs) > 1000 or without > within or (is_counted and within < 1) else []


def _houses_named(reading: Reading) -> set[str]:
    cells = reading.house_cells
    parts = {part.strip("[]{} '\"") for cell in cells for part in re.split("[;>|,=\n]", cell)}
    names = {*reading.grid_houses, *cells, *parts}
    return set(map(spelling_key, names)) - DOUBTFUL


def _is_marks(cells: list[str], marks: set[str], houses: set[str]) -> bool:
    unknown = [cell for cell in cells if spelling_key(cell) not in houses]
    return 2 * sum(is_number(cell) or cell in marks for cell in unknown) > len(cells)


def _owns(columns: Columns, owners: list[int], houses: set[str]) -> list[int]:
    """Of several headings about the current house, the one over names of houses."""
    table = columns.table
    columns.free += owners
    fitting = [n for n in owners if table.holds(n, lambda cell: spelling_key(cell) in houses, 0)]
    owns = columns.take_one(fitting or owners, "the current house", "owns_column")
    if not owns:
        return owns
    cells = _shapes.spelling_keys(table, owns[0])
    if _headings.is_plainly_owns(table.headings[owns[0]]):
        is_doubtful = not fitting and len(cells) > _FEW_TENANTS
    else:
        is_doubtful = bool(cells) and share(cells, houses.__contains__) < 0.5
    if is_doubtful:
        columns.findings.doubt(
            f"{table.name(owns[0])} may hold the current houses, but few people list them.",
            {"owns_column": "none"},
            {"owns_column": table.option(owns)},
        )
    return owns


def _doubt_stray_houses(columns: Columns, reading: Reading, houses: set[str]) -> None:
    """A column of house names that no heading explains is never dropped unasked."""
    table = columns.table

    def is_house(cell: str) -> bool:
        return spelling_key(cell) in houses

    # Later choices are spread over more houses, which fewer people have named so far.
    next_choice = reading.lists[-1] + 1 if reading.layout.name == "choices" else None
    stray = [
        column
        for column in columns.free
        if table.holds(column, is_house, 0.2 if column == next_choice else 0.49)
        if mentions(table.headings[column], HOUSE | CHOICE) or not table.holds(column, is_number)
        if not mentions(table.headings[column], REMARK)
    ]
    if not stray:
        return
    alternatives = [columns.ignoring(stray)]
    if reading.layout.name == "choices":
        before = [column for column in stray if column < reading.lists[0]]
        longer = before + reading.lists + stray[len(before) :]
        is_choice = _shapes.repeating(table, longer) <= _shapes.repeating(table, reading.lists)
        is_choice = is_choice and liking(table.headings[stray[0]]) not in (None, 1, 2)
        alternatives.insert(0 if is_choice else 1, layout_options(table, "choices", longer))
    if reading.owns is None:
        is_first = stray[0] < reading.lists[0] and len(stray) == 1
        alternatives.insert(
            0 if is_first else len(alternatives), {"owns_column": table.option(stray[:1])}
        )
    columns.findings.doubt(
        f"there are names of houses under {table.names(stray)}, which may be what agents hold "
        "now, more choices, or neither.",
        *alternatives,
        about_columns=True,
    )
