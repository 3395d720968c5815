"""Both solvers against brute force, under Ctrl-C and time limits, and which of them is used."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from itertools import product

import numpy as np
import psutil
import pytest
import scipy.optimize
from hypothesis import given

import abm
from abm._numerics import _highs, _integer_programs
from abm._numerics._integer_programs import solve_program
from abm._numerics._program import Program, Terms
from abm._numerics._solver_thread import run_aside
from tests.helpers.support import ROOT, seeds

PATIENCE = 120  # seconds; only a failing test waits that long
VARIABLES = 8
HARD_PROGRAM = """
import numpy as np
from abm._numerics._program import Program, Terms

weights = np.random.default_rng(0).integers(100, size=(7, 60))  # a market split problem
program = Program()
chosen = program.new_variables(60)
for row in weights:
    program.require(1, Terms(0, chosen, row), at_least=row.sum() // 2, at_most=row.sum() // 2)
"""
SMALL_MARKET = "abm.Market({'a': [2, 1], 'b': [2]})"
# Under ABM_COMPILE=always, the first run would say that it compiles.
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT), "ABM_COMPILE": "auto"}


def random_program(rng, cost):
    """A program, and the cost of every choice that it allows."""
    program = Program(flow_like=rng.random() < 0.5)
    variables = program.new_variables(VARIABLES)
    program.cost[variables] = cost
    choices = np.array(list(product((0, 1), repeat=VARIABLES)))
    for _ in range(rng.integers(1, 5)):
        members = rng.choice(variables, rng.integers(1, VARIABLES))  # some may come twice
        weights = rng.choice([[1], [1, -1], [-2, 1, 2, 3]][rng.integers(3)], len(members))
        low = rng.choice([-np.inf, 0, 1, 2])
        high = max(low, rng.choice([0, 1, 3, np.inf]))
        program.require(1, Terms(0, members, weights), at_least=low, at_most=high)
        sums = choices[:, members] @ weights
        choices = choices[(low <= sums) & (sums <= high)]
    return program, {tuple(choice): int(choice @ cost) for choice in choices}


def assert_solved(program, allowed):
    values, proved = solve_program(program, time.monotonic() + PATIENCE)
    assert proved
    if allowed:
        assert allowed[tuple(values)] == min(allowed.values())
    else:
        assert values is None


@pytest.mark.parametrize("size", [1, 10**5, 10**10, 3**33])
@given(seeds)
def test_the_optimum_is_exact_however_large_the_costs(solver, size, seed):
    rng = np.random.default_rng(seed)
    near_ties = size * rng.integers(-3, 3, VARIABLES) + rng.integers(-3, 4, VARIABLES)
    assert_solved(*random_program(rng, near_ties))


def one_of_two():
    program = Program()
    both = program.new_variables(2)
    program.require(1, Terms(0, both), at_least=1)
    program.cost[both] = [2, 1]
    return program


@pytest.mark.parametrize(("x", "cost"), [([0.4, 0.4], 0), ([1, 1], 1)])
def test_an_answer_that_is_wrong_in_integers_is_not_passed_on(x, cost, monkeypatch):
    wrong = scipy.optimize.OptimizeResult(status=_highs.OPTIMAL, x=np.array(x), fun=cost)
    monkeypatch.setattr(scipy.optimize, "milp", lambda **arguments: wrong)
    assert _highs.solve(one_of_two(), time.monotonic() + PATIENCE) == (None, False)


def test_a_process_gives_the_same_answer_and_a_sweep_can_be_reused(tmp_path, monkeypatch):
    def smallest(market):
        return abm.solve(market, "min-pareto").allocation

    def sweep(**options):
        culture = {"name": "ic", "length": 2, "tenants": 0}
        return abm.sweep(8, [culture], [smallest], 1, workers=1, **options)

    monkeypatch.setattr(_integer_programs, "_solver", lambda: _highs)
    expected = sweep()
    monkeypatch.setattr(_highs, "_MOST_ON_A_THREAD", 0)
    assert sweep(out=tmp_path).equals(expected)
    assert json.loads((tmp_path / "manifest.json").read_text())["doubts"] == []
    assert sweep(out=tmp_path).equals(expected)


@pytest.mark.parametrize("most_on_a_thread", [0, 1000])
def test_out_of_time_nothing_is_claimed(solver, most_on_a_thread, monkeypatch):
    monkeypatch.setattr(_highs, "_MOST_ON_A_THREAD", most_on_a_thread)
    names = {}
    exec(HARD_PROGRAM, names)
    assert solve_program(names["program"], time.monotonic() + 0.3) == (None, False)


def test_a_solver_that_overruns_is_not_waited_for():
    released = threading.Event()
    answer = run_aside(lambda: released.wait(PATIENCE), time.monotonic() - 60)
    released.set()
    assert answer is None


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_long_search_ends_with_its_caller(solver, name):
    if solver == _highs.NAME and name == "SIGKILL" and scipy.__version__.startswith("1.12"):
        pytest.skip("This HiGHS holds the GIL, so its process cannot notice.")
    module = "_highs" if solver == _highs.NAME else "_cp_sat"
    script = f"""{HARD_PROGRAM}
import signal, time, scipy.optimize
from abm._numerics import {module} as solver

signal.signal(signal.SIGINT, signal.default_int_handler)
print(flush=True)
solver.solve(program, time.monotonic() + 3600)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen([sys.executable, "-c", script], env=ENVIRONMENT, **pipes) as caller:
        try:
            caller.stdout.readline()
            if solver == _highs.NAME:
                wait_until(caller.children)
            (searcher,) = caller.children() or [caller]
            busy = searcher.cpu_times().user + 1
            wait_until(lambda: searcher.cpu_times().user > busy)
            caller.send_signal(getattr(signal, name))
            said = caller.communicate(timeout=PATIENCE)[1]
        finally:
            if caller.poll() is None:
                caller.kill()
    assert ("KeyboardInterrupt" in said) == (name == "SIGINT")
    wait_until(lambda: has_ended(searcher))


def solver_used(folder, prelude=""):
    script = f"{prelude}\nimport abm\nprint(abm.solve({SMALL_MARKET}, 'min-pareto').details)"
    return subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=ENVIRONMENT, capture_output=True, text=True
    )


def test_or_tools_is_used_where_it_is_installed(tmp_path):
    pytest.importorskip("ortools")
    assert solver_used(tmp_path).stdout == "{'proved': True, 'solver': 'CP-SAT'}\n"


def test_without_or_tools_highs_solves_and_nothing_is_said(tmp_path):
    done = solver_used(tmp_path, "import sys; sys.modules['ortools'] = None")
    assert done.stdout == "{'proved': True, 'solver': 'HiGHS'}\n"
    assert done.stderr == ""


def test_a_broken_or_tools_is_warned_of(tmp_path):
    (tmp_path / "ortools.py").write_text("raise TypeError('the wrong protobuf')")
    done = solver_used(tmp_path)
    assert done.stdout == "{'proved': True, 'solver': 'HiGHS'}\n"
    assert "OR-Tools cannot be imported (the wrong protobuf)" in done.stderr
