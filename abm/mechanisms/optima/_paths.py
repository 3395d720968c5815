"""Shortest augmenting paths with prices: the inner loops of `_cheapest`.

The searches know only *movers*. A mover sits in a place and has options. Agents are movers, and
so are each place's way up to its parent, while it has room, and the way back down.
"""

from typing import NamedTuple

from abm._numerics._kernel import compiled_from, step_kernel
from abm._utils._types import Array

FAR = 1 << 62
LARGE = 400_000  # array elements, mostly scratch space, from which compiling pays
_STEPS_TO_REACH_A_MOVER = 8  # it lies anywhere in memory, while its options lie side by side


class Movers(NamedTuple):
    """The agents, then each place's way up and way down. Options are grouped by `start`."""

    start: Array
    target: Array
    cost: Array
    at: Array
    paid: Array  # the cost of the option that it holds
    uses: Array  # how often it can still move: an agent once a search, a way while it has room
    after: Array  # with `before`, the linked list of the movers in one place
    before: Array


class FlowPlaces(NamedTuple):
    """The places, and last of all the outside, where agents wait."""

    price: Array
    lacking: Array  # how many more agents must end here
    first: Array  # the head of its list of movers


class Search(NamedTuple):
    """Room for one search. It notes every move that lies on a shortest path to some place."""

    distance: Array
    queue: Array
    queued_at: Array  # the distance of each place in the queue
    pending: Array  # places seen, but further away than the search has come
    last_move: Array  # the head of each place's linked list of moves into it
    moves: Array  # rows of mover, option and the move before
    path: Array


@step_kernel
def _link(movers: Movers, sites: FlowPlaces, mover: int) -> None:
    second = sites.first[movers.at[mover]]
    movers.before[mover] = -1
    movers.after[mover] = second
    if second >= 0:
        movers.before[second] = mover
    sites.first[movers.at[mover]] = mover


@step_kernel
def _unlink(movers: Movers, sites: FlowPlaces, mover: int) -> None:
    before = movers.before[mover]
    after = movers.after[mover]
    if before >= 0:
        movers.after[before] = after
    else:
        sites.first[movers.at[mover]] = after
    if after >= 0:
        movers.before[after] = before


@step_kernel
def _least(movers: Movers, sites: FlowPlaces, agent: int) -> int:
    least = FAR
    for option in range(movers.start[agent], movers.start[agent + 1]):
        least = min(least, movers.cost[option] + sites.price[movers.target[option]])
    return least


@compiled_from(LARGE)
@step_kernel
def begin(
    movers: Movers, sites: FlowPlaces, low: Array, high: Array, parent: Array, seats: Array
) -> bool:
    """Seat those whose old place is a cheapest one. False if the bounds contradict each other."""
    for agent in range(len(seats)):
        if seats[agent] >= 0:
            least = _least(movers, sites, agent)
            for option in range(movers.start[agent], movers.start[agent + 1]):
                if movers.target[option] == seats[agent] and movers.cost[option] == least:
                    movers.at[agent] = seats[agent]
                    movers.paid[agent] = least
                    _link(movers, sites, agent)
                    sites.lacking[seats[agent]] -= 1
    for place in range(len(low)):
        load = max(low[place], -sites.lacking[place])
        if load > high[place]:
            return False
        sites.lacking[place] += load
        if place < len(parent):
            sites.lacking[parent[place]] -= load
            up = len(seats) + 2 * place
            movers.uses[up] = high[place] - load
            movers.uses[up + 1] = load - low[place]
            for way in range(up, up + 2):
                if movers.uses[way]:
                    _link(movers, sites, way)
    return True


@compiled_from(LARGE)
@step_kernel
def bring_in(
    movers: Movers, sites: FlowPlaces, search: Search, waiting: Array, batch: int, budget: int
) -> tuple[int, int]:
    """Seat the `waiting` agents, `batch` of them in each search, up to a `budget` of steps.

    Returns how many were seated, or −1 if some agent cannot be, and the steps taken.
    """
    outside = len(sites.price) - 1
    placed = 0
    work = 0
    for first in range(0, len(waiting), batch):
        sites.first[outside] = -1
        sites.price[outside] = 0
        for index in range(first, first + batch):
            agent = waiting[index]
            movers.paid[agent] = _least(movers, sites, agent)
            _link(movers, sites, agent)
        reached, steps = _raise_prices(movers, sites, search, batch == 1)
        work += steps + 1
        if not reached:
            return -1, work
        for index in range(reached):
            end = search.queue[index]
            while sites.lacking[end] and _shift(movers, sites, search, end):
                placed += 1
        if work > budget:
            break
    return placed, work


@step_kernel
def _raise_prices(movers: Movers, sites: FlowPlaces, search: Search, one: bool) -> tuple[int, int]:
    """Dijkstra's search from the outside to the nearest places that lack agents.

    With `one`, it stops at the first. Returns the places reached, or 0 if none of them lacks
    agents, and the steps taken. Few distances occur, so looking through the pending places for
    each beats a heap.
    """
    price = sites.price
    distance = search.distance
    queue = search.queue
    pending = search.pending
    outside = len(price) - 1
    agents = len(movers.at) - 2 * (outside - 1)
    queue[0] = outside
    now = 0  # the distance that the search has come
    scanned = 0  # places taken from the queue
    seen = 0  # pending places
    noted = 0  # moves
    steps = 0
    reached = 1  # places put in the queue
    bound = FAR  # the distance of the nearest place that lacks agents
    leeway = 0 if one else 1  # many agents need every shortest path, so equal moves are noted too
    while scanned < reached or bound == FAR:
        if scanned == reached:
            nearest = FAR
            kept = 0
            for index in range(seen):
                place = pending[index]
                if distance[place] > now:
                    nearest = min(nearest, distance[place])
                    pending[kept] = place
                    kept += 1
            steps += seen
            if not kept:
                return 0, steps
            now = nearest
            seen = kept
            for index in range(seen):
                if distance[pending[index]] == now:
                    queue[reached] = pending[index]
                    reached += 1
        place = queue[scanned]
        search.queued_at[scanned] = now
        scanned += 1
        if sites.lacking[place]:
            bound = now
            if one:
                break
            continue
        distance[place] = -1  # no later move may lead here, so paths cannot turn back
        mover = sites.first[place]
        while mover >= 0:
            base = now - movers.paid[mover] - price[place]
            first = movers.start[mover]
            last = movers.start[mover + 1]
            steps += int(last - first) + _STEPS_TO_REACH_A_MOVER
            if mover < agents:
                movers.uses[mover] = 1
            for option in range(first, last):
                target = movers.target[option]
                through = base + movers.cost[option] + price[target]
                if through < min(bound, distance[target]) + leeway:
                    earlier = search.last_move[target]
                    if through < distance[target]:
                        if through == now:
                            queue[reached] = target
                            reached += 1
                        elif distance[target] == FAR:
                            pending[seen] = target
                            seen += 1
                        distance[target] = through
                        earlier = -1
                    search.moves[noted, 0] = mover
                    search.moves[noted, 1] = option
                    search.moves[noted, 2] = earlier
                    search.last_move[target] = noted
                    noted += 1
            mover = movers.after[mover]
    for index in range(scanned):
        price[queue[index]] += now - search.queued_at[index]
    _forget_distances(search, reached, seen)
    return scanned, steps


@step_kernel
def _forget_distances(search: Search, reached: int, pending: int) -> None:
    for index in range(reached):
        search.distance[search.queue[index]] = FAR
    for index in range(pending):
        search.distance[search.pending[index]] = FAR


@step_kernel
def _shift(movers: Movers, sites: FlowPlaces, search: Search, end: int) -> bool:
    """Move everyone along one more noted path to `end`, found backwards. False if none is left."""
    outside = len(sites.price) - 1
    path = search.path
    moves = search.moves
    agents = len(movers.at) - 2 * (outside - 1)
    path[0] = end
    length = 0
    while path[length] != outside:
        move = search.last_move[path[length]]
        if move < 0:
            if not length:
                return False
            length -= 1
            move = search.last_move[path[length]]
        elif movers.uses[moves[move, 0]]:
            length += 1
            path[length] = movers.at[moves[move, 0]]
            continue
        search.last_move[path[length]] = moves[move, 2]
    sites.lacking[end] -= 1
    for step in range(length):
        move = search.last_move[path[step]]
        mover = moves[move, 0]
        movers.uses[mover] -= 1
        if not movers.uses[mover]:
            _unlink(movers, sites, mover)
        if mover < agents:
            movers.at[mover] = path[step]
            movers.paid[mover] = movers.cost[moves[move, 1]]
            _link(movers, sites, mover)
        else:
            back = agents + ((mover - agents) ^ 1)
            movers.uses[back] += 1
            if movers.uses[back] == 1:
                _link(movers, sites, back)
    return True
