"""A sweep's progress: a bar in a terminal or a notebook, a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

Show = Callable[[int, str], object]  # takes the effort done, and the time left in words

_LINE_EVERY = 10  # seconds
_REDRAW_EVERY = 0.2  # seconds
_WINDOW = 10  # seconds over which a pace is taken
_LEAST_SHARE = 0.01  # of the work, in each such stretch
_STEADY = 1.5  # the most by which two paces in a row may differ, as a factor


class TimeLeft:
    """An estimate, once two stretches of work in a row went at a like pace.

    Starting workers and compiling make the first chunks many times slower than the rest.
    """

    def __init__(self, total: int) -> None:
        self._total = total
        self._mark: tuple[float, int] | None = None  # when a stretch began, and what was done
        self._pace = 0.0
        self._is_steady = False

    def after(self, done: int, now: float) -> timedelta | None:
        if self._mark is None:
            self._mark = now, done
        elif now - self._mark[0] >= _WINDOW and done - self._mark[1] >= self._total * _LEAST_SHARE:
            pace = (done - self._mark[1]) / (now - self._mark[0])
            self._is_steady = self._pace / _STEADY < pace < self._pace * _STEADY
            self._pace = pace
            self._mark = now, done
        if not self._is_steady or done == self._total:
            return None
        return timedelta(seconds=round((self._total - done) / self._pace))


@contextmanager
def progress_bar(total: int, wanted: bool | None) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the effort of each chunk that is done."""
    with _display(total, wanted) as show:
        time_left = TimeLeft(total)
        done = 0

        def advance(effort: int) -> None:
            nonlocal done
            done += effort
            left = time_left.after(done, time.monotonic())
            show(done, "" if left is None else f"{left} left")

        yield advance


def _display(total: int, wanted: bool | None) -> AbstractContextManager[Show]:
    console = Console(stderr=True)
    if wanted is not False and total:
        if console.is_jupyter:
            return nullcontext(_in_a_notebook(total))
        if console.is_terminal:
            return _in_a_terminal(total, console)
        if wanted:
            return nullcontext(_in_a_log(total))
    return nullcontext(lambda done, estimate: None)


@contextmanager
def _in_a_terminal(total: int, console: Console) -> Iterator[Show]:
    columns = (
        TextColumn("Sweeping"),
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.description}"),
    )
    with Progress(*columns, console=console, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda done, estimate: bar.update(task, completed=done, description=estimate)


def _in_a_notebook(total: int) -> Show:
    """Rich's bar needs ipywidgets there, and is lost when the notebook is saved."""
    from IPython.display import DisplayHandle

    def bar(done: int, estimate: str) -> dict[str, str]:
        words = _in_words(done / total, estimate)
        html = f'Sweeping <progress value="{done}" max="{total}"></progress> {words}'
        return {"text/html": html, "text/plain": words}

    output = DisplayHandle()
    output.display(bar(0, ""), raw=True)
    return _now_and_then(
        lambda done, estimate: output.update(bar(done, estimate), raw=True), _REDRAW_EVERY, total
    )


def _in_a_log(total: int) -> Show:
    def line(done: int, estimate: str) -> None:
        print(_in_words(done / total, estimate), file=sys.stderr)

    return _now_and_then(line, _LINE_EVERY, total)


def _now_and_then(show: Show, seconds: float, total: int) -> Show:
    """At most once in so many seconds, and at the end."""
    shown_at = time.monotonic()

    def show_if_due(done: int, estimate: str) -> None:
        nonlocal shown_at
        if time.monotonic() > shown_at + seconds or done == total:
            shown_at = time.monotonic()
            show(done, estimate)

    return show_if_due


def _in_words(share: float, estimate: str) -> str:
    return f"{share:.0%} done, {estimate}" if estimate else f"{share:.0%} done"
