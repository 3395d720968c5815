"""Decide what each column of a table is for, or stop and name the option that settles it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from abm._errors import MarketError
from abm.files import _headings
from abm.files._headings import choice_number, rank_value, split_question
from abm.files._options import ReadOptions, flag
from abm.files._spelling import DOUBTFUL, spelling_key
from abm.files._table import Table

_DATE = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}[ T,]+[0-9]{1,2}:")
_LAYOUT_OPTIONS = {
    "choice_columns": "choices",
    "grid_columns": "grid",
    "ranking_column": "ranking",
    "house_column": "long",
    "rank_column": "long",
}


@dataclass
class Roles:
    """`lists` are the choices best first, the grid's houses, the ranking, or house and rank."""

    layout: str = ""
    lists: list[int] = field(default_factory=list)
    agent: list[int] = field(default_factory=list)
    owns: int | None = None
    identity: int | None = None
    time: int | None = None
    unused: list[int] = field(default_factory=list)


def share(values: Sequence[str], test: Callable[[str], object]) -> float:
    return sum(bool(test(value)) for value in values) / max(len(values), 1)


def _is_rank(cell: str) -> bool:
    return rank_value(cell) is not None


class RoleFinder:
    def __init__(self, table: Table, options: ReadOptions, known: Sequence[str] | None) -> None:
        self.table, self.options, self.roles = table, options, Roles()
        self.known = {spelling_key(house) for house in known or ()}
        self.given: dict[str, list[int]] = {}
        for option, value in vars(options).items():
            if "column" in option and value is not None:
                none = str(value).casefold() == "none"
                self.given[option] = [] if none else table.columns(value, flag(option))
                if (
                    len(self.given[option]) > 1
                    and option not in ("agent_column",)
                    and option[-1] != "s"
                ):
                    raise MarketError(f"{flag(option)} takes one column.")
        taken = {column for columns in self.given.values() for column in columns}
        self.free = [
            n
            for n in range(table.width)
            if n not in taken and (table.headings[n] or table.values(n))
        ]

    def find(self) -> Roles:
        roles = self.roles
        self._find_people()
        owners = (
            self._take(self._headed(_headings.is_owns)) if "owns_column" not in self.given else []
        )
        self._find_lists()
        if not roles.agent and "agent_column" not in self.given:
            roles.agent = self._take([n for n in self.free if self.table.values(n)][:1])
        self._settle_owns(owners)
        roles.unused = sorted(n for n in self.free if self.table.values(n))
        return roles

    def _headed(self, test: Callable[[str], object]) -> list[int]:
        return [column for column in self.free if test(self.table.headings[column])]

    def _take(self, columns: Iterable[int]) -> list[int]:
        columns = list(columns)
        taken = set(columns)
        self.free = [column for column in self.free if column not in taken]
        return columns

    def _only(self, columns: list[int], what: str, option: str) -> list[int]:
        if len({tuple(self.table.values(column)) for column in columns}) > 1:
            raise MarketError(f"{self.table.names(columns)} could each hold {what}. Give {option}.")
        return self._take(columns)[:1]

    def _strongest(self, strength: Callable[[str], int]) -> list[int]:
        said = [n for n in self.free if set(self.table.values(n)) - {"anonymous"}]
        strengths = {column: strength(self.table.headings[column]) for column in said}
        best = max(strengths.values(), default=0)
        return [column for column in said if best and strengths[column] == best]

    def _holding(self, test: Callable[[str], object]) -> list[int]:
        return [column for column in self.free if share(self.table.values(column), test) > 0.8]

    def _find_people(self) -> None:
        roles, given, table = self.roles, self.given, self.table
        dated = self._holding(_DATE.match)
        times = [
            n
            for n in self._strongest(_headings.time_strength)
            if n in dated or table.headings[n].casefold() == "timestamp"
        ]
        times = times or [
            n
            for n in self._strongest(_headings.time_strength)
            if share(table.values(n), lambda cell: len(cell) > 7)
        ]
        roles.time = next(iter(given.get("time_column", self._take((times or dated)[:1]))), None)
        emails = [
            n
            for n in self._holding(lambda cell: "@" in cell[1:])
            if _headings.is_email(table.headings[n]) or not table.has_header
        ]

        parts = {_headings.name_part(table.headings[n]): n for n in self.free if table.values(n)}
        named = self._strongest(_headings.agent_strength)
        if "agent_column" in given:
            roles.agent = given["agent_column"]
        elif not table.has_header:
            roles.agent = self._take(self.free[:1])
        elif named and _headings.agent_strength(table.headings[named[0]]) == 4:
            roles.agent = self._only(named, "the agents' names", "--agent-column")
        elif names := [parts[part] for part in ("first", "last") if part in parts]:
            roles.agent = self._take(names)
        else:
            loose = [
                n
                for n in self._headed(
                    lambda h: "name" in _headings.words(h) and "your" in _headings.words(h)
                )
                if table.values(n)
            ]
            roles.agent = self._only(loose or named, "the agents' names", "--agent-column")
        emails = [column for column in emails if column in self.free]
        telling = given.get("email_column", emails or self._headed(_headings.is_person_id))
        roles.identity = next(iter(self._take(telling[:1])), None)

    def _find_lists(self) -> None:
        named = {layout for option, layout in _LAYOUT_OPTIONS.items() if option in self.given}
        named |= {self.options.layout} if self.options.layout else set()
        if len(named) > 1:
            raise MarketError(f"the options ask for the layouts {sorted(named)}. Keep to one.")
        finders = {
            "choices": self._choices,
            "long": self._long,
            "ranking": self._ranking,
            "grid": self._grid,
        }
        order = ["choices", "long", "grid", "ranking"]
        if not self.table.has_header or self._headed(
            lambda h: _headings.mentions(h, _headings.CHOICE)
        ):
            order = (
                ["choices", "long", "ranking", "grid"]
                if self.table.has_header
                else ["long", "ranking", "choices"]
            )
        for layout in named or order:
            if columns := finders[layout](bool(named)):
                self.roles.layout, self.roles.lists = layout, self._take(columns)
                return
        rest = f" among {self.table.names(self.free)}" if self.free else ""
        raise MarketError(
            f"found no preferences{rest}. Say where they are: --choice-columns (a column per "
            "choice), --grid-columns (a column of ranks per house), --ranking-column (all in one "
            "cell), or --house-column and --rank-column (a row per agent and house)."
        )

    def _choices(self, asked: bool) -> list[int]:
        table = self.table
        if "choice_columns" in self.given:
            return self.given["choice_columns"]
        if not table.has_header:
            self._require_names_first()
            return self.free
        numbered = {
            n: number for n in self.free if (number := choice_number(table.headings[n])) is not None
        }
        numbered = numbered or self._counted_columns(asked)
        if len(set(numbered.values())) < len(numbered):
            twins = [n for n in numbered if list(numbered.values()).count(numbered[n]) > 1]
            raise MarketError(f"{table.names(twins)} claim the same choice. Give --choice-columns.")
        columns = sorted(numbered, key=numbered.__getitem__)
        if columns and not any(table.headings[columns[-1] + 1 :]):
            columns += [n for n in self.free if n > columns[-1]]  # rows longer than the header
        return columns or (self.free if asked else [])

    def _counted_columns(self, asked: bool) -> dict[int, int]:
        """Headings such as "Room 1", "Room 2": choices if they hold names, houses if ranks."""
        stems: dict[str, dict[int, int]] = defaultdict(dict)
        for column in self.free:
            if counted := re.fullmatch(r"(\D*)([0-9]{1,6})\]?", self.table.headings[column]):
                stems[counted[1].casefold()][column] = int(counted[2])
        stem = max(stems, key=lambda stem: len(stems[stem]), default="")
        columns = stems[stem]
        if len(columns) < 2 or sorted(columns.values()) != list(range(1, len(columns) + 1)):
            return {}
        values = [value for column in columns for value in self.table.values(column)]
        small = share(
            values, lambda cell: (rank_value(cell) or 0) <= len(columns) and _is_rank(cell)
        )
        if asked or small < 0.5:
            return columns
        if _headings.words(stem) in ((), ("option",)) and all(map(str.isdigit, values)):
            raise MarketError(
                f"{self.table.names(list(columns))} hold numbers, which could be houses in order "
                "of choice, or each house's rank. Give --layout choices or --layout grid."
            )
        return {}

    def _require_names_first(self) -> None:
        rows = self.table.rows[:1000]
        complete = len({frozenset(row.cells) for row in rows}) == 1 and len(rows) > 1
        if (
            complete
            and "agent_column" not in self.given
            and all(len(set(r.cells)) == len(r.cells) for r in rows)
        ):
            raise MarketError(
                "every row holds the same names, so the first column could be agents or first "
                "choices. Give --agent-column A, or --agent-column none."
            )

    def _long(self, asked: bool) -> list[int]:
        table = self.table
        houses, ranks = self._headed(_headings.is_house), self._headed(_headings.is_rank)
        numeric = [column for column in ranks if share(table.values(column), _is_rank) >= 0.5]
        if not table.has_header:
            names = [row.cell(self.roles.agent[0]) for row in table.rows[:1000] if self.roles.agent]
            numeric = self._holding(_is_rank)[-1:]
            repeated = len(set(names)) * 2 <= len(names) and len(self.free) == 2
            if not asked and not (repeated and self._holding(_is_rank) == numeric):
                return []
        ranks = self.given.get(
            "rank_column", [n for n in numeric if table.headings[n].casefold() == "rank"] or numeric
        )
        houses = self.given.get("house_column", houses)
        names = [row.cell(n) for row in table.rows[:1000] for n in self.roles.agent[:1]]
        if not houses and ranks and (asked or len(set(names)) < len(names)):
            houses = [
                n
                for n in self.free
                if n not in ranks and not _headings.is_about_person(table.headings[n])
            ]
        if not houses or not (ranks or asked):
            return []
        return self._only(houses, "the house", "--house-column") + self._only(
            ranks, "the rank", "--rank-column"
        )

    def _grid(self, asked: bool) -> list[int]:
        table = self.table
        if "grid_columns" in self.given:
            return self.given["grid_columns"]
        questions: dict[str, list[int]] = defaultdict(list)
        for column in self.free:
            if parts := split_question(table.headings[column]):
                questions[parts[0]].append(column)
        grids = [
            c for c in questions.values() if self._holds_ranks(c) or not any(map(table.values, c))
        ]
        grids = [c for c in grids if self._holds_ranks(c)] or grids
        if len(grids) > 1:
            firsts = table.names([columns[0] for columns in grids])
            raise MarketError(f"{firsts} begin different grids of ranks. Give --grid-columns.")
        columns = grids[0] if grids else self._bare_grid(asked)
        question = (split_question(table.headings[columns[0]]) or [""])[0] if columns else ""
        if not asked and _headings.mentions(
            question, {"rate", "rating", "score", "points", "stars"}
        ):
            raise MarketError(
                f"{question!r} may hold scores, where more is better. If they are ranks, with 1 "
                "the best, give --layout grid; if not, turn them into ranks."
            )
        return columns

    def _holds_ranks(self, columns: list[int]) -> bool:
        values = [v for n in columns for v in self.table.values(n) if v.casefold() not in DOUBTFUL]
        return share(values, _is_rank) > 0.3

    def _bare_grid(self, asked: bool) -> list[int]:
        """Columns headed by the house alone. Other numbers, such as a year, must not pass."""
        table = self.table
        columns = [
            column
            for column in self._headed(bool)
            if spelling_key(table.headings[column]) in self.known
            or (
                not _headings.is_about_person(table.headings[column])
                and (
                    self._holds_ranks([column])
                    or {v.casefold() for v in table.values(column)} <= DOUBTFUL
                )
            )
        ]
        if not self._holds_ranks(columns):
            return columns if asked else []
        if asked or self.known:
            return columns
        odd = [
            n
            for n in columns
            if share(table.values(n), lambda cell: (rank_value(cell) or 0) > len(columns)) > 0.5
        ]
        ranks = [[row.cell(column) for column in columns] for row in table.rows[:200]]
        tied = [row for row in ranks if len(set(filter(None, row))) < len(row) - row.count("")]
        if len(tied) >= max(5, len(ranks) / 2) and all(
            len(set(filter(None, row))) == len(row) - row.count("") - 1 for row in tied
        ):
            odd += [
                c
                for n, c in enumerate(columns)
                if all(row[n] and row.count(row[n]) == 2 for row in tied)
            ]
        if odd:
            raise MarketError(
                f"the numbers under {table.names(odd)} do not look like ranks of a house. Leave "
                "them out with --ignore-columns, or give --layout grid if they are, with 1 the best."
            )
        return columns

    def _ranking(self, asked: bool) -> list[int]:
        table = self.table
        if "ranking_column" in self.given:
            return self.given["ranking_column"]
        asking = self._headed(
            lambda h: (
                _headings.mentions(h, _headings.CHOICE | {"order", "list"})
                and not split_question(h)
            )
        )
        asking = [n for n in asking if not _headings.mentions(table.headings[n], _headings.REMARK)]
        if not asked and any(
            share(table.values(n), _is_rank) > 0.8
            for n in self.free
            if n not in asking or len(self.free) > 1
        ):
            asking = [
                n for n in asking if share(table.values(n), re.compile("[;>|,\n]").search) > 0.3
            ]
        listed = [n for n in self.free if share(table.values(n), re.compile("[;>|]").search) > 0.5]
        if not table.has_header and len(self.free) > 1 and not asked:
            return []
        columns = (
            [n for n in asking if n in listed] or asking or listed or (self.free if asked else [])
        )
        if (
            columns
            and not any(table.headings[columns[0] + 1 :])
            and table.has_header
            and len(columns) == 1
        ):
            if spilled := [n for n in self.free if n > columns[0]]:
                raise MarketError(
                    f"the lists under {table.name(columns[0])} run on into {table.name(spilled[0])}. "
                    f"If each cell is one choice, give --choice-columns {columns[0] + 1}:{spilled[-1] + 1}."
                )
        return self._only(columns, "the ranking", "--ranking-column")

    def _settle_owns(self, owners: list[int]) -> None:
        """A column of house names that no heading explains is never dropped unasked."""
        table, roles = self.table, self.roles
        if roles.layout == "grid":
            listed = [grid_house(table.headings[column]) for column in roles.lists]
        else:
            cells = (
                v
                for n in roles.lists[: 1 if roles.layout == "long" else None]
                for v in table.values(n)
            )
            listed = [part for cell in set(cells) for part in (cell, *re.split("[;>|,=]", cell))]
        houses = self.known | set(map(spelling_key, listed)) - DOUBTFUL
        fitting = self._names_houses(owners, houses)
        owns = self.given.get("owns_column")
        if owns is None:
            self.free += [column for column in owners if fitting and column not in fitting]
            owns = self._only(fitting or owners, "the current house", "--owns-column")
        roles.owns = next(iter(owns), None)
        if self.given.keys() >= {"owns_column"} or (owns and self.given.keys() & _LAYOUT_OPTIONS):
            return
        for column in self._names_houses(self.free, houses):
            heading = table.headings[column]
            numbers = share(table.values(column), _is_rank) > 0.5
            hinted = _headings.mentions(heading, _headings.HOUSE | _headings.CHOICE)
            if (hinted or not numbers) and not _headings.mentions(heading, _headings.REMARK):
                raise MarketError(
                    f"{table.name(column)} holds names of houses. Give --owns-column if they are "
                    "what agents hold now, --choice-columns if they are choices, or --ignore-columns."
                )

    def _names_houses(self, columns: list[int], houses: set[str]) -> list[int]:
        return [
            n
            for n in columns
            if share(self.table.values(n), lambda v: spelling_key(v) in houses) >= 0.5
        ]


def grid_house(heading: str) -> str:
    return parts[1] if (parts := split_question(heading)) else heading
