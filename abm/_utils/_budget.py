"""The limit on an exponential search."""

from abm._errors import MarketError, whole_number

LIMIT = 1_000_000
_AGENTS_PER_CHARGE = 16


class SearchLimitError(MarketError):
    """A search reached its limit. It has no answer, not even a partial one."""


class NoExactOddsError(MarketError):
    """A procedure draws in a way whose odds cannot be worked out."""


class Budget:
    """The steps that a search has left. A step is one deal examined, or one fifth of a run.

    In a large market each step takes longer, so it is charged as several.
    """

    def __init__(self, limit: int, search: str, agents: int) -> None:
        self.limit = whole_number("limit", limit, 1)
        self.left = self.limit
        self.search = search
        self.price = 1 + agents // _AGENTS_PER_CHARGE

    def spend(self, steps: int = 1) -> None:
        self.require(steps)
        self.left -= steps * self.price

    def require(self, steps: int) -> None:
        """Give up at once on work that is known to take this long."""
        if steps * self.price > self.left:
            raise SearchLimitError(
                f"The search for {self.search} reached its limit of {self.limit:,} steps, so the "
                "answer is unknown.",
                "Raise the limit, or use a smaller market.",
            )
