"""abm procedures, and the flags that say which procedure to run."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from abm._errors import MarketError
from abm._utils._user_code import load_code, name_or_code
from abm.cli._screen import show

if TYPE_CHECKING:
    from abm._base._procedure import Procedure

procedure_flag = click.option(
    "-p",
    "--procedure",
    default="auto",
    show_default=True,
    metavar="NAME",
    help="See: abm procedures. Your own is FILE.py:NAME.",
)
option_flag = click.option(
    "--option", "settings", multiple=True, metavar="NAME=VALUE", help="An option of the procedure."
)
household_flag = click.option("--household", metavar="FILE.py:NAME", help="Your own Household.")
several_flag = click.option(
    "-p",
    "--procedure",
    "names",
    multiple=True,
    metavar="NAME",
    help="Only this one; may be repeated. Your own is FILE.py:NAME.",
)


@click.command()
def procedures() -> None:
    """List the procedures, with their guarantees and needs."""
    from abm._base._procedure import promises_of
    from abm.procedures._registry import PROCEDURES

    for procedure in PROCEDURES.values():
        options = f" Options: {', '.join(procedure.options)}." if procedure.options else ""
        show(f"{procedure.name}: {procedure.summary}", f"  Guarantees: {promises_of(procedure)}.")
        show(f"  Needs: {', '.join(procedure.needs) or 'any market'}.{options}")
    show(
        "",
        "The cores apply to housing markets. Swap-stable is among neighbours, if there "
        "is a network.",
    )


def load_procedure(text: str) -> "Procedure":
    from abm.procedures._solve import as_procedure

    return as_procedure(name_or_code(text))


def load_household(text: str | None) -> Any:
    """None for plain households, which need no model."""
    return None if text is None else load_code(text)


def procedure_options(settings: Iterable[str]) -> dict[str, Any]:
    """Read each NAME=VALUE, with the value as JSON where it is valid JSON."""
    options = {}
    for setting in settings:
        name, sign, text = setting.partition("=")
        name = name.strip().replace("-", "_")
        if not sign or name in ("market", "procedure", "seed"):
            raise MarketError(
                f"--option takes NAME=VALUE for an option in 'abm procedures', not {setting!r}."
            )
        try:
            options[name] = json.loads(text)
        except ValueError:
            options[name] = text.split(",") if name == "agent_order" else text
    return options
