"""abm compare: several procedures on one market."""

from pathlib import Path
from typing import Any

import click

from abm.cli._inputs import (
    json_flag,
    load_market,
    load_network,
    market_flags,
    network_flag,
    settled_seed,
)
from abm.cli._procedures import load_procedure, several_flag
from abm.cli._screen import show, show_json, show_table


@click.command()
@several_flag
@json_flag
@network_flag
@market_flags
def compare(
    file: Path | None,
    seed: int | None,
    names: tuple[str, ...],
    as_json: bool,
    network: str | None,
    **flags: Any,
) -> None:
    """Run every procedure that fits, side by side."""
    from abm.cli import _telling
    from abm.experiments import _compare

    procedures = list(map(load_procedure, names))
    seed = settled_seed(seed)
    market = load_market(file, seed, flags)
    comparison = _compare.compare(market, seed, procedures, load_network(network, market))
    if as_json:
        show_json({"seed": seed, **comparison._asdict()})
    else:
        _telling.show_market(market, seed)
        show()
        show_table(list(_compare.HEADINGS.values()), map(_compare.cells, comparison.rows))
        show("", _compare.LEGEND, *comparison.notes)
        if comparison.left_out:
            show(f"Do not fit: {', '.join(comparison.left_out)}. Run one to see why.")
