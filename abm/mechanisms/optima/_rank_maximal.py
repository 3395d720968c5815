"""Most first choices, then most second choices, and so on, in exact integers.

One weight per choice would need numbers of n**choices. Instead each choice gets its own
minimum-cost flow with costs 0 and −1. Its prices show which arcs are the same in every optimum;
those are frozen, and the next choice is optimised over the rest. Flow libraries give no prices.
"""

import heapq
from typing import NamedTuple

import numpy as np

from abm._jit import Array, kernel
from abm.market._lists import entry_agents, entry_choices
from abm.mechanisms._matching import Claims, empty_seating, grow

_FAR = 1 << 30


class _Residual(NamedTuple):
    """Both directions of each arc, grouped by the node they leave."""

    start: Array
    head: Array
    room: Array
    cost: Array
    twin: Array


def rank_maximal(claims: Claims) -> Array:
    lists, n, houses = claims.lists, len(claims.stop), len(claims.capacity)
    seating = empty_seating(lists, claims.capacity)
    grow(lists, claims.stop, seating, claims.must_place)

    agent = entry_agents(lists)
    usable = np.arange(len(agent)) < claims.stop[agent]
    newcomers, nowhere, sink = np.flatnonzero(~claims.must_place), houses, n + houses + 1
    agent = np.append(agent[usable], newcomers)
    house = np.append(lists.house[usable], np.full(len(newcomers), nowhere))
    held = np.where(seating.assignment < 0, nowhere, seating.assignment)
    # Arcs run from agents to houses (or nowhere), and from those to the sink.
    columns = (
        (agent, n + np.arange(houses + 1)),
        (n + house, np.full(houses + 1, sink)),
        (np.ones(len(agent)), np.append(np.minimum(claims.capacity, n), n)),
        (held[agent] == house, np.bincount(held, minlength=houses + 1)),
        (entry_choices(lists)[usable], np.zeros(len(newcomers) + houses + 1)),
    )
    arcs = np.array([np.concatenate(parts, dtype=np.int32, casting="unsafe") for parts in columns])
    _optimise(np.ascontiguousarray(arcs.T), sink + 1, n, seating.assignment)
    return np.where(seating.assignment == nowhere, -1, seating.assignment)


_TAIL, _HEAD, _LIMIT, _FLOW, _CHOICE = range(5)


@kernel
def _optimise(arcs: Array, nodes: int, n: int, assignment: Array) -> None:
    choice = 0
    while True:
        previous, choice = choice, _FAR
        for arc in arcs:
            if arc[_TAIL] < n and arc[_FLOW]:
                assignment[arc[_TAIL]] = arc[_HEAD] - n
            if arc[_CHOICE] > previous:
                choice = min(choice, arc[_CHOICE])
        if choice == _FAR:
            return
        graph, forward, excess = _saturate(arcs, nodes, choice)
        price = np.zeros(nodes, np.int64)
        while excess.any():
            _reprice(graph, excess, price)
            while _push(graph, excess, price):
                pass
        kept = 0
        for index, arc in enumerate(arcs):
            arc[_FLOW] = arc[_LIMIT] - graph.room[forward[index]]
            if graph.cost[forward[index]] + price[arc[_TAIL]] == price[arc[_HEAD]]:
                for column in range(5):
                    arcs[kept, column] = arc[column]
                kept += 1
            elif arc[_TAIL] < n and arc[_FLOW]:
                assignment[arc[_TAIL]] = arc[_HEAD] - n
        arcs = arcs[:kept]


@kernel
def _saturate(arcs: Array, nodes: int, choice: int) -> tuple[_Residual, Array, Array]:
    """Fill every arc of this choice, so that no cost left is negative. Nodes lose balance."""
    start = np.zeros(nodes + 1, np.int64)
    for arc in arcs:
        start[arc[_TAIL] + 1] += 1
        start[arc[_HEAD] + 1] += 1
    for node in range(nodes):
        start[node + 1] += start[node]
    size, free = 2 * len(arcs), start[:-1].copy()
    head, room, twin = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    cost, forward = np.zeros(size, np.int8), np.empty(len(arcs), np.int32)
    excess = np.zeros(nodes, np.int32)
    for index, arc in enumerate(arcs):
        source, target, flow = arc[_TAIL], arc[_HEAD], arc[_FLOW]
        there, back = free[source], free[target]
        free[source], free[target] = there + 1, back + 1
        if arc[_CHOICE] == choice:
            cost[there], cost[back] = -1, 1
            excess[source] -= 1 - flow
            excess[target] += 1 - flow
            flow = 1
        head[there], room[there], twin[there] = target, arc[_LIMIT] - flow, back
        head[back], room[back], twin[back] = source, flow, there
        forward[index] = there
    return _Residual(start, head, room, cost, twin), forward, excess


@kernel
def _reprice(graph: _Residual, excess: Array, price: Array) -> None:
    """Raise prices by the distance from any excess, so that the cheapest paths cost nothing."""
    distance = np.full(len(price), _FAR, np.int64)
    level = [node for node in range(len(price)) if excess[node] > 0]
    for node in level:
        distance[node] = 0
    later, reach = [(0, 0)][:0], 0
    while level or later:
        if level:
            node = level.pop()
        else:
            found, node = heapq.heappop(later)
            if found > distance[node]:
                continue
            reach = found
        for arc in range(graph.start[node], graph.start[node + 1]):
            other = graph.head[arc] + 0  # widened, as the lists hold 64-bit numbers
            through = reach + graph.cost[arc] + price[node] - price[other]
            if graph.room[arc] and through < distance[other]:
                distance[other] = through
                if through == reach:
                    level.append(other)
                else:
                    heapq.heappush(later, (through, other))
    for node in range(len(price)):
        price[node] += min(distance[node], reach)


@kernel
def _push(graph: _Residual, excess: Array, price: Array) -> bool:
    """One blocking flow along arcs that cost nothing (Dinitz). False if none moved."""
    nodes = len(price)
    layer, queue = np.full(nodes, -1, np.int32), np.empty(nodes, np.int32)
    sources = lacking = 0
    for node in range(nodes):
        lacking += excess[node] < 0
        if excess[node] > 0:
            layer[node], queue[sources] = 0, node
            sources += 1
    head, tail = 0, sources
    while head < tail and lacking:
        node = queue[head]
        head += 1
        for arc in range(graph.start[node], graph.start[node + 1]):
            other = graph.head[arc]
            if (
                graph.room[arc]
                and layer[other] < 0
                and graph.cost[arc] + price[node] == price[other]
            ):
                layer[other], queue[tail] = layer[node] + 1, other
                tail += 1
                lacking -= excess[other] < 0

    tried, path, moved = graph.start[:-1].copy(), np.empty(nodes, np.int32), False
    for source in queue[:sources]:
        path[0], depth = source, 0
        while depth >= 0 and excess[source] > 0:
            node = path[depth]
            if excess[node] < 0:
                for step in path[:depth]:
                    graph.room[tried[step]] -= 1
                    graph.room[graph.twin[tried[step]]] += 1
                excess[source], excess[node] = excess[source] - 1, excess[node] + 1
                depth, moved = 0, True
                continue
            arc = tried[node]
            while arc < graph.start[node + 1] and not (
                graph.room[arc]
                and layer[graph.head[arc]] == depth + 1
                and graph.cost[arc] + price[node] == price[graph.head[arc]]
            ):
                arc += 1
            tried[node] = arc
            if arc < graph.start[node + 1]:
                depth += 1
                path[depth] = graph.head[arc]
            else:
                layer[node] = -1
                depth -= 1
    return moved
