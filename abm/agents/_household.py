"""The agent that holds or wants a house."""

from collections.abc import Iterable, Sequence
from random import Random
from types import MethodType
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from abm._errors import MarketError
from abm.agents._tenancy import Ranking, Tenancy
from abm.market._labels import Label

if TYPE_CHECKING:
    from abm.models._market_model import MarketModel

_READ_ONLY = frozenset({"label", "rank", "choice"})
_FROM_THE_MARKET = _READ_ONLY | {"house", "deals", "preferences"}
# Assigning one of these to a household changes how it answers.
_BEHAVIOUR = frozenset({"accepts", "report", "rank_of", "choice_of", "__class__"})


class _Rank:
    """Its house's Borda score by its true preferences; 0 with no listed house."""

    # `accepts` reads the rank for every question, and a property would take a third of its time.
    # So the first read leaves a plain attribute, which the tenancy keeps up to date.
    def __get__(self, household: "Household | None", kind: Any = None) -> int:
        if household is None:
            return self  # type: ignore[return-value]
        tenancy = household._tenancy  # noqa: SLF001
        if type(household).rank is self and tenancy.household is household and tenancy.shares_rank:
            object.__setattr__(household, "rank", tenancy.rank)
            tenancy.rank_is_copied = True
        return tenancy.rank


class Household(mesa.Agent):
    """An agent of the market. Override `accepts`, `report` or `step` to change the run.

    Its model makes it. In an `OpenMarketModel` it may also `remove` itself, `prefer` other
    houses, and be assigned a `house` with a free seat. A `HouseMarketModel` refuses those.

    Attributes:
        label: its name in the market.
        depends_on_others: set it if `accepts` looks at anything but the two houses, such as the
            neighbours or the time. The household is then asked again before every deal.

    Example:
        >>> from abm.models import HouseMarketModel
        >>> class Settled(Household):
        ...     def accepts(self, house):
        ...         return self.rank_of(house) >= self.rank + 3
        >>> HouseMarketModel(n=5, household=Settled, seed=1).households[0].label
        0
    """

    label: Label
    _tenancy: Tenancy
    depends_on_others = False
    rank = _Rank()

    def __init__(self, model: "MarketModel", label: Label) -> None:
        tenancy = model.abm_state.enrol(self, label)
        super().__setattr__("_tenancy", tenancy)
        super().__setattr__("label", tenancy.label)
        super().__init__(model)

    def accepts(self, house: Label) -> bool:
        """Whether it would give up its own house for this one. Asked under a swap dynamic.

        Returns:
            True to agree to the move.
        """
        # This is `rank_of(house) > rank`, written out because a run asks it so often.
        tenancy = self._tenancy
        return (tenancy.ranking.ranks or tenancy.ranking.by_house()).get(house, 0) > tenancy.rank

    def report(self) -> list[Any]:
        """The list that it tells the broker, or acts on in a protocol. Asked once a clearing.

        Returns:
            Houses, best first. An inner list is a tie.
        """
        return self.preferences

    def step(self) -> None:
        """One period of an open market: it may leave, and otherwise may draw a new list."""
        self.model.abm_state.apply_turnover(self._tenancy)

    def after_clearing(self) -> None:
        """An open market calls it after each clearing, before it collects. One may leave here."""

    def rank_of(self, house: Label) -> int:
        """The Borda score of a house: the best has the number of houses, an unlisted one 0.

        Returns:
            The score. Higher is better.
        """
        ranking = self._tenancy.ranking
        return (ranking.ranks or ranking.by_house()).get(house, 0)

    def choice_of(self, house: Label) -> int | None:
        """The tier of a house, from 1; None for an unlisted one.

        Returns:
            1 for a first choice, 2 for a second, and so on; or None.
        """
        ranking = self._tenancy.ranking
        return ranking.choice_at(ranking.rank_of(house))

    def prefer(self, preferences: Iterable[Any]) -> None:
        """Take a new true list: houses, best first, where an inner list is a tie.

        If its own house is not on the list, it ranks that just below.

        Raises:
            MarketError: for an unknown or repeated house, while the market clears, or in a
                `HouseMarketModel`.
        """
        self.model.abm_state.prefer(self._tenancy, preferences)

    @property
    def house(self) -> Label:
        """The label of the house that it holds, or None."""
        return self._tenancy.house

    @house.setter
    def house(self, house: Label) -> None:
        if house != self.house:
            self.model.abm_state.assign(self._tenancy, house)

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
        self.model.abm_state.note_change(self._tenancy)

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
        return self.model.abm_state.random

    @property
    def rng(self) -> np.random.Generator:
        """The NumPy generator that goes with `random`."""
        return self.model.abm_state.rng

    def __setattr__(self, name: str, value: object) -> None:
        """Refuse to change what the market decides, and tell the model of a patched method."""
        if name in _FROM_THE_MARKET and not hasattr(self, "_tenancy"):
            return  # set by a subclass before it called __init__, which gives the true value
        if name not in _READ_ONLY:
            super().__setattr__(name, value)
            if name in _BEHAVIOUR and hasattr(self, "model"):
                self.model.abm_state.note_patch(self)
        elif value != getattr(self, name):
            raise MarketError(
                f"A household's {name} comes from the market, so it cannot be assigned.",
                "Keep your own value under another name. In an OpenMarketModel, prefer() changes "
                "a list, and assigning house moves a household.",
            )

    def __reduce_ex__(self, protocol: Any) -> Any:
        """The model saves the tenancies of those present. One who has left saves its own."""
        make, arguments, attributes, *rest = super().__reduce_ex__(protocol)
        if isinstance(attributes, dict) and "_tenancy" in attributes:
            attributes = dict(attributes)
            tenancy = attributes.pop("_tenancy")
            if tenancy.rank_is_copied:
                attributes.pop("rank", None)
            if tenancy.household is not self:
                given = tenancy.given.detached()
                attributes["_former"] = given.labels, given.houses, given.ahead, tenancy.deals
        return make, arguments, attributes, *rest

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        from abm._legacy import upgraded_household

        self.__dict__.update(upgraded_household(attributes))
        if "_former" in vars(self):
            *ranking, deals = self.__dict__.pop("_former")
            self._tenancy = Tenancy(self.label, 0, Ranking(*ranking), Ranking(*ranking))
            self._tenancy.deals = deals

    def __copy__(self) -> "Household":
        copy = object.__new__(type(self))
        copy.__dict__.update(vars(self))
        copy.__dict__.pop("rank", None)
        return copy

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.label!r} in {self.house!r}>"


_PLAIN = dict(vars(Household))  # as defined here: the class itself may be patched later


def overriding(households: Sequence[Household], name: str) -> list[Household]:
    """Those whose class, or a patch on the household, replaces this method or property."""
    plain = _PLAIN[name]
    if not callable(plain):  # a property, which only a class can replace
        kinds = {kind for kind in set(map(type, households)) if getattr(kind, name) is not plain}
        return [each for each in households if type(each) in kinds] if kinds else []
    # Looking in vars(each) would be simpler, but slows every later use of its attributes.
    return [each for each in households if getattr(each, name) != MethodType(plain, each)]


def link(household: Household, tenancy: Tenancy) -> None:
    """Join a household and its tenancy again, after unpickling."""
    tenancy.household = household
    object.__setattr__(household, "_tenancy", tenancy)
