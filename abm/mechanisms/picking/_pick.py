"""Picking in turn, with ties and under groups, fixed pairs and forbidden pairs."""

from typing import NamedTuple

import numpy as np

from abm._numerics._kernel import kernel, step_kernel
from abm._utils._types import Array
from abm.market._lists import Lists, offsets, only_entries, tier_end
from abm.market._market import Market
from abm.market._rules import FIXED, FORBIDDEN, allowed_entries
from abm.market._views import group_load_of, load_of
from abm.mechanisms._matching import first_seats

_CLOSED = 1 << 30  # later than any turn, so that no search enters the node again
_BY_GROUP = -1


class Picking(NamedTuple):
    """What is left to pick once the fixed agents have their houses.

    Attributes:
        lists: without forbidden houses. A fixed agent's is empty.
        fixed: each agent's fixed house, or −1.
        first_seat: house h has the free seats `first_seat[h]` to `first_seat[h + 1]`.
        group, group_room: each house's group or −1, and how many more each group takes.
        first_member, member: group g's houses are `member[first_member[g]:first_member[g + 1]]`.
    """

    lists: Lists
    fixed: Array
    first_seat: Array
    group: Array
    group_room: Array
    first_member: Array
    member: Array


def picking_of(market: Market) -> Picking:
    lists = market.arrays.lists
    rules = market.rule_arrays
    if {FIXED, FORBIDDEN} & set(market.rule_kinds):
        free = np.repeat(rules.fixed < 0, np.diff(lists.start))
        lists = only_entries(lists, free & allowed_entries(market))
    taken = load_of(market, rules.fixed)
    grouped = np.flatnonzero(rules.group >= 0)
    return Picking(
        lists,
        rules.fixed,
        first_seats(lists, market.arrays.capacity - taken),
        rules.group,
        rules.group_capacity - group_load_of(market, taken),
        offsets(np.bincount(rules.group[grouped], minlength=len(rules.group_capacity))),
        grouped[np.argsort(rules.group[grouped], kind="stable")],
    )


class _State(NamedTuple):
    """Who sits where, and the search for room. Its nodes are the houses, then the groups."""

    assignment: Array
    seat_of: Array
    holder: Array  # of each seat; a house fills its seats from the first
    load: Array
    group_room: Array
    tier_from: Array  # the entries that each agent has settled for
    tier_to: Array
    seen: Array  # the last turn that reached each node
    reached_by: Array  # for a house an agent, or _BY_GROUP; for a group, one of its houses
    met: Array  # the nodes that this search has reached
    queue: Array  # of agents


@kernel
def pick(picking: Picking, order: Array) -> Array:
    """Each takes the best tier it can have while earlier agents stay within theirs.

    A search for room that fails has met only full houses and groups whose holders cannot leave
    them, so those close for good. Strict lists take linear time.
    """
    lists = picking.lists
    n = len(picking.fixed)
    houses = len(picking.group)
    nodes = houses + len(picking.group_room)
    state = _State(
        picking.fixed.copy(),
        np.empty(n, np.int32),
        np.empty(picking.first_seat[-1], np.int32),
        np.zeros(houses, np.int32),
        picking.group_room.copy(),
        np.empty(n, np.int64),
        lists.start[:-1].copy(),
        np.full(nodes, -1, np.int32),
        np.empty(nodes, np.int32),
        np.empty(nodes, np.int32),
        np.empty(n, np.int32),
    )
    for turn, picker in enumerate(order):
        while state.assignment[picker] < 0 and state.tier_to[picker] < lists.start[picker + 1]:
            state.tier_from[picker] = state.tier_to[picker]
            state.tier_to[picker] = tier_end(lists, picker, state.tier_from[picker])
            room = _find_room(picking, state, picker, turn)
            if room >= 0:
                _move_up(picking, state, room)
    return state.assignment


@step_kernel
def _find_room(picking: Picking, state: _State, picker: int, turn: int) -> int:
    """The nearest house with room that a chain of moves from the picker ends in, or −1."""
    houses = len(picking.group)
    first_seat = picking.first_seat
    state.queue[0] = picker
    head = 0
    tail = 1
    reached = 0
    opened = 0
    while head < tail or opened < reached:
        if head < tail:
            agent = state.queue[head]
            head += 1
            for entry in range(state.tier_from[agent], state.tier_to[agent]):
                house = picking.lists.house[entry]
                if state.seen[house] >= turn:
                    continue
                reached = _reach(state, house, agent, turn, reached)
                if first_seat[house] + state.load[house] < first_seat[house + 1]:
                    group = picking.group[house]
                    if group < 0 or state.group_room[group] > 0:
                        return int(house)
                    reached = _reach(state, houses + group, house, turn, reached)
            continue
        node = state.met[opened]  # opened only when needed: a house may have many holders
        opened += 1
        if node < houses:
            for seat in range(first_seat[node], first_seat[node] + state.load[node]):
                state.queue[tail] = state.holder[seat]
                tail += 1
        else:
            group = node - houses
            for place in range(picking.first_member[group], picking.first_member[group + 1]):
                reached = _reach(state, picking.member[place], _BY_GROUP, turn, reached)
    for place in range(reached):
        state.seen[state.met[place]] = _CLOSED
    return -1


@step_kernel
def _reach(state: _State, node: int, source: int, turn: int, reached: int) -> int:
    if state.seen[node] >= turn:
        return reached
    state.seen[node] = turn
    state.reached_by[node] = source
    state.met[reached] = node
    return reached + 1


@step_kernel
def _move_up(picking: Picking, state: _State, house: int) -> None:
    """Make the moves that the search found, from the house with room back to the picker."""
    if picking.group[house] >= 0:
        state.group_room[picking.group[house]] -= 1
    seat = _add_seat(picking, state, house)
    while house >= 0:
        agent = state.reached_by[house]
        left = state.assignment[agent]
        left_seat = state.seat_of[agent]
        state.assignment[agent] = house
        state.seat_of[agent] = seat
        state.holder[seat] = agent
        house = left
        seat = left_seat
        if left >= 0 and state.reached_by[left] == _BY_GROUP:
            _drop_seat(picking, state, left, left_seat)
            house = state.reached_by[len(picking.group) + picking.group[left]]
            seat = _add_seat(picking, state, house)


@step_kernel
def _add_seat(picking: Picking, state: _State, house: int) -> int:
    state.load[house] += 1
    return picking.first_seat[house] + state.load[house] - 1


@step_kernel
def _drop_seat(picking: Picking, state: _State, house: int, seat: int) -> None:
    state.load[house] -= 1
    last = picking.first_seat[house] + state.load[house]
    if last != seat:
        state.holder[seat] = state.holder[last]
        state.seat_of[state.holder[seat]] = seat
