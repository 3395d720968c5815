"""What the broker runs. Write your own as a function, a `Mechanism` or a `SelectionRule`.

Other packages import `_own`, `_matching`, and what each folder's `__init__` names.
"""

from typing import TYPE_CHECKING

from abm._contract._procedure import Procedure
from abm.mechanisms._own import Mechanism
from abm.mechanisms.trading._rule import SelectionRule, TradingGraph

if TYPE_CHECKING:
    from abm.procedures._registry import PROCEDURES

__all__ = ["PROCEDURES", "Mechanism", "Procedure", "SelectionRule", "TradingGraph"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name != "PROCEDURES":
            raise AttributeError(f"module 'abm.mechanisms' has no attribute {name!r}")
        from abm.procedures._registry import PROCEDURES  # late: the registry imports this package

        return PROCEDURES

    def __dir__() -> list[str]:
        return list(__all__)
