"""The Mesa agents. Subclass `Household` to change how agents behave.

Other packages import `_household` and `_node`.
"""

from abm.agents._broker import Broker
from abm.agents._household import Household

__all__ = ["Broker", "Household"]
