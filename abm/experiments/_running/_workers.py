"""Where chunks run: here, on threads, or in processes."""

import logging
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from itertools import islice
from threading import current_thread, main_thread
from typing import Any, NamedTuple

import pyarrow as pa

from abm._errors import MarketError, MarketWarning, holding_warnings
from abm._numerics._notes import leave_notes_to_parent, note, notes_so_far
from abm.experiments._dependencies._inputs import Inputs, watched
from abm.experiments._running._chunks import Chunk, run_chunk
from abm.experiments._running._pickled_spec import (
    PickledSpec,
    UnpicklableError,
    at_home,
    packed,
    unpacked,
)
from abm.experiments._spec._spec import Spec


class Finished(NamedTuple):
    rows: pa.Table
    warnings: list[str]  # that were raised where the user cannot see them
    inputs: Inputs
    notes: list[str]  # of the process that ran it


Results = Iterator[tuple[Chunk, Finished]]
Runner = Callable[[Iterable[Chunk]], Results]
_LONGEST_WAIT = 0.2  # seconds, so that Ctrl-C is soon obeyed
_log = logging.getLogger("abm.experiments")


def as_finished(
    pool: Executor,
    work: Callable[[Chunk], Finished],
    window: Callable[[], int],
    chunks: Iterable[Chunk],
) -> Results:
    """Keep only `window` chunks in flight, so that memory stays flat."""
    chunks = iter(chunks)
    running: dict[Future[Finished], Chunk] = {}
    while True:
        with _interrupt_deferred():
            for chunk in islice(chunks, max(window() - len(running), 0)):
                running[pool.submit(work, chunk)] = chunk
            if not running:
                return
            done = wait(running, _LONGEST_WAIT, FIRST_COMPLETED).done
            finished = [(running.pop(future), future.result()) for future in done]
        for chunk, result in finished:
            for text in result.notes:
                note(text)
            yield chunk, result


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Ctrl-C inside `wait` can leave a future locked, and its thread would then never end."""
    caught: list[int] = []
    has_usual_handler = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    may_defer = has_usual_handler and current_thread() is main_thread()
    if may_defer:
        signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        if may_defer:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if caught:
        raise KeyboardInterrupt


@contextmanager
def local_runner(spec: Spec, workers: int) -> Iterator[Runner]:
    with ExitStack() as stack:
        work = partial(_run_here, spec)
        pickled = None
        if workers > 1 and spec.all_compiled:  # compiled loops release the GIL
            threads = ThreadPoolExecutor(workers)
            stack.callback(threads.shutdown, cancel_futures=True)
            yield partial(as_finished, threads, work, lambda: 2 * workers)
            return
        try:
            pickled = stack.enter_context(packed(spec)) if workers > 1 else None
        except UnpicklableError as error:
            _log.warning("Using one core: your code cannot be sent to other processes (%s).", error)
        if pickled is None:
            yield lambda chunks: ((chunk, work(chunk)) for chunk in chunks)
        else:
            yield stack.enter_context(_in_processes(pickled, workers))


@contextmanager
def _in_processes(pickled: PickledSpec, workers: int) -> Iterator[Runner]:
    import loky  # unlike the standard pool, it does not run the user's script again

    # The timeout ends workers whose parent was killed.
    processes = loky.ProcessPoolExecutor(workers, timeout=10, initializer=_ignore_interrupts)
    try:
        yield partial(as_finished, processes, partial(run_pickled, pickled), lambda: 2 * workers)
    except loky.BrokenProcessPool as error:
        raise MarketError(
            f"A worker process failed ({error}).", "Run again to resume, or use workers=1."
        ) from error
    finally:
        processes.shutdown(kill_workers=True)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def run_pickled(pickled: PickledSpec, chunk: Chunk) -> Finished:
    if (spec := at_home(pickled)) is not None:
        return _run_here(spec, chunk)
    leave_notes_to_parent()
    with collected() as messages:
        return _finished(unpacked(pickled), chunk, messages)


def _run_here(spec: Spec, chunk: Chunk) -> Finished:
    with holding_warnings() as messages:
        return _finished(spec, chunk, messages)


def _finished(spec: Spec, chunk: Chunk, messages: Iterable[str]) -> Finished:
    """`messages` fills while the chunk runs."""
    inputs = Inputs()
    if spec.inputs is None:
        return Finished(run_chunk(spec, chunk), list(messages), inputs, notes_so_far())
    rows, touched = watched(partial(run_chunk, spec, chunk))
    # Earlier chunks' too: code may remember what it read for one that was never stored.
    spec.inputs.add(touched)
    inputs.add(spec.inputs)
    return Finished(rows, list(messages), inputs, notes_so_far())


_thread = threading.local()


@contextmanager
def collected() -> Iterator[dict[str, None]]:
    """This thread's `MarketWarning`s, once each. `catch_warnings` would mix up Dask's threads."""
    _listen()
    _thread.messages = {}
    try:
        yield _thread.messages
    finally:
        del _thread.messages


@cache
def _listen() -> None:
    show = warnings.showwarning

    def keep_or_show(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if issubclass(category, MarketWarning) and hasattr(_thread, "messages"):
            _thread.messages[str(message)] = None
        else:
            show(message, category, *where)

    warnings.showwarning = keep_or_show  # type: ignore[assignment]
    warnings.simplefilter("always", MarketWarning)  # a worker outlives its sweep
