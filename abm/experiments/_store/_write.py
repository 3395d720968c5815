"""Write a folder of results, and decide whether the rows that it has can be kept."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from platform import python_version

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

import abm
from abm._errors import MarketError, warn
from abm._utils._messages import Option, Text
from abm._utils._words import count, listing
from abm.experiments._dependencies._inputs import Inputs
from abm.experiments._running._chunks import Chunk
from abm.experiments._running._table import solvers_in
from abm.experiments._spec._spec import Spec
from abm.experiments._store._description import (
    Record,
    before_files_were_watched,
    differences,
    first_format,
    record_of,
)
from abm.experiments._store._files_read import (
    changed_files,
    checksums_of,
    inputs_of_a_trial,
    written_among,
)
from abm.experiments._store._read import (
    FORMAT,
    MANIFEST,
    Manifest,
    part_name,
    parts_in,
    read_manifest,
    read_part,
    runs_in,
    version_of,
)
from abm.writing._atomic import PARTIAL, write_atomically

_LOCK = ".lock"
_PACKAGES = ("numpy", "numba", "scipy", "mesa", "networkx", "ortools")
_BEFORE_ANSWERS_WERE_CONFIRMED = ("0.1.", "0.2.")
_WAY_OUT = Text("Give ", Option("out"), " another folder; abm.load_results still opens this one.")
_log = logging.getLogger("abm.experiments")


class Store:
    """The one writer of a folder."""

    def __init__(self, folder: Path, manifest: Manifest, record: Record) -> None:
        self.folder = folder
        self._manifest = manifest
        self._file_names = record.file_names
        # Only the names are kept, so memory does not grow with the rows.
        self._done: dict[str, int] = {}
        self._earlier_solvers: set[tuple[str, str]] = set()
        for path in parts_in(folder):
            if (table := read_part(path)) is not None:
                self._done[path.name] = runs_in(table)
                self._earlier_solvers |= solvers_in(table)
        self.runs = sum(self._done.values())

    def has(self, chunk: Chunk) -> bool:
        return part_name(chunk.culture, chunk.n, chunk.first) in self._done

    def add(self, chunk: Chunk, rows: pa.Table, inputs: Inputs) -> None:
        self._record(inputs)  # first, so that no stored row rests on a file that is not listed
        self._warn_of_another_solver(rows)
        data = pa.BufferOutputStream()
        pq.write_table(rows, data, write_page_checksum=True)
        path = self.folder / part_name(chunk.culture, chunk.n, chunk.first)
        write_atomically(path, data.getvalue().to_pybytes())

    def _warn_of_another_solver(self, rows: pa.Table) -> None:
        for procedure, solver in sorted(solvers_in(rows) - self._earlier_solvers):
            if earlier := sorted(used for name, used in self._earlier_solvers if name == procedure):
                warn(
                    f"{self.folder} has runs of {procedure} by {listing(earlier)}, and now gets "
                    f"some by {solver}, which may choose differently among equal optima. To have "
                    "one solver for all, use another folder."
                )
                self._earlier_solvers.add((procedure, solver))

    def _record(self, inputs: Inputs) -> None:
        manifest = self._manifest
        files = manifest["files"]
        known = Inputs(dict(files["read"]), set(), set(manifest["doubts"]))
        known.add(inputs)
        wrote = files["wrote"] | written_among(self._file_names, inputs)
        files = files | {"read": known.read, "wrote": wrote}
        doubts = sorted(known.doubts)
        if doubts and not manifest["doubts"]:
            _warn_of_doubts(self.folder, doubts)
        self._manifest = manifest | {"files": files, "doubts": doubts}
        if self._manifest != manifest:
            _write_manifest(self.folder, self._manifest)


@contextmanager
def open_store(folder: Path, spec: Spec) -> Iterator[Store]:
    record = record_of(spec)
    lock = FileLock(folder / _LOCK)  # most file systems free it when a process is killed
    try:
        _own_manifest(folder, spec, record)
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise MarketError(
            f"Another sweep is writing to {folder}, or was killed while it held the lock.",
            "Wait for it, or use another folder.",
            f"If none is running on any machine, delete {folder / _LOCK} and run again.",
        ) from None
    except OSError as error:
        raise MarketError(f"Cannot use {folder} for results: {error.strerror or error}.") from None
    is_new = False
    try:
        manifest = _own_manifest(folder, spec, record)  # again: a writer may just have finished
        for function in record.caches:  # so that a file behind one is read where it is seen
            function.cache_clear()
        is_new = manifest is None
        manifest = manifest or _new_manifest(spec, record)
        store = Store(folder, manifest, record)
        if is_new:
            _write_manifest(folder, manifest)
            if record.doubts:
                _warn_of_doubts(folder, record.doubts)
        else:
            _take_over(store, manifest, spec, record)
        for leftover in folder.glob(f".*{PARTIAL}"):
            leftover.unlink()
        yield store
    finally:
        if is_new and not parts_in(folder):  # so that code which failed at once can be mended
            (folder / MANIFEST).unlink(missing_ok=True)
        lock.release()


def _new_manifest(spec: Spec, record: Record) -> Manifest:
    return {
        "format": FORMAT,
        "runs": spec.runs,
        "spec": record.description,
        "doubts": record.doubts,
        "files": {"read": {}, "named": checksums_of(record.file_names), "wrote": {}},
        "attrs": spec.attrs,
        "versions": {"abm": abm.__version__, "python": python_version(), **_installed()},
    }


def _installed() -> dict[str, str]:
    """The version of each package that is there. A run can do without Numba and OR-Tools."""
    versions = {}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _write_manifest(folder: Path, manifest: Manifest) -> None:
    write_atomically(folder / MANIFEST, json.dumps(manifest, indent=1).encode())


def _warn_of_doubts(folder: Path, doubts: list[str]) -> None:
    _log.warning("%s cannot be resumed or reused, because %s", folder, _why(doubts))


def _own_manifest(folder: Path, spec: Spec, record: Record) -> Manifest | None:
    """The folder's manifest, or None if the folder is free. Anything else is refused."""
    if not (folder / MANIFEST).exists():
        names = os.listdir(folder) if folder.exists() else []
        if any(not name.startswith(".") for name in names):
            raise MarketError(
                f"{folder} holds other files, and no sweep.",
                Text("Give ", Option("out"), " a new or empty folder."),
            )
        return None
    manifest = read_manifest(folder)
    is_first_format = manifest["format"] == 1
    wanted = record.description
    if is_first_format:
        wanted = first_format(spec, wanted)
    elif "files" not in manifest:
        wanted = before_files_were_watched(spec, wanted, manifest["spec"])[0]
    for key, difference in differences(manifest["spec"], wanted):
        python = str(manifest["versions"].get("python")).rpartition(".")[0]
        if key == "code" and not python_version().startswith(f"{python}."):
            difference += f", or differs only as Python {python} compiled it"
        raise MarketError(f"{folder} holds a sweep with a different spec: {difference}.", _WAY_OUT)
    if not is_first_format and (doubts := manifest["doubts"] or record.doubts):
        raise MarketError(f"The rows in {folder} are not reused, because {_why(doubts)}", _WAY_OUT)
    if "files" in manifest and (
        changed := set(changed_files(manifest["files"], record.file_names))
    ):
        raise MarketError(
            f"The rows in {folder} are out of date: your code reads {listing(sorted(changed), 3)}, "
            "which changed since they were stored.",
            _WAY_OUT,
        )
    return manifest


def _require_no_unrecorded_input(
    folder: Path, manifest: Manifest, spec: Spec, record: Record
) -> None:
    """Earlier versions did not watch their runs, so one run of each kind is watched now."""
    covered = before_files_were_watched(spec, record.description, manifest["spec"])[1]
    is_covered = set(map(os.path.abspath, covered))
    inputs = inputs_of_a_trial(spec)
    unknown = [
        f"a run reads {path}" for path in inputs.read if os.path.abspath(path) not in is_covered
    ]
    if doubts := [*unknown, *sorted(inputs.doubts)]:
        raise MarketError(
            f"The rows in {folder} are not reused: {listing(doubts, 3)}, and abm "
            f"{version_of(manifest)} kept no record of such input.",
            _WAY_OUT,
        )


def _why(doubts: list[str]) -> str:
    return (
        f"a change in your code could go unseen ({listing(doubts, 3)}). Read such input before "
        "the sweep, and keep it in a global or pass it as a parameter."
    )


def _take_over(store: Store, manifest: Manifest, spec: Spec, record: Record) -> None:
    folder = store.folder
    version = version_of(manifest)
    is_other = version != abm.__version__ or manifest["format"] != FORMAT
    is_watched = "files" in manifest
    if store.runs < spec.runs and (is_other or not is_watched):
        raise MarketError(
            f"{folder} was begun with abm {version}, whose rows may differ from this version's, "
            "as in the choice among equal optima.",
            "Finish it with that version, or use another "
            "folder; abm.load_results still opens this one.",
        )
    if not is_watched and spec.inputs is not None:
        _require_no_unrecorded_input(folder, manifest, spec, record)
    if store.runs:  # a warning, since Python shows no lower level unasked
        made_by = f" from abm {version}" if is_other else ""
        reused = count(store.runs, "stored run")
        _log.warning("%s: reusing %s%s, of %s.", folder, reused, made_by, f"{spec.runs:,}")
    own = [each for each in (*spec.procedures, *spec.households) if not _is_built_in(each.given)]
    if manifest["format"] == 1 and own:
        message = (
            f"{folder} was stored by abm {version}, which knew {listing(c.name for c in own)} only "
            "by name and source file. If a global, a closure, a helper or a notebook's class has "
            "changed since, these rows are out of date: use another folder."
        )
        warn(message)
    households = [each.name for each in spec.households if not _is_built_in(each.given)]
    if households and str(version).startswith(_BEFORE_ANSWERS_WERE_CONFIRMED):
        message = (
            f"{folder} was stored by abm {version}. If the answers of {listing(households)} depend "
            "on more than the two houses, or a run changes a parameter, these rows are wrong: use "
            "another folder."
        )
        warn(message)


def _is_built_in(given: object) -> bool:
    return isinstance(given, str | None) or getattr(given, "__module__", "").startswith("abm.")
