"""Sniff a table's layout, and which columns hold the lists."""

import re
import statistics
from collections import Counter, defaultdict
from itertools import product

from abm._errors import MarketError
from abm.files import _headings
from abm.files._findings import Stop
from abm.files._headings import (
    choice_number,
    is_counted,
    is_number,
    mentions,
    number_in,
    split_question,
)
from abm.files._list_text import SIGNS, are_bracketed, may_be_lists
from abm.files._options import Keywords, ReadOptions, flag, words_of
from abm.files._reading import LAYOUT_OF, layout_options
from abm.files._sniff import _shapes
from abm.files._sniff._columns import Columns
from abm.files._sniff._marks import UNKNOWN, exact_share, liking, numbers_of
from abm.files._sniff._shapes import Shape
from abm.files._spelling import DOUBTFUL, says_nothing, spelling_key
from abm.files._table import Table, share
from abm.files._vocabulary import CHOICE, HOUSE, REMARK, SCORE, TICK

_THINGS = {"day", "group", "job", "lab", "paper", "session", "site", "task", "team", "week"}
_SAY_WHERE = (
    "Say where they are: --choice-columns (a column per choice), --grid-columns (a column per "
    "house), --ranking-column (all in one cell), or --house-column and --rank-column (a row per "
    "agent and house)."
)


class LayoutFinder:
    """Each layout's method returns its columns, or none if the table does not look like it."""

    def __init__(
        self,
        columns: Columns,
        options: ReadOptions,
        agent: list[int],
        owners: list[int],
        known: set[str],
    ) -> None:
        self.columns, self.table, self.given = columns, columns.table, columns.given
        self.doubt, self.known, self.numbers = columns.findings.doubt, known, options.numbers
        self.agent, self.owners = agent, [n for n in owners if self.table.holds(n, is_number)]
        self.scale = set(map(spelling_key, words_of(options.scale)))
        self.never = {word.casefold() for word in words_of(options.never)}
        self.asked = {layout for option, layout in LAYOUT_OF.items() if option in self.given}
        self.asked |= {options.layout} if options.layout else set()
        names = [tuple(map(row.cell, agent)) for row in self.table.rows]
        self.rows_per_agent = len(names) / len(set(names)) if agent else 1

    def find(self) -> Shape:
        if len(self.asked) > 1:
            raise MarketError(f"the options ask for the layouts {sorted(self.asked)}. Keep to one.")
        for option, layout in LAYOUT_OF.items():
            if option in self.given and layout != "long":
                if not self.given[option]:
                    raise MarketError(f"{flag(option)} needs a column.")
                return layout, self.given[option]
        finders = [("choices", self._choices), ("long", self._long), ("grid", self._grid)]
        finders += [("ranking", self._ranking), ("grid", self._scale_grid)]
        if not self.table.header_row:
            finders = [finders[1], finders[3], finders[0]]
        if self.asked == {"grid"} and not self.table.header_row:
            finders = [("grid", lambda: self.columns.free)]
        elif self.scale:
            finders.sort(key=lambda finder: finder[0] == "choices")
        for layout, finder in finders:
            if (not self.asked or layout in self.asked) and (found := finder()):
                return layout, self.columns.take(found)
        rest = f" among {self.table.names(self.columns.free)}" if self.columns.free else ""
        raise Stop(f"found no preferences{rest}.", advice=_SAY_WHERE)

    def _way(self, layout: str, columns: list[int]) -> Keywords:
        return layout_options(self.table, layout, columns)

    def _is_mark(self, cell: str) -> bool:
        return spelling_key(cell) in self.scale if self.scale else is_number(cell)

    def _holds_marks(self, found: list[int]) -> bool:
        values = [cell for column in found for cell in self.table.values(column)]
        silent = (DOUBTFUL - self.scale) | self.never
        return share([v for v in values if v.casefold() not in silent], self._is_mark) > 0.3

    def _choices(self) -> list[int]:
        table, free = self.table, self.columns.free
        if not table.header_row:
            return free
        numbers = {column: choice_number(table.headings[column]) for column in free}
        numbered = {n: number for n, number in numbers.items() if number is not None}
        if len(set(numbered.values())) == 1 and not self.asked and self._are_essays(list(numbered)):
            return []
        numbered = numbered or self._counted()
        found = sorted(numbered, key=numbered.__getitem__)
        claims = Counter(numbered.values())
        if twins := [column for column in numbered if claims[numbered[column]] > 1]:
            raise Stop(
                f"{table.names(twins)} claim the same choice.",
                [self._way("choices", series) for series in self._series(numbered)],
                "Give --choice-columns.",
            )
        if found and numbered[found[0]] > 1:
            before = [column for column in free if column == found[0] - 1]
            raise Stop(
                f"there is {table.name(found[0])}, but no column is headed as the first choice.",
                [self._way("choices", before + found), {"layout": "grid"}],
                "Give --choice-columns.",
            )
        if found and not any(table.headings[found[-1] + 1 :]):  # rows longer than the header
            found += [column for column in free if column > found[-1]]
        return found or (free if self.asked else [])

    def _are_essays(self, found: list[int]) -> bool:
        """Whether these only ask about a first choice that a grid or a ranking gives."""
        table = self.table
        values = [cell for column in found for cell in table.values(column)]
        if len(found) == 1 and len(_headings.words(table.headings[found[0]])) < 4:
            return False
        others = [column for column in self.columns.free if column not in found]
        is_ranked = any(exact_share(table, grid) > 0.5 for grid in self._questions(others))
        return is_ranked and len(set(values)) >= 0.6 * len(values)

    def _series(self, numbered: dict[int, int]) -> list[list[int]]:
        """Sets of choices, as Monday's and Tuesday's: those worded alike, else those in a row."""
        alike = defaultdict(list)
        for column in numbered:
            words = _headings.words(self.table.headings[column])
            stem = [w for w in words if not w[0].isdigit() and not _headings.rank_in_words(w)]
            alike[tuple(stem)].append(column)
        runs: list[list[int]] = []
        for column, number in numbered.items():
            if not runs or number <= numbered[runs[-1][-1]]:
                runs.append([])
            runs[-1].append(column)
        ranks = list(range(1, len(numbered) + 1))
        whole = [
            sorted(series, key=numbered.__getitem__)
            for series in [*alike.values(), *runs]
            if sorted(map(numbered.__getitem__, series)) == ranks[: len(series)]
        ]
        longest = max(map(len, whole), default=0)
        return [series for series in whole if len(series) > 1 or longest == 1]

    def _counted(self) -> dict[int, int]:
        """Headings such as "Room 1", "Room 2": choices if they hold names, houses if marks."""
        table = self.table
        stems: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
        for column in self.columns.free:
            if counted := re.fullmatch(r"(.*?)([0-9]{1,6})(\D*)", table.headings[column]):
                stems[counted[1].casefold(), counted[3].casefold()][column] = int(counted[2])
        series = {
            " ".join(stem): found
            for stem, found in stems.items()
            if len(found) > 1 and sorted(found.values()) == list(range(1, len(found) + 1))
        }

        def likelihood(stem: str) -> tuple[bool, int]:
            return any(_shapes.overlaps(table, list(series[stem])).values()), len(series[stem])

        stem = max(series, key=likelihood, default=None)
        if stem is None or not (self.asked or self._hold_houses(stem, list(series[stem]))):
            return {}
        return series[stem]

    def _hold_houses(self, stem: str, found: list[int]) -> bool:
        """Under numbered headings, small numbers may be houses as well as marks."""
        table, words = self.table, _headings.words(stem)
        values = [value for column in found for value in table.values(column)]
        if not values or self.numbers or self.scale or _shapes.scale_columns(table, found):
            return False
        numbers = numbers_of(values)
        rows = [[row.cell(column) for column in found] for row in table.rows]
        has_gaps = any(cells != sorted(cells, key=lambda cell: not cell) for cells in rows)
        has_repeats = _shapes.repeating(table, found) > 0.1
        is_question = re.search(r"\[\w", stem) is not None
        are_ranks = 2 * sum(number <= len(found) for number in numbers) >= len(values)
        if are_ranks:
            is_bare = words in ((), ("option",)) and all(map(str.isdigit, values))
            is_unknown = len("".join(words)) > 2 and not mentions(stem, HOUSE | _THINGS)
            end_early = sum("" in cells for cells in rows) > 2
            may_be_lists = len(rows) > 2 and not (has_gaps or has_repeats or is_question)
            is_doubtful = is_bare or (may_be_lists and (is_unknown or end_early))
        else:  # scores are low, and come twice in a row or else seldom twice at all
            is_spread = len(rows) > 2 and 2 * len(set(numbers)) > len(numbers)
            are_low = len(numbers) == len(values) and numbers[-1] <= 100
            is_doubtful = are_low and (is_spread or has_repeats or is_question)
        if is_doubtful:
            ways = [{"layout": "choices"}, self._way("grid", found)]
            self.doubt(
                f"{table.span(found)} hold numbers, which could be houses in order of choice, or "
                "each house's rank or score.",
                *(reversed(ways) if has_gaps or has_repeats or not are_ranks else ways),
            )
        return not are_ranks

    def _long(self) -> list[int]:
        columns, headings = self.columns, self.table.headings
        marked = columns.holding(self._is_mark, 0.3 if self.scale else 0.49)
        if self.table.header_row:
            ranks = columns.headed(_headings.is_rank)
            if self.rows_per_agent > 1.5:  # a bid may be a yes or a no
                marked += [
                    n for n in ranks if self.table.holds(n, lambda v: liking(v) != UNKNOWN, 0.9)
                ]
            ranks = [n for n in ranks if n in marked or n not in columns.filled]
            ranks = [column for column in ranks if headings[column].casefold() == "rank"] or ranks
            if self.rows_per_agent > 1.2 or self.asked:
                ranks = ranks or [n for n in marked if mentions(headings[n], SCORE)]
            if not ranks and not self.asked:
                return self._long_by_content(marked)
        elif self.asked or (
            self.rows_per_agent >= 2 and (len(columns.free), len(marked)) == (2, 1)
        ):
            ranks = marked[-1:]
        else:
            return []
        ranks = self.given.get("rank_column", ranks)
        houses = self.given.get("house_column", columns.headed(_headings.is_house))
        if not houses and ranks and (self.asked or self.rows_per_agent > 1):
            named = columns.headed(lambda text: not _headings.is_about_person(text))
            houses = [column for column in named if column not in ranks]
        if not houses or not (ranks or self.asked):
            return []
        house = columns.take_one(houses, "the house", "house_column")
        return house + columns.take_one(ranks, "the rank", "rank_column")

    def _long_by_content(self, marked: list[int]) -> list[int]:
        """People recur, each with a house only once, and one other column marks it."""
        table, left = self.table, self.columns.filled
        left = [column for column in left if not _headings.is_about_person(table.headings[column])]
        if self.rows_per_agent < 1.7 or len(table.rows) < 5 or len(left) != 2:
            return []
        house, mark = left if left[1] in marked else reversed(left)
        return [house, mark] if mark in marked and table.is_unique([*self.agent, house]) else []

    def _questions(self, columns: list[int]) -> list[list[int]]:
        """The columns of each question that is asked of several houses, as "Rank [Loft]"."""
        questions = defaultdict(list)
        for column in columns:
            parts = split_question(self.table.headings[column])
            if parts and (self._holds_marks([column]) or not mentions(parts[1], REMARK)):
                questions[parts[0]].append(column)
        return list(questions.values())

    def _grid(self) -> list[int]:
        table = self.table
        questions = self._questions(self.columns.free)
        grids = list(filter(self._holds_marks, questions))
        grids = grids or [found for found in questions if not any(map(table.values, found))]
        if len(grids) > 1:
            grids.sort(key=lambda found: -exact_share(table, found))
            together = sorted(column for found in grids for column in found)
            ways = [self._way("grid", found) for found in grids if len(found) > 1]
            is_one = self.scale or exact_share(table, together) > 0.5
            ways.insert(0 if is_one else len(ways), self._way("grid", together))
            self.doubt(f"{table.names(found[0] for found in grids)} begin different grids.", *ways)
        if grids:
            return grids[0]
        return self._bare_grid() if self.asked or not self._listed() else []

    def _bare_grid(self) -> list[int]:
        """Columns headed by the house alone. Other numbers, such as a year, must not pass."""
        table, headings = self.table, self.table.headings
        known = [n for n in self.columns.free if spelling_key(headings[n]) in self.known]
        marked = [
            n
            for n in self.columns.headed(bool)
            if self._holds_marks([n])
            or all(says_nothing(cell) or cell.casefold() in self.never for cell in table.values(n))
        ]
        personal = [n for n in marked if n not in known and _headings.is_about_person(headings[n])]
        found = sorted({*known, *marked} - set(personal))
        if companions := self._companions(found):
            return companions
        found = sorted(found + self._houses_after_all(personal, found))
        if self.asked:
            return found if self._holds_marks(found) else self._scale_grid() or found
        if len(found) < 2 or not self._holds_marks(found):
            return []
        if odd := [column for column in self._odd_ones(found) if column not in known]:
            self.doubt(
                f"the numbers under {table.names(odd)} are unlike those of the other houses.",
                self.columns.ignoring(odd),
                {"layout": "grid"},
            )
        return found

    def _companions(self, found: list[int]) -> list[int]:
        """Of "Kiln" beside "Kiln - Text", the one that says a rank in words; else the number."""
        table = self.table
        places = {table.headings[column]: column for column in self.columns.free}
        families = defaultdict(list)
        for heading, column in places.items():
            stem, _, suffix = heading.rpartition(" - ")
            if stem in places and places[stem] in found:
                families[suffix].append(column)
        for family in families.values():
            values = [cell for column in family for cell in table.values(column)]
            if len(family) > 1 and share(values, is_counted) + share(values, _is_ordinal) > 0.5:
                return family
        for family in families.values():
            values = [cell for column in family for cell in table.values(column)]
            if len(family) > 1 and values and not any(map(str.isdigit, values)):
                return [places[table.headings[n].rpartition(" - ")[0]] for n in family]
        return []

    def _exact(self, found: list[int]) -> float:
        """The share of rows that are rankings. "Old Hall" may be a house too."""
        return max(exact_share(self.table, found + more) for more in ([], self.owners))

    def _houses_after_all(self, personal: list[int], found: list[int]) -> list[int]:
        """Of the columns with a personal word in their heading, those such as "Mobile apps"."""
        table = self.table
        personal = [n for n in personal if not self.scale or not _is_question(table, n, found)]
        marks = numbers_of([cell for column in found for cell in table.values(column)])
        if not marks or self.scale:
            return personal if self.scale else []
        top = max(marks[-1], len(found) + len(personal))
        fitting = [
            column
            for column in personal
            if not _headings.is_plainly_personal(table.headings[column])
            if all(min(marks[0], 1) <= n <= top for n in numbers_of(table.values(column)))
        ]
        houses = [column for column in fitting if found[0] < column < found[-1]]
        if self._exact(found + houses) < 0.8 < self._exact(found):
            houses = []
        for column in [n for n in personal if n not in houses and table.values(n)]:
            without, within = self._exact(found + houses), self._exact([*found, *houses, column])
            if within > without and (column in fitting or within > 0.5):
                houses.append(column)
            elif (within == without or without < 0.8) and column in fitting and not self.asked:
                self.doubt(
                    f"{table.name(column)} could be a house, or a personal detail.",
                    self._way("grid", sorted({*found, *houses, *filter(table.values, fitting)})),
                    self.columns.ignoring([column]),
                )
        return houses

    def _odd_ones(self, found: list[int]) -> list[int]:
        """Columns that are far above the others, or without which all the others are rankings."""
        table = self.table
        tops = [max(numbers) for n in found if (numbers := numbers_of(table.values(n)))]
        if not tops:
            return []
        most: float = len(found) + len(self.owners)
        typical = statistics.median_low(tops)
        most = most if typical <= most and not self.numbers else max(most, 2 * typical)
        if high := [n for n in found if table.holds(n, lambda v: (number_in(v) or 0) > most)]:
            return high
        if len(table.rows) < 4 or self._exact(found) > 0.5:
            return []
        spreads = [n[-1] - n[0] for n in (numbers_of(table.values(c)) for c in found) if n]
        if (
            len(table.rows) > 4
            and len(spreads) == len(found)
            and 5 * spreads[0] < min(spreads[1:]) > 5
        ):
            return found[:1]  # a year or a class, before scores
        numbered = [column for column in found if re.search("[0-9]", table.headings[column])]
        if len(numbered) > 2 and 0 < found.index(numbered[0]) == len(found) - len(numbered) < 3:
            return found[: -len(numbered)]  # "Class", and then "P1", "P2", "P3"
        ties: Counter[int] = Counter()
        for row in table.rows[:100]:
            times = Counter(map(row.cell, found))
            ties.update(n for n in found if row.cell(n) and times[row.cell(n)] > 1)
        ends = sorted(product(range(4), repeat=2), key=sum)[1:]
        suspects = [[column] for column, _ in ties.most_common(1)]
        suspects += [found[:left] + found[len(found) - right :] for left, right in ends]
        for odd in suspects:
            rest = [column for column in found if column not in odd]
            is_ranked = sum(len(table.values(column)) for column in rest) > 1.5 * len(table.rows)
            if (
                len(rest) > len(odd)
                and is_ranked
                and max(tops) > 1
                and exact_share(table, rest) > 0.9
            ):
                return odd
        return []

    def _scale_grid(self) -> list[int]:
        return _shapes.scale_columns(self.table, self.columns.free)

    def _listed(self) -> list[int]:
        """Columns whose cells look like whole lists."""
        columns = self.columns
        listed = columns.holding(re.compile("[;>|]").search, 0.5)
        listed += [n for n in columns.free if are_bracketed(self.table.values(n))]
        return [n for n in sorted(set(listed)) if not mentions(self.table.headings[n], REMARK)]

    def _ranking(self) -> list[int]:
        table, columns = self.table, self.columns
        if not table.header_row and len(columns.free) > 1 and not self.asked:
            return []
        asking = columns.headed(
            lambda text: mentions(text, CHOICE | {"order", "list"}) and not mentions(text, REMARK)
        )
        asking += [
            n
            for n in columns.headed(lambda text: mentions(text, TICK))
            if not asking and may_be_lists(table.values(n)) in SIGNS
        ]
        listed = self._listed()
        found = [n for n in asking if n in listed] or asking or listed
        found = found or (columns.free if self.asked else [])
        spilled = [column for column in columns.free if found and column > found[0]]
        if spilled and len(found) == 1 and not any(table.headings[found[0] + 1 :]):
            raise Stop(
                f"the lists under {table.name(found[0])} run on into {table.name(spilled[0])}.",
                [self._way("choices", found + spilled)],
            )
        if len(found) > 1 and not listed and not self.asked:
            ways = [self._way(*shape) for shape in _shapes.shapes(table, found)]
            are_alike = len({table.headings[column] for column in found}) == 1
            ways = [self._way("choices", found)] if are_alike or not ways else ways
            ways += [self._way("ranking", [column]) for column in found if len(found) == 2]
            raise Stop(f"{table.names(found)} could each hold choices.", ways, _SAY_WHERE)
        return columns.take_one(found, "the ranking", "ranking_column")


def _is_question(table: Table, column: int, houses: list[int]) -> bool:
    """Whether a yes or no is about the person, as a consent is."""
    heading, is_inside = table.headings[column], bool(houses) and houses[0] < column < houses[-1]
    return _headings.is_plainly_personal(heading) or ("?" in heading and not is_inside)


def _is_ordinal(cell: str) -> bool:
    return _headings.rank_in_words(cell) is not None
