"""Every promise in the table of procedures, and every optimum, by brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import abm
from abm.mechanisms import PROCEDURES
from abm.mechanisms.optima._optima import best_measures
from tests.helpers.support import DATA, assert_valid, markets, markets_for, seeds
from tests.oracles import brute


@pytest.mark.parametrize("name", PROCEDURES)
@given(st.data(), seeds)
def test_guarantees(name, data, seed):
    market = data.draw(markets_for(name))
    outcome = abm.solve(market, name, seed)
    assert_valid(outcome)
    assert outcome.allocation in brute.allocations(market)
    verdicts = brute.verdicts(market, outcome.allocation)
    for guarantee in set(PROCEDURES[name].guarantees) - {"strategy_proof"}:
        assert verdicts[guarantee] or ("core" in guarantee and not market.is_housing_market)


@pytest.mark.parametrize("name", PROCEDURES)
@given(st.data())
def test_guarantees_on_larger_markets(name, data):
    market = data.draw(markets_for(name, most=12 if name in ("min-pareto", "ttas") else 30))
    outcome = abm.solve(market, name, 0)
    assert_valid(outcome)
    verdict = abm.check(market, outcome)
    for guarantee in set(PROCEDURES[name].guarantees) - {"strategy_proof"}:
        assert getattr(verdict, guarantee) is not False


def aim(name, market, allocation):
    rank = brute.ranks(market)
    ranks = [rank[agent][house] for agent, house in allocation.items() if house is not None]
    if name == "rank-maximal":
        choices = [brute.choice(market, agent, house) for agent, house in allocation.items()]
        return [choices.count(choice) for choice in range(1, len(market.houses) + 1)]
    return len(ranks), min(ranks, default=0) * ("mrk" in name), sum(ranks)


@pytest.mark.parametrize("name", ["max-ark", "max-ark-ir", "max-mrk", "max-mrk-ir", "rank-maximal"])
@given(markets() | markets(housing=True))
def test_optima(name, market):
    allowed = brute.allocations if name in ("max-ark", "max-mrk") else brute.rational
    best = max(aim(name, market, allocation) for allocation in allowed(market))
    assert aim(name, market, abm.solve(market, name).allocation) == best


@given(markets() | markets(housing=True))
def test_best_measures(market):
    rank = brute.ranks(market)
    scores = [[rank[a][h] for a, h in each.items()] for each in brute.allocations(market)]
    assert best_measures(market) == (max(map(sum, scores)), max(map(min, scores)))


@given(markets(ties=False))
def test_min_pareto_is_smallest(solver, market):
    outcome, rational = abm.solve(market, "min-pareto"), brute.rational(market)
    sizes = [brute.placed(a) for a in brute.pareto_optimal(market) if a in rational]
    assert outcome.measures["placed"] == min(sizes)
    assert outcome.details["proved"]


def test_min_pareto_out_of_time_says_so():
    market = abm.Market({"a": [2, 1], "b": [2], "c": [3, 4], "d": [4, 3]})
    outcome = abm.solve(market, "min-pareto", time_limit=0)
    assert outcome.details["proved"] is False
    assert abm.check(market, outcome).pareto_optimal


@given(seeds)
def test_rank_maximal_against_weights_small_enough_for_floats(seed):
    rng = np.random.default_rng(seed)
    popular = rng.random(40) ** 3
    orders = np.array([rng.choice(40, 6, False, popular / popular.sum()) for _ in range(40)])
    weights = np.zeros((40, 40))
    np.put_along_axis(weights, orders, 41.0 ** np.arange(5, -1, -1), axis=1)
    got = abm.solve(abm.Market.from_array(orders, houses=40), "rank-maximal").assignment
    total = weights[np.flatnonzero(got >= 0), got[got >= 0]].sum()
    assert total == weights[linear_sum_assignment(weights, maximize=True)].sum()


def test_rank_maximal_is_exact_on_long_lists():
    # The first 200 houses go as first choices, so only the 201st choices decide.
    common = list(range(200))
    lists = {n: [n] for n in common} | {"a": [*common, "x", "y"], "b": [*common, "x", "z", "y"]}
    lists |= {"c": [*common, "z"]}
    allocation = abm.solve(abm.Market(lists), "rank-maximal").allocation
    assert [allocation[agent] for agent in "abc"] == ["y", "x", "z"]


def test_nobody_moves_between_tied_houses_for_nothing():
    market = abm.Market({n: [[0, 1, 2, 3]] for n in range(4)}, {0: 2, 1: 3, 2: 1, 3: 0})
    for name in ("max-ark-ir", "max-mrk-ir", "max-pareto", "hpo"):
        assert abm.solve(market, name).deals == []


@pytest.mark.parametrize("name", ["max-pareto", "max-ark-ir", "max-mrk", "auto"])
def test_layered_market_that_defeats_sparse_matchers(name):
    market = abm.read_market(DATA / "layered.csv")
    outcome = abm.solve(market, name)
    assert outcome.measures["placed"] == 121
    assert abm.check(market, outcome).maximum


@pytest.mark.parametrize("name", ["ttc", "hpo", "crawler", "max-pareto", "rank-maximal"])
def test_one_long_cycle_needs_no_recursion(name):
    n = 20_000
    if name == "crawler":
        lists = {a: [a + 1] for a in range(n - 1)} | {n - 1: list(range(n))}
    else:
        lists = {a: [(a + 1) % n] for a in range(n)}
    outcome = abm.solve(abm.Market(lists, {a: a for a in range(n)}), name)
    assert (outcome.measures["deals"], outcome.measures["max_deal_size"]) == (1, n)


@pytest.mark.parametrize("name", ["ttc", "hpo", "max-pareto", "max-mrk-ir", "rank-maximal"])
def test_huge_capacities_cost_nothing(name):
    market = abm.Market({n: ["hall", "annex"] for n in range(50)}, {0: "annex"}, capacities=10**9)
    assert set(abm.solve(market, name).allocation.values()) == {"hall"}
