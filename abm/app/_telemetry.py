"""Keep Solara from reporting that a notebook shows the page."""

import solara.checks
import solara.server.telemetry


def turn_off_in_notebooks() -> None:
    """Its own setting is not enough, so two of its functions are replaced.

    With that setting off, it still asks a web service for the machine's address, and on first use
    it loads a hidden frame from its own site.
    """
    solara.server.telemetry.jupyter_start = lambda: None
    solara.checks.should_perform_jupyter_check = lambda: False
