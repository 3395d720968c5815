"""What an organiser checks: how the file was read, who got what, and why not more."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from abm._utils._words import count, listing, named
from abm.app._drawing._markup import Markup, action, join, row, small, table, tag
from abm.app._scenes._deal_log import DealLog
from abm.audit._verdict import Verdict
from abm.market._choices import choice_words, choices_in_words
from abm.market._loads import Load, loads_of
from abm.procedures._explain import explain
from abm.procedures._plain_words import why_in_plain_words
from abm.reading._inspect import Inspection

_MOST_ROWS = 100
_MOST_NOTES = 20


def _matches(search: str, *names: object) -> bool:
    return any(
        search.strip().casefold() in str(name).casefold() for name in names if name is not None
    )


def _first_of(headings: list[str], rows: Iterator[Markup], class_: str) -> Markup:
    shown = list(islice(rows, _MOST_ROWS + 1))
    if not shown:
        return small("No name matches.")
    more = f"The first {_MOST_ROWS} rows. Search for the others, or download them all."
    return join(
        [table(headings, shown[:_MOST_ROWS], class_), small(more) if shown[_MOST_ROWS:] else ""]
    )


def result_summary(deal_log: DealLog, seed: int) -> Markup:
    result = deal_log.result
    placed = f"{int((result.assignment >= 0).sum()):,} of {len(deal_log.agents):,} placed"
    choices = listing((f"{n:,} {words}" for words, n in choices_in_words(result, 3)), 7)
    return tag(
        "div",
        tag("b", f"{placed} by {deal_log.procedure.name}, with seed {seed}. "),
        f"{choices}." if choices else "",
        class_="abm-summary",
    )


def by_person(deal_log: DealLog, search: str, asked: str, answer: Markup) -> Markup:
    """Under the row of the agent who is `asked` about comes the `answer`."""
    has_tenants = deal_log.market.has_tenants
    scores = dict(zip(deal_log.agents.names, deal_log.scores.tolist(), strict=False))
    headings = [
        "Person",
        "Gets",
        "Choice",
        *(["Score"] if scores else []),
        *(["Started in"] if has_tenants else []),
        "",
    ]

    def rows() -> Iterator[Markup]:
        houses = deal_log.houses.of(deal_log.result.assignment)
        starts = deal_log.houses.of(deal_log.market.arrays.endowment)
        people = zip(
            deal_log.agents.names, houses, choice_words(deal_log.result), starts, strict=True
        )
        for name, house, choice, start in people:
            if not _matches(search, name, house):
                continue
            cells = [name, "no house" if house is None else house, choice or "-"]
            if scores:
                cells.append(f"{scores[name]:.10g}")
            if has_tenants:
                cells.append("-" if start is None else start)
            is_asked = str(name) == asked
            why = action("why", "" if is_asked else name, "close" if is_asked else "why?")
            below = tag("tr", tag("td", answer, colspan=len(headings)), class_="abm-why")
            yield join([row(*cells, why), below if is_asked else ""])

    return _first_of(headings, rows(), "abm-people")


def by_house(deal_log: DealLog, search: str) -> Markup:
    loads = loads_of(deal_log.result)
    residents = defaultdict(list)
    for agent, house in deal_log.result.allocation.items():
        residents[house].append(agent)

    def filled(load: Load) -> Markup:
        share = f"width:{100 * load.placed / max(load.capacity, 1):.0f}%"
        bar = tag("i", tag("i", style=share), class_="abm-load")
        return join([bar, f"{load.placed:,} of {load.capacity:,}"])

    def rules(load: Load) -> str:
        least = f"opens with {load.minimum}" if load.minimum else ""
        return ", ".join(filter(None, [f"group {load.group}" if load.group else "", least]))

    houses = (
        row(load.name, filled(load), listing(residents[load.name], 40) or "nobody", rules(load))
        for load in loads.houses
        if _matches(search, load.name, load.group, *residents[load.name])
    )
    groups = [row(load.name, filled(load)) for load in loads.groups if _matches(search, load.name)]
    return join(
        [
            _first_of(["House", "Load", "People", ""], houses, "abm-houses"),
            table(["Group", "Load"], groups, "abm-groups") if groups else "",
        ]
    )


def reasons(deal_log: DealLog, agent: int) -> Markup:
    """First what can be forwarded, and then the details of each house that the agent put higher."""
    result = deal_log.result
    why = explain(result, deal_log.agents[agent])
    who = named("agent", deal_log.agents[agent])
    if not why:
        return join([f"{who} put no house higher."])
    lines = (
        tag(
            "div",
            tag("b", f"{deal_log.house_for(agent, deal_log.houses.numbers[house])}: "),
            reason,
        )
        for house, reason in why.items()
    )
    verdict = deal_log.verdict if isinstance(deal_log.verdict, Verdict) else None
    got = deal_log.house_for(agent, result.assignment[agent])
    plain = why_in_plain_words(result, deal_log.agents[agent], verdict)
    return join(
        [
            tag("p", f"{who} got {got}. {plain}", class_="abm-plain"),
            small(f"In detail, {who} put {count(len(why), 'house')} higher:", *lines),
        ]
    )


def reading(name: str, inspection: Inspection) -> Markup:
    notes = [tag("li", note) for note in inspection.notes[:_MOST_NOTES]]
    if inspection.notes[_MOST_NOTES:]:
        notes.append(tag("li", f"… and {len(inspection.notes) - _MOST_NOTES:,} more."))
    return join(
        [
            tag("div", f"How {name} was read", class_="abm-title"),
            small(inspection.sentence),
            table(
                ["The first people", "List, best first"], (row(*each) for each in inspection.lists)
            ),
            tag("ul", *notes, class_="abm-small abm-notes") if notes else "",
        ]
    )
