"""The usual shortcut for ties, which ties.toml compares with the rules that respect them."""

import abm


def shuffled_ttc(market, rng):
    """Each agent breaks its ties at random, and then TTC runs."""
    strict = {
        agent: [tier[place] for tier in tiers(order) for place in rng.permutation(len(tier))]
        for agent, order in market.preferences.items()
    }
    broken = abm.Market(strict, endowment=market.endowment, houses=market.houses)
    return abm.solve(broken, "ttc").allocation


def tiers(order):
    return [entry if isinstance(entry, list | tuple) else [entry] for entry in order]
