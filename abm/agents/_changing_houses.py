"""Houses that come and go, and the lists and ranks that follow them.

A rank counts the houses that exist now. So these classes store how many houses are better, and
subtract on request. Adding or removing a house then touches only the lists that name it.
"""

from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import Any, cast

from abm._errors import MarketError, nearest
from abm.agents._tenancy import Ranking, Tenancy
from abm.market._labels import Label, Labels, as_label


class ChangingHouses:
    """The houses that exist now.

    Attributes:
        seats: each house's capacity, oldest house first, which is their order of priority.
        starting: those of the starting market that are left.
        next_label: above every number that a house has had, so that none is given out twice.
    """

    def __init__(
        self, seats: Mapping[Label, int], starting: Iterable[Label], next_label: int
    ) -> None:
        self.seats = dict(seats)
        self.starting = set(starting)
        self.next_label = next_label
        self._texts = set(map(str, seats))
        self._labels: Labels | None = None

    @property
    def labels(self) -> Labels:
        """Their numbers, which hold until the next change."""
        if self._labels is None:
            self._labels = Labels("house", tuple(self.seats))
        return self._labels

    def add(self, label: Label, capacity: int) -> Label:
        if label is None:
            while str(self.next_label) in self._texts:
                self.next_label += 1
            label = self.next_label
        label = as_label(label, "a house")
        if str(label) in self._texts:  # 3 and "3" would be one name in a file
            raise MarketError(
                f"There is a house {label!r} already.", "Give another label, or none."
            )
        if isinstance(label, int):
            self.next_label = max(self.next_label, label + 1)
        self.seats[label] = capacity
        self._texts.add(str(label))
        self._labels = None
        return label

    def remove(self, label: Label) -> None:
        del self.seats[label]
        self._texts.remove(str(label))
        self.starting.discard(label)
        self._labels = None


def known_house(house: object, known: Mapping[Label, object], where: str) -> Label:
    """The label that a user means."""
    label = as_label(house, f"one of the houses in {where}")
    if label not in known:
        hint = nearest(label, known) or " Check it against the market's houses."
        raise MarketError(f"Unknown house {label!r} in {where}.{hint}")
    return label


class ChangingRanking:
    """A `Ranking` among houses that come and go. A changed list is a new object here too.

    Attributes:
        ahead: for each listed house, best first, how many houses are strictly better.
    """

    # Always empty, since stored ranks would go stale. Callers then fall back on `by_house`.
    ranks: Mapping[Label, int] = MappingProxyType({})

    def __init__(self, houses: ChangingHouses, ahead: dict[Label, int]) -> None:
        self.ahead = ahead
        self._houses = houses
        self._ranks: dict[Label, int] = {}
        self._ranked_among = -1

    def __len__(self) -> int:
        return len(self.ahead)

    def by_house(self) -> dict[Label, int]:
        best = len(self._houses.seats)
        if best != self._ranked_among:
            self._ranks = {house: best - ahead for house, ahead in self.ahead.items()}
            self._ranked_among = best
        return self._ranks

    def rank_of(self, house: Label) -> int:
        ahead = self.ahead.get(house)
        return 0 if ahead is None else len(self._houses.seats) - ahead

    def rank_as_tenant(self, house: Label, houses: int) -> int:
        return houses - self.ahead.get(house, len(self.ahead))

    def choice_at(self, rank: int) -> int | None:
        if not rank:
            return None
        better = len(self._houses.seats) - rank
        return sum([ahead <= better for ahead in set(self.ahead.values())])

    def with_last(self, house: Label) -> "ChangingRanking":
        return ChangingRanking(self._houses, {**self.ahead, house: len(self.ahead)})

    def without(self, house: Label) -> "ChangingRanking":
        tier = self.ahead[house]
        rest = {other: ahead - (ahead > tier) for other, ahead in self.ahead.items()}
        del rest[house]
        return ChangingRanking(self._houses, rest)

    def best_of(self, is_offered: Callable[[Label], object]) -> Label:
        offered = list(filter(is_offered, self.ahead))
        if not offered:
            return None
        tied = [house for house in offered if self.ahead[house] == self.ahead[offered[0]]]
        return tied[0] if len(tied) == 1 else min(tied, key=self._houses.labels.numbers.__getitem__)

    def written(self) -> list[Any]:
        tiers: dict[int, list[Label]] = {}
        for house, ahead in self.ahead.items():
            tiers.setdefault(ahead, []).append(house)
        return [tier[0] if len(tier) == 1 else tier for tier in tiers.values()]

    def numbered(self, labels: Labels) -> Ranking:
        """The same list, by the numbers that houses have at one moment."""
        return Ranking.of_houses(labels, self.ahead)

    def detached(self) -> Ranking:
        """The same list, among its own houses alone."""
        return self.numbered(Labels("house", tuple(self.ahead)))


class ChangingTenancy(Tenancy):
    """Its rank follows the number of houses, so no household may keep a copy of it."""

    shares_rank = False
    seats: Mapping[Label, int]  # of the houses that exist now
    _ahead: int | None = None  # how many houses it prefers to its own

    @property
    def rank(self) -> int:  # type: ignore[override]
        return 0 if self._ahead is None else len(self.seats) - self._ahead

    def set_rank(self, rank: int) -> None:
        self._ahead = len(self.seats) - rank if rank else None


def make_changing(tenancy: Tenancy, houses: ChangingHouses) -> None:
    """Turn a tenancy into a `ChangingTenancy`. This is done in place, as others refer to it."""
    rank = tenancy.rank
    tenancy.stop_copying_rank()
    tenancy.__class__ = ChangingTenancy
    cast(ChangingTenancy, tenancy).seats = houses.seats
    tenancy.set_rank(rank)
