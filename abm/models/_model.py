"""The Mesa model of a market that stands still while its households trade."""

import warnings
from functools import cached_property
from typing import Any, NoReturn

import networkx as nx
import numpy as np
from mesa.space import NetworkGrid

from abm._errors import MarketWarning
from abm.agents import Household
from abm.agents._household import has_its_own
from abm.market._cultures import CultureLike, split_culture
from abm.market._market import Market, require_market
from abm.market._outcome import Outcome
from abm.models._base import Collect, MakesHousehold, MarketModel, deals_table, most_deals_on
from abm.models._collector import Reporters
from abm.models._ledger import Ledger, refuse
from abm.procedures._solve import ProcedureLike, as_procedure, resolve

_COLUMNS = {name: name for name in ("ark", "mrk", "deals", "deal_size", "total_deals")}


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
            improving deals can reach.
        model_reporters, agent_reporters: more columns to collect, as Mesa takes them.
        collect: "tables" keeps no row for each household and step; "model" no table either.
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
        asked, options = as_procedure(procedure), kwargs
        if market is None:
            drawing, options = split_culture(culture, options)
            size = drawing.size(n)
            asked.require_size(*size)
            market = drawing.market(size.agents, self.seed)
        require_market(market)
        if network is not None:
            options["network"] = network
        chosen, _ = resolve(asked, market, options)
        if max_deals is None:
            self.max_deals = most_deals_on(market, chosen)
        self.deal_size = 0

        self._populate(Ledger(self, market), asked, options)
        self.deal_exchange.begin(self.seed)
        if self.deal_exchange.linked is not None:
            for number, each in enumerate(self.households):
                each.pos = number
        self._warn_of_unused_steps()
        tables = {"deals": deals_table()}
        self._start_collecting(_COLUMNS, tables, collect, model_reporters, agent_reporters)

    def step(self) -> None:
        """Make the next deal, or stop."""
        deals = self._trade(self.max_deals) if self.running else None
        if deals is None:
            self.running = False
        else:
            self.deal_size = max(map(len, deals), default=0)
            self._collect()

    @property
    def market(self) -> Market:
        """The market that it started from, with the true preferences."""
        return self.house_ledger.market

    @market.setter
    def market(self, market: Market) -> None:
        self._refuse_replacing("market", market)

    @property
    def mrk(self) -> int:
        """The households' minimum rank."""
        return self.house_ledger.least_rank or 0

    @property
    def outcome(self) -> Outcome:
        """The run so far, as from `abm.solve`."""
        run, exchange = self._run_on(self.market), self.deal_exchange
        return Outcome(self.market, exchange.made_by, self.seed, run, exchange.reported)

    @cached_property
    def space(self) -> NetworkGrid | None:
        """The network, for Mesa's drawing and queries; None without one. It cannot be changed.

        A household's `pos` is its node: its number in priority order, from 0.
        """
        if self.deal_exchange.linked is None:
            return None
        graph = nx.empty_graph(len(self.households))
        graph.add_edges_from(np.argwhere(np.triu(self.deal_exchange.linked)).tolist())
        space = NetworkGrid(nx.freeze(graph))
        for number, household in enumerate(self.households):
            household.pos = None  # Mesa warns of placing an agent twice
            space.place_agent(household, number)
        return space

    def admit(self, *_: object, **__: object) -> NoReturn:
        """Only an `OpenMarketModel` takes newcomers."""
        refuse("Nobody can arrive", "admit() adds a household")

    def _warn_of_unused_steps(self) -> None:
        if type(self).step is not HouseMarketModel.step:
            return  # as in any Mesa model, a step of one's own decides which agents step
        for household in self.households:
            if has_its_own(household, "step"):
                warnings.warn(
                    f"A HouseMarketModel never calls {type(household).__name__}.step: its steps "
                    "are deals. Use OpenMarketModel, where every household steps once a period.",
                    MarketWarning,
                    stacklevel=3,
                )
                return
