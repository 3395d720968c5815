"""The cultures that draw each agent's order of the houses from a distribution."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from types import MappingProxyType

import numpy as np

from abm._errors import real_number, whole_number
from abm._numerics._kernel import kernel
from abm._numerics._random import Purpose, below, permute, stream, streams, uniform
from abm._utils import _limits
from abm._utils._types import Array
from abm.cultures._culture import Culture, Newcomers, Parameters, Size
from abm.cultures._drawn import DrawnMarkets
from abm.cultures._shape import uniforms
from abm.market._labels import Labels
from abm.market._lists import NO_TIES, Lists
from abm.market._market import Market
from abm.market._parts import read_only

_BLOCK = 2**20  # entries of whole lists that are held at once


class OrderCulture(Culture):
    on_axis = False  # whether whole lists are single-peaked on the house order
    draws_whole_lists = True  # whether it must draw them whole, even if `length` then cuts them

    def fill(self, rngs: Array, orders: Array, m: int) -> None:
        """Fill `orders[instance, agent]` with the best of `m` houses, from `rngs[instance]`."""
        raise NotImplementedError

    def houses_for(self, n: int) -> int:
        return self.shape.m or n

    def size(self, n: object) -> Size:
        agents = super().size(n).agents
        m = self.houses_for(agents)
        entries = agents * self.shape.kept_of(m)
        _limits.require_market_size(agents, m, entries)
        if self.draws_whole_lists:
            what = f"list entries, which {self.name} draws before it cuts the lists,"
            way_out = "Use fewer houses, or ic or up-sp."
            _limits.require_within(agents * m, _limits.ENTRIES, what, way_out)
        return Size(agents, entries)

    def market(self, n: int, seed: int) -> Market:
        m = self.houses_for(n)
        rng = stream(seed, Purpose.MARKET)
        orders = np.empty((1, n, self.shape.kept_of(m)), np.int32)
        self.fill(rng, orders, m)
        axis = np.arange(m, dtype=np.int32) if self.on_axis else None
        houses = Labels("house", range(m))
        return self.shaped_market(_as_lists(orders[0]), houses, self.shape.seats_of(m), axis, rng)

    def newcomers(self, n: int, seed: int) -> Newcomers:
        return partial(self._newcomer, self.houses_for(n))

    def _newcomer(self, m: int, rng: Array) -> Lists:
        orders = np.empty((1, 1, self.shape.kept_of(m)), np.int32)
        self.fill(rng, orders, m)
        return self.shape.applied_to(_as_lists(orders[0]), rng)

    def single_peaked(self, n: int) -> bool:
        m = self.houses_for(n)
        return self.on_axis and self.shape.kept_of(m) == m  # else a tenant's house may break it

    def batched(self, n: int) -> bool:
        shape = self.shape
        square = self.houses_for(n) == n and shape.capacity in (None, 1)
        strict = shape.tiers is None or shape.tiers >= n
        return square and strict and shape.kept_of(n) == n and shape.tenants_among(n) == n

    def draw_batch(self, n: int, seeds: Array) -> tuple[Array, Array]:
        """The strict orders and the endowment of each seed's market."""
        m = self.houses_for(n)
        rngs = streams(seeds, Purpose.MARKET)
        orders = np.empty((len(seeds), n, self.shape.kept_of(m)), np.int32)
        together = len(seeds)
        if self.draws_whole_lists and orders.shape[2] < m:
            together = max(_BLOCK // (n * m), 1)
        for first in range(0, len(seeds), together):
            self.fill(rngs[first : first + together], orders[first : first + together], m)
        return orders, self.shape.endowments(n, self.shape.seats_of(m), rngs)

    def draw_many(self, n: int, seeds: Array) -> DrawnMarkets:
        m = self.houses_for(n)
        orders, endowments = self.draw_batch(n, seeds)
        start, _, ahead = self.shape.in_tiers(_as_lists(orders[0]))
        if len(ahead):  # so that a tie tells nothing of the drawn order
            length = orders.shape[2]
            for first, last in pairwise([*np.unique(ahead[:length]), length]):
                orders[:, :, first:last].sort()
        agents = Labels("agent", range(n))
        houses = Labels("house", range(m))
        axis = np.arange(m, dtype=np.int32) if self.on_axis else None
        seats = read_only(self.shape.seats_of(m))  # here once, and not for every market
        start = read_only(start)
        ahead = read_only(ahead)
        return DrawnMarkets(orders, endowments, start, ahead, agents, houses, seats, axis)


def _as_lists(orders: Array) -> Lists:
    agents, length = orders.shape
    return Lists(
        np.arange(0, (agents + 1) * length, length, dtype=np.int64), orders.ravel(), NO_TIES
    )


def _fill_and_cut(fill: Callable[[Array, Array], None], rngs: Array, orders: Array, m: int) -> None:
    """For a kernel that can only draw whole lists."""
    instances, agents, length = orders.shape
    if length == m:
        fill(rngs, orders)
        return
    block = max(_BLOCK // m, 1)
    for first in range(0, agents, block):
        whole = np.empty((instances, min(block, agents - first), m), np.int32)
        fill(rngs, whole)
        orders[:, first : first + block] = whole[:, :, :length]


class Walsh(OrderCulture):
    name = "ic-sp"
    on_axis = True

    def fill(self, rngs: Array, orders: Array, m: int) -> None:
        _fill_and_cut(_walsh, rngs, orders, m)


@kernel
def _walsh(rngs: Array, orders: Array) -> None:
    """From the worst house up, take either end of what is left of the axis."""
    m = orders.shape[2]
    for instance in range(len(rngs)):
        rng = rngs[instance : instance + 1]
        for agent in range(orders.shape[1]):
            left = 0
            right = m - 1
            for place in range(m - 1, -1, -1):
                take_left = uniform(rng) < 0.5
                orders[instance, agent, place] = left if take_left else right
                left += take_left
                right -= not take_left


class Conitzer(OrderCulture):
    name = "up-sp"
    on_axis = True
    draws_whole_lists = False

    def fill(self, rngs: Array, orders: Array, m: int) -> None:
        _conitzer(rngs, orders, m)


@kernel
def _conitzer(rngs: Array, orders: Array, m: int) -> None:
    """From a uniform peak, extend to the left or the right."""
    for instance in range(len(rngs)):
        rng = rngs[instance : instance + 1]
        for agent in range(orders.shape[1]):
            left = below(rng, m)
            right = left
            orders[instance, agent, 0] = left
            for place in range(1, orders.shape[2]):
                go_left = (left > 0) & ((uniform(rng) < 0.5) | (right == m - 1))
                left -= go_left
                right += not go_left
                orders[instance, agent, place] = left if go_left else right


class Impartial(OrderCulture):
    name = "ic"
    draws_whole_lists = False

    def fill(self, rngs: Array, orders: Array, m: int) -> None:
        if orders.shape[2] == m:
            _impartial(rngs, orders)
        else:
            _impartial_best(rngs, orders, m)


@kernel
def _impartial(rngs: Array, orders: Array) -> None:
    for instance in range(len(rngs)):
        for agent in range(orders.shape[1]):
            permute(rngs[instance : instance + 1], orders[instance, agent])


@kernel
def _impartial_best(rngs: Array, orders: Array, m: int) -> None:
    """The first steps of a shuffle. They are uniform from any order, so agents share one deck."""
    for instance in range(len(rngs)):
        rng = rngs[instance : instance + 1]
        deck = np.arange(m).astype(np.int32)
        for agent in range(orders.shape[1]):
            for place in range(orders.shape[2]):
                drawn = place + below(rng, m - place)
                deck[place], deck[drawn] = deck[drawn], deck[place]
                orders[instance, agent, place] = deck[place]


class Mallows(OrderCulture):
    name = "mallows"
    defaults = MappingProxyType({"phi": 0.5})

    def __init__(self, given: Parameters) -> None:
        super().__init__(given)
        self.phi = real_number("phi", self.own["phi"], 0, 1)
        self.own["phi"] = self.phi

    def fill(self, rngs: Array, orders: Array, m: int) -> None:
        _fill_and_cut(lambda rngs, whole: _mallows(rngs, whole, self.phi), rngs, orders, m)


@kernel
def _mallows(rngs: Array, orders: Array, phi: float) -> None:
    """Repeated insertion: a house jumps j earlier ones with odds proportional to phi**j."""
    for instance in range(len(rngs)):
        for agent in range(orders.shape[1]):
            order = orders[instance, agent]
            for house in range(len(order)):
                draw = uniform(rngs[instance : instance + 1])
                if phi == 0 or phi == 1:
                    jump = int(phi * draw * (house + 1))
                else:
                    mass = 1 - phi ** (house + 1)
                    jump = min(house, int(np.log1p(-draw * mass) / np.log(phi)))
                for place in range(house, house - jump, -1):
                    order[place] = order[place - 1]
                order[house - jump] = house


class Euclidean(OrderCulture):
    name = "euclidean"
    defaults = MappingProxyType({"dimensions": 2})

    def __init__(self, given: Parameters) -> None:
        super().__init__(given)
        self.dimensions = whole_number("dimensions", self.own["dimensions"], 1)
        _limits.require_within(self.dimensions, _limits.DIMENSIONS, "dimensions")
        self.own["dimensions"] = self.dimensions
        self.on_axis = self.dimensions == 1

    def size(self, n: object) -> Size:
        size = super().size(n)
        coordinates = (size.agents + self.houses_for(size.agents)) * self.dimensions
        _limits.require_within(coordinates, _limits.ENTRIES, "coordinates", "Use fewer dimensions.")
        return size

    def fill(self, rngs: Array, orders: Array, m: int) -> None:
        for instance in range(len(rngs)):
            agents, houses = self._locations(rngs[instance : instance + 1], orders.shape[1], m)
            _nearest_first(agents, houses, orders[instance])

    def newcomers(self, n: int, seed: int) -> Newcomers:
        _, houses = self._locations(stream(seed, Purpose.MARKET), n, self.houses_for(n))
        return partial(self._newcomer_among, houses)

    def _newcomer_among(self, houses: Array, rng: Array) -> Lists:
        orders = np.empty((1, self.shape.kept_of(len(houses))), np.int32)
        _nearest_first(self._points(rng, 1), houses, orders)
        return self.shape.applied_to(_as_lists(orders), rng)

    def _points(self, rng: Array, count: int) -> Array:
        return uniforms(rng, count * self.dimensions).reshape(count, self.dimensions)

    def _locations(self, rng: Array, n: int, m: int) -> tuple[Array, Array]:
        agents = self._points(rng, n)
        houses = self._points(rng, m)
        return agents, houses[np.argsort(houses[:, 0])]  # on a line, house order is then the axis


def _nearest_first(agents: Array, houses: Array, orders: Array) -> None:
    from scipy.spatial.distance import cdist

    block = max(_BLOCK // len(houses), 1)
    for first in range(0, len(agents), block):
        distance = cdist(agents[first : first + block], houses, "sqeuclidean")
        whole = np.argsort(distance, axis=1, kind="stable")
        orders[first : first + block] = whole[:, : orders.shape[1]]
