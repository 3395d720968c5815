"""A smallest Pareto-optimal matching, which is NP-hard (Abraham et al., Theorem 2)."""

import time
from typing import Any

import numpy as np

from abm import _limits
from abm._contract._needs import NO_TIES
from abm._contract._procedure import EFFICIENT, Options
from abm._errors import real_number
from abm._jit import Array
from abm.market._market import Market
from abm.market._outcome import Run
from abm.mechanisms._matching import claims_of
from abm.mechanisms.optima._max_pareto import satisfy_coalitions
from abm.mechanisms.optima._optima import Optimum
from abm.mechanisms.trading._ttc import top_trading_cycles

TIME_LIMIT = 10.0


class MinPareto(Optimum):
    """`details["proved"]` says whether the search ended; if not, the best found is returned."""

    name = "min-pareto"
    title = "Smallest Pareto-optimal matching"
    summary = "A smallest Pareto-optimal matching in which no tenant loses, within a time limit."
    needs = (NO_TIES,)
    guarantees = EFFICIENT
    options = ("time_limit",)
    color, marker = "#663333", "2"
    most_entries = _limits.INTEGER_PROGRAM_ENTRIES
    places_most = False

    def run(self, market: Market, seed: int, options: Options) -> Run:
        seconds = real_number("time_limit", options.get("time_limit", TIME_LIMIT))
        deadline = time.monotonic() + seconds
        best = top_trading_cycles(*market.arrays)[0]
        placed = int((best >= 0).sum())
        proved = placed == (market.arrays.endowment >= 0).sum()
        if not proved:
            found, proved = _search(market, best, deadline)
            if found is not None and (found >= 0).sum() < placed:
                best = satisfy_coalitions(market, found)
        return Run(best, details={"proved": bool(proved)})


def _search(market: Market, hint: Array, deadline: float) -> tuple[Array | None, bool]:
    """The smallest matching in which every house that someone would rather have is full.

    Coalitions need no constraint: satisfying them afterwards keeps the size.
    """
    from ortools.sat.python import cp_model

    lists, stop, capacity, must_place = claims_of(market, rational=True)
    model: Any = cp_model.CpModel()
    full = [model.new_bool_var("") for _ in capacity]
    takers: list[list[Any]] = [[] for _ in capacity]
    options, placed = [], []
    for agent in range(len(stop)):
        if time.monotonic() > deadline:
            return None, False
        settled: Any = 0  # whether the agent has this house or a better one
        for house in lists.house[lists.start[agent] : stop[agent]].tolist():
            takes, before, settled = model.new_bool_var(""), settled, model.new_bool_var("")
            model.add(settled == before + takes)
            model.add_bool_or(settled, full[house])
            model.add_hint(takes, bool(hint[agent] == house))
            takers[house].append(takes)
            options.append((agent, house, takes))
        if must_place[agent]:
            model.add(settled == 1)
        placed.append(settled)
    for house, seats in enumerate(capacity.tolist()):
        model.add(sum(takers[house]) <= seats)
        model.add(sum(takers[house]) >= seats * full[house])
    model.minimize(sum(placed))

    solver: Any = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0)
    solver.parameters.num_workers = 1  # several would make the result vary between runs
    solver.parameters.linearization_level = 2
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, False
    assignment = np.full(len(stop), -1, np.int32)
    for agent, house, takes in options:
        if solver.value(takes):
            assignment[agent] = house
    return assignment, status == cp_model.OPTIMAL
