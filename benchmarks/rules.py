"""What an organiser's rules cost picking and the audit."""

from functools import partial

import abm
from benchmarks import markets
from benchmarks.measure import agree, race, ratio
from benchmarks.ratios import HEADINGS

__all__ = ["CASES", "HEADINGS"]


def _picked_and_audited(market):
    outcome = abm.solve(market, "serial-dictatorship")
    return abm.check(market, outcome).pareto_optimal


def picking_under_rules():
    orders = markets.random_choices(500_000, 50_000)
    plain = abm.Market.from_array(orders, capacities=10)
    ruled = plain.with_rules(
        groups={g: {"houses": range(5 * g, 5 * g + 5), "capacity": 40} for g in range(10_000)},
        fixed={agent: agent for agent in range(0, 50_000, 10)},
        forbidden=[(agent, orders[agent, 0]) for agent in range(1, 500_000, 10)],
    )
    verdicts, (ours, theirs) = race(*(partial(_picked_and_audited, m) for m in (ruled, plain)))
    agree(verdicts, [True, True])
    work = "`serial-dictatorship` and its audit, 500,000 × 10, with groups and pairs"
    ratio(work, ours, "the same without rules", theirs)


CASES = [picking_under_rules]
