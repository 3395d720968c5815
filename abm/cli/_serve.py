"""Start the page's server in this process, on this machine only."""

import gc
import os
import secrets
import socket
import threading
import time
import warnings
import webbrowser
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

import click

from abm._errors import MarketError, holding_warnings
from abm.cli._inputs import given, load_market, load_network, market_flags, network_flag
from abm.cli._procedures import household_flag, load_household, load_procedure
from abm.cli._screen import tell

_HOST = "127.0.0.1"


@click.command()
@click.option("--port", default=8765, show_default=True, type=click.IntRange(1, 65535))
@click.option("--no-open", is_flag=True, help="Do not open a browser.")
@click.option(
    "--allow-host",
    "allowed",
    multiple=True,
    metavar="NAME",
    help="One more name under which the page may be asked for; may be repeated.",
)
@click.option(
    "-p",
    "--procedure",
    metavar="NAME",
    help="The procedure to start with. Your own is FILE.py:NAME.",
)
@household_flag
@network_flag
@market_flags
def serve(
    file: Path | None,
    port: int,
    no_open: bool,
    allowed: tuple[str, ...],
    procedure: str | None,
    household: str | None,
    network: str | None,
    seed: int | None,
    **flags: Any,
) -> None:
    """Open a market in the browser, on this machine only."""
    _require_free(port)
    seed = secrets.randbelow(10_000) if seed is None else seed
    market = load_market(file, seed, flags)
    links = load_network(network, market)
    # Both are read when Solara is imported.
    os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "False"
    os.environ["SOLARA_APP"] = "abm.app"
    # Solara lints Mesa's components, and advises on https: neither is for the user to act on.
    warnings.filterwarnings("ignore", category=UserWarning, module="solara|mesa")
    from abm.app._components._page import start_with
    from abm.app._guard import allowed_names
    from abm.app._state._settings import OwnCode
    from abm.app._state._start import start_settings

    names = allowed_names(allowed)
    own = procedure if procedure and ":" in procedure else None
    typed = given({"procedure": own, "household": household})
    code = OwnCode(load_procedure(own) if own else None, load_household(household), typed)
    with holding_warnings():  # the page shows them
        start_with(start_settings(market, file, given(flags), seed, procedure, links, code))
    _serve_page(port, names, open_browser=not no_open)


def _require_free(port: int) -> None:
    with socket.socket() as probe:
        if os.name != "nt":  # as the server will; on Windows it would let a busy port pass
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_HOST, port))
        except OSError as error:
            raise MarketError(
                f"Port {port} is busy or closed to you ({error.strerror}).",
                "Give another with --port.",
            ) from None


def _serve_page(port: int, names: frozenset[str], open_browser: bool) -> None:
    import uvicorn
    from solara.server import settings

    from abm._numerics._kernel import start_ahead
    from abm.app._guard import HostGuard

    settings.main.mode = "production"
    settings.theme.loader = "plain"
    from solara.server.starlette import app  # it reads the settings as it is imported

    # Starting Numba, or a collection that walks all the libraries, takes longer than a step may.
    start_ahead()
    gc.freeze()
    threading.Thread(target=_announce, args=(port, open_browser), daemon=True).start()
    uvicorn.run(HostGuard(app, names), host=_HOST, port=port, log_level="error")


def _announce(port: int, open_browser: bool) -> None:
    while True:
        connection = HTTPConnection(_HOST, port, timeout=5)
        try:
            connection.request("GET", "/readyz")
            if connection.getresponse().status == 200:
                break
        except (OSError, HTTPException):
            pass
        finally:
            connection.close()
        time.sleep(0.2)
    tell(f"The page is at http://{_HOST}:{port}. Ctrl-C stops it.")
    if open_browser:
        webbrowser.open(f"http://{_HOST}:{port}")
