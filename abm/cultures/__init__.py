"""Random markets. A name or a user's function becomes a `Culture` here, once.

Other packages import `_sample`.
"""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import TypeAlias, TypeVar

from abm._errors import require_known
from abm._numerics._random import settle_seed
from abm.cultures._culture import Culture, Newcomers, Parameters, Size
from abm.cultures._orders import Conitzer, Euclidean, Impartial, Mallows, Walsh
from abm.cultures._own import CultureFunction, OwnCulture, parameters_of
from abm.cultures._sample import Sample
from abm.cultures._shape import SHAPE_PARAMETERS, permutation, permute_each
from abm.market._market import Market

__all__ = [
    "CULTURES",
    "CULTURE_PARAMETERS",
    "SHAPE_PARAMETERS",
    "Culture",
    "CultureLike",
    "Newcomers",
    "Size",
    "as_culture",
    "checked_size",
    "generate",
    "names_taken_by",
    "permutation",
    "permute_each",
    "split_culture",
]

CultureLike: TypeAlias = str | CultureFunction
_Value = TypeVar("_Value")

# Those that need nothing but a seed.
CULTURES: Mapping[str, type[Culture]] = MappingProxyType(
    {each.name: each for each in (Walsh, Conitzer, Impartial, Mallows, Euclidean)}
)
_BUILT_IN: Mapping[str, type[Culture]] = {**CULTURES, Sample.name: Sample}
CULTURE_PARAMETERS = (
    *(name for each in _BUILT_IN.values() for name in each.defaults),
    *SHAPE_PARAMETERS,
)


def as_culture(given: CultureLike, parameters: Parameters) -> Culture:
    if callable(given):
        return OwnCulture(given, parameters)
    require_known("culture", given, _BUILT_IN)
    return _BUILT_IN[given](parameters)


def names_taken_by(given: CultureLike) -> tuple[str, ...]:
    """The keywords that go to this culture rather than to the procedure.

    A built-in one gets the other cultures' parameters too, so that it can refuse them by name.
    """
    return (*parameters_of(given), *SHAPE_PARAMETERS) if callable(given) else CULTURE_PARAMETERS


def split_culture(
    given: CultureLike, keywords: Mapping[str, _Value]
) -> tuple[Culture, dict[str, _Value]]:
    """The culture with its parameters from `keywords`, and the keywords that are left."""
    names = names_taken_by(given)
    parameters = {name: value for name, value in keywords.items() if name in names}
    rest = {name: value for name, value in keywords.items() if name not in names}
    return as_culture(given, parameters), rest


def checked_size(n: object) -> int:
    """An `n` for which complete lists over as many houses are within the limits."""
    return Impartial({}).size(n).agents


def generate(
    n: int = 30, culture: CultureLike = "up-sp", seed: int | None = None, **parameters: object
) -> Market:
    """Draw a market. By default it is a housing market with complete strict lists.

    Args:
        n: the number of agents.
        culture: "ic-sp" (Walsh), "up-sp" (Conitzer), "ic", "mallows" (around the house order,
            with `phi=0.5`), "euclidean" (uniform points in a cube, with `dimensions=2`), "sample"
            (copies of the lists in `source=`, a market or a file), or your own function
            `(n, rng, ...)`, which returns a `Market` or a row of house numbers for each agent.
        seed: fixes the market.
        parameters: the culture's own, and these, which apply in this order:
            `m` houses (n by default) of `capacity` seats (1);
            lists of the best `length` houses;
            cut into `tiers` ties of near-equal size, the larger first;
            a share `tenants` (1) of the agents in uniformly drawn seats, as far as seats last.

    Returns:
        A `Market`. The same arguments and seed give the same one.

    Raises:
        MarketError: for an unknown culture or parameter, or a market past the limits.

    With `length`, "ic" and "up-sp" take time and memory in proportion to the lists.

    Example:
        >>> generate(200, "mallows", seed=1, m=20, capacity=10, length=5, tiers=3, tenants=0.5)
        <Market of 200 agents, 20 houses, 200 seats, 100 tenants, with ties>
        >>> generate(4, lambda n, rng: [rng.permutation(3) for _ in range(n)], seed=1)
        <Market of 4 agents, 3 houses, 3 tenants>
    """
    chosen = as_culture(culture, parameters)
    return chosen.market(chosen.size(n).agents, settle_seed(seed))
