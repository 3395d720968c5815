"""abm check: audit an allocation."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import abm
from abm._errors import MarketError
from abm.cli._inputs import (
    PATH,
    json_flag,
    load_market,
    reading_flags,
    seed_flag,
    settled_seed,
)
from abm.cli._screen import show, show_json


@click.command()
@click.argument("file", type=PATH)
@click.argument("allocation", type=PATH)
@json_flag
@click.option("--all", "everything", is_flag=True, help="Do not shorten long lists.")
@click.option("--diver", is_flag=True, help="Also run the Diver, for single-peaked markets.")
@seed_flag
@reading_flags
def check(
    file: Path,
    allocation: Path,
    as_json: bool,
    everything: bool,
    diver: bool,
    seed: int | None,
    **flags: Any,
) -> None:
    """Audit ALLOCATION, a table of agent and house.

    The exit status is 1 if it is shown not to be Pareto optimal or individually rational, and 2
    if it breaks a rule.
    """
    from abm.cli import _formatting
    from abm.market._loads import loads_matter
    from abm.writing._outcomes import loads_record
    from abm.writing._tables import as_text

    if flags["endowment"] == "random" and seed is None:
        raise MarketError("To check against a random endowment, give the --seed that drew it.")
    market = load_market(file, settled_seed(seed), flags)
    held = abm.read_allocation(allocation, market, flags["encoding"])
    verdict = abm.check(market, held)
    dive = abm.theory.diver(market, held) if diver else None
    if as_json:
        dived = {"diver": asdict(dive) | {"cycle": as_text(dive.cycle)}} if dive else {}
        loads = {"loads": loads_record(verdict.loads)} if loads_matter(market) else {}
        show_json(as_text(verdict.to_dict() | {"reasons": verdict.reasons}) | loads | dived)
    else:
        _formatting.show_verdict(verdict, witnesses=True)
        if loads_matter(market):
            _formatting.show_loads(verdict.loads, everything)
        if dive:
            found = "Pareto optimal"
            if dive.cycle:
                cycle = ", ".join(map(str, dive.cycle))
                found = f"not Pareto optimal; each wants the next one's house: {cycle}"
            show(f"The Diver, on {dive.bits} bits: {found}.")
    if _formatting.serious_failures(verdict):
        raise SystemExit(1)
