"""What the swap paper's section 9 claims, beside what a sweep measures."""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations, product

import pandas as pd

from abm._errors import MarketError
from abm._utils._words import count
from abm.analysis._design import Design, prepared, require_columns
from abm.analysis._statistics import summary_of
from abm.analysis._steps import per_run
from abm.analysis._study._evidence import (
    NO,
    RISK,
    UNDECIDED,
    YES,
    Claim,
    Estimate,
    least_favourable,
    mean_of,
    table_one_claims,
    verdict_on,
)
from abm.experiments._study import BROKERED, CULTURES, INSTANCES, PROCEDURES, SIZES, SWAPS

STUDY_MEASURES = ("ark_ratio", "mrk_ratio", "deals", "mean_deal_size", "max_deal_size")
_METHODS = (*SWAPS, "c3-u", *BROKERED)
_LARGEST_SHARE = {
    ("crawler", "up-sp"): 0.5,
    ("ttc", "up-sp"): 0.35,
    ("crawler", "ic-sp"): 0.2,
    ("ttc", "ic-sp"): 0.15,
}
_LARGEST = SIZES[-1]
_FEWEST = 5  # fewer instances say too little about their own noise
_BAND = 5  # neighbouring sizes whose mean is tested against a bound too


def study_claims(frame: pd.DataFrame) -> pd.DataFrame:
    """Test each claim of Beynier, Maudet, Rey and Shams, section 9.

    A bound must hold for the mean at every size. A comparison is of means over all sizes, and
    must hold in both cultures. Where the paper says "similar", the claim states the tolerance.

    Args:
        frame: the rows of `abm reproduce`, as in `study_claims(abm.load_results(folder))`.

    Returns:
        A row for each `claim`, with what was `measured` in words. `verdict` is "yes", "no", or
        "undecided" if noise could change it, and `holds` is whether it is "yes". `value` is the
        least favourable figure, and `margin` its noise.

    Raises:
        MarketError: if the frame is not the study's, or holds a run twice.

    Example:
        >>> claims = study_claims(abm.load_results("results/paper"))  # doctest: +SKIP
        >>> claims.query("verdict == 'no'")[["claim", "measured"]]  # doctest: +SKIP
    """
    rows, design = prepared(frame, require_columns(frame, STUDY_MEASURES))
    rows = per_run(rows, design, STUDY_MEASURES)
    summary = summary_of(rows, design, STUDY_MEASURES)
    if not is_study(summary, design):
        raise MarketError(
            "The claims need the study's sizes, cultures and procedures, and no parameters: "
            "run abm reproduce."
        )
    return claims_of(summary, largest_deals(rows))


def is_study(summary: pd.DataFrame, design: Design) -> bool:
    cells = set(zip(summary["culture"], summary["n"], summary["procedure"], strict=True))
    return not design.parameters and cells == set(product(CULTURES, SIZES, PROCEDURES))


def largest_deals(rows: pd.DataFrame) -> pd.Series:
    """By procedure, culture and size, in no more instances than the paper had."""
    keys = ["procedure", "culture", "n"]
    brokered = rows.loc[rows["procedure"].isin(BROKERED), [*keys, "max_deal_size"]]
    first = brokered.groupby(keys, observed=True).head(INSTANCES)
    return first.groupby(keys, observed=True)["max_deal_size"].max()


def claims_of(summary: pd.DataFrame, largest: pd.Series) -> pd.DataFrame:
    study = _Study(summary)
    complete = summary["instances"].min() >= INSTANCES
    claims = pd.DataFrame(
        [
            *study.average_ranks(),
            *study.minimum_ranks(),
            *study.deals(),
            *table_one_claims(largest.sort_index(), complete),
        ]
    )
    claims.insert(2, "holds", claims["verdict"] == YES)
    return claims


def count_verdicts(claims: pd.DataFrame, runs: int) -> str:
    verdicts = list(claims["verdict"])
    return (
        f"{verdicts.count(YES)} of {len(verdicts)} claims hold in {runs:,} runs, with "
        f"{verdicts.count(NO)} refuted and {verdicts.count(UNDECIDED)} undecided."
    )


def _claim(
    text: str,
    measured: str,
    estimates: Sequence[Estimate],
    low: float = -math.inf,
    high: float = math.inf,
) -> Claim:
    worst = least_favourable(estimates, low, high)
    return Claim(text, measured, verdict_on(estimates, low, high), worst.value, worst.margin(RISK))


def _by_culture(estimates: Sequence[Estimate], pick: str, form: str, scale: float = 1) -> str:
    """Each culture's name and its "min" or "max". A leading sign would pass for a formula."""
    values = pd.DataFrame(estimates).groupby("where")["value"].agg(pick)
    return ", ".join(f"{culture} {form.format(scale * values[culture])}" for culture in CULTURES)


class _Study:
    def __init__(self, summary: pd.DataFrame) -> None:
        error = (summary["sd"] / summary["instances"] ** 0.5).where(summary["instances"] >= _FEWEST)
        self.summary = summary.set_index(["measure", "culture", "procedure", "n"])
        self.cells = {
            key: Estimate(mean, noise, max(instances - 1, 1), key[1])
            for key, mean, noise, instances in zip(
                self.summary.index, summary["mean"], error, summary["instances"], strict=True
            )
        }

    def mean(
        self, measure: str, culture: str, procedure: str, sizes: Sequence[int] = SIZES
    ) -> Estimate:
        return mean_of([self.cells[measure, culture, procedure, n] for n in sizes], culture)

    def gaps(self, measure: str, pairs: Sequence[tuple[str, ...]]) -> list[Estimate]:
        return [
            self.mean(measure, culture, high).minus(self.mean(measure, culture, low))
            for culture in CULTURES
            for high, low in pairs
        ]

    def above(self, who: str, procedures: Sequence[str], culture: str, bound: float) -> Claim:
        cells = [
            self.cells["ark_ratio", culture, procedure, n]._replace(where=f"{procedure}, n = {n}")
            for procedure, n in product(procedures, SIZES)
        ]
        # A dip that noise hides at any one size shows in the mean of several.
        bands = [
            self.mean("ark_ratio", culture, procedure, SIZES[first : first + _BAND])
            for procedure, first in product(procedures, range(0, len(SIZES), _BAND))
        ]
        lowest = min(cells)
        text = f"Average rank of {who} is above {bound:.0%} under {culture}"
        return _claim(text, f"lowest {lowest.value:.1%} ({lowest.where})", cells + bands, bound)

    def exceeds(self, text: str, measure: str, high: Sequence[str], low: Sequence[str]) -> Claim:
        gaps = self.gaps(measure, list(product(high, low)))
        form, scale = ("{:+.2f} points", 100) if measure.endswith("ratio") else ("{:+.2f}", 1)
        return _claim(text, _by_culture(gaps, "min", form, scale), gaps, low=0)

    def similar(self, text: str, measure: str, procedures: Sequence[str], points: int) -> Claim:
        gaps = self.gaps(measure, list(permutations(procedures, 2)))
        measured = _by_culture(gaps, "max", "{:.2f} points", 100)
        return _claim(
            f"{text} (within {count(points, 'point')})", measured, gaps, high=points / 100
        )

    def comparisons(self, measure: str, name: str) -> Iterator[Claim]:
        """What the paper says of the average and of the minimum rank alike."""
        rivals = [procedure for procedure in _METHODS if procedure != "c2-pw"]
        yield self.exceeds(f"c2-pw has the best {name}, optima aside", measure, ["c2-pw"], rivals)
        text = f"c2-u and c2-pw beat ttc and the Crawler in {name}"
        yield self.exceeds(text, measure, ["c2-u", "c2-pw"], BROKERED)
        yield self.similar(f"c3-u and c2-u have a similar {name}", measure, ["c2-u", "c3-u"], 2)
        yield self.similar(f"ttc and the Crawler have a similar {name}", measure, BROKERED, 1)

    def average_ranks(self) -> Iterator[Claim]:
        yield self.above("every swap dynamic", SWAPS, "ic-sp", 0.90)
        yield self.above("every swap dynamic", SWAPS, "up-sp", 0.96)
        yield self.above("every method", _METHODS, "ic-sp", 0.89)
        yield self.above("every method", _METHODS, "up-sp", 0.96)
        yield from self.comparisons("ark_ratio", "average rank")
        plain = [procedure for procedure in SWAPS if procedure != "c2-pw"]
        text = "The other swap dynamics have a similar average rank"
        yield self.similar(text, "ark_ratio", plain, 1)

    def minimum_ranks(self) -> Iterator[Claim]:
        ic, up = (self.cells["mrk_ratio", culture, "c2-pw", _LARGEST] for culture in CULTURES)
        text = "Minimum rank of c2-pw is {} at n = 60"
        yield _claim(text.format("over 80% under up-sp"), f"{up.value:.1%}", [up], low=0.8)
        yield _claim(text.format("below 40% under ic-sp"), f"{ic.value:.1%}", [ic], high=0.4)
        ic, up = (self.over_methods("mrk_ratio", culture) for culture in CULTURES)
        text = "Minimum rank is lower under up-sp than under ic-sp"
        yield _claim(text, f"{up.value:.1%} against {ic.value:.1%}", [up.minus(ic)], high=0)
        yield from self.comparisons("mrk_ratio", "minimum rank")
        text = "C2 beats C3 in minimum rank, as c2-pw"
        yield self.exceeds(text, "mrk_ratio", ["c2-pw"], ["c3-u"])
        text = "Round robin has a lower minimum rank than c2-pw"
        yield self.exceeds(text, "mrk_ratio", ["c2-pw"], ["c2-rra", "c2-rrp"])

    def over_methods(self, measure: str, culture: str) -> Estimate:
        """Methods share their markets, so their errors are averaged and do not cancel."""
        means = pd.DataFrame([self.mean(measure, culture, method) for method in _METHODS])
        return Estimate(means["value"].mean(), means["error"].mean(), means["freedom"].min())

    def deals(self) -> Iterator[Claim]:
        ic, up = ([self.cells["deals", c, swap, _LARGEST] for swap in SWAPS] for c in CULTURES)
        ratios = [one.over(other) for each in (ic, up) for one, other in permutations(each, 2)]
        text = "The dynamics make about as many swaps at n = 60 (within 20%)"
        yield _claim(text, _by_culture(ratios, "max", "up to {:.2f} times"), ratios, high=1.2)
        more = [high.minus(low) for high, low in zip(up, ic, strict=True)]
        measured = f"{mean_of(up).value:.1f} against {mean_of(ic).value:.1f} at n = 60"
        yield _claim("There are more swaps under up-sp than under ic-sp", measured, more, low=0)
        text = "Swap dynamics make more deals than ttc and the Crawler"
        yield self.exceeds(text, "deals", SWAPS, BROKERED)
        yield self.exceeds("The Crawler makes more deals than ttc", "deals", ["crawler"], ["ttc"])
        text = "The Crawler's deals are larger than ttc's"
        yield self.exceeds(text, "mean_deal_size", ["crawler"], ["ttc"])
        for (procedure, culture), bound in _LARGEST_SHARE.items():
            share = self.summary["max"]["max_deal_size", culture, procedure, _LARGEST] / _LARGEST
            text = f"A deal of {procedure} can hold over {bound:.0%} of the agents under {culture}"
            # One such deal proves it, and no number of instances without one disproves it.
            yield Claim(text, f"{share:.0%} at n = 60", YES if share > bound else UNDECIDED, share)
