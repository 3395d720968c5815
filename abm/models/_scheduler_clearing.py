"""The clearing of a swap dynamic: it keeps the open deals up to date, and asks the scheduler."""

from typing import Any, cast

from abm._base._procedure import Procedure
from abm._errors import MarketError, whole_number
from abm._utils._user_code import running
from abm.dynamics._swaps import CompiledDynamic
from abm.market._base_outcome import Move
from abm.market._networks import neighbours
from abm.models._clearings import Clearing
from abm.models._envy_graph import EnvyGraph
from abm.models._open_deals import OpenDeals, OpenSwaps
from abm.models._plain_swaps import LargePlainMarket, plain_swaps
from abm.models._schedulers import SCHEDULER_OF, BuiltInScheduler, Deals, Scheduler, UniformCycles


class SchedulerClearing(Clearing):
    """A step is one deal, which the model's scheduler chooses.

    Attributes:
        last_swap: the pair that a round robin chose last; (0, 0) before it has chosen.
    """

    uses = ("accepts",)
    moves_only_tenants = True
    _open_deals: OpenDeals | None
    _saved: dict[str, Any] | None  # what `_open_deals` is to be rebuilt from
    _assumptions: object  # the `accepts` methods and the deal size when `_open_deals` was built
    _movers: list[int]  # of the last deal
    _unmade: list[int] | None  # a deal that was put back
    _has_traded: bool

    def next_deals(self) -> list[list[Move]] | None:
        open_deals = self._updated_open_deals()
        deal = self._accepted_deal(open_deals)
        # Remembered answers may hide a deal, so households are asked once more before the end.
        if deal is None and self._has_traded and open_deals.ask_again():
            deal = self._accepted_deal(open_deals)
        self._finished = deal is None
        if deal is None:
            return None
        self._movers = deal
        self._has_traded = True
        return [open_deals.moves_in(deal)]

    def _accepted_deal(self, open_deals: OpenDeals) -> list[int] | None:
        """Answers are remembered, so the members of a deal confirm theirs before it is made."""
        deal = self._unmade
        self._unmade = None
        if deal is None or not open_deals.is_open(deal):
            deal = self._chosen_deal(open_deals)
        while deal is not None and not open_deals.confirm(deal):
            deal = self._chosen_deal(open_deals)
        return deal

    def _chosen_deal(self, open_deals: OpenDeals) -> list[int] | None:
        """A built-in rule reads the open deals directly. A user's gets a list, and is checked."""
        scheduler = self._scheduler
        if isinstance(scheduler, BuiltInScheduler) and scheduler.is_plain():
            if isinstance(open_deals, LargePlainMarket):
                return open_deals.choose_as(scheduler.dynamic, self)
            deal = scheduler.choose(open_deals)
            return None if deal is None else open_deals.numbers_in(deal)
        deals = open_deals.listed(scheduler.max_size)
        with running(type(scheduler).__name__):
            chosen = scheduler.choose(deals) if deals else None
        if chosen is None:
            return None
        offered = open_deals.find(chosen, scheduler.max_size)
        if offered is None:
            raise MarketError(
                f"{type(scheduler).__name__}.choose returned {chosen!r}, which is not on offer.",
                "Return one of the deals it was given, or None to stop.",
            )
        return offered

    def _updated_open_deals(self) -> OpenDeals:
        """Catch up with the last deal. A shortcut that no longer applies is replaced."""
        open_deals = self._open_deals
        if open_deals is not None and self._has_traded:
            if isinstance(open_deals, EnvyGraph) or self._assumptions == self._assumptions_now():
                open_deals.update(self._movers)
                return open_deals
            self._saved = open_deals.saved()  # an `accepts` or the deal size has changed
        self._open_deals = self._new_open_deals()
        return self._open_deals

    def _new_open_deals(self) -> OpenDeals:
        """Find the open deals afresh. In mid-run, `_saved` holds what must carry over."""
        state = self.model.abm_state
        saved = self._saved
        self._assumptions = self._assumptions_now()
        self._saved = None
        has_answers = saved is not None and saved["answers"] is not None
        shortcut = None if has_answers or self._needs_cycles() else plain_swaps(state, self.linked)
        open_deals = shortcut or EnvyGraph(state, self.linked)
        if saved is not None:
            open_deals.new = set(saved["new"]).difference(self._movers)
        if isinstance(open_deals, EnvyGraph):
            if saved is not None and has_answers:
                open_deals.restore(saved["answers"], saved["drawn"])
                open_deals.update(self._movers)
            else:
                open_deals.ask_everyone()
        return open_deals

    def _needs_cycles(self) -> bool:
        scheduler = self._scheduler
        return scheduler.max_size != 2 or isinstance(scheduler, UniformCycles)

    def _assumptions_now(self) -> object:
        return self.model.abm_state.behaviour(), self._needs_cycles()

    def swaps_in(self, deals: Deals) -> OpenSwaps:
        """The swaps among these deals, in the form that the built-in rules read."""
        if isinstance(deals, OpenDeals):
            return deals.swaps()
        partners: list[set[int]] = [set() for _ in self.open_deals.households]
        for one, other in (self.open_deals.numbers_in(each) for each in deals if len(each) == 2):
            partners[one].add(other)
            partners[other].add(one)
        return OpenSwaps(partners)

    def new_swaps_in(self, deals: Deals) -> OpenSwaps:
        """Those in which neither side has traded yet."""
        if isinstance(deals, OpenDeals):
            return deals.new_swaps()
        return self.swaps_in(deals).among(self.open_deals.new)

    def set_up(self) -> None:
        model = self.model
        network = self.options.get("network")
        if network is not None:
            self.linked = neighbours(network, model.abm_state.start.agent_labels, model.seed)
        if isinstance(self.asked, CompiledDynamic):
            model.scheduler = SCHEDULER_OF[type(self.asked)](model)
            model.scheduler.max_size = self.asked.deal_size
        else:
            model.scheduler = cast(Any, self.asked).scheduler(model)
        whole_number("A scheduler's max_size", self._scheduler.max_size, 2)

    def procedure_now(self) -> Procedure:
        return self.asked

    def begin(self, seed: int, submarket: str = "whole") -> None:
        self.made_by.require_size(len(self.model.abm_state.tenancies), 0)
        super().begin(seed, submarket)

    def _reset(self, seed: int, submarket: str) -> None:
        super()._reset(seed, submarket)
        self.last_swap = (0, 0)
        self._open_deals = None
        self._saved = None
        self._movers = []
        self._unmade = None
        self._has_traded = False
        self._finished = False

    def put_back(self, deals: list[list[Move]]) -> None:
        self._unmade = self._movers
        self._movers = []

    def end(self) -> None:
        if self._open_deals is not None:
            self._open_deals.end()
        self._open_deals = None

    @property
    def open_deals(self) -> OpenDeals:
        if self._open_deals is None:
            raise MarketError("A built-in scheduler chooses only while its model makes a step.")
        return self._open_deals

    @property
    def finished(self) -> bool:
        return self._finished

    @property
    def _scheduler(self) -> Scheduler:
        if not isinstance(self.model.scheduler, Scheduler):
            raise MarketError(f"model.scheduler must be a Scheduler, not {self.model.scheduler!r}.")
        return self.model.scheduler

    def saved(self) -> dict[str, Any]:
        open_deals = self._saved if self._open_deals is None else self._open_deals.saved()
        return super().saved() | {
            "open_deals": open_deals if self._has_traded else None,
            "last_swap": self.last_swap,
            "movers": self._movers,
            "unmade": self._unmade,
            "finished": self._finished,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        self._saved = saved["open_deals"]  # the households may not be unpickled yet
        self._has_traded = saved["open_deals"] is not None
        self.last_swap = saved["last_swap"]
        self._movers = saved["movers"]
        self._unmade = saved["unmade"]
        self._finished = saved["finished"]
