"""A sweep cut into chunks, and the rows of one chunk. Chunks depend on the spec alone."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from abm._base._batch import Batch
from abm._base._procedure import Procedure
from abm._errors import MarketWarning
from abm._numerics._integer_programs import recording_solvers
from abm._numerics._random import digest, scramble
from abm._utils._types import Array
from abm.experiments._running._errors import Locate, located
from abm.experiments._running._markets import ChunkMarkets
from abm.experiments._running._solving import solved
from abm.experiments._running._table import Block, columns_of, table_of
from abm.experiments._spec._spec import Choice, Spec, Treatment

_EFFORT_OF_A_RUN = 100  # apart from its lists, and counted in list entries


class Chunk(NamedTuple):
    """Consecutive instances of one size and culture. `culture` is its place in the spec."""

    culture: int
    n: int
    first: int
    instances: int
    entries: int  # about how many each market has

    @property
    def effort(self) -> int:
        """Roughly proportional to its time, for the estimate of the time left."""
        return self.instances * (self.entries + _EFFORT_OF_A_RUN)


def chunks_of(spec: Spec) -> Iterator[Chunk]:
    most_entries, most_instances = _chunk_limits(spec)
    for number, culture in enumerate(spec.cultures):
        for n in spec.sizes:
            entries = culture.size(n).entries or max(n * n, 1)
            size = min(max(most_entries // entries, 1), most_instances)
            for first in range(0, spec.instances, size):
                yield Chunk(number, n, first, min(size, spec.instances - first), entries)


def _chunk_limits(spec: Spec) -> tuple[int, int]:
    """The most list entries and instances in a chunk. Slower runs get smaller chunks."""
    if spec.all_compiled:
        return 400_000, 1000
    if spec.is_open:
        return 40_000, 5
    if any(map(spec.needs_model, spec.treatments)):
        return 40_000, 100
    return 100_000, 200


def instance_seeds(seed: int, culture: str, n: int, instances: Array) -> Array:
    """48 bits each, which survive a trip through floats, JSON or a spreadsheet."""
    base = np.uint64(digest(f"{seed} {culture} {n}"))
    return (scramble(instances.astype(np.uint64) + base) >> np.uint64(16)).astype(np.int64)


def run_chunk(spec: Spec, chunk: Chunk) -> pa.Table:
    """The rows of each instance in turn, treatment by treatment."""
    culture = spec.cultures[chunk.culture]
    choice = spec.culture_choices[chunk.culture]
    n = chunk.n
    instances = np.arange(chunk.first, chunk.first + chunk.instances)
    seeds = instance_seeds(spec.seed, culture.name, n, instances)
    markets = ChunkMarkets(choice, culture, n, seeds, spec.ratios)
    compiled = spec.batch_runners if markets.are_square else [None] * len(spec.treatments)
    blocks = [
        _in_one_batch(spec, procedure, markets.square, markets.best)
        if procedure
        else _not_compiled(spec, choice, treatment, markets)
        for treatment, procedure in zip(spec.treatments, compiled, strict=True)
    ]
    return table_of(spec, chunk.culture, n, instances, seeds, blocks)


def _in_one_batch(
    spec: Spec, procedure: Procedure, batch: Batch, best: tuple[Array, Array] | None
) -> Block:
    run = procedure.run_batch(batch)
    columns = batch.measures_of(run)
    if best is not None:
        columns["ark_ratio"] = columns["rank_sum"] / best[0]
        columns["mrk_ratio"] = columns["mrk"] / best[1]
    columns |= {each.name: each.of_batch(batch, run.held) for each in spec.measures}
    return Block(np.arange(len(run.held)), columns)


def _not_compiled(
    spec: Spec, culture: Choice, treatment: Treatment, markets: ChunkMarkets
) -> Block:
    what = f"the run of {treatment.procedure} on {culture} with n = {markets.n:,}"
    locate = partial(located, what)
    with recording_solvers() as solvers:
        if spec.needs_model(treatment):
            block = _in_models(spec, culture, treatment, markets, locate)
        else:
            block = solved(spec, treatment.procedure, markets, locate)
    if np.any(block.measures.get("proved", 1) < 1):
        message = (
            f"{treatment.procedure} ran out of time before it proved some of its results: see the "
            "column proved. Those rows depend on the machine's speed. Raise its time_limit."
        )
        warnings.warn(message, MarketWarning, stacklevel=1)
    return block._replace(solvers=frozenset(solvers))


def _in_models(
    spec: Spec, culture: Choice, treatment: Treatment, markets: ChunkMarkets, locate: Locate
) -> Block:
    from abm.experiments._running._model_runs import model_runner

    rows_of = model_runner(spec, culture, markets.n, treatment)
    runs = []
    for run, seed in enumerate(markets.seeds.tolist()):
        market = None if spec.is_open else markets.with_its_best(run)
        with locate(seed):
            runs.append(rows_of(market, seed))
    columns = columns_of([row for each in runs for row in each])
    return Block(np.repeat(np.arange(len(runs)), list(map(len, runs))), columns)
