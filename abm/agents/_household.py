"""The agent that holds or wants a house."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import mesa

from abm.market._labels import Label
from abm.market._views import preferences_of

if TYPE_CHECKING:
    from abm.models import HouseMarketModel


class Household(mesa.Agent):
    """An agent of the market. Override `accepts` or `report` to change the run.

    Attributes:
        label: its name in the market.
        house: the label of the house it holds, or None.
        rank: that house's Borda score by its true preferences; 0 with no listed house.
        choice: that house's tier, from 1; None with no listed house.
        deals: how many deals it has moved in.
    """

    def __init__(self, model: "HouseMarketModel", label: Label) -> None:
        super().__init__(model)
        self.label = label
        self.deals = 0
        self._number = model.market.agent_labels.number(label, "the households")
        self._move(model.market.house_labels[model.market.arrays.endowment[self._number]])

    @property
    def preferences(self) -> list[Any]:
        """A copy of its true list, as `Market` takes it."""
        given = preferences_of(self.model.market, self._number)
        return [list(item) if isinstance(item, list) else item for item in given]

    def rank_of(self, house: Label) -> int:
        """The Borda score of a house: the best has the number of houses, an unlisted one 0."""
        return self._ranks.get(house, 0)

    def accepts(self, house: Label) -> bool:
        """Whether it would give up its own house for this one. Asked by schedulers."""
        return self._ranks.get(house, 0) > self.rank

    def report(self) -> list[Any]:
        """The list that it tells the broker, or acts on in a protocol. Asked once."""
        return self.preferences

    @cached_property
    def _ranks(self) -> dict[Label, int]:
        market = self.model.market
        lists, houses = market.arrays.lists, len(market.house_labels)
        span = slice(lists.start[self._number], lists.start[self._number + 1])
        ranks = (houses - lists.ahead[span]).tolist() if market.has_ties else range(houses, 0, -1)
        return dict(zip(market.house_labels.of(lists.house[span]), ranks, strict=False))

    def _move(self, house: Label) -> None:
        self.house = house
        self.rank: int = self._ranks.get(house, 0)
        self.choice = self._choice_of(house)

    def _choice_of(self, house: Label) -> int | None:
        rank = self._ranks.get(house)
        if rank and self.model.market.has_ties:
            return sum(other >= rank for other in set(self._ranks.values()))
        return rank and len(self.model.market.house_labels) - rank + 1

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.label!r} in {self.house!r}>"
