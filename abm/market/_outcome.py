"""What a procedure did to a market."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from abm._jit import Array
from abm.market._deals import Deals, deals_between
from abm.market._labels import Label
from abm.market._market import Market
from abm.market._measures import Tally, measure, ranks_and_choices

if TYPE_CHECKING:
    import pandas as pd

Move = tuple[Label, Label, Label]


@dataclass(frozen=True)
class Run:
    """What a rule returns. Without `deals` it jumped to its result."""

    assignment: Array
    deals: Deals | None = None
    counts: Mapping[str, int] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    swapped: bool = False  # by a dynamic or a scheduler, whatever its name


class Outcome:
    """The result of `abm.solve`, or of a model so far. Views are built when first asked for.

    Attributes:
        market: the market, with its true preferences.
        procedure: the name of the procedure that ran; never "auto".
        seed: the seed used, drawn if none was given.
        details: what the procedure reports besides, such as the Crawler's `axis`.
    """

    def __init__(self, market: Market, procedure: str, seed: int, run: Run) -> None:
        self.market = market
        self.procedure = procedure
        self.seed = seed
        self.details = dict(run.details)
        self._run = run

    @property
    def assignment(self) -> Array:
        """Each agent's house number, −1 for none. Read-only."""
        view = self._run.assignment.view()
        view.flags.writeable = False
        return view

    @cached_property
    def allocation(self) -> dict[Label, Label]:
        """Each agent's house, or None."""
        return self.market._labelled(self._run.assignment)

    @cached_property
    def _deals(self) -> Deals:
        if self._run.deals is not None:
            return self._run.deals
        market = self.market
        order = np.arange(len(market._agents), dtype=np.int32)
        return deals_between(market._endowment, self._run.assignment, len(market._houses), order)

    @cached_property
    def deals(self) -> list[list[Move]]:
        """Each deal as (agent, from_house, to_house) moves, in the order made."""
        agents, houses = self.market._agents, self.market._houses
        holds = houses.of(self.market._endowment)
        moves = []
        for agent, house in zip(
            self._deals.agent.tolist(), houses.of(self._deals.house), strict=True
        ):
            moves.append((agents[agent], holds[agent], house))
            holds[agent] = house
        return [moves[first:last] for first, last in pairwise(self._deals.start.tolist())]

    @cached_property
    def _ranks_and_choices(self) -> tuple[Array, Array]:
        return ranks_and_choices(self.market, self._run.assignment)

    @cached_property
    def measures(self) -> dict[str, Any]:
        """placed, rank_sum, ark, mrk, deals, mean_deal_size, max_deal_size, and any counts."""
        sizes = np.diff(self._deals.start)
        tally = Tally(*np.array([[len(sizes)], [sizes.sum()], [sizes.max(initial=0)]]))
        columns = measure(self._run.assignment[None], self._ranks_and_choices[0][None], tally)
        return {name: values.item() for name, values in columns.items()} | dict(self._run.counts)

    def _columns(self) -> dict[str, list[Any]]:
        market = self.market
        ranks, choices = self._ranks_and_choices
        return {
            "agent": list(market._agents.names),
            "house": market._houses.of(self._run.assignment),
            "choice": [choice or None for choice in choices.tolist()],
            "rank": ranks.tolist(),
            "started_in": market._houses.of(market._endowment),
        }

    def _choice_counts(self) -> dict[int, int]:
        """How many agents have their first choice, their second, …; only those that occur."""
        counts = np.bincount(self._ranks_and_choices[1]).tolist()
        return {choice: agents for choice, agents in enumerate(counts) if choice and agents}

    def to_frame(self) -> "pd.DataFrame":
        """One row per agent: agent, house, choice, rank, started_in."""
        import pandas as pd

        columns = self._columns()
        for name in ("house", "started_in"):  # left alone, pandas makes house 3 the float 3.0
            if None in columns[name]:
                columns[name] = pd.Series(columns[name], dtype=object)
        return pd.DataFrame(columns).astype({"choice": "Int64"})

    def __repr__(self) -> str:
        return f"<Outcome of {self.procedure}: {self.measures}>"
