"""The deals of one run, by number, and what follows from them."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm._base._needs import SINGLE_PEAKED
from abm._base._procedure import Procedure
from abm._errors import MarketError
from abm._utils._types import Array
from abm.audit._verdict import Verdict, check
from abm.market._axis import axis_of
from abm.market._base_outcome import Run, numbered_deals
from abm.market._choices import house_for
from abm.market._labels import Labels
from abm.market._lists import entry_agents, entry_ahead, entry_choices
from abm.market._market import Market, market_of
from abm.market._parts import parts_of
from abm.measures._outcome import Outcome
from abm.mechanisms.optima._optima import best_measures

_MOST_SAMPLES = 200
_MOST_ON_AXIS = 800
_SHORT_SHARE = 0.75  # lists are short if on average they hold less than this share of the houses


def with_distinct_names(market: Market) -> Market:
    """Where agents and houses go by the same numbers, call them a0, a1, … and h0, h1, …."""
    agents = market.agent_labels.names
    houses = market.house_labels.names
    generated = all(isinstance(name, int) for name in (*agents, *houses))
    numbered = all(str(name).isdigit() for name in (*agents, *houses))
    if not generated and not (numbered and set(map(str, agents)) & set(map(str, houses))):
        return market
    renamed = replace(
        parts_of(market),
        agents=Labels("agent", [f"a{name}" for name in agents]),
        houses=Labels("house", [f"h{name}" for name in houses]),
    )
    return market_of(renamed)


class Ranks(NamedTuple):
    """Each agent's rank and choice after some number of deals; 0 without a listed house."""

    deals: int
    ranks: Array
    choices: Array


class DealLog:
    """One run's deals, and the state after any number of them. Agents and houses are numbers.

    Attributes:
        outcome: the run, under the market's own labels.
        market, reported: the true lists and those that the procedure saw, under the names shown.
        linked: who may meet whom, or None for everyone.
    """

    def __init__(
        self, outcome: Outcome, truth: Market | None = None, linked: Array | None = None
    ) -> None:
        self.outcome = outcome
        self.linked = linked
        self.procedure = outcome.made_by or Procedure(name=outcome.procedure)
        truth = truth or outcome.market
        reported = outcome.reported
        self._truth = truth  # it remembers its optimum from one log to the next
        self.market = with_distinct_names(truth)
        self.reported = self.market if reported is truth else with_distinct_names(reported)
        self.agents = self.market.agent_labels
        self.houses = self.market.house_labels
        self.deals = numbered_deals(outcome.market, outcome.deals)
        self.length = len(outcome.deals)

    def agent_named(self, text: str) -> int | None:
        return next((n for n, name in enumerate(self.agents.names) if str(name) == text), None)

    def house_for(self, agent: int, house: int) -> str:
        """A house within a sentence about an agent, by its true list: "Loft (2nd choice)"."""
        return house_for(self.market, agent, house)

    def moves(self, first: int, last: int) -> tuple[Array, Array]:
        """The movers and their new houses, in the deals from `first` up to `last`."""
        start = self.deals.start
        span = slice(start[min(first, self.length)], start[min(last, self.length)])
        return self.deals.agent[span], self.deals.house[span]

    def held_after(self, deals: int) -> Array:
        held = self.market.arrays.endowment.copy()
        agents, houses = self.moves(0, deals)
        held[agents] = houses  # of an agent's moves, the last one stays
        return held

    @cached_property
    def _entries(self) -> tuple[Array, Array, Array]:
        """Each listed (agent, house) as one number, sorted; and the rank and choice of each.

        A last, largest number keeps `searchsorted` within the arrays.
        """
        lists = self.market.arrays.lists
        houses = len(self.houses)
        keys = entry_agents(lists).astype(np.int64) * (houses + 1) + lists.house
        order = np.argsort(keys)
        return (
            np.append(keys[order], np.iinfo(np.int64).max),
            np.append(houses - entry_ahead(lists)[order], 0),
            np.append(entry_choices(lists)[order], 0),
        )

    def ranks_and_choices(self, agents: Array, houses: Array) -> tuple[Array, Array]:
        """Each agent's true rank and choice for the house beside it; 0 if it is not listed."""
        keys, ranks, choices = self._entries
        wanted = agents.astype(np.int64) * (len(self.houses) + 1) + houses
        found = np.searchsorted(keys, wanted)
        listed = keys[found] == wanted
        return np.where(listed, ranks[found], 0), np.where(listed, choices[found], 0)

    def ranks_after(self, deals: int) -> Ranks:
        return Ranks(
            deals, *self.ranks_and_choices(np.arange(len(self.agents)), self.held_after(deals))
        )

    @cached_property
    def history(self) -> list[Ranks]:
        """From the start to the end; of a long run, a sample."""
        sampled = np.unique(np.linspace(0, self.length, _MOST_SAMPLES).astype(int))
        return [self.ranks_after(deals) for deals in sampled.tolist()]

    @property
    def has_short_lists(self) -> bool:
        """Ranks count the unlisted houses too, so with few listed they hardly differ."""
        return len(self.market.arrays.lists.house) < _SHORT_SHARE * len(self.agents) * len(
            self.houses
        )

    @cached_property
    def best(self) -> tuple[float, int]:
        """The highest average rank, and the highest minimum, of any allocation."""
        best_sum, best_minimum = best_measures(self._truth)
        return best_sum / len(self.agents), best_minimum

    @cached_property
    def axis(self) -> Array | None:
        if len(self.houses) > _MOST_ON_AXIS:
            return parts_of(self.market).axis
        return axis_of(self.reported if SINGLE_PEAKED in self.procedure.needs else self.market)

    @cached_property
    def result(self) -> Outcome:
        """The outcome under the names shown, and measured by the true lists."""
        details = dict(self.outcome.details)
        if "order" in details:
            numbers = self.outcome.market.agent_labels.numbers
            details["order"] = [self.agents[numbers[agent]] for agent in details["order"]]
        run = Run(self.held_after(self.length), self.deals, self.outcome.counts, details)
        return Outcome(self.market, self.procedure, self.outcome.seed, run, self.reported)

    @cached_property
    def scores(self) -> Array:
        """Each agent's score for its last house, 0 if it gave none. Empty without scores."""
        scores = parts_of(self.market).scores
        if scores is None:
            return np.zeros(0)
        return scores.of_assignment(self.held_after(self.length))

    @cached_property
    def verdict(self) -> Verdict | str:
        """The audit of the last allocation, or why there is none."""
        try:
            return check(self.market, self.result)
        except MarketError as error:  # a household took a house that it does not truly list
            return f"There is no audit. {error}"

    def prepare(self) -> None:
        """Do all that is slow now, so that no step has to wait for it."""
        slow = ["history", "axis", "verdict", *([] if self.has_short_lists else ["best"])]
        for part in slow:
            getattr(self, part)
        if isinstance(self.verdict, Verdict):
            self.verdict.to_dict()
