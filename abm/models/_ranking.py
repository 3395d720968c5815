"""One household's list, by house numbers."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from abm._jit import Array
from abm.market._labels import Label, Labels
from abm.market._lists import NO_TIES, Lists, offsets
from abm.market._market import Market
from abm.market._parts import parts_of


class Ranking:
    """`houses` are best first. `ahead` is as in `Lists`, and may be empty if there is no tie."""

    def __init__(self, labels: Labels, houses: Array, ahead: Array = NO_TIES) -> None:
        self.labels, self.houses, self.ahead = labels, houses, ahead

    @classmethod
    def within(cls, labels: Labels, lists: Lists, agent: int) -> "Ranking":
        span = slice(lists.start[agent], lists.start[agent + 1])
        return cls(labels, lists.house[span], lists.ahead[span])

    @classmethod
    def drawn(cls, labels: Labels, tiers: Sequence[Any]) -> "Ranking":
        """From a list that is known to be valid."""
        ahead = NO_TIES
        if list in set(map(type, tiers)):
            tiers = [tier if isinstance(tier, list) else [tier] for tier in tiers]
            sizes = np.array([len(tier) for tier in tiers])
            ahead = np.repeat(offsets(sizes)[:-1].astype(np.int32), sizes)
            tiers = list(chain.from_iterable(tiers))
        return cls(labels, np.fromiter(map(labels.numbers.__getitem__, tiers), np.int32), ahead)

    @classmethod
    def checked(cls, labels: Labels, agent: Label, preferences: Iterable[Any]) -> "Ranking":
        """From a user's list, which gets the checks and messages of `Market`."""
        alone = Market({agent: preferences}, houses=labels.names)
        return cls.within(labels, parts_of(alone).given, 0)

    def houses_ahead(self) -> Array:
        return self.ahead if len(self.ahead) else np.arange(len(self.houses), dtype=np.int32)

    def ranks(self) -> Array:
        return len(self.labels) - self.houses_ahead()

    @cached_property
    def by_label(self) -> dict[Label, int]:
        """Each house's rank. It is far larger than the list, so it is built only when asked for."""
        return dict(zip(self.labels.of(self.houses), self.ranks().tolist(), strict=True))

    def place_of(self, house: int) -> tuple[int, int | None]:
        """A house's rank and choice; 0 and None if it is not listed."""
        found = (self.houses == house).nonzero()[0]
        if not len(found):
            return 0, None
        place = int(found[0])
        if not len(self.ahead):
            return len(self.labels) - place, place + 1
        tiers_above = np.count_nonzero(np.diff(self.ahead[: place + 1]))
        return len(self.labels) - int(self.ahead[place]), int(tiers_above) + 1

    def with_last(self, house: int) -> "Ranking":
        """With this house just below the list, unless it is on it or is none."""
        if house < 0 or len(self.houses) == len(self.labels) or house in self.houses:
            return self
        ahead = np.append(self.ahead, np.int32(len(self.houses))) if len(self.ahead) else NO_TIES
        return Ranking(self.labels, np.append(self.houses, np.int32(house)), ahead)

    def best_of(self, offered: Array) -> int:
        """The best house of a mask over all houses, the earliest of a tie; −1 if none is listed."""
        places = np.flatnonzero(offered[self.houses])
        if not len(places):
            return -1
        ahead = self.houses_ahead()[places]
        return int(self.houses[places[ahead == ahead[0]]].min())

    def written(self) -> list[Any]:
        """A new list, as `Market` takes it."""
        names = self.labels.of(self.houses)
        if not len(self.ahead):
            return names
        tiers: dict[int, list[Label]] = {}
        for name, ahead in zip(names, self.ahead.tolist(), strict=True):
            tiers.setdefault(ahead, []).append(name)
        return [tier[0] if len(tier) == 1 else tier for tier in tiers.values()]


def joined(rankings: Sequence[Ranking]) -> Lists:
    """The lists of a market with these agents."""
    start = offsets(np.array([len(each.houses) for each in rankings]))
    strict = Lists(start, np.concatenate([each.houses for each in rankings]), NO_TIES)
    if not any((each.ahead[1:] == each.ahead[:-1]).any() for each in rankings if len(each.ahead)):
        return strict
    return strict._replace(ahead=np.concatenate([each.houses_ahead() for each in rankings]))
