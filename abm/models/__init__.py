"""The Mesa model and its schedulers. Subclass `Scheduler` to write a swap dynamic."""

from abm.models._model import HouseMarketModel
from abm.models._schedulers import (
    PriorityToNew,
    PriorityToWorst,
    RoundRobinAgents,
    RoundRobinPairs,
    Scheduler,
    UniformCycles,
    UniformSwaps,
)

__all__ = [
    "HouseMarketModel",
    "PriorityToNew",
    "PriorityToWorst",
    "RoundRobinAgents",
    "RoundRobinPairs",
    "Scheduler",
    "UniformCycles",
    "UniformSwaps",
]
