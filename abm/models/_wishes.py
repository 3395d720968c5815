"""Who would take whose house: asked of households that have a mind of their own, else looked up."""

from collections.abc import Sequence

import numpy as np

from abm._code import running
from abm._jit import Array
from abm.agents import Household
from abm.agents._household import has_its_own, overrides
from abm.models._ledger import Ledger

_ASKING = "a household's accepts()"


class Wishes:
    """Households are numbers here. Only tenants meet, and only those of different houses.

    A plain household takes whatever it ranks above its own house, so a table answers for it.
    """

    def __init__(
        self, ledger: Ledger, households: Sequence[Household], linked: Array | None
    ) -> None:
        self._ledger, self._households, self._linked = ledger, households, linked
        self._tenancies = list(ledger.tenancies.values())
        held = ledger.assignment()
        self._tenants = np.flatnonzero(held >= 0).tolist()
        self._houses, self._column = np.unique(held, return_inverse=True)
        self._table = self._ranks_of_held_houses()
        self.ranks = np.array([each.rank for each in self._tenancies], self._table.dtype)
        self._find_who_is_asked()

    def _ranks_of_held_houses(self) -> Array:
        houses = len(self._ledger.houses)
        table = np.zeros((len(self._tenancies), len(self._houses)), np.min_scalar_type(houses))
        of_house = np.zeros(houses + 1, table.dtype)  # the last entry stands for no house
        for number in self._tenants:
            ranking = self._tenancies[number].ranking
            of_house[ranking.houses] = ranking.ranks()
            table[number] = of_house[self._houses]
            of_house[ranking.houses] = 0
        return table

    def _find_who_is_asked(self) -> None:
        self._kinds = list(dict.fromkeys(map(type, self._households)))
        self._patches = self._patches_now()
        self._is_asked = [has_its_own(each, "accepts") for each in self._households]
        self._asked = [number for number in self._tenants if self._is_asked[number]]

    def _patches_now(self) -> tuple[int, list[bool]]:
        return self._ledger.patches, [overrides(kind, "accepts") for kind in self._kinds]

    def refresh(self, movers: Sequence[int]) -> None:
        """After a deal. Meanwhile a household, or its class, may have been patched."""
        for number in movers:
            tenancy = self._tenancies[number]
            self._column[number] = self._houses.searchsorted(tenancy.held)
            self.ranks[number] = tenancy.rank
        if self._patches != self._patches_now():
            self._find_who_is_asked()

    def of_all(self) -> Array:
        """A matrix: whether the row's household would take the column's house."""
        wants = np.zeros((len(self._tenancies),) * 2, bool)
        with running(_ASKING):
            for number in self._tenants:
                if self._is_asked[number]:
                    accepts = self._households[number].accepts
                    met = self._met_by(number, self._tenants)
                    wants[number, [o for o in met if accepts(self._tenancies[o].house)]] = True
                else:
                    wants[number] = self._plainly_wanted_by(number)
        if self._linked is not None:
            wants &= self._linked
        return wants

    def about(self, number: int) -> tuple[Array, Array]:
        """Whose houses this household would take, and who would take its own."""
        wants = self._plainly_wanted_by(number)
        wanted = self._table[:, self._column[number]] > self.ranks
        if self._asked:
            with running(_ASKING):
                self._ask_about(number, wants, wanted)
        if self._linked is None:
            return wants, wanted
        return wants & self._linked[number], wanted & self._linked[number]

    def _plainly_wanted_by(self, number: int) -> Array:
        return self._table[number].take(self._column) > self.ranks[number]

    def _ask_about(self, number: int, wants: Array, wanted: Array) -> None:
        """The order of the questions is part of a run: a household may draw lots to answer."""
        households, tenancies, is_asked = self._households, self._tenancies, self._is_asked
        accepts, house = households[number].accepts, tenancies[number].house
        mine, theirs = wants.data, wanted.data  # far quicker than arrays, an item at a time
        for other in self._met_by(number, self._tenants if is_asked[number] else self._asked):
            if is_asked[number]:
                mine[other] = accepts(tenancies[other].house)
            if is_asked[other]:
                theirs[other] = households[other].accepts(house)

    def _met_by(self, number: int, among: list[int]) -> list[int]:
        tenancies, house = self._tenancies, self._tenancies[number].held
        if self._linked is not None:
            linked = self._linked[number].tolist()
            among = [other for other in among if linked[other]]
        return [other for other in among if tenancies[other].held != house]
