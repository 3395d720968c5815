"""Scores: the lists that they give, and the numbers that a market keeps."""

from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from abm._errors import MarketError
from abm._utils import _limits
from abm._utils._types import Array
from abm.market._labels import Labels
from abm.market._lists import Lists, entries_of, entry_agents, offsets, tiered

if TYPE_CHECKING:
    import pandas as pd

_BLOCK = 1_000_000  # scores sorted at a time, so that memory follows the lists
_DENSE = 4  # cells for each score, up to which a table of agents by houses is used


class Scores(NamedTuple):
    """Agent a gave `value[e]` to `house[e]`, for e from `start[a]` to before `start[a + 1]`."""

    start: Array
    house: Array
    value: Array  # float64

    @property
    def agent(self) -> Array:
        """The agent that each entry belongs to."""
        return entry_agents(self)

    def of_agents(self, agents: Array) -> "Scores":
        """The scores of these agents, in this order."""
        start, entries = entries_of(self, agents)
        return Scores(start, self.house[entries], self.value[entries])

    def on(self, lists: Lists) -> "Scores":
        """Only the scores of houses that are on these lists."""
        agent = entry_agents(lists)
        value = self.of_pairs(agent, lists.house, np.nan)
        kept = ~np.isnan(value)
        start = offsets(np.bincount(agent[kept], minlength=len(lists.start) - 1))
        return Scores(start, lists.house[kept], value[kept])

    def of_assignment(self, assignment: Array) -> Array:
        """Each agent's score for its house: 0 for no house, and for one without a score."""
        held = np.flatnonzero(self.house == np.repeat(assignment, np.diff(self.start)))
        scores = np.zeros(len(assignment))
        scores[np.searchsorted(self.start, held, side="right") - 1] = self.value[held]
        return scores

    def of_pairs(self, agents: Array, houses: Array, missing: float = 0.0) -> Array:
        """The score of `agents[i]` for `houses[i]`, or `missing`. House −1 has no score."""
        if not len(self.house):
            return np.full(len(agents), missing)
        width = max(int(self.house.max()), int(houses.max(initial=0))) + 2
        keys = self.agent.astype(np.int64) * width + self.house
        wanted = agents.astype(np.int64) * width + houses
        cells = (len(self.start) - 1) * width
        if cells <= _DENSE * len(keys):  # the usual case, which needs no sorting
            table = np.full(cells, missing)
            table[keys] = self.value
            return table[wanted]  # house −1 falls on the spare last column of another row
        order = np.argsort(keys)
        found = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
        return np.where(keys[found] == wanted, self.value[found], missing)


def scores_frame(scores: Scores, agents: Labels, houses: Labels) -> "pd.DataFrame":
    import pandas as pd

    what = "cells in a frame of scores"
    _limits.require_within(len(agents) * len(houses), _limits.ENTRIES, what, "")
    matrix = np.full((len(agents), len(houses)), np.nan)
    matrix[scores.agent, scores.house] = scores.value
    return pd.DataFrame(matrix, list(agents.names), list(houses.names))


def scored_lists(scores: "ArrayLike | pd.DataFrame") -> tuple[Labels, Labels, Lists, Scores]:
    """The agents, the houses, each row's houses from the highest score down, and those scores."""
    import pandas as pd

    if isinstance(scores, pd.DataFrame):
        agents = Labels.checked("agent", scores.index)
        houses = Labels.checked("house", scores.columns)
        matrix = scores.to_numpy()
    else:
        matrix = _as_matrix(scores)
        agents = Labels("agent", range(len(matrix)))
        houses = Labels("house", range(matrix.shape[1]))
    _limits.require_market_size(len(agents), len(houses), 0)
    if matrix.dtype.kind not in "iuf":
        matrix = _as_numbers(matrix, pd.isna(matrix), agents, houses)
    lengths = len(houses) - np.isnan(matrix).sum(axis=1)
    _limits.require_market_size(len(agents), len(houses), int(lengths.sum()))
    start = offsets(lengths)
    house = np.empty(start[-1], np.int32)
    opens_tier = np.empty(start[-1], bool)
    rows = max(_BLOCK // max(len(houses), 1), 1)
    for first in range(0, len(agents), rows):
        entries = slice(start[first], start[min(first + rows, len(agents))])
        house[entries], opens_tier[entries] = _best_first(matrix[first : first + rows])
    value = matrix[np.repeat(np.arange(len(agents), dtype=np.int32), lengths), house]
    kept = Scores(start, house, value.astype(float, copy=False))
    return agents, houses, tiered(start, house, opens_tier), kept


def _as_matrix(scores: ArrayLike) -> Array:
    if isinstance(scores, np.ma.MaskedArray):
        scores = np.where(np.ma.getmaskarray(scores), np.nan, scores.data)
    try:
        matrix = np.asarray(scores)
    except ValueError:
        raise MarketError("The rows of scores differ in length.", "Pad them with NaN.") from None
    if matrix.ndim != 2:
        raise MarketError(
            f"scores must be a 2-D array or a data frame, agents by houses, not {matrix.ndim}-D."
        )
    return matrix if matrix.dtype.kind in "iuf" else np.asarray(scores, object)


def _as_numbers(matrix: Array, missing: Array, agents: Labels, houses: Labels) -> Array:
    for (agent, house), score in np.ndenumerate(matrix):
        if not missing[agent, house] and (isinstance(score, bool) or not isinstance(score, Real)):
            raise MarketError(
                f"The score of agent {agents[agent]!r} for house {houses[house]!r} is "
                f"{score!r:.80}.",
                "Give a number, or NaN for an unacceptable house. In a data "
                "frame, the agents' names go in the index.",
            )
    return np.where(missing, np.nan, matrix).astype(float)


def _best_first(block: Array) -> tuple[Array, Array]:
    """The acceptable houses of each row in turn, and whether each opens a tier."""
    # Inverting the bits reverses integers exactly, even unsigned ones.
    order = np.argsort(-block if block.dtype.kind == "f" else ~block, axis=1, kind="stable")
    ordered = np.take_along_axis(block, order, axis=1)
    opens_tier = np.ones(block.shape, bool)
    opens_tier[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    listed = ~np.isnan(ordered)
    return order[listed], opens_tier[listed]
