"""Odds and draws beside socialchoicekit's, which runs in a process that can be stopped."""

import multiprocessing
import time
from functools import partial

import numpy as np

import abm
from benchmarks.measure import agree, row, seconds

HEADINGS = ("work", "CPU time", "socialchoicekit", "speed-up")
PATIENCE = 60  # CPU seconds for each call of theirs
SERIAL = "probabilistic-serial"


def _market(n, culture):
    return abm.generate(n, culture, seed=1, tenants=0)


def _cpu_timed(run, *arguments):
    began = time.process_time()
    return run(*arguments), time.process_time() - began


def _ours(run, make):
    """On a new market each time, since a market remembers its odds."""
    return min((_cpu_timed(run, make()) for _ in range(3)), key=lambda timing: timing[1])


def _call(method, orders, pipe):
    import resource

    from socialchoicekit.profile_utils import StrictCompleteProfile
    from socialchoicekit.randomized_allocation import ProbabilisticSerial

    most = int(time.process_time()) + 1 + PATIENCE
    resource.setrlimit(resource.RLIMIT_CPU, (most, most))
    np.seterr(all="ignore")
    profile = StrictCompleteProfile.of(np.argsort(orders, axis=1) + 1)
    try:
        pipe.send(_cpu_timed(getattr(ProbabilisticSerial(), method), profile))
    except Exception as error:
        pipe.send((None, f"raises {type(error).__name__}"))


def _theirs(method, market):
    """The result and its seconds, or None and what happened instead."""
    context = multiprocessing.get_context("spawn")
    answers, pipe = context.Pipe(duplex=False)
    orders = np.array(list(market.preferences.values()))
    process = context.Process(target=_call, args=(method, orders, pipe))
    process.start()
    pipe.close()
    try:
        return answers.recv()
    except EOFError:
        return None, f"no answer in {PATIENCE} s"
    finally:
        process.join()


def _beside(work, ours, theirs):
    if isinstance(theirs, str):
        row(work, seconds(ours), theirs, "")
    else:
        row(work, seconds(ours), seconds(theirs), f"{theirs / ours:.3g}")


def serial_odds():
    for n in (200, 1000):
        for culture in ("ic", "mallows"):
            make = partial(_market, n, culture)
            odds, ours = _ours(partial(abm.odds, procedure=SERIAL), make)
            matrix, theirs = _theirs("bistochastic", make())
            if matrix is not None:
                agree(np.allclose(odds, matrix, atol=1e-6), True)
            _beside(f"Odds of `{SERIAL}`, n = {n:,}, `{culture}`", ours, theirs)


def serial_draw():
    for n, culture in ((200, "ic"), (1000, "ic"), (1000, "mallows")):
        make = partial(_market, n, culture)
        outcome, ours = _ours(partial(abm.solve, procedure=SERIAL, seed=1), make)
        agree(abm.check(outcome.market, outcome).pareto_optimal, True)
        _beside(f"Odds and one draw, n = {n:,}, `{culture}`", ours, _theirs("scf", make())[1])


def priority_odds():
    for tiers, words in ((None, "strict lists"), (3, "three tiers")):
        make = partial(abm.generate, 10, "ic", seed=1, tenants=0, tiers=tiers)
        odds, ours = _ours(partial(abm.odds, procedure="random-priority"), make)
        agree((odds.attrs["exact"], np.allclose(odds.sum(axis=1), 1)), (True, True))
        _beside(f"Exact odds of `random-priority`, n = 10, {words}", ours, "has none")


CASES = [serial_odds, serial_draw, priority_odds]
