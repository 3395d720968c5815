"""Tables for notebooks. Whatever a user wrote stays text."""

from collections.abc import Iterable, Sequence
from html import escape

SHOWN_ROWS = 20


def html_table(
    caption: str, headings: Sequence[str], rows: Iterable[Sequence[object]], more: str = ""
) -> str:
    """A None is an empty cell. `more` is a last line, for what was left out."""
    body = "".join(_row("td", row) for row in rows)
    if more:
        body += f'<tr><td colspan="{len(headings)}">{_text(more)}</td></tr>'
    # The classes keep a notebook from reading "$5 or $6" as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{_text(caption)}</p><table>'
        f"<thead>{_row('th', headings)}</thead><tbody>{body}</tbody></table></div>"
    )


def _row(tag: str, cells: Sequence[object]) -> str:
    return f"<tr>{''.join(f'<{tag}>{_text(cell)}</{tag}>' for cell in cells)}</tr>"


def _text(value: object) -> str:
    return "" if value is None else escape(str(value))
