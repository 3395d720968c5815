"""A sweep names the solvers that took part in its runs."""

import warnings

import pytest

import abm
from abm._numerics import _highs, _integer_programs
from tests.helpers.stores import parts

SHORT_LISTS = {"name": "ic", "length": 2, "tenants": 0}
SPEC = {"n": [7, 8], "cultures": SHORT_LISTS, "instances": 4, "workers": 1}


def named_by_single_runs(frame):
    runs = frame[frame.procedure == "min-pareto"]
    markets = [abm.generate(r.n, "ic", r.seed, length=2, tenants=0) for r in runs.itertuples()]
    return sorted({abm.solve(m, "min-pareto").details.get("solver") for m in markets} - {None})


@pytest.mark.parametrize("how", [{}, {"steps": True}, {"household": abm.agents.Household}])
def test_the_solver_is_that_of_the_single_runs(solver, how, tmp_path):
    frame = abm.sweep(procedures=["min-pareto", "max-pareto"], **SPEC, **how)
    assert named_by_single_runs(frame) == [solver]
    assert frame.attrs["solvers"] == {"min-pareto": [solver]}
    stored = abm.sweep(procedures=["min-pareto", "max-pareto"], out=tmp_path, **SPEC, **how)
    assert stored.attrs == frame.attrs


def test_a_solver_inside_ones_own_mechanism_is_named_from_worker_processes():
    def mine(market):
        return abm.solve(market, "max-ark-ir", max_cycle=2).allocation

    frame = abm.sweep([4, 5], "ic", ["ttc", mine], 2, workers=2)
    assert frame.attrs["solvers"] == {"mine": ["HiGHS"]}


@pytest.mark.parametrize("model", [None, {"name": "open", "periods": 3, "warmup": 0}])
def test_short_cycles_name_highs(model):
    short = {"name": "max-ark-ir", "max_cycle": 3}
    frame = abm.sweep(5, "ic", ["ttc", short], 2, workers=1, model=model)
    assert frame.attrs["solvers"] == {"max-ark-ir": ["HiGHS"]}


def test_without_a_solver_none_is_named():
    assert "solvers" not in abm.sweep(procedures="max-pareto", **SPEC).attrs


def test_resuming_with_the_other_solver_warns_once_and_names_both(tmp_path, monkeypatch):
    pytest.importorskip("ortools")
    spec = SPEC | {"n": [7, 8, 9], "procedures": "min-pareto", "out": tmp_path}
    abm.sweep(**spec)
    parts(tmp_path)[-1].unlink()
    with warnings.catch_warnings(action="error"):
        assert abm.sweep(**spec).attrs["solvers"] == {"min-pareto": ["CP-SAT"]}

    for path in parts(tmp_path)[1:]:
        path.unlink()
    monkeypatch.setattr(_integer_programs, "_solver", lambda: _highs)
    with pytest.warns(abm.MarketWarning, match="by CP-SAT, and now gets some by HiGHS") as told:
        frame = abm.sweep(**spec)
    assert len(told) == 1
    assert frame.attrs["solvers"] == {"min-pareto": ["CP-SAT", "HiGHS"]}
