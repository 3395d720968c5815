"""The two phases of the trading algorithm for ties: removal and update, then improvement."""

import numpy as np

from abm._numerics._kernel import kernel, step_kernel
from abm._utils._types import Array
from abm.market._lists import tier_end
from abm.mechanisms.trading._active import (
    LISTED,
    UNSATISFIED,
    deactivate_idle,
    drop_inactive,
    has_followers,
    rebuild_active_set,
    register_tops,
    replace_agent,
    replace_dummy,
)
from abm.mechanisms.trading._alike import deactivate_alike, release_follower, ways_into_cycles
from abm.mechanisms.trading._state import Traders, TradingState


@kernel
def remove_and_update(state: TradingState, houses_changed: bool | np.bool_) -> int:
    """Remove everyone who cannot reach an unsatisfied agent. Returns how many are unsatisfied.

    Those removed are the paper's terminal sinks, all found by one backward search. Pointers that
    need not persist are then dropped.
    """
    seats, tops, traders, active = state
    queue = np.empty(len(traders.gone), np.int32)
    reached = np.empty(len(traders.gone), np.bool_)
    opened = np.empty(len(tops.present), np.bool_)
    while True:
        if houses_changed:
            _update_tops(state)
            rebuild_active_set(state)
        if not active.totals[UNSATISFIED]:
            return 0
        if _all_reach_unsatisfied(state, queue, reached, opened):
            break
        houses_changed = False
        for trader in active.listed[: active.totals[LISTED]]:
            if not reached[trader]:
                house = seats.house[seats.held_by[trader]]
                traders.gone[trader] = True
                traders.target[trader] = -1
                active.is_active[trader] = False
                tops.present[house] = False
                houses_changed |= house < active.houses
        drop_inactive(state)
    _drop_lapsed_pointers(traders, active.listed[: active.totals[LISTED]])
    deactivate_idle(state)
    if active.has_large_houses:
        deactivate_alike(state)
    return active.totals[UNSATISFIED]


@step_kernel
def _update_tops(state: TradingState) -> None:
    """Move each agent down its list to the best tier that still has a house."""
    _, tops, traders, active = state
    begin = tops.begin
    end = tops.end
    for agent in range(len(tops.own)):
        while not traders.gone[agent] and (
            begin[agent] == end[agent] or not tops.present[tops.lists.house[begin[agent]]]
        ):
            if begin[agent] < end[agent]:
                begin[agent] += 1
                continue
            end[agent] = tier_end(tops.lists, agent, begin[agent])
            if begin[agent] == tops.own[agent]:
                traders.satisfied[agent] = True
                active.is_active[agent] = True
                register_tops(tops, agent)


@step_kernel
def _all_reach_unsatisfied(
    state: TradingState, queue: Array, reached: Array, opened: Array
) -> bool:
    seats, tops, traders, active = state
    listed = active.listed[: active.totals[LISTED]]
    head = 0
    tail = 0
    for trader in listed:
        opened[seats.house[seats.held_by[trader]]] = False
        # Dummies point at everyone.
        reached[trader] = trader >= len(tops.own) or not traders.satisfied[trader]
        queue[tail] = trader
        tail += int(reached[trader])
    while head < tail < len(listed):
        house = seats.house[seats.held_by[queue[head]]]
        head += 1
        if not opened[house]:
            opened[house] = True
            for suitor in tops.top_of[tops.first_top_of[house] : tops.end_top_of[house]]:
                if not reached[suitor]:
                    reached[suitor] = True
                    queue[tail] = suitor
                    tail += 1
    return tail == len(listed)


@step_kernel
def _drop_lapsed_pointers(traders: Traders, listed: Array) -> None:
    for trader in listed:
        # A satisfied trader's pointer persists only while X is unsatisfied: see docs/papers.md.
        lapsed = traders.satisfied if traders.satisfied[trader] else traders.gone
        if traders.anchor[trader] < 0 or lapsed[traders.anchor[trader]]:
            traders.target[trader] = -1


@kernel
def finish_step(state: TradingState) -> tuple[Array, int]:
    """This step's trades and the next one's removals, in one call from Python."""
    return _improve(state), remove_and_update(state, np.bool_(False))


@kernel
def _improve(state: TradingState) -> Array:
    """Trade along every cycle of pointers. Returns a row (cycle, agent, new house) per move."""
    seats, tops, traders, active = state
    target = traders.target
    n = len(tops.own)
    everyone = len(traders.gone)
    listed = active.listed[: active.totals[LISTED]].copy()  # others are activated below
    _find_anchors(traders, listed)
    walk = np.empty(everyone, np.int32)
    moved = np.empty(everyone, np.bool_)
    for trader in listed:
        walk[trader] = -1
        moved[trader] = False
    moves = np.empty((len(listed), 3), np.int32)
    count = 0
    firsts = listed
    starts = listed
    if active.has_large_houses:
        firsts, starts = ways_into_cycles(state, listed)
    for place, first in enumerate(firsts):
        trader = starts[place]
        while target[trader] >= 0 and walk[trader] < 0:
            walk[trader] = first
            trader = target[trader]
        if walk[trader] != first or target[trader] == trader:
            continue
        last_seat = seats.held_by[trader]
        while not moved[trader]:
            moved[trader] = True
            seat = last_seat if moved[target[trader]] else seats.held_by[target[trader]]
            house = seats.house[seat]
            if trader < n and house != seats.house[seats.held_by[trader]]:
                moves[count, 0] = first
                moves[count, 1] = trader
                moves[count, 2] = house
                count += 1
            seats.held_by[trader] = seat
            seats.holder[seat] = trader
            trader = target[trader]
    _update_moved(state, listed, moved)
    return moves[:count].copy()


@step_kernel
def _update_moved(state: TradingState, listed: Array, moved: Array) -> None:
    """After the trades: forget anchors that moved, and give each mover's place to the next."""
    _, tops, traders, active = state
    n = len(tops.own)
    for trader in listed:
        if traders.anchor[trader] >= 0 and moved[traders.anchor[trader]]:
            traders.anchor[trader] = -1
        if moved[trader] and trader >= n:
            replace_dummy(state, trader)
        elif moved[trader] and not traders.satisfied[trader]:
            traders.satisfied[trader] = True
            register_tops(tops, trader)
            replace_agent(state, trader)
        elif moved[trader] and has_followers(active, trader):
            release_follower(state, trader)


@step_kernel
def _find_anchors(traders: Traders, listed: Array) -> None:
    """Follow each trader's pointers to the first unsatisfied one; −1 if there is none."""
    unknown = -2
    on_walk = -3
    anchor = traders.anchor
    target = traders.target
    satisfied = traders.satisfied
    for trader in listed:
        anchor[trader] = unknown if satisfied[trader] and target[trader] >= 0 else target[trader]
    for first in listed:
        trader = first
        while anchor[trader] == unknown:
            anchor[trader] = on_walk
            trader = target[trader]
        found = max(anchor[trader], -1) if satisfied[trader] else trader
        trader = first
        while anchor[trader] == on_walk:
            anchor[trader] = found
            trader = target[trader]
