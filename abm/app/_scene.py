"""What there is to show about a model at this step, before any of it is drawn."""

from collections import defaultdict
from functools import cached_property, lru_cache, partial
from typing import Any

import networkx as nx
import numpy as np

from abm._errors import MarketError
from abm.audit._verdict import Verdict, check
from abm.market._axis import axis_of
from abm.market._lists import standing
from abm.market._parts import parts_of
from abm.market._views import tiers_of
from abm.models import HouseMarketModel

MOST_DRAWN = 80


@lru_cache(maxsize=8)
def _layout(links: bytes, n: int) -> Any:
    graph = nx.from_numpy_array(np.frombuffer(links, bool).reshape(n, n))
    place = (
        nx.kamada_kawai_layout
        if n > 2 and nx.is_connected(graph)
        else partial(nx.spring_layout, seed=0, k=2 / n**0.5)
    )
    spots = np.array(list(place(graph).values()))
    return (spots - spots.min(axis=0)) / np.maximum(np.ptp(spots, axis=0), 1e-9)


class Scene:
    """Agents and houses are numbers here."""

    def __init__(self, model: HouseMarketModel, at_start: bool = False) -> None:
        self.model, self.market = model, model.market
        self.agents, self.houses = self.market.agent_labels, self.market.house_labels
        self.held = self.market.arrays.endowment if at_start else model._assignment()
        self.standing = standing(self.market.arrays.lists, self.held)

    @cached_property
    def axis(self) -> Any:
        return (
            axis_of(self.market)
            if len(self.houses) <= 10 * MOST_DRAWN
            else parts_of(self.market).axis
        )

    @property
    def order(self) -> list[int]:
        return list(range(len(self.houses))) if self.axis is None else self.axis.tolist()

    @cached_property
    def quality(self) -> list[float]:
        start = self.market.arrays.lists.start
        last = np.maximum(np.diff(start) - 1, 1)
        return np.where(
            self.standing.choice > 0, 1 - (self.standing.better - start[:-1]) / last, 0
        ).tolist()

    @cached_property
    def holders(self) -> dict[int, list[int]]:
        """By house; under −1, those without one."""
        holders = defaultdict(list)
        for agent, house in enumerate(self.held.tolist()):
            holders[house].append(agent)
        return holders

    def network_spots(self, linked: Any) -> Any:
        """Where to draw each agent of the network, within the unit square."""
        return _layout(linked.tobytes(), len(linked))

    @property
    def last_deal(self) -> list[tuple[int, int]]:
        """Each mover, with the house that it left."""
        return [
            (self.agents.numbers[a], self.houses.numbers.get(h, -1))
            for a, h, _ in self.model.last_deal
        ]

    def open_swaps(self) -> list[list[int]]:
        """Pairs who would both gain, by their true preferences, and may meet."""
        model, wants = self.model, np.zeros((len(self.held), len(self.houses) + 1), bool)
        for agent in np.flatnonzero(self.held >= 0).tolist():
            wants[agent, self._better(agent)] = True
        mutual = wants[:, self.held] & wants[:, self.held].T
        return np.argwhere(
            np.triu(mutual if model._linked is None else mutual & model._linked)
        ).tolist()

    def _better(self, agent: int) -> Any:
        lists = self.market.arrays.lists
        return lists.house[lists.start[agent] : self.standing.better[agent]]

    def pointers(self) -> list[tuple[int, int]]:
        """In trading, each agent who can still gain, with each of its best houses left."""
        model = self.model
        made_by = model.outcome.made_by
        if model.scheduler or not model.running or not made_by or made_by.family == "optima":
            return []
        lists = [
            [list(map(self.houses.numbers.__getitem__, tier)) for tier in tiers_of(self.market, a)]
            for a in range(len(self.held))
        ]
        seats, left = self.market.arrays.capacity.tolist(), set(range(len(self.held)))
        while True:
            tops = {
                a: next(filter(None, ([h for h in tier if seats[h]] for tier in lists[a])), [-1])
                for a in left
            }
            wanting = {agent for agent in left if self.held[agent] not in tops[agent]}
            staying = set(wanting)
            while True:  # someone content stays while a best house of its is held by one who stays
                in_play = {self.held[agent] for agent in staying} - {-1}
                joining = {
                    a for a in left - staying if in_play.intersection(tops[a]) - {self.held[a]}
                }
                if not joining:
                    break
                staying |= joining
            if staying == left:
                return [(a, house) for a in sorted(wanting) for house in tops[a][:4] if house >= 0]
            for agent in left - staying:
                if self.held[agent] >= 0:
                    seats[self.held[agent]] -= 1
            left = staying

    @cached_property
    def verdict(self) -> Verdict | str | None:
        """At the end, the audit; or why there is none."""
        try:
            return None if self.model.running else check(self.market, self.model.outcome)
        except MarketError as error:  # a custom household took a house that it does not list
            return str(error)

    @property
    def improving(self) -> dict[int, int]:
        return (self.verdict._improving or {}) if isinstance(self.verdict, Verdict) else {}
