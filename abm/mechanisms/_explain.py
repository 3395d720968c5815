"""Why an agent did not get the houses that it preferred."""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import zip_longest
from typing import Any

import numpy as np

from abm._jit import Array
from abm._words import count, listing, ordinal
from abm.market._labels import Label
from abm.market._lists import standing
from abm.market._measures import ranks_and_choices
from abm.market._outcome import Outcome
from abm.mechanisms._table import is_optimum
from abm.mechanisms.optima._optima import claims_under, largest_size, optimum


def explain(outcome: Outcome, agent: Label) -> dict[Label, str]:
    """For each house that `agent` prefers to its own, best first: who has it, and what decided.

    For an optimum, each answer solves the market again with the agent put in that house.
    """
    case = _Case(outcome, outcome.market.agent_labels.number(agent, "the request to explain"))
    decided = case.decider()
    return {case.houses[house]: case.tell(house, decided) for house in case.preferred}


class _Case:
    def __init__(self, outcome: Outcome, agent: int) -> None:
        self.outcome, self.market, self.agent = outcome, outcome.market, agent
        self.agents, self.houses = self.market.agent_labels, self.market.house_labels
        self.name, self.held = self.agents[agent], outcome.assignment
        lists = self.market.arrays.lists
        self.standing = standing(lists, self.held)
        self.preferred = lists.house[lists.start[agent] : self.standing.better[agent]].tolist()

    def decider(self) -> Callable[[int], str]:
        name = self.outcome.procedure
        if (
            name in ("serial-dictatorship", "random-priority", "hpo")
            and not self.market.has_tenants
        ):
            return self._picked_earlier
        if is_optimum(name):
            return self._costs_others
        if self.outcome._run.swapped:
            return self._would_not_swap
        if name.startswith("crawler"):
            return partial(
                self._traded, "The Crawler came to that pick while {} was passing or not yet asked."
            )
        if name.startswith("ttc"):
            return partial(
                self._traded,
                (
                    "Every seat went in a cycle that closed before any chain of pointers "
                    "came round to {}."
                ),
            )
        return partial(
            self._traded,
            "It left the market when no chain of best houses led from it to {}, "
            "or to anyone else who could still gain.",
        )

    def holders(self, house: int) -> Array:
        return np.flatnonzero(self.held == house)

    def tell(self, house: int, decided: Callable[[int], str]) -> str:
        if not self.market.arrays.capacity[house]:
            return "It has no seats."
        holders = self.agents.of(self.holders(house))
        if not holders:
            return f"Nobody has it. {decided(house)}"
        return f"{listing(holders)} {'has' if len(holders) == 1 else 'have'} it. {decided(house)}"

    @cached_property
    def _last_deal(self) -> dict[Label, int]:
        return {move[0]: n for n, deal in enumerate(self.outcome.deals) for move in deal}

    def _histories(self, house: int) -> str:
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

    def _traded(self, rule: str, house: int) -> str:
        return f"{self._histories(house)} {rule.format(self.name)}"

    def _would_not_swap(self, house: int) -> str:
        holders, mine = self.holders(house), self.held[self.agent]
        if not len(holders):
            return "Swaps move only houses that someone holds."
        if mine < 0:
            return f"{self._histories(house)} {self.name} has no house to offer."
        offered = np.full_like(self.held, -1)
        offered[holders] = mine
        willing = standing(self.market.arrays.lists, offered).better < self.standing.better
        if willing.any():
            reason = (
                f"{listing(self.agents.of(np.flatnonzero(willing)))} would gain by a swap, but "
                "the network, a household's own choice or an early stop kept it from happening."
            )
        else:
            reason = f"No holder would gain by swapping it for {self.houses[mine]}."
        return f"{self._histories(house)} {reason}"

    @cached_property
    def _turns(self) -> dict[Label, int]:
        order = self.outcome.details.get("order", self.agents.names)
        return {agent: turn for turn, agent in enumerate(order, 1)}

    def _picked_earlier(self, house: int) -> str:
        lot = self.outcome.procedure == "random-priority"
        order = f"the order drawn with seed {self.outcome.seed}" if lot else "priority order"
        last = max(self.agents.of(self.holders(house)), key=self._turns.__getitem__)
        reason = (
            f"In {order}, {last} picked {ordinal(self._turns[last])} and "
            f"{self.name} {ordinal(self._turns[self.name])}."
        )
        return (
            reason
            + " Earlier agents could not make room and keep their tier." * self.market.has_ties
        )

    def _costs_others(self, house: int) -> str:
        name, giving = self.outcome.procedure, f"Giving it to {self.name}"
        claims = claims_under(self.market, name)
        stop, capacity, must_place = (part.copy() for part in claims[1:])
        stop[self.agent], must_place[self.agent] = claims.lists.start[self.agent], False
        capacity[house] -= 1
        claims = claims._replace(stop=stop, capacity=capacity, must_place=must_place)
        others, placed = largest_size(claims), int((self.held >= 0).sum())
        if others < 0:
            return f"{giving} would leave a tenant worse off than at the start."
        if others + 1 < placed and name.startswith("max-"):
            return f"{giving} would place {count(others + 1, 'agent')} instead of {placed}."
        if name.endswith("pareto"):
            return (
                f"{giving} would leave someone else worse off. Beyond the number placed, "
                f"{name} does not weigh one agent against another, and its search came to this "
                "allocation first."
            )
        forced = optimum(claims, name, self.market.arrays.endowment)
        forced[self.agent] = house
        for (what, now), (_, then) in zip_longest(
            self._aims(self.held), self._aims(forced), fillvalue=("later choices", 0)
        ):
            if now != then:
                return f"{giving} would lower {what} from {now} to {then}, at best."
        return f"{giving} could score just as well; the solver settled a tie between optima."

    def _aims(self, assignment: Array) -> list[tuple[str, Any]]:
        """What the procedure maximises, most important first."""
        ranks, choices = ranks_and_choices(self.market, assignment)
        if self.outcome.procedure == "rank-maximal":
            counts = enumerate(np.bincount(choices)[1:], 1)
            return [
                (f"the number of {ordinal(choice)} choices", agents) for choice, agents in counts
            ]
        worst = [("the worst rank of anyone placed", ranks[assignment >= 0].min())]
        return worst * ("mrk" in self.outcome.procedure) + [("the sum of ranks", ranks.sum())]
