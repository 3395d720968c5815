"""What makes a model's deals: a scheduler, a broker and a protocol behind one interface."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from abm._code import running
from abm._contract._procedure import Options, Procedure
from abm._errors import MarketError
from abm._jit import Array
from abm._random import Purpose, stream
from abm.agents import Broker
from abm.agents._household import has_its_own, overrides
from abm.market._market import Market
from abm.market._outcome import Move

if TYPE_CHECKING:
    from abm.models._base import MarketModel

Part = Callable[[Market], Market]  # the part of a market that a procedure gets to see


def whole(market: Market) -> Market:
    return market


class Exchange(ABC):
    """Runs one procedure on the households present, a step at a time, as often as it is begun.

    Attributes:
        asked: the procedure that the model was given, which may be "auto".
        made_by: the one that really runs.
        seed, stream: of this run.
        reported: the market by the households' reports; None unless this run has asked for them.
        linked: who may deal with whom, as a matrix; None for all.
    """

    linked: Array | None = None

    def __init__(self, model: "MarketModel", asked: Procedure, options: Options) -> None:
        self.model, self.asked, self.options = model, asked, options
        self.made_by = asked.chosen_for(model.house_ledger.market)

    def begin(self, seed: int, part: Part = whole) -> None:
        self.seed, self.stream, self._part = seed, stream(seed, Purpose.PROCEDURE), part
        self.reported: Market | None = None

    @abstractmethod
    def advance(self) -> list[list[Move]] | None:
        """The deals of one more step, which the caller makes; None when the run is over."""

    @property
    @abstractmethod
    def finished(self) -> bool:
        """Whether it is known that no deal is left."""

    @property
    def counts(self) -> Mapping[str, int]:
        return {}

    @property
    def details(self) -> Mapping[str, object]:
        return {}

    def end(self) -> None:
        """Let go of what only this run needed."""
        return

    def gather_reports(self) -> Market:
        """The market that the procedure sees."""
        ledger, lies = self.model.house_ledger, {}
        with running("a household's report()"):
            for household in self.model.households:
                if has_its_own(household, "report") or overrides(type(household), "preferences"):
                    report, truth = household.report(), ledger.tenancies[household.label].given
                    if not isinstance(report, list) or report != truth.written():
                        lies[household.label] = report
        try:
            self.reported = ledger.market.with_preferences(lies) if lies else ledger.market
        except MarketError as error:
            raise MarketError(f"A household's report() is not valid. {error}") from None
        return self._part(self.reported)


class Brokerage(Exchange):
    """A step is one deal of the broker's plan."""

    def __init__(self, model: "MarketModel", asked: Procedure, options: Options) -> None:
        super().__init__(model, asked, options)
        model.broker = Broker(model, asked, options)

    @property
    def _broker(self) -> Broker:
        if self.model.broker is None:
            raise MarketError(f"{self.made_by.name} needs the model's broker, which is None.")
        return self.model.broker

    def begin(self, seed: int, part: Part = whole) -> None:
        super().begin(seed, part)
        self._broker.plan, self._called = None, 0

    def advance(self) -> list[list[Move]] | None:
        deal = self._broker.next_deal()
        if plan := self._broker.plan:  # "auto" goes by the reports, which may have ties
            self.made_by = plan.made_by or self.made_by
        if not deal:
            return None
        self._called += 1
        return [deal]

    @property
    def finished(self) -> bool:
        return self._broker.plan is not None and self._called >= len(self._broker.plan.deals)

    @property
    def counts(self) -> Mapping[str, int]:
        return self._broker.plan.counts if self._broker.plan else {}

    @property
    def details(self) -> Mapping[str, object]:
        return self._broker.plan.details if self._broker.plan else {}
