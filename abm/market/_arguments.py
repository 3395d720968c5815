"""Turn a market's arguments into checked arrays."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from abm._errors import MarketError, nearest, whole_number
from abm._utils import _limits
from abm._utils._types import Array
from abm.market._labels import Label, Labels, as_label, as_sequence, natural_order
from abm.market._lists import NO_TIES, Lists, offsets, tiered

_TIE = (list, tuple, set, frozenset, np.ndarray, range)
_PLAIN = {str, int}
_BLOCK = 50_000  # entries that stay in the cache between being checked and being copied


def as_mapping(value: Any, name: str, shape: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise MarketError(f"{name} must map {shape}, such as a dict; got {type(value).__name__}.")
    return value


def labelled_lists(
    agents: Labels, given: Sequence[Any], houses: Any, held: Sequence[Any]
) -> tuple[Labels, Lists]:
    """Number the houses, and flatten each agent's list."""
    rows = [
        row if type(row) is list else as_sequence(row, f"the preferences of {agent!r}")
        for agent, row in zip(agents.names, given, strict=True)
    ]
    _limits.require_market_size(len(rows), 0, sum(map(len, rows)))
    opens_tier = None
    if not set(map(type, chain.from_iterable(rows))) <= _PLAIN:
        rows, opens_tier = _flatten_ties(agents, rows)
    if houses is None:
        named = set(chain.from_iterable(rows))
        named.update(as_label(house, "a house") for house in held if house is not None)
        houses = natural_order(named)
    labels = Labels.checked("house", as_sequence(houses, "houses"))
    start = offsets(np.fromiter(map(len, rows), np.int64, len(rows)))
    _limits.require_market_size(len(rows), len(labels), int(start[-1]))
    try:
        numbers = map(labels.numbers.__getitem__, chain.from_iterable(rows))
        house = np.fromiter(numbers, np.int32, start[-1])
    except KeyError as error:
        unknown = error.args[0]
        agent = next(name for name, row in zip(agents.names, rows, strict=True) if unknown in row)
        raise MarketError(
            f"{agent!r} lists the unknown house {unknown!r}.{nearest(unknown, labels.names)}",
            "Correct it, or add it to the houses.",
        ) from None
    if opens_tier is None:
        return labels, Lists(start, house, NO_TIES)
    return labels, tiered(start, house, opens_tier)


def _flatten_ties(agents: Labels, rows: Sequence[Any]) -> tuple[list[Any], Array]:
    """The rows without inner lists, and for each entry whether it begins a tier."""
    flat_rows = []
    opens_tier = []
    for agent, row in zip(agents.names, rows, strict=True):
        flat: list[Label] = []
        for item in row:
            tier = item if isinstance(item, _TIE) else (item,)
            if not len(tier):
                raise MarketError(f"The list of {agent!r} has an empty tie.", "Leave it out.")
            if not set(map(type, tier)) <= _PLAIN:
                tier = [as_label(house, f"a house in the list of {agent!r}") for house in tier]
            flat += natural_order(tier) if isinstance(item, set | frozenset) else tier
            opens_tier += [True] + [False] * (len(tier) - 1)
        flat_rows.append(flat)
    return flat_rows, np.array(opens_tier, bool)


def labelled_assignment(agents: Labels, houses: Labels, held: Any, name: str) -> Array:
    """House numbers, −1 for none, from a mapping of agents to houses."""
    assignment = np.full(len(agents), -1, np.int32)
    where = f"the {name}"
    for agent, house in as_mapping(held, f"The {name}", "agents to houses").items():
        number = agents.number(agent, where)
        if house is not None:
            assignment[number] = houses.number(house, where)
    return assignment


def labelled_capacities(houses: Labels, capacities: Any) -> Array:
    if not isinstance(capacities, Mapping):
        return np.full(len(houses), _seats("capacities", capacities), np.int64)
    capacity = np.ones(len(houses), np.int64)
    for house, seats in capacities.items():
        number = houses.number(house, "capacities (the list of houses adds one that nobody lists)")
        capacity[number] = _seats(f"The capacity of {house!r}", seats, required=True)
    return capacity


def _seats(name: str, seats: Any, required: bool = False) -> int:
    seats = 1 if seats is None and not required else whole_number(name, seats)
    _limits.require_within(seats, _limits.CAPACITY, "seats in a house")
    return seats


def integer_array(values: Any, name: str, dimensions: int) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:
        raise MarketError(f"The rows of {name} differ in length.", "Pad them with -1.") from None
    if array.ndim != dimensions:
        raise MarketError(f"{name} must be a {dimensions}-D array, not {array.ndim}-D.")
    if array.size and array.dtype.kind not in "iu":
        raise MarketError(f"{name} must hold integers, not {array.dtype}.")
    return array


def numbered_lists(orders: Any, houses: Any, others: Sequence[Any]) -> tuple[int, Lists]:
    """Count the houses, and flatten rows padded with −1. `others` may name more houses."""
    orders = integer_array(orders, "orders", 2)
    agents, width = orders.shape
    _limits.require_market_size(agents, 0, orders.size)
    low = 0
    high = -1
    narrow = np.empty(orders.shape, np.int32)
    rows = max(_BLOCK // max(width, 1), 1)
    for first in range(0, agents if width else 0, rows):
        block = orders[first : first + rows]
        low = min(low, int(block.min()))
        high = max(high, int(block.max()))
        narrow[first : first + rows] = block
    if houses is None:
        houses = 1 + max([high, *(int(more.max()) for more in others if more.size)])
    houses = whole_number("houses", houses)
    _limits.require_market_size(agents, houses, 0)
    if low < -1 or high >= houses:
        agent, place = np.argwhere((orders < -1) | (orders >= houses))[0]
        raise MarketError(
            f"Row {agent} of orders holds {orders[agent, place]}. "
            f"Houses are numbered 0 to {houses - 1}, and -1 pads a row."
        )
    if low >= 0:
        start = np.arange(agents + 1, dtype=np.int64) * width
        return houses, Lists(start, narrow.ravel(), NO_TIES)
    listed = orders >= 0
    gaps = np.flatnonzero((listed[:, 1:] > listed[:, :-1]).any(axis=1))
    if len(gaps):
        raise MarketError(f"Row {gaps[0]} of orders has a house after -1.", "Pad only at the end.")
    return houses, Lists(offsets(listed.sum(axis=1)), narrow[listed], NO_TIES)


def numbered_assignment(held: Any, agents: int, houses: int, name: str) -> Array:
    held = integer_array(held, name, 1)
    if len(held) != agents:
        raise MarketError(
            f"{name} has {len(held)} entries for {agents} agents.", "Use -1 for none."
        )
    wrong = np.flatnonzero((held < -1) | (held >= houses))
    if len(wrong):
        raise MarketError(
            f"{name} gives agent {wrong[0]} house {held[wrong[0]]}. "
            f"Houses are numbered 0 to {houses - 1}, and -1 is none."
        )
    return held.astype(np.int32)


def numbered_capacities(capacities: Any, houses: int) -> Array:
    if not isinstance(capacities, _TIE):
        return labelled_capacities(Labels("house", range(houses)), capacities)
    capacity = integer_array(capacities, "capacities", 1)
    if len(capacity) != houses:
        raise MarketError(
            f"capacities has {len(capacity)} entries for {houses} houses.",
            "Give one for each house, and houses= if some are on no list.",
        )
    for house in (capacity.argmin(), capacity.argmax()) if houses else ():
        _seats(f"The capacity of house {house}", capacity[house].item())
    return capacity.astype(np.int64)
