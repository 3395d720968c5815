"""The whole list in one cell."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import chain, combinations
from typing import ClassVar

import numpy as np

from abm._utils._messages import Option, Text
from abm.reading import _csv, _list_text
from abm.reading._answers import (
    Answers,
    house_and_mark,
    spellings_of,
    split_mentions,
    splitter,
)
from abm.reading._cells import Cells
from abm.reading._findings import Ambiguity, Findings
from abm.reading._headings import mentions
from abm.reading._layout import Layout, Proposal
from abm.reading._list_text import SIGNS, are_bracketed, may_be_lists, sign_within
from abm.reading._options import SIGN_NAMES, Keywords, ReadOptions, is_none
from abm.reading._reading import Reading, sign_option
from abm.reading._sniff._clues import Clues
from abm.reading._sniff._runs import Runs
from abm.reading._table import share
from abm.reading._vocabulary import CHOICE, ORDER, REMARK, TICK


class Ranking(Layout):
    name = "ranking"
    template: ClassVar[Keywords] = {"lists": "ranked"}

    def read(self, reading: Reading, findings: Findings) -> Answers:
        cells = reading.table.cells
        owns = reading.table.cells.column(reading.owns)
        row, place, code = cells.filled(reading.lists)
        if (
            len(reading.lists) == 1
            and not reading.numbers
            and (plain := _plain(cells.words(code), reading))
        ):
            answer, place, code = plain.filled(range(plain.width))
            answer = row[plain.numbers - 1][answer]
            spellings = spellings_of(plain, code)
            tier = np.zeros_like(place) if reading.is_ticked else place
            return Answers(cells, owns, spellings, answer, code, tier)
        answers = Answers(cells, owns, spellings_of(cells, code), row, code, place)
        if len(reading.lists) > 1:  # a list that the separator has cut up
            texts = list(map(reading.split.join, answers.lists()))
            every = np.arange(len(cells))
            answers = Answers(
                cells, owns, texts, every.astype(np.int32), every, np.zeros_like(every)
            )
        sample = answers.spellings[:1000]
        if reading.numbers != "scores":
            return split_mentions(answers, splitter(reading, sample))
        # The houses keep their numbers until each mention has its score.
        answers = split_mentions(answers, splitter(reading, sample, keep_numbers=True))
        pairs = [house_and_mark(text, reading) for text in answers.spellings]
        score = np.array([number for _, number in pairs], float)[answers.spelling]
        return replace(answers, spellings=[house for house, _ in pairs], score=score)

    def roles(self, reading: Reading) -> list[str]:
        return ["list"] * len(reading.lists)

    def find(self, clues: Clues) -> list[int]:
        columns = clues.columns
        if not clues.table.header_row and len(columns.free) > 1 and not clues.asked:
            return []
        asking = _asking_for_lists(clues)
        listed = clues.listed()
        found = [column for column in asking if column in listed] or asking or listed
        found = found or (columns.free if clues.asked else [])
        if len(found) == 1:
            _require_one_cell(clues, found[0])
        elif found and not listed and not clues.asked:
            raise _several_could_be(clues, found)
        return columns.take_one(found, "the ranking", "ranking_column")

    def propose(self, runs: Runs) -> Iterator[Proposal]:
        for column in runs.of_kind("text", "number"):
            cells = runs.table.values(column)
            sign = sign_within(cells) or may_be_lists(cells)
            if share(cells, re.compile(r"[\]}] [\[{]").search) > 0.5:  # as {a} {b}
                yield Proposal([column], options={"split": "space"})
            elif are_bracketed(cells) or sign in SIGNS:
                yield Proposal([column])
            elif sign:
                yield Proposal([column], options={"split": sign_option(sign)})

    def complete(self, reading: Reading, options: ReadOptions, findings: Findings) -> None:
        """How a cell is split, and whether its houses are in order."""
        reading.is_ticked = options.lists == "ticked"
        if is_none(options.split):
            return
        given = SIGN_NAMES.get(options.split or "", options.split)
        if len(reading.lists) > 1:
            reading.split = given or ","
            return
        table = reading.table
        column = reading.lists[0]
        cells = table.values(column)
        reading.split = given or _list_text.likeliest_sign(cells)
        is_bracketed = are_bracketed(cells)
        lists = [
            list(chain.from_iterable(_list_text.tiers(cell, reading.split, is_bracketed)))
            for cell in cells
        ]
        reading.numbers = _numbers(lists, table.name(column), options, findings)
        is_in_order = reading.numbers or reading.split == ">" or is_bracketed
        if (
            options.lists is None
            and not is_in_order
            and _look_ticked(lists, table.headings[column])
        ):
            findings.doubt(
                f"everyone names the houses under {table.name(column)} in one order, so they may "
                "be ticked boxes and no ranking.",
                {"lists": "ticked"},
                {"lists": "ranked"},
            )


def _plain(lists: list[str], reading: Reading) -> Cells | None:
    """Many lists with no brackets, quotes, ties or numbering are split as a file's rows are."""
    if reading.split not in (";", ",", "|") or sum(map(len, lists)) < _csv.LARGE:
        return None
    data = "\n".join(lists).encode()
    is_plain = data.count(b"\n") < len(lists) and not any(sign in data for sign in b"[{(\"'=")
    if not is_plain or any(re.match(r"1[.):]\s", text) for text in lists if text[0] == "1"):
        return None
    return _csv.by_blocks(data, reading.split)


def _asking_for_lists(clues: Clues) -> list[int]:
    columns = clues.columns
    asking = columns.headed(
        lambda text: mentions(text, CHOICE | {"order", "list"}) and not mentions(text, REMARK)
    )
    ticked = columns.headed(lambda text: mentions(text, TICK))
    return asking or [n for n in ticked if may_be_lists(clues.table.values(n)) in SIGNS]


def _require_one_cell(clues: Clues, found: int) -> None:
    table = clues.table
    spilled = [column for column in clues.columns.free if column > found]
    if spilled and not any(table.headings[found + 1 :]):
        raise Ambiguity(
            f"the lists under {table.name(found)} run on into {table.name(spilled[0])}.",
            [clues.options_for("choices", [found, *spilled])],
        )


def _several_could_be(clues: Clues, found: list[int]) -> Ambiguity:
    alternatives = [clues.options_for("choices", found)]
    if len(found) == 2:
        alternatives += [clues.options_for("ranking", [column]) for column in found]
    return Ambiguity(f"{clues.table.names(found)} could each hold choices.", alternatives)


def _numbers(lists: list[list[str]], where: str, options: ReadOptions, findings: Findings) -> str:
    """What the numbers in lists such as "a: 5; b: 2" are, or "" if there are none."""
    pairs = [_list_text.marked(house) for houses in lists for house in houses]
    if not pairs or not all(pairs):
        if options.numbers:
            unused = Text(Option("numbers"), " has no effect, since not every house has a number.")
            findings.notes.append(unused)
        return ""
    if not options.numbers and len(set(pairs)) > len({pair[0] for pair in pairs if pair}):
        text = f"the houses under {where} each have a number."
        findings.doubt(text, {"numbers": "ranks"}, {"numbers": "scores"})
    return options.numbers or ""


def _look_ticked(lists: list[list[str]], heading: str) -> bool:
    """A form gives ticked boxes in its own order, so no two people disagree about a pair."""
    pairs = [pair for houses in lists[:200] for pair in combinations(houses[:30], 2)]
    ahead = set(pairs)
    if not pairs or mentions(heading, ORDER):
        return False
    before = defaultdict(set)
    for first, second in ahead:
        before[second].add(first)
    try:
        TopologicalSorter(before).prepare()
    except CycleError:
        return False
    if mentions(heading, TICK):
        return True
    # Each step that adds no new house could have contradicted the others, and has not.
    steps = sum(len(houses) - 1 for houses in lists[:200] if houses)
    agreements = steps - len({house for pair in pairs for house in pair}) + 1
    differ = len({tuple(houses) for houses in lists if len(houses) > 1}) > 2
    return differ and agreements >= (6 if mentions(heading, CHOICE) else 1)
