"""The marks that pictures share: agents, arrows and badges, and the key to them."""

from collections.abc import Iterable
from typing import NamedTuple

from abm.app._drawing._layout import Point
from abm.app._drawing._markup import (
    DEAL,
    GREY,
    INK,
    NEXT,
    WITNESS,
    Markup,
    box,
    join,
    shade,
    short,
    tag,
    text,
)
from abm.app._scenes._scene import Scene

_DARK_FROM = 0.4  # the quality from which a holder's shade needs white writing


class Stroke(NamedTuple):
    color: str
    width: float
    opacity: float
    meaning: str
    directed: bool = True


ARROWS = {  # drawn in this order
    "open": Stroke("#5b7fa3", 1.0, 0.5, "improving swap still open", directed=False),
    "successor": Stroke("#999", 1.0, 0.6, "the agent that an active one follows"),
    "pointer": Stroke(GREY, 1.0, 0.7, "points at its best house left"),
    "top": Stroke(GREY, 1.0, 0.7, "points at one of its best houses left"),
    "own": Stroke("#117733", 1.4, 1.0, "points at its own house"),
    "cycle": Stroke(NEXT, 2.2, 1.0, "a cycle, about to trade"),
    "pick": Stroke(NEXT, 1.8, 1.0, "the next pick"),
    "message": Stroke(NEXT, 1.4, 1.0, "a message"),
    "deal": Stroke(DEAL, 2.4, 1.0, "just moved"),
    "witness": Stroke(WITNESS, 2.4, 1.0, "moves that hurt nobody"),
}
BADGES = {
    "passes": (GREY, "passes"),
    "picks": (NEXT, "picks"),
    "content": (GREY, "holds one of its best houses left"),
    "inactive": ("#999", "inactive: it lets others search"),
    "broadcast": (NEXT, "tells everyone"),
    "coin": ("#8a6d00", "flips a coin: heads before tails turns inactive"),
    "colour": ("#8a6d00", "its colour: in the end the lower one turns inactive"),
    "kind": (INK, "a household of the class"),
    "arrived": ("#117733", "has just arrived"),
}


def arrow_heads(kinds: Iterable[str]) -> Markup:
    heads = (
        tag(
            "marker",
            tag("path", d="M0 0L10 5L0 10Z", fill=ARROWS[kind].color),
            id=f"abm-head-{kind}",
            viewBox="0 0 10 10",
            refX=8,
            refY=5,
            markerWidth=3.6 + 2.6 / ARROWS[kind].width ** 2,
            markerHeight=3.6 + 2.6 / ARROWS[kind].width ** 2,
            orient="auto",
        )
        for kind in kinds
    )
    return tag("defs", *heads)


def holder(
    scene: Scene, agent: int, centre: Point, size: Point, *states: str, selected: str = ""
) -> Markup:
    """A disc, or a name tag if it is wider than high. A click selects the agent."""
    (x, y) = centre
    (width, height) = size
    deal_log = scene.deal_log
    quality = scene.quality[agent]
    name = str(deal_log.agents[agent])
    fill = shade(quality) if scene.held[agent] >= 0 else "white"
    font = min(max(height * 0.4, 9.5 if width == height else 11), 14)
    letters = (width - 1) / (font * 0.56)
    label = short(name, letters) if letters >= 4 or len(name) <= letters else ""
    if not label and name[1:].isdigit() and len(name) - 1 <= letters:
        label = name[1:]  # a13 is still told from h13 by its disc
    house = deal_log.house_for(agent, scene.held[agent])
    return tag(
        "g",
        tag("title", f"{name}: {house}"),
        box(x - width / 2, y - height / 2, width, height, fill, rx=height / 2),
        text(x, y + font * 0.35, label, font, fill="white" if quality > _DARK_FROM else INK),
        class_=" ".join(["abm-agent", *states, *(["abm-selected"] if name == selected else [])]),
        data_act="select",
        data_value=name,
    )


def badge(kind: str, sign: str, centre: Point) -> Markup:
    x, y = centre
    return tag(
        "g",
        tag("circle", cx=x, cy=y, r=7, fill=BADGES[kind][0], stroke="white"),
        text(x, y + 3.5, sign, 10, fill="white", font_weight="bold"),
        class_=f"abm-badge abm-{kind}",
    )


def signs_of(kinds: Iterable[str]) -> dict[str, str]:
    """For each kind of household its initial, or a number if two initials are the same."""
    initials = {kind: kind[0] for kind in sorted(set(kinds))}
    if len(set(initials.values())) == len(initials):
        return initials
    return {kind: str(number) for number, kind in enumerate(initials, 1)}


def legend(
    arrows: Iterable[str],
    badges: dict[str, str],
    anyone_gone: bool,
    note: str,
    kinds: Iterable[str] = (),
) -> Markup:
    """`badges` has one sign of each kind. `kinds` are those of households."""
    scale = f"background:linear-gradient(90deg,{','.join(shade(n / 4) for n in range(5))})"
    entries = [join(["Holder's last choice", tag("i", class_="abm-scale", style=scale), "first"])]
    for kind in arrows:
        color, width, _, meaning, _ = ARROWS[kind]
        stroke = f"border-top:{width}px solid {color}"
        entries.append(join([tag("i", class_="abm-stroke", style=stroke), meaning]))
    for kind, sign in badges.items():
        color, meaning = BADGES[kind]
        entries.append(join([tag("b", sign, style=f"background:{color}"), meaning]))
    for kind, sign in signs_of(kinds).items():
        color, meaning = BADGES["kind"]
        entries.append(join([tag("b", sign, style=f"background:{color}"), f"{meaning} {kind}"]))
    if anyone_gone:
        entries.append(join([tag("b", class_="abm-faded"), "has left the market"]))
    return tag("div", *(tag("span", entry) for entry in [*entries, note]), class_="abm-key")
