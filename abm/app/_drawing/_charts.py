"""Small charts as inline SVG, which redraws several times faster than Matplotlib."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from abm._utils._types import Array
from abm._utils._words import ordinal
from abm.analysis._colors import color_of
from abm.app._drawing._markup import GREY, Markup, box, join, line, svg, tag, text
from abm.app._scenes._deal_log import Ranks
from abm.app._scenes._scene import Period, Scene
from abm.market._choices import stated_choices

_HEIGHT = 180
_LEFT = 36
_TOP = 18
_BOTTOM = 160
_COLORS = ("#332288", "#B84A5E", "#117733")
_BINS = (1, 2, 3, 4, 5, 6, 11, 21)


class Series(NamedTuple):
    name: str
    values: Sequence[float]
    best: float | None = None


def titled(title: str, *content: object) -> Markup:
    return join([tag("div", title, class_="abm-title"), *content])


def _ticks(high: float, steps: int = 4) -> list[float]:
    return [float(tick) for tick in MaxNLocator(steps, integer=True).tick_values(0, max(high, 1))]


def _y(value: float, ticks: Sequence[float]) -> float:
    return _BOTTOM - (_BOTTOM - _TOP) * value / ticks[-1]


def _grid(ticks: Sequence[float], width: float) -> Iterator[Markup]:
    for tick in ticks:
        yield line(_LEFT, _y(tick, ticks), width - 4, _y(tick, ticks))
        yield text(_LEFT - 5, _y(tick, ticks) + 4, f"{tick:g}", 11, "end", fill=GREY)


def _lines(
    title: str, times: Sequence[int], end: int, width: float, *series: Series, high: float = 0
) -> Markup:
    """Each series up to the last of `times`, on an axis that runs to `end`."""
    known = [value for each in series for value in (*each.values, each.best or 0)]
    ticks = _ticks(np.nanmax([high, *known]))
    along = _ticks(max(end, 5), 5)
    scale = (width - _LEFT - 14) / along[-1]
    parts = list(_grid(ticks, width))
    entries = []
    parts += [text(_LEFT + scale * t, _BOTTOM + 15, f"{t:g}", 11, fill=GREY) for t in along]
    for (name, values, best), color in zip(series, _COLORS, strict=False):
        points = [
            (_LEFT + scale * time, _y(value, ticks))
            for time, value in zip(times, values, strict=True)
            if not math.isnan(value)
        ]
        written = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        parts.append(tag("polyline", points=written, fill="none", stroke=color, stroke_width=2))
        words = name
        if not math.isnan(values[-1]):
            parts.append(tag("circle", cx=points[-1][0], cy=points[-1][1], r=3, fill=color))
            words += f" {values[-1]:.4g}"
        if best is not None:
            y = _y(best, ticks)
            parts.append(line(_LEFT, y, width - 4, y, color, stroke_dasharray="4 3"))
            words += f" (best {best:.4g})"
        entries.append(tag("span", words, style=f"color:{color}"))
    return titled(title, tag("div", *entries, class_="abm-key"), svg(width, _HEIGHT, title, *parts))


def _of_the_placed(ranks: Ranks, summary: Callable[[Array], float]) -> float:
    choices = ranks.choices[ranks.choices > 0]
    return float(summary(choices)) if len(choices) else math.nan


def progress_chart(scene: Scene, width: float) -> Markup:
    """Ranks against the optimum; with short lists, choices."""
    deal_log = scene.deal_log
    history = [*(each for each in deal_log.history if each.deals < scene.made), scene.now]
    times = [each.deals for each in history]
    if deal_log.has_short_lists:
        return _lines(
            "Choice of those placed, by deal (lower is better)",
            times,
            deal_log.length,
            width,
            Series("average", [_of_the_placed(each, np.mean) for each in history]),
            Series("worst", [_of_the_placed(each, np.max) for each in history]),
            high=max(each.choices.max() for each in deal_log.history),
        )
    return _lines(
        "Rank, by deal (higher is better)",
        times,
        deal_log.length,
        width,
        Series("average", [each.ranks.mean() for each in history], deal_log.best[0]),
        Series("minimum", [each.ranks.min() for each in history], deal_log.best[1]),
    )


def _periods(title: str, period: Period, width: float, **columns: str) -> Markup:
    """`columns` maps each line's name to the model's column."""
    whole = [period.columns[column] for column in columns.values()]
    series = (
        Series(name, values[: period.number + 1])
        for name, values in zip(columns, whole, strict=True)
    )
    high = np.nanmax([0, *(value for values in whole for value in values)])
    return _lines(title, range(period.number + 1), len(whole[0]) - 1, width, *series, high=high)


def period_ranks_chart(period: Period, width: float) -> Markup:
    return _periods(
        "Rank, by period (higher is better)", period, width, average="ark", minimum="mrk"
    )


def population_chart(period: Period, width: float) -> Markup:
    return _periods("Households, by period", period, width, present="agents", placed="placed")


def turnover_chart(period: Period, width: float) -> Markup:
    title = "Comings and goings, by period"
    return _periods(title, period, width, arrived="arrived", left="left", moved="moves")


def _bars(title: str, counts: Mapping[str, int], color: str, width: float) -> Markup:
    ticks = _ticks(max(counts.values(), default=1))
    step = (width - _LEFT - 4) / max(len(counts), 1)
    parts = list(_grid(ticks, width))
    for place, (name, value) in enumerate(counts.items()):
        x = _LEFT + step * (place + 0.5)
        y = _y(value, ticks)
        fill = "#aaa" if name == "none" else color
        parts.append(box(x - step * 0.36, y, step * 0.72, _BOTTOM - y, fill))
        parts += [text(x, _BOTTOM + 15, name, 10.5, fill=GREY), text(x, y - 4, value or "", 11)]
    return titled(title, svg(width, _HEIGHT, title, *parts))


def _binned(values: Counter[int], name: Callable[[int], str] = str) -> dict[str, int]:
    counts = {}
    for low, high in zip(_BINS, [*_BINS[1:], None], strict=True):
        if high is None:
            label = f"{low}+"
        elif high == low + 1:
            label = name(low)
        else:
            label = f"{low}–{high - 1}"
        counts[label] = sum(n for value, n in values.items() if low <= value < (high or np.inf))
    return counts


def deal_size_chart(scene: Scene, width: float) -> Markup:
    sizes = Counter(np.diff(scene.deal_log.deals.start[: scene.made + 1]).tolist())
    color = color_of(scene.deal_log.procedure.name)
    return _bars("Deals, by the agents who move", _binned(sizes), color, width)


def choice_chart(scene: Scene, width: float) -> Markup:
    choices = Counter(stated_choices(scene.deal_log.market, scene.held).tolist())
    counts = _binned(choices, ordinal)
    if unlisted := sum(agents for choice, agents in choices.items() if choice < 0):
        counts["other"] = unlisted
    counts["none"] = choices[0]
    return _bars("Agents, by the choice they have", counts, "#3b528b", width)
