"""Who is still in the market between two deals of trading with ties, against the definition."""

import numpy as np
import pytest

import abm
from abm.market._base_outcome import deals_of
from abm.market._views import tiers_of
from abm.mechanisms.trading import _state
from abm.mechanisms.trading._ties import tops_under_ties


def literal_tops(market, held, trading):
    """An agent stays if best houses lead from it to a free seat, or to one who will yet trade."""
    free = {house for house, seats in market.capacities.items() if seats > held.count(house)}
    remaining = set(market.agents)
    while True:
        present = free | {held[agent] for agent in remaining}
        tops = {}
        for agent in remaining:
            left = [[h for h in tier if h in present] for tier in tiers_of(market, agent)]
            tops[agent] = next(filter(None, left), [-1])
        staying = set(trading) | {agent for agent in remaining if held[agent] not in tops[agent]}
        for _ in remaining if staying else ():
            in_play = (free | {held[agent] for agent in staying}) - {-1}
            staying |= {agent for agent in remaining if in_play.intersection(tops[agent])}
        if staying == remaining:
            return tops
        remaining = staying


def drawn_market(seed, procedure):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 16))
    shape = {"tiers": int(rng.integers(1, 5)), "length": int(rng.integers(1, 8))}
    if procedure == "hpo":
        shape["m"] = int(rng.integers(1, 9))
        shape["capacity"] = int(rng.integers(1, 6))
        shape["tenants"] = float(rng.choice([0.5, 0.8, 1]))
    market = abm.generate(n, "ic", seed, **shape)
    return market.with_rules(unlisted="last") if seed % 5 == 0 else market


@pytest.mark.parametrize(("procedure", "many_seats"), [("hpo", 0), ("hpo", 30), ("ttas", 30)])
def test_before_each_deal(procedure, many_seats, monkeypatch):
    monkeypatch.setattr(_state, "_MANY_SEATS", many_seats)
    for seed in range(60):
        market = drawn_market(seed, procedure)
        deals = deals_of(abm.solve(market, procedure))
        for made in deals.start.tolist():
            held = market.arrays.endowment.copy()
            for agent, house in zip(deals.agent[:made], deals.house[:made], strict=True):
                held[agent] = house
            trading = deals.agent[made:].tolist()
            expected = literal_tops(market, held.tolist(), trading)
            assert tops_under_ties(market, held, trading) == expected
