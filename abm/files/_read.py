"""Read markets, allocations and networks from files."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from abm._errors import MarketError, nearest, require_known, whole_number
from abm._words import listing
from abm.files import _headings
from abm.files._cells import TOP_ROWS, Row, read_rows, text_rows
from abm.files._findings import Draft, Findings, reading
from abm.files._houses import HouseList, read_houses
from abm.files._json import is_json, load_json, read_json
from abm.files._options import ReadOptions
from abm.files._preflib import SUFFIXES, is_preflib, read_preflib
from abm.files._spelling import is_filler, proper_names, spelling_key, unknown_houses
from abm.files._survey import read_survey
from abm.files._text import decode, read_bytes
from abm.files._workbook import is_workbook
from abm.files._write import unguarded
from abm.market._labels import Label, Labels
from abm.market._market import Market

PathLike = str | os.PathLike[str]


def read_market(
    path: PathLike,
    *,
    capacity: int | None = None,
    houses: PathLike | Iterable[str] | None = None,
    endowment: str | None = None,
    seed: int | None = None,
    **options: Any,
) -> Market:
    """Read a market from a table (CSV, TSV, xlsx), a PrefLib file or JSON.

    The layout is recognised from the content. The logger "abm.files" says how the file was
    understood (INFO) and what was adjusted (WARNING).

    Args:
        capacity: seats in every house that `houses` gives none.
        houses: a table of `house`, `capacity` and `position`, or a list of names.
        endowment: "random" deals seats by lot, drawn with `seed`; "none" drops the file's.
        options: the command line's input options, such as `layout` or `agent_column`.

    Raises:
        MarketError: with every problem found, or with the option that settles a doubt.
    """
    for option in options:
        require_known("option", option, [field.name for field in fields(ReadOptions)])
    settings = ReadOptions(**options)
    if endowment is not None:
        require_known("endowment", endowment, ("random", "none"))
    stock = _house_list(houses, settings)
    stock.capacity = None if capacity is None else whole_number("--capacity", capacity)
    stock.replaces_tenants = endowment is not None
    with reading(str(path)) as findings:
        draft = _draft(Path(path), settings, stock, findings)
        if endowment is not None and draft.endowment:
            findings.notes.append(f"--endowment {endowment} replaces the houses that agents hold.")
            draft.endowment = {}
        if stock.names is not None:
            _move_into(draft, stock, findings)
        elif capacity is not None:
            draft.capacities = capacity
        market = Market(**vars(draft))
        return market.with_endowment("random", seed) if endowment == "random" else market


def _house_list(houses: Any, settings: ReadOptions) -> HouseList:
    if houses is None:
        return HouseList()
    if not isinstance(houses, str | os.PathLike):
        return HouseList(list(map(str, Labels.checked("house", houses).names)))
    with reading(str(houses)) as findings:
        data = read_bytes(Path(houses))
        # --encoding is meant for the other file, unless this one needs it too.
        is_unicode = data.decode(errors="ignore").encode() == data or data[:1] in b"\xff\xfe"
        return read_houses(data, None if is_unicode else settings.encoding, findings)


def _draft(path: Path, options: ReadOptions, stock: HouseList, findings: Findings) -> Draft:
    data, layout, suffix = read_bytes(path), options.layout, path.suffix.lower()
    if is_workbook(data):
        if layout in ("json", "preflib"):
            raise MarketError(f"a workbook cannot have the layout {layout}. Leave --layout out.")
        rows = read_rows(data, options, _headings.header_score, findings)
    else:
        text = decode(data, options.encoding, findings)
        if layout == "json" or (not layout and (suffix == ".json" or is_json(text))):
            return read_json(text, findings)
        if layout == "preflib" or (not layout and (suffix in SUFFIXES or is_preflib(text))):
            return read_preflib(text, options.categories, findings)
        rows = text_rows(text, options, _headings.header_score, findings)
    return read_survey(rows, options, stock, findings)


def _move_into(draft: Draft, stock: HouseList, findings: Findings) -> None:
    """Make the given list the market's houses."""
    names = stock.names or []
    given = (
        Market(**vars(draft) | {"endowment": None})
        if not set(draft.houses or [None]) <= set(names)
        else None
    )
    if given is not None:
        listed = {
            house
            for agent in range(len(given.agents))
            for tier in given._tiers(agent)
            for house in tier
        }
        held = {house for house in (draft.endowment or {}).values() if isinstance(house, str)}
        proper = proper_names(Counter(sorted(listed | held)), names, findings)
        if faults := unknown_houses(proper, names):
            raise MarketError("\n  ".join(faults.values()))
        draft.preferences = {
            name: [[proper[house] for house in tier] for tier in given._tiers(agent)]
            for agent, name in enumerate(given.agents)
        }
        draft.endowment = {
            agent: proper.get(str(house), house) for agent, house in (draft.endowment or {}).items()
        }
    own = (
        draft.capacities
        if stock.capacity is None and draft.capacities is not None
        else stock.capacity
    )
    seats = own if isinstance(own, dict) else dict.fromkeys(names, 1 if own is None else own)
    draft.houses, draft.axis, draft.capacities = (
        names,
        stock.axis or draft.axis,
        seats | stock.capacities,
    )


class _Names:
    """Finds a market's label from the text that a file has for it."""

    def __init__(self, labels: Labels, findings: Findings) -> None:
        self.labels, self.findings = labels, findings
        self.exact = {str(label): label for label in labels.names}
        self.loose: dict[str, list[Label]] = {}

    def find(self, text: str) -> Label:
        for written in (unguarded(text), text):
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


def _allocation_score(cells: Sequence[str]) -> int:
    exact = [cell.casefold() for cell in cells[:2]] == ["agent", "house"]
    return any(map(_headings.agent_strength, cells)) + any(map(_headings.is_house, cells)) + exact


def read_allocation(
    path: PathLike, market: Market, encoding: str | None = None
) -> dict[Label, Label]:
    """Read a table of agent and house, or any file that `write_outcome` wrote.

    Names become the market's labels. A blank house, or a missing agent, means no house.
    """
    with reading(str(path)) as findings:
        agents, houses = _Names(market._agents, findings), _Names(market._houses, findings)
        pairs, unit = _allocation_rows(read_bytes(Path(path)), agents, encoding, findings)
        allocation, first_row = dict.fromkeys(market.agents), {}
        for row in pairs:
            agent, house = agents.require(row.cell(0), row.number), row.cell(1)
            if agent is not None and first_row.setdefault(agent, row.number) != row.number:
                findings.problem(
                    row.number, f"{agent!r} is also in row {first_row[agent]}. Keep one."
                )
            if house and not (is_filler(house) and houses.find(house) is None):
                allocation[agent] = houses.require(house, row.number)
        findings.raise_problems(unit)
        if missing := [agent for agent in market.agents if agent not in first_row]:
            findings.notes.append(
                f"no row for {listing(map(repr, missing))}; taken as having no house."
            )
        return allocation


def _allocation_rows(
    data: bytes, agents: _Names, encoding: str | None, findings: Findings
) -> tuple[list[Row], str]:
    if not is_workbook(data) and is_json(text := decode(data, encoding, Findings(""))):
        loaded = load_json(text)
        held = loaded["allocation"] if isinstance(loaded.get("allocation"), dict) else loaded
        pairs = [(agent, "" if house is None else str(house)) for agent, house in held.items()]
        return [Row(number, pair) for number, pair in enumerate(pairs, 1)], "entry"
    rows = read_rows(data, ReadOptions(encoding=encoding), _allocation_score, findings)
    findings.understood.clear()
    scores = [_allocation_score(row.cells) for row in rows[:TOP_ROWS]]
    place, columns = scores.index(max(scores)), (0, 1)
    if scores[place] >= 2:
        headings = rows[place].cells
        strengths = list(map(_headings.agent_strength, headings))
        columns = (
            strengths.index(max(strengths)),
            list(map(_headings.is_house, headings)).index(True),
        )
    elif agents.find(rows[place].cell(0)) is not None or not scores[place]:
        place = -1
    if scores[place] < 2 and max(len(row.cells) for row in rows) > 2:
        raise MarketError("an allocation needs the columns 'agent' and 'house'. Head them so.")
    return [Row(row.number, tuple(map(row.cell, columns))) for row in rows[place + 1 :]], "row"


def network_argument(text: str, agents: Labels, folder: Path = Path()) -> Any:
    """A family's name as it is, or the pairs in the file that `text` names."""
    is_file = os.path.isfile(folder / text) or ("." in text and "=" not in text)
    return _read_edges(folder / text, agents) if is_file else text


def _read_edges(path: PathLike, agents: Labels) -> list[tuple[Label, Label]]:
    """Pairs of agents, one to a row, separated as in CSV or by spaces."""
    with reading(str(path)) as findings:
        names = _Names(agents, findings)
        rows = read_rows(read_bytes(Path(path)), ReadOptions(), lambda cells: 0, findings)
        rows = [row for row in rows if not row.cell(0).startswith("#") or names.find(row.cell(0))]
        rows = [
            row if row.cells[1:] else Row(row.number, tuple(row.cell(0).split())) for row in rows
        ]
        if rows and all(names.find(cell) is None and not cell.isdigit() for cell in rows[0].cells):
            findings.understood.append(f"headings in row {rows.pop(0).number}")
        edges = []
        for row in rows:
            if len(row.cells) < 2:
                findings.problem(row.number, "a link needs two agents.")
            else:
                edges.append(
                    (names.require(row.cell(0), row.number), names.require(row.cell(1), row.number))
                )
        findings.raise_problems()
        return edges
