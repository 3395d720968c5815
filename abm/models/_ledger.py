"""Who holds which house. Households read it, and every change goes through it."""

import math
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from random import Random
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from abm._errors import MarketError, MarketWarning
from abm._jit import Array
from abm.agents import Household
from abm.market._labels import Label, as_label
from abm.market._market import Market
from abm.market._parts import parts_of
from abm.models._ranking import Ranking

if TYPE_CHECKING:
    from abm.models._base import MarketModel


@dataclass(eq=False, slots=True)
class Tenancy:
    """One household's entry. `ranking` is its `given` list with what the market adds below."""

    label: Label
    given: Ranking
    ranking: Ranking
    held: int = -1  # the number of `house`
    house: Label = None
    rank: int = 0
    choice: int | None = None
    deals: int = 0
    household: Household | None = field(default=None, repr=False)


class Ledger:
    """The ledger of a market that stands still: only deals change it.

    Attributes:
        tenancies: by label, in priority order.
        changed: the entries that have changed since the collector's last row.
        patches: goes up when a household is given another `accepts`.
    """

    def __init__(self, model: "MarketModel", market: Market) -> None:
        self.model, self.start, self.houses = model, market, market.house_labels
        self.tenancies: dict[Label, Tenancy] = {}
        self.changed: dict[Label, Tenancy] = {}
        self.patches = 0
        self._at_rank: Counter[int] = Counter()
        self._rank_sum = 0
        for number, label in enumerate(market.agent_labels.names):
            given = Ranking.within(self.houses, parts_of(market).given, number)
            ranking = Ranking.within(self.houses, market.arrays.lists, number)
            self._add(Tenancy(label, given, ranking), int(market.arrays.endowment[number]))

    @property
    def market(self) -> Market:
        return self.start

    @property
    def random(self) -> Random:
        return self.model.random

    @property
    def rng(self) -> np.random.Generator:
        return self.model.rng

    @property
    def mean_rank(self) -> float:
        return self._rank_sum / len(self.tenancies) if self.tenancies else math.nan

    @property
    def least_rank(self) -> int | None:
        return min(self._at_rank, default=None)

    def assignment(self) -> Array:
        """Each household's house number, −1 for none."""
        return np.array([each.held for each in self.tenancies.values()], np.int32)

    def move(self, tenancy: Tenancy, house: int) -> None:
        self._count(tenancy, -1)
        tenancy.held, tenancy.house = house, self.houses[house]
        tenancy.rank, tenancy.choice = tenancy.ranking.place_of(house)
        self._count(tenancy, 1)
        self.note_change(tenancy)

    def note_change(self, tenancy: Tenancy) -> None:
        if self.tenancies.get(tenancy.label) is tenancy:
            self.changed[tenancy.label] = tenancy

    def _add(self, tenancy: Tenancy, house: int) -> None:
        self.tenancies[tenancy.label] = tenancy
        self._count(tenancy, 1)
        self.move(tenancy, house)

    def _count(self, tenancy: Tenancy, sign: int) -> None:
        self._rank_sum += sign * tenancy.rank
        self._at_rank[tenancy.rank] += sign
        if not self._at_rank[tenancy.rank]:
            del self._at_rank[tenancy.rank]

    # What households ask of it.

    def enrol(self, household: Household, label: Label) -> Tenancy:
        tenancy = self.tenancies.get(as_label(label, "a household"))
        if tenancy is None:
            raise MarketError(
                f"The market has no agent {label!r}. A model makes its own households; to add "
                "one, call admit() on an OpenMarketModel."
            )
        if tenancy.household is None:
            tenancy.household = household
            return tenancy
        warnings.warn(
            f"{label!r} has a household already, so this second one takes no part. To add one, "
            "call admit() on an OpenMarketModel.",
            MarketWarning,
            stacklevel=3,
        )
        return replace(tenancy, household=household)

    def live(self, tenancy: Tenancy) -> None:
        """Nothing befalls a plain household here."""

    def leave(self, household: Household) -> None:
        if self.model.running:  # afterwards it is only tidying up
            refuse(f"Household {household.label!r} cannot leave", "remove() frees its seat")

    def prefer(self, tenancy: Tenancy, preferences: Iterable[Any]) -> None:
        refuse(f"Household {tenancy.label!r} cannot change its list", "prefer() does that")

    def take(self, tenancy: Tenancy, house: Label) -> None:
        refuse(
            f"Household {tenancy.label!r} cannot be assigned a house",
            "a household may take any free seat",
        )


def refuse(what: str, there: str) -> NoReturn:
    raise MarketError(
        f"{what}: in a HouseMarketModel the market is fixed, and only deals move anyone. "
        f"Use OpenMarketModel, where {there}."
    )
