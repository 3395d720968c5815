"""The rules, on arrays. Run them with `abm.solve`; write your own with `SelectionRule`."""

from abm.mechanisms._rule import SelectionRule, TradingGraph
from abm.mechanisms._table import PROCEDURES, Procedure

__all__ = ["PROCEDURES", "Procedure", "SelectionRule", "TradingGraph"]
