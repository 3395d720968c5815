"""The figures and tables of a report."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from abm._utils._words import listing
from abm.analysis._design import RUN, UNSET, Design, group_numbers, is_unset, titles, varied
from abm.analysis._drawing import PANELS_IN_A_ROW, draw, label, panel_titles, without_constants
from abm.analysis._figures import draw_protocol_costs
from abm.analysis._report._stored import SweepSummary
from abm.analysis._statistics import regression_of, summary_of
from abm.experiments._study import BROKERED, SWAPS

_INTERVAL = "Bands are 95% intervals."
_RANGE = "Bands run from the minimum to the maximum."
_MEASURES_IN_A_FIGURE = 3
_PANELS_BY_PARAMETER = 3


class FigureOrTable(NamedTuple):
    """`name` is that of its files. The page shows `excerpt`, if there is one, for a table."""

    name: str
    caption: str
    content: Figure | pd.DataFrame
    excerpt: pd.DataFrame | None = None


def study_figures(sweep: SweepSummary, claims: pd.DataFrame) -> Iterator[FigureOrTable]:
    summary = sweep.summary
    design = sweep.design

    def figure(
        number: int, subject: str, procedures: Sequence[str], measures: Sequence[str], band: str
    ) -> FigureOrTable:
        bands = {"ci": _INTERVAL, "range": _RANGE, "sd": "Bands are one standard deviation."}
        drawn = draw(summary[summary["procedure"].isin(procedures)], design, measures, band=band)
        return FigureOrTable(
            f"figure-{number}", f"Figure {number}. {subject}. {bands[band]}", drawn
        )

    ratios = ("mrk_ratio", "ark_ratio")
    sizes = ("mean_deal_size", "max_deal_size")
    main = ("c2-u", "c2-pw", "c3-u", *BROKERED, "max-ark-ir", "max-mrk-ir")
    yield figure(4, "Efficiency of the swap dynamics", SWAPS, ratios, "ci")
    yield figure(5, "Number of swaps", ("c2-rra", "c2-u", "c2-pw"), ["deals"], "range")
    yield figure(6, "Number of cycles", BROKERED, ["deals"], "range")
    yield figure(7, "Mean and largest cycle of a run", BROKERED, sizes, "range")
    yield figure(8, "Efficiency of each procedure", main, ratios, "ci")
    yield figure(9, "TTC and the Crawler", BROKERED, ratios, "sd")
    caption = "Table 1. The largest deal seen, regressed on the number of agents."
    fits = regression_of(summary[summary["procedure"].isin(BROKERED)], design)
    yield FigureOrTable("table-1", caption, fits)
    caption = (
        "The claims of Beynier, Maudet, Rey and Shams, section 9. A bound must hold at every size, "
        "and a comparison between means over all sizes. Table 1 needs 1,000 instances."
    )
    yield FigureOrTable("claims", caption, claims, claims[["verdict", "claim", "measured"]])


def sweep_figures(sweep: SweepSummary) -> Iterator[FigureOrTable]:
    summary = sweep.summary
    design = without_constants(sweep.design, sweep.summary)
    largest = summary[summary["n"] == summary["n"].max()]
    at_largest = f"at n = {largest['n'].max()}"
    trade = [name for name in sweep.trade if name != "mean_deal_size"]
    subjects = {"efficiency": sweep.efficiency, "deals": trade}
    for first in range(0, len(sweep.extras), _MEASURES_IN_A_FIGURE):
        name = f"measures-from-{first + 1}" if first else "measures"
        subjects[name] = sweep.extras[first : first + _MEASURES_IN_A_FIGURE]
    parameters = [key for key in design.parameters if _levels(largest, design, key).nunique() > 1]
    for key in parameters:
        along, shown, averaged = _along(sweep, largest, design, key)
        over = f", averaged over {listing(averaged)}" if averaged else ""
        for subject, measures in subjects.items():
            name = re.sub(r"\W", "_", key) + ("" if subject == "efficiency" else f"-{subject}")
            caption = f"{_heading(subject)} by {key} {at_largest}{over}, with 95% intervals."
            yield from _pages(f"by-{name}", caption, along, shown, measures, key)
    if len(steps := sweep.trajectories):
        steps = steps[steps["n"] == steps["n"].max()]
        held = " A finished run keeps its last value." if design.step == "step" else ""
        caption = f"Means {design.step} by {design.step} {at_largest}, with 95% intervals.{held}"
        measures = list(steps["measure"].unique())
        yield from _pages("trajectories", caption, steps, design, measures, "step")
    for subject, measures in subjects.items():
        caption = f"{_heading(subject)}, with 95% intervals."
        pages = _pages(subject, caption, summary, design, measures, "n")
        if parameters and subject.startswith("measures"):
            # The figures along the parameters cover the rest, and all of it if n is fixed.
            pages = islice(pages, 1 if len(largest) < len(summary) else 0)
        yield from pages
    for suffix, part in _split(
        summary[summary["measure"].isin(["rounds", "messages"])], design, "n"
    ):
        caption = "Rounds and messages, with their range."
        yield FigureOrTable(f"protocols{suffix}", caption, draw_protocol_costs(part, design))


def _levels(summary: pd.DataFrame, design: Design, key: str) -> pd.Series:
    """A parameter's values, with its default as one more."""
    return summary[key].astype(object).mask(is_unset(summary, design, key), UNSET)


def _along(
    sweep: SweepSummary, largest: pd.DataFrame, design: Design, key: str
) -> tuple[pd.DataFrame, Design, list[str]]:
    """The summary to plot along a parameter, its design, and the parameters averaged out.

    The others get panels while those are few, since their combinations soon run to dozens.
    """
    panel = panel_titles(largest, design, key)
    changing = largest[_levels(largest, design, key).groupby(panel).transform("nunique") > 1]
    others = [name for name in (*design.culture[1:], *design.setting) if name != key]
    averaged = varied(changing, others)
    if panel[changing.index].nunique() <= _PANELS_BY_PARAMETER or not averaged:
        return changing, design, []
    fewer = replace(
        design,
        culture=tuple(name for name in design.culture if name not in averaged),
        setting=tuple(name for name in design.setting if name not in averaged),
    )
    measures = list(changing["measure"].unique())
    rows = sweep.ends.merge(changing[design.keys].drop_duplicates())
    markets = rows.groupby([*fewer.keys, *RUN], dropna=False, sort=False)[measures].mean()
    return summary_of(markets.reset_index(), fewer, measures), fewer, averaged


def _heading(subject: str) -> str:
    return "Further measures" if subject.startswith("measures") else subject.capitalize()


def _pages(
    name: str, caption: str, summary: pd.DataFrame, design: Design, measures: Sequence[str], x: str
) -> Iterator[FigureOrTable]:
    summary = summary[summary["measure"].isin(measures)]
    for suffix, part in _split(summary, design, x):
        shown = [measure for measure in measures if measure in set(part["measure"])]
        yield FigureOrTable(f"{name}{suffix}", caption, draw(part, design, shown, x))


def _split(summary: pd.DataFrame, design: Design, x: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """A row of panels at a time, each with the ending of its file's name."""
    page = pd.factorize(panel_titles(summary, design, x))[0] // PANELS_IN_A_ROW
    for number, (_, part) in enumerate(summary.groupby(page), 1):
        yield f"-{number}" if number > 1 else "", part


def sweep_tables(sweep: SweepSummary) -> Iterator[FigureOrTable]:
    summary = sweep.summary
    gaps = sweep.differences
    design = without_constants(sweep.design, summary)
    where = f"at n = {summary['n'].max()}, with 95% intervals. The CSV has every size."
    yield FigureOrTable("summary", f"Means {where}", summary, _side_by_side(summary, design))
    if len(gaps):
        caption = f"Differences from {gaps['baseline'].iloc[0]} on the same markets, {where}"
        yield FigureOrTable("differences", caption, gaps, _side_by_side(gaps, design))


def _side_by_side(summary: pd.DataFrame, design: Design) -> pd.DataFrame:
    """The largest markets, with a row for each treatment and a column for each measure."""
    table = summary[summary["n"] == summary["n"].max()]
    cells = pd.DataFrame(
        {
            "row": group_numbers(table, design.keys),
            "measure": table["measure"].map(label),
            "text": list(map(_with_margin, table["mean"], table["high"] - table["mean"])),
        }
    )
    first = table[~cells["row"].duplicated()]
    wide = cells.pivot_table("text", "row", "measure", aggfunc="first", sort=False).sort_index()
    wide.insert(0, "Procedure", titles(first, design.procedure).to_numpy(), allow_duplicates=True)
    wide.insert(0, "Market", panel_titles(first, design, "n").to_numpy(), allow_duplicates=True)
    return wide


def _with_margin(mean: float, margin: float) -> str:
    """A mean and its margin, both rounded to the margin's second digit."""
    if not 1e-9 < margin < float("inf"):
        return f"{mean:.6g}"
    decimals = max(0, 1 - int(f"{margin:e}".partition("e")[2]))
    return f"{mean:.{decimals}f} ± {margin:.{decimals}f}"
