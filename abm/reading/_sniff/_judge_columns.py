"""Objections to the roles that a reading gives the columns."""

import re
from collections import defaultdict
from collections.abc import Iterator

from abm._utils._words import listing, ordinal
from abm.reading._findings import Ambiguity, shortened
from abm.reading._headings import choice_number, is_number, is_plainly_personal, rank_in_words
from abm.reading._layouts import Long
from abm.reading._list_text import are_bracketed, may_be_lists, sign_within
from abm.reading._options import Keywords
from abm.reading._reading import NO_LAYOUT
from abm.reading._sniff._marks import exact_share, is_exact, numbers_of
from abm.reading._sniff._runs import Runs
from abm.reading._sniff._shapes import overlaps, repeating, scale_columns, sharing_blocks
from abm.reading._sniff._trial import Trial
from abm.reading._table import Table, share

# Such headings number all the questions of a form, where "Room 1" numbers one person's choices.
_QUESTION_CODE = re.compile(r"(q|v|x|f|var|col|column|field|question|frage)[ _.]?[0-9]+", re.I)
_SHARING = 0.5  # of a column's cells are in another column too
_SHARING_A_LITTLE = 0.2
_APART_BY_CHANCE = 7  # so many cells may all differ from those of the other columns
_HARDLY_A_LIST = 1.2  # houses for each person
_NEARLY_ALL = 0.8
_SELDOM = 0.3


def first_column(trial: Trial) -> Iterator[Ambiguity]:
    """Whether the names are names."""
    reading = trial.reading
    names = trial.names
    if trial.options.agent_column is not None or not reading.agent or len(names) < 2:
        return
    as_it_is: Keywords = {"agent_column": trial.table.option(reading.agent)}
    if share(names, rank_in_words) == 1:
        alternatives = [NO_LAYOUT | {"transpose": True}, as_it_is]
        yield Ambiguity(
            f"the rows are headed {listing(map(repr, names), 3)}, like ranks.", alternatives
        )
    if trial.table.header_row:
        return
    rows = [[name, *texts] for name, texts in zip(names, trial.lists, strict=True)]
    if len(set(map(frozenset, rows))) == 1 and all(len(set(row)) == len(row) for row in rows):
        text = "every row holds the same names, so the first column could be agents or choices."
        yield Ambiguity(text, [{"agent_column": "none"}, as_it_is])
    elif share(names, re.compile(r"-?[0-9]*\.[0-9]+").fullmatch) > 0.5:
        text = f"the names would be fractions, such as {names[0]}."
        yield Ambiguity(text, [{"agent_column": "none"}, as_it_is])


def foreign_choices(trial: Trial) -> Iterator[Ambiguity]:
    """Choices draw on the same houses. A surname, a year or a queue number does not."""
    reading = trial.reading
    table = trial.table
    if reading.layout.name != "choices" or len(trial.rows) < 3:
        return
    shared = overlaps(table, reading.lists)
    numeric = {column for column in shared if table.holds(column, is_number, 0.9)}
    is_market = sum(overlap >= _SHARING for overlap in shared.values()) > 1
    foreign = [n for n in shared if _is_foreign(trial, n, shared, numeric, is_market)]
    is_plain = any(is_plainly_personal(table.headings[column]) for column in foreign)
    if not foreign or (trial.is_asked and not is_plain):
        return
    strays = set(foreign)
    without = trial.options_for("choices", [n for n in reading.lists if n not in strays])
    first = foreign[:1]
    if first == reading.lists[:1] and numeric.isdisjoint(first) and table.is_unique(first):
        name = first if share(trial.names, is_number) == 1 else reading.agent + first
        without["agent_column"] = table.option(name)
    cell = shortened(table.values(foreign[0])[0])
    yield Ambiguity(
        f"{table.names(foreign)} may hold something other than choices: {cell!r} would be a "
        "house, but such texts are in no other column.",
        [without, trial.own_options()],
    )


def _is_foreign(
    trial: Trial, column: int, shared: dict[int, float], numeric: set[int], is_market: bool
) -> bool:
    """Whether a column of choices holds something else.

    Args:
        shared: for each column of choices, the share of its cells that another has too.
        numeric: those that hold numbers.
        is_market: whether several of them share their houses.
    """
    values = trial.table.values(column)
    heading = trial.table.headings[column]
    is_numbered = heading[-1:].isdigit() and not _QUESTION_CODE.fullmatch(heading)
    if choice_number(heading) or is_numbered or share(values, trial.is_known) > 0.5:
        return False
    if shared[column] >= _SHARING_A_LITTLE or len(values) < 3:
        return False
    if column in numeric and 2 * len(numeric) <= len(shared):
        return True
    is_personal = not shared[column] and len(set(values)) == len(values) == len(trial.rows)
    if is_personal and not trial.reading.agent and column == trial.reading.lists[0]:
        return True
    is_unlike = column not in numeric and len(numeric) > 1
    return is_market and (is_personal or is_unlike or len(values) > _APART_BY_CHANCE)


def left_over(trial: Trial) -> Iterator[Ambiguity]:
    """Unused columns that complete the lists, or hold better ones."""
    reading = trial.reading
    table = trial.table
    if reading.layout.has_houses_as_headings:
        so_far = exact_share(table, reading.lists)
        for column in reading.unused if so_far < 1 else ():
            longer = sorted([*reading.lists, column])
            if exact_share(table, longer) > max(so_far, _NEARLY_ALL):
                alternatives = [trial.options_for("grid", longer), trial.ignoring([column])]
                yield Ambiguity(
                    f"{table.name(column)} holds the ranks that the grid lacks.", alternatives
                )
        return
    if not trial.is_asked:
        yield from _left_over_choices(trial)


def _left_over_choices(trial: Trial) -> Iterator[Ambiguity]:
    reading = trial.reading
    table = trial.table
    numbers = [choice_number(table.headings[column]) for column in reading.lists]
    for place, column in enumerate(reading.lists if trial.is_headed else ()):
        if numbers[place] not in (None, place + 1) and column - 1 in reading.unused:
            longer = [*reading.lists[:place], column - 1, *reading.lists[place:]]
            text = f"no column is headed as the {ordinal(place + 1)} choice."
            yield Ambiguity(text, [trial.options_for("choices", longer), trial.own_options()])
    are_short = len(trial.mentions) <= _HARDLY_A_LIST * len(trial.lists) and len(trial.rows) > 2
    if are_short and (columns := _lists_among(table, reading.unused) or _ranked_by(trial)):
        text = f"nobody would have a second choice, but {table.span(columns)} may hold lists."
        yield Ambiguity(text, [trial.own_options()])


def _ranked_by(trial: Trial) -> list[int]:
    """A column of houses, if the supposed choices are their ranks, in a row for each."""
    table = trial.table
    marks = trial.reading.lists[0]
    runs = Runs(table, [*trial.reading.unused, marks], [])
    for proposal in Long().propose(runs):
        if proposal.columns[1:] == [marks] and proposal.agent:
            people = defaultdict(list)
            for row in table.rows:
                people[tuple(map(row.cell, proposal.agent))].append(row.cell(marks))
            if all(is_exact(numbers_of(ranks)) for ranks in people.values()):
                return proposal.columns[:1]
    return []


def _lists_among(table: Table, columns: list[int]) -> list[int]:
    """The first of these that look like lists in any layout."""
    runs = Runs(table, columns, [])
    texts = runs.of_kind("text", "blank")
    grids = runs.groups("rank") + runs.groups("number")
    found = [grid for grid in grids if table.header_row and exact_share(table, grid) > 0.5]
    blocks = sharing_blocks(table, list(runs.kinds))
    found += [block for block in blocks if repeating(table, block) < _SELDOM]
    tests = (are_bracketed, sign_within, may_be_lists)
    found += [[n] for n in runs.kinds if any(test(table.values(n)) for test in tests)]
    if len(scale := scale_columns(table, texts)) > 2:
        found.append(scale)
    return found[0] if found else []
