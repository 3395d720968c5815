"""What columns have in common, whatever their headings say."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from abm.reading._headings import is_number, split_question
from abm.reading._sniff._marks import UNKNOWN, liking
from abm.reading._spelling import is_moment, says_nothing, spelling_key
from abm.reading._table import Table, share

_LEAST_SHARED = 0.25
_MOST_WORDS = 9  # in a scale
_DISTINCT_NAMES = 0.7  # some people answer twice
_HIGHEST_START = 10  # of a scale
_HIGHEST_END = 100
_LABELS_APART = 5  # steps between the numbers of rooms that are on offer, on average
_ROUND = 5


def spelling_keys(table: Table, column: int) -> list[str]:
    return [spelling_key(cell) for cell in table.values(column) if not says_nothing(cell)]


def overlaps(table: Table, columns: Sequence[int]) -> dict[int, float]:
    """For each column, the share of its cells that another of these has too."""
    cells = {column: spelling_keys(table, column) for column in columns}
    spread = Counter(key for keys in cells.values() for key in set(keys))
    return {n: share(keys, lambda key: spread[key] > 1) for n, keys in cells.items() if keys}


def repeating(table: Table, columns: Sequence[int]) -> float:
    """The share of rows that say one thing twice in these columns."""
    rows = [
        [cell for cell in map(row.cell, columns) if not says_nothing(cell)] for row in table.rows
    ]
    return sum(len(set(row)) < len(row) for row in rows) / len(rows)


def may_name_people(table: Table, column: int) -> bool:
    """Whether a column is filled in every row, and tells most rows apart."""
    cells = table.values(column)
    if len(cells) < len(table.rows) or table.holds(column, is_moment):
        return False
    return len(set(cells)) >= _DISTINCT_NAMES * len(cells)


def are_labels(numbers: Sequence[float]) -> bool:
    """Whether sorted numbers name things, as 101 and 204 do, rather than rate them."""
    if not numbers or numbers[0] <= _HIGHEST_START or any(number % 1 for number in numbers):
        return False
    distinct = set(map(int, numbers))
    step = math.gcd(*distinct)
    if numbers[0] > _HIGHEST_END and step < _ROUND:
        return True
    do_recur = 2 * len(distinct) < len(numbers)
    return do_recur and numbers[-1] - numbers[0] > _LABELS_APART * step * len(distinct)


def grain(numbers: Sequence[float]) -> str:
    """Whether numbers are mostly "fractions", all "round", or else "whole"."""
    if 2 * sum(number % 1 > 0 for number in numbers) > len(numbers):
        return "fractions"
    is_round = max(numbers, default=0) > _HIGHEST_START and not any(n % _ROUND for n in numbers)
    return "round" if is_round else "whole"


def ties_by_chance(people: Sequence[Sequence[float]]) -> float:
    """How many pairs of a person's marks would be equal, if all were dealt out at random."""
    times = Counter(number for person in people for number in person)
    equal_pairs = sum(math.comb(each, 2) for each in times.values())
    own_pairs = sum(math.comb(len(person), 2) for person in people)
    return own_pairs * equal_pairs / max(math.comb(times.total(), 2), 1)


def sharing_blocks(table: Table, columns: Sequence[int]) -> list[list[int]]:
    """Groups of columns that draw on the same texts, the largest first."""
    texts_of: dict[int, set[str]] = {}  # a block goes by the place of one of its columns
    members: dict[int, list[int]] = {}
    blocks_with: dict[str, set[int]] = defaultdict(set)
    for place, column in enumerate(columns):
        keys = spelling_keys(table, column)
        hits = Counter(block for key in keys for block in blocks_with[key])
        joined = [block for block, times in hits.items() if times >= _LEAST_SHARED * len(keys)]
        kept = max(joined, key=lambda block: len(texts_of[block]), default=place)
        new = set(keys)
        members.setdefault(kept, []).append(column)
        for block in set(joined) - {kept}:
            members[kept] += members.pop(block)
            for key in texts_of.pop(block):
                blocks_with[key].remove(block)
                new.add(key)
        texts_of.setdefault(kept, set()).update(new)
        for key in new:
            blocks_with[key].add(kept)
    blocks = sorted((sorted(block) for block in members.values() if len(block) > 1), key=max)
    return sorted(blocks, key=len, reverse=True)


def scale_columns(table: Table, columns: Sequence[int]) -> list[int]:
    """The largest group of columns that answer with the same few words, as "yes" or "x"."""
    headed = [n for n in columns if table.headings[n] or not table.header_row]
    wordy = [n for n in headed if not table.holds(n, is_number)]
    for block in sharing_blocks(table, wordy):
        words = {cell.casefold() for column in block for cell in table.values(column)}
        if len(words) > _MOST_WORDS:
            continue
        is_known = share(list(words), lambda word: liking(word) != UNKNOWN) > 0.5
        if is_known or repeating(table, block) > 0.5:
            near = _near(table, block, wordy, is_known)
            return sorted({*block, *(n for n in near if len(set(table.values(n)) - words) <= 3)})
    return []


def _near(table: Table, block: list[int], columns: list[int], is_known: bool) -> Iterator[int]:
    """Those within a block, or of its question, or beside it with answers of a known scale."""
    questions = {(split_question(table.headings[n]) or [""])[0] for n in block}
    for column in columns:
        is_asked_alike = (split_question(table.headings[column]) or "?")[0] in questions
        is_beside = is_known and column in (block[0] - 1, block[-1] + 1)
        is_beside = is_beside and table.holds(
            column, lambda v: liking(v) and v.count(" ") < 2, 0.99
        )
        if block[0] < column < block[-1] or is_asked_alike or is_beside:
            yield column
