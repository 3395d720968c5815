"""The model's driver of swap dynamics: it fills the board by asking households."""

from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from abm._errors import MarketError, whole_number
from abm._jit import Array
from abm.agents import Household
from abm.dynamics._board import MUTUAL, WANTED, WANTS, empty_board, post_trade, recount
from abm.market._outcome import Move
from abm.models._schedulers import Deal, Scheduler, _CompiledScheduler

if TYPE_CHECKING:
    from abm.models._model import HouseMarketModel


class Meetings:
    def __init__(
        self, model: "HouseMarketModel", scheduler: Scheduler, linked: Array | None
    ) -> None:
        self.households, self.scheduler, self.linked = model.households, scheduler, linked
        self.board = empty_board(len(self.households))
        self._tenants = [household for household in self.households if household.house is not None]
        self._last: Deal = ()
        whole_number("A scheduler's max_size", scheduler.max_size, 2)

    def advance(self) -> list[list[Move]] | None:
        if self._last:
            for household in self._last:
                self._ask_about(household)
        else:
            self._ask_all()
        deal = self._choose()
        if deal is None and self._last and self._ask_all():  # minds may have changed meanwhile
            deal = self._choose()
        if deal is None:
            return None
        self._last = deal
        takes = zip(deal, deal[1:] + deal[:1], strict=True)
        return [[(taker.label, taker.house, giver.house) for taker, giver in takes]]

    def _meets(self, household: Household) -> list[Household]:
        house = household.house
        others = [other for other in self._tenants if other.house != house]
        if self.linked is None:
            return others
        linked = self.linked[household._number].tolist()
        return [other for other in others if linked[other._number]]

    def _ask_about(self, household: Household) -> None:
        desire, house, accepts = bytearray(len(self.households)), household.house, household.accepts
        for other in self._meets(household):
            if accepts(other.house):
                desire[other._number] = WANTS
            if other.accepts(house):
                desire[other._number] |= WANTED
        post_trade(self.board, household._number, household.rank, np.frombuffer(desire, np.uint8))

    def _ask_all(self) -> bool:
        """Fill the board afresh. True if any answer has changed."""
        wants = np.zeros_like(self.board.desire)
        for household in self._tenants:
            wanted = [o._number for o in self._meets(household) if household.accepts(o.house)]
            wants[household._number, wanted] = WANTS
            self.board.rank[household._number] = household.rank
        desire = wants | wants.T * WANTED
        changed = not np.array_equal(desire, self.board.desire)
        self.board.desire[:] = desire
        recount(self.board)
        return changed

    def _choose(self) -> Deal | None:
        scheduler: Any = self.scheduler
        if type(scheduler).choose is _CompiledScheduler.choose:
            return scheduler._choose_from(self.board)
        deals = self._open_deals()
        chosen = scheduler.choose(list(deals)) if deals else None
        if chosen is None:
            return None
        members = tuple(chosen) if isinstance(chosen, tuple | list) else ()
        for turn in range(len(members)):
            if (deal := members[turn:] + members[:turn]) in deals:
                return deal
        raise MarketError(
            f"{type(scheduler).__name__}.choose returned {chosen!r}, which is not on offer. "
            "Return one of the deals it was given, or None to stop."
        )

    def _open_deals(self) -> list[Deal]:
        if self.scheduler.max_size == 2:
            cycles = np.argwhere(np.triu(self.board.desire == MUTUAL)).tolist()
        else:
            graph = nx.DiGraph(np.argwhere(self.board.desire & WANTS).tolist())
            found = nx.simple_cycles(graph, self.scheduler.max_size)
            cycles = [c[c.index(min(c)) :] + c[: c.index(min(c))] for c in found]
            cycles.sort(key=lambda cycle: (len(cycle), cycle))
        return [tuple(map(self.households.__getitem__, cycle)) for cycle in cycles]
