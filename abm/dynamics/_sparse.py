"""Swap dynamics for short lists, without a matrix of agents. They make the deals of `_driver`.

No pair is stored. An agent's partners are found when needed, among those who list its house.
"""

import heapq
from typing import NamedTuple

import numpy as np

from abm._numerics._kernel import kernel, step_kernel
from abm._numerics._random import Purpose, below, stream
from abm._utils._types import Array
from abm.dynamics._rules import AGENTS_IN_TURN, NEW_FIRST, UNIFORM, WORST_FIRST
from abm.market._base_outcome import Run
from abm.market._deals import Deals
from abm.market._lists import entry_agents, entry_ahead, offsets, standing
from abm.market._market import Market

_ALL, _NEW = range(2)


class _Wants(NamedTuple):
    """The list entries that tenants prefer to their starting houses, by agent and by house.

    `ahead` counts the houses that are preferred to an entry's, and `own` to each agent's.
    """

    start: Array
    house: Array
    ahead: Array
    first_suitor: Array
    suitor: Array  # of each house, by number
    suitor_ahead: Array
    held: Array
    own: Array
    is_wanted: Array  # room to mark houses
    found: Array  # room for one agent's partners


def swap_along_lists(rule: int, market: Market, seed: int) -> Run:
    wants = _wants_of(market)
    if rule in (UNIFORM, NEW_FIRST):
        moves = _swap_at_random(wants, rule == NEW_FIRST, stream(seed, Purpose.PROCEDURE))
    else:
        moves = _swap_in_order(wants, rule)
    agent, house = np.array(moves, np.int32).reshape(-1, 2).T.copy()
    start = np.arange(0, len(agent) + 1, 2, dtype=np.int64)
    return Run(wants.held.astype(np.int32), Deals(start, agent, house))


def _wants_of(market: Market) -> _Wants:
    lists, endowment, capacity = market.arrays
    own = np.where(endowment < 0, 0, standing(lists, endowment).better - lists.start[:-1])
    agent = entry_agents(lists)
    ahead = entry_ahead(lists)
    is_better = ahead < own[agent]
    house = lists.house[is_better]
    ahead = ahead[is_better]
    by_house = np.argsort(house, kind="stable")
    return _Wants(
        offsets(own),
        house,
        ahead,
        offsets(np.bincount(house, minlength=len(capacity))),
        agent[is_better][by_house],
        ahead[by_house],
        endowment.astype(np.int64),
        own,
        np.zeros(len(capacity), np.bool_),
        np.empty(len(own), np.int64),
    )


@kernel
def _partners(wants: _Wants, agent: int) -> Array:
    """Those with whom a swap would help both, by number. The next call overwrites them."""
    count = 0
    better = wants.house[wants.start[agent] : wants.start[agent] + wants.own[agent]]
    if len(better):
        for house in better:
            wants.is_wanted[house] = True
        mine = wants.held[agent]
        for entry in range(wants.first_suitor[mine], wants.first_suitor[mine + 1]):
            other = wants.suitor[entry]
            if wants.suitor_ahead[entry] < wants.own[other] and wants.is_wanted[wants.held[other]]:
                wants.found[count] = other
                count += 1
        for house in better:
            wants.is_wanted[house] = False
    return wants.found[:count]


@kernel
def _swap(wants: _Wants, one: int, other: int, moves: list[int]) -> None:
    """`moves` gets each agent and its new house, the lower number first."""
    wants.held[one], wants.held[other] = wants.held[other], wants.held[one]
    for agent in (min(one, other), max(one, other)):
        entry = wants.start[agent]
        while wants.house[entry] != wants.held[agent]:
            entry += 1
        wants.own[agent] = wants.ahead[entry]
        moves.append(agent)
        moves.append(wants.held[agent])


@kernel
def _swap_at_random(wants: _Wants, new_first: bool, rng: Array) -> list[int]:
    """`ends` counts each agent's swaps, all and among those who have not traded: see `_add`."""
    n = len(wants.own)
    is_new = np.full(n, new_first)
    ends = np.zeros((2, n + 1), np.int64)
    for agent in range(n):
        count = len(_partners(wants, agent))
        _add(ends[_ALL], agent, count)
        _add(ends[_NEW], agent, count if new_first else 0)
    moves = [0][:0]
    while ends[_ALL, 0]:
        among = _NEW if ends[_NEW, 0] else _ALL
        one, end = _find(ends[among], below(rng, ends[among, 0]))
        partners = _partners(wants, one)
        other = partners[is_new[partners]][end] if among == _NEW else partners[end]
        _count_swaps(wants, ends, is_new, one, -1, -1)
        _count_swaps(wants, ends, is_new, other, one, -1)
        _swap(wants, one, other, moves)
        is_new[one] = False
        is_new[other] = False
        _count_swaps(wants, ends, is_new, one, -1, 1)
        _count_swaps(wants, ends, is_new, other, one, 1)
    return moves


@kernel
def _count_swaps(
    wants: _Wants, ends: Array, is_new: Array, agent: int, but: int, sign: int
) -> None:
    """Add or take away both ends of each of an agent's swaps, but for that with one partner."""
    count = 0
    new_count = 0
    for other in _partners(wants, agent):
        if other != but:
            count += 1
            _add(ends[_ALL], other, sign)
            if is_new[agent] and is_new[other]:
                new_count += 1
                _add(ends[_NEW], other, sign)
    _add(ends[_ALL], agent, sign * count)
    _add(ends[_NEW], agent, sign * new_count)


@step_kernel
def _add(tree: Array, agent: int, amount: int) -> None:
    """`tree` is a Fenwick tree of the agents' counts, with their total in its unused place 0."""
    tree[0] += amount
    node = agent + 1
    while node < len(tree):
        tree[node] += amount
        node += node & -node


@step_kernel
def _find(tree: Array, end: int) -> tuple[int, int]:
    """The agent in whose count this number falls, and its number within that count."""
    agent = 0
    width = 1
    while 2 * width < len(tree):
        width *= 2
    while width:
        if agent + width < len(tree) and tree[agent + width] <= end:
            agent += width
            end -= tree[agent]
        width //= 2
    return agent, end


@kernel
def _swap_in_order(wants: _Wants, rule: int) -> list[int]:
    """A heap holds each agent's next turn, as (lap, place in the lap, agent).

    A turn comes too early if its swap has lapsed, and is then put off. None comes too late, since
    every new swap involves someone who has just moved, and who then gets a new turn.
    """
    n = len(wants.own)
    due = np.zeros((n, 2), np.int64)  # any other turn in the heap is out of date; lap −1 for none
    due[:, 0] = -1
    turns = [(0, 0, 0)][:0]
    moves = [0][:0]
    lap = 0
    cursor = 0
    for agent in range(n):
        _schedule(turns, due, agent, _next_turn(wants, rule, agent, lap, cursor))
    while turns:
        its_lap, place, one = heapq.heappop(turns)
        if its_lap != due[one, 0] or place != due[one, 1]:
            continue
        due[one, 0] = -1
        turn = _next_turn(wants, rule, one, lap, cursor)
        if turn[0] != its_lap or turn[1] != place:
            _schedule(turns, due, one, turn)
            continue
        lap = its_lap
        cursor = place + 1
        _swap(wants, one, turn[2], moves)
        for agent in (one, turn[2]):
            _schedule(turns, due, agent, _next_turn(wants, rule, agent, lap, cursor))
            if rule == WORST_FIRST:  # a turn is then an agent's, so its partners need one too
                for other in _partners(wants, agent):
                    _schedule(turns, due, other, (0, -wants.own[other], agent))
    return moves


@kernel
def _schedule(
    turns: list[tuple[int, int, int]], due: Array, agent: int, turn: tuple[int, int, int]
) -> None:
    lap, place, _ = turn
    if lap >= 0 and (lap != due[agent, 0] or place != due[agent, 1]):
        heapq.heappush(turns, (lap, place, agent))
    due[agent, 0] = lap
    due[agent, 1] = place


@kernel
def _next_turn(wants: _Wants, rule: int, agent: int, lap: int, cursor: int) -> tuple[int, int, int]:
    """The lap, the place and the partner of an agent's first swap; lap −1 if it has none."""
    n = len(wants.own)
    first = (-1, 0, -1)
    for other in _partners(wants, agent):
        if rule == WORST_FIRST:
            if first[0] < 0 or wants.own[other] > wants.own[first[2]]:
                first = (0, -wants.own[agent], other)
            continue
        low = min(agent, other)
        distance = abs(agent - other)
        place = low * n + distance
        if rule != AGENTS_IN_TURN:
            place = (2 * distance + low // distance % 2) * n + low
        turn = (lap + int(place < cursor), place, other)
        if first[0] < 0 or turn < first:
            first = turn
    return first
