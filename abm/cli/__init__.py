"""The `abm` command. Heavy imports wait until a command runs, so that help is instant."""

from abm.cli._main import main

__all__ = ["main"]
