"""Frames with a row for each step of each run, as `steps=True` gives them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from abm.analysis._design import RUN, Design, group_numbers, present


def _runs(rows: pd.DataFrame, design: Design) -> pd.Series:
    return group_numbers(rows, [*design.keys, *present(rows, RUN)])


def aligned(rows: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Repeat each run's last row for as long as any run under the same conditions goes on.

    Without that, the mean at a late step would be that of the slowest runs alone. A frame cut
    down to one row a run, such as each run's last, has no steps to align, and loses the column.
    """
    if "step" not in rows or rows["step"].nunique() == 1 or not present(rows, RUN):
        return rows
    last = last_rows(rows, design)
    if len(last) == len(rows):
        return rows.drop(columns="step")
    steps = np.sort(rows["step"].unique())
    horizon = last["step"].groupby(group_numbers(last, design.conditions)).transform("max")
    start = steps.searchsorted(last["step"], side="right")
    lacking = steps.searchsorted(horizon, side="right") - start
    which = np.repeat(np.arange(len(last)), lacking)
    since = np.arange(len(which)) - np.repeat(lacking.cumsum() - lacking, lacking)
    return pd.concat(
        [rows, last.iloc[which].assign(step=steps[start[which] + since])], ignore_index=True
    )


def last_rows(rows: pd.DataFrame, design: Design) -> pd.DataFrame:
    return rows.loc[rows["step"].groupby(_runs(rows, design)).idxmax()]


def per_run(rows: pd.DataFrame, design: Design, measures: Sequence[str]) -> pd.DataFrame:
    """As without steps: each run's end, or its mean after an open market's warmup."""
    if "step" not in rows:
        return rows
    ends = last_rows(rows, design).drop(columns="step")
    if "warmup" in rows:
        runs = _runs(rows, design)
        counted = rows["step"] > rows["warmup"].astype(float)  # never, in a closed market
        means = rows.loc[counted, list(measures)].groupby(runs[counted]).mean()
        ends.loc[ends.index[means.index], list(measures)] = means.to_numpy()
    return ends.reset_index(drop=True)
