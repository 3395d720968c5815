"""Summary frames."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import stats

from abm._errors import MarketError, real_number, require_known
from abm.market._cultures import CULTURE_PARAMETERS
from abm.procedures._registry import PROCEDURES

OPTIONS = list(dict.fromkeys(option for row in PROCEDURES.values() for option in row.options))
MAIN_MEASURES = ("ark_ratio", "mrk_ratio", "deals")


def present(frame: pd.DataFrame, columns: Iterable[str]) -> list[str]:
    return [column for column in columns if column in frame]


def culture_keys(frame: pd.DataFrame) -> list[str]:
    return ["culture", *present(frame, CULTURE_PARAMETERS)]


def procedure_keys(frame: pd.DataFrame) -> list[str]:
    return ["procedure", *present(frame, OPTIONS)]


def require_columns(frame: pd.DataFrame, measures: str | Iterable[str]) -> list[str]:
    names = [measures] if isinstance(measures, str) else list(measures)
    for name in ("culture", "n", "procedure", *names):
        require_known("column", name, list(map(str, frame.columns)))
    if frame.empty:
        raise MarketError("The frame has no rows. Check how it was filtered.")
    return names


def summarize(
    frame: pd.DataFrame, measures: str | Iterable[str] = MAIN_MEASURES, confidence: float = 0.95
) -> pd.DataFrame:
    """One row for each culture, size, procedure, set of parameters and measure.

    Columns: those keys, `measure`, `instances`, `mean`, `sd`, `min`, `max`, and `low` and `high`,
    the ends of Student's confidence interval for the mean.
    """
    names, level = require_columns(frame, measures), real_number("confidence", confidence, 0, 1)
    keys = [*culture_keys(frame), "n", *procedure_keys(frame)]
    groups = frame.groupby(keys, dropna=False, sort=False, observed=True)
    parts = {
        name: groups[name].agg(["count", "mean", "std", "min", "max"]).astype(float)
        for name in names
    }
    table = pd.concat([part.reset_index().assign(measure=name) for name, part in parts.items()])
    table = table[table["count"] > 0].rename(columns={"std": "sd"}).reset_index(drop=True)
    table["instances"] = table["count"].astype(int)
    margin = (
        stats.t.ppf((1 + level) / 2, table["count"] - 1) * table["sd"] / np.sqrt(table["count"])
    )
    table["low"], table["high"] = table["mean"] - margin, table["mean"] + margin
    return table[[*keys, "measure", "instances", "mean", "sd", "low", "high", "min", "max"]]


def paired_differences(
    frame: pd.DataFrame,
    baseline: str,
    measures: str | Iterable[str] = MAIN_MEASURES,
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Each other procedure minus `baseline` on the same markets, summarised as by `summarize`.

    Pairing removes the variation between markets. `p_value` is that of the paired t-test.
    """
    names = require_columns(frame, measures)
    require_known("baseline", baseline, list(frame["procedure"].unique()))
    market, is_baseline = (
        [*culture_keys(frame), "n", "instance", "seed"],
        frame["procedure"] == baseline,
    )
    base = frame.loc[is_baseline, market + names]
    if base.duplicated(market).any() or is_baseline.all():
        fault = "is the only procedure" if is_baseline.all() else "ran more than once on a market"
        raise MarketError(f"{baseline} {fault}. Keep one variant of it, and another procedure.")
    others = frame.loc[~is_baseline, market + procedure_keys(frame) + names]
    pairs = others.merge(base, on=market, suffixes=("", "_baseline"))
    for name in names:
        pairs[name] -= pairs.pop(f"{name}_baseline")
    table = summarize(pairs, names, confidence)
    t = (table["mean"] / table["sd"] * np.sqrt(table["instances"])).mask(table["mean"] == 0, 0)
    return table.assign(baseline=baseline, p_value=2 * stats.t.sf(t.abs(), table["instances"] - 1))


def deal_size_regression(frame: pd.DataFrame) -> pd.DataFrame:
    """The largest deal seen in all instances of each size, regressed on the size.

    This is the swap paper's Table 1. One row for each procedure and culture, with `intercept`,
    `slope`, their standard errors, `r_squared` and `p_value`. Needs three sizes.
    """
    require_columns(frame, "max_deal_size")
    if frame["n"].nunique() < 3:
        raise MarketError("The regression needs at least three sizes. Sweep more values of n.")
    keys, rows = [*procedure_keys(frame), *culture_keys(frame)], []
    for values, group in frame[[*keys, "n", "max_deal_size"]].groupby(
        keys, dropna=False, sort=False
    ):
        largest = group.groupby("n")["max_deal_size"].max()
        fit = stats.linregress(largest.index, largest)
        rows.append(
            (
                *values,
                fit.intercept,
                fit.intercept_stderr,
                fit.slope,
                fit.stderr,
                fit.rvalue**2,
                fit.pvalue,
            )
        )
    names = ["intercept", "intercept_se", "slope", "slope_se", "r_squared", "p_value"]
    return pd.DataFrame(rows, columns=keys + names)
