"""The dynamic barter market of Anderson, Ashlagi, Gamarnik and Kanoria (2017).

It uses only the open market's public means, so you can copy it and change the rules.
"""

from collections.abc import Callable, Iterable
from itertools import compress
from typing import Any

import mesa
import numpy as np

import abm
from abm.agents import Household
from abm.models import OpenMarketModel

_NOT_IN_BARTER = ("culture", "drift", "m", "capacity", "length", "tiers", "tenants", "source")


class BarterModel(OpenMarketModel):
    """Everyone brings a new house, waits for a trade, and leaves with the house that it then holds.

    A list is one tie of the wanted houses that are still there. With one arrival a period, the
    long-run mean of the column `agents` is the mean wait.

    Args:
        n: the households at the start.
        p: the chance that a household wants another's house, drawn when the two first meet.
        procedure: what clears the market. It must allow ties.
        turnover: the chance that a plain household gives up in a period.
        arrivals: the mean of a Poisson number of newcomers. By default exactly one arrives.
        kwargs: the other arguments of `OpenMarketModel`, but for `drift` and the culture's.

    Example:
        >>> model = BarterModel(p=0.3, periods=50, seed=1)
        >>> model.run_model()
        >>> model.population == len(model.houses) == 50 - 2 * model.total_deals
        True
    """

    takes_culture = False

    def __init__(
        self,
        n: int = 0,
        p: float = 0.1,
        procedure: Any = "c2-u",
        *,
        turnover: float = 0.0,
        **kwargs: Any,
    ) -> None:
        for name in _NOT_IN_BARTER:
            value = kwargs.pop(name, None)
            if value is not None and (name, value) != ("drift", 0):
                raise abm.MarketError(f"Barter takes no {name}: p decides who wants what.")
        if isinstance(p, bool) or not isinstance(p, int | float) or not 0 <= p <= 1:
            raise abm.MarketError(f"p must be a number from 0 to 1, not {p!r}.")
        if isinstance(n, bool) or not isinstance(n, int | np.integer) or n < 0:
            raise abm.MarketError(f"n must be a whole number of at least 0, not {n!r}.")
        self.p = p
        # With tiers=1, a procedure that allows no ties is refused now, not in mid-run.
        super().__init__(0, "ic", procedure, m=0, tiers=1, turnover=turnover, **kwargs)
        for _ in range(n):
            self.admit()

    def arrive(self) -> None:
        """One household arrives, unless `arrivals` is given."""
        if self.drift:
            raise abm.MarketError("Barter takes no drift: p decides who wants what.")
        if self.arrivals is None:
            self.admit()
        else:
            super().arrive()

    def admit(
        self,
        preferences: Iterable[Any] | None = None,
        household: Callable[..., Household] | None = None,
        house: Any = None,
    ) -> Household:
        """Add a newcomer with a new house. It wants what `p` draws, unless you give its list.

        Returns:
            The new household.
        """
        others = self.households
        brought = self.add_house() if house is None else house
        try:
            newcomer = super().admit([] if preferences is None else preferences, household, brought)
        except BaseException:
            if house is None:
                self.remove_house(brought)
            raise
        wanted, wanted_by = self.draw_wants(newcomer, others)
        houses = [other.house for other in wanted if other.house is not None]
        if houses and preferences is None:
            newcomer.prefer([houses])
        for other in wanted_by:
            best, *rest = other.preferences or [[]]
            tie = best if isinstance(best, list) else [best]
            other.prefer([[*tie, brought], *rest])
        return newcomer

    def draw_wants(
        self, newcomer: Household, others: tuple[Household, ...]
    ) -> tuple[list[Household], list[Household]]:
        """Draw by the seed and the two labels alone, so that all procedures meet one history.

        Returns:
            Those whose houses the newcomer wants, and those who want its house.
        """
        if not others:
            return [], []
        # Row g holds the two draws for the household that came g before, whoever is still here.
        gaps = [newcomer.label - other.label for other in others]
        rng = np.random.default_rng([self.seed, newcomer.label])
        wants, is_wanted = (rng.random((gaps[0] + 1, 2))[gaps] < self.p).T.tolist()
        return list(compress(others, wants)), list(compress(others, is_wanted))

    def after_clearing(self) -> None:
        """All who have traded leave."""
        super().after_clearing()
        if self.deals:
            for household in self.households:
                if household.deals:
                    household.remove()

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Whoever leaves takes its house along."""
        house = agent.house if isinstance(agent, Household) else None
        super().deregister_agent(agent)
        if house is not None and not self.holders(house):
            self.remove_house(house)
