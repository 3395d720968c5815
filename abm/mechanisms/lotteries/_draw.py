"""Draw an allocation in which each agent has each house with exactly the odds given.

This is dependent rounding (Gandhi, Khuller, Parthasarathy and Srinivasan 2006). Shares are edges
between agents and houses. Along a cycle they are raised and lowered in turn, one way or the other
by a fair bet, until one is empty. No agent's or house's sum changes, nor any share's expectation.
"""

import numpy as np

from abm._base._odds import Odds
from abm._numerics._kernel import kernel, step_kernel
from abm._numerics._random import uniform
from abm._utils._types import Array

_BITS = 53  # of one random number


def draw(odds: Odds, rng: Array, grain: int | None = None) -> Array:
    """Each agent's house, −1 for none. A house's load is never above its shares, rounded up.

    Only the leading digits of the shares are rounded, with `grain` units to a whole house, so the
    work is in machine integers. That leaves one allocation with nearly all the weight, and it is
    drawn with just that chance. Otherwise the weight that remains is rounded in the same way.
    """
    agents = int(odds.agent.max()) + 1
    total = odds.total
    one, other, which, amounts = _with_whole_sums(odds, agents)
    grain = grain or 2 ** (_BITS - 1) // (agents + 1)
    while True:
        unit = -(-total // grain)
        coarse = (amounts // unit).astype(np.int64)[which]
        rounded = coarse.copy()
        _cancel_cycles(one, other, rounded, rng)
        # On a forest the sums fix every edge, so each is whole but for the digits left out.
        whole = total // unit
        seats = (rounded + whole // 2) // whole
        taken = np.flatnonzero(seats)
        weight = int((rounded[taken] // seats[taken]).min()) * unit
        if _bernoulli(rng, weight, total):
            assignment = np.empty(agents, np.int32)
            taken = taken[taken < len(odds.agent)]
            assignment[odds.agent[taken]] = odds.house[taken]
            return assignment
        amounts = amounts[which] + (rounded - coarse).astype(object) * unit
        amounts -= seats.astype(object) * weight
        which = np.arange(len(which))
        total -= weight


def _with_whole_sums(odds: Odds, agents: int) -> tuple[Array, Array, Array, Array]:
    """Edges between nodes, with one more agent who tops up each house to a whole number."""
    houses, house = np.unique(odds.house, return_inverse=True)
    kinds = len(odds.amounts)
    pairs, repeats = np.unique(house * kinds + odds.which, return_counts=True)
    load = np.zeros(len(houses), object)
    np.add.at(load, pairs // kinds, odds.amounts[pairs % kinds] * repeats.astype(object))
    every = np.arange(len(houses))
    return (
        np.append(odds.agent, np.full(len(houses), agents)).astype(np.int32),
        (agents + 1 + np.append(house, every)).astype(np.int32),
        np.append(odds.which, kinds + every),
        np.append(odds.amounts, -load % odds.total),
    )


def _bernoulli(rng: Array, cases: int, total: int) -> bool:
    """True with the chance cases / total, by comparing digits with a random number's."""
    while True:
        digit, cases = divmod(cases << _BITS, total)
        drawn = int(uniform(rng) * 2**_BITS)
        if drawn != digit:
            return drawn < digit


@step_kernel
def _bernoulli_small(rng: Array, cases: int, total: int) -> bool:
    """True with the chance cases / total, for a total of at most 2⁵³. It draws by rejection."""
    width = 2**_BITS // total
    while True:
        drawn = int(uniform(rng) * 2**_BITS) // width
        if drawn < total:
            return drawn < cases


@kernel
def _cancel_cycles(one: Array, other: Array, share: Array, rng: Array) -> None:
    """Add the edges one by one to a forest, and break each cycle that closes."""
    nodes = other.max() + 1
    parent = np.full(nodes, -1, np.int32)
    up = np.empty(nodes, np.int32)  # the edge to the parent
    seen = np.full(nodes, -1, np.int32)
    cycle = np.empty(nodes + 1, np.int32)
    for edge in range(len(share)):
        if not share[edge]:
            continue
        node = other[edge]
        while node >= 0:
            seen[node] = edge
            node = parent[node]
        top = one[edge]
        length = 1
        while top >= 0 and seen[top] != edge:
            cycle[length] = up[top]
            top = parent[top]
            length += 1
        if top >= 0:
            cycle[0] = edge
            turn = length
            node = other[edge]
            while node != top:
                cycle[length] = up[node]
                node = parent[node]
                length += 1
            _reverse(cycle[turn:length])
            _shift(cycle[:length], share, rng)
            for link in cycle[1:length]:
                if not share[link]:
                    child = one[link] if parent[one[link]] == other[link] else other[link]
                    parent[child] = -1
        if share[edge]:
            _reroot_and_link(parent, up, one[edge], other[edge], edge)


@step_kernel
def _reverse(edges: Array) -> None:
    for place in range(len(edges) // 2):
        edges[place], edges[-1 - place] = edges[-1 - place], edges[place]


@step_kernel
def _shift(cycle: Array, share: Array, rng: Array) -> None:
    """Raise every second edge and lower the rest, or the reverse, until one is empty."""
    even = share[cycle[0]]
    odd = share[cycle[1]]
    for place in range(2, len(cycle), 2):
        even = min(even, share[cycle[place]])
        odd = min(odd, share[cycle[place + 1]])
    rise = odd if _bernoulli_small(rng, int(even), int(even + odd)) else -even
    for place in range(0, len(cycle), 2):
        share[cycle[place]] += rise
        share[cycle[place + 1]] -= rise


@step_kernel
def _reroot_and_link(parent: Array, up: Array, node: int, below: int, edge: int) -> None:
    """Make `node` the root of its tree, and join it to `below` by `edge`."""
    while node >= 0:
        above = parent[node]
        above_edge = up[node]
        parent[node] = below
        up[node] = edge
        below = node
        node = above
        edge = above_edge
