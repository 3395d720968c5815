"""Who holds which house. Households read it, and every change goes through it."""

import math
from collections.abc import Iterable, Mapping
from operator import attrgetter
from random import Random
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from abm._errors import MarketError, warn
from abm._utils._types import Array
from abm.agents._household import Household, link
from abm.agents._tenancy import LONG_LIST, Ranking, Tenancy
from abm.market._base_outcome import Move
from abm.market._labels import Label, Labels, as_label
from abm.market._market import Market
from abm.market._parts import parts_of
from abm.models._draws import DrawDetector

if TYPE_CHECKING:
    from abm.models._market_model import MarketModel

_UNKNOWN = -1


class MarketState:
    """The state of a closed market, which only deals change.

    Attributes:
        start: the market as it began. If that was empty, a stand-in drawn from its culture.
        first_agents: the agents at the start; none if the market began empty.
        seed: of the draws that belong to the market, not to its procedure.
        tenancies: by label, in priority order.
        changed: the tenancies that changed since the collector's last row; None for one who left.
        unsettled: those whose house or list has changed since no swap was left. Among plain
            households, any open swap involves one of them.
        deals: those of the present clearing.
        unchecked: households whose overrides the model has yet to look at.
        dependent_kinds: classes that should have set `depends_on_others`, and count as if they had.
    """

    def __init__(self, model: "MarketModel", start: Market, seed: int) -> None:
        self.model = model
        self.start = start
        self.first_agents = start.agent_labels
        self.seed = seed
        self.tenancies: dict[Label, Tenancy] = {}
        self.changed: dict[Label, Tenancy | None] = {}
        self.unsettled: set[Label] = set()
        self.deals: list[list[Move]] = []
        self.placed = 0
        self.rank_sum = 0
        self._patches = 0
        self.unchecked: list[Household] = []
        self.dependent_kinds: list[type] = []
        self.draws = DrawDetector()
        self._kinds: dict[type[Household], None] = {}
        self._households: tuple[Household, ...] | None = None
        self._holders: dict[Label, list[Tenancy]] = {}
        self._least_rank = _UNKNOWN

    def populate(self) -> None:
        """Add a tenancy for each agent of the starting market."""
        given_lists = parts_of(self.start).given
        lists, endowment, _ = self.start.arrays
        given = Ranking.of_each(self.houses, given_lists)
        is_extended = len(lists.house) > len(given_lists.house)
        rankings = Ranking.of_each(self.houses, lists) if is_extended else given
        houses = self.houses.of(endowment)
        for number, label in enumerate(self.start.agent_labels.names):
            self._add(Tenancy(label, number, given[number], rankings[number]), houses[number])

    @property
    def houses(self) -> Labels:
        return self.start.house_labels

    @property
    def capacities(self) -> Mapping[Label, int]:
        """Each house's seats, in priority order."""
        return self.start.capacities

    @property
    def market(self) -> Market:
        """The market that a procedure runs on."""
        return self.start

    @property
    def households(self) -> tuple[Household, ...]:
        if self._households is None:
            made = [each.household for each in self.tenancies.values()]
            self._households = tuple([each for each in made if each is not None])
        return self._households

    @property
    def entries(self) -> int:
        """The length of all lists together."""
        return sum([len(each.ranking) for each in self.tenancies.values()])

    @property
    def has_short_lists(self) -> bool:
        is_small = len(self.capacities) < LONG_LIST
        return is_small or self.entries < LONG_LIST * len(self.tenancies)

    @property
    def mean_rank(self) -> float:
        return self.rank_sum / len(self.tenancies) if self.tenancies else math.nan

    @property
    def least_rank(self) -> int | None:
        if not self.tenancies:
            return None
        if self._least_rank == _UNKNOWN:
            self._least_rank = min([each.rank for each in self.tenancies.values()])
        return self._least_rank

    def holders(self, house: Label) -> list[Tenancy]:
        """In priority order."""
        return sorted(self._holders.get(house, ()), key=attrgetter("priority"))

    def free_seats(self, house: Label) -> int:
        return self.capacities.get(house, 0) - len(self._holders.get(house, ()))

    def assignment(self) -> Array:
        """Each household's house number, −1 for none."""
        numbers = self.houses.numbers
        return np.array([numbers.get(each.house, -1) for each in self.tenancies.values()], np.int32)

    def is_present(self, tenancy: Tenancy) -> bool:
        return self.tenancies.get(tenancy.label) is tenancy

    def make(self, deal: list[Move]) -> None:
        for agent, _, house in deal:
            tenancy = self.tenancies[agent]
            tenancy.deals += 1
            self.move(tenancy, house)
        self.deals.append(deal)

    def move(self, tenancy: Tenancy, house: Label) -> None:
        """Put a household in a house, or with None in none, and keep the totals up to date."""
        old_rank = tenancy.rank
        if tenancy.house is not None:
            self._holders[tenancy.house].remove(tenancy)
            self.placed -= 1
        if house is not None:
            self._holders.setdefault(house, []).append(tenancy)
            self.placed += 1
        tenancy.house = house
        rank = tenancy.ranking.rank_of(house)
        self.rank_sum += rank - old_rank
        if rank < self._least_rank or old_rank == self._least_rank:
            self._least_rank = _UNKNOWN
        tenancy.set_rank(rank)
        self.unsettled.add(tenancy.label)
        self.changed[tenancy.label] = tenancy

    def take_changes(self) -> dict[Label, Tenancy | None]:
        """Hand `changed` to the collector, and start it afresh."""
        changed = self.changed
        self.changed = {}
        return changed

    def behaviour(self) -> tuple[int, list[object]]:
        """A value that changes when a household, or its class, gets another `accepts`."""
        return self._patches, [kind.accepts for kind in self._kinds]

    def watch_generators(self) -> DrawDetector:
        """Call it before asking households, since the model's generators can be replaced."""
        self.draws.drawn = False
        self.draws.watch_random(self.model.random)
        self.model.rng = self.draws.watch_rng(self.model.rng)
        return self.draws

    def reseed(self, seed: int) -> None:
        """A closed market draws nothing after its start."""

    def _forget_least_rank(self) -> None:
        self._least_rank = _UNKNOWN

    def _add(self, tenancy: Tenancy, house: Label) -> None:
        self.tenancies[tenancy.label] = tenancy
        self._least_rank = _UNKNOWN
        self.move(tenancy, house)

    # What households ask of it.

    @property
    def random(self) -> Random:
        return self.model.random

    @property
    def rng(self) -> np.random.Generator:
        return self.model.rng

    def enrol(self, household: Household, label: Label) -> Tenancy:
        """The tenancy of a household that is being made."""
        tenancy = self.tenancies.get(
            label if type(label) is int else as_label(label, "a household")
        )
        if tenancy is None:
            raise MarketError(
                f"The market has no agent {label!r}. A model makes its own households; to add "
                "one, call admit() on an OpenMarketModel."
            )
        if tenancy.household is not None:
            warn(
                f"{label!r} has a household already, so this second one takes no part. To add "
                "one, call admit() on an OpenMarketModel."
            )
            return tenancy.unlinked_copy()
        tenancy.household = household
        self._households = None
        if type(household) not in self._kinds:
            self._kinds[type(household)] = None
            self.unchecked.append(household)
        return tenancy

    def note_change(self, tenancy: Tenancy) -> None:
        if self.is_present(tenancy):
            self.changed[tenancy.label] = tenancy

    def note_patch(self, household: Household) -> None:
        self._patches += 1
        self._kinds[type(household)] = None
        self.unchecked.append(household)

    def apply_turnover(self, tenancy: Tenancy) -> None:
        """Here nobody leaves, and no list drifts."""

    def leave(self, household: Household) -> None:
        if self.model.running:  # afterwards it is only tidying up
            refuse(f"Household {household.label!r} cannot leave", "remove() frees its seat")

    def prefer(self, tenancy: Tenancy, preferences: Iterable[Any]) -> None:
        refuse(f"Household {tenancy.label!r} cannot change its list", "prefer() does that")

    def assign(self, tenancy: Tenancy, house: Label) -> None:
        refuse(
            f"Household {tenancy.label!r} cannot be assigned a house",
            "a household may take any free seat",
        )

    # Its part of a pickle, which `_pickling` describes.

    def saved(self) -> dict[str, Any]:
        return {
            "start": self.start,
            "seed": self.seed,
            "households": [
                (each.household, each.label, each.house, each.deals)
                for each in self.tenancies.values()
            ],
            "deals": self.deals,
            "changed": list(self.changed),
            "dependent_kinds": self.dependent_kinds,
        }

    @classmethod
    def restored(cls, model: "MarketModel", saved: dict[str, Any]) -> "MarketState":
        state = cls(model, saved["start"], saved["seed"])
        state.populate()
        state._restore_households(saved)
        return state

    def _restore_households(self, saved: dict[str, Any]) -> None:
        for household, label, house, deals in saved["households"]:
            tenancy = self.tenancies[label]
            link(household, tenancy)
            self._kinds[type(household)] = None
            tenancy.deals = deals
            self.move(tenancy, house)
        self.changed = {label: self.tenancies.get(label) for label in saved["changed"]}
        self.deals = saved["deals"]
        self.dependent_kinds = saved["dependent_kinds"]


def refuse(what: str, in_an_open_market: str) -> NoReturn:
    raise MarketError(
        f"{what}: in a HouseMarketModel the market is fixed, and only deals move anyone.",
        f"Use OpenMarketModel, where {in_an_open_market}.",
    )
