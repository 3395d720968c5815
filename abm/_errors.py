"""The error and warning for bad input, and the checks that every part shares."""

import difflib
import inspect
import math
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from numbers import Integral, Real
from typing import Any

from abm._utils._messages import PYTHON, Option, Parameter, Text, Wording

# Bounds on the search for a similar name, so that an error is quick in a large market.
_MOST_COMPARED = 20_000
_LONGEST_COMPARED = 200


class MarketError(ValueError):
    """Bad input. Its message is the cause, and then the remedies.

    Attributes:
        cause: what is wrong.
        remedies: a sentence for each thing that the user could do about it.
        suggestions: from a reader, mappings of `read_market` keywords, likeliest first, each of
            which reads the file. Often empty.
    """

    def __init__(self, *args: object) -> None:
        texts = [each if isinstance(each, Text) else Text(str(each)) for each in args]
        self.cause = texts[0] if texts else Text()
        self.remedies = [each for each in texts[1:] if each.pieces != ("",)]
        self.suggestions: list[dict[str, Any]] = []
        super().__init__(*([message_of(self)] if args else []))


def message_of(error: MarketError, wording: Wording = PYTHON) -> str:
    """The cause and the remedies, in the terms of one interface."""
    message = ""
    for sentence in filter(None, map(wording.of, (error.cause, *error.remedies))):
        message += sentence if not message or sentence.startswith("\n") else f" {sentence}"
    return message


def locate(error: MarketError, where: str) -> None:
    """Begin the error's cause with where it happened, such as a file's name."""
    error.cause = Text(where, error.cause)
    error.args = (message_of(error),)


class MarketWarning(UserWarning):
    """Something was adjusted or cut short, and the result is still usable."""


_HELD_WARNINGS: ContextVar[dict[str, None] | None] = ContextVar("held warnings", default=None)


def warn(message: str) -> None:
    """Give a `MarketWarning`, at the line of the user's program that led to it."""
    held = _HELD_WARNINGS.get()
    if held is not None:
        held[message] = None
        return
    frame = inspect.currentframe()
    level = 1
    libraries = ("abm", "mesa", "contextlib")
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in libraries:
        frame = frame.f_back
        level += 1
    warnings.warn(message, MarketWarning, stacklevel=level)


@contextmanager
def holding_warnings() -> Iterator[dict[str, None]]:
    """Collect each message of `warn` once, so that many runs need not repeat it."""
    held: dict[str, None] = {}
    token = _HELD_WARNINGS.set(held)
    try:
        yield held
    finally:
        _HELD_WARNINGS.reset(token)


def nearest(name: object, known: Iterable[object], cutoff: float = 0.6) -> str:
    """Return " Did you mean 'x'?" if a known name is close, else ""."""
    folded = {str(option).casefold(): option for option in islice(known, _MOST_COMPARED)}
    close = difflib.get_close_matches(str(name).casefold()[:_LONGEST_COMPARED], folded, 1, cutoff)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def require_known(kind: str, name: object, known: Collection[str]) -> None:
    """Refuse a name that is not among a few known ones."""
    if not isinstance(name, str) or name not in known:
        choices = f"Choose from: {', '.join(known)}." if known else "There are none; leave it out."
        raise MarketError(f"Unknown {kind} {name!r}.{nearest(name, known)}", choices)


def whole_number(name: str | Option, value: object, least: int = 0) -> int:
    if type(value) is int and value >= least:  # far quicker than the test for any integer
        return value
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        subject = name if isinstance(name, Option) else Parameter(name)
        rule = f" must be a whole number of at least {least}, not {value!r}."
        raise MarketError(Text(subject, rule))
    return int(value)


def real_number(name: str, value: object, least: float = 0, most: float = math.inf) -> float:
    if type(value) is float and least <= value <= most:
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise MarketError(Text(Parameter(name), f" must be a number {span}, not {value!r}."))
    return float(value)
