import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.mechanisms import PROCEDURES
from tests import brute
from tests.support import example, markets, markets_for


@pytest.mark.parametrize("name", PROCEDURES)
@settings(max_examples=20)
@given(st.data())
def test_every_better_house_is_explained(name, data):
    market = data.draw(markets_for(name))
    outcome, rank = abm.solve(market, name, 0), brute.ranks(market)
    for agent, own in outcome.allocation.items():
        reasons = abm.explain(outcome, agent)
        assert set(reasons) == {
            house for house in rank[agent] if rank[agent][house] > rank[agent][own]
        }
        for holder, house in outcome.allocation.items():
            assert house not in reasons or str(holder) in reasons[house]


@given(markets())
def test_what_an_optimum_would_lose_is_exact(market):
    outcome, rank = abm.solve(market, "max-ark-ir"), brute.ranks(market)
    placed, total = outcome.measures["placed"], outcome.measures["rank_sum"]
    for agent in market.agents:
        for house, reason in abm.explain(outcome, agent).items():
            forced = [each for each in brute.rational(market) if each[agent] == house]
            scores = [
                (brute.placed(each), sum(rank[a][h] for a, h in each.items())) for each in forced
            ]
            if not scores:
                assert "no seats" in reason or "leave a tenant worse off" in reason
            elif max(scores)[0] < placed:
                assert f"would place {max(scores)[0]} agent" in reason
            else:
                assert (
                    f"from {total} to {max(scores)[1]}" if max(scores)[1] < total else "tie"
                ) in reason


def test_reasons_name_what_decided():
    market = example("five-agents")
    assert (
        "a2 got it in deal 1 with a1, leaving h1"
        in abm.explain(abm.solve(market, "ttc"), "a5")["h5"]
    )
    assert (
        "No holder would gain by swapping it for h2"
        in abm.explain(abm.solve(market, "c2-rra"), "a5")["h4"]
    )
    picked = abm.solve(example("two-sizes"), "serial-dictatorship")
    assert abm.explain(picked, "a2") == {
        "h1": "a1 has it. In priority order, a1 picked 1st and a2 2nd."
    }
