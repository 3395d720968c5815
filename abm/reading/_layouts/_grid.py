"""A column for each house, which holds a rank, a score, a word or a tick."""

import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from typing import ClassVar

from abm.reading import _headings
from abm.reading._answers import (
    Answers,
    best_first,
    tiers_of_marks,
    with_levels,
)
from abm.reading._findings import Ambiguity, Findings
from abm.reading._headings import is_counted, number_in
from abm.reading._layout import Layout, Proposal
from abm.reading._options import Keywords
from abm.reading._reading import Reading
from abm.reading._sniff import _shapes
from abm.reading._sniff._clues import Clues
from abm.reading._sniff._marks import (
    exact_share,
    numbers_of,
)
from abm.reading._sniff._runs import Runs
from abm.reading._spelling import says_nothing, spelling_key
from abm.reading._table import Table, share

_NEARLY_ALL = 0.8  # of the rows are rankings
_WIDE = 5  # the spread of a column of scores, and its factor over that of a class


class Grid(Layout):
    name = "grid"
    has_like_columns = True
    has_houses_as_headings = True
    template: ClassVar[Keywords] = {"numbers": "ranks"}

    def read(self, reading: Reading, findings: Findings) -> Answers:
        cells = reading.table.cells
        if not all(reading.grid_houses):
            raise Ambiguity("each column of a grid needs its house as a heading.")
        row, place, code = cells.filled(reading.lists)
        tier, levels = tiers_of_marks(reading, row, place, code, findings)
        answers = Answers(cells, cells.column(reading.owns), reading.grid_houses, row, place, tier)
        return with_levels(best_first(answers), reading, levels)

    def marks(self, lists: list[int]) -> list[int]:
        return lists

    def roles(self, reading: Reading) -> list[str]:
        return [f"house {house!r}" for house in reading.grid_houses]

    def find(self, clues: Clues) -> list[int]:
        if clues.table.header_row:
            return _headed_grid(clues)
        return clues.columns.free if clues.asked else []

    def find_unheaded(self, clues: Clues) -> list[int]:
        if not clues.table.header_row:
            return []
        return _shapes.scale_columns(clues.table, clues.columns.free)

    def propose(self, runs: Runs) -> Iterator[Proposal]:
        if scale := _shapes.scale_columns(runs.table, runs.of_kind("text", "blank")):
            yield Proposal(scale)
        yield from map(Proposal, runs.groups("rank") + runs.groups("number"))


def _headed_grid(clues: Clues) -> list[int]:
    table = clues.table
    questions = clues.questions(clues.columns.free)
    grids = list(filter(clues.holds_marks, questions))
    grids = grids or [found for found in questions if not any(map(table.values, found))]
    if len(grids) > 1:
        grids.sort(key=lambda found: -exact_share(table, found))
        together = sorted(column for found in grids for column in found)
        alternatives = [clues.options_for("grid", found) for found in grids if len(found) > 1]
        is_one = clues.scale or exact_share(table, together) > 0.5
        alternatives.insert(0 if is_one else len(alternatives), clues.options_for("grid", together))
        clues.doubt(
            f"{table.names(found[0] for found in grids)} begin different grids.", *alternatives
        )
    if grids:
        return grids[0]
    return _bare_grid(clues) if clues.asked or not clues.listed() else []


def _bare_grid(clues: Clues) -> list[int]:
    """Columns headed by the house alone. Other numbers, such as a year, must not pass."""
    table = clues.table
    headings = clues.table.headings
    known = [n for n in clues.columns.free if spelling_key(headings[n]) in clues.known]
    marked = [column for column in clues.columns.headed(bool) if _may_be_marks(clues, column)]
    personal = [n for n in marked if n not in known and _headings.is_about_person(headings[n])]
    found = sorted({*known, *marked} - set(personal))
    if companions := _companions(clues, found):
        return companions
    found = sorted(found + _houses_after_all(clues, personal, found))
    if clues.asked and clues.holds_marks(found):
        return found
    if clues.asked:
        return _shapes.scale_columns(table, clues.columns.free) or found
    if len(found) < 2 or not clues.holds_marks(found):
        return []
    if odd := [column for column in _odd_ones(clues, found) if column not in known]:
        clues.doubt(
            f"the numbers under {table.names(odd)} are unlike those of the other houses.",
            clues.columns.ignoring(odd),
            {"layout": "grid"},
        )
    return found


def _may_be_marks(clues: Clues, column: int) -> bool:
    """A house that nobody ranked has none."""
    cells = clues.table.values(column)
    is_unranked = all(says_nothing(cell) or cell.casefold() in clues.never for cell in cells)
    return is_unranked or clues.holds_marks([column])


def _companions(clues: Clues, found: list[int]) -> list[int]:
    """Of "Kiln" beside "Kiln - Text", the one that says a rank in words; else the number."""
    table = clues.table
    places = {table.headings[column]: column for column in clues.columns.free}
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


def _exact(clues: Clues, found: list[int]) -> float:
    """The share of rows that are rankings. "Old Hall" may be a house too."""
    return max(exact_share(clues.table, found + more) for more in ([], clues.owners))


def _houses_after_all(clues: Clues, personal: list[int], found: list[int]) -> list[int]:
    """Of the columns with a personal word in their heading, those such as "Mobile apps"."""
    table = clues.table
    personal = [n for n in personal if not clues.scale or not _is_question(table, n, found)]
    marks = numbers_of([cell for column in found for cell in table.values(column)])
    if not marks or clues.scale:
        return personal if clues.scale else []
    top = max(marks[-1], len(found) + len(personal))
    fitting = [
        column
        for column in personal
        if not _headings.is_plainly_personal(table.headings[column])
        if all(min(marks[0], 1) <= n <= top for n in numbers_of(table.values(column)))
    ]
    return _completing_the_ranks(clues, personal, fitting, found)


def _completing_the_ranks(
    clues: Clues, personal: list[int], fitting: list[int], found: list[int]
) -> list[int]:
    """Those of `personal` that belong to the grid. `fitting` have numbers within its range."""
    table = clues.table
    houses = [column for column in fitting if found[0] < column < found[-1]]
    if _exact(clues, found + houses) < _NEARLY_ALL < _exact(clues, found):
        houses = []
    for column in [n for n in personal if n not in houses and table.values(n)]:
        without = _exact(clues, found + houses)
        within = _exact(clues, [*found, *houses, column])
        if within > without and (column in fitting or within > 0.5):
            houses.append(column)
        elif (within == without or without < _NEARLY_ALL) and column in fitting and not clues.asked:
            clues.doubt(
                f"{table.name(column)} could be a house, or a personal detail.",
                clues.options_for(
                    "grid", sorted({*found, *houses, *filter(table.values, fitting)})
                ),
                clues.columns.ignoring([column]),
            )
    return houses


def _odd_ones(clues: Clues, found: list[int]) -> list[int]:
    """Columns that are far above the others, or without which all the others are rankings."""
    table = clues.table
    tops = [max(numbers) for n in found if (numbers := numbers_of(table.values(n)))]
    if not tops:
        return []
    most: float = len(found) + len(clues.owners)
    typical = statistics.median_low(tops)
    most = most if typical <= most and not clues.numbers else max(most, 2 * typical)
    if high := [n for n in found if table.holds(n, lambda v: (number_in(v) or 0) > most)]:
        return high
    if len(table.rows) < 4 or _exact(clues, found) > 0.5:
        return []
    return _unlike_at_the_start(table, found) or _spoiling_the_ranks(table, found, max(tops))


def _unlike_at_the_start(table: Table, found: list[int]) -> list[int]:
    spreads = [n[-1] - n[0] for n in (numbers_of(table.values(c)) for c in found) if n]
    if len(table.rows) > 4 and len(spreads) == len(found):
        narrowest = min(spreads[1:])
        if narrowest > _WIDE and narrowest > _WIDE * spreads[0]:
            return found[:1]  # a year or a class varies little, beside scores that vary much
    numbered = [column for column in found if re.search("[0-9]", table.headings[column])]
    before = len(found) - len(numbered)
    if len(numbered) > 2 and before in (1, 2) and found[before:] == numbered:
        return found[:before]  # "Class", and then "P1", "P2", "P3"
    return []


def _spoiling_the_ranks(table: Table, found: list[int], top: float) -> list[int]:
    """A few columns without which the rest are rankings: the most tied one, or some at the ends."""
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
        if len(rest) > len(odd) and is_ranked and top > 1 and exact_share(table, rest) > 0.9:
            return odd
    return []


def _is_question(table: Table, column: int, houses: list[int]) -> bool:
    """Whether a yes or no is about the person, as a consent is."""
    heading = table.headings[column]
    is_inside = bool(houses) and houses[0] < column < houses[-1]
    return _headings.is_plainly_personal(heading) or ("?" in heading and not is_inside)


def _is_ordinal(cell: str) -> bool:
    return _headings.rank_in_words(cell) is not None
