"""Estimates with their noise, whether they settle a claim, and the same for the paper's Table 1."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

YES = "yes"
NO = "no"
UNDECIDED = "undecided"
RISK = 0.01  # of a wrong yes, and of a wrong no


class Estimate(NamedTuple):
    """`error` is the standard error, with `freedom` degrees of freedom; NaN if it is unknown."""

    value: float
    error: float
    freedom: float
    where: str = ""

    def minus(self, other: "Estimate") -> "Estimate":
        # Both may come from the same markets. The sum of errors holds for any correlation.
        freedom = min(self.freedom, other.freedom)
        return Estimate(self.value - other.value, self.error + other.error, freedom, self.where)

    def over(self, other: "Estimate") -> "Estimate":
        ratio = self.value / other.value
        freedom = min(self.freedom, other.freedom)
        error = (self.error + ratio * other.error) / other.value
        return Estimate(ratio, error, freedom, self.where)

    def margin(self, risk: float) -> float:
        """How far noise moves it in one direction, with this probability."""
        return float(stats.t.isf(risk, self.freedom) * self.error)


def mean_of(parts: Sequence[Estimate], where: str = "") -> Estimate:
    """The mean of independent estimates, with Welch's degrees of freedom."""
    variance = sum(part.error**2 for part in parts)
    spread = sum(part.error**4 / part.freedom for part in parts)
    freedom = variance**2 / spread if spread > 0 else math.inf
    value = sum(part.value for part in parts) / len(parts)
    return Estimate(value, math.sqrt(variance) / len(parts), freedom, where)


class Claim(NamedTuple):
    """`value` is the figure that decides it, and `margin` the noise allowed for in that figure."""

    claim: str
    measured: str
    verdict: str
    value: float
    margin: float = math.nan


def verdict_on(estimates: Sequence[Estimate], low: float, high: float) -> str:
    """Whether all of the true values lie between `low` and `high`.

    One value outside is enough for a no, so each of them gets only its share of the risk.
    """
    if any(_outside(each, low, high) > each.margin(RISK / len(estimates)) for each in estimates):
        return NO
    inside = all(-_outside(each, low, high) > each.margin(RISK) for each in estimates)
    return YES if inside else UNDECIDED


def least_favourable(estimates: Sequence[Estimate], low: float, high: float) -> Estimate:
    return max(estimates, key=lambda each: _outside(each, low, high))


def _outside(estimate: Estimate, low: float, high: float) -> float:
    """By how much it misses the range; negative within it."""
    return max(low - estimate.value, estimate.value - high)


PRINTED = {  # intercept, slope, R²
    ("ttc", "ic-sp"): (4.64, 0.15, 0.7872),
    ("ttc", "up-sp"): (4.73, 0.36, 0.9032),
    ("crawler", "ic-sp"): (4.27, 0.20, 0.883),
    ("crawler", "up-sp"): (2.86, 0.56, 0.9862),
}
_ROUNDING = 0.005  # the paper prints intercepts and slopes with two decimals
_REPLICATES = 2000
_NEIGHBOURS = 5
_FREEDOM = 25  # the bootstrap's spread varies by about 14% between studies


def fits(sizes: np.ndarray, largest: np.ndarray) -> np.ndarray:
    """Intercept, slope and log(1 - R²) of each row of `largest`.

    R² itself is squeezed against 1, so its spread would depend on the study at hand.
    """
    slope, intercept = np.polyfit(sizes, largest.T, 1)
    residuals = largest - intercept[:, None] - slope[:, None] * sizes
    unexplained = residuals.var(axis=1) / np.maximum(largest.var(axis=1), 1e-12)
    return np.column_stack([intercept, slope, np.log(np.maximum(unexplained, 1e-12))])


def replicate_spread(sizes: np.ndarray, largest: np.ndarray) -> np.ndarray:
    """The standard deviation of each of `fits` between repeats of the study, by bootstrap.

    Resampling instances cannot exceed the largest deal seen, and gives too small a spread. So each
    size gets a smooth curve's value, plus the residual of a nearby size, as noise grows with size.
    """
    curves = np.column_stack([np.ones(len(sizes)), np.log(sizes), np.sqrt(sizes), sizes])
    smoother = curves @ np.linalg.pinv(curves)
    smooth = smoother @ largest
    residuals = (largest - smooth) / np.sqrt(1 - np.diag(smoother))
    mirrored = np.pad(residuals, _NEIGHBOURS, mode="reflect")
    shifts = np.random.default_rng(0).integers(2 * _NEIGHBOURS + 1, size=(_REPLICATES, len(sizes)))
    return fits(sizes, smooth + mirrored[np.arange(len(sizes)) + shifts]).std(axis=0)


def table_one_claims(largest: pd.Series, comparable: bool) -> Iterator[Claim]:
    """`largest` is indexed by procedure, culture and size.

    The largest deal seen grows with the instances, so only the paper's number is `comparable`.
    """
    for (procedure, culture), printed in PRINTED.items():
        seen = largest[procedure][culture]
        for claim in _row(seen.index.to_numpy(float), seen.to_numpy(float), *printed):
            text = f"Table 1, {procedure} under {culture}: {claim.claim}"
            yield claim._replace(claim=text, verdict=claim.verdict if comparable else UNDECIDED)


def _row(
    sizes: np.ndarray, largest: np.ndarray, intercept: float, slope: float, r_squared: float
) -> Iterator[Claim]:
    ours = fits(sizes, largest[None])[0]
    errors = np.sqrt(2) * replicate_spread(sizes, largest)  # the paper's study is as noisy as ours
    # A gap within `usual` is a yes. One beyond `utmost`, whose risk all claims share, is a no.
    usual = stats.t.isf(0.025, _FREEDOM) * errors
    utmost = stats.t.isf(RISK / 2 / (3 * len(PRINTED)), _FREEDOM) * errors
    rounding = np.array([_ROUNDING, _ROUNDING, 0])
    gaps = np.abs(ours - [intercept, slope, np.log(1 - r_squared)]) - rounding
    verdicts = np.select([gaps <= usual, gaps > utmost], [YES, NO], UNDECIDED).tolist()
    for place, claim in enumerate((f"intercept {intercept:.2f}", f"slope {slope:.2f}")):
        value = ours[place]
        margin = usual[place] + _ROUNDING
        yield Claim(claim, f"{value:.3f} ± {margin:.3f}", verdicts[place], value, margin)
    low, value, high = 1 - np.exp(ours[2] + usual[2] * np.array([1, 0, -1]))
    yield Claim(f"R² {r_squared}", f"{value:.3f} ({low:.3f} to {high:.3f})", verdicts[2], value)
    p_value = stats.linregress(sizes, largest).pvalue
    yield Claim("p < 0.001", f"{p_value:.1e}", YES if p_value < 0.001 else NO, p_value)
