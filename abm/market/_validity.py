"""Whether an allocation is one that the market allows."""

from typing import TYPE_CHECKING

import numpy as np

from abm._errors import MarketError
from abm._jit import Array
from abm._words import count, listing
from abm.market._lists import standing
from abm.market._views import load_of

if TYPE_CHECKING:
    from abm.market._market import Market


def require_room(market: "Market", assignment: Array, name: str) -> None:
    overfull = np.flatnonzero(load_of(market, assignment) > market.arrays.capacity)
    if len(overfull):
        house = overfull[0]
        holders = market.agent_labels.of(np.flatnonzero(assignment == house))
        raise MarketError(
            f"The {name} puts {listing(map(repr, holders))} in {market.house_labels[house]!r}, "
            f"which has {count(market.arrays.capacity[house], 'seat')}. "
            "Move someone, or raise its capacity."
        )


def require_valid(market: "Market", assignment: Array, name: str) -> None:
    require_room(market, assignment, name)
    listed = standing(market.arrays.lists, assignment).choice > 0
    unlisted = np.flatnonzero((assignment >= 0) & ~listed)
    if len(unlisted):
        agent = unlisted[0]
        raise MarketError(
            f"The {name} gives {market.agent_labels[agent]!r} the house "
            f"{market.house_labels[assignment[agent]]!r}, which is not on that agent's list. "
            "Give a listed house, or none."
        )
