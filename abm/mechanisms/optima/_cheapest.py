"""The cheapest allocations of a problem, in exact integers.

Every seated agent has an option at which cost plus price is least. Waiting agents are brought in
along paths that keep this true, after prices have risen just enough to open one. The last prices
tell all the cheapest allocations from the rest, and flow libraries do not give them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from abm._utils._types import Array
from abm.mechanisms.optima._paths import FAR, FlowPlaces, Movers, Search, begin, bring_in
from abm.mechanisms.optima._problem import Places, Problem

# Given a problem, its options' costs and perhaps a head start: each agent's place, or None.
Find = Callable[[Problem, Array, Array | None], Array | None]

_STEPS_BETWEEN_INTERRUPTS = 50_000_000  # Ctrl-C is seen only between compiled calls
_RISES_PER_TURN = 2  # of the prices, before seating together gives way to seating singly


class Cheapest(NamedTuple):
    """Each agent's place in one cheapest allocation, and prices that prove it cheapest."""

    seats: Array
    price: Array


class HallViolator(NamedTuple):
    """Agents who are one too many for the `full` places that are open to them."""

    agents: Array
    full: Array


def cheapest(problem: Problem, cost: Array, seats: Array | None = None) -> Cheapest | None:
    """An allocation at the least total `cost`, which is given for each option; None if none.

    `seats` is a head start: each agent's place, or −1, in an allocation within the same bounds.
    """
    return _Flow(problem, cost).solve(seats)


def find_by_flow(problem: Problem, cost: Array, seats: Array | None) -> Array | None:
    """The `Find` for problems without minimums."""
    found = cheapest(problem, cost, seats)
    return None if found is None else found.seats


def narrowed(problem: Problem, cost: Array, price: Array) -> Problem:
    """The problem whose allocations are exactly the cheapest ones of `problem`."""
    options = problem.options
    low, high, parent = problem.places
    total = cost + price[options.place]
    least = np.minimum.reduceat(total, problem.starts()[:-1])
    premium = np.append(price[:-1] - price[parent], 0)
    places = Places(np.where(premium > 0, high, low), np.where(premium < 0, low, high), parent)
    return problem.keeping(total == least[options.agent])._replace(places=places)


def violator(problem: Problem) -> HallViolator | None:
    """Why a problem without lower bounds has no allocation; None if it has one."""
    flow = _Flow(problem, np.zeros(len(problem.options.agent), np.int64))
    return flow.violator() if flow.solve(None) is None else None


class _Flow:
    def __init__(self, problem: Problem, cost: Array) -> None:
        self._places = problem.places
        self._agents = problem.agents
        self._outside = len(problem.places.low)
        self._movers = _movers(problem, cost)
        sites = self._outside + 1
        self._sites = FlowPlaces(
            price=np.zeros(sites, np.int64),
            lacking=np.zeros(sites, np.int32),
            first=np.full(sites, -1, np.int32),
        )
        self._search = Search(
            distance=np.full(sites, FAR, np.int64),
            queue=np.empty(sites, np.int32),
            queued_at=np.empty(sites, np.int64),
            pending=np.empty(sites, np.int32),
            last_move=np.empty(sites, np.int32),
            moves=np.empty((len(self._movers.target), 3), np.int32),
            path=np.empty(sites, np.int32),
        )

    def solve(self, seats: Array | None) -> Cheapest | None:
        if seats is None:
            seats = np.full(self._agents, -1, np.int32)
        if not begin(self._movers, self._sites, *self._places, seats):
            return None
        # One search for all who wait is best when many paths cost the same, as with short lists
        # or large houses, and one for each otherwise. They take turns, and the better goes on.
        while len(self._waiting()):
            pace = self._seat_together()
            if pace < 0 or not self._seat_singly(pace):
                return None
        return Cheapest(self._movers.at[: self._agents], self._sites.price[:-1])

    def violator(self) -> HallViolator:
        """After a failure: one agent who cannot be seated, and all that its search runs into."""
        self._search.distance[:] = FAR
        bring_in(self._movers, self._sites, self._search, self._waiting(), 1, FAR)
        reached = self._search.distance < 0
        seats = self._movers.at[: self._agents]
        is_in = reached[seats] & (seats != self._outside)
        is_in[self._sites.first[self._outside]] = True
        has_room = self._movers.uses[self._agents :: 2] > 0
        return HallViolator(np.flatnonzero(is_in), np.flatnonzero(reached[:-2] & ~has_room))

    def _waiting(self) -> Array:
        return np.flatnonzero(self._movers.at[: self._agents] == self._outside)

    def _seat_together(self) -> float:
        """Seat many agents with each search. Returns agents per step, or −1 if stuck."""
        rises = 0
        seated = 0
        steps = 0
        while rises < _RISES_PER_TURN and len(waiting := self._waiting()):
            more, work = bring_in(self._movers, self._sites, self._search, waiting, len(waiting), 0)
            if more < 0:
                return -1
            rises += int(self._sites.price[self._outside] > 0)
            seated += more
            steps += work
        return seated / steps

    def _seat_singly(self, pace: float) -> bool:
        """Seat agents one by one, while that seats more per step than `pace`. False if stuck."""
        budget = len(self._movers.target) // 2 + 1
        while len(waiting := self._waiting()):
            seated, steps = bring_in(self._movers, self._sites, self._search, waiting, 1, budget)
            if seated < pace * steps:
                return seated >= 0
            budget = min(2 * budget, _STEPS_BETWEEN_INTERRUPTS)
        return True


def _movers(problem: Problem, cost: Array) -> Movers:
    parent = problem.places.parent
    children = np.arange(len(parent))
    outside = len(parent) + 1
    ways_from = np.column_stack((children, parent)).ravel()
    ways_to = np.column_stack((parent, children)).ravel()
    ways = len(ways_to)
    count = problem.agents + ways
    # Unsigned, so that the inner loop need not look for indices that count from the end.
    return Movers(
        start=np.append(problem.starts(), len(cost) + 1 + np.arange(ways)).astype(np.uint32),
        target=np.concatenate((problem.options.place, ways_to), dtype=np.uint32, casting="unsafe"),
        cost=np.concatenate((cost, np.zeros(ways, np.int64)), dtype=np.int64),
        at=np.append(np.full(problem.agents, outside), ways_from).astype(np.int32),
        paid=np.zeros(count, np.int64),
        uses=np.zeros(count, np.int32),
        after=np.empty(count, np.int32),
        before=np.empty(count, np.int32),
    )
