"""The optima against their definitions: the exact allocation, with every rule mixed in."""

import random

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linear_sum_assignment

import abm
from abm._base._batch import Batch
from abm.mechanisms import PROCEDURES
from abm.mechanisms.optima._optima import best_measures
from tests.helpers.support import assert_valid, random_list, random_market, seeds, shared
from tests.oracles import ruled

WITH_MINIMUMS = ("max-ark", "max-ark-ir", "max-mrk", "max-mrk-ir")
OPTIMA = (*WITH_MINIMUMS, "rank-maximal", "max-trades")
FLOW_RULES = ("groups", "fixed", "forbidden", "unlisted")


class Definition:
    """One optimum of one market, by trying every allocation."""

    def __init__(self, name, market, allocations):
        self.name, self.market, self.rank = name, market, ruled.ranks(market)
        self.choice = {
            agent: {h: n for n, tier in enumerate(ruled.tiers(market, agent), 1) for h in tier}
            for agent in market.agents
        }
        self.longest = max(max(own.values(), default=0) for own in self.choice.values())
        self.start = [self.rank[agent][market.endowment.get(agent)] for agent in market.agents]
        self.allowed = [
            each
            for each in allocations
            if name in ("max-ark", "max-mrk") or min(self.gains(each)) >= 0
        ]

    def ranks(self, allocation):
        return [self.rank[agent][allocation[agent]] for agent in self.market.agents]

    def gains(self, allocation):
        return [now - then for now, then in zip(self.ranks(allocation), self.start, strict=True)]

    def objective(self, allocation):
        ranks = [rank for rank in self.ranks(allocation) if rank]
        if self.name == "rank-maximal":
            choices = [self.choice[agent].get(house) for agent, house in allocation.items()]
            return [choices.count(choice) for choice in range(1, self.longest + 1)]
        if self.name == "max-trades":
            return [sum(gain > 0 for gain in self.gains(allocation)), sum(ranks)]
        if "mrk" in self.name:
            return [len(ranks), min(ranks, default=0), sum(ranks)]
        return [len(ranks), sum(ranks)]

    def merit(self, allocation):
        market = self.market
        within_tiers = [
            (house == market.endowment.get(agent), -market.houses.index(house))
            for agent, house in allocation.items()
            if house is not None
        ]
        return self.objective(allocation), self.ranks(allocation), within_tiers

    def opened(self, allocation):
        return set(allocation.values()) & set(self.market.rules.minimums)

    def assert_best(self, allocation, among):
        assert allocation in among
        objective, opened = self.objective(allocation), self.opened(allocation)
        rivals = [each for each in among if self.objective(each) >= objective]
        assert all(self.objective(each) == objective for each in rivals)
        alike = [each for each in rivals if self.opened(each) == opened]
        assert allocation == max(alike, key=self.merit)


def assert_as_defined(market, names):
    allocations = ruled.allocations(market)
    for name in names:
        definition = Definition(name, market, allocations)
        if not definition.allowed:
            with pytest.raises(abm.MarketError, match="cannot all hold") as refusal:
                abm.solve(market, name)
            assert ("use max-ark," in str(refusal.value)) == bool(allocations)
            continue
        outcome = abm.solve(market, name)
        assert_valid(outcome)
        definition.assert_best(outcome.allocation, definition.allowed)
        assert outcome.details.get("proved") == (True if market.rules.minimums else None)
    if allocations:
        ranks = list(map(definition.ranks, allocations))
        assert best_measures(market) == (max(map(sum, ranks)), max(map(min, ranks)))


def crowded_market(rng, kinds):
    """Houses with room for several, so that minimums bind without closing every house."""
    houses = [f"h{number}" for number in range(rng.randint(2, 3))]
    seats = {house: rng.randint(2, 4) for house in houses}
    ties, complete = rng.choice([0, 0.4]), rng.random() < 0.5
    lists = {f"a{n}": random_list(rng, houses, ties, complete) for n in range(rng.randint(3, 5))}
    tenants = dict(zip(rng.sample(list(lists), rng.choice([0, 0, 1, 2])), houses, strict=False))
    market = abm.Market(lists, tenants, houses, seats)
    minimums = {house: rng.randint(1, 3) for house in houses}
    return market.with_rules(**ruled.random_rules(rng, market, kinds), minimums=minimums)


@given(seeds)
def test_without_rules(seed):
    rng = random.Random(seed)
    assert_as_defined(random_market(rng, housing=rng.random() < 0.3), OPTIMA)


@given(seeds)
def test_with_groups_and_pairs(seed):
    assert_as_defined(ruled.ruled_market(random.Random(seed), FLOW_RULES), OPTIMA)


@given(seeds)
def test_with_minimums(solver, seed):
    rng = random.Random(seed)
    market = crowded_market(rng, FLOW_RULES) if rng.random() < 0.7 else ruled.ruled_market(rng)
    assert_as_defined(market, WITH_MINIMUMS)


@given(seeds)
def test_with_one_agent_forced(solver, seed):
    rng = random.Random(seed)
    market = rng.choice([crowded_market, ruled.ruled_market])(rng, FLOW_RULES)
    name = rng.choice(WITH_MINIMUMS if market.rules.minimums else OPTIMA)
    optimum, definition = PROCEDURES[name], Definition(name, market, ruled.allocations(market))
    agent = rng.randrange(len(market.agents))
    for house, label in enumerate(market.houses):
        among = [each for each in definition.allowed if each[market.agents[agent]] == label]
        assignment, proved, _ = optimum.best_given(market, agent, house)
        assert proved
        assert (assignment is None) == (not among)
        if among:
            houses = [market.houses[held] if held >= 0 else None for held in assignment]
            allocation = dict(zip(market.agents, houses, strict=True))
            definition.assert_best(allocation, among)
            scores = [score.value for score in optimum.scores(market, assignment)]
            assert scores == definition.objective(allocation)


def by_repeated_assignment(market):
    """`max-ark` without rules, from SciPy: each agent in turn is held to the best it can have."""
    n, rank = len(market.agents), ruled.ranks(market)
    seats = [house for house in market.houses for _ in range(market.capacities[house])] + [None] * n
    ranks = np.array([[rank[agent][house] for house in seats] for agent in market.agents])
    worth = np.where(ranks > 0, ranks + 10_000.0, [-np.inf if h is not None else 0 for h in seats])

    def best(matrix):
        try:
            return matrix[linear_sum_assignment(matrix, maximize=True)].sum()
        except ValueError:
            return None

    optimum = best(worth)
    numbers = np.array([len(seats) if h is None else market.houses.index(h) for h in seats])
    own = np.array([[house == market.endowment.get(a) for house in seats] for a in market.agents])
    for wishes in (-ranks, np.where(own, -1, numbers)):
        for agent in range(n):
            for wish in np.unique(wishes[agent, np.isfinite(worth[agent])]):
                trial = worth.copy()
                trial[agent, wishes[agent] != wish] = -np.inf
                if best(trial) == optimum:
                    worth = trial
                    break
    return [seats[seat] for seat in linear_sum_assignment(worth, maximize=True)[1]]


@pytest.mark.parametrize("seed", range(20))
def test_priority_on_larger_markets(seed):
    rng = random.Random(seed)
    houses, seats = list(range(rng.choice([8, 20, 40]))), rng.choice([1, 1, 4])
    ties = rng.choice([0, 0.5, 0.9])
    lists = {a: random_list(rng, rng.sample(houses, rng.choice([3, 6])), ties) for a in range(40)}
    tenants = dict(zip(rng.sample(range(40), 8), rng.sample(houses, 8), strict=True))
    market = abm.Market(lists, tenants, houses, seats)
    assert list(abm.solve(market, "max-ark").allocation.values()) == by_repeated_assignment(market)


@pytest.mark.parametrize("culture", ["ic", "ic-sp", "up-sp"])
@pytest.mark.parametrize("name", WITH_MINIMUMS)
def test_the_matrix_and_the_flow_agree(name, culture):
    market = abm.generate(25, culture, seed=1)
    no_limit = market.with_rules(groups={"all": {"houses": market.houses, "capacity": 25}})
    assert abm.solve(market, name).allocation == abm.solve(no_limit, name).allocation
    assert best_measures(market) == best_measures(no_limit)


@pytest.mark.parametrize("name", WITH_MINIMUMS)
def test_a_batch_and_the_model_pick_as_solve_does(name):
    from abm.models import HouseMarketModel

    markets = [abm.generate(12, "ic-sp", seed) for seed in range(4)]
    orders = np.array([market.arrays.lists.house.reshape(12, 12) for market in markets])
    batch = Batch(orders, np.array([market.arrays.endowment for market in markets]), np.arange(4))
    for market, held in zip(markets, PROCEDURES[name].run_batch(batch).held, strict=True):
        model = HouseMarketModel(market=market, procedure=name)
        model.run_model()
        alone = abm.solve(market, name).assignment
        assert held.tolist() == alone.tolist() == model.outcome.assignment.tolist()


@pytest.mark.parametrize("name", OPTIMA)
def test_scarce_seats_go_to_the_first_in_line(name):
    market = abm.Market({student: ["course"] for student in "abcdef"}, capacities=2)
    assert [a for a, house in abm.solve(market, name).allocation.items() if house] == ["a", "b"]
    drawn = market.with_priority("random", seed=3)
    winners = [a for a, house in abm.solve(drawn, name).allocation.items() if house]
    assert winners == list(drawn.agents[:2]) != ["a", "b"]


def test_nobody_moves_between_tied_houses_in_a_large_market():
    n = 90_000
    market = abm.Market({a: [[a, a ^ 1]] for a in range(n)}, {a: a ^ 1 for a in range(n)})
    assert abm.solve(market, "max-ark-ir").measures["deals"] == 0


def test_math_trade():
    market = abm.read_market(shared("math-trade.csv"))
    moved = abm.solve(market, "max-trades").assignment != market.arrays.endowment
    assert moved.sum() == 197
