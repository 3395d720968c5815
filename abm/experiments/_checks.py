"""Refuse a sweep that would fail or mislead, before any work starts."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import product

import numpy as np

from abm._base._needs import NO_TENANTS, SINGLE_PEAKED, TENANTS
from abm._base._procedure import Options, Procedure
from abm._errors import MarketError, MarketWarning, locate
from abm._utils import _limits
from abm._utils._user_code import is_from_user
from abm.cultures import Culture, generate
from abm.experiments._running._chunks import instance_seeds
from abm.experiments._running._independence import fresh_culture
from abm.experiments._spec._barter import Barter
from abm.experiments._spec._spec import LEADING, PERIOD_MEASURES, Choice, Spec, Treatment, spec_of
from abm.market._market import Market
from abm.measures._measures import BASICS, COUNTS, RATIOS
from abm.procedures._solve import as_procedure, resolve, solve


def checked_spec(*arguments: object, **keywords: object) -> Spec:
    """The `spec_of` these arguments, or a `MarketError` if its sweep could not run."""
    spec = spec_of(*arguments, **keywords)
    _require_runnable(spec)
    return spec


def _require_runnable(spec: Spec) -> None:
    """Each procedure must fit the first market of each culture and size."""
    _limits.require_within(spec.runs, _limits.RUNS, "runs in one sweep", "Use fewer instances.")
    _require_distinct("size", spec.sizes)
    for axis, choices in spec.axes.items():
        _require_distinct(axis, choices)
    _require_own_columns(spec)
    procedures = [as_procedure(each.given) for each in spec.procedures]
    for (choice, culture), n in product(
        zip(spec.culture_choices, spec.cultures, strict=True), spec.sizes
    ):
        size = culture.size(n)
        for procedure in procedures:
            procedure.require_size(*size, in_model=any(map(spec.needs_model, spec.treatments)))
            if SINGLE_PEAKED in procedure.needs and culture.single_peaked(n) is False:
                raise MarketError(
                    f"{procedure.name} needs single-peaked preferences, which the culture "
                    f"{choice} does not give.",
                    "Use ic-sp, up-sp, or euclidean with dimensions = 1, and no length.",
                )
    for choice, culture in zip(spec.culture_choices, spec.cultures, strict=True):
        for n in spec.sizes:
            if _needs_a_trial(spec, culture, n):
                _try_first_market(spec, choice, culture, n)


def _needs_a_trial(spec: Spec, culture: Culture, n: int) -> bool:
    """A batched culture's markets have one shape, so the sizes at the ends stand for the rest."""
    if n == spec.sizes[0] or not culture.batched(n):
        return True
    return n == spec.sizes[-1] and not spec.all_compiled


def _require_distinct(kind: str, items: Iterable[int | Choice]) -> None:
    seen = set()
    for item in items:
        key = (item.name, frozenset(item.cells.items())) if isinstance(item, Choice) else item
        if key in seen:
            own = isinstance(item, Choice) and not isinstance(item.given, str)
            advice = ", or give each its own name or parameters" if own else ""
            raise MarketError(f"The {kind} {item} is in the sweep twice.", f"Give it once{advice}.")
        seen.add(key)


def _require_own_columns(spec: Spec) -> None:
    named = [
        *(
            (name, f"a parameter of the {axis}")
            for axis, choices in spec.axes.items()
            for name in dict.fromkeys(name for each in choices for name in each.parameters)
        ),
        *((each.name, "a measure") for each in spec.measures),
    ]
    usual = [*LEADING, "household", "model", "step", *BASICS, *RATIOS]
    usual += PERIOD_MEASURES if spec.is_open else ()
    if any(name in COUNTS for name, _ in named):
        usual += _counts_of(spec)
    owners = dict.fromkeys(usual, "a column of the sweep")
    for name, owner in named:
        if name in owners:
            other = "another" if owners[name] == owner else owners[name]
            raise MarketError(
                f"{name!r} names both {owner} and {other}, and each needs a column.", "Rename one."
            )
        owners[name] = owner


def _counts_of(spec: Spec) -> list[str]:
    built_in = [as_procedure(each.given) for each in spec.procedures if isinstance(each.given, str)]
    return [name for each in built_in for name in solve(_tiny_market(each), each, 0).counts]


def _tiny_market(procedure: Procedure) -> Market:
    return generate(1, seed=0, tenants=0 if NO_TENANTS in procedure.needs else 1)


def _try_first_market(spec: Spec, choice: Choice, culture: Culture, n: int) -> None:
    seed = instance_seeds(spec.seed, culture.name, n, np.arange(1)).item()
    if isinstance(culture, Barter):
        _try_models(spec, choice, n, None, seed)
        return
    with _on(choice, n):
        market = fresh_culture(choice, culture).market(n, seed)
    is_first = n == spec.sizes[0]
    is_own = callable(choice.given)
    if is_first and is_own and market != fresh_culture(choice, culture).market(n, seed):
        message = (
            f"{choice.name} drew two markets from one seed, so its rows will not replay. "
            "Name a parameter rng, and draw from that alone."
        )
        warnings.warn(message, MarketWarning, stacklevel=5)
    if not spec.is_open:  # an open market has its own needs
        with _on(choice, n):
            for procedure in spec.procedures:
                _require_fit(procedure, market)
    if is_first or spec.is_open:
        _try_models(spec, choice, n, market, seed)


def _try_models(spec: Spec, culture: Choice, n: int, market: Market | None, seed: int) -> None:
    for treatment in filter(spec.needs_model, _some_treatments(spec)):
        from abm.experiments._running._model_runs import try_model

        with _on(culture, n):
            try_model(culture, n, treatment, market, seed)


def _some_treatments(spec: Spec) -> list[Treatment]:
    """Every procedure in every model, and every household once."""
    procedure, household, model = spec.treatments[0]
    pairs = product(spec.procedures, spec.models)
    return [
        *(Treatment(each, household, within) for each, within in pairs),
        *(Treatment(procedure, each, model) for each in spec.households[1:]),
    ]


def _require_fit(choice: Choice, market: Market) -> None:
    procedure = as_procedure(choice.given).chosen_for(market)
    if NO_TENANTS in procedure.needs and market.has_tenants:
        raise MarketError(
            f"{procedure.name} is for markets without tenants.",
            "Give the culture tenants = 0, as in {'name': 'ic', 'tenants': 0}.",
        )
    if TENANTS in procedure.needs and not market.has_tenants:
        raise MarketError(
            f"{procedure.name} trades houses that agents already hold.", "Give the culture tenants."
        )
    _, options = resolve(procedure, market, choice.parameters)
    if options.get("network") is not None and procedure.runs_on_networks:
        from abm.market._networks import neighbours

        neighbours(options["network"], market.agent_labels, 0)
    elif options and isinstance(choice.given, str):  # a user's code may not expect a tiny market
        trial = market if _names_labels(options) else _tiny_market(procedure)
        solve(trial, procedure, 0, **options)


def _names_labels(options: Options) -> bool:
    return not all(map(np.isscalar, options.values()))


@contextmanager
def _on(culture: Choice, n: int) -> Iterator[None]:
    try:
        yield
    except MarketError as error:
        if not is_from_user(error):
            locate(error, f"On {culture} with n = {n:,}: ")
        raise
