"""Witnesses in words: one line for each agent."""

from abm._utils._words import named
from abm.audit._searches import Searches
from abm.market._choices import house_for
from abm.market._market import Market


def losses(searches: Searches) -> list[str]:
    market = searches.market
    start = market.arrays.endowment
    return [
        f"{_who(market, agent)} started with {house_for(market, agent, start[agent])} "
        f"and ends with {house_for(market, agent, searches.held[agent])}."
        for agent in searches.losers
    ]


def reallocation(searches: Searches, moves: dict[int, int]) -> list[str]:
    """Moves from the allocation as it is."""
    market = searches.market
    held = searches.held
    room = searches.room
    giver = {int(held[agent]): agent for agent in moves}
    leaver = {int(room.group[house]): agent for house, agent in giver.items() if house >= 0}

    def source(agent: int, house: int) -> str:
        if house in giver:
            return f"{_who(market, giver[house])} holds"
        group = int(room.group[house])
        if room.free[house] or leaver[group] == agent:
            return "has a free seat"
        return (
            f"has a free seat once {_who(market, leaver[group])} gives up a place in the group "
            f"{market.group_labels[group]}"
        )

    return [
        _line(searches, agent, house, source(agent, house) if house >= 0 else "")
        for agent, house in moves.items()
    ]


def own_deal(searches: Searches, moves: dict[int, int]) -> list[str]:
    """A coalition's deal with its starting houses."""
    market = searches.market
    source = {
        int(market.arrays.endowment[agent]): f"{_who(market, agent)} started with"
        for agent in moves
    }
    return [_line(searches, agent, house, source.get(house, "")) for agent, house in moves.items()]


def _line(searches: Searches, agent: int, house: int, source: str) -> str:
    market = searches.market
    held = searches.held[agent]
    change = "as now" if house == held else f"instead of {house_for(market, agent, held)}"
    if house < 0:
        return f"{_who(market, agent)} would have no house, {change}."
    return (
        f"{_who(market, agent)} could take {house_for(market, agent, house)}, "
        f"which {source}, {change}."
    )


def _who(market: Market, agent: int) -> str:
    return named("agent", market.agent_labels[agent])
