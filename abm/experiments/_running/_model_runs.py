"""A sweep's runs through a Mesa model: with households, by steps, or of the open market."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from statistics import fmean
from typing import Any

import numpy as np

from abm._errors import MarketError, holding_warnings
from abm._utils._user_code import running
from abm.agents import Mix
from abm.agents._parameters import configured, keywords_of
from abm.cultures import SHAPE_PARAMETERS, names_taken_by
from abm.experiments._running._independence import can_change, fresh
from abm.experiments._spec._spec import PERIOD_MEASURES, Choice, Spec, Treatment
from abm.market._base_outcome import ranking_market
from abm.market._market import Market
from abm.measures._measures import (
    BASICS,
    RATIOS,
    MeasureRow,
    MeasureValue,
    proved_in,
    ratios_of,
    row_of,
)
from abm.mechanisms.optima._optima import find_best_measures
from abm.models import BarterModel, HouseMarketModel, OpenMarketModel
from abm.models._collecting_model import record_start
from abm.models._overrides import comparing
from abm.procedures._solve import as_procedure

Model = HouseMarketModel | OpenMarketModel
Builder = Callable[[Market | None, int], Model]  # an open market draws its own
_BUILT_IN = (HouseMarketModel, OpenMarketModel, BarterModel)
_ENTRIES_HELD = 100_000  # in the lists of the periods that still wait for their ratios
_COLLECTED = ("deal_size", "total_deals")  # by the closed model, beside the usual measures


def model_runner(
    spec: Spec, culture: Choice, n: int, treatment: Treatment
) -> Callable[[Market | None, int], list[MeasureRow]]:
    """A function from a run's market and seed to its rows."""
    needs_copies = any(map(can_change, (culture, *treatment)))
    shared = None if needs_copies else _builder(culture, n, treatment)
    procedures = [as_procedure(each.given) for each in spec.procedures]

    def run(market: Market | None, seed: int) -> list[MeasureRow]:
        build = shared or _fresh_builder(culture, n, treatment)
        with comparing(procedures):
            return _rows_of(spec, treatment, build(market, seed))

    return run


def _fresh_builder(culture: Choice, n: int, treatment: Treatment) -> Builder:
    return _builder(fresh(culture), n, Treatment(*map(fresh, treatment)))


def _builder(culture: Choice, n: int, treatment: Treatment) -> Builder:
    """A function from a run's market and seed to its model."""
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
    if kind in _BUILT_IN and "agent_reporters" not in settings:
        # A user's household or scheduler may read the collector too.
        is_read = "model_reporters" in settings or household.given or callable(procedure.given)
        keywords["collect"] = settings.get("collect", "model" if is_read else "none")

    def build(market: Market | None, seed: int) -> Model:
        if kind is HouseMarketModel:
            return make(market=market, seed=seed, **keywords)
        # As a user would call it: a subclass may read these, or draw a market of its own.
        generating: dict[str, Any] = {"n": n}
        if getattr(kind, "takes_culture", True):
            generating |= {"culture": culture.given, **culture.parameters}
        return make(seed=seed, **generating, **keywords)

    return build


def try_model(
    culture: Choice, n: int, treatment: Treatment, market: Market | None, seed: int
) -> None:
    _require_unshared_keywords(culture, treatment)
    try:
        with holding_warnings():  # the runs themselves will give them
            model = _fresh_builder(culture, n, treatment)(market, seed)
    except TypeError as error:
        if "__init__()" not in str(error):  # Python says only in words that a call did not fit
            raise
        raise MarketError(
            f"{error}. A sweep gives a model n, culture, procedure, seed and their parameters, so "
            "take **kwargs and pass them on. It gives a household the model and a label."
        ) from None
    if isinstance(model, OpenMarketModel):
        periods = model.periods
        warmup = treatment.model.parameters["warmup"]
        if periods is None and type(model).step is OpenMarketModel.step:
            raise MarketError("With periods=None the market never stops.", "Give a number.")
        if periods is not None and warmup >= periods:
            raise MarketError(
                f"A warmup of {warmup:,} leaves none of the {periods:,} periods to measure.",
                "Give more periods.",
            )


def _require_unshared_keywords(culture: Choice, treatment: Treatment) -> None:
    """A model takes every parameter as a keyword, and would hand one to the wrong part."""
    procedure, _, model = treatment
    for name in ("market", "rng"):
        if name in model.parameters:
            raise MarketError(f"A sweep gives the model its {name}.", "Use cultures= and seed=.")
    kind = model.given or HouseMarketModel
    kept = set(keywords_of(kind))
    if treatment.runner.runs_on_networks:
        kept -= {"network", "max_deals"}  # which are for the dynamic anyway
    if kind is not HouseMarketModel:  # it draws the market itself
        if callable(culture.given):
            _require_none_kept(culture, kept.difference(SHAPE_PARAMETERS))
        kept.update(names_taken_by(culture.given))
    _require_none_kept(procedure, kept)


def _require_none_kept(choice: Choice, kept: set[str]) -> None:
    if clashes := kept.intersection(choice.parameters):
        raise MarketError(
            f"The model would keep {min(clashes)!r} for itself or its culture, and never give it "
            f"to {choice.name}.",
            "Rename that parameter.",
        )


def _rows_of(spec: Spec, treatment: Treatment, model: Model) -> list[MeasureRow]:
    record_start(model)
    reporters = _Reporters(spec, model)
    if isinstance(model, OpenMarketModel):
        warmup = treatment.model.parameters["warmup"]
        rows = _period_rows(spec, model, reporters, first=0 if spec.steps else warmup + 1)
        if not spec.steps:
            return [_mean(rows)]
        return [row | {"step": step} for step, row in enumerate(rows)]
    if not spec.steps:
        with running(type(model).__name__):
            model.run_model()
        return [row_of(model.outcome, spec.measures, spec.ratios) | reporters.new_values()]
    return _step_rows(spec, model, reporters)


def _step_rows(spec: Spec, model: HouseMarketModel, reporters: "_Reporters") -> list[MeasureRow]:
    rows: list[MeasureRow] = []
    for _ in _steps(model):
        # The last step only finds that nothing is left, but may still count a round's messages.
        is_idle = bool(rows) and not model.running and model.deals == rows[-1]["deals"]
        if is_idle:
            rows.pop()
        reported = reporters.new_values(same_step=is_idle)
        row = row_of(model.outcome, spec.measures, spec.ratios)
        rows.append(row | reported | {"step": len(rows)})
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


def _period_rows(
    spec: Spec, model: OpenMarketModel, reporters: "_Reporters", first: int
) -> Iterator[MeasureRow]:
    """Periods get their ratios some at a time, since optima are found far quicker together."""
    periods: list[tuple[MeasureRow, Market | None]] = []
    for step in _steps(model):
        reported = reporters.new_values()
        if step >= first:
            row, market = _period_row(spec, model)
            periods.append((row | reported, market))
        if not model.running or len(periods) * (model.population + 1) ** 2 > _ENTRIES_HELD:
            find_best_measures(market for _, market in periods if market)
            yield from (row | ratios_of(row, market) if market else row for row, market in periods)
            periods = []


def _period_row(spec: Spec, model: OpenMarketModel) -> tuple[MeasureRow, Market | None]:
    """The last period's row without its ratios; and the market to find them on, if wanted."""
    counted = model.population, model.total_deals, model.moves, model.arrived, model.left
    row: MeasureRow = dict(zip(PERIOD_MEASURES, counted, strict=True))
    period = model.abm_state.last_period
    if type(model) in _BUILT_IN and not spec.measures and period and period.after.agents:
        row |= period.measures() | proved_in(period.details)
        return row, period.ranking_market() if spec.ratios else None
    if model.outcome is None:
        ratios = RATIOS if spec.ratios else ()
        row |= dict.fromkeys((*BASICS, *ratios, *(each.name for each in spec.measures)))
        return row | {name: 0 for name in BASICS if name not in ("ark", "mrk")}, None
    row |= model.outcome.measures | proved_in(model.outcome.details)
    row |= {each.name: each.of(model.outcome) for each in spec.measures}
    return row, ranking_market(model.outcome) if spec.ratios else None


class _Reporters:
    """The user's own model reporters that give numbers, but for names that are taken."""

    def __init__(self, spec: Spec, model: Model) -> None:
        self._model = model
        self._taken = spec.columns.union(_COLLECTED)
        self._seen: dict[str, int] = {}  # how many values each had when it was last read
        self._latest: MeasureRow = {}

    def new_values(self, same_step: bool = False) -> MeasureRow:
        """The latest of each; None if nothing was collected since the step before."""
        row = dict(self._latest) if same_step else dict.fromkeys(self._latest)
        for name, values in self._model.datacollector.model_vars.items():
            if name in self._taken or len(values) == self._seen.get(name, 0):
                continue
            self._seen[name] = len(values)
            if values[-1] is None or isinstance(values[-1], Real | np.bool_):
                row[str(name)] = None if values[-1] is None else float(values[-1])
        self._latest = row
        return row


def _mean(rows: Iterable[MeasureRow]) -> MeasureRow:
    """Over the periods in which a measure has a value."""
    columns: dict[str, list[MeasureValue]] = defaultdict(list)
    for row in rows:
        for name, value in row.items():
            columns[name].append(value)
    known = {
        name: [value for value in values if value is not None and not math.isnan(value)]
        for name, values in columns.items()
    }
    return {name: fmean(values) if values else None for name, values in known.items()}
