"""Try a reading on the sample, and object if the result does not look like a market.

In a market, houses recur across people and people do not, and no row or column is left over.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from abm._words import count, listing
from abm.files import _list_text, _people, _shapes
from abm.files._answers import read_answers
from abm.files._findings import Findings, Stop, rows_in_words
from abm.files._headings import (
    choice_number,
    is_email,
    is_number,
    is_person_id,
    is_plainly_personal,
    mentions,
    rank_in_words,
    words,
)
from abm.files._marks import exact_share, liking
from abm.files._options import Keywords, ReadOptions, as_words, is_none
from abm.files._padding import find_padding
from abm.files._reading import LAYOUT_OF, Reading, layout_options, sign_option
from abm.files._spelling import DOUBTFUL, spelling_key
from abm.files._table import share
from abm.files._vocabulary import CHOICE, LEAST, NAME, SEATS, TOTAL

_NO_LAYOUT = dict.fromkeys(["layout", *LAYOUT_OF])


class Trial:
    """Each method yields the objections of one kind, with ways to read the table otherwise.

    Where a table could mean either, the last way asks for this reading, and asking settles it.
    What looks like no market at all has no such way: only `insist` reads it.
    """

    def __init__(self, reading: Reading, options: ReadOptions, known: set[str]) -> None:
        self.reading, self.table, self.options, self.known = reading, reading.table, options, known
        sampled, unheard = replace(reading, table=reading.table.sample()), Findings("")
        said = read_answers(sampled, unheard)
        padding, self.unsure = find_padding(said, sampled, known, unheard)
        self.rows, self.names = said.heads.rows(), _people.names_of(sampled, said.heads)
        self.lists = [[text for text in texts if text not in padding] for texts in said.lists()]
        self.owned = [text for text in said.heads.words(said.owns) if text and text not in padding]
        self.said = [text for texts in self.lists for text in texts]
        self.houses = list(dict.fromkeys(self.said))
        self.takers = Counter(key for texts in self.lists for key in set(map(spelling_key, texts)))
        self.is_headed = reading.layout == "choices" and all(
            choice_number(self.table.headings[column]) for column in reading.lists[:1]
        )

    def objections(self) -> Iterator[Stop]:
        for judge in (
            self._names_hold_lists,
            self._first_row,
            self._first_column,
            self._houses_are_lists,
            self._houses_are_marks,
            self._padding,
            self._foreign_columns,
            self._columns_left_over,
            self._foreign_rows,
            self._people_recur,
            self._houses_recur,
        ):
            yield from judge()

    def _is_shared(self, texts: list[str]) -> bool:
        return any(self.takers[spelling_key(text)] > 1 for text in texts)

    def _as_it_is(self) -> Keywords:
        return layout_options(self.table, self.reading.layout, self.reading.lists)

    def _guesses(self) -> list[Keywords]:
        reading = self.reading
        columns = sorted([*reading.lists, *reading.unused])
        return list(_shapes.guesses(self.table, columns, reading.agent))

    def _names_hold_lists(self) -> Iterator[Stop]:
        """As when "Ada: Kiln, Loom" is split at its commas."""
        signs: Counter[str] = Counter()
        for name, texts in zip(self.names, self.lists, strict=True):
            for parted in re.finditer(r"[:=\t;|,]\s*| ", name):
                rest, sign = spelling_key(name[parted.end() :]), parted[0][0]
                is_house = rest in self.takers and rest not in map(spelling_key, texts)
                if sign == " ":
                    is_house = is_house and len(rest) > 2 and not self.table.header_row
                if is_house or (not rest and sign in ":="):
                    signs[sign] += 1
                    break
        if signs.total() > max(0.5 * len(self.names), 1):
            sign = signs.most_common(1)[0][0]
            yield Stop(
                f"a name such as {self.names[0]!r} seems to run on into its list.",
                [{"separator": sign_option(sign)}],
            )

    def _first_row(self) -> Iterator[Stop]:
        if self.table.header_row or self.options.header_row is not None or len(self.rows) < 3:
            return
        first, others = self.lists[0], self.lists[1:]
        ways = [{"header_row": self.rows[0].number}, {"header_row": 0}]
        is_house = [spelling_key(name) in self.takers for name in self.names]
        is_numbered = [name.isdigit() for name in self.names]
        sharing = sum(map(self._is_shared, others))
        if is_house[0] and not any(is_house[1:]) and not is_numbered[0]:
            why = f"begins with the house {self.names[0]!r}"
            ways[0] |= self._as_it_is()
        elif not is_numbered[0] and all(is_numbered[1:]):
            why = "has a word where the other rows have a number"
        elif (
            first
            and not self._is_shared(first)
            and sharing >= max(2 if len(first) > 1 else 4, 0.8 * len(others))
        ):
            why = "shares no house with the other rows"
        else:
            return
        yield Stop(f"row {self.rows[0].number} {why}, so it could be headings or an answer.", ways)

    def _first_column(self) -> Iterator[Stop]:
        reading = self.reading
        if self.options.agent_column is not None or not reading.agent or len(self.names) < 2:
            return
        if share(self.names, rank_in_words) == 1:
            ways: list[Keywords] = [
                {"transpose": True},
                {"agent_column": self.table.option(reading.agent)},
            ]
            yield Stop(
                f"the rows are headed {listing(map(repr, self.names), 3)}, like ranks.", ways
            )
        if self.table.header_row or reading.layout != "choices":
            return
        rows = [[name, *texts] for name, texts in zip(self.names, self.lists, strict=True)]
        if len(set(map(frozenset, rows))) == 1 and all(len(set(row)) == len(row) for row in rows):
            yield Stop(
                "every row holds the same names, so the first column could be agents or choices.",
                [{"agent_column": "none"}, {"agent_column": self.table.option(reading.agent)}],
            )

    def _houses_are_lists(self) -> Iterator[Stop]:
        reading, table = self.reading, self.table
        unknown = [text for text in self.said if spelling_key(text) not in self.known]
        if reading.layout == "grid" or 2 * len(unknown) <= len(self.said):
            return
        opened = [texts for texts in self.lists if texts and texts[0][0] in "[{("]
        if sum(_is_cut(texts) for texts in opened) > len(self.lists) / 3:
            ways = [layout_options(table, "ranking", reading.lists)]
            yield Stop(f"{opened[0][0]!r} is part of a list in brackets, and no house.", ways)
        elif is_none(self.options.split) or _list_text.moving_share(self.lists) > 0.5:
            return
        elif sign := _list_text.sign_within(unknown):
            split = {"split": sign_option(sign)}
            if reading.layout == "ranking":
                ways = [split]
            elif len(reading.lists) == 1:
                ways = [layout_options(table, "ranking", reading.lists) | split]
            else:
                ways = [*self._guesses(), {"lists": "ticked"} | split]
            if self.options.split is None and len(self.houses) <= max(len(self.said) / 2, 5):
                ways.append({"split": "none"})
            shown = next(text for text in unknown if sign in text)
            yield Stop(f"{shown!r} would be one house, but looks like several.", ways)

    def _houses_are_marks(self) -> Iterator[Stop]:
        """As when a grid is read as choices, and the houses come out as "First Choice" or "yes"."""
        houses = [text for text in self.houses if spelling_key(text) not in self.known]
        if self.reading.layout == "grid":
            houses = self.reading.grid_houses
            named = Counter(houses)
            if "" in named:
                yield Stop("a column of the grid has no house for a heading.")
            elif twice := [house for house in named if named[house] > 1]:
                yield Stop(f"several columns are headed {twice[0]!r}.", self._guesses())
        ranks = [text for text in houses if rank_in_words(text) and mentions(text, CHOICE)]
        if self.reading.layout != "grid" and not self.is_headed:
            ranks += [text for text in houses if rank_in_words(text) and text not in ranks]
        answers = [text for text in houses if not is_number(text) and _is_answer(text)]
        signs = [text for text in houses if not re.search(r"\w", text) and text.isascii()]
        odd = next(
            (found for found in (ranks, answers) if len(found) > max(len(houses) / 2, 1)), []
        )
        if not odd and sum(bool(set(signs) & set(texts)) for texts in self.lists) == len(
            self.lists
        ):
            odd = signs if len(self.lists) > 1 else []
        if odd:
            ways = [{"layout": "choices"} | dict.fromkeys(LAYOUT_OF)] if self.reading.marks else []
            ways = [_NO_LAYOUT, *ways, *self._guesses()]
            yield Stop(f"the houses would be called {listing(map(repr, odd), 3)}.", ways)

    def _padding(self) -> Iterator[Stop]:
        """A house is named once in a list, and not only at the ends of lists."""
        if self.options.padding is not None or self.known or self.reading.marks:
            return
        doubled = Counter(
            text for texts in self.lists for text, times in Counter(texts).items() if times > 1
        )
        chosen = {a for texts in self.lists for a, b in pairwise(texts) if a != b}
        uses = Counter(self.said)
        for text in self.houses:
            is_doubtful = text.casefold() in DOUBTFUL
            is_last = text not in chosen and text not in self.owned and len(self.houses) > 2
            if (is_doubtful and doubled[text]) or (is_last and doubled[text] > 1):
                why = "comes twice in one row"
            elif text in self.unsure and (uses[text] > 1 or text.casefold() not in ("na", "0")):
                why = "comes only at the ends of lists"
            else:
                continue
            if self.reading.padding:
                return
            if sum(doubled.values()) <= len(self.lists) / 2 or len(doubled) < 3:
                ways = [{"never": as_words([*self.reading.never, text])}, {"padding": ""}]
                yield Stop(f"{text!r} {why}, so it may stand for no house.", ways)

    def _foreign_columns(self) -> Iterator[Stop]:
        """Choices draw on one stock of houses. A year, an email or a queue number does not."""
        reading, table = self.reading, self.table
        if reading.layout != "choices" or len(reading.lists) < 2 or len(self.rows) < 3:
            return
        overlaps = _shapes.overlaps(table, reading.lists)
        shared = [column for column in overlaps if overlaps[column] >= 0.5]
        is_numeric = {column: table.holds(column, is_number, 0.9) for column in overlaps}
        foreign = [
            column
            for column in overlaps
            if len(shared) > 1 and overlaps[column] < 0.2 and len(table.values(column)) > 2
            if not choice_number(table.headings[column])
            if not table.holds(column, lambda cell: spelling_key(cell) in self.known)
            if is_numeric[column] != is_numeric[shared[0]] or len(table.values(column)) > 4
        ]
        if len(reading.lists) == 2 == len(set(is_numeric.values())) and not self.is_headed:
            foreign = [column for column in reading.lists if is_numeric[column]]
        personal = [n for n in foreign if is_plainly_personal(table.headings[n])]
        if foreign and (self.options.choice_columns is None or personal):
            rest = [column for column in reading.lists if column not in foreign]
            ways = [layout_options(table, "choices", rest), self._as_it_is()]
            if len(rest) == 1 and len(set(self.names)) < len(self.names):
                ways = self._guesses() + ways
            yield Stop(f"{table.names(foreign)} holds nothing that the other choices do.", ways)

    def _columns_left_over(self) -> Iterator[Stop]:
        reading, table = self.reading, self.table
        if reading.layout == "grid":
            so_far = exact_share(table, reading.lists)
            for column in reading.unused if so_far < 1 else ():
                longer = sorted([*reading.lists, column])
                if exact_share(table, longer) > max(so_far, 0.8):
                    ways = [layout_options(table, "grid", longer), self._ignoring([column])]
                    yield Stop(f"{table.name(column)} holds the ranks that the grid lacks.", ways)
            return
        is_asked = any(getattr(self.options, option) is not None for option in LAYOUT_OF)
        if is_asked or len(self.said) > 1.2 * len(self.lists):
            return
        for layout, columns in _shapes.shapes(table, reading.unused):
            if len(self.rows) > 2 and (layout != "grid" or exact_share(table, columns) > 0.5):
                yield Stop(
                    f"nobody would have a second choice, but {table.span(columns)} may hold lists.",
                    [layout_options(table, layout, columns), self._as_it_is()],
                )

    def _ignoring(self, columns: list[int]) -> Keywords:
        return {"ignore_columns": self.table.option(sorted({*self.reading.ignored, *columns}))}

    def _foreign_rows(self) -> Iterator[Stop]:
        """Rows that tell of the houses, as their seats do, and are nobody's answer."""
        if self.options.skip_rows is not None or len(self.rows) < 3 or not self.reading.agent:
            return
        is_house = [spelling_key(name) in self.takers for name in self.names]
        foreign = {
            row.number: name
            for row, name, texts, house in zip(
                self.rows, self.names, self.lists, is_house, strict=True
            )
            if self._is_about_houses(name, texts)
            or (house and not name.isdigit() and self._is_apart(texts) and not self.known)
        }
        if foreign and 2 * len(foreign) < len(self.rows) + 2 and not all(is_house):
            first = min(foreign)
            below = [row.number for row in self.rows if row.number >= first]
            is_tail = len(foreign) > 1 and len(below) == len(foreign)
            skipped = f"{first}:{below[-1]}" if is_tail else ",".join(map(str, foreign))
            yield Stop(
                f"{listing(map(repr, foreign.values()), 3)} ({rows_in_words(foreign)}) may be "
                "about the houses, and no person.",
                [{"skip_rows": skipped}, {"skip_rows": "none"}],
            )

    def _is_about_houses(self, name: str, texts: list[str]) -> bool:
        found = set(words(name))
        is_label = bool(found) and found <= SEATS | TOTAL | LEAST | {"size", "students", "of", "no"}
        if self.reading.layout == "grid":
            return is_label and bool(found & (SEATS | TOTAL) - {"max"} or len(found) > 1)
        return is_label and found != {"max"} and found != {"min"} and not self._is_shared(texts)

    def _is_apart(self, texts: list[str]) -> bool:
        return bool(texts) and all(map(is_number, texts)) and share(self.said, is_number) < 0.5

    def _people_recur(self) -> Iterator[Stop]:
        """Rows with one name are merged, or the latest counts. They must be one person's."""
        reading, table = self.reading, self.table
        is_merged = reading.layout == "long" or reading.time is not None
        if not is_merged or not reading.agent or self.options.repeats or reading.email is not None:
            return
        heading = table.headings[reading.agent[0]]
        if (
            is_email(heading)
            or is_person_id(heading)
            or share(self.names, lambda n: "@" in n) > 0.5
        ):
            return
        rows = defaultdict(list)
        for row in table.rows:
            rows[spelling_key(" ".join(map(row.cell, reading.agent)))].append(row)
        for column in _people.name_columns(reading):
            values = table.values(column)
            is_name = mentions(table.headings[column], NAME)
            if reading.layout == "long":
                pairs = {(row.cell(column), row.cell(reading.lists[0])) for row in table.rows}
                is_name = is_name and len(pairs) > len(set(table.values(reading.lists[0])))
            elif len(set(values)) > 0.7 * len(values) and column < reading.lists[0]:
                is_name = True
            for group in rows.values() if is_name else ():
                if len({spelling_key(row.cell(column)) for row in group} - {""}) > 1:
                    yield Stop(
                        f"{rows_in_words(row.number for row in group)} share a name but differ "
                        f"under {table.name(column)}, so they may be different people.",
                        [_people.longer_name(reading, [column]), self._ignoring([column])],
                    )
                    return
        people = len(set(map(spelling_key, self.names)))
        if people <= 0.5 * len(self.names) and len(self.names) > 4 and reading.layout != "long":
            yield Stop(
                f"{len(self.names):,} rows have only {count(people, 'name')} under "
                f"{table.names(reading.agent)}, so most answers would not count.",
                [*_people.repeat_ways(reading), {"repeats": "latest"}],
            )

    def _houses_recur(self) -> Iterator[Stop]:
        reading, people = self.reading, len(self.lists)
        if not self.said or reading.layout == "grid":
            return
        repeating = sum(len(set(texts)) < len(texts) for texts in self.lists)
        keys = Counter(map(spelling_key, self.owned)) + self.takers
        is_vouched = self.is_headed or self.known
        is_lone = len(keys) == 1 and people > 2 and not self.known
        if repeating > max(people / 2, 1) and not (self.is_headed and people < 6):
            ways = self._guesses()
            if reading.layout == "choices":
                ways.append(layout_options(self.table, "grid", reading.lists))
            yield Stop(f"{repeating:,} of {people:,} lists name a house twice.", ways)
        elif is_lone and (reading.unused or people > 20 or not self.is_headed):
            text = f"{people:,} people would have just one house, {self.houses[0]!r}, between them."
            yield Stop(text, self._guesses())
        elif max(keys.values()) == 1 and people > 3 and len(keys) > 11 and not is_vouched:
            yield Stop(f"no two of {people:,} people would want the same house.", self._guesses())


def _is_cut(texts: list[str]) -> bool:
    return not _list_text.is_wrapped(texts[0]) and _list_text.is_wrapped(",".join(texts))


def _is_answer(text: str) -> bool:
    return (
        len(words(text)) <= 2
        and len(text) > 1
        and liking(text) != 0
        and bool(
            re.fullmatch(
                r"(not |un|if need )?(yes|no|maybe|true|false|ja|nein|oui|non|preferred|possible|"
                r"available|interested|be|never|neutral|like|dislike|high|medium|low)",
                text.casefold(),
            )
        )
    )
