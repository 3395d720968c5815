"""What reading a file turned up: how it was understood, what was adjusted, and what is wrong."""

import gc
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from abm._errors import MarketError, locate
from abm._utils._messages import joined_text
from abm._utils._words import count, listing
from abm.reading._options import Keywords

MOST_SHOWN = 500
_log = logging.getLogger("abm.files")
_collected: ContextVar[list["Findings"] | None] = ContextVar("collected", default=None)


class Ambiguity(MarketError):
    """A reading cannot go on.

    Attributes:
        alternatives: sets of options that may settle it, still untried.
        advice: for when none does.
        is_open: whether other columns may hold the lists, so that a search is worth making.
        has_bad_cells: whether the reading works but for some cells, which need correcting.
        found_nothing: whether the headings showed no layout at all.
        is_about_columns: whether it only doubts the choice of columns, which a user may make.
    """

    def __init__(self, text: str, alternatives: Iterable[Keywords] = (), advice: str = "") -> None:
        super().__init__(text)
        self.alternatives = list(alternatives)
        self.advice = advice
        self.is_open = False
        self.has_bad_cells = False
        self.found_nothing = False
        self.is_about_columns = False


@dataclass
class Findings:
    file: str
    understood: list[str] = field(default_factory=list)
    example: str = ""
    notes: list[str] = field(default_factory=list)
    problems: list[tuple[int, str]] = field(default_factory=list)
    alternatives: list[Keywords] = field(default_factory=list)  # out of the problems
    doubts: list[Ambiguity] = field(default_factory=list)

    def problem(self, row: int, text: str) -> None:
        self.problems.append((row, text))

    def doubt(self, text: str, *alternatives: Keywords, about_columns: bool = False) -> None:
        """Record why a reading that could go on may be wrong, and others, likeliest first."""
        self.doubts.append(Ambiguity(text, alternatives))
        self.doubts[-1].is_about_columns = about_columns

    def waive_doubts_about_columns(self) -> int:
        """Turn them into notes, and count them."""
        waived = [doubt for doubt in self.doubts if doubt.is_about_columns]
        self.doubts = [doubt for doubt in self.doubts if not doubt.is_about_columns]
        self.notes += [doubt.cause + " Read as your options say." for doubt in waived]
        return len(waived)

    def include(self, other: "Findings") -> None:
        self.understood += other.understood
        self.notes += other.notes
        self.alternatives += other.alternatives
        for doubt in other.doubts:  # as copies, since raising one changes it
            self.doubt(doubt.cause, *doubt.alternatives, about_columns=doubt.is_about_columns)

    def raise_problems(self, unit: str = "row") -> None:
        lines = [f"{unit} {row}: {text}" for row, text in sorted(self.problems)[:MOST_SHOWN]]
        if len(self.problems) > MOST_SHOWN:
            lines.append(f"and {len(self.problems) - MOST_SHOWN:,} more.")
        if len(lines) > 1:
            lines.insert(0, count(len(self.problems), "problem"))
        if lines:
            raise Ambiguity("\n  ".join(lines), self.alternatives)

    def raise_doubts(self, insist: bool | None) -> None:
        doubts = self.doubts
        self.doubts = []
        if insist:
            self.notes += [doubt.cause + " Read as it is, since you insist." for doubt in doubts]
        elif doubts:
            raise doubts[0]

    @property
    def shown_notes(self) -> list[str]:
        more = len(self.notes) - MOST_SHOWN
        return self.notes if more <= 0 else [*self.notes[:MOST_SHOWN], f"{more:,} more notes."]

    def log(self) -> None:
        if self.understood:
            _log.info("%s: %s.", self.file, joined_text("; ", self.understood))
        if self.example:
            _log.info("%s: %s.", self.file, self.example)
        for note in self.shown_notes:
            _log.warning("%s: %s", self.file, note)


def shortened(text: str, most: int = 40) -> str:
    """A cell on one line, and short enough to quote."""
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"


def rows_in_words(rows: Iterable[int]) -> str:
    rows = sorted(set(rows))
    return f"{'rows' if len(rows) > 1 else 'row'} {listing(rows)}"


@contextmanager
def reading(file: str, insist: bool | None = False) -> Iterator[Findings]:
    """Put the file's name on any error, stop at any doubt, and log the findings of a good read."""
    findings = Findings(file)
    was_collecting = gc.isenabled()
    gc.disable()  # a large file makes millions of objects, and none in a cycle
    try:
        yield findings
        findings.raise_doubts(insist)
    except MarketError as error:
        locate(error, f"{file}: ")
        raise
    finally:
        if was_collecting:
            gc.enable()
    collected = _collected.get()
    if collected is None:
        findings.log()
    else:
        collected.append(findings)


@contextmanager
def collecting() -> Iterator[list[Findings]]:
    """Gather the findings of each file that is read, instead of logging them."""
    collected: list[Findings] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
