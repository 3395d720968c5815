"""Whether preferences are single-peaked, with evidence either way."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from abm._utils import _limits
from abm.market._axis import axis_of, recognise
from abm.market._labels import Label
from abm.market._lists import entry_agents, entry_ahead
from abm.market._market import Market, require_market
from abm.market._views import tiers_of


@dataclass(frozen=True)
class Obstacle:
    """A part of a market that no axis fits. Without any one agent or house, one would.

    `preferences` holds the agents' lists over these houses alone.
    """

    agents: list[Label]
    houses: list[Label]
    preferences: dict[Label, list[Label | list[Label]]]


def find_axis(market: Market) -> list[Label] | None:
    """An order of the houses on which every list is single-peaked, or None.

    It is the market's own axis or the house order where one of those fits. With ties or
    incomplete lists, single-peaked means that the houses down to any tier lie side by side.

    Args:
        market: any; its rules are not looked at.

    Returns:
        The houses from one end of the axis to the other, or None.

    Raises:
        MarketError: if the search for an axis would be too large.

    Example:
        >>> find_axis(Market({"ann": ["b", "a", "c"], "bo": ["c", "a", "b"]}))
        ['b', 'a', 'c']
    """
    require_market(market)
    axis = axis_of(market)
    return None if axis is None else market.house_labels.of(axis)


def axis_obstacle(market: Market) -> Obstacle | None:
    """A minimal witness that `find_axis` has no answer; None if it has one.

    For complete strict lists it has at most three agents and four houses (Ballester and
    Haeringer's characterisation).

    Args:
        market: any; its rules are not looked at.

    Returns:
        An `Obstacle`: some agents and houses that no axis suits. Or None.

    Raises:
        MarketError: as `find_axis` does.

    Example:
        >>> market = Market({1: ["a", "b", "c"], 2: ["c", "a", "b"], 3: ["b", "c", "a"]})
        >>> axis_obstacle(market).agents
        [1, 2, 3]
    """
    if find_axis(market) is not None:
        return None
    involved = sorted(set(recognise(market.arrays.lists, len(market.house_labels))[1]))
    tiers = {market.agent_labels[agent]: tiers_of(market, agent) for agent in involved}

    def part(agents: list[Label], houses: list[Label]) -> Market:
        return _part({agent: tiers[agent] for agent in agents}, houses)

    agents = _minimal(list(tiers), lambda fewer: axis_of(part(fewer, list(market.houses))) is None)
    houses = _minimal(list(market.houses), lambda fewer: axis_of(part(agents, fewer)) is None)
    agents = _minimal(agents, lambda fewer: axis_of(part(fewer, houses)) is None)
    return _obstacle(part(agents, houses))


def worst_restriction_breach(market: Market) -> Obstacle | None:
    """Three houses, each of which some agent ranks below the other two; or None.

    With None the market is worst-restricted (Sen 1966). Every single-peaked market is, but not
    the other way round (the swap paper's Proposition 1). Unlisted houses tie below the list. It
    takes agents × houses³ steps.

    Args:
        market: any of up to 500 houses; its rules are not looked at.

    Returns:
        An `Obstacle` with those houses and agents, or None.

    Raises:
        MarketError: if it has more houses.

    Example:
        >>> market = Market({1: ["a", "b", "c"], 2: ["c", "a", "b"], 3: ["b", "c", "a"]})
        >>> worst_restriction_breach(market).houses
        ['a', 'b', 'c']
    """
    require_market(market)
    lists = market.arrays.lists
    houses = len(market.house_labels)
    way_out = "Use axis_obstacle, which finds a part that no axis fits."
    _limits.require_within(houses, _limits.TRIPLE_HOUSES, "houses for this check", way_out)
    cells = len(market.agent_labels) * houses
    _limits.require_within(cells, _limits.MATRIX_SIDE**2, "ranks for this check", way_out)
    ahead = np.full((len(market.agent_labels), houses), houses, np.int32)
    ahead[entry_agents(lists), lists.house] = entry_ahead(lists)
    last = np.zeros((houses, houses, houses), bool)  # [x, y, z]: someone has x below y and z
    for x in range(houses):
        above = (ahead < ahead[:, [x]]).astype(np.float32)
        last[x] = above.T @ above > 0
        last[x, range(houses), range(houses)] = False
        pairs = last[x, :x, :x] & last[:x, x, :x] & last[:x, x, :x].T
        if pairs.any():
            three = np.array([*np.argwhere(pairs)[0], x])
            ranked = ahead[:, three]
            is_last = (ranked[:, :, None] > ranked[:, None, :]).sum(axis=2) == 2
            agents = sorted(is_last.argmax(axis=0).tolist())
            tiers = {market.agent_labels[agent]: tiers_of(market, agent) for agent in agents}
            return _obstacle(_part(tiers, market.house_labels.of(three)))
    return None


def _part(tiers: dict[Label, list[list[Label]]], houses: list[Label]) -> Market:
    kept = set(houses)
    cut = {a: [[house for house in tier if house in kept] for tier in tiers[a]] for a in tiers}
    return Market({agent: list(filter(None, cut[agent])) for agent in cut}, houses=houses)


def _obstacle(part: Market) -> Obstacle:
    lists = {agent: list(listed) for agent, listed in part.preferences.items()}
    return Obstacle(list(part.agents), list(part.houses), lists)


def _minimal(items: list[Label], conflicts: Callable[[list[Label]], bool]) -> list[Label]:
    """Drop halves, then quarters, and so on down to single items, while the conflict stays."""
    size = len(items)
    while size > 1:
        size = (size + 1) // 2
        place = 0
        while place < len(items):
            fewer = items[:place] + items[place + size :]
            if fewer and conflicts(fewer):
                items = fewer
            else:
                place += size
    return items
