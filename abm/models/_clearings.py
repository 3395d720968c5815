"""A clearing is one run of a procedure, to its end. Here is its base class, and the broker's."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from abm._base._procedure import Options, Procedure
from abm._errors import MarketError, locate
from abm._numerics._random import Purpose, stream
from abm._utils._types import Array
from abm._utils._user_code import running
from abm.agents._broker import Broker
from abm.agents._household import overriding
from abm.market._base_outcome import Move
from abm.market._labels import Label
from abm.market._market import Market
from abm.models._submarkets import SUBMARKETS

if TYPE_CHECKING:
    from abm.models._market_model import MarketModel


class Clearing(ABC):
    """Gives the model its deals, a step at a time. An open market begins it again and again.

    Attributes:
        asked: the procedure that the model was given, which may be "auto".
        made_by: the one that really runs.
        seed, stream: of this clearing.
        reported: the market by the households' reports; None until they are gathered.
        linked: who may deal with whom, as a matrix; None for all.
    """

    uses: tuple[str, ...] = ("report", "preferences")  # the overrides of a household that it heeds
    moves_only_tenants = False  # if so, an open market seats those who wait before it clears

    def __init__(self, model: "MarketModel", asked: Procedure, options: Options) -> None:
        self.model = model
        self.asked = asked
        self.made_by = asked
        self.options = options
        self.linked: Array | None = None
        self.has_begun = False
        self._reset(0, "whole")

    def set_up(self) -> None:
        """Give a new model what this kind of procedure needs."""
        return

    def procedure_now(self) -> Procedure:
        """What would run on the market as it stands."""
        state = self.model.abm_state
        market = state.market if state.tenancies else state.start
        return self.asked.chosen_for(market).under(self.options)

    def begin(self, seed: int, submarket: str = "whole") -> None:
        """Start afresh, on the part of the market that `SUBMARKETS` has under this name."""
        self.has_begun = True
        self._reset(seed, submarket)

    def _reset(self, seed: int, submarket: str) -> None:
        self.seed = seed
        self.stream = stream(seed, Purpose.PROCEDURE)
        self.reported: Market | None = None
        self._submarket = submarket

    @abstractmethod
    def next_deals(self) -> list[list[Move]] | None:
        """The deals of one more step, which the model makes; None when the clearing is over."""

    @abstractmethod
    def put_back(self, deals: list[list[Move]]) -> None:
        """`max_deals` kept the model from making these. If it goes on, they come first."""

    def end(self) -> None:
        """Let go of what only this clearing needed."""
        return

    def reseed(self, seed: int) -> None:
        """All later draws come from this seed."""
        self.stream[:] = stream(seed, Purpose.PROCEDURE)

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

    def gather_reports(self) -> Market:
        """Ask households for their lists, and return the market that the procedure will see."""
        state = self.model.abm_state
        lies = {}
        everyone = state.households
        asked = {*overriding(everyone, "report"), *overriding(everyone, "preferences")}
        with running("a household's report()"):
            for household in filter(asked.__contains__, everyone if asked else ()):
                report = household.report()
                truth = state.tenancies[household.label].given.written()
                if not isinstance(report, list) or report != truth:
                    lies[household.label] = report
        try:
            self.reported = state.market.with_preferences(lies) if lies else state.market
        except MarketError as error:
            locate(error, "A household's report() is not valid. ")
            raise
        return SUBMARKETS[self._submarket](self.reported)

    # Its part of a pickle, which `_pickling` describes.

    def saved(self) -> dict[str, Any]:
        return {
            "asked": self.asked,
            "made_by": self.made_by,
            "options": self.options,
            "linked": self.linked,
            "has_begun": self.has_begun,
            "seed": self.seed,
            "stream": self.stream,
            "reported": self.reported,
            "submarket": self._submarket,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self._reset(saved["seed"], saved["submarket"])
        self.made_by = saved["made_by"]
        self.linked = saved["linked"]
        self.has_begun = saved["has_begun"]
        self.stream = saved["stream"]
        self.reported = saved["reported"]


class BrokerClearing(Clearing):
    """A step is one deal that the broker calls."""

    def set_up(self) -> None:
        self.model.broker = Broker(self.model, self.asked, self.options)

    def begin(self, seed: int, submarket: str = "whole") -> None:
        super().begin(seed, submarket)
        self._broker.plan = None

    def _reset(self, seed: int, submarket: str) -> None:
        super()._reset(seed, submarket)
        self._called: deque[list[Move]] = deque()  # by the broker, and not made yet
        self._all_called = False

    def next_deals(self) -> list[list[Move]] | None:
        broker = self._broker
        if self._called:
            deal: list[Move] | None = self._called.popleft()
        else:
            deal = broker.next_deal()
            self._called.clear()  # a subclass may return another deal than it called
        if broker.plan:  # "auto" goes by the reports, which may have ties
            self.made_by = broker.plan.made_by or self.made_by
        if not deal:
            return None
        self._require_possible(deal)
        return [deal]

    def note_call(self, deal: list[Move] | None, is_last: bool) -> None:
        """The broker has called a deal. If a user asked for it, a later step still makes it."""
        self._all_called = is_last
        if deal:
            self._called.append(deal)

    def put_back(self, deals: list[list[Move]]) -> None:
        self._called.extendleft(deals)

    def reseed(self, seed: int) -> None:
        """Only before the plan is made, since a mechanism makes all its draws then."""
        if self._broker.plan is None:
            self.seed = seed

    @property
    def finished(self) -> bool:
        return self._all_called and not self._called

    @property
    def counts(self) -> Mapping[str, int]:
        return self._broker.plan.counts if self._broker.plan else {}

    @property
    def details(self) -> Mapping[str, object]:
        return self._broker.plan.details if self._broker.plan else {}

    @property
    def _broker(self) -> Broker:
        if self.model.broker is None:
            raise MarketError(f"{self.made_by.name} needs the model's broker, which is None.")
        return self.model.broker

    def _require_possible(self, deal: list[Move]) -> None:
        """A user's own broker, or a plan that was replaced, may call any deal."""
        state = self.model.abm_state
        advice = "Call a plan's deals in order, and leave none out."
        seats_needed: dict[Label, int] = {}
        for agent, source, target in deal:
            if agent not in state.tenancies or state.tenancies[agent].house != source:
                raise MarketError(
                    f"The broker moves {agent!r} out of {source!r}, where it is not. {advice}"
                )
            seats_needed[source] = seats_needed.get(source, 0) - 1
            seats_needed[target] = seats_needed.get(target, 0) + 1
        for house, seats in seats_needed.items():
            if seats > 0 and house is not None and seats > state.free_seats(house):
                raise MarketError(
                    f"The broker moves someone into {house!r}, which has no free seat. {advice}"
                )

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"called": list(self._called), "all_called": self._all_called}

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        self._called = deque(saved["called"])
        self._all_called = saved["all_called"]
