"""The closed market: households that hold houses trade, and a collector records.

A step asks the model's *clearing*, the run of its procedure, for the next deal. Under a swap
dynamic that comes from a scheduler (`_schedulers`), under a mechanism from the broker
(`_clearings`), and under a protocol from a round of messages (`_protocols`).
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from abm.agents import Household
from abm.cultures import CultureLike, split_culture
from abm.market._base_outcome import Run, numbered_deals
from abm.market._market import Market, require_market
from abm.measures._outcome import Outcome
from abm.models._collector import Reporters
from abm.models._market_model import DEAL_COLUMNS, Collect, MakesHousehold, MarketModel
from abm.models._mesa import NetworkGrid, network_space
from abm.models._state import MarketState, refuse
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
        """Only if a subclass has its own `step`, which may call theirs."""
        return type(self).step is not HouseMarketModel.step


def run_so_far(model: HouseMarketModel) -> Run:
    state = model.abm_state
    clearing = model.abm_clearing
    deals = numbered_deals(state.market, state.deals)
    return Run(state.assignment(), deals, clearing.counts, clearing.details, clearing.finished)
