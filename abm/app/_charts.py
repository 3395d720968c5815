"""Small charts as inline SVG, which redraws several times faster than Matplotlib."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from abm._words import ordinal
from abm.analysis._colors import color_of
from abm.app._markup import GREY, Markup, box, line, svg, tag, text
from abm.app._scene import Scene
from abm.mechanisms.optima._optima import best_measures

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 320, 150, 36, 22, 128


def _ticks(high: float, steps: int = 4) -> list[float]:
    return [float(tick) for tick in MaxNLocator(steps, integer=True).tick_values(0, max(high, 1))]


def _y(value: float, ticks: Sequence[float]) -> float:
    return _BOTTOM - (_BOTTOM - _TOP) * value / ticks[-1]


def _grid(ticks: Sequence[float]) -> Iterator[Markup]:
    for tick in ticks:
        yield line(_LEFT, _y(tick, ticks), _WIDTH - 4, _y(tick, ticks))
        yield text(_LEFT - 5, _y(tick, ticks) + 4, f"{tick:g}", 11, "end", fill=GREY)


def rank_chart(scene: Scene) -> Markup:
    best_sum, best_mrk = best_measures(scene.market)
    history, best = scene.model.datacollector.model_vars, (best_sum / len(scene.agents), best_mrk)
    ticks, along = _ticks(best[0]), _ticks(max(len(history["ark"]) - 1, 5), 5)
    scale, parts = (_WIDTH - _LEFT - 14) / along[-1], list(_grid(ticks))
    parts += [
        text(_LEFT + scale * tick, _BOTTOM + 15, f"{tick:g}", 11, fill=GREY) for tick in along
    ]
    series = (("ark", "average", "#332288", 4), ("mrk", "minimum", "#CC6677", 168))
    for (name, word, color, x), optimum in zip(series, best, strict=True):
        values = history[name]
        steps = np.unique(np.linspace(0, len(values) - 1, 300).astype(int)).tolist()
        points = " ".join(
            f"{_LEFT + scale * step:.1f},{_y(values[step], ticks):.1f}" for step in steps
        )
        parts += [
            line(
                _LEFT,
                _y(optimum, ticks),
                _WIDTH - 4,
                _y(optimum, ticks),
                color,
                stroke_dasharray="4 3",
            ),
            tag("polyline", points=points, fill="none", stroke=color, stroke_width=2),
            tag("circle", cx=_LEFT + scale * steps[-1], cy=_y(values[-1], ticks), r=3, fill=color),
            text(x, 12, f"{word} {values[-1]:.4g} (best {optimum:.4g})", 12, "start", fill=color),
        ]
    return svg(_WIDTH, _HEIGHT, "Average and minimum rank at each step", *parts)


def _bars(description: str, counts: Mapping[str, int], color: str) -> Markup:
    ticks = _ticks(max(counts.values(), default=1))
    step, parts = (_WIDTH - _LEFT - 4) / max(len(counts), 1), list(_grid(ticks))
    for place, (name, value) in enumerate(counts.items()):
        x, y = _LEFT + step * (place + 0.5), _y(value, ticks)
        parts.append(
            box(x - step * 0.36, y, step * 0.72, _BOTTOM - y, "#aaa" if name == "none" else color)
        )
        parts += [text(x, _BOTTOM + 15, name, 10.5, fill=GREY), text(x, y - 4, value or "", 11)]
    return svg(_WIDTH, _HEIGHT, description, *parts)


def _binned(values: Counter[int], starts: Sequence[int], name: Any = str) -> dict[str, int]:
    """Counts from each start up to the next."""
    counts = {}
    for low, high in zip(starts, [*starts[1:], None], strict=True):
        label = f"{low}+" if high is None else name(low) if high == low + 1 else f"{low}–{high - 1}"
        counts[label] = sum(n for value, n in values.items() if low <= value < (high or np.inf))
    return counts


def deal_size_chart(scene: Scene) -> Markup:
    sizes = Counter(Counter(scene.model.datacollector.tables["deals"]["deal"]).values())
    counts = _binned(sizes, (1, 2, 3, 4, 5, 6, 11, 21))
    return _bars("How many deals had each size", counts, color_of(scene.model.procedure))


def choice_chart(scene: Scene) -> Markup:
    choices = Counter(scene.standing.choice.tolist())
    counts = _binned(choices, (1, 2, 3, 4, 5, 6, 11, 21), ordinal) | {"none": choices[0]}
    return _bars("How many agents have each choice", counts, "#3b528b")


def comparison_chart(rows: Sequence[Mapping[str, Any]]) -> Markup:
    """Each procedure's average and minimum rank, as shares of the best possible."""
    parts = []
    for left, key, title in (
        (125, "ark_ratio", "Average rank / best"),
        (290, "mrk_ratio", "Minimum rank / best"),
    ):
        parts.append(text(left, 16, title, anchor="start", font_weight="bold"))
        for place, row in enumerate(rows):
            y, share = 27 + 22 * place, row[key]
            parts.append(box(left, y, 115.0 * (share or 0), 14, color_of(row["procedure"])))
            parts.append(
                text(
                    left + 115.0 * (share or 0) + 4,
                    y + 11,
                    "-" if share is None else f"{share:.1%}",
                    11,
                    "start",
                )
            )
    parts += [
        text(118, 38 + 22 * place, row["procedure"], anchor="end") for place, row in enumerate(rows)
    ]
    return svg(455, 30 + 22 * len(rows), "The procedures' efficiency", *parts)
