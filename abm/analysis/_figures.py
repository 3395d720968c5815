"""Figures. Each function returns a figure, and leaves global styles alone."""

from typing import Protocol

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from abm._errors import MarketError, require_known
from abm.analysis._colors import color_of
from abm.analysis._design import ColumnNames, Design, key_name, prepared, require_columns, usual_in
from abm.analysis._drawing import BANDS, draw, label, new_figure, without_constants
from abm.analysis._statistics import summary_of
from abm.analysis._steps import aligned, per_run


class Collector(Protocol):
    def get_model_vars_dataframe(self) -> pd.DataFrame: ...


class Collected(Protocol):
    @property
    def datacollector(self) -> Collector: ...


_RATIOS = ("mrk_ratio", "ark_ratio")


def plot_measures(
    frame: pd.DataFrame,
    measures: ColumnNames = _RATIOS,
    x: str = "n",
    band: str = "ci",
    *,
    by: ColumnNames | None = None,
) -> Figure:
    """The mean of each measure (rows) under each condition (columns), with a line per procedure.

    A condition is a culture, a size, a household and a model, with their parameters.

    >>> import abm
    >>> frame = abm.sweep(10, {"name": "mallows", "phi": [0.5, 1]}, ["ttc", "c2-u"], instances=20)
    >>> figure = plot_measures(frame, "ark_ratio", x="phi")

    Args:
        frame: as for `summarize`. With steps, a run counts as it would in a sweep without them.
        measures: one column or several.
        x: "n", a parameter such as "phi" or "network", or a column in `by`. With one value,
            procedures go along it. A parameter's default is a point of its own, "unset".
        band: "ci" for the 95% interval, "sd", "range" from minimum to maximum, or "none".
        by: columns whose values get lines of their own: yours, or parameters that would otherwise
            get panels.

    Returns:
        A Matplotlib figure.

    Raises:
        MarketError: as `summarize` does, or if every value is missing.
    """
    require_known("band", band, BANDS)
    if measures is _RATIOS:
        measures = usual_in(frame, _RATIOS)
    names = require_columns(frame, measures)
    rows, design = prepared(frame, names, by)
    if x == "step" and x in rows:
        rows = aligned(rows, design)
        if x not in rows:
            raise MarketError("The frame has one row for each run.", "Keep the rows of all steps.")
    else:
        x = key_name(x)
        require_known("x", x, [key for key in design.keys if key not in ("culture", "procedure")])
        rows = per_run(rows, design, names)
    summary = summary_of(rows, design, names)
    return draw(summary, without_constants(design, summary), names, x, band)


def plot_trajectories(
    frame: pd.DataFrame,
    measures: ColumnNames = ("mrk", "ark"),
    band: str = "ci",
    *,
    by: ColumnNames | None = None,
) -> Figure:
    """The mean of each measure at each step, over all runs. A finished run keeps its last value.

    In an open market, a step is a period.

    >>> import abm
    >>> frame = abm.sweep(10, "up-sp", ["c2-u", "c2-pw"], instances=5, steps=True)
    >>> figure = plot_trajectories(frame, "mrk")

    Args:
        frame: from a sweep with `steps=True`.
        measures, band, by: as for `plot_measures`.

    Returns:
        A Matplotlib figure.

    Raises:
        MarketError: as `plot_measures` does, or if the frame has no steps.
    """
    require_columns(frame, ())
    if "step" not in frame:
        raise MarketError("The frame has no column 'step'.", "Sweep with steps=True.")
    return plot_measures(frame, measures, "step", band, by=by)


def plot_run(run: Collected | Collector) -> Figure:
    """Average rank, minimum rank and deal size over one run; in an open market, moves.

    >>> from abm.models import HouseMarketModel
    >>> model = HouseMarketModel(10, seed=1)
    >>> model.run_model()
    >>> figure = plot_run(model)

    Args:
        run: a model or its DataCollector.

    Returns:
        A Matplotlib figure.

    Raises:
        MarketError: for anything else.
    """
    collector = getattr(run, "datacollector", run)
    if not hasattr(collector, "get_model_vars_dataframe"):
        raise MarketError("plot_run takes a model or its datacollector.")
    steps = collector.get_model_vars_dataframe()
    color = color_of(getattr(run, "procedure", "c2-u"))
    trade, unit = ("deal_size", "Step") if "deal_size" in steps else ("moves", "Period")
    with new_figure(1, 3, sharex=True) as (figure, (row,)):
        for axes, name in zip(row[:2], ("ark", "mrk"), strict=True):
            sns.lineplot(x=steps.index, y=steps[name], ax=axes, color=color, drawstyle="steps-post")
        row[2].bar(steps.index, steps[trade], color=color, linewidth=0)
        for axes, name in zip(row, ("ark", "mrk", trade), strict=True):
            axes.set(xlabel=unit, ylabel=label(name))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        for axes in row[1:]:
            axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def plot_protocol_costs(frame: pd.DataFrame, *, by: ColumnNames | None = None) -> Figure:
    """Rounds over n and messages over n², which Zheng and Garg's Theorem 20 bounds by constants.

    >>> import abm
    >>> figure = plot_protocol_costs(abm.sweep([4, 8], "ic", "ttc-coloring", instances=3))

    Args:
        frame, by: as for `plot_measures`.

    Returns:
        A Matplotlib figure.

    Raises:
        MarketError: as `plot_measures` does, or if the sweep ran no protocol.
    """
    names = require_columns(frame, ("rounds", "messages"))
    rows, design = prepared(frame, names, by)
    summary = summary_of(per_run(rows, design, names), design, names)
    return draw_protocol_costs(summary, without_constants(design, summary))


def draw_protocol_costs(summary: pd.DataFrame, design: Design) -> Figure:
    names = {"rounds": "rounds / n", "messages": "messages / n²"}
    costs = summary[summary["measure"].isin(names)]
    bound = costs["n"].where(costs["measure"] == "rounds", costs["n"] ** 2)
    scaled = costs.assign(
        measure=costs["measure"].map(names),
        **{name: costs[name] / bound for name in ("mean", "min", "max")},
    )
    figure = draw(scaled, design, list(names.values()), band="range")
    for axes in figure.axes:
        axes.set_ylim(bottom=0)
    return figure
