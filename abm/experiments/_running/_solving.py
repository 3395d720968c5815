"""A sweep's runs that need no model. They give what `abm.solve` gives, with less work for each."""

from collections.abc import Iterator

import numpy as np

from abm._base._market_batch import MarketBatch
from abm._base._procedure import Procedure, why_unfit
from abm._utils._types import Array
from abm.experiments._running._errors import Locate
from abm.experiments._running._independence import can_change, fresh
from abm.experiments._running._markets import ChunkMarkets
from abm.experiments._running._runs import Runs, runs_of, runs_within
from abm.experiments._running._steps import outcomes_so_far, step_measures
from abm.experiments._running._table import Block, columns_of
from abm.experiments._spec._spec import Choice, Spec
from abm.market._base_outcome import remember_ranks
from abm.measures._measures import RATIOS, Measure, MeasureRow, counts_of
from abm.measures._outcome import Outcome
from abm.procedures._solve import as_procedure, solve


def solved(spec: Spec, choice: Choice, markets: ChunkMarkets, locate: Locate) -> Block:
    batch = markets.batch
    pending = spec.measures
    extras: dict[str, Array] = {}
    runs = _side_by_side(spec, choice, batch)
    if runs is not None:
        kept = list(_outcomes_in(runs, choice, batch)) if pending else []
    elif isinstance(choice.given, str):
        kept = list(_one_by_one(choice, batch, locate))
    else:  # a user's measure may read what a user's run has just left behind
        own = [each for each in pending if callable(each.given)]
        pending = [each for each in pending if each not in own]
        kept = []
        rows = []
        for outcome in _one_by_one(choice, batch, locate):
            kept.append(outcome)
            rows += _rows_of(outcome, own, spec.steps, locate)
        extras = columns_of(rows)
    runs = runs or runs_of(kept)
    if pending:
        extras |= _measured(pending, spec.steps, markets, runs, kept, locate)
    counts = columns_of(list(map(counts_of, kept)))
    if spec.steps:
        market, columns = step_measures(batch, runs, counts)
    else:
        market = np.arange(len(batch))
        columns = runs.measures(batch) | counts
    if (best := markets.best) is not None:
        for name, reached, most in zip(RATIOS, ("rank_sum", "mrk"), best, strict=True):
            columns[name] = columns[reached] / np.where(most, most, np.nan)[market]
    return Block(market, columns | extras)


def _measured(
    measures: list[Measure],
    steps: bool,
    markets: ChunkMarkets,
    runs: Runs,
    outcomes: list[Outcome],
    locate: Locate,
) -> dict[str, Array]:
    """The measures' columns: from a compiled loop where one applies, else outcome by outcome."""
    columns = {}
    if markets.are_square and not steps and (runs.held >= 0).all():
        compiled = [each for each in measures if each.batched]
        columns = {each.name: each.of_batch(markets.square, runs.held) for each in compiled}
    rest = [each for each in measures if each.name not in columns]
    found = zip(outcomes, *markets.batch.ranks_and_choices(runs.held), strict=True)
    rows = []
    for outcome, ranks, choices in found:
        remember_ranks(outcome, ranks, choices)
        rows += _rows_of(outcome, rest, steps, locate)
    return columns | columns_of(rows)


def _rows_of(
    outcome: Outcome, measures: list[Measure], steps: bool, locate: Locate
) -> list[MeasureRow]:
    if not measures:
        return []
    with locate(outcome.seed):
        moments = outcomes_so_far(outcome) if steps else [outcome]
        return [{each.name: each.of(moment) for each in measures} for moment in moments]


def _side_by_side(spec: Spec, choice: Choice, batch: MarketBatch) -> Runs | None:
    """All the markets solved at once, as one large market; None where that cannot be done.

    It keeps no details of each run, so it is not for a user's measure, which may read them.
    """
    has_own_measure = any(callable(each.given) for each in spec.measures)
    is_plain = isinstance(choice.given, str) and not choice.parameters
    if has_own_measure or not is_plain or not batch.fits_side_by_side:
        return None
    procedure = _chosen(choice, batch)
    if why_unfit(procedure, batch.market(0)):  # a single run will say so, with its seed
        return None
    run = procedure.run_side_by_side(batch)
    return None if run is None else runs_within(run, batch)


def _chosen(choice: Choice, batch: MarketBatch) -> Procedure:
    return as_procedure(choice.given).chosen_for(batch.market(0))


def _outcomes_in(runs: Runs, choice: Choice, batch: MarketBatch) -> Iterator[Outcome]:
    procedure = _chosen(choice, batch)
    for run, seed in enumerate(batch.seeds.tolist()):
        yield Outcome(batch.market(run), procedure, seed, runs.run(run))


def _one_by_one(choice: Choice, batch: MarketBatch, locate: Locate) -> Iterator[Outcome]:
    """Each run gets its own instance of a class, and its own copy of what it could change."""
    is_shared = not can_change(choice) and not isinstance(choice.given, type)
    shared = as_procedure(choice.given) if is_shared else None
    for run, seed in enumerate(batch.seeds.tolist()):
        with locate(seed):
            own = choice if is_shared else fresh(choice)
            outcome = solve(batch.market(run), shared or own.given, seed, **own.parameters)
        yield outcome
