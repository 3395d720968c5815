"""HTML and SVG as strings. Everything is escaped unless it was built here."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np

INK, GREY, FAINT, DEAL, WITNESS = "#222", "#666", "#ddd", "#D55E00", "#B0177A"
# Viridis, from a poor house to the best.
_SCALE = np.array([(253, 231, 37), (94, 201, 98), (33, 145, 140), (59, 82, 139), (68, 1, 84)])


class Markup(str):
    """Text that is already safe."""


def join(parts: Iterable[Any]) -> Markup:
    return Markup(
        "".join(part if isinstance(part, Markup) else escape(str(part)) for part in parts)
    )


def tag(name: str, *children: Any, **attributes: Any) -> Markup:
    """`class_` becomes class, and `stroke_width` stroke-width."""
    written = ""
    for key, value in attributes.items():
        shown = f"{value:.4g}" if isinstance(value, float) else escape(str(value))
        written += f' {key.rstrip("_").replace("_", "-")}="{shown}"'
    return Markup(f"<{name}{written}>{join(children)}</{name}>")


def svg(width: float, height: float, description: str, *children: Any, top: float = 0) -> Markup:
    box = f"0 {top:.0f} {width:.0f} {height - top:.0f}"
    return tag(
        "svg",
        *children,
        viewBox=box,
        role="img",
        aria_label=description,
        style="width:100%;display:block",
    )


def text(
    x: float, y: float, words: Any, size: float = 12, anchor: str = "middle", **more: Any
) -> Markup:
    return tag(
        "text",
        words,
        **{"x": x, "y": y, "font_size": size, "text_anchor": anchor, "fill": INK} | more,
    )


def line(x1: float, y1: float, x2: float, y2: float, stroke: str = FAINT, **more: Any) -> Markup:
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **more)


def box(
    x: float, y: float, width: float, height: float, fill: str, hint: str = "", **more: Any
) -> Markup:
    return tag(
        "rect",
        tag("title", hint) if hint else "",
        x=x,
        y=y,
        width=width,
        height=height,
        fill=fill,
        **more,
    )


def shade(quality: float) -> str:
    """0 for the end of an agent's list, 1 for its top."""
    red, green, blue = (np.interp(quality * 4, range(5), channel) for channel in _SCALE.T)
    return f"rgb({red:.0f},{green:.0f},{blue:.0f})"


def short(name: Any, letters: float) -> str:
    name, most = str(name), max(int(letters), 2)
    return name if len(name) <= most else name[: most - 1] + "…"
