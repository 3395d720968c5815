"""How a control acts on its tab's session."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from abm.app._state._address import KEPT_MARK, query_of, without_mark
from abm.app._state._kept import KEPT, new_key
from abm.app._state._session import Session
from abm.app._state._settings import Settings
from abm.app._state._worker import Worker


class Actions:
    """What the controls of one tab call. Quick changes redraw at once, and slow ones go `later`."""

    def __init__(self, start: Settings, redraw: Callable[[], None]) -> None:
        self._redraw = redraw
        self._key = new_key()
        self._has_opened = False
        self.worker = Worker(self.redraw, self.refuse)
        self.session = Session(start, self.worker.progress)
        self.work_key = ""  # for the browser to hold, once there is work under it

    def redraw(self) -> None:
        if not self.worker.doing and (work := self.session.work()):
            KEPT.keep(self._key, work)
            self.work_key = self._key
        self._redraw()

    def open(self, query: str, key: str | None = None) -> None:
        """Show what the address describes, or resume the work that the server has kept.

        It is called twice: without a `key` when the page is built, and again with the key that the
        browser holds, which is empty in a new tab. Only one of the two calls acts.
        """
        link = without_mark(query)
        had_work = link != query
        if self._has_opened or (had_work and key is None):
            return
        self._has_opened = True
        is_copied_link = bool(link) and not key
        if not had_work or is_copied_link:
            self.later(self.session.open, link)
        else:
            self.later(self.session.resume, KEPT.resume(key or ""), link)

    @property
    def query(self) -> str | None:
        """For the address. None leaves it as it is."""
        if self.session.run is None or (self.session.own_market and not self.work_key):
            return None
        mark = KEPT_MARK if self.work_key else ""
        return "&".join(filter(None, [query_of(self.session.settings), mark]))

    def later(self, work: Callable[..., object], *arguments: object) -> None:
        """Do the work on another thread, so that the page still answers while a run is built."""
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
