"""Cut a table into runs of like columns, from which the layouts propose readings."""

import re
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from itertools import groupby

from abm.reading._headings import (
    is_counted,
    is_number,
    is_plainly_personal,
    mentions,
    rank_in_words,
    split_question,
)
from abm.reading._sniff._marks import numbers_of
from abm.reading._sniff._shapes import grain, sharing_blocks
from abm.reading._spelling import is_moment, says_nothing
from abm.reading._table import Table, share
from abm.reading._vocabulary import REMARK

_CELLS_LOOKED_AT = 100
_TRIMS = ((1, 0), (0, 1), (2, 0), (0, 2))  # a number or a total may stand at either end of a run
_KINDS: dict[str, Callable[[str], object]] = {
    "time": is_moment,
    "email": re.compile(r"\S+@\S+").fullmatch,
    "rank": lambda cell: rank_in_words(cell) or is_counted(cell),
    "number": is_number,
}


class Runs:
    """A table's columns, sorted by what they hold.

    Attributes:
        columns: those that no option has given a role.
        names: those that an option or a heading gives to the people's names.
        kinds: for each column that may hold lists: "number", "rank", "text" or "blank".
    """

    def __init__(self, table: Table, columns: list[int], names: list[int]) -> None:
        self.table = table
        self.names = names
        self.columns = columns
        kinds = {column: self._kind(column) for column in columns}
        self.kinds = {
            column: kind
            for column, kind in kinds.items()
            if kind not in ("time", "email") and column not in names and not self._is_aside(column)
        }

    def of_kind(self, *kinds: str) -> list[int]:
        return [column for column, kind in self.kinds.items() if kind in kinds]

    def groups(self, kind: str) -> list[list[int]]:
        """Sets of two or more like columns of one kind, the likeliest first."""
        whole = self._adjacent(kind)
        found = list(whole)
        for likeness in (self._stem, self._shape, self._size, self._grain):
            found += [part for run in whole for part in _cut(run, likeness)]
        found += [block for block in self._blocks if self.kinds[block[0]] == kind]
        if kind == "rank":  # a form's branches put other questions between its grids
            found.insert(0, self.of_kind(kind))
        found += [run[left : len(run) - right] for left, right in _TRIMS for run in whole]
        distinct = dict.fromkeys(tuple(group) for group in found if self._is_group(group))
        return list(map(list, distinct))

    def _is_group(self, columns: list[int]) -> bool:
        return sum(self.kinds[column] != "blank" for column in columns) > 1

    def _adjacent(self, kind: str) -> list[list[int]]:
        """A column that nobody filled in does not end a run."""
        places = enumerate(self.of_kind(kind, "blank"))
        runs = groupby(places, lambda pair: pair[1] - pair[0])
        return sorted(([column for _, column in run] for _, run in runs), key=len, reverse=True)

    @cached_property
    def _blocks(self) -> list[list[int]]:
        return [
            block
            for kind in ("text", "number")
            for block in sharing_blocks(self.table, self.of_kind(kind))
        ]

    def _cells(self, column: int) -> list[str]:
        cells = self.table.values(column)[:_CELLS_LOOKED_AT]
        return [cell for cell in cells if not says_nothing(cell) or is_number(cell)]

    def _kind(self, column: int) -> str:
        cells = self._cells(column)
        if not cells:
            return "blank"
        return next((kind for kind, test in _KINDS.items() if share(cells, test) > 0.5), "text")

    def _is_aside(self, column: int) -> bool:
        heading = self.table.headings[column]
        if not heading:  # without a header, an empty column may be a house that nobody ranked
            return bool(self.table.header_row) and not self.table.values(column)
        is_remark = mentions(heading, REMARK) and not split_question(heading)
        return is_remark or is_plainly_personal(heading)

    def _stem(self, column: int) -> str:
        """The question in "Rank [Loft]", or "Q4_" in "Q4_2"."""
        heading = self.table.headings[column]
        parts = split_question(heading)
        return parts[0] if parts else re.sub("[0-9]+$", "", heading)

    def _shape(self, column: int) -> bool:
        return any(map(str.isdigit, self.table.headings[column]))

    def _size(self, column: int) -> int:
        """Marks have up to two digits, or up to three; a year or a person's number has more."""
        numbers = numbers_of(self._cells(column))
        top = numbers[-1] if numbers else 0
        return (top > 100) + (top > 1000)

    def _grain(self, column: int) -> str:
        return grain(numbers_of(self._cells(column)))


def _cut(run: list[int], likeness: Callable[[int], Hashable]) -> Iterator[list[int]]:
    return (list(part) for _, part in groupby(run, likeness))
