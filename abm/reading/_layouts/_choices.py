"""A column for each choice, which holds the house."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

from abm._utils._messages import Option, Text
from abm.reading import _headings, _list_text
from abm.reading._answers import (
    Answers,
    spellings_of,
    split_mentions,
    splitter,
)
from abm.reading._findings import Ambiguity, Findings
from abm.reading._headings import choice_number, is_number, mentions
from abm.reading._layout import Layout, Proposal
from abm.reading._options import SIGN_NAMES, ReadOptions, is_none
from abm.reading._reading import Reading
from abm.reading._sniff import _shapes
from abm.reading._sniff._clues import Clues
from abm.reading._sniff._marks import (
    exact_share,
    liking,
    numbers_of,
)
from abm.reading._sniff._runs import Runs
from abm.reading._spelling import says_nothing
from abm.reading._table import Table, share
from abm.reading._vocabulary import HOUSE

_THINGS = {"day", "group", "job", "lab", "paper", "session", "site", "task", "team", "week"}
_MOST_REPEATING = 0.5  # of the rows; where more say one thing twice, the cells are marks
_HIGHEST_SCORE = 100


class Choices(Layout):
    name = "choices"
    has_like_columns = True

    def read(self, reading: Reading, findings: Findings) -> Answers:
        cells = reading.table.cells
        row, place, code = cells.filled(reading.lists)
        answers = Answers(
            cells, cells.column(reading.owns), spellings_of(cells, code), row, code, place
        )
        return split_mentions(answers, splitter(reading)) if reading.is_ticked else _untied(answers)

    def roles(self, reading: Reading) -> list[str]:
        return [f"choice {number}" for number in range(1, len(reading.lists) + 1)]

    def find(self, clues: Clues) -> list[int]:
        table = clues.table
        free = clues.columns.free
        if not table.header_row:
            return []
        numbered = _numbered(clues)
        found = sorted(numbered, key=numbered.__getitem__)
        _require_one_series(clues, numbered, found)
        if found and not any(table.headings[found[-1] + 1 :]):  # rows longer than the header
            found += [column for column in free if column > found[-1]]
        return found or (free if clues.asked else [])

    def find_unheaded(self, clues: Clues) -> list[int]:
        if clues.table.header_row:
            return []
        found = clues.columns.free
        if not clues.asked and _are_numbers_like_marks(clues.table, found):
            clues.doubt(
                f"{clues.table.span(found)} hold numbers with gaps or repeats, so they may be each "
                "house's rank or score, and not houses in order of choice.",
                clues.options_for("grid", list(range(found[0], found[-1] + 1))),
                clues.options_for("choices", found),
            )
        return found

    def propose(self, runs: Runs) -> Iterator[Proposal]:
        yield from _tiers_in_cells(runs)
        for kind in ("text", "number"):
            for columns in runs.groups(kind):
                if _shapes.repeating(runs.table, columns) <= _MOST_REPEATING:
                    yield Proposal(columns)

    def complete(self, reading: Reading, options: ReadOptions, findings: Findings) -> None:
        reading.is_ticked = options.lists == "ticked"
        if reading.is_ticked and not is_none(options.split):
            cells = [cell for column in reading.lists for cell in reading.table.values(column)]
            given = SIGN_NAMES.get(options.split or "", options.split)
            reading.split = given or _list_text.likeliest_sign(cells)


def _are_numbers_like_marks(table: Table, columns: list[int]) -> bool:
    """A list of houses has no blank in its middle, and names no house twice."""
    rows = [list(map(row.cell, columns)) for row in table.rows]
    # A 0 may be a house, or fill up a row, so it is neither a gap nor a repeat.
    plain = [["" if says_nothing(cell) else cell for cell in row] for row in rows]
    cells = [cell for row in plain for cell in row if cell]
    if len(rows) < 3 or len(columns) < 3 or not cells or not all(map(is_number, cells)):
        return False
    return 2 * sum(map(_has_gap, rows)) > len(rows) or _repeat_as_by_chance(plain)


def _has_gap(cells: list[str]) -> bool:
    return cells != sorted(cells, key=lambda cell: not cell)


def _untied(answers: Answers) -> Answers:
    has_ties = any("=" in text for text in answers.spellings)
    return split_mentions(answers, lambda text: [_list_text.tie(text)]) if has_ties else answers


def _tiers_in_cells(runs: Runs) -> Iterator[Proposal]:
    """Columns such as "Would love" and "Could do", between which each person shares the houses."""
    table = runs.table
    split = re.compile(r"\s*[;,|]\s*").split
    lists = {column: list(map(split, table.values(column))) for column in runs.of_kind("text")}
    houses = {column: set().union(*cells) for column, cells in lists.items()}
    spread = Counter(house for found in houses.values() for house in found)
    tiers = [n for n in houses if share(list(houses[n]), lambda house: spread[house] > 1) > 0.5]
    has_lists = any(len(parts) > 1 for column in tiers for parts in lists[column])
    if has_lists and len(tiers) > 1:
        refused = [column for column in tiers if liking(table.headings[column]) is None]
        options = {"lists": "ticked"}
        if refused:
            options["ignore_columns"] = table.option(refused)
        yield Proposal([n for n in tiers if n not in refused] or tiers, options=options)


def _numbered(clues: Clues) -> dict[int, int]:
    """The columns that are headed as choices, each with its number."""
    numbers = {column: choice_number(clues.table.headings[column]) for column in clues.columns.free}
    numbered = {column: number for column, number in numbers.items() if number is not None}
    if len(set(numbered.values())) == 1 and not clues.asked and _are_essays(clues, list(numbered)):
        return {}
    return numbered or _counted(clues)


def _require_one_series(clues: Clues, numbered: dict[int, int], found: list[int]) -> None:
    table = clues.table
    claims = Counter(numbered.values())
    if twins := [column for column in numbered if claims[numbered[column]] > 1]:
        raise Ambiguity(
            f"{table.names(twins)} claim the same choice.",
            [clues.options_for("choices", series) for series in _series(clues, numbered)],
            Text("Give ", Option("choice_columns"), "."),
        )
    if found and numbered[found[0]] > 1:
        before = [column for column in clues.columns.free if column == found[0] - 1]
        raise Ambiguity(
            f"there is {table.name(found[0])}, but no column is headed as the first choice.",
            [clues.options_for("choices", before + found), {"layout": "grid"}],
            Text("Give ", Option("choice_columns"), "."),
        )


def _are_essays(clues: Clues, found: list[int]) -> bool:
    """Whether these only ask about a first choice that a grid or a ranking gives."""
    table = clues.table
    values = [cell for column in found for cell in table.values(column)]
    if len(found) == 1 and len(_headings.words(table.headings[found[0]])) < 4:
        return False
    others = [column for column in clues.columns.free if column not in found]
    is_ranked = any(exact_share(table, grid) > 0.5 for grid in clues.questions(others))
    return is_ranked and len(set(values)) >= 0.6 * len(values)


def _series(clues: Clues, numbered: dict[int, int]) -> list[list[int]]:
    """Sets of choices, as Monday's and Tuesday's: those worded alike, else those in a row."""
    alike = defaultdict(list)
    for column in numbered:
        words = _headings.words(clues.table.headings[column])
        stem = [w for w in words if not w[0].isdigit() and not _headings.rank_in_words(w)]
        alike[tuple(stem)].append(column)
    runs: list[list[int]] = []
    for column, number in numbered.items():
        if not runs or number <= numbered[runs[-1][-1]]:
            runs.append([])
        runs[-1].append(column)
    ranks = list(range(1, len(numbered) + 1))
    whole = [
        sorted(series, key=numbered.__getitem__)
        for series in [*alike.values(), *runs]
        if sorted(map(numbered.__getitem__, series)) == ranks[: len(series)]
    ]
    longest = max(map(len, whole), default=0)
    return [series for series in whole if len(series) > 1 or longest == 1]


def _counted(clues: Clues) -> dict[int, int]:
    """Headings such as "Room 1", "Room 2": choices if they hold names, houses if marks."""
    table = clues.table
    stems: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for column in clues.columns.free:
        if counted := re.fullmatch(r"(.*?)([0-9]{1,6})(\D*)", table.headings[column]):
            stems[counted[1].casefold(), counted[3].casefold()][column] = int(counted[2])
    series = {
        " ".join(stem): found
        for stem, found in stems.items()
        if len(found) > 1 and sorted(found.values()) == list(range(1, len(found) + 1))
    }

    def likelihood(stem: str) -> tuple[bool, int]:
        return any(_shapes.overlaps(table, list(series[stem])).values()), len(series[stem])

    stem = max(series, key=likelihood, default=None)
    if stem is None or not (clues.asked or _hold_houses(clues, stem, list(series[stem]))):
        return {}
    return series[stem]


def _hold_houses(clues: Clues, stem: str, found: list[int]) -> bool:
    """Under numbered headings, small numbers may be houses as well as marks."""
    table = clues.table
    values = [value for column in found for value in table.values(column)]
    if not values or clues.numbers or clues.scale or _shapes.scale_columns(table, found):
        return False
    numbers = numbers_of(values)
    rows = [list(map(row.cell, found)) for row in table.rows]
    has_gaps = any(map(_has_gap, rows))
    has_repeats = _shapes.repeating(table, found) > 0.1
    is_question = re.search(r"\[\w", stem) is not None
    are_ranks = 2 * sum(number <= len(found) for number in numbers) >= len(values)
    if are_ranks:
        is_doubtful = _may_be_houses(stem, rows, any((has_gaps, has_repeats, is_question)))
    else:
        are_numbers = len(numbers) == len(values)
        is_doubtful = are_numbers and _may_be_scores(rows, numbers, has_repeats or is_question)
    if is_doubtful:
        alternatives = [{"layout": "choices"}, clues.options_for("grid", found)]
        clues.doubt(
            f"{table.span(found)} hold numbers, which could be houses in order of choice, or "
            "each house's rank or score.",
            *(reversed(alternatives) if has_gaps or has_repeats or not are_ranks else alternatives),
        )
    return not are_ranks


def _may_be_houses(stem: str, rows: list[list[str]], is_like_a_grid: bool) -> bool:
    """Whether numbers that are small enough for ranks could be houses too."""
    words = _headings.words(stem)
    if words in ((), ("option",)) and all(cell.isdigit() for row in rows for cell in row if cell):
        return True
    is_unknown = len("".join(words)) > 2 and not mentions(stem, HOUSE | _THINGS)
    end_early = sum("" in cells for cells in rows) > 2
    return len(rows) > 2 and not is_like_a_grid and (is_unknown or end_early)


def _may_be_scores(rows: list[list[str]], numbers: list[float], is_like_a_grid: bool) -> bool:
    if numbers[-1] <= _HIGHEST_SCORE and (is_like_a_grid or _are_like_scores(rows, numbers)):
        return True
    return _share_out_a_budget(rows)


def _are_like_scores(rows: list[list[str]], numbers: list[float]) -> bool:
    """Houses recur across people, are not all round numbers, and are named once in a list."""
    if len(rows) < 3:
        return False
    seldom_recur = 2 * len(set(numbers)) > len(numbers)
    are_round = all(number % 5 == 0 for number in numbers)
    return seldom_recur or are_round or _repeat_as_by_chance(rows)


def _repeat_as_by_chance(rows: list[list[str]]) -> bool:
    """Whether a row's cells agree about as often as those of different rows do."""
    within = 0
    by_chance = 0.0
    columns = list(zip(*rows, strict=True))
    for one, other in combinations(columns[:10], 2):
        within += sum(a == b for a, b in zip(one, other, strict=True) if a)
        times = Counter(other)
        by_chance += sum(times[cell] for cell in one if cell) / len(rows)
    return within >= max(by_chance / 3, 2)


def _share_out_a_budget(rows: list[list[str]]) -> bool:
    """Whether different numbers add up to one total in nearly every row."""
    different = {tuple(numbers) for numbers in map(numbers_of, rows) if numbers}
    totals = Counter(map(sum, different))
    return max(totals.values()) >= max(0.8 * len(different), 3)
