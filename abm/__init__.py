"""Agent-based simulation of house markets.

>>> import abm
>>> market = abm.Market({"ann": ["loft"], "bo": ["attic"]}, {"ann": "attic", "bo": "loft"})
>>> abm.solve(market).allocation
{'ann': 'loft', 'bo': 'attic'}
"""

from typing import TYPE_CHECKING

from abm._errors import MarketError, MarketWarning
from abm._legacy import serve_old_modules as _serve_old_modules
from abm._utils._lazy import lazy_names as _lazy_names

if TYPE_CHECKING:
    from abm import agents, analysis, mechanisms, models, theory
    from abm import app as app
    from abm.audit._verdict import Verdict, check
    from abm.cultures import generate
    from abm.experiments._store._read import load_results
    from abm.experiments._sweep import sweep
    from abm.market._market import Market
    from abm.measures._outcome import Outcome
    from abm.procedures._explain import explain
    from abm.procedures._odds import odds
    from abm.procedures._solve import solve
    from abm.reading._pairs import read_allocation
    from abm.reading._read import read_market
    from abm.writing._outcomes import write_outcome

__version__ = "0.3.0"
_serve_old_modules()

__all__ = [
    "Market",
    "MarketError",
    "MarketWarning",
    "Outcome",
    "Verdict",
    "agents",
    "analysis",
    "check",
    "explain",
    "generate",
    "load_results",
    "mechanisms",
    "models",
    "odds",
    "read_allocation",
    "read_market",
    "solve",
    "sweep",
    "theory",
    "write_outcome",
]

_HOMES = {
    "Market": "abm.market._market",
    "Outcome": "abm.measures._outcome",
    "Verdict": "abm.audit._verdict",
    "agents": "abm.agents",
    "analysis": "abm.analysis",
    "app": "abm.app",  # not in __all__, since it needs an extra
    "check": "abm.audit._verdict",
    "explain": "abm.procedures._explain",
    "generate": "abm.cultures",
    "load_results": "abm.experiments._store._read",
    "mechanisms": "abm.mechanisms",
    "models": "abm.models",
    "odds": "abm.procedures._odds",
    "read_allocation": "abm.reading._pairs",
    "read_market": "abm.reading._read",
    "solve": "abm.procedures._solve",
    "sweep": "abm.experiments._sweep",
    "theory": "abm.theory",
    "write_outcome": "abm.writing._outcomes",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name
    __getattr__ = _lazy_names(__name__, _HOMES)
