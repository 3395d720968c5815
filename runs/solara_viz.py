"""The page's views in Mesa's own SolaraViz.

Run: solara run runs/solara_viz.py
"""

from mesa.visualization import SolaraViz

from abm.app import DealLog, MarketView, RankChart
from abm.models import HouseMarketModel

page = SolaraViz(
    HouseMarketModel(n=12, rng=1),
    components=[MarketView, RankChart, DealLog],
    model_params={
        "n": {"type": "SliderInt", "label": "Agents", "value": 12, "min": 2, "max": 60},
        "rng": 1,
    },
    name="House market",
)
