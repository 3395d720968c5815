"""The options of `read_market`. The command line's flags are made from these."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from abm._errors import MarketError, require_known, whole_number
from abm._utils._messages import Option, Text

FILE_OPTIONS = ("houses", "groups", "fixed", "forbidden")
SIGN_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "line": "\n"}
PathLike = str | os.PathLike[str]
Column = str | int
Columns = Column | Sequence[Column]
Words = str | float | Sequence[str | float]
Keywords = dict[str, Any]


def _option(shape: str, text: str, says: str | Mapping[str, str] = "", **more: Any) -> Any:
    """`says` is the option in plain words: a pattern for its value, or words for each value."""
    if isinstance(says, Mapping):
        more["choices"] = tuple(says)
    return field(default=None, metadata={"shape": shape, "help": text, "says": says, **more})


_LAYOUTS_IN_WORDS = {
    "choices": "a column per choice",
    "grid": "a column per house",
    "ranking": "the whole list in one cell",
    "long": "a row per agent and house",
    "json": "JSON",
    "preflib": "PrefLib",
}


@dataclass(frozen=True)
class ReadOptions:
    """A column is named by its heading, its letter, or its number from 1."""

    capacity: int | None = _option("K", "Seats in each house.", "{} seats in each house", type=int)
    houses: PathLike | Iterable[str] | None = _option(
        "FILE", "A table of house, capacity and more."
    )
    endowment: str | None = _option(
        "",
        "Deal out starting houses, or drop them.",
        {"random": "starting houses are drawn by lot", "none": "nobody holds a house"},
    )
    groups: PathLike | None = _option("FILE", "A table of group, capacity and houses.")
    fixed: PathLike | None = _option("FILE", "Agents and the houses that they must get.")
    forbidden: PathLike | None = _option("FILE", "Agents and the houses that they must not get.")
    priority: Column | None = _option(
        "random|COL",
        "Draw the agents' order, or take it from a column (COL:high for highest first).",
    )
    unlisted: str | None = _option(
        "", "Put unlisted houses in one last tier.", {"last": "unlisted houses come last"}
    )

    layout: str | None = _option(
        "NAME", f"One of: {', '.join(_LAYOUTS_IN_WORDS)}.", _LAYOUTS_IN_WORDS
    )
    sheet: Column | None = _option("NAME", "The workbook's sheet.", "use the sheet {}")
    key: str | None = _option("KEY", "JSON: where the lists are.", "the lists are under {}")
    encoding: str | None = _option("NAME", "Such as cp1250.", "the text is encoded as {}")
    separator: str | None = _option(
        "CHAR", "What separates cells; also 'tab' or 'space'.", "cells are separated by {}"
    )
    transpose: bool | None = _option("", "People are in columns.", "each column is a person")
    header_row: int | None = _option(
        "N", "The row of headings; 0 if there is none.", "the headings are in row {}", type=int
    )
    skip_rows: Columns | None = _option("ROWS", "As 2,9:12, or 'none'.", "leave out row {}")
    fill_down: Columns | None = _option(
        "COLS",
        "Columns in which a blank repeats the cell above.",
        "a blank in {} repeats the cell above",
    )
    agent_column: Columns | None = _option(
        "COLS", "Who answered; 'none' numbers the rows.", "names are in {}"
    )
    owns_column: Column | None = _option(
        "COL", "The house each holds now, or 'none'.", "current houses are in {}"
    )
    email_column: Column | None = _option(
        "COL", "What tells namesakes apart, or 'none'.", "namesakes are told apart by {}"
    )
    time_column: Column | None = _option(
        "COL", "When each answered, or 'none'.", "the times of answers are in {}"
    )
    choice_columns: Columns | None = _option(
        "COLS",
        "choices: the columns, best first, as C,D,E or C:E.",
        "choices, best first, are in {}",
        layout="choices",
    )
    grid_columns: Columns | None = _option(
        "COLS", "grid: one for each house.", "the houses are {}", layout="grid"
    )
    ranking_column: Columns | None = _option(
        "COLS", "ranking: the cell with the whole list.", "whole lists are in {}", layout="ranking"
    )
    house_column: Columns | None = _option(
        "COLS", "long: the house.", "each row's house is in {}", layout="long"
    )
    rank_column: Column | None = _option(
        "COL", "long: its rank, or 'none' for row order.", "its rank is in {}", layout="long"
    )
    ignore_columns: Columns | None = _option("COLS", "Columns to leave out.", "leave out {}")
    keep_columns: Columns | None = _option(
        "COLS", "Columns to carry into the result.", "carry {} into the result"
    )
    numbers: str | None = _option(
        "",
        "Whether low or high is best.",
        {"ranks": "lower numbers are better", "scores": "higher numbers are better"},
    )
    decimal: str | None = _option(
        "",
        "The decimal sign. The other then groups thousands.",
        {"point": "1,200.5 has a decimal point", "comma": "1.200,5 has a decimal comma"},
    )
    scale: Words | None = _option(
        "WORDS", "The answers, best first, as yes,maybe.", "the answers, best first, are {}"
    )
    never: Words | None = _option(
        "WORDS", "Answers that rule a house out, as no or 0.", "{} rules a house out"
    )
    padding: str | None = _option(
        "TEXT", "One more word that stands for no house.", "{} stands for no house"
    )
    split: str | None = _option(
        "SIGN",
        "Between houses in one cell; also 'space', 'line' or 'none'.",
        "lists are split at {}",
    )
    lists: str | None = _option(
        "",
        "Whether the houses in one cell are in order, or one tie.",
        {"ranked": "a cell's houses are in order", "ticked": "a cell's houses are equally good"},
    )
    repeats: str | None = _option(
        "",
        "Which row counts when a name comes again.",
        {
            "latest": "of rows with one name, the latest by its time counts",
            "last": "of rows with one name, the last counts",
            "first": "of rows with one name, the first counts",
            "apart": "rows with one name are different people",
        },
    )
    categories: int | None = _option("K", "PrefLib cat: keep the first K categories.", type=int)
    insist: bool | None = _option("", "Read on in spite of doubts.")

    houses_key: str | None = _option(
        "KEY", "JSON: where the houses are.", "the houses are under {}"
    )
    houses_sheet: Column | None = _option(
        "NAME", "The houses' sheet.", "the houses are in the sheet {}"
    )
    houses_separator: str | None = _option(
        "CHAR",
        "What separates the cells of the houses' table.",
        "the list of houses is separated by {}",
    )
    houses_header_row: int | None = _option(
        "N",
        "The row of headings in the houses' table.",
        "the list of houses has headings in row {}",
        type=int,
    )
    houses_name_column: Column | None = _option(
        "COL", "Houses' table: the names.", "houses are named in {}"
    )
    houses_capacity_column: Column | None = _option(
        "COL", "Houses' table: the seats.", "seats are in {}"
    )
    houses_position_column: Column | None = _option(
        "COL", "Houses' table: places on the axis.", "positions are in {}"
    )
    houses_minimum_column: Column | None = _option(
        "COL", "Houses' table: the fewest agents.", "minimums are in {}"
    )
    houses_group_column: Column | None = _option(
        "COL", "Houses' table: the group.", "groups are in {}"
    )
    houses_group_capacity_column: Column | None = _option(
        "COL", "Houses' table: its capacity.", "groups' capacities are in {}"
    )

    def __post_init__(self) -> None:
        for name, about in OPTIONS.items():
            value = getattr(self, name)
            if value is not None and "choices" in about:
                require_known(name, value, about["choices"])
            if value is not None and "type" in about:
                whole_number(Option(name), value, 1 if name == "categories" else 0)
        for name in ("separator", "houses_separator"):
            given = getattr(self, name)
            sign = "," if given is None else SIGN_NAMES.get(str(given), given)
            if not isinstance(sign, str) or len(sign) != 1 or sign in '"\r\n':
                raise MarketError(
                    Text(Option(name), f" takes one character, 'tab' or 'space', not {given!r}.")
                )
        if self.split is not None and (not isinstance(self.split, str) or not self.split):
            raise MarketError(
                Text(Option("split"), f" takes the text between two houses, not {self.split!r}.")
            )
        for name, kinds in _PLAIN_TYPES.items():
            if not isinstance(getattr(self, name), kinds | None):
                raise MarketError(Text(Option(name), f" cannot be {getattr(self, name)!r:.60}."))
        if self.scale is not None and self.numbers is not None:
            both = Text(Option("scale"), " and ", Option("numbers"))
            raise MarketError(both + " each say what is best.", "Keep one.")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "ReadOptions":
        for name in keywords:
            require_known("option", name, OPTIONS)
        return cls(**keywords)


OPTIONS = {option.name: option.metadata for option in fields(ReadOptions)}
LAYOUT_OF = {name: about["layout"] for name, about in OPTIONS.items() if "layout" in about}
COLUMN_OPTIONS = {
    layout: [name for name in LAYOUT_OF if LAYOUT_OF[name] == layout]
    for layout in LAYOUT_OF.values()
}
_PLAIN_TYPES = {"encoding": str, "sheet": str | int, "houses": os.PathLike | Iterable}
# These say which cells make up the table. The others say what its columns hold.
VIEW_OPTIONS = (
    "encoding",
    "key",
    "sheet",
    "separator",
    "skip_rows",
    "transpose",
    "header_row",
    "fill_down",
)
SWITCHES = ("transpose", "insist")


def is_none(value: object) -> bool:
    """Whether an option says that there is no such column or row."""
    return isinstance(value, str) and value.casefold() == "none"


def words_of(given: Words | None) -> list[str]:
    """Words given as a list, as "yes,maybe", or as "yes, please > maybe"."""
    if given is None:
        return []
    if isinstance(given, list | tuple | set):
        return [str(word).strip() for word in given]
    text = str(given)
    return [word.strip() for word in text.split(">" if ">" in text else ",") if word.strip()]


def as_words(words: Sequence[str]) -> str:
    """The text that `words_of` reads back."""
    if not any("," in word for word in words):
        return ",".join(words)
    return " > ".join(words) if len(words) > 1 else f"{words[0]} >"


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def as_flags(keywords: Mapping[str, Any]) -> list[str]:
    """Keywords as they are typed. Those that only Python can give are left out."""
    typed = []
    for name, value in keywords.items():
        if value is None or value is False:
            continue
        if value is True:
            typed.append(flag(name))
        elif isinstance(value, str | int | float | os.PathLike):
            typed += [flag(name), str(value)]
        elif name not in FILE_OPTIONS:
            typed += [flag(name), as_words([str(item) for item in value])]
    return typed


def as_command(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
