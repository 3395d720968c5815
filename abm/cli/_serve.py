"""Start the page's server in this process, on this machine only."""

import logging
import os
import socket
import threading
import time
import warnings
import webbrowser
from http.client import HTTPConnection, HTTPException
from importlib.util import find_spec
from typing import Any

from abm._errors import MarketError
from abm.cli._screen import tell

_HOST = "127.0.0.1"


def require_ready(port: int) -> None:
    if not all(find_spec(name) for name in ("solara", "altair")):
        raise MarketError(
            "The page needs the extra 'app': run pip install '.[app]' in abm's folder."
        )
    with socket.socket() as probe:
        if os.name != "nt":  # as the server will; on Windows it would let a busy port pass
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_HOST, port))
        except OSError as error:
            raise MarketError(
                f"Port {port} is busy or closed to you ({error.strerror}). Give another "
                "with --port."
            ) from None


def serve(start: dict[str, Any], port: int, open_browser: bool) -> None:
    os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "False"  # read when Solara is imported
    # Solara lints Mesa's components, and advises on https: neither is for the user to act on.
    warnings.filterwarnings("ignore", category=UserWarning, module="solara|mesa")
    from solara.__main__ import cli

    from abm.app import _session

    model = _session.build_model(_session.Settings(**start))  # a bad start is refused here
    model.step()  # and compiled here, rather than at the first click
    model._stop()
    _session.START.update(start)
    logging.getLogger("abm.files").propagate = False  # the page shows an upload's notes itself
    threading.Thread(target=_announce, args=(port, open_browser), daemon=True).start()
    flags = [
        "--host",
        _HOST,
        "--port",
        str(port),
        "--production",
        "--no-open",
        "--no-check-version",
    ]
    cli.main(["run", "abm.app", *flags, "--theme-loader", "plain"], standalone_mode=False)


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
