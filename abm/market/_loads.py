"""How full each house and each group is."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from abm._utils._types import Array
from abm._utils._words import count, listing
from abm.market._labels import Label
from abm.market._market import Market
from abm.market._notebook import SHOWN_ROWS, html_table, rest_of
from abm.market._views import group_load_of, load_of

if TYPE_CHECKING:
    from abm.market._base_outcome import BaseOutcome


class Load(NamedTuple):
    """The agents `placed` in a house or group. Only a house can have a `minimum` or a `group`."""

    name: Label
    placed: int
    capacity: int
    minimum: int = 0
    group: Label | None = None


@dataclass(frozen=True)
class Loads:
    """A `Load` for each house and each group, and the houses with a minimum that got nobody."""

    houses: list[Load]
    groups: list[Load]
    closed: list[Label]

    def _repr_html_(self) -> str:
        closed = f" Closed: {listing(self.closed)}." if self.closed else ""
        tables = _loads_html("house", self.houses, Load._fields, closed)
        if self.groups:
            tables += _loads_html("group", self.groups, ("name", "placed", "capacity"))
        return tables


def _loads_html(kind: str, loads: list[Load], fields: tuple[str, ...], note: str = "") -> str:
    placed = sum(load.placed for load in loads)
    caption = f"{count(placed, 'agent')} in {count(len(loads), kind)}.{note}"
    rows = ([getattr(load, name) for name in fields] for load in loads[:SHOWN_ROWS])
    return html_table(caption, [kind, *fields[1:]], rows, rest_of(len(loads)))


def loads_matter(market: Market) -> bool:
    """Whether the loads say more than the allocation does at a glance."""
    return market.has_rules or bool((market.arrays.capacity > 1).any())


def loads_of(outcome: "BaseOutcome") -> Loads:
    return loads_under(outcome.market, outcome.assignment)


def loads_under(market: Market, assignment: Array) -> Loads:
    rules = market.rule_arrays
    load = load_of(market, assignment)
    houses = map(
        Load,
        market.house_labels.names,
        load.tolist(),
        market.arrays.capacity.tolist(),
        rules.minimum.tolist(),
        market.group_labels.of(rules.group),
    )
    groups = map(
        Load,
        market.group_labels.names,
        group_load_of(market, load).tolist(),
        rules.group_capacity.tolist(),
    )
    closed = ((rules.minimum > 0) & (load == 0)).nonzero()[0]
    return Loads(list(houses), list(groups), market.house_labels.of(closed))
