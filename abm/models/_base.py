"""What the closed and the open market share: households, a ledger, an exchange, and deals."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any, Literal, get_args

import mesa

from abm._code import name_of, running
from abm._contract._procedure import Options, Procedure
from abm._errors import MarketError, MarketWarning, require_known, whole_number
from abm.agents import Broker, Household
from abm.market._deals import pack_deals
from abm.market._labels import Label
from abm.market._market import Market
from abm.market._outcome import Move, Run
from abm.models._collector import MarketCollector, Reporters
from abm.models._exchange import Brokerage, Exchange
from abm.models._ledger import Ledger
from abm.models._meetings import Meetings
from abm.models._mesa import CollectingModel
from abm.models._rounds import Rounds
from abm.models._schedulers import Scheduler

Collect = Literal["all", "tables", "model"]
MakesHousehold = Callable[..., Household]  # from a model and a label

_EXCHANGES: Mapping[str, Callable[["MarketModel", Procedure, Options], Exchange]] = {
    "dynamic": Meetings,
    "broker": Brokerage,
    "protocol": Rounds,
}


class MarketModel(CollectingModel):
    """`house_ledger` and `deal_exchange` are the package's own business, and may change."""

    house_ledger: Ledger
    deal_exchange: Exchange

    def __init__(
        self,
        household: MakesHousehold,
        max_deals: int | None,
        rng: object,
        keywords: dict[str, Any],
    ) -> None:
        super().__init__(rng, keywords)
        self.max_deals = None if max_deals is None else whole_number("max_deals", max_deals)
        self.deals = self.total_deals = 0
        self.last_deal: list[Move] = []
        self.scheduler: Scheduler | None = None
        self.broker: Broker | None = None
        self._make_household = household
        self._households: tuple[Household, ...] | None = None
        self._made: list[list[tuple[Label, int]]] = []
        self._cut_short = False

    def _populate(self, ledger: Ledger, procedure: Procedure, options: Options) -> None:
        self.house_ledger = ledger
        chosen = procedure.chosen_for(ledger.market)
        self._procedure_name = chosen.name
        for label in list(ledger.tenancies):
            self._new_household(label, self._make_household)
        self.deal_exchange = _EXCHANGES[chosen.kind](self, procedure, options)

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
            columns, model_reporters, agent_reporters, households=collect == "all"
        )
        if collect != "model":
            collector.tables.update(tables)
        self.datacollector = collector
        if type(self).__init__.__module__.startswith(__package__):  # no subclass's is to follow
            self._record_start()

    @property
    def households(self) -> tuple[Household, ...]:
        """Those present, in priority order."""
        if self._households is None:
            entries = self.house_ledger.tenancies.values()
            self._households = tuple(e.household for e in entries if e.household is not None)
        return self._households

    @households.setter
    def households(self, households: object) -> None:
        self._refuse_replacing("households", households)

    @property
    def procedure(self) -> str:
        """The name of what runs; never "auto"."""
        return (
            self.deal_exchange.made_by.name
            if hasattr(self, "deal_exchange")
            else self._procedure_name
        )

    @procedure.setter
    def procedure(self, procedure: object) -> None:
        if not hasattr(self, "deal_exchange") or procedure is None:
            return
        name = getattr(procedure, "name", procedure if isinstance(procedure, str) else None)
        if (name or name_of(procedure)) not in (self.procedure, self.deal_exchange.asked.name):
            warnings.warn(
                f"Assigning procedure changes nothing: this model goes on with {self.procedure}. "
                "Make another model, or pass a function that chooses what to run.",
                MarketWarning,
                stacklevel=2,
            )

    @property
    def ark(self) -> float:
        """The households' average rank."""
        return self.house_ledger.mean_rank

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Every `remove` ends here."""
        if isinstance(agent, Household):
            self.house_ledger.leave(agent)
        super().deregister_agent(agent)

    def _refuse_replacing(self, name: str, value: object) -> None:
        """A subclass may store its arguments, before or after this class has used them."""
        if hasattr(self, "deal_exchange") and value is not None and value != getattr(self, name):
            raise MarketError(
                f"A model's {name} cannot be replaced. Make another model, or use "
                "OpenMarketModel, where admit(), remove() and prefer() change the market."
            )

    def _new_household(self, label: Label, make: MakesHousehold) -> Household:
        fits = issubclass(make, Household) if isinstance(make, type) else callable(make)
        with running(name_of(make)):
            household = make(self, label) if fits else None
        self._households = None
        if not isinstance(household, Household):
            raise MarketError(
                f"household must be a subclass of Household, or make one; got {make!r}."
            )
        if self.house_ledger.tenancies[label].household is not household:
            raise MarketError(
                f"{name_of(make)} must make one household, and pass the model and the label that "
                f"it is given, {label!r}, on to Household.__init__."
            )
        return household

    def _trade(self, most_deals: int | None) -> list[list[Move]] | None:
        """Make the deals of the exchange's next step. None if there will be no more."""
        deals = self.deal_exchange.advance()
        if deals and most_deals is not None and self.deals + len(deals) > most_deals:
            message = (
                f"Stopped at {self.deals:,} deals with more to make. Raise max_deals to go on."
            )
            warnings.warn(message, MarketWarning, stacklevel=3)
            self._cut_short = True
            return None
        for deal in deals or ():
            self._make(deal)
        return deals

    def _make(self, deal: list[Move]) -> None:
        self.deals += 1
        self.total_deals += 1
        self.last_deal = deal
        ledger, houses = self.house_ledger, self.house_ledger.houses.numbers
        self._made.append([(agent, houses.get(target, -1)) for agent, _, target in deal])
        for agent, source, target in deal:
            tenancy = ledger.tenancies[agent]
            tenancy.deals += 1
            ledger.move(tenancy, houses.get(target, -1))
            move = {"agent": agent, "from_house": source, "to_house": target}
            self._add_row("deals", {"period": self.steps, "deal": self.total_deals, **move})

    def _run_on(self, market: Market) -> Run:
        """The deals in `_made`, which began from this market, and where they led."""
        agents, exchange = market.agent_labels.numbers, self.deal_exchange
        deals = pack_deals([[(agents[agent], to) for agent, to in deal] for deal in self._made])
        finished = exchange.finished and not self._cut_short
        return Run(
            self.house_ledger.assignment(), deals, exchange.counts, exchange.details, finished
        )

    def _collect(self) -> None:
        super()._collect()
        self.house_ledger.changed.clear()


def most_deals_on(market: Market, procedure: Procedure) -> int | None:
    """More than improving deals can reach. Only households that never settle need a limit."""
    return max(1000, len(market.arrays.lists.house)) if procedure.kind == "dynamic" else None


def deals_table(*first: str) -> dict[str, list[Any]]:
    return {name: [] for name in (*first, "deal", "agent", "from_house", "to_house")}
