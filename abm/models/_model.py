"""Households that hold houses trade, and a collector records: the base, and the closed market.

A step asks the model's clearing for deals. Under a swap dynamic they come from a scheduler
(`_schedulers`), under a mechanism from the broker (`_clearings`), and under a protocol from a
round of messages (`_protocols`).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Literal, NoReturn, get_args

import mesa
import numpy as np

from abm._base._procedure import Options, Procedure
from abm._errors import MarketError, require_known, warn, whole_number
from abm._utils._user_code import name_of, running
from abm.agents import Broker, Household
from abm.cultures import CultureLike, split_culture
from abm.market._base_outcome import Move, Run, numbered_deals
from abm.market._labels import Label
from abm.market._market import Market, require_market
from abm.measures._outcome import Outcome
from abm.models import _overrides
from abm.models._clearings import BrokerClearing, Clearing
from abm.models._collecting_model import CollectingModel
from abm.models._collector import MarketCollector, Reporters
from abm.models._mesa import NetworkGrid, network_space
from abm.models._notebook import model_html, model_summary
from abm.models._pickling import VersionedPickle
from abm.models._protocols._clearing import ProtocolClearing
from abm.models._scheduler_clearing import SchedulerClearing
from abm.models._schedulers import Scheduler
from abm.models._state import MarketState, refuse
from abm.procedures._solve import ProcedureLike, as_procedure, resolve

Collect = Literal["all", "tables", "model", "none"]
MakesHousehold = Callable[..., Household]  # from a model and a label

_FEWEST_MAX_DEALS = 1000
_OWN_MODULES = (__name__, "abm.models._open")
DEAL_COLUMNS = ("deal", "agent", "from_house", "to_house")
_COLUMNS = {name: name for name in ("ark", "mrk", "deals", "deal_size", "total_deals")}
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
    """What both models share. `abm_state` and `abm_clearing` are private to the package."""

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
        """A subclass may store its arguments, before or after this class has used them."""
        if self._is_built and value is not None and value != getattr(self, name):
            raise MarketError(
                f"A model's {name} cannot be replaced.",
                "Make another model, or use "
                "OpenMarketModel, where admit(), remove() and prefer() change the market.",
            )

    # What each step relies on.

    def _most_deals(self) -> int | None:
        """By default more than improving deals can reach, for households that never settle."""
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


class HouseMarketModel(MarketModel):
    """Households trade under a scheduler, a broker or a protocol.

    One step is one deal (for a protocol, one round). A last, idle step stops the model and
    collects nothing. With plain households, it makes the deals of `abm.solve` with that seed.
    Nobody comes, goes or changes their list: for that, see `OpenMarketModel`.

    Args:
        n, culture: the market to generate, unless `market` is given.
        procedure: anything that `abm.solve` takes. By default "c2-u" for a
            generated market, and "auto" for a given one.
        household: a `Household` subclass, or any callable `(model, label)` that makes one.
        network: limits deals to neighbours: a NetworkX graph, pairs of agents, or a family's name.
        max_deals: ends a run that never settles, with a warning. The default is more than
            improving deals can reach. Raise it, and the model goes on.
        model_reporters, agent_reporters: more columns to collect, as Mesa takes them.
        collect: "tables" keeps no row for each household and step, and "model" no table either.
            With "none" the model never collects, though a subclass may.
        rng: Mesa's name for the seed.
        kwargs: `seed`, which wins over `rng`; the culture's parameters; the procedure's options.

    Attributes:
        seed: the seed used.
        scheduler, broker: whichever the procedure has; the other is None.
        deals, total_deals: how many deals were made. In `mesa.batch_run`, read the second.
        last_deal: the moves of the latest, as (agent, from_house, to_house).

    Raises:
        MarketError: if the procedure cannot run on the market.

    Example:
        >>> model = HouseMarketModel(n=10, procedure="ttc", seed=1)
        >>> model.run_model()
        >>> model.outcome.measures["deals"] == model.deals > 0
        True
    """

    # `seed` is not a named parameter, or Mesa 3.5's batch_run would overwrite a swept one.
    # SolaraViz knows extra keywords only by the name `kwargs`.
    def __init__(
        self,
        n: int = 30,
        culture: CultureLike = "up-sp",
        procedure: ProcedureLike | None = None,
        *,
        market: Market | None = None,
        household: MakesHousehold = Household,
        network: object = None,
        max_deals: int | None = None,
        model_reporters: Reporters | None = None,
        agent_reporters: Reporters | None = None,
        collect: Collect = "all",
        rng: object = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(household, max_deals, rng, kwargs)
        if procedure is None:
            procedure = "c2-u" if market is None else "auto"
        asked = as_procedure(procedure)
        options = kwargs
        if market is None:
            chosen_culture, options = split_culture(culture, options)
            size = chosen_culture.size(n)
            asked.require_size(*size)
            market = chosen_culture.market(size.agents, self.seed)
        require_market(market)
        if network is not None:
            options["network"] = network
        resolve(asked, market, options)
        self.deal_size = 0

        state = MarketState(self, market, self.seed)
        state.populate()
        self._populate(state, asked, options)
        self.abm_clearing.begin(self.seed)
        self.max_deals = self._most_deals()
        if self.abm_clearing.linked is not None:
            for number, each in enumerate(self.households):
                each.pos = number
        tables: dict[str, dict[str, list[Any]]] = {"deals": {name: [] for name in DEAL_COLUMNS}}
        self._start_collecting(_COLUMNS, tables, collect, model_reporters, agent_reporters)

    def step(self) -> None:
        """Make the next deal, or stop."""
        self._warn_of_unused_overrides()
        deals = self._trade(self.max_deals) if self.running else None
        if deals is None:
            self.running = False
            return
        self.deal_size = max(map(len, deals), default=0)
        self._collect()

    @property
    def max_deals(self) -> int | None:
        """The most deals that it makes. Raising it restarts a model that it has stopped."""
        return vars(self).get("max_deals")

    @max_deals.setter
    def max_deals(self, most: int | None) -> None:
        self.__dict__["max_deals"] = most
        is_stopped_by_it = self._is_built and self._cut_short
        if is_stopped_by_it and (most is None or most > self.deals):
            self.running = True

    @property
    def market(self) -> Market:
        """The market that it started from, with the true preferences."""
        return self.abm_state.market

    @market.setter
    def market(self, market: Market) -> None:
        self._refuse_replacing("market", market)

    @property
    def mrk(self) -> int:
        """The households' minimum rank."""
        return self.abm_state.least_rank or 0

    @property
    def outcome(self) -> Outcome:
        """The run so far, as from `abm.solve`."""
        clearing = self.abm_clearing
        run = run_so_far(self)
        return Outcome(self.market, clearing.made_by, clearing.seed, run, clearing.reported)

    @cached_property
    def space(self) -> NetworkGrid | None:
        """The network, for Mesa's drawing and queries; None without one. It cannot be changed.

        A household's `pos` is its node: its number in priority order, from 0.
        """
        linked = self.abm_clearing.linked
        if linked is None:
            return None
        return network_space(self.households, np.argwhere(np.triu(linked)).tolist())

    def admit(self, *_: object, **__: object) -> NoReturn:
        """Refuse: only an `OpenMarketModel` takes newcomers."""
        refuse("Nobody can arrive", "admit() adds a household")

    def _steps_households(self) -> bool:
        """As in any Mesa model, a step of one's own decides which agents step."""
        return type(self).step is not HouseMarketModel.step


def run_so_far(model: HouseMarketModel) -> Run:
    state = model.abm_state
    clearing = model.abm_clearing
    deals = numbered_deals(state.market, state.deals)
    return Run(state.assignment(), deals, clearing.counts, clearing.details, clearing.finished)
