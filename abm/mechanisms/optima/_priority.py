"""Which of a problem's allocations priority picks.

Any two allocations differ by cycles of moves. So each agent in turn takes its best option that
lies on a cycle, and is then held to it. A cycle is sought from both ends at once. If one end runs
out, no cycle will ever leave the part that it saw, which is the smaller part; splitting that off
keeps all failed searches together to O(m log m).
"""

from typing import NamedTuple

import numpy as np

from abm._numerics._kernel import compiled_from, step_kernel
from abm._utils._types import Array
from abm.market._lists import offsets
from abm.mechanisms.optima._paths import LARGE
from abm.mechanisms.optima._problem import Problem

_FORWARD = 0
_BACKWARD = 1
_REACHED = 0  # the columns of a search's counts
_TURNS_TAKEN = 1
_TURNS_GIVEN = 2
_ARCS_PER_TURN = 4  # so that a node with many arcs, such as a large house, holds no search up
_SHALLOW = 16  # arcs; a stack of no more is taken in order
_AGENTS_BETWEEN_INTERRUPTS = 5_000  # Ctrl-C is seen only between compiled calls


def by_priority(problem: Problem, seats: Array, endowment: Array) -> Array:
    """Each agent's place: the best tiers first, then own houses or the earliest, all by priority.

    `seats` is any one allocation of the problem.
    """
    options = problem.options
    seats = _first_by(options.tier, problem, seats)
    options = options.select(options.tier == options.tier[problem.held(seats)][options.agent])
    if len(options.agent) == problem.agents:
        return seats
    liking = np.where(options.place == endowment[options.agent], 0, options.place + 1)
    order = np.argsort(options.agent.astype(np.int64) << 32 | liking, kind="stable")
    return _first_by(liking[order], problem._replace(options=options.select(order)), seats)


class _Graph(NamedTuple):
    """Places, then agents. Arc k leaves `node[k]` for `node[k ^ 1]`, while it has `room`.

    For each side of a search, a node has a stack of its arcs that may still be of use.
    """

    node: Array
    room: Array
    bottom: Array
    top: Array  # by side and node
    stack: Array  # by side
    stacked: Array  # by side and arc
    part: Array  # no cycle joins nodes of different parts


class _Search(NamedTuple):
    mark: Array  # twice the number of the last search to reach a node, plus the side
    via: Array  # the arc by which a node was reached
    cursor: Array  # how far down a node's stack the search has come
    reached: Array  # by side
    turns: Array  # by side, a ring of the nodes that have arcs left
    counts: Array  # by side: nodes reached, turns taken, turns given out
    clock: Array  # numbers for searches and parts


def _first_by(key: Array, problem: Problem, seats: Array) -> Array:
    """The allocation with the lowest `key` for the first agent, then for the second, and so on.

    Each agent's options must be in rising order of `key`.
    """
    lengths = np.diff(problem.starts())
    undecided = np.flatnonzero(lengths > 1)
    if not len(undecided):
        return seats
    is_open = lengths[problem.options.agent] > 1
    agent = problem.options.agent[is_open]
    place = problem.options.place[is_open]
    start = offsets(lengths[undecided])
    key = key[is_open].astype(np.int32)
    graph = _graph(problem, seats, np.diff(start), place, place == seats[agent])
    nodes = len(graph.part)
    search = _Search(
        mark=np.full(nodes, -1, np.int64),
        via=np.empty(nodes, np.int32),
        cursor=np.empty(nodes, np.int32),
        reached=np.empty((2, nodes), np.int32),
        turns=np.empty((2, 1 << nodes.bit_length()), np.int32),
        counts=np.zeros((2, 3), np.int64),
        clock=np.zeros(1, np.int64),
    )
    _stack_all(graph)
    for first in range(0, len(undecided), _AGENTS_BETWEEN_INTERRUPTS):
        _choose(graph, search, start[first : first + _AGENTS_BETWEEN_INTERRUPTS + 1], key)
    seats = seats.copy()
    seats[undecided] = place[graph.room[1 : 2 * len(place) : 2] > 0]
    return seats


def _graph(problem: Problem, seats: Array, lengths: Array, place: Array, held: Array) -> _Graph:
    """Arc 2k takes option k, and arc 2k + 1 gives it up. The tree's arcs follow."""
    low, high, parent = problem.places
    loose = np.flatnonzero(low < high)
    load = problem.load(seats)[loose]
    nodes = len(low) + len(lengths)
    arcs = 2 * (len(place) + len(loose))
    node = np.empty(arcs, np.int32)
    room = np.empty(arcs, np.int32)
    node[::2] = np.append(np.repeat(np.arange(len(low), nodes, dtype=np.int32), lengths), loose)
    node[1::2] = np.append(place, parent[loose])
    room[::2] = np.append(~held, high[loose] - load)
    room[1::2] = np.append(held, load - low[loose])
    bottom = offsets(np.bincount(node, minlength=nodes))[:-1].astype(np.int32)
    stack = np.empty((2, arcs), np.int32)
    stacked = np.zeros((2, arcs), np.bool_)
    top = np.array([bottom, bottom])
    return _Graph(node, room, bottom, top, stack, stacked, np.zeros(nodes, np.int64))


@step_kernel
def _stack(graph: _Graph, arc: int) -> None:
    """Let searches find an arc that has room: forward from its tail, backward from its head."""
    for side in (_FORWARD, _BACKWARD):
        end = arc ^ side
        if not graph.stacked[side, end]:
            graph.stacked[side, end] = True
            graph.stack[side, graph.top[side, graph.node[end]]] = end
            graph.top[side, graph.node[end]] += 1


@compiled_from(LARGE)
@step_kernel
def _stack_all(graph: _Graph) -> None:
    for arc in range(len(graph.room)):
        if graph.room[arc]:
            _stack(graph, arc)


@compiled_from(LARGE)
@step_kernel
def _choose(graph: _Graph, search: _Search, start: Array, key: Array) -> None:
    """Move each agent to its option of lowest `key` on a cycle, and close its other keys."""
    for agent in range(len(start) - 1):
        first = start[agent]
        last = start[agent + 1]
        held = first
        while not graph.room[2 * held + 1]:
            held += 1
        for option in range(first, held):
            if key[option] < key[held] and _trade(graph, search, 2 * option):
                held = option
                break
        equals = 0
        for option in range(first, last):
            if key[option] == key[held]:
                equals += 1
            else:
                graph.room[2 * option] = 0
        if equals == 1:
            search.clock[0] += 1
            graph.part[graph.node[2 * held]] = search.clock[0]


@step_kernel
def _trade(graph: _Graph, search: _Search, arc_wanted: int) -> bool:
    """Trade along a cycle through `arc_wanted`, if there is one."""
    if graph.part[graph.node[arc_wanted]] != graph.part[graph.node[arc_wanted + 1]]:
        return False
    bridge = _meet(graph, search, arc_wanted)
    if bridge < 0:
        return False
    _send(graph, arc_wanted)
    _send(graph, bridge)
    for side in (_FORWARD, _BACKWARD):
        node = graph.node[bridge ^ side]
        while search.via[node] >= 0:
            _send(graph, search.via[node] ^ side)
            node = graph.node[search.via[node]]
    return True


@step_kernel
def _send(graph: _Graph, arc: int) -> None:
    graph.room[arc] -= 1
    graph.room[arc ^ 1] += 1
    _stack(graph, arc ^ 1)


@step_kernel
def _reach(graph: _Graph, search: _Search, side: int, node: int, via: int, number: int) -> None:
    search.mark[node] = 2 * number + side
    search.via[node] = via
    search.cursor[node] = graph.top[side, node]
    search.reached[side, search.counts[side, _REACHED]] = node
    search.counts[side, _REACHED] += 1
    _give_turn(search, side, node)


@step_kernel
def _give_turn(search: _Search, side: int, node: int) -> None:
    search.turns[side, search.counts[side, _TURNS_GIVEN] & (search.turns.shape[1] - 1)] = node
    search.counts[side, _TURNS_GIVEN] += 1


@step_kernel
def _draw(stack: Array, bottom: int, top: int, salt: int) -> int:
    """Bring an arc to the `top`, from anywhere in a deep stack.

    Trades use up the useful arcs near the top, so a fixed order would take quadratic time.
    """
    if top - bottom > _SHALLOW:
        drawn = bottom + (salt * 40_503 + top * 7_919) % (top - bottom)  # a cheap hash
        stack[top], stack[drawn] = stack[drawn], stack[top]
    return stack[top]


@step_kernel
def _meet(graph: _Graph, search: _Search, arc_wanted: int) -> int:
    """Search on from the wanted place and back from the agent. The arc where they meet, or −1."""
    search.clock[0] += 1
    number = search.clock[0]
    part = graph.part[graph.node[arc_wanted]]
    counts = search.counts
    for side in (_FORWARD, _BACKWARD):
        counts[side, _REACHED] = 0
        counts[side, _TURNS_TAKEN] = 0
        counts[side, _TURNS_GIVEN] = 0
        _reach(graph, search, side, graph.node[arc_wanted + 1 - side], -1, number)
    side = _BACKWARD
    while counts[side, _TURNS_TAKEN] < counts[side, _TURNS_GIVEN]:
        node = search.turns[side, counts[side, _TURNS_TAKEN] & (search.turns.shape[1] - 1)]
        counts[side, _TURNS_TAKEN] += 1
        bottom = graph.bottom[node]
        cursor = search.cursor[node]
        search.cursor[node] = max(bottom, cursor - _ARCS_PER_TURN)
        for at in range(cursor - 1, search.cursor[node] - 1, -1):
            arc = _draw(graph.stack[side], bottom, at, number)
            other = graph.node[arc ^ 1]
            if not graph.room[arc ^ side] or graph.part[other] != part:
                graph.top[side, node] -= 1
                graph.stack[side, at] = graph.stack[side, graph.top[side, node]]
                graph.stacked[side, arc] = False
            elif search.mark[other] == 2 * number + 1 - side:
                return arc ^ side
            elif search.mark[other] != 2 * number + side:
                _reach(graph, search, side, other, arc, number)
        if search.cursor[node] > bottom:
            _give_turn(search, side, node)
        elif graph.top[side, node] == bottom:  # a dead end, so on no cycle
            search.clock[0] += 1
            graph.part[node] = search.clock[0]
        side = 1 - side
    for index in range(counts[side, _REACHED]):
        if graph.part[search.reached[side, index]] == part:
            graph.part[search.reached[side, index]] = number
    return -1
