"""The ledger of a market whose households come, go and change their minds."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from abm._errors import MarketError
from abm.agents import Household
from abm.market._labels import Label, Labels
from abm.market._market import Market, market_of
from abm.market._outcome import Move
from abm.market._parts import Parts, parts_of
from abm.models._chance import Chance
from abm.models._ledger import Ledger, Tenancy
from abm.models._ranking import Ranking, joined
from abm.models._stays import Stays

if TYPE_CHECKING:
    from abm.models._open import OpenMarketModel


class Turnover(NamedTuple):
    """The labels of those who came and went in one period."""

    arrived: list[Label]
    left: list[Label]


class OpenLedger(Ledger):
    """A change between two steps belongs to the period that follows.

    Attributes:
        free: each house's free seats.
        turnover: of the period under way.
    """

    model: "OpenMarketModel"

    def __init__(
        self, model: "OpenMarketModel", market: Market, chance: Chance, stays: Stays
    ) -> None:
        self.chance, self.stays = chance, stays
        self.free = market.arrays.capacity.copy()
        self.placed = 0
        self.turnover = Turnover([], [])
        self._clearing = False
        self._next_label = len(market.agent_labels)
        self._parts: Parts | None = None  # up to date but for the endowment
        self._market: Market | None = None
        super().__init__(model, market)
        self._market = market

    @property
    def market(self) -> Market:
        """As it stands. Somebody must be here."""
        if self._market is None:
            if self._parts is None:
                self._parts = replace(
                    parts_of(self.start),
                    agents=Labels("agent", tuple(self.tenancies)),
                    given=joined([each.given for each in self.tenancies.values()]),
                )
            self._market = market_of(replace(self._parts, endowment=self.assignment()))
        return self._market

    @property
    def random(self) -> Random:
        return self.chance.random

    @property
    def rng(self) -> np.random.Generator:
        return self.chance.rng

    @contextmanager
    def clearing(self) -> Iterator[None]:
        """Meanwhile only deals may change anything."""
        self._clearing = True
        try:
            yield
        finally:
            self._clearing = False

    def end_period(self) -> Turnover:
        ended, self.turnover = self.turnover, Turnover([], [])
        self.stays.period += 1
        return ended

    def move(self, tenancy: Tenancy, house: int) -> None:
        for seat, taken in ((tenancy.held, -1), (house, 1)):
            if seat >= 0:
                self.free[seat] -= taken
                self.placed += taken
        tenancy.ranking = tenancy.given.with_last(house)
        super().move(tenancy, house)
        self._market = None

    def best_free_seats(self) -> Iterator[Move]:
        """For those who wait, in priority order. Make each move before asking for the next."""
        for tenancy in self.tenancies.values():
            if tenancy.held < 0:
                if not self.free.any():
                    return
                if (house := tenancy.ranking.best_of(self.free > 0)) >= 0:
                    yield tenancy.label, None, self.houses[house]

    def arrive(self, preferences: Iterable[Any] | None) -> Label:
        self._require_no_clearing("admit a household")
        label = self._next_label
        if preferences is None:
            given = self._drawn_list()
        else:
            given = Ranking.checked(self.houses, label, preferences)
        self._next_label += 1
        self._add(Tenancy(label, given, given), -1)
        self.turnover.arrived.append(label)
        return label

    def live(self, tenancy: Tenancy) -> None:
        if tenancy.household is None or not self._is_here(tenancy):
            return
        if self.chance.befalls(self.model.turnover):
            tenancy.household.remove()
        elif self.chance.befalls(self.model.drift):
            self._relist(tenancy, self._drawn_list())

    def leave(self, household: Household) -> None:
        tenancy = self.tenancies.get(household.label)
        if tenancy is not None and tenancy.household is household:
            self._require_no_clearing("remove a household")
            self.strike_out(tenancy)

    def strike_out(self, tenancy: Tenancy) -> None:
        self.move(tenancy, -1)
        self._count(tenancy, -1)
        del self.tenancies[tenancy.label]
        tenancy.household = self._parts = None
        self.turnover.left.append(tenancy.label)
        self.stays.end(tenancy.label)

    def prefer(self, tenancy: Tenancy, preferences: Iterable[Any]) -> None:
        self._relist(tenancy, Ranking.checked(self.houses, tenancy.label, preferences))

    def take(self, tenancy: Tenancy, house: Label) -> None:
        self._require_no_clearing("assign a house")
        if not self._is_here(tenancy):
            raise MarketError(f"Household {tenancy.label!r} has left, so it can take no house.")
        number = -1 if house is None else self.houses.number(house, "the assignment")
        if number >= 0 and not self.free[number]:
            raise MarketError(
                f"House {house!r} has no free seat for household {tenancy.label!r}. "
                "Free one first, by setting a holder's house to None."
            )
        self.move(tenancy, number)
        self.stays.count_move(tenancy.label, housed=number >= 0)

    def _add(self, tenancy: Tenancy, house: int) -> None:
        super()._add(tenancy, house)
        self._parts = None
        self.stays.begin(tenancy.label, housed=house >= 0)

    def _relist(self, tenancy: Tenancy, given: Ranking) -> None:
        self._require_no_clearing("change a list")
        tenancy.given = tenancy.ranking = given
        if self._is_here(tenancy):
            self.move(tenancy, tenancy.held)
            self._parts = None

    def _drawn_list(self) -> Ranking:
        return Ranking.drawn(self.houses, self.chance.new_list())

    def _is_here(self, tenancy: Tenancy) -> bool:
        return self.tenancies.get(tenancy.label) is tenancy

    def _require_no_clearing(self, what: str) -> None:
        if self._clearing:
            raise MarketError(
                f"You cannot {what} while the market clears. "
                "Do it in a household's step, or between the model's steps."
            )
