"""`max_cycle` on a kidney pool of 256 pairs, beside kep_solver."""

from pathlib import Path

import numpy as np

import abm
from benchmarks.measure import agree, race, row, seconds

HEADINGS = ("short cycles", "abm", "kep_solver", "speed-up")
POOL = Path(__file__).parents[2] / "shared" / "data" / "kidney" / "00036-00000151.wmd"


def _ours(edges, pairs):
    wants = {pair: edges[edges[:, 1] == pair, 0].tolist() for pair in pairs}
    lists = {pair: [wanted] if wanted else [] for pair, wanted in wants.items()}
    market = abm.Market(lists, {pair: pair for pair in pairs})
    outcome = abm.solve(market, "max-trades", max_cycle=3, time_limit=120)
    agree(outcome.details["proved"], True)
    return sum(map(len, outcome.deals))


def _theirs(edges, pairs):
    from kep_solver.entities import Donor, Instance, Transplant
    from kep_solver.model import TransplantCount
    from kep_solver.programme import Programme

    instance = Instance()
    donors = {pair: Donor(str(pair)) for pair in pairs}
    for pair, donor in donors.items():
        donor.recipient = instance.recipient(str(pair))
        donor.recipient.addDonor(donor)
        instance.addDonor(donor)
    for giver, taker, _ in edges.tolist():
        instance.addTransplant(Transplant(donors[giver], instance.recipient(str(taker)), 1.0))
    solution, _ = Programme([TransplantCount()], 3, 0, "", full_details=False).solve_single(
        instance
    )
    return round(solution.values[0])


def kidney_pool():
    if not POOL.exists():
        print("The kidney pool is not here: it is file 151 of PrefLib's set 00036.")
        return
    edges = np.loadtxt(POOL, delimiter=",").astype(int)
    pairs = range(1, edges.max() + 1)
    trades, times = race(lambda: _ours(edges, pairs), lambda: _theirs(edges, pairs), repeats=2)
    agree(*trades)
    row("256 pairs, cycles of 3, proved", *map(seconds, times), f"{times[1] / times[0]:.2g}")


CASES = (kidney_pool,)
