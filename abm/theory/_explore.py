"""A small market's reachable outcomes, price of anarchy and profitable lies, in one go."""

from collections.abc import Iterable
from typing import NamedTuple

from abm._base._procedure import Procedure, why_unfit
from abm._utils._budget import SearchLimitError
from abm.audit._verdict import check
from abm.market._base_outcome import valid_assignment
from abm.market._labels import Label
from abm.market._market import Market
from abm.market._measures import ranks_and_choices
from abm.mechanisms.optima._optima import best_measures
from abm.procedures._honesty import may_switch
from abm.procedures._registry import look_up
from abm.theory._manipulation import Manipulation, best_lie
from abm.theory._reach import anarchy_ratio, stable_outcomes

LieSearchResult = Manipulation | SearchLimitError | None


class End(NamedTuple):
    """Where improving deals can stop."""

    rank_sum: int
    mrk: int
    pareto_optimal: bool | None
    allocation: dict[Label, Label]


def reachable(market: Market, k: int, limit: int) -> tuple[list[End], dict[str, float]]:
    """The stable outcomes, best first, and the price of anarchy in each measure."""
    ends = []
    for allocation in stable_outcomes(market, k, limit):
        ranks = ranks_and_choices(market, valid_assignment(market, allocation))[0]
        optimal = check(market, allocation).pareto_optimal
        ends.append(End(int(ranks.sum()), int(ranks.min()), optimal, allocation))
    ends.sort(key=lambda end: -end.rank_sum)
    best_sum, best_mrk = best_measures(market)
    return ends, {
        "ark": anarchy_ratio(best_sum, ends[-1].rank_sum),
        "mrk": anarchy_ratio(best_mrk, min(end.mrk for end in ends)),
    }


def usual_procedures(market: Market) -> list[Procedure]:
    """One of each kind that fits. "auto" is always there, so a market that fits none is refused."""
    auto = look_up("auto")
    others = ("crawler", "serial-dictatorship", "max-ark-ir")
    names = dict.fromkeys(("c2-u", "c2-pw", auto.chosen_for(market).name, *others))
    return [*(each for each in map(look_up, names) if not why_unfit(each, market)), auto]


def lies(
    market: Market, procedures: Iterable[Procedure], limit: int
) -> list[tuple[Procedure, LieSearchResult]]:
    """For each procedure, a lie, None, or the error of a search that reached its limit."""
    found: list[tuple[Procedure, LieSearchResult]] = []
    for asked in procedures:
        searched = asked if may_switch(asked, market) else asked.chosen_for(market)
        known = [finding for procedure, finding in found if procedure == searched]
        found.append((asked, known[0] if known else _search(market, searched, limit)))
    return found


def _search(market: Market, procedure: Procedure, limit: int) -> LieSearchResult:
    try:
        return best_lie(market, procedure, limit).lie
    except SearchLimitError as error:
        return error
