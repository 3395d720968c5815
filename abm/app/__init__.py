"""The browser page, and its views for your own `SolaraViz`. Needs the extra `app`.

`abm serve` opens the page, and so does `solara run abm.app`. Each view takes the model.
"""

from abm.app._page import MarketPage as Page
from abm.app._views import (
    AgentView,
    AuditView,
    ChoiceChart,
    DealLog,
    DealSizeChart,
    MarketView,
    NetworkView,
    RankChart,
)

__all__ = [
    "AgentView",
    "AuditView",
    "ChoiceChart",
    "DealLog",
    "DealSizeChart",
    "MarketView",
    "NetworkView",
    "Page",
    "RankChart",
]
