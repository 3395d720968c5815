"""The conditions under which trading with ties is strategy-proof (Saban and Sethuraman, section 3).

Each check looks for a breach on one market. Finding none says nothing of other markets.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from abm._base._needs import require_housing_market
from abm._base._procedure import Options
from abm._errors import MarketError
from abm._utils._budget import LIMIT, Budget
from abm._utils._types import Array
from abm.market._labels import Label
from abm.market._market import Market, require_market
from abm.market._measures import ranks_and_choices
from abm.market._views import tiers_of
from abm.mechanisms.trading._state import TradingState
from abm.mechanisms.trading._ties import TradingWithTies, trade
from abm.procedures._solve import ProcedureLike, as_procedure, resolve, solve
from abm.theory._manipulation import STEPS_OF_A_RUN


def local_invariance_breach(
    market: Market, procedure: ProcedureLike, **options: object
) -> Label | None:
    """An agent who gained a house from a tie, and loses it by ranking it first in that tie.

    For a persistent selection rule that is independent of unsatisfied agents, no breach on any
    market is the same as strategy-proofness (Theorem 3). It takes one run for each agent.

    Args:
        market: any that the procedure takes. Its rules stay in force.
        procedure: as for `abm.solve`. Every run has the seed 0.
        options: the procedure's own.

    Returns:
        That agent, or None if the rule keeps the condition on this market.

    Raises:
        MarketError: as `abm.solve` does.

    Example:
        >>> market = Market({"ann": [["loft", "den"]], "bo": ["loft"]})
        >>> local_invariance_breach(market, "hpo") is None
        True
        >>> def by_length(market):
        ...     return {"ann": "den" if len(market.preferences["ann"]) == 1 else "loft"}
        >>> local_invariance_breach(market, by_length)
        'ann'
    """
    outcome = solve(market, procedure, 0, **options)
    gained = outcome.ranks > ranks_and_choices(market, market.arrays.endowment)[0]
    for agent in np.flatnonzero(gained).tolist():
        name = market.agent_labels[agent]
        tiers = tiers_of(market, agent)
        house = outcome.allocation[name]
        place = outcome.choices[agent] - 1
        if rest := [other for other in tiers[place] if other != house]:
            tiers[place : place + 1] = [[house], rest]
            changed = solve(market.with_preferences({name: tiers}), procedure, 0, **options)
            if changed.allocation[name] != house:
                return name
    return None


def persistence_breach(market: Market, rule: ProcedureLike, **options: object) -> Label | None:
    """An agent who turns its pointer while the unsatisfied agent that it led to is still waiting.

    A rule is persistent if every path of pointers to an unsatisfied agent stays until that agent
    is satisfied. "ttas" points only within sinks, and is judged there.

    Args:
        market: a housing market without rules.
        rule: a `SelectionRule`, or "hpo", "tcrp", "ttas" or "common-ordering". A function that
            returns an allocation has no pointers to look at.
        options: the rule's own.

    Returns:
        That agent, or None if the rule keeps the condition on this market.

    Raises:
        MarketError: for another market or procedure, or if the rule trades in circles.

    Example:
        >>> import abm
        >>> persistence_breach(abm.generate(8, "ic", seed=1, tiers=4), "hpo") is None
        True
    """
    chosen, checked = _selection_rule(market, rule, options, "persistence_breach")
    steps: list[_Step] = []
    _watch(market, chosen, checked, steps)
    for step, following in pairwise(steps):
        for agent in np.flatnonzero(step.target >= 0).tolist():
            end = step.first_unsatisfied_after(agent)
            must_stay = end is not None and following.unsatisfied[end]
            if must_stay and following.target[agent] not in (step.target[agent], -1):
                return market.agent_labels[agent]
    return None


def independence_breach(
    market: Market, rule: ProcedureLike, limit: int = LIMIT, **options: object
) -> Label | None:
    """An unsatisfied agent who, by wanting other houses, turns someone else's pointer.

    A rule is independent of unsatisfied agents if that never happens. At each tier of each list,
    the agent wants in turn each other house, and all of them alike. The runs are compared for as
    long as they differ in nothing else. That takes up to n³ runs.

    Args:
        market, rule, options: as for `persistence_breach`.
        limit: the steps that the search may take; a run costs five.

    Returns:
        That agent, or None if the rule keeps the condition on this market.

    Raises:
        MarketError: as `persistence_breach` does.
        SearchLimitError: after `limit` steps.

    Example:
        >>> import abm
        >>> independence_breach(abm.generate(4, "ic", seed=1, tiers=3), "tcrp") is None
        True
    """
    chosen, checked = _selection_rule(market, rule, options, "independence_breach")
    budget = Budget(limit, "a pointer that depends on another's list", len(market.agent_labels))
    steps: list[_Step] = []
    _watch(market, chosen, checked, steps)
    for agent, name in enumerate(market.agents):
        for report in _other_reports(market, agent):
            budget.spend(STEPS_OF_A_RUN)
            others: list[_Step] = []
            with suppress(MarketError):  # the steps before a rule got stuck still count
                _watch(market.with_preferences({name: report}), chosen, checked, others)
            if _others_turn(agent, steps, others):
                return name
    return None


class _Step(NamedTuple):
    """By agent, once the rule has pointed. Whoever has left holds −1 and points at −1."""

    holds: Array
    unsatisfied: Array
    target: Array

    def first_unsatisfied_after(self, agent: int) -> int | None:
        for _ in self.target:
            agent = self.target[agent]
            if agent < 0:
                return None
            if self.unsatisfied[agent]:
                return agent
        return None


def _selection_rule(
    market: Market, rule: ProcedureLike, options: Options, name: str
) -> tuple[TradingWithTies, Options]:
    require_market(market)
    chosen = as_procedure(rule)
    if not isinstance(chosen, TradingWithTies):
        raise MarketError(
            f"{name} looks at the pointers of a selection rule, and {chosen.name} has none.",
            "Give a SelectionRule or hpo, or use local_invariance_breach, which takes any "
            "procedure.",
        )
    require_housing_market(market, name)
    return chosen, resolve(chosen, market, options)[1]


def _watch(market: Market, rule: TradingWithTies, options: Options, steps: list[_Step]) -> None:
    """Run the rule, and append each step to `steps`, which keeps them even if the run fails."""
    pointing = rule.pointing(market, options)

    def point(state: TradingState) -> None:
        pointing.point(state)
        seats = state.seats
        traders = state.traders
        holds, target = (
            np.where(traders.gone, -1, each) for each in (seats.held_by, traders.target)
        )
        steps.append(_Step(holds, ~traders.satisfied, target))

    trade(market, rule.name, pointing._replace(point=point))


def _other_reports(market: Market, agent: int) -> Iterator[list[list[Label]]]:
    tiers = tiers_of(market, agent)
    own = market.endowment[market.agents[agent]]
    for place, tier in enumerate(tiers):
        if own in tier:
            return
        above = {own}.union(*tiers[:place])
        rest = [house for house in market.houses if house not in above]
        yield from ([*tiers[:place], wanted] for wanted in (*([house] for house in rest), rest))


def _others_turn(agent: int, steps: list[_Step], others: list[_Step]) -> bool:
    for one, other in zip(steps, others, strict=False):
        waits = one.unsatisfied[agent] and other.unsatisfied[agent]
        if not waits or not np.array_equal(one.holds, other.holds):
            return False
        turned = (one.target != other.target) & (one.target >= 0) & (other.target >= 0)
        if np.delete(turned, agent).any():
            return True
    return False
