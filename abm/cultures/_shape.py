"""A market's shape: its houses and seats, how long and coarse the lists are, and who is housed."""

from dataclasses import asdict, dataclass, fields

import numpy as np

from abm._errors import real_number, whole_number
from abm._numerics._kernel import kernel
from abm._numerics._random import permute, uniform
from abm._utils import _limits
from abm._utils._types import Array
from abm.market._lists import Lists, entry_places, only_entries, sort_ties, tiered


@dataclass(frozen=True)
class Shape:
    """The parameters that every culture takes. None leaves that side of the market as drawn."""

    m: int | None = None
    capacity: int | None = None
    length: int | None = None
    tiers: int | None = None
    tenants: float | None = None

    @classmethod
    def checked(cls, **given: object) -> "Shape":
        def whole(name: str, least: int) -> int | None:
            return None if given.get(name) is None else whole_number(name, given[name], least)

        tenants = given.get("tenants")
        shape = cls(
            whole("m", 1),
            whole("capacity", 0),
            whole("length", 1),
            whole("tiers", 1),
            None if tenants is None else real_number("tenants", tenants, 0, 1),
        )
        _limits.require_market_size(0, shape.m or 0, 0)
        _limits.require_within(shape.capacity or 0, _limits.CAPACITY, "seats in a house")
        return shape

    @property
    def given(self) -> dict[str, int | float]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def kept_of(self, length: int) -> int:
        """How many houses are left of a list of this length."""
        return length if self.length is None else min(self.length, length)

    def tenants_among(self, agents: int) -> int:
        return agents if self.tenants is None else round(self.tenants * agents)

    def seats_of(self, houses: int) -> Array:
        return np.full(houses, 1 if self.capacity is None else self.capacity, np.int64)

    def applied_to(self, lists: Lists, rng: Array) -> Lists:
        """Cut to `length`, then into `tiers`. A cut through a tie falls at random."""
        if self.length is None and self.tiers is None:
            return lists
        if len(lists.ahead):
            lists = sort_ties(lists, permutation(rng, len(lists.house)))
        if self.length is not None and np.diff(lists.start).max() > self.length:
            lists = only_entries(lists, entry_places(lists) < self.length)
        lists = self.in_tiers(lists)
        return sort_ties(lists, lists.house)  # so that a tie tells nothing of the drawn order

    def in_tiers(self, lists: Lists) -> Lists:
        return lists if self.tiers is None else _coarsened(lists, self.tiers)

    def endowments(self, agents: int, capacity: Array, rngs: Array) -> Array:
        """What `endowment` gives for each generator."""
        tenants = self.tenants_among(agents)
        if 0 < tenants < capacity.sum():
            each_rng = np.split(rngs, len(rngs))
            return np.array([self.endowment(agents, capacity, rng) for rng in each_rng])
        held = np.full(agents, -1, np.int32)
        if tenants:  # every seat is taken, so none is drawn
            held[: capacity.sum()] = np.repeat(np.arange(len(capacity)), capacity)
        orders = np.empty((len(rngs), agents), np.int32)
        permute_each(rngs, orders)
        return held.take(orders)

    def endowment(self, agents: int, capacity: Array, rng: Array) -> Array:
        seats = _drawn_seats(capacity, self.tenants_among(agents), rng)
        held = np.full(agents, -1, np.int32)
        held[: len(seats)] = seats
        return held[permutation(rng, agents)]


SHAPE_PARAMETERS = tuple(each.name for each in fields(Shape))


def _coarsened(lists: Lists, tiers: int) -> Lists:
    opens_tier = np.zeros(len(lists.house), np.bool_)
    _open_tiers(lists.start, min(tiers, len(lists.house) + 1), opens_tier)
    return tiered(lists.start, lists.house, opens_tier)


@kernel
def _open_tiers(start: Array, tiers: int, opens_tier: Array) -> None:
    for agent in range(len(start) - 1):
        length = start[agent + 1] - start[agent]
        size = length // tiers
        larger = length % tiers
        for tier in range(min(tiers, length)):
            opens_tier[start[agent] + tier * size + min(tier, larger)] = True


def _drawn_seats(capacity: Array, wanted: int, rng: Array) -> Array:
    """The houses of a uniform set of seats. Seats are never listed: there may be billions."""
    free = capacity.copy() if wanted < capacity.sum() else np.zeros_like(capacity)
    while free.any() and (missing := wanted - (capacity - free).sum()):
        last_ticket = np.cumsum(free) - 1
        tickets = (uniforms(rng, missing) * free.sum()).astype(np.int64)
        houses = np.searchsorted(last_ticket, np.unique(np.minimum(tickets, last_ticket[-1])))
        free -= np.bincount(houses, minlength=len(free))
    return np.repeat(np.arange(len(capacity), dtype=np.int32), capacity - free)


def permutation(rng: Array, size: int) -> Array:
    order = np.empty((1, size), np.int32)
    permute_each(rng, order)
    return order[0]


@kernel
def permute_each(rngs: Array, rows: Array) -> None:
    for instance in range(len(rngs)):
        permute(rngs[instance : instance + 1], rows[instance])


def uniforms(rng: Array, size: int) -> Array:
    numbers = np.empty(size)
    _fill_uniformly(rng, numbers)
    return numbers


@kernel
def _fill_uniformly(rng: Array, numbers: Array) -> None:
    for place in range(len(numbers)):
        numbers[place] = uniform(rng)
