"""A sweep's runs through a Mesa model: with households, by steps, or of the open market."""

from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from statistics import fmean
from typing import Any

import numpy as np

from abm._code import running
from abm._errors import MarketError
from abm.agents import Mix
from abm.agents._parameters import configured, keywords_of
from abm.experiments._measures import BASICS, RATIOS, Row, row_of
from abm.experiments._spec import PERIOD_MEASURES, Choice, Spec, Treatment
from abm.market._cultures import SHAPE_PARAMETERS, names_taken_by
from abm.market._market import Market
from abm.models import HouseMarketModel, OpenMarketModel

Model = HouseMarketModel | OpenMarketModel
Builder = Callable[[Market, int], Model]
_COLLECTED = ("deal_size", "total_deals")  # by the closed model, beside the usual measures


def builder_of(culture: Choice, treatment: Treatment) -> Builder:
    """What makes the model of a market that the culture drew from a seed."""
    procedure, household, model = treatment
    kind = model.given or HouseMarketModel
    settings = dict(model.parameters)
    if issubclass(kind, OpenMarketModel):
        del settings["warmup"]
    make = configured(kind, settings)
    keywords: dict[str, Any] = {"procedure": procedure.given, **procedure.parameters}
    if household.given is not None:
        parameters = household.parameters
        keywords["household"] = (
            Mix(household.given, **parameters) if parameters else household.given
        )
    if kind in (HouseMarketModel, OpenMarketModel) and "agent_reporters" not in settings:
        keywords["collect"] = settings.get("collect", "model")

    def build(market: Market, seed: int) -> Model:
        if kind is HouseMarketModel:
            return make(market=market, seed=seed, **keywords)
        # As a user would call it: a subclass may read these, or draw a market of its own.
        drawing = {"n": len(market.agent_labels), "culture": culture.given, **culture.parameters}
        return make(seed=seed, **drawing, **keywords)

    return build


def try_model(culture: Choice, treatment: Treatment, market: Market, seed: int) -> None:
    _require_unshared_keywords(culture, treatment)
    try:
        model = builder_of(culture, treatment)(market, seed)
    except TypeError as error:
        if "__init__()" not in str(error):
            raise
        raise MarketError(
            f"{error}. A sweep gives a model n, culture, procedure, seed and their parameters, so "
            "take **kwargs and pass them on. It gives a household the model and a label."
        ) from None
    if isinstance(model, OpenMarketModel):
        periods, warmup = model.periods, treatment.model.parameters["warmup"]
        if periods is None and type(model).step is OpenMarketModel.step:
            raise MarketError("With periods=None the market never stops. Give a number.")
        if periods is not None and warmup >= periods:
            raise MarketError(
                f"A warmup of {warmup:,} leaves none of the {periods:,} periods to measure. "
                "Give more periods."
            )


def _require_unshared_keywords(culture: Choice, treatment: Treatment) -> None:
    """A model takes every parameter as a keyword, and would hand one to the wrong part."""
    procedure, _, model = treatment
    for name in model.parameters.keys() & {"market", "rng"}:
        raise MarketError(f"A sweep gives the model its {name}. Use cultures= and seed=.")
    kind = model.given or HouseMarketModel
    kept = set(keywords_of(kind))
    if treatment.runner.kind == "dynamic":
        kept -= {"network", "max_deals"}  # which are for the dynamic anyway
    if kind is not HouseMarketModel:  # it draws the market itself
        if callable(culture.given):
            _require_none_kept(culture, kept.difference(SHAPE_PARAMETERS))
        kept.update(names_taken_by(culture.given))
    _require_none_kept(procedure, kept)


def _require_none_kept(choice: Choice, kept: set[str]) -> None:
    for name in sorted(kept.intersection(choice.parameters)):
        raise MarketError(
            f"The model would keep {name!r} for itself or its culture, and never give it to "
            f"{choice.name}. Rename that parameter."
        )


def rows_of(spec: Spec, treatment: Treatment, model: Model) -> list[Row]:
    if isinstance(model, OpenMarketModel):
        if spec.steps:
            return [_period_row(spec, model) | {"step": step} for step in _steps(model)]
        warmup = treatment.model.parameters["warmup"]
        return [_mean(_period_row(spec, model) for step in _steps(model) if step > warmup)]
    if not spec.steps:
        with running(type(model).__name__):
            model.run_model()
        return [_closed_row(spec, model)]
    rows: list[Row] = []
    for _ in _steps(model):
        # The last step only finds that nothing is left, but may still count a round's messages.
        if rows and not model.running and model.deals == rows[-1]["deals"]:
            rows.pop()
        rows.append(_closed_row(spec, model) | {"step": len(rows)})
    return rows


def _steps(model: Model) -> Iterator[int]:
    """The start, and each step once it is made."""
    step = 0
    yield step
    while model.running:
        with running(type(model).__name__):
            model.step()
        step += 1
        yield step


def _closed_row(spec: Spec, model: HouseMarketModel) -> Row:
    return row_of(model.outcome, spec.measures) | _reported(spec, model)


def _period_row(spec: Spec, model: OpenMarketModel) -> Row:
    if model.outcome is None:  # nobody is there
        row: Row = dict.fromkeys((*BASICS, *RATIOS, *(each.name for each in spec.measures)))
        row |= {name: 0 for name in BASICS if name not in ("ark", "mrk")}
    else:
        row = row_of(model.outcome, spec.measures)
    counted = model.population, model.total_deals, model.moves, model.arrived, model.left
    return row | dict(zip(PERIOD_MEASURES, counted, strict=True)) | _reported(spec, model)


def _reported(spec: Spec, model: Model) -> Row:
    """The latest numbers of the user's own model reporters, but for names that are taken."""
    row: Row = {}
    for name, values in model.datacollector.model_vars.items():
        if name in _COLLECTED or name in spec.columns or not values:
            continue
        if values[-1] is None or isinstance(values[-1], Real | np.bool_):
            row[str(name)] = None if values[-1] is None else float(values[-1])
    return row


def _mean(rows: Iterable[Row]) -> Row:
    """Over the periods in which a measure has a value."""
    columns: dict[str, list[float]] = {}
    for row in rows:
        for name, value in row.items():
            values = columns.setdefault(name, [])
            if value is not None and not np.isnan(value):
                values.append(value)
    return {name: fmean(values) if values else None for name, values in columns.items()}
