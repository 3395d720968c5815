"""Who gains by lying."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import combinations, permutations
from math import factorial
from typing import Any

import numpy as np

from abm._budget import LIMIT, Budget, SearchLimitError
from abm._errors import MarketError
from abm._jit import Array
from abm.market._axis import require_axis
from abm.market._labels import Label
from abm.market._market import Market, market_of, require_market
from abm.market._measures import ranks_and_choices
from abm.market._outcome import valid_assignment
from abm.market._parts import parts_of
from abm.market._views import tiers_of
from abm.mechanisms._solve import is_scheduler, resolve, solve
from abm.mechanisms._table import NO_TIES, SINGLE_PEAKED, deal_size, is_optimum
from abm.mechanisms.picking._dictatorship import pick_in_order
from abm.theory._reach import Space

_RUN = 5  # steps
Lottery = Iterable[tuple[Array, Fraction]]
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
    procedure: Any,
    limit: int = LIMIT,
    agents: Iterable[Label] | None = None,
    **options: Any,
) -> Manipulation | None:
    """A report that raises one agent's expected true rank, or None if there is no such lie.

    Every list that the procedure takes is tried: shorter ones, ties where it allows them, and
    only single-peaked ones for the Crawler. A random procedure is judged by its exact odds. A
    lie on which a procedure stops with an error gains nothing.

    Args:
        procedure: as for `abm.solve`, or a function from a market to an allocation or an outcome.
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
                except SearchLimitError:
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
    market: Market, procedure: Any, options: dict[str, Any], budget: Budget
) -> tuple[Market, Callable[[Market], Lottery], Callable[[int, bool], Iterator[Tiers]]]:
    """The market to lie in, the procedure's exact lottery on any market, and the lies to try."""
    if callable(procedure) and not isinstance(procedure, type):
        certain = lambda told: [(valid_assignment(told, procedure(told, **options)), Fraction(1))]  # noqa: E731
        return market, certain, partial(_reports, market, True, False)
    if is_scheduler(procedure):
        resolve(procedure, market, options)
        if procedure._title() == procedure.__name__:
            if options:
                raise MarketError(
                    "Exact odds of your own scheduler take no options. Leave them out."
                )
            runs = partial(procedure._odds, spend=partial(budget.spend, 10 * _RUN))
            return market, runs, partial(_reports, market, True, True)
        procedure = procedure._title()
    row = resolve(procedure, market, options)
    procedure = row.name if isinstance(procedure, str) else procedure
    if row.random and options:
        raise MarketError(f"Exact odds of {row.name} take no options. Leave them out.")

    def lottery(told: Market) -> Lottery:
        if row.name == "random-priority":
            n = len(told.agent_labels)
            budget.spend(factorial(min(n, 30)))
            orders = (np.array(order, np.int32) for order in permutations(range(n)))
            return [
                (pick_in_order(told, order).assignment, Fraction(1, factorial(n)))
                for order in orders
            ]
        if row.random:
            odds = Space(told, deal_size(row.name), budget).odds(new_first=row.name == "c2-pn")
            return [(np.array(holds), chance) for holds, chance in odds.items()]
        return [(solve(told, procedure, 0, **options).assignment, Fraction(1))]

    if SINGLE_PEAKED in row.needs:
        axis = require_axis(market, row.name)  # fixed, so that a lie cannot change it
        market = market_of(replace(parts_of(market), axis=axis))
        return market, lottery, partial(_peaked_reports, axis.tolist(), market.arrays.endowment)
    # Trading never reads a tenant's list below its own house. A solver's ties may turn on it.
    trades = not is_optimum(row.name)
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


def local_invariance_breach(market: Market, procedure: Any, **options: Any) -> Label | None:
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
