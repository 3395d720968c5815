"""The Mesa model of a house market."""

import warnings
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

import mesa
import numpy as np

from abm._errors import MarketError, MarketWarning, whole_number
from abm._jit import Array
from abm._random import Purpose, settle_seed, stream
from abm.agents import Broker, Household
from abm.dynamics._swaps import CompiledDynamic
from abm.market._cultures import CULTURE_PARAMETERS, generate
from abm.market._deals import pack_deals
from abm.market._market import Market, require_market
from abm.market._networks import neighbours
from abm.market._outcome import Move, Outcome, Run
from abm.models._collector import MarketCollector, release
from abm.models._meetings import Meetings
from abm.models._rounds import Rounds
from abm.models._schedulers import Scheduler, scheduler_for
from abm.procedures._solve import as_procedure, resolve


class HouseMarketModel(mesa.Model):
    """Households trade under a scheduler, a broker or a protocol.

    One step is one deal (for a protocol, one round). A last, idle step stops the model and
    collects nothing. With plain households, it makes the deals of `abm.solve` with that seed.

    Args:
        n, culture: the market to generate, unless `market` is given.
        procedure: anything that `abm.solve` takes. By default "c2-u" for a
            generated market, and "auto" for a given one.
        household: a `Household` subclass, or any callable `(model, label)` that makes one.
        network: limits deals to neighbours: a NetworkX graph, pairs of agents, or a family's name.
        max_deals: ends a run that never settles, with a warning. The default is more than
            improving deals can reach.
        rng: Mesa's name for the seed.
        kwargs: `seed`, which wins over `rng`; the culture's parameters; the procedure's options.

    Attributes:
        market, seed, households: the true market, the seed used, and the agents in priority order.
        procedure: the name of what runs.
        scheduler, broker: whichever the procedure has; the other is None.
        deals, last_deal: how many deals were made, and the moves of the latest.
    """

    # `seed` is not a named parameter, or Mesa 3.5's batch_run would overwrite a swept one.
    # SolaraViz knows extra keywords only by the name `kwargs`.
    def __init__(
        self,
        n: int = 30,
        culture: str = "up-sp",
        procedure: Any = None,
        *,
        market: Market | None = None,
        household: Callable[..., Household] = Household,
        network: Any = None,
        max_deals: int | None = None,
        rng: Any = None,
        **kwargs: Any,
    ) -> None:
        self.seed, options = _one_seed(kwargs.pop("seed", None), rng), kwargs
        super().__init__(rng=self.seed)
        if procedure is None:
            procedure = "c2-u" if market is None else "auto"
        if market is None:
            parameters = {name: options.pop(name) for name in CULTURE_PARAMETERS if name in options}
            market = generate(n, culture, self.seed, **parameters)
        require_market(market)
        self.market = market
        procedure = as_procedure(procedure)
        options = options if network is None else options | {"network": network}
        row: Any = resolve(procedure, market, options)[0]
        self.procedure, self._made_by = row.name, row
        if max_deals is None and row.kind == "dynamic":
            max_deals = max(1000, len(market.arrays.lists.house))
        self.max_deals = None if max_deals is None else whole_number("max_deals", max_deals)

        self.deals = self.deal_size = 0
        self.last_deal: list[Move] = []
        self._history: list[list[tuple[int, int]]] = []
        self._stream = stream(self.seed, Purpose.PROCEDURE)
        self._linked = (
            None if network is None else neighbours(network, market.agent_labels, self.seed)
        )
        self.households = tuple(_household(household, self, label) for label in market.agents)
        self.scheduler: Scheduler | None = None
        self.broker: Broker | None = None
        self._driver: Any = None
        if row.kind == "dynamic":
            compiled = isinstance(row, CompiledDynamic)
            self.scheduler = scheduler_for(row, self) if compiled else row.scheduler(self)
            self._driver = Meetings(self, self.scheduler, self._linked)
        elif row.kind == "protocol":
            self._driver = Rounds(self, row.node_class())
        else:
            self.broker = Broker(self, procedure, options)
        self.datacollector = MarketCollector()
        self._collect()

    @property
    def ark(self) -> float:
        """The households' average rank."""
        return sum([household.rank for household in self.households]) / len(self.households)

    @property
    def mrk(self) -> int:
        """The households' minimum rank."""
        return min([household.rank for household in self.households])

    @property
    def outcome(self) -> Outcome:
        """The run so far, as from `abm.solve`."""
        plan = self.broker.plan if self.broker else None
        details = plan.details if plan else {}
        run = Run(self._assignment(), pack_deals(self._history), self._counts(), details)
        if plan and plan.made_by:
            return Outcome(self.market, plan.made_by, self.seed, run, plan.market)
        return Outcome(self.market, self._made_by, self.seed, run)

    def _assignment(self) -> Array:
        numbers = self.market.house_labels.numbers
        return np.array([numbers.get(each.house, -1) for each in self.households], np.int32)

    def _counts(self) -> Mapping[str, int]:
        if isinstance(self._driver, Rounds):
            return {"rounds": self._driver.rounds, "messages": self._driver.messages}
        return self.broker.plan.counts if self.broker and self.broker.plan else {}

    def step(self) -> None:
        """Make the next deal, or stop."""
        deals = self._next_deals() if self.running else None
        if deals and self.max_deals is not None and self.deals + len(deals) > self.max_deals:
            message = (
                f"Stopped at {self.deals:,} deals with more to make. Raise max_deals to go on."
            )
            warnings.warn(message, MarketWarning, stacklevel=2)
            deals = None
        if deals is None:
            self._stop()
            return
        self.deal_size = max(map(len, deals), default=0)
        for deal in deals:
            self._make(deal)
        self._collect()

    def _stop(self) -> None:
        self.running = False
        release(self)

    def _next_deals(self) -> list[list[Move]] | None:
        if self.broker is None:
            return self._driver.advance()
        deal = self.broker.next_deal()
        if self.broker.plan:  # "auto" goes by the reports, which may have ties
            self.procedure = self.broker.plan.procedure
        return [deal] if deal else None

    def _make(self, deal: list[Move]) -> None:
        self.deals += 1
        self.last_deal = deal
        agents, houses = self.market.agent_labels.numbers, self.market.house_labels.numbers
        self._history.append([(agents[agent], houses.get(to, -1)) for agent, _, to in deal])
        for agent, source, target in deal:
            household = self.households[agents[agent]]
            household._move(target)
            household.deals += 1
            row = {"deal": self.deals, "agent": agent, "from_house": source, "to_house": target}
            self.datacollector.add_table_row("deals", row)

    def _collect(self) -> None:
        self.datacollector.collect(self)


def _one_seed(seed: Any, rng: Any) -> int:
    if seed is None and rng is not None:
        return settle_seed(
            rng if isinstance(rng, Integral) else np.random.default_rng(rng).integers(2**32)
        )
    return settle_seed(seed)


def _household(make: Any, model: HouseMarketModel, label: Any) -> Household:
    fits = issubclass(make, Household) if isinstance(make, type) else callable(make)
    household = make(model, label) if fits else None
    if not isinstance(household, Household):
        raise MarketError(f"household must be a subclass of Household, or make one; got {make!r}.")
    return household
