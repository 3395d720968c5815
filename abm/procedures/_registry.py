"""Every built-in procedure. The command line, the page, sweeps and the docs all read this."""

import re
from collections.abc import Mapping
from types import MappingProxyType

from abm._base._batch import Batch, BatchRun
from abm._base._procedure import EFFICIENT, Procedure
from abm._errors import require_known
from abm.dynamics import _swaps
from abm.market._market import Market
from abm.market._rules import ALL_RULES
from abm.mechanisms.lotteries import _serial
from abm.mechanisms.optima import _max_pareto, _min_pareto, _optima
from abm.mechanisms.picking import _dictatorship
from abm.mechanisms.trading import _crawler, _ties, _ttc
from abm.models._protocols import _procedures


class Auto(Procedure):
    name = "auto"
    title = "Whichever suits the market"
    summary = "With tenants: ttc, or hpo if there are ties. Without, or with rules: max-ark-ir."
    honours = ALL_RULES
    guarantees = EFFICIENT
    batched = True

    def chosen_for(self, market: Market) -> Procedure:
        return choose_for(market)[0]

    def run_batch(self, batch: Batch) -> BatchRun:
        return _ttc.TopTradingCycles().run_batch(batch)


def choose_for(market: Market) -> tuple[Procedure, str]:
    """What "auto" runs, and why."""
    if market.has_rules:
        return _optima.BestAverageRational(), "there are rules to keep"
    if not market.has_tenants:
        return _optima.BestAverageRational(), "nobody holds a house yet"
    if market.has_ties:
        return _ties.HighestPriorityObject(), "there are tenants, and some lists have ties"
    return _ttc.TopTradingCycles(), "there are tenants, and no list has a tie"


_BUILT_IN = (
    _swaps.AgentsInTurn(),
    _swaps.PairsInTurn(),
    _swaps.RandomSwaps(),
    _swaps.NewFirst(),
    _swaps.WorstFirst(),
    _swaps.RandomCycles(),
    _ttc.TopTradingCycles(),
    _crawler.Crawler(),
    _crawler.CrawlerFromTheRight(),
    _ties.HighestPriorityObject(),
    _ties.AbsorbingSets(),
    _ties.ShortestPaths(),
    _ties.CommonOrdering(),
    _dictatorship.SerialDictatorship(),
    _dictatorship.RandomPriority(),
    _serial.ProbabilisticSerial(),
    _max_pareto.MaxPareto(),
    _min_pareto.MinPareto(),
    _optima.RankMaximal(),
    _optima.BestAverageRational(),
    _optima.BestAverage(),
    _optima.BestWorstRational(),
    _optima.BestWorst(),
    _optima.MostTrades(),
    _optima.BestWelfare(),
    _procedures.LasVegas(),
    _procedures.Coloring(),
    Auto(),
)

PROCEDURES: Mapping[str, Procedure] = MappingProxyType({each.name: each for each in _BUILT_IN})


def look_up(name: str) -> Procedure:
    longer_cycles = re.fullmatch(r"c([4-9]|[1-9][0-9]{1,7})-u", str(name))
    if longer_cycles:
        return _swaps.cycles_of_up_to(int(longer_cycles[1]))
    require_known("procedure", name, PROCEDURES)
    return PROCEDURES[name]


def is_built_in(procedure: Procedure) -> bool:
    return type(procedure) in (*map(type, _BUILT_IN), _optima.InShortCycles)
