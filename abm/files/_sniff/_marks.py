"""Sniff what the marks beside the houses mean: ranks, scores, or the words of a scale."""

import re
import statistics
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations

from abm._words import listing
from abm.files._findings import Findings
from abm.files._headings import (
    is_counted,
    is_number,
    mentions,
    number_in,
    rank_in_words,
    split_question,
)
from abm.files._options import Keywords, ReadOptions, as_words
from abm.files._reading import NO_LAYOUT, Reading
from abm.files._spelling import says_nothing, spelling_key
from abm.files._table import Table, share
from abm.files._vocabulary import LIKING, ORDER, SCORE

Numbers = list[float]  # one person's
_MEANS = " ?([-–=:(]|is|being|for) ?(the |your )?"
_HIGH_IS_BEST = re.compile(
    rf"\b1{_MEANS}(least|worst|lowest|last|poor)|\b([2-9]|10+){_MEANS}(best|most|highest|top|favo)",
    re.IGNORECASE,
)
UNKNOWN = 0  # the liking of a word that is in no list


def numbers_of(cells: Sequence[str]) -> Numbers:
    return sorted(number for number in map(number_in, cells) if number is not None)


def is_exact(numbers: Numbers) -> bool:
    """Whether these are 1, 2, 3, … with no tie and no gap, beside zeros for the rest."""
    ranks = [number for number in numbers if number > 0]
    return bool(ranks) and ranks == list(range(1, len(ranks) + 1))


def exact_share(table: Table, columns: Sequence[int]) -> float:
    rows = [numbers_of([row.cell(n) for n in columns]) for row in table.rows[:100]]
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
        [statistics.mean(places[rank]) for rank in levels],  # 1.5, 1.5, 3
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
    people = [[cell for cell in cells if cell.casefold() not in never] for cells in _marks(reading)]
    said = [cell for cells in people for cell in cells if not says_nothing(cell)]
    reading.numbers = options.numbers or "ranks"
    words = Counter(cell for cell in said if not is_number(cell) and not is_counted(cell))
    if words and 2 * words.total() > len(said):
        findings.doubt(
            f"the answers under {reading.table.span(reading.marks)} are words: "
            f"{listing(map(repr, words))}. Their order is not certain.",
            *_scales(Counter(said), reading.never),
        )
    elif reading.numbers == "ranks":
        if words and len(words) <= 3 and all(words[w] > 1 or liking(w) != UNKNOWN for w in words):
            findings.ways.append({"never": as_words([*reading.never, *words])})
        _sniff_ranks(reading, people, options, findings)


def _marks(reading: Reading) -> list[list[str]]:
    """Each sampled person's marks, blanks included."""
    rows = reading.table.rows
    if reading.layout == "grid":
        return [[row.cell(column) for column in reading.lists] for row in rows]
    people = defaultdict(list)
    for row in rows:
        people[tuple(map(row.cell, [*reading.agent, reading.email]))].append(row)
    if len(rows) < len(reading.table.cells):  # the sample may hold only a part of anyone's list
        cells = reading.table.cells
        names = {name[0] for name in list(people)[:50]}
        people.clear()
        for row in map(cells.row, cells.where(reading.agent[0], names.__contains__)[:20_000]):
            people[tuple(map(row.cell, [*reading.agent, reading.email]))].append(row)
    # Of two answers from one person, one is enough.
    by_house = ({row.cell(reading.lists[0]): row for row in rows} for rows in people.values())
    return [[row.cell(reading.lists[1]) for row in rows.values()] for rows in by_house]


def _sniff_ranks(
    reading: Reading, people: list[list[str]], options: ReadOptions, findings: Findings
) -> None:
    table, is_told = reading.table, options.numbers is not None
    where = f"the numbers under {table.span(reading.marks)}"
    numbers = [numbers_of(cells) for cells in people]
    every = Counter(number for person in numbers for number in person)
    houses = len(reading.lists if reading.layout == "grid" else set(table.values(reading.lists[0])))
    positive = [[number for number in person if number > 0] for person in numbers]
    as_ranks = {"numbers": "ranks"}
    as_scores = [{"numbers": "scores"}]
    if every and min(every) <= 0:
        as_scores.append(
            {"numbers": "scores", "never": as_words([*reading.never, f"{min(every):g}"])}
        )
    without_zero = {"numbers": "ranks", "never": as_words([*reading.never, "0"])}

    if not is_told and _is_turned(reading, numbers):
        text = f"{where} run 1, 2, 3 down the columns, so each column may be a person."
        findings.doubt(
            text, NO_LAYOUT | {"transpose": True}, without_zero if 0 in every else as_ranks
        )
    if -1 in every and min(every) == -1 and (is_told or 0 not in every):
        reading.never.append("-1")
        del every[-1]
    if min(every, default=0) < 0:
        if not is_told:
            findings.doubt(f"{where} go below 0, so they may be scores.", *as_scores, as_ranks)
        return
    if 0 in every:
        zeros = [person.count(0) for person in numbers if person]
        has_blanks = any(any(cells) and not all(cells) for cells in people)
        is_top = set(zeros) == {1} or (has_blanks and 2 * sum(map(bool, zeros)) > len(zeros))
        is_top = is_top and statistics.median(zeros) <= 1.5
        are_ranks = fault_share(positive, houses) <= 0.25
        is_padding = not is_top and all(map(is_exact, filter(any, numbers)))
        if is_told and not is_padding:
            if not is_top and not all(zeros):
                findings.doubt(f"{where} hold a 0 in some rows only.", without_zero, *as_scores)
            return
        if is_top and fault_share(numbers, houses, top=0) <= 0.25:
            findings.doubt(
                f"among {where}, 0 could mean the best house, the worst, or one not ranked.",
                as_ranks,
                {"padding": "0"},
                as_scores[0],
            )
        elif (has_blanks or is_top) and are_ranks and not is_told:
            text = f"among {where}, 0 may be a score, or stand for a house not ranked."
            findings.doubt(text, {"padding": "0"}, *as_scores)
        reading.never.append("0")
        as_ranks = without_zero
    hints = [table.headings[column] for column in reading.marks[:1]] + table.values(
        reading.marks[0]
    )
    if not is_told and (hint := next(filter(None, map(_HIGH_IS_BEST.search, hints)), None)):
        findings.doubt(f"{hint[0]!r} says that {where} are scores.", *as_scores, as_ranks)
    if is_told or share([c for cells in people for c in cells if c], rank_in_words) > 0.5:
        return

    asked = [table.headings[column] for column in reading.marks]
    if reading.layout == "grid":
        asked = [parts[0] for parts in map(split_question, asked) if parts]
    have_ties = 2 * sum(len(set(person)) < len(person) for person in positive) > len(positive)
    if fault_share(positive, houses) > (0.15 if have_ties else 0.25):
        shown = next(person for person in positive if person and fault(person, houses))
        findings.doubt(
            f"{where} may be scores: a ranking runs 1, 2, 3, but someone gives "
            f"{', '.join(f'{number:g}' for number in shown[:8])}.",
            *as_scores,
            as_ranks,
        )
    elif _is_scale(positive) and not any(mentions(text, ORDER) for text in asked):
        text = f"{where} may be scores: nearly everyone uses the same few for many houses."
        findings.doubt(text, *as_scores, as_ranks)
    elif options.layout is None and any(mentions(text, SCORE) for text in asked):
        text = f"{asked[0]!r} may hold scores, where more is better."
        findings.doubt(text, *as_scores, as_ranks | {"layout": reading.layout})


def _is_scale(people: list[Numbers]) -> bool:
    """Ratings of many houses use every step of their scale, and so pass for ranks with ties."""
    people = list(filter(None, people))
    top = max((person[-1] for person in people), default=0)
    crowded = sum(person[-1] == top and len(person) >= 1.5 * top for person in people)
    return top > 1 and len(people) > 2 and crowded >= 0.75 * len(people)


def _is_turned(reading: Reading, people: list[Numbers]) -> bool:
    if reading.layout != "grid" or 2 * sum(map(is_exact, people)) >= len(people):
        return False
    if len(people) * len(reading.lists) < 16 and not fault_share(people, len(reading.lists)):
        return False  # so few ranks may run both ways by chance
    columns = [numbers_of(reading.table.values(column)) for column in reading.lists]
    return sum(is_exact(ranks) and ranks[-1] > 1 for ranks in columns) > 0.8 * len(columns) > 1.6


def _scales(words: Counter[str], never: list[str]) -> Iterator[Keywords]:
    """The orders that these words may have, likeliest first."""
    spellings = list({spelling_key(word): word for word in reversed(words)}.values())[::-1]
    if len(spellings) > 12 or sum(liking(word) == UNKNOWN for word in spellings) > 7:
        return
    likings = {word: liking(word) for word in spellings}
    refusals = [word for word in spellings if likings[word] is None]
    steps = sorted(
        (word for word in spellings if word not in refusals),
        key=lambda word: (
            -(likings[word] or 3.5),
            -len(word) if len(set(word)) == 1 else "(" in word,
        ),
    )
    is_known = UNKNOWN not in likings.values() or len(steps) > 3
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
