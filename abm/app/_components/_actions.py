"""How a control acts on its tab's session."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from abm.app._state._session import Session
from abm.app._state._settings import Settings
from abm.app._state._worker import Worker


class Actions:
    def __init__(self, start: Settings, redraw: Callable[[], None]) -> None:
        self.redraw = redraw
        self.worker = Worker(redraw, self.refuse)
        self.session = Session(start, self.worker.progress)

    def later(self, work: Callable[..., object], *arguments: object) -> None:
        """For all that builds a run: the page stays alive meanwhile."""
        self.worker.submit(partial(work, *arguments))

    def use_procedure(self, name: str) -> None:
        self.later(self.session.change, lambda settings: replace(settings, procedure=name))

    def refuse(self, message: str) -> None:
        self.session.refuse(message)
        self.redraw()

    def go_to(self, step: int) -> None:
        self.session.go_to(step)
        self.redraw()

    def select(self, agent: str) -> None:
        self.session.selected = agent
        self.redraw()

    def open_tab(self, tab: str) -> None:
        self.session.tab = tab
        self.redraw()
