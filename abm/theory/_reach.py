"""Where improving deals can lead."""

import math
from collections.abc import Callable

import numpy as np

from abm._errors import require_known
from abm._utils._budget import LIMIT, Budget
from abm.dynamics._reachable import Holdings, ReachableAllocations
from abm.market._base_outcome import Move, valid_assignment
from abm.market._labels import Label
from abm.market._market import Market
from abm.market._networks import given_neighbours
from abm.market._views import labelled
from abm.mechanisms.optima._optima import best_measures
from abm.procedures._registry import look_up
from abm.theory._needs import Allocation, require_no_rules


def _reachable(
    market: Market, k: int, limit: int, search: str, network: object, seed: int | None
) -> ReachableAllocations:
    require_no_rules(market, f"The search for {search}")
    look_up("c2-u").require_fit(market)
    budget = Budget(limit, search, len(market.agent_labels))
    return ReachableAllocations(
        market, k, budget, given_neighbours(network, market.agent_labels, seed)
    )


def stable_outcomes(
    market: Market,
    k: int = 2,
    limit: int = LIMIT,
    *,
    network: object = None,
    seed: int | None = None,
) -> list[dict[Label, Label]]:
    """Every allocation where improving deals of at most k agents can end.

    Args:
        market: one with tenants, and without rules.
        k: the most agents in one deal.
        limit: the steps that the search may take. It is exponential.
        network: limits deals to neighbours: a NetworkX graph, pairs of agents, or a family's name.
        seed: for a family that is drawn by lot. It gives the graph of `abm.solve` with that seed.

    Returns:
        A list of allocations, each as {agent: house}.

    Raises:
        MarketError: for any other market.
        SearchLimitError: after `limit` steps.

    Example:
        >>> market = Market({"ann": ["loft"], "bo": ["den"]}, {"ann": "den", "bo": "loft"})
        >>> stable_outcomes(market)
        [{'ann': 'loft', 'bo': 'den'}]
    """
    reachable = _reachable(market, k, limit, "stable outcomes", network, seed)
    return [labelled(market, np.array(holds)) for holds in reachable.stable()]


def path_to(
    market: Market,
    allocation: Allocation,
    k: int = 2,
    limit: int = LIMIT,
    *,
    network: object = None,
    seed: int | None = None,
) -> list[list[Move]] | None:
    """Improving deals from the endowment to `allocation`, shaped as `Outcome.deals`; or None.

    Args:
        market: one with tenants, and without rules.
        allocation: each agent's house, or an outcome.
        k: the most agents in one deal.
        limit: the steps that the search may take. It is exponential.
        network: limits deals to neighbours: a NetworkX graph, pairs of agents, or a family's name.
        seed: for a family that is drawn by lot. It gives the graph of `abm.solve` with that seed.

    Returns:
        A list of deals, each a list of (agent, old house, new house). None if no deals lead there.

    Raises:
        MarketError: for any other market.
        SearchLimitError: after `limit` steps.

    Example:
        >>> market = Market({"ann": ["loft"], "bo": ["den"]}, {"ann": "den", "bo": "loft"})
        >>> path_to(market, {"ann": "loft", "bo": "den"})
        [[('ann', 'den', 'loft'), ('bo', 'loft', 'den')]]
    """
    reachable = _reachable(market, k, limit, "a path", network, seed)
    goal: Holdings = tuple(valid_assignment(market, allocation).tolist())
    ceiling = reachable.ranks(goal)

    def can_go_on(holds: Holdings, agents: Holdings) -> bool:
        """Deals only improve, so each of them must hold its goal or a house that is worse."""
        return all(holds[a] == goal[a] or reachable.rank[a][holds[a]] < ceiling[a] for a in agents)

    everyone = tuple(range(len(goal)))
    if sorted(goal) != sorted(reachable.start) or not can_go_on(reachable.start, everyone):
        return None
    came_from: dict[Holdings, tuple[Holdings, Holdings]] = {reachable.start: (reachable.start, ())}
    pending = [reachable.start]
    while pending and goal not in came_from:
        holds = pending.pop()
        for deal, after in reachable.deals(holds):
            if after not in came_from and can_go_on(after, deal):
                came_from[after] = (holds, deal)
                pending.append(after)
    if goal not in came_from:
        return None
    deals = []
    after = goal
    houses = market.house_labels
    while after != reachable.start:
        holds, deal = came_from[after]
        deals.append([(market.agent_labels[a], houses[holds[a]], houses[after[a]]) for a in deal])
        after = holds
    return deals[::-1]


def price_of_anarchy(
    market: Market,
    measure: str = "ark",
    k: int = 2,
    limit: int = LIMIT,
    *,
    network: object = None,
    seed: int | None = None,
) -> float:
    """The best "ark" or "mrk" of any allocation, over that of the worst of `stable_outcomes`.

    Args:
        market: one with tenants, and without rules.
        measure: "ark" or "mrk".
        k: the most agents in one deal.
        limit: the steps that the search may take. It is exponential.
        network: limits deals to neighbours: a NetworkX graph, pairs of agents, or a family's name.
        seed: for a family that is drawn by lot. It gives the graph of `abm.solve` with that seed.

    Returns:
        A ratio of at least 1. It is infinite if only the worst outcome scores 0.

    Raises:
        MarketError: for any other market.
        SearchLimitError: after `limit` steps.

    Example:
        >>> market = Market({"ann": ["loft"], "bo": ["den"]}, {"ann": "den", "bo": "loft"})
        >>> price_of_anarchy(market)
        1.0
    """
    require_known("measure", measure, ("ark", "mrk"))
    reachable = _reachable(market, k, limit, "stable outcomes", network, seed)
    score: Callable[[list[int]], int] = sum if measure == "ark" else min
    worst = min(score(reachable.ranks(holds)) for holds in reachable.stable())
    best_sum, best_mrk = best_measures(market)
    return anarchy_ratio(best_sum if measure == "ark" else best_mrk, worst)


def anarchy_ratio(best: int, worst: int) -> float:
    if worst:
        return best / worst
    return math.inf if best else 1.0
