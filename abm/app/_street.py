"""The market as a street of houses, or as a summary when it is too large."""

import math
from collections.abc import Iterator

import numpy as np

from abm._words import count, house_in_words
from abm.app._markup import (
    DEAL,
    FAINT,
    GREY,
    INK,
    WITNESS,
    Markup,
    box,
    join,
    line,
    shade,
    short,
    svg,
    tag,
    text,
)
from abm.app._scene import MOST_DRAWN, Scene
from abm.market._views import summary_of

WIDTH, _MARGIN, _SKY, _MOST_SEATS = 1000, 20, 128, 12
_ARROWS = {  # colour, width, opacity, meaning
    "open": ("#5b7fa3", 1.0, 0.45, "improving swap still open"),
    "pointer": (GREY, 1.0, 0.7, "points at its best house left"),
    "deal": (DEAL, 2.4, 1.0, "last deal"),
    "witness": (WITNESS, 2.4, 1.0, "moves that hurt nobody"),
}
Point = tuple[float, float]


def market_picture(scene: Scene) -> Markup:
    deepest = max((len(held) for house, held in scene.holders.items() if house >= 0), default=0)
    drawable = (
        max(len(scene.houses), len(scene.holders[-1])) <= MOST_DRAWN and deepest <= 3 * _MOST_SEATS
    )
    return _Street(scene).picture() if drawable and len(scene.houses) else _summary(scene)


def disc(scene: Scene, agent: int, x: float, y: float, radius: float) -> Markup:
    quality, name = scene.quality[agent], str(scene.agents[agent])
    fill = shade(quality) if scene.held[agent] >= 0 else "white"
    size = min(max(radius * 0.8, 8.5), 14)
    fits = len(name) <= max(3.5 * radius / size, 2) or radius >= 12
    label = text(
        x,
        y + size * 0.35,
        short(name, 3.6 * radius / size),
        size,
        fill="white" if quality > 0.4 else INK,
    )
    hint = (
        f"{name}: {house_in_words(scene.houses[scene.held[agent]], scene.standing.choice[agent])}"
    )
    circle = tag("circle", cx=x, cy=y, r=radius, fill=fill, stroke=GREY, stroke_width=0.5)
    return tag(
        "g",
        tag("title", hint),
        circle,
        label if fits and radius > 5.5 else "",
        class_="abm-agent",
    )


def _legend(y: float, kinds: list[str], note: str) -> Iterator[Markup]:
    yield text(_MARGIN, y, "Holder's last choice", anchor="start")
    yield join(box(134 + 6 * n, y - 10, 6.5, 12, shade(n / 15)) for n in range(16))
    yield text(236, y, "first", anchor="start")
    for place, kind in enumerate(kinds):
        color, width, _, meaning = _ARROWS[kind]
        x = 290 + 200 * place
        yield line(x, y - 4, x + 22, y - 4, color, stroke_width=width)
        yield text(x + 28, y, meaning, anchor="start")
    yield text(WIDTH - _MARGIN, y, note, anchor="end", fill=GREY)


class _Street:
    """Houses in a row with their holders inside, arrows above, and the unplaced below."""

    def __init__(self, scene: Scene) -> None:
        self.scene, order = scene, scene.order
        self.step = min((WIDTH - 2 * _MARGIN) / len(order), 130)
        left = (WIDTH - self.step * (len(order) - 1)) / 2
        self.x = {house: left + self.step * place for place, house in enumerate(order)}
        most = max(len(held) for house, held in [*scene.holders.items(), (0, [0])] if house >= 0)
        self.seats = np.minimum(
            scene.market.arrays.capacity, min(len(scene.agents), max(most, 2 * _MOST_SEATS))
        ).tolist()
        deepest = max(*self.seats, 1)
        self.radius = min(self.step * 0.44, 24 if deepest < 3 else 10)
        self.across = max(1, min(int(self.step * 0.9 / (2 * self.radius + 1)), deepest))
        self.floor = _SKY + math.ceil(deepest / self.across) * (2 * self.radius + 1) + 6
        longest = max(len(str(name)) for name in scene.houses.names)
        self.size = 13 if self.step > 40 else 10
        self.upright = longest * self.size * 0.56 <= self.step
        self.outside = self.floor + (22 if self.upright else 14 + 4.4 * min(longest, 14))
        # Where there is room, a newcomer keeps its spot below the street after it has moved in.
        self.crowd = np.flatnonzero((scene.market.arrays.endowment < 0) | (scene.held < 0)).tolist()
        if len(self.crowd) > MOST_DRAWN:
            shown = [*scene.holders[-1], *dict(scene.last_deal), *scene.improving]
            self.crowd = sorted(set(self.crowd).intersection(shown))
        self.crowd_step = min((WIDTH - 2 * _MARGIN) / max(len(self.crowd), 1), 56)
        self.waiting_radius = min(self.crowd_step * 0.44, 20)

    def seat(self, house: int, number: int) -> Point:
        across, gap = min(self.across, max(self.seats[house], 1)), 2 * self.radius + 1
        row, column = divmod(number, across)
        return self.x[house] + (column - (across - 1) / 2) * gap, _SKY + 3 + (row + 0.5) * gap

    def waiting(self, agent: int) -> Point:
        place = self.crowd.index(agent) - (len(self.crowd) - 1) / 2
        return WIDTH / 2 + place * self.crowd_step, self.outside + 42

    def arrow(self, kind: str, agent: int, source: int, target: int, crowd: int = 0) -> Markup:
        color, width, opacity, _ = _ARROWS[kind]
        if source < 0 or target < 0:
            x, y = self.waiting(agent)
            ends = [(x, y - self.waiting_radius), (self.x[max(source, target)], self.floor + 2)]
            (x1, y1), (x2, y2) = ends if source < 0 else ends[::-1]
            path = f"M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"
        else:
            x1, x2, y = self.x[source], self.x[target], _SKY - min(self.step * 0.3, 16) - 2
            rise = (14 + 118 * (abs(x2 - x1) / WIDTH) ** 0.6) * (1 if x2 > x1 else 0.72)
            if kind != "open":  # apart, so that a swap's two arrows can both be seen
                shift = math.copysign(min(self.step * 0.14, 8), x2 - x1)
                x1, x2 = (x1 - shift, x2 + shift) if x2 > x1 else (x1 + shift, x2 - shift)
            path = (
                f"M{x1:.1f} {y:.1f}C{x1:.1f} {y - rise:.1f} {x2:.1f} {y - rise:.1f} {x2:.1f} "
                f"{y:.1f}"
            )
        head = {} if kind == "open" else {"marker_end": f"url(#abm-{kind})"}
        opacity *= min(1, 7 / math.sqrt(crowd + 1))
        return tag(
            "path",
            d=path,
            fill="none",
            stroke=color,
            stroke_width=width,
            opacity=opacity,
            class_=f"abm-{kind}",
            **head,
        )

    def arrows(self) -> dict[str, list[Markup]]:
        scene, held = self.scene, self.scene.held.tolist()
        swaps = scene.open_swaps() if scene.model.scheduler else []
        spans = sorted({(*sorted((held[a], held[b]), key=self.x.__getitem__),) for a, b in swaps})
        pointers = scene.pointers() if len(held) <= 2 * MOST_DRAWN else []
        return {
            "open": [self.arrow("open", 0, left, right, len(spans)) for left, right in spans],
            "pointer": [
                self.arrow("pointer", agent, held[agent], house) for agent, house in pointers
            ],
            "deal": [
                self.arrow("deal", a, source, held[a])
                for a, source in scene.last_deal
                if not scene.improving
            ],
            "witness": [
                self.arrow("witness", a, held[a], house) for a, house in scene.improving.items()
            ],
        }

    def house(self, house: int) -> Iterator[Markup]:
        scene, x, half = self.scene, self.x[house], self.step * 0.48
        half = min(half, self.across * (self.radius + 0.5) + 10)
        roof = min(self.step * 0.3, 16)
        outline = (
            f"M{x - half:.1f} {self.floor:.1f}V{_SKY}L{x:.1f} "
            f"{_SKY - roof:.1f}L{x + half:.1f} {_SKY}V{self.floor:.1f}Z"
        )
        name, seats = scene.houses[house], count(int(scene.market.arrays.capacity[house]), "seat")
        fill = "#f6f3ee" if self.seats[house] else "#ccc"
        yield tag(
            "path",
            tag("title", f"{name}: {seats}"),
            d=outline,
            fill=fill,
            stroke="#b9b2a6",
            class_="abm-house",
        )
        for number in range(self.seats[house]):
            cx, cy = self.seat(house, number)
            if number < len(scene.holders[house]):
                yield disc(scene, scene.holders[house][number], cx, cy, self.radius)
            else:
                yield tag(
                    "circle",
                    cx=cx,
                    cy=cy,
                    r=self.radius * 0.9,
                    fill="none",
                    stroke="#bbb",
                    stroke_dasharray="2 2",
                )
        y = self.floor + self.size + 2
        turned = {"anchor": "end", "transform": f"rotate(-50 {x:.1f} {y - 5:.1f})"}
        yield (
            text(x, y, name, self.size)
            if self.upright
            else text(x, y - 3, short(name, 14), self.size, **turned)
        )

    def picture(self) -> Markup:
        scene, arrows = self.scene, self.arrows()
        heads = (
            tag(
                "marker",
                tag("path", d="M0 0L10 5L0 10Z", fill=color),
                id=f"abm-{kind}",
                viewBox="0 0 10 10",
                refX=8,
                refY=5,
                markerWidth=4 + 2 / width**2,
                markerHeight=4 + 2 / width**2,
                orient="auto",
            )
            for kind, (color, width, _, _) in _ARROWS.items()
        )
        parts = [tag("defs", *heads), *(part for house in self.x for part in self.house(house))]
        parts += [arrow for kind in arrows.values() for arrow in kind]
        bottom = self.outside
        if scene.holders[-1] or (scene.market.arrays.endowment < 0).any():
            for agent in scene.holders[-1]:
                x, y = self.waiting(agent)
                parts.append(disc(scene, agent, x, y, self.waiting_radius))
            for agent in [agent for agent, source in scene.last_deal if source < 0]:
                x, y = self.waiting(agent)
                parts.append(text(x, y, short(scene.agents[agent], 12), fill=DEAL))
            parts.append(
                text(
                    _MARGIN,
                    bottom + 16,
                    f"Without a house: {len(scene.holders[-1])}",
                    anchor="start",
                    fill=GREY,
                )
            )
            bottom += 66
        note = (
            "No axis: houses in priority order" if scene.axis is None else "Houses along the axis"
        )
        parts += _legend(bottom + 14, [kind for kind in arrows if arrows[kind]], note)
        top = 8 if scene.market.has_tenants else _SKY - 24  # only tenants send arrows overhead
        return svg(WIDTH, bottom + 22, "The houses and their holders", *parts, top=top)


def _summary(scene: Scene) -> Markup:
    """Every agent's standing now and at the start, each sorted from best to worst."""
    start = Scene(scene.model, at_start=True)
    parts = [
        text(_MARGIN, 18, f"{summary_of(scene.market)}: too many to draw one by one.", 14, "start")
    ]
    for top, title, shown in ((52, "At the start", start), (132, "Now", scene)):
        qualities = np.sort(np.where(shown.held < 0, -1.0, shown.quality))[::-1]
        bins = np.array_split(qualities, min(len(qualities), 160))
        width = (WIDTH - 2 * _MARGIN) / len(bins)
        firsts, placed = (shown.standing.choice == 1).sum(), (shown.held >= 0).sum()
        parts.append(
            text(
                _MARGIN,
                top - 6,
                f"{title}: {placed:,} placed, {firsts:,} with their first choice",
                anchor="start",
            )
        )
        for place, group in enumerate(bins):
            middle = group[len(group) // 2]
            parts.append(
                box(
                    _MARGIN + place * width,
                    top,
                    width + 0.5,
                    48,
                    FAINT if middle < 0 else shade(middle),
                )
            )
    parts += _legend(205, [], "Agents from best off to worst; grey has no house")
    return svg(WIDTH, 215, "A summary of the market", *parts)
