"""Run many markets under many procedures."""

import logging
import os
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from abm._errors import MarketError, whole_number
from abm.experiments._chunks import Chunk, chunks_of
from abm.experiments._progress import progress_bar
from abm.experiments._spec import Spec, checked_spec
from abm.experiments._store import load_results, open_store, to_frame
from abm.experiments._workers import Runner, cluster_runner, local_runner

if TYPE_CHECKING:
    import pandas as pd

_log = logging.getLogger("abm.experiments")


def sweep(
    n: Any = 30,
    cultures: Any = "up-sp",
    procedures: Any = "auto",
    instances: int = 1000,
    seed: int = 0,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    cluster: str | None = None,
    *,
    household: Any = None,
    network: Any = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Run every procedure on `instances` markets of each size and culture.

    >>> frame = sweep([5, 10], {"name": "mallows", "phi": [0.2, 0.8]}, ["ttc", "c2-u"], 100)
    >>> len(frame)
    800

    Args:
        n, cultures, procedures: one, or a list. A mapping with a "name" gives parameters, each
            one value or a list; they become columns. A procedure may be your own class.
        seed: with the culture's name, `n` and the instance's number, it fixes each row's seed.
        workers: how many cores to use; all by default. It never changes the rows.
        out: a folder that gets the rows as they finish. The same call resumes it.
        cluster: the address of a Dask scheduler to run on.
        household: a `Household` subclass; the runs then go through the Mesa model.
        network: one network or a list, for the swap dynamics.
        progress: whether to show progress; by default, in terminals and notebooks.

    Returns:
        One row per run: culture, n, instance, seed, procedure, any parameters, the measures,
        ark_ratio and mrk_ratio.

    Raises:
        MarketError: for a bad spec, before any work starts.
    """
    spec = checked_spec(n, cultures, procedures, instances, seed, network, household)
    if out is not None:
        sweep_into(Path(out), spec, workers, cluster, progress)
        return load_results(out)
    tables: dict[Chunk, pa.Table] = {}
    with _runner(spec, workers, cluster) as run:
        _work(run, lambda: chunks_of(spec), tables.__setitem__, progress)
    return to_frame([tables[chunk] for chunk in sorted(tables)])


def sweep_into(
    folder: Path, spec: Spec, workers: int | None, cluster: str | None, progress: bool | None
) -> None:
    """Run what the folder lacks, holding no rows in memory."""
    with _runner(spec, workers, cluster) as run, open_store(folder, spec) as store:
        if store.runs:
            _log.info("%s already has %s of %s runs.", folder, f"{store.runs:,}", f"{spec.runs:,}")
        if store.runs < spec.runs:
            _work(
                run, lambda: (c for c in chunks_of(spec) if not store.has(c)), store.add, progress
            )


def _runner(spec: Spec, workers: int | None, cluster: str | None) -> Any:
    if cluster is not None:
        if not isinstance(cluster, str) or not cluster:
            raise MarketError(
                f"cluster must be a scheduler's address, such as tcp://host:8786, not {cluster!r}."
            )
        return cluster_runner(spec, cluster)
    if workers is None:
        from loky import cpu_count  # it respects a container's share

        workers = cpu_count()
    return local_runner(
        spec, len(list(islice(chunks_of(spec), min(whole_number("workers", workers, 1), 1024))))
    )


def _work(
    run: Runner,
    chunks: Callable[[], Iterator[Chunk]],
    keep: Callable[[Chunk, pa.Table], None],
    progress: bool | None,
) -> None:
    with progress_bar(sum(chunk.effort for chunk in chunks()), progress) as advance:
        for chunk, rows in run(chunks()):
            keep(chunk, rows)
            advance(chunk.effort)
