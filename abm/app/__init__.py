"""The browser page, and its views for your own `SolaraViz`. Needs the extra `app`.

`abm serve` opens the page, and so does `solara run abm.app`. In a notebook, `Page()` shows it.
Each view takes the model.

Other packages import `_components`, `_guard` and `_state`.
"""

import warnings as _warnings

from abm.app._requirements import check_libraries as _check_libraries

_check_libraries()  # here, since every way to start the page imports this

with _warnings.catch_warnings():
    # Solara lints Mesa's components as they are imported, which is not for the user to act on.
    _warnings.filterwarnings("ignore", category=UserWarning, module="solara.validate_hooks")
    from abm.app._components._page import MarketPage as Page
    from abm.app._components._views import (
        AgentView,
        AuditView,
        ChoiceChart,
        DealLog,
        DealSizeChart,
        MarketView,
        NetworkView,
        RankChart,
        TurnoverChart,
    )
    from abm.app._telemetry import turn_off_in_notebooks as _turn_off_telemetry

_turn_off_telemetry()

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
    "TurnoverChart",
]
