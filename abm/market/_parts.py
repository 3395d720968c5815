"""What a market is made of, and the read-only arrays that rules take from it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from abm._errors import MarketError
from abm._jit import Array
from abm.market._labels import Labels
from abm.market._lists import Lists, append_last, first_repeat, sort_ties, standing

if TYPE_CHECKING:
    from abm.market._market import Market


class MarketArrays(NamedTuple):
    """A market by numbers, in priority order. Every array is read-only.

    Attributes:
        lists: with each tie in house order, and every tenant's own house.
        endowment: each agent's starting house, −1 for none; int32.
        capacity: each house's seats; int64.
    """

    lists: Lists
    endowment: Array
    capacity: Array


@dataclass(frozen=True)
class Parts:
    """A market's whole state. `given` holds the lists as the user wrote them."""

    agents: Labels
    houses: Labels
    given: Lists
    endowment: Array
    capacity: Array
    axis: Array | None = None


def parts_of(market: "Market") -> Parts:
    return market.__getstate__()


def arrays_of(parts: Parts) -> MarketArrays:
    agents, houses, given, endowment = parts.agents, parts.houses, parts.given, parts.endowment
    if not len(agents):
        raise MarketError("A market needs at least one agent.")
    given = Lists(*map(read_only, given))
    agent, house = first_repeat(given, len(houses))
    if agent >= 0:
        raise MarketError(f"{agents[agent]!r} lists {houses[house]!r} twice. List it once.")
    lists = sort_ties(given, given.house)
    if len(given.house) < len(agents) * len(houses):
        unlisted = np.flatnonzero((endowment >= 0) & (standing(given, endowment).choice == 0))
        lists = append_last(lists, unlisted, endowment[unlisted])
    return MarketArrays(
        Lists(*map(read_only, lists)), read_only(endowment), read_only(parts.capacity)
    )


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view
