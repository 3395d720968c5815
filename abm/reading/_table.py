"""Rows under their headings, a sample of them to guess from, and how an option names a column."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from abm._errors import MarketError, nearest
from abm._utils._messages import Option, Text
from abm._utils._words import listing
from abm.reading._cells import Cells, Row
from abm.reading._findings import shortened
from abm.reading._options import Columns, is_none
from abm.reading._spelling import is_filler, spelling_key

_LONGEST_HEADING = 50  # in a message
Test = Callable[[str], object]


def share(values: Sequence[str], test: Test) -> float:
    return sum(map(bool, map(test, values))) / max(len(values), 1)


def sample_size(cells: Cells) -> int:
    return min(max(50_000 // (cells.width + 1), 20), 1000)


def letter(column: int) -> str:
    letters = ""
    while column >= 0:
        letters = chr(65 + column % 26) + letters
        column = column // 26 - 1
    return letters


class Table:
    """Without a header, `header_row` is 0 and all `headings` are blank.

    `caption` is the text of the titles and comments above it.
    """

    def __init__(self, cells: Cells, headings: Sequence[str] = (), header_row: int = 0) -> None:
        self.cells = cells
        self.header_row = header_row
        self.width = max(len(headings), cells.width)
        self.headings = [*headings, *[""] * (self.width - len(headings))]
        self.caption = ""
        self._values: dict[int, list[str]] = {}
        self._matches: dict[re.Pattern[str], bool] = {}

    @cached_property
    def _sampled(self) -> Cells:
        """The first rows, and the last few, where totals and other tables are found."""
        size = sample_size(self.cells)
        places = np.arange(len(self.cells))
        return self.cells.take((places < size) | (places >= len(places) - size // 10))

    @cached_property
    def rows(self) -> list[Row]:
        """The sample."""
        return self._sampled.rows()

    @cached_property
    def sample(self) -> "Table":
        if len(self._sampled) == len(self.cells):
            return self
        return Table(self._sampled, self.headings, self.header_row)

    def values(self, column: int) -> list[str]:
        """The sample's cells that say something; failing those, the first such further down."""
        if column not in self._values:
            cells = [row.cell(column) for row in self.rows]
            if len(self.rows) < len(self.cells) and not any(cells):
                codes = self.cells.column(column)
                cells = self.cells.words(codes[codes > 0][: len(self.rows)])
            self._values[column] = [cell for cell in cells if cell and not is_filler(cell)]
        return self._values[column]

    def holds(self, column: int, test: Test, least: float = 0.5) -> bool:
        """Whether more than this share of a column's values pass a test."""
        return share(self.values(column), test) > least

    def has_match(self, pattern: re.Pattern[str]) -> bool:
        """Whether it occurs in any text of the file. Each reading of a search asks again."""
        if pattern not in self._matches:
            self._matches[pattern] = bool(pattern.search(" ".join(self.cells.texts)))
        return self._matches[pattern]

    def is_unique(self, columns: Sequence[int]) -> bool:
        """Whether these columns name each row of the sample, and none alike."""
        names = {tuple(map(row.cell, columns)) for row in self.rows}
        return len(names) == len(self.rows) and all(map(any, names))

    def name(self, column: int) -> str:
        heading = shortened(self.headings[column], _LONGEST_HEADING)
        return repr(heading) if heading else f"column {letter(column)}"

    def names(self, columns: Iterable[int]) -> str:
        return listing(map(self.name, columns))

    def span(self, columns: Sequence[int]) -> str:
        if len(columns) < 3 or (len(columns) < 7 and not _is_run(columns)):
            return self.names(columns)
        return f"{self.name(columns[0])} to {self.name(columns[-1])}"

    def columns(self, given: Columns, option: str) -> list[int]:
        """The columns that an option's value names."""
        if isinstance(given, list | tuple | range):
            return [column for each in given for column in self.columns(each, option)]
        if is_none(given):
            return []
        if isinstance(given, str) and not self._named(given):
            if "," in given:
                return self.columns(given.split(","), option)
            if given.count(":") == 1:
                first, last = (self._column(end, option) for end in given.split(":"))
                return list(range(first, last + 1) if first <= last else range(first, last - 1, -1))
        return [self._column(given, option)]

    def option(self, columns: Sequence[int]) -> str:
        """The value that `columns` reads back."""
        if len(columns) > 2 and _is_run(columns):
            return f"{self._label(columns[0])}:{self._label(columns[-1])}"
        return ",".join(map(self._label, columns)) or "none"

    def _label(self, column: int) -> str:
        labels = letter(column), str(column + 1), self.headings[column]  # a heading may be "B"
        return next((label for label in labels if self._named(label) == [column]), labels[0])

    def _column(self, given: object, option: str) -> int:
        found = self._named(given)
        if len(found) == 1:
            return found[0]
        if found:
            raise MarketError(
                Text(Option(option), f": {len(found)} columns are headed {given!r}."),
                "Give a letter.",
            )
        raise MarketError(
            Text(Option(option), f": there is no column {given!r}.{nearest(given, self.headings)}"),
            f"Give a heading, or a letter from A to {letter(self.width - 1)}.",
        )

    def _named(self, given: object) -> list[int]:
        key = spelling_key(str(given))
        if key and isinstance(given, str) and key in self._headed:
            return self._headed[key]
        column = _column_called(key)
        return [column] if 0 <= column < self.width else []

    @cached_property
    def _headed(self) -> dict[str, list[int]]:
        """The columns under each heading, by its spelling key."""
        columns: dict[str, list[int]] = {}
        for column, heading in enumerate(self.headings):
            columns.setdefault(spelling_key(heading), []).append(column)
        return columns


def _is_run(columns: Sequence[int]) -> bool:
    return list(columns) == list(range(columns[0], columns[0] + len(columns)))


def _column_called(key: str) -> int:
    """The column with this number or these lower-case letters, or else −1."""
    if re.fullmatch("[1-9][0-9]{0,8}", key):
        return int(key) - 1
    number = 0
    if re.fullmatch("[a-z]{1,6}", key):
        for each in key:
            number = 26 * number + ord(each) - ord("a") + 1
    return number - 1
