"""A chunk's results as one table, and tables as a frame."""

import json
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from abm._errors import MarketError
from abm._utils._types import Array
from abm.experiments._spec._axes import Cell
from abm.experiments._spec._spec import PERIOD_MEASURES, Spec
from abm.measures._measures import BASICS, COUNTS, RATIOS, MeasureRow

if TYPE_CHECKING:
    import pandas as pd

# The usual measures that are not whole numbers.
_KINDS: dict[str, type] = {"proved": bool, "ark": float, "mean_deal_size": float}
_KINDS |= dict.fromkeys(RATIOS, float)
_EXACT_IN_A_FLOAT = 2**53
_DTYPES = {float: np.float64, int: np.int64, bool: np.bool_}
_SOLVERS = b"solvers"  # in a table's metadata: pairs of a procedure and a solver, as JSON


class Block(NamedTuple):
    """One treatment's rows: each one's place among the chunk's instances, and its measures."""

    instance: Array
    measures: Mapping[str, Array]  # NaN where missing
    solvers: frozenset[str] = frozenset()


def columns_of(rows: Sequence[MeasureRow]) -> dict[str, Array]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: np.array([row.get(name) for row in rows], float) for name in names}


def table_of(
    spec: Spec, culture: int, n: int, instances: Array, seeds: Array, blocks: list[Block]
) -> pa.Table:
    sizes = [len(block.instance) for block in blocks]
    instance = np.concatenate([block.instance for block in blocks])
    order = np.argsort(instance, kind="stable")
    instance = instance.take(order)
    choices_made = np.indices((len(spec.procedures), len(spec.households), len(spec.models)))
    of_each_row = choices_made.reshape(3, -1).repeat(sizes, axis=1).take(order, axis=1)
    chosen = (np.full(len(order), culture), *of_each_row)
    columns = {
        "culture": pa.array([each.name for each in spec.culture_choices]).take(chosen[0]),
        "n": np.full(len(order), n),
        "instance": instances.take(instance),
        "seed": seeds.take(instance),
        "procedure": pa.array([each.name for each in spec.procedures]).take(chosen[1]),
    }
    for choices, names, which in zip(
        spec.axes.values(), spec.parameters.values(), chosen, strict=True
    ):
        for name in names:
            columns[name] = _cells([each.cells.get(name) for each in choices]).take(which)
    for name, kind in _measures(spec, blocks).items():
        if name in columns:
            raise MarketError(
                f"{name!r} names both a parameter and a count.", "Rename the parameter."
            )
        parts = [
            block.measures[name] if name in block.measures else np.full(size, np.nan)
            for block, size in zip(blocks, sizes, strict=True)
        ]
        columns[name] = _typed(np.concatenate(parts).take(order), kind)
    solvers = {
        (treatment.procedure.name, solver)
        for treatment, block in zip(spec.treatments, blocks, strict=True)
        for solver in block.solvers
    }
    return pa.table(columns, metadata={_SOLVERS: json.dumps(sorted(solvers))} if solvers else None)


def solvers_in(table: pa.Table) -> set[tuple[str, str]]:
    """Each pair of a procedure and a solver that took part in its runs."""
    metadata = table.schema.metadata or {}
    return set(map(tuple, json.loads(metadata.get(_SOLVERS, "[]"))))


def _cells(values: Sequence[Cell | None]) -> pa.Array:
    """Values that share no type become text."""
    kinds = {type(value) for value in values if value is not None}
    fits = all(abs(value) < _EXACT_IN_A_FLOAT for value in values if isinstance(value, int))
    if fits and (len(kinds) == 1 or kinds == {int, float}):
        return pa.array(values)
    return pa.array([None if value is None else str(value) for value in values])


def _measures(spec: Spec, blocks: list[Block]) -> dict[str, type]:
    """The columns after the parameters, in order, and the type of each."""
    found = dict.fromkeys(name for block in blocks for name in block.measures)
    usual = ("step", *BASICS, *RATIOS, *(PERIOD_MEASURES if spec.is_open else ()), *COUNTS)
    kinds = {name: _KINDS.get(name, int) for name in usual if name in found}
    kinds |= {each.name: each.kind for each in spec.measures}
    kinds |= {name: float for name in found if name not in kinds}
    are_means = spec.is_open and not spec.steps
    return dict.fromkeys(kinds, float) if are_means else kinds


def _typed(values: Array, kind: type) -> pa.Array:
    if kind is float or values.dtype.kind != "f":
        return pa.array(values.astype(_DTYPES[kind], copy=False))
    missing = np.isnan(values)
    return pa.array(np.where(missing, 0, values).astype(_DTYPES[kind]), mask=missing)


def to_frame(tables: list[pa.Table], attrs: Mapping[str, object]) -> "pd.DataFrame":
    import pandas as pd

    table = pa.concat_tables(tables, promote_options="default")  # a count may be in only some
    frame = table.to_pandas(use_threads=False, memory_pool=pa.system_memory_pool())
    for name, column in zip(table.column_names, table.columns, strict=True):
        if column.null_count and pa.types.is_integer(column.type):  # else 2 would become 2.0
            frame[name] = frame[name].astype(pd.Int64Dtype())
        elif column.null_count and pa.types.is_boolean(column.type):
            frame[name] = frame[name].astype(pd.BooleanDtype())
    frame.attrs = deepcopy(dict(attrs))
    for procedure, solver in sorted({pair for each in tables for pair in solvers_in(each)}):
        frame.attrs.setdefault("solvers", {}).setdefault(procedure, []).append(solver)
    return frame
