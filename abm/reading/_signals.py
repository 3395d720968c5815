"""The signals by which a reading is scored.

Each asks one question about the sample, and answers from 0 for no to 1, or more, for yes. One
that does not apply says yes. `SIGNALS`, at the end, says what a no costs.
"""

import re
import statistics
from collections import Counter
from collections.abc import Callable
from itertools import groupby

from abm.reading._headings import is_number, is_plainly_personal, mentions, rank_in_words
from abm.reading._list_text import moving_share, pieces
from abm.reading._sniff._marks import (
    UNKNOWN,
    fault_share,
    liking,
    numbers_of,
    questions_of,
)
from abm.reading._sniff._shapes import (
    are_labels,
    grain,
    may_name_people,
    ties_by_chance,
)
from abm.reading._sniff._trial import Trial
from abm.reading._spelling import is_moment, is_phrase, spelling_key
from abm.reading._table import share
from abm.reading._vocabulary import ANSWER, ORDER

_UNLIKELY = 0.3
_UNSURE = 0.5
_LIKELY = 0.85
_SOME = 0.2
_MOST = 0.7
_FEW = 3  # people or cells; fewer may share nothing, or agree in all, by chance
_USUALLY_SHARED = 2 / 3  # of the mentions are of a house that someone else names too
_USUALLY_MOVING = 0.5  # of the mentions are of a house that someone has in another place
_FAULTY = 0.5  # of the rows; with so many faults, numbers are no ranks
_FAR = 3  # the factor by which a column stands out
_NO_NAME = re.compile(r"\S+@\S+|-?[0-9]+[.,][0-9,]+|[\[{].*|[^(\[]*[\]}]|\W+")


# The houses


def _houses_have_names(trial: Trial) -> float:
    """Timestamps, essays, fractions, ranks and pieces of lists are no houses."""

    def is_odd(text: str) -> bool:
        if trial.is_known(text):
            return False
        if _NO_NAME.fullmatch(text) or rank_in_words(text) or text.casefold() in ANSWER:
            return True
        return (is_moment(text) or is_phrase(text)) and not trial.is_shared([text])

    if headings := trial.reading.grid_houses:
        return (1 - share(headings, is_plainly_personal)) ** 2
    return trial.is_headed or 1 - share(trial.mentions, is_odd)


def _houses_are_of_one_kind(trial: Trial) -> float:
    """Numbers mixed with words come from a cut date or a stray column, and so do mixed headings."""
    if headings := trial.reading.grid_houses:
        stems = Counter(re.sub("[0-9]+$", "", heading) for heading in headings)
        has_series = max(stems.values()) >= _FEW
        return _UNSURE if has_series and len(stems) > 1 else 1
    numeric = share(trial.mentions, str.isdecimal)
    return trial.is_headed or min(numeric, 1 - numeric) <= _SOME


def _houses_are_shared(trial: Trial) -> float:
    if len(trial.lists) == 1 or trial.is_headed or trial.reading.grid_houses:
        return 1
    answer = share(trial.mentions, lambda text: trial.is_shared([text])) / _USUALLY_SHARED
    return max(answer, _UNLIKELY) if len(trial.lists) < _FEW else answer


def _numbers_may_be_houses(trial: Trial) -> float:
    """Numbers under headings are more often marks, unless they are labels or the headings count."""
    reading = trial.reading
    if trial.is_headed or reading.layout.name != "choices" or not trial.table.header_row:
        return 1
    if share(trial.houses, str.isdecimal) < _LIKELY:
        return 1
    numbers = numbers_of(trial.mentions)
    if are_labels(numbers):
        return _LIKELY
    if not all(re.search("[0-9]", trial.table.headings[column]) for column in reading.lists):
        return 0
    could_be_ranks = max(numbers, default=0) <= len(reading.lists)
    return _UNLIKELY if could_be_ranks else _LIKELY


# The lists


def _lists_are_long_enough(trial: Trial) -> float:
    return trial.is_headed or len(trial.lists) < _FEW or max(map(len, trial.lists)) > 1


def _orders_differ(trial: Trial) -> float:
    """A house turns up in different places. A class, a counter or a word of a date does not."""
    reading = trial.reading
    if trial.is_headed:
        return 1
    if len(trial.lists) < _FEW:
        return _LIKELY
    if max(map(len, trial.lists)) < 2:
        return 1
    if reading.is_ticked and len(reading.lists) == 1:
        everyones = set(trial.lists[0]).intersection(*trial.lists)
        return (1 - share(trial.mentions, everyones.__contains__)) / _USUALLY_SHARED
    if reading.is_ticked or reading.grid_houses:
        return 1 if len(set(map(tuple, trial.lists))) > 1 else _UNSURE  # all may agree, rarely
    return moving_share(trial.lists) / _USUALLY_MOVING


def _nobody_repeats(trial: Trial) -> float:
    if trial.reading.marks:
        return 1
    return sum(len(set(texts)) == len(texts) for texts in trial.lists) / len(trial.lists)


def _everyone_answers(trial: Trial) -> float:
    return sum(map(bool, trial.lists)) / len(trial.lists)


def _first_row_belongs(trial: Trial) -> float:
    """A row that shares no house with the others is more likely headings than a person."""
    first, *others = trial.lists
    if len(trial.lists) < _FEW or not first:
        return 1
    return trial.is_shared(first) or not all(map(trial.is_shared, others))


# The people


def _people_are_several(trial: Trial) -> float:
    return len(trial.lists) > 1


def _people_are_named(trial: Trial) -> float:
    """It is worse to number the rows where a column that could name them is left out."""
    reading = trial.reading
    if reading.agent:
        return 1
    before = [column for column in (*reading.unused, *reading.ignored) if column < reading.lists[0]]
    return 0 if any(may_name_people(trial.table, column) for column in before) else _LIKELY


def _names_are_names(trial: Trial) -> float:
    return 1 - share(trial.names, lambda name: is_moment(name) or is_phrase(name))


def _names_are_no_part_of_the_lists(trial: Trial) -> float:
    """Names that recur, and that stand in the lists as well, are their first column."""
    reading = trial.reading
    if len(set(trial.names)) == len(trial.names) and trial.options.repeats is None:
        return 1
    return len(reading.agent) != 1 or not _holds_what_the_lists_do(trial, reading.agent[0])


def _own_rows_are_together(trial: Trial) -> float:
    """Where a person has several rows, they usually follow one another."""
    if len(trial.lists) == len(trial.table.rows) or not trial.reading.layout.has_several_rows:
        return 1
    names = (tuple(map(row.cell, trial.reading.agent)) for row in trial.table.rows)
    return len(trial.lists) / len(list(groupby(names)))


# The marks


def _marks_run_as_ranks(trial: Trial) -> float:
    """Ranks that run 1, 2, 3 are no accident. Any numbers could be scores."""
    reading = trial.reading
    if not reading.marks:
        return 1
    if reading.scale:
        return _UNSURE
    ranks = [[number for number in person if number > 0] for person in trial.numbers]
    answer = 1 - min(fault_share(ranks, len(trial.houses)) / _FAULTY, 1)
    return answer if reading.numbers == "ranks" else max(answer, _UNLIKELY)


def _marks_are_on_a_scale(trial: Trial) -> float:
    """Numbers of rooms are no marks, nor are names of houses the words of a scale."""
    reading = trial.reading
    if reading.scale:
        unknown = sum(liking(word) == UNKNOWN for word in reading.scale)
        return unknown <= _FEW
    numbers = sorted(number for person in trial.numbers for number in person)
    if not numbers:
        return 1
    is_best_rank_too_high = reading.numbers == "ranks" and numbers[0] > len(trial.houses) + 1
    return not is_best_rank_too_high and not are_labels(numbers)


def _scores_behave_like_scores(trial: Trial) -> float:
    """Scores are not headed as ranks, and in a grid someone gives one of a few scores twice."""
    reading = trial.reading
    if reading.numbers != "scores" or not reading.marks:
        return 1
    headings = [trial.table.headings[column] for column in reading.marks]
    asked = questions_of(headings) if reading.grid_houses else headings
    if any(mentions(text, ORDER) for text in asked):
        return 0
    if not reading.grid_houses:
        return 1
    has_ties = any(len(set(person)) < len(person) for person in trial.numbers)
    are_places = not fault_share(trial.numbers, len(trial.houses))  # points 3, 2, 1
    return has_ties or are_places or ties_by_chance(trial.numbers) < _FEW


# The columns


def _no_column_stands_out(trial: Trial) -> float:
    """A year or a person's number lies far above the marks beside it, and a counter far below."""
    columns = trial.numbers_by_column
    if len(columns) < 2:
        return 1
    usual_top = max(statistics.median_low(numbers[-1] for numbers in columns), len(columns))
    usual_bottom = statistics.median_low(numbers[0] for numbers in columns)
    is_one_high = any(numbers[0] > _FAR * usual_top for numbers in columns)
    is_one_low = any(0 < _FAR * numbers[-1] < usual_bottom for numbers in columns)
    return not is_one_high and not is_one_low


def _columns_have_one_grain(trial: Trial) -> float:
    """An average stands out among whole marks, and a count among round ones."""
    grains = {grain(numbers) for numbers in trial.numbers_by_column if len(numbers) > _FEW}
    return len(grains) < 2


def _columns_are_together(trial: Trial) -> float:
    """Only headings could say that columns belong together in spite of those between them."""
    lists = trial.reading.lists
    if trial.table.header_row or not trial.reading.layout.has_like_columns:
        return 1
    between = set(range(min(lists), max(lists))).difference(lists)
    return not any(map(trial.table.values, between))


def _columns_overlap(trial: Trial) -> float:
    """A column that shares no house or word with the others is a class or a surname."""
    reading = trial.reading
    holds_words = reading.layout.name == "choices" or (reading.scale and reading.grid_houses)
    if trial.is_headed or not holds_words:
        return 1
    columns = [trial.table.values(column) for column in reading.lists]
    texts = [{key for cell in cells for key in _keys(cell, reading.split)} for cells in columns]
    spread = Counter(key for keys in texts for key in keys)
    strangers = sum(
        len(cells) >= _FEW and all(spread[key] == 1 for key in keys)
        for cells, keys in zip(columns, texts, strict=True)
    )
    return _UNSURE**strangers


def _keys(cell: str, sign: str) -> list[str]:
    return list(map(spelling_key, pieces(cell, sign) if sign else [cell]))


def _little_is_left(trial: Trial) -> float:
    """Of two readings, the one that accounts for more of the table."""
    reading = trial.reading
    table = trial.table
    used = sum(len(table.values(column)) for column in reading.lists)
    if reading.layout.name == "ranking":
        used = len(trial.mentions)
    left = sum(len(table.values(column)) for column in _unexplained(trial))
    return used / max(used + left, 1)


def _nothing_is_cut_off(trial: Trial) -> float:
    """A column beside the lists that holds the same kind of cells is likely a part of them."""
    lists = trial.reading.lists
    if trial.is_headed or not trial.reading.layout.has_like_columns:
        return 1
    unused = _unexplained(trial)
    beside = unused & {min(lists) - 1, max(lists) + 1}
    if any(_holds_what_the_lists_do(trial, column) for column in beside):
        return 0
    if not trial.numbers_by_column:
        return 1
    numeric = sum(trial.table.holds(column, is_number) for column in unused)
    return len(lists) / max(numeric, 1)


def _holds_what_the_lists_do(trial: Trial, column: int) -> bool:
    table = trial.table
    cells = {cell for each in trial.reading.lists for cell in table.values(each)}
    return table.holds(column, cells.__contains__, _MOST)


def _unexplained(trial: Trial) -> set[int]:
    """The columns that are not read, though no heading such as "Age" or "Cannot do" says why."""
    headings = trial.table.headings
    return {
        column
        for column in (*trial.reading.unused, *trial.reading.ignored)
        if not is_plainly_personal(headings[column]) and liking(headings[column]) is not None
    }


# What is left of a score when the signal says no.
SIGNALS: dict[Callable[[Trial], float], float] = {
    _houses_have_names: 0.05,
    _houses_are_of_one_kind: 0.55,
    _houses_are_shared: 0.2,
    _numbers_may_be_houses: 0.55,
    _lists_are_long_enough: 0.4,
    _orders_differ: 0.25,
    _nobody_repeats: 0.75,
    _everyone_answers: 0.2,
    _first_row_belongs: 0.6,
    _people_are_several: 0.6,
    _people_are_named: 0.75,
    _names_are_names: 0.3,
    _names_are_no_part_of_the_lists: 0.4,
    _own_rows_are_together: 0.8,
    _marks_run_as_ranks: 0.72,
    _marks_are_on_a_scale: 0.5,
    _scores_behave_like_scores: 0.75,
    _no_column_stands_out: 0.3,
    _columns_have_one_grain: 0.6,
    _columns_are_together: 0.7,
    _columns_overlap: 0.3,
    _little_is_left: 0.7,
    _nothing_is_cut_off: 0.7,
}
