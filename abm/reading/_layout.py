"""What each layout of a table provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from abm.reading._findings import Findings
from abm.reading._options import COLUMN_OPTIONS, Keywords, ReadOptions

if TYPE_CHECKING:
    from abm.reading._answers import Answers
    from abm.reading._reading import Reading
    from abm.reading._sniff._clues import Clues
    from abm.reading._sniff._runs import Runs


class Proposal(NamedTuple):
    """Columns that may hold the lists. Without `agent`, the names are looked for elsewhere."""

    columns: list[int]
    agent: list[int] | None = None
    options: Keywords | None = None


class Layout(ABC):
    """One way for a table to hold lists. Its name and its options are declared in `_options`.

    Attributes:
        template: what a user gives beside the columns, to make a reading complete.
        has_like_columns: whether all its columns hold one kind of cell.
        has_houses_as_headings: whether the headings name the houses, and not the cells.
        has_several_rows: whether one answer takes several rows.
    """

    name: ClassVar[str]
    template: ClassVar[Keywords] = {}
    has_like_columns: ClassVar[bool] = False
    has_houses_as_headings: ClassVar[bool] = False
    has_several_rows: ClassVar[bool] = False

    @property
    def options(self) -> list[str]:
        """The options that name its columns."""
        return COLUMN_OPTIONS[self.name]

    @abstractmethod
    def read(self, reading: "Reading", findings: Findings) -> "Answers":
        """Read every row strictly by a complete reading."""

    @abstractmethod
    def find(self, clues: "Clues") -> list[int]:
        """The columns that the headings give to this layout, if any."""

    def find_unheaded(self, clues: "Clues") -> list[int]:
        """The same, for when no heading shows any layout."""
        return []

    @abstractmethod
    def propose(self, runs: "Runs") -> Iterator[Proposal]:
        """Readings that the cells allow, whatever the headings say. The scorer judges them."""

    @abstractmethod
    def roles(self, reading: "Reading") -> list[str]:
        """What each column of `reading.lists` holds, in words."""

    def marks(self, lists: list[int]) -> list[int]:
        """Those of its columns that hold ranks, scores or words of a scale."""
        return []

    def complete(self, reading: "Reading", options: ReadOptions, findings: Findings) -> None:  # noqa: B027
        """Settle what else this layout needs to know, such as where a cell is split."""
