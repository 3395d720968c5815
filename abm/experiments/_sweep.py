"""Run many markets under many procedures."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import pyarrow as pa

from abm._errors import MarketError, MarketWarning, whole_number
from abm.cultures import CultureLike
from abm.experiments._checks import checked_spec
from abm.experiments._dependencies._inputs import Inputs
from abm.experiments._dependencies._own_parts import own_parts
from abm.experiments._running._chunks import Chunk, chunks_of
from abm.experiments._running._cluster import cluster_runner
from abm.experiments._running._progress import progress_bar
from abm.experiments._running._table import to_frame
from abm.experiments._running._workers import Runner, local_runner
from abm.experiments._spec._barter import DEFAULT_CULTURE
from abm.experiments._spec._spec import Spec
from abm.experiments._store._read import load_results
from abm.experiments._store._write import open_store
from abm.measures._measures import MeasureLike
from abm.procedures._solve import ProcedureLike

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from abm.agents import Household
    from abm.models import HouseMarketModel, OpenMarketModel

_MOST_WORKERS = 1024
_Value = TypeVar("_Value")
# One value, a mapping of its "name" and its parameters, or several of either.
Axis: TypeAlias = _Value | Mapping[str, object] | Iterable[_Value | Mapping[str, object]]
Sizes: TypeAlias = int | Iterable[int] | Mapping[str, int]
HouseholdLike: TypeAlias = "Callable[..., Household] | None"
ModelLike: TypeAlias = "str | type[HouseMarketModel | OpenMarketModel] | None"
NetworkLike: TypeAlias = "str | nx.Graph | Iterable[tuple[object, object]] | None"


def sweep(
    n: Sizes = 30,
    cultures: Axis[CultureLike] = DEFAULT_CULTURE,
    procedures: Axis[ProcedureLike] = "auto",
    instances: int = 1000,
    seed: int = 0,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    cluster: str | None = None,
    *,
    household: Axis[HouseholdLike] = None,
    model: Axis[ModelLike] = None,
    measures: MeasureLike | Iterable[MeasureLike] = (),
    steps: bool = False,
    ratios: bool = True,
    network: Axis[NetworkLike] = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run every procedure on `instances` markets of each size and culture.

    `cultures`, `procedures`, `household` and `model` each take one value or a list. A mapping
    with a "name" gives parameters, each one value or a list. Every combination runs, on the same
    markets, and each parameter becomes a column.

    Args:
        n: the numbers of agents; also as {"from": 2, "to": 60, "step": 2}.
        cultures: anything that `abm.generate` takes.
        procedures: anything that `abm.solve` takes.
        instances: how many markets of each culture and size.
        seed: with the culture's name, `n` and the instance's number, it fixes each row's seed.
        workers: how many cores to use; all by default. It never changes the rows.
        out: a folder that gets the rows as they finish. The same call resumes it.
        cluster: the address of a Dask scheduler to run on.
        household: a `Household` subclass, or None for plain ones. Its parameters are its class
            attributes, and `share`, the fraction of households that are of it.
        model: "open", "barter", or a subclass of any model. An open market's row has each
            measure's mean over the periods after its parameter `warmup`. Barter takes no culture,
            and its `n` may be 0.
        measures: more columns: anything that `Outcome.measure` takes.
        steps: whether to give a row for the start of each run and for each step or period.
        ratios: False leaves out `ark_ratio` and `mrk_ratio`, and the search for their optima.
        network: one network or a list, for the swap dynamics.
        progress: whether to show progress; by default, in terminals and notebooks.

    Returns:
        One row per run: culture, n, instance, seed, procedure, the parameters, `step` if asked
        for, and the measures. What does not apply to a row is missing. `attrs["parameters"]`
        names the columns of each culture, procedure, household and model. If a solver took
        part, `attrs["solvers"]` names it for each procedure.

    Raises:
        MarketError: for a bad spec, before any work starts; or if `out` holds another sweep.

    Example:
        >>> ties = {"name": "ic", "tiers": [2, 4]}
        >>> frame = sweep(8, ties, ["hpo", "max-ark-ir"], 5, workers=1, measures=["envy"])
        >>> len(frame), list(frame)[4:7]
        (20, ['procedure', 'tiers', 'placed'])
        >>> import abm
        >>> row = frame.iloc[-1]
        >>> market = abm.generate(row.n, row.culture, row.seed, tiers=row.tiers)
        >>> bool(abm.solve(market, row.procedure, row.seed).measure("envy") == row.envy)
        True
    """
    spec = checked_spec(
        n, cultures, procedures, instances, seed, network, household, model, measures, steps, ratios
    )
    if out is not None:
        sweep_into(Path(out), spec, workers, cluster, progress)
        return load_results(out)
    tables: dict[Chunk, pa.Table] = {}
    with _runner(spec, workers, cluster) as run:
        _work(
            run,
            lambda: chunks_of(spec),
            lambda chunk, rows, _: tables.update({chunk: rows}),
            progress,
        )
    return to_frame([tables[chunk] for chunk in sorted(tables)], spec.attrs)


def sweep_into(
    folder: Path, spec: Spec, workers: int | None, cluster: str | None, progress: bool | None
) -> None:
    """Run what the folder lacks, holding no rows in memory."""
    if own_parts(spec) and not spec.all_compiled:
        spec = replace(spec, inputs=Inputs())
    with _runner(spec, workers, cluster) as run, open_store(folder, spec) as store:
        if store.runs < spec.runs:
            _work(
                run, lambda: (c for c in chunks_of(spec) if not store.has(c)), store.add, progress
            )


def _runner(spec: Spec, workers: int | None, cluster: str | None) -> AbstractContextManager[Runner]:
    if cluster is not None:
        if not isinstance(cluster, str) or not cluster:
            raise MarketError(
                f"cluster must be a scheduler's address, such as tcp://host:8786, not {cluster!r}."
            )
        return cluster_runner(spec, cluster)
    if workers is None:
        from loky import cpu_count  # it respects a container's share

        workers = cpu_count()
    wanted = min(whole_number("workers", workers, 1), _MOST_WORKERS)
    first_chunks = list(islice(chunks_of(spec), wanted))  # a worker without a chunk would idle
    return local_runner(spec, len(first_chunks))


def _work(
    run: Runner,
    chunks: Callable[[], Iterator[Chunk]],
    keep: Callable[[Chunk, pa.Table, Inputs], None],
    progress: bool | None,
) -> None:
    told: set[str] = set()
    with progress_bar(sum(chunk.effort for chunk in chunks()), progress) as advance:
        for chunk, (rows, messages, inputs, _) in run(chunks()):
            keep(chunk, rows, inputs)
            for message in messages:
                if message not in told:
                    told.add(message)
                    warnings.warn(message, MarketWarning, stacklevel=3)
            advance(chunk.effort)
