"""Which answers come from one person, which of them counts, and in what order people come."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from abm._utils._types import Array
from abm._utils._words import listing
from abm.market._labels import natural_order
from abm.reading._answers import Answers
from abm.reading._cells import Cells, Row
from abm.reading._findings import Findings, rows_in_words
from abm.reading._formats import ShownDate
from abm.reading._headings import number_in
from abm.reading._numbers import with_decimal_point
from abm.reading._options import ReadOptions
from abm.reading._reading import Reading
from abm.reading._spelling import SPREADSHEET_ERRORS, broken_cell, is_filler, spelling_key
from abm.reading._times import date_orders, moments


@dataclass
class _Answer:
    place: int
    row: Row
    name: str
    email: str
    time: str


def names_of(reading: Reading, first_rows: Cells) -> list[str]:
    if not reading.agent:
        return list(map(str, range(1, len(first_rows) + 1)))
    parts = [first_rows.words(first_rows.column(column)) for column in reading.agent]
    if len(parts) == 1:
        return parts[0]
    return [" ".join(filter(None, name)) for name in zip(*parts, strict=True)]


def one_answer_each(
    reading: Reading, answers: Answers, options: ReadOptions, findings: Findings
) -> tuple[Array, list[str]]:
    """The places of the answers that count, in file order, and a name of its own for each."""
    first_rows = answers.first_rows
    names = keys = names_of(reading, first_rows)
    emails = _emails(reading, first_rows)
    if emails:
        names = keys = [name or email for name, email in zip(names, emails, strict=True)]
    # With nothing else to go by, "ann" and "Ann" may well be two people.
    if first_rows.column(reading.time).any() or any(emails):
        keys = list(map(spelling_key.__wrapped__, names))  # too many to remember
    counts = np.ones(len(names), bool)
    distinct = set(names)
    if distinct & {"", *SPREADSHEET_ERRORS}:
        counts = _named(answers, names, findings)
    _check_emails(first_rows, names, keys, emails, findings)
    if len(distinct if keys is names else set(keys)) == len(names) and counts.all():
        return np.arange(len(names)), names

    times = Counter(keys)
    namesakes = defaultdict(list)
    for place, key in enumerate(keys):
        if times[key] > 1 and counts[place]:
            row = first_rows.row(place)
            email = emails[place] if emails else ""
            namesakes[key].append(_Answer(place, row, names[place], email, row.cell(reading.time)))
    orders = date_orders(first_rows.words(first_rows.column(reading.time)))
    for group in namesakes.values():
        for person in _tell_apart(group, options.repeats, findings):
            latest = _latest(person, reading, options.repeats, orders, findings)
            counts[[answer.place for answer in person if answer is not latest]] = False
            names[latest.place] = latest.name
    return _with_distinct_names(first_rows, np.flatnonzero(counts), names, findings)


def _with_distinct_names(
    first_rows: Cells, kept: Array, names: list[str], findings: Findings
) -> tuple[Array, list[str]]:
    taken: set[str] = set()
    for place in kept.tolist():
        if names[place] in taken:
            findings.problem(int(first_rows.numbers[place]), f"the name {names[place]!r} is taken.")
        taken.add(names[place])
    return kept, [names[place] for place in kept.tolist()]


def _emails(reading: Reading, first_rows: Cells) -> list[str]:
    if reading.email is None:
        return []
    emails = first_rows.words(first_rows.column(reading.email))
    return ["" if is_filler(text) or text == "anonymous" else text for text in emails]


def _named(answers: Answers, names: list[str], findings: Findings) -> Array:
    """Which answers have a name. One with no name and no choices was begun and left."""
    is_named = np.array([name != "" and not broken_cell(name) for name in names])
    is_empty = (np.diff(answers.starts()) == 0) & (answers.owns == 0) & is_named.any()
    left = []
    for place in np.flatnonzero(~is_named).tolist():
        row = int(answers.first_rows.numbers[place])
        if is_empty[place] and not names[place]:
            left.append(row)
        else:
            findings.problem(row, broken_cell(names[place]) or "there is no name.")
    if left:
        findings.notes.append(f"no name and no choices in {rows_in_words(left)}; skipped.")
    return is_named


def _check_emails(
    first_rows: Cells, names: list[str], keys: list[str], emails: list[str], findings: Findings
) -> None:
    firsts: dict[str, int] = {}
    for place, email in enumerate(emails):
        first = firsts.setdefault(email.casefold(), place)
        if email and keys[first] != keys[place]:
            findings.problem(
                int(first_rows.numbers[place]),
                f"{names[place]!r} shares {email!r} with {names[first]!r} in row "
                f"{first_rows.numbers[first]}. If they are one person, write one name.",
            )
            findings.alternatives.append({"email_column": "none"})


def _tell_apart(
    namesakes: list[_Answer], repeats: str | None, findings: Findings
) -> list[list[_Answer]]:
    people: dict[str, list[_Answer]] = defaultdict(list)
    for answer in namesakes:
        if repeats == "apart":
            answer.email = f"row {answer.row.number}"
        people[answer.email.casefold()].append(answer)
    if len(people.keys() - {""}) < 2:
        return [namesakes]
    name = namesakes[0].name
    for answer in namesakes:
        if not answer.email:
            problem = f"several people are called {name!r}. Add this one's email."
            findings.problem(answer.row.number, problem)
        answer.name = f"{answer.name} ({answer.email})"
    names = listing(repr(person[-1].name) for person in people.values())
    findings.notes.append(f"{len(people)} people are called {name!r}; they appear as {names}.")
    return list(people.values())


def _latest(
    answers: list[_Answer],
    reading: Reading,
    repeats: str | None,
    orders: Sequence[bool],
    findings: Findings,
) -> _Answer:
    if len(answers) == 1:
        return answers[0]
    who = f"{answers[0].name!r} answered in {rows_in_words(a.row.number for a in answers)}"
    if repeats in ("first", "last"):
        chosen = answers[0 if repeats == "first" else -1]
        findings.notes.append(f"{who}; row {chosen.row.number} counts.")
        return chosen
    winners: set[int] = set()
    is_timed = all(answer.time for answer in answers)
    for day_first in orders if is_timed else ():
        winners.update(_last_places(moments([answer.time for answer in answers], day_first)))
    latest = answers[max(winners, default=-1)]
    columns = [*reading.lists, reading.owns]
    versions = {tuple(map(answers[n].row.cell, columns)) for n in winners}
    if len(winners) == 1 or (len(versions) == 1 and not reading.layout.has_several_rows):
        findings.notes.append(f"{who}; the later answer, in row {latest.row.number}, counts.")
        return latest
    if is_timed:
        fault = f"and {listing(repr(answer.time) for answer in answers)} do not show which is later"
    else:
        fault = "with no timestamps to show which counts"
    unless = "" if latest.email else ", unless these are different people"
    findings.problem(latest.row.number, f"{who}, {fault}{unless}.")
    return latest


def _last_places(times: list[float | None]) -> list[int]:
    """Which of these may be the last. Any may, if one is unknown."""
    last = max(time or 0 for time in times)
    return [place for place, time in enumerate(times) if None in times or time == last]


def priority_order(
    reading: Reading, first_rows: Cells, high_first: bool, findings: Findings
) -> Array:
    """The places of these rows by their column of priority. Equal values keep file order."""
    assert reading.priority is not None
    name = reading.table.name(reading.priority)
    codes = first_rows.column(reading.priority)
    used = first_rows.distinct(codes)
    texts = [first_rows.texts[code] for code in used]
    readings = [[_quantity(text, reading.decimal) for text in texts]]
    if None in readings[0] and any(re.search("[0-9][-/.: ]+[0-9a-zA-Z]", text) for text in texts):
        dated = [moments(texts, order) for order in date_orders(texts)]
        readings = [values for values in dated if None not in values] or readings
    if texts and not any(value is not None for value in readings[0]):
        findings.doubt(f"{name} holds words, so priority would go by the alphabet.")
        places = {text: place for place, text in enumerate(natural_order(texts))}
        readings = [[places[text] for text in texts]]
    orders = []
    for values in readings:
        by_code = np.full(len(first_rows.texts), np.nan)
        by_code[used] = np.array(values, float)
        orders.append(np.argsort(-by_code[codes] if high_first else by_code[codes], kind="stable"))
    for row in map(first_rows.row, np.flatnonzero(np.isnan(by_code[codes])).tolist()):
        problem = (
            f"{row.cell(reading.priority)!r} under {name} is no number or date for a priority."
        )
        findings.problem(row.number, problem)
    if not np.array_equal(orders[0], orders[-1]):
        findings.doubt(f"the dates under {name} may have the month first, as taken, or the day.")
    return orders[0]


def _quantity(text: str, decimal: str) -> float | None:
    if isinstance(text, ShownDate) or (re.search("[^\\W\\d]{3}", text) and text[0].isdigit()):
        return None
    return float(text) if text.isdecimal() else number_in(with_decimal_point(text, decimal))
