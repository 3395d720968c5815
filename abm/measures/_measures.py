"""Every built-in measure. A name or a user's function becomes a `Measure` here, once."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from abm._base._batch import Batch
from abm._errors import MarketError, require_known
from abm._utils._types import Array
from abm._utils._user_code import name_of, running, signature_of
from abm.audit._verdict import VERDICTS, Verdict
from abm.market._base_outcome import BaseOutcome, ranking_market
from abm.market._market import Market
from abm.market._parts import parts_of
from abm.market._validity import broken_rule
from abm.measures._batch_verdicts import BATCH_VERDICTS
from abm.measures._fairness import envy, gini
from abm.mechanisms.optima._optima import best_measures

MeasureValue: TypeAlias = float | None  # None: it does not apply
MeasureLike: TypeAlias = str | Callable[[Any], MeasureValue]  # a function gets an `Outcome`
MeasureRow: TypeAlias = dict[str, MeasureValue]

# In every row, in this order; a count only where a procedure keeps it.
BASICS = ("placed", "rank_sum", "ark", "mrk", "deals", "mean_deal_size", "max_deal_size")
RATIOS = ("ark_ratio", "mrk_ratio")
COUNTS = ("bits", "rounds", "messages", "proved")
_NUMPY_VALUES = (np.generic, np.ndarray)
# One audit serves all the verdicts of an outcome, which share their searches.
_VERDICTS: WeakKeyDictionary[BaseOutcome, Verdict] = WeakKeyDictionary()


class Measure:
    """A number for an outcome. `kind` is the type of its column."""

    name = ""
    kind: type = float
    batched = False  # whether it has `of_batch`

    @property
    def given(self) -> MeasureLike:
        """What a user writes for it."""
        return self.name

    def of(self, outcome: BaseOutcome) -> MeasureValue:
        raise NotImplementedError

    def of_batch(self, batch: Batch, held: Array) -> Array:
        """What `of` gives for each market of the batch and its row of houses; NaN for None."""
        raise NotImplementedError


class Recorded(Measure):
    """One of `Outcome.measures`, or a count."""

    def __init__(self, name: str) -> None:
        self.name = name

    def of(self, outcome: BaseOutcome) -> MeasureValue:
        return (outcome.measures | counts_of(outcome)).get(self.name)


class Ratio(Measure):
    def __init__(self, name: str) -> None:
        self.name = name

    def of(self, outcome: BaseOutcome) -> MeasureValue:
        return ratios_of(outcome.measures, ranking_market(outcome))[self.name]


class FirstChoices(Measure):
    name = "first_choices"
    kind = int
    batched = True

    def of(self, outcome: BaseOutcome) -> MeasureValue:
        return int((outcome.choices == 1).sum())

    def of_batch(self, batch: Batch, held: Array) -> Array:
        return (batch.ranks_of(held) == batch.n).sum(axis=1)


class MeanChoice(Measure):
    name = "mean_choice"
    batched = True

    def of(self, outcome: BaseOutcome) -> MeasureValue:
        placed = int(np.count_nonzero(outcome.choices))
        return int(outcome.choices.sum(dtype=np.int64)) / placed if placed else None

    def of_batch(self, batch: Batch, held: Array) -> Array:
        return (batch.n + 1 - batch.ranks_of(held)).mean(axis=1)


class WorstChoice(Measure):
    name = "worst_choice"
    kind = int
    batched = True

    def of(self, outcome: BaseOutcome) -> MeasureValue:
        return int(outcome.choices.max()) or None

    def of_batch(self, batch: Batch, held: Array) -> Array:
        return batch.n + 1 - batch.ranks_of(held).min(axis=1)


class Welfare(Measure):
    name = "welfare"
    batched = True

    def of(self, outcome: BaseOutcome) -> MeasureValue:
        scores = parts_of(outcome.market).scores
        if scores is None:
            return None
        return float(scores.of_assignment(outcome.assignment).sum())

    def of_batch(self, batch: Batch, held: Array) -> Array:
        return np.full(len(held), np.nan)  # a batch has no scores


class Envy(Measure):
    name = "envy"
    kind = int
    batched = True

    def of(self, outcome: BaseOutcome) -> MeasureValue:
        return envy(ranking_market(outcome), outcome.assignment)

    def of_batch(self, batch: Batch, held: Array) -> Array:
        return (batch.ranks_of(held) < batch.n).sum(axis=1)  # every house is held


class Gini(Measure):
    name = "gini"
    batched = True

    def of(self, outcome: BaseOutcome) -> MeasureValue:
        return gini(outcome.ranks[None]).item()

    def of_batch(self, batch: Batch, held: Array) -> Array:
        return gini(batch.ranks_of(held))


class VerdictMeasure(Measure):
    """A verdict. A house that a household took without listing it counts as none."""

    kind = bool

    def __init__(self, name: str) -> None:
        self.name = name
        self.batched = name in BATCH_VERDICTS

    def of(self, outcome: BaseOutcome) -> MeasureValue:
        market = outcome.market
        assignment = outcome.assignment.copy()
        if market.has_rules and broken_rule(market, assignment):  # as before a model's last deal
            return None
        return getattr(_VERDICTS.setdefault(outcome, Verdict(market, assignment)), self.name)

    def of_batch(self, batch: Batch, held: Array) -> Array:
        return BATCH_VERDICTS[self.name](batch, held)


class OwnMeasure(Measure):
    def __init__(self, function: Callable[[Any], MeasureValue]) -> None:
        self.function = function
        self.name = name_of(function)
        try:
            signature_of(function).bind("outcome")
        except (TypeError, ValueError) as error:
            raise MarketError(
                f"The measure {self.name} must take one argument, the outcome: {error}."
            ) from None

    @property
    def given(self) -> MeasureLike:
        return self.function

    def of(self, outcome: BaseOutcome) -> MeasureValue:
        with running(self.name):
            value: object = self.function(outcome)
        if isinstance(value, _NUMPY_VALUES) and value.ndim == 0:
            value = value.item()
        if value is None or isinstance(value, int | float):
            return value
        if isinstance(value, Real):
            return float(value)
        raise MarketError(
            f"The measure {self.name} returned {value!r:.80}.", "Return one number, or None."
        )


_BUILT_IN = {
    each.name: each
    for each in (
        *map(Recorded, (*BASICS, *COUNTS)),
        *map(Ratio, RATIOS),
        *(FirstChoices(), MeanChoice(), WorstChoice(), Welfare(), Envy(), Gini()),
        *map(VerdictMeasure, VERDICTS),
    )
}


def as_measure(given: MeasureLike) -> Measure:
    if callable(given):
        return OwnMeasure(given)
    require_known("measure", given, _BUILT_IN)
    return _BUILT_IN[given]


def proved_in(details: Mapping[str, Any]) -> MeasureRow:
    """The column `proved`, for a procedure whose time limit may cut its search short."""
    return {"proved": details["proved"]} if "proved" in details else {}


def counts_of(outcome: BaseOutcome) -> MeasureRow:
    return {**outcome.counts, **proved_in(outcome.details)}


def ratios_of(measures: Mapping[str, Any], market: Market) -> MeasureRow:
    """Against the best of any allocation; None where that is 0."""
    best_sum, best_mrk = best_measures(market)
    return {
        "ark_ratio": measures["rank_sum"] / best_sum if best_sum else None,
        "mrk_ratio": measures["mrk"] / best_mrk if best_mrk else None,
    }


def row_of(outcome: BaseOutcome, extras: Iterable[Measure], ratios: bool) -> MeasureRow:
    row = outcome.measures | proved_in(outcome.details)
    if ratios:
        row |= ratios_of(row, ranking_market(outcome))
    return row | {each.name: each.of(outcome) for each in extras}
