"""Run one procedure on one market, without Mesa objects."""

from collections.abc import Mapping
from typing import Any

from abm._errors import MarketError, require_known
from abm._random import settle_seed
from abm.market._market import Market, require_market
from abm.market._outcome import Outcome, Run
from abm.mechanisms._needs import choose_for, require_fit
from abm.mechanisms._table import Procedure, custom_rule, look_up
from abm.mechanisms.trading._rule import SelectionRule


def solve(
    market: Market, procedure: Any = "auto", seed: int | None = None, **options: Any
) -> Outcome:
    """Run a procedure to its end.

    Args:
        market: the market to allocate.
        procedure: a name from `abm procedures`, a `SelectionRule`, or a `Scheduler` subclass.
        seed: fixes every random draw. One is drawn, and kept in the outcome, if none is given.
        options: the procedure's own, such as `network=` for a swap dynamic.

    Raises:
        MarketError: if the procedure is unknown or cannot run on this market.
    """
    require_market(market)
    seed = settle_seed(seed)
    if is_scheduler(procedure):
        return procedure._solve(market, seed, options)
    row = resolve(procedure, market, options)
    return Outcome(market, row.name, seed, run_rule(row, procedure, market, seed, options))


def is_scheduler(procedure: Any) -> bool:
    """Schedulers live in a later layer, so they are known by what they can do."""
    return isinstance(procedure, type) and hasattr(procedure, "_solve")


def describe(procedure: Any) -> Procedure:
    """The table's row for a name or a selection rule. A scheduler needs what c2-u does."""
    if is_scheduler(procedure):
        return look_up("c2-u")
    kind = procedure if isinstance(procedure, type) else type(procedure)
    if issubclass(kind, SelectionRule):
        return custom_rule(kind.__name__)
    if not isinstance(procedure, str):
        raise MarketError(
            f"{procedure!r} is no procedure. Give a name such as 'ttc', a SelectionRule, "
            "or a subclass of Scheduler (the class itself)."
        )
    return look_up(procedure)


def resolve(procedure: Any, market: Market, options: Mapping[str, Any]) -> Procedure:
    """The row that will run, once it is known to fit the market and the options."""
    row = describe(procedure)
    if row.name == "auto":
        row = look_up(choose_for(market)[0])
    for option, value in options.items():
        if option == "network" and row.kind != "dynamic" and value is not None:
            raise MarketError(f"A network limits swap dynamics such as c2-u, not {row.name}.")
        if option != "network":
            require_known(f"{row.name} option", option, row.options)
    require_fit(row, market)
    return row


def run_rule(
    row: Procedure, procedure: Any, market: Market, seed: int, options: Mapping[str, Any]
) -> Run:
    """Every runner takes the market, the procedure, the seed and its own options."""
    given = {name: value for name, value in options.items() if value is not None}
    return row._runner()(
        market, row.name if isinstance(procedure, str) else procedure, seed, **given
    )
