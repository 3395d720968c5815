"""Tables for notebooks. Whatever a user wrote stays text."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from abm._utils._words import listing
from abm.market._parts import parts_of
from abm.market._views import summary_of, tiers_of

if TYPE_CHECKING:
    from abm.market._market import Market

SHOWN_ROWS = 20
_SHOWN_HOUSES = 10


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
    # Jupyter would set every cell to the right, which suits neither lists nor sentences.
    row = "".join(f'<{tag} style="text-align: left">{_text(cell)}</{tag}>' for cell in cells)
    return f"<tr>{row}</tr>"


def _text(value: object) -> str:
    return "" if value is None else escape(str(value)).replace("\n", "<br/>")


def rest_of(rows: int) -> str:
    """The last line of a table that shows only the first `SHOWN_ROWS` of so many rows."""
    return f"and {rows - SHOWN_ROWS:,} more" if rows > SHOWN_ROWS else ""


def market_html(market: "Market") -> str:
    agents = market.agent_labels
    houses = market.house_labels
    rules = market.rule_arrays
    shown = range(min(len(agents), SHOWN_ROWS))
    columns = {"agent": [agents[agent] for agent in shown]}
    if market.has_tenants:
        columns["holds"] = houses.of(market.arrays.endowment[:SHOWN_ROWS])
    columns["list, best first"] = [_list_in_words(market, agent) for agent in shown]
    if (rules.fixed >= 0).any():
        columns["fixed"] = houses.of(rules.fixed[:SHOWN_ROWS])
    if len(rules.forbidden):
        who, where = rules.forbidden.T
        ends = np.searchsorted(who, np.arange(len(shown) + 1))
        columns["forbidden"] = [listing(houses.of(where[ends[a] : ends[a + 1]])) for a in shown]
    rows = zip(*columns.values(), strict=True)
    return html_table(f"Market of {summary_of(market)}.", list(columns), rows, rest_of(len(agents)))


def _list_in_words(market: "Market", agent: int) -> str:
    """As in "Loft, Attic = Den, … (40 more)"."""
    tiers = tiers_of(market, agent, parts_of(market).given)
    words = []
    left = _SHOWN_HOUSES
    for tier in tiers:
        if left > 0:
            words.append(" = ".join(map(str, tier[:left])))
        left -= len(tier)
    return ", ".join(words) + (f" … ({-left:,} more)" if left < 0 else "")
