"""Summary frames."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from abm._errors import MarketError, real_number, require_known
from abm.analysis._design import (
    RUN,
    STATISTICS,
    ColumnNames,
    Design,
    distinct,
    group_numbers,
    prepared,
    present,
    require_columns,
    usual_in,
)
from abm.analysis._steps import aligned, per_run

MAIN_MEASURES = ("ark_ratio", "mrk_ratio", "deals")


def summarize(
    frame: pd.DataFrame,
    measures: ColumnNames = MAIN_MEASURES,
    confidence: float = 0.95,
    *,
    by: ColumnNames | None = None,
) -> pd.DataFrame:
    """The mean of each measure for each culture, size, procedure and set of parameters.

    >>> import abm
    >>> frame = abm.sweep([5, 10], "ic", ["ttc", "c2-u"], instances=20)
    >>> len(summarize(frame, "deals"))
    4

    Args:
        frame: from `abm.sweep` or `abm.load_results`. With steps, each step gets a row, and runs
            that have finished count with their last value.
        measures: one column or several. The mean of a verdict is the share of runs in which it
            holds. Missing values are left out, and a group with nothing else has no row.
        confidence: the level of the interval.
        by: further columns to group by, such as one that tells joined frames apart.

    Returns:
        The keys, then `measure`, `instances` (the values counted), `mean`, `sd`, `low` and `high`
        (Student's interval for the mean), `min` and `max`.

    Raises:
        MarketError: for an unknown column, or if a group holds the same run twice.
    """
    if measures is MAIN_MEASURES:
        measures = usual_in(frame, MAIN_MEASURES)
    names = require_columns(frame, measures)
    level = real_number("confidence", confidence, 0, 1)
    rows, design = prepared(frame, names, by)
    return summary_of(aligned(rows, design), design, names, level)


def summary_of(
    rows: pd.DataFrame, design: Design, measures: Sequence[str], level: float = 0.95
) -> pd.DataFrame:
    """`summarize`, for rows that have been prepared."""
    keys = [*design.keys, *present(rows, ["step"])]
    group = group_numbers(rows, design.keys).to_numpy()
    if "step" in rows:
        place, steps = pd.factorize(rows["step"], sort=True)
        group = group * len(steps) + place
    groups = rows[list(measures)].groupby(group)
    labels = rows[keys].iloc[np.unique(group, return_index=True)[1]]
    found = {"instances": groups.count(), "mean": groups.mean(), "sd": groups.std()}
    found |= {"min": groups.min(), "max": groups.max()}
    table = pd.concat(
        labels.assign(measure=name, **{what: found[what][name].to_numpy() for what in found})
        for name in measures
    )
    table = table[table["instances"] > 0].reset_index(drop=True)
    error = table["sd"] / np.sqrt(table["instances"])
    margin = stats.t.ppf((1 + level) / 2, table["instances"] - 1) * error
    table["low"] = table["mean"] - margin
    table["high"] = table["mean"] + margin
    return table[[*keys, *STATISTICS]]


def paired_differences(
    frame: pd.DataFrame,
    baseline: str,
    measures: ColumnNames = MAIN_MEASURES,
    confidence: float = 0.95,
    *,
    by: ColumnNames | None = None,
) -> pd.DataFrame:
    """Each other procedure minus `baseline` on the same markets, households and model.

    Pairing removes the variation between markets. A pair with a missing value is left out.

    >>> import abm
    >>> frame = abm.sweep(10, "ic", ["ttc", "hpo"], instances=20)
    >>> paired_differences(frame, "ttc", "ark")["mean"].tolist()
    [0.0]

    Args:
        frame, measures, confidence: as for `summarize`.
        baseline: a name in the column `procedure`.
        by: further columns to group by. If the baseline ran more than once on a market, runs are
            paired within them: `by="network"` compares procedures on each network.

    Returns:
        The columns of `summarize`, `baseline`, and the `p_value` of the paired t-test.

    Raises:
        MarketError: as `summarize` does, or if runs cannot be paired with just one of `baseline`.
    """
    if measures is MAIN_MEASURES:
        measures = usual_in(frame, MAIN_MEASURES)
    names = require_columns(frame, measures)
    level = real_number("confidence", confidence, 0, 1)
    require_columns(frame, RUN)
    require_known("baseline", baseline, list(frame["procedure"].unique()))
    rows, design = prepared(frame, names, by)
    table = differences_of(aligned(rows, design), design, baseline, names, level)
    if table.empty:
        raise MarketError(
            f"No other procedure has a value for a market on which {baseline} has one.",
            "Sweep it and another procedure together.",
        )
    return table


def differences_of(
    rows: pd.DataFrame, design: Design, baseline: str, measures: Sequence[str], level: float = 0.95
) -> pd.DataFrame:
    """`paired_differences`, for rows that have been prepared."""
    is_baseline = (rows["procedure"] == baseline).to_numpy()
    shared = [*design.conditions, *present(rows, (*RUN, "step"))]
    for keys in (shared, distinct([*shared, *design.by])):
        market = group_numbers(rows, keys).to_numpy()
        base = rows.loc[is_baseline, list(measures)].set_axis(market[is_baseline])
        if base.index.is_unique:
            break
    else:
        raise MarketError(
            f"{baseline} ran more than once on a market.",
            "Keep one variant of it, or pair the runs within a parameter, as in by='network'.",
        )
    others = rows[~is_baseline]
    theirs = base.reindex(market[~is_baseline])
    gaps = {name: others[name].to_numpy() - theirs[name].to_numpy() for name in measures}
    table = summary_of(others.assign(**gaps), design, measures, level)
    t = (table["mean"] / table["sd"] * np.sqrt(table["instances"])).mask(table["mean"] == 0, 0)
    return table.assign(baseline=baseline, p_value=2 * stats.t.sf(t.abs(), table["instances"] - 1))


def deal_size_regression(frame: pd.DataFrame, *, by: ColumnNames | None = None) -> pd.DataFrame:
    """The largest deal seen in all instances of each size, regressed on the size.

    This is the swap paper's Table 1.

    >>> import abm
    >>> fits = deal_size_regression(abm.sweep([5, 10, 20], "up-sp", "ttc", instances=50))
    >>> bool(fits["slope"].iloc[0] > 0)
    True

    Args:
        frame, by: as for `summarize`.

    Returns:
        One row for each procedure, culture and set of parameters, with `intercept`, `slope`,
        their least-squares standard errors, `r_squared` and `p_value`.

    Raises:
        MarketError: as `summarize` does, or if a group has fewer than three sizes.
    """
    names = require_columns(frame, "max_deal_size")
    rows, design = prepared(frame, names, by)
    return regression_of(summary_of(per_run(rows, design, names), design, names), design)


def regression_of(summary: pd.DataFrame, design: Design) -> pd.DataFrame:
    """`deal_size_regression`, from a summary."""
    keys = [key for key in distinct([*design.procedure, *design.keys]) if key != "n"]
    largest = summary[summary["measure"] == "max_deal_size"]
    fits = []
    for values, sizes in largest.groupby(keys, dropna=False, sort=False, observed=True):
        if len(sizes) < 3:
            raise MarketError(
                "The regression needs at least three sizes.", "Sweep more values of n."
            )
        fit = stats.linregress(sizes["n"], sizes["max"])
        line = (fit.intercept, fit.intercept_stderr, fit.slope, fit.stderr)
        fits.append((*values, *line, fit.rvalue**2, fit.pvalue))
    names = ["intercept", "intercept_se", "slope", "slope_se", "r_squared", "p_value"]
    return pd.DataFrame(fits, columns=keys + names)
