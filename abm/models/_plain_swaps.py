"""A shortcut for swaps among plain households: nobody is asked, and no answer is kept."""

from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from abm._utils._types import Array
from abm.agents._household import overriding
from abm.dynamics._rules import cursor_after, next_swap
from abm.dynamics._state import DynamicState, as_sets, empty_state, recount, set_partners
from abm.dynamics._swaps import CompiledDynamic
from abm.market._labels import Label
from abm.models._open_deals import OpenDeals, OpenSwaps
from abm.models._rank_table import RankTable
from abm.models._state import MarketState

if TYPE_CHECKING:
    from abm.models._scheduler_clearing import SchedulerClearing

_LARGE = 800  # households, from which sets of partners are slower than compiled code


def plain_swaps(state: MarketState, linked: Array | None) -> OpenDeals | None:
    """The quickest way to find this market's open swaps; None if anyone overrides `accepts`."""
    if overriding(state.households, "accepts"):
        return None
    if state.has_short_lists:
        return _ByLists(state, linked)
    if len(state.tenancies) < _LARGE:
        return _ByTable(state, linked)
    return LargePlainMarket(state, linked)


class _ByLists(OpenDeals):
    """For short lists: it walks them, so time and memory grow only with their length."""

    def __init__(self, state: MarketState, linked: Array | None) -> None:
        super().__init__(state, linked)
        self._best_rank = len(state.capacities)
        self._holders: dict[Label, list[int]] = {}
        for one, house in enumerate(self._houses):
            self._holders.setdefault(house, []).append(one)

    def wants(self, one: int, other: int) -> bool:
        if self._houses[one] is None or (self._linked is not None and not self._linked[one, other]):
            return False
        return self._tenancies[one].ranking.rank_of(self._houses[other]) > self.ranks[one]

    def partners_of(self, one: int) -> set[int]:
        house = self._houses[one]
        ranks = self.ranks
        if house is None or ranks[one] == self._best_rank:
            return set()
        tenancies = self._tenancies
        partners = set()
        for better in islice(tenancies[one].ranking.by_house(), self._best_rank - ranks[one]):
            for other in self._holders.get(better, ()):
                theirs = tenancies[other].ranking
                rank = theirs.ranks.get(house, 0) if theirs.ranks else theirs.rank_of(house)
                if rank > ranks[other]:
                    partners.add(other)
        if self._linked is not None:
            return {other for other in partners if self._linked[one, other]}
        return partners

    def swaps(self) -> OpenSwaps:
        """Look only at those who have changed since the last clearing, if they are few."""
        unsettled = self._state.unsettled
        if self._swaps is None and len(unsettled) < len(self._tenancies) // 2:
            self._swaps = OpenSwaps([set() for _ in self._tenancies])
            for label in unsettled:
                one = self._number_of[self._state.tenancies[label].household]  # type: ignore[index]
                self._swaps.set_partners(one, self.partners_of(one))
        return super().swaps()

    def end(self) -> None:
        if self._swaps is not None and not self._swaps:
            self._state.unsettled.clear()

    def update(self, movers: Sequence[int]) -> None:
        for one in movers:
            self._holders[self._houses[one]].remove(one)
            self._holders[self._tenancies[one].house].append(one)
        self._note_moves(movers)
        self._update_swaps(movers)


class _ByTable(OpenDeals):
    """For long lists, where NumPy is quicker and smaller."""

    def __init__(self, state: MarketState, linked: Array | None) -> None:
        super().__init__(state, linked)
        self._table = RankTable(state, [], linked)

    def wants(self, one: int, other: int) -> bool:
        is_linked = self._linked is None or bool(self._linked[one, other])
        return is_linked and self._table.wants(one, other)

    def partners_of(self, one: int) -> set[int]:
        return set(self._table.partner_mask(one).nonzero()[0].tolist())

    def update(self, movers: Sequence[int]) -> None:
        self._note_moves(movers)
        self._table.note_moves(movers)
        self._update_swaps(movers)


class LargePlainMarket(_ByTable):
    """Here a built-in rule's compiled twin chooses, from sets of partners that are bits."""

    _dynamic_state: DynamicState | None = None

    def choose_as(self, twin: CompiledDynamic, clearing: "SchedulerClearing") -> list[int] | None:
        assert twin.swap_rule is not None
        state = self._dynamic_state or self._new_dynamic_state()
        swap = np.empty(2, np.int32)
        state.cursor[:] = cursor_after(twin.swap_rule, *clearing.last_swap)
        if not next_swap(twin.swap_rule, state, clearing.stream, swap):
            return None
        one, other = swap.tolist()
        if twin.takes_turns:
            clearing.last_swap = (one, other)
        return [one, other]

    def update(self, movers: Sequence[int]) -> None:
        super().update(movers)
        if self._dynamic_state is not None:
            for one in movers:
                self._dynamic_state.rank[one] = self.ranks[one]
                set_partners(self._dynamic_state, one, as_sets(self._table.partner_mask(one)))

    def _new_dynamic_state(self) -> DynamicState:
        everyone = range(len(self.households))
        state = empty_state(len(everyone), False)
        for one in everyone:
            state.swaps[one] = as_sets(self._table.partner_mask(one))
        state.rank[:] = self.ranks
        state.new[:] = as_sets(np.array([one in self.new for one in everyone]))
        recount(state)
        self._dynamic_state = state
        return state
