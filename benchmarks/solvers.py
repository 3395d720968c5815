"""The two solvers of integer programs on the same hard cases, with the usual time limits."""

import signal
import subprocess
import sys
import time
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import numpy as np

import abm
from abm._numerics import _integer_programs
from benchmarks import markets
from benchmarks.measure import agree, row, seconds, timed

HEADINGS = ("integer program", "CP-SAT", "HiGHS")
_MODULES = ("_cp_sat", "_highs")
_ROOT = Path(__file__).parent.parent
_SEARCH_BEFORE_CTRL_C = 4  # seconds
_LONG_SEARCH = """
import signal, abm
from benchmarks import solvers

signal.signal(signal.SIGINT, signal.default_int_handler)
market = solvers.teams(500, 200, 5)
with solvers.using({module!r}):
    abm.solve(market, "max-ark", time_limit=0.1)
    print(flush=True)
    abm.solve(market, "max-ark", time_limit=600)
"""


def using(module):
    solver = import_module(f"abm._numerics.{module}")
    return mock.patch.object(_integer_programs, "_solver", lambda: solver)


def teams(students, projects, size):
    orders = np.random.default_rng(0).random((students, projects)).argsort(axis=1)[:, :5]
    market = abm.Market.from_array(orders, houses=projects, capacities=size)
    return market.with_rules(minimums=dict.fromkeys(range(projects), size))


def _scored_teams(students, projects, size):
    scores = np.random.default_rng(0).random((students, projects))
    scores[scores.argsort(axis=1).argsort(axis=1) >= 5] = np.nan
    market = abm.Market.from_scores(scores, capacities=size)
    return market.with_rules(minimums=dict.fromkeys(range(projects), size))


def _projects(students):
    count = students * 2 // 5
    orders = markets.popular_choices(students, count, 10)
    market = abm.Market.from_array(orders, houses=count, capacities=4)
    minimums = dict.fromkeys(range(count), 2)
    return market.with_rules(groups=markets.supervisors(count, 15), minimums=minimums)


def _short_lists(n, choices):
    return abm.Market.from_array(markets.random_choices(n, n, choices))


def _optimum(procedure, measure, market):
    """The value reached, or None if it was not proved."""
    outcome = abm.solve(market, procedure)
    return outcome.measure(measure) if outcome.details["proved"] else None


def _verdict(market):
    outcome = abm.solve(market, "max-ark-ir", time_limit=0)
    return lambda: abm.check(market, outcome).maximum


def _compare(work, run):
    cells = []
    proved = []
    for module in _MODULES:
        with using(module):
            abm.solve(teams(31, 15, 3), "max-ark")  # imports the solver
            result, took = timed(run)
        if result is None:
            cells.append(f"unproved after {seconds(took)}")
        else:
            cells.append(seconds(took))
            proved.append(result)
    agree(proved, proved[:1] * len(proved))
    row(work, *cells)


def _seconds_to_end(module):
    command = [sys.executable, "-c", _LONG_SEARCH.format(module=module)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=_ROOT, **pipes) as search:
        search.stdout.readline()
        time.sleep(_SEARCH_BEFORE_CTRL_C)
        search.send_signal(signal.SIGINT)
        (_, said), took = timed(search.communicate)
    agree("KeyboardInterrupt" in said, True)
    return took


def solvers():
    if not find_spec("ortools"):
        print("Skipped: OR-Tools is not installed.")
        return
    best_average = partial(_optimum, "max-ark", "rank_sum")
    best_worst = partial(_optimum, "max-mrk", "rank_sum")
    best_welfare = partial(_optimum, "max-welfare", "welfare")
    smallest = partial(_optimum, "min-pareto", "placed")
    layered = abm.read_market(_ROOT / "tests" / "data" / "layered.csv")
    for run in (best_average, best_worst):
        run(_projects(50))  # compiles
    best_welfare(_scored_teams(31, 15, 3))
    for market in (layered, _short_lists(30, 3)):
        smallest(market)
    for work, run, market in (
        ("`max-ark`, 500 students, 200 projects for 2 to 4", best_average, _projects(500)),
        ("`max-mrk`, the same", best_worst, _projects(500)),
        ("`max-ark`, 100 students in teams of 3", best_average, teams(100, 50, 3)),
        ("`max-ark`, 200 students in teams of 5", best_average, teams(200, 80, 5)),
        ("`max-ark`, 10,000 students, 4,000 projects", best_average, _projects(10_000)),
        ("`max-welfare`, 100 students in teams of 3", best_welfare, _scored_teams(100, 50, 3)),
        ("`min-pareto`, 300 agents with 3 choices", smallest, _short_lists(300, 3)),
        ("`min-pareto`, 100 agents with 5 choices", smallest, _short_lists(100, 5)),
        ("`min-pareto`, `tests/data/layered.csv`", smallest, layered),
    ):
        _compare(work, partial(run, market))
    for students, projects, size in ((100, 50, 3), (500, 200, 5)):
        work = f"The verdict `maximum`, {students} students in teams of {size}"
        _compare(work, _verdict(teams(students, projects, size)))
    row("From Ctrl-C to the end of a script", *(seconds(_seconds_to_end(m)) for m in _MODULES))


CASES = (solvers,)
