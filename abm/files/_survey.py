"""A table of preferences, in any layout, as a draft of a market."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from abm._words import count, listing
from abm.files._answers import Answer, AnswerReader, Item
from abm.files._cells import Row
from abm.files._findings import Draft, Findings, rows_in_words
from abm.files._houses import HouseList
from abm.files._layouts import grid_house
from abm.files._options import ReadOptions
from abm.files._people import one_answer_each
from abm.files._roles import Roles, find_roles
from abm.files._spelling import (
    DOUBTFUL,
    broken_cell,
    is_filler,
    proper_names,
    spelling_key,
    unknown_houses,
)
from abm.files._table import Table, find_table
from abm.market._labels import natural_order

_LAYOUTS = {
    "choices": "a column per choice",
    "grid": "a column of ranks per house",
    "ranking": "the whole ranking in one cell",
    "long": "a row per agent and house",
}


def read_survey(
    rows: list[Row], options: ReadOptions, stock: HouseList, findings: Findings
) -> Draft:
    table = find_table(rows, options.header_row, findings)
    roles = find_roles(table, options, stock.names)
    findings.understood += _describe(table, roles)
    answers = one_answer_each(
        AnswerReader(table, roles, options.padding, findings).read(), findings
    )

    uses: Counter[str] = Counter()
    for item, times in Counter(chain.from_iterable(answer.items for answer in answers)).items():
        for house in _flat([item]):
            uses[house] += times
    owned = Counter(answer.owns for answer in answers if answer.owns)
    offered = [grid_house(table.headings[n]) for n in roles.lists if roles.layout == "grid"]
    protected = set(map(spelling_key, [*offered, *(stock.names or ())]))
    padding = _padding(
        answers, uses, owned, protected, bool(stock.names), options.padding, findings
    )
    uses.update(owned)
    for house in offered:  # a heading's spelling wins, unless the whole header is in capitals
        uses[house] = 0 if house.isupper() else 2 * len(answers) + 1
    for text in padding:
        del uses[text]
    proper = proper_names(uses, stock.names, findings)
    faults = unknown_houses(proper, stock.names or ())
    faults |= {text: fault for text in uses if (fault := broken_cell(text))}
    proper |= dict.fromkeys(padding)

    draft = Draft({}, houses=natural_order(filter(None, set(proper.values()))))
    _fill(draft, answers, proper, faults, findings)
    if not stock.replaces_tenants:
        _check_seats(draft, answers, stock, findings)
    findings.raise_problems()
    return draft


def _describe(table: Table, roles: Roles) -> Iterator[str]:
    columns = roles.lists
    span = (
        table.names(columns)
        if len(columns) < 3
        else f"{table.name(columns[0])} to {table.name(columns[-1])}"
    )
    yield f"{_LAYOUTS[roles.layout]} ({span})"
    yield f"agents from {table.names(roles.agent)}" if roles.agent else "agents numbered by row"
    yield (
        "no current houses"
        if roles.owns is None
        else f"current houses from {table.name(roles.owns)}"
    )
    if roles.unused:
        yield f"not used: {table.names(roles.unused)}"


def _flat(items: Sequence[Item]) -> list[str]:
    return [house for item in items for house in ((item,) if isinstance(item, str) else item)]


def _padding(
    answers: list[Answer],
    listed: Counter[str],
    owned: Counter[str],
    protected: set[str],
    closed: bool,
    given: str | None,
    findings: Findings,
) -> set[str]:
    """The texts that stand for no house. `closed` says that `protected` holds every house."""
    padding: set[str] = set()
    doubtful: set[str] = set()
    for text in listed.keys() | owned.keys():
        folded = text.casefold()
        if (is_filler(text) or folded in DOUBTFUL) and spelling_key(text) not in protected:
            (padding if closed or is_filler(text) else doubtful).add(text)
        if given is not None and folded == str(given).casefold():
            padding.add(text)
    doubtful -= padding
    chosen: set[str] = set()
    repeated: set[str] = set()
    for answer in answers if doubtful else ():
        houses = _flat(answer.items)
        last = max(
            (n for n, house in enumerate(houses) if house not in doubtful and house not in padding),
            default=-1,
        )
        tail = [house for house in houses[last + 1 :] if house in doubtful]
        chosen.update(doubtful.intersection(houses[: last + 1]))
        chosen.update(house for house in tail if house != tail[-1])
        repeated.update(tail[-1:] if tail[-2:-1] == tail[-1:] else ())
    numbered = any(text.isdigit() for text in listed if text not in doubtful)
    for text in sorted(doubtful - chosen):
        held_once = owned[text] == 1 and (numbered or text.casefold() not in ("0", "none", "null"))
        if not held_once and (text in repeated or not listed[text]):
            padding.add(text)
        elif not owned[text] and text.casefold() != "x" and not (numbered and text.isdigit()):
            findings.notes.append(
                f"{text!r} is taken as a house. If it means none, give --padding {text}."
            )
    if padding:
        findings.notes.append(
            f"{listing(map(repr, sorted(padding)))} taken as padding, not as a house."
        )
    return padding


def _fill(
    draft: Draft,
    answers: list[Answer],
    proper: dict[str, str | None],
    faults: dict[str, str],
    findings: Findings,
) -> None:
    plain = {text for text, house in proper.items() if text == house and text not in faults}
    for answer in answers:
        if answer.name in draft.preferences:
            findings.problem(answer.row, f"the name {answer.name!r} is taken. Rename one.")
        distinct = set(answer.items)
        if len(distinct) == len(answer.items) and distinct <= plain:
            draft.preferences[answer.name] = answer.items
        else:
            draft.preferences[answer.name] = _tidy(answer, proper, faults, findings)
        if answer.owns in faults:
            findings.problem(answer.row, faults[answer.owns])
        elif proper.get(answer.owns):
            draft.endowment[answer.name] = proper[answer.owns]
    if silent := [answer for answer in answers if not draft.preferences[answer.name]]:
        names, rows = listing(repr(a.name) for a in silent), rows_in_words(a.row for a in silent)
        findings.notes.append(f"no choices from {names} ({rows}).")


def _tidy(
    answer: Answer, proper: dict[str, str | None], faults: dict[str, str], findings: Findings
) -> list[Any]:
    seen, repeats = set(), []
    tiers: list[Any] = []
    for item in answer.items:
        tier = []
        for text in _flat([item]):
            house = proper[text]
            if text in faults:
                findings.problem(answer.row_of(text), faults[text])
            elif house in seen:
                repeats.append(house)
            elif house is not None:
                seen.add(house)
                tier.append(house)
        tiers += [tier] if tier[1:] else tier
    if repeats:
        findings.notes.append(
            f"row {answer.row}: {answer.name!r} repeats "
            f"{listing(map(repr, dict.fromkeys(repeats)))}; "
            "the first mention counts."
        )
    return tiers


def _check_seats(draft: Draft, answers: list[Answer], stock: HouseList, findings: Findings) -> None:
    tenants = defaultdict(list)
    for answer in answers:
        if answer.name in draft.endowment:
            tenants[draft.endowment[answer.name]].append(answer)
    for house, holders in tenants.items():
        if len(holders) > stock.seats(house):
            names, rows = (
                listing(repr(a.name) for a in holders),
                rows_in_words(a.row for a in holders),
            )
            findings.problem(
                holders[-1].row,
                f"{house!r} has {count(stock.seats(house), 'seat')}, but is held by "
                f"{names} ({rows}). "
                "Correct it, or give more seats with --capacity or --houses.",
            )
