"""The exchange of a swap dynamic: households meet, and a scheduler picks among their deals."""

from typing import TYPE_CHECKING, cast

from abm._code import running
from abm._contract._procedure import Options, Procedure
from abm._errors import MarketError, whole_number
from abm._random import below
from abm.dynamics._swaps import CompiledDynamic
from abm.market._networks import neighbours
from abm.market._outcome import Move
from abm.models._exchange import Exchange, Part, whole
from abm.models._offers import Offers
from abm.models._schedulers import CompiledScheduler, Deal, Scheduler, scheduler_for
from abm.models._wishes import Wishes

if TYPE_CHECKING:
    from abm.models._base import MarketModel
    from abm.models._runs import Scheduled


class Meetings(Exchange):
    """A step is one deal."""

    def __init__(self, model: "MarketModel", asked: Procedure, options: Options) -> None:
        super().__init__(model, asked, options)
        if (network := options.get("network")) is not None:
            self.linked = neighbours(network, model.house_ledger.market.agent_labels, model.seed)
        if isinstance(asked, CompiledDynamic):
            model.scheduler = scheduler_for(asked, model)
        else:
            model.scheduler = cast("Scheduled", asked).scheduler(model)
        whole_number("A scheduler's max_size", self._scheduler.max_size, 2)

    @property
    def _scheduler(self) -> Scheduler:
        if not isinstance(self.model.scheduler, Scheduler):
            raise MarketError(f"model.scheduler must be a Scheduler, not {self.model.scheduler!r}.")
        return self.model.scheduler

    def begin(self, seed: int, part: Part = whole) -> None:
        super().begin(seed, part)
        self._households = self.model.households
        self.made_by.require_size(len(self._households), 0)
        self._numbers = {each.label: number for number, each in enumerate(self._households)}
        self._offers = Offers(len(self._households))
        self._wishes = Wishes(self.model.house_ledger, self._households, self.linked)
        self._movers: list[int] = []
        self._over = False

    def advance(self) -> list[list[Move]] | None:
        wishes, offers = self._wishes, self._offers
        wishes.refresh(self._movers)
        for mover in self._movers:
            offers.post(mover, int(wishes.ranks[mover]), *wishes.about(mover))
        if not self._movers:
            self._ask_all()
        deal = self._choose()
        if deal is None and self._movers and self._ask_all():  # minds may have changed meanwhile
            deal = self._choose()
        self._over = deal is None
        if deal is None:
            return None
        self._movers = self._numbers_of(deal)
        takes = zip(deal, deal[1:] + deal[:1], strict=True)
        return [[(taker.label, taker.house, giver.house) for taker, giver in takes]]

    @property
    def finished(self) -> bool:
        return self._over

    def apply_rule(self, dynamic: CompiledDynamic, deals: list[Deal]) -> Deal | None:
        """What a built-in dynamic picks from these deals alone."""
        if dynamic.swap_rule is None:
            return deals[below(self.stream, len(deals))] if deals else None
        swaps = [self._numbers_of(deal) for deal in deals if len(deal) == 2]
        return self._deal_of(self._offers.pick_among(swaps, dynamic.swap_rule, self.stream)) or None

    def _ask_all(self) -> bool:
        return self._offers.fill(self._wishes.of_all(), self._wishes.ranks)

    def _choose(self) -> Deal | None:
        scheduler = self._scheduler
        if isinstance(scheduler, CompiledScheduler) and scheduler.is_plain():
            picked = self._offers.pick(scheduler.dynamic.swap_rule, scheduler.max_size, self.stream)
            return self._deal_of(picked) or None
        deals = [self._deal_of(cycle) for cycle in self._offers.cycles(scheduler.max_size)]
        with running(type(scheduler).__name__):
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

    def _deal_of(self, numbers: list[int]) -> Deal:
        return tuple(map(self._households.__getitem__, numbers))

    def _numbers_of(self, deal: Deal) -> list[int]:
        return [self._numbers[household.label] for household in deal]
