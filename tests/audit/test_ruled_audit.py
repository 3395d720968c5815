"""The audit under rules, against exhaustive search."""

import random
import re
from itertools import combinations, product

import pytest

import abm
from abm._utils import _limits
from abm.audit import _searches
from tests.oracles import ruled
from tests.oracles.brute import dominates, gains, placed


def own_deals(market):
    """What each coalition can do with its starting houses while only fixed outsiders have any."""
    rank, outside = ruled.ranks(market), dict.fromkeys(market.agents) | market.rules.fixed
    for size in range(1, len(market.agents) + 1):
        for group in combinations(market.agents, size):
            own = [market.endowment[agent] for agent in group]
            for houses in product(*([None, *(h for h in own if rank[a][h])] for a in group)):
                deal = dict(zip(group, houses, strict=True))
                if ruled.keeps_rules(market, outside | deal):
                    yield deal


def assert_told_truly(market, held, witness, lines):
    """The lines are the witness's moves, and each says truly where its seat comes from."""
    moves, takers = {}, list(held.values())
    group = {h: rule for rule in market.rules.groups.values() for h in rule["houses"]}
    for line in lines:
        agent, house = re.match(r"(\w+) (?:could take (\w+)|would have no house)", line).groups()
        moves[agent] = house
        if giver := re.search(r"which (\w+) holds", line):
            assert held[giver[1]] == house != witness[giver[1]]
        elif house is not None:
            assert takers.count(house) < market.capacities[house]
            leaver = re.search(r"once (\w+) gives up", line)
            rule = group.get(house, {"houses": [], "capacity": 1})
            if leaver or sum(map(takers.count, rule["houses"])) == rule["capacity"]:
                assert held[leaver[1] if leaver else agent] in rule["houses"]
    assert held | moves == witness


def assert_audited(market, rng):
    rank, valid = ruled.ranks(market), ruled.allocations(market)
    rational = [each for each in valid if min(gains(rank, each, market.endowment)) >= 0]
    deals = list(own_deals(market)) if market.is_housing_market else None
    by_merit = sorted(valid, key=lambda each: sum(gains(rank, each, {})))
    for pool in filter(None, (valid, rational, by_merit[-4:])):
        held = rng.choice(pool)
        verdict = abm.check(market, held)
        better = [each for each in valid if dominates(rank, each, held)]
        larger = [each for each in rational if placed(each) > placed(held)]
        swaps = [
            (a, b)
            for a, b in combinations(market.agents, 2)
            if held | {a: held[b], b: held[a]} in valid
            and min(gains(rank, {a: held[b], b: held[a]}, held)) > 0
        ]
        assert verdict.individually_rational == (held in rational)
        assert verdict.pareto_optimal == (not better)
        assert verdict.improvement in (better or [None])
        assert verdict.swap_stable == (not swaps)
        assert verdict.swap in (swaps or [None])
        if held in rational:
            assert verdict.maximum == (not larger)
            assert verdict.larger in (larger or [None])
        if deals is not None:
            blocking = [deal for deal in deals if dominates(rank, deal, held)]
            strongly = [deal for deal in blocking if min(gains(rank, deal, held)) > 0]
            assert (verdict.core, verdict.weak_core) == (not blocking, not strongly)
            assert verdict.blocking in (strongly or blocking or [None])
        failed = {name for name, holds in verdict.to_dict().items() if holds is False}
        assert set(verdict.reasons) == failed
        for name, witness in (("pareto_optimal", verdict.improvement), ("maximum", verdict.larger)):
            assert_told_truly(market, held, witness or held, verdict.reasons.get(name, []))


@pytest.mark.parametrize(
    ("housing", "program"), [(False, "fewest_moves"), (True, "smallest_coalition")]
)
def test_verdicts_and_witnesses_with_every_rule_mixed_in(housing, program, solver, monkeypatch):
    found, search = [], getattr(_searches, program)
    monkeypatch.setattr(_searches, program, lambda *a: found.append(search(*a)) or found[-1])
    for seed in range(200):
        rng = random.Random(seed)
        assert_audited(ruled.ruled_market(rng, most=4, housing=housing), rng)
    assert {finding.holds for finding in found} == {True, False}


def test_a_reason_names_who_makes_room_in_a_group():
    market = abm.Market({"ann": ["p1"], "bo": [["p2", "p3"]]})
    market = market.with_rules({"Ash": {"houses": ["p1", "p2"], "capacity": 1}})
    assert abm.check(market, {"bo": "p2"}).reasons["maximum"] == [
        "ann could take p1 (1st choice), which has a free seat once bo gives up a place in the "
        "group Ash, instead of no house.",
        "bo could take p3 (1st choice), which has a free seat, instead of p2 (1st choice).",
    ]


def test_a_question_too_large_for_the_exact_search_is_undecided(monkeypatch):
    market = abm.Market({"ann": ["p1"], "bo": ["p1"]}, capacities=2).with_rules(minimums={"p1": 2})
    assert abm.check(market, {}).improvement == {"ann": "p1", "bo": "p1"}
    monkeypatch.setattr(_limits, "AUDIT_PROGRAM_ENTRIES", 1)
    verdict = abm.check(market, {})
    assert (verdict.pareto_optimal, verdict.maximum, verdict.reasons) == (None, None, {})
    assert verdict.to_dict()["undecided"] == ["pareto_optimal", "maximum"]
    assert "Pareto optimal: undecided" in str(verdict)
    assert abm.check(market, {"ann": "p1", "bo": "p1"}).pareto_optimal is True
