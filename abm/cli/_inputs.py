"""The flags that say which market to use."""

import secrets
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import abm
from abm._errors import MarketError
from abm.files._options import ReadOptions, flag

if TYPE_CHECKING:
    from abm.market._market import Market

PATH = click.Path(path_type=Path)
_GENERATING = ("n", "culture", "phi", "dimensions")
Decorator = Callable[[Any], Any]


def _together(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


seed_flag = click.option("--seed", type=int, help="Fixes every random draw.")
json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
network_flag = click.option(
    "--network",
    metavar="NAME|FILE",
    help="Limit swaps to neighbours: ring, grid, star, erdos-renyi:p=0.1, "
    "small-world:k=4,p=0.1, scale-free:m=2, or a file with a pair of agents in each row.",
)
generating_flags = _together(
    click.option("-n", type=int, help="Agents in a generated market.  [default: 30]"),
    click.option(
        "--culture",
        metavar="NAME",
        help="ic-sp, up-sp, ic, mallows or euclidean.  [default: up-sp]",
    ),
    click.option("--phi", type=float, help="Dispersion of mallows.  [default: 0.5]"),
    click.option("--dimensions", type=int, help="Of euclidean.  [default: 2]"),
)
reading_flags = _together(
    click.option("--capacity", type=int, metavar="K", help="Seats in each house."),
    click.option(
        "--houses", type=PATH, metavar="FILE", help="A table of house, capacity and position."
    ),
    click.option(
        "--endowment",
        type=click.Choice(["random", "none"]),
        help="Deal out starting houses, or drop them.",
    ),
    *(click.option(flag(field.name), **field.metadata) for field in fields(ReadOptions)),
)
market_flags = _together(
    click.argument("file", required=False, type=PATH), seed_flag, generating_flags, reading_flags
)


def given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def load_market(file: Path | None, seed: int, flags: dict[str, Any]) -> "Market":
    flags = given(flags)
    for name in flags:
        written = "-n" if name == "n" else flag(name)
        if file is not None and name in _GENERATING:
            raise MarketError(f"{written} is for generated markets. Leave out either it or {file}.")
        if file is None and name not in (*_GENERATING, "endowment"):
            raise MarketError(
                f"{written} is for markets read from a file. Name a FILE, or leave it out."
            )
    if file is not None:
        return abm.read_market(file, seed=seed, **flags)
    endowment = flags.pop("endowment", None)
    market = abm.generate(seed=seed, **flags)
    return market.with_endowment(None) if endowment == "none" else market


def load_network(text: str | None, market: "Market") -> Any:
    if text is None:
        return None
    from abm.files._pairs import network_argument
    from abm.market._networks import parse_family

    network = network_argument(text, market.agent_labels)
    if isinstance(network, str):
        parse_family(network)
    return network


def settled_seed(seed: int | None) -> int:
    """One seed serves the market, the endowment and the procedure, so that one flag replays all."""
    return secrets.randbits(32) if seed is None else seed
