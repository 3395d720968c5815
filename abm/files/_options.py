"""The options that settle how a file is read. The command line's flags are made from these."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from abm._errors import MarketError, require_known, whole_number

LAYOUTS = ("choices", "grid", "ranking", "long", "json", "preflib")
Column = str | int


def _option(shape: str, text: str, **more: Any) -> Any:
    return field(default=None, metadata={"metavar": shape, "help": text, **more})


@dataclass(frozen=True)
class ReadOptions:
    """A column is named by its heading, its letter, or its number from 1."""

    layout: str | None = _option("NAME", f"One of: {', '.join(LAYOUTS)}.")
    sheet: Column | None = _option("NAME", "The workbook's sheet.")
    encoding: str | None = _option("NAME", "The text's encoding, such as cp1250.")
    separator: str | None = _option("CHAR", "What separates cells; 'tab' for tabs.")
    header_row: int | None = _option("N", "The row of headings; 0 if there is none.", type=int)
    agent_column: Column | None = _option("COL", "Who answered; 'none' numbers the rows.")
    owns_column: Column | None = _option("COL", "The house each holds now, or 'none'.")
    email_column: Column | None = _option("COL", "What tells namesakes apart, or 'none'.")
    time_column: Column | None = _option("COL", "When each answered, or 'none'.")
    choice_columns: Column | Sequence[Column] | None = _option(
        "COLS", "choices: the columns, best first, as C,D,E or C:E."
    )
    grid_columns: Column | Sequence[Column] | None = _option("COLS", "grid: one for each house.")
    ranking_column: Column | None = _option("COL", "ranking: the cell with the whole list.")
    house_column: Column | None = _option("COL", "long: the house.")
    rank_column: Column | None = _option("COL", "long: its rank, or 'none' for row order.")
    ignore_columns: Column | Sequence[Column] | None = _option("COLS", "Columns to leave out.")
    padding: str | None = _option("TEXT", "One more word that stands for no house.")
    categories: int | None = _option("K", "PrefLib cat: keep the first K categories.", type=int)

    def __post_init__(self) -> None:
        if self.layout is not None:
            require_known("layout", self.layout, LAYOUTS)
        if self.header_row is not None:
            whole_number("--header-row", self.header_row)
        if self.categories is not None:
            whole_number("--categories", self.categories, 1)
        if self.separator not in (None, "tab", "\\t") and (
            len(str(self.separator)) != 1 or self.separator in ('"', "\r", "\n")
        ):
            raise MarketError(f"--separator takes one character or 'tab', not {self.separator!r}.")


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")
