"""Which layout a table has, and which columns hold the lists."""

import re
from collections import Counter, defaultdict

from abm._errors import MarketError
from abm.files import _headings
from abm.files._columns import Columns, share
from abm.files._headings import choice_number, mentions, rank_value, split_question
from abm.files._spelling import DOUBTFUL, spelling_key
from abm.files._vocabulary import CHOICE, REMARK

_LAYOUT_OPTIONS = {
    "choice_columns": "choices",
    "grid_columns": "grid",
    "ranking_column": "ranking",
    "house_column": "long",
    "rank_column": "long",
}
_SCORES = {"rate", "rating", "score", "points", "stars"}


def is_rank_cell(cell: str) -> bool:
    return rank_value(cell) is not None


def grid_house(heading: str) -> str:
    return parts[1] if (parts := split_question(heading)) else heading


class LayoutFinder:
    """Each layout's method returns its columns, or none if the table does not look like it."""

    def __init__(
        self, columns: Columns, layout: str | None, agent: list[int], known: set[str]
    ) -> None:
        self.columns, self.table, self.given, self.known = (
            columns,
            columns.table,
            columns.given,
            known,
        )
        self.asked = {name for option, name in _LAYOUT_OPTIONS.items() if option in self.given}
        self.asked |= {layout} if layout else set()
        names = [tuple(map(row.cell, agent)) for row in self.table.rows[:1000]]
        self.rows_per_agent = len(names) / len(set(names)) if agent else 1

    def find(self) -> tuple[str, list[int]]:
        if len(self.asked) > 1:
            raise MarketError(f"the options ask for the layouts {sorted(self.asked)}. Keep to one.")
        finders = {
            "choices": self._choices,
            "long": self._long,
            "grid": self._grid,
            "ranking": self._ranking,
        }
        for layout in self.asked or (
            finders if self.table.has_header else ("long", "ranking", "choices")
        ):
            if found := finders[layout]():
                return layout, self.columns.take(found)
        rest = f" among {self.table.names(self.columns.free)}" if self.columns.free else ""
        raise MarketError(
            f"found no preferences{rest}. Say where they are: --choice-columns (a column per "
            "choice), --grid-columns (a column of ranks per house), --ranking-column (all in one "
            "cell), or --house-column and --rank-column (a row per agent and house)."
        )

    def _choices(self) -> list[int]:
        table, free = self.table, self.columns.free
        if "choice_columns" in self.given:
            return self.given["choice_columns"]
        if not table.has_header:
            self._require_names_first()
            return free
        numbers = {column: choice_number(table.headings[column]) for column in free}
        numbered = {
            n: number for n, number in numbers.items() if number is not None
        } or self._counted()
        claims = Counter(numbered.values())
        if twins := [column for column in numbered if claims[numbered[column]] > 1]:
            raise MarketError(f"{table.names(twins)} claim the same choice. Give --choice-columns.")
        found = sorted(numbered, key=numbered.__getitem__)
        if found and numbered[found[0]] > 1:
            raise MarketError(
                f"there is {table.name(found[0])}, but no column is headed as the first choice. "
                "Give --choice-columns, or --layout grid if the headings are houses."
            )
        if found and not any(table.headings[found[-1] + 1 :]):
            found += [
                column for column in free if column > found[-1]
            ]  # rows longer than the header
        return found or (free if self.asked else [])

    def _counted(self) -> dict[int, int]:
        """Headings such as "Room 1", "Room 2": choices if they hold names, houses if ranks."""
        stems: dict[str, dict[int, int]] = defaultdict(dict)
        for column in self.columns.free:
            if counted := re.fullmatch(r"(\D*)([0-9]{1,6})\]?", self.table.headings[column]):
                stems[counted[1].casefold()][column] = int(counted[2])
        stem = max(stems, key=lambda stem: len(stems[stem]), default="")
        found = stems[stem]
        if len(found) < 2 or sorted(found.values()) != list(range(1, len(found) + 1)):
            return {}
        values = [value for column in found for value in self.table.values(column)]
        in_range = share(
            values, lambda cell: is_rank_cell(cell) and (rank_value(cell) or 0) <= len(found)
        )
        if self.asked or (values and in_range < 0.5):
            return found
        if values and _headings.words(stem) in ((), ("option",)) and all(map(str.isdigit, values)):
            raise MarketError(
                f"{self.table.names(list(found))} hold numbers, which could be houses in order "
                "of choice, or each house's rank. Give --layout choices or --layout grid."
            )
        return {}

    def _require_names_first(self) -> None:
        rows = [row.cells for row in self.table.rows[:1000]]
        permutations = len(set(map(frozenset, rows))) == 1 and all(
            len(set(r)) == len(r) for r in rows
        )
        if permutations and len(rows) > 1 and "agent_column" not in self.given:
            raise MarketError(
                "every row holds the same names, so the first column could be agents or first "
                "choices. Give --agent-column A, or --agent-column none."
            )

    def _long(self) -> list[int]:
        columns, headings = self.columns, self.table.headings
        numeric = columns.holding(is_rank_cell, 0.49)
        if self.table.has_header:
            ranks = [
                n
                for n in columns.headed(_headings.is_rank)
                if n in numeric or n not in columns.filled
            ]
            ranks = [column for column in ranks if headings[column].casefold() == "rank"] or ranks
        elif self.asked or (
            self.rows_per_agent >= 2 and len(columns.free) == 2 and len(numeric) == 1
        ):
            ranks = numeric[-1:]
        else:
            return []
        ranks = self.given.get("rank_column", ranks)
        houses = self.given.get("house_column", columns.headed(_headings.is_house))
        if not houses and ranks and (self.asked or self.rows_per_agent > 1):
            unexplained = columns.headed(lambda heading: not _headings.is_about_person(heading))
            houses = [column for column in unexplained if column not in ranks]
        if not houses or not (ranks or self.asked):
            return []
        house = columns.take_one(houses, "the house", "--house-column")
        return house + columns.take_one(ranks, "the rank", "--rank-column")

    def _grid(self) -> list[int]:
        table = self.table
        if "grid_columns" in self.given:
            return self.given["grid_columns"]
        questions: dict[str, list[int]] = defaultdict(list)
        for column in self.columns.free:
            parts = split_question(table.headings[column])
            if parts and (self._holds_ranks([column]) or not mentions(parts[1], REMARK)):
                questions[parts[0]].append(column)
        grids = [asked for asked, found in questions.items() if self._holds_ranks(found)]
        grids = grids or [
            asked for asked, found in questions.items() if not any(map(table.values, found))
        ]
        if len(grids) > 1:
            firsts = table.names([questions[asked][0] for asked in grids])
            raise MarketError(f"{firsts} begin different grids of ranks. Give --grid-columns.")
        if grids and not self.asked and mentions(grids[0], _SCORES):
            raise MarketError(
                f"{grids[0]!r} may hold scores, where more is better. If they are ranks, with 1 "
                "the best, give --layout grid; if not, turn them into ranks."
            )
        if grids:
            return questions[grids[0]]
        return self._bare_grid() if self.asked or not self._listed() else []

    def _holds_ranks(self, found: list[int]) -> bool:
        values = [v for n in found for v in self.table.values(n) if v.casefold() not in DOUBTFUL]
        return share(values, is_rank_cell) > 0.3

    def _could_be_house(self, column: int) -> bool:
        heading = self.table.headings[column]
        if spelling_key(heading) in self.known:
            return True
        blank = all(value.casefold() in DOUBTFUL for value in self.table.values(column))
        unrelated = (
            not heading or _headings.is_about_person(heading) or _headings.agent_strength(heading)
        )
        return not unrelated and (blank or self._holds_ranks([column]))

    def _bare_grid(self) -> list[int]:
        """Columns headed by the house alone. Other numbers, such as a year, must not pass."""
        table, found = self.table, list(filter(self._could_be_house, self.columns.free))
        if self.asked:
            return found
        if len(found) < 2 or not self._holds_ranks(found):
            return []
        most = len(found) + sum(map(_headings.is_owns, table.headings))  # those may be houses too
        too_high = self.columns.holding(lambda cell: (rank_value(cell) or 0) > most, 0.5)
        odd = [column for column in found if column in too_high] or self._lone_tiers(found)
        if odd := [n for n in odd if spelling_key(table.headings[n]) not in self.known]:
            raise MarketError(
                f"the numbers under {table.names(odd)} do not look like ranks of a house. Leave "
                "them out with --ignore-columns, or give --layout grid if they are, with "
                "1 the best."
            )
        return found

    def _lone_tiers(self, found: list[int]) -> list[int]:
        """The column, if any, without which a grid full of ties would have none."""
        rows = [{n: row.cell(n) for n in found if row.cell(n)} for row in self.table.rows[:200]]
        counted = [(row, Counter(row.values())) for row in rows]
        tied = [
            {n for n in row if counts[row[n]] > 1}
            for row, counts in counted
            if len(counts) < len(row)
        ]
        if len(tied) < max(5, len(rows) / 2) or any(len(pair) > 2 for pair in tied):
            return []
        return sorted(set.intersection(*tied))

    def _listed(self) -> list[int]:
        """Columns whose cells look like whole lists."""
        remarks = self.columns.headed(lambda heading: mentions(heading, REMARK))
        return [
            n for n in self.columns.holding(re.compile("[;>|]").search, 0.5) if n not in remarks
        ]

    def _ranking(self) -> list[int]:
        table, columns = self.table, self.columns
        if "ranking_column" in self.given:
            return self.given["ranking_column"]
        if not table.has_header and len(columns.free) > 1 and not self.asked:
            return []
        asking = columns.headed(
            lambda heading: (
                mentions(heading, CHOICE | {"order", "list"}) and not mentions(heading, REMARK)
            )
        )
        listed = self._listed()
        found = (
            [n for n in asking if n in listed]
            or asking
            or listed
            or (columns.free if self.asked else [])
        )
        spilled = [column for column in columns.free if found and column > found[0]]
        if spilled and len(found) == 1 and not any(table.headings[found[0] + 1 :]):
            raise MarketError(
                f"the lists under {table.name(found[0])} run on into {table.name(spilled[0])}. "
                "If each cell is one choice, give --choice-columns "
                f"{found[0] + 1}:{spilled[-1] + 1}."
            )
        return columns.take_one(found, "the ranking", "--ranking-column")
