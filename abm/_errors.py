"""The error and warning for bad input, and the checks that every part shares."""

import difflib
import math
from collections.abc import Collection, Iterable
from itertools import islice
from numbers import Integral, Real
from typing import Any


class MarketError(ValueError):
    """Bad input. The message names the cause and the way out.

    Attributes:
        suggestions: from a reader, mappings of `read_market` keywords, likeliest first, each of
            which reads the file. Often empty.
    """

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        self.suggestions: list[dict[str, Any]] = []


class MarketWarning(UserWarning):
    """Something was adjusted or cut short, and the result is still usable."""


def nearest(name: object, known: Iterable[object], cutoff: float = 0.6) -> str:
    """Return " Did you mean 'x'?" if a known name is close, else ""."""
    folded = {str(option).casefold(): option for option in islice(known, 20_000)}
    close = difflib.get_close_matches(str(name).casefold()[:200], folded, 1, cutoff)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def require_known(kind: str, name: object, known: Collection[str]) -> None:
    """Refuse a name that is not among a few known ones."""
    if not isinstance(name, str) or name not in known:
        choices = f"Choose from: {', '.join(known)}." if known else "There are none; leave it out."
        raise MarketError(f"Unknown {kind} {name!r}.{nearest(name, known)} {choices}")


def whole_number(name: str, value: object, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise MarketError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def real_number(name: str, value: object, least: float = 0, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise MarketError(f"{name} must be a number {span}, not {value!r}.")
    return float(value)
