"""What the swap paper's section 9 claims, beside what a sweep measures."""

from collections.abc import Iterator, Sequence

import pandas as pd

from abm._errors import MarketError
from abm._words import count
from abm.analysis._statistics import deal_size_regression, require_columns, summarize
from abm.experiments._study import BROKERED, CULTURES, PROCEDURES, SIZES, SWAPS

Claim = tuple[str, str, bool]
_MEASURES = ("ark_ratio", "mrk_ratio", "deals", "mean_deal_size", "max_deal_size")
_TABLE_1 = {  # intercept, slope, R²
    ("ttc", "ic-sp"): (4.64, 0.15, 0.7872),
    ("ttc", "up-sp"): (4.73, 0.36, 0.9032),
    ("crawler", "ic-sp"): (4.27, 0.20, 0.883),
    ("crawler", "up-sp"): (2.86, 0.56, 0.9862),
}
_LARGEST_SHARE = {
    ("crawler", "up-sp"): 0.5,
    ("ttc", "up-sp"): 0.35,
    ("crawler", "ic-sp"): 0.2,
    ("ttc", "ic-sp"): 0.15,
}


def is_study(frame: pd.DataFrame) -> bool:
    wanted = {"n": SIZES, "culture": CULTURES, "procedure": PROCEDURES}
    same = all(set(frame[key].unique()) == set(values) for key, values in wanted.items())
    cells = len(SIZES) * len(CULTURES) * len(PROCEDURES)
    return same and "network" not in frame and frame.groupby(list(wanted)).ngroups == cells


def study_claims(frame: pd.DataFrame) -> pd.DataFrame:
    """The columns `claim`, `measured` and `holds`, from the frame of `abm reproduce`.

    A bound must hold for the mean at every size. A comparison is of means over all sizes, and
    must hold in both cultures. Where the paper says "similar", the claim states the tolerance.
    """
    require_columns(frame, _MEASURES)
    if not is_study(frame):
        raise MarketError(
            "The claims need the study's sizes, cultures and procedures: run abm reproduce."
        )
    study = _Study(frame)
    claims = [*study.ranks(), *study.deals(), *_regression(frame)]
    return pd.DataFrame(claims, columns=["claim", "measured", "holds"]).astype({"holds": bool})


class _Study:
    def __init__(self, frame: pd.DataFrame) -> None:
        self.table = (
            summarize(frame, _MEASURES)
            .set_index(["measure", "culture", "procedure", "n"])
            .sort_index()
        )
        self.means = self.table["mean"]

    def above(self, who: str, procedures: Sequence[str], culture: str, bound: float) -> Claim:
        means = self.means["ark_ratio"][culture].loc[list(procedures)]
        procedure, n = means.idxmin()
        claim = f"Average rank of {who} is above {bound:.0%} under {culture}"
        return claim, f"lowest {means.min():.1%} ({procedure}, n = {n})", means.min() > bound

    def margins(self, measure: str, high: Sequence[str], low: Sequence[str]) -> list[float]:
        """In each culture, the lowest of `high` minus the highest of `low`."""
        overall = self.means[measure].groupby(["culture", "procedure"]).mean()
        return [overall[c][list(high)].min() - overall[c][list(low)].max() for c in CULTURES]

    def exceeds(self, claim: str, measure: str, high: Sequence[str], low: Sequence[str]) -> Claim:
        margins = self.margins(measure, high, low)
        return claim, _margins(measure, margins), min(margins) > 0

    def similar(
        self, claim: str, measure: str, procedures: Sequence[str], tolerance: float
    ) -> Claim:
        gaps = [-margin for margin in self.margins(measure, procedures, procedures)]
        return (
            f"{claim} (within {count(round(100 * tolerance), 'point')})",
            _margins(measure, gaps),
            max(gaps) <= tolerance,
        )

    def ranks(self) -> Iterator[Claim]:
        plain, methods = [p for p in SWAPS if p != "c2-pw"], (*SWAPS, "c3-u", *BROKERED)
        yield self.above("every swap dynamic", SWAPS, "ic-sp", 0.90)
        yield self.above("every swap dynamic", SWAPS, "up-sp", 0.96)
        yield self.above("every method", methods, "ic-sp", 0.89)
        yield self.above("every method", methods, "up-sp", 0.96)
        worst_first = self.means["mrk_ratio"].xs(("c2-pw", 60), level=("procedure", "n"))
        up, ic = worst_first["up-sp"], worst_first["ic-sp"]
        yield "Minimum rank of c2-pw is over 80% under up-sp at n = 60", f"{up:.1%}", up > 0.8
        yield "Minimum rank of c2-pw is below 40% under ic-sp at n = 60", f"{ic:.1%}", ic < 0.4
        up, ic = (self.means["mrk_ratio"][c].loc[list(methods)].mean() for c in ("up-sp", "ic-sp"))
        yield (
            "Minimum rank is lower under up-sp than under ic-sp",
            f"{up:.1%} against {ic:.1%}",
            up < ic,
        )
        for measure, name in (("ark_ratio", "average rank"), ("mrk_ratio", "minimum rank")):
            rivals = [p for p in methods if p != "c2-pw"]
            yield self.exceeds(
                f"c2-pw has the best {name}, optima aside", measure, ["c2-pw"], rivals
            )
            yield self.exceeds(
                f"c2-u and c2-pw beat ttc and the Crawler in {name}",
                measure,
                ["c2-u", "c2-pw"],
                BROKERED,
            )
            yield self.similar(
                f"c3-u and c2-u have a similar {name}", measure, ["c2-u", "c3-u"], 0.02
            )
            yield self.similar(
                f"ttc and the Crawler have a similar {name}", measure, BROKERED, 0.01
            )
        yield self.similar(
            "The other swap dynamics have a similar average rank", "ark_ratio", plain, 0.01
        )
        yield self.exceeds(
            "C2 beats C3 in minimum rank, as c2-pw", "mrk_ratio", ["c2-pw"], ["c3-u"]
        )
        yield self.exceeds("C2 beats C3 in minimum rank, as c2-u", "mrk_ratio", ["c2-u"], ["c3-u"])
        yield self.exceeds(
            "c2-rra has a lower minimum rank than c2-u", "mrk_ratio", ["c2-u"], ["c2-rra"]
        )

    def deals(self) -> Iterator[Claim]:
        swaps = self.means["deals"].xs(60, level="n").unstack()[list(SWAPS)]
        spread = swaps.max(axis=1) / swaps.min(axis=1) - 1
        measured = ", ".join(f"{spread[culture]:.0%} apart ({culture})" for culture in CULTURES)
        yield (
            "The dynamics make about as many swaps at n = 60 (within 20%)",
            measured,
            spread.max() <= 0.2,
        )
        up, ic = swaps.loc["up-sp"], swaps.loc["ic-sp"]
        measured = f"{up.mean():.1f} against {ic.mean():.1f} at n = 60"
        yield "There are more swaps under up-sp than under ic-sp", measured, (up > ic).all()
        yield self.exceeds(
            "Swap dynamics make more deals than ttc and the Crawler", "deals", SWAPS, BROKERED
        )
        yield self.exceeds("The Crawler makes more deals than ttc", "deals", ["crawler"], ["ttc"])
        yield self.exceeds(
            "The Crawler's deals are larger than ttc's", "mean_deal_size", ["crawler"], ["ttc"]
        )
        for (procedure, culture), bound in _LARGEST_SHARE.items():
            share = self.table["max"]["max_deal_size"][culture][procedure][60] / 60
            claim = f"A deal of {procedure} can hold over {bound:.0%} of the agents under {culture}"
            yield claim, f"{share:.0%} at n = 60", share > bound


def _margins(measure: str, margins: list[float]) -> str:
    texts = [
        f"{100 * m:+.2f} points" if measure.endswith("ratio") else f"{m:+.2f}" for m in margins
    ]
    return ", ".join(f"{text} ({culture})" for text, culture in zip(texts, CULTURES, strict=True))


def _regression(frame: pd.DataFrame) -> Iterator[Claim]:
    fits = deal_size_regression(frame[frame["procedure"].isin(BROKERED)]).set_index(
        ["procedure", "culture"]
    )
    for (procedure, culture), (intercept, slope, r_squared) in _TABLE_1.items():
        fit, where = fits.loc[(procedure, culture)], f"Table 1, {procedure} under {culture}"
        for name, printed in (("intercept", intercept), ("slope", slope)):
            # Both are estimates with about this error, and the paper rounds to two decimals.
            margin = 1.96 * 2**0.5 * fit[f"{name}_se"] + 0.005
            yield (
                f"{where}: {name} {printed:.2f}",
                f"{fit[name]:.3f} ± {margin:.3f}",
                abs(fit[name] - printed) <= margin,
            )
        measured = f"{fit['r_squared']:.3f}"
        yield (
            f"{where}: R² {r_squared} (within 0.05)",
            measured,
            abs(fit["r_squared"] - r_squared) <= 0.05,
        )
        yield f"{where}: p < 0.001", f"{fit['p_value']:.1e}", fit["p_value"] < 0.001
