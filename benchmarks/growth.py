"""Each procedure's time and memory at a usual size, and at ten times that."""

import tracemalloc
from functools import partial

import numpy as np

import abm
from abm.mechanisms import PROCEDURES
from benchmarks import markets
from benchmarks.measure import row, seconds, timed

HEADINGS = (
    "procedure",
    "market",
    "agents",
    "time",
    "ten times the agents",
    "time grows",
    "memory grows",
    "allocated MB",
)


def _complete(n):
    return abm.generate(n, "up-sp", 0)


def _tiers(n):
    return abm.Market(*markets.random_tiers(n))


def _short_lists(n):
    return abm.Market.from_array(markets.random_choices(n, n, 3))


def _scores(n):
    return abm.Market.from_scores(np.random.default_rng(0).integers(1, 101, size=(n, n)))


_MARKETS = {
    "scores to 100": (_scores, 100),
    "complete": (_complete, 500),
    "five tiers": (_tiers, 200),
    "courses": (markets.courses, 5000),
    "3 choices": (_short_lists, 30),
}


def _setting(procedure):
    if procedure.name == "max-welfare":
        return "scores to 100", None
    if procedure.name == "min-pareto":
        return "3 choices", None
    if procedure.name in ("hpo", "tcrp", "ttas", "common-ordering"):
        return "five tiers", 30 if procedure.name == "ttas" else None
    if procedure.name == "c3-u" or procedure.kind == "protocol":
        return "complete", 60
    needs_tenants = "core" in procedure.guarantees or "single-peaked" in procedure.needs
    if procedure.kind == "dynamic" or needs_tenants:
        return "complete", None
    return "courses", None


def _cost(market, name):
    """Seconds, and the peak of what Python, NumPy and Numba allocate."""
    run = partial(abm.solve, market, name, 0)
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    first = timed(run)[1]
    return min([first, *(timed(run)[1] for _ in range(4 if first < 0.5 else 0))]), peak


def growth():
    for name, procedure in PROCEDURES.items():
        if name == "auto":
            continue
        kind, size = _setting(procedure)
        build, usual = _MARKETS[kind]
        n = size or usual
        abm.solve(build(n), name, 0)
        (small, small_peak), (large, large_peak) = (_cost(build(k), name) for k in (n, 10 * n))
        grows = f"{large / small:.0f}", f"{large_peak / small_peak:.0f}"
        row(
            f"`{name}`",
            kind,
            f"{n:,}",
            seconds(small),
            seconds(large),
            *grows,
            f"{large_peak / 1e6:.1f}",
        )


CASES = (growth,)
