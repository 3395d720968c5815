"""Selection rules for trading with ties. Each fills in `traders.target` for one step."""

import heapq
from typing import Any

import numpy as np

from abm._jit import Array, kernel, step_kernel
from abm.mechanisms._components import strong_components
from abm.mechanisms._floor import Floor


@kernel
def common_ordering(floor: Floor, agent_priority: Any) -> None:
    """The family "common ordering on agents, individual ordering on objects" (section 4.1).

    Traders are labelled in the order of `agent_priority`; with None, in the order of the houses
    they hold, which is the Highest Priority Object rule. Each breaks ties in list order, and
    stand-ins in the order of the seats' first holders.
    """
    seats, tops, traders = floor
    n, everyone = len(tops.own), len(traders.gone)
    priority = np.empty(everyone, np.int64)
    for place, seat in enumerate(seats.in_order):
        priority[seats.holder[seat]] = place
    if agent_priority is not None:
        for agent in range(n):
            priority[agent] = agent_priority[agent]

    queued, labelled = np.empty(everyone, np.bool_), np.empty(everyone, np.int32)
    waiting, count, unqueued = [0][:0], 0, 0
    for trader in range(everyone):
        if not traders.satisfied[trader] and traders.target[trader] < 0:
            house = tops.lists.house[tops.begin[trader]]
            traders.target[trader] = seats.holder[seats.in_order[seats.first[house]]]
        queued[trader] = traders.gone[trader] or traders.target[trader] >= 0 or trader >= n
        unqueued += not queued[trader]
        if traders.target[trader] >= 0:
            labelled[count] = trader
            count += 1
        elif trader >= n:
            waiting.append(priority[trader] * everyone + trader)
    heapq.heapify(waiting)

    best_seat = np.full(len(tops.present), everyone, np.int32)  # among each house's labelled ones
    best_of_all, done = everyone, 0
    while done < count or waiting:
        if done < count:
            trader = labelled[done]
            done += 1
        else:
            trader, seat = heapq.heappop(waiting) % everyone, best_of_all
            if trader < n:
                for house in tops.lists.house[tops.begin[trader] : tops.end[trader]]:
                    seat = best_seat[house]
                    if seat < everyone:
                        break
            traders.target[trader] = seats.holder[seat]
        seat = seats.held_by[trader]
        house = seats.house[seat]
        if unqueued and best_seat[house] == everyone:
            for fan in tops.fan[tops.first_fan[house] : tops.end_fan[house]]:
                if not queued[fan]:
                    queued[fan] = True
                    unqueued -= 1
                    heapq.heappush(waiting, priority[fan] * everyone + fan)
        best_seat[house], best_of_all = min(best_seat[house], seat), min(best_of_all, seat)


@step_kernel
def holder_of(floor: Floor, house: int) -> int:
    """In a housing market, where each house is one seat."""
    return floor.seats.holder[floor.seats.in_order[house]]


@kernel
def shortest_paths(floor: Floor) -> None:
    """Jaramillo and Manjunath's rule: point along a shortest path to an unsatisfied agent.

    Ring by ring, each agent gets the key (distance, X, itself), and follows the least key.
    """
    seats, tops, traders = floor
    n, target = len(tops.own), traders.target
    place, anchor = np.full(n, n, np.int32), np.arange(n)  # place: in the order of the keys
    ring = [agent * n + agent for agent in range(n) if not traders.satisfied[agent]]
    keyed, joined = 0, traders.gone | ~traders.satisfied
    while ring:
        # Followers join in the order of the keys, so each meets its least key first.
        next_ring = [0][:0]
        while ring:
            agent = heapq.heappop(ring) % n
            place[agent], keyed = keyed, keyed + 1
            house = seats.house[seats.held_by[agent]]
            for fan in tops.fan[tops.first_fan[house] : tops.end_fan[house]]:
                if not joined[fan] and (target[fan] < 0 or target[fan] == agent):
                    joined[fan], target[fan], anchor[fan] = True, agent, anchor[agent]
                    heapq.heappush(next_ring, anchor[fan] * n + fan)
        ring = next_ring
    for agent in range(n):
        if not traders.satisfied[agent] and target[agent] < 0:
            for house in tops.lists.house[tops.begin[agent] : tops.end[agent]]:
                holder = holder_of(floor, house)
                if target[agent] < 0 or place[holder] < place[target[agent]]:
                    target[agent] = holder


@kernel
def absorbing_sets(floor: Floor, times_held: Array) -> None:
    """Alcalde-Unzu and Molis's rule: within each sink, point at the top house held least often.

    `times_held` has a count for each list entry, and is updated for the cycles about to trade.
    """
    tops, traders = floor.tops, floor.traders
    n = len(tops.own)
    start, pointed = np.zeros(n + 1, np.int64), np.empty(len(times_held), np.int32)
    chosen = np.full(n, -1, np.int64)
    for agent in range(n):
        end = start[agent]
        for entry in range(tops.begin[agent], tops.end[agent]):
            if tops.present[tops.lists.house[entry]] and not traders.gone[agent]:
                pointed[end] = holder_of(floor, tops.lists.house[entry])
                end += 1
                if chosen[agent] < 0 or times_held[entry] < times_held[chosen[agent]]:
                    chosen[agent] = entry
        start[agent + 1] = end
    component, leaks = strong_components(start, pointed), traders.gone.copy()
    for agent in range(n):
        for other in pointed[start[agent] : start[agent + 1]]:
            leaks[component[agent]] |= component[other] != component[agent]

    walk = np.full(n, -1, np.int32)
    for agent in range(n):
        house = tops.lists.house[chosen[agent]]
        traders.target[agent] = -1 if leaks[component[agent]] else holder_of(floor, house)
    for first in range(n):
        agent = first
        while traders.target[agent] >= 0 and walk[agent] < 0:
            walk[agent], agent = first, traders.target[agent]
        while walk[agent] == first:
            times_held[chosen[agent]] += 1
            walk[agent], agent = n, traders.target[agent]
