"""Where improving deals can lead."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from abm._budget import LIMIT, Budget
from abm._errors import require_known, whole_number
from abm.market._labels import Label
from abm.market._lists import entry_ahead
from abm.market._market import Market, require_market
from abm.market._outcome import Move, valid_assignment
from abm.market._views import labelled
from abm.mechanisms._needs import require_fit
from abm.mechanisms._table import look_up
from abm.mechanisms.optima._optima import best_measures

Holds = tuple[int, ...]


class Space:
    """The allocations of a market, joined by improving deals of at most k agents."""

    def __init__(self, market: Market, k: int, budget: Budget) -> None:
        require_fit(look_up("c2-u"), market)
        self.k, self.budget = whole_number("k", k, 2), budget
        self.start: Holds = tuple(market.arrays.endowment.tolist())
        lists = market.arrays.lists
        ranks, cuts = len(market.house_labels) - entry_ahead(lists), lists.start[1:-1]
        self.rank = [
            dict(zip(houses.tolist(), scores.tolist(), strict=True)) | {-1: 0}
            for houses, scores in zip(
                np.split(lists.house, cuts), np.split(ranks, cuts), strict=True
            )
        ]

    def deals(self, holds: Holds) -> Iterator[tuple[Holds, Holds]]:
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
        self.budget.spend(1 + sum(map(len, wants)) // 64)
        paths: list[Holds] = [(agent,) for agent in range(len(holds))]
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

    def ranks(self, holds: Holds) -> list[int]:
        return [rank[house] for rank, house in zip(self.rank, holds, strict=True)]

    def stable(self) -> list[Holds]:
        seen, pending, found = {self.start}, [self.start], []
        while pending:
            holds = pending.pop()
            following = {after for _, after in self.deals(holds)}
            found += [] if following else [holds]
            pending += following - seen
            seen |= following
        return sorted(found)

    def odds(self, new_first: bool) -> dict[Holds, Fraction]:
        """The exact odds of each end of the uniform dynamic, or of priority to new agents."""
        # Every deal raises the sum of ranks, so states are complete when taken in that order.
        levels: dict[int, dict[Holds, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        levels[0][self.start], ends = Fraction(1), {}
        while levels:
            for holds, chance in levels.pop(min(levels)).items():
                deals = list(self.deals(holds))
                if new_first:  # whoever has traded holds a better house than at the start
                    deals = [
                        d for d in deals if all(holds[a] == self.start[a] for a in d[0])
                    ] or deals
                if not deals:
                    ends[holds] = chance
                for _, after in deals:
                    levels[sum(self.ranks(after))][after] += chance / len(deals)
        return ends


def _space(market: Market, k: int, limit: int, search: str) -> Space:
    require_market(market)
    return Space(market, k, Budget(limit, search, len(market.agent_labels)))


def stable_outcomes(market: Market, k: int = 2, limit: int = LIMIT) -> list[dict[Label, Label]]:
    """Every allocation where improving deals of at most k agents can end.

    Raises:
        SearchLimitError: after `limit` steps. The search is exponential.
    """
    space = _space(market, k, limit, "stable outcomes")
    return [labelled(market, np.array(holds)) for holds in space.stable()]


def path_to(
    market: Market, allocation: Mapping[Any, Any], k: int = 2, limit: int = LIMIT
) -> list[list[Move]] | None:
    """Improving deals from the endowment to `allocation`, shaped as `Outcome.deals`; or None.

    Raises:
        SearchLimitError: after `limit` steps. The search is exponential.
    """
    space = _space(market, k, limit, "a path")
    goal: Holds = tuple(valid_assignment(market, allocation).tolist())
    ceiling = space.ranks(goal)

    def can_go_on(holds: Holds, agents: Holds) -> bool:
        return all(holds[a] == goal[a] or space.rank[a][holds[a]] < ceiling[a] for a in agents)

    if sorted(goal) != sorted(space.start) or not can_go_on(space.start, tuple(range(len(goal)))):
        return None
    came_from: dict[Holds, tuple[Holds, Holds]] = {space.start: (space.start, ())}
    pending = [space.start]
    while pending and goal not in came_from:
        holds = pending.pop()
        for deal, after in space.deals(holds):
            if after not in came_from and can_go_on(after, deal):
                came_from[after] = (holds, deal)
                pending.append(after)
    if goal not in came_from:
        return None
    deals, after, houses = [], goal, market.house_labels
    while after != space.start:
        holds, deal = came_from[after]
        deals.append([(market.agent_labels[a], houses[holds[a]], houses[after[a]]) for a in deal])
        after = holds
    return deals[::-1]


def price_of_anarchy(market: Market, measure: str = "ark", k: int = 2, limit: int = LIMIT) -> float:
    """The best "ark" or "mrk" of any allocation, over that of the worst of `stable_outcomes`.

    Raises:
        SearchLimitError: after `limit` steps. The search is exponential.
    """
    require_known("measure", measure, ("ark", "mrk"))
    space = _space(market, k, limit, "stable outcomes")
    score: Callable[[list[int]], int] = sum if measure == "ark" else min
    worst = min(score(space.ranks(holds)) for holds in space.stable())
    return anarchy_ratio(best_measures(market)[measure == "mrk"], worst)


def anarchy_ratio(best: int, worst: int) -> float:
    return best / worst if worst else math.inf if best else 1.0
