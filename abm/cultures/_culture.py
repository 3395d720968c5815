"""The base class of every culture, built-in or a user's own."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from abm._errors import require_known, whole_number
from abm._utils import _limits
from abm._utils._types import Array
from abm.cultures._drawn import DrawnMarkets
from abm.cultures._shape import SHAPE_PARAMETERS, Shape
from abm.market._labels import Labels
from abm.market._lists import Lists
from abm.market._market import Market, market_of
from abm.market._parts import Parts

if TYPE_CHECKING:
    from abm.cultures import CultureLike

Parameters = Mapping[str, object]
Newcomers = Callable[[Array], Lists]  # draws one list from a generator, which it advances


class Size(NamedTuple):
    """The arguments of `Procedure.require_size`. What only a draw can tell is left out."""

    agents: int
    entries: int


class Culture:
    """A way to draw markets, with its parameters checked and filled in.

    Attributes:
        name: as in a sweep's column.
        defaults: the parameters that it takes besides the shape.
        own: their values.
        shape: `m`, `capacity`, `length`, `tiers` and `tenants`.
    """

    name = ""
    defaults: Parameters = MappingProxyType({})
    shapes = SHAPE_PARAMETERS  # the parameters of the shape that it takes

    def __init__(self, given: Parameters) -> None:
        for parameter in given:
            require_known(f"{self.name} parameter", parameter, [*self.defaults, *self.shapes])
        self.shape = Shape.checked(**given)
        self.own = {name: given.get(name, default) for name, default in self.defaults.items()}

    @property
    def given(self) -> "CultureLike":
        """What a user writes for it."""
        return self.name

    @property
    def parameters(self) -> dict[str, object]:
        """The keywords that make it again."""
        return self.own | self.shape.given

    @property
    def inputs(self) -> dict[str, object]:
        """`parameters`, with each file replaced by the market read from it."""
        return self.parameters

    def size(self, n: object) -> Size:
        """How large a market of `n` agents will be. One past the limits is refused."""
        agents = whole_number("n", n, 1)
        _limits.require_market_size(agents, 0, 0)
        return Size(agents, 0)

    def market(self, n: int, seed: int) -> Market:
        """The market of a seed, for an `n` that `size` accepts."""
        raise NotImplementedError

    def newcomers(self, n: int, seed: int) -> Newcomers:
        """What draws one more list over the houses of `market(n, seed)`."""
        raise NotImplementedError

    def single_peaked(self, n: int) -> bool | None:
        """Whether its markets are sure to be single-peaked; None if only a draw can tell."""
        return None

    def batched(self, n: int) -> bool:
        """Whether `draw_many` gives strict, complete housing markets."""
        return False

    def draw_many(self, n: int, seeds: Array) -> DrawnMarkets | None:
        """What `market` gives for each seed, if they can be drawn at once."""
        return None

    def shaped_market(
        self, lists: Lists, houses: Labels, capacity: Array, axis: Array | None, rng: Array
    ) -> Market:
        agents = len(lists.start) - 1
        lists = self.shape.applied_to(lists, rng)
        endowment = self.shape.endowment(agents, capacity, rng)
        labels = Labels("agent", range(agents))
        return market_of(Parts(labels, houses, lists, endowment, capacity, axis))

    def __repr__(self) -> str:
        given = "".join(f", {name}={value!r}" for name, value in self.parameters.items())
        return f"<Culture {self.name}{given}>"
