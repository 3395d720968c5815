"""Selection rules for trading with ties. Each fills in `traders.target` for one step."""

import heapq
from typing import Any

import numpy as np

from abm._numerics._components import strong_components
from abm._numerics._kernel import kernel, step_kernel, wide
from abm._utils._types import Array
from abm.mechanisms.trading._active import LISTED
from abm.mechanisms.trading._state import TradingState


@kernel
def common_ordering(state: TradingState, agent_priority: Any) -> None:
    """The family "common ordering on agents, individual ordering on objects" (section 4.1).

    Traders are labelled in the order of `agent_priority`; with None, in the order of the houses
    they hold, which is the Highest Priority Object rule. Each breaks ties in list order, and
    dummies in the order of the seats' first holders.
    """
    house_of, holder, held_by, first_seat, in_order = state.seats
    (_, listed, _), begin, _, own, present, first_top_of, end_top_of, top_of = state.tops
    satisfied, gone, target, _ = state.traders
    n = len(own)
    everyone = len(gone)
    active_traders = state.active.listed[: state.active.totals[LISTED]]
    priority, in_line, line_end = _labelling_order(state, agent_priority)
    queued = np.empty(everyone, np.bool_)
    labelled = np.empty(everyone, np.int32)
    best_seat = np.empty(len(present), np.int32)  # among each house's labelled ones
    count = 0
    unqueued = 0
    for trader in active_traders:
        best_seat[house_of[held_by[trader]]] = everyone
        if not satisfied[trader] and target[trader] < 0:
            house = listed[begin[trader]]
            target[trader] = holder[in_order[first_seat[house]]]
        queued[trader] = target[trader] >= 0 or trader >= n
        unqueued += not queued[trader]
        if target[trader] >= 0:
            labelled[count] = trader
            count += 1

    # One pass along the line serves those queued ahead of it; a heap holds those it has passed.
    passed = [0][:0]  # an empty list whose type Numba can tell
    turn = 0
    done = 0
    best_of_all = everyone
    while done < count or passed or turn < line_end:
        if done < count:
            trader = labelled[done]
            done += 1
        else:
            if passed:
                trader = in_line[heapq.heappop(passed)]
            else:
                trader = in_line[turn]
                turn += 1
                if gone[trader] or not queued[trader] or target[trader] >= 0:
                    continue
            seat = best_of_all
            if trader < n:
                seat = _first_labelled_seat(state, trader, best_seat, best_of_all)
            target[trader] = holder[seat]
        seat = held_by[trader]
        house = house_of[seat]
        if unqueued and best_seat[house] == everyone:
            for place in range(first_top_of[house], end_top_of[house]):
                suitor = top_of[place]
                if not queued[suitor]:
                    queued[suitor] = True
                    unqueued -= 1
                    if priority[suitor] < turn:
                        heapq.heappush(passed, wide(priority[suitor]))
        best_seat[house] = min(best_seat[house], seat)
        best_of_all = min(best_of_all, seat)


@step_kernel
def _first_labelled_seat(state: TradingState, agent: int, best_seat: Array, default: int) -> int:
    """The best labelled seat of the first of the agent's best houses that has one."""
    tops = state.tops
    for entry in range(tops.begin[agent], tops.end[agent]):
        house = tops.lists.house[entry]
        if tops.present[house] and best_seat[house] < len(state.traders.gone):
            return wide(best_seat[house])
    return default


@kernel
def _labelling_order(state: TradingState, agent_priority: Any) -> tuple[Array, Array, int]:
    """Each trader's turn, the trader of each turn, and the number of turns."""
    everyone = len(state.traders.gone)
    priority = np.empty(everyone, np.int32)
    in_line = np.empty(everyone, np.int32)
    if agent_priority is not None:
        for trader in range(everyone):
            priority[trader] = agent_priority[trader]
            in_line[agent_priority[trader]] = trader
        return priority, in_line, everyone
    turns = wide(state.active.totals[LISTED])
    for turn, place in enumerate(state.active.places[:turns]):
        trader = state.seats.holder[state.seats.in_order[place]]
        priority[trader] = turn
        in_line[turn] = trader
    return priority, in_line, turns


@step_kernel
def holder_of(state: TradingState, house: int) -> int:
    """In a housing market, where each house is one seat."""
    return state.seats.holder[state.seats.in_order[house]]


@kernel
def shortest_paths(state: TradingState) -> None:
    """Jaramillo and Manjunath's rule: point along a shortest path to an unsatisfied agent.

    Ring by ring, each agent gets the key (distance, X, itself), and follows the least key.
    """
    seats, tops, traders, _ = state
    n = len(tops.own)
    target = traders.target
    place = np.full(n, n, np.int32)  # in the order of the keys
    anchor = np.arange(n)
    ring = [agent * n + agent for agent in range(n) if not traders.satisfied[agent]]
    keyed = 0
    joined = traders.gone | ~traders.satisfied
    while ring:
        # Followers join in the order of the keys, so each meets its least key first.
        next_ring = [0][:0]
        while ring:
            agent = heapq.heappop(ring) % n
            place[agent] = keyed
            keyed += 1
            house = seats.house[seats.held_by[agent]]
            for suitor in tops.top_of[tops.first_top_of[house] : tops.end_top_of[house]]:
                if not joined[suitor] and (target[suitor] < 0 or target[suitor] == agent):
                    joined[suitor] = True
                    target[suitor] = agent
                    anchor[suitor] = anchor[agent]
                    heapq.heappush(next_ring, anchor[suitor] * n + suitor)
        ring = next_ring
    for agent in range(n):
        if not traders.satisfied[agent] and target[agent] < 0:
            for house in tops.lists.house[tops.begin[agent] : tops.end[agent]]:
                holder = holder_of(state, house)
                if target[agent] < 0 or place[holder] < place[target[agent]]:
                    target[agent] = holder


@kernel
def absorbing_sets(state: TradingState, times_held: Array) -> None:
    """Alcalde-Unzu and Molis's rule: within each sink, point at the top house held least often.

    `times_held` has a count for each list entry, and is updated for the cycles about to trade.
    """
    tops = state.tops
    traders = state.traders
    n = len(tops.own)
    start = np.zeros(n + 1, np.int64)
    pointed = np.empty(len(times_held), np.int32)
    chosen = np.full(n, -1, np.int64)
    for agent in range(n):
        end = start[agent]
        for entry in range(tops.begin[agent], tops.end[agent]):
            if tops.present[tops.lists.house[entry]] and not traders.gone[agent]:
                pointed[end] = holder_of(state, tops.lists.house[entry])
                end += 1
                if chosen[agent] < 0 or times_held[entry] < times_held[chosen[agent]]:
                    chosen[agent] = entry
        start[agent + 1] = end
    component = strong_components(start, pointed)
    leaks = traders.gone.copy()
    for agent in range(n):
        for other in pointed[start[agent] : start[agent + 1]]:
            leaks[component[agent]] |= component[other] != component[agent]

    walk = np.full(n, -1, np.int32)
    for agent in range(n):
        house = tops.lists.house[chosen[agent]]
        traders.target[agent] = -1 if leaks[component[agent]] else holder_of(state, house)
    for first in range(n):
        agent = first
        while traders.target[agent] >= 0 and walk[agent] < 0:
            walk[agent] = first
            agent = traders.target[agent]
        while walk[agent] == first:
            times_held[chosen[agent]] += 1
            walk[agent] = n
            agent = traders.target[agent]
