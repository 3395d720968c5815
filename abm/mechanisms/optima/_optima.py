"""The procedures that jump to the allocation that is best by a measure, ties going by priority."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, NoReturn

import numpy as np

from abm._base._batch import Batch, BatchRun, ranks_in_orders
from abm._base._explanation import ExplanationContext
from abm._base._needs import HOUSING_MARKET, SCORES, require_housing_market
from abm._base._procedure import EFFICIENT, Options, Procedure
from abm._errors import MarketError, MarketWarning, whole_number
from abm._numerics import _highs
from abm._numerics._integer_programs import TIME_LIMIT, deadline_after, record_solver
from abm._utils import _limits
from abm._utils._messages import ByInterface, Text
from abm._utils._types import Array
from abm._utils._words import ordinal
from abm.market._base_outcome import Run
from abm.market._lists import entry_choices
from abm.market._market import Market
from abm.market._measures import ranks_and_choices
from abm.market._memory import remembered
from abm.market._rules import ALL_BUT_MINIMUMS, ALL_RULES, MINIMUMS
from abm.mechanisms.optima import _objectives
from abm.mechanisms.optima._cheapest import find_by_flow
from abm.mechanisms.optima._conflicts import Conflict, conflict_in, refuse
from abm.mechanisms.optima._cycles import TooManyCyclesError
from abm.mechanisms.optima._minimums import Minimums
from abm.mechanisms.optima._objectives import Found, Objective, best_allocation, highest_measures
from abm.mechanisms.optima._problem import Constraints, constraints_of, problem_of
from abm.mechanisms.optima._reasons import PLACED, costs_others, impossible, lost_a_tie
from abm.mechanisms.optima._short_cycles import best_in_short_cycles
from abm.mechanisms.optima._square import (
    is_square,
    optimise_batch,
    square_measures,
    square_optima,
    square_ranks,
)
from abm.mechanisms.optima._welfare import MostWelfare, scores_of, warn_if_rounded

_RAISE_TIME_LIMIT = Text(ByInterface(python="Raise time_limit.", command="Raise --time-limit."))
_SHOWN_DIGITS = 12  # of a sum of scores, so that the noise of floats decides no comparison
_WITHOUT_MAX_CYCLE = "Leave out max_cycle."


class Score(NamedTuple):
    """One part of an objective; higher is better."""

    words: str
    value: float


class Optimum(Procedure):
    """Agents and houses are numbers in its methods, and an assignment has −1 for no house."""

    family = "optima"
    honours: tuple[str, ...] = ALL_BUT_MINIMUMS
    rational = True  # whether no tenant may lose
    reads_below_own_house = False
    objective: Objective

    def scores(self, market: Market, assignment: Array) -> list[Score]:
        """What it maximises, most important first. The words depend on the market alone."""
        raise NotImplementedError

    def under(self, options: Options) -> Procedure:
        if "max_cycle" not in self.options or options.get("max_cycle") is None:
            return self
        return InShortCycles.of(self, whole_number("max_cycle", options["max_cycle"], 2))

    def run(self, market: Market, seed: int, options: Options) -> Run:
        if options.get("max_cycle") is not None:
            return self.under(options).run(market, seed, options)
        deadline = deadline_after(options.get("time_limit", TIME_LIMIT))
        found = self._best(market, deadline)
        if found.assignment is None:
            _give_up(market, self.rational, self.name, found.proved, deadline)
        details = found.details() if MINIMUMS in market.rule_kinds else {}
        return Run(found.assignment, details=details)

    def _best(self, market: Market, deadline: float) -> Found:
        return best_allocation(
            self.objective, market, constraints_of(market, self.rational), deadline
        )

    def best_given(
        self, market: Market, agent: int, house: int, time_limit: float = TIME_LIMIT
    ) -> Found:
        """The best allocation that keeps the rules and gives `agent` this house."""
        constraints = constraints_of(market, self.rational, (agent, house))
        return best_allocation(self.objective, market, constraints, deadline_after(time_limit))

    def obstacle(
        self, market: Market, agent: int, house: int, time_limit: float = TIME_LIMIT
    ) -> Conflict:
        """What stands in the way, when `best_given` has proved that there is no allocation."""
        constraints = constraints_of(market, self.rational, (agent, house))
        return conflict_in(market, constraints, deadline_after(time_limit))

    def explain(self, case: ExplanationContext, house: int) -> str:
        return costs_others(self, case, house)

    def why_impossible(self, case: ExplanationContext, house: int) -> str:
        return impossible(self, case, house)

    def why_tie_was_lost(self, case: ExplanationContext, forced: Array) -> str:
        return lost_a_tie(case, forced)


class InShortCycles(Optimum):
    """An optimum among the allocations that one round of cycles of `max_cycle` agents reaches."""

    needs = (HOUSING_MARKET,)
    guarantees = ("individually_rational",)
    most_agents = _limits.SHORT_CYCLE_AGENTS
    unlimited: Optimum
    max_cycle: int

    @classmethod
    def of(cls, unlimited: Optimum, max_cycle: int) -> "InShortCycles":
        shared = ("name", "title", "honours", "options", "color", "marker")
        return cls(
            **{trait: getattr(unlimited, trait) for trait in shared},
            summary=f"{unlimited.summary} No cycle has more than {max_cycle:,} agents.",
            unlimited=unlimited,
            max_cycle=max_cycle,
        )

    def under(self, options: Options) -> Procedure:
        return self if options.get("max_cycle") is None else self.unlimited.under(options)

    def require_fit(self, market: Market) -> None:
        require_housing_market(market, f"{self.name} with max_cycle", _WITHOUT_MAX_CYCLE)
        super().require_fit(market)

    def scores(self, market: Market, assignment: Array) -> list[Score]:
        return self.unlimited.scores(market, assignment)

    def run(self, market: Market, seed: int, options: Options) -> Run:
        self.require_fit(market)
        deadline = deadline_after(options.get("time_limit", TIME_LIMIT))
        best, proved, _ = self._best(market, deadline)
        if best is None:
            self._refuse(proved)
        record_solver(_highs.NAME)
        details = {"proved": proved, "max_cycle": self.max_cycle, "solver": _highs.NAME}
        return Run(best, details=details)

    def _best(self, market: Market, deadline: float) -> Found:
        constraints = constraints_of(market, rational=True)
        is_limited = self.max_cycle < len(market.agent_labels)
        found = self._search(market, constraints, deadline) if is_limited else None
        if found is not None and not market.has_rules:
            return found
        # Without the limit, the flow finds rules that conflict, such as a group that is too small.
        unlimited = best_allocation(self.unlimited.objective, market, constraints, deadline)
        if unlimited.assignment is None:
            _give_up(market, True, self.name, unlimited.proved, deadline)
        return unlimited if found is None else found

    def _search(self, market: Market, constraints: Constraints, deadline: float) -> Found:
        gainers_first = isinstance(self.unlimited.objective, _objectives.MostGainers)
        return best_in_short_cycles(market, constraints, self.max_cycle, gainers_first, deadline)

    def _refuse(self, proved: bool) -> NoReturn:
        what = f"cycles of at most {self.max_cycle:,} agents that keep the rules and cost no tenant"
        if proved:
            raise MarketError(f"There are no {what}.", "Raise max_cycle.")
        raise MarketError(f"{self.name} ran out of time before it found {what}.", _RAISE_TIME_LIMIT)

    def best_given(
        self, market: Market, agent: int, house: int, time_limit: float = TIME_LIMIT
    ) -> Found:
        constraints = constraints_of(market, True, (agent, house))
        try:
            return self._search(market, constraints, deadline_after(time_limit))
        except TooManyCyclesError:  # with no real limit, the run itself listed none
            return Found(None, proved=False)

    def explain(self, case: ExplanationContext, house: int) -> str:
        limit = f"Only cycles of at most {self.max_cycle:,} agents count here."
        return f"{limit} {super().explain(case, house)}"

    def why_impossible(self, case: ExplanationContext, house: int) -> str:
        if not case.market.has_rules:
            return super().why_impossible(case, house)
        return f"Giving it to {case.name} would break a rule or leave a tenant worse off."

    def why_tie_was_lost(self, case: ExplanationContext, forced: Array) -> str:
        return f"Giving it to {case.name} could score just as well, but a tie had to be settled."


def _give_up(market: Market, rational: bool, name: str, proved: bool, deadline: float) -> NoReturn:
    if proved:
        refuse(market, constraints_of(market, rational), name, deadline)
    raise MarketError(
        f"{name} ran out of time with no allocation that keeps the minimums, and no proof that "
        "there is none.",
        _RAISE_TIME_LIMIT,
        "Looser minimums are easier to keep.",
    )


def _sum_of_ranks(market: Market, assignment: Array) -> Score:
    return Score("the sum of ranks", int(ranks_and_choices(market, assignment)[0].sum()))


class RankMaximal(Optimum):
    name = "rank-maximal"
    title = "Most first choices"
    summary = "Most first choices, then most second choices, and so on; no tenant loses."
    guarantees = EFFICIENT
    color = "#225555"
    marker = "3"
    objective = _objectives.MostFirstChoices()

    def scores(self, market: Market, assignment: Array) -> list[Score]:
        last = entry_choices(market.arrays.lists).max(initial=0)
        counts = np.bincount(ranks_and_choices(market, assignment)[1], minlength=last + 1)
        return [
            Score(f"the number of {ordinal(choice)} choices", agents)
            for choice, agents in enumerate(counts[1:].tolist(), 1)
        ]


class MostTrades(Optimum):
    name = "max-trades"
    title = "Most trades"
    summary = (
        "Most agents better off than at the start, then the best average rank; no tenant loses."
    )
    guarantees = EFFICIENT
    options = ("time_limit", "max_cycle")
    color = "#666633"
    marker = "4"
    objective = _objectives.MostGainers()

    def scores(self, market: Market, assignment: Array) -> list[Score]:
        after = ranks_and_choices(market, assignment)[0]
        before = ranks_and_choices(market, market.arrays.endowment)[0]
        gainers = Score("the number of agents who gain", int((after > before).sum()))
        return [gainers, _sum_of_ranks(market, assignment)]


class BestAverage(Optimum):
    """With minimums, `details["proved"]` says whether the search ended within `time_limit`."""

    name = "max-ark"
    title = "Best average, tenants may lose"
    summary = "Most agents placed, then the best average rank; tenants may lose."
    honours = ALL_RULES
    guarantees: tuple[str, ...] = ("pareto_optimal",)
    options: tuple[str, ...] = ("time_limit",)
    color = "#EE3377"
    marker = "*"
    batched = True
    rational = False
    reads_below_own_house = True
    worst_first = False
    objective = _objectives.MostPlaced()

    def scores(self, market: Market, assignment: Array) -> list[Score]:
        placed = Score(PLACED, int((assignment >= 0).sum()))
        return [placed, _sum_of_ranks(market, assignment)]

    def _best(self, market: Market, deadline: float) -> Found:
        rank = square_ranks(market)
        if rank is None:
            return super()._best(market, deadline)
        endowments = market.arrays.endowment[None]
        return Found(square_optima(rank, endowments, self.rational, self.worst_first)[0])

    def run_batch(self, batch: Batch) -> BatchRun:
        return optimise_batch(batch, self.rational, self.worst_first)


class BestAverageRational(BestAverage):
    name = "max-ark-ir"
    title = "Best average"
    summary = "Most agents placed, then the best average rank; no tenant loses."
    guarantees = (*EFFICIENT, "maximum")
    options = ("time_limit", "max_cycle")
    color = "#882255"
    marker = "*"
    rational = True
    reads_below_own_house = False


class BestWorst(BestAverage):
    name = "max-mrk"
    title = "Best for the worst-off, tenants may lose"
    summary = "Most agents placed, then the best worst rank; tenants may lose."
    color = "#555555"
    marker = "P"
    worst_first = True
    objective = _objectives.WorstRankFirst()

    def scores(self, market: Market, assignment: Array) -> list[Score]:
        placed, total = super().scores(market, assignment)
        ranks = ranks_and_choices(market, assignment)[0][assignment >= 0]
        worst = int(ranks.min()) if len(ranks) else 0
        return [placed, Score("the worst rank of anyone placed", worst), total]


class BestWorstRational(BestWorst):
    name = "max-mrk-ir"
    title = "Best for the worst-off"
    summary = "Most agents placed, then the best worst rank; no tenant loses."
    guarantees = (*EFFICIENT, "maximum")
    color = "#888888"
    marker = "P"
    rational = True
    reads_below_own_house = False


class BestWelfare(Optimum):
    name = "max-welfare"
    title = "Highest total score"
    summary = "Most agents placed, then the highest sum of scores; no tenant loses."
    needs = (SCORES,)
    honours = ALL_RULES
    # Not Pareto optimal: a house without a score counts 0, which beats a negative score.
    guarantees = ("individually_rational", "maximum")
    options = ("time_limit",)
    color = "#994F00"
    marker = "h"
    objective = MostWelfare()

    def scores(self, market: Market, assignment: Array) -> list[Score]:
        total = math.fsum(scores_of(market).of_assignment(assignment))
        placed = Score(PLACED, int((assignment >= 0).sum()))
        return [placed, Score("the sum of scores", float(f"{total:.{_SHOWN_DIGITS}g}"))]

    def run(self, market: Market, seed: int, options: Options) -> Run:
        run = super().run(market, seed, options)
        warn_if_rounded(market, run.assignment)
        return run


@remembered
def best_measures(market: Market) -> tuple[int, int]:
    """The highest `rank_sum` and `mrk` of any allocation that keeps the rules."""
    rank = square_ranks(market)
    if rank is not None:
        total, worst = square_measures(rank)
        return int(total[0]), int(worst[0])
    constraints = constraints_of(market, rational=False)
    deadline = deadline_after(TIME_LIMIT)
    minimums = Minimums(constraints.rules.minimum, deadline)
    find = minimums.find if MINIMUMS in market.rule_kinds else find_by_flow
    best = highest_measures(problem_of(market, constraints), find)
    if best is None:
        _give_up(market, False, "The search for the best ranks", minimums.proved, deadline)
    if not minimums.proved:
        warnings.warn(
            "With these minimums the best ranks were not proved in time, so the ratios compare "
            "with the best that was found, and may pass 1.",
            MarketWarning,
            stacklevel=2,
        )
    return best


def find_best_measures(markets: Iterable[Market]) -> None:
    """Let `best_measures` remember many markets, finding those of one square size together."""
    by_size = defaultdict(list)
    for market in markets:
        if is_square(market) and not market.has_ties and not best_measures.is_known(market):
            by_size[len(market.agent_labels)].append(market)
    for n, group in by_size.items():
        orders = np.array([each.arrays.lists.house for each in group]).reshape(-1, n, n)
        totals, worsts = square_measures(ranks_in_orders(orders))
        for market, total, worst in zip(group, totals.tolist(), worsts.tolist(), strict=True):
            best_measures.remember(market, (total, worst))
