"""Preference lists stored flat, so that memory follows their length."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from abm._numerics._kernel import kernel, step_kernel
from abm._utils._types import Array

if TYPE_CHECKING:
    from abm.market._scores import Scores

NO_TIES = np.empty(0, np.int32)


class Lists(NamedTuple):
    """Agent a's houses, best first, are `house[start[a]:start[a + 1]]`.

    `ahead[entry]` counts the houses that the agent strictly prefers, so tied entries share it.
    It is empty when nobody has a tie.
    """

    start: Array  # int64
    house: Array  # int32
    ahead: Array  # int32


def offsets(lengths: Array) -> Array:
    """Where each row starts, and then where the last one ends."""
    start = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=start[1:])
    return start


def entry_agents(rows: "Lists | Scores") -> Array:
    """The agent that each entry belongs to, as int32."""
    return np.repeat(np.arange(len(rows.start) - 1, dtype=np.int32), np.diff(rows.start))


def entries_of(rows: "Lists | Scores", agents: Array) -> tuple[Array, Array]:
    """The `start` of these agents' rows in this order, and the entries that go into them."""
    lengths = np.diff(rows.start)[agents]
    start = offsets(lengths)
    return start, np.arange(start[-1]) + np.repeat(rows.start[agents] - start[:-1], lengths)


def entry_places(lists: Lists) -> Array:
    """Each entry's place in its own list, from 0."""
    first = np.repeat(lists.start[:-1].astype(np.int32), np.diff(lists.start))
    return np.arange(len(lists.house), dtype=np.int32) - first


def entry_ahead(lists: Lists) -> Array:
    """`lists.ahead`, filled in even if nobody has a tie."""
    return lists.ahead if len(lists.ahead) else entry_places(lists)


def entry_choices(lists: Lists) -> Array:
    """Each entry's tier, from 1."""
    places = entry_places(lists)
    tiers = np.cumsum(places == entry_ahead(lists), dtype=np.int32)
    return tiers - tiers[np.arange(len(places)) - places] + 1


def tiered(start: Array, house: Array, opens_tier: Array) -> Lists:
    """Build lists from a flag on each entry that is not tied with the one before."""
    strict = Lists(start, house, NO_TIES)
    if opens_tier.all():
        return strict
    entries = np.arange(len(house), dtype=np.int32)
    tier_start = np.maximum.accumulate(np.where(opens_tier, entries, 0))
    return Lists(start, house, entry_places(strict) - (entries - tier_start))


def sort_ties(lists: Lists, priority: Array) -> Lists:
    """Order the entries of each tie by their `priority`."""
    if not len(lists.ahead):
        return lists
    tier = lists.start[entry_agents(lists)] + lists.ahead
    order = np.argsort(tier << 32 | priority, kind="stable")
    return Lists(lists.start, lists.house[order], lists.ahead)


def append_last(lists: Lists, agents: Array, houses: Array) -> Lists:
    """Add one house below the list of each of `agents`, which are in rising order."""
    if not len(agents):
        return lists
    lengths = np.diff(lists.start)
    ends = lists.start[agents + 1]
    ahead = np.insert(lists.ahead, ends, lengths[agents]) if len(lists.ahead) else NO_TIES
    lengths[agents] += 1
    return Lists(offsets(lengths), np.insert(lists.house, ends, houses), ahead)


def append_unlisted(lists: Lists, houses: Array) -> Lists:
    """Add `houses[agent]` below each agent's list, unless it is on the list or is −1."""
    unlisted = np.flatnonzero((houses >= 0) & (standing(lists, houses).choice == 0))
    return append_last(lists, unlisted, houses[unlisted])


def append_rest(lists: Lists, houses: int) -> Lists:
    """Complete every list with one tie of the houses that it lacks, in house order."""
    start = np.arange(len(lists.start), dtype=np.int64) * houses
    house, ahead = _completed(lists, houses)
    tied = len(lists.ahead) or np.diff(lists.start).min() < houses - 1
    return Lists(start, house, ahead if tied else NO_TIES)


@kernel
def _completed(lists: Lists, houses: int) -> tuple[Array, Array]:
    agents = len(lists.start) - 1
    house = np.empty(agents * houses, np.int32)
    ahead = np.empty(agents * houses, np.int32)
    last_lister = np.full(houses, -1, np.int32)
    filled = 0
    for agent in range(agents):
        first = lists.start[agent]
        end = lists.start[agent + 1]
        for entry in range(first, end):
            house[filled] = lists.house[entry]
            ahead[filled] = ahead_of(lists, agent, entry)
            last_lister[lists.house[entry]] = agent
            filled += 1
        for other in range(houses):
            if last_lister[other] != agent:
                house[filled] = other
                ahead[filled] = end - first
                filled += 1
    return house, ahead


def lists_of(lists: Lists, agents: Array) -> Lists:
    """The lists of these agents, in this order."""
    start, entries = entries_of(lists, agents)
    strict = Lists(start, lists.house[entries], NO_TIES)
    if not len(lists.ahead) or np.array_equal(lists.ahead[entries], entry_places(strict)):
        return strict
    return Lists(start, strict.house, lists.ahead[entries])


def only_entries(lists: Lists, kept: Array) -> Lists:
    """The same tiers with fewer houses. What is left moves up, so ranks change."""
    start = offsets(kept)[lists.start]
    if not len(lists.ahead):
        return Lists(start, lists.house[kept], NO_TIES)
    tier = (lists.start[entry_agents(lists)] + lists.ahead)[kept]
    return tiered(start, lists.house[kept], np.diff(tier, prepend=-1) != 0)


@step_kernel
def ahead_of(lists: Lists, agent: int, entry: int) -> int:
    return lists.ahead[entry] if len(lists.ahead) else entry - lists.start[agent]


@step_kernel
def tier_end(lists: Lists, agent: int, entry: int) -> int:
    """The first entry that is worse than `entry`."""
    end = entry + 1
    if len(lists.ahead):
        while end < lists.start[agent + 1] and lists.ahead[end] == lists.ahead[entry]:
            end += 1
    return end


class Standing(NamedTuple):
    """Where each agent's house lies in its list.

    The entries before `better` are better, and those before `as_good` at least as good.
    With no house, or an unlisted one, both are the list's end and `choice` is 0.
    """

    better: Array
    as_good: Array
    choice: Array


@kernel
def standing(lists: Lists, assignment: Array) -> Standing:
    better = lists.start[1:].copy()
    as_good = lists.start[1:].copy()
    choice = np.zeros(len(assignment), np.int32)
    for agent, held in enumerate(assignment):
        if held < 0:
            continue
        first = lists.start[agent]
        for place, house in enumerate(lists.house[first : lists.start[agent + 1]]):
            if house == held:
                better[agent] = first + ahead_of(lists, agent, first + place)
                as_good[agent] = tier_end(lists, agent, first + place)
                choice[agent] = place + 1
                if len(lists.ahead):
                    for earlier in range(place + 1):
                        choice[agent] -= lists.ahead[first + earlier] != earlier
                break
    return Standing(better, as_good, choice)


@kernel
def first_repeat(lists: Lists, houses: int) -> tuple[int, int]:
    """An agent and a house that it lists twice, or (−1, −1)."""
    last_lister = np.full(houses, -1, np.int32)
    for agent in range(len(lists.start) - 1):
        for entry in range(np.uint64(lists.start[agent]), np.uint64(lists.start[agent + 1])):
            house = np.uint32(lists.house[entry])
            if last_lister[house] == agent:
                return agent, int(house)
            last_lister[house] = agent
    return -1, -1
