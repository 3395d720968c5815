"""The state of a market whose households come, go and change their minds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from abm._errors import MarketError, whole_number
from abm._utils import _limits
from abm.agents._changing_houses import (
    ChangingHouses,
    ChangingRanking,
    known_house,
    make_changing,
)
from abm.agents._household import Household
from abm.agents._tenancy import AnyRanking, Ranking, Tenancy, houses_ahead_in
from abm.cultures import Culture, as_culture
from abm.market._base_outcome import Move
from abm.market._labels import Label, Labels
from abm.market._market import Market
from abm.models._draws import DrawDetector
from abm.models._period import PeriodRecord, Snapshot
from abm.models._state import MarketState
from abm.models._streams import RandomStreams

if TYPE_CHECKING:
    from abm.models._open import OpenMarketModel

STAYS = ("agent", "arrived", "placed", "left", "moves")


class Turnover(NamedTuple):
    """The labels of those who came and went in one period."""

    arrived: list[Label]
    left: list[Label]


class OpenMarketState(MarketState):
    """Who is present, what they want and what they hold.

    A change between two steps belongs to the period that follows.

    Attributes:
        period: the one under way, or between steps the next. The start is period 0.
        turnover, last_turnover: of this period so far, and of the one before.
        last_period: the record of the period before. A pickle keeps its outcome instead.
        stays: the columns of the table of stays, or None if it is not kept. Labels count up
            from 0, so each is also its row's number.
        unreplaced: how many left after the last clearing, too late for that period's arrivals.
        is_clearing: while it is set, only deals may change anything.
    """

    model: OpenMarketModel

    def __init__(self, model: OpenMarketModel, start: Market, seed: int, culture: Culture) -> None:
        super().__init__(model, start, seed)
        self._culture = culture
        self._first_seed = seed
        self.streams = RandomStreams(seed, culture.newcomers(len(start.agent_labels), seed))
        self.period = 0
        self.turnover = Turnover([], [])
        self.last_turnover = Turnover([], [])
        self.last_period: PeriodRecord | None = None
        self.stays: dict[str, list[Any]] | None = None
        self.is_clearing = False
        self._seats = int(start.arrays.capacity.sum())
        self._next_label = 0
        self.first_agents = Labels("agent", ())
        self._first_unseen = 0  # the collector has seen no household from this label on
        self._snapshot: Snapshot | None = None
        self.unreplaced = 0
        self._changing: ChangingHouses | None = None  # None until a house first comes or goes
        self._listed_by: dict[Label, set[Label]] = {}  # from then on, who lists each house
        self._houses_collected = len(start.house_labels)

    def populate(self) -> None:
        super().populate()
        self._next_label = len(self.tenancies)
        self.first_agents = self.start.agent_labels

    @property
    def houses(self) -> Labels:
        return self.start.house_labels if self._changing is None else self._changing.labels

    @property
    def capacities(self) -> Mapping[Label, int]:
        return self.start.capacities if self._changing is None else self._changing.seats

    @property
    def market(self) -> Market:
        return self.snapshot().market

    def snapshot(self) -> Snapshot:
        if self._snapshot is None:
            self._snapshot = Snapshot(self.start, self._changing, self.tenancies)
        return self._snapshot

    def end_period(self) -> None:
        self.last_turnover = self.turnover
        self.turnover = Turnover([], [])
        self.period += 1

    def move(self, tenancy: Tenancy, house: Label) -> None:
        """A house that it does not list ranks just below its list, for as long as it holds it."""
        ranking = tenancy.given
        if house is not None and not ranking.rank_of(house):
            ranking = ranking.with_last(house)
        tenancy.ranking = ranking
        super().move(tenancy, house)
        self._snapshot = None

    def best_free_seats(self) -> Iterator[Move]:
        """A move to its best free seat for each who waits. Make it before asking for the next."""
        if self.placed == len(self.tenancies):
            return
        for tenancy in self.tenancies.values():
            if tenancy.house is None and self.placed < self._seats:
                house = tenancy.given.best_of(self.free_seats)
                if house is not None:
                    yield tenancy.label, None, house

    def count_move(self, tenancy: Tenancy) -> None:
        """Note in its stay that a household's house has changed."""
        if self.stays is not None:
            self.stays["moves"][tenancy.label] += 1
            if tenancy.house is not None and self.stays["placed"][tenancy.label] is None:
                self.stays["placed"][tenancy.label] = self.period

    def take_changes(self) -> dict[Label, Tenancy | None]:
        self._first_unseen = self._next_label
        self._note_shifted_ranks()
        return super().take_changes()

    def _note_shifted_ranks(self) -> None:
        """Every tenant's rank has changed if the number of houses has."""
        if self._houses_collected != len(self.capacities):
            self._houses_collected = len(self.capacities)
            self.changed |= self.tenancies

    def watch_generators(self) -> DrawDetector:
        if self.streams.for_households is not None:
            self._households_generators()
        return super().watch_generators()

    def reseed(self, seed: int) -> None:
        self.seed = seed
        self.streams.reseed(seed)

    # Arrivals and departures.

    def arrive(self, preferences: Iterable[Any] | None, house: Label) -> Tenancy:
        """Add a newcomer's tenancy. The model makes its household next."""
        self._require_no_clearing("admit a household")
        label = self._next_label
        if house is not None:
            house = self._require_free_seat(house, label)
        given = (
            self._drawn_list() if preferences is None else self._checked_list(label, preferences)
        )
        tenancy = self._new_tenancy(label, given)
        self._next_label += 1
        self._add(tenancy, house)
        self.turnover.arrived.append(label)
        return tenancy

    def _new_tenancy(self, label: int, given: AnyRanking) -> Tenancy:
        tenancy = Tenancy(label, label, given, given)
        if self._changing is not None:
            make_changing(tenancy, self._changing)
        return tenancy

    def undo_arrival(self, tenancy: Tenancy) -> bool:
        """Remove a newcomer whose household could not be made. True if no trace is left."""
        if self.is_present(tenancy):
            self._remove(tenancy)
        if tenancy.label + 1 < self._next_label:
            return False  # it admitted others, whose labels follow its own, so it came and went
        self._next_label -= 1
        self.turnover.arrived.remove(tenancy.label)
        self.turnover.left.remove(tenancy.label)
        for column in (self.stays or {}).values():
            column.pop()
        return True

    def _add(self, tenancy: Tenancy, house: Label) -> None:
        super()._add(tenancy, house)
        self._note_listed(tenancy, None, tenancy.given)
        if self.stays is not None:
            placed = None if house is None else self.period
            row = (tenancy.label, self.period, placed, None, 0)
            for column, value in zip(self.stays.values(), row, strict=True):
                column.append(value)

    def _remove(self, tenancy: Tenancy) -> None:
        self.move(tenancy, None)
        del self.tenancies[tenancy.label]
        self.unsettled.discard(tenancy.label)
        self._note_listed(tenancy, tenancy.given, None)
        tenancy.unlink()
        self._households = None
        if tenancy.label < self._first_unseen:
            self.changed[tenancy.label] = None
        else:
            del self.changed[tenancy.label]
        self.turnover.left.append(tenancy.label)
        if self.stays is not None:
            self.stays["left"][tenancy.label] = self.period

    # Houses that come and go.

    def add_house(self, label: Label, capacity: int) -> Label:
        self._require_no_clearing("add a house")
        capacity = whole_number("capacity", capacity)
        _limits.require_within(capacity, _limits.CAPACITY, "seats in a house")
        label = self._changing_houses().add(label, capacity)
        self._listed_by[label] = set()
        self._seats += capacity
        self._shift_ranks(1)
        return label

    def remove_house(self, house: Label) -> None:
        self._require_no_clearing("remove a house")
        house = known_house(house, self.capacities, "remove_house")
        houses = self._changing_houses()
        for tenancy in self.holders(house):
            self.move(tenancy, None)
            self.count_move(tenancy)
        self._holders.pop(house, None)
        for label in self._listed_by.pop(house):
            tenancy = self.tenancies[label]
            was_settled = label not in self.unsettled
            tenancy.given = cast(ChangingRanking, tenancy.given).without(house)
            self.move(tenancy, tenancy.house)
            if was_settled:  # a shorter list opens no swap
                self.unsettled.remove(label)
        self._seats -= houses.seats[house]
        houses.remove(house)
        self._shift_ranks(-1)

    def _shift_ranks(self, houses_added: int) -> None:
        self.rank_sum += houses_added * self.placed
        self._forget_least_rank()
        self._snapshot = None

    def _changing_houses(self) -> ChangingHouses:
        """At the first call, every list and tenancy takes the form that follows such changes."""
        if self._changing is None:
            labels = self.start.house_labels.names
            numbers = [label + 1 for label in labels if isinstance(label, int)]
            self._use_houses(ChangingHouses(self.capacities, labels, max(numbers, default=0)))
        assert self._changing is not None
        return self._changing

    def start_without_houses(self) -> None:
        self._use_houses(ChangingHouses({}, (), 0))

    def _use_houses(self, houses: ChangingHouses) -> None:
        self._changing = houses
        self._seats = sum(houses.seats.values())
        self._listed_by = {house: set() for house in houses.seats}
        for tenancy in self.tenancies.values():
            make_changing(tenancy, houses)
            tenancy.given = _among_those_left(cast(Ranking, tenancy.given), houses)
            self._note_listed(tenancy, None, tenancy.given)
            self.move(tenancy, tenancy.house)

    def _note_listed(
        self, tenancy: Tenancy, old: AnyRanking | None, new: AnyRanking | None
    ) -> None:
        """Keep `_listed_by` up to date when a household's list goes from `old` to `new`."""
        if self._changing is None:
            return
        before = old.ahead.keys() if isinstance(old, ChangingRanking) else set()
        after = new.ahead.keys() if isinstance(new, ChangingRanking) else set()
        for house in before - after:
            self._listed_by[house].remove(tenancy.label)
        for house in after - before:
            self._listed_by[house].add(tenancy.label)

    # What households ask of it.

    @property
    def random(self) -> Random:
        return self._households_generators()[0]

    @property
    def rng(self) -> np.random.Generator:
        return self._households_generators()[1]

    def apply_turnover(self, tenancy: Tenancy) -> None:
        if tenancy.household is None:
            return
        if self.streams.bernoulli(self.model.turnover):
            tenancy.household.remove()
        elif self.streams.bernoulli(self.model.drift):
            self._replace_list(tenancy, self._drawn_list())

    def leave(self, household: Household) -> None:
        tenancy = self.tenancies.get(household.label)
        if tenancy is not None and tenancy.household is household:
            self._require_no_clearing("remove a household")
            self._remove(tenancy)

    def prefer(self, tenancy: Tenancy, preferences: Iterable[Any]) -> None:
        self._replace_list(tenancy, self._checked_list(tenancy.label, preferences))

    def assign(self, tenancy: Tenancy, house: Label) -> None:
        self._require_no_clearing("assign a house")
        if not self.is_present(tenancy):
            raise MarketError(f"Household {tenancy.label!r} has left, so it can take no house.")
        if house is not None:
            house = self._require_free_seat(house, tenancy.label)
        self.move(tenancy, house)
        self.count_move(tenancy)

    def _require_free_seat(self, house: Label, household: Label) -> Label:
        house = known_house(house, self.capacities, "the assignment")
        if not self.free_seats(house):
            raise MarketError(
                f"House {house!r} has no free seat for household {household!r}.",
                "Free one first, by setting a holder's house to None.",
            )
        return house

    def _replace_list(self, tenancy: Tenancy, given: AnyRanking) -> None:
        self._require_no_clearing("change a list")
        if not self.is_present(tenancy):
            tenancy.given = given
            tenancy.ranking = given
            return
        self._note_listed(tenancy, tenancy.given, given)
        tenancy.given = given
        self.move(tenancy, tenancy.house)  # which ranks its house anew

    def _checked_list(self, agent: Label, preferences: Iterable[Any]) -> AnyRanking:
        ahead = houses_ahead_in(preferences, agent, self.capacities)
        if self._changing is None:
            return Ranking.of_houses(self.houses, ahead)
        return ChangingRanking(self._changing, ahead)

    def _drawn_list(self) -> AnyRanking:
        drawn = self.streams.new_list()
        ranking = Ranking(self.start.house_labels, drawn.house, drawn.ahead)
        return ranking if self._changing is None else _among_those_left(ranking, self._changing)

    def _households_generators(self) -> tuple[Random, np.random.Generator]:
        random, rng = self.streams.households_generators()
        return self.draws.watch_random(random), self.draws.watch_rng(rng)

    def _require_no_clearing(self, what: str) -> None:
        if self.is_clearing:
            raise MarketError(
                f"You cannot {what} while the market clears.",
                "Do it in a household's step, or between the model's steps.",
            )

    # Its part of a pickle, which `_pickling` describes.

    def saved(self) -> dict[str, Any]:
        self._note_shifted_ranks()
        houses = self._changing
        lists = [each.given.numbered(self.houses) for each in self.tenancies.values()]
        changed = None if houses is None else (houses.seats, houses.starting, houses.next_label)
        return super().saved() | {
            "houses": changed,
            "unreplaced": self.unreplaced,
            "starts_empty": not len(self.first_agents),
            "culture": (self._culture.given, self._culture.inputs),
            "first_seed": self._first_seed,
            "lists": [(each.houses, each.ahead) for each in lists],
            "streams": self.streams.saved(),
            "period": self.period,
            "turnover": tuple(self.turnover),
            "last_turnover": tuple(self.last_turnover),
            "stays": self.stays,
            "next_label": self._next_label,
            "first_unseen": self._first_unseen,
        }

    @classmethod
    def restored(cls, model: Any, saved: dict[str, Any]) -> OpenMarketState:
        state = cls(model, saved["start"], saved["first_seed"], as_culture(*saved["culture"]))
        state.reseed(saved["seed"])
        state.streams.restore(saved["streams"])
        if saved.get("houses") is not None:
            state._use_houses(ChangingHouses(*saved["houses"]))
        state._houses_collected = len(state.capacities)
        if not saved.get("starts_empty"):
            state.first_agents = state.start.agent_labels
        state.unreplaced = saved.get("unreplaced", 0)
        for (_, label, _, _), arrays in zip(saved["households"], saved["lists"], strict=True):
            given: AnyRanking = Ranking(state.houses, *arrays)
            if state._changing is not None:
                given = state._checked_list(label, given.written())
            state._add(state._new_tenancy(label, given), None)
        state._restore_households(saved)
        state.period = saved["period"]
        state.turnover = Turnover(*saved["turnover"])
        state.last_turnover = Turnover(*saved["last_turnover"])
        state.stays = saved["stays"]
        state._next_label = saved["next_label"]
        state._first_unseen = saved["first_unseen"]
        return state


def _among_those_left(ranking: Ranking, houses: ChangingHouses) -> ChangingRanking:
    """A list over the starting houses, without those that have gone."""
    ahead: dict[Label, int] = {}
    better: dict[int, int] = {}  # by each tier's rank
    for house, rank in ranking.by_house().items():
        if house in houses.starting:
            ahead[house] = better.setdefault(rank, len(ahead))
    return ChangingRanking(houses, ahead)
