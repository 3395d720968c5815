"""Every allocation that improving deals can reach, for exact odds and exhaustive searches."""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from abm._errors import whole_number
from abm._utils._budget import Budget
from abm._utils._types import Array
from abm.market._lists import entry_ahead
from abm.market._market import Market

Holdings = tuple[int, ...]
_WANTS_PER_STEP = 64  # of the search's budget


class ReachableAllocations:
    """The allocations of a market, joined by improving deals of at most k agents."""

    def __init__(self, market: Market, k: int, budget: Budget, linked: Array | None = None) -> None:
        self._linked = linked
        self.k = whole_number("k", k, 2)
        self.budget = budget
        self.start: Holdings = tuple(market.arrays.endowment.tolist())
        lists = market.arrays.lists
        ranks = len(market.house_labels) - entry_ahead(lists)
        cuts = lists.start[1:-1]
        self.rank = [
            dict(zip(houses.tolist(), scores.tolist(), strict=True)) | {-1: 0}
            for houses, scores in zip(
                np.split(lists.house, cuts), np.split(ranks, cuts), strict=True
            )
        ]

    def deals(self, holds: Holdings) -> Iterator[tuple[Holdings, Holdings]]:
        """Each improving cycle once, with the allocation after it."""
        holders = defaultdict(list)
        for agent, house in enumerate(holds):
            holders[house].append(agent)
        wants: list[set[int]] = [set() for _ in holds]
        for agent, rank in enumerate(self.rank):
            own = rank[holds[agent]] if holds[agent] >= 0 else math.inf
            for house, score in rank.items():
                if score <= own:
                    break
                wants[agent].update(holders.get(house, ()))
            if self._linked is not None:
                wants[agent] = {other for other in wants[agent] if self._linked[agent, other]}
        self.budget.spend(1 + sum(map(len, wants)) // _WANTS_PER_STEP)
        paths: list[Holdings] = [(agent,) for agent in range(len(holds))]
        while paths:
            path = paths.pop()
            for other in wants[path[-1]]:
                if other <= path[0] or other in path:
                    continue
                deal = (*path, other)
                if len(deal) < self.k:
                    self.budget.spend()
                    paths.append(deal)
                if path[0] in wants[other]:
                    self.budget.spend()
                    after = list(holds)
                    for taker, giver in zip(deal, (*deal[1:], deal[0]), strict=True):
                        after[taker] = holds[giver]
                    yield deal, tuple(after)

    def ranks(self, holds: Holdings) -> list[int]:
        return [rank[house] for rank, house in zip(self.rank, holds, strict=True)]

    def stable(self) -> list[Holdings]:
        """The reachable allocations in which no improving deal is left."""
        seen = {self.start}
        pending = [self.start]
        found = []
        while pending:
            holds = pending.pop()
            following = {after for _, after in self.deals(holds)}
            if not following:
                found.append(holds)
            pending += following - seen
            seen |= following
        return sorted(found)

    def odds(self, new_first: bool) -> dict[Holdings, Fraction]:
        """The exact odds of each end of the uniform dynamic, or of priority to new agents."""
        # Every deal raises the sum of ranks, so states are complete when taken in that order.
        levels: dict[int, dict[Holdings, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        levels[0][self.start] = Fraction(1)
        ends = {}
        while levels:
            for holds, chance in levels.pop(min(levels)).items():
                deals = list(self.deals(holds))
                if new_first:  # whoever has traded holds a better house than at the start
                    new = {agent for agent, house in enumerate(holds) if house == self.start[agent]}
                    deals = [each for each in deals if new.issuperset(each[0])] or deals
                if not deals:
                    ends[holds] = chance
                for _, after in deals:
                    levels[sum(self.ranks(after))][after] += chance / len(deals)
        return ends
