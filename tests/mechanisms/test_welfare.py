"""`max-welfare`, against every allocation, in exact fractions."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import abm
from abm.models import OpenMarketModel
from tests.helpers.support import random_market, scored, seeds
from tests.oracles import brute, ruled


def worth(market, allocation):
    table = market.scores
    scores = [table.loc[a, h] for a, h in allocation.items() if h is not None]
    return len(scores), sum(Fraction(str(each)) for each in scores if not math.isnan(each))


@given(seeds, st.booleans())
def test_it_is_the_best_and_priority_settles_ties(seed, with_rules):
    rng = random.Random(seed)
    market = scored(random_market(rng, 4))
    if with_rules:
        market = market.with_rules(**ruled.random_rules(rng, market))
    rank = ruled.ranks(market)
    valid = ruled.allocations(market)
    allowed = [each for each in valid if min(brute.gains(rank, each, market.endowment)) >= 0]
    if not allowed:
        with pytest.raises(abm.MarketError):
            abm.solve(market, "max-welfare")
        return
    outcome = abm.solve(market, "max-welfare")
    worths = [worth(market, each) for each in allowed]
    best = [each for each, its in zip(allowed, worths, strict=True) if its == max(worths)]
    assert outcome.allocation in best
    assert outcome.measure("welfare") == pytest.approx(float(max(worths)[1]))
    if not market.rules.minimums:
        first = max([rank[a][each[a]] for a in market.agents] for each in best)
        assert [rank[a][outcome.allocation[a]] for a in market.agents] == first


@given(seeds)
def test_with_minimums_the_twelfth_digit_counts(solver, seed):
    rng = random.Random(seed)
    table = [[rng.randint(1, 2) * 10**11 + rng.randint(0, 9) for _ in range(3)] for _ in range(5)]
    market = abm.Market.from_scores(table, capacities=3)
    market = market.with_rules(minimums=dict.fromkeys(range(3), 2))
    outcome = abm.solve(market, "max-welfare")
    assert outcome.details["proved"]
    worths = [
        sum(table[agent][house] for agent, house in each.items() if house is not None)
        for each in (outcome.allocation, *ruled.allocations(market))
    ]
    assert worths[0] == max(worths)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_any_floats_agree_with_scipy(scale):
    scores = np.random.default_rng(1).normal(size=(40, 50)) * scale
    best = scores[linear_sum_assignment(scores, maximize=True)].sum()
    outcome = abm.solve(abm.Market.from_scores(scores), "max-welfare")
    assert outcome.measure("welfare") == pytest.approx(best, rel=1e-9, abs=0)


def test_decimals_that_add_up_alike_are_a_tie():
    market = abm.Market.from_scores([[0.3, 0.1], [0.2, 0.0]])
    assert 0.1 + 0.2 > 0.3
    assert abm.solve(market, "max-welfare").allocation == {0: 0, 1: 1}


def test_it_warns_if_a_huge_score_costs_the_others_their_digits():
    with pytest.warns(abm.MarketWarning, match="so wide a range"):
        abm.solve(abm.Market.from_scores([[1.5, 1.2, -1e18], [1.9, 1.1, 1]]), "max-welfare")


def test_sample_keeps_the_scores_of_the_lists_that_it_copies():
    source = abm.Market.from_scores([[1, 2, 3], [30, 20, 10]])
    market = abm.generate(8, "sample", 1, source=source, length=2)
    rows = {tuple(row) for row in market.scores.fillna(0).to_numpy().tolist()}
    assert rows == {(0, 2, 3), (30, 20, 0)}
    assert [row.idxmax() for _, row in market.scores.iterrows()] == [
        order[0] for order in market.preferences.values()
    ]
    assert abm.generate(8, "sample", 1, source=source, tiers=2).scores is None


def test_refusals():
    source = abm.Market.from_scores([[1, 2], [2, 1]])
    with pytest.raises(abm.MarketError, match="only lists"):
        abm.solve(abm.generate(3), "max-welfare")
    with pytest.raises(abm.MarketError, match="infinite"):
        abm.solve(abm.Market.from_scores([[1, math.inf]]), "max-welfare")
    with pytest.raises(abm.MarketError, match="only lists"):
        OpenMarketModel(2, "sample", "max-welfare", source=source)
    with pytest.raises(abm.MarketError, match="tries only lists"):
        abm.theory.find_manipulation(source, "max-welfare")
