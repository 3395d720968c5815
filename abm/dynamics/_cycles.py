"""A uniform draw from all improving cycles of at most k agents.

Where cycles are many, guessing finds one quickly; where they are few, listing them does. The two
take turns under a doubling budget. Both are uniform, so the result is too.
"""

import numpy as np

from abm._errors import MarketError
from abm._numerics._components import strong_components
from abm._numerics._kernel import kernel, step_kernel
from abm._numerics._random import below, uniform
from abm._utils._types import Array

_MOST_WORK = 1 << 32
# These decide which draws are made, so changing them changes every seed's deals.
_FIRST_BUDGET = 16  # steps of listing for each pair of agents
_STEPS_PER_GUESS = 128


@kernel
def next_cycle(longest: int, wants: Array, rng: Array, deal: Array) -> int:
    """Write a cycle into `deal`, and return its size; 0 if there is none."""
    n = len(wants)
    longest = min(longest, n)
    if longest < 2:
        return 0
    odds = _size_odds(n, longest)
    budget = _FIRST_BUDGET * n * n
    while budget <= max(_MOST_WORK, 4 * _FIRST_BUDGET * n * n):
        size = _guess(wants, odds, budget // _STEPS_PER_GUESS + 1, rng, deal)
        if not size:
            size = _list_and_draw(wants, longest, budget, rng, deal)
        if size >= 0:
            return size
        budget *= 2
    raise MarketError("There are too many long cycles to draw from.", "Use a smaller deal size.")


@kernel
def _size_odds(n: int, longest: int) -> Array:
    """The cumulative share of each size among all n!/((n − size)! size) possible cycles."""
    odds = np.zeros(longest + 1)
    weight = 1.0
    for size in range(longest, 1, -1):
        odds[size] = weight / size
        weight /= n - size + 1
    for size in range(2, longest + 1):
        odds[size] += odds[size - 1]
    return odds


@step_kernel
def _guess(wants: Array, odds: Array, tries: int, rng: Array, deal: Array) -> int:
    """Draw cycles of agents until one is improving. Returns its size; 0 if no try succeeds."""
    n = len(wants)
    for _ in range(tries):
        size = len(odds) - 1
        draw = uniform(rng) * odds[-1]
        while draw < odds[size - 1]:
            size -= 1
        deal[0] = below(rng, n)
        length = 1
        while length < size:
            agent = below(rng, n)
            repeated = False
            for earlier in range(length):
                repeated |= deal[earlier] == agent
            if not repeated:
                if not wants[deal[length - 1], agent]:
                    break
                deal[length] = agent
                length += 1
        if length == size and wants[deal[size - 1], deal[0]]:
            return size
    return 0


@kernel
def _list_and_draw(wants: Array, longest: int, budget: int, rng: Array, deal: Array) -> int:
    """Walk every cycle from its first agent, keeping one by lot. −1 if the budget runs out."""
    n = len(wants)
    start, wanted = _wanted_on_cycles(wants)
    path = np.empty(longest, np.int32)
    tried = np.empty(longest, np.int64)
    on_path = np.zeros(n, np.bool_)
    cycles = 0
    size = 0
    for first in range(n):
        path[0] = first
        tried[0] = start[first]
        length = 1
        while length:
            agent = path[length - 1]
            if tried[length - 1] == start[agent + 1] or wanted[tried[length - 1]] <= first:
                on_path[agent] = False
                length -= 1
                continue
            other = wanted[tried[length - 1]]
            tried[length - 1] += 1
            budget -= 1
            if budget < 0:
                return -1
            if on_path[other]:
                continue
            path[length] = other
            if wants[other, first]:
                cycles += 1
                if below(rng, cycles) == 0:
                    size = length + 1
                    for place in range(size):
                        deal[place] = path[place]
            if length + 1 < longest:
                tried[length] = start[other]
                on_path[other] = True
                length += 1
    return size


@kernel
def _wanted_on_cycles(wants: Array) -> tuple[Array, Array]:
    """Whose houses each agent wants, last agent first, leaving out edges on no cycle."""
    n = len(wants)
    start = np.zeros(n + 1, np.int64)
    edges = 0
    for agent in range(n):
        for other in range(n):
            edges += int(wants[agent, other])
    wanted = np.empty(edges + 1, np.int32)
    for agent in range(n):
        end = start[agent]
        for other in range(n - 1, -1, -1):
            wanted[end] = other
            end += wants[agent, other]
        start[agent + 1] = end
    component = strong_components(start, wanted)
    kept = 0
    first = 0
    for agent in range(n):
        for other in wanted[first : start[agent + 1]]:
            wanted[kept] = other
            kept += component[other] == component[agent]
        first = start[agent + 1]
        start[agent + 1] = kept
    return start, wanted
