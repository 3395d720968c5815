"""The objectives of the optima, as costs of a problem's options, and how to minimise them."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from abm._utils._types import Array
from abm.market._market import Market
from abm.market._measures import ranks_and_choices
from abm.mechanisms.optima._cheapest import Find, cheapest, find_by_flow, narrowed
from abm.mechanisms.optima._minimums import Minimums
from abm.mechanisms.optima._priority import by_priority
from abm.mechanisms.optima._problem import Constraints, Problem, problem_of

Cost = Callable[[Problem], Array]


class Found(NamedTuple):
    """An allocation, or None. If `proved`, it is the best one, or there is none.

    `solver` names the one that picked among equal optima, if any did.
    """

    assignment: Array | None
    proved: bool = True
    solver: str | None = None

    def details(self) -> dict[str, object]:
        """For the outcome of a search that has a time limit."""
        return {"proved": self.proved} | ({"solver": self.solver} if self.solver else {})


class Shortlist(NamedTuple):
    """The allocations still in question, and one of them if one is known."""

    problem: Problem
    seats: Array | None = None


class Objective:
    """A way to rank allocations: a shortlist, then costs to minimise one after the other."""

    def shortlist(self, problem: Problem, find: Find) -> Shortlist | None:
        return Shortlist(problem)

    def costs(self, problem: Problem, market: Market) -> Iterable[Cost]:
        """Only an objective with a single cost can keep minimums."""
        raise NotImplementedError


class MostPlaced(Objective):
    """Most agents placed, then the highest sum of ranks."""

    def costs(self, problem: Problem, market: Market) -> Iterable[Cost]:
        return [_placed_first]


class WorstRankFirst(MostPlaced):
    """Most agents placed, then the highest minimum rank among them, then the highest sum."""

    def shortlist(self, problem: Problem, find: Find) -> Shortlist | None:
        seats = find(problem, problem.unplaced().astype(np.int64), None)
        if seats is None:
            return None
        left_out = int((seats == problem.houses).sum())
        return _raise_the_worst(problem.holding_at_most(problem.houses, left_out), seats, find)


class MostGainers(Objective):
    """Most agents better off than they started, then the highest sum of ranks.

    These are two costs, since a single weighted one could pass 64 bits in a large market.
    """

    def costs(self, problem: Problem, market: Market) -> Iterable[Cost]:
        return [partial(_no_gain, market), _ranks_lost]


class MostFirstChoices(Objective):
    """Most first choices, then most second choices, and so on.

    One weight for each choice would need numbers of n**choices, so each gets a flow of its own.
    """

    def costs(self, problem: Problem, market: Market) -> Iterable[Cost]:
        last = problem.options.tier.max(initial=0, where=~problem.unplaced())
        return [partial(_other_than, tier) for tier in range(last + 1)]


def _placed_first(problem: Problem) -> Array:
    ahead = problem.options.ahead
    unplaced = problem.unplaced()
    above_all_ranks = problem.agents * int(ahead.max(initial=0, where=~unplaced)) + 1
    return np.where(unplaced, np.int64(above_all_ranks), ahead)


def _no_gain(market: Market, problem: Problem) -> Array:
    at_start = ranks_and_choices(market, market.arrays.endowment)[0]
    rank = problem.houses - problem.options.ahead
    return (rank <= at_start[problem.options.agent]).astype(np.int64)


def _ranks_lost(problem: Problem) -> Array:
    return problem.options.ahead.astype(np.int64)


def _free_of_cost(problem: Problem) -> Array:
    return np.zeros(len(problem.options.agent), np.int64)


def _other_than(tier: int, problem: Problem) -> Array:
    return (problem.options.tier != tier).astype(np.int64)


def _raise_the_worst(problem: Problem, seats: Array, find: Find) -> Shortlist:
    """Cut all lists at the highest rank that leaves an allocation. `seats` is one to start from."""
    too_few = -1
    enough = _most_ahead(problem, seats)
    problem = _cut(problem, enough)
    while too_few + 1 < enough:
        middle = min(2 * too_few + 2, (too_few + enough) // 2)  # short lists are quick to try
        trial = _cut(problem, middle)
        found = find(trial, _free_of_cost(trial), seats) if trial.has_seats_enough() else None
        if found is None:
            too_few = middle
        else:
            seats = found
            enough = _most_ahead(trial, found)
            problem = _cut(trial, enough)
    return Shortlist(problem, seats)


def _most_ahead(problem: Problem, seats: Array) -> int:
    return int(problem.options.ahead[problem.held(seats) & ~problem.unplaced()].max(initial=0))


def _cut(problem: Problem, most_ahead: int) -> Problem:
    return problem.keeping((problem.options.ahead <= most_ahead) | problem.unplaced())


def best_allocation(
    objective: Objective, market: Market, constraints: Constraints, deadline: float
) -> Found:
    """The best allocation that keeps the constraints, and of equal ones the first by priority."""
    problem = problem_of(market, constraints)
    minimums = Minimums(constraints.rules.minimum, deadline)
    seats = _best_flow(objective, problem, market)
    if seats is not None and not minimums.are_kept(seats):
        seats = None
        shortlist = objective.shortlist(problem, minimums.find)
        if shortlist is not None:
            (cost_of,) = objective.costs(shortlist.problem, market)
            seats = minimums.find_last(
                shortlist.problem, cost_of(shortlist.problem), shortlist.seats
            )
        if seats is not None:
            seats = _best_flow(objective, minimums.as_opened_by(problem, seats), market)
    assignment = None if seats is None else problem.assignment(seats)
    return Found(assignment, minimums.proved, minimums.solver)


def _best_flow(objective: Objective, problem: Problem, market: Market) -> Array | None:
    shortlist = objective.shortlist(problem, find_by_flow)
    if shortlist is None:
        return None
    problem, seats = shortlist
    for cost_of in objective.costs(problem, market):
        cost = cost_of(problem)
        if seats is not None and not np.diff(cost).any():
            continue  # as for a tier that nobody can still get
        found = cheapest(problem, cost, seats)
        if found is None:
            return None
        problem = narrowed(problem, cost, found.price)
        seats = found.seats
        if len(problem.options.agent) == problem.agents:
            break
    assert seats is not None
    return by_priority(problem, seats, market.arrays.endowment)


def highest_measures(problem: Problem, find: Find) -> tuple[int, int] | None:
    """The highest sum of ranks and the highest minimum rank, which is 0 unless all are placed."""
    seats = find(problem, _ranks_lost(problem), None)
    if seats is None:
        return None
    total = problem.total(problem.houses - problem.options.ahead, seats)
    problem = problem.keeping(~problem.unplaced())
    if not problem.allows(seats):
        seats = find(problem, _free_of_cost(problem), seats)
    if seats is None:
        return total, 0
    allowed = _raise_the_worst(problem, seats, find).problem.options
    return total, problem.houses - int(allowed.ahead.max())
