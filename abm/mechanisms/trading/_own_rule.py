"""Trading with ties under a user's `SelectionRule`."""

from itertools import count

import numpy as np

from abm._base._procedure import EFFICIENT, Options
from abm._errors import MarketError
from abm._utils._user_code import name_of, running
from abm.market._arguments import as_mapping
from abm.market._market import Market
from abm.mechanisms.trading._rule import SelectionRule, TradingGraph
from abm.mechanisms.trading._state import TradingState
from abm.mechanisms.trading._ties import Pointing, TradingWithTies


class OwnRule(TradingWithTies):
    summary = "Trading cycles with ties, settled by your own rule."
    guarantees = (*EFFICIENT, "weak_core")  # Theorems 1 and 2 hold for any rule that ends
    options = ("max_steps",)
    rule: SelectionRule | type[SelectionRule]  # a class gives each run a fresh instance

    def __init__(self, rule: SelectionRule | type[SelectionRule]) -> None:
        super().__init__(name=name_of(rule), rule=rule)

    def pointing(self, market: Market, options: Options) -> Pointing:
        rule = self.rule() if isinstance(self.rule, type) else self.rule
        name = self.name
        agents = market.agent_labels
        steps = count(1)

        def point(state: TradingState) -> None:
            graph = _labelled(market, state, next(steps))
            with running(name):
                answer = rule.choose(graph)
            chosen = as_mapping(answer, f"The result of {name}.choose", "agents to agents")
            for agent in graph.agents:
                if chosen.get(agent) not in graph.tops[agent]:
                    raise MarketError(
                        f"{name} points {agent!r} at {chosen.get(agent)!r}. Every agent must point "
                        f"at a holder of one of its best houses left: {list(graph.tops[agent])}."
                    )
                state.traders.target[agents.numbers[agent]] = agents.numbers[chosen[agent]]

        return Pointing(point, options.get("max_steps", 100 + 10 * len(agents)))


def _labelled(market: Market, state: TradingState, step: int) -> TradingGraph:
    seats, tops, traders, _ = state
    names = market.agent_labels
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
