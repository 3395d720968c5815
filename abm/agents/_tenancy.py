"""What the market knows of one household: its list, and the house that it holds."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from abm._utils._types import Array
from abm.market._labels import Label, Labels
from abm.market._lists import NO_TIES, Lists
from abm.market._market import Market

if TYPE_CHECKING:
    from abm.agents._changing_houses import ChangingRanking
    from abm.agents._household import Household

AnyRanking: TypeAlias = "Ranking | ChangingRanking"

LONG_LIST = 200  # houses, from which a dictionary of ranks for every list takes too much memory


class Ranking:
    """One list of houses. It never changes, so a snapshot of the market can share it.

    Attributes:
        houses: their numbers in `labels`, best first.
        ahead: for each, how many houses are strictly better. It is empty if there is no tie.
        ranks: each house's rank by its label. It is empty until `by_house` is called.
    """

    def __init__(self, labels: Labels, houses: Array, ahead: Array = NO_TIES) -> None:
        self.labels = labels
        self.houses = houses
        self.has_ties = len(ahead) > 0 and bool((ahead[1:] == ahead[:-1]).any())
        self.ahead = ahead if self.has_ties else NO_TIES
        self.ranks: dict[Label, int] = {}

    @classmethod
    def of_each(cls, labels: Labels, lists: Lists) -> list["Ranking"]:
        spans = pairwise(lists.start.tolist())
        return [cls(labels, lists.house[start:end], lists.ahead[start:end]) for start, end in spans]

    @classmethod
    def of_houses(cls, labels: Labels, ahead: dict[Label, int]) -> "Ranking":
        """From each house's label and the number of better houses, as `houses_ahead_in` gives."""
        houses = np.fromiter(map(labels.numbers.__getitem__, ahead), np.int32, len(ahead))
        return cls(labels, houses, np.fromiter(ahead.values(), np.int32, len(ahead)))

    def __len__(self) -> int:
        return len(self.houses)

    def numbered(self, labels: Labels) -> "Ranking":
        """Itself. A `ChangingRanking` converts to a `Ranking` here."""
        return self

    def detached(self) -> "Ranking":
        """A list that can be pickled without its model, which this one already is."""
        return self

    def by_house(self) -> dict[Label, int]:
        """`ranks`, filled in. Its keys are in the list's order."""
        if self.ranks:
            return self.ranks
        best = len(self.labels)
        if self.has_ties:
            ranks: Iterable[int] = (best - self.ahead).tolist()
        else:
            ranks = range(best, 0, -1)
        self.ranks = dict(zip(self._names(), ranks, strict=False))
        return self.ranks

    def rank_of(self, house: Label) -> int:
        """0 for no house, and for one that is not listed."""
        if house is None:
            return 0
        if self.ranks or len(self.houses) < LONG_LIST:
            return (self.ranks or self.by_house()).get(house, 0)
        places = (self.houses == self.labels.numbers.get(house, -1)).nonzero()[0]
        if not len(places):
            return 0
        return len(self.labels) - int(self.ahead[places[0]] if self.has_ties else places[0])

    def rank_as_tenant(self, house: Label, houses: int) -> int:
        """The rank of a house that it holds, out of `houses`. An unlisted one comes just below."""
        return self.rank_of(house) or houses - len(self.houses)

    def choice_at(self, rank: int) -> int | None:
        """The tier that has this rank, from 1; None for rank 0."""
        if not rank:
            return None
        better = len(self.labels) - rank
        if not self.has_ties:
            return better + 1
        return int(np.count_nonzero(np.diff(self.ahead[: better + 1]))) + 1

    def houses_ahead(self) -> Array:
        """`ahead`, filled in even without a tie."""
        return self.ahead if self.has_ties else np.arange(len(self.houses), dtype=np.int32)

    def with_last(self, house: Label) -> "Ranking":
        """This list with one more house below it."""
        houses = np.append(self.houses, np.int32(self.labels.numbers[house]))
        ahead = np.append(self.ahead, np.int32(len(self.houses))) if self.has_ties else NO_TIES
        return Ranking(self.labels, houses, ahead)

    def best_of(self, is_offered: Callable[[Label], object]) -> Label:
        """The best house on offer, and the earliest of a tie; None if none is listed."""
        if not self.has_ties:
            return next(filter(is_offered, self._names()), None)
        in_order = self.houses[np.lexsort((self.houses, self.ahead))]
        return next(filter(is_offered, self.labels.of(in_order)), None)

    def _names(self) -> list[Label]:
        numbers: list[Label] = self.houses.tolist()
        names = self.labels.names
        return numbers if names == range(len(names)) else [names[each] for each in numbers]

    def written(self) -> list[Any]:
        """A new list, as `Market` takes it."""
        names = self._names()
        if not self.has_ties:
            return names
        tiers: dict[int, list[Label]] = {}
        for name, ahead in zip(names, self.ahead.tolist(), strict=True):
            tiers.setdefault(ahead, []).append(name)
        return [tier[0] if len(tier) == 1 else tier for tier in tiers.values()]


def houses_ahead_in(
    preferences: Iterable[Any], agent: Label, known: Mapping[Label, object]
) -> dict[Label, int]:
    """For each house of a user's list, in its order, how many are strictly better."""
    ahead = _plain_list(preferences, known)
    if ahead is None:  # `Market` takes more spellings of a list, and words the errors
        written = Market({agent: preferences}, houses=list(known)).preferences[agent]
        ahead = _plain_list(list(written), known)
        assert ahead is not None
    return ahead


def _plain_list(preferences: object, known: Mapping[Label, object]) -> dict[Label, int] | None:
    """`houses_ahead_in` for a list of known houses and ties without repeats; else None."""
    if not isinstance(preferences, list):
        return None
    ahead: dict[Label, int] = {}
    for item in preferences:
        tier = item if isinstance(item, list) else (item,)
        better = len(ahead)
        for house in tier:
            if type(house) not in (int, str) or house not in known:
                return None
            ahead[house] = better
        if not tier or len(ahead) < better + len(tier):
            return None
    return ahead


def joined(rankings: Sequence[Ranking]) -> Lists:
    """The lists of a market whose agents have these rankings."""
    houses = [each.houses for each in rankings]
    start = np.array([0, *accumulate(map(len, houses))], np.int64)
    strict = Lists(start, np.concatenate(houses), NO_TIES)
    if not any(each.has_ties for each in rankings):
        return strict
    return strict._replace(ahead=np.concatenate([each.houses_ahead() for each in rankings]))


class Tenancy:
    """One household's place in the market. Only the model's state changes it.

    Attributes:
        priority: lower comes first.
        given: its list.
        ranking: the same, with what the market adds below, such as its own house.
        household: None until the model has made it, and once it has left.
        rank_is_copied: whether the household keeps `rank` as a plain attribute too.
    """

    shares_rank = True  # whether the household may keep such a copy

    def __init__(self, label: Label, priority: int, given: AnyRanking, ranking: AnyRanking) -> None:
        self.label = label
        self.priority = priority
        self.given = given
        self.ranking = ranking
        self.house: Label = None
        self.deals = 0
        self.household: Household | None = None
        self.rank_is_copied = False
        self.rank = 0

    @property
    def choice(self) -> int | None:
        return self.ranking.choice_at(self.rank)

    def set_rank(self, rank: int) -> None:
        self.rank = rank
        if self.rank_is_copied:
            object.__setattr__(self.household, "rank", rank)

    def unlink(self) -> None:
        """Let go of the household, which has left."""
        self.stop_copying_rank()
        self.household = None

    def stop_copying_rank(self) -> None:
        if self.rank_is_copied:
            object.__delattr__(self.household, "rank")
        self.rank_is_copied = False

    def unlinked_copy(self) -> "Tenancy":
        """The same list and house, for a household that takes no part in the market."""
        copy = Tenancy(self.label, self.priority, self.given, self.ranking)
        copy.house = self.house
        copy.rank = self.rank
        copy.deals = self.deals
        return copy
