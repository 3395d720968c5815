"""The graph of where agents would go, and the searches that the verdicts need. All are linear."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from abm._utils._types import Array
from abm.market._lists import Lists, offsets

if TYPE_CHECKING:  # SciPy is slow to import, so each search imports it when it runs
    from scipy.sparse import csr_array

_NOBODY = np.zeros(0, bool)


class AgentEdges(NamedTuple):
    """Pairs of an agent and a house that it would take, grouped by agent."""

    agent: Array
    house: Array
    strict: Array

    def only(self, kept: Array) -> "AgentEdges":
        return AgentEdges(self.agent[kept], self.house[kept], self.strict[kept])


def agent_edges(lists: Lists, better: Array, as_good: Array) -> AgentEdges:
    """Each agent's entries before `as_good`; those before `better` are strict."""
    lengths = as_good - lists.start[:-1]
    agent = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    entry = np.arange(len(agent), dtype=np.int32)
    entry += (lists.start[:-1] - offsets(lengths)[:-1]).astype(np.int32)[agent]
    return AgentEdges(agent, lists.house[entry], entry < better.astype(np.int32)[agent])


def graph_of(nodes: int, *edges: tuple[Array | int, Array | int]) -> "csr_array":
    """From groups of (tails, heads)."""
    from scipy.sparse import csr_array

    groups = [np.broadcast_arrays(*group) for group in edges]
    tails, heads = (np.concatenate(side, dtype=np.int32) for side in zip(*groups, strict=True))
    return csr_array((np.ones(len(tails), bool), (tails, heads)), shape=(nodes, nodes))


class Room(NamedTuple):
    """Which houses have a spare seat, each house's group or −1, and which groups are full."""

    spare: Array
    group: Array
    full: Array

    @property
    def free(self) -> Array:
        """The houses that can take one more agent with nobody leaving."""
        return self.spare & ~np.append(self.full, False)[self.group]


class ImprovementGraph:
    """Agents point at houses they would take, and houses at their holders.

    A free house points at one more node, the vacancy, which points at `starters`. So a cycle
    through it is a chain of moves that a starter begins. `content` agents would do without a
    house, so they point at it too. A spare seat in a full group points at the group, and that at
    its houses: anyone who leaves one makes room.
    """

    def __init__(
        self, edges: AgentEdges, holds: Array, room: Room, starters: Array, content: Array = _NOBODY
    ) -> None:
        self.edges = edges
        self.n = len(holds)
        self.free = room.free
        first_group = self.n + len(room.spare)
        self.vacancy = first_group + len(room.full)
        holders = np.flatnonzero(holds >= 0)
        grouped = np.flatnonzero(room.group >= 0)
        blocked = np.flatnonzero(room.spare & ~self.free)
        self.graph = graph_of(
            self.vacancy + 1,
            (edges.agent, self.n + edges.house),
            (self.n + holds[holders], holders),
            (self.n + np.flatnonzero(self.free), self.vacancy),
            (self.n + blocked, first_group + room.group[blocked]),
            (first_group + room.group[grouped], self.n + grouped),
            (np.flatnonzero(content), self.vacancy),
            (self.vacancy, np.flatnonzero(starters)),
        )

    def improving(self) -> dict[int, int] | None:
        """A shortest cycle through the first strict edge on any cycle, as {agent: new house}."""
        from scipy.sparse import csgraph

        _, component = csgraph.connected_components(self.graph, connection="strong")
        agent, house, strict = self.edges
        closing = np.flatnonzero(strict & (component[agent] == component[self.n + house]))
        if not len(closing):
            return None
        first = int(agent[closing[0]])
        wanted = int(house[closing[0]])
        return {first: wanted} | (self._route(self.n + wanted, [first]) or {})

    def chain(self) -> dict[int, int] | None:
        """The shortest chain of moves from a starter to a free house."""
        return self._route(self.vacancy, self.n + np.flatnonzero(self.free))

    def _route(self, source: int, goals: Array | list[int]) -> dict[int, int] | None:
        from scipy.sparse import csgraph

        order, before = csgraph.breadth_first_order(self.graph, source)
        is_goal = np.zeros(self.vacancy + 1, bool)
        is_goal[goals] = True
        reached = order[is_goal[order]]
        if not len(reached):
            return None
        node = int(reached[0])
        moves = []
        while node != source:
            if before[node] < self.n:
                moves.append((int(before[node]), -1 if node == self.vacancy else node - self.n))
            node = int(before[node])
        return dict(reversed(moves))


def mutual_pair(edges: AgentEdges, holds: Array, houses: int) -> tuple[int, int] | None:
    """Two agents who each strictly want the other's house."""
    agent, house, _ = edges.only(edges.strict & (holds[edges.agent] >= 0))
    home = holds[agent]
    envy = graph_of(houses, (home, house))
    one, other = envy.multiply(envy.T).nonzero()
    if not len(one):
        return None
    pair = [
        agent[(home == a) & (house == b)][0] for a, b in ((one[0], other[0]), (other[0], one[0]))
    ]
    return int(min(pair)), int(max(pair))


def mutual_neighbours(
    edges: AgentEdges, holds: Array, houses: int, linked: Array
) -> tuple[int, int] | None:
    """Two linked agents who each strictly want the other's house."""
    agent, house, _ = edges.only(edges.strict)
    wanted = agent.astype(np.int64) * houses + house
    is_tenant = holds >= 0
    one, other = np.nonzero(np.triu(linked) & is_tenant & is_tenant[:, None])
    both = np.isin(one * houses + holds[other], wanted)
    both &= np.isin(other * houses + holds[one], wanted)
    return (int(one[both][0]), int(other[both][0])) if both.any() else None
