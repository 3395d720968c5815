"""A row for each agent and house, with a mark."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import ClassVar

import numpy as np

from abm._errors import MarketError
from abm._utils._messages import Option, Text
from abm._utils._types import Array
from abm.reading import _headings
from abm.reading._answers import (
    Answers,
    best_first,
    spellings_of,
    tiers_of_marks,
    with_levels,
)
from abm.reading._cells import Cells, Row
from abm.reading._findings import Findings, rows_in_words
from abm.reading._headings import is_number, mentions
from abm.reading._layout import Layout, Proposal
from abm.reading._options import Keywords, ReadOptions
from abm.reading._reading import Reading
from abm.reading._sniff._clues import Clues
from abm.reading._sniff._marks import (
    UNKNOWN,
    fault_share,
    liking,
    numbers_of,
)
from abm.reading._sniff._runs import Runs
from abm.reading._spelling import spelling_key
from abm.reading._vocabulary import SCORE

_MOST_COLUMNS = 20  # among which people, houses and marks are looked for
_MOSTLY_FILLED = 0.8
_MOSTLY_NEW = 0.5  # of the rows name a house that their person has not named yet
_ROWS_PER_AGENT = 1.25  # the least at which people recur


class Long(Layout):
    name = "long"
    has_several_rows = True
    template: ClassVar[Keywords] = {"numbers": "ranks"}

    def read(self, reading: Reading, findings: Findings) -> Answers:
        """One answer for each person, or for each time that a person answered anew."""
        cells = reading.table.cells
        house, names = _joined(cells, reading.house_columns)
        time = cells.column(reading.time)
        email = _alike(cells, reading.email, str.casefold)
        answer, first_rows = _groups(*map(cells.column, reading.agent), email)
        # The rows of one answer may differ in time. Only a new answer repeats a house or a rank.
        if time.any():
            again = np.zeros(len(first_rows), bool)
            ranks = reading.marks if reading.numbers == "ranks" else []
            for codes in (house, *map(cells.column, ranks)):
                group, first = _groups(answer, codes)
                again[answer[time != time[first][group]]] = True
            answer, first_rows = _groups(answer, np.where(again[answer], time, 0))
        row = np.flatnonzero(house)
        row = row[np.argsort(answer[row], kind="stable")]
        tier = row.astype(np.int32)
        if reading.marks:
            marks = cells.column(reading.marks[0])[row]
            if not marks.all():
                findings.notes.append("a house without a rank is taken as not ranked.")
            tier, levels = tiers_of_marks(reading, row, np.zeros_like(row), marks, findings)
        owns = _one_house_each(reading, answer, len(first_rows), findings)
        house = house[row]
        spellings = spellings_of(replace(cells, texts=names), house)
        numbers = cells.numbers[row]
        answers = best_first(
            Answers(cells.take(first_rows), owns, spellings, answer[row], house, tier, numbers)
        )
        return with_levels(answers, reading, levels) if reading.marks else answers

    def marks(self, lists: list[int]) -> list[int]:
        return lists[1:]

    def roles(self, reading: Reading) -> list[str]:
        return ["house", "rank"]

    def find(self, clues: Clues) -> list[int]:
        columns = clues.columns
        marked = columns.holding(clues.is_mark, 0.3 if clues.scale else 0.49)
        if clues.table.header_row:
            marked += _worded_ranks(clues)
            ranks = _headed_ranks(clues, marked)
            if not ranks and not clues.asked:
                return _long_by_content(clues, marked)
        elif clues.asked or (
            clues.rows_per_agent >= 2 and (len(columns.free), len(marked)) == (2, 1)
        ):
            ranks = marked[-1:]
        else:
            return []
        ranks = clues.given.get("rank_column", ranks)
        house = _house(clues, ranks) if ranks or clues.asked else []
        return house + columns.take_one(ranks, "the rank", "rank_column") if house else []

    def complete(self, reading: Reading, options: ReadOptions, findings: Findings) -> None:
        if not reading.agent:
            raise MarketError(
                "a row per agent and house needs the agents' names.",
                Text("Give ", Option("agent_column"), "."),
            )
        table = reading.table
        rows = [row for row in table.rows if row.cell(reading.lists[0])]
        nameless = [row.number for row in rows if not any(map(row.cell, reading.agent))]
        if nameless and rows[0].number not in nameless and reading.email is None:
            findings.doubt(  # a spreadsheet saves merged cells so
                f"there is no name in {rows_in_words(nameless)}.",
                {"fill_down": table.option(reading.agent)},
            )

    def propose(self, runs: Runs) -> Iterator[Proposal]:
        """People recur, and both the house and the mark differ between one person's rows."""
        table = runs.table
        filled = [
            n for n in runs.columns if len(table.values(n)) > _MOSTLY_FILLED * len(table.rows)
        ]
        filled = filled[:_MOST_COLUMNS]
        for agent, people in _ways_to_group(runs, filled):
            varying = [n for n in filled if n not in agent and _varies(people, n)]
            houses = [n for n in varying if _may_be_houses(people, n)]
            marks = [n for n in varying if table.holds(n, is_number) or table.holds(n, liking)]
            marks.sort(key=lambda column: _rank_fault(people, column))
            for mark, house in product(marks[:3], houses):
                if house != mark:
                    yield Proposal([house, mark], agent)
            if len(varying) == 1:
                yield Proposal(varying, agent)


def _ways_to_group(runs: Runs, columns: list[int]) -> Iterator[tuple[list[int], list[list[Row]]]]:
    """Columns that could name people, each with every person's rows. No two group them alike."""
    seen = []
    for agent in filter(None, [runs.names, *([column] for column in columns)]):
        people = defaultdict(list)
        for row in runs.table.rows:
            people[tuple(map(row.cell, agent))].append(row)
        groups = list(people.values())
        do_recur = len(groups) <= len(runs.table.rows) / _ROWS_PER_AGENT
        if do_recur and groups not in seen and (len(groups) > 1 or agent is runs.names):
            seen.append(groups)
            yield agent, groups
        if agent is runs.names:  # a heading or an option has said who the people are
            return


def _varies(people: list[list[Row]], column: int) -> bool:
    several = [rows for rows in people if len(rows) > 1]
    return 2 * sum(len({row.cell(column) for row in rows}) > 1 for rows in several) > len(several)


def _may_be_houses(people: list[list[Row]], column: int) -> bool:
    """Houses recur across people, and seldom within one person's rows."""
    named = [{row.cell(column) for row in rows} for rows in people]
    mentions = sum(map(len, named))
    are_shared = len(set().union(*named)) < mentions
    return are_shared and mentions >= _MOSTLY_NEW * sum(map(len, people))


def _rank_fault(people: list[list[Row]], column: int) -> float:
    marks = [numbers_of([row.cell(column) for row in rows]) for rows in people]
    return fault_share(marks, max(map(len, people)))


def _worded_ranks(clues: Clues) -> list[int]:
    """A bid may be a yes or a no."""
    if clues.rows_per_agent <= 1.5:
        return []
    ranks = clues.columns.headed(_headings.is_rank)
    return [n for n in ranks if clues.table.holds(n, lambda cell: liking(cell) != UNKNOWN, 0.9)]


def _headed_ranks(clues: Clues, marked: list[int]) -> list[int]:
    headings = clues.table.headings
    ranks = clues.columns.headed(_headings.is_rank)
    ranks = [column for column in ranks if column in marked or not clues.table.values(column)]
    ranks = [column for column in ranks if headings[column].casefold() == "rank"] or ranks
    if not ranks and (clues.rows_per_agent > 1.2 or clues.asked):
        return [column for column in marked if mentions(headings[column], SCORE)]
    return ranks


def _house(clues: Clues, ranks: list[int]) -> list[int]:
    columns = clues.columns
    if clues.given.get("house_column"):
        return clues.given["house_column"][:1]
    houses = columns.headed(_headings.is_house)
    if not houses and ranks and (clues.asked or clues.rows_per_agent > 1):
        named = columns.headed(lambda text: not _headings.is_about_person(text))
        houses = [column for column in named if column not in ranks]
    return columns.take_one(houses, "the house", "house_column")


def _long_by_content(clues: Clues, marked: list[int]) -> list[int]:
    """People recur, each with a house only once, and one other column marks it."""
    table = clues.table
    left = clues.columns.filled
    left = [column for column in left if not _headings.is_about_person(table.headings[column])]
    if clues.rows_per_agent < 1.7 or len(table.rows) < 5 or len(left) != 2:
        return []
    house, mark = left if left[1] in marked else reversed(left)
    return [house, mark] if mark in marked and table.is_unique([*clues.agent, house]) else []


def _joined(cells: Cells, columns: list[int]) -> tuple[Array, list[str]]:
    """A code for each row's cells in these columns, and each code's text. Code 0 is a blank."""
    if len(columns) == 1:
        return cells.column(columns[0]), cells.texts
    group, first = _groups(*map(cells.column, columns))
    texts = [" ".join(filter(None, map(row.cell, columns))) for row in cells.take(first).rows()]
    codes = np.array([code if text else 0 for code, text in enumerate(texts, 1)], np.int32)
    return codes[group], ["", *texts]


def _one_house_each(reading: Reading, answer: Array, answers: int, findings: Findings) -> Array:
    cells = reading.table.cells
    codes = cells.column(reading.owns)
    keys = _alike(cells, reading.owns, spelling_key)
    rows = np.flatnonzero(codes)
    owners, first = np.unique(answer[rows], return_index=True)
    told_in = np.full(answers, -1)
    told_in[owners] = rows[first]
    for row in rows[keys[rows] != keys[told_in[answer[rows]]]].tolist():
        here = cells.row(row)
        before = cells.row(told_in[answer[row]])
        findings.problem(
            here.number,
            f"{' '.join(map(here.cell, reading.agent))!r} holds {here.cell(reading.owns)!r} here, "
            f"but {before.cell(reading.owns)!r} in row {before.number}.",
        )
    return np.where(told_in >= 0, codes[told_in], 0)


def _groups(*keys: Array) -> tuple[Array, Array]:
    """Number the distinct rows of keys as they first appear; and give those first places."""
    joined = np.zeros(len(keys[0]), np.int64)
    for key in filter(np.any, keys):
        joined = np.unique(joined << 32 | key, return_inverse=True)[1]
    _, first, group = np.unique(joined, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return np.argsort(order).astype(np.int32)[group], first[order]


def _alike(cells: Cells, column: int | None, key: Callable[[str], str]) -> Array:
    """A column's codes, with one code for all texts of the same key."""
    codes = cells.column(column)
    firsts = dict[str, int]()
    same = np.zeros(len(cells.texts), np.int32)
    for code in cells.distinct(codes):
        same[code] = firsts.setdefault(key(cells.texts[code]), code)
    return same[codes]
