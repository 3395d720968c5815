"""Results that depend on a market alone, kept for as long as the market lives."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from abm.market._market import Market

_Result = TypeVar("_Result")


def remembered(find: Callable[[Market], _Result]) -> Callable[[Market], _Result]:
    """The result must not refer to the market, or neither would ever be freed."""
    known: dict[int, _Result] = {}  # by identity: comparing markets costs as much as their lists

    @wraps(find)
    def recall(market: Market) -> _Result:
        if id(market) not in known:
            known[id(market)] = find(market)
            weakref.finalize(market, known.pop, id(market), None)
        return known[id(market)]

    return recall
