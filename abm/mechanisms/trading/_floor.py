"""The state and the two phases of the trading algorithm for ties (Saban and Sethuraman).

Any market becomes a housing market: a newcomer holds a private "no house" below its list, and a
vacant seat gets a stand-in who is indifferent to everything. Agents and stand-ins are *traders*.
A seat is numbered after its first holder. Lists name houses, never seats, so seats cost no copies.
"""

from typing import NamedTuple

import numpy as np

from abm import _limits
from abm._jit import Array, kernel, step_kernel
from abm.market._lists import Lists, append_last, offsets, standing, tier_end
from abm.market._market import Market
from abm.market._views import load_of


class Seats(NamedTuple):
    """House h has the seats `in_order[first[h]:first[h + 1]]`, tenants' seats first."""

    house: Array
    holder: Array
    held_by: Array  # each trader's seat
    first: Array
    in_order: Array


class Tops(NamedTuple):
    """Each agent's best houses left are the present ones of `lists.house[begin[a]:end[a]]`.

    The agents for whom house h is such are among `fan[first_fan[h]:end_fan[h]]`.
    """

    lists: Lists
    begin: Array
    end: Array
    own: Array  # where the tier of the starting house begins
    present: Array
    first_fan: Array
    end_fan: Array
    fan: Array


class Traders(NamedTuple):
    satisfied: Array
    gone: Array
    target: Array  # whom each points at, or −1
    anchor: Array  # the paper's X: the first unsatisfied trader ahead


class Floor(NamedTuple):
    seats: Seats
    tops: Tops
    traders: Traders


def open_floor(market: Market, lists: Lists) -> Floor:
    """`lists` are the market's, with each tie in the order in which its agent breaks it."""
    n, houses = len(market.agent_labels), len(market.house_labels)
    newcomers = np.flatnonzero(market.arrays.endowment < 0)
    held = market.arrays.endowment.copy()
    held[newcomers] = houses + np.arange(len(newcomers))
    lists = append_last(lists, newcomers, held[newcomers])
    vacant = np.minimum(market.arrays.capacity, n) - load_of(market, market.arrays.endowment)
    way_out = "Lower the capacities, or use max-ark-ir."
    _limits.require_within(int(vacant.sum()), _limits.TRADING_SEATS, "vacant seats", way_out)

    house = np.append(held, np.repeat(np.arange(houses, dtype=np.int32), vacant))
    everyone, size = np.arange(len(house), dtype=np.int32), houses + len(newcomers)
    counts = np.bincount(house, minlength=size)
    in_order = np.argsort(house, kind="stable").astype(np.int32)
    first_fan = offsets(np.bincount(lists.house, minlength=size))
    tops = Tops(
        lists,
        lists.start[:-1].copy(),
        lists.start[:-1].copy(),
        standing(lists, held).better,
        counts > 0,
        first_fan,
        first_fan.copy(),
        np.empty(len(lists.house), np.int32),
    )
    nobody = np.full(len(house), -1, np.int32)
    return Floor(
        Seats(house, everyone, everyone.copy(), offsets(counts), in_order),
        tops,
        Traders(everyone >= n, np.zeros(len(house), bool), nobody, nobody.copy()),
    )


@step_kernel
def _update_tops(tops: Tops, traders: Traders, agent: int) -> None:
    while (
        tops.begin[agent] == tops.end[agent]
        or not tops.present[tops.lists.house[tops.begin[agent]]]
    ):
        if tops.begin[agent] < tops.end[agent]:
            tops.begin[agent] += 1
            continue
        tops.end[agent] = tier_end(tops.lists, agent, tops.begin[agent])
        traders.satisfied[agent] = tops.begin[agent] == tops.own[agent]
        for house in tops.lists.house[tops.begin[agent] : tops.end[agent]]:
            if tops.present[house]:
                tops.fan[tops.end_fan[house]] = agent
                tops.end_fan[house] += 1


@kernel
def remove_and_update(floor: Floor) -> int:
    """Send home everyone who cannot reach an unsatisfied agent; returns how many of those remain.

    These are the paper's terminal sinks, all found by one backward search. Pointers that need
    not persist are then dropped.
    """
    everyone = len(floor.traders.gone)
    queue, reached = np.empty(everyone, np.int32), np.empty(everyone, np.bool_)
    unsatisfied = _remove_sinks(floor, queue, reached, np.empty(len(floor.tops.present), np.bool_))
    _drop_lapsed_pointers(floor.traders)
    return unsatisfied


@step_kernel
def _remove_sinks(floor: Floor, queue: Array, reached: Array, opened: Array) -> int:
    seats, tops, traders = floor
    n, everyone = len(tops.own), len(traders.gone)
    while True:
        unsatisfied = remaining = 0
        for agent in range(n):
            if not traders.gone[agent]:
                _update_tops(tops, traders, agent)
                remaining += 1
            reached[agent] = traders.gone[agent] or not traders.satisfied[agent]
            if not traders.satisfied[agent]:
                queue[unsatisfied] = agent
                unsatisfied += 1
        if not unsatisfied:
            return 0
        for house in range(len(opened)):
            opened[house] = False
        head, tail, stand_in = 0, unsatisfied, n  # stand-ins point at everyone
        while tail < remaining and (head < tail or stand_in < everyone):
            trader = queue[head] if head < tail else stand_in
            head, stand_in = head + (trader < n), stand_in + (trader >= n)
            house = seats.house[seats.held_by[trader]]
            if not opened[house]:
                opened[house] = True
                for fan in tops.fan[tops.first_fan[house] : tops.end_fan[house]]:
                    if not reached[fan]:
                        reached[fan], queue[tail] = True, fan
                        tail += 1
        if tail == remaining:
            return unsatisfied
        for agent in range(n):
            if not reached[agent]:
                traders.gone[agent] = True
                tops.present[seats.house[seats.held_by[agent]]] = False


@step_kernel
def _drop_lapsed_pointers(traders: Traders) -> None:
    for trader, anchor in enumerate(traders.anchor):
        # A satisfied trader's pointer persists only while X is unsatisfied: see docs/papers.md.
        lapsed = traders.satisfied if traders.satisfied[trader] else traders.gone
        if anchor < 0 or traders.gone[trader] or lapsed[anchor]:
            traders.target[trader] = -1


@kernel
def finish_step(floor: Floor) -> tuple[Array, int]:
    """This step's trades and the next one's removals, in one call from Python."""
    return _improve(floor), remove_and_update(floor)


@kernel
def _improve(floor: Floor) -> Array:
    """Trade along every cycle of pointers. Returns a row (cycle, agent, new house) per move."""
    seats, tops, traders = floor
    target, everyone = traders.target, len(traders.gone)
    _find_anchors(traders)
    walk, moved = np.full(everyone, -1, np.int32), np.zeros(everyone, np.bool_)
    moves, count = np.empty((len(tops.own), 3), np.int32), 0
    for first in range(everyone):
        trader = first
        while target[trader] >= 0 and walk[trader] < 0:
            walk[trader], trader = first, target[trader]
        if walk[trader] != first or target[trader] == trader:
            continue
        last_seat = seats.held_by[trader]
        while not moved[trader]:
            moved[trader] = traders.satisfied[trader] = True
            seat = last_seat if moved[target[trader]] else seats.held_by[target[trader]]
            house = seats.house[seat]
            if trader < len(tops.own) and house != seats.house[seats.held_by[trader]]:
                moves[count, 0], moves[count, 1], moves[count, 2] = first, trader, house
                count += 1
            seats.held_by[trader], seats.holder[seat] = seat, trader
            trader = target[trader]
    for trader, anchor in enumerate(traders.anchor):
        if anchor >= 0 and moved[anchor]:
            traders.anchor[trader] = -1
    return moves[:count].copy()


@step_kernel
def _find_anchors(traders: Traders) -> None:
    unknown, on_walk = -2, -3
    anchor, target, satisfied = traders.anchor, traders.target, traders.satisfied
    for trader in range(len(anchor)):
        anchor[trader] = unknown if satisfied[trader] and target[trader] >= 0 else target[trader]
    for first in range(len(anchor)):
        trader = first
        while anchor[trader] == unknown:
            anchor[trader], trader = on_walk, target[trader]
        found = max(anchor[trader], -1) if satisfied[trader] else trader
        trader = first
        while anchor[trader] == on_walk:
            anchor[trader], trader = found, target[trader]
