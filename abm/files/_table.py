"""Rows under their headings: where the header is, and how an option names a column."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

from abm._errors import MarketError, nearest
from abm._words import listing
from abm.files import _headings
from abm.files._cells import TOP_ROWS, Row
from abm.files._findings import Findings, rows_in_words
from abm.files._spelling import is_filler, spelling_key
from abm.files._vocabulary import CHOICE

_OPEN_ENDED = ("open", "ended", "response")
_SECOND_HEADER = {("response",), _OPEN_ENDED}
_TOTALS = {("total",), ("totals",), ("grand", "total"), ("sum",), ("average",)}


class Table:
    """`headings` are all blank in a table without a header."""

    def __init__(self, headings: Sequence[str], rows: list[Row]) -> None:
        self.has_header, self.rows = bool(headings), rows
        self.width = max(len(headings), *(len(row.cells) for row in rows), 0)
        self.headings = [*headings, *[""] * (self.width - len(headings))]

    @cached_property
    def _samples(self) -> list[list[str]]:
        samples: list[list[str]] = [[] for _ in range(self.width)]
        for place, row in enumerate(self.rows):
            if place % 1000 == 0 and all(len(sample) == 1000 for sample in samples):
                break
            for sample, cell in zip(samples, row.cells, strict=False):
                if len(sample) < 1000 and cell and not is_filler(cell):
                    sample.append(cell)
        return samples

    def values(self, column: int) -> list[str]:
        """The first thousand cells of a column that say something."""
        return self._samples[column]

    def name(self, column: int) -> str:
        return repr(self.headings[column]) if self.headings[column] else f"column {letter(column)}"

    def names(self, columns: Sequence[int]) -> str:
        return listing(map(self.name, columns))

    def column(self, given: Any, option: str) -> int:
        found = self._named(given)
        if len(found) == 1:
            return found[0]
        if found:
            raise MarketError(
                f"{option}: {len(found)} columns are headed {given!r}. Give a letter."
            )
        raise MarketError(
            f"{option}: there is no column {given!r}.{nearest(given, self.headings)} "
            f"Give a heading, or a letter from A to {letter(self.width - 1)}."
        )

    def columns(self, given: Any, option: str) -> list[int]:
        if isinstance(given, list | tuple | range):
            return [column for each in given for column in self.columns(each, option)]
        if isinstance(given, str) and not self._named(given):
            if "," in given:
                return self.columns(given.split(","), option)
            if given.count(":") == 1:
                first, last = (self.column(end, option) for end in given.split(":"))
                return list(range(first, last + 1) if first <= last else range(first, last - 1, -1))
        return [self.column(given, option)]

    def _named(self, given: Any) -> list[int]:
        key = spelling_key(str(given))
        headed = [
            n for n, heading in enumerate(self.headings) if key and spelling_key(heading) == key
        ]
        if headed and isinstance(given, str):
            return headed
        return [n for n in range(self.width) if key in (str(n + 1), letter(n).lower())]


def letter(column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return letters


def find_table(rows: list[Row], header_row: int | None, findings: Findings) -> Table:
    """Split a file of preferences into title rows, headings and answers."""
    if header_row is None:
        place = _header_place(rows)
    else:
        place = next((n for n, row in enumerate(rows) if row.number == header_row), None)
        if header_row and place is None:
            raise MarketError(f"--header-row: row {header_row} is blank or past the end.")
    if place is None:
        titles = 0 if header_row == 0 else _title_count(rows)
        findings.understood.append("no header")
        if titles:
            findings.notes.append(
                f"{rows_in_words(r.number for r in rows[:titles])} taken as a title."
            )
        return Table([], rows[titles:])

    header, body = rows[place], rows[place + 1 :]
    headings: Sequence[str] = header.cells
    if place:
        findings.understood.append(f"headings in row {header.number}")
    if body and _is_second_header(header, body[0]):
        headings = _merge_headers(header, body.pop(0))
    if body and body[0].cell(0).startswith('{"ImportId"'):  # Qualtrics
        del body[0]
    if repeats := [row.number for row in body if row.cells == header.cells]:
        findings.notes.append(f"the headings come again in {rows_in_words(repeats)}; skipped.")
        body = [row for row in body if row.cells != header.cells]
    drop_footer(body, findings)
    if not body:
        raise MarketError(f"there are headings in row {header.number}, but no answers below them.")
    return Table(headings, body)


def _header_place(rows: list[Row]) -> int | None:
    top = rows[:TOP_ROWS]
    scores = [_headings.header_score(row.cells) for row in top]
    widest = max(row.filled for row in top)
    # A row such as "Name: Room swap" can head the page without heading the table.
    best = max(range(len(top)), key=lambda n: (scores[n] + (2 * top[n].filled >= widest), -n))
    if scores[best] >= 2:
        return best
    first = _title_count(rows)
    head, others = rows[first], rows[first + 1 : first + 1000]
    if sum(_headings.choice_number(cell) is not None for cell in head.cells) * 2 >= head.filled:
        return first
    seen = Counter(spelling_key(cell) for row in others for cell in set(row.cells[1:]) if cell)
    unheard = head.filled > 1 and not any(seen[spelling_key(cell)] for cell in head.cells[1:])
    if not unheard or not seen:
        return None
    ranks = [_headings.rank_value(cell) for row in others for cell in row.cells[1:] if cell]
    fits_grid = all(rank is not None and rank < len(head.cells) for rank in ranks)
    if fits_grid or any(_headings.mentions(cell, CHOICE) for cell in head.cells[1:]):
        return first
    sharing = sum(any(seen[spelling_key(cell)] > 1 for cell in row.cells[1:]) for row in others)
    if head.filled > 2 and sharing >= max(2, 0.8 * len(others)):
        raise MarketError(
            f"row {head.number} shares no house with the other rows, so it could be headings or "
            f"an answer. Give --header-row {head.number}, or --header-row 0 if there are none."
        )
    return None


def _title_count(rows: list[Row]) -> int:
    """Lone cells at the top are titles if they read like one or a blank row sets them off."""
    titles = 0
    for place, (row, following) in enumerate(pairwise(rows[:TOP_ROWS])):
        if row.filled > 1:
            break
        if following.number > row.number + 1 or re.search(
            r"^#|:| .* .* | 20[0-9]{2}", row.cells[-1]
        ):
            titles = place + 1
    return titles


def drop_footer(rows: list[Row], findings: Findings) -> None:
    """A last row of totals is nobody's answer, and no house."""
    if rows[1:]:
        first, *rest = filter(None, rows[-1].cells)
        is_total = _headings.words(first) in _TOTALS and not any(map(str.isalpha, "".join(rest)))
        if is_total or first == "```":
            findings.notes.append(f"row {rows.pop().number} is taken as a footer, and skipped.")


def _is_second_header(header: Row, row: Row) -> bool:
    """SurveyMonkey asks a question in one row, and names its items in the next."""
    if not any(cell and not header.cell(column) for column, cell in enumerate(row.cells)):
        return any(_headings.words(cell) == _OPEN_ENDED for cell in row.cells)
    named = [n for n, heading in enumerate(header.cells) if _headings.agent_strength(heading)]
    return any(_headings.words(cell) in _SECOND_HEADER for cell in row.cells) or not any(
        row.cell(column) for column in named or [0]
    )


def _merge_headers(header: Row, second: Row) -> list[str]:
    headings, question = [], ""
    for column in range(max(len(header.cells), len(second.cells))):
        question, item = header.cell(column) or question, second.cell(column)
        plain = not item or _headings.words(item) in _SECOND_HEADER
        headings.append(header.cell(column) if plain else f"{question.replace('[', '(')} [{item}]")
    return headings
