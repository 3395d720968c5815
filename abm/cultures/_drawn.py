"""Many markets of one shape, as they are drawn at once."""

from dataclasses import dataclass

import numpy as np

from abm._utils._types import Array
from abm.market._labels import Labels
from abm.market._lists import Lists, append_unlisted
from abm.market._market import Market, unchecked_market
from abm.market._parts import Parts


@dataclass(frozen=True)
class DrawnMarkets:
    """`orders[run, agent]` lists houses best first, and `endowments[run]` is a market's.

    `start` and `ahead` are those of one market's `Lists`. All markets share them, and the rest.
    """

    orders: Array
    endowments: Array
    start: Array
    ahead: Array
    agents: Labels
    houses: Labels
    capacity: Array
    axis: Array | None

    def market(self, run: int) -> Market:
        lists = Lists(self.start, self.orders[run].ravel(), self.ahead)
        held = self.endowments[run]
        return unchecked_market(
            Parts(self.agents, self.houses, lists, held, self.capacity, self.axis)
        )

    def lists(self) -> Lists:
        """Of all the markets in turn, with any unlisted own house below its tenant's list."""
        runs, _, length = self.orders.shape
        start = np.arange(0, self.orders.size + 1, length, dtype=np.int64)
        lists = Lists(start, self.orders.ravel(), np.tile(self.ahead, runs))
        if length == len(self.houses):
            return lists
        return append_unlisted(lists, self.endowments.ravel())
