"""For each verdict, a search for moves that refute it and keep the rules.

The graph searches ignore minimums, and groups within a coalition. If one finds no moves even so,
the verdict holds. If its moves happen to keep those rules, the verdict fails. Only otherwise does
an integer program decide.
"""

from functools import cached_property

import numpy as np

from abm._utils._types import Array
from abm.audit._graphs import (
    AgentEdges,
    ImprovementGraph,
    Room,
    agent_edges,
    mutual_neighbours,
    mutual_pair,
)
from abm.audit._programs import Refutation, fewest_moves, smallest_coalition
from abm.market._lists import Standing, standing
from abm.market._market import Market
from abm.market._rules import MINIMUMS, is_allowed
from abm.market._validity import broken_rule
from abm.market._views import group_load_of, load_of


class Searches:
    """Agents and houses are numbers here. Each search runs when first read."""

    def __init__(self, market: Market, held: Array, linked: Array | None) -> None:
        self._linked = linked
        self.market = market
        self.held = held

    @cached_property
    def losers(self) -> Array:
        return np.flatnonzero(self._now.better > self._start.better)

    @cached_property
    def improving(self) -> Refutation:
        edges = self._edges
        placed = self.held >= 0
        everyone = np.ones(len(placed), bool)
        moves = ImprovementGraph(edges, self.held, self.room, everyone).improving()
        if self._keep_minimums(moves):
            return Refutation(moves)
        free_to_go = ~placed | (self._load > self.market.rule_arrays.minimum)[self.held]
        moves = ImprovementGraph(edges, self.held, self._open_room, free_to_go).improving()
        if moves and self._keep_minimums(moves):
            return Refutation(moves)
        return fewest_moves(self.market, edges, self.held, placed, edges.strict, 1)

    @cached_property
    def enlarging(self) -> Refutation:
        """For an individually rational allocation."""
        unplaced = self.held < 0
        if not unplaced.any() or not self.room.free.any():
            return Refutation(None)
        edges = self._possible(self._start)
        if not self.room.free[edges.house].any():
            return Refutation(None)
        moves = ImprovementGraph(edges, self.held, self.room, unplaced).chain()
        if self._keep_minimums(moves):
            return Refutation(moves)
        moves = ImprovementGraph(edges, self.held, self._open_room, unplaced).chain()
        if moves and self._keep_minimums(moves):
            return Refutation(moves)
        entitled = (self.market.arrays.endowment >= 0) | (self.market.rule_arrays.fixed >= 0)
        every = np.ones(len(edges.agent), bool)
        more = int((~unplaced).sum()) + 1
        return fewest_moves(self.market, edges, self.held, entitled, every, more)

    @cached_property
    def swap(self) -> Refutation:
        """A swap changes no load, so it keeps groups and minimums."""
        if MINIMUMS not in self.market.rule_kinds and self.improving.holds:
            return Refutation(None)
        if self._linked is None:
            pair = mutual_pair(self._edges, self.held, len(self._load))
        else:
            pair = mutual_neighbours(self._edges, self.held, len(self._load), self._linked)
        held = self.held
        return Refutation({pair[0]: held[pair[1]], pair[1]: held[pair[0]]} if pair else None)

    @cached_property
    def blocking_core(self) -> Refutation:
        """For a housing market. Rules can leave a tenant with no house, and nothing to lose."""
        return self._coalition(self._edges, (self.held < 0) & self.market.has_rules)

    @cached_property
    def blocking_weak_core(self) -> Refutation:
        if self.blocking_core.holds:
            return Refutation(None)
        return self._coalition(self._edges.only(self._edges.strict), np.zeros_like(self.held, bool))

    @cached_property
    def room(self) -> Room:
        rules = self.market.rule_arrays
        full = group_load_of(self.market, self._load) >= rules.group_capacity
        return Room(self._load < self.market.arrays.capacity, rules.group, full)

    def after(self, moves: dict[int, int]) -> Array:
        assignment = self.held.copy()
        assignment[list(moves)] = list(moves.values())
        return assignment

    @cached_property
    def _now(self) -> Standing:
        return standing(self.market.arrays.lists, self.held)

    @cached_property
    def _start(self) -> Standing:
        return standing(self.market.arrays.lists, self.market.arrays.endowment)

    @cached_property
    def _load(self) -> Array:
        return load_of(self.market, self.held)

    @cached_property
    def _edges(self) -> AgentEdges:
        return self._possible(self._now)

    @property
    def _open_room(self) -> Room:
        """The room that one agent alone can take: none in a closed house."""
        is_open = self._load >= self.market.rule_arrays.minimum
        return self.room._replace(spare=self.room.spare & is_open)

    def _possible(self, floor: Standing) -> AgentEdges:
        """The edges down to `floor`, but none forbidden or for a house that cannot open."""
        edges = agent_edges(self.market.arrays.lists, floor.better, floor.as_good)
        if not self.market.has_rules:
            return edges
        rules = self.market.rule_arrays
        capacity = self.market.arrays.capacity
        edges = edges.only(is_allowed(rules, edges.agent, edges.house))
        most = np.minimum(np.bincount(edges.house, minlength=len(capacity)), capacity)
        return edges.only((most >= rules.minimum)[edges.house])

    def _keep_minimums(self, moves: dict[int, int] | None) -> bool:
        if moves is None or MINIMUMS not in self.market.rule_kinds:
            return True
        return broken_rule(self.market, self.after(moves)) is None

    def _coalition(self, edges: AgentEdges, content: Array) -> Refutation:
        """Outside the coalition only the fixed agents need houses, and they get theirs."""
        market = self.market
        rules = market.rule_arrays
        taken = load_of(market, rules.fixed)
        if market.has_rules:
            edges = edges.only((taken[edges.house] == 0) | (rules.fixed[edges.agent] >= 0))
        no_room = self.room._replace(spare=np.zeros(len(taken), bool))
        anyone = np.full(len(content), content.any())
        graph = ImprovementGraph(edges, market.arrays.endowment, no_room, anyone, content)
        moves = graph.improving()
        if moves is None or not market.has_rules:
            return Refutation(moves)
        alone = rules.fixed.copy()
        alone[list(moves)] = list(moves.values())
        if broken_rule(market, alone) is None:
            return Refutation(moves)
        room = rules.group_capacity - group_load_of(market, taken)
        return smallest_coalition(market, edges, content, room)
