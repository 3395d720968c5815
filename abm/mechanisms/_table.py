"""The one table of procedures. The command line, the page, sweeps and the docs all read it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from types import MappingProxyType
from typing import Any

from abm._errors import require_known
from abm._words import in_words

TENANTS = "tenants"
NO_TENANTS = "no tenants"
NO_TIES = "no ties"
HOUSING_MARKET = "housing market"
SINGLE_PEAKED = "single-peaked"


@dataclass(frozen=True)
class Procedure:
    """What a procedure does, needs and guarantees.

    `kind` is "dynamic", "broker" or "protocol". `guarantees` holds names of verdicts, and
    "strategy_proof"; the cores apply to housing markets only. `options` are keywords of
    `abm.solve`. The result of a `random` procedure depends on the seed.
    """

    name: str
    kind: str
    summary: str
    _home: str  # "module:function", imported when first run so that listing stays quick
    needs: tuple[str, ...] = ()
    guarantees: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    random: bool = False

    def _runner(self) -> Callable[..., Any]:
        module, _, function = self._home.partition(":")
        return getattr(import_module(module, __package__), function)

    def _promises(self) -> str:
        return ", ".join(map(in_words, self.guarantees))


_EFFICIENT = ("individually_rational", "pareto_optimal")
_HONEST = (*_EFFICIENT, "strategy_proof")
_LARGEST = (*_EFFICIENT, "maximum")
_CORE = (*_HONEST, "core")
_WEAK_CORE = (*_HONEST, "weak_core")
_STRICT_HOUSING = (HOUSING_MARKET, NO_TIES)


def _dynamic(name: str, summary: str, random: bool = False) -> Procedure:
    stable = ("individually_rational", "swap_stable")
    return Procedure(
        name,
        "dynamic",
        summary,
        "abm.dynamics._driver:run",
        (TENANTS,),
        stable,
        ("network",),
        random,
    )


def _broker(name: str, summary: str, home: str, **more: Any) -> Procedure:
    return Procedure(name, "broker", summary, home, **more)


def _protocol(name: str, summary: str) -> Procedure:
    # Protocols are Mesa models: the one place where the table names code of a later layer.
    home = "abm.models._runs:run_protocol"
    return Procedure(name, "protocol", summary, home, _STRICT_HOUSING, _CORE)


_ROWS = [
    _dynamic("c2-rra", "Swaps; each agent in turn meets every later one."),
    _dynamic("c2-rrp", "Swaps; pairs meet in turn, those closest in priority first."),
    _dynamic("c2-u", "Swaps, drawn uniformly from all improving ones.", random=True),
    _dynamic("c2-pn", "Random swaps, first between agents who have not traded yet.", random=True),
    _dynamic("c2-pw", "Swaps; the worst-off agent who can improve goes first."),
    _dynamic("c3-u", "Cycles of 2 or 3 agents, drawn uniformly; also c4-u, c5-u, …", random=True),
    _broker(
        "ttc",
        "Top Trading Cycles: all point at their best house left, and cycles trade.",
        "abm.mechanisms.trading._ttc:run",
        needs=(NO_TIES,),
        guarantees=_CORE,
    ),
    *(
        _broker(
            name,
            f"Bade's Crawler: from the {side}, the first agent who will not pass picks.",
            "abm.mechanisms.trading._crawler:run",
            needs=(*_STRICT_HOUSING, SINGLE_PEAKED),
            guarantees=_HONEST,
        )
        for name, side in (("crawler", "left"), ("crawler-rtl", "right"))
    ),
    _broker(
        "hpo",
        "Trading cycles with ties, settled by the highest-priority house.",
        "abm.mechanisms.trading._ties:run_hpo",
        guarantees=_WEAK_CORE,
    ),
    _broker(
        "ttas",
        "Trading cycles with ties, within absorbing sets; can be slow.",
        "abm.mechanisms.trading._ties:run_ttas",
        needs=(HOUSING_MARKET,),
        guarantees=_WEAK_CORE,
        options=("max_steps",),
    ),
    _broker(
        "tcrp",
        "Trading cycles with ties, along shortest paths to unsatisfied agents.",
        "abm.mechanisms.trading._ties:run_tcrp",
        needs=(HOUSING_MARKET,),
        guarantees=_WEAK_CORE,
    ),
    _broker(
        "common-ordering",
        "Trading cycles with ties, settled by orders of agents and houses that you give.",
        "abm.mechanisms.trading._ties:run_common_ordering",
        needs=(HOUSING_MARKET,),
        guarantees=_WEAK_CORE,
        options=("agent_order", "house_orders"),
    ),
    _broker(
        "serial-dictatorship",
        "Agents pick in priority order.",
        "abm.mechanisms.picking._dictatorship:run_serial",
        needs=(NO_TENANTS,),
        guarantees=_HONEST,
        options=("agent_order",),
    ),
    _broker(
        "random-priority",
        "Agents pick in an order drawn by lot.",
        "abm.mechanisms.picking._dictatorship:run_random",
        needs=(NO_TENANTS,),
        guarantees=_HONEST,
        random=True,
    ),
    _broker(
        "max-pareto",
        "A largest Pareto-optimal matching in which no tenant loses.",
        "abm.mechanisms.optima._max_pareto:run",
        guarantees=_LARGEST,
    ),
    _broker(
        "min-pareto",
        "A smallest Pareto-optimal matching in which no tenant loses, within a time limit.",
        "abm.mechanisms.optima._min_pareto:run",
        needs=(NO_TIES,),
        guarantees=_EFFICIENT,
        options=("time_limit",),
    ),
    _broker(
        "rank-maximal",
        "Most first choices, then most second choices, and so on; no tenant loses.",
        "abm.mechanisms.optima._optima:run",
        guarantees=_EFFICIENT,
    ),
    *(
        _broker(
            name + suffix,
            f"Most agents placed, then {aim}; {tenants}.",
            "abm.mechanisms.optima._optima:run",
            guarantees=guarantees,
        )
        for name, aim in (("max-ark", "the best average rank"), ("max-mrk", "the best worst rank"))
        for suffix, tenants, guarantees in (
            ("-ir", "no tenant loses", _LARGEST),
            ("", "tenants may lose", ("pareto_optimal",)),
        )
    ),
    _protocol("ttc-las-vegas", "TTC by messages between agents, who find cycles by coin flips."),
    _protocol("ttc-coloring", "TTC by messages between agents, who find cycles by colouring."),
    _broker(
        "auto",
        "With tenants: ttc, or hpo if there are ties. Without: max-ark-ir.",
        "",
        guarantees=_EFFICIENT,
    ),
]

PROCEDURES: Mapping[str, Procedure] = MappingProxyType({row.name: row for row in _ROWS})


def deal_size(name: str) -> int:
    """The most agents in one deal of a dynamic."""
    return int(name[1 : name.index("-")])


def is_optimum(name: str) -> bool:
    """Whether a procedure jumps to a result that is best by some measure."""
    return name in PROCEDURES and name.startswith(("max-", "min-", "rank-"))


def look_up(name: Any) -> Procedure:
    if (
        isinstance(name, str)
        and name not in PROCEDURES
        and re.fullmatch(r"c([4-9]|[1-9][0-9]{1,7})-u", name)
    ):
        summary = f"Cycles of 2 to {deal_size(name)} agents, drawn uniformly."
        return replace(PROCEDURES["c3-u"], name=name, summary=summary)
    require_known("procedure", name, PROCEDURES)
    return PROCEDURES[name]


def custom_rule(name: str) -> Procedure:
    """The row of a user's `SelectionRule`: Theorems 1 and 2 hold for any that ends."""
    return _broker(
        name,
        "Trading cycles with ties, settled by your own rule.",
        "abm.mechanisms.trading._ties:run_custom",
        needs=(HOUSING_MARKET,),
        guarantees=(*_EFFICIENT, "weak_core"),
        options=("max_steps",),
    )
