"""Where chunks run: here, on threads, in processes, or on a Dask cluster."""

import logging
import pickle
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from functools import partial
from itertools import islice
from threading import current_thread, main_thread
from typing import Any

import pyarrow as pa

import abm
from abm._errors import MarketError
from abm.experiments._chunks import Chunk, run_chunk
from abm.experiments._spec import Spec

Results = Iterator[tuple[Chunk, pa.Table]]
Runner = Callable[[Iterable[Chunk]], Results]
_log = logging.getLogger("abm.experiments")


def _as_finished(
    pool: Executor,
    work: Callable[[Chunk], pa.Table],
    window: Callable[[], int],
    chunks: Iterable[Chunk],
) -> Results:
    """Keep only `window` chunks in flight, so that memory stays flat."""
    chunks = iter(chunks)
    running: dict[Future[pa.Table], Chunk] = {}
    while True:
        with _interrupt_deferred():
            for chunk in islice(chunks, max(window() - len(running), 0)):
                running[pool.submit(work, chunk)] = chunk
            if not running:
                return
            done = wait(running, 0.2, FIRST_COMPLETED).done
            finished = [(running.pop(future), future.result()) for future in done]
        yield from finished


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Ctrl-C inside `wait` can leave a future locked, and its thread would then never end."""
    caught: list[int] = []
    ours = current_thread() is main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if caught:
        raise KeyboardInterrupt


@contextmanager
def local_runner(spec: Spec, workers: int) -> Iterator[Runner]:
    work = partial(run_chunk, spec)
    if workers == 1:
        yield lambda chunks: ((chunk, work(chunk)) for chunk in chunks)
    elif spec.all_compiled:  # compiled loops release the GIL
        threads = ThreadPoolExecutor(workers)
        try:
            yield partial(_as_finished, threads, work, lambda: 2 * workers)
        finally:
            threads.shutdown(cancel_futures=True)
    else:
        import loky  # unlike the standard pool, it can send classes defined in a notebook

        # The timeout ends workers whose parent was killed.
        processes = loky.ProcessPoolExecutor(workers, timeout=10, initializer=_ignore_interrupts)
        try:
            yield partial(_as_finished, processes, work, lambda: 2 * workers)
        except loky.BrokenProcessPool as error:
            raise MarketError(
                f"A worker process failed ({error}). Run again to resume, or use workers=1."
            ) from error
        finally:
            processes.shutdown(kill_workers=True)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def cluster_runner(spec: Spec, address: str) -> Iterator[Runner]:
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
    except ImportError:
        raise MarketError(
            "A cluster needs the extra 'cluster': pip install '.[cluster]' in abm's folder."
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise MarketError(
            f"No Dask scheduler answers at {address} ({error}). Start one with: dask scheduler"
        ) from None
    with client:
        if not client.nthreads():
            _log.warning(
                "The cluster has no workers yet; waiting. Start one with: dask worker %s", address
            )
        work = partial(_run_remotely, abm.__version__, _packed(spec))
        try:
            pool = client.get_executor(pure=False)
            yield partial(_as_finished, pool, work, lambda: 2 * sum(client.nthreads().values()) + 2)
        except (KilledWorker, ClosedClientError, CancelledError, OSError) as error:
            raise MarketError(
                f"The cluster failed ({error!r}). Run the same sweep again to resume."
            ) from None


def _packed(spec: Spec) -> bytes:
    """With the user's own classes by value, since workers may not have their files."""
    import cloudpickle

    own: list[Any] = [spec.household, *(each.procedure for each in spec.treatments)]
    names = {getattr(code, "__module__", "abm") for code in own}
    modules = [
        sys.modules[name] for name in names if name in sys.modules and name.split(".")[0] != "abm"
    ]
    modules = [m for m in modules if m.__name__ not in sys.stdlib_module_names]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(spec)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _run_remotely(version: str, spec: bytes, chunk: Chunk) -> pa.Table:
    if version != abm.__version__:
        raise MarketError(
            f"A worker has abm {abm.__version__}, not {version}. Install the same everywhere."
        )
    return run_chunk(pickle.loads(spec), chunk)
