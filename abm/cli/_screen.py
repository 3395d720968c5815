"""Text and tables for a terminal. Names are shown as text, whatever they contain."""

import io
import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import click

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_MOST_SPACED_COLUMNS = 8  # more stand closer together
_WIDTH_OF_A_PIPE = 1000


def _plain(text: object) -> str:
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))


def _width() -> int | None:
    """Only a terminal gets wrapped lines; a pipe gets one line for each thing said."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def keep_names() -> None:
    """A file or a pipe gets UTF-8 under any code page. A terminal escapes what it cannot show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def tell(text: str) -> None:
    click.echo(_plain(text), err=True)


def show(*lines: str, wrap: bool = True) -> None:
    width = _width() if wrap else None
    for line in map(_plain, lines or [""]):
        click.echo(textwrap.fill(line, width, subsequent_indent="  ") if width else line)


def show_json(value: Any) -> None:
    click.echo(json.dumps(value))


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [["-" if cell is None else _plain(cell) for cell in row] for row in rows]
    padding = (0, 1, 0, 0) if len(headings) > _MOST_SPACED_COLUMNS else (0, 1, 0, 1)
    table = Table(box=None, pad_edge=False, padding=padding)
    for place, heading in enumerate(headings):
        numeric = all(re.fullmatch("[-0-9.]*", row[place]) for row in cells)
        table.add_column(heading, justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    console = Console(width=_width() or _WIDTH_OF_A_PIPE)
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))
