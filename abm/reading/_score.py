"""How much the result of a reading looks like a market: the product of what each signal leaves."""

import math

from abm.reading._attempt import Result
from abm.reading._signals import SIGNALS

_PER_OBJECTION = 0.7
_IF_NOBODY_IS_KEPT = 0.3
_USUALLY_KEPT = 0.75  # of the answers, where people may answer again


def score(result: Result) -> float:
    """From 0 to 1. What is no table has only one reading, and gets 1."""
    if result.trial is None:
        return 1.0
    left = [_between(least, signal(result.trial)) for signal, least in SIGNALS.items()]
    left.append(_between(_IF_NOBODY_IS_KEPT, people_kept(result) / _USUALLY_KEPT))
    return math.prod(left) * _PER_OBJECTION**result.objections


def people_kept(result: Result) -> float:
    """The share of the sampled answers that are still there as people."""
    if result.trial is None:
        return 1.0
    return min(len(result.market.agent_labels) / len(result.trial.lists), 1)


def _between(least: float, answer: float) -> float:
    return least + (1 - least) * min(answer, 1)
