"""From a sweep's arguments to the values along each of its axes, and their cells in a row."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, product
from math import prod
from typing import Any, TypeAlias

import numpy as np

from abm._errors import MarketError, require_known, whole_number
from abm._numerics._random import digest
from abm._utils import _limits
from abm._utils._user_code import name_of
from abm.experiments._dependencies._fingerprint import dependencies_of, earlier_digests
from abm.market._market import Market

Cell: TypeAlias = str | int | float
_MOST = 100_000
_LONGEST_CELL = 59  # a longer value is named by its hash
_ORDERS = ("agent_order", "house_orders")  # options whose one value is a list


def as_list(values: object, name: str) -> list[Any]:
    """One value or several, as a list of plain Python values."""
    is_one = isinstance(values, str | Mapping | type) or hasattr(values, "edges")
    if is_one or not isinstance(values, Iterable) or getattr(values, "ndim", 1) != 1:
        items = [values]  # so a graph, a matrix or a data frame is one value
    else:
        items = list(islice(values, _MOST + 1))
    _limits.require_within(len(items), _MOST, f"values of {name}")
    if not items:
        raise MarketError(f"{name} is empty.", "Give at least one.")
    return [item.item() if isinstance(item, np.generic) else item for item in items]


def expand(entries: object, kind: str, argument: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Every entry, and every combination of the lists in {"name": "mallows", "phi": [0.2, 0.8]}."""
    for entry in as_list(entries, argument):
        if not isinstance(entry, Mapping):
            yield entry, {}
            continue
        if "name" not in entry:
            raise MarketError(f"The {kind} {dict(entry)!r} needs a 'name'.")
        if isinstance(entry["name"], list | tuple) or not all(isinstance(k, str) for k in entry):
            raise MarketError(
                f"The {kind} {dict(entry)!r} needs one 'name', and names for its parameters. "
                f"For several {kind}s, give a list of such mappings."
            )
        axes = {key: _values(key, value) for key, value in entry.items() if key != "name"}
        _limits.require_within(prod(map(len, axes.values())), _MOST, f"variants of a {kind}")
        for values in product(*axes.values()):
            yield entry["name"], dict(zip(axes, values, strict=True))


def without_none(parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if value is not None}


def _values(key: str, value: object) -> list[Any]:
    if key == "network":
        return network_values(value)
    return [value] if key in _ORDERS else as_list(value, key)


def network_values(value: object) -> list[Any]:
    """Each as a family's text, a list of pairs, or None."""
    if hasattr(value, "edges"):
        from abm.market._networks import edge_list

        return [edge_list(value)]
    if isinstance(value, Mapping):
        return [
            f"{name}:{','.join(f'{k}={v}' for k, v in without_none(given).items())}".rstrip(":")
            for name, given in expand(value, "network", "network")
        ]
    if not isinstance(value, list | tuple):
        return [value]
    if all(isinstance(pair, list | tuple) and all(map(np.isscalar, pair)) for pair in value):
        return [list(value)]
    return [network for each in value for network in network_values(each)]


def size_values(n: object, least: int = 1) -> list[int]:
    if isinstance(n, Mapping):
        for key in n:
            require_known("key of n", key, ("from", "to", "step"))
        first, last = (whole_number(f"n's {key!r}", n.get(key), least) for key in ("from", "to"))
        n = range(first, last + 1, whole_number("step", n.get("step", 1), 1))
    sizes = sorted(whole_number("n", size, least) for size in as_list(n, "n"))
    _limits.require_market_size(sizes[-1], 0, 0)
    return sizes


def cells_of(parameters: Mapping[str, object]) -> dict[str, Cell]:
    return {name: _cell(value) for name, value in without_none(parameters).items()}


def _cell(value: object) -> Cell:
    """A value as it is, or else text that tells it from others."""
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return str(value)
    if callable(value):
        return name_of(value)
    try:
        text = as_json(value)
    except (TypeError, ValueError):
        kind = "market" if isinstance(value, Market) else "custom"
        return f"{kind}-{dependencies_of(value).digest[:8]}"
    return text if len(text) <= _LONGEST_CELL else f"custom-{digest(text) >> 32:08x}"


def earlier_cell(value: object, cell: Cell) -> Cell:
    """What abm 0.2 had for a cell. It did not know a market's scores."""
    if isinstance(value, Market) and cell == _cell(value):
        return f"market-{list(earlier_digests(value))[-1][:8]}"
    return cell


def as_json(value: object) -> str:
    return json.dumps(value, default=_as_plain)


def _as_plain(value: object) -> object:
    if not isinstance(value, np.ndarray | np.generic | range):
        raise TypeError(f"{type(value).__name__} is not plain data")
    return np.asarray(value).tolist()
