"""Files of pairs that refer to a market: allocations and networks."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from abm._errors import MarketError, nearest
from abm._utils._formulas import unguarded
from abm._utils._words import listing
from abm.market._labels import Label, Labels
from abm.market._market import Market
from abm.reading import _headings
from abm.reading._cells import Row
from abm.reading._findings import Findings, reading
from abm.reading._options import PathLike, ReadOptions
from abm.reading._source import Source
from abm.reading._spelling import is_filler, spelling_key
from abm.reading._table_finder import TableKind, find_table, side_cells

_BOTH_HEADED = 2  # the score of a row that heads both the agents and the houses


class Names:
    """Finds a market's label from the text that a file has for it."""

    def __init__(self, labels: Labels, findings: Findings, guarded: bool = False) -> None:
        self.labels = labels
        self.findings = findings
        self.guarded = guarded
        self.exact = {str(label): label for label in labels.names}
        self.loose: dict[str, list[Label]] = {}

    def find(self, text: str) -> Label:
        for written in (unguarded(text) if self.guarded else text, text):
            if written in self.exact:
                return self.exact[written]
        if not self.loose:
            for written, label in self.exact.items():
                self.loose.setdefault(spelling_key(written), []).append(label)
        close = self.loose.get(spelling_key(unguarded(text)), [])
        return close[0] if len(close) == 1 else None

    def require(self, text: str, row: int) -> Label:
        label = self.find(text)
        if label is None:
            hint = nearest(text, self.exact) if len(self.findings.problems) < 50 else ""
            self.findings.problem(row, f"unknown {self.labels.kind} {text!r}.{hint}")
        return label


class _AllocationKind(TableKind):
    def __init__(self, agents: Names) -> None:
        self.agents = agents

    def is_entry(self, cells: Sequence[str]) -> bool:
        names_an_agent = any(self.agents.find(cell) is not None for cell in cells)
        return names_an_agent and self.score(cells) < _BOTH_HEADED

    def score(self, cells: Sequence[str]) -> int:
        is_ours = [cell.casefold() for cell in cells[:2]] == ["agent", "house"]
        has_agent = any(map(_headings.agent_strength, cells))
        return has_agent + any(map(_headings.is_house, cells)) + is_ours


class _LinksKind(TableKind):
    def __init__(self, agents: Names) -> None:
        self.agents = agents

    def is_entry(self, cells: Sequence[str]) -> bool:
        return any(self.agents.find(cell) is not None or cell.isdigit() for cell in _ends(cells))

    def score(self, cells: Sequence[str]) -> int:
        return 0  # any words may head the links

    def header_place(self, top: list[Row]) -> int | None:
        return 0 if top and not self.is_entry(top[0].cells) else None


def _ends(cells: Sequence[str]) -> Sequence[str]:
    """The two agents of a link have a cell each, or share one."""
    return cells if len(cells) > 1 else cells[0].split()


def read_allocation(
    path: PathLike, market: Market, encoding: str | None = None
) -> dict[Label, Label]:
    """Read a table of agent and house, or any file that `write_outcome` wrote.

    Names become the market's labels. A blank house, or a missing agent, means no house.

    Returns:
        {agent: house}, which `abm.check` takes.

    Raises:
        MarketError: if the file cannot be read, or names an agent or a house that the market lacks.

    Example:
        >>> import abm
        >>> market = abm.Market({"ann": ["loft"], "bo": ["loft"]})
        >>> abm.write_outcome(abm.solve(market), "result.csv")
        >>> read_allocation("result.csv", market)
        {'ann': 'loft', 'bo': None}
    """
    with reading(str(path)) as findings:
        source = Source(path)
        options = ReadOptions(encoding=source.own_encoding(encoding))
        kind = source.kind(options)
        pairs = _json_pairs(source.json(options, Findings(""))) if kind == "json" else None
        guarded = kind == "text"  # only CSV has apostrophes before formulas
        agents, houses = (
            Names(side, findings, guarded) for side in (market.agent_labels, market.house_labels)
        )
        unit = "row" if pairs is None else "entry"
        if pairs is None:
            pairs = _table_pairs(source, encoding, agents, findings)
        allocation = dict.fromkeys(market.agents)
        first_row: dict[Label, int] = {}
        for row in pairs:
            agent = agents.require(row.cell(0), row.number)
            house = row.cell(1)
            if agent is not None and first_row.setdefault(agent, row.number) != row.number:
                findings.problem(
                    row.number, f"{agent!r} is also in {unit} {first_row[agent]}. Keep one."
                )
            if house and not (is_filler(house) and houses.find(house) is None):
                allocation[agent] = houses.require(house, row.number)
        findings.raise_problems(unit)
        if missing := [agent for agent in market.agents if agent not in first_row]:
            findings.notes.append(
                f"no row for {listing(map(repr, missing))}; taken as having no house."
            )
        return allocation


def _json_pairs(loaded: object) -> list[Row]:
    if not isinstance(loaded, dict):
        raise MarketError('expected a JSON object, such as {"ann": "loft"}.')
    held = loaded["allocation"] if isinstance(loaded.get("allocation"), dict) else loaded
    pairs = [(agent, "" if house is None else str(house)) for agent, house in held.items()]
    return [Row(number, pair) for number, pair in enumerate(pairs, 1)]


def _table_pairs(
    source: Source, encoding: str | None, agents: Names, findings: Findings
) -> list[Row]:
    kind = _AllocationKind(agents)
    table = find_table(side_cells(source, encoding, kind, Findings("")), kind, findings)
    columns = [0, 1]
    if kind.score(table.headings) >= _BOTH_HEADED:
        strengths = list(map(_headings.agent_strength, table.headings))
        are_houses = list(map(_headings.is_house, table.headings))
        columns = [strengths.index(max(strengths)), are_houses.index(True)]
    elif table.width > 2:
        raise MarketError("an allocation needs the columns 'agent' and 'house'. Head them so.")
    return [Row(row.number, tuple(map(row.cell, columns))) for row in table.cells.rows()]


def network_argument(text: str, agents: Labels, folder: Path = Path()) -> Any:
    """A family's name as it is, or the pairs in the file that `text` names."""
    is_file = os.path.isfile(folder / text) or ("." in text and "=" not in text)
    return _read_edges(folder / text, agents) if is_file else text


def _read_edges(path: PathLike, agents: Labels) -> list[tuple[Label, Label]]:
    """Pairs of agents, one to a row, separated as in CSV or by spaces."""
    with reading(str(path)) as findings:
        names = Names(agents, findings)
        kind = _LinksKind(names)
        cells = side_cells(Source(path), None, kind, findings)
        # A comment may name agents, as a link that was taken out does.
        comments = cells.where(0, lambda cell: cell[0] == "#" and names.find(cell) is None)
        table = find_table(cells.take(np.delete(np.arange(len(cells)), comments)), kind, findings)
        if table.header_row:
            findings.understood.append(f"links under {table.names(range(table.width)[:2])}")
        edges = []
        for row in table.cells.rows():
            ends = _ends(row.cells)
            if len(ends) < 2:
                findings.problem(row.number, "a link needs two agents.")
                continue
            edges.append((names.require(ends[0], row.number), names.require(ends[1], row.number)))
        findings.raise_problems()
        return edges
