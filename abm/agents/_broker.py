"""The agent that runs a centralized mechanism."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import mesa

from abm.market._base_outcome import Move
from abm.measures._outcome import Outcome
from abm.procedures._solve import ProcedureLike, solve

if TYPE_CHECKING:
    from abm.models._market_model import MarketModel


class Broker(mesa.Agent):
    """Collects every household's report, runs its mechanism on them, and calls the deals.

    Attributes:
        plan: the mechanism's outcome on the reported market; None before the first step. In an
            open market, that of the last clearing.
    """

    def __init__(
        self,
        model: MarketModel,
        procedure: ProcedureLike,
        options: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__(model)
        self.plan: Outcome | None = None
        self._procedure = procedure
        self._options = dict(options or {})
        self._called = 0

    def next_deal(self) -> list[Move] | None:
        """Call the next deal. If you call it yourself, the model makes it at a later step.

        Returns:
            Its moves, as (agent, from_house, to_house); None when every deal has been called.
        """
        clearing = self.model.abm_clearing
        if self.plan is None:
            if not clearing.has_begun:  # an open market, before its first clearing
                return None
            reports = clearing.gather_reports()
            self.plan = solve(reports, self._procedure, clearing.seed, **self._options)
            self._called = 0
        deal = None
        if self._called < len(self.plan.deals):
            deal = self.plan.deals[self._called]
            self._called += 1
        clearing.note_call(deal, is_last=self._called == len(self.plan.deals))
        return deal
