"""The group of commands, and what happens around each: notes, errors and exit status."""

import logging
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

import abm
from abm._errors import MarketError, MarketWarning, message_of
from abm._numerics._solver_thread import exit_without_waiting
from abm._utils._messages import COMMAND, Text
from abm._utils._user_code import is_from_user
from abm.cli import (
    _check,
    _compare,
    _explore,
    _generate,
    _inspect,
    _odds,
    _open,
    _procedures,
    _report,
    _run,
    _serve,
    _sweep,
)
from abm.cli._screen import keep_names, tell


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        values = tuple(
            COMMAND.of(each) if isinstance(each, Text) else each for each in record.args or ()
        )
        note = str(record.msg) % values if values else str(record.msg)
        tell(f"Note: {note}" if record.levelno >= logging.WARNING else note)


@contextmanager
def _notes_on_stderr() -> Iterator[None]:
    log = logging.getLogger("abm")
    handler = _Notes()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", MarketWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"Note: {message}")
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        keep_names()
        try:
            with _notes_on_stderr():
                return super().invoke(ctx)
        except MarketError as error:
            if is_from_user(error):
                tell(traceback.format_exc().rstrip())
            else:
                tell(f"Error: {message_of(error, COMMAND)}")
        except MemoryError:
            tell("Error: this machine ran out of memory. Use a smaller market or shorter lists.")
        except KeyboardInterrupt:
            tell("Interrupted. A sweep resumes when the same command is run again.")
            exit_without_waiting(130)
            ctx.exit(130)
        except BrokenPipeError:  # as after `| head`; left alone, click would exit with 1
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(141)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception:  # Python's own status would be 1, which means a failed audit
            tell(traceback.format_exc().rstrip())
        ctx.exit(2)


@click.group("abm", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(abm.__version__, prog_name="abm")
def main() -> None:
    """House markets: allocate, audit, simulate.

    Try: abm run -n 8 --seed 1
    """


for _command in (
    _run.run,
    _inspect.inspect,
    _compare.compare,
    _check.check,
    _odds.odds,
    _explore.explore,
    _open.open_market,
    _generate.generate,
    _procedures.procedures,
    _serve.serve,
    _sweep.sweep,
    _report.reproduce,
    _report.report,
):
    main.add_command(_command)
