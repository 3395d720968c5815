"""Schedulers: which of the deals that households accept is made next."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from abm._jit import Array
from abm._random import below
from abm.agents import Household
from abm.dynamics._board import MUTUAL, Board, recount
from abm.dynamics._driver import Dynamic, next_deal
from abm.dynamics._rules import SWAP_RULES
from abm.market._market import Market
from abm.market._outcome import Outcome
from abm.mechanisms._table import deal_size

if TYPE_CHECKING:
    from abm.models._model import HouseMarketModel

Deal = tuple[Household, ...]


class Scheduler:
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
    def _title(cls) -> str:
        """A built-in scheduler goes by its dynamic's name, a user's by its class's."""
        return (
            vars(cls)["_name"]
            if cls.__module__ == __name__ and "_name" in vars(cls)
            else cls.__name__
        )

    @classmethod
    def _odds(cls, market: Market, spend: Callable[[], None]) -> list[tuple[Array, Fraction]]:
        from abm.models._runs import every_run  # late: the model imports this module

        return every_run(market, cls, spend)

    @classmethod
    def _solve(cls, market: Market, seed: int, options: Mapping[str, Any]) -> Outcome:
        from abm.models._runs import run_quietly  # late: the model imports this module

        return run_quietly(market, cls, seed, **options)


class _CompiledScheduler(Scheduler):
    """Chooses with the rule that the batch driver uses, so both make the same deals."""

    _name: str

    def choose(self, deals: list[Deal]) -> Deal | None:
        """Apply the rule to these deals alone, as a subclass that filters them would want."""
        board = self.model._driver.board
        if self._name not in SWAP_RULES:
            return deals[below(self.model._stream, len(deals))] if deals else None
        offered = Board(*(np.zeros_like(part) for part in board[:3]), *board[3:])
        for one, other, *rest in deals:
            if not rest:
                offered.desire[one._number, other._number] = MUTUAL
                offered.desire[other._number, one._number] = MUTUAL
        recount(offered)
        return self._choose_from(offered)

    def _choose_from(self, board: Board) -> Deal | None:
        swaps = self._name in SWAP_RULES
        dynamic = Dynamic.named(self._name) if swaps else Dynamic(None, self.max_size)
        deal = np.empty(len(board.rank), np.int32)
        size = next_deal(*dynamic, board, self.model._stream, deal)
        return tuple(self.model.households[number] for number in deal[:size]) or None


class RoundRobinAgents(_CompiledScheduler):
    """Each agent in turn meets every later one."""

    _name = "c2-rra"


class RoundRobinPairs(_CompiledScheduler):
    """Pairs meet in turn, those closest in priority first."""

    _name = "c2-rrp"


class UniformSwaps(_CompiledScheduler):
    """Any swap, with equal odds."""

    _name = "c2-u"


class PriorityToNew(_CompiledScheduler):
    """A random swap between agents who have not traded yet, else any."""

    _name = "c2-pn"


class PriorityToWorst(_CompiledScheduler):
    """The worst-off agent who can swap goes first."""

    _name = "c2-pw"


class UniformCycles(_CompiledScheduler):
    """Any cycle of up to `max_size` agents, with equal odds."""

    _name = "c3-u"
    max_size = 3


def scheduler_named(name: str, model: "HouseMarketModel") -> Scheduler:
    kinds = {kind._name: kind for kind in _CompiledScheduler.__subclasses__()}
    scheduler = kinds.get(name, UniformCycles)(model)
    scheduler.max_size = deal_size(name)
    return scheduler
