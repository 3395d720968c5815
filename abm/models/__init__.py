"""The Mesa models and their schedulers. Subclass `Scheduler` to write a swap dynamic.

Other packages import `_collecting_model`, `_market_model`, `_overrides`, `_protocols` and
`_scheduler_clearing`.
"""

from typing import TYPE_CHECKING

from abm._utils._lazy import lazy_names as _lazy_names

if TYPE_CHECKING:
    from abm.models._barter import BarterModel
    from abm.models._model import HouseMarketModel
    from abm.models._open import OpenMarketModel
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
    "BarterModel",
    "HouseMarketModel",
    "OpenMarketModel",
    "PriorityToNew",
    "PriorityToWorst",
    "RoundRobinAgents",
    "RoundRobinPairs",
    "Scheduler",
    "UniformCycles",
    "UniformSwaps",
]
_HOMES = dict.fromkeys(__all__, "abm.models._schedulers") | {
    "BarterModel": "abm.models._barter",
    "HouseMarketModel": "abm.models._model",
    "OpenMarketModel": "abm.models._open",
}


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:  # so that the registry can name the protocols without importing Mesa
    __getattr__ = _lazy_names(__name__, _HOMES)
