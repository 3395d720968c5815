"""A table's cells. Each distinct text is kept once, so that work is done per text, by columns."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from abm._utils._types import Array

TOP_ROWS = 40  # a header lies among this many
BLANKS = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\ufeff\u200b\u200e\u200f\u2060"
_BLOCK = 500_000  # cells handled at once, to keep temporary arrays small


def trim(text: str) -> str:
    return text.strip() if text.isascii() else text.strip(BLANKS)


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: tuple[str, ...]  # without the blanks at the end

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def first(self) -> str:
        """The first cell that is filled."""
        return next(filter(None, self.cells))

    @property
    def rest(self) -> list[str]:
        """The other cells that are filled."""
        return list(filter(None, self.cells))[1:]


HeaderScore = Callable[[Sequence[str]], int]  # how much a row looks like the wanted header


@dataclass(frozen=True)
class Cells:
    """The rows that are not blank. Row r is `codes[first[r]:][:length[r]]`; code 0 is a blank."""

    texts: list[str]
    codes: Array  # int32
    first: Array
    length: Array
    numbers: Array  # of the rows, as a spreadsheet shows them
    has_typed_numbers: bool = False  # from a workbook, a frame or JSON

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]]) -> "Cells":
        builder = CellsBuilder()
        rows = iter(rows)
        while block := list(islice(rows, 5000)):
            builder.add(builder.codes(chain.from_iterable(block)), np.array(list(map(len, block))))
        return builder.done()

    def __len__(self) -> int:
        return len(self.first)

    @property
    def width(self) -> int:
        return int(self.length.max(initial=0))

    def take(self, places: Array | list[int] | slice) -> "Cells":
        """Some of the rows, sharing their codes with these."""
        first = self.first[places]
        length = self.length[places]
        numbers = self.numbers[places]
        return replace(self, first=first, length=length, numbers=numbers)

    def row(self, place: int) -> Row:
        codes = self.codes[self.first[place] :][: self.length[place]].tolist()
        return Row(int(self.numbers[place]), tuple(map(self.texts.__getitem__, codes)))

    def rows(self, most: int | None = None) -> list[Row]:
        return [self.row(place) for place in range(len(self))[:most]]

    def column(self, column: int | None) -> Array:
        if column is None:
            return np.zeros(len(self), np.int32)
        return np.where(self.length > column, self.codes.take(self.first + column, mode="clip"), 0)

    def words(self, codes: Array) -> list[str]:
        return list(map(self.texts.__getitem__, codes.tolist()))

    def distinct(self, codes: Array) -> list[int]:
        """The codes that occur, but for the blank."""
        occurs = np.zeros(len(self.texts), bool)
        for start in range(0, len(codes), _BLOCK):
            occurs[codes[start : start + _BLOCK]] = True
        return (np.flatnonzero(occurs[1:]) + 1).tolist()

    def where(self, column: int, test: Callable[[str], object]) -> list[int]:
        """The places of the rows whose cell in a column passes a test."""
        codes = self.column(column)
        texts = self.texts
        passing = [code for code in self.distinct(codes) if test(texts[code])]
        return np.flatnonzero(np.isin(codes, passing)).tolist()

    def filled(self, columns: Sequence[int]) -> tuple[Array, Array, Array]:
        """For each filled cell, row by row: its row's place, its place in `columns`, its code."""
        found = array("i"), array("i"), array("i")
        wanted = np.array(columns, np.int64)
        for rows in self._blocks(len(columns)):
            reached = np.flatnonzero(wanted < rows.length.max())
            codes = self.codes.take(rows.first[:, None] + wanted[reached], mode="clip")
            is_filled = (wanted[reached] < rows.length[:, None]) & (codes > 0)
            row, column = np.nonzero(is_filled)
            parts = rows.numbers[row], reached[column], codes[is_filled]
            for whole, part in zip(found, parts, strict=True):
                whole.frombytes(part.astype(np.int32).tobytes())
        places, columns_at, codes = (np.frombuffer(whole, np.int32) for whole in found)
        return places, columns_at, codes

    def _blocks(self, width: int) -> Iterator["Cells"]:
        """Runs of rows, numbered by their places."""
        placed = replace(self, numbers=np.arange(len(self)))
        rows = _BLOCK // (width + 1) + 1
        return (placed.take(slice(start, start + rows)) for start in range(0, len(self), rows))

    def filled_down(self, columns: Sequence[int]) -> "Cells":
        """With each blank in these columns replaced by the nearest filled cell above it."""
        grid = np.stack([self.column(n) for n in range(max(self.width, *columns) + 1)], axis=1)
        places = np.arange(len(self))
        for column in columns:
            last_filled = np.maximum.accumulate(np.where(grid[:, column] > 0, places, 0))
            grid[:, column] = grid[last_filled, column]
        width = grid.shape[1]
        length = width - np.argmax(grid[:, ::-1] > 0, axis=1)
        return replace(self, codes=grid.ravel(), first=places * width, length=length)

    def transposed(self) -> "Cells":
        turned = Cells.of(self.words(self.column(column)) for column in range(self.width))
        return replace(turned, has_typed_numbers=self.has_typed_numbers)


class _Codes(dict[str, int]):
    def __init__(self) -> None:
        super().__init__({"": 0})
        self.texts = [""]

    def __missing__(self, text: str) -> int:
        trimmed = trim(text)
        if trimmed != text:
            return self.setdefault(text, self[trimmed])
        self[text] = code = len(self.texts)
        self.texts.append(text)
        return code


class CellsBuilder:
    """Gathers rows block by block."""

    def __init__(self) -> None:
        self._known = _Codes()
        self._codes = array("i")
        self._first = array("q")
        self._length = array("i")

    def codes(self, texts: Iterable[str]) -> Array:
        return np.fromiter(map(self._known.__getitem__, texts), np.int32)

    def add(self, codes: Array, counts: Array) -> None:
        """Add rows, given their codes end to end, and how many each row has."""
        ends = np.cumsum(counts, dtype=np.int64)
        filled = np.concatenate([[-1], np.flatnonzero(codes)])
        last = filled[np.searchsorted(filled, ends) - 1]
        first = ends - counts
        self._length.frombytes(np.maximum(last + 1 - first, 0).astype(np.int32).tobytes())
        self._first.frombytes((first + len(self._codes)).tobytes())
        self._codes.frombytes(codes.astype(np.int32).tobytes())

    def done(self) -> Cells:
        length = np.frombuffer(self._length, np.int32)
        whole = Cells(
            self._known.texts,
            np.frombuffer(self._codes, np.int32),
            np.frombuffer(self._first, np.int64),
            length,
            np.arange(1, len(length) + 1, dtype=np.int32),
        )
        return whole.take(length > 0)
