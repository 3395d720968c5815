"""Answers: who named which houses, and in what order. Each layout reads its columns as these."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from abm._utils._types import Array
from abm._utils._words import listing
from abm.reading import _list_text
from abm.reading._cells import Cells
from abm.reading._findings import Ambiguity, Findings
from abm.reading._headings import is_counted, number_in, rank_in_words
from abm.reading._numbers import with_decimal_point
from abm.reading._reading import Reading
from abm.reading._spelling import says_nothing, spelling_key


@dataclass(frozen=True)
class Answers:
    """Every mention of a house, answer by answer and best first.

    Attributes:
        first_rows: the first row of each answer.
        owns: for each answer, the code of the cell with its current house.
        answer, spelling, tier: for each mention, whose it is, its place in `spellings`, and a
            number that it shares with those that it is tied with.
        rows: for each mention, its row's number, if an answer has several rows.
        lowest: the best rank that anyone gave.
        score: for each mention, its number, if the numbers are scores.
    """

    first_rows: Cells
    owns: Array
    spellings: list[str]
    answer: Array
    spelling: Array
    tier: Array
    rows: Array | None = None
    lowest: float = 1
    score: Array | None = None

    def where(self, chosen: Array) -> "Answers":
        """Only some mentions, given as a mask or as their places."""
        rows = None if self.rows is None else self.rows[chosen]
        return replace(
            self,
            answer=self.answer[chosen],
            spelling=self.spelling[chosen],
            tier=self.tier[chosen],
            rows=rows,
            score=None if self.score is None else self.score[chosen],
        )

    def starts(self) -> Array:
        """Where each answer's mentions begin, and where the last one's end."""
        return np.searchsorted(self.answer, np.arange(len(self.first_rows) + 1, dtype=np.int32))

    def blocks(self) -> list[slice]:
        """The mentions, in runs of whole answers."""
        cuts = [*self.starts()[::10_000].tolist(), len(self.answer)]
        return [slice(start, end) for start, end in pairwise(cuts)]

    def lists(self) -> list[list[str]]:
        answers = [self.spellings[n] for n in self.spelling.tolist()]
        starts = self.starts().tolist()
        return [
            answers[starts[answer] : starts[answer + 1]] for answer in range(len(self.first_rows))
        ]

    def row_of(self, mention: int) -> int:
        return int(
            self.first_rows.numbers[self.answer[mention]]
            if self.rows is None
            else self.rows[mention]
        )


def splitter(
    reading: Reading, sample: list[str] | None = None, keep_numbers: bool = False
) -> Callable[[str], _list_text.Tiers]:
    cells = [text for text in sample or () if not says_nothing(text)]
    is_bracketed = _list_text.are_bracketed(cells)

    def split(text: str) -> _list_text.Tiers:
        tiers = _list_text.tiers(text, reading.split, is_bracketed)
        if reading.numbers:
            return _by_number([house for tier in tiers for house in tier], reading, keep_numbers)
        return [[house for tier in tiers for house in tier]] if reading.is_ticked else tiers

    return split


def house_and_mark(text: str, reading: Reading) -> tuple[str, float | None]:
    """("Kiln", 5) from "Kiln: 5", and ("Kiln", None) from "Kiln"."""
    parts = _list_text.marked(text)
    if parts is None:
        return text, None
    house, mark = parts
    number = _number(mark, reading.decimal)
    if number is None:
        raise Ambiguity(f"{mark!r} in {text!r} is no number.")
    return house, number


def _by_number(texts: list[str], reading: Reading, keep_numbers: bool) -> _list_text.Tiers:
    tiers: dict[float, list[str]] = {}
    for text in texts:
        house, number = house_and_mark(text, reading)
        if number is None or f"{number:g}" not in reading.never:
            sign = -1 if reading.numbers == "scores" else 1
            tier = tiers.setdefault(np.inf if number is None else sign * number, [])
            tier.append(text if keep_numbers else house)
    return [tiers[number] for number in sorted(tiers)]


def spellings_of(cells: Cells, codes: Array) -> list[str]:
    """The texts of these codes, which become places among those texts."""
    used = cells.distinct(codes)
    places = np.zeros(len(cells.texts), np.int32)
    places[used] = np.arange(len(used))
    translate(codes, places)
    return [cells.texts[code] for code in used]


def translate(numbers: Array, table: Array) -> None:
    """Look each number up in place, since a copy may take hundreds of megabytes."""
    for block in np.array_split(numbers, len(numbers) // 500_000 + 1):
        block[:] = table[block]


def split_mentions(answers: Answers, split: Callable[[str], _list_text.Tiers]) -> Answers:
    """Replace each mention with the houses that its text holds."""
    places: dict[str, int] = {}
    parts = array("i")
    opens = array("b")
    counts = array("i")
    for text in answers.spellings:
        before = len(parts)
        for tier in split(text):
            for place, house in enumerate(tier):
                parts.append(places.setdefault(house, len(places)))
                opens.append(not place)
        counts.append(len(parts) - before)
    sizes = np.frombuffer(counts, np.int32)
    times = sizes[answers.spelling]
    ends = np.cumsum(sizes, dtype=np.int32)[answers.spelling]
    at = np.repeat(ends - np.cumsum(times, dtype=np.int32), times)
    at += np.arange(len(at), dtype=np.int32)
    return replace(
        answers,
        spellings=list(places),
        answer=np.repeat(answers.answer, times),
        spelling=np.frombuffer(parts, np.int32)[at],
        tier=np.cumsum(np.frombuffer(opens, np.int8)[at], dtype=np.int32),
    )


def with_levels(answers: Answers, reading: Reading, levels: Array) -> Answers:
    """Add what the marks were, given each tier's rank or negated score."""
    if reading.numbers == "scores":
        return replace(answers, score=0.0 - levels[answers.tier])
    return replace(answers, lowest=float(levels[0]) if len(levels) else 1)


def best_first(answers: Answers) -> Answers:
    """Best first, and without the houses that got no tier."""
    answers = answers.where(answers.tier >= 0) if (answers.tier < 0).any() else answers
    for block in answers.blocks():
        order = np.argsort(
            answers.answer[block].astype(np.int64) << 32 | answers.tier[block], kind="stable"
        )
        for values in (answers.spelling, answers.tier, answers.rows):
            if values is not None:
                values[block] = values[block][order]
    return answers


def tiers_of_marks(
    reading: Reading, row: Array, place: Array, code: Array, findings: Findings
) -> tuple[Array, Array]:
    """Each mark's tier, or −1 if it rules its house out; and each tier's rank or negated score."""
    cells = reading.table.cells
    scale = {spelling_key(word): step for step, word in enumerate(reading.scale)}
    never = set(map(spelling_key, reading.never))
    never_numbers = set(map(number_in, reading.never)) - {None}
    values: dict[int, float] = {}
    unranked = []
    wrong = []
    for mark in cells.distinct(code):
        text = cells.texts[mark]
        key = spelling_key(text)
        number = _number(text, reading.decimal)
        if key in scale:
            values[mark] = scale[key]
        elif key in never or (number in never_numbers and not rank_in_words(text)):
            unranked.append(text)
        elif number is not None and not scale:
            values[mark] = -number if reading.numbers == "scores" else number
        elif says_nothing(text):
            unranked.append(text)
        else:
            wrong.append(mark)
    if unranked:
        findings.notes.append(f"{listing(map(repr, sorted(unranked)))} taken as not ranked.")
    fault = f"not among {listing(map(repr, reading.scale))}." if scale else "no number."
    for at in np.flatnonzero(np.isin(code, wrong)).tolist():
        column = reading.table.name(reading.marks[place[at]])
        problem = f"{cells.texts[code[at]]!r} under {column} is {fault}"
        findings.problem(int(cells.numbers[row[at]]), problem)
    tiers = np.full(len(cells.texts), -1, np.int32)
    levels, tier_of_mark = np.unique(list(values.values()), return_inverse=True)
    tiers[list(values)] = tier_of_mark
    translate(code, tiers)
    return code, levels


def _number(text: str, decimal: str) -> float | None:
    if is_counted(text):
        return float(text.partition(".")[0])
    return number_in(with_decimal_point(text, decimal))
