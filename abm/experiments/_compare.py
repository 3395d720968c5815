"""Several procedures on one market."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from abm._errors import MarketError
from abm.audit._verdict import VERDICTS, check
from abm.market._market import Market
from abm.market._outcome import choice_counts
from abm.mechanisms.optima._optima import best_measures
from abm.procedures._registry import PROCEDURES
from abm.procedures._solve import ProcedureLike, as_procedure, solve

_SEARCH_SECONDS = 3.0


class Comparison(NamedTuple):
    rows: list[dict[str, Any]]
    left_out: dict[str, str]  # why each of the others could not run
    notes: list[str]


def compare(
    market: Market, seed: int, procedures: Iterable[ProcedureLike] = (), network: Any = None
) -> Comparison:
    """Measures, ratios and verdicts of the named procedures, or of all that fit."""
    asked, found = list(map(as_procedure, procedures)), Comparison([], {}, [])
    best_sum, best_mrk = best_measures(market)
    for procedure in asked or [row for row in PROCEDURES.values() if row.chosen_for(market) is row]:
        options = {"network": network, "time_limit": _SEARCH_SECONDS}
        try:
            outcome = solve(
                market,
                procedure,
                seed,
                **{k: options[k] for k in procedure.options if k in options},
            )
        except MarketError as error:
            if asked:
                raise
            found.left_out[procedure.name] = str(error)
            continue
        measures, verdict = outcome.measures, check(market, outcome)
        if outcome.details.get("proved") is False:
            found.notes.append(
                f"{procedure.name} had {_SEARCH_SECONDS:g} s, and did not prove its minimum."
            )
        found.rows.append(
            {
                "procedure": procedure.name,
                **measures,
                "first_choices": choice_counts(outcome).get(1, 0),
                "ark_ratio": measures["rank_sum"] / best_sum if best_sum else None,
                "mrk_ratio": measures["mrk"] / best_mrk if best_mrk else None,
                **{name: getattr(verdict, name) for name in VERDICTS},
            }
        )
    return found


HEADINGS = {
    "procedure": "procedure",
    "placed": "placed",
    "first_choices": "1st",
    "rank_sum": "rank_sum",
    "mrk": "mrk",
    "deals": "deals",
    "max_deal_size": "largest",
    "individually_rational": "IR",
    "pareto_optimal": "Pareto",
    "swap_stable": "stable",
    "core": "core",
    "maximum": "max",
}
LEGEND = (
    "1st: first choices. rank_sum, mrk: sum and minimum of ranks; higher is better. largest: "
    "agents in one deal. IR: no tenant loses. stable: no improving swap is left. core: 'weak' if "
    "only in the weak core. max: no such allocation places more."
)


def cells(row: dict[str, Any]) -> list[str]:
    """A row under `HEADINGS`, as text."""
    shown = row | ({"core": "weak"} if row["weak_core"] and not row["core"] else {})
    words = {"True": "yes", "False": "no", "None": "-"}
    return [words.get(str(shown[key]), str(shown[key])) for key in HEADINGS]
