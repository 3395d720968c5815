"""Whether preferences are single-peaked, with evidence either way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from abm.market._axis import axis_of, recognise
from abm.market._labels import Label
from abm.market._market import Market, require_market
from abm.market._views import tiers_of


@dataclass(frozen=True)
class Obstacle:
    """A part of a market that no axis fits. Without any one agent or house, one would.

    `preferences` holds the agents' lists over these houses alone.
    """

    agents: list[Label]
    houses: list[Label]
    preferences: dict[Label, list[Any]]


def find_axis(market: Market) -> list[Label] | None:
    """An order of the houses on which every list is single-peaked, or None.

    It is the market's own axis or the house order where one of those fits. With ties or
    incomplete lists, single-peaked means that the houses down to any tier lie side by side.
    """
    require_market(market)
    axis = axis_of(market)
    return None if axis is None else market.house_labels.of(axis)


def axis_obstacle(market: Market) -> Obstacle | None:
    """A minimal witness that `find_axis` has no answer; None if it has one.

    For complete strict lists it has at most three agents and four houses (Ballester and
    Haeringer's characterisation).
    """
    if find_axis(market) is not None:
        return None
    heard = sorted(set(recognise(market.arrays.lists, len(market.house_labels))[1]))
    tiers = {market.agent_labels[agent]: tiers_of(market, agent) for agent in heard}

    def part(agents: list[Label], houses: list[Label]) -> Market:
        kept = set(houses)
        cut = {a: [[house for house in tier if house in kept] for tier in tiers[a]] for a in agents}
        return Market({a: list(filter(None, cut[a])) for a in agents}, houses=houses)

    agents = _minimal(list(tiers), lambda fewer: axis_of(part(fewer, list(market.houses))) is None)
    houses = _minimal(list(market.houses), lambda fewer: axis_of(part(agents, fewer)) is None)
    agents = _minimal(agents, lambda fewer: axis_of(part(fewer, houses)) is None)
    witness = part(agents, houses)
    return Obstacle(agents, houses, {agent: list(witness.preferences[agent]) for agent in agents})


def _minimal(items: list[Label], conflicts: Callable[[list[Label]], bool]) -> list[Label]:
    """Drop halves, then quarters, and so on down to single items, while the conflict stays."""
    size = len(items)
    while size > 1:
        size, place = (size + 1) // 2, 0
        while place < len(items):
            fewer = items[:place] + items[place + size :]
            if fewer and conflicts(fewer):
                items = fewer
            else:
                place += size
    return items
