"""Components that each show one side of a model. They redraw with Mesa's `SolaraViz`."""

from collections.abc import Callable
from pathlib import Path

import solara
from mesa.visualization.utils import update_counter

from abm.app import _charts, _panels, _pictures, _street
from abm.app._markup import Markup, join, tag
from abm.app._scene import Scene
from abm.models import HouseMarketModel

STYLE = Path(__file__).with_name("_style.css").read_text("utf-8")


def shown(name: str, content: Markup, title: str = "") -> None:
    heading = tag("div", title, class_="abm-title") if title else ""
    body = join([heading, tag("div", content, class_="abm-body")])
    solara.HTML(unsafe_innerHTML=str(body), classes=["abm-view", f"abm-{name}"])


def _view(
    model: HouseMarketModel, name: str, draw: Callable[[Scene], Markup], title: str = ""
) -> None:
    update_counter.get()
    shown(name, draw(Scene(model)), title)


@solara.component
def MarketView(model: HouseMarketModel) -> None:
    """Houses and their holders, with the last deal and what could come next."""
    with solara.Div(style="width: 100%"):
        solara.Style(STYLE)
        _view(model, "market", _street.market_picture)


@solara.component
def NetworkView(model: HouseMarketModel) -> None:
    """Who may swap with whom, if the model has a network."""
    _view(model, "network", _pictures.network_picture, "Who may swap with whom")


@solara.component
def RankChart(model: HouseMarketModel) -> None:
    """Average and minimum rank against the optimum."""
    _view(model, "ranks", _charts.rank_chart, "Rank at each step (higher is better)")


@solara.component
def DealSizeChart(model: HouseMarketModel) -> None:
    """How many deals had each size."""
    _view(model, "sizes", _charts.deal_size_chart, "Deals, by the agents who move")


@solara.component
def ChoiceChart(model: HouseMarketModel) -> None:
    """How many agents have their first choice, their second, and so on."""
    _view(model, "choices", _charts.choice_chart, "Agents, by the choice they have")


@solara.component
def DealLog(model: HouseMarketModel) -> None:
    """The deals in words, newest first."""
    _view(model, "log", _panels.deal_log, "Deals, newest first")


@solara.component
def AuditView(model: HouseMarketModel) -> None:
    """The verdicts, once the model has stopped."""
    _view(model, "audit", _panels.audit)


@solara.component
def AgentView(model: HouseMarketModel) -> None:
    """One agent's preferences, where it started and where it is."""
    picked = solara.use_reactive("")
    names = solara.use_memo(
        lambda: list(map(str, model.market.agents)), [id(model.market), model.market]
    )
    agent = names.index(picked.value) if picked.value in names else 0
    with solara.Div(classes=["abm-picker"], style="width: 100%; min-width: 0"):
        solara.v.Autocomplete(
            items=names,
            v_model=names[agent],
            on_v_model=lambda name: picked.set(name or picked.value),
            label="Preferences of agent",
            dense=True,
            hide_details=True,
            class_="mt-3",
        )
        _view(model, "preferences", lambda scene: _pictures.agent_picture(scene, agent))
