"""A user's own culture: a function from a number of agents to a market, or to its lists."""

import inspect
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from abm._errors import MarketError, locate, require_known, whole_number
from abm._numerics._random import Purpose, stream
from abm._utils import _limits
from abm._utils._user_code import name_of, named_parameters, running, signature_of
from abm._utils._words import count, listing
from abm.cultures._culture import Culture, Newcomers, Parameters
from abm.cultures._shape import SHAPE_PARAMETERS, Shape
from abm.market._arguments import labelled_lists, numbered_lists
from abm.market._labels import Labels
from abm.market._lists import Lists, only_entries
from abm.market._market import Market

CultureFunction = Callable[..., Market | ArrayLike | Iterable[Iterable[object]]]


def parameters_of(function: CultureFunction) -> dict[str, inspect.Parameter]:
    """Its named parameters after the number of agents."""
    return named_parameters(_signature(function))


def _signature(function: CultureFunction) -> inspect.Signature:
    try:
        return signature_of(function)
    except (TypeError, ValueError):
        raise MarketError(
            f"{function!r} is no culture.", "Give a name such as 'ic', or a function (n, rng)."
        ) from None


class OwnCulture(Culture):
    """The function gets `rng`, and each parameter of the shape, only if it names it."""

    def __init__(self, function: CultureFunction, given: Parameters) -> None:
        self.function = function
        self.name = name_of(function)
        signature = _signature(function)
        named = parameters_of(function)
        self.named = tuple(named)
        self.shape = Shape.checked(**given)
        self.own = {name: value for name, value in given.items() if name not in SHAPE_PARAMETERS}
        self.needs_m = "m" in named and named["m"].default is inspect.Parameter.empty
        if "rng" in given:
            raise MarketError(f"The rng of {self.name} comes from the seed.", "Give seed= instead.")
        if all(each.kind is not each.VAR_KEYWORD for each in signature.parameters.values()):
            known = dict.fromkeys(name for name in (*named, *SHAPE_PARAMETERS) if name != "rng")
            for parameter in self.own:
                require_known(f"{self.name} parameter", parameter, known)
        try:
            signature.bind(1, **self._keywords(1, 0))
        except TypeError as error:
            raise MarketError(
                f"{self.name}{signature} cannot be called: {error}. It gets the number of agents, "
                "a seeded generator if a parameter is named rng, and the parameters that you give."
            ) from None

    @property
    def given(self) -> CultureFunction:
        return self.function

    def _keywords(self, n: int, seed: int) -> dict[str, object]:
        offered: dict[str, object] = {"m": n} if self.needs_m else {}
        offered |= self.shape.given | {"rng": np.random.default_rng(stream(seed, Purpose.MARKET))}
        return self.own | {name: value for name, value in offered.items() if name in self.named}

    def market(self, n: int, seed: int) -> Market:
        keywords = self._keywords(n, seed)
        with running(self.name):
            drawn = self.function(n, **keywords)
        if isinstance(drawn, Market):
            self._require_agents(len(drawn.agent_labels), n)
            if unused := [name for name in self.shape.given if name not in self.named]:
                raise MarketError(
                    f"{self.name} returns a whole Market, so {listing(unused)} cannot shape it.",
                    "Return rows of house numbers, or name the parameter in the function.",
                )
            return drawn
        try:
            return self._from_rows(drawn, n, keywords.get("m"), seed)
        except MarketError as error:
            rule = "must return a Market, or a row of house numbers from 0 for each agent"
            locate(error, f"{self.name} {rule}. ")
            raise

    def _from_rows(self, rows: object, n: int, told_m: object, seed: int) -> Market:
        m, lists = _numbered(rows)
        self._require_agents(len(lists.start) - 1, n)
        if told_m is not None:
            if m > whole_number("m", told_m):
                raise MarketError(f"It named house {m - 1}, and m is {told_m}.")
            m = whole_number("m", told_m)
        elif self.shape.m is not None:
            m = self.shape.m
            lists = only_entries(lists, lists.house < m)
        rng = stream(seed, Purpose.MARKET)
        houses = Labels("house", range(m))
        return self.shaped_market(lists, houses, self.shape.seats_of(m), None, rng)

    def _require_agents(self, drawn: int, n: int) -> None:
        if drawn != n:
            raise MarketError(f"{self.name} drew {count(drawn, 'agent')} when asked for {n:,}.")

    def newcomers(self, n: int, seed: int) -> Newcomers:
        raise MarketError(
            f"{self.name} draws whole markets, so it cannot draw one newcomer's list.",
            "Use a built-in culture, and model.admit(preferences) for lists of your own.",
        )


def _numbered(rows: object) -> tuple[int, Lists]:
    """The number of houses, and the lists, of an array padded with −1 or of ragged rows."""
    if isinstance(rows, str | Mapping) or not isinstance(rows, Iterable):
        raise MarketError(f"It returned {rows!r:.80}.")
    rows = rows if hasattr(rows, "__array__") else list(rows)
    try:
        array = np.asarray(rows)
    except ValueError:  # of several lengths, or with ties
        array = np.empty(0)
    if array.ndim == 2 and array.dtype != object:
        return numbered_lists(array, None, ())
    rows = list(rows)
    named, lists = labelled_lists(Labels("agent", range(len(rows))), rows, None, ())
    numbers = [whole_number("A house's number", name) for name in named.names]
    houses = max(numbers, default=-1) + 1
    _limits.require_market_size(0, houses, 0)
    return houses, lists._replace(house=np.array(numbers, np.int32)[lists.house])
