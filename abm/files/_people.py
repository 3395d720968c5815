"""Which answers come from one person, and which of them counts."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from abm._words import listing
from abm.files._answers import Answer
from abm.files._findings import Findings, rows_in_words
from abm.files._spelling import broken_cell, spelling_key

_DAY_AND_MONTH = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})[-/.][0-9]{2,4}")
_SUMMER_TIME = {"CEST", "BST", "EEST", "WEST", "EDT", "CDT", "MDT", "PDT", "AEDT", "NZDT", "MESZ"}


def one_answer_each(answers: list[Answer], findings: Findings) -> list[Answer]:
    """The answers that count, in file order, each under a name of its own."""
    timed = any(answer.time for answer in answers)
    by_name: dict[str, list[Answer]] = defaultdict(list)
    names_of: dict[str, Answer] = {}
    for answer in answers:
        if (
            problem := broken_cell(answer.name)
            if answer.name
            else "there is no name. Add one, or delete the row."
        ):
            findings.problem(answer.row, problem)
            continue
        # With nothing else to go by, "ann" and "Ann" may well be two people.
        key = spelling_key(answer.name) if timed or answer.identity else answer.name
        by_name[key].append(answer)
        first = names_of.setdefault(answer.identity.casefold(), answer)
        if answer.identity and spelling_key(first.name) != key:
            findings.problem(
                answer.row,
                f"{answer.name!r} shares {answer.identity!r} with {first.name!r} in row "
                f"{first.row}. "
                "If they are one person, write one name; if two, give --email-column none.",
            )
    if len(by_name) == len(answers):
        return answers
    orders, kept = _date_orders(answers), []
    for namesakes in by_name.values():
        people = _tell_apart(namesakes, findings) if namesakes[1:] else [namesakes]
        kept += [
            _latest(person, orders, findings) if person[1:] else person[0] for person in people
        ]
    return sorted(kept, key=lambda answer: answer.row)


def _tell_apart(namesakes: list[Answer], findings: Findings) -> list[list[Answer]]:
    people: dict[str, list[Answer]] = defaultdict(list)
    for answer in namesakes:
        people[answer.identity.casefold()].append(answer)
    if len(people.keys() - {""}) < 2:
        return [namesakes]
    name = namesakes[0].name
    for answer in namesakes:
        if not answer.identity:
            findings.problem(
                answer.row, f"several people are called {name!r}. Add this one's email."
            )
        answer.name = f"{answer.name} ({answer.identity})"
    names = listing(repr(person[-1].name) for person in people.values())
    findings.notes.append(f"{len(people)} people are called {name!r}; they appear as {names}.")
    return list(people.values())


def _latest(answers: list[Answer], orders: Sequence[bool], findings: Findings) -> Answer:
    rows = rows_in_words(answer.row for answer in answers)
    said = f"{answers[0].name!r} answered in {rows}"
    winners: set[int] = set()
    for day_first in orders:
        moments = [_moment(answer.time, day_first) for answer in answers]
        if None in moments:
            winners.update(range(len(answers)))
        else:
            last = max(moment or 0 for moment in moments)
            winners.update(place for place, moment in enumerate(moments) if moment == last)
    latest = answers[max(winners)]
    timed = all(answer.time for answer in answers)
    if timed and all(
        (answers[n].items, answers[n].owns) == (latest.items, latest.owns) for n in winners
    ):
        findings.notes.append(f"{said}; the later answer, in row {latest.row}, counts.")
    elif timed:
        times = listing(repr(answer.time) for answer in answers)
        advice = "Delete all but one, or write the dates as 2026-03-01 14:30."
        findings.problem(latest.row, f"{said}, and {times} do not show which is later. {advice}")
    else:
        advice = "Delete all but one, rename one, or give --time-column."
        findings.problem(latest.row, f"{said}, with no timestamps to show which counts. {advice}")
    return latest


def _date_orders(answers: list[Answer]) -> list[bool]:
    """Whether the day may come first, and whether the month may, going by every date."""
    dates = [date for answer in answers if (date := _DAY_AND_MONTH.match(answer.time))]
    if any(int(date[1]) > 12 or date[2] == "." for date in dates):
        return [True]
    return [False] if any(int(date[3]) > 12 for date in dates) else [False, True]


def _moment(text: str, day_first: bool) -> float | None:
    from dateutil import parser

    if re.fullmatch(r"[0-9]{5,13}([.,][0-9]+)?", text):  # a spreadsheet's days, or Unix time
        return float(text.replace(",", "."))
    try:
        return parser.parse(
            re.sub(r"(GMT|UTC)(?=[-+])", "", text),  # dateutil reads "GMT+1" with the sign turned
            default=datetime(2000, 1, 1),
            dayfirst=day_first and bool(_DAY_AND_MONTH.match(text)),
            tzinfos=lambda name, offset: offset or 3600 * (name in _SUMMER_TIME),
        ).timestamp()
    except (ValueError, OverflowError, ArithmeticError):
        return None
