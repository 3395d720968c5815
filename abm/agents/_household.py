"""The agent that holds or wants a house."""

from collections.abc import Iterable
from random import Random
from types import MethodType
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from abm._errors import MarketError
from abm.market._labels import Label

if TYPE_CHECKING:
    from abm.models._base import MarketModel

_DERIVED = ("label", "rank", "choice")
_IN_THE_LEDGER = frozenset((*_DERIVED, "house", "deals", "preferences"))
_CHANGES_ACCEPTS = ("accepts", "__class__")


class Household(mesa.Agent):
    """An agent of the market. Override `accepts`, `report` or `step` to change the run.

    Its model makes it. In an `OpenMarketModel` it may also `remove` itself, `prefer` other
    houses, and be assigned a `house` with a free seat. A `HouseMarketModel` refuses those.

    Attributes:
        label: its name in the market.

    Example:
        >>> from abm.models import HouseMarketModel
        >>> class Settled(Household):
        ...     def accepts(self, house):
        ...         return self.rank_of(house) >= self.rank + 3
        >>> HouseMarketModel(n=5, household=Settled, seed=1).households[0].label
        0
    """

    label: Label

    def __init__(self, model: "MarketModel", label: Label) -> None:
        self._tenancy = model.house_ledger.enrol(self, label)
        super().__setattr__("label", self._tenancy.label)
        super().__init__(model)

    @property
    def house(self) -> Label:
        """The label of the house that it holds, or None."""
        return self._tenancy.house

    @house.setter
    def house(self, house: Label) -> None:
        if house != self.house:
            self.model.house_ledger.take(self._tenancy, house)

    @property
    def rank(self) -> int:
        """Its house's Borda score by its true preferences; 0 with no listed house."""
        return self._tenancy.rank

    @property
    def choice(self) -> int | None:
        """Its house's tier, from 1; None with no listed house."""
        return self._tenancy.choice

    @property
    def deals(self) -> int:
        """How many deals it has moved in."""
        return self._tenancy.deals

    @deals.setter
    def deals(self, deals: int) -> None:
        self._tenancy.deals = deals
        self.model.house_ledger.note_change(self._tenancy)

    @property
    def preferences(self) -> list[Any]:
        """A copy of its true list, as `Market` takes it. To change the list, call `prefer`."""
        return self._tenancy.given.written()

    @preferences.setter
    def preferences(self, preferences: Iterable[Any]) -> None:
        self.prefer(preferences)

    @property
    def random(self) -> Random:
        """Draw from this, or from `rng`, so that the seed fixes the run."""
        return self.model.house_ledger.random

    @property
    def rng(self) -> np.random.Generator:
        """The NumPy generator that goes with `random`."""
        return self.model.house_ledger.rng

    def rank_of(self, house: Label) -> int:
        """The Borda score of a house: the best has the number of houses, an unlisted one 0."""
        return self._tenancy.ranking.by_label.get(house, 0)

    def choice_of(self, house: Label) -> int | None:
        """The tier of a house, from 1; None for an unlisted one."""
        ranking = self._tenancy.ranking
        return ranking.place_of(ranking.labels.numbers.get(house, -1))[1]

    def accepts(self, house: Label) -> bool:
        """Whether it would give up its own house for this one. Asked by schedulers."""
        tenancy = self._tenancy
        return tenancy.ranking.by_label.get(house, 0) > tenancy.rank

    def report(self) -> list[Any]:
        """The list that it tells the broker, or acts on in a protocol. Asked once a clearing."""
        return self.preferences

    def step(self) -> None:
        """One period of an open market: it may leave, and otherwise may draw a new list."""
        self.model.house_ledger.live(self._tenancy)

    def prefer(self, preferences: Iterable[Any]) -> None:
        """Take a new true list: houses, best first, where an inner list is a tie.

        If its own house is not on the list, it ranks that just below.

        Raises:
            MarketError: for an unknown or repeated house, while the market clears, or in a
                `HouseMarketModel`.
        """
        self.model.house_ledger.prefer(self._tenancy, preferences)

    def __setattr__(self, name: str, value: object) -> None:
        if name in _IN_THE_LEDGER and not hasattr(self, "_tenancy"):
            return  # a subclass's __init__ came first, and this class's will settle it
        if name in _DERIVED and value != getattr(self, name):
            raise MarketError(
                f"A household's {name} comes from the market, so it cannot be assigned. Keep "
                "your own value under another name. In an OpenMarketModel, prefer() changes "
                "a list, and assigning house moves a household."
            )
        if name not in _DERIVED:
            super().__setattr__(name, value)
        if name in _CHANGES_ACCEPTS and hasattr(self, "model"):
            self.model.house_ledger.patches += 1

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.label!r} in {self.house!r}>"


_PLAIN = dict(vars(Household))  # as defined here: the class itself may be patched later


def overrides(kind: type[Household], name: str) -> bool:
    return getattr(kind, name) is not _PLAIN[name]


def has_its_own(household: Household, name: str) -> bool:
    """Whether its class, or a patch on the household, replaces this method."""
    # Not by vars(household): reading that slows every later use of its attributes.
    return bool(getattr(household, name) != MethodType(_PLAIN[name], household))
