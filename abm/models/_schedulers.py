"""Swap dynamics: of the deals that households accept, a scheduler chooses the next.

The built-in rules are those of Beynier, Maudet, Rey and Shams, section 9.2. Each has a compiled
twin in `abm.dynamics`, which makes the same deals in `abm.solve` and in sweeps.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from abm._base._procedure import Procedure, ProcedureSource
from abm._numerics._random import draw_below
from abm.dynamics import _swaps
from abm.dynamics._cycles import next_cycle
from abm.dynamics._swaps import CompiledDynamic
from abm.models._envy_graph import EnvyGraph
from abm.models._open_deals import Deal, OpenDeals, OpenSwaps

if TYPE_CHECKING:
    from abm.models._market_model import MarketModel
    from abm.models._scheduler_clearing import SchedulerClearing

# A built-in rule gets the open deals themselves, which spares listing them at every step.
Deals: TypeAlias = list[Deal] | OpenDeals


class Scheduler(ProcedureSource):
    """A swap dynamic. Override `choose`, and pass the class as the procedure.

    Attributes:
        model: draw from `model.random` or `model.rng`, so that the seed fixes the run.
        max_size: the most households in one deal.
    """

    max_size = 2

    def __init__(self, model: "MarketModel") -> None:
        self.model = model

    def choose(self, deals: list[Deal]) -> Deal | None:
        """Return one of `deals`, or None to stop.

        In each deal every household takes the next one's house, and all accept it. The list is
        never empty, and is sorted by size and then by priority.
        """
        raise NotImplementedError(f"{type(self).__name__} must override choose(self, deals).")

    @classmethod
    def as_procedure(cls) -> Procedure:
        """Return the procedure that runs this scheduler."""
        from abm.models._runs import Scheduled  # late: the model imports this module

        return Scheduled(cls, _TWINS.get(cls))


class BuiltInScheduler(Scheduler):
    """A subclass may call `super().choose(fewer_deals)`, which applies the rule to those alone.

    Within a rule, households are their numbers in priority order.
    """

    dynamic: CompiledDynamic  # its compiled twin

    def choose(self, deals: Deals) -> Deal | None:
        """Return the deal that the rule picks, or None if there is none."""
        raise NotImplementedError

    def is_plain(self) -> bool:
        """Return whether `choose` is a built-in rule, not one of your own."""
        return getattr(self.choose, "__func__", None) in _RULES


class RoundRobinAgents(BuiltInScheduler):
    """Each agent in turn meets every later one."""

    dynamic = _swaps.AgentsInTurn()

    def choose(self, deals: Deals) -> Deal | None:
        """Return the next swap in the loop (0, 1), (0, 2), …, (1, 2), …; None if there is none."""
        clearing = _clearing_of(self)
        swaps = clearing.swaps_in(deals)
        if not swaps:
            return None
        one, met = clearing.last_swap
        while not (later := [other for other in swaps.partners[one] if other > met]):
            one = (one + 1) % len(swaps.partners)
            met = one
        clearing.last_swap = (one, min(later))
        return clearing.open_deals.deal_of(clearing.last_swap)


class RoundRobinPairs(BuiltInScheduler):
    """Pairs meet in turn, those closest in priority first."""

    dynamic = _swaps.PairsInTurn()

    def choose(self, deals: Deals) -> Deal | None:
        """Return the next swap in the loop over pairs by distance; None if there is none."""
        clearing = _clearing_of(self)
        swaps = clearing.swaps_in(deals)
        if not swaps:
            return None
        clearing.last_swap = next(_swaps_in_turn(swaps, after=clearing.last_swap))
        return clearing.open_deals.deal_of(clearing.last_swap)


def _swaps_in_turn(swaps: OpenSwaps, after: tuple[int, int]) -> Iterator[tuple[int, int]]:
    """The open swaps in the order of the loop, from after this pair; (0, 0) is its start.

    At each distance d, the pairs (i, i + d) meet in two waves: first those with i // d even, then
    the others. So nobody meets twice in one wave.
    """
    traders = swaps.traders()
    partners = swaps.partners
    last = after[0]  # the first household of the pair that met last
    distance = after[1] - after[0]
    wave = last // distance % 2 if distance else 1
    while True:
        for one in traders[bisect_right(traders, last) :] if distance else ():
            if one + distance in partners[one] and one // distance % 2 == wave:
                yield one, one + distance
        if wave == 1:
            distance = distance % (len(partners) - 1) + 1
        last = -1
        wave = 1 - wave


class UniformSwaps(BuiltInScheduler):
    """Any swap, with equal odds."""

    dynamic = _swaps.RandomSwaps()

    def choose(self, deals: Deals) -> Deal | None:
        """Return a uniformly drawn swap; None if there is none."""
        clearing = _clearing_of(self)
        return _draw_swap(clearing, clearing.swaps_in(deals))


class PriorityToNew(BuiltInScheduler):
    """A random swap between agents who have not traded yet, else any."""

    dynamic = _swaps.NewFirst()

    def choose(self, deals: Deals) -> Deal | None:
        """Return a uniformly drawn swap, of two new traders if any; None if there is none."""
        clearing = _clearing_of(self)
        return _draw_swap(clearing, clearing.new_swaps_in(deals) or clearing.swaps_in(deals))


def _draw_swap(clearing: "SchedulerClearing", swaps: OpenSwaps) -> Deal | None:
    """Draw a (household, partner) pair. Each swap is two such pairs, so the odds are equal."""
    first_pair = [0, *accumulate(map(len, swaps.partners))]
    if not first_pair[-1]:
        return None
    pair = draw_below(clearing.stream, first_pair[-1])
    one = bisect_right(first_pair, pair) - 1
    other = sorted(swaps.partners[one])[pair - first_pair[one]]
    return clearing.open_deals.deal_of(sorted((one, other)))


class PriorityToWorst(BuiltInScheduler):
    """The worst-off agent who can swap goes first."""

    dynamic = _swaps.WorstFirst()

    def choose(self, deals: Deals) -> Deal | None:
        """Return the swap of the worst-off with its worst-off partner; None if there is none."""
        clearing = _clearing_of(self)
        swaps = clearing.swaps_in(deals)
        if not swaps:
            return None
        rank = clearing.open_deals.ranks.__getitem__
        worst = min(swaps.traders(), key=rank)
        partner = min(sorted(swaps.partners[worst]), key=rank)
        return clearing.open_deals.deal_of(sorted((worst, partner)))


class UniformCycles(BuiltInScheduler):
    """Any cycle of up to `max_size` agents, with equal odds."""

    dynamic = _swaps.RandomCycles()
    max_size = 3

    def choose(self, deals: Deals) -> Deal | None:
        """Return a uniformly drawn deal; None if there is none."""
        clearing = _clearing_of(self)
        if isinstance(deals, Sequence):
            return deals[draw_below(clearing.stream, len(deals))] if deals else None
        # There are too many cycles to list, so this shares the draw of its compiled twin.
        answers = cast(EnvyGraph, deals).answers
        cycle = np.empty(len(answers), np.int32)
        size = next_cycle(self.max_size, answers, clearing.stream, cycle)
        return deals.deal_of(cycle[:size].tolist()) if size else None


def _clearing_of(scheduler: Scheduler) -> "SchedulerClearing":
    return cast("SchedulerClearing", scheduler.model.abm_clearing)


_TWINS: dict[type, CompiledDynamic] = {
    kind: kind.dynamic for kind in BuiltInScheduler.__subclasses__()
}
SCHEDULER_OF = {type(twin): kind for kind, twin in _TWINS.items()}
_RULES = {kind.choose for kind in BuiltInScheduler.__subclasses__()}
