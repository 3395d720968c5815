"""Tables as CSV or a workbook, and values as JSON. Users' text stays text in each."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from abm._errors import MarketError
from abm._utils import _limits
from abm._utils._formulas import guarded

Rows = Iterable[Sequence[Any]]
OUTCOME_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ROWS_MEASURED = 200  # for the width of a column
_WIDEST_COLUMN = 60
# Excel's limits.
_SHEET_ROWS = 1_048_576
_SHEET_COLUMNS = 16_384
_CELL_LETTERS = 32_767


def suffix_of(path: Path, allowed: Sequence[str]) -> str:
    if path.suffix.lower() not in allowed:
        raise MarketError(
            f"Cannot tell a format from {path.name!r}.", f"End it in one of: {', '.join(allowed)}."
        )
    return path.suffix.lower()


def csv_bytes(rows: Rows, separator: str = ",") -> bytes:
    """With the byte-order mark by which Excel recognises UTF-8."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(map(guarded, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    for rows in sheets.values():
        _limits.require_within(len(rows), _SHEET_ROWS, "rows in a sheet", "Write CSV instead.")
        _limits.require_within(
            len(rows[0]), _SHEET_COLUMNS, "columns in a sheet", "Write CSV instead."
        )
        for text in (cell for row in rows for cell in row if isinstance(cell, str)):
            if _NOT_IN_XML.search(text) or len(text) > _CELL_LETTERS:
                raise MarketError(
                    f"A workbook cannot hold the name {text[:60]!r}.", "Write CSV instead."
                )
    workbook = Workbook(write_only=True)
    data = io.BytesIO()
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*rows[:_ROWS_MEASURED], strict=True), 1):
            width = min(max(len(str(cell)) for cell in column) + 2, _WIDEST_COLUMN)
            sheet.column_dimensions[get_column_letter(number)].width = width
        for row in rows:
            cells = [WriteOnlyCell(sheet, value) for value in row]
            for cell in cells:
                if isinstance(cell.value, str):
                    cell.data_type = "s"
                    cell.number_format = "@"
            sheet.append(cells)
    workbook.save(data)
    return data.getvalue()


def table_bytes(suffix: str, sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    if suffix == ".xlsx":
        return _workbook_bytes(sheets)
    return csv_bytes(next(iter(sheets.values())), "\t" if suffix == ".tsv" else ",")


def as_text(value: Any) -> Any:
    """Labels as strings, however deep they lie. Verdicts stay true, false or null."""
    if isinstance(value, Mapping):
        return {str(key): as_text(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [as_text(inner) for inner in value]
    return value if value is None or isinstance(value, bool) else str(value)


def json_text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, indent=2) + "\n"
