"""The base of both models: it creates the households and the collector, and makes the deals."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Literal, get_args

import mesa

from abm._base._procedure import Options, Procedure
from abm._errors import MarketError, require_known, warn, whole_number
from abm._utils._user_code import name_of, running
from abm.agents import Broker, Household
from abm.market._base_outcome import Move
from abm.market._labels import Label
from abm.models import _overrides
from abm.models._clearings import BrokerClearing, Clearing
from abm.models._collecting_model import CollectingModel
from abm.models._collector import MarketCollector, Reporters
from abm.models._notebook import model_html, model_summary
from abm.models._pickling import VersionedPickle
from abm.models._protocols._clearing import ProtocolClearing
from abm.models._scheduler_clearing import SchedulerClearing
from abm.models._schedulers import Scheduler
from abm.models._state import MarketState

Collect = Literal["all", "tables", "model", "none"]
MakesHousehold = Callable[..., Household]  # from a model and a label

_FEWEST_MAX_DEALS = 1000
_OWN_MODULES = ("abm.models._model", "abm.models._open")
DEAL_COLUMNS = ("deal", "agent", "from_house", "to_house")
_CLEARINGS: Mapping[str, type[Clearing]] = {
    "dynamic": SchedulerClearing,
    "broker": BrokerClearing,
    "protocol": ProtocolClearing,
}


class _Houses:
    """The labels of the houses that exist now, in priority order."""

    # Not a property, so that a subclass may have an attribute of this name.
    def __get__(self, model: MarketModel | None, kind: Any = None) -> tuple[Label, ...]:
        if model is None:
            return self  # type: ignore[return-value]
        return tuple(model.abm_state.capacities)


class MarketModel(VersionedPickle, CollectingModel):
    """What the closed and the open model share.

    Attributes:
        abm_state: who holds which house. Like the next, it is private to the package.
        abm_clearing: the run of the procedure, which gives the deals.
    """

    abm_state: MarketState
    abm_clearing: Clearing
    _state_class: type[MarketState] = MarketState
    _is_built = False
    _calls_after_clearing = False
    houses = _Houses()

    def __init__(
        self,
        household: MakesHousehold,
        max_deals: int | None,
        rng: object,
        keywords: dict[str, Any],
    ) -> None:
        super().__init__(rng, keywords)
        self.max_deals = None if max_deals is None else whole_number("max_deals", max_deals)
        self.deals = 0
        self.total_deals = 0
        self.last_deal: list[Move] = []
        self.scheduler: Scheduler | None = None
        self.broker: Broker | None = None
        self._make_household = household
        self._cut_short = False
        self._warned: set[str] = set()

    def _trade(self, most_deals: int | None) -> list[list[Move]] | None:
        """Make the deals of the clearing's next step. None if there will be no more."""
        deals = self.abm_clearing.next_deals()
        if deals is None:
            return None
        self._cut_short = most_deals is not None and self.deals + len(deals) > most_deals
        if self._cut_short:
            self.abm_clearing.put_back(deals)
            warn(f"Stopped at {self.deals:,} deals with more to make. Raise max_deals to go on.")
            return None
        for deal in deals:
            self._make(deal)
        return deals

    def _make(self, deal: list[Move]) -> None:
        self.abm_state.make(deal)
        self.deals += 1
        self.total_deals += 1
        self.last_deal = deal
        if "deals" in self._collector.tables:
            for move in deal:
                row = dict(zip(DEAL_COLUMNS, (self.total_deals, *move), strict=True))
                self._add_row("deals", row | {"period": self._period_now()})

    @property
    def households(self) -> tuple[Household, ...]:
        """Those present, in priority order."""
        return self.abm_state.households

    @households.setter
    def households(self, households: object) -> None:
        self._refuse_replacing("households", households)

    def holders(self, house: Label) -> tuple[Household, ...]:
        """Return the households in a house, in priority order; none if there is no such house."""
        made = (each.household for each in self.abm_state.holders(house))
        return tuple([household for household in made if household is not None])

    @property
    def ark(self) -> float:
        """The households' average rank."""
        return self.abm_state.mean_rank

    @property
    def procedure(self) -> str:
        """The name of what runs; never "auto"."""
        return self.abm_clearing.made_by.name

    @procedure.setter
    def procedure(self, procedure: object) -> None:
        if not self._is_built or procedure is None:
            return
        name = getattr(procedure, "name", procedure if isinstance(procedure, str) else None)
        if (name or name_of(procedure)) not in (self.procedure, self.abm_clearing.asked.name):
            warn(
                f"Assigning procedure changes nothing: this model goes on with {self.procedure}. "
                "Make another model, or pass a function that chooses what to run."
            )

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Every `remove` ends here."""
        if isinstance(agent, Household):
            self.abm_state.leave(agent)
        super().deregister_agent(agent)

    def __repr__(self) -> str:
        return f"<{self._summary_line()}>" if self._is_built else super().__repr__()

    def _repr_html_(self) -> str:
        return model_html(self, self._summary_line())

    def _summary_line(self) -> str:
        return model_summary(self)

    # Building a model.

    def _populate(self, state: MarketState, procedure: Procedure, options: Options) -> None:
        self.abm_state = state
        state.watch_generators()
        self.abm_clearing = _CLEARINGS[procedure.kind](self, procedure, options)
        self.abm_clearing.made_by = self.abm_clearing.procedure_now()
        for label in list(state.tenancies):
            self._new_household(label, self._make_household)
        self.abm_clearing.set_up()
        self._is_built = True
        self._warn_of_unused_overrides()

    def _new_household(self, label: Label, make: MakesHousehold) -> Household:
        fits = issubclass(make, Household) if isinstance(make, type) else callable(make)
        with running(name_of(make)):
            household = make(self, label) if fits else None
        if not isinstance(household, Household):
            raise MarketError(
                f"household must be a subclass of Household, or make one; got {make!r}."
            )
        tenancy = self.abm_state.tenancies.get(label)
        if tenancy is None or tenancy.household is not household:
            raise MarketError(
                f"{name_of(make)} must make one household, and pass the model and the label that "
                f"it is given, {label!r}, on to Household.__init__."
            )
        return household

    def _start_collecting(
        self,
        columns: Mapping[str, str],
        tables: Mapping[str, dict[str, list[Any]]],
        collect: Collect,
        model_reporters: Reporters | None,
        agent_reporters: Reporters | None,
    ) -> None:
        require_known("value of collect", collect, get_args(Collect))
        collector = MarketCollector(
            columns, model_reporters, agent_reporters, households=collect in ("all", "none")
        )
        if collect in ("all", "tables"):
            collector.tables.update(tables)
        self._collects = collect != "none"
        self.datacollector = collector
        if type(self).__init__.__module__ in _OWN_MODULES:  # no subclass's __init__ is to follow
            self._record_start()

    def _refuse_replacing(self, name: str, value: object) -> None:
        """Allow an assignment that changes nothing, since a subclass may store its arguments."""
        if self._is_built and value is not None and value != getattr(self, name):
            raise MarketError(
                f"A model's {name} cannot be replaced.",
                "Make another model, or use OpenMarketModel, where admit(), remove() and prefer() "
                "change the market.",
            )

    # What each step relies on.

    def _most_deals(self) -> int | None:
        """`max_deals`, or else a bound that only households that never settle can reach."""
        if self.max_deals is not None or self.scheduler is None:
            return self.max_deals
        return max(_FEWEST_MAX_DEALS, self.abm_state.entries)

    def _period_now(self) -> int:
        return self.steps

    def _reseed(self, seed: int) -> None:
        self.abm_state.watch_generators()
        self.abm_state.reseed(seed)
        self.abm_clearing.reseed(seed)

    def _warn_of_unused_overrides(self) -> None:
        """Once for each class of household, and again for a household that is patched."""
        unchecked = self.abm_state.unchecked
        if not unchecked and getattr(self.scheduler, "max_size", 2) == 2:
            return
        messages = [_overrides.unused_max_size(self.scheduler)]
        while unchecked:
            messages += self._unused_overrides_of(unchecked.pop(0))
        for message in messages:
            if message is not None and message not in self._warned:
                self._warned.add(message)
                warn(message)

    def _unused_overrides_of(self, household: Household) -> list[str | None]:
        if not _overrides.own_methods(household):
            return []
        procedures = (self.abm_clearing.asked, *_overrides.compared_procedures())
        used = {name for each in procedures for name in _CLEARINGS[each.kind].uses}
        schedulers = [getattr(each, "scheduler", object) for each in procedures]
        used |= _overrides.names_used_by([type(self), type(self.scheduler), *schedulers])
        if self._steps_households():
            used.add("step")
        if self._calls_after_clearing:
            used.add("after_clearing")
        return [
            None if "after_clearing" in used else _overrides.unused_after_clearing(household),
            _overrides.unused_override(household, used, self.abm_clearing.asked.name),
            None if self._steps_households() else _overrides.unused_step(household),
        ]

    def _steps_households(self) -> bool:
        """Whether a household's `step` is ever called."""
        return True

    # Its part of a pickle, which `_pickling` describes.

    def _saved_parts(self) -> dict[str, Any]:
        return {"state": self.abm_state.saved(), "clearing": self.abm_clearing.saved()}

    def _restore_parts(self, saved: dict[str, Any]) -> None:
        clearing = saved["clearing"]
        asked = clearing["asked"]
        self.abm_state = self._state_class.restored(self, saved["state"])
        self.abm_clearing = _CLEARINGS[asked.kind](self, asked, clearing["options"])
        self.abm_clearing.restore(clearing)
        self.abm_state.watch_generators()
