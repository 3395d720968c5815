"""Verdicts on an allocation, each with a witness when it fails."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from abm._jit import Array
from abm._words import house_in_words, in_words, named
from abm.audit._wishes import Moves, Wishes, mutual_pair, wishes
from abm.market._labels import Label
from abm.market._lists import Standing, standing
from abm.market._market import Market
from abm.market._outcome import Outcome, valid_assignment
from abm.market._views import labelled, load_of

VERDICTS = (
    "individually_rational",
    "pareto_optimal",
    "swap_stable",
    "weak_core",
    "core",
    "maximum",
)
_WITNESSES = ("worse_off", "improvement", "swap", "blocking", "larger")


def check(market: Market, allocation: Mapping[Any, Any] | Outcome) -> "Verdict":
    """Audit an allocation against the market's true preferences.

    An agent that the mapping leaves out, or gives None, has no house. Each verdict is worked
    out when first read, in time linear in the lists.

    Raises:
        MarketError: for an unknown name, an overfull house, or a house its holder does not list.
    """
    return Verdict(market, valid_assignment(market, allocation))


class Verdict:
    """What `abm.check` found. `print(verdict)` gives it in words."""

    def __init__(self, market: Market, assignment: Array) -> None:
        self._market, self._held = market, assignment

    @cached_property
    def _now(self) -> Standing:
        return standing(self._market.arrays.lists, self._held)

    @cached_property
    def _start(self) -> Standing:
        return standing(self._market.arrays.lists, self._market.arrays.endowment)

    @cached_property
    def _wishes(self) -> Wishes:
        return wishes(self._market.arrays.lists, self._now.better, self._now.as_good)

    @cached_property
    def _spare(self) -> Array:
        return self._market.arrays.capacity > load_of(self._market, self._held)

    @cached_property
    def _losers(self) -> Array:
        return np.flatnonzero(self._now.better > self._start.better)

    @cached_property
    def _improving(self) -> dict[int, int] | None:
        anyone = np.ones(len(self._held), bool)
        return Moves(self._wishes, self._held, self._spare, anyone).improving()

    @cached_property
    def _swap(self) -> dict[int, int] | None:
        if self.pareto_optimal:
            return None
        pair = mutual_pair(self._wishes, self._held, len(self._spare))
        return {pair[0]: self._held[pair[1]], pair[1]: self._held[pair[0]]} if pair else None

    def _coalition(self, wished: Wishes) -> dict[int, int] | None:
        nothing = np.zeros(len(self._held), bool)
        return Moves(wished, self._market.arrays.endowment, nothing, nothing).improving()

    @cached_property
    def _blocks_core(self) -> dict[int, int] | None:
        return self._coalition(self._wishes) if self._market.is_housing_market else None

    @cached_property
    def _blocks_weak_core(self) -> dict[int, int] | None:
        return self._blocks_core and self._coalition(self._wishes.only(self._wishes.strict))

    @cached_property
    def _enlarging(self) -> dict[int, int] | None:
        unplaced = self._held < 0
        if len(self._losers) or not unplaced.any() or not self._spare.any():
            return None
        rational = wishes(self._market.arrays.lists, self._start.better, self._start.as_good)
        if not self._spare[rational.house].any():
            return None
        return Moves(rational, self._held, self._spare, unplaced).chain(self._spare)

    @property
    def individually_rational(self) -> bool:
        """No tenant ends worse off."""
        return not len(self._losers)

    @property
    def pareto_optimal(self) -> bool:
        """No allocation is as good for all and better for one."""
        return self._improving is None

    @property
    def swap_stable(self) -> bool:
        """No two agents would both gain by swapping."""
        return self._swap is None

    @property
    def weak_core(self) -> bool | None:
        """No group could all gain with their own starting houses. None outside housing markets."""
        return self._blocks_weak_core is None if self._market.is_housing_market else None

    @property
    def core(self) -> bool | None:
        """No group could do as well, and one better, alone. None outside housing markets."""
        return self._blocks_core is None if self._market.is_housing_market else None

    @property
    def maximum(self) -> bool | None:
        """No individually rational allocation places more. None if this one is not rational."""
        return self._enlarging is None if self.individually_rational else None

    @property
    def worse_off(self) -> list[Label]:
        """The tenants who end worse off."""
        return self._market.agent_labels.of(self._losers)

    @cached_property
    def improvement(self) -> dict[Label, Label] | None:
        """A whole allocation that Pareto-dominates this one."""
        return self._improving and labelled(self._market, self._after(self._improving))

    @property
    def swap(self) -> tuple[Label, ...] | None:
        """Two agents who would both gain by swapping."""
        return (
            tuple(self._market.agent_labels[agent] for agent in self._swap) if self._swap else None
        )

    @property
    def blocking(self) -> dict[Label, Label] | None:
        """A group's own deal that blocks the core, and the weak core if that fails too."""
        moves, market = self._blocks_weak_core or self._blocks_core, self._market
        return moves and {market.agent_labels[a]: market.house_labels[h] for a, h in moves.items()}

    @cached_property
    def larger(self) -> dict[Label, Label] | None:
        """An individually rational allocation that places one more agent."""
        return self._enlarging and labelled(self._market, self._after(self._enlarging))

    def _after(self, moves: dict[int, int]) -> Array:
        assignment = self._held.copy()
        assignment[list(moves)] = list(moves.values())
        return assignment

    def to_dict(self) -> dict[str, Any]:
        """Every verdict and witness, by name."""
        return {name: getattr(self, name) for name in (*VERDICTS, *_WITNESSES)}

    @cached_property
    def reasons(self) -> dict[str, list[str]]:
        """For each verdict that fails, its witness in words: one line for each agent."""
        start = self._market.arrays.endowment
        witnesses = {
            "pareto_optimal": (self._improving, self._held),
            "swap_stable": (self._swap, self._held),
            "weak_core": (self._blocks_weak_core, start),
            "core": (self._blocks_core, start),
            "maximum": (self._enlarging, self._held),
        }
        losses = [
            f"{self._who(agent)} started with "
            f"{self._named(start[agent], self._start.choice[agent])} and ends with "
            f"{self._named(self._held[agent], self._now.choice[agent])}."
            for agent in self._losers
        ]
        told = {name: self._tell(moves, held) for name, (moves, held) in witnesses.items() if moves}
        return ({"individually_rational": losses} if losses else {}) | told

    def _who(self, agent: int) -> str:
        return named("agent", self._market.agent_labels[agent])

    def _named(self, house: int, choice: int) -> str:
        return house_in_words(self._market.house_labels[house], choice)

    def _tell(self, moves: dict[int, int], held: Array) -> list[str]:
        choices = standing(self._market.arrays.lists, self._after(moves)).choice
        giver = {int(held[agent]): agent for agent in moves}
        verb = "holds" if held is self._held else "started with"
        lines = []
        for agent, house in moves.items():
            source = f"{self._who(giver[house])} {verb}" if house in giver else "has a free seat"
            now = self._named(self._held[agent], self._now.choice[agent])
            change = ", as now" if house == self._held[agent] else f", instead of {now}"
            lines.append(
                f"{self._who(agent)} could take {self._named(house, choices[agent])}, "
                f"which {source}{change}."
            )
        return lines

    def __str__(self) -> str:
        lines = []
        for name in VERDICTS:
            if (holds := getattr(self, name)) is not None:
                lines.append(f"{in_words(name)}: {'yes' if holds else 'no'}")
                lines += [f"  {reason}" for reason in self.reasons.get(name, [])]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Verdict {', '.join(f'{name}={getattr(self, name)}' for name in VERDICTS)}>"
