"""The Diver, and the Crawler as swaps (Beynier, Maudet, Rey and Shams)."""

from dataclasses import dataclass

import numpy as np

from abm._base._needs import require_strict
from abm._errors import MarketError
from abm._numerics._kernel import kernel
from abm._utils._types import Array
from abm.market._axis import positions, require_axis
from abm.market._base_outcome import Move, valid_assignment
from abm.market._labels import Label
from abm.market._lists import Lists
from abm.market._market import Market
from abm.procedures._solve import solve
from abm.theory._needs import Allocation, require_no_rules


@dataclass(frozen=True)
class Dive:
    """`cycle` is None if Pareto optimal; else each of its agents wants the next one's house."""

    pareto_optimal: bool
    cycle: list[Label] | None
    bits: int


def diver(market: Market, allocation: Allocation) -> Dive:
    """Decide Pareto optimality in one pass along the axis, on at most 4n bits from the agents.

    Needs strict single-peaked lists, and an allocation that fills every house with one agent.

    Args:
        market: strict and single-peaked, without rules.
        allocation: each agent's house, or an outcome.

    Returns:
        A `Dive`, whose `cycle` is None if the allocation is Pareto optimal.

    Raises:
        MarketError: for any other market or allocation.

    Example:
        >>> market = Market({"ann": ["loft", "den"], "bo": ["den", "loft"]})
        >>> diver(market, {"ann": "den", "bo": "loft"}).cycle
        ['ann', 'bo']
    """
    require_no_rules(market, "The Diver")
    held = valid_assignment(market, allocation)
    way_out = "The full check takes any market."
    require_strict(market, "The Diver", way_out)
    if (
        (held < 0).any()
        or len(held) != len(market.house_labels)
        or (market.arrays.capacity != 1).any()
    ):
        raise MarketError(
            f"The Diver needs every agent placed, and one agent in every house. {way_out}"
        )
    axis = require_axis(market, "The Diver")
    cycle, bits = _dive(market.arrays.lists, positions(positions(axis)[held]), positions(axis))
    return Dive(not len(cycle), market.agent_labels.of(cycle) or None, bits)


@kernel
def _dive(lists: Lists, line: Array, position: Array) -> tuple[Array, int]:
    """`line` holds the agents along the axis. An agent's "top" is its best house still there."""
    n = len(line)
    best = lists.start[:-1].copy()
    taken = np.zeros(n, np.bool_)
    divers = np.empty(n, np.int32)  # the places of those who have passed
    count = 0
    bits = 0
    for place in range(n):
        bits += 2  # pick, pass, or want a house to the left
        agent = line[place]
        while taken[position[lists.house[best[agent]]]]:
            best[agent] += 1
        top = position[lists.house[best[agent]]]
        if top != place:
            divers[count] = place
            count += 1
            if top > place:
                continue
            first = 0
            while divers[first] != top:
                first += 1
            return line[divers[first:count]], bits
        taken[place] = True
        while count:
            bits += 1  # still diving?
            agent = line[divers[count - 1]]
            while taken[position[lists.house[best[agent]]]]:
                best[agent] += 1
            if position[lists.house[best[agent]]] > place:
                break
            count -= 1
            taken[divers[count]] = True
    return line[divers[:0]], bits


def crawler_swaps(market: Market, from_right: bool = False) -> list[list[Move]]:
    """Improving swaps that lead to the Crawler's allocation (the swap paper's Proposition 6).

    In each crawl the picker swaps its way along the line, one neighbour at a time.

    Args:
        market: one that "crawler" takes.
        from_right: follow "crawler-rtl".

    Returns:
        The swaps in order, shaped as `Outcome.deals`.

    Raises:
        MarketError: for any other market.

    Example:
        >>> market = Market({"ann": ["loft"], "bo": ["den"]}, {"ann": "den", "bo": "loft"})
        >>> crawler_swaps(market)
        [[('bo', 'loft', 'den'), ('ann', 'den', 'loft')]]
    """
    swaps = []
    outcome = solve(market, "crawler-rtl" if from_right else "crawler")
    for (picker, _, _), *crawlers in outcome.deals:
        swaps += [[(picker, new, old), (agent, old, new)] for agent, old, new in reversed(crawlers)]
    return swaps
