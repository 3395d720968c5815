"""The agent that runs a centralized mechanism."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import mesa

from abm._errors import MarketError
from abm.market._market import Market
from abm.market._outcome import Move, Outcome
from abm.procedures._solve import solve

if TYPE_CHECKING:
    from abm.models import HouseMarketModel


class Broker(mesa.Agent):
    """Collects every household's report, runs its mechanism on them, and calls the deals.

    Attributes:
        plan: the mechanism's outcome on the reported market; None before the first step.
    """

    def __init__(
        self, model: "HouseMarketModel", procedure: Any, options: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(model)
        self.plan: Outcome | None = None
        self._procedure, self._options = procedure, dict(options or {})
        self._called = 0

    def next_deal(self) -> list[Move] | None:
        """The next deal as (agent, from_house, to_house) moves, or None when all are made."""
        if self.plan is None:
            market = reported_market(self.model)
            self.plan = solve(market, self._procedure, self.model.seed, **self._options)
        if self._called == len(self.plan.deals):
            return None
        self._called += 1
        return self.plan.deals[self._called - 1]


def reported_market(model: "HouseMarketModel") -> Market:
    lies = {}
    for household in model.households:
        report = household.report()
        if not isinstance(report, list) or report != household.preferences:
            lies[household.label] = report
    try:
        return model.market.with_preferences(lies) if lies else model.market
    except MarketError as error:
        raise MarketError(f"A household's report() is not valid. {error}") from None
