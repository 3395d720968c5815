"""A complete reading of a table: all that is needed to read it with no guess."""

from collections import defaultdict
from dataclasses import dataclass, field

from abm.reading._headings import grid_houses
from abm.reading._layout import Layout
from abm.reading._options import COLUMN_OPTIONS, LAYOUT_OF, OPTIONS, SIGN_NAMES, Keywords, as_words
from abm.reading._table import Table, letter

NO_LAYOUT: Keywords = dict.fromkeys(["layout", *LAYOUT_OF])


@dataclass
class Reading:
    """`lists` are the choices best first, the grid's houses, the ranking, or house and rank."""

    table: Table
    layout: Layout
    lists: list[int]
    agent: list[int]
    owns: int | None = None
    email: int | None = None
    time: int | None = None
    priority: int | None = None
    ignored: list[int] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)
    kept: list[int] = field(default_factory=list)  # to carry into the result
    house_parts: list[int] = field(default_factory=list)  # long: the rest of the house's name
    numbers: str = ""  # "ranks" or "scores"
    decimal: str = ""  # "point" or "comma", if it matters
    scale: list[str] = field(default_factory=list)
    never: list[str] = field(default_factory=list)
    padding: str = ""
    split: str = ""
    is_ticked: bool = False
    is_pointed: bool = False  # the options say which column holds what, so they are obeyed

    @property
    def marks(self) -> list[int]:
        """The columns that hold ranks, scores or words of a scale."""
        return self.layout.marks(self.lists)

    @property
    def grid_houses(self) -> list[str]:
        if not self.layout.has_houses_as_headings:
            return []
        if not self.table.header_row:
            return [str(number) for number in range(1, len(self.lists) + 1)]
        headings = self.table.headings
        return grid_houses([headings[column] for column in self.lists], headings)

    @property
    def house_columns(self) -> list[int]:
        """In long rows, those that together name the house."""
        return [self.lists[0], *self.house_parts]

    @property
    def house_cells(self) -> set[str]:
        """The sample's cells that name houses."""
        marks = set(self.marks)
        columns = [column for column in self.lists if column not in marks]
        return {cell for column in columns for cell in self.table.values(column)}

    def what_is_best(self, lowest: float = 1) -> str:
        if self.is_ticked:
            return "the houses in a cell are equally good"
        if self.scale:
            return f"{self.scale[0]!r} is best"
        return {"ranks": f"{lowest:g} is best", "scores": "higher is better"}.get(
            self.numbers, "the first is best"
        )

    def in_words(self) -> list[str]:
        table = self.table
        parts = [f"{OPTIONS['layout']['says'][self.layout.name]} ({table.span(self.lists)})"]
        if self.split:
            parts.append(f"split at {self.split!r}")
        parts.append(
            f"agents from {table.names(self.agent)}" if self.agent else "agents numbered by row"
        )
        owns = self.owns
        parts.append(
            "no current houses" if owns is None else f"current houses from {table.name(owns)}"
        )
        if self.decimal:
            parts.append(f"numbers with a decimal {self.decimal}")
        if self.priority is not None:
            parts.append(f"priority from {table.name(self.priority)}")
        if self.house_parts:
            parts.append(f"houses named by {table.names(self.house_columns)}")
        if self.kept:
            parts.append(f"kept: {table.names(self.kept)}")
        if unused := [column for column in self.unused if column not in self.kept]:
            parts.append(f"not used: {table.names(unused)}")
        return parts

    def columns_in_words(self) -> list[tuple[str, str, str, str]]:
        """Each column's letter, heading, role and first value."""
        roles = [*((column, "name") for column in self.agent), (self.owns, "current house")]
        roles += [(self.email, "tells namesakes apart"), (self.time, "time")]
        roles += [
            (self.priority, "priority"),
            *zip(self.lists, self.layout.roles(self), strict=False),
        ]
        roles += [(column, "house") for column in self.house_parts]
        roles += [(column, "kept") for column in self.kept]
        roles_of = defaultdict(list)
        for place, role in roles:
            roles_of[place].append(role)
        table = self.table
        found = []
        for column, heading in enumerate(table.headings):
            role = ", ".join(roles_of[column]) or "not used"
            if heading or table.values(column):
                found.append((letter(column), heading, role, "".join(table.values(column)[:1])))
        return found

    def as_options(self) -> Keywords:
        """The options that a user could have typed for it."""
        table = self.table
        singles = {"owns": self.owns, "email": self.email, "time": self.time}
        options = {
            "header_row": table.header_row,
            "agent_column": table.option(self.agent),
            **{
                f"{role}_column": table.option([] if column is None else [column])
                for role, column in singles.items()
            },
            **layout_options(table, self.layout.name, self.lists),
            "numbers": self.numbers,
            "decimal": self.decimal,
            "scale": as_words(self.scale),
            "never": as_words([word for word in self.never if word != self.padding]),
            "padding": self.padding,
            "split": sign_option(self.split),
        }
        if self.house_parts:
            options["house_column"] = table.option(self.house_columns)
        if self.layout.name == "ranking" or self.is_ticked:
            options["lists"] = "ticked" if self.is_ticked else "ranked"
        return {name: value for name, value in options.items() if value not in (None, "")}


def layout_options(table: Table, layout: str, columns: list[int]) -> Keywords:
    """The options that ask for a layout in some columns, and for no other layout."""
    options = COLUMN_OPTIONS[layout]
    parts = [columns] if len(options) == 1 else [columns[n : n + 1] for n in range(len(options))]
    asked = zip(options, map(table.option, parts), strict=True)
    return NO_LAYOUT | dict(asked)


def sign_option(sign: str) -> str:
    return next((name for name, named in SIGN_NAMES.items() if named == sign), sign)
