"""What a procedure did to a market."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from abm._utils._types import Array
from abm.market._arguments import labelled_assignment
from abm.market._deals import Deals, deals_between, pack_deals
from abm.market._labels import Label
from abm.market._loads import Loads, loads_of
from abm.market._market import Market, require_market
from abm.market._measures import ranks_and_choices
from abm.market._parts import parts_of, read_only
from abm.market._validity import require_valid
from abm.market._views import labelled

if TYPE_CHECKING:
    import pandas as pd

    from abm._base._procedure import Procedure

Move = tuple[Label, Label, Label]


@dataclass(frozen=True)
class Run:
    """What `Procedure.run` returns.

    Attributes:
        assignment: each agent's house number, −1 for none.
        deals: None if the procedure jumped to its result. They are then worked out on request.
        ranked_in: the market whose lists give the ranks, if that is not the starting one. This
            happens in an open market, when someone gets a house that it does not list.
    """

    assignment: Array
    deals: Deals | None = None
    counts: Mapping[str, int] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    finished: bool = True
    ranked_in: Market | None = None


class BaseOutcome:
    """All of `Outcome` but its measures by name, which need the audit and the optima."""

    def __init__(
        self,
        market: Market,
        made_by: "Procedure",
        seed: int,
        run: Run,
        reported: Market | None = None,
    ) -> None:
        self.market = market
        self.reported = market if reported is None else reported
        self.made_by: Procedure | None = made_by
        self.procedure = made_by.name
        self.seed = seed
        self.details = dict(run.details)
        self.finished = run.finished
        self._run = run

    @property
    def assignment(self) -> Array:
        """Each agent's house number, −1 for none. Read-only."""
        return read_only(self._run.assignment)

    @property
    def ranks(self) -> Array:
        """Each agent's rank, 0 with no house. Read-only."""
        return read_only(self._ranks_and_choices[0])

    @property
    def choices(self) -> Array:
        """The tier of each agent's house, from 1; 0 with no house. Read-only."""
        return read_only(self._ranks_and_choices[1])

    @property
    def counts(self) -> dict[str, int]:
        """What the procedure counted besides deals, such as the Crawler's `bits`."""
        return dict(self._run.counts)

    @cached_property
    def allocation(self) -> dict[Label, Label]:
        """Each agent's house, or None."""
        return labelled(self.market, self._run.assignment)

    @cached_property
    def _deals(self) -> Deals:
        if self._run.deals is not None:
            return self._run.deals
        market = self.market
        order = np.arange(len(market.agent_labels), dtype=np.int32)
        return deals_between(
            market.arrays.endowment, self._run.assignment, len(market.house_labels), order
        )

    @cached_property
    def deals(self) -> list[list[Move]]:
        """Each deal as (agent, from_house, to_house) moves, in the order made."""
        agents = self.market.agent_labels
        houses = self.market.house_labels
        holds = houses.of(self.market.arrays.endowment)
        moves = []
        for agent, house in zip(
            self._deals.agent.tolist(), houses.of(self._deals.house), strict=True
        ):
            moves.append((agents[agent], holds[agent], house))
            holds[agent] = house
        return [moves[first:last] for first, last in pairwise(self._deals.start.tolist())]

    @cached_property
    def _ranks_and_choices(self) -> tuple[Array, Array]:
        return ranks_and_choices(ranking_market(self), self._run.assignment)

    @cached_property
    def measures(self) -> dict[str, Any]:
        """placed, rank_sum, ark, mrk, deals, mean_deal_size, max_deal_size, and any counts."""
        ranks = self._ranks_and_choices[0]
        rank_sum = int(ranks.sum(dtype=np.int64))
        start = self._deals.start
        deals = len(start) - 1
        return {
            "placed": int(np.count_nonzero(self._run.assignment >= 0)),
            "rank_sum": rank_sum,
            "ark": rank_sum / len(ranks),
            "mrk": int(ranks.min()),
            "deals": deals,
            "mean_deal_size": int(start[-1]) / max(deals, 1),
            "max_deal_size": int((start[1:] - start[:-1]).max(initial=0)),
            **self._run.counts,
        }

    @cached_property
    def loads(self) -> Loads:
        """How full each house and group is, and the houses that closed."""
        return loads_of(self)

    def to_frame(self) -> "pd.DataFrame":
        """One row per agent: agent, house, choice, rank, started_in.

        Returns:
            A data frame. Any columns that were kept from a file follow those five.
        """
        import pandas as pd

        columns = columns_of(self)
        for name in ("house", "started_in"):  # left alone, pandas makes house 3 the float 3.0
            if None in columns[name]:
                columns[name] = pd.Series(columns[name], dtype=object)
        return pd.DataFrame(columns).astype({"choice": "Int64"})

    def __getstate__(self) -> dict[str, Any]:
        # Packed apart: a user's code may not pickle, or not be found when the pickle is read.
        try:
            return vars(self) | {"made_by": pickle.dumps(self.made_by)}
        except Exception:
            return vars(self) | {"made_by": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"reported": state["market"]} | state)  # version 0.1 had no reports
        try:
            self.made_by = pickle.loads(state["made_by"])
        except Exception:
            self.made_by = None

    def __repr__(self) -> str:
        return f"<Outcome of {self.procedure}: {self.measures}>"


def numbered_deals(market: Market, deals: list[list[Move]]) -> Deals:
    agents = market.agent_labels.numbers
    houses = market.house_labels.numbers
    return pack_deals([[(agents[a], houses.get(to, -1)) for a, _, to in deal] for deal in deals])


def run_of(outcome: BaseOutcome) -> Run:
    """An outcome as a `Run` again, for a procedure that gets its result from another."""
    deals = numbered_deals(outcome.market, outcome.deals)
    return Run(outcome.assignment.copy(), deals, outcome.counts, outcome.details, outcome.finished)


def deals_of(outcome: BaseOutcome) -> Deals:
    """Its deals by numbers."""
    return outcome._deals  # noqa: SLF001


def remember_ranks(outcome: BaseOutcome, ranks: Array, choices: Array) -> None:
    """Hand an outcome the ranks and choices that were found for a whole batch at once."""
    vars(outcome)["_ranks_and_choices"] = ranks, choices


def ranking_market(outcome: BaseOutcome) -> Market:
    """The market whose lists give the outcome's ranks."""
    return outcome._run.ranked_in or outcome.market  # noqa: SLF001


def columns_of(outcome: BaseOutcome, agents: slice = slice(None)) -> dict[str, list[Any]]:
    market = outcome.market
    columns: dict[str, list[Any]] = {
        "agent": list(market.agent_labels.names[agents]),
        "house": market.house_labels.of(outcome.assignment[agents]),
        "choice": [choice or None for choice in outcome.choices[agents].tolist()],
        "rank": outcome.ranks[agents].tolist(),
        "started_in": market.house_labels.of(market.arrays.endowment[agents]),
    }
    for heading, cells in (parts_of(market).columns or {}).items():
        while heading in columns:
            heading += " (kept)"
        columns[heading] = list(cells[agents])
    return columns


def choice_counts(outcome: BaseOutcome) -> dict[int, int]:
    """How many agents have their first choice, their second, …; only those that occur."""
    counts = np.bincount(outcome.choices).tolist()
    return {choice: agents for choice, agents in enumerate(counts) if choice and agents}


def valid_assignment(
    market: Market, allocation: Mapping[Label, Label] | BaseOutcome, name: str = "allocation"
) -> Array:
    """Each agent's house number, once the market is known to allow the allocation."""
    require_market(market)
    if isinstance(allocation, BaseOutcome) and allocation.market is market:
        assignment = allocation.assignment.copy()
    else:
        held = allocation.allocation if isinstance(allocation, BaseOutcome) else allocation
        assignment = labelled_assignment(market.agent_labels, market.house_labels, held, name)
    require_valid(market, assignment, name)
    return assignment
