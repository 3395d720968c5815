"""abm run: allocate one market."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import abm
from abm.cli._inputs import (
    PATH,
    given,
    input_files,
    json_flag,
    load_market,
    load_network,
    market_flags,
    network_flag,
    settled_seed,
    typed_command,
)
from abm.cli._procedures import (
    household_flag,
    load_household,
    load_procedure,
    option_flag,
    procedure_flag,
    procedure_options,
)
from abm.cli._screen import show, show_json, tell
from abm.reading._options import FILE_OPTIONS

if TYPE_CHECKING:
    from abm.writing._provenance import Provenance


@click.command()
@procedure_flag
@household_flag
@click.option("--out", type=PATH, metavar="FILE", help="Save the result as .csv, .xlsx or .json.")
@json_flag
@click.option("--all", "everything", is_flag=True, help="Do not shorten long tables.")
@click.option(
    "--explain",
    "explained",
    multiple=True,
    metavar="AGENT",
    help="Why this agent got no better house.",
)
@network_flag
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="For min-pareto, with max_cycle, and under minimums.  [default: 10]",
)
@option_flag
@market_flags
def run(
    file: Path | None,
    procedure: str,
    household: str | None,
    seed: int | None,
    out: Path | None,
    as_json: bool,
    everything: bool,
    explained: tuple[str, ...],
    network: str | None,
    time_limit: float | None,
    settings: tuple[str, ...],
    **flags: Any,
) -> None:
    """Allocate a market, from FILE or generated."""
    asked = load_procedure(procedure)
    from abm.cli import _formatting
    from abm.market._loads import loads_matter
    from abm.procedures._solve import resolve
    from abm.writing import _atomic, _outcomes, _tables

    if out is not None:
        _tables.suffix_of(out, _tables.OUTCOME_SUFFIXES)
        _atomic.require_writable(
            out, [*input_files(file, flags), Path(network) if network else None]
        )
    seed = settled_seed(seed)
    market = load_market(file, seed, flags, asked)
    options = given({"network": load_network(network, market), "time_limit": time_limit})
    agents = [market.agent_labels.written(text, "--explain") for text in explained]
    options |= procedure_options(settings)
    if household is None:
        outcome = abm.solve(market, asked, seed, **options)
    else:
        from abm.experiments._compare import outcome_with

        resolve(asked, market, options)  # or an option could be taken for a keyword of the model
        outcome = outcome_with(load_household(household), market, asked, seed, **options)
    verdict = abm.check(market, outcome)
    if out is not None:
        provenance = _provenance(file, seed, flags, network)
        content = _outcomes.outcome_bytes(outcome, out.suffix.lower(), asked, provenance)
        _atomic.write_atomically(out, content)
        tell(f"Wrote {out}.")
    if as_json:
        reasons = {agent: abm.explain(outcome, agent) for agent in agents}
        show_json(
            _outcomes.outcome_record(outcome, verdict, asked)
            | ({"explanations": _tables.as_text(reasons)} if agents else {})
        )
        if outcome.details.get("proved") is False:
            tell(f"Note: {_formatting.NOT_PROVED}")
        return
    drawn = file is None or asked.random or network or market.lots or household
    _formatting.show_market(market, seed if drawn else None)
    _formatting.show_procedure(outcome, asked, everything)
    if household:
        show(f"Households: {household}. Guarantees are for plain ones; the audit says what holds.")
    show()
    _formatting.show_outcome(outcome, everything)
    if loads_matter(market):
        _formatting.show_loads(verdict.loads, everything)
    _formatting.show_verdict(verdict, witnesses=False)
    for agent in agents:
        show("", *_formatting.explanation(outcome, agent, verdict))


def _provenance(
    file: Path | None, seed: int, flags: dict[str, Any], network: str | None
) -> "Provenance":
    from abm.writing._provenance import InputFile, Provenance

    typed = click.get_current_context().params
    paths = {"preferences": file} | {role: flags.get(role) for role in (*FILE_OPTIONS, "source")}
    named = {
        "network": network or "",
        "procedure": typed["procedure"].rpartition(":")[0],
        "household": (typed["household"] or "").rpartition(":")[0],
        "culture": (flags.get("culture") or "").rpartition(":")[0],
    }
    paths |= {role: Path(text) for role, text in named.items() if os.path.isfile(text)}
    files = {
        role: InputFile(str(path), path.read_bytes() if path.is_file() else None)
        for role, path in given(paths).items()
    }
    options = given(flags | {"network": network, "time_limit": typed["time_limit"]})
    options = {name: value for name, value in options.items() if name not in files}
    options |= procedure_options(typed["settings"])
    # Without --out, so that repeating a run does not write over its record.
    command = typed_command(without=("seed", "out", "explained", "as_json", "everything"))
    return Provenance(files, options, [*command, "--seed", str(seed)])
