"""What the optima do when rules conflict, and when time runs out."""

import os
import random
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
from hypothesis import given

import abm
from abm._errors import MarketWarning
from abm.mechanisms.optima import _optima
from abm.mechanisms.optima._conflicts import conflict_in
from abm.mechanisms.optima._problem import constraints_of
from tests.helpers.support import ROOT, seeds
from tests.oracles import ruled


def can_hold(market, terms):
    """By brute force, for (kind, what) pairs by number. Lists stay as all the rules make them."""
    agents, houses, rank = market.agents, market.houses, ruled.ranks(market)
    groups = list(market.rules.groups.values())

    def holds(kind, what, held):
        if kind in ("fixed", "forbidden"):
            return (held[what[0]] == houses[what[1]]) == (kind == "fixed")
        if kind == "groups":
            return sum(map(held.count, groups[what]["houses"])) <= groups[what]["capacity"]
        if kind == "minimums":
            return not 0 < held.count(houses[what]) < market.rules.minimums[houses[what]]
        return rank[agents[what]][held[what]] >= rank[agents[what]][market.endowment[agents[what]]]

    return any(
        all(held.count(house) <= seats for house, seats in market.capacities.items())
        and all(holds(kind, what, held) for kind, what in terms)
        for held in (list(each.values()) for each in ruled.candidates(market))
    )


@given(seeds)
def test_a_conflict_cannot_hold_and_has_nothing_to_spare(solver, seed):
    rng = random.Random(seed)
    market = next(filter(has_conflict, iter(partial(ruled.ruled_market, rng, most=4), None)))
    conflict = conflict_in(market, constraints_of(market, rational=True), time.monotonic() + 600)
    kinds = ("fixed", "forbidden", "groups", "minimums", "tenants")
    terms = [(kind, what) for kind in kinds for what in getattr(conflict, kind)]
    assert not can_hold(market, terms)
    for spared in terms:
        assert can_hold(market, [term for term in terms if term != spared])
    assert bool(conflict.tenants) == bool(ruled.allocations(market))


def has_conflict(market):
    rank = ruled.ranks(market)
    return not any(
        all(rank[agent][each[agent]] >= rank[agent][own] for agent, own in market.endowment.items())
        for each in ruled.allocations(market)
    )


def refusal(market, name="max-ark-ir", **options):
    with pytest.raises(abm.MarketError) as error:
        abm.solve(market, name, **options)
    return str(error.value)


def test_a_conflict_with_a_minimum_in_words():
    market = abm.Market({"ann": ["p1"], "bo": ["p1", "p2"], "cy": ["p2"]}, capacities=3).with_rules(
        minimums={"p1": 2, "p2": 2}, fixed={"ann": "p1"}, forbidden=[("bo", "p1"), ("cy", "p2")]
    )
    assert refusal(market) == (
        "These rules cannot all hold: ann is fixed to p1; bo may not have p1; "
        "p1 takes nobody or at least 2. Drop or loosen one of them."
    )
    assert "least 3, but only 2 agents would" in refusal(market.with_rules(minimums={"p1": 3}))
    assert "least 4, but has 3 seats" in refusal(market.with_rules(minimums={"p1": 4}))


@pytest.mark.parametrize("name", ["max-ark-ir", "max-mrk-ir", "rank-maximal", "max-trades"])
def test_a_conflict_with_a_tenant_in_words(name):
    lists = {"ann": ["loft"], "bo": ["loft"]} | {n: [n + 1, n] for n in range(300)}
    market = abm.Market(lists, {"bo": "loft"} | {n: n for n in range(300)})
    market = market.with_rules(fixed={"ann": "loft"} | {n: n + 1 for n in range(100, 300)})
    assert refusal(market, name) == (
        f"{name} lets no tenant lose, but under the rules bo would. These cannot all hold: ann is "
        "fixed to loft; loft has 1 seat; bo must do no worse than loft. Loosen a rule, or use "
        "max-ark, which lets tenants lose."
    )
    assert abm.solve(market, "max-ark").allocation["ann"] == "loft"


def test_a_large_conflict_is_counted():
    market = abm.Market({n: [n] for n in range(300)}, {n: n for n in range(300)})
    market = market.with_rules(groups={"Elm": {"houses": range(200), "capacity": 150}})
    said = refusal(market)
    assert "the group Elm takes at most 150" in said
    assert "(and 145 more tenants)" in said
    assert len(said) < 700


def teams(students, projects, size, choices=5):
    orders = np.random.default_rng(0).random((students, projects)).argsort(axis=1)[:, :choices]
    market = abm.Market.from_array(orders, houses=projects, capacities=size)
    return market.with_rules(minimums=dict.fromkeys(range(projects), size))


@pytest.mark.parametrize("name", ["max-ark", "max-mrk-ir"])
def test_out_of_time_the_rules_hold_and_nothing_is_claimed(name):
    market = teams(31, 15, 3)
    hasty, best = abm.solve(market, name, time_limit=0), abm.solve(market, name, time_limit=600)
    assert hasty.details == {"proved": False}
    assert best.details["proved"]
    assert ruled.keeps_rules(market, hasty.allocation)
    assert 24 <= hasty.measures["placed"] <= best.measures["placed"] == 30


def test_out_of_time_with_nothing_found_is_not_called_a_conflict():
    market = abm.Market({"a": ["x"], "b": ["x", "y"], "c": ["y"]}, capacities=2)
    market = market.with_rules(minimums={"x": 2, "y": 2}, fixed={"a": "x", "c": "y"})
    assert "ran out of time" in refusal(market, time_limit=0)
    assert "cannot all hold" in refusal(market)


def test_unproved_ratios_come_with_a_warning(monkeypatch):
    monkeypatch.setattr(_optima, "TIME_LIMIT", 0)
    with pytest.warns(MarketWarning, match="not proved in time"):
        _optima.best_measures(teams(31, 15, 3))


def test_a_result_names_the_solver_that_picked(solver):
    lists = abm.Market({"a": [2, 1], "b": [2], "c": [3, 4], "d": [4, 3]})
    assert abm.solve(lists, "min-pareto").details == {"proved": True, "solver": solver}
    assert abm.solve(teams(31, 15, 3), "max-ark").details == {"proved": True, "solver": solver}
    easy = abm.Market({"a": [1], "b": [1]}, capacities=2).with_rules(minimums={1: 2})
    assert abm.solve(easy, "max-ark").details == {"proved": True}


def test_a_small_market_needs_no_solver_library():
    script = """
import sys, abm
market = abm.Market({n: [n % 3, 3] for n in range(9)}, capacities=2)
market = market.with_rules(groups={"g": {"houses": [0, 1], "capacity": 3}})
for name in ("max-ark-ir", "max-mrk", "rank-maximal", "max-trades"):
    assert abm.solve(market, name).measures["placed"] == 7
assert not {"ortools", "scipy", "numba"} & set(sys.modules)
"""
    env = {**os.environ, "ABM_COMPILE": "auto"}
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT, env=env)
