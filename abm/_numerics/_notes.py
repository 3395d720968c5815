"""Notes on how the work is done. Each is said once, however many processes meet its cause."""

import logging
import threading

_notes: list[str] = []
_noting = threading.Lock()
_is_worker = threading.Event()


def note(text: str) -> None:
    with _noting:
        if text in _notes:
            return
        _notes.append(text)
    if not _is_worker.is_set():
        logging.getLogger("abm").warning(text)  # a level that Python shows with no set-up


def leave_notes_to_parent() -> None:
    """For a worker process, which sends `notes_so_far` along with its results."""
    _is_worker.set()


def notes_so_far() -> list[str]:
    return _notes.copy()
