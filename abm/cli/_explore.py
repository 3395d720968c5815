"""abm explore: reachable outcomes and profitable lies."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from abm._errors import MarketError
from abm._words import count
from abm.cli._inputs import (
    json_flag,
    load_market,
    market_flags,
    settled_seed,
)
from abm.cli._procedures import load_procedure, several_flag
from abm.cli._screen import show, show_json, show_table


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
    from abm.cli import _telling
    from abm.files._write import as_text
    from abm.theory import _explore

    procedures = list(map(load_procedure, names))
    seed = settled_seed(seed)
    market = load_market(file, seed, flags)
    rows, prices = _explore.reachable(market, k, limit) if market.has_tenants else ([], {})
    lies = {
        name: _lie_in_words(found)
        for name, found in _explore.lies(market, procedures, limit).items()
    }
    if as_json:
        outcomes = [row | {"allocation": as_text(row["allocation"])} for row in rows]
        finite = {name: price if price < float("inf") else None for name, price in prices.items()}
        show_json(
            {"seed": seed, "stable_outcomes": outcomes, "price_of_anarchy": finite, "lies": lies}
        )
        return
    _telling.show_market(market, seed if file is None or flags["endowment"] == "random" else None)
    if rows:
        _show_reachable(rows, prices, k)
    else:
        show("Nobody holds a house, so there is nothing to swap. See --endowment random.")
    show("", "Who gains by lying:", *(f"  {name}: {text}" for name, text in lies.items()))


def _show_reachable(rows: list[dict[str, Any]], prices: Mapping[str, float], k: int) -> None:
    deals = "Swaps" if k == 2 else f"Deals of up to {k} agents"
    show(f"{deals} can end in {count(len(rows), 'stable outcome')}.")
    shown = rows if len(rows) <= 12 else rows[:6] + rows[-6:]
    show_table(
        ("rank_sum", "mrk", "Pareto optimal", "agent: house"),
        (
            (
                row["rank_sum"],
                row["mrk"],
                "yes" if row["pareto_optimal"] else "no",
                ", ".join(f"{a}: {h}" for a, h in row["allocation"].items() if h is not None),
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


def _lie_in_words(found: Any) -> str:
    if found is None:
        return "no lie pays."
    if isinstance(found, MarketError):
        return "unknown: the search reached its limit. Raise --limit, or use a smaller market."
    return (
        f"{found.agent} gains by reporting {found.report}: its expected rank rises "
        f"from {float(found.truthful_rank):.4g} to {float(found.lying_rank):.4g}."
    )
