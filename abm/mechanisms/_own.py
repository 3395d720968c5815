"""A user's own mechanism, written on labels: as a class, or as one function."""

import inspect
import operator
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from types import FunctionType, MethodType
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from abm._base._explanation import ExplanationContext
from abm._base._needs import CHECKS
from abm._base._procedure import Lottery, Options, Procedure
from abm._errors import MarketError, MarketWarning, require_known
from abm._numerics._random import Purpose, stream
from abm._utils._budget import Budget, NoExactOddsError
from abm._utils._user_code import name_of, named_parameters, running, signature_of
from abm.market._base_outcome import BaseOutcome, Run, run_of, valid_assignment
from abm.market._labels import Label
from abm.market._market import Market
from abm.market._rules import ALL_RULES

if TYPE_CHECKING:
    from abm.measures._outcome import Outcome

Allocation = Mapping[Label, Label] | BaseOutcome
_SIGNATURES: WeakKeyDictionary[FunctionType, tuple[tuple[object, ...], inspect.Signature]] = (
    WeakKeyDictionary()
)


class Mechanism(Procedure):
    """Your own mechanism, with a built-in one's traits. A plain function does if it needs none.

    Define `allocate(self, market, ...)`, which returns a mapping of agents to houses, or an
    outcome. A parameter named `rng` gets a seeded NumPy generator; the others are its options.
    Set any attributes of `Procedure` on the class, and override `reason` to explain results.
    Guarantees are your own claim: nothing relies on them, and the audit says what holds.

    Example:
        >>> import abm
        >>> class Stay(Mechanism):
        ...     needs = ("tenants",)
        ...     def allocate(self, market):
        ...         return market.endowment
        >>> abm.solve(abm.generate(5), Stay).measures["deals"]
        0
    """

    allocate: Callable[..., Allocation]
    reads_as_written = True
    honours = ALL_RULES  # its result is checked against them

    # A user's subclass may keep settings and state, as any object does.
    __setattr__ = object.__setattr__  # type: ignore[assignment]

    def __init_subclass__(cls) -> None:
        cls.name = vars(cls).get("name", cls.__name__)
        cls.needs = (cls.needs,) if isinstance(cls.needs, str) else tuple(cls.needs)
        for need in cls.needs:
            require_known(f"need of {cls.name}", need, CHECKS)

    def reason(self, outcome: "Outcome", agent: Label, house: Label) -> str:
        """A sentence for `abm.explain`: why `agent` did not get a house that it prefers.

        Returns:
            The sentence.
        """
        return f"{self.name} decided so, and gives no reason of its own."

    @property
    def _signature(self) -> inspect.Signature:
        try:
            return _cached_signature(self.allocate)
        except (AttributeError, TypeError, ValueError):
            raise MarketError(f"{self.name} must define allocate(self, market).") from None

    @property
    def options(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(name for name in named_parameters(self._signature) if name != "rng")

    @property
    def random(self) -> bool:  # type: ignore[override]
        return "rng" in named_parameters(self._signature)

    def checked_options(self, options: Options) -> Options:
        """Check that `allocate` takes these options. Unlike for a built-in one, None is passed on.

        Returns:
            The options that `run` will get.
        """
        given = dict(options)
        signature = self._signature
        if given.get("network") is None:
            given.pop("network", None)
        if all(each.kind is not each.VAR_KEYWORD for each in signature.parameters.values()):
            for option in given.keys() - {"rng"}:
                require_known(f"{self.name} option", option, self.options)
        try:
            signature.bind("market", **_with_rng(signature, given, None))
        except TypeError as error:
            raise MarketError(
                f"{self.name}{signature} cannot be called: {error}. It gets the market, "
                "a seeded generator if a parameter is named rng, and the options that you give."
            ) from None
        seed = signature.parameters.get("seed")
        if seed and seed.default is None and "seed" not in given:
            message = f"{self.name} is not given the seed. For seeded draws, name a parameter rng."
            warnings.warn(message, MarketWarning, stacklevel=4)
        return given

    def run(self, market: Market, seed: int, options: Options) -> Run:
        draws = "rng" in named_parameters(self._signature)
        rng = np.random.default_rng(stream(seed, Purpose.PROCEDURE)) if draws else None
        return self._run(market, rng, options)

    def explain(self, case: ExplanationContext, house: int) -> str:
        with running(self.name):
            return self.reason(case.outcome, case.agents[case.agent], case.houses[house])

    def exact_odds(self, market: Market, options: Options, budget: Budget) -> Lottery:
        rng = np.random.default_rng(0)
        unused = np.random.default_rng(0)
        assignment = self._run(market, rng, options).assignment
        # Spawning leaves a generator's own state alone, but changes its next child.
        if (
            rng.random() != unused.random()
            or rng.spawn(1)[0].random() != unused.spawn(1)[0].random()
        ):
            raise NoExactOddsError(
                f"{self.name} draws from rng, so its exact odds are not known.",
                "Fix its draws, for instance by passing the order as an option.",
            )
        return [(assignment, Fraction(1))]

    def _run(self, market: Market, rng: np.random.Generator | None, options: Options) -> Run:
        keywords = _with_rng(self._signature, options, rng)
        with running(self.name):
            result = self.allocate(market, **keywords)
        assignment = valid_assignment(market, result, f"result of {self.name}")
        if isinstance(result, BaseOutcome) and _start_alike(market, result.market):
            return run_of(result)
        return Run(assignment)


def _cached_signature(allocate: Callable[..., Allocation]) -> inspect.Signature:
    """Finding a signature takes longer than a small run, so that of a plain function is kept."""
    is_method = isinstance(allocate, MethodType)
    function = getattr(allocate, "__func__", allocate)
    if not isinstance(function, FunctionType) or vars(function):  # such as a decorator's wrapper
        return signature_of(allocate)
    # A notebook's reloading replaces these in place.
    parts = function.__code__, function.__defaults__, function.__kwdefaults__, is_method
    known = _SIGNATURES.get(function)
    if known is None or not all(map(operator.is_, known[0], parts)):
        known = parts, signature_of(allocate)
        _SIGNATURES[function] = known
    return known[1]


def _with_rng(
    signature: inspect.Signature, options: Options, rng: np.random.Generator | None
) -> dict[str, Any]:
    return {"rng": rng, **options} if "rng" in named_parameters(signature) else dict(options)


def _start_alike(one: Market, other: Market) -> bool:
    """Whether the deals made in one market can be made in the other."""
    traits = ("agents", "houses", "endowment", "capacities")
    return all(getattr(one, trait) == getattr(other, trait) for trait in traits)


class Function(Mechanism):
    """A function that stands for `allocate`. It needs nothing, and guarantees nothing."""

    def __init__(self, function: Callable[..., Allocation]) -> None:
        docstring = function.__doc__ if inspect.isroutine(function) else None
        summary = (docstring or "").strip().partition("\n")[0] or "Your own mechanism."
        super().__init__(name=name_of(function), summary=summary, allocate=function)
