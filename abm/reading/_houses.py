"""The list of houses, with their seats, their places on the axis and their rules."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from abm._errors import MarketError
from abm._utils._messages import Option, Text
from abm._utils._words import count, listing
from abm.reading import _headings
from abm.reading._cells import Cells, Row
from abm.reading._findings import Ambiguity, Findings
from abm.reading._headings import mentions, words
from abm.reading._numbers import COUNTS_ALLOWED, count_in, decimal_sign, with_decimal_point
from abm.reading._options import Keywords, ReadOptions
from abm.reading._sniff._columns import Columns
from abm.reading._spelling import is_filler, spelling_key
from abm.reading._table import Table
from abm.reading._table_finder import TableKind, find_table
from abm.reading._vocabulary import LEAST, PERSON, SEATS

_NUMBER = re.compile(r"[-+−]?[0-9]{1,15}(?:[.,][0-9]+)?")
_LABELS = {"code", "id", "ids", "label", "name", "names", "no", "nr", "number", "title"}
_NOT_SEATS = {"floor", "id", "number", "no", "nr", "code", "rent", "price", "area", "year", "group"}


@dataclass
class HouseList:
    """What the user says about houses, apart from the file of preferences."""

    names: list[str] | None = None
    capacity: int | None = None  # for houses without one of their own
    capacities: dict[str, int] = field(default_factory=dict)
    axis: list[str] | None = None
    minimums: dict[str, int] = field(default_factory=dict)
    groups: dict[str, dict[str, object]] = field(default_factory=dict)
    other_names: list[Keywords] = field(default_factory=list)  # columns that could name them
    first_row: int = 0  # the number of the first house's row, if no headings stand above it

    def seats(self, house: str) -> int:
        return self.capacities.get(house, 1 if self.capacity is None else self.capacity)

    @cached_property
    def keys(self) -> set[str]:
        return set(map(spelling_key, self.names or ()))


def _is_seats(heading: str) -> bool:
    found = set(words(heading))
    return bool(found & SEATS) and not found & LEAST and not any(map(str.isdigit, found))


def _is_minimum(heading: str) -> bool:
    found = {word.removesuffix("s") for word in words(heading)} - {"size", "group", "number", "of"}
    counted = {word.removesuffix("s") for word in SEATS | PERSON | LEAST} | {"people"}
    return bool(found & LEAST) and found <= counted


def _is_position(heading: str) -> bool:
    return bool({"position", "axis", "pos"}.intersection(words(heading)))


def _is_name(heading: str) -> bool:
    plain = words(heading) in (("name",), ("title",))
    return plain or (_headings.is_house(heading) and not _is_seats(heading))


def _is_label(heading: str) -> bool:
    """As "Studio_ID" or "Workshop name", whatever the houses are called."""
    found = words(heading)
    return bool(found) and found[-1] in _LABELS and not any(map(str.isdigit, heading))


def _is_group(heading: str) -> bool:
    return words(heading) in (("group",), ("group", "name"))


def _is_group_seats(heading: str) -> bool:
    found = words(heading)
    return len(found) == 2 and found[0] == "group" and found[1] in SEATS


class _HousesKind(TableKind):
    header_option = "houses_header_row"

    def score(self, cells: Sequence[str]) -> int:
        has_seats = any(map(_is_seats, cells))
        has_position = any(map(_is_position, cells))
        return 2 * has_seats + 2 * has_position + any(map(_is_name, cells))

    def header_place(self, top: list[Row]) -> int | None:
        has_numbers = [any(map(_NUMBER.fullmatch, row.cells)) for row in top]
        scores = [0] * len(top)
        for place, row in enumerate(top):
            # In a bare list, "Hall" further down is a house and not a heading.
            opens = place == 0 or top[place - 1].number + 1 < row.number or row.filled > 1
            if opens and not has_numbers[place]:
                scores[place] = self.score(row.cells)
        if not any(scores) and len(top) > 1 and _is_label(top[0].cell(0)):
            return 0
        if any(has_numbers):  # words over numbers are headings, in any language
            place = has_numbers.index(True)
            is_as_wide = top[place - 1].filled >= max(top[place].filled, 2)
            if place and is_as_wide and not any(scores[:place]):
                return place - 1
        return scores.index(max(scores)) if any(scores) else None


HOUSES = _HousesKind()


def _table(cells: Cells, header_row: int | None, findings: Findings) -> Table:
    """A list of houses may also stand in one line."""
    table = find_table(cells, HOUSES, findings, header_row)
    if table.header_row or len(table.cells) != 1:
        return table
    row = table.cells.row(0)
    is_list = row.filled > 2 and not any(map(str.isdigit, row.cells))
    return Table(table.cells.transposed()) if is_list else table


def read_houses(cells: Cells, options: ReadOptions, findings: Findings) -> HouseList:
    table = _table(cells, options.houses_header_row, findings)
    columns = Columns(table, options, findings, of_houses=True)
    roles = _roles(columns, options)
    name = roles["name"]
    house_table = HouseList(capacity=options.capacity)
    rows = dict[str, Row]()
    for row in table.cells.rows():
        house = row.cell(name)
        if house and house not in rows:
            rows[house] = row
            continue
        fault = f"{house!r} is also in row {rows[house].number}." if house else "there is no house."
        findings.problem(row.number, f"{fault} Give each house one row.")
    house_table.names = list(rows)
    if not table.header_row and options.houses_header_row is None and cells.width == table.width:
        house_table.first_row = int(table.cells.numbers[0])
    house_table.other_names = [
        {"houses_name_column": table.option([column])}
        for column in columns.filled
        if table.is_unique([column])
    ]
    if findings.problems:
        findings.alternatives += house_table.other_names
    house_table.capacities = _counts(rows, roles.get("capacity"), "capacity", findings)
    house_table.minimums = _counts(rows, roles.get("minimum"), "minimum", findings)
    if "position" in roles:
        column = roles["position"]
        written = [row.cell(column) for row in rows.values()]
        decimal = options.decimal or decimal_sign(
            written, table.name(column), cells.has_typed_numbers
        )
        house_table.axis = _axis(rows, column, decimal, findings)
    if "group" in roles and "group_capacity" in roles:
        house_table.groups = _groups(rows, roles["group"], roles["group_capacity"], findings)
    findings.raise_problems()
    _tell(house_table, columns, roles, findings)
    return house_table


def _tell(
    house_table: HouseList, columns: Columns, roles: dict[str, int], findings: Findings
) -> None:
    """Say how the list was understood, and which rules it brings."""
    table = columns.table
    findings.understood.append(count(len(house_table.names or ()), "house"))
    plurals = {"name": "names", "capacity": "capacities", "position": "positions"}
    findings.understood += [
        f"{plurals[role]} from {table.name(roles[role])}" for role in plurals if role in roles
    ]
    if columns.filled:
        findings.understood.append(f"not used: {table.names(columns.filled)}")
    blank = [house for house in house_table.names or () if house not in house_table.capacities]
    if blank and "capacity" in roles and house_table.capacity is None:
        findings.notes.append(f"no capacity for {listing(map(repr, blank))}; taken as one seat.")
    if any(house_table.minimums.values()):
        findings.notes.append(
            f"the minimums under {table.name(roles['minimum'])} apply: a house gets nobody, or at "
            "least that many. To leave them out, give "
            + Text(Option("houses_minimum_column", "none"), ".")
        )
    if house_table.groups:
        findings.notes.append(
            f"the limits under {table.name(roles['group_capacity'])} apply, to "
            f"{count(len(house_table.groups), 'group')}. To leave them out, give "
            + Text(Option("houses_group_column", "none"), ".")
        )


def _roles(columns: Columns, options: ReadOptions) -> dict[str, int]:
    table = columns.table
    roles = dict[str, int]()
    if not table.cells:
        raise MarketError("there are no houses in it.")

    def assign(role: str, test: Callable[[str], bool], otherwise: Sequence[int] = ()) -> None:
        option = f"houses_{role}_column"
        title = "house" if role == "name" else role
        found = columns.given.get(option)
        if found is None:
            found = [column for column in columns.filled if test(table.headings[column])]
            found = [n for n in found if table.headings[n].casefold() == title] or found
            found = columns.take_one(found or list(otherwise), f"the {title}", option)
        if found:
            roles[role] = found[0]

    if _has_groups(columns):
        assign("group_capacity", _is_group_seats)
    if "group_capacity" in roles:
        assign("group", _is_group)
    assign("minimum", _is_minimum)
    assign("capacity", _is_seats)
    assign("position", _is_position)
    assign("name", _is_name, columns.filled[:1])
    if "name" not in roles:
        raise Ambiguity("no column names the houses.", advice="Head one 'house'.")
    if "capacity" not in roles and "houses_capacity_column" not in columns.given:
        if not table.header_row and len(columns.filled) == 1:
            assign("capacity", bool, columns.filled)
        elif options.capacity is None or not table.header_row:
            _doubt_unheaded_seats(columns)
    return roles


def _has_groups(columns: Columns) -> bool:
    """Under "group" may stand the houses themselves, if no other column names them."""
    others = [n for n in columns.filled if not columns.table.holds(n, _NUMBER.fullmatch)]
    has_name = len(others) > 1 or columns.headed(_is_name) or "houses_name_column" in columns.given
    return bool(has_name and (columns.headed(_is_group) or "houses_group_column" in columns.given))


def _doubt_unheaded_seats(columns: Columns) -> None:
    table = columns.table
    seats = columns.holding(re.compile(r"[0-9]+(\.0)?").fullmatch, 0.7)
    seats = [column for column in seats if not mentions(table.headings[column], _NOT_SEATS)]
    if seats:
        columns.findings.doubt(
            f"{table.names(seats)} could be the seats.",
            *({"houses_capacity_column": table.option([column])} for column in seats),
            {"houses_capacity_column": "none"},
        )


def _counts(
    rows: dict[str, Row], column: int | None, what: str, findings: Findings
) -> dict[str, int]:
    counts = {}
    for house, row in rows.items():
        written = row.cell(column)
        seats = count_in(written)
        if seats is not None:
            counts[house] = seats
        elif written and (what == "capacity" or not is_filler(written)):
            problem = f"the {what} {written!r} of {house!r} is not {COUNTS_ALLOWED}."
            findings.problem(row.number, problem)
    if rows and column is not None and not counts:
        findings.alternatives.append({f"houses_{what.replace(' ', '_')}_column": "none"})
    return counts


def _axis(rows: dict[str, Row], column: int, decimal: str, findings: Findings) -> list[str] | None:
    places: dict[float, str] = {}
    for house, row in rows.items():
        written = row.cell(column)
        plain = with_decimal_point(written, decimal)
        if not _NUMBER.fullmatch(plain):
            findings.problem(row.number, f"the position {written!r} of {house!r} is not a number.")
            continue
        place = float(plain.replace(",", ".").replace("−", "-"))
        if places.setdefault(place, house) != house:
            problem = f"{house!r} has the position of {places[place]!r}. Give each its own."
            findings.problem(row.number, problem)
    if not places:
        findings.alternatives.append({"houses_position_column": "none"})
    return [places[place] for place in sorted(places)] or None


def _groups(
    rows: dict[str, Row], column: int, seats_column: int, findings: Findings
) -> dict[str, dict[str, object]]:
    """A group's capacity may stand in any of its rows. A group without one has no limit."""
    seats = _counts(rows, seats_column, "group capacity", findings)
    members: dict[str, list[str]] = {}
    for house, row in rows.items():
        if row.cell(column) and not is_filler(row.cell(column)):
            members.setdefault(spelling_key(row.cell(column)), []).append(house)
        elif house in seats:
            findings.problem(row.number, f"{house!r} has a group capacity, but no group.")
    groups: dict[str, dict[str, object]] = {}
    for houses in members.values():
        name = rows[houses[0]].cell(column)
        stating = [house for house in houses if house in seats]
        for house in stating:
            groups.setdefault(name, {"houses": houses, "capacity": seats[house]})
            if seats[house] != seats[stating[0]]:
                findings.problem(
                    rows[house].number,
                    f"{name!r} has the capacity {seats[house]} here, but {seats[stating[0]]} in "
                    f"row {rows[stating[0]].number}.",
                )
    return groups
