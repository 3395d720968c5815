"""Schedulers: which of the deals that households accept is made next."""

from typing import TYPE_CHECKING, cast

from abm._contract._procedure import Procedure, ProcedureSource
from abm.agents import Household
from abm.dynamics import _swaps
from abm.dynamics._swaps import CompiledDynamic

if TYPE_CHECKING:
    from abm.models._base import MarketModel
    from abm.models._meetings import Meetings

Deal = tuple[Household, ...]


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
        """The procedure that runs this scheduler."""
        from abm.models._runs import Scheduled  # late: the model imports this module

        return Scheduled(cls, _BUILT_IN.get(cls))


class CompiledScheduler(Scheduler):
    """Chooses with the rule that the batch driver uses, so both make the same deals."""

    dynamic: CompiledDynamic

    def choose(self, deals: list[Deal]) -> Deal | None:
        """Apply the rule to these deals alone, as a subclass that filters them would want."""
        return cast("Meetings", self.model.deal_exchange).apply_rule(self.dynamic, deals)

    def is_plain(self) -> bool:
        """Whether `choose` is the rule alone, which needs no list of the deals."""
        return getattr(self.choose, "__func__", None) is CompiledScheduler.choose


class RoundRobinAgents(CompiledScheduler):
    """Each agent in turn meets every later one."""

    dynamic = _swaps.AgentsInTurn()


class RoundRobinPairs(CompiledScheduler):
    """Pairs meet in turn, those closest in priority first."""

    dynamic = _swaps.PairsInTurn()


class UniformSwaps(CompiledScheduler):
    """Any swap, with equal odds."""

    dynamic = _swaps.RandomSwaps()


class PriorityToNew(CompiledScheduler):
    """A random swap between agents who have not traded yet, else any."""

    dynamic = _swaps.NewFirst()


class PriorityToWorst(CompiledScheduler):
    """The worst-off agent who can swap goes first."""

    dynamic = _swaps.WorstFirst()


class UniformCycles(CompiledScheduler):
    """Any cycle of up to `max_size` agents, with equal odds."""

    dynamic = _swaps.RandomCycles()
    max_size = 3


_BUILT_IN: dict[type, CompiledDynamic] = {
    kind: kind.dynamic for kind in CompiledScheduler.__subclasses__()
}


def scheduler_for(dynamic: CompiledDynamic, model: "MarketModel") -> Scheduler:
    kinds = {type(each): kind for kind, each in _BUILT_IN.items()}
    scheduler = kinds.get(type(dynamic), CompiledScheduler)(model)
    scheduler.dynamic, scheduler.max_size = dynamic, dynamic.deal_size
    return scheduler
