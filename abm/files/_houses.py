"""The list of houses, with their seats and their places on the axis."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from abm import _limits
from abm._errors import MarketError
from abm._words import count
from abm.files import _headings
from abm.files._cells import TOP_ROWS, Row, read_rows
from abm.files._findings import Findings
from abm.files._options import ReadOptions
from abm.files._table import Table, drop_footer
from abm.files._vocabulary import SEATS

_POSITION = {"position", "axis", "pos"}
_NUMBER = re.compile(r"[-+−]?[0-9]{1,15}(?:[.,][0-9]+)?")


@dataclass
class HouseList:
    """What the user says about houses, apart from the file of preferences."""

    names: list[str] | None = None
    capacities: dict[str, int] = field(default_factory=dict)
    axis: list[str] | None = None
    capacity: int | None = None  # for houses without one of their own
    replaces_tenants: bool = False

    def seats(self, house: str) -> int:
        return self.capacities.get(house, 1 if self.capacity is None else self.capacity)


def _is_seats(heading: str) -> bool:
    found = set(_headings.words(heading))
    return bool(found & SEATS) and not any(map(str.isdigit, found))


def _is_position(heading: str) -> bool:
    return bool(_POSITION.intersection(_headings.words(heading)))


def _is_name(heading: str) -> bool:
    plain = _headings.words(heading) in (("name",), ("title",))
    return plain or (_headings.is_house(heading) and not _is_seats(heading))


def _score(cells: Sequence[str]) -> int:
    return (
        2 * any(map(_is_seats, cells))
        + 2 * any(map(_is_position, cells))
        + any(map(_is_name, cells))
    )


def read_houses(data: bytes, encoding: str | None, findings: Findings) -> HouseList:
    rows = read_rows(data, ReadOptions(encoding=encoding), _score, findings)
    drop_footer(rows, findings)
    table, name, seats, position = _columns(rows)
    stock = HouseList()
    first_row: dict[str, int] = {}
    places: dict[float, str] = {}
    for row in table.rows:
        house = row.cell(name)
        if not house or house in first_row:
            fault = (
                f"{house!r} is also in row {first_row[house]}." if house else "there is no house."
            )
            findings.problem(row.number, f"{fault} Give each house one row.")
            continue
        first_row[house] = row.number
        if written := row.cell(seats):
            whole = re.fullmatch(r"([0-9]{1,18})(?:[.,]0{1,2})?", written)
            if whole and int(whole[1]) <= _limits.CAPACITY:
                stock.capacities[house] = int(whole[1])
            else:
                allowed = f"a whole number from 0 to the limit of {_limits.CAPACITY:,}"
                findings.problem(
                    row.number, f"the capacity {written!r} of {house!r} is not {allowed}."
                )
        if position is None or not table.values(position):
            continue
        if not _NUMBER.fullmatch(row.cell(position)):
            findings.problem(
                row.number, f"the position {row.cell(position)!r} of {house!r} is not a number."
            )
            continue
        place = float(row.cell(position).replace(",", ".").replace("−", "-"))
        if places.setdefault(place, house) != house:
            findings.problem(
                row.number, f"{house!r} has the position of {places[place]!r}. Give each its own."
            )
    findings.raise_problems()
    stock.names, stock.axis = list(first_row), [places[place] for place in sorted(places)] or None
    used = {"names": name, "capacities": seats, "positions": position}
    findings.understood.append(count(len(first_row), "house"))
    findings.understood += [
        f"{what} from {table.name(n)}" for what, n in used.items() if n is not None
    ]
    if unused := [n for n in range(table.width) if n not in used.values() and table.values(n)]:
        findings.understood.append(f"not used: {table.names(unused)}")
    return stock


def _columns(rows: list[Row]) -> tuple[Table, int, int | None, int | None]:
    """The table, and its columns of names, seats and positions."""
    scores = [
        _score(row.cells) * (not any(map(_NUMBER.fullmatch, row.cells))) for row in rows[:TOP_ROWS]
    ]
    # In a bare list, "Hall" further down is a house and not a heading.
    opens = [
        n == 0 or rows[n - 1].number + 1 < rows[n].number or rows[n].filled > 1
        for n in range(len(scores))
    ]
    scores = [score * opening for score, opening in zip(scores, opens, strict=True)]
    place = scores.index(max(scores))
    table = Table(rows[place].cells, rows[place + 1 :]) if scores[place] else Table([], rows)
    filled = [column for column in range(table.width) if table.values(column)]
    if not filled:
        raise MarketError("there are no houses in it.")

    def only(columns: list[int], heading: str) -> int | None:
        exact = [column for column in columns if table.headings[column].casefold() == heading]
        if len(exact or columns) > 1:
            raise MarketError(
                f"{table.names(columns)} could each be the {heading}. Head one {heading!r}."
            )
        return next(iter(exact or columns), None)

    if not table.has_header:
        if len(filled) > 2:
            raise MarketError("its columns need headings: house, capacity and position.")
        return table, filled[0], filled[1] if filled[1:] else None, None
    seats = only([n for n in filled if _is_seats(table.headings[n])], "capacity")
    position = only([n for n in filled if _is_position(table.headings[n])], "position")
    rest = [column for column in filled if column not in (seats, position)]
    name = only([n for n in rest if _is_name(table.headings[n])] or rest[:1], "house")
    if name is None:
        raise MarketError("no column names the houses. Head one 'house'.")
    if seats is None:
        for column in rest:
            if column != name and all(map(str.isdigit, table.values(column))) and len(rest) == 2:
                heading = table.headings[column]
                if not _headings.mentions(
                    heading, {"floor", "id", "number", "rent", "price", "area"}
                ):
                    raise MarketError(
                        f"{table.name(column)} could be the seats. Head it 'capacity', or "
                        "delete it."
                    )
    return table, name, seats, position
