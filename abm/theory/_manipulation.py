"""Who gains by lying."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from abm._base._needs import SCORES, SINGLE_PEAKED
from abm._base._odds import Odds
from abm._base._procedure import Options, Procedure
from abm._errors import MarketError, require_known, warn
from abm._utils._budget import LIMIT, Budget, NoExactOddsError, SearchLimitError
from abm.market._axis import require_axis
from abm.market._labels import Label
from abm.market._market import Market, market_of, require_market
from abm.market._networks import is_drawn
from abm.market._parts import parts_of
from abm.market._rules import is_allowed
from abm.procedures._odds import require_repeatable
from abm.procedures._solve import ProcedureLike, as_procedure, resolve
from abm.theory._reports import Reports, Tiers, with_report

STEPS_OF_A_RUN = 5


@dataclass(frozen=True)
class Manipulation:
    """A lie that pays.

    Attributes:
        agent, report: who lies, and the list it gives, as `Market` takes it.
        truthful_rank, lying_rank: its expected true rank either way, exactly.
        truthful_odds, lying_odds: its chance of each house either way.
        likelier: its best few houses, of which the lie makes it likelier to get one.
    """

    agent: Label
    report: list[Label | list[Label]]
    truthful_rank: Fraction
    lying_rank: Fraction
    truthful_odds: dict[Label, Fraction]
    lying_odds: dict[Label, Fraction]
    likelier: list[Label] = field(default_factory=list)

    @property
    def gain(self) -> Fraction:
        """The rise in expected rank. A lie that pays for "any" utility may have none."""
        return self.lying_rank - self.truthful_rank


def find_manipulation(
    market: Market,
    procedure: ProcedureLike,
    limit: int = LIMIT,
    agents: Iterable[Label] | None = None,
    *,
    utility: Literal["rank", "any"] = "rank",
    **options: object,
) -> Manipulation | None:
    """A report that pays for one agent, or None if there is no such lie.

    Every list that the procedure takes counts: shorter ones, and ties where it allows them.
    "auto" chooses anew for each. The market's rules stay in force, and so does the Crawler's
    axis. A random procedure is judged by its exact odds. A lie on which a procedure stops with
    an error gains nothing.

    Args:
        market: the true lists.
        procedure: as for `abm.solve`.
        limit: the steps that the search may take. It is exponential; a run costs five.
        agents: who may lie; everyone by default.
        utility: by "rank", a lie pays if it raises the expected true rank. For "any", it pays if
            it raises the chance of a house at least as good as some tier of the true list: then
            some utility that fits the list gains. The two agree where nothing is drawn.
        options: the procedure's own.

    Returns:
        A `Manipulation`, with the agent and its report. Or None.

    Raises:
        MarketError: if the procedure does not fit the market, or if its odds are not known, as
            for your own function that draws from `rng`.
        SearchLimitError: after `limit` steps.

    Example:
        >>> lie = find_manipulation(Market({"a1": ["h1", "h2"], "a2": ["h1"]}), "max-ark-ir")
        >>> lie.agent, lie.report, lie.gain
        ('a1', ['h1'], Fraction(1, 1))
    """
    require_market(market)
    require_known("utility", utility, ("rank", "any"))
    budget = Budget(limit, "a profitable lie", len(market.agent_labels))
    asked = as_procedure(procedure)
    ran, checked = resolve(asked, market, options)
    if SCORES in ran.needs:
        raise MarketError(
            f"{ran.name} goes by scores, and the search for a lie tries only lists.",
            "To see what a false score does, solve a market with that score.",
        )
    if SINGLE_PEAKED in asked.needs:
        market = market_of(replace(parts_of(market), axis=require_axis(market, asked.name)))
    names = market.agents if agents is None else agents
    numbers = [market.agent_labels.number(name, "agents") for name in names]
    truth = ran.house_odds(market, checked, budget)
    require_repeatable(ran, market, checked, truth, limit)
    if ran.runs_on_networks and is_drawn(checked.get("network")):
        warn(
            f"The network {checked['network']!r} is drawn by lot, and the search for a lie uses "
            "only the graph of seed 0. To search on another, give the graph itself."
        )
    for liar, tiers in _lies(asked, market, numbers, truth, budget):
        told = with_report(market, liar.agent, tiers)
        odds = _odds_if_told(asked, told, checked, budget)
        if odds is not None and liar.gains(odds, utility):
            require_repeatable(asked.chosen_for(told), told, checked, odds, limit)
            return liar.manipulation(tiers, odds)
    return None


class LieSearch(NamedTuple):
    """`is_settled` is False if the lie raises no expected rank, and another one still might."""

    lie: Manipulation | None
    is_settled: bool = True


def best_lie(market: Market, procedure: ProcedureLike, limit: int, **options: object) -> LieSearch:
    """A lie that pays by rank if there is one, else one that pays for some utility.

    Raises:
        SearchLimitError: only if the limit came before any lie was found.
    """
    # Every lie that pays by rank pays for some utility, so one search can rule out both kinds.
    lie = find_manipulation(market, procedure, limit, None, utility="any", **options)
    if lie is None or lie.gain > 0:
        return LieSearch(lie)
    try:
        by_rank = find_manipulation(market, procedure, limit, None, utility="rank", **options)
    except SearchLimitError:
        return LieSearch(lie, is_settled=False)
    return LieSearch(by_rank or lie)


class _Liar:
    """An agent, with what it truly wants and what honesty brings it."""

    def __init__(self, market: Market, agent: int, truth: Odds) -> None:
        self.market = market
        self.agent = agent
        self.truth = truth
        lists, _, capacity = market.arrays
        mine = slice(lists.start[agent], lists.start[agent + 1])
        houses = lists.house[mine]
        ranks = len(capacity) - (lists.ahead[mine] if market.has_ties else np.arange(len(houses)))
        self.rank: Mapping[int, int] = dict(zip(houses.tolist(), ranks.tolist(), strict=True))
        self.honest = self.expects(truth)
        # No report brings a house without seats, or one that the rules keep from the agent.
        within_reach = is_allowed(market.rule_arrays, np.full(len(houses), agent), houses)
        within_reach &= capacity[houses] > 0
        self.has_hope = self.honest < int(ranks[within_reach].max(initial=0))

    def expects(self, odds: Odds) -> Fraction:
        chances = odds.of(self.agent).items()
        return sum((chance * self.rank.get(house, 0) for house, chance in chances), Fraction())

    def gains(self, odds: Odds, utility: str) -> bool:
        if utility == "rank":
            return self.expects(odds) > self.honest
        return bool(self.likelier_houses(odds))

    def likelier_houses(self, odds: Odds) -> list[int]:
        """The shortest top of its list, in whole tiers, that the lie makes likelier; or none."""
        lying = odds.of(self.agent)
        honest = self.truth.of(self.agent)
        houses: list[int] = []
        rise = Fraction()
        for _, tier in groupby(self.rank, self.rank.get):
            for house in tier:
                houses.append(house)
                rise += lying.get(house, 0) - honest.get(house, 0)
            if rise > 0:
                return houses
        return []

    def manipulation(self, tiers: Tiers, odds: Odds) -> Manipulation:
        houses = self.market.house_labels
        report = [[houses[house] for house in tier] for tier in tiers]
        truthful, lying = (
            {houses[house]: chance for house, chance in each.of(self.agent).items()}
            for each in (self.truth, odds)
        )
        return Manipulation(
            self.market.agent_labels[self.agent],
            [tier if len(tier) > 1 else tier[0] for tier in report],
            self.honest,
            self.expects(odds),
            truthful,
            lying,
            [houses[house] for house in self.likelier_houses(odds)],
        )


def _lies(
    asked: Procedure, market: Market, agents: list[int], truth: Odds, budget: Budget
) -> Iterator[tuple[_Liar, Tiers]]:
    """The reports to try, plainest first. A list in another spelling costs no further step."""
    stages: list[tuple[Callable[[Reports], Iterator[Tiers]], int]]
    stages = [
        (Reports.strict, STEPS_OF_A_RUN),
        (Reports.tied, STEPS_OF_A_RUN),
        (Reports.respelled, 0),
    ]
    for stage, steps in stages:
        for agent in agents:
            liar = _Liar(market, agent, truth)
            for tiers in stage(Reports.to(asked, market, agent)) if liar.has_hope else ():
                budget.spend(steps)
                yield liar, tiers


def _odds_if_told(asked: Procedure, told: Market, options: Options, budget: Budget) -> Odds | None:
    try:
        chosen = asked.chosen_for(told)
        chosen.require_fit(told)
        return chosen.house_odds(told, options, budget)
    except (SearchLimitError, NoExactOddsError):
        raise
    except MarketError:
        return None
