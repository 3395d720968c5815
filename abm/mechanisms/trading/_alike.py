"""Satisfied agents who share a house and their best houses, of whom a step needs only two.

HPO labels a house's holders in the order of their seats. Among those of one class who need a new
pointer, only the first can change what the next one sees. All after the second therefore point
where the second does, lose their pointers when it does, and are never pointed at before it. They
wait in a heap behind it, and count as gone until one is needed.
"""

from typing import NamedTuple

import numpy as np

from abm._numerics._kernel import kernel, step_kernel, wide
from abm._utils._types import Array
from abm.mechanisms.trading._active import (
    LISTED,
    activate,
    drop_inactive,
    has_followers,
    merged,
    register_tops,
)
from abm.mechanisms.trading._state import Tops, TradingState

_PRIME = 1_000_003
_OTHER_PRIME = 7_919


class _Classes(NamedTuple):
    """The satisfied agents without a pointer, by seat. Places count along them."""

    agents: Array
    leader: Array  # the place of the first of each one's class
    second: Array  # at a leader's place, the second of its class
    table: Array  # a hash table of the leaders' places, whose size is a power of two


@kernel
def deactivate_alike(state: TradingState) -> None:
    """Of the agents who just lost their pointers, keep two of each class active."""
    room = 2 * state.active.totals[LISTED]  # each may release one more
    size = 2
    while size < 2 * room:
        size *= 2
    agents = np.empty(room, np.int32)
    table = np.empty(size, np.int32)
    _line_up(state, _Classes(agents, np.empty_like(agents), np.empty_like(agents), table))


@step_kernel
def _line_up(state: TradingState, classes: _Classes) -> None:
    agents, leader, second, _ = classes
    count = _find_classes(state, classes)
    released = False
    for place in range(count):
        if leader[place] == place and has_followers(state.active, agents[place]):
            release_follower(state, agents[place])
            released = True
    if released:
        count = _find_classes(state, classes)
    for place in range(count):
        agent = agents[place]
        if leader[place] == place:
            second[place] = -1
        elif second[leader[place]] < 0:
            second[leader[place]] = agent
        else:
            merged(state, second[leader[place]], agent)
            state.active.is_active[agent] = False
            state.traders.gone[agent] = True
            _unregister_tops(state.tops, agent)
    drop_inactive(state)


@step_kernel
def release_follower(state: TradingState, agent: int) -> None:
    """Activate the next one behind an agent. The others then wait behind that one."""
    active = state.active
    follower = merged(state, active.heap_children[agent, 0], active.heap_children[agent, 1])
    active.heap_children[agent, 0] = -1
    active.heap_children[agent, 1] = -1
    active.least[agent] = agent
    state.traders.gone[follower] = False
    register_tops(state.tops, follower)
    activate(state, follower)


@step_kernel
def _find_classes(state: TradingState, classes: _Classes) -> int:
    """Fill in `classes`, by hashing the house held and the best houses. Returns the count."""
    seats, tops, traders, active = state
    agents, leader, _, table = classes
    size = len(table)
    for slot in range(size):
        table[slot] = -1
    count = 0
    for place in active.places[: active.totals[LISTED]]:
        seat = seats.in_order[place]
        agent = seats.holder[seat]
        if agent >= len(tops.own) or not traders.satisfied[agent] or traders.target[agent] >= 0:
            continue
        house = seats.house[seat]
        slot = wide(house) & (size - 1)
        for top in tops.lists.house[tops.begin[agent] : tops.end[agent]]:
            if tops.present[top]:
                slot = ((slot + 1) * _PRIME + wide(top) * _OTHER_PRIME) & (size - 1)
        while table[slot] >= 0:
            other = agents[table[slot]]
            if seats.house[seats.held_by[other]] == house and _have_same_tops(tops, agent, other):
                break
            slot = (slot + 1) & (size - 1)
        if table[slot] < 0:
            table[slot] = count
        agents[count] = agent
        leader[count] = table[slot]
        count += 1
    return count


@step_kernel
def _have_same_tops(tops: Tops, one: int, other: int) -> bool:
    house = tops.lists.house
    mine = tops.begin[one]
    theirs = tops.begin[other]
    while True:
        while mine < tops.end[one] and not tops.present[house[mine]]:
            mine += 1
        while theirs < tops.end[other] and not tops.present[house[theirs]]:
            theirs += 1
        if mine == tops.end[one] or theirs == tops.end[other]:
            return mine == tops.end[one] and theirs == tops.end[other]
        if house[mine] != house[theirs]:
            return False
        mine += 1
        theirs += 1


@step_kernel
def _unregister_tops(tops: Tops, agent: int) -> None:
    for house in tops.lists.house[tops.begin[agent] : tops.end[agent]]:
        for place in range(tops.first_top_of[house], tops.end_top_of[house]):
            if tops.top_of[place] == agent:
                tops.end_top_of[house] -= 1
                tops.top_of[place] = tops.top_of[tops.end_top_of[house]]
                break


@kernel
def ways_into_cycles(state: TradingState, listed: Array) -> tuple[Array, Array]:
    """For each cycle, the first trader whose pointers lead to it, and where they meet it.

    The cycles are in the order of those traders. Agents who wait in a heap count too.
    """
    target = state.traders.target
    least = state.active.least
    agents = len(state.tops.own)
    meets = np.empty(len(target), np.int32)
    cycle_of = np.empty(len(target), np.int32)
    firsts = np.empty(len(listed), np.int32)
    starts = np.empty(len(listed), np.int32)
    cycles = _find_cycles(target, listed, meets, cycle_of)
    for cycle in range(cycles):
        firsts[cycle] = len(target)
    for trader in listed:
        first = least[trader] if trader < agents else trader
        start = meets[trader if first == trader else target[trader]]
        if first < firsts[cycle_of[start]]:
            firsts[cycle_of[start]] = first
            starts[cycle_of[start]] = start
    for cycle in range(1, cycles):  # an insertion sort, as they are nearly in order
        place = cycle
        while place and firsts[place - 1] > firsts[place]:
            firsts[place - 1], firsts[place] = firsts[place], firsts[place - 1]
            starts[place - 1], starts[place] = starts[place], starts[place - 1]
            place -= 1
    return firsts[:cycles], starts[:cycles]


@step_kernel
def _find_cycles(target: Array, listed: Array, meets: Array, cycle_of: Array) -> int:
    """Note where each trader's pointers meet a cycle, and number the cycles. Returns how many."""
    unknown = -1
    on_walk = -2
    for trader in listed:
        meets[trader] = unknown
    cycles = 0
    for first in listed:
        end = first
        while meets[end] == unknown:
            meets[end] = on_walk
            end = target[end]
        if meets[end] == on_walk:
            while meets[end] == on_walk:
                meets[end] = end
                cycle_of[end] = cycles
                end = target[end]
            cycles += 1
        trader = first
        while meets[trader] == on_walk:
            meets[trader] = meets[end]
            trader = target[trader]
    return cycles
