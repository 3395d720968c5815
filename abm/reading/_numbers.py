"""Numbers in cells: counts of seats, and the decimal sign, which decides what "1,200" is."""

import re
import unicodedata
from collections.abc import Iterable

from abm._utils import _limits
from abm.reading._cells import Cells
from abm.reading._findings import Ambiguity
from abm.reading._headings import ungrouped
from abm.reading._list_text import written_marks
from abm.reading._reading import Reading

_SIGNS = {"point": ".", "comma": ","}
_DIGITS = re.compile(r"[0-9]+(?:[.,][0-9]+)+")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_COUNT = re.compile(r"[0-9]{1,18}(?:[.,]0{1,2})?|[0-9](?:[.,][0-9]+)?[eE]\+[0-9]{2}")
COUNTS_ALLOWED = f"a whole number from 0 to the limit of {_limits.CAPACITY:,}"


def count_in(cell: str) -> int | None:
    """The number of seats that a cell states, as "3", "3.0" or "3E+00" do; else None."""
    text = unicodedata.normalize("NFKC", cell)
    if not _COUNT.fullmatch(text):
        return None
    number = float(text.replace(",", "."))
    return int(number) if number.is_integer() and number <= _limits.CAPACITY else None


def _can_be(digits: str, decimal: str) -> bool:
    """Whether these digits are a number under this decimal sign."""
    return ungrouped(digits, _SIGNS[decimal]) is not None


def with_decimal_point(text: str, decimal: str) -> str:
    """The text with its number written plainly; nothing if the sign rules that number out."""
    found = _DIGITS.search(text) if decimal else None
    if found is None:
        return text
    plain = ungrouped(found[0], _SIGNS[decimal])
    return "" if plain is None else text[: found.start()] + plain + text[found.end() :]


def decimal_sign(
    texts: Iterable[str], where: str, has_typed_numbers: bool = False, others: Iterable[str] = ()
) -> str:
    """The sign that all these numbers can have, or "" if none of them depends on it.

    Args:
        where: their columns, in words.
        has_typed_numbers: whether they come from a workbook, a frame or JSON, where a fraction
            comes out with a point.
        others: the table's other cells. They may speak against a guess, but settle nothing,
            since "1,3" may be two ticked boxes and "3.10" a room.
    """
    numbers = [text.lstrip("#+-−") for text in texts if any(map(str.isdigit, text[:2]))]
    signed = [found[0] for found in map(_DIGITS.match, numbers) if found]
    unclear = list(filter(_EITHER.fullmatch, signed))
    if not unclear:
        return ""
    fitting = _signs_that_fit(signed)
    if len(fitting) == 1:
        return fitting[0]
    elsewhere = _signs_that_fit(list(filter(_DIGITS.fullmatch, others)))
    all_have_three_decimals = unclear == numbers and elsewhere != ["comma"]
    if all("." in digits for digits in unclear) and (has_typed_numbers or all_have_three_decimals):
        return "point"
    grouping_first = ["point", "comma"] if "," in unclear[0] else ["comma", "point"]
    likeliest_first = sorted(grouping_first, key=lambda name: name not in elsewhere)
    whole = re.sub("[.,]", "", unclear[0])
    raise Ambiguity(
        f"{unclear[0]!r} under {where} could be {whole}, or a number with three decimals.",
        [{"decimal": name} for name in likeliest_first],
    )


def _signs_that_fit(numbers: list[str]) -> list[str]:
    """What is a number under neither sign, as a date is, says nothing."""
    signs = [{name for name in _SIGNS if _can_be(digits, name)} for digits in numbers]
    return [name for name in _SIGNS if all(name in each for each in signs if each)]


def settle_decimal(reading: Reading, given: str | None) -> str:
    """The one decimal sign of all the marks and priorities in a table."""
    table = reading.table
    cells = table.cells
    has_marks_in_lists = bool(reading.numbers and not reading.marks)
    columns = [] if reading.scale else list(reading.marks)
    if reading.priority is not None:
        columns.append(reading.priority)
    if given or not (columns or has_marks_in_lists) or not table.has_match(_EITHER):
        return given or ""
    texts = _texts_in(cells, columns)
    if has_marks_in_lists:
        columns += reading.lists
        for cell in _texts_in(cells, reading.lists):
            texts += written_marks(cell, reading.split)
    others = (cell for column in reading.unused for cell in table.values(column))
    return decimal_sign(texts, table.span(columns), cells.has_typed_numbers, others)


def _texts_in(cells: Cells, columns: list[int]) -> list[str]:
    codes = cells.distinct(cells.filled(columns)[2]) if columns else []
    return [cells.texts[code] for code in codes]
