"""The open deals: those that all their members accept now. A scheduler chooses among them.

Households are numbers here, in priority order. Only tenants of different houses meet, and with a
network only neighbours. `_envy_graph` finds the deals by asking households, and `_plain_swaps` by
reading their lists.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import chain, compress
from typing import Any

from abm._utils._types import Array
from abm.agents._household import Household
from abm.market._base_outcome import Move
from abm.models._state import MarketState

Deal = tuple[Household, ...]  # each takes the next one's house


class OpenSwaps:
    """The swaps that both sides accept. `partners` has, for each household, whom it could meet."""

    def __init__(self, partners: list[set[int]]) -> None:
        self.partners = partners

    def __bool__(self) -> bool:
        return any(self.partners)

    def traders(self) -> list[int]:
        """Those who have a partner, in priority order."""
        return list(compress(range(len(self.partners)), self.partners))

    def among(self, members: set[int]) -> "OpenSwaps":
        everyone = enumerate(self.partners)
        return OpenSwaps([each & members if one in members else set() for one, each in everyone])

    def set_partners(self, one: int, now: set[int]) -> None:
        partners = self.partners
        before = self.partners[one]
        for other in before - now:
            partners[other].remove(one)
        for other in now - before:
            partners[other].add(one)
        partners[one] = now


class OpenDeals(ABC):
    """The deals that are open during one clearing, kept up to date from one deal to the next.

    Attributes:
        ranks: each household's rank for its own house.
        new: those who have not traded yet.
    """

    def __init__(self, state: MarketState, linked: Array | None) -> None:
        self._state = state
        self._linked = linked
        self._tenancies = list(state.tenancies.values())
        self.households = state.households
        self.ranks = [each.rank for each in self._tenancies]
        self.new = set(range(len(self.households)))
        self._houses = [each.house for each in self._tenancies]
        self._number_of = dict(zip(self.households, range(len(self.households)), strict=True))
        self._swaps: OpenSwaps | None = None  # both are built when a scheduler first needs them
        self._new_swaps: OpenSwaps | None = None
        self._listed: list[list[Deal]] = []  # each household's swaps with later ones, once listed
        self._outdated: set[int] = set()  # those whose part of `_listed` must be made again

    @abstractmethod
    def wants(self, one: int, other: int) -> bool:
        """Whether one would take the other's house."""

    @abstractmethod
    def partners_of(self, one: int) -> set[int]:
        """Those with whom it could swap."""

    @abstractmethod
    def update(self, movers: Sequence[int]) -> None:
        """Catch up with the deal that these households made, and with the passing of a step."""

    def confirm(self, deal: Sequence[int]) -> bool:
        """Whether every member still accepts. If one does not, the open deals are put right."""
        return True

    def ask_again(self) -> bool:
        """Before a clearing ends, renew every remembered answer. True if any has changed."""
        return False

    def end(self) -> None:
        """The clearing is over."""
        return

    def swaps(self) -> OpenSwaps:
        if self._swaps is None:
            self._swaps = OpenSwaps(list(map(self.partners_of, range(len(self.households)))))
        return self._swaps

    def new_swaps(self) -> OpenSwaps:
        """Those in which neither side has traded yet."""
        if self._new_swaps is None:
            self._new_swaps = self.swaps().among(self.new)
        return self._new_swaps

    def listed(self, longest: int) -> list[Deal]:
        """The list that a user's scheduler gets: each open deal once, by size and priority."""
        households = self.households
        partners = self.swaps().partners
        if not self._listed:
            self._listed = [[] for _ in households]
            self._outdated = set(self.swaps().traders())
        for one in self._outdated:
            later = sorted([other for other in partners[one] if other > one])
            self._listed[one] = [(households[one], households[other]) for other in later]
        self._outdated.clear()
        return list(chain.from_iterable(self._listed))

    def is_open(self, deal: Sequence[int]) -> bool:
        return all(map(self.wants, deal, givers(deal)))

    def find(self, chosen: object, longest: int) -> list[int] | None:
        """The open deal that a user's scheduler means, from whichever member it starts."""
        try:
            deal = self.numbers_in(chosen) if isinstance(chosen, tuple | list) else []
        except (KeyError, TypeError):  # it holds something that is no household of this market
            return None
        if 2 <= len(set(deal)) == len(deal) <= longest and self.is_open(deal):
            return from_first(deal)
        return None

    def deal_of(self, numbers: Iterable[int]) -> Deal:
        return tuple(map(self.households.__getitem__, numbers))

    def numbers_in(self, deal: Iterable[Household]) -> list[int]:
        return list(map(self._number_of.__getitem__, deal))

    def moves_in(self, deal: Sequence[int]) -> list[Move]:
        tenancies = self._tenancies
        houses = self._houses
        pairs = zip(deal, givers(deal), strict=True)
        return [(tenancies[one].label, houses[one], houses[other]) for one, other in pairs]

    def _note_moves(self, movers: Sequence[int]) -> None:
        for one in movers:
            self._houses[one] = self._tenancies[one].house
            self.ranks[one] = self._tenancies[one].rank
            self.new.discard(one)

    def _forget_swaps(self) -> None:
        self._swaps = None
        self._new_swaps = None
        self._listed = []

    def _update_swaps(self, changed: Iterable[int]) -> None:
        if self._swaps is None:
            return
        for one in changed:
            partners = self.partners_of(one)
            if self._listed:
                self._outdated |= {one, *(partners ^ self._swaps.partners[one])}
            self._swaps.set_partners(one, partners)
            if self._new_swaps is not None:
                self._new_swaps.set_partners(one, partners & self.new if one in self.new else set())

    def saved(self) -> dict[str, Any]:
        """Its part of a pickle, which `_pickling` describes."""
        return {"new": sorted(self.new), "answers": None, "drawn": None}


def givers(deal: Sequence[int]) -> tuple[int, ...]:
    """For each member of a deal, the one whose house it takes."""
    return (*deal[1:], deal[0])


def from_first(cycle: list[int]) -> list[int]:
    """The same cycle, starting from its member of highest priority."""
    first = cycle.index(min(cycle))
    return cycle[first:] + cycle[:first]
