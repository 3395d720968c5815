"""What a report needs of a stored sweep, gathered block by block so that memory stays flat."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from abm.analysis._design import (
    USUAL_MEASURES,
    Design,
    distinct,
    measures_of,
    prepared,
    present,
    usual_in,
)
from abm.analysis._statistics import differences_of, summary_of
from abm.analysis._steps import aligned, per_run
from abm.analysis._study._claims import largest_deals
from abm.experiments._store._read import stored_frames

_BLOCK = 100_000
_AS_CODES = {"culture": "category", "procedure": "category"}  # quicker to group than text
_EFFICIENCY = ("ark_ratio", "mrk_ratio", "placed")
_TRADE = ("deals", "mean_deal_size", "max_deal_size", "moves")
_COSTS = ("bits", "rounds", "messages")


@dataclass(frozen=True)
class SweepSummary:
    """Summaries of a whole sweep. `ends` has the rows of its smallest and largest markets.

    `efficiency`, `trade` and `extras` name the measures that have values, by subject.
    """

    design: Design
    runs: int
    efficiency: list[str]
    trade: list[str]
    extras: list[str]
    summary: pd.DataFrame
    differences: pd.DataFrame
    trajectories: pd.DataFrame
    ends: pd.DataFrame
    largest_deals: pd.Series


def summarize_store(folder: Path) -> SweepSummary:
    summaries = []
    differences = []
    trajectories = []
    largest = []
    ends: list[pd.DataFrame] = []
    runs = 0
    for frame in stored_frames(folder, _BLOCK):
        efficiency = usual_in(frame, _EFFICIENCY)
        if (frame["culture"] == "barter").all():  # there, what counts is how many wait
            efficiency = ["agents", *efficiency[:2]]
        trade = present(frame, _TRADE)
        extras = [name for name in measures_of(frame) if name not in USUAL_MEASURES]
        others = present(frame, ("agents", "proved", *_COSTS))
        measures = distinct([*efficiency, *trade, *others, *extras])
        ranks = ["ark", "mrk"] if "step" in frame else []
        rows, design = prepared(frame.astype(_AS_CODES), distinct([*measures, *ranks]))
        if "step" in rows:
            followed = distinct([*ranks, "placed", *extras])
            trajectories.append(summary_of(aligned(rows, design), design, followed))
        rows = per_run(rows, design, measures)
        runs += len(rows)
        summaries.append(summary_of(rows, design, measures))
        if baseline := _baseline(rows, design):
            compared = [*efficiency, "deals", *extras]
            differences.append(differences_of(rows, design, baseline, compared))
        if "max_deal_size" in rows:
            largest.append(largest_deals(rows))
        ends = [_at_the_ends(_joined([*ends, _at_the_ends(rows)]))]
    summary = _joined(summaries)
    placed = summary[summary["measure"] == "placed"]
    hidden = ["placed"] if (placed["min"] == placed["n"]).all() else []  # if all always are
    shown = [name for name in summary["measure"].unique() if name not in hidden]
    shown.sort(key=measures.index)
    return SweepSummary(
        design,
        runs,
        efficiency=[name for name in efficiency if name in shown],
        trade=[name for name in trade if name in shown],
        extras=[name for name in extras if name in shown],
        summary=_by_measure(summaries, shown),
        differences=_by_measure(differences, shown),
        trajectories=_by_measure(trajectories, distinct(["ark", "mrk", *shown])),
        ends=ends[0],
        largest_deals=pd.concat(largest) if largest else pd.Series(),
    )


def _baseline(rows: pd.DataFrame, design: Design) -> str | None:
    """A procedure with just one variant, if there is another to compare with it."""
    variants = rows[list(design.procedure)].drop_duplicates()["procedure"]
    single = list(variants.drop_duplicates(keep=False))
    if len(variants) == 1 or not single:
        return None
    return "ttc" if "ttc" in single else single[0]


def _at_the_ends(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["n"].isin([rows["n"].min(), rows["n"].max()])]


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True).astype(dict.fromkeys(_AS_CODES, str))


def _by_measure(tables: list[pd.DataFrame], measures: list[str]) -> pd.DataFrame:
    if not tables:
        return pd.DataFrame()
    table = _joined(tables)
    return _joined([table[table["measure"] == name] for name in measures])
