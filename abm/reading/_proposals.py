"""Every reading worth scoring: each layout's proposals, under each way of seeing the table."""

from collections.abc import Iterator
from itertools import chain, zip_longest

from abm._errors import MarketError
from abm.reading import _csv
from abm.reading._attempt import Reader
from abm.reading._headings import header_score
from abm.reading._layouts import LAYOUTS
from abm.reading._options import Keywords, ReadOptions
from abm.reading._reading import layout_options, sign_option
from abm.reading._sniff._roles import headed_names
from abm.reading._sniff._runs import Runs
from abm.reading._sniff._shapes import may_name_people
from abm.reading._table import Table

_MOST_COLUMNS = 1000  # a wider table is read, but searching it would take minutes
_MOST_TURNED = 200  # rows, which would be choices or houses
_SURE_HEADER = 2  # see `header_score`
_OTHER_ROLES = ("agent_column", "owns_column", "email_column", "time_column", "ignore_columns")


def separators(reader: Reader, keywords: Keywords) -> list[Keywords]:
    """Signs at which rows that are whole in one cell could be split."""
    table = _table(reader, keywords)
    if table is None or keywords.get("separator"):
        return []
    signs = (*_csv.SEPARATORS, ":", "=", " ")
    return [
        {"separator": sign_option(sign)} for sign in signs if _csv.whole_rows(table.cells, sign)
    ]


def views(reader: Reader, keywords: Keywords) -> list[Keywords]:
    """Other ways to see the table: with and without a header, and turned."""
    table = _table(reader, keywords)
    if table is None or not table.cells:
        return []
    found: list[Keywords] = []
    is_sure = header_score(table.headings) >= _SURE_HEADER
    if keywords.get("header_row") is None:
        if not table.header_row or _names_more_columns(table):
            found.append({"header_row": table.rows[0].number})
        if table.header_row and not header_score(table.headings):
            found.append({"header_row": 0})
    is_placed = any(keywords.get(name) is not None for name in ("transpose", *_OTHER_ROLES))
    if len(table.cells) <= _MOST_TURNED and not is_sure and not is_placed:
        found.append({"transpose": True})
        if keywords.get("header_row") is None:
            found.append({"transpose": True, "header_row": 0})
    return found


def _names_more_columns(table: Table) -> bool:
    """Whether the row below the headings may be their second half: it fills their gaps."""
    cells = zip(table.headings, table.rows[0].cells, strict=False)
    return any(cell and not heading for heading, cell in cells)


def proposals(reader: Reader, keywords: Keywords) -> Iterator[Keywords]:
    """Complete options for each proposal. The layouts take turns, each with its likeliest first."""
    table = _table(reader, keywords)
    if table is None or not table.cells:
        return
    try:
        given = {
            name: table.columns(keywords[name], name)
            for name in _OTHER_ROLES
            if keywords.get(name) is not None
        }
    except MarketError:
        return
    names = given.get("agent_column", headed_names(table))
    taken = set(chain.from_iterable(given.values()))
    runs = Runs(table, [column for column in range(table.width) if column not in taken], names)
    each_layouts = (
        [(name, proposal) for proposal in layout.propose(runs)] for name, layout in LAYOUTS.items()
    )
    for layout, proposal in filter(None, chain.from_iterable(zip_longest(*each_layouts))):
        options = layout_options(table, layout, proposal.columns) | (proposal.options or {})
        if "agent_column" not in given:
            agent = proposal.agent or _names_beside(runs, proposal.columns)
            options["agent_column"] = table.option(agent)
        yield options


def _names_beside(runs: Runs, lists: list[int]) -> list[int]:
    """The columns headed as names, else the first before the lists that tells most rows apart."""
    used = set(lists)
    if runs.names and used.isdisjoint(runs.names):
        return runs.names
    before = (column for column in runs.columns if column < min(lists))
    return next(([column] for column in before if may_name_people(runs.table, column)), [])


def _table(reader: Reader, keywords: Keywords) -> Table | None:
    try:
        table = reader.table(ReadOptions.of(keywords))
    except MarketError:
        return None
    return table if table is not None and table.width <= _MOST_COLUMNS else None
