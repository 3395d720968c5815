"""Where the houses stand, in a picture of a given width. One unit is one pixel."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

Point = tuple[float, float]
MARGIN = 6
NAME_SIZE = 11
LETTER = 6.2  # the width of one, in a house's name
TAG_HEIGHT = 16
GAP_BELOW_HOUSES = 40  # between the houses and those who have none
_WIDE = 800
# A step is the distance from one house to the next.
_LEAST_STEP = 17
_LEAST_STEP_WHEN_NARROW = 28
_LEAST_STEP_IN_ROWS = 34
_USUAL_STEP = 52
_LEAST_STEP_FOR_LEVEL_NAMES = 70
_STEP_WITH_TAGS = 78
_WIDEST_STEP = 130
_MOST_TAGS_IN_A_HOUSE = 24
_LINES_AROUND_TAGS = 3  # for the roof and the house's name
_MOST_LINES = 50
_RING_OPENING = 0.5


class HousePosition(NamedTuple):
    """One house: the middle of its walls, where arrows end, and where its name goes."""

    centre: Point
    arrow_end: Point
    name: Point


def _name_tags_fit(houses: int, seats: int, room: float) -> bool:
    """Whether each seat can show its holder's name, without making the picture too tall."""
    if not 1 < seats <= _MOST_TAGS_IN_A_HOUSE:
        return False
    rows = math.ceil(houses / (room // _STEP_WITH_TAGS))
    return rows * (seats + _LINES_AROUND_TAGS) <= _MOST_LINES


def _headroom(width: float, rows: int, arcs: bool) -> float:
    """The space above each row of houses, which arcs need."""
    if not arcs:
        return 4.0
    return min(140.0, width / 6) if rows == 1 else 26.0


class Street:
    """Houses in a row, or in several.

    Args:
        order: the houses, from the left.
        seats, longest: the most seats in a house, and the most letters in a house's name.
        arcs: whether arrows may run from house to house.

    Attributes:
        seat: the width and height that one holder takes. It is a disc if they are equal, and
            otherwise a name tag.
        across: seats side by side in a house.
        walls, roof: a house's width and height, and the height of its roof.
        letters: how much of a house's name fits; if `slanted`, it is written at an angle.
    """

    def __init__(
        self, order: Sequence[int], width: float, seats: int, longest: int, arcs: bool
    ) -> None:
        self.width = width
        room = width - 2 * MARGIN
        tags = _name_tags_fit(len(order), seats, room)
        if tags:
            least = _STEP_WITH_TAGS
        elif arcs and seats == 1:
            least = _LEAST_STEP
        else:
            least = _USUAL_STEP
        rows = math.ceil(len(order) / max(room // least, 1))
        if rows > 1 and not tags:
            rows = math.ceil(len(order) / max(room // max(least, _LEAST_STEP_IN_ROWS), 1))
        columns = math.ceil(len(order) / rows)
        self.step = min(room / columns, _WIDEST_STEP)
        if tags:
            self.across = 1
            self.seat = (self.step - 12, float(TAG_HEIGHT))
        else:
            diameter = min(self.step * 0.9, 46 if seats == 1 else 11)
            self.across = max(1, min(int((self.step - 6) / diameter), seats))
            self.seat = diameter, diameter
        self.walls = (
            min(self.across * self.seat[0] + 6, self.step - 1),
            math.ceil(seats / self.across) * self.seat[1] + 6,
        )
        self.roof = min(self.step * 0.3, 13)
        self.slanted = longest * LETTER > self.step and self.step < _LEAST_STEP_FOR_LEVEL_NAMES
        self.letters = 13 if self.slanted else self.step / LETTER
        self.headroom = _headroom(width, rows, arcs)
        names = 12 + 4.6 * min(longest, 13) if self.slanted else 20
        depth = self.headroom + self.roof + self.walls[1] + names
        self.height = rows * depth
        self.positions = {}
        for place, house in enumerate(order):
            row, column = divmod(place, columns)
            x = width / 2 + (column - (columns - 1) / 2) * self.step
            top = row * depth + self.headroom + self.roof
            self.positions[house] = HousePosition(
                (x, top + self.walls[1] / 2),
                (x, top - self.roof - 2),
                (x, top + self.walls[1] + NAME_SIZE + 2),
            )

    def path(self, source: int, target: int, apart: float) -> str:
        """An arc overhead. Arcs there and back run `apart`, so that both can be seen."""
        (x1, y1) = self.positions[source].arrow_end
        (x2, y2) = self.positions[target].arrow_end
        rise = (0.14 + 1.05 * (abs(x2 - x1) / self.width) ** 0.6) * self.headroom
        if apart:
            shift = math.copysign(min(self.step * 0.14, apart), x2 - x1)
            if x2 <= x1:  # the way back is the lower arc, inside the other
                rise *= 0.72
                shift = -shift
            x1 -= shift
            x2 += shift
        first = y1 - rise
        second = y2 - rise
        return f"M{x1:.1f} {y1:.1f}C{x1:.1f} {first:.1f} {x2:.1f} {second:.1f} {x2:.1f} {y2:.1f}"

    def approach(self, spot: Point, house: int) -> list[Point]:
        """A Bézier curve from below, which ends under the house's name unless that is slanted."""
        x, y = self.positions[house].centre
        end = y + self.walls[1] / 2 + 1 if self.slanted else self.positions[house].name[1] + 4
        return [
            spot,
            (spot[0], spot[1] - GAP_BELOW_HOUSES * 0.7),
            (x, end + GAP_BELOW_HOUSES),
            (x, end),
        ]

    def loop(self, house: int) -> str:
        """From a house to itself, on the side where arrows end."""
        centre, (x, y), _ = self.positions[house]
        length = math.dist(centre, (x, y))
        out_x = (x - centre[0]) / length
        out_y = (y - centre[1]) / length
        first, second, third, fourth = (
            f"{x + out * out_x - side * out_y:.1f} {y + out * out_y + side * out_x:.1f}"
            for out, side in ((0, -3), (24, -15), (24, 15), (0, 3))
        )
        return f"M{first}C{second} {third} {fourth}"


class Ring(Street):
    """A street of single seats bent into a horseshoe, with the arrows inside."""

    def __init__(self, order: Sequence[int], width: float, height: float, longest: int) -> None:
        self.width = width
        self.height = height
        self.across = 1
        self.slanted = False
        self.letters = min(longest, 7)
        self.middle = width / 2, height / 2
        reach_x = min(width / 2 - 20 - self.letters * LETTER, height * 0.75)
        spots = _evenly_round(reach_x, height / 2 - 34, len(order))
        self.step = math.dist(spots[0], spots[1])
        diameter = min(self.step * 0.8, 30)
        self.seat = (diameter, diameter)
        self.walls = (diameter, diameter)
        self.roof = diameter / 5
        self.positions = {}
        for house, (x, y) in zip(order, spots, strict=True):
            out_x = x / math.hypot(x, y)
            out_y = y / math.hypot(x, y)
            x = x + width / 2
            y = y + height / 2
            half = diameter * 0.62
            name_x = x + out_x * (half + self.letters * LETTER / 2 + 2)
            self.positions[house] = HousePosition(
                (x, y),
                (x - out_x * (half + 2), y - out_y * (half + 2)),
                (name_x, y + out_y * (half + 9) + 3),
            )

    def path(self, source: int, target: int, apart: float) -> str:
        (x1, y1) = self.positions[source].arrow_end
        (x2, y2) = self.positions[target].arrow_end
        length = math.dist((x1, y1), (x2, y2))
        pull = min(0.2 + 1.2 * length / self.height, 0.8)
        x = (x1 + x2) / 2
        y = (y1 + y2) / 2
        x += (self.middle[0] - x) * pull + 2 * apart * (y2 - y1) / length
        y += (self.middle[1] - y) * pull - 2 * apart * (x2 - x1) / length
        return f"M{x1:.1f} {y1:.1f}Q{x:.1f} {y:.1f} {x2:.1f} {y2:.1f}"

    def approach(self, spot: Point, house: int) -> list[Point]:
        """Through the horseshoe's opening, since the names are outside."""
        opening = self.middle[0], self.height * 0.8
        return [spot, opening, self.middle, self.positions[house].arrow_end]


def _evenly_round(reach_x: float, reach_y: float, spots: int) -> list[Point]:
    """Equally spaced on an ellipse, clockwise from the lower left to the lower right."""
    angles = np.linspace(_RING_OPENING / 2, 2 * math.pi - _RING_OPENING / 2, 200)
    x = -reach_x * np.sin(angles)
    y = reach_y * np.cos(angles)
    way = np.append(0, np.cumsum(np.hypot(np.diff(x), np.diff(y))))
    stops = np.linspace(0, way[-1], spots)
    return list(
        zip(np.interp(stops, way, x).tolist(), np.interp(stops, way, y).tolist(), strict=True)
    )


def street_for(order: Sequence[int], width: float, seats: int, longest: int, arcs: bool) -> Street:
    """A row where it can be read; in a narrow picture with arrows between houses, a ring."""
    least_step = _LEAST_STEP if width > _WIDE else _LEAST_STEP_WHEN_NARROW
    crowded = (width - 2 * MARGIN) / len(order) < least_step
    if arcs and seats == 1 and crowded and len(order) > 2:
        ring = Ring(order, width, min(width, 315 if width < _WIDE else 400), longest)
        if ring.step >= _LEAST_STEP:
            return ring
    return Street(order, width, seats, longest, arcs)
