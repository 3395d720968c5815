"""The trading algorithm for ties (Saban and Sethuraman, Algorithm 1), with each selection rule."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from abm._base._explanation import ExplanationContext
from abm._base._market_batch import MarketBatch
from abm._base._needs import HOUSING_MARKET
from abm._base._procedure import HONEST, Options, Procedure
from abm._errors import MarketError, whole_number
from abm._utils._messages import use
from abm._utils._types import Array
from abm.market._arguments import as_mapping
from abm.market._axis import positions
from abm.market._base_outcome import Run
from abm.market._deals import Deals
from abm.market._labels import as_sequence
from abm.market._lists import Lists, entry_agents, offsets, sort_ties
from abm.market._market import Market, market_of
from abm.market._parts import parts_of
from abm.mechanisms.picking._dictatorship import SerialDictatorship
from abm.mechanisms.trading import _selection
from abm.mechanisms.trading._phases import finish_step, remove_and_update
from abm.mechanisms.trading._state import TradingState, initial_state


class Pointing(NamedTuple):
    """A selection rule, set up for one run.

    Attributes:
        point: fills in every pointer for one step.
        max_steps: how many steps in a row may leave nobody better off.
        lists: the market's, with each tie in the order in which its agent breaks it.
    """

    point: Callable[[TradingState], None]
    max_steps: int = 1
    lists: Lists | None = None


class TradingWithTies(Procedure):
    family = "trading"
    needs: tuple[str, ...] = (HOUSING_MARKET,)
    guarantees: tuple[str, ...] = (*HONEST, "weak_core")
    reads_below_own_house = False

    def pointing(self, market: Market, options: Options) -> Pointing:
        raise NotImplementedError

    def run(self, market: Market, seed: int, options: Options) -> Run:
        return trade(market, self.name, self.pointing(market, options))

    def explain(self, case: ExplanationContext, house: int) -> str:
        return (
            f"{case.histories(house)} It left the market before {case.name} did, among agents "
            "who all prefer what they have to every house that stayed behind."
        )


class HighestPriorityObject(TradingWithTies):
    name = "hpo"
    title = "Trading with ties, by house priority"
    summary = "Trading cycles with ties, settled by the highest-priority house."
    needs = ()
    color = "#332288"
    marker = "h"

    def run(self, market: Market, seed: int, options: Options) -> Run:
        if not market.has_tenants:  # nothing to trade, and the same guarantees come far cheaper
            return SerialDictatorship().run(market, seed, options)
        return super().run(market, seed, options)

    def run_side_by_side(self, batch: MarketBatch) -> Run | None:
        whole = batch.side_by_side
        if whole.has_tenants and not whole.is_housing_market:
            return None  # a dummy would point into any market
        return self.run(whole, 0, {})

    def pointing(self, market: Market, options: Options) -> Pointing:
        return Pointing(lambda state: _selection.common_ordering(state, None))

    def explain(self, case: ExplanationContext, house: int) -> str:
        if not case.market.has_tenants:
            return SerialDictatorship().explain(case, house)
        return super().explain(case, house)


class AbsorbingSets(TradingWithTies):
    name = "ttas"
    title = "Trading with ties, in absorbing sets"
    summary = "Trading cycles with ties, within absorbing sets; can be slow."
    options = ("max_steps",)
    color = "#44AA99"
    marker = "p"

    def pointing(self, market: Market, options: Options) -> Pointing:
        lists, endowment, _ = market.arrays
        times_held = (lists.house == endowment[entry_agents(lists)]).astype(np.int64)
        steps = options.get("max_steps", 100_000)
        return Pointing(lambda state: _selection.absorbing_sets(state, times_held), steps)


class ShortestPaths(TradingWithTies):
    name = "tcrp"
    title = "Trading with ties, by shortest paths"
    summary = "Trading cycles with ties, along shortest paths to unsatisfied agents."
    color = "#AA4499"
    marker = "d"

    def pointing(self, market: Market, options: Options) -> Pointing:
        return Pointing(_selection.shortest_paths)


class CommonOrdering(TradingWithTies):
    name = "common-ordering"
    title = "Trading with ties, by given orders"
    summary = "Trading cycles with ties, settled by orders of agents and houses that you give."
    options = ("agent_order", "house_orders")
    color = "#6699CC"
    marker = "H"

    def pointing(self, market: Market, options: Options) -> Pointing:
        order = market.agent_labels.order(options.get("agent_order", market.agents), "agent_order")
        priority = positions(np.array(order))
        lists = _with_ties_ordered(market, options.get("house_orders", {}))
        return Pointing(lambda state: _selection.common_ordering(state, priority), lists=lists)


def _with_ties_ordered(market: Market, house_orders: object) -> Lists:
    """`house_orders` maps an agent to the houses it favours in a tie; the rest follow in order."""
    lists = market.arrays.lists
    agents = market.agent_labels
    houses = market.house_labels
    priority = lists.house + len(houses)
    given = as_mapping(house_orders, "house_orders", "agents to lists of houses")
    for label, favoured in given.items():
        agent = agents.number(label, "house_orders")
        where = f"the order of {label!r}"
        numbers = [houses.number(house, where) for house in as_sequence(favoured, where)]
        place = {house: place for place, house in enumerate(numbers)}
        if len(place) < len(numbers):
            raise MarketError(f"A house is repeated in {where}.", "Name each once.")
        for entry in range(lists.start[agent], lists.start[agent + 1]):
            priority[entry] = place.get(lists.house[entry], priority[entry])
    return sort_ties(lists, priority)


def trade(market: Market, name: str, pointing: Pointing) -> Run:
    """Alternate the two phases."""
    point, max_steps, lists = pointing
    max_steps = whole_number("max_steps", max_steps, 1)
    state = initial_state(market, market.arrays.lists if lists is None else lists)
    steps = [np.empty((0, 3), np.int32)]
    before = 0
    stalled = 0
    unsatisfied = remove_and_update(state, True)
    while unsatisfied:
        stalled = stalled + 1 if unsatisfied == before else 0
        before = unsatisfied
        if stalled >= max_steps:
            raise MarketError(
                f"{name} made no progress in {max_steps:,} steps: its cycles leave all "
                f"{unsatisfied} unsatisfied agents out.",
                "Raise max_steps.",
                use("hpo", why="whose every cycle helps someone"),
            )
        point(state)
        moves, unsatisfied = finish_step(state)
        steps.append(moves)

    cycle, agent, house = np.concatenate(steps).T
    step = np.repeat(np.arange(len(steps)), [len(moves) for moves in steps])
    _, sizes = np.unique(step << 32 | cycle, return_counts=True)
    held = state.seats.house[state.seats.held_by[: len(market.agent_labels)]]
    return Run(
        np.where(held < len(market.house_labels), held, -1), Deals(offsets(sizes), agent, house)
    )


def tops_under_ties(market: Market, held: Array, trading: Iterable[int]) -> dict[int, list[int]]:
    """Each agent still in the market once it holds `held`, and its best houses left; [−1] if none.

    The algorithm's own removal phase says who is left. Agents known to be `trading` later stay too.
    """
    lists = market.arrays.lists
    now = market_of(replace(parts_of(market), given=lists, endowment=held, rules=None))
    state = initial_state(now, now.arrays.lists)
    seats, tops, _, _ = state
    tops.own[list(trading)] = -1  # so they never count as satisfied
    if not remove_and_update(state, True):
        return {}
    houses = len(market.house_labels)
    found = {}
    for agent in np.flatnonzero(tops.present[seats.house[: len(held)]]).tolist():
        best = tops.lists.house[tops.begin[agent] : tops.end[agent]]
        found[agent] = [each if each < houses else -1 for each in best[tops.present[best]].tolist()]
    return found
