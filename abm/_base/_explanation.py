"""What a procedure needs in order to explain its result to one agent."""

import time
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from abm._utils._types import Array
from abm._utils._words import listing, named
from abm.market._lists import standing
from abm.market._market import Market

if TYPE_CHECKING:
    from abm.measures._outcome import Outcome

_Found = TypeVar("_Found")

# An agent may prefer thousands of houses, and a page waits for the answer.
ENTRIES = 4_000_000  # that solving again may go through in all, after the first time
SECONDS = 4.0  # for all integer programs together
_START = 10_000  # entries that setting up one solve is worth
_HOLDERS_TOLD = 3


class ExplanationContext:
    """One agent's case: what `Procedure.explain` gets. Agents and houses are numbers here.

    Attributes:
        market: the one that the procedure saw, which has the reported lists.
        name: the agent's, as it stands in a sentence.
    """

    def __init__(self, outcome: "Outcome", agent: int) -> None:
        self.outcome = outcome
        self.market = outcome.reported
        self.agent = agent
        self.agents = self.market.agent_labels
        self.houses = self.market.house_labels
        self.name = self.names(agent)
        self.held = outcome.assignment
        self.standing = standing(self.market.arrays.lists, self.held)
        self._found: dict[str, Any] = {}
        self._entries = 0

    def names(self, *agents: int) -> str:
        """The agents' names, as they stand in a sentence."""
        return listing(named("agent", self.agents[agent]) for agent in agents)

    def preferred(self, market: Market) -> list[int]:
        """The houses that the agent ranks above its own there, best first."""
        lists = market.arrays.lists
        better = standing(lists, self.held).better[self.agent]
        return lists.house[lists.start[self.agent] : better].tolist()

    def holders(self, house: int) -> Array:
        return np.flatnonzero(self.held == house)

    def once(self, find: Callable[[], _Found], what: str) -> _Found:
        """The result of `find`, kept under the key `what` for the agent's other houses."""
        if what not in self._found:
            self._found[what] = find()
        return self._found[what]

    def may_solve_again(self) -> bool:
        """Whether the market may be solved once more; if so, that is counted.

        The limit is on size and not on time, so that the same case always gets the same words.
        """
        allowed = self._entries <= ENTRIES
        self._entries += len(self.market.arrays.lists.house) + _START
        return allowed

    @property
    def seconds_left(self) -> float:
        began = self.once(time.monotonic, "began")
        return max(began + SECONDS - time.monotonic(), 0)

    @cached_property
    def _last_deal(self) -> dict[int, int]:
        numbers = self.agents.numbers
        return {numbers[move[0]]: n for n, deal in enumerate(self.outcome.deals) for move in deal}

    def histories(self, house: int) -> str:
        """How the first few holders came by the house."""
        return " ".join(map(self._history, self.holders(house)[:_HOLDERS_TOLD].tolist()))

    def _history(self, holder: int) -> str:
        if holder not in self._last_deal:
            return f"{self.names(holder)} started there and stayed."
        number = self._last_deal[holder]
        sources = {self.agents.numbers[move[0]]: move[1] for move in self.outcome.deals[number]}
        left = sources.pop(holder)
        company = f" with {self.names(*sources)}" if sources else ""
        before = "having had no house" if left is None else f"leaving {named('house', left)}"
        return f"{self.names(holder)} got it in deal {number + 1}{company}, {before}."
