"""Households of one class among plain ones."""

from collections.abc import Callable
from copy import copy
from functools import lru_cache
from typing import TYPE_CHECKING

from abm._errors import MarketError, real_number
from abm._numerics._random import Purpose, digest, stream
from abm._utils._types import Array
from abm._utils._user_code import name_of
from abm.agents._household import Household
from abm.agents._parameters import configured, copy_configured
from abm.cultures import permutation
from abm.market._labels import Label

if TYPE_CHECKING:
    from abm.models._market_model import MarketModel


class Mix:
    """Households of one class among plain ones. Pass it as a model's `household=`.

    A sweep makes its households this way, so the same `Mix` and seed replay one of its rows.

    Args:
        household: a `Household` subclass, or any callable `(model, label)` that makes one.
        share: round(share × n) households are of it, drawn from the model's seed, and the rest
            are plain. A larger share includes a smaller one. Each newcomer to an open market is
            of it with this probability.
        parameters: values for its class attributes, or for keywords of its `__init__`.

    Raises:
        MarketError: for a share outside 0 to 1, or a parameter that the class lacks.

    Example:
        >>> from abm.models import HouseMarketModel
        >>> class Settled(Household):
        ...     gain = 3
        >>> model = HouseMarketModel(n=8, seed=1, household=Mix(Settled, share=0.25, gain=5))
        >>> [each.gain for each in model.households if isinstance(each, Settled)]
        [5, 5]
    """

    def __init__(
        self, household: Callable[..., Household], /, share: float | None = 1, **parameters: object
    ) -> None:
        if not callable(household) or (
            isinstance(household, type) and not issubclass(household, Household)
        ):
            raise MarketError(
                f"household must be a subclass of Household, or make one; got {household!r}."
            )
        self.__name__ = name_of(household)
        self._share = 1.0 if share is None else real_number("share", share, 0, 1)
        self._make = configured(household, parameters)

    def __deepcopy__(self, memo: dict[int, object]) -> "Mix":
        """Copy the parameters too, even those that became class attributes."""
        mix = copy(self)
        mix._make = copy_configured(self._make, memo)
        return mix

    def __call__(self, model: "MarketModel", label: Label) -> Household:
        return (self._make if self._is_drawn(model, label) else Household)(model, label)

    def _is_drawn(self, model: "MarketModel", label: Label) -> bool:
        """Whether this household is of the given class, rather than plain."""
        if self._share == 1:
            return True
        first = model.abm_state.first_agents
        if label not in first.numbers:
            return digest(f"{model.abm_state.seed} newcomer {label}") < self._share * 2**64
        place = _places(model.seed, len(first))[first.numbers[label]]
        return place < round(self._share * len(first))


@lru_cache(maxsize=8)  # one draw serves all the households of a model
def _places(seed: int, households: int) -> Array:
    """Each starting household's place in a random order. The earliest are drawn."""
    return permutation(stream(seed, Purpose.HOUSEHOLDS), households)
