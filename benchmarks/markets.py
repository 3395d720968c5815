"""The markets that the benchmarks run on."""

import numpy as np

import abm


def random_choices(agents, houses, choices=10):
    """Rows of distinct houses, drawn uniformly."""
    rng = np.random.default_rng(0)
    orders = rng.integers(houses, size=(agents, choices), dtype=np.int32)
    rows = np.arange(agents)
    while len(rows := rows[(np.diff(np.sort(orders[rows]), axis=1) == 0).any(axis=1)]):
        orders[rows] = rng.integers(houses, size=(len(rows), choices))
    return orders


def random_tiers(n, tiers=5):
    """Each agent puts every house in a random tier. Returns preferences and an endowment."""
    rng = np.random.default_rng(0)
    lists = {}
    for agent, tier_of in enumerate(rng.integers(tiers, size=(n, n))):
        lists[agent] = [
            t for tier in range(tiers) if (t := np.flatnonzero(tier_of == tier).tolist())
        ]
    return lists, dict(enumerate(rng.permutation(n).tolist()))


def courses(students):
    """Ten choices among one course for every hundred students, with just enough seats."""
    return abm.Market.from_array(random_choices(students, students // 100), capacities=100)


def popular_choices(agents, houses, choices):
    """The k-th house is chosen in proportion to 1/√k."""
    rng, weights = np.random.default_rng(0), np.arange(1, houses + 1) ** -0.5
    return np.argsort(rng.exponential(size=(agents, houses)) / weights, axis=1)[:, :choices]


def supervisors(houses, capacity):
    """Groups of five houses, of all grades of popularity."""
    count = houses // 5
    return {g: {"houses": range(g, houses, count), "capacity": capacity} for g in range(count)}
