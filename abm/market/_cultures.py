"""Random housing markets."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from abm import _limits
from abm._errors import real_number, require_known, whole_number
from abm._jit import Array, kernel
from abm._random import Purpose, below, permute, settle_seed, stream, uniform
from abm.market._labels import Labels
from abm.market._lists import NO_TIES, Lists
from abm.market._market import Market, market_of
from abm.market._parts import Parts

# Each culture fills orders[instance, agent] from the generator rngs[instance].


@kernel
def _walsh(rngs: Array, orders: Array) -> None:
    """From the worst house up, take either end of what is left of the axis."""
    n = orders.shape[1]
    for instance in range(len(rngs)):
        rng = rngs[instance : instance + 1]
        for agent in range(n):
            left, right = 0, n - 1
            for place in range(n - 1, -1, -1):
                take_left = uniform(rng) < 0.5
                orders[instance, agent, place] = left if take_left else right
                left += take_left
                right -= not take_left


@kernel
def _conitzer(rngs: Array, orders: Array) -> None:
    """From a uniform peak, extend to the left or the right."""
    n = orders.shape[1]
    for instance in range(len(rngs)):
        rng = rngs[instance : instance + 1]
        for agent in range(n):
            left = right = below(rng, n)
            orders[instance, agent, 0] = left
            for place in range(1, n):
                go_left = (left > 0) & ((uniform(rng) < 0.5) | (right == n - 1))
                left -= go_left
                right += not go_left
                orders[instance, agent, place] = left if go_left else right


@kernel
def _impartial(rngs: Array, orders: Array) -> None:
    for instance in range(len(rngs)):
        for agent in range(orders.shape[1]):
            permute(rngs[instance : instance + 1], orders[instance, agent])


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


@kernel
def _points(rng: Array, n: int, dimensions: int) -> Array:
    points = np.empty((n, dimensions))
    for point in range(n):
        for dimension in range(dimensions):
            points[point, dimension] = uniform(rng)
    return points


def _euclidean(rngs: Array, orders: Array, dimensions: int) -> None:
    from scipy.spatial.distance import cdist

    n = orders.shape[1]
    for instance in range(len(rngs)):
        rng = rngs[instance : instance + 1]
        agents, houses = _points(rng, n, dimensions), _points(rng, n, dimensions)
        houses = houses[np.argsort(houses[:, 0])]  # on a line, house order is then the axis
        for first in range(0, n, 256):
            distance = cdist(agents[first : first + 256], houses, "sqeuclidean")
            orders[instance, first : first + 256] = np.argsort(distance, axis=1, kind="stable")


@kernel
def _endow(rngs: Array, endowments: Array) -> None:
    for instance in range(len(rngs)):
        permute(rngs[instance : instance + 1], endowments[instance])


CULTURES: dict[str, tuple[Callable[..., None], dict[str, Any]]] = {
    "ic-sp": (_walsh, {}),
    "up-sp": (_conitzer, {}),
    "ic": (_impartial, {}),
    "mallows": (_mallows, {"phi": 0.5}),
    "euclidean": (_euclidean, {"dimensions": 2}),
}
CULTURE_PARAMETERS = [name for _, defaults in CULTURES.values() for name in defaults]


class Culture(NamedTuple):
    """A culture with all its parameters checked and filled in."""

    name: str
    parameters: dict[str, Any]

    @classmethod
    def checked(cls, name: Any, given: Mapping[str, Any]) -> "Culture":
        require_known("culture", name, CULTURES)
        defaults = CULTURES[name][1]
        for parameter in given:
            require_known(f"{name} parameter", parameter, defaults)
        parameters = {**defaults, **given}
        if name == "mallows":
            parameters["phi"] = real_number("phi", parameters["phi"], 0, 1)
        if name == "euclidean":
            parameters["dimensions"] = whole_number("dimensions", parameters["dimensions"], 1)
            _limits.require_within(parameters["dimensions"], _limits.DIMENSIONS, "dimensions")
        return cls(name, parameters)

    @property
    def single_peaked(self) -> bool:
        return self.name in ("ic-sp", "up-sp") or self.parameters.get("dimensions") == 1

    def draw(self, n: int, rngs: Array) -> tuple[Array, Array]:
        """Orders and endowments, one instance for each generator."""
        orders = np.empty((len(rngs), n, n), np.int32)
        endowments = np.empty((len(rngs), n), np.int32)
        CULTURES[self.name][0](rngs, orders, *self.parameters.values())
        _endow(rngs, endowments)
        return orders, endowments

    def market(self, orders: Array, endowment: Array) -> Market:
        n = len(endowment)
        parts = Parts(
            Labels("agent", range(n)),
            Labels("house", range(n)),
            Lists(np.arange(n + 1, dtype=np.int64) * n, orders.ravel(), NO_TIES),
            endowment,
            np.ones(n, np.int64),
            np.arange(n, dtype=np.int32) if self.single_peaked else None,
        )
        return market_of(parts)


def checked_size(n: object) -> int:
    size = whole_number("n", n, 1)
    _limits.require_market_size(size, size, size * size)
    return size


def generate(
    n: int = 30, culture: str = "up-sp", seed: int | None = None, **parameters: Any
) -> Market:
    """Draw a housing market with complete strict lists and a uniform random endowment.

    Cultures: "ic-sp" (Walsh), "up-sp" (Conitzer), "ic", "mallows" (around the house order, with
    `phi=0.5`) and "euclidean" (uniform points in a cube, with `dimensions=2`).
    """
    chosen = Culture.checked(culture, parameters)
    orders, endowments = chosen.draw(checked_size(n), stream(settle_seed(seed), Purpose.MARKET))
    return chosen.market(orders[0], endowments[0])
