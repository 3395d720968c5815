"""The model's DataCollector, and the differences between Mesa versions."""

from operator import attrgetter
from typing import Any

import mesa

from abm.agents import Household

_HOUSEHOLD_COLUMNS = {
    "agent": "label",
    "house": "house",
    "rank": "rank",
    "choice": "choice",
    "deals": "deals",
}


class MarketCollector(mesa.DataCollector):
    def __init__(self) -> None:
        super().__init__(
            model_reporters={name: name for name in ("ark", "mrk", "deals", "deal_size")},
            agenttype_reporters={Household: _HOUSEHOLD_COLUMNS},
            tables={"deals": ["deal", "agent", "from_house", "to_house"]},
        )

    def _record_agenttype(self, model: Any, agent_type: type) -> Any:
        # Mesa 3.3 drops instances of subclasses when plain households are present too.
        if agent_type is not Household:
            return super()._record_agenttype(model, agent_type)
        read = attrgetter("unique_id", *_HOUSEHOLD_COLUMNS.values())
        added = list(self.agenttype_reporters[Household].values())[len(_HOUSEHOLD_COLUMNS) :]
        rows = [(model.steps, *read(household)) for household in model.households]
        if not added:
            return rows
        pairs = zip(rows, model.households, strict=True)
        return [(*row, *(report(household) for report in added)) for row, household in pairs]


def release(model: mesa.Model) -> None:
    """Mesa 3.3 keeps every model alive in a table of id counters."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)
