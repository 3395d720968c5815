"""The single-peaked axis.

A list is single-peaked on an axis if, for every tier, the houses at least that good lie side by
side. That covers ties and incomplete lists, and is the usual definition for the rest.
"""

import numpy as np

from abm._errors import MarketError
from abm._numerics._kernel import kernel
from abm._utils import _limits
from abm._utils._messages import ByInterface, Text, use
from abm._utils._types import Array
from abm.market._lists import Lists, tier_end
from abm.market._market import Market
from abm.market._memory import remembered
from abm.market._parts import parts_of
from abm.market._pqtree import PQTree


def positions(order: Array) -> Array:
    """The inverse of a permutation."""
    position = np.empty(len(order), np.int32)
    position[order] = np.arange(len(order))
    return position


@kernel
def _first_gap(lists: Lists, position: Array, first_agent: int) -> tuple[int, int]:
    """An agent and the end of its best houses that are not side by side, or (−1, −1)."""
    n = len(lists.start) - 1
    for turn in range(n):
        agent = (first_agent + turn) % n
        first = lists.start[agent]
        entry = first
        left = len(position)
        right = -1
        while entry < lists.start[agent + 1]:
            end = tier_end(lists, agent, entry)
            for tied in range(entry, end):
                left = min(left, position[lists.house[tied]])
                right = max(right, position[lists.house[tied]])
            if right - left + 1 != end - first:
                return agent, end
            entry = end
    return -1, -1


def recognise(lists: Lists, houses: int) -> tuple[Array | None, list[int]]:
    """An axis, or None if none fits; and the agents whose lists the search had to use.

    The house order is tried first. Whenever some agent's best houses are not side by side, that
    set goes into a PQ-tree, which gives the next order to try. Each set leaves the tree less
    freedom, so their number is linear in the houses.
    """
    axis = np.arange(houses, dtype=np.int32)
    agent, end = _first_gap(lists, axis, 0)
    if agent < 0:
        return axis, []
    _limits.require_within(
        houses, _limits.RECOGNISED_HOUSES, "houses to find an axis for", "Give the axis."
    )
    tree = PQTree(houses)
    used = []
    while agent >= 0:
        used.append(agent)
        best = np.zeros(houses, bool)
        best[lists.house[lists.start[agent] : end]] = True
        mask = int.from_bytes(np.packbits(best, bitorder="little").tobytes(), "little")
        if not tree.keep_together(mask):
            return None, used
        axis = np.array(tree.order(), np.int32)
        agent, end = _first_gap(lists, positions(axis), agent)
    return (axis if axis[0] < axis[-1] else axis[::-1].copy()), used


@remembered
def axis_of(market: Market) -> Array | None:
    """The given axis if it fits, else a recognised one."""
    lists = market.arrays.lists
    axis = parts_of(market).axis
    if axis is None or _first_gap(lists, positions(axis), 0)[0] >= 0:
        return recognise(lists, len(market.house_labels))[0]
    return axis


def require_axis(market: Market, user: str) -> Array:
    """The axis that a procedure must use. A given axis is never replaced silently."""
    lists = market.arrays.lists
    houses = market.house_labels
    given = parts_of(market).axis
    if given is not None:
        position = positions(given)
        agent, end = _first_gap(lists, position, 0)
        if agent < 0:
            return given
        best = np.sort(position[lists.house[lists.start[agent] : end]])
        gap = np.flatnonzero(np.diff(best) > 1)[0]
        left, dip, right = houses.of(given[[best[gap], best[gap] + 1, best[gap + 1]]])
        who = market.agent_labels[agent]
        raise MarketError(
            f"{user} needs single-peaked preferences, but {who!r} prefers both "
            f"{left!r} and {right!r} to {dip!r}, which lies between them on the given axis.",
            "Correct the axis, or leave it out to have one found.",
            use("ttc", why="which needs none"),
        )
    axis = axis_of(market)
    if axis is None:
        raise MarketError(
            f"{user} needs single-peaked preferences, and no axis fits these.",
            use("ttc", why="which needs none"),
            Text(ByInterface(python="abm.theory.axis_obstacle shows the lists that conflict.")),
        )
    return axis
