"""A small market's reachable outcomes, price of anarchy and profitable lies, in one go."""

from collections.abc import Iterable
from typing import Any

from abm._budget import SearchLimitError
from abm._contract._procedure import why_unfit
from abm._errors import MarketError
from abm.audit._verdict import check
from abm.market._market import Market
from abm.market._measures import ranks_and_choices
from abm.market._outcome import valid_assignment
from abm.mechanisms.optima._optima import best_measures
from abm.procedures._auto import choose_for
from abm.procedures._registry import look_up
from abm.procedures._solve import ProcedureLike, as_procedure
from abm.theory._manipulation import Manipulation, find_manipulation
from abm.theory._reach import anarchy_ratio, stable_outcomes


def reachable(market: Market, k: int, limit: int) -> tuple[list[dict[str, Any]], dict[str, float]]:
    """The stable outcomes, best first, and the price of anarchy in each measure."""
    rows: list[dict[str, Any]] = []
    for allocation in stable_outcomes(market, k, limit):
        verdict = check(market, allocation)
        ranks = ranks_and_choices(market, valid_assignment(market, allocation))[0]
        rows.append(
            {
                "rank_sum": int(ranks.sum()),
                "mrk": int(ranks.min()),
                "pareto_optimal": verdict.pareto_optimal,
                "allocation": allocation,
            }
        )
    rows.sort(key=lambda row: -row["rank_sum"])
    best_sum, best_mrk = best_measures(market)
    return rows, {
        "ark": anarchy_ratio(best_sum, rows[-1]["rank_sum"]),
        "mrk": anarchy_ratio(best_mrk, min(row["mrk"] for row in rows)),
    }


def lies(
    market: Market, procedures: Iterable[ProcedureLike], limit: int
) -> dict[str, Manipulation | MarketError | None]:
    """For each procedure, a lie, None, or the error of a search that reached its limit."""
    usual = dict.fromkeys(
        [
            "c2-u",
            "c2-pw",
            choose_for(market)[0].name,
            "crawler",
            "serial-dictatorship",
            "max-ark-ir",
        ]
    )
    found: dict[str, Manipulation | MarketError | None] = {}
    fitting = [each for each in map(look_up, usual) if not why_unfit(each, market)]
    for procedure in list(map(as_procedure, procedures)) or fitting:
        try:
            found[procedure.name] = find_manipulation(market, procedure, limit)
        except SearchLimitError as error:
            found[procedure.name] = error
    return found
