"""Reachable outcomes and stability among neighbours, against a literal search."""

import random
from itertools import combinations

import pytest
from hypothesis import given

import abm
from abm import theory
from tests.helpers.support import random_market, seeds
from tests.oracles import brute


def swaps(rank, allocation, pairs):
    for a, b in pairs:
        mine, theirs = allocation[a], allocation[b]
        if rank[a].get(theirs, 0) > rank[a][mine] and rank[b].get(mine, 0) > rank[b][theirs]:
            yield allocation | {a: theirs, b: mine}


@given(seeds)
def test_among_neighbours(seed):
    rng = random.Random(seed)
    market = abm.generate(5, "ic", seed) if seed % 2 else random_market(rng, housing=True)
    pairs = [pair for pair in combinations(market.agents, 2) if rng.random() < 0.6]
    rank = brute.ranks(market)
    reached = [dict(market.endowment)]
    for allocation in reached:
        for after in swaps(rank, allocation, pairs):
            if after not in reached:
                reached.append(after)
    ends = [each for each in reached if not any(swaps(rank, each, pairs))]

    found = theory.stable_outcomes(market, network=pairs)
    assert sorted(map(repr, found)) == sorted(map(repr, ends))
    assert abm.solve(market, "c2-u", seed, network=pairs).allocation in found
    for allocation in reached:
        assert abm.check(market, allocation, network=pairs).swap_stable == (allocation in ends)
    for allocation in theory.stable_outcomes(market):
        assert (theory.path_to(market, allocation, network=pairs) is None) == (
            allocation not in reached
        )
    totals = [
        [sum(rank[a][h] for a, h in each.items()) for each in some]
        for some in (brute.allocations(market), ends)
    ]
    assert theory.price_of_anarchy(market, network=pairs) == max(totals[0]) / min(totals[1])


def test_a_drawn_family_is_that_of_the_run():
    market = abm.generate(6, "ic", 1)
    with pytest.raises(abm.MarketError, match="drawn by lot"):
        theory.stable_outcomes(market, network="erdos-renyi:p=0.4")
    for seed in range(10):
        outcome = abm.solve(market, "c2-u", seed, network="erdos-renyi:p=0.4")
        assert abm.check(market, outcome, network="erdos-renyi:p=0.4").swap_stable
        assert outcome.allocation in theory.stable_outcomes(
            market, network="erdos-renyi:p=0.4", seed=seed
        )


def test_a_lie_on_a_drawn_network_is_said_to_be_for_seed_0():
    market = abm.generate(4, "ic", 0)
    family = "erdos-renyi:p=0.7"
    with pytest.warns(abm.MarketWarning, match="only the graph of seed 0"):
        lie = theory.find_manipulation(market, "c2-rra", network=family)
    told = market.with_preferences({lie.agent: lie.report})
    outcome = abm.solve(told, "c2-rra", 0, network=family)
    assert lie.lying_odds == {outcome.allocation[lie.agent]: 1}
