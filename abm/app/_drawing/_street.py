"""The market as a street of houses, or as a summary when it is too large."""

import math
from collections.abc import Iterator

import numpy as np

from abm._utils._words import count
from abm.app._drawing._layout import GAP_BELOW_HOUSES, NAME_SIZE, Point, street_for
from abm.app._drawing._marks import ARROWS, arrow_heads, badge, holder, legend, signs_of
from abm.app._drawing._markup import FAINT, GREY, Markup, box, join, shade, short, svg, tag, text
from abm.app._scenes._overlays import overlay_of
from abm.app._scenes._scene import Arrow, Moment, Scene
from abm.market._views import load_of

_SPARE_SEATS = 24  # the most seats drawn in a house that is never that full
_PHONE_WIDTH = 600
_LARGE_SPOT = 40.0  # for each agent without a house, if all fit in two rows
_SMALL_SPOT = 25.0
_MOST_STRIPES = 160  # in the summary of a large market


def market_picture(scene: Moment, width: float, selected: str = "") -> Markup:
    if not isinstance(scene, Scene):
        return _caption("Nobody lives here in this period.")
    return _Picture(scene, width, selected).whole() if scene.is_drawable else _summary(scene, width)


def _caption(words: str) -> Markup:
    return tag("div", words, class_="abm-caption") if words else join([])


class _Picture:
    """Houses with their holders inside, arrows between them, and the unplaced below."""

    def __init__(self, scene: Scene, width: float, selected: str) -> None:
        self.scene = scene
        self.selected = selected
        self.overlay = overlay_of(scene)
        self.signs = signs_of(scene.marked_kinds.values())
        market = scene.deal_log.market
        _, endowment, capacity = market.arrays
        loads = [load_of(market, held).max() for held in (endowment, scene.held)]
        self.seats = np.minimum(capacity, max(*loads, min(len(endowment), _SPARE_SEATS))).tolist()
        longest = max(len(str(name)) for name in scene.deal_log.houses.names)
        self.street = street_for(
            scene.order, width, max(*self.seats, 1), longest, market.has_tenants
        )
        self.arrows = [*self.overlay.arrows, *(scene.improving_moves or scene.last_moves)]
        # Until the end, a newcomer keeps its spot below the street after it has moved in.
        outside = scene.held < 0 if scene.finished else (scene.held < 0) | (endowment < 0)
        self.unhoused = {agent: n for n, agent in enumerate(np.flatnonzero(outside).tolist())}
        has_room = width > _PHONE_WIDTH and len(self.unhoused) * _LARGE_SPOT <= 2 * width
        self.unhoused_step = _LARGE_SPOT if has_room else _SMALL_SPOT
        self.unhoused_columns = max(min(int(width // self.unhoused_step), len(self.unhoused)), 1)

    def seat(self, house: int, number: int) -> Point:
        street = self.street
        across = min(street.across, max(self.seats[house], 1))
        row, column = divmod(number, across)
        x, y = street.positions[house].centre
        rows = math.ceil(max(self.seats) / street.across)
        return (
            x + (column - (across - 1) / 2) * street.seat[0],
            y + (row - (rows - 1) / 2) * street.seat[1],
        )

    def spot(self, agent: int) -> Point:
        """Where an agent without a house stands."""
        row, column = divmod(self.unhoused[agent], self.unhoused_columns)
        return (
            self.street.width / 2 + (column - (self.unhoused_columns - 1) / 2) * self.unhoused_step,
            self.street.height + GAP_BELOW_HOUSES + (row + 0.5) * self.unhoused_step,
        )

    def path(self, arrow: Arrow) -> str:
        kind, agent, source, target = arrow
        if source >= 0 and target >= 0:
            if not ARROWS[kind].directed:
                return self.street.path(min(source, target), max(source, target), 0)
            if source == target:
                return self.street.loop(source)
            return self.street.path(source, target, apart=8)
        if agent not in self.unhoused or source == target:
            return ""
        x, y = self.spot(agent)
        curve = self.street.approach((x, y - self.unhoused_step / 2), max(source, target))
        points = [f"{x:.1f} {y:.1f}" for x, y in (curve if source < 0 else reversed(curve))]
        return f"M{points[0]}C{' '.join(points[1:])}"

    def strokes(self, kind: str) -> list[Markup]:
        color, width, opacity, _, directed = ARROWS[kind]
        paths = dict.fromkeys(self.path(arrow) for arrow in self.arrows if arrow.kind == kind)
        style = {
            "fill": "none",
            "stroke": color,
            "stroke_width": width,
            "opacity": opacity * min(1, 7 / math.sqrt(len(paths) + 1)),
            "class_": f"abm-{kind}",
        }
        if directed:
            style["marker_end"] = f"url(#abm-head-{kind})"
        return [tag("path", d=path, **style) for path in paths if path]

    def agent(self, agent: int, centre: Point, size: Point) -> Markup:
        states = ["abm-gone"] if agent in self.overlay.gone else []
        drawn = holder(self.scene, agent, centre, size, *states, selected=self.selected)
        if kind := self.scene.marked_kinds.get(agent):
            foot = centre[0] - size[0] * 0.25, centre[1] + size[1] * 0.5
            drawn = join([drawn, badge("kind", self.signs[kind], foot)])
        if agent not in self.overlay.badges:
            return drawn
        corner = centre[0] + size[0] * 0.25, centre[1] - size[1] * 0.5 - 1
        return join([drawn, badge(*self.overlay.badges[agent], corner)])

    def house(self, house: int) -> Markup:
        street = self.street
        deal_log = self.scene.deal_log
        x, y = street.positions[house].centre
        half = street.walls[0] / 2
        top = y - street.walls[1] / 2
        name = deal_log.houses[house]
        seats = int(deal_log.market.arrays.capacity[house])
        return tag(
            "path",
            tag("title", f"{name}: {count(seats, 'seat')}"),
            d=f"M{x - half:.1f} {top + street.walls[1]:.1f}V{top:.1f}L{x:.1f} "
            f"{top - street.roof:.1f}L{x + half:.1f} {top:.1f}V{top + street.walls[1]:.1f}Z",
            class_="abm-house" if seats else "abm-house abm-shut",
        )

    def name(self, house: int) -> Markup:
        """Drawn over the arrows, with a white edge, so that none strikes it through."""
        street = self.street
        name_x, name_y = street.positions[house].name
        label = short(self.scene.deal_log.houses[house], street.letters)
        if street.slanted:
            turn = f"rotate(-55 {name_x + 4:.1f} {name_y - 6:.1f})"
            x = name_x + 4
            return text(x, name_y - 4, label, NAME_SIZE, "end", transform=turn, class_="abm-label")
        return text(name_x, name_y, label, NAME_SIZE, class_="abm-label")

    def origin(self, agent: int) -> Markup:
        """Where a newcomer stood before it moved in, so that its arrow starts somewhere."""
        x, y = self.spot(agent)
        radius = (self.unhoused_step - 3) / 2
        label = short(self.scene.deal_log.agents[agent], radius / 3)
        return join(
            [
                tag("circle", cx=x, cy=y, r=radius, class_="abm-origin"),
                text(x, y + 3.5, label, 10, fill=GREY),
            ]
        )

    def residents(self, house: int) -> Iterator[Markup]:
        holders = self.scene.holders[house]
        width = self.street.seat[0] - 1
        height = self.street.seat[1] - 1
        for number in range(self.seats[house]):
            x, y = self.seat(house, number)
            if number < len(holders):
                yield self.agent(holders[number], (x, y), (width, height))
            else:
                left = x - width / 2
                top = y - height / 2
                yield box(left, top, width, height, "none", rx=height / 2, class_="abm-free")

    def whole(self) -> Markup:
        scene = self.scene
        street = self.street
        overlay = self.overlay
        strokes = {kind: drawn for kind in ARROWS if (drawn := self.strokes(kind))}
        parts = [arrow_heads(strokes)]
        parts += map(self.house, street.positions)
        parts += [stroke for drawn in strokes.values() for stroke in drawn]
        parts += map(self.name, street.positions)
        parts += [part for house in street.positions for part in self.residents(house)]
        height = street.height
        if self.unhoused or (scene.period and scene.period.has_waiting):
            waiting = scene.holders[-1]
            size = (self.unhoused_step - 3, self.unhoused_step - 3)
            words = f"Without a house: {len(waiting)}"
            moved_in = {arrow.agent for arrow in self.arrows if arrow.source < 0} - set(waiting)
            parts += [self.origin(agent) for agent in self.unhoused if agent in moved_in]
            parts += [self.agent(agent, self.spot(agent), size) for agent in waiting]
            rows = max(math.ceil(len(self.unhoused) / self.unhoused_columns), 1)
            height += GAP_BELOW_HOUSES + 18 + rows * self.unhoused_step
            parts.append(text(street.width / 2, height - 4, words, fill=GREY))
        note = "Houses in priority order" if scene.axis is None else "Houses along the axis"
        return join(
            [
                svg(street.width, height, "The houses and their holders", *parts),
                _caption(overlay.caption),
                legend(
                    strokes, dict(overlay.badges.values()), bool(overlay.gone), note, self.signs
                ),
            ]
        )


def _summary(scene: Scene, width: float) -> Markup:
    """Every agent's standing now and at the start, each sorted from best to worst."""
    parts = []
    for top, title, shown in (
        (20, "At the start", Scene(scene.deal_log, 0, 0)),
        (92, "Now", scene),
    ):
        qualities = np.sort(np.where(shown.held < 0, -1.0, shown.quality))[::-1]
        bins = np.array_split(qualities, min(len(qualities), _MOST_STRIPES))
        firsts = (shown.now.choices == 1).sum()
        placed = (shown.held >= 0).sum()
        words = f"{title}: {placed:,} placed, {firsts:,} with their first choice"
        parts.append(text(0, top - 6, words, anchor="start"))
        for place, group in enumerate(bins):
            middle = group[len(group) // 2]
            step = width / len(bins)
            parts.append(
                box(place * step, top, step + 0.5, 44, FAINT if middle < 0 else shade(middle))
            )
    note = "Too many to draw one by one: from best off to worst, and grey has no house"
    return join(
        [
            svg(width, 140, "A summary of the market", *parts),
            _caption(overlay_of(scene).caption),
            legend([], {}, False, note),
        ]
    )
