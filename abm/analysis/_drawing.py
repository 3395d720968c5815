"""A summary as a grid of panels, in Seaborn's style."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType, LineStyleType

from abm._errors import MarketError
from abm._utils._words import listing
from abm.analysis._colors import style_in
from abm.analysis._design import UNSET, Design, distinct, is_unset, titles, varied

BANDS = ("ci", "sd", "range", "none")
PANELS_IN_A_ROW = 4
SCREEN_DPI = 110
_LETTERS_IN_AN_INCH = 13
_LETTERS_FOR_A_SAMPLE = 7  # the width of the piece of line before a legend's entry
_NAMES = {
    "n": "Agents",
    "m": "Houses",
    "length": "List length",
    "placed": "Agents placed",
    "ark_ratio": "Average rank / optimum",
    "mrk_ratio": "Minimum rank / optimum",
    "ark": "Average rank",
    "mrk": "Minimum rank",
    "deal_size": "Agents in the deal",
    "mean_deal_size": "Agents in a deal",
    "max_deal_size": "Agents in the largest deal",
    "envy": "Envious agents",
    "gini": "Gini index of ranks",
}
_DASHES: Sequence[LineStyleType] = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_TINTS = (0, 0.35, 0.15, 0.5, 0.25)  # five against six dashes, so that thirty variants differ


class _Style(NamedTuple):
    color: ColorType
    marker: str
    dashes: LineStyleType


class NotebookFigure(Figure):
    """A notebook shows a plain `Figure` only once pyplot has chosen a backend; this one, always."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        picture = BytesIO()
        self.savefig(picture, format="png", dpi="figure")
        return picture.getvalue(), {"width": round(self.get_figwidth() * SCREEN_DPI)}


@contextmanager
def new_figure(rows: int, columns: int, **shared: Any) -> Iterator[tuple[Figure, np.ndarray]]:
    settings: Any = {"grid.color": "0.92", "axes.edgecolor": "0.3", "text.parse_math": False}
    with rc_context({**sns.axes_style("whitegrid"), **sns.plotting_context("paper"), **settings}):
        inches = (max(3.6 * columns, 5.6), 2.5 * rows + 0.7)
        figure = NotebookFigure(inches, dpi=150, layout="constrained")
        yield figure, figure.subplots(rows, columns, squeeze=False, **shared)
        sns.despine(figure)


def label(name: str) -> str:
    return _NAMES.get(name, name.replace("_", " ").capitalize())


def without_constants(design: Design, summary: pd.DataFrame) -> Design:
    """Drop the parameters of households and models that never change, to keep titles short."""
    return replace(design, setting=tuple(varied(summary, design.setting)))


def panel_titles(summary: pd.DataFrame, design: Design, x: str) -> pd.Series:
    keys = [*design.culture, *varied(summary, ["n"]), *design.setting]
    return titles(summary, [key for key in keys if key not in (x, *design.by)])


def draw(
    summary: pd.DataFrame,
    design: Design,
    measures: Sequence[str],
    x: str = "n",
    band: str = "ci",
) -> Figure:
    """`plot_measures`, from a summary."""
    summary = summary[summary["measure"].isin(measures)]
    if summary.empty:
        raise MarketError(f"Every value of {listing(measures)} is missing. Plot another measure.")
    points = _points(summary, design, x, band)
    panels = list(points["panel"].unique())
    places = list(points["x"].dropna().unique())
    styles = _styles(points, design)
    has_unset = bool(points["is_unset"].any())
    as_lines = len(places) > 1 or has_unset
    # Panels wrap onto further blocks of the grid, and each block has a row for each measure.
    blocks = math.ceil(len(panels) / PANELS_IN_A_ROW)
    columns = math.ceil(len(panels) / blocks)
    cells = dict(list(points.groupby(["measure", "panel"], sort=False)))
    with new_figure(blocks * len(measures), columns) as (figure, grid):
        first_of: dict[str, Axes] = {}
        for (row, column), axes in np.ndenumerate(grid):
            block, row_in_block = divmod(row, len(measures))
            if block * columns + column >= len(panels):
                axes.remove()
                continue
            name = measures[row_in_block]
            panel = panels[block * columns + column]
            cell = cells.get((name, panel), points.iloc[:0])
            first = first_of.setdefault(name, axes)
            if as_lines:
                axes.sharey(first)
                # Runs take more steps in some panels than in others.
                axes.sharex(grid[block * len(measures), column] if x == "step" else grid[0, 0])
                _draw_lines(axes, cell, styles, places)
                _mark_places(axes, places, has_unset)
                axes.set(xlabel=label(design.step if x == "step" else x), ylabel=label(name))
                _hide_inner_labels(axes, left=column > 0, bottom=row_in_block < len(measures) - 1)
            else:
                axes.sharex(first)
                _draw_points(axes, cell, styles)
                axes.set(xlabel=label(name))
                _hide_inner_labels(axes, left=column > 0, bottom=False)
            if cell.empty:
                axes.text(0.5, 0.5, "no values", ha="center", transform=axes.transAxes)
            axes.set_title(textwrap.fill(panel, 48) if row_in_block == 0 else "", y=1)
        if as_lines:
            _legend(figure)
        else:
            figure.set_figheight(len(grid) * (0.2 * len(styles) + 0.9))
    return figure


def _points(summary: pd.DataFrame, design: Design, x: str, band: str) -> pd.DataFrame:
    """A row for each point, in columns of fixed names, since a parameter may have any name."""
    points = summary[["measure", "procedure", "mean", "low", "high"]].assign(
        x=summary[x],
        is_unset=is_unset(summary, design, x),
        panel=panel_titles(summary, design, x),
        series=titles(summary, [k for k in distinct([*design.procedure, *design.by]) if k != x]),
    )
    if band == "range":
        return points.assign(low=summary["min"], high=summary["max"])
    if band == "ci":
        return points
    spread = summary["sd"] if band == "sd" else 0
    return points.assign(low=points["mean"] - spread, high=points["mean"] + spread)


def _styles(points: pd.DataFrame, design: Design) -> dict[str, _Style]:
    """A procedure's colour and marker; its variants differ in dashes and tint."""
    styles = {}
    for procedure, variants in points.groupby("procedure", sort=False, observed=True)["series"]:
        color, marker = style_in(design.traits, str(procedure))
        for number, series in enumerate(variants.unique()):
            tint = _TINTS[number % len(_TINTS)]
            red, green, blue = (part + tint * (1 - part) for part in to_rgb(color))
            styles[series] = _Style((red, green, blue), marker, _DASHES[number % len(_DASHES)])
    return styles


def _draw_lines(
    axes: Axes, cell: pd.DataFrame, styles: dict[str, _Style], places: list[Any]
) -> None:
    named = _are_names(places)
    for order, (series, line) in enumerate(cell.groupby("series", sort=False)):
        color, marker, dashes = styles[str(series)]
        for point in line[line["x"].isna()].itertuples():
            if point.is_unset:  # joined to no other point, since the default may lie anywhere
                left = _place_of_unset(places)
                axes.vlines(left, point.low, point.high, color=color, alpha=0.4)
                axes.plot(left, point.mean, color=color, marker=marker, fillstyle="none", gid=UNSET)
            else:  # the parameter does not apply to it
                axes.axhline(point.mean, color=color, linestyle="--", linewidth=1, label=series)
        line = line.dropna(subset="x")
        if line.empty:
            continue
        at = line["x"].astype(object).map(places.index) if named else line["x"].astype(float)
        line = line.assign(x=at).sort_values("x")
        every = max(len(line) // 7, 1)
        axes.plot(
            line["x"], line["mean"], label=series, color=color, linestyle=dashes, linewidth=1.2,
            marker=marker, markersize=5, markeredgewidth=0.8, markevery=(order % every, every),
            fillstyle="full" if every > 1 else "none",  # so that lines which coincide all show
        )  # fmt: skip
        axes.fill_between(line["x"], line["low"], line["high"], color=color, alpha=0.14, lw=0)
        if len(line) == 1:  # its band has no width
            axes.vlines(line["x"], line["low"], line["high"], color=color, alpha=0.4)


def _are_names(places: list[Any]) -> bool:
    return any(isinstance(place, str | bool | np.bool_) for place in places)


def _place_of_unset(places: list[Any]) -> float:
    """Clearly to the left of all values."""
    if _are_names(places):
        return -1
    return float(min(places) - ((max(places) - min(places)) / 4 or 1))


def _mark_places(axes: Axes, places: list[Any], has_unset: bool) -> None:
    ticks = {_place_of_unset(places): UNSET} if has_unset else {}
    if _are_names(places):
        ticks.update(enumerate(map(str, places)))
        axes.set_xticks([*ticks], ticks.values(), rotation=35, ha="right", rotation_mode="anchor")
        return
    are_whole = all(float(place).is_integer() for place in places)
    locator = MaxNLocator(7, integer=are_whole, steps=[1, 2, 5, 10])
    if has_unset:  # a number beside that tick would pass for its value
        low = min(places)
        high = max(places)
        between = [at for at in locator.tick_values(low, high) if low <= at <= high]
        ticks.update((at, f"{at:g}") for at in (between if low < high else places))
        axes.set_xticks([*ticks], ticks.values())
    elif are_whole:
        axes.xaxis.set_major_locator(locator)


def _draw_points(axes: Axes, cell: pd.DataFrame, styles: dict[str, _Style]) -> None:
    names = list(styles)
    for series, mean, low, high in cell[["series", "mean", "low", "high"]].to_numpy():
        color, marker, _ = styles[series]
        axes.plot([low, high], [names.index(series)] * 2, color=color)
        axes.plot([mean], [names.index(series)], color=color, marker=marker)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)


def _hide_inner_labels(axes: Axes, left: bool, bottom: bool) -> None:
    if left:
        axes.set_ylabel("")
        axes.tick_params(labelleft=False)
    if bottom:
        axes.set_xlabel("")
        axes.tick_params(labelbottom=False)


def _legend(figure: Figure) -> None:
    entries: dict[str, Artist] = {
        str(line.get_label()): line
        for axes in figure.axes
        for line in axes.lines
        if line.get_gid() != UNSET
    }
    letters = max(map(len, entries)) + _LETTERS_FOR_A_SAMPLE
    per_row = max(1, int(figure.get_figwidth() * _LETTERS_IN_AN_INCH / letters))
    rows = math.ceil(len(entries) / per_row)
    figure.set_figheight(figure.get_figheight() + 0.2 * (rows - 1))
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=math.ceil(len(entries) / rows),
        frameon=False,
    )
