"""The agent that runs a centralized mechanism."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import mesa

from abm.market._outcome import Move, Outcome
from abm.procedures._solve import ProcedureLike, solve

if TYPE_CHECKING:
    from abm.models._base import MarketModel


class Broker(mesa.Agent):
    """Collects every household's report, runs its mechanism on them, and calls the deals.

    Attributes:
        plan: the mechanism's outcome on the reported market; None before the first step. In an
            open market, that of the last clearing.
    """

    def __init__(
        self,
        model: "MarketModel",
        procedure: ProcedureLike,
        options: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__(model)
        self.plan: Outcome | None = None
        self._procedure, self._options = procedure, dict(options or {})
        self._called = 0

    def next_deal(self) -> list[Move] | None:
        """The next deal as (agent, from_house, to_house) moves, or None when all are made."""
        if self.plan is None:
            exchange = self.model.deal_exchange
            market = exchange.gather_reports()
            self.plan = solve(market, self._procedure, exchange.seed, **self._options)
            self._called = 0
        if self._called == len(self.plan.deals):
            return None
        self._called += 1
        return self.plan.deals[self._called - 1]
