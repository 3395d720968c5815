"""What reading a file turned up: how it was understood, what was adjusted, and what is wrong."""

import gc
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from abm._errors import MarketError
from abm._words import count, listing

MOST_SHOWN = 500
_log = logging.getLogger("abm.files")


@dataclass
class Draft:
    """A market's arguments, with every label a string."""

    preferences: dict[str, Any]
    endowment: dict[str, Any] = field(default_factory=dict)
    houses: list[str] | None = None
    capacities: Any = None
    axis: list[str] | None = None


@dataclass
class Findings:
    file: str
    understood: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[tuple[int, str]] = field(default_factory=list)

    def problem(self, row: int, text: str) -> None:
        self.problems.append((row, text))

    def raise_problems(self, unit: str = "row") -> None:
        lines = [f"{unit} {row}: {text}" for row, text in sorted(self.problems)[:MOST_SHOWN]]
        if len(self.problems) > MOST_SHOWN:
            lines.append(f"and {len(self.problems) - MOST_SHOWN:,} more.")
        if len(lines) > 1:
            lines.insert(0, count(len(self.problems), "problem"))
        if lines:
            raise MarketError("\n  ".join(lines))


def rows_in_words(rows: Iterable[int]) -> str:
    rows = sorted(set(rows))
    return f"row{'s' * (len(rows) > 1)} {listing(rows)}"


@contextmanager
def reading(file: str) -> Iterator[Findings]:
    """Put the file's name on any error, and log the findings once it has been read."""
    findings, collecting = Findings(file), gc.isenabled()
    gc.disable()  # a large file makes millions of objects, and none in a cycle
    try:
        yield findings
    except MarketError as error:
        raise MarketError(f"{file}: {error}") from None
    finally:
        if collecting:
            gc.enable()
    if findings.understood:
        _log.info("%s: %s.", file, "; ".join(findings.understood))
    for note in findings.notes[:MOST_SHOWN]:
        _log.warning("%s: %s", file, note)
    if len(findings.notes) > MOST_SHOWN:
        _log.warning("%s: %s more notes.", file, len(findings.notes) - MOST_SHOWN)
