"""Open markets over time."""

from collections import Counter
from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from abm._errors import MarketError
from abm.analysis._colors import color_of
from abm.analysis._drawing import new_figure

if TYPE_CHECKING:
    from abm.models import OpenMarketModel

_PANELS = {
    "ark": "Average rank",
    "waiting": "Households without a house",
    "moved": "Moves so far",
    "agents": "Households present",
}
_NEEDED = {"agents", "placed", "ark", "moves"}
_DASHES = ("-", "--", ":", "-.")


def plot_periods(*models: "OpenMarketModel") -> Figure:
    """Rank, the queue, moves and the population in each period, with a line for each model.

    Models of one seed share their history, so their lines differ by the procedure alone.

    >>> from abm.models import OpenMarketModel
    >>> models = [OpenMarketModel(10, procedure=p, periods=5, seed=1) for p in ("ttc", "c2-u")]
    >>> for model in models:
    ...     model.run_model()
    >>> figure = plot_periods(*models)

    Returns:
        A Matplotlib figure.

    Raises:
        MarketError: if there is no model, or one has not collected an open market's columns.
    """
    collectors = [getattr(model, "datacollector", None) for model in models]
    if not models or not all(set(getattr(c, "model_vars", ())) >= _NEEDED for c in collectors):
        raise MarketError(
            "plot_periods takes one or more OpenMarketModels, with their own collectors. "
            "For a HouseMarketModel, use plot_run."
        )
    drawn: Counter[str] = Counter()
    with new_figure(2, 2, sharex=True) as (figure, grid):
        for model in models:
            frame = model.datacollector.get_model_vars_dataframe()
            frame["waiting"] = frame["agents"] - frame["placed"]
            frame["moved"] = frame["moves"].cumsum()
            name = model.abm_clearing.asked.name
            color = color_of(name)
            dashes = _DASHES[drawn[color] % len(_DASHES)]
            drawn[color] += 1
            for axes, column in zip(grid.flat, _PANELS, strict=True):
                axes.plot(frame[column], label=name, color=color, linestyle=dashes, linewidth=1.1)
        for axes, (column, title) in zip(grid.flat, _PANELS.items(), strict=True):
            axes.set_ylabel(title)
            if column != "ark":
                top = 1.05 * max(axes.dataLim.ymax, 1)
                axes.set_ylim(-top / 50, top)
                axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        for axes in grid[-1]:
            axes.set_xlabel("Period")
            axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
        lines = grid[0, 0].lines
        names = [model.abm_clearing.asked.name for model in models]
        figure.legend(lines, names, loc="outside lower center", ncols=4, frameon=False)
    return figure
