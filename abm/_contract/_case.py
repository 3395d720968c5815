"""One agent's case, as a procedure needs it to explain a result."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from abm._jit import Array
from abm._words import listing
from abm.market._labels import Label
from abm.market._lists import standing
from abm.market._outcome import Outcome

_Found = TypeVar("_Found")


class Case:
    """Agents and houses are numbers here; `name` is the agent's label."""

    def __init__(self, outcome: Outcome, agent: int) -> None:
        self.outcome, self.market, self.agent = outcome, outcome.market, agent
        self.agents, self.houses = self.market.agent_labels, self.market.house_labels
        self.name, self.held = self.agents[agent], outcome.assignment
        self._found: dict[str, Any] = {}
        lists = self.market.arrays.lists
        self.standing = standing(lists, self.held)
        self.preferred = lists.house[lists.start[agent] : self.standing.better[agent]].tolist()

    def once(self, find: Callable[[], _Found], what: str) -> _Found:
        """Work that serves every house of the case."""
        if what not in self._found:
            self._found[what] = find()
        return self._found[what]

    def holders(self, house: int) -> Array:
        return np.flatnonzero(self.held == house)

    @cached_property
    def _last_deal(self) -> dict[Label, int]:
        return {move[0]: n for n, deal in enumerate(self.outcome.deals) for move in deal}

    def histories(self, house: int) -> str:
        """How the first few holders came by the house."""
        lines = []
        for holder in self.agents.of(self.holders(house)[:3]):
            if holder not in self._last_deal:
                lines.append(f"{holder} started there and stayed.")
                continue
            deal = self.outcome.deals[self._last_deal[holder]]
            left = next(source for mover, source, _ in deal if mover == holder)
            others = listing(mover for mover, _, _ in deal if mover != holder)
            lines.append(
                f"{holder} got it in deal {self._last_deal[holder] + 1}"
                + (f" with {others}" if others else "")
                + (
                    ", as a newcomer served in priority order."
                    if left is None
                    else f", leaving {left}."
                )
            )
        return " ".join(lines)
