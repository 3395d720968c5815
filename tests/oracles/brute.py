"""The definitions, by exhaustive search. Nothing here calls the package's algorithms."""

from collections import Counter
from itertools import combinations, permutations


def tiers(market, agent):
    found = [item if isinstance(item, list) else [item] for item in market.preferences[agent]]
    own = market.endowment.get(agent)
    return found + [[own]] * (own is not None and all(own not in tier for tier in found))


def ranks(market, tiers=tiers):
    table = {}
    for agent in market.agents:
        table[agent], ahead = Counter(), 0
        for tier in tiers(market, agent):
            table[agent].update(dict.fromkeys(tier, len(market.houses) - ahead))
            ahead += len(tier)
    return table


def choice(market, agent, house):
    return next((n for n, tier in enumerate(tiers(market, agent), 1) if house in tier), None)


def allocations(market):
    rank = ranks(market)
    found = [()]
    for agent in market.agents:
        found = [
            (*taken, house)
            for taken in found
            for house in (None, *rank[agent])
            if house is None or taken.count(house) < market.capacities[house]
        ]
    return (dict(zip(market.agents, houses, strict=True)) for houses in found)


def placed(allocation):
    return sum(house is not None for house in allocation.values())


def gains(rank, new, old):
    return [rank[agent][house] - rank[agent][old.get(agent)] for agent, house in new.items()]


def dominates(rank, new, old):
    changes = gains(rank, new, old)
    return min(changes) >= 0 and max(changes) > 0


def rational(market):
    rank = ranks(market)
    return [a for a in allocations(market) if min(gains(rank, a, market.endowment)) >= 0]


def pareto_optimal(market):
    rank, everything = ranks(market), list(allocations(market))
    scores = {id(a): tuple(rank[agent][house] for agent, house in a.items()) for a in everything}
    front = []
    for score in sorted(set(scores.values()), key=sum, reverse=True):
        if not any(all(x >= y for x, y in zip(best, score, strict=True)) for best in front):
            front.append(score)
    return [a for a in everything if scores[id(a)] in front]


def verdicts(market, allocation):
    rank = ranks(market)
    is_rational = min(gains(rank, allocation, market.endowment)) >= 0
    found = {
        "individually_rational": is_rational,
        "pareto_optimal": not any(dominates(rank, a, allocation) for a in allocations(market)),
        "swap_stable": not any(
            min(gains(rank, {a: allocation[b], b: allocation[a]}, allocation)) > 0
            for a, b in combinations(market.agents, 2)
        ),
        "maximum": placed(allocation) == max(map(placed, rational(market)))
        if is_rational
        else None,
        "core": None,
        "weak_core": None,
    }
    if market.is_housing_market:
        deals = [
            dict(zip(group, houses, strict=True))
            for size in range(1, len(market.agents) + 1)
            for group in combinations(market.agents, size)
            for houses in permutations(market.endowment[agent] for agent in group)
        ]
        found["core"] = not any(dominates(rank, deal, allocation) for deal in deals)
        found["weak_core"] = not any(min(gains(rank, deal, allocation)) > 0 for deal in deals)
    return found


def fits_axis(market, axis):
    for agent in market.agents:
        places = []
        for tier in tiers(market, agent):
            places += map(axis.index, tier)
            if max(places) - min(places) + 1 != len(places):
                return False
    return True
