"""The optima against libraries that find some optimum, with no regard to priority."""

import resource
import tempfile
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import abm
from benchmarks import markets
from benchmarks.measure import agree, row, seconds

HEADINGS = ("work", "CPU time", "against", "its CPU time", "speed-up")


def _cpu_seconds():
    """Children count too, since a peer runs its solver as one."""
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _compare(work, ours, against, theirs, repeats=2):
    ours()  # compiles
    results, best = [None, None], [float("inf")] * 2
    for _ in range(repeats):
        for side, run in enumerate((ours, theirs)):
            began = _cpu_seconds()
            results[side] = run()
            best[side] = min(best[side], _cpu_seconds() - began)
    agree(*results)
    row(work, seconds(best[0]), against, seconds(best[1]), f"{best[1] / best[0]:.3g}")


def _max_ark_ir(market):
    outcome = abm.solve(market, "max-ark-ir")
    agree(outcome.details.get("proved", True), True)
    return int((outcome.assignment >= 0).sum()), int(outcome.ranks.sum())


def _by_or_tools(market):
    """The same aims as a flow of the least cost among the largest. All or none are tenants."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    (lists, endowment, capacity), rules = market.arrays, market.rule_arrays
    n, houses, groups = len(endowment), len(capacity), len(rules.group_capacity)
    agent = np.repeat(np.arange(n), np.diff(lists.start))
    ahead = lists.ahead if market.has_ties else np.arange(len(agent)) - lists.start[agent]
    worst, own = np.full(n, houses), lists.house == endowment[agent]
    worst[agent[own]] = ahead[own]
    usable, flow, sink = ahead <= worst[agent], SimpleMinCostFlow(), n + houses + groups

    def add(*columns):
        columns = map(np.ascontiguousarray, np.broadcast_arrays(*columns))
        flow.add_arcs_with_capacity_and_unit_cost(*columns)

    add(agent[usable], n + lists.house[usable], 1, ahead[usable])
    above = np.where(rules.group < 0, sink, n + houses + rules.group)
    add(n + np.arange(houses), above, capacity, 0)
    add(n + houses + np.arange(groups), sink, rules.group_capacity, 0)
    flow.set_nodes_supplies(np.append(np.arange(n), sink), np.append(np.ones(n, int), -n))
    agree(flow.solve() if market.has_tenants else flow.solve_max_flow_with_min_cost(), flow.OPTIMAL)
    return flow.maximum_flow(), flow.maximum_flow() * houses - flow.optimal_cost()


def _against_or_tools(work, market):
    if not find_spec("ortools"):
        print("Skipped: OR-Tools is not installed.")
        return
    theirs = partial(_by_or_tools, market)
    _compare(f"`max-ark-ir`, {work}", partial(_max_ark_ir, market), "OR-Tools' flow", theirs)


def optimum_for_tenants():
    n = 100_000
    orders, endowment = markets.random_choices(n, n), np.random.default_rng(1).permutation(n)
    _against_or_tools("100,000 tenants with 10 choices", abm.Market.from_array(orders, endowment))
    tied = {agent: [houses[:5], houses[5:]] for agent, houses in enumerate(orders.tolist())}
    market = abm.Market(tied, dict(enumerate(endowment.tolist())), range(n))
    _against_or_tools("the same in two ties of 5", market)


def optimum_with_groups():
    market = abm.Market.from_array(markets.popular_choices(50_000, 500, 10), capacities=150)
    work = "50,000 students, 500 courses in 100 groups"
    _against_or_tools(work, market.with_rules(groups=markets.supervisors(500, 500)))


def _by_matchingproblems(orders, groups):
    from matchingproblems.solver import Solver

    (students, _), projects = orders.shape, 5 * len(groups)
    lines = [f"{students} {projects} {len(groups)}"]
    lines += [f"{s}: {' '.join(map(str, houses))}" for s, houses in enumerate(orders + 1, 1)]
    lines += [f"{p + 1}: 2: 4: {p % len(groups) + 1}" for p in range(projects)]
    lines += [f"{name + 1}: 0: 0: {group['capacity']}:" for name, group in groups.items()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.txt")
        path.write_text("\n".join(lines) + "\n")
        solver = Solver(["-f", str(path), "-na", "3", "-pc", "-maxsize", "1", "-mincost", "2"])
    solver.solve()
    taken = [pair for pairs in solver.model.pairs for pair in pairs if pair.lp_var.varValue > 0.5]
    return len(taken), sum(projects + 1 - pair.rank_student for pair in taken)


def optimum_with_minimums():
    if not find_spec("matchingproblems"):
        # Its pin of NumPy 1.26 conflicts with pandas and OR-Tools, so no extra can declare it.
        print("Skipped. First run: pip install --no-deps matchingproblems==1.2 pulp==2.9.0")
        return
    for choices in (5, 10):
        orders, groups = markets.popular_choices(500, 200, choices), markets.supervisors(200, 15)
        market = abm.Market.from_array(orders, houses=200, capacities=4)
        market = market.with_rules(groups=groups, minimums=dict.fromkeys(range(200), 2))
        _compare(
            f"`max-ark-ir`, proved: 500 students, {choices} of 200 projects for 2 to 4, 40 groups",
            partial(_max_ark_ir, market),
            "`matchingproblems` 1.2",
            partial(_by_matchingproblems, orders, groups),
        )


def optima_for_ratios():
    from scipy.optimize import linear_sum_assignment

    from abm._base._batch import Batch
    from abm.mechanisms.optima._square import best_of_batch

    drawn = [abm.generate(60, "up-sp", seed).arrays for seed in range(1000)]
    orders = np.array([each.lists.house.reshape(60, 60) for each in drawn])
    batch = Batch(orders, np.array([each.endowment for each in drawn]), np.arange(1000))
    centred = batch.rank.mean(axis=1, keepdims=True).round() - batch.rank  # SciPy is quicker so

    def by_scipy():
        held = np.array([linear_sum_assignment(costs)[1] for costs in centred])
        return batch.ranks_of(held).sum(axis=1).tolist()

    work = "The best `rank_sum` and `mrk` of 1,000 markets, n = 60"
    _compare(work, lambda: best_of_batch(batch)[0].tolist(), "SciPy, the sum alone", by_scipy, 5)


CASES = (optimum_for_tenants, optimum_with_groups, optimum_with_minimums, optima_for_ratios)
