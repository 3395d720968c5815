"""Run one procedure on one market, without Mesa objects."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

from abm._base._procedure import Options, Procedure, ProcedureSource
from abm._errors import MarketError
from abm._numerics._random import settle_seed
from abm.market._labels import Label
from abm.market._market import Market, require_market
from abm.measures._outcome import Outcome
from abm.mechanisms._own import Function, Mechanism
from abm.mechanisms.trading._own_rule import OwnRule
from abm.mechanisms.trading._rule import SelectionRule
from abm.procedures._registry import look_up

ProcedureLike: TypeAlias = (
    str
    | Callable[..., Mapping[Label, Label] | Outcome]
    | Procedure
    | SelectionRule
    | type[Mechanism | SelectionRule | ProcedureSource]
)


def solve(
    market: Market, procedure: ProcedureLike = "auto", seed: int | None = None, **options: object
) -> Outcome:
    """Run a procedure to its end.

    Args:
        market: the market to allocate.
        procedure: a name from `abm procedures`; your own function from a market to a mapping of
            agents to houses; a `Mechanism`; a `SelectionRule`; or a `Scheduler` subclass.
        seed: fixes every random draw. One is drawn, and kept in the outcome, if none is given.
        options: the procedure's own, such as `network=` for a swap dynamic.

    Returns:
        An `Outcome`, with the allocation, the deals that led to it, and its measures.

    Raises:
        MarketError: if the procedure is unknown or cannot run on this market, or if your own
            returns an allocation that the market does not allow.

    Example:
        >>> market = Market({"ann": ["loft"], "bo": ["attic"]}, {"ann": "attic", "bo": "loft"})
        >>> solve(market, "ttc").allocation
        {'ann': 'loft', 'bo': 'attic'}
        >>> solve(market, lambda market: market.endowment).measures["deals"]
        0
    """
    require_market(market)
    seed = settle_seed(seed)
    chosen, checked = resolve(as_procedure(procedure), market, options)
    return Outcome(market, chosen, seed, chosen.run(market, seed, checked))


def as_procedure(given: ProcedureLike) -> Procedure:
    """Turn whatever a user may pass into a `Procedure`. Nothing after this tests a name."""
    if isinstance(given, Procedure):
        return given
    if isinstance(given, str):
        return look_up(given)
    if isinstance(given, SelectionRule):
        return OwnRule(given)
    if isinstance(given, type):
        if issubclass(given, ProcedureSource):
            return given.as_procedure()
        if issubclass(given, SelectionRule):
            return OwnRule(given)
        if issubclass(given, Mechanism):
            return given()
    elif callable(given):
        return Function(given)
    raise MarketError(
        f"{given!r} is no procedure.",
        "Give a name such as 'ttc', a function that takes a market, "
        "a Mechanism, a SelectionRule, or a subclass of Scheduler (the class itself).",
    )


def resolve(procedure: Procedure, market: Market, options: Options) -> tuple[Procedure, Options]:
    """What will run, and its options, once both are known to fit the market."""
    chosen = procedure.chosen_for(market).under(options)
    checked = chosen.checked_options(options)
    chosen.require_fit(market)
    return chosen, checked
