"""What an agent got, as people say it. A house that it did not list is not its "6th choice"."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from abm._utils._types import Array
from abm._utils._words import house_in_words, named, ordinal
from abm.market._lists import Lists, standing
from abm.market._market import Market
from abm.market._parts import parts_of, read_only

if TYPE_CHECKING:
    from abm.market._base_outcome import BaseOutcome

OWN = -1
FIXED = -2
UNLISTED = -3
_OF_HOUSE = {OWN: "own room, not listed", FIXED: "fixed, not listed", UNLISTED: "not listed"}
_OF_AGENT = {OWN: "kept their room", FIXED: "fixed", UNLISTED: "not listed"}
_OF_MANY = {
    OWN: "kept their room",
    FIXED: "got the house fixed for them",
    UNLISTED: "got a house that they did not list",
}


def stated_choices(market: Market, assignment: Array) -> Array:
    """Each agent's choice on the list that it gave; else OWN, FIXED, UNLISTED, or 0 for none."""
    given = Lists(*map(read_only, parts_of(market).given))
    choice = standing(given, assignment).choice
    cases = [
        (choice > 0) | (assignment < 0),
        assignment == market.arrays.endowment,
        assignment == market.rule_arrays.fixed,
    ]
    return np.select(cases, [choice, OWN, FIXED], UNLISTED)


def choice_in_words(choice: int) -> str | None:
    """One of `stated_choices`, for a table's cell."""
    return ordinal(choice) if choice > 0 else _OF_AGENT.get(choice)


def choice_words(outcome: "BaseOutcome") -> list[str | None]:
    """For each agent: "1st", "kept their room", "fixed", "not listed", or None for no house."""
    return list(map(choice_in_words, stated_choices(outcome.market, outcome.assignment).tolist()))


def stated_counts(outcome: "BaseOutcome") -> dict[int, int]:
    """How many agents have each of `stated_choices` that occurs, best first."""
    counts = Counter(stated_choices(outcome.market, outcome.assignment).tolist())
    return {c: counts[c] for c in sorted(counts, key=lambda c: (c < 0, abs(c))) if c}


def choices_in_words(outcome: "BaseOutcome", most: int | None = None) -> list[tuple[str, int]]:
    """What agents got, and how many: ("got their 1st choice", 12). `most` limits the ordinals."""
    counts = stated_counts(outcome)
    listed = [(f"got their {ordinal(c)} choice", agents) for c, agents in counts.items() if c > 0]
    if most is not None and listed[most:]:
        listed[most:] = [("got a later one", sum(agents for _, agents in listed[most:]))]
    return listed + [(_OF_MANY[c], agents) for c, agents in counts.items() if c < 0]


def stated_choice(market: Market, agent: int, house: int) -> int:
    """What `stated_choices` gives for one agent, without reading the other lists."""
    if house < 0:
        return 0
    given = parts_of(market).given
    first = given.start[agent]
    end = given.start[agent + 1]
    for place in np.flatnonzero(given.house[first:end] == house).tolist():
        tiers = given.ahead[first : first + place + 1]
        return len(np.unique(tiers)) if len(tiers) else place + 1
    if house == market.arrays.endowment[agent]:
        return OWN
    return FIXED if house == market.rule_arrays.fixed[agent] else UNLISTED


def house_for(market: Market, agent: int, house: int) -> str:
    """A house within a sentence about an agent: "Loft (2nd choice)". Both are numbers."""
    label = market.house_labels[house]
    choice = stated_choice(market, agent, house)
    if choice < 0:
        return f"{named('house', label)} ({_OF_HOUSE[choice]})"
    return house_in_words(label, choice)
