"""Serial dictatorship, in a given or a random order."""

from typing import Any

import numpy as np

from abm._base._explanation import ExplanationContext
from abm._base._market_batch import MarketBatch
from abm._base._needs import NO_TENANTS
from abm._base._odds import Odds
from abm._base._procedure import HONEST, Options, Procedure
from abm._numerics._random import Purpose, permute, stream, streams
from abm._utils._budget import Budget
from abm._utils._types import Array
from abm._utils._words import count, ordinal
from abm.cultures import permute_each
from abm.market._base_outcome import Run
from abm.market._deals import deals_between
from abm.market._market import Market
from abm.market._rules import ALL_BUT_MINIMUMS
from abm.mechanisms.picking._orders import odds_over_orders
from abm.mechanisms.picking._pick import pick, picking_of


class Dictatorship(Procedure):
    family = "picking"
    needs = (NO_TENANTS,)
    honours = ALL_BUT_MINIMUMS
    guarantees = HONEST


class SerialDictatorship(Dictatorship):
    name = "serial-dictatorship"
    title = "Picking in priority order"
    summary = "Agents pick in priority order."
    options = ("agent_order",)
    color = "#117733"
    marker = ">"

    def run(self, market: Market, seed: int, options: Options) -> Run:
        agents = market.agent_labels
        if "agent_order" not in options:
            return pick_in_order(market, np.arange(len(agents), dtype=np.int32))
        order = np.array(agents.order(options["agent_order"], "agent_order"), np.int32)
        return pick_in_order(market, order, order=agents.of(order))

    def run_side_by_side(self, batch: MarketBatch) -> Run:
        return self.run(batch.side_by_side, 0, {})

    def explain(self, case: ExplanationContext, house: int) -> str:
        was_given = "order" in case.outcome.details
        return picked_earlier(case, house, "the order given" if was_given else "priority order")


class RandomPriority(Dictatorship):
    name = "random-priority"
    title = "Picking in a random order"
    summary = "Agents pick in an order drawn by lot."
    random = True
    has_odds = True
    color = "#DDCC77"
    marker = "X"

    def run(self, market: Market, seed: int, options: Options) -> Run:
        order = np.zeros(len(market.agent_labels), np.int32)
        permute(stream(seed, Purpose.PROCEDURE), order)
        return pick_in_order(market, order, order=market.agent_labels.of(order))

    def run_side_by_side(self, batch: MarketBatch) -> Run:
        orders = np.zeros((len(batch), batch.n), np.int32)
        permute_each(streams(batch.seeds, Purpose.PROCEDURE), orders)
        orders += np.arange(0, orders.size, batch.n, dtype=np.int32)[:, None]
        return pick_in_order(batch.side_by_side, orders.ravel())

    def explain(self, case: ExplanationContext, house: int) -> str:
        return picked_earlier(case, house, f"the order drawn with seed {case.outcome.seed}")

    def house_odds(self, market: Market, options: Options, budget: Budget) -> Odds:
        return odds_over_orders(market, budget)


def pick_in_order(market: Market, order: Array, /, **details: Any) -> Run:
    assignment = pick(picking_of(market), order)
    deals = deals_between(market.arrays.endowment, assignment, len(market.house_labels), order)
    return Run(assignment, deals, details=details)


def picked_earlier(case: ExplanationContext, house: int, order: str) -> str:
    """Either the house was full by then, or its group was. Fixed agents do not pick."""
    market = case.market
    rules = market.rule_arrays
    takers = case.holders(house)
    reason = ""
    if len(takers) < market.arrays.capacity[house]:
        group = rules.group[house]
        takers = np.flatnonzero((case.held >= 0) & (rules.group[case.held] == group))
        reason = (
            f"Its group {market.group_labels[group]} takes at most "
            f"{count(rules.group_capacity[group], 'agent')}, and was full. "
        )
    turns = case.once(lambda: _turns(case), "turns")
    last = max(takers[rules.fixed[takers] < 0].tolist(), key=turns.__getitem__)
    reason += (
        f"In {order}, {case.names(last)} picked {ordinal(turns[last])} and "
        f"{case.name} {ordinal(turns[case.agent])}."
    )
    if market.has_ties:
        reason += " Earlier agents could not make room and keep their tier."
    return reason


def _turns(case: ExplanationContext) -> dict[int, int]:
    pickers = case.outcome.details.get("order", case.agents.names)
    return {case.agents.numbers[agent]: turn for turn, agent in enumerate(pickers, 1)}
