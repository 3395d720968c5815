"""Who gains by lying."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from abm._budget import LIMIT, Budget, NoExactOddsError, SearchLimitError
from abm._contract._needs import NO_TIES, SINGLE_PEAKED
from abm._contract._procedure import Lottery
from abm._errors import MarketError
from abm._jit import Array
from abm.market._axis import require_axis
from abm.market._labels import Label
from abm.market._market import Market, market_of, require_market
from abm.market._measures import ranks_and_choices
from abm.market._parts import parts_of
from abm.market._views import tiers_of
from abm.procedures._solve import ProcedureLike, as_procedure, resolve, solve

_RUN = 5  # steps
Tiers = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Manipulation:
    """A lie that pays.

    Attributes:
        agent, report: who lies, and the list it gives, as `Market` takes it.
        truthful_rank, lying_rank: its expected true rank either way, exactly.
        truthful_odds, lying_odds: its chance of each house either way.
    """

    agent: Label
    report: list[Any]
    truthful_rank: Fraction
    lying_rank: Fraction
    truthful_odds: dict[Label, Fraction]
    lying_odds: dict[Label, Fraction]

    @property
    def gain(self) -> Fraction:
        """The rise in expected rank."""
        return self.lying_rank - self.truthful_rank


def find_manipulation(
    market: Market,
    procedure: ProcedureLike,
    limit: int = LIMIT,
    agents: Iterable[Label] | None = None,
    **options: Any,
) -> Manipulation | None:
    """A report that raises one agent's expected true rank, or None if there is no such lie.

    Every list that the procedure takes is tried: shorter ones, ties where it allows them, and
    only single-peaked ones for the Crawler. A random procedure is judged by its exact odds. A
    lie on which a procedure stops with an error gains nothing.

    Args:
        procedure: as for `abm.solve`. Your own function is refused if it draws from `rng`.
        agents: who may lie; everyone by default.

    Raises:
        SearchLimitError: after `limit` steps. The search is exponential.
    """
    require_market(market)
    budget = Budget(limit, "a profitable lie", len(market.agent_labels))
    market, lottery, reports = _setting(market, procedure, options, budget)
    numbers = [
        market.agent_labels.number(a, "agents")
        for a in (market.agents if agents is None else agents)
    ]
    truth = list(lottery(market))
    for ties in (False, True):
        for agent in numbers:
            tiers, name = tiers_of(market, agent), market.agent_labels[agent]
            ahead = np.cumsum([0, *map(len, tiers)]).tolist()
            rank = {h: len(market.houses) - ahead[n] for n, tier in enumerate(tiers) for h in tier}
            honest, honest_odds = _prospect(market, truth, agent, rank)
            if honest == max((rank[h] for h in rank if market.capacities[h]), default=0):
                continue
            for numbered in reports(agent, ties):
                labelled = [[market.house_labels[house] for house in tier] for tier in numbered]
                report = [tier if tier[1:] else tier[0] for tier in labelled]
                budget.spend(_RUN)
                try:
                    lied = lottery(market.with_preferences({name: report}))
                    lying, odds = _prospect(market, lied, agent, rank)
                except (SearchLimitError, NoExactOddsError):
                    raise
                except MarketError:
                    continue
                if lying > honest:
                    return Manipulation(name, report, honest, lying, honest_odds, odds)
    return None


def _prospect(
    market: Market, lottery: Lottery, agent: int, rank: dict[Label, int]
) -> tuple[Fraction, dict[Label, Fraction]]:
    odds: dict[Label, Fraction] = {}
    for assignment, chance in lottery:
        house = market.house_labels[assignment[agent]]
        odds[house] = odds.get(house, 0) + chance
    return sum((chance * rank.get(house, 0) for house, chance in odds.items()), Fraction()), odds


def _setting(
    market: Market, procedure: ProcedureLike, options: dict[str, Any], budget: Budget
) -> tuple[Market, Callable[[Market], Lottery], Callable[[int, bool], Iterator[Tiers]]]:
    """The market to lie in, the procedure's exact lottery on any market, and the lies to try."""
    row, checked = resolve(as_procedure(procedure), market, options)

    def lottery(told: Market) -> Lottery:
        row.require_fit(told)
        return row.exact_odds(told, checked, budget)

    if SINGLE_PEAKED in row.needs:
        axis = require_axis(market, row.name)  # fixed, so that a lie cannot change it
        market = market_of(replace(parts_of(market), axis=axis))
        return market, lottery, partial(_peaked_reports, axis.tolist(), market.arrays.endowment)
    trades = not row.reads_below_own_house
    return market, lottery, partial(_reports, market, NO_TIES not in row.needs, trades)


def _reports(
    market: Market, ties_allowed: bool, end_at_own: bool, agent: int, ties: bool
) -> Iterator[Tiers]:
    """Lists by rising length: those without a tie, or those with one."""
    own, houses = int(market.arrays.endowment[agent]), range(len(market.house_labels))
    for length in range(len(houses) + 1 if ties_allowed or not ties else 0):
        # A tenant's unlisted house comes last anyway, so it is always listed.
        others = [house for house in houses if house != own]
        for listed in combinations(others, length):
            if own < 0 or not end_at_own:
                found = _orders((*listed, own) if own >= 0 else listed, ties)
            else:
                found = (
                    (*above, (*beside, own))
                    for size in range(length + 1 if ties else 1)
                    for beside in combinations(listed, size)
                    for above in _orders(tuple(h for h in listed if h not in beside), ties)
                )
            yield from (tiers for tiers in found if ties == any(tier[1:] for tier in tiers))


def _orders(houses: tuple[int, ...], ties: bool) -> Iterator[Tiers]:
    pending: list[tuple[Tiers, tuple[int, ...]]] = [((), houses)]
    while pending:
        tiers, left = pending.pop()
        if not left:
            yield tiers
        for size in range(1, len(left) + 1 if ties else 2):
            pending += [
                ((*tiers, tier), tuple(house for house in left if house not in tier))
                for tier in combinations(left, size)
            ]


def _peaked_reports(axis: list[int], endowment: Array, agent: int, ties: bool) -> Iterator[Tiers]:
    own = axis.index(endowment[agent])
    pending: list[tuple[int, ...]] = [] if ties else [(peak,) for peak in range(len(axis))]
    while pending:
        places = pending.pop()
        if places[-1] == own:
            yield tuple((axis[place],) for place in places)
        else:
            pending += [
                (*places, p) for p in (min(places) - 1, max(places) + 1) if 0 <= p < len(axis)
            ]


def local_invariance_breach(
    market: Market, procedure: ProcedureLike, **options: Any
) -> Label | None:
    """An agent who gained a house from a tie, and loses it by ranking it first in that tie.

    For a persistent selection rule that is independent of unsatisfied agents, no breach on any
    market is the same as strategy-proofness (Saban and Sethuraman, Theorem 3).
    """
    outcome = solve(market, procedure, 0, **options)
    ranks, choices = outcome.ranks, outcome.choices
    for agent in np.flatnonzero(
        ranks > ranks_and_choices(market, market.arrays.endowment)[0]
    ).tolist():
        name, tiers, place = market.agent_labels[agent], tiers_of(market, agent), choices[agent] - 1
        house = outcome.allocation[name]
        if rest := [other for other in tiers[place] if other != house]:
            tiers[place : place + 1] = [[house], rest]
            changed = solve(market.with_preferences({name: tiers}), procedure, 0, **options)
            if changed.allocation[name] != house:
                return name
    return None
