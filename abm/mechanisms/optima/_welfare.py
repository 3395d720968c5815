"""Scores as whole-numbered costs, which the flow needs in order to be exact."""

import math

import numpy as np

from abm._errors import warn
from abm._utils._types import Array
from abm.market._market import Market
from abm.market._parts import parts_of
from abm.market._rules import MINIMUMS
from abm.market._scores import Scores
from abm.mechanisms.optima._objectives import Cost, Objective
from abm.mechanisms.optima._problem import Problem

_LARGEST_SUM = 2**58  # of costs, well within 64 bits
_FLOAT_DIGITS = 15
_PROMISED_DIGITS = 9
_MOST_DECIMALS = 256  # so that ten to this power is still a float


class MostWelfare(Objective):
    """Most agents placed, then the highest sum of scores."""

    def costs(self, problem: Problem, market: Market) -> list[Cost]:
        return [lambda narrowed: _placed_then_scores(market, narrowed)]


def scores_of(market: Market) -> Scores:
    scores = parts_of(market).scores
    assert scores is not None
    return scores


def _placed_then_scores(market: Market, problem: Problem) -> Array:
    unplaced = problem.unplaced()
    scores = scores_of(market).of_pairs(problem.options.agent, problem.options.place)
    units = np.rint(scores * 10.0 ** _decimals(market)).astype(np.int64)
    lost = units.max(initial=0) - units
    lost //= max(int(np.gcd.reduce(lost)), 1)
    return np.where(unplaced, problem.agents * int(lost.max(initial=0)) + 1, lost)


def _decimals(market: Market) -> int:
    """How many decimals of each score fit into the costs.

    Rounding to decimals makes 0.1 + 0.2 tie with 0.3, so that priority settles it.
    """
    scores = scores_of(market).value
    largest = float(np.abs(scores).max(initial=0))
    if not largest:
        return 0
    agents = len(market.agent_labels)
    terms = agents
    if MINIMUMS in market.rule_kinds:  # the integer program adds up the costs of all options
        terms *= agents + len(market.arrays.lists.house)
    digits = min(math.log10(_LARGEST_SUM / terms), _FLOAT_DIGITS)
    return min(math.floor(digits - math.log10(largest)), _MOST_DECIMALS)


def warn_if_rounded(market: Market, assignment: Array) -> None:
    """A few huge scores can leave the others too few digits."""
    scores = scores_of(market).value
    scale = 10.0 ** _decimals(market)
    rounding = float(np.abs(np.rint(scores * scale) / scale - scores).max(initial=0))
    held = np.abs(scores_of(market).of_assignment(assignment)).sum()
    if 2 * len(assignment) * rounding > held * 10.0**-_PROMISED_DIGITS > 0:
        warn(
            f"The scores span so wide a range that max-welfare rounded them to {1 / scale:g}, so "
            "a slightly higher welfare may be possible. To rule a house out, leave its score empty."
        )
