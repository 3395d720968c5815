"""Find the table among a file's rows, without its comments, titles and totals.

Lists, houses, groups and pairs are all found this way. A `TableKind` says how each is headed.
"""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from abm._errors import MarketError
from abm._utils._messages import Option, Text
from abm.reading._cells import TOP_ROWS, Cells, Row
from abm.reading._findings import Findings, rows_in_words
from abm.reading._headings import header_score, is_number, number_in, words
from abm.reading._options import Columns, ReadOptions, is_none, words_of
from abm.reading._source import Source
from abm.reading._spelling import spelling_key
from abm.reading._table import Table, sample_size

_TOTALS = {("total",), ("totals",), ("grand", "total"), ("sum",), ("average",), ("count",)}
_ALSO_NAMES = {("sum",), ("count",)}


class Header(NamedTuple):
    """`row` is None if there are no headings. The entries begin at the place `end`."""

    row: Row | None
    headings: Sequence[str]
    end: int


class TableKind(ABC):
    """What the finder needs to know about one kind of table.

    Attributes:
        header_option: the option by which a user gives the row of headings, if there is one.
    """

    header_option = ""

    @abstractmethod
    def score(self, cells: Sequence[str]) -> int:
        """How much a row looks like the headings, from 0. It also picks sheet and separator."""

    def is_entry(self, cells: Sequence[str]) -> bool:
        """Whether a row surely belongs in the table, and so is no heading, comment or total."""
        return False

    def header_place(self, top: list[Row]) -> int | None:
        """Which of the top rows holds the headings: the likeliest above the first entry."""
        above = takewhile(lambda row: not self.is_entry(row.cells), top)
        scores = [self.score(row.cells) for row in above]
        return scores.index(max(scores)) if any(scores) else None

    def header(self, cells: Cells, given: int | None, findings: Findings) -> Header:
        """`given` is the number of the row that the user named, or 0 for none."""
        if given is None:
            place = self.header_place(cells.rows(TOP_ROWS))
        else:
            place = place_of_row(cells, given)
        if place is None:
            return Header(None, (), 0)
        row = cells.row(place)
        return Header(row, row.cells, place + 1)

    def note_repeated_header(self, first: int, cells: Cells, findings: Findings) -> None:  # noqa: B027
        """Called if the headings come again in row `first`, where another table may begin."""


def place_of_row(cells: Cells, number: int) -> int | None:
    return int(np.searchsorted(cells.numbers, number)) if number else None


def find_table(
    cells: Cells,
    kind: TableKind,
    findings: Findings,
    header_row: int | None = None,
    keep_footer: bool = False,
) -> Table:
    if header_row and header_row not in cells.numbers:
        raise MarketError(
            Text(Option(kind.header_option), f": row {header_row} is blank or past the end.")
        )
    rows = _without_comments(cells, kind, header_row, findings)
    header = kind.header(rows, header_row, findings)
    body = rows.take(slice(header.end, None))
    if header.row is not None:
        if header.row.number > rows.numbers[0]:
            findings.understood.append(f"headings in row {header.row.number}")
        body = _without_repeats_of(header.row, body, kind, findings)
    if not keep_footer:
        body = _without_footer(body, kind, findings)
    return Table(body, header.headings, header.row.number if header.row else 0)


def side_cells(source: Source, encoding: str | None, kind: TableKind, findings: Findings) -> Cells:
    """The cells of a file that goes with a market, and has no options of its own."""
    options = ReadOptions(encoding=source.own_encoding(encoding))
    cells = source.cells(options, kind.score, findings)
    if findings.doubts:
        raise MarketError(f"{findings.doubts[0]} Save just that table as CSV, with commas.")
    return cells


def without_rows(cells: Cells, given: Columns | None) -> Cells:
    """Leave out the rows that `skip_rows` names."""
    if given is None or is_none(given):
        return cells
    for part in words_of(given):
        span = re.fullmatch("([0-9]{1,9})(?::([0-9]{1,9}))?", part)
        if not span:
            raise MarketError(
                Text(Option("skip_rows"), f" takes numbers of rows, as 2,9:12, not {part!r}.")
            )
        first = int(span[1])
        last = int(span[2] or first)
        cells = cells.take((cells.numbers < first) | (cells.numbers > last))
    return cells


def _without(cells: Cells, numbers: list[int]) -> Cells:
    return cells.take(~np.isin(cells.numbers, numbers))


def _without_repeats_of(header: Row, body: Cells, kind: TableKind, findings: Findings) -> Cells:
    last = len(header.cells) - 1
    alike = np.flatnonzero(body.column(last) == body.texts.index(header.cells[last]))
    again = [row.number for row in map(body.row, alike.tolist()) if row.cells == header.cells]
    if not again or kind.is_entry(header.cells):
        return body
    findings.notes.append(f"the headings come again in {rows_in_words(again)}; skipped.")
    kind.note_repeated_header(again[0], body, findings)
    return _without(body, again)


def _without_comments(
    cells: Cells, kind: TableKind, header_row: int | None, findings: Findings
) -> Cells:
    """A "#" starts a comment only in a row without choices: "#12,Kiln" is someone's answer."""
    if "#" not in "".join(cells.texts):
        return cells
    marked = [cells.row(place) for place in cells.where(0, lambda cell: cell[0] == "#")]
    marked = [row for row in marked if not kind.is_entry(row.cells)]
    others = _without(cells, [row.number for row in marked]).rows(sample_size(cells))
    if not others:
        return cells
    heard = {spelling_key(cell) for row in others for cell in row.rest}
    widest = max(row.filled for row in others)
    comments = [
        row.number
        for row in marked
        if row.number != header_row and _is_comment(row, others[0], heard, widest)
    ]
    if comments:
        findings.understood.append(f"comments in {rows_in_words(comments)}")
    return _without(cells, comments)


def _is_comment(row: Row, first: Row, heard: set[str], widest: int) -> bool:
    """`first`, `heard` and `widest` are the first row, the texts and the width of the rest."""
    if row.filled == 1:
        return not re.fullmatch(r"#\w*[0-9]\w*|#[A-Z/0]+[!?]", row.cells[0])
    is_header = header_score(row.cells) >= 2 and abs(row.filled - widest) <= 1
    chooses = any(spelling_key(cell) in heard or is_number(cell) for cell in row.rest)
    is_on_top = row.number < first.number
    if is_on_top and header_score(first.cells) >= 2:
        return True
    return not row.cells[0][1:2].isalnum() and not chooses and not (is_header and is_on_top)


def _without_footer(cells: Cells, kind: TableKind, findings: Findings) -> Cells:
    """Last rows of totals are nobody's answer, and no houses."""
    while len(cells) > 1:
        last = cells.row(-1)
        if not _is_footer(last, cells) or kind.is_entry(last.cells):
            break
        findings.notes.append(f"row {last.number} is taken as a footer, and skipped.")
        cells = cells.take(slice(-1))
    return cells


def _is_footer(row: Row, cells: Cells) -> bool:
    if row.first == "```":
        return True
    label = words(row.first)
    if label not in _TOTALS or any(map(str.isalpha, "".join(row.rest))):
        return False
    columns = [column for column, cell in enumerate(row.cells) if is_number(cell)]
    above = cells.take(slice(-1))
    return label not in _ALSO_NAMES or all(_totals(row, above, column) for column in columns)


def _totals(row: Row, above: Cells, column: int) -> bool:
    """Whether a cell sums or counts the numbers above it, or has none above it."""
    texts = above.words(above.column(column))
    numbers = [number for number in map(number_in, texts) if number is not None]
    total = number_in(row.cell(column)) or 0
    return not numbers or total == len(numbers) or math.isclose(total, sum(numbers), rel_tol=0.01)
