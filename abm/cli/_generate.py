"""abm generate: write a random market."""

from pathlib import Path
from typing import Any

import click

from abm.cli._inputs import (
    PATH,
    generating_flags,
    load_market,
    seed_flag,
    settled_seed,
)
from abm.cli._screen import tell


@click.command()
@click.option(
    "--out", required=True, type=PATH, metavar="FILE", help=".csv, .xlsx, .json, or PrefLib .soc."
)
@seed_flag
@generating_flags
def generate(out: Path, seed: int | None, **flags: Any) -> None:
    """Write a random market to a file."""
    from abm.files import _atomic, _write
    from abm.market._views import summary_of

    suffix = _write.suffix_of(out, _write.MARKET_SUFFIXES)
    _atomic.require_writable(out)
    seed = settled_seed(seed)
    market = load_market(None, seed, flags)
    _write.write_generated(market, out)
    tell(f"Wrote {out}: {summary_of(market)}. Seed: {seed}.")
    if suffix in _write.PREFLIB_SUFFIXES:
        tell("Note: PrefLib files hold no endowment, and put agents with equal lists together.")
