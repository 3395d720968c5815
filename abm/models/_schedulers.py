"""Schedulers: which of the deals that households accept is made next."""

from typing import TYPE_CHECKING, Any

import numpy as np

from abm._contract._procedure import Procedure, ProcedureSource
from abm._random import below
from abm.agents import Household
from abm.dynamics import _swaps
from abm.dynamics._board import MUTUAL, Board, recount
from abm.dynamics._driver import next_deal
from abm.dynamics._swaps import CompiledDynamic

if TYPE_CHECKING:
    from abm.models._model import HouseMarketModel

Deal = tuple[Household, ...]


class Scheduler(ProcedureSource):
    """A swap dynamic. Override `choose`, and pass the class as the procedure.

    Attributes:
        model: draw from `model.random` or `model.rng`, so that the seed fixes the run.
        max_size: the most households in one deal.
    """

    max_size = 2

    def __init__(self, model: "HouseMarketModel") -> None:
        self.model = model

    def choose(self, deals: list[Deal]) -> Deal | None:
        """Return one of `deals`, or None to stop.

        In each deal every household takes the next one's house, and all accept it. The list is
        never empty, and is sorted by size and then by priority.
        """
        raise NotImplementedError(f"{type(self).__name__} must override choose(self, deals).")

    @classmethod
    def as_procedure(cls) -> Procedure:
        """The procedure that runs this scheduler."""
        from abm.models._runs import Scheduled  # late: the model imports this module

        return Scheduled(cls, _BUILT_IN.get(cls))


class _CompiledScheduler(Scheduler):
    """Chooses with the rule that the batch driver uses, so both make the same deals."""

    _dynamic: CompiledDynamic

    def choose(self, deals: list[Deal]) -> Deal | None:
        """Apply the rule to these deals alone, as a subclass that filters them would want."""
        board = self.model._driver.board
        if self._dynamic.swap_rule is None:
            return deals[below(self.model._stream, len(deals))] if deals else None
        offered = Board(*(np.zeros_like(part) for part in board[:3]), *board[3:])
        for one, other, *rest in deals:
            if not rest:
                offered.desire[one._number, other._number] = MUTUAL
                offered.desire[other._number, one._number] = MUTUAL
        recount(offered)
        return self._choose_from(offered)

    def _choose_from(self, board: Board) -> Deal | None:
        swap_rule = self._dynamic.swap_rule
        longest = self.max_size if swap_rule is None else None
        deal = np.empty(len(board.rank), np.int32)
        size = next_deal(swap_rule, longest, board, self.model._stream, deal)
        return tuple(self.model.households[number] for number in deal[:size]) or None


class RoundRobinAgents(_CompiledScheduler):
    """Each agent in turn meets every later one."""

    _dynamic = _swaps.AgentsInTurn()


class RoundRobinPairs(_CompiledScheduler):
    """Pairs meet in turn, those closest in priority first."""

    _dynamic = _swaps.PairsInTurn()


class UniformSwaps(_CompiledScheduler):
    """Any swap, with equal odds."""

    _dynamic = _swaps.RandomSwaps()


class PriorityToNew(_CompiledScheduler):
    """A random swap between agents who have not traded yet, else any."""

    _dynamic = _swaps.NewFirst()


class PriorityToWorst(_CompiledScheduler):
    """The worst-off agent who can swap goes first."""

    _dynamic = _swaps.WorstFirst()


class UniformCycles(_CompiledScheduler):
    """Any cycle of up to `max_size` agents, with equal odds."""

    _dynamic = _swaps.RandomCycles()
    max_size = 3


_BUILT_IN: dict[type[Scheduler], CompiledDynamic] = {
    kind: kind._dynamic for kind in _CompiledScheduler.__subclasses__()
}


def scheduler_for(dynamic: CompiledDynamic, model: "HouseMarketModel") -> Scheduler:
    kinds = {type(each): kind for kind, each in _BUILT_IN.items()}
    scheduler: Any = kinds.get(type(dynamic), _CompiledScheduler)(model)
    scheduler._dynamic, scheduler.max_size = dynamic, dynamic.deal_size
    return scheduler
