"""A folder of results: a manifest, and one Parquet part for each finished chunk."""

import json
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

import abm
from abm._errors import MarketError, MarketWarning
from abm.files._atomic import PARTIAL, write_atomically

if TYPE_CHECKING:
    import pandas as pd

    from abm.experiments._chunks import Chunk
    from abm.experiments._spec import Spec

FORMAT = 1
_MANIFEST, _LOCK = "manifest.json", ".lock"
_PART = re.compile(r"part-([0-9]+)-([0-9]+)-([0-9]+)\.parquet")


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / _MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        version = int(manifest["format"])
        if version <= FORMAT:
            manifest |= {"spec": dict(manifest["spec"]), "runs": int(manifest["runs"])}
    except (FileNotFoundError, NotADirectoryError):
        raise MarketError(
            f"{folder} holds no sweep: it has no {_MANIFEST}. Check the path."
        ) from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise MarketError(
            f"{path} is damaged ({error!r}). Restore it, or use another folder."
        ) from None
    if version > FORMAT:
        raise MarketError(
            f"{folder} has format {version}, and this abm reads up to {FORMAT}. Upgrade abm."
        )
    return manifest


def _parts(folder: Path) -> list[Path]:
    """In the order of the rows: by culture, size and first instance."""
    found = [match for name in os.listdir(folder) if (match := _PART.fullmatch(name))]
    return [folder / match[0] for match in sorted(found, key=lambda m: tuple(map(int, m.groups())))]


def _read_part(path: Path) -> pa.Table | None:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as part:
            return part.read(use_threads=False)
    except (OSError, pa.ArrowException):
        return None


def to_frame(tables: list[pa.Table]) -> "pd.DataFrame":
    import pandas as pd

    table = pa.concat_tables(tables)
    frame = table.to_pandas(use_threads=False, memory_pool=pa.system_memory_pool())
    for name, column in zip(table.column_names, table.columns, strict=True):
        if column.null_count and pa.types.is_integer(column.type):  # else 2 would become 2.0
            frame[name] = frame[name].astype(pd.Int64Dtype())
    return frame


def load_results(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """The rows that a sweep stored, as `abm.sweep` returns them.

    An unfinished sweep gives the rows it has, with a `MarketWarning`.
    """
    folder = Path(folder)
    runs, tables = read_manifest(folder)["runs"], []
    for path in _parts(folder):
        if (table := _read_part(path)) is None:
            raise MarketError(f"{path} is damaged. Run the same sweep again to replace it.")
        tables.append(table)
    if not tables:
        raise MarketError(f"{folder} has no results yet. Run the same sweep again to resume.")
    frame = to_frame(tables)
    del tables
    pa.default_memory_pool().release_unused()
    if len(frame) < runs:
        message = (
            f"{folder} has {len(frame):,} of {runs:,} runs. Run the same sweep again to finish."
        )
        warnings.warn(message, MarketWarning, stacklevel=2)
    return frame


class Store:
    """The one writer of a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # Only the names are kept, so memory does not grow with the rows.
        sizes = {path.name: len(_read_part(path) or ()) for path in _parts(folder)}
        self._done, self.runs = {name for name in sizes if sizes[name]}, sum(sizes.values())

    @staticmethod
    def _name(chunk: "Chunk") -> str:
        return f"part-{chunk.culture:03d}-{chunk.n:05d}-{chunk.first:09d}.parquet"

    def has(self, chunk: "Chunk") -> bool:
        return self._name(chunk) in self._done

    def add(self, chunk: "Chunk", rows: pa.Table) -> None:
        data = pa.BufferOutputStream()
        pq.write_table(rows, data, write_page_checksum=True)
        write_atomically(self.folder / self._name(chunk), data.getvalue().to_pybytes())


def _own_manifest(folder: Path, spec: "Spec") -> dict[str, Any] | None:
    """The folder's manifest, or None if the folder is free. Anything else is refused."""
    if not (folder / _MANIFEST).exists():
        names = os.listdir(folder) if folder.exists() else []
        if any(not name.startswith(".") for name in names):
            raise MarketError(
                f"{folder} holds other files, and no sweep. Give --out a new or empty folder."
            )
        return None
    manifest, record = read_manifest(folder), spec.record()
    for key, value in record.items():
        if manifest["spec"].get(key) != value:
            raise MarketError(
                f"{folder} holds a sweep with a different spec: its {key} is "
                f"{manifest['spec'].get(key)!s:.200}, not {value!s:.200}. Give --out "
                "another folder."
            )
    return manifest


@contextmanager
def open_store(folder: Path, spec: "Spec") -> Iterator[Store]:
    lock = FileLock(folder / _LOCK)  # the system frees it when a process is killed
    try:
        _own_manifest(folder, spec)
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise MarketError(
            f"Another sweep is writing to {folder}. Wait for it, or use another folder."
        ) from None
    except OSError as error:
        raise MarketError(f"Cannot use {folder} for results: {error.strerror or error}.") from None
    try:
        manifest = _own_manifest(folder, spec)  # again: another writer may just have finished
        if manifest is None:
            packages = {
                name: metadata.version(name)
                for name in ("numpy", "numba", "scipy", "mesa", "networkx", "ortools")
            }
            versions = {"abm": abm.__version__, "python": python_version(), **packages}
            manifest = {
                "format": FORMAT,
                "runs": spec.runs,
                "spec": spec.record(),
                "versions": versions,
            }
            write_atomically(folder / _MANIFEST, json.dumps(manifest, indent=1).encode())
        store, began_with = Store(folder), manifest.get("versions", {}).get("abm")
        if store.runs < spec.runs and began_with != abm.__version__:
            raise MarketError(
                f"{folder} was begun with abm {began_with}, whose rows may differ from this "
                "version's. Finish it with that version, or use another folder."
            )
        for leftover in folder.glob(f".*{PARTIAL}"):
            leftover.unlink()
        yield store
    finally:
        lock.release()
