"""One agent's preferences, and the network."""

import math

import numpy as np

from abm._words import count, house_in_words, ordinal
from abm.app._markup import (
    DEAL,
    GREY,
    Markup,
    box,
    join,
    line,
    short,
    svg,
    tag,
    text,
)
from abm.app._scene import MOST_DRAWN, Scene
from abm.app._street import disc
from abm.market._views import tiers_of


def agent_picture(scene: Scene, agent: int) -> Markup:
    """A bar for each house, higher for a better one."""
    market, household = scene.market, scene.model.households[agent]
    tiers = [[scene.houses.numbers[house] for house in tier] for tier in tiers_of(market, agent)]
    choice = {house: number for number, tier in enumerate(tiers, 1) for house in tier}
    marks = {
        int(market.arrays.endowment[agent]): ("start", GREY),
        int(scene.held[agent]): ("now", DEAL),
    }
    if len(marks) == 1:
        marks = dict.fromkeys(marks, ("start and now", DEAL))
    shown = scene.order
    if len(shown) > MOST_DRAWN:
        shown = [house for place, house in enumerate(choice) if place < 40 or house in marks]
    step, parts = 470 / max(len(shown), 1), [line(5, 112, 475, 112, GREY)]
    longest = max((len(str(scene.houses[house])) for house in shown), default=1)
    every = math.ceil(min(longest, 9) * 6.4 / step)
    for place, house in enumerate(shown):
        x, name = 5 + step * (place + 0.5), scene.houses[house]
        height = 80 * (len(tiers) + 1 - choice[house]) / len(tiers) if house in choice else 0
        word, color = marks.get(house, ("", "#b8c9da"))
        hint = f"{name}: {ordinal(choice.get(house, 0))} choice"
        parts.append(box(x - step * 0.42, 112 - height, step * 0.84, height, color, hint))
        if word:
            y = 25 if word == "start" else 12
            parts += [
                line(x, y + 3, x, 112 - height, color),
                text(min(max(x, 6 * len(word) / 2 + 3), 477 - 3 * len(word)), y, word, fill=color),
            ]
        if place % every == every // 2:
            parts.append(text(x, 126, short(name, step * every / 6), 10))
    ends = (market.arrays.endowment[agent], scene.held[agent])
    then, now = (house_in_words(scene.houses[house], choice.get(house)) for house in ends)
    story = tag(
        "div",
        f"Started with {then}. Has {now}, after {count(household.deals, 'deal')}.",
        class_="abm-small",
    )
    return join([svg(480, 132, "The agent's preferences", *parts), story])


def network_picture(scene: Scene) -> Markup:
    linked, n = scene.model._linked, len(scene.agents)
    if linked is None or n > 2 * MOST_DRAWN:
        return join(
            ["" if linked is None else f"{linked.sum() // 2:,} links: too many agents to draw."]
        )
    spots, radius = scene.network_spots(linked), min(10.0, 48 / math.sqrt(n))
    movers = {agent for agent, _ in scene.last_deal}
    x, y = (14 + 292 * spots[:, 0]).tolist(), (14 + 132 * spots[:, 1]).tolist()
    links = [
        line(
            x[a],
            y[a],
            x[b],
            y[b],
            *((DEAL,) if {a, b} <= movers else ("#bbb",)),
            stroke_width=3 if {a, b} <= movers else 0.8,
            class_="abm-link",
        )
        for a, b in np.argwhere(np.triu(linked)).tolist()
    ]
    return svg(
        320,
        160,
        "Who may swap with whom",
        *links,
        *(disc(scene, a, x[a], y[a], radius) for a in range(n)),
    )
