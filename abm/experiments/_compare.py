"""Several procedures on one market."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from abm._base._procedure import Procedure
from abm._errors import MarketError
from abm.audit._verdict import VERDICTS, check
from abm.market._base_outcome import choice_counts
from abm.market._market import Market
from abm.measures._measures import ratios_of
from abm.measures._outcome import Outcome
from abm.procedures._honesty import honesty
from abm.procedures._registry import PROCEDURES
from abm.procedures._solve import ProcedureLike, as_procedure, solve

_SEARCH_SECONDS = 3.0
ComparisonRow = dict[str, Any]  # as `abm compare --json` prints it


class DistinctAllocation(NamedTuple):
    """One allocation, and every procedure that ended in it. `row` is the first one's."""

    procedures: list[Procedure]
    row: ComparisonRow


class Comparison(NamedTuple):
    rows: list[ComparisonRow]  # one for each procedure that ran
    results: list[DistinctAllocation]  # one for each distinct allocation
    left_out: dict[str, MarketError]  # why each of the others could not run
    notes: list[str]


def outcome_with(
    household: Callable[..., Any] | None,
    market: Market,
    procedure: ProcedureLike,
    seed: int,
    /,
    **options: Any,
) -> Outcome:
    """As `solve`, but through the model if there are households to ask."""
    if household is None:
        return solve(market, procedure, seed, **options)
    from abm.models import HouseMarketModel

    model = HouseMarketModel(
        market=market,
        procedure=procedure,
        household=household,
        seed=seed,
        collect="none",
        **options,
    )
    model.run_model()
    return model.outcome


def compare(
    market: Market,
    seed: int,
    procedures: Iterable[ProcedureLike] = (),
    network: object = None,
    *,
    every_row: bool = True,
    on_start: Callable[[Procedure], None] = lambda procedure: None,
    household: Callable[..., Any] | None = None,
    also: Iterable[Procedure] = (),
) -> Comparison:
    """Measures and verdicts of the named procedures, or of all that fit, built in or in `also`.

    Without `every_row`, a procedure that always ends as an earlier one did joins its result
    without being run.
    """
    asked = list(map(as_procedure, procedures))
    found = Comparison([], [], {}, [])
    offered = {"network": network, "time_limit": _SEARCH_SECONDS}
    by_allocation: dict[bytes, DistinctAllocation] = {}
    by_procedure: dict[Procedure, DistinctAllocation] = {}
    built_in = [each for each in PROCEDURES.values() if each.chosen_for(market) is each]
    for procedure in asked or [*built_in, *also]:
        on_start(procedure)
        options = {name: offered[name] for name in procedure.options if name in offered}
        try:
            if not every_row and household is None and procedure.ends_as in by_procedure:
                procedure.require_fit(market)
                by_procedure[procedure.ends_as].procedures.append(procedure)
                continue
            outcome = outcome_with(household, market, procedure, seed, **options)
        except MarketError as error:
            if asked:
                raise
            found.left_out[procedure.name] = error
            continue
        if outcome.details.get("proved") is False:
            found.notes.append(
                f"{procedure.name} had {_SEARCH_SECONDS:g} s, and did not prove its result best."
            )
        allocation = outcome.assignment.astype("int32").tobytes()
        earlier = by_allocation.get(allocation)
        row = _row(procedure, outcome, earlier)
        result = by_allocation.setdefault(allocation, DistinctAllocation([], row))
        result.procedures.append(procedure)
        by_procedure[procedure] = result
        found.rows.append(row)
    found.results.extend(by_allocation.values())
    if network is not None:
        found.notes.append(
            "The network limits only the swap dynamics. They leave no swap between neighbours, "
            "but 'stable' counts every pair."
        )
    return found


def _row(
    procedure: Procedure, outcome: Outcome, earlier: DistinctAllocation | None
) -> ComparisonRow:
    if earlier:
        verdicts = {name: earlier.row[name] for name in VERDICTS}
    else:
        verdict = check(outcome.market, outcome)
        verdicts = {name: getattr(verdict, name) for name in VERDICTS}
    return {
        "procedure": procedure.name,
        **outcome.measures,
        "first_choices": choice_counts(outcome).get(1, 0),
        **verdicts,
        "strategy_proof": is_strategy_proof(procedure, outcome.market),
        "same_as": earlier.row["procedure"] if earlier else None,
    }


def is_strategy_proof(procedure: Procedure, market: Market) -> bool:
    return honesty(procedure, market).safe is True


def with_ratios(market: Market, rows: Iterable[ComparisonRow]) -> list[ComparisonRow]:
    """Each row with its ranks as shares of the best possible, which takes two more searches."""
    return [row | ratios_of(row, market) for row in rows]


HEADINGS = {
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
    "1st: first choices. rank_sum, mrk: sum and minimum of ranks; higher is better. deals, "
    "largest: how many deals the row's first procedure made, and the most agents in one. IR: no "
    "tenant loses. stable: no improving swap is left. core: 'weak' if only in the weak core. max: "
    "no such allocation places more."
)


def cells(row: ComparisonRow) -> list[str]:
    """A row under `HEADINGS`, as text."""
    shown = row | ({"core": "weak"} if row["weak_core"] and not row["core"] else {})
    words = {"True": "yes", "False": "no", "None": "-"}
    return [words.get(str(shown[key]), str(shown[key])) for key in HEADINGS]
