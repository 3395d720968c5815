"""Objections to the rows that a reading takes for people."""

import re
from collections import defaultdict
from collections.abc import Iterator

from abm._utils._words import count, listing
from abm.reading._findings import Ambiguity, rows_in_words
from abm.reading._headings import (
    is_about_person,
    is_email,
    is_number,
    is_person_id,
    mentions,
    words,
)
from abm.reading._options import Keywords
from abm.reading._sniff._marks import exact_share, is_exact, numbers_of
from abm.reading._sniff._names import longer_name, name_columns, repeat_alternatives
from abm.reading._sniff._trial import Trial
from abm.reading._spelling import spelling_key
from abm.reading._table import share
from abm.reading._vocabulary import CHOICE, GROUP, HOUSE, LEAST, NAME, REMARK, SEATS, TOTAL

_ABOUT_HOUSES = SEATS | TOTAL | LEAST
_CLASS_CODE = re.compile(r"[0-9]{1,2}\W?\w{1,2}|\w{1,3}\W?[0-9]{1,2}")  # as 4A or Y10
_WORDS_IN_A_LABEL = 6
_ALSO_NAMES = {"max", "min", "sum", "count"}
_LONGEST_COUNT = 9  # digits
_COUNTING_BY_CHANCE = 5  # someone may well list the houses 1 to 5 in order
_MOST = 0.7
_NEARLY_ALL = 0.8
_SHARES_NOTHING = "shares no house with the other rows"


def first_row_counts(trial: Trial) -> Iterator[Ambiguity]:
    """A program's input often begins with how many agents follow, and the houses' own lists."""
    table = trial.table
    if table.header_row or trial.options.skip_rows is not None or len(table.rows) < 3:
        return
    first = table.rows[0]
    others = table.cells.numbers[1:].tolist()
    if first.filled > 3 or not all(
        cell.isdecimal() and len(cell) < _LONGEST_COUNT for cell in first.cells
    ):
        return
    sizes = list(map(int, first.cells))
    is_short = all(row.filled > first.filled for row in table.rows[1:])
    if is_short and len(others) in (sizes[0], 2 * sizes[0], sum(sizes[:2]), sum(sizes)):
        rest = others[sizes[0] :]
        skipped = f"{first.number},{rest[0]}:{rest[-1]}" if rest else str(first.number)
        alternatives = [{"skip_rows": skipped}, {"skip_rows": "none"}]
        yield Ambiguity(
            f"row {first.number} may count the rows below it, and be no person.", alternatives
        )


def first_row_heads(trial: Trial) -> Iterator[Ambiguity]:
    """A first row that is unlike the others may be headings in unknown words."""
    if trial.table.header_row or trial.options.header_row is not None or len(trial.rows) < 3:
        return
    name, *names = trial.names
    as_headings: Keywords = {"header_row": trial.rows[0].number}
    alternatives = [as_headings, {"header_row": 0}]
    if len(trial.reading.lists) == 1:  # unknown headings would not show where it is
        alternatives.insert(1, as_headings | trial.own_options())
    if trial.is_house(name) and not name.isdigit() and not any(map(trial.is_house, names)):
        why = f"begins with the house {name!r}"
        alternatives[0] = as_headings | trial.own_options()
    else:
        why = _how_the_first_row_differs(trial)
    if why == _SHARES_NOTHING and all(map(trial.is_house, names)):
        alternatives.insert(1, {"header_row": 0, "transpose": True})
    if why:
        text = f"row {trial.rows[0].number} {why}, so it could be headings or an answer."
        yield Ambiguity(text, alternatives)


def _how_the_first_row_differs(trial: Trial) -> str:
    """In words, or "" if it is like the others."""
    first, *others = trial.lists
    name, *names = trial.names
    has_odd_name = _is_unlike(name, names)
    numbers = [int(text) for text in first if text.isdecimal() and len(text) < _LONGEST_COUNT]
    is_counting = _count_up(numbers)
    if has_odd_name and (is_counting or all(map(str.isdigit, names))):
        return "begins unlike every other row"
    if is_counting and len(numbers) > _COUNTING_BY_CHANCE and first not in others:
        return "counts its columns"
    if not first or trial.is_shared(first):
        return ""
    enough = max(2 if len(first) > 1 else 4, _NEARLY_ALL * len(others))
    do_others_share = sum(map(trial.is_shared, others)) >= enough
    return _SHARES_NOTHING if do_others_share or is_counting or has_odd_name else ""


def _is_unlike(name: str, others: list[str]) -> bool:
    """Whether the others all agree in having spaces or digits, and it does not."""
    shapes = {(" " in other, any(map(str.isdigit, other))) for other in others}
    return len(shapes) == 1 and (" " in name, any(map(str.isdigit, name))) not in shapes


def _count_up(numbers: list[int]) -> bool:
    return len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def foreign_rows(trial: Trial) -> Iterator[Ambiguity]:
    """Rows that tell of the houses, as their seats do, and are nobody's answer."""
    if trial.options.skip_rows is not None or len(trial.rows) < 3 or not trial.reading.agent:
        return
    places = [place for place in range(len(trial.rows)) if _is_about_houses(trial, place)]
    if not places or all(map(trial.is_house, trial.names)) or len(places) == len(trial.rows):
        return
    numbers = [trial.rows[place].number for place in places]
    is_tail = len(places) > 1 and places == list(range(places[0], len(trial.rows)))
    skipped = f"{numbers[0]}:{numbers[-1]}" if is_tail else ",".join(map(str, numbers))
    names = listing((repr(trial.names[place]) for place in places), 3)
    alternatives = [{"skip_rows": skipped}, {"skip_rows": "none"}]
    may_be_people = all(trial.names[place].casefold() in ("sum", "count") for place in places)
    yield Ambiguity(
        f"{names} ({rows_in_words(numbers)}) may be about the houses, and no person.",
        reversed(alternatives) if may_be_people else alternatives,
    )


def _is_about_houses(trial: Trial, place: int) -> bool:
    name = trial.names[place]
    texts = trial.lists[place]
    found = set(words(name)) - {"size", "students", "of", "no"}
    is_label = bool(found) and found <= _ABOUT_HOUSES
    if trial.reading.layout.has_houses_as_headings:
        return _is_summary_of_a_grid(trial, place) if name.casefold() in _ALSO_NAMES else is_label
    worded = [text for text in texts if not is_number(text)]
    if not texts or any(map(trial.is_known, texts)) or trial.is_shared(worded):
        return False
    is_heading = len(found) == 1 and mentions(name, HOUSE) and mentions(texts[0], _ABOUT_HOUSES)
    names_a_house = trial.is_house(name) and not name.isdigit()
    return is_heading or (_are_seats(trial, texts) and (is_label or names_a_house))


def _is_summary_of_a_grid(trial: Trial, place: int) -> bool:
    """Someone called Max or Sum ranks the houses as the others do."""
    columns = trial.reading.lists
    if is_exact(numbers_of(list(map(trial.rows[place].cell, columns)))):
        return False
    return trial.names[place].casefold() in TOTAL or exact_share(trial.table, columns) >= _MOST


def _are_seats(trial: Trial, texts: list[str]) -> bool:
    """Whether these are small numbers, in a market whose houses have other names."""
    are_small = all(text.isdecimal() and len(text) < 3 for text in texts)
    return are_small and share(trial.houses[:50], is_number) < _MOST


def both_sides(trial: Trial) -> Iterator[Ambiguity]:
    """As when the students' lists are followed by the schools' own."""
    names = trial.names
    lists = trial.lists
    if trial.options.skip_rows is not None or trial.owned or len(names) < 4 or names[0].isdigit():
        return
    cut = next((place for place in range(1, len(names)) if names[0] in lists[place]), 0)
    while cut and set(lists[cut - 1]) <= set(names[: cut - 1]):
        cut -= 1
    upper, lower = (
        {text for texts in side for text in texts} for side in (lists[:cut], lists[cut:])
    )
    if 1 < cut < len(names) - 1 and upper <= set(names[cut:]) and lower <= set(names[:cut]):
        numbers = [row.number for row in trial.rows]
        spans = (f"{numbers[cut]}:{numbers[-1]}", f"{numbers[0]}:{numbers[cut - 1]}", "none")
        text = f"the rows from {numbers[cut]} on rank those above, so they may be the houses' own."
        yield Ambiguity(text, [{"skip_rows": span} for span in spans])


def people_recur(trial: Trial) -> Iterator[Ambiguity]:
    """Rows with one name are merged, or the latest counts. So they must be one person's."""
    reading = trial.reading
    table = trial.table
    is_long = reading.layout.has_several_rows
    if not reading.agent or trial.options.repeats or not (is_long or reading.time is not None):
        return
    heading = table.headings[reading.agent[0]]
    are_emails = is_email(heading) or share(trial.names, lambda name: "@" in name) > 0.5
    if are_emails or is_person_id(heading) or reading.email is not None:
        return
    namesakes = defaultdict(list)
    for row in table.rows:
        namesakes[spelling_key(" ".join(map(row.cell, reading.agent)))].append(row)
    telling = [column for column in name_columns(reading) if _tells_apart(trial, column)]
    for column in telling + _group_columns(trial):
        for rows in namesakes.values():
            if len({spelling_key(row.cell(column)) for row in rows} - {""}) > 1:
                yield Ambiguity(
                    f"{rows_in_words(row.number for row in rows)} share a name but differ "
                    f"under {table.name(column)}, so they may be different people.",
                    [longer_name(reading, [column]), trial.ignoring([column])],
                )
                return
    if not is_long and len(table.rows) > 4 and 2 * len(namesakes) <= len(table.rows):
        yield Ambiguity(
            f"{len(table.rows):,} rows have only {count(len(namesakes), 'name')} under "
            f"{table.names(reading.agent)}, so most answers would not count.",
            [*repeat_alternatives(reading), {"repeats": "latest"}],
        )


def _tells_apart(trial: Trial, column: int) -> bool:
    """Whether a column may hold more of the people's names."""
    reading = trial.reading
    table = trial.table
    values = trial.table.values(column)
    is_named = mentions(table.headings[column], NAME)
    if reading.layout.has_several_rows:  # where it may name the house instead
        return is_named and not _describes_the_house(trial, column)
    return is_named or (column < reading.lists[0] and len(set(values)) > _MOST * len(values))


def _group_columns(trial: Trial) -> list[int]:
    """The unused columns that may hold a class or a year, which one person has only one of."""
    reading = trial.reading
    table = trial.table
    found = []
    for column in reading.unused:
        heading = table.headings[column]
        values = table.values(column)
        if mentions(heading, GROUP) and not mentions(heading, CHOICE | REMARK):
            is_group = len(words(heading)) <= _WORDS_IN_A_LABEL
        else:
            is_group = column < reading.lists[0] and not is_about_person(heading)
            is_group = is_group and len(set(values)) < len(values) == len(table.rows)
            is_group = is_group and share(values, _CLASS_CODE.fullmatch) == 1
        if is_group and not _describes_the_house(trial, column):
            found.append(column)
    return found


def _describes_the_house(trial: Trial, column: int) -> bool:
    """Whether, in long rows, a column is the same wherever the house is, and so no person's."""
    if not trial.reading.layout.has_several_rows:
        return False
    pairs = {(row.cell(column), row.cell(trial.reading.lists[0])) for row in trial.table.rows}
    return len(pairs) == len({house for _, house in pairs})
