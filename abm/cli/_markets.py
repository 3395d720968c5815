"""The commands on one market."""

import secrets
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import abm
from abm._contract._procedure import promises_of
from abm._errors import MarketError
from abm.cli._inputs import (
    PATH,
    generating_flags,
    given,
    json_flag,
    load_market,
    load_network,
    market_flags,
    network_flag,
    procedure_options,
    reading_flags,
    seed_flag,
)
from abm.cli._screen import show, show_json, tell
from abm.market._views import summary_of
from abm.procedures._registry import PROCEDURES, look_up

_several_flag = click.option(
    "-p",
    "--procedure",
    "names",
    multiple=True,
    metavar="NAME",
    help="Only this one; may be repeated.",
)


def _settled(seed: int | None) -> int:
    """One seed serves the market, the endowment and the procedure, so that one flag replays all."""
    return secrets.randbits(32) if seed is None else seed


@click.command()
@click.option(
    "-p",
    "--procedure",
    default="auto",
    show_default=True,
    metavar="NAME",
    help="See: abm procedures.",
)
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
@click.option("--time-limit", type=float, metavar="SECONDS", help="For min-pareto.  [default: 10]")
@click.option(
    "--option",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="Another option of the procedure.",
)
@market_flags
def run(
    file: Path | None,
    procedure: str,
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
    row = look_up(procedure)
    from abm.cli import _telling
    from abm.files import _atomic, _write

    if out is not None:
        _write.suffix_of(out, _write.OUTCOME_SUFFIXES)
        _atomic.require_writable(out, [file, flags["houses"], Path(network) if network else None])
    seed = _settled(seed)
    market = load_market(file, seed, flags)
    options = given({"network": load_network(network, market), "time_limit": time_limit})
    agents = [market.agent_labels.written(text, "--explain") for text in explained]
    outcome = abm.solve(market, procedure, seed, **options | procedure_options(settings))
    verdict = abm.check(market, outcome)
    if out is not None:
        abm.write_outcome(outcome, out)
        tell(f"Wrote {out}.")
    if as_json:
        reasons = {agent: abm.explain(outcome, agent) for agent in agents}
        show_json(
            _write.outcome_record(outcome, verdict)
            | ({"explanations": _write.as_text(reasons)} if agents else {})
        )
        if outcome.details.get("proved") is False:
            tell("Note: time ran out before the minimum was proved.")
        return
    drawn = (
        file is None
        or row.random
        or row.kind == "protocol"
        or network
        or flags["endowment"] == "random"
    )
    _telling.show_market(market, seed if drawn else None)
    _telling.show_outcome(outcome, row, everything)
    _telling.show_verdict(verdict, witnesses=False)
    for agent in agents:
        show("", *_telling.explanation(outcome, agent))


@click.command()
@_several_flag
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

    seed = _settled(seed)
    market = load_market(file, seed, flags)
    comparison = _compare.compare(market, seed, names, load_network(network, market))
    if as_json:
        show_json({"seed": seed, **comparison._asdict()})
    else:
        _telling.show_market(market, seed)
        _telling.show_comparison(comparison)


@click.command()
@click.argument("file", type=PATH)
@click.argument("allocation", type=PATH)
@json_flag
@click.option("--diver", is_flag=True, help="Also run the Diver, for single-peaked markets.")
@seed_flag
@reading_flags
def check(
    file: Path, allocation: Path, as_json: bool, diver: bool, seed: int | None, **flags: Any
) -> None:
    """Audit ALLOCATION, a table of agent and house.

    The exit status is 1 if it is not Pareto optimal or not individually rational.
    """
    from abm.cli import _telling
    from abm.files._write import as_text

    if flags["endowment"] == "random" and seed is None:
        raise MarketError("To check against a random endowment, give the --seed that drew it.")
    market = load_market(file, _settled(seed), flags)
    held = abm.read_allocation(allocation, market, flags["encoding"])
    verdict, dive = abm.check(market, held), abm.theory.diver(market, held) if diver else None
    if as_json:
        dived = {"diver": asdict(dive) | {"cycle": as_text(dive.cycle)}} if dive else {}
        show_json(as_text(verdict.to_dict() | {"reasons": verdict.reasons}) | dived)
    else:
        _telling.show_verdict(verdict, witnesses=True)
        if dive:
            cycle = (
                f"; each wants the next one's house: {', '.join(map(str, dive.cycle))}"
                if dive.cycle
                else ""
            )
            show(f"The Diver, on {dive.bits} bits: {'not ' * bool(cycle)}Pareto optimal{cycle}.")
    if not (verdict.pareto_optimal and verdict.individually_rational):
        raise SystemExit(1)


@click.command()
@_several_flag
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

    seed = _settled(seed)
    market = load_market(file, seed, flags)
    rows, prices = _explore.reachable(market, k, limit) if market.has_tenants else ([], {})
    lies = {
        name: _telling.lie_in_words(found)
        for name, found in _explore.lies(market, names, limit).items()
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
        _telling.show_reachable(rows, prices, k)
    else:
        show("Nobody holds a house, so there is nothing to swap. See --endowment random.")
    show("", "Who gains by lying:", *(f"  {name}: {text}" for name, text in lies.items()))


@click.command()
@click.option(
    "--out", required=True, type=PATH, metavar="FILE", help=".csv, .xlsx, .json, or PrefLib .soc."
)
@seed_flag
@generating_flags
def generate(out: Path, seed: int | None, **flags: Any) -> None:
    """Write a random market to a file."""
    from abm.files import _atomic, _write

    suffix = _write.suffix_of(out, _write.MARKET_SUFFIXES)
    _atomic.require_writable(out)
    seed = _settled(seed)
    market = load_market(None, seed, flags)
    _write.write_generated(market, out)
    tell(f"Wrote {out}: {summary_of(market)}. Seed: {seed}.")
    if suffix in _write.PREFLIB_SUFFIXES:
        tell("Note: PrefLib files hold no endowment, and put agents with equal lists together.")


@click.command()
def procedures() -> None:
    """List the procedures, with their guarantees and needs."""
    for row in PROCEDURES.values():
        show(f"{row.name}: {row.summary}", f"  Guarantees: {promises_of(row)}.")
        show(
            f"  Needs: {', '.join(row.needs) or 'any market'}."
            + f" Options: {', '.join(row.options)}." * bool(row.options)
        )
    show(
        "",
        (
            "The cores apply to housing markets. Swap-stable is among neighbours, if there "
            "is a network."
        ),
    )


@click.command()
@click.option("--port", default=8765, show_default=True, type=click.IntRange(1, 65535))
@click.option("--no-open", is_flag=True, help="Do not open a browser.")
@click.option("-p", "--procedure", metavar="NAME", help="The procedure to start with.")
@network_flag
@market_flags
def serve(
    file: Path | None,
    port: int,
    no_open: bool,
    procedure: str | None,
    network: str | None,
    seed: int | None,
    **flags: Any,
) -> None:
    """Open a market in the browser, on this machine only."""
    from abm.cli import _serve

    _serve.require_ready(port)
    seed = secrets.randbelow(10_000) if seed is None else seed
    market = load_market(file, seed, flags)
    start = {"seed": seed, "procedure": procedure, "network": load_network(network, market)}
    start |= {"market": market, "file": file.name} if file else flags
    if procedure is None and not network and (file or not market.has_tenants):
        start["procedure"] = "auto"
    _serve.serve(given(start), port, open_browser=not no_open)


COMMANDS = (run, compare, check, explore, generate, procedures, serve)
