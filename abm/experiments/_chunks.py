"""A sweep cut into chunks, and the rows of one chunk. Chunks depend on the spec alone."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from abm._contract._batch import Batch
from abm._jit import Array
from abm._random import digest, scramble
from abm.experiments._spec import Spec, Treatment
from abm.market._market import Market
from abm.mechanisms.optima._batch import best_of_batch
from abm.procedures._solve import solve

_COUNTS = ("bits", "rounds", "messages")


class Chunk(NamedTuple):
    culture: int
    n: int
    first: int
    instances: int

    @property
    def effort(self) -> int:
        """Roughly proportional to its time, for the estimate of the time left."""
        return self.instances * (self.n**2 + 100)


def chunks_of(spec: Spec) -> Iterator[Chunk]:
    cells, most = (400_000, 1000) if spec.all_compiled else (40_000, 100)
    for culture in range(len(spec.cultures)):
        for n in spec.sizes:
            size = min(max(cells // n**2, 1), most)
            for first in range(0, spec.instances, size):
                yield Chunk(culture, n, first, min(size, spec.instances - first))


def instance_seeds(seed: int, culture: str, n: int, instances: Array) -> Array:
    """48 bits each, which survive a trip through floats, JSON or a spreadsheet."""
    base = np.uint64(digest(f"{seed} {culture} {n}"))
    return (scramble(instances.astype(np.uint64) + base) >> np.uint64(16)).astype(np.int64)


def run_chunk(spec: Spec, chunk: Chunk) -> pa.Table:
    """One row for each instance and treatment, instance by instance."""
    culture, treatments = spec.cultures[chunk.culture], spec.treatments
    instances = np.arange(chunk.first, chunk.first + chunk.instances)
    seeds = instance_seeds(spec.seed, culture.name, chunk.n, instances)
    batch = Batch(*culture.draw_batch(chunk.n, seeds), seeds)
    best_rank_sum, best_mrk = best_of_batch(batch)
    markets = [] if spec.all_compiled else [culture.market(chunk.n, s) for s in seeds.tolist()]
    results = [
        batch.measures_of(each.row.run_batch(batch))
        if spec.is_compiled(each)
        else _one_by_one(spec, each, markets, seeds)
        for each in treatments
    ]
    for result in results:
        result["ark_ratio"] = result["rank_sum"] / best_rank_sum
        result["mrk_ratio"] = result["mrk"] / best_mrk

    which = np.tile(np.arange(len(treatments)), chunk.instances)
    this_culture = np.full(len(which), chunk.culture)
    columns = {
        "culture": pa.array([each.name for each in spec.cultures]).take(this_culture),
        "n": np.full(len(which), chunk.n),
        "instance": instances.repeat(len(treatments)),
        "seed": seeds.repeat(len(treatments)),
        "procedure": pa.array([each.name for each in treatments]).take(which),
        **_parameters([each.parameters for each in spec.cultures], this_culture),
        **_parameters([each.columns for each in treatments], which),
    }
    missing = np.full(chunk.instances, -1)
    names = dict.fromkeys(name for result in results for name in result)
    for name in sorted(names, key=lambda name: name in _COUNTS):
        values = np.stack([result.get(name, missing) for result in results], axis=1).ravel()
        columns[name] = pa.array(values, mask=values < 0) if name in _COUNTS else values
    return pa.table(columns)


def _parameters(settings: list[dict[str, Any]], which: Array) -> dict[str, pa.Array]:
    names = dict.fromkeys(name for setting in settings for name in setting)
    return {name: pa.array([each.get(name) for each in settings]).take(which) for name in names}


def _one_by_one(
    spec: Spec, treatment: Treatment, markets: list[Market], seeds: Array
) -> dict[str, Array]:
    run: Any = solve
    options = treatment.options
    if spec.household is not None:
        from abm.models._runs import run_quietly

        run, options = run_quietly, options | {"household": spec.household}
    rows = [
        run(market, treatment.procedure, seed, **options).measures
        for market, seed in zip(markets, seeds.tolist(), strict=True)
    ]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
