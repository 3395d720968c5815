"""The trading algorithm for ties (Saban and Sethuraman, Algorithm 1), with each selection rule."""

from collections.abc import Callable, Iterable, Mapping
from itertools import count
from typing import Any

import numpy as np

from abm._errors import MarketError, whole_number
from abm.market._arguments import as_mapping
from abm.market._axis import positions
from abm.market._deals import Deals
from abm.market._labels import as_sequence
from abm.market._lists import Lists, entry_agents, offsets, sort_ties
from abm.market._market import Market
from abm.market._outcome import Run
from abm.mechanisms.picking._dictatorship import run_serial
from abm.mechanisms.trading import _selection
from abm.mechanisms.trading._floor import Floor, finish_step, open_floor, remove_and_update
from abm.mechanisms.trading._rule import TradingGraph


def run_hpo(market: Market, name: str, seed: int) -> Run:
    if not market.has_tenants:  # nothing to trade, and the same guarantees come far cheaper
        return run_serial(market, name, seed)
    return _trade(market, name, lambda floor: _selection.common_ordering(floor, None))


def run_tcrp(market: Market, name: str, seed: int) -> Run:
    return _trade(market, name, _selection.shortest_paths)


def run_ttas(market: Market, name: str, seed: int, max_steps: int = 100_000) -> Run:
    own = market.arrays.endowment[entry_agents(market.arrays.lists)]
    times_held = (market.arrays.lists.house == own).astype(np.int64)
    return _trade(
        market, name, lambda floor: _selection.absorbing_sets(floor, times_held), max_steps
    )


def run_common_ordering(
    market: Market,
    name: str,
    seed: int,
    agent_order: Iterable[Any] | None = None,
    house_orders: Mapping[Any, Iterable[Any]] | None = None,
) -> Run:
    """`house_orders` maps an agent to the houses it favours in a tie; the rest follow in order."""
    order = market.agent_labels.order(
        market.agents if agent_order is None else agent_order, "agent_order"
    )
    agent_priority, lists = positions(np.array(order)), market.arrays.lists
    priority = lists.house + len(market.house_labels)
    given = {} if house_orders is None else house_orders
    for label, houses in as_mapping(given, "house_orders", "agents to lists of houses").items():
        agent, where = market.agent_labels.number(label, "house_orders"), f"the order of {label!r}"
        numbers = [market.house_labels.number(house, where) for house in as_sequence(houses, where)]
        place = {house: place for place, house in enumerate(numbers)}
        if len(place) < len(numbers):
            raise MarketError(f"A house is repeated in {where}. Name each once.")
        for entry in range(lists.start[agent], lists.start[agent + 1]):
            priority[entry] = place.get(lists.house[entry], priority[entry])
    return _trade(
        market,
        name,
        lambda floor: _selection.common_ordering(floor, agent_priority),
        lists=sort_ties(lists, priority),
    )


def run_custom(market: Market, rule: Any, seed: int, max_steps: int | None = None) -> Run:
    rule = rule() if isinstance(rule, type) else rule
    name, agents, steps = type(rule).__name__, market.agent_labels, count(1)

    def point(floor: Floor) -> None:
        graph = _labelled(market, floor, next(steps))
        chosen = as_mapping(rule.choose(graph), f"The result of {name}.choose", "agents to agents")
        for agent in graph.agents:
            if chosen.get(agent) not in graph.tops[agent]:
                raise MarketError(
                    f"{name} points {agent!r} at {chosen.get(agent)!r}. Every agent must point "
                    f"at a holder of one of its best houses left: {list(graph.tops[agent])}."
                )
            floor.traders.target[agents.numbers[agent]] = agents.numbers[chosen[agent]]

    return _trade(market, name, point, 100 + 10 * len(agents) if max_steps is None else max_steps)


def _labelled(market: Market, floor: Floor, step: int) -> TradingGraph:
    (seats, tops, traders), names = floor, market.agent_labels
    holder = seats.holder[seats.in_order]
    left = np.flatnonzero(~traders.gone).tolist()
    best = {a: tops.lists.house[tops.begin[a] : tops.end[a]] for a in left}
    return TradingGraph(
        step=step,
        agents=tuple(names[a] for a in left),
        holds={names[a]: market.house_labels[seats.house[seats.held_by[a]]] for a in left},
        tops={names[a]: tuple(names.of(holder[best[a][tops.present[best[a]]]])) for a in left},
        unsatisfied=frozenset(names.of(np.flatnonzero(~traders.satisfied))),
        persisting={names[a]: names[traders.target[a]] for a in left if traders.target[a] >= 0},
    )


def _trade(
    market: Market,
    name: str,
    point: Callable[[Floor], None],
    max_steps: int = 1,
    lists: Lists | None = None,
) -> Run:
    """Alternate the two phases. At most `max_steps` in a row may leave nobody better off."""
    max_steps = whole_number("max_steps", max_steps, 1)
    floor = open_floor(market, market.arrays.lists if lists is None else lists)
    steps, before, stalled = [np.empty((0, 3), np.int32)], 0, 0
    unsatisfied = remove_and_update(floor)
    while unsatisfied:
        stalled, before = (stalled + 1 if unsatisfied == before else 0), unsatisfied
        if stalled >= max_steps:
            raise MarketError(
                f"{name} made no progress in {max_steps:,} steps: its cycles leave all "
                f"{unsatisfied} unsatisfied agents out. Raise max_steps, or use hpo, whose "
                "every cycle helps someone."
            )
        point(floor)
        moves, unsatisfied = finish_step(floor)
        steps.append(moves)

    cycle, agent, house = np.concatenate(steps).T
    step = np.repeat(np.arange(len(steps)), [len(moves) for moves in steps])
    _, sizes = np.unique(step << 32 | cycle, return_counts=True)
    held = floor.seats.house[floor.seats.held_by[: len(market.agent_labels)]]
    return Run(
        np.where(held < len(market.house_labels), held, -1), Deals(offsets(sizes), agent, house)
    )
