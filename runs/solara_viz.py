"""The page's views in Mesa's own SolaraViz: a closed market at /, and an open one at /open.

Run: solara run runs/solara_viz.py
"""

import solara
from mesa.visualization import SolaraViz

from abm.app import AgentView, DealLog, MarketView, RankChart, TurnoverChart
from abm.models import HouseMarketModel, OpenMarketModel

AGENTS = {"type": "SliderInt", "label": "Agents", "value": 20, "min": 2, "max": 60}
TURNOVER = {"type": "SliderFloat", "label": "Turnover", "value": 0.1, "max": 1, "step": 0.05}


@solara.component
def Closed():
    SolaraViz(
        solara.use_memo(lambda: HouseMarketModel(n=20, rng=1), []),
        components=[MarketView, RankChart, DealLog, AgentView],
        model_params={"n": AGENTS, "rng": 1},
        name="House market",
    )


@solara.component
def Open():
    SolaraViz(
        solara.use_memo(lambda: OpenMarketModel(n=20, turnover=0.1, rng=1), []),
        components=[MarketView, RankChart, DealLog, TurnoverChart],
        model_params={"n": AGENTS, "turnover": TURNOVER | {"min": 0}, "rng": 1},
        name="Open house market",
    )


routes = [
    solara.Route("/", component=Closed, label="Closed"),
    solara.Route("open", component=Open, label="Open"),
]
