"""One agent's preferences, and the network."""

import math
from functools import lru_cache, partial

import networkx as nx
import numpy as np

from abm._utils._types import Array
from abm._utils._words import count, named, ordinal
from abm.app._drawing._marks import holder
from abm.app._drawing._markup import DEAL, GREY, Markup, box, join, line, short, small, svg, text
from abm.app._scenes._scene import Scene
from abm.market._parts import parts_of
from abm.market._views import tiers_of

_LEAST_BAR = 9.5
_BASELINE = 134
_MOST_LINKED = 160


def agent_picture(scene: Scene, agent: int, width: float) -> Markup:
    """A named bar for each house, higher for a better one: along the axis, or best first."""
    deal_log = scene.deal_log
    start = int(scene.deal_log.market.arrays.endowment[agent])
    tiers = tiers_of(deal_log.market, agent)
    choice = {deal_log.houses.numbers[h]: n for n, tier in enumerate(tiers, 1) for h in tier}
    held = int(scene.held[agent])
    marks = {start: ("start", GREY), held: ("now" if held != start else "start and now", DEAL)}
    most = int((width - 10) / _LEAST_BAR)
    shown = scene.order
    if scene.axis is None or len(shown) > most:
        shown = [house for n, house in enumerate(choice) if n < most - 2 or house in marks]
    step = min((width - 10) / max(len(shown), 1), 60)
    longest = min(max((len(str(deal_log.houses[house])) for house in shown), default=1), 12)
    upright = longest * 5.8 <= step
    parts = [line(5, _BASELINE, 5 + step * len(shown), _BASELINE, GREY)]
    for place, house in enumerate(shown):
        x = 5 + step * (place + 0.5)
        name = deal_log.houses[house]
        height = 102 * (len(tiers) + 1 - choice[house]) / len(tiers) if house in choice else 0
        word, color = marks.get(house, ("", "#b8c9da"))
        hint = deal_log.house_for(agent, house)
        parts.append(box(x - step * 0.42, _BASELINE - height, step * 0.84, height, color, hint))
        if word:
            y = 24 if word == "start" else 11
            half = 3 * len(word) + 2
            parts.append(line(x, y + 3, x, _BASELINE - height, color))
            parts.append(text(min(max(x, half), width - half), y, word, fill=color))
        if upright:
            parts.append(text(x, _BASELINE + 13, short(name, 12), 10))
        else:
            turn = f"rotate(-90 {x + 3:.1f} {_BASELINE + 4})"
            parts.append(text(x + 3, _BASELINE + 4, short(name, 12), 10, "end", transform=turn))
    height = _BASELINE + (18 if upright else 8 + 5.8 * longest)
    picture = svg(width, height, "The agent's preferences", *parts)
    return join([picture, small(_agent_in_words(scene, agent))])


def _agent_in_words(scene: Scene, agent: int) -> str:
    deal_log = scene.deal_log
    market = deal_log.market
    choices = []
    for number, tier in enumerate(tiers_of(market, agent, parts_of(market).given)[:3], 1):
        houses = " = ".join(str(named("house", house)) for house in tier)
        choices.append(f"{ordinal(number)} {short(houses, 60)}")
    best = ", ".join(choices) or "Lists no house"
    began = "Began this period" if scene.period else "Started"
    then = deal_log.house_for(agent, int(market.arrays.endowment[agent]))
    now = deal_log.house_for(agent, int(scene.held[agent]))
    movers, _ = deal_log.moves(0, scene.made)
    deals = count(int((movers == agent).sum()), "deal")
    return f"{best}. {began} with {then}. Has {now}, after {deals}."


@lru_cache(maxsize=8)
def _spots(links: bytes, n: int) -> Array:
    """Where to draw each agent, within the unit square."""
    graph = nx.from_numpy_array(np.frombuffer(links, bool).reshape(n, n))
    place = (
        nx.kamada_kawai_layout
        if n > 2 and nx.is_connected(graph)
        else partial(nx.spring_layout, seed=0, k=2 / n**0.5)
    )
    spots = np.array(list(place(graph).values()))
    return (spots - spots.min(axis=0)) / np.maximum(np.ptp(spots, axis=0), 1e-9)


def network_picture(scene: Scene, width: float, selected: str = "") -> Markup:
    linked = scene.deal_log.linked
    n = len(scene.deal_log.agents)
    if linked is None:
        return small("Without a network, anyone may swap with anyone.")
    if n > _MOST_LINKED:
        return small(f"{linked.sum() // 2:,} links: too many agents to draw.")
    height = min(width * 0.6, 300)
    diameter = min(26.0, 130 / math.sqrt(n))
    x, y = (15 + _spots(linked.tobytes(), n) * [width - 30, height - 30]).T.tolist()
    movers = {arrow.agent for arrow in scene.last_moves}
    links = [
        line(
            x[one],
            y[one],
            x[other],
            y[other],
            DEAL if {one, other} <= movers else "#bbb",
            stroke_width=3 if {one, other} <= movers else 0.8,
            class_="abm-link",
        )
        for one, other in np.argwhere(np.triu(linked)).tolist()
    ]
    size = diameter, diameter
    agents = (holder(scene, a, (x[a], y[a]), size, selected=selected) for a in range(n))
    return svg(width, height, "Who may swap with whom", *links, *agents)
