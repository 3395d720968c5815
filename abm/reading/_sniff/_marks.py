"""Sniff what the marks beside the houses mean: ranks, scores, or the words of a scale."""

import re
import statistics
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice, permutations

from abm._utils._words import listing
from abm.reading._findings import Findings
from abm.reading._headings import (
    is_counted,
    is_number,
    mentions,
    number_in,
    rank_in_words,
    split_question,
    words,
)
from abm.reading._options import Keywords, ReadOptions, as_words
from abm.reading._reading import NO_LAYOUT, Reading
from abm.reading._spelling import says_nothing, spelling_key
from abm.reading._table import Table, share
from abm.reading._vocabulary import HOUSE, LIKING, ORDER, PERSON, SCORE

Numbers = list[float]  # one person's
_MEANS = " ?([-–=:(]|is|being|for) ?(the |your )?"
_HIGH_IS_BEST = re.compile(
    rf"\b1{_MEANS}(least|worst|lowest|last|poor)|\b([2-9]|10+){_MEANS}(best|most|highest|top|favo)",
    re.IGNORECASE,
)
UNKNOWN = 0  # the liking of a word that is in no list
_SLIPS = 0.25  # the share of rankings that may be faulty
_SLIPS_AMONG_TIES = 0.15
_SLIPS_LIKE_POINTS = 0.05
_MOST = 0.7
_MOST_STEPS = 12  # in a scale of words
_MOST_UNKNOWN_STEPS = 7
_MIDDLE_LIKING = 3.5


def numbers_of(cells: Sequence[str]) -> Numbers:
    return sorted(number for number in map(number_in, cells) if number is not None)


def is_exact(numbers: Numbers) -> bool:
    """Whether these are 1, 2, 3, … with no tie and no gap, beside zeros for the rest."""
    ranks = [number for number in numbers if number > 0]
    return bool(ranks) and ranks == list(range(1, len(ranks) + 1))


def exact_share(table: Table, columns: Sequence[int]) -> float:
    """The share of rows whose numbers in these columns run 1, 2, 3."""
    sample = table.rows[: min(100, 5 + 5000 // table.width)]
    rows = [numbers_of([row.cell(column) for column in columns]) for row in sample]
    return sum(map(is_exact, rows)) / max(sum(map(any, rows)), 1)


def fault(numbers: Numbers, houses: int, top: float = 1) -> float:
    """How far sorted numbers are from a ranking: 0 for one, 1 for none, and between for a slip."""
    ranks = [number - top + 1 for number in numbers]
    levels = sorted(set(ranks))
    if len(levels) == len(ranks):
        return (ranks[0] != 1) / 2 + (ranks[-1] > houses) / 2
    places = defaultdict(list)
    for place, rank in enumerate(ranks, 1):
        places[rank].append(place)
    ways_to_tie = (
        list(range(1, len(levels) + 1)),  # 1, 1, 2
        [places[rank][0] for rank in levels],  # 1, 1, 3
        [sum(places[rank]) / len(places[rank]) for rank in levels],  # 1.5, 1.5, 3
    )
    rest_last = len(levels) > 2 and is_exact(ranks[: len(levels) - 1])  # 1, 2, 99, 99
    return 0 if levels in ways_to_tie or (rest_last and ranks[len(levels) - 1] == ranks[-1]) else 1


def fault_share(people: Sequence[Numbers], houses: int, top: float = 1) -> float:
    faults = [fault(numbers, houses, top) for numbers in people if numbers]
    return sum(faults) / max(len(faults), 1)


def liking(word: str) -> int | None:
    """From 1 for hated to 6 for loved; None if the word rules a house out."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", word.casefold()))
    return next((level for pattern, level in LIKING if re.search(pattern, plain)), UNKNOWN)


def sniff_marks(reading: Reading, options: ReadOptions, findings: Findings) -> None:
    """Complete a reading of a grid or of long rows."""
    if not reading.marks or reading.scale:
        return
    never = {word.casefold() for word in reading.never}
    people = [
        [cell for cell in cells if cell.casefold() not in never]
        for cells in marks_by_person(reading)
    ]
    marks = [cell for cells in people for cell in cells if not says_nothing(cell)]
    reading.numbers = options.numbers or "ranks"
    wordy = Counter(cell for cell in marks if not is_number(cell) and not is_counted(cell))
    if wordy and 2 * wordy.total() > len(marks):
        findings.doubt(
            f"the answers under {reading.table.span(reading.marks)} are words: "
            f"{listing(map(repr, wordy))}. Their order is not certain.",
            *_scales(Counter(marks), reading.never),
        )
    elif reading.numbers == "ranks":
        if _may_rule_out(wordy):
            findings.alternatives.append({"never": as_words([*reading.never, *wordy])})
        _Ranks(reading, people, options, findings).sniff()


def _may_rule_out(wordy: Counter[str]) -> bool:
    """Whether the words among the ranks are few and recur, as "no" does and a slip does not."""
    if any(re.fullmatch("[0-9,; ]+", word) for word in wordy):  # the codes of ticked boxes
        return False
    return 0 < len(wordy) <= 3 and all(wordy[w] > 1 or liking(w) != UNKNOWN for w in wordy)


def marks_by_person(reading: Reading) -> list[list[str]]:
    """Each sampled person's marks, blanks included."""
    cells = reading.table.cells
    rows = reading.table.rows
    is_partial = len(rows) < len(cells)
    if is_partial:  # a 0 or a negative number changes the reading, wherever it is
        places = (cells.where(column, _is_below_one)[:3] for column in reading.marks)
        rows = [*map(cells.row, islice(chain.from_iterable(places), 10)), *rows]
    if not reading.layout.has_several_rows:
        return [list(map(row.cell, reading.marks)) for row in rows]
    if is_partial:  # the sample may hold only a part of anyone's list
        names = list(dict.fromkeys(row.cell(reading.agent[0]) for row in rows))[:60]
        rows = list(map(cells.row, cells.where(reading.agent[0], {*names}.__contains__)[:20_000]))
    people: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for row in rows:  # of two answers from one person, one is enough
        house = " ".join(map(row.cell, reading.house_columns))
        mark = row.cell(reading.marks[0])
        people[tuple(map(row.cell, [*reading.agent, reading.email]))][house] = mark
    return [list(marks.values()) for marks in people.values()]


def _house_count(reading: Reading) -> int:
    table = reading.table
    if reading.layout.has_several_rows:
        return len({tuple(map(row.cell, reading.house_columns)) for row in table.rows})
    return len(reading.grid_houses or reading.house_cells)


def _is_below_one(cell: str) -> bool:
    number = number_in(cell)
    return number is not None and number <= 0


class _Ranks:
    """Doubts about numbers that are taken as ranks. `is_told` says that an option takes them so."""

    def __init__(
        self, reading: Reading, people: list[list[str]], options: ReadOptions, findings: Findings
    ) -> None:
        self.reading = reading
        self.people = people
        self.options = options
        self.doubt = findings.doubt
        self.is_told = options.numbers is not None
        table = reading.table
        self.where = f"the numbers under {table.span(reading.marks)}"
        self.numbers = [numbers_of(cells) for cells in people]
        self.positive = [[number for number in person if number > 0] for person in self.numbers]
        self.low = {number for person in self.numbers for number in person if number <= 0}
        self.houses = _house_count(reading)
        self.has_blanks = any(any(cells) and not all(cells) for cells in people)
        self.as_scores: list[Keywords] = [{"numbers": "scores"}]
        self.as_scores += [self._without(min(self.low), "scores")] if self.low else []
        self.as_ranks = self._without(0, "ranks") if 0 in self.low else {"numbers": "ranks"}

    def _without(self, number: float, numbers: str) -> Keywords:
        return {"numbers": numbers, "never": as_words([*self.reading.never, f"{number:g}"])}

    def sniff(self) -> None:
        if not self.is_told and _is_turned(self.reading, self.numbers, self.options):
            text = f"{self.where} run 1, 2, 3 down the columns, so each column may be a person."
            self.doubt(text, NO_LAYOUT | {"transpose": True}, self.as_ranks)
        if self.low == {-1} or (self.is_told and self.low == {-1, 0}):
            self.reading.never.append("-1")
        elif min(self.low, default=0) < 0:
            if not self.is_told:
                as_it_is = [self._as_padding()] if self.low == {-1, 0} else []
                text = f"{self.where} go below 0, so they may be scores."
                self.doubt(text, *self.as_scores, *as_it_is, {"numbers": "ranks"})
            return
        if 0 in self.low and not self._is_zero_best():
            self.reading.never.append("0")
        if not self.is_told:
            self._doubt_scores()

    def _as_padding(self) -> Keywords:
        return {"numbers": "ranks", "never": as_words([*self.reading.never, "0", "-1"])}

    def _is_zero_best(self) -> bool:
        """Only an option makes it so. Else it stands for not ranked, if nothing speaks against."""
        zeros = [person.count(0) for person in self.numbers if person]
        has_blanks = self.has_blanks
        is_top = set(zeros) == {1} or (has_blanks and statistics.median(zeros) in (1, 1.5))
        if self.is_told:
            if not is_top and all(map(is_exact, filter(None, self.positive))):
                return False
            if not (is_top or all(zeros) or has_blanks or self.options.padding == ""):
                text = f"{self.where} hold a 0 in some rows only, where it may mean not ranked."
                self.doubt(text, self.as_ranks, {"padding": ""}, about_columns=True)
            return True
        if is_top and fault_share(self.numbers, self.houses, top=0) <= _SLIPS:
            text = f"among {self.where}, 0 could mean the best house, the worst, or one not ranked."
            self.doubt(text, {"numbers": "ranks"}, {"padding": "0"}, self.as_scores[0])
        elif (has_blanks or is_top) and fault_share(self.positive, self.houses) <= _SLIPS:
            text = f"among {self.where}, 0 may be a score, or stand for a house not ranked."
            self.doubt(text, {"padding": "0"}, *self.as_scores)
        return False

    def _doubt_scores(self) -> None:
        reading = self.reading
        table = reading.table
        alternatives = [*self.as_scores, self.as_ranks]
        if 0 in self.low and self.has_blanks:  # a blank stands for not ranked, so 0 is a mark
            alternatives.insert(1, {"numbers": "ranks"})
        asked = [table.headings[column] for column in reading.marks]
        marks = [cell for cells in self.people for cell in cells if cell]
        texts = [asked[0], table.caption, *dict.fromkeys(marks)]
        if hint := next(filter(None, map(_HIGH_IS_BEST.search, texts)), None):
            self.doubt(f"{hint[0]!r} says that {self.where} are scores.", *alternatives)
        if share(marks, rank_in_words) > 0.5:
            return
        if reading.layout.has_houses_as_headings:
            asked = questions_of(asked)
        people = list(filter(None, self.positive))
        if fault_share(people, self.houses) > _faults_allowed(people):
            faulty = next(person for person in people if fault(person, self.houses))
            shown = ", ".join(f"{number:g}" for number in faulty[:8])
            why = f"a ranking runs 1, 2, 3, but someone gives {shown}"
            self.doubt(f"{self.where} may be scores: {why}.", *alternatives)
        elif _is_scale(people) and not any(mentions(text, ORDER) for text in asked):
            why = "nearly everyone uses the same few for many houses"
            self.doubt(f"{self.where} may be scores: {why}.", *alternatives)
        elif self.options.layout is None and (text := _about_scores(asked, table.caption)):
            as_ranks = self.as_ranks | {"layout": reading.layout.name}
            self.doubt(
                f"{text!r} may mean scores, where more is better.", *alternatives[:-1], as_ranks
            )


def _faults_allowed(people: list[Numbers]) -> float:
    """The share of rankings that may have slips. It is less where they look like points."""
    if len({person[-1] for person in people}) == 1 < len(set(map(len, people))):
        return _SLIPS_LIKE_POINTS  # lists of all lengths share a top, as points 3, 2, 1 do
    have_ties = 2 * sum(len(set(person)) < len(person) for person in people) > len(people)
    return _SLIPS_AMONG_TIES if have_ties else _SLIPS


def questions_of(headings: list[str]) -> list[str]:
    """What a grid's headings say apart from their houses, as "rating" in "Kiln rating"."""
    questions = [parts[0] for parts in map(split_question, headings) if parts]
    if questions or len(headings) < 2:
        return questions
    return [word for word in words(headings[0]) if all(word in words(text) for text in headings)]


def _about_scores(questions: list[str], caption: str) -> str:
    """The first text that speaks of scores. A caption that speaks of ranks too does not count."""
    texts = questions if mentions(caption, ORDER) else [*questions, caption]
    return next((text for text in texts if mentions(text, SCORE)), "")


def _is_scale(people: list[Numbers]) -> bool:
    """Ratings of many houses use every step of their scale, and so pass for ranks with ties."""
    top = max((person[-1] for person in people), default=0)
    crowded = sum(person[-1] == top and len(person) >= 1.5 * top for person in people)
    return top > 1 and len(people) > 2 and crowded >= 0.75 * len(people)


def _is_turned(reading: Reading, people: list[Numbers], options: ReadOptions) -> bool:
    if not reading.layout.has_houses_as_headings:
        return False
    if options.transpose or not _rows_are_headed_as_houses(reading):
        if 2 * sum(map(is_exact, people)) >= len(people):
            return False
        if len(people) * len(reading.lists) < 16 and not fault_share(people, len(reading.lists)):
            return False  # so few ranks may run both ways by chance
    columns = [numbers_of(reading.table.values(column)) for column in reading.lists]
    rankings = sum(is_exact(ranks) and ranks[-1] > 1 for ranks in columns)
    return len(columns) > 2 and rankings > _MOST * len(columns)


def _rows_are_headed_as_houses(reading: Reading) -> bool:
    """Tenants who go by their rooms' names do not count: those head the columns too."""
    table = reading.table
    for column in reading.agent:
        heading = table.headings[column]
        if mentions(heading, HOUSE) and not mentions(heading, PERSON):
            return set(table.values(column)).isdisjoint(reading.grid_houses)
    return False


def _scales(marks: Counter[str], never: list[str]) -> Iterator[Keywords]:
    """The orders that these words may have, likeliest first."""
    spellings = list({spelling_key(word): word for word in reversed(marks)}.values())[::-1]
    if (
        len(spellings) > _MOST_STEPS
        or sum(liking(word) == UNKNOWN for word in spellings) > _MOST_UNKNOWN_STEPS
    ):
        return
    likings = {word: liking(word) for word in spellings}
    refusals = [word for word in spellings if likings[word] is None]
    steps = sorted(
        (word for word in spellings if word not in refusals),
        key=lambda word: (
            -(likings[word] or _MIDDLE_LIKING),
            -len(word) if len(set(word)) == 1 else "(" in word,  # as *** before *, or (x) after x
        ),
    )
    is_known = UNKNOWN not in likings.values() or len(steps) > 3
    yield from _orders(steps, refusals, never, is_known)


def _orders(
    steps: list[str], refusals: list[str], never: list[str], is_known: bool
) -> Iterator[Keywords]:
    for order in [steps] if is_known else map(list, permutations(steps)):
        out = refusals
        if not is_known and not refusals and len(order) > 1:
            order, out = order[:-1], order[-1:]
        if order:
            yield {
                "numbers": None,
                "scale": as_words(order),
                "never": as_words(never + out) or None,
            }
        if out and order and is_known:
            yield {"numbers": None, "scale": as_words(order + out)}
