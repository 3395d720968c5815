"""Chunks on a Dask cluster."""

import logging
import sys
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING

import abm
from abm._errors import MarketError
from abm._utils._user_code import is_from_user
from abm.experiments._running._chunks import Chunk
from abm.experiments._running._pickled_spec import PickledSpec, UnpicklableError, packed
from abm.experiments._running._workers import Finished, Runner, as_finished, run_pickled
from abm.experiments._spec._spec import Spec

if TYPE_CHECKING:
    from distributed import Client

_log = logging.getLogger("abm.experiments")
Versions = dict[str, str]


@contextmanager
def cluster_runner(spec: Spec, address: str) -> Iterator[Runner]:
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
    except ImportError:
        raise MarketError(
            "A cluster needs the extra 'cluster': pip install '.[cluster]' in abm's folder."
        ) from None
    with ExitStack() as stack:
        try:
            pickled = stack.enter_context(packed(spec))
        except UnpicklableError as error:
            raise MarketError(
                f"Your code cannot be sent to a cluster ({error}).",
                "Make that object within the function that uses it.",
            ) from None
        try:
            client = stack.enter_context(Client(address, timeout=10, set_as_default=False))
        except (OSError, ValueError, TypeError) as error:
            raise MarketError(
                f"No Dask scheduler answers at {address} ({error}).",
                "Start one with: dask scheduler",
            ) from None
        try:
            _require_alike(client)
            if not client.nthreads():
                advice = f"Start one with: dask worker {address}"
                _log.warning("The cluster has no workers yet; waiting. %s", advice)
            work = partial(_run_remotely, _versions(), pickled)
            pool = client.get_executor(pure=False)
            yield partial(as_finished, pool, work, lambda: 2 * sum(client.nthreads().values()) + 2)
        except (KilledWorker, ClosedClientError, CancelledError, OSError) as error:
            if is_from_user(error):  # such as a file that a worker lacks
                raise
            raise MarketError(
                f"The cluster failed ({error!r}).", "Run the same sweep again to resume."
            ) from None


def _versions() -> Versions:
    """Code is sent as bytecode, which changes with Python's minor version."""
    return {"Python": f"{sys.version_info[0]}.{sys.version_info[1]}", "abm": abm.__version__}


def _require_alike(client: "Client") -> None:
    """Python first, by Dask's own question: none of our code may run on another."""
    for address, found in client.get_versions()["workers"].items():
        python = ".".join(found["host"]["python"].split(".")[:2])
        _require_same(f"The worker at {address}", {"Python": python}, _versions())
    for address, found in client.run(_versions, on_error="return").items():
        if isinstance(found, dict):
            _require_same(f"The worker at {address}", found, _versions())
        elif not isinstance(found, OSError):  # else it was lost, and its chunks go to others
            raise MarketError(
                f"The worker at {address} cannot run abm {abm.__version__} ({found!s:.200}).",
                "Install the same everywhere.",
            )


def _require_same(worker: str, theirs: Versions, ours: Versions) -> None:
    for name, version in theirs.items():
        if version != ours[name]:
            raise MarketError(
                f"{worker} has {name} {version}, and the sweep has {name} {ours[name]}.",
                "Install the same everywhere.",
            )


def _run_remotely(versions: Versions, pickled: PickledSpec, chunk: Chunk) -> Finished:
    _require_same("A worker", _versions(), versions)  # it may have joined late
    try:
        return run_pickled(pickled, chunk)
    except ModuleNotFoundError as error:
        raise MarketError(
            f"A worker lacks the package {error.name!r}.", "Install it on every machine."
        ) from None
