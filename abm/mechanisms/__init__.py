"""The rules, on arrays. Run them with `abm.solve`; write your own with `SelectionRule`."""

from abm.mechanisms._table import PROCEDURES, Procedure
from abm.mechanisms.trading._rule import SelectionRule, TradingGraph

__all__ = ["PROCEDURES", "Procedure", "SelectionRule", "TradingGraph"]
