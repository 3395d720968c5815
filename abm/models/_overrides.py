"""Warn of overrides that a run never calls, and name what would work."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from inspect import isfunction, ismethod

from abm._base._procedure import Procedure
from abm._utils._user_code import names_in, signature_of
from abm.agents._household import Household, overriding
from abm.models._schedulers import BuiltInScheduler, Scheduler, UniformCycles

_MEASURED = (
    "Ranks come from a household's list alone. To change its deals, override accepts for a swap "
    "dynamic, or report for a broker. In an OpenMarketModel, prefer() changes the list."
)
_FOR_A_DYNAMIC = "Override accepts to change a swap dynamic, or use a broker, such as ttc."
_WHAT_WOULD_WORK = {
    "accepts": "Override report to change what it tells a mechanism, or use a dynamic, like c2-u.",
    "report": _FOR_A_DYNAMIC,
    "preferences": _FOR_A_DYNAMIC,
    "rank_of": _MEASURED,
    "choice_of": _MEASURED,
    "rank": _MEASURED,
    "choice": _MEASURED,
}
_COMPARED: ContextVar[Collection[Procedure]] = ContextVar("compared procedures", default=())


@contextmanager
def comparing(procedures: Collection[Procedure]) -> Iterator[None]:
    """Inside it, an override counts as used if any of these procedures uses it."""
    token = _COMPARED.set(procedures)
    try:
        yield
    finally:
        _COMPARED.reset(token)


def compared_procedures() -> Collection[Procedure]:
    return _COMPARED.get()


def own_methods(household: Household) -> list[str]:
    """The names that this household overrides, of those that could change a run."""
    names = (*_WHAT_WOULD_WORK, "step", "after_clearing")
    return [name for name in names if overriding([household], name)]


def names_used_by(kinds: Iterable[type]) -> set[str]:
    """Every name that the methods of a user's model or scheduler mention, and so may call."""
    own = (base for kind in kinds for base in kind.__mro__ if not _is_built_in(base))
    methods = (method for base in own for method in vars(base).values() if isfunction(method))
    return {name for method in methods for name in names_in(method.__code__)}


def _is_built_in(kind: type) -> bool:
    return kind.__module__.partition(".")[0] in ("abm", "mesa", "builtins", "typing")


def unused_override(household: Household, used: Collection[str], procedure: str) -> str | None:
    """A warning, unless at least one of the household's overrides is used."""
    own = own_methods(household)
    unused = [name for name in own if name in _WHAT_WOULD_WORK]
    if not unused or any(name in used for name in own):
        return None
    return (
        f"{procedure} never uses {type(household).__name__}.{unused[0]}, so these households act "
        f"as plain ones. {_WHAT_WOULD_WORK[unused[0]]}"
    )


def unused_step(household: Household) -> str | None:
    if not overriding([household], "step"):
        return None
    return (
        f"A HouseMarketModel never calls {type(household).__name__}.step: its steps "
        "are deals. Use OpenMarketModel, where every household steps once a period."
    )


def unused_after_clearing(household: Household) -> str | None:
    if not overriding([household], "after_clearing") or not is_hook(household.after_clearing):
        return None
    return (
        f"A HouseMarketModel never calls {type(household).__name__}.after_clearing. "
        "Use OpenMarketModel, which does so after each clearing."
    )


def is_hook(attribute: object) -> bool:
    """Whether it can be called without arguments. A subclass may use a hook's name otherwise."""
    if ismethod(attribute):
        return _arguments_needed(attribute.__func__) <= 1
    return callable(attribute) and not _arguments_needed.__wrapped__(attribute)


@lru_cache(maxsize=64)
def _arguments_needed(function: Callable[..., object]) -> int:
    parameters = signature_of(function).parameters.values()
    named = [
        each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    return sum(each.default is each.empty for each in named)


def unused_max_size(scheduler: Scheduler | None) -> str | None:
    if not isinstance(scheduler, BuiltInScheduler) or isinstance(scheduler, UniformCycles):
        return None
    if scheduler.max_size == 2 or not scheduler.is_plain():
        return None
    return (
        f"{type(scheduler).__name__} makes only swaps, so its max_size of {scheduler.max_size} "
        "changes nothing. For longer deals, subclass UniformCycles, or override choose."
    )
