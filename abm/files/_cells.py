"""A CSV, TSV or xlsx file as numbered rows of trimmed text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from abm import _limits
from abm._errors import MarketError, nearest
from abm._words import listing
from abm.files._findings import Findings
from abm.files._options import ReadOptions
from abm.files._text import decode
from abm.files._workbook import is_workbook, sheets_of

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
TOP_ROWS = 40  # a header lies among this many


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: tuple[str, ...]  # without the blanks at the end

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


HeaderScore = Callable[[Sequence[str]], int]


def trim(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip()


class _Trimmed(dict[str, str]):
    """Trims each distinct text once, and lets equal cells share one string."""

    def __missing__(self, text: str) -> str:
        self[text] = trim(text)
        return self[text]


def _numbered(rows: Iterable[Sequence[str]], first: int = 1) -> list[Row]:
    trimmed, kept = _Trimmed().__getitem__, []
    for number, row in enumerate(rows, first):
        cells = tuple(map(trimmed, row))
        end = len(cells)
        while end and not cells[end - 1]:
            end -= 1
        if end:
            kept.append(Row(number, cells[:end]))
    return kept


def read_rows(
    data: bytes, options: ReadOptions, score: HeaderScore, findings: Findings
) -> list[Row]:
    """The rows that are not blank. `score` says how much a row looks like the wanted header."""
    if is_workbook(data):
        return _sheet_rows(data, options, score, findings)
    return text_rows(decode(data, options.encoding, findings), options, score, findings)


def _best(rows: Sequence[Row], score: HeaderScore) -> int:
    return max((score(row.cells) for row in rows[:TOP_ROWS]), default=0)


def _sheet_rows(
    data: bytes, options: ReadOptions, score: HeaderScore, findings: Findings
) -> list[Row]:
    sheets = {name: _numbered(rows) for name, rows in sheets_of(data).items()}
    if options.sheet is None:
        filled = [name for name in sheets if sheets[name]]
        scores = {name: _best(sheets[name], score) for name in filled}
        names = [name for name in filled if scores[name] >= min(max(scores.values()), 3)]
    else:
        wanted = str(options.sheet).casefold()
        names = [name for name in sheets if name.casefold() == wanted]
        names = names or [name for number, name in enumerate(sheets, 1) if str(number) == wanted]
        if not names:
            raise MarketError(
                f"there is no sheet {options.sheet!r}.{nearest(options.sheet, sheets)} "
                f"Give --sheet one of {listing(map(repr, sheets), 20)}."
            )
    if len(names) > 1:
        raise MarketError(
            f"the sheets {listing(map(repr, names))} could each be meant. Give --sheet."
        )
    findings.understood += [f"sheet {name!r}" for name in names]
    return _some(sheets[names[0]] if names else [])


def text_rows(text: str, options: ReadOptions, score: HeaderScore, findings: Findings) -> list[Row]:
    lines = max(text.count("\n"), text.count("\r"))
    _limits.require_within(lines, _limits.TABLE_ROWS, "rows", "Split the market.")
    csv.field_size_limit(max(csv.field_size_limit(), 2**27))  # a cell may hold a whole list
    separator = "\t" if options.separator in ("tab", "\\t") else options.separator
    if declared := re.match(
        r'"?sep=([^"\r\n])"?[,;\t ]*(\r\n|\r|\n)', text
    ):  # Excel hides this line
        text, separator = text[declared.end() :], separator or declared[1]
    separator = separator or _separator(text, score)
    if separator != ",":
        findings.understood.append(f"separated by {_SEPARATORS.get(separator, repr(separator))}")
    try:
        rows = _numbered(_records(text, separator))
    except MarketError:  # spaces after a closing quote are harmless
        tidied = re.sub(rf'" +(?={re.escape(separator)}|\r|\n|$)', '"', text)
        rows = _numbered(_records(tidied, separator))
    return _some(rows)


def _some(rows: list[Row]) -> list[Row]:
    if not rows:
        raise MarketError("every cell is blank.")
    return rows


def _records(text: str, separator: str, strict: bool = True) -> Iterable[list[str]]:
    lines = io.StringIO(text, newline="")
    records = csv.reader(
        lines, delimiter=separator, strict=strict, skipinitialspace=separator != " "
    )
    done = 0
    try:
        for record in records:
            done += 1
            yield record
    except csv.Error as error:
        raise MarketError(
            f"row {done + 1}: a quotation mark is not closed where its cell ends ({error}). "
            "Close it, or double it if it is part of a name."
        ) from None


def _separator(text: str, score: HeaderScore) -> str:
    """The one that gives the best header, else the one that splits the most rows."""
    fits = {}
    for separator in _SEPARATORS:
        records = list(islice(_records(text[:1_000_000], separator, strict=False), 300))
        split = [record for record in records if len(record) > 1]
        stray_quotes = sum(cell.strip().endswith('"') for record in split for cell in record)
        fits[separator] = (_best(_numbered(split), score), len(split), -stray_quotes)
    first, second, *_ = sorted(fits, key=fits.__getitem__, reverse=True)
    if fits[first][1] and fits[first] == fits[second] and "\t" not in (first, second):
        raise MarketError(
            f"both {_SEPARATORS[first]} and {_SEPARATORS[second]} could separate the cells. "
            "Give --separator."
        )
    return "\t" if fits[first][1] and fits["\t"] == fits[first] else first
