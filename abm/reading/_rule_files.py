"""Files of rules that refer to a market: groups, fixed pairs and forbidden pairs.

A rule that is misread is a rule that is broken, so a name that the market lacks stops the read.
"""

import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from abm._errors import MarketError
from abm._utils._messages import Option, Text
from abm._utils._words import count, listing
from abm.market._labels import Label
from abm.market._market import Market
from abm.reading import _headings
from abm.reading._findings import Findings, reading, rows_in_words
from abm.reading._numbers import COUNTS_ALLOWED, count_in
from abm.reading._options import PathLike
from abm.reading._pairs import Names
from abm.reading._source import Source
from abm.reading._spelling import is_filler, spelling_key
from abm.reading._table import Table
from abm.reading._table_finder import TableKind, find_table, side_cells
from abm.reading._vocabulary import HOUSE, SEATS, TOTAL

_GROUP = {"group", "supervisor", "lecturer", "advisor", "adviser", "tutor", "teacher", "building"}
_CAPACITY = SEATS | {"limit", "cap", "load"}
_BETWEEN_HOUSES = ("\n", ";", "|", ",")  # a name is likelier to hold the later ones


def read_groups(
    path: PathLike, market: Market, encoding: str | None = None
) -> dict[Label, dict[str, Any]]:
    """Read each group's name, capacity and houses, as `Market.with_rules` takes them.

    The houses share one cell, or have a cell each, or a row each. A bare number stands for the
    one house whose name ends in it, as in PrefLib's supervisor files.
    """
    with reading(str(path)) as findings:
        table = _read_table(path, encoding, _GroupsKind(), findings)
        name, capacity, members = _group_columns(table, findings)
        groups = _Groups(_Houses(market, findings, by_number=True), findings)
        for row in table.cells.rows():
            groups.add(row.number, row.cell(name), row.cell(capacity), list(map(row.cell, members)))
        found = groups.finished()
        grouped = sum(len(group["houses"]) for group in found.values())
        findings.understood.append(
            f"{count(len(found), 'group')}, with {grouped:,} of the "
            f"{count(len(market.house_labels), 'house')}"
        )
        return found


def read_fixed(path: PathLike, market: Market, encoding: str | None = None) -> dict[Label, Label]:
    """Read a table of agent and house, with one house for an agent."""
    with reading(str(path)) as findings:
        fixed: dict[Label, Label] = {}
        first_row: dict[Label, int] = {}
        for row, agent, house in _pairs(path, market, encoding, findings):
            first_row.setdefault(agent, row)
            if fixed.setdefault(agent, house) != house:
                findings.problem(
                    row,
                    f"{agent!r} is fixed to {house!r}, and to {fixed[agent]!r} in row "
                    f"{first_row[agent]}. An agent gets one house: keep one.",
                )
        findings.raise_problems()
        findings.understood.append(count(len(fixed), "fixed pair"))
        return fixed


def read_forbidden(
    path: PathLike, market: Market, encoding: str | None = None
) -> list[tuple[Label, Label]]:
    """Read a table of agent and house. A row may name several houses."""
    with reading(str(path)) as findings:
        pairs = {
            (agent, house): row for row, agent, house in _pairs(path, market, encoding, findings)
        }
        findings.raise_problems()
        findings.understood.append(count(len(pairs), "forbidden pair"))
        return list(pairs)


class _Houses:
    """Finds the houses that a cell names."""

    def __init__(self, market: Market, findings: Findings, by_number: bool = False) -> None:
        self.names = Names(market.house_labels, findings, guarded=True)
        self.labels = market.house_labels
        self.findings = findings
        self.by_number = by_number
        self.unknown = 0

    @cached_property
    def _numbered(self) -> dict[int, list[Label]]:
        numbered: dict[int, list[Label]] = {}
        for label in self.labels.names:
            if match := re.fullmatch(r"[^0-9]*([0-9]{1,18})", str(label)):
                numbered.setdefault(int(match[1]), []).append(label)
        return numbered

    def _meant(self, text: str) -> list[Label]:
        if (label := self.names.find(text)) is not None:
            return [label]
        is_number = self.by_number and re.fullmatch("[0-9]{1,18}", text)
        return self._numbered.get(int(text), []) if is_number else []

    def _pieces(self, text: str) -> list[str]:
        text = text.strip()
        if self._meant(text):
            return [text]
        if not text or is_filler(text):
            return []
        for mark in _BETWEEN_HOUSES:
            if mark in text:
                return [piece for part in text.split(mark) for piece in self._pieces(part)]
        words = text.split()
        spaced = all(map(self._meant, words)) or all(map(str.isdigit, words))
        return words if spaced else [text]

    def any_in(self, cell: str) -> bool:
        return any(map(self._meant, self._pieces(cell)))

    def of(self, cells: Sequence[str], row: int) -> list[Label]:
        houses = []
        for piece in (piece for cell in cells for piece in self._pieces(cell)):
            meant = self._meant(piece)
            if len(meant) == 1:
                houses += meant
            elif meant:
                self.findings.problem(
                    row, f"{piece} could be any of {listing(map(repr, meant))}. Write it in full."
                )
            else:
                self.unknown += 1
                self.names.require(piece, row)
        return houses

    def raise_problems(self) -> None:
        try:
            self.findings.raise_problems()
        except MarketError as error:
            advice = "\n  A house that nobody listed must be in the list of houses ("
            remedy = Text(advice, Option("houses"), ").") if self.unknown else ""
            raise MarketError(error.cause, remedy) from None


class _Groups:
    """Collects groups row by row. A group may go on over several rows."""

    def __init__(self, houses: _Houses, findings: Findings) -> None:
        self.houses = houses
        self.findings = findings
        self.spelling: dict[str, str] = {}
        self.first_row: dict[str, int] = {}
        self.capacity: dict[str, int | None] = {}
        self.group_of: dict[Label, str] = {}

    def add(self, row: int, written: str, capacity: str, cells: Sequence[str]) -> None:
        if not written:
            self.findings.problem(row, "there is no group. Name it in each of its rows.")
            return
        name = self.spelling.setdefault(spelling_key(written), written)
        if name != written:
            self.findings.notes.append(f"{written!r} taken as the group {name!r}.")
        self.first_row.setdefault(name, row)
        if capacity:
            self._set_capacity(row, name, capacity)
        for house in self.houses.of(cells, row):
            if self.group_of.setdefault(house, name) != name:
                self.findings.problem(
                    row,
                    f"{house!r} is in the groups {self.group_of[house]!r} and {name!r}. "
                    "Groups cannot overlap: leave it in one.",
                )

    def _set_capacity(self, row: int, name: str, written: str) -> None:
        seats = count_in(written)
        if seats is None:
            self.capacity.setdefault(name, None)
            problem = f"the capacity {written!r} of {name!r} is not {COUNTS_ALLOWED}."
            self.findings.problem(row, problem)
        elif self.capacity.setdefault(name, seats) not in (None, seats):
            self.findings.problem(
                row,
                f"{name!r} has the capacity {written} here, and {self.capacity[name]} above. "
                "Give one, for all its houses together.",
            )

    def finished(self) -> dict[Label, dict[str, Any]]:
        for name, row in self.first_row.items():
            if name not in self.capacity:
                self.findings.problem(row, f"{name!r} has no capacity. Give it one.")
        self.houses.raise_problems()
        members: dict[str, list[Label]] = {name: [] for name in self.first_row}
        for house, name in self.group_of.items():
            members[name].append(house)
        if not self.group_of:
            raise MarketError("no group has a house. Give each row a group, capacity and houses.")
        if empty := [name for name in members if not members[name]]:
            self.findings.notes.append(f"no houses for {listing(map(repr, empty))}.")
        return {
            name: {"houses": members[name], "capacity": self.capacity[name]} for name in members
        }


class _RulesKind(TableKind):
    """Headings are optional, so a rule also shows that the right separator was found."""

    @abstractmethod
    def is_header(self, cells: Sequence[str]) -> bool: ...

    def score(self, cells: Sequence[str]) -> int:
        return 2 if self.is_entry(cells) else 3 * self.is_header(cells)


class _GroupsKind(_RulesKind):
    def is_entry(self, cells: Sequence[str]) -> bool:
        has_capacity = len(cells) > 2 and any(count_in(cell) is not None for cell in cells[1:])
        may_be_aside = cells[0].startswith("#") or _headings.mentions(cells[0], TOTAL)
        return has_capacity and not may_be_aside

    def is_header(self, cells: Sequence[str]) -> bool:
        signs = (
            any(map(_is_capacity, cells))
            + any(map(_is_houses, cells))
            + any(_headings.mentions(cell, _GROUP) for cell in cells)
        )
        return len(cells) > 1 and signs > 1


class _PairsKind(_RulesKind):
    def __init__(self, agents: Names, houses: _Houses) -> None:
        self.agents = agents
        self.houses = houses

    def is_entry(self, cells: Sequence[str]) -> bool:
        named = any(self.agents.find(cell) is not None for cell in cells)
        return named and len(cells) > 1 and any(map(self.houses.any_in, cells))

    def is_header(self, cells: Sequence[str]) -> bool:
        signs = any(map(_headings.agent_strength, cells)) + any(map(_is_houses, cells))
        known = any(
            self.agents.find(cell) is not None or self.houses.any_in(cell) for cell in cells
        )
        return len(cells) > 1 and signs > known


def _read_table(path: PathLike, encoding: str | None, kind: TableKind, findings: Findings) -> Table:
    return find_table(side_cells(Source(path), encoding, kind, findings), kind, findings)


def _is_capacity(heading: str) -> bool:
    return bool(_CAPACITY.intersection(_headings.words(heading)))


def _is_houses(heading: str) -> bool:
    """Whether it ends in a word for houses: "Projects" or "Room 2", not "Project supervisor"."""
    words = [word for word in _headings.words(heading) if not word.isdigit() and word != "s"]
    return _headings.is_house(heading) or _headings.mentions(" ".join(words[-1:]), HOUSE)


def _group_columns(table: Table, findings: Findings) -> tuple[int, int, list[int]]:
    """The columns of the name, the capacity and the houses."""
    if not table.header_row:
        return 0, 1, list(range(2, table.width))
    headings = dict(enumerate(table.headings))
    about_group = [n for n in headings if _headings.mentions(headings[n], _GROUP)]
    _require_no_minimum(table)
    seats = [n for n in headings if _is_capacity(headings[n])]
    capacity = _one(table, sorted({*seats} & {*about_group}) or seats, "capacity")
    rest = [n for n in headings if n not in seats and headings[n]]
    members = [n for n in rest if _is_houses(headings[n])]
    rest = [n for n in rest if n not in members]
    name = _one(table, [n for n in rest if n in about_group][:1] or rest[:1], "group")
    members = _with_overflow(
        table, members or [_one(table, [n for n in rest if n != name], "houses")]
    )
    _tell_unused(table, [name, capacity, *members], findings)
    return name, capacity, members


def _require_no_minimum(table: Table) -> None:
    headings = dict(enumerate(table.headings))
    if least := [n for n in headings if _headings.mentions(headings[n], {"min", "minimum"})]:
        raise MarketError(
            f"{table.names(least)} cannot apply: a group has no minimum. Delete the column.",
            Text("A house's minimum goes in the list of houses (", Option("houses"), ")."),
        )


def _one(table: Table, columns: list[int], heading: str) -> int:
    if len(columns) == 1:
        return columns[0]
    fault = f"{table.names(columns)} could each be" if columns else "no column holds"
    raise MarketError(f"{fault} the {heading}. Head one {heading!r}.")


def _with_overflow(table: Table, columns: list[int]) -> list[int]:
    """A list may run on into the columns without a heading that follow."""
    end = columns[-1] + 1
    while end < table.width and not table.headings[end]:
        end += 1
    return [*columns, *range(columns[-1] + 1, end)]


def _tell_unused(table: Table, used: list[int], findings: Findings) -> None:
    if unused := [n for n in range(table.width) if n not in used and table.values(n)]:
        findings.understood.append(f"not used: {table.names(unused)}")


def _pairs(
    path: PathLike, market: Market, encoding: str | None, findings: Findings
) -> Iterator[tuple[int, Label, Label]]:
    """Each row's number, with its agent and one of its houses."""
    agents = Names(market.agent_labels, findings, guarded=True)
    houses = _Houses(market, findings)
    table = _read_table(path, encoding, _PairsKind(agents, houses), findings)
    who, where = _pair_columns(table, agents, findings)
    blank = []
    for row in table.cells.rows():
        if not row.cell(who):
            findings.problem(row.number, "there is no agent. Name it in each of its rows.")
            continue
        agent = agents.require(row.cell(who), row.number)
        named = houses.of(list(map(row.cell, where)), row.number)
        if not named:
            blank.append(row.number)
        yield from ((row.number, agent, house) for house in named if agent is not None)
    houses.raise_problems()
    if blank and len(blank) == len(table.cells):
        raise MarketError("no row names a house. Give each row an agent and a house.")
    if blank:
        findings.notes.append(f"no house in {rows_in_words(blank)}, so no rule.")


def _pair_columns(table: Table, agents: Names, findings: Findings) -> tuple[int, list[int]]:
    """The column of the agent, and those of the houses."""
    if not table.header_row:
        return 0, list(range(1, table.width))
    headed = {n: heading for n, heading in enumerate(table.headings) if heading}
    where = [n for n in headed if _is_houses(headed[n]) and not _headings.is_owns(headed[n])]
    rest = [n for n in headed if n not in where]

    def likelihood(column: int) -> tuple[int, int]:
        known = sum(agents.find(cell) is not None for cell in table.values(column))
        return known, _headings.agent_strength(headed[column])

    who = _one(table, sorted(rest, key=likelihood, reverse=True)[:1], "agent")
    where = _with_overflow(table, where or [_one(table, [n for n in rest if n != who], "house")])
    _tell_unused(table, [who, *where], findings)
    return who, where
