"""Each layout's rows as answers: who said what, before any name is judged."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from abm._errors import MarketError
from abm.files._cells import Row, trim
from abm.files._columns import share
from abm.files._findings import Findings
from abm.files._headings import rank_value
from abm.files._layouts import grid_house
from abm.files._roles import Roles
from abm.files._spelling import DOUBTFUL, is_filler, spelling_key
from abm.files._table import Table, letter

Item = str | tuple[str, ...]  # a house, or a tie
_TIE = re.compile(r"\s=\s")


@dataclass(slots=True)
class Answer:
    row: int
    name: str
    identity: str
    time: str
    owns: str
    items: Sequence[Item]
    rows: dict[str, int] | None = None  # where each house was named, if not all in one row

    def row_of(self, house: str) -> int:
        return self.row if self.rows is None else self.rows.get(house, self.row)


class _Items(dict[str, Item]):
    """Splits each distinct cell into tied houses once."""

    def __missing__(self, cell: str) -> Item:
        self[cell] = cell
        if "=" in cell:
            parts = [trim(part).replace("\\=", "=") for part in _TIE.split(cell)]
            self[cell] = _tier([part for part in parts if part] or [cell])
        return self[cell]


def _tier(houses: list[str]) -> Item:
    return houses[0] if len(houses) == 1 else tuple(houses)


def _by_rank(ranked: list[tuple[float, str]]) -> list[Item]:
    tiers: dict[float, list[str]] = {}
    for rank, house in ranked:
        tiers.setdefault(rank, []).append(house)
    return [_tier(tiers[rank]) for rank in sorted(tiers)]


class AnswerReader:
    def __init__(self, table: Table, roles: Roles, padding: str | None, findings: Findings) -> None:
        self.table, self.roles, self.findings = table, roles, findings
        self.padding, self.no_rank = padding, DOUBTFUL - {"x"} | {str(padding).casefold()}
        self.unranked: set[str] = set()
        self.items = _Items()

    def read(self) -> list[Answer]:
        if self.roles.layout == "long":
            answers = self._long()
        else:
            lists = {"choices": self._choices, "grid": self._grid, "ranking": self._ranking}
            items_of = lists[self.roles.layout]()
            answers = [
                self._answer(place, row, items_of(row))
                for place, row in enumerate(self.table.rows, 1)
            ]
        self._check_stray_cells()
        if self.unranked & {"0", "0.0"} and self.padding != "0":
            self._require_ranks_from_one()
        for text in sorted(self.unranked):
            self.findings.notes.append(f"a rank of {text!r} is taken as not ranked.")
        return answers

    def _answer(self, place: int, row: Row, items: Sequence[Item]) -> Answer:
        roles = self.roles
        name = " ".join(filter(None, map(row.cell, roles.agent))) if roles.agent else str(place)
        identity, owns = row.cell(roles.identity), row.cell(roles.owns).replace("\\=", "=")
        identity = "" if is_filler(identity) or identity == "anonymous" else identity
        return Answer(row.number, name or identity, identity, row.cell(roles.time), owns, items)

    def _check_stray_cells(self) -> None:
        """Cells past the last heading usually mean that a row has slipped."""
        table = self.table
        end = max(
            (n + 1 for n, heading in enumerate(table.headings) if heading), default=table.width
        )
        stray = [column for column in self.roles.unused if column >= end]
        for row in table.rows if stray else ():
            for column in [column for column in stray if row.cell(column)][:1]:
                self.findings.problem(
                    row.number,
                    f"{row.cell(column)!r} lies past the last heading. Put names with separators "
                    f"in quotes, or give --ignore-columns {letter(column)}.",
                )

    def _choices(self) -> Callable[[Row], Sequence[Item]]:
        columns, item = self.roles.lists, self.items.__getitem__
        if columns == list(range(columns[0], columns[-1] + 1)):
            span = slice(columns[0], columns[-1] + 1)
            return lambda row: tuple(map(item, filter(None, row.cells[span])))
        return lambda row: tuple(map(item, filter(None, map(row.cell, columns))))

    def _rank(self, row: Row, column: int) -> float | None:
        cell = row.cell(column)
        rank = rank_value(cell)
        if is_filler(cell) or cell.casefold() in self.no_rank or rank == 0:
            self.unranked.add(cell)
            return None
        if cell and rank is None:
            problem = f"{cell!r} under {self.table.name(column)} is no rank. Write 1, 2, 3, …"
            self.findings.problem(row.number, problem)
        return rank

    def _require_ranks_from_one(self) -> None:
        """A rank of 0 is padding, unless it is used exactly as a first choice would be."""
        zeros: Counter[tuple[str, ...]] = Counter()
        columns = self.roles.lists[self.roles.layout == "long" :]
        for row in self.table.rows:
            if ranks := [rank_value(cell) for cell in map(row.cell, columns) if cell]:
                zeros[tuple(map(row.cell, self.roles.agent))] += ranks.count(0)
        if set(zeros.values()) == {1}:
            raise MarketError(
                "everyone gives exactly one house the rank 0, which could mean the best or "
                "not ranked. Number the ranks from 1, or give --padding 0."
            )

    def _grid(self) -> Callable[[Row], Sequence[Item]]:
        houses = {column: grid_house(self.table.headings[column]) for column in self.roles.lists}
        if not all(houses.values()):
            raise MarketError(
                "each column of a grid needs its house as a heading. Give --header-row."
            )

        def items(row: Row) -> list[Item]:
            ranks = ((self._rank(row, n), house) for n, house in houses.items() if row.cell(n))
            return _by_rank([(rank, house) for rank, house in ranks if rank is not None])

        return items

    def _ranking(self) -> Callable[[Row], Sequence[Item]]:
        (column,) = self.roles.lists
        cells = self.table.values(column)
        shares = {sign: share(cells, re.compile(re.escape(sign)).search) for sign in ";>|\n"}
        sign = max(shares, key=shares.__getitem__)
        if not shares[sign] and any("," in cell for cell in cells):
            sign = ","
        self.findings.understood.append(f"split at {sign!r}")

        def items(row: Row) -> list[Item]:
            parts = list(filter(None, map(trim, row.cell(column).split(sign))))
            counted = [re.fullmatch(rf"{n}[.):]\s+(.+)", part) for n, part in enumerate(parts, 1)]
            parts = [match[1] for match in counted if match] if all(counted) else parts
            return [self.items[part] for part in parts]

        return items

    def _long(self) -> list[Answer]:
        """One answer for each person, or for each time that a person ranked a house anew."""
        house_column, *rank_column = self.roles.lists
        answers: dict[tuple[str, ...], tuple[Answer, list[tuple[float, str]]]] = {}
        again = self._answered_again()
        for place, row in enumerate(self.table.rows, 1):
            said = self._answer(place, row, ())
            key = (said.name, said.identity.casefold(), said.time * (said.name in again))
            answer, ranked = answers.setdefault(key, (said, []))
            if said.owns and answer.owns and spelling_key(said.owns) != spelling_key(answer.owns):
                problem = (
                    f"{said.name!r} holds {said.owns!r} here, but {answer.owns!r} in row "
                    f"{answer.row}."
                )
                self.findings.problem(row.number, problem)
            answer.owns, house = answer.owns or said.owns, row.cell(house_column)
            rank = self._rank(row, rank_column[0]) if rank_column else place
            if house and rank_column and not row.cell(rank_column[0]):
                self.unranked.add("")
            if house and rank is not None:
                answer.rows = answer.rows or {}
                answer.rows.setdefault(house, row.number)
                ranked.append((rank, house))
        for answer, ranked in answers.values():
            answer.items = _by_rank(ranked)
        return [answer for answer, _ in answers.values()]

    def _answered_again(self) -> set[str]:
        """Rows of one answer may differ in time; only a new answer repeats a rank or a house."""
        times: dict[tuple[str, int, str], str] = {}
        again = set()
        for row in self.table.rows if self.roles.time is not None else ():
            said = self._answer(0, row, ())
            for column in self.roles.lists:
                if times.setdefault((said.name, column, row.cell(column)), said.time) != said.time:
                    again.add(said.name)
        return again
