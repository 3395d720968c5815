"""The cells of an xlsx workbook, as text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from abm import _limits
from abm._errors import MarketError

_MOST_CELLS = 100_000_000


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise MarketError(
            "this is an old or password-protected Excel file. Save it as xlsx or CSV."
        )
    return data.startswith(b"PK\x03\x04")


def sheets_of(data: bytes) -> dict[str, list[list[str]]]:
    """The rows of every sheet. A formula that was never calculated reads as "#FORMULA!"."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            size = sum(member.file_size for member in archive.infolist())
            limit = _limits.WORKBOOK_BYTES
            _limits.require_within(size, limit, "bytes in the unpacked workbook", "Save it as CSV.")
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = None
            if any(b"</f>" in archive.read(n) for n in archive.namelist() if "worksheets/" in n):
                formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            return {
                sheet.title: list(_rows(sheet, formulas and formulas[sheet.title]))
                for sheet in values.worksheets
            }
    except (MarketError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in many ways, in zip, XML or openpyxl
        raise MarketError(
            f"this is not a readable xlsx workbook ({error}). Save it again, as xlsx or CSV."
        ) from None


def _rows(sheet: Any, formulas: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some tools write them wrongly
    if formulas is not None:
        formulas.reset_dimensions()
    written, cells = iter(() if formulas is None else formulas.iter_rows(values_only=True)), 0
    for row in sheet.iter_rows():
        cells += len(row) + 1
        _limits.require_within(cells, _MOST_CELLS, "cells in a sheet", "Save it as CSV.")
        texts = [_text(cell.value) for cell in row]
        for place, formula in enumerate(next(written, ())):
            if formula is not None and row[place].value is None and row[place].data_type != "str":
                texts[place] = "#FORMULA!"
        yield texts


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    if isinstance(value, bool):
        return str(value).upper()
    return "" if value is None else str(value)
