"""abm explore: reachable outcomes and profitable lies."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from abm._errors import MarketError
from abm._utils._words import count
from abm.cli._inputs import (
    json_flag,
    load_market,
    market_flags,
    settled_seed,
)
from abm.cli._procedures import load_procedure, several_flag
from abm.cli._screen import show, show_json, show_table

if TYPE_CHECKING:
    from abm._base._procedure import Procedure
    from abm.market._market import Market
    from abm.theory._explore import End, LieSearchResult

_SHOWN_AT_EACH_END = 6  # which the line under the table spells out


@click.command()
@several_flag
@click.option("-k", default=2, show_default=True, help="The most agents in one deal.")
@click.option(
    "--limit", default=200_000, show_default=True, help="Steps that each search may take."
)
@json_flag
@market_flags
def explore(
    file: Path | None,
    seed: int | None,
    names: tuple[str, ...],
    k: int,
    limit: int,
    as_json: bool,
    **flags: Any,
) -> None:
    """Show what swaps can reach, and who gains by lying.

    The searches are exponential: use up to about 7 agents, as with -n 5.
    """
    from abm.cli import _formatting
    from abm.theory import _explore
    from abm.writing._tables import as_text

    procedures = list(map(load_procedure, names))
    seed = settled_seed(seed)
    market = load_market(file, seed, flags, *procedures)
    no_swaps = _why_no_swaps(market)
    ends, prices = ([], {}) if no_swaps else _explore.reachable(market, k, limit)
    findings = _explore.lies(market, procedures or _explore.usual_procedures(market), limit)
    lies = {asked.name: _lie_in_words(market, asked, found) for asked, found in findings}
    if as_json:
        outcomes = [end._asdict() | {"allocation": as_text(end.allocation)} for end in ends]
        finite = {name: price if price < float("inf") else None for name, price in prices.items()}
        show_json(
            {"seed": seed, "stable_outcomes": outcomes, "price_of_anarchy": finite, "lies": lies}
        )
        return
    drawn = file is None or flags["endowment"] == "random"
    _formatting.show_market(market, seed if drawn else None)
    if no_swaps:
        show(no_swaps)
    else:
        _show_reachable(ends, prices, k)
    show("", "Who gains by lying:", *(f"  {name}: {text}" for name, text in lies.items()))


def _show_reachable(rows: "list[End]", prices: Mapping[str, float], k: int) -> None:
    deals = "Swaps" if k == 2 else f"Deals of up to {k} agents"
    show(f"{deals} can end in {count(len(rows), 'stable outcome')}.")
    shown = rows
    if len(rows) > 2 * _SHOWN_AT_EACH_END:
        shown = rows[:_SHOWN_AT_EACH_END] + rows[-_SHOWN_AT_EACH_END:]
    show_table(
        ("rank_sum", "mrk", "Pareto optimal", "agent: house"),
        (
            (
                row.rank_sum,
                row.mrk,
                "yes" if row.pareto_optimal else "no",
                ", ".join(f"{a}: {h}" for a, h in row.allocation.items() if h is not None),
            )
            for row in shown
        ),
    )
    if len(shown) < len(rows):
        show("These are the six best and the six worst. --json gives them all.")
    show(
        f"Price of anarchy: {prices['ark']:.3f} in average rank, {prices['mrk']:.3f} in "
        "minimum rank."
    )


def _why_no_swaps(market: "Market") -> str | None:
    if market.has_rules:
        return "Swaps do not honour this market's rules, so they are left out."
    if not market.has_tenants:
        return "Nobody holds a house, so there is nothing to swap. See --endowment random."
    return None


def _lie_in_words(market: "Market", procedure: "Procedure", found: "LieSearchResult") -> str:
    from abm._base._needs import SINGLE_PEAKED

    if found is None:
        found_axis = SINGLE_PEAKED in procedure.needs and market.axis is None
        return "no lie pays, if the axis is fixed beforehand." if found_axis else "no lie pays."
    if isinstance(found, MarketError):
        return "unknown: the search reached its limit. Raise --limit, or use a smaller market."
    if found.gain <= 0:
        honest, lying = (
            float(sum(odds.get(house, 0) for house in found.likelier))
            for odds in (found.truthful_odds, found.lying_odds)
        )
        return (
            f"{found.agent} gains by reporting {found.report} if it cares mostly about getting one "
            f"of {found.likelier}: that chance rises from {honest:.4g} to {lying:.4g}, though its "
            "expected rank does not rise."
        )
    return (
        f"{found.agent} gains by reporting {found.report}: its expected rank rises "
        f"from {float(found.truthful_rank):.4g} to {float(found.lying_rank):.4g}."
    )
