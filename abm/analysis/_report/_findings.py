"""What a sweep ran and what it found, in a few sentences."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from abm._utils._words import count, listing
from abm.analysis._design import (
    RUN,
    UNSET,
    USUAL_MEASURES,
    Design,
    distinct,
    group_numbers,
    titles,
    varied,
)
from abm.analysis._drawing import label
from abm.analysis._report._stored import SweepSummary

_RISK = 0.05
_MOST_MEASURES = 5
_MOST_TIES_NAMED = 3
_NAMES = ("culture", "procedure", "household", "model")


def what_was_run(sweep: SweepSummary) -> list[tuple[str, str]]:
    """Each thing that was set or varied, with its values."""
    summary = sweep.summary
    design = sweep.design
    sizes = sorted(summary["n"].unique())
    unbroken = len(sizes) > 3 and sizes[-1] - sizes[0] == len(sizes) - 1
    lines = [("agents", f"{sizes[0]} to {sizes[-1]}" if unbroken else listing(sizes, 12))]
    for columns in (design.culture, design.procedure, design.setting):
        owner = group_numbers(summary, [key for key in columns if key in _NAMES])
        for key in columns:
            is_set = summary[key].notna()
            values = list(summary.loc[is_set, key].unique())
            if owner[~is_set].isin(owner[is_set]).any():
                values.insert(0, UNSET)
            if values:
                lines.append((key, listing(values, 12)))
    return lines


def findings(sweep: SweepSummary) -> list[str]:
    """Procedures compared on each main measure, then a line for each other thing varied."""
    rows = sweep.ends.reset_index(drop=True)
    design = sweep.design
    largest = rows[rows["n"] == rows["n"].max()]
    measures = distinct([*sweep.efficiency[:1], *sweep.extras, *sweep.efficiency[::-1], "deals"])
    found = _comparisons(largest, design, design.procedure, measures)
    lines = [text for text in found.values() if text][:_MOST_MEASURES]
    if alike := [name for name, text in found.items() if not text]:
        lines.append(f"No clear difference between the procedures in {listing(alike)}.")
    without_effect = []
    for factor in _factors(largest, design, several_sizes=len(largest) < len(rows)):
        found = _comparisons(rows if factor == ["n"] else largest, design, factor, measures)
        if clear := [text for text in found.values() if text]:
            lines.append(clear[0])
        elif found:
            without_effect.append(factor[0] if factor[0] in _NAMES else " with ".join(factor))
    if without_effect:
        lines.append(f"No clear difference by {listing(without_effect)}.")
    return lines or [_means(largest, measures)]


def _comparisons(
    rows: pd.DataFrame, design: Design, factor: Sequence[str], measures: Sequence[str]
) -> dict[str, str]:
    found = {name: _compared(rows, design, factor, name) for name in measures}
    return {name: text for name, text in found.items() if text is not None}


def missing_values(sweep: SweepSummary) -> str:
    """A sentence on the ratios and extra measures that some runs lack, or "" if none does."""
    counted = sweep.summary.groupby("measure")["instances"].sum()
    always = (*sweep.design.keys, *RUN, *USUAL_MEASURES)
    names = [name for name in sweep.ends if name.endswith("_ratio") or name not in always]
    lacking = [
        f"{name} in {count(sweep.runs - counted.get(name, 0), 'run')}"
        for name in names
        if counted.get(name, 0) < sweep.runs
    ]
    return f"Missing, and left out of the means: {listing(lacking, 12)}." if lacking else ""


def unproved(sweep: SweepSummary) -> str:
    """A sentence on the runs that their time limit cut short, or "" if there are none."""
    shares = sweep.summary[sweep.summary["measure"] == "proved"]
    runs = round((shares["instances"] * (1 - shares["mean"])).sum())
    return f"In {count(runs, 'run')}, time ran out before the optimum was proved." if runs else ""


def _factors(rows: pd.DataFrame, design: Design, several_sizes: bool) -> Iterator[list[str]]:
    """The columns of each thing that was varied, procedures aside."""
    changing = varied(rows, design.keys)
    compared_whole = list(design.procedure)
    for name, columns in (
        ("culture", design.culture),
        ("household", design.setting),
        ("model", design.setting),
    ):
        if name in changing:
            # Where their parameters differ too, those belong to what is compared.
            parts = _like_for_like(rows, design, [name])
            if parts and parts[0][name].nunique() == rows[name].nunique():
                yield [name]
            else:
                compared_whole += columns
                yield distinct([name, *varied(rows, columns)])
    for key in design.parameters:
        alone = varied(rows, design.procedure) == [key]  # then the procedures' lines cover it
        if key in changing and key not in ("household", "model") and not alone:
            if _like_for_like(rows, design, [key]):
                yield [key]
            elif key not in compared_whole:  # it changes only together with others
                columns = design.culture if key in design.culture else design.setting
                compared_whole += columns
                yield varied(rows, columns)
    if several_sizes:
        yield ["n"]


def _means(rows: pd.DataFrame, measures: Sequence[str]) -> str:
    means = rows[list(measures)].mean().dropna()
    return "; ".join(f"{label(str(name))}: {mean:.3g}" for name, mean in means.items()) + "."


def _like_for_like(rows: pd.DataFrame, design: Design, factor: Sequence[str]) -> list[pd.DataFrame]:
    """Groups of rows within which the factor's levels can be compared fairly.

    A setting is a value for each other key. The settings of a group all ran with the same two or
    more levels, and the group with most levels comes first.

    A parameter that is not set is a level too: it has its default.
    """
    level = group_numbers(rows, factor)
    setting = group_numbers(rows, [key for key in design.keys if key not in factor])
    levels = level.groupby(setting).agg(frozenset)
    shared = sorted(dict.fromkeys(each for each in levels if len(each) > 1), key=len, reverse=True)
    return [rows[setting.isin(levels.index[[each == one for each in levels]])] for one in shared]


def _compared(
    rows: pd.DataFrame, design: Design, factor: Sequence[str], measure: str
) -> str | None:
    """A sentence; "" if noise explains the gaps, and None if there is nothing to compare."""
    rows = rows.dropna(subset=measure)
    parts = [part for part in _like_for_like(rows, design, factor) if part[measure].nunique() > 1]
    for part in parts:
        if gap := _gap(part, factor, measure, _RISK / len(parts)):
            return f"{label(measure)}{_scope(part, rows, design, factor)}: {gap}."
    return "" if parts else None


def _scope(part: pd.DataFrame, rows: pd.DataFrame, design: Design, factor: Sequence[str]) -> str:
    """Which settings the part covers, if its levels occur in others too."""
    is_in = rows.index.isin(part.index)
    keys = list(factor)
    others = [key for key in varied(rows, design.keys) if key not in factor]
    others.sort(key=lambda key: part[key].nunique(dropna=False) == rows[key].nunique(dropna=False))
    for key in others:
        group = group_numbers(rows, keys)
        if not group[~is_in].isin(group[is_in]).any():
            break
        keys.append(key)
    named = keys[len(factor) :]
    if not named:
        return ""
    settings = part[named].drop_duplicates()
    words = [_in_words(settings.iloc[[place]], named) for place in range(len(settings))]
    return f", only with {' | '.join(words)}"


def _in_words(row: pd.DataFrame, keys: Sequence[str]) -> str:
    """One row's values, with those that are not set."""
    return ", ".join(titles(row, [key]).iloc[0] or f"{key} {UNSET}" for key in keys)


def _gap(rows: pd.DataFrame, factor: Sequence[str], measure: str, risk: float) -> str:
    """The highest and the lowest level in words; "" if noise explains the gap."""
    level = group_numbers(rows, factor)
    firsts = rows[~level.duplicated()]
    unset = f"{listing(factor)} {UNSET}"
    names = [title or unset for title in titles(firsts, factor)]
    means = rows[measure].groupby(level).mean().to_numpy()
    best = int(means.argmax())
    worst = int(means.argmin())
    noise = _noise(rows[measure], level, rows["seed"], risk)
    high, low = _told_apart(means[best], means[worst])
    if not means[best] - means[worst] > noise[best, worst]:
        return ""
    if len(means) == 2:
        return f"higher for {names[best]} ({high}) than for {names[worst]} ({low})"

    def end(place: int, mean: str) -> str:
        close = ~(np.abs(means - means[place]) > noise[place])
        ties = [names[other] for other in np.flatnonzero(close) if other != place]
        rivals = f"; within noise: {' | '.join(ties)}" if ties else ""
        if len(ties) > _MOST_TIES_NAMED:
            rivals = f"; within noise: {len(ties)} others"
        return f"{names[place]} ({mean}{rivals})"

    return f"highest for {end(best, high)}, lowest for {end(worst, low)}"


def _noise(values: pd.Series, level: pd.Series, seed: pd.Series, risk: float) -> np.ndarray:
    """For each two levels, the gap between their means that chance could explain.

    Runs with one seed share a market, or its random draws, so the seed is the unit of sampling.
    The risk is shared between all pairs, since the widest is picked after looking.
    """
    groups = values.groupby(level)
    residuals = (values - groups.transform("mean")) / groups.transform("size")
    by_seed = residuals.groupby([seed, level]).sum().unstack()  # what it adds to each level's mean
    seeds = int(by_seed.count().min())
    levels = by_seed.shape[1]
    if seeds < 2:
        return np.full((levels, levels), np.inf)
    each = by_seed.fillna(0).to_numpy()
    covariance = each.T @ each * seeds / (seeds - 1)
    variance = np.add.outer(np.diag(covariance), np.diag(covariance)) - 2 * covariance
    t = stats.t.isf(risk / (levels * (levels - 1)), seeds - 1)
    return t * np.sqrt(np.maximum(variance, 0)) + 1e-9


def _told_apart(high: float, low: float) -> tuple[str, str]:
    """Numbers as text, with three significant digits or as many as tell them apart."""
    for digits in range(3, 7):
        texts = [
            np.format_float_positional(x, digits, fractional=False, trim="-") for x in (high, low)
        ]
        if texts[0] != texts[1]:
            break
    return texts[0], texts[1]
