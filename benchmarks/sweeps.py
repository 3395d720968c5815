"""Generating short lists, and a sweep's paths against each other. Times are CPU times."""

import time
import tracemalloc
from functools import partial

import abm
from abm.audit._verdict import VERDICTS
from benchmarks.measure import agree, row, seconds

HEADINGS = ("work", "time", "against", "its time", "time ÷ its time", "allocated MB")


def _best(*runs, repeats=3):
    """Warm, and in turns."""
    times = [[] for _ in runs]
    for _ in range(repeats + 1):
        for run, taken in zip(runs, times, strict=True):
            began = time.process_time()
            run()
            taken.append(time.process_time() - began)
    return [min(taken[1:]) for taken in times]


def _compare(work, ours, against, theirs):
    mine, other = _best(ours, theirs)
    tracemalloc.start()
    ours()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    row(work, seconds(mine), against, seconds(other), f"{mine / other:.1f} ×", f"{peak / 1e6:.0f}")


def short_lists():
    for culture in ("ic", "up-sp"):
        large, small = (partial(abm.generate, n, culture, 1, length=10) for n in (10**6, 10**5))
        work = f"`generate`, `{culture}`, 1,000,000 agents with 10 choices"
        _compare(work, large, "100,000 agents", small)


def sweep_paths():
    run = partial(abm.sweep, 30, "up-sp", ["ttc", "c2-u"], 200, workers=1)
    measures = ["envy", "gini", "first_choices", *VERDICTS]
    compiled = partial(run, measures=measures)
    general = partial(run, measures=[*measures, lambda outcome: 0])
    agree(compiled().equals(general().drop(columns="<lambda>")), True)
    _compare("400 runs at n = 30, with every built-in measure", compiled, "the usual ones", run)
    _compare("The same, and a measure of one's own", general, "without it", compiled)
    _compare("The same runs with `steps=True`", partial(run, steps=True), "without steps", run)


def _stay(market):
    return market.endowment


def other_shapes():
    run = partial(abm.sweep, 30, instances=1000, workers=1)
    compiled = partial(run, procedures="ttc")
    short = {"name": "ic", "length": 5, "tenants": 0}
    for work, culture, procedure in (
        ("1,000 runs of `max-pareto` at n = 30, `length=5`, `tenants=0`", short, "max-pareto"),
        ("The same of `random-priority`", short, "random-priority"),
        ("The same of `hpo`, with `tiers=5`", {"name": "ic", "tiers": 5}, "hpo"),
        ("The same of a mechanism of one's own", "up-sp", _stay),
    ):
        _compare(work, partial(run, culture, procedure), "`ttc`, compiled", compiled)


def large_markets():
    crowded = partial(abm.generate, culture="ic", seed=1, m=20, length=5, tiers=3, tenants=0.25)
    large, small = (partial(abm.solve, crowded(n, capacity=n // 20), "hpo") for n in (20_000, 2000))
    _compare("`hpo`, 20,000 agents with ties in 20 houses", large, "2,000 agents", small)
    markets = [abm.generate(n, "ic", 1, length=10) for n in (100_000, 10_000)]
    for name in ("c2-u", "c2-rrp"):
        large, small = (partial(abm.solve, market, name, 1) for market in markets)
        _compare(f"`{name}`, 100,000 agents with 10 choices", large, "10,000 agents", small)


CASES = (short_lists, sweep_paths, other_shapes, large_markets)
