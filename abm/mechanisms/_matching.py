"""Largest matchings of agents to houses with capacities.

Written here because SciPy's sparse matchers take exponential time on some layered inputs, and
would need a copy of a house for each of its seats.
"""

from typing import NamedTuple

import numpy as np

from abm._numerics._kernel import kernel, step_kernel
from abm._utils._types import Array
from abm.market._lists import Lists, standing
from abm.market._market import Market

# A layer is sorted if it has _MANY numbers, and enough more to pay for a pass over all the marks.
_MANY = 1000
_MARKS_PER_NUMBER = 64


class MatchingConstraints(NamedTuple):
    """What a matching must respect. Agent a may get the entries of its list before `stop[a]`."""

    lists: Lists
    stop: Array
    capacity: Array
    must_place: Array


def matching_constraints(market: Market, rational: bool) -> MatchingConstraints:
    """What a matching must respect. With `rational`, no tenant may get a worse house, or none."""
    endowment = market.arrays.endowment if rational else np.full_like(market.arrays.endowment, -1)
    stop = standing(market.arrays.lists, endowment).as_good
    return MatchingConstraints(market.arrays.lists, stop, market.arrays.capacity, endowment >= 0)


class Seating(NamedTuple):
    """A matching. House h holds `holder[first[h] : first[h] + load[h]]`."""

    first: Array
    load: Array
    holder: Array
    assignment: Array


@kernel
def first_seats(lists: Lists, capacity: Array) -> Array:
    """Where each house's seats begin. None gets more than it has listers, whatever its capacity."""
    first = np.zeros(len(capacity) + 1, np.int32)
    listers = first[1:]
    for house in lists.house:
        listers[np.uint32(house)] += 1
    for house in range(len(capacity)):
        first[house + 1] = first[house] + min(first[house + 1], capacity[house])
    return first


@kernel
def empty_seating(lists: Lists, capacity: Array) -> Seating:
    first = first_seats(lists, capacity)
    load = np.zeros(len(capacity), np.int32)
    holder = np.empty(first[-1], np.int32)
    return Seating(first, load, holder, np.full(len(lists.start) - 1, -1, np.int32))


@step_kernel
def has_room(seating: Seating, house: int) -> bool:
    return seating.first[house] + seating.load[house] < seating.first[house + 1]


@step_kernel
def take_seat(seating: Seating, agent: int, house: int) -> None:
    seating.holder[seating.first[house] + seating.load[house]] = agent
    seating.load[house] += 1
    seating.assignment[agent] = house


@step_kernel
def seat_all(seating: Seating, assignment: Array) -> None:
    """Start again from `assignment`."""
    for house in range(len(seating.load)):
        seating.load[house] = 0
    for agent, house in enumerate(assignment):
        seating.assignment[agent] = -1
        if house >= 0:
            take_seat(seating, agent, house)


class _Layers(NamedTuple):
    """Room for one phase of the search. `queue[ends[d]:ends[d + 1]]` are the agents at depth d."""

    queue: Array
    ends: Array
    reached: Array
    seen: Array
    marks: Array
    layer: Array  # a house's depth if it leads to a free seat, else −1


@kernel
def grow(lists: Lists, stop: Array, seating: Seating, seekers: Array) -> int:
    """Place as many `seekers` as can be, keeping placed agents placed; returns how many fail.

    Hopcroft and Karp's algorithm, O(√n·m). A phase also takes longer paths that follow the
    layers, which keeps the bound and saves most phases.
    """
    n = len(stop)
    houses = len(seating.load)
    layers = _Layers(
        np.empty(n + 1, np.int32),
        np.zeros(n + 3, np.int32),
        np.empty(houses + 1, np.int32),
        np.empty(houses, np.bool_),
        np.zeros(max(houses, n), np.bool_),
        np.empty(houses, np.int32),
    )
    tried = np.empty(houses, np.int32)
    entry = np.empty(n + 1, np.int64)
    path = np.empty(n + 1, np.int32)
    path_seat = np.empty(n + 1, np.int32)
    for agent in range(n):  # the first phase needs no search
        if seekers[agent] and seating.assignment[agent] < 0:
            for house in lists.house[lists.start[agent] : stop[agent]]:
                if has_room(seating, house):
                    take_seat(seating, agent, house)
                    break
    while True:
        waiting = 0
        for agent in range(n):
            layers.queue[waiting] = agent
            waiting += seekers[agent] & (seating.assignment[agent] < 0)
        depths = _lay_out(lists, stop, seating, layers, waiting)
        if not depths:
            return waiting
        _keep_useful(lists, stop, seating, layers, depths)
        tried[:] = 0
        for seeker in layers.queue[:waiting]:
            path[0] = seeker
            entry[0] = lists.start[seeker]
            depth = 0
            while depth >= 0:
                agent = path[depth]
                at = entry[depth]
                while at < stop[agent] and layers.layer[lists.house[at]] != depth:
                    at += 1
                entry[depth] = at
                if at == stop[agent]:
                    depth -= 1
                    continue
                house = lists.house[at]
                if has_room(seating, house):
                    take_seat(seating, agent, house)
                    for step in range(depth):
                        seating.holder[path_seat[step]] = path[step]
                        seating.assignment[path[step]] = lists.house[entry[step]]
                    break
                if tried[house] == seating.load[house]:
                    layers.layer[house] = -1
                    continue
                path_seat[depth] = seating.first[house] + tried[house]
                tried[house] += 1
                holder = seating.holder[path_seat[depth]]
                depth += 1
                path[depth] = holder
                entry[depth] = lists.start[holder]


@step_kernel
def _lay_out(lists: Lists, stop: Array, seating: Seating, layers: _Layers, waiting: int) -> int:
    """Search outward from the waiting agents. Returns the depths down to the last free seat."""
    queue, ends, reached, seen, marks, layer = layers
    for house in range(len(layer)):
        layer[house] = -1
        seen[house] = False
    ends[1] = waiting
    depth = 0
    depths = 0
    count = 0
    while ends[depth] < ends[depth + 1]:
        first = count
        tail = ends[depth + 1]
        for agent in queue[ends[depth] : tail]:
            for listed in lists.house[lists.start[agent] : stop[agent]]:
                reached[count] = listed
                count += not seen[np.uint32(listed)]
                seen[np.uint32(listed)] = True
            if count == len(layer):
                break
        _sort_if_many(reached[first:count], marks)
        for house in reached[first:count]:
            if has_room(seating, house):
                layer[house] = depth
                depths = depth + 1
            else:
                for seat in range(seating.first[house], seating.first[house + 1]):
                    queue[tail] = seating.holder[seat]
                    tail += 1
        depth += 1
        ends[depth + 1] = tail
        _sort_if_many(queue[ends[depth] : tail], marks)
    return depths


@step_kernel
def _sort_if_many(numbers: Array, marks: Array) -> None:
    """A large layer is read several times faster in the order in which it lies in memory."""
    if len(numbers) > _MANY + len(marks) // _MARKS_PER_NUMBER:
        for number in numbers:
            marks[number] = True
        count = 0
        number = 0
        while count < len(numbers):
            numbers[count] = number
            count += marks[number]
            marks[number] = False
            number += 1


@step_kernel
def _keep_useful(lists: Lists, stop: Array, seating: Seating, layers: _Layers, depths: int) -> None:
    """Work back from the free seats, so that the search for paths meets few dead ends.

    Unlike that search, these loops can wait for many reads from memory at once.
    """
    for depth in range(depths - 1, 0, -1):
        for agent in layers.queue[layers.ends[depth] : layers.ends[depth + 1]]:
            useful = False
            for listed in lists.house[lists.start[agent] : stop[agent]]:
                useful |= layers.layer[np.uint32(listed)] == depth
            if useful:
                layers.layer[seating.assignment[agent]] = depth - 1


def largest_size(constraints: MatchingConstraints) -> int:
    """How many agents can be placed, or −1 if not all who must be placed can be."""
    return most_placed(
        constraints, constraints.stop, empty_seating(constraints.lists, constraints.capacity)
    )


@kernel
def most_placed(constraints: MatchingConstraints, stop: Array, seating: Seating) -> int:
    """Grow `seating` to a largest matching within `stop`; its size, or −1 as for `largest_size`."""
    if grow(constraints.lists, stop, seating, constraints.must_place):
        return -1
    if constraints.must_place.all():
        return len(stop)
    return len(stop) - grow(constraints.lists, stop, seating, ~constraints.must_place)
