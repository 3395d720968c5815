"""What a user needs to point at columns: the table's first rows, and the options to fill in."""

from collections.abc import Sequence
from dataclasses import dataclass

from abm._errors import MarketError
from abm.reading._attempt import Reader
from abm.reading._findings import shortened
from abm.reading._layouts import LAYOUTS
from abm.reading._options import OPTIONS, Keywords, ReadOptions, as_command, as_flags
from abm.reading._reading import NO_LAYOUT
from abm.reading._table import letter

# For each layout, the options that make a reading complete, with what to put in.
TEMPLATES: dict[str, Keywords] = {
    name: {
        "agent_column": "COL",
        **{option: "COLS" if option.endswith("s") else "COL" for option in layout.options},
        **layout.template,
    }
    for name, layout in LAYOUTS.items()
}
_ROWS_SHOWN = 5
_CELLS_SHOWN = 3
_LONGEST_CELL = 20


@dataclass(frozen=True)
class TablePreview:
    """The top of a table. `letters`, `headings` and each of `rows` have one entry per column.

    Attributes:
        values: for each column, what names it in an option. It is the letter, unless another
            column has that for its heading.
        header_row: 0 if there is none, and the headings are then blank.
        row_numbers: of `rows`, as a spreadsheet shows them.
    """

    letters: list[str]
    headings: list[str]
    values: list[str]
    rows: list[list[str]]
    row_numbers: list[int]
    header_row: int


def preview(reader: Reader, keywords: Keywords) -> TablePreview | None:
    """None if the file cannot be opened, or is no table."""
    try:
        table = reader.table(ReadOptions.of(keywords))
    except MarketError:
        return None
    if table is None:
        return None
    columns = range(table.width)
    top = table.cells.rows(_ROWS_SHOWN)
    return TablePreview(
        letters=list(map(letter, columns)),
        headings=table.headings,
        values=[table.option([column]) for column in columns],
        rows=[list(map(row.cell, columns)) for row in top],
        row_numbers=[row.number for row in top],
        header_row=table.header_row,
    )


def column_lines(table: TablePreview, most: int = 26) -> list[str]:
    """A line for each of the first columns, with its letter, heading and first cells."""
    lines = ["Its columns are:"]
    for column, heading in enumerate(table.headings[:most]):
        cells = [shortened(row[column], _LONGEST_CELL) for row in table.rows[:_CELLS_SHOWN]]
        named = f"{shortened(heading)}: " if heading else ""
        lines.append(f"  {table.values[column]:3}{named}{' | '.join(cells)}".rstrip())
    if len(table.letters) > most:
        lines.append(f"  and so on, to {table.letters[-1]}; abm inspect shows more.")
    return lines


def template_lines(command: Sequence[str], keywords: Keywords) -> list[str]:
    """A command to fill in for each layout. It keeps what the user has said about other things."""
    lines = ["To point at the columns, fill in one of these. COL is as B, and COLS as C,E or C:F."]
    others = keywords | NO_LAYOUT | {"numbers": None, "lists": None}
    for layout, template in TEMPLATES.items():
        options = others | {name: keywords.get(name) or value for name, value in template.items()}
        if keywords.get("scale"):
            options["numbers"] = None
        lines.append(f"  {OPTIONS['layout']['says'][layout]}:")
        lines.append(f"    {as_command([*command, *as_flags(options)])}")
    return [
        *lines,
        "Give --numbers scores if higher is better, and --transpose if people are in columns.",
        "Give --header-row N if the headings are in another row, or 0 if there are none.",
    ]
