"""Seaborn figures. Each function returns a figure, and leaves global styles alone."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from abm._errors import MarketError, require_known
from abm.analysis._colors import color_of, style_of
from abm.analysis._statistics import culture_keys, procedure_keys, require_columns, summarize

_NAMES = {
    "n": "Agents",
    "ark_ratio": "Average rank / optimum",
    "mrk_ratio": "Minimum rank / optimum",
    "ark": "Average rank",
    "mrk": "Minimum rank",
    "deals": "Deals",
    "deal_size": "Agents in the deal",
    "mean_deal_size": "Agents in a deal",
    "max_deal_size": "Agents in the largest deal",
}
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_BANDS = ("ci", "sd", "range", "none")


@contextmanager
def _figure(rows: int, columns: int, **shared: Any) -> Iterator[tuple[Figure, Any]]:
    settings: Any = {"grid.color": "0.92", "axes.edgecolor": "0.3", "text.parse_math": False}
    with rc_context({**sns.axes_style("whitegrid"), **sns.plotting_context("paper"), **settings}):
        figure = Figure((max(3.6 * columns, 5.6), 2.5 * rows + 0.7), dpi=150, layout="constrained")
        yield figure, figure.subplots(rows, columns, squeeze=False, **shared)
        sns.despine(figure)


def _label(name: str) -> str:
    return _NAMES.get(name, name.replace("_", " ").capitalize())


def _titles(table: pd.DataFrame, keys: list[str]) -> pd.Series:
    """A name with its parameters, such as "mallows, phi=0.2"."""
    return pd.Series(
        [
            ", ".join(
                [
                    name,
                    *(
                        str(v) if k == "network" else f"{k}={v}"
                        for k, v in zip(keys[1:], values, strict=True)
                        if pd.notna(v)
                    ),
                ]
            )
            for name, *values in table[keys].itertuples(index=False)
        ],
        index=table.index,
    )


def _legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    per_row = max(1, int(figure.get_figwidth() * 13 / (max(map(len, entries), default=1) + 7)))
    rows = -(-len(entries) // per_row)
    figure.set_figheight(figure.get_figheight() + 0.2 * (rows - 1))
    figure.legend(
        entries.values(),
        entries,
        loc="outside lower center",
        ncols=-(-len(entries) // rows),
        frameon=False,
    )


def plot_measures(
    frame: pd.DataFrame,
    measures: str | Iterable[str] = ("mrk_ratio", "ark_ratio"),
    x: str = "n",
    band: str = "ci",
) -> Figure:
    """The mean of each measure (rows) in each culture (columns), with a line per procedure.

    Args:
        x: "n", or a parameter such as "phi" or "network". With one value, procedures go along it.
        band: "ci" for the 95% interval, "sd", "range" from minimum to maximum, or "none".
    """
    require_known("band", band, _BANDS)
    names = require_columns(frame, measures)
    require_known("x", x, ["n", *culture_keys(frame)[1:], *procedure_keys(frame)[1:]])
    table = summarize(frame, names)
    sizes = ["n"] * (table["n"].nunique() > 1)
    table["panel"] = _titles(table, [key for key in culture_keys(table) + sizes if key != x])
    table["series"] = _titles(table, [key for key in procedure_keys(table) if key != x])
    if band == "range":
        table["low"], table["high"] = table["min"], table["max"]
    elif band != "ci":
        spread = table["sd"] * (band == "sd")
        table["low"], table["high"] = table["mean"] - spread, table["mean"] + spread
    variants = table.groupby("procedure", sort=False)["series"].unique()
    dashes = {
        series: _DASHES[n % len(_DASHES)] for each in variants for n, series in enumerate(each)
    }
    panels, places = list(table["panel"].unique()), list(table[x].dropna().unique())
    shares = (
        {"sharex": True, "sharey": "row"} if len(places) > 1 else {"sharey": True, "sharex": "row"}
    )
    with _figure(len(names), len(panels), **shares) as (figure, grid):
        for (name, panel), cell in table.groupby(["measure", "panel"], sort=False):
            axes = grid[names.index(name), panels.index(panel)]
            if len(places) > 1:
                _draw_lines(axes, cell, x, places, dashes)
                axes.set(xlabel=_label(x), ylabel=_label(name))
                axes.label_outer()
            else:
                _draw_points(axes, cell)
                axes.set(xlabel=_label(name))
            axes.set_title(panel if name == names[0] else "")
        if len(places) > 1:
            _legend(figure)
    return figure


def _draw_lines(
    axes: Axes, cell: pd.DataFrame, x: str, places: list[Any], dashes: dict[str, Any]
) -> None:
    named = isinstance(places[0], str)
    for order, (series, line) in enumerate(cell.groupby("series", sort=False)):
        color, marker = style_of(line["procedure"].iloc[0])
        if line[x].isna().all():  # the parameter does not apply to it
            axes.axhline(
                line["mean"].iloc[0], color=color, linestyle="--", linewidth=1, label=series
            )
            continue
        line = line.dropna(subset=x)
        line = line.assign(
            at=line[x].map(places.index) if named else line[x].astype(float)
        ).sort_values("at")
        every = max(len(line) // 7, 1)
        sns.lineplot(
            line, x="at", y="mean", ax=axes, legend=False, errorbar=None, label=series,
            color=color, linestyle=dashes[str(series)], linewidth=1.2,
            marker=marker, markersize=4, markeredgecolor=color, markevery=(order % every, every),
        )  # fmt: skip
        axes.fill_between(
            line["at"], line["low"], line["high"], color=color, alpha=0.14, linewidth=0
        )
    if named:
        axes.set_xticks(range(len(places)), places, rotation=35, ha="right", rotation_mode="anchor")
    elif x == "n":
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))


def _draw_points(axes: Axes, cell: pd.DataFrame) -> None:
    for row in cell.itertuples():
        color, marker = style_of(str(row.procedure))
        axes.plot([row.low, row.high], [row.series] * 2, color=color)
        axes.plot([row.mean], [row.series], color=color, marker=marker)
    axes.yaxis.set_inverted(True)
    axes.margins(y=0.15)


def plot_run(run: Any) -> Figure:
    """Average rank, minimum rank and deal size over one run: a model or its DataCollector."""
    collector = getattr(run, "datacollector", run)
    if not hasattr(collector, "get_model_vars_dataframe"):
        raise MarketError("plot_run takes a HouseMarketModel or its datacollector.")
    steps, color = collector.get_model_vars_dataframe(), color_of(getattr(run, "procedure", "c2-u"))
    with _figure(1, 3, sharex=True) as (figure, (row,)):
        for axes, name in zip(row[:2], ("ark", "mrk"), strict=True):
            sns.lineplot(x=steps.index, y=steps[name], ax=axes, color=color, drawstyle="steps-post")
        row[2].bar(steps.index, steps["deal_size"], color=color, linewidth=0)
        for axes, name in zip(row, ("ark", "mrk", "deal_size"), strict=True):
            axes.set(xlabel="Step", ylabel=_label(name))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        for axes in row[1:]:
            axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def plot_protocol_costs(frame: pd.DataFrame) -> Figure:
    """Rounds over n and messages over n², which Zheng and Garg's Theorem 20 bounds by constants."""
    require_columns(frame, ("rounds", "messages"))
    runs = frame.dropna(subset="rounds")
    scaled = {
        "rounds / n": runs["rounds"] / runs["n"],
        "messages / n²": runs["messages"] / np.square(runs["n"]),
    }
    figure = plot_measures(runs.assign(**scaled), list(scaled), band="range")
    for axes in figure.axes:
        axes.set_ylim(bottom=0)
    return figure
