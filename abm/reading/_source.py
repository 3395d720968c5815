"""A file or a data frame, loaded once for each way of splitting it into cells."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from abm._errors import MarketError
from abm._utils._messages import Option, Text
from abm.reading import _csv
from abm.reading._cells import Cells, HeaderScore
from abm.reading._findings import Findings
from abm.reading._json import is_json, parse_json
from abm.reading._options import PathLike, ReadOptions
from abm.reading._preflib import SUFFIXES, is_preflib
from abm.reading._records import frame_cells
from abm.reading._text import as_utf8, decode, read_bytes
from abm.reading._workbook import choose_sheet, is_workbook, sheets_of

if TYPE_CHECKING:
    import pandas as pd

Readable: TypeAlias = "PathLike | pd.DataFrame"
_Loaded = TypeVar("_Loaded")


def is_readable(value: object) -> bool:
    is_frame = hasattr(value, "iloc") and hasattr(value, "columns")  # without importing pandas
    return is_frame or isinstance(value, str | os.PathLike)


class NamedPath(os.PathLike[str]):
    """A temporary file, which messages call by the name that its user knows."""

    def __init__(self, path: Path, name: str) -> None:
        self.path = path
        self.name = name

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name


def _name_of(path: Any) -> str:
    return path.name if isinstance(path, NamedPath) else os.fspath(path)


class Source:
    def __init__(self, given: Readable) -> None:
        if not is_readable(given):
            raise MarketError(f"Give a file's path or a data frame, not {type(given).__name__}.")
        self.given = given
        self._data: bytes | None = None
        self.path = Path(given) if isinstance(given, str | os.PathLike) else None
        self.name = "the data frame" if self.path is None else _name_of(given)
        self.suffix = self.path.suffix.lower() if self.path else ""
        self._loaded: dict[tuple[object, ...], tuple[Any, Findings]] = {}

    @property
    def data(self) -> bytes:
        if self._data is None:
            self._data = b"" if self.path is None else read_bytes(self.path)
        return self._data

    def own_encoding(self, encoding: str | None) -> str | None:
        """The encoding is meant for the market's file, unless this one needs it too."""
        data = self.data
        is_unicode = data.decode(errors="ignore").encode() == data or data[:1] in b"\xff\xfe"
        return None if is_unicode else encoding

    def once(
        self, key: tuple[object, ...], load: Callable[[Findings], _Loaded], findings: Findings
    ) -> _Loaded:
        """Load something the first time that it is asked for, and repeat its findings each time."""
        if key not in self._loaded:
            own = Findings(self.name)
            self._loaded[key] = load(own), own
        loaded, own = self._loaded[key]
        findings.include(own)
        return loaded

    def kind(self, options: ReadOptions) -> str:
        """One of "frame", "workbook", "json", "preflib" and "text"."""
        asked = options.layout if options.layout in ("json", "preflib") else None
        key = ("kind", options.encoding)
        found = self.once(key, lambda _: self._sniff_kind(options.encoding), Findings(""))
        if asked and found in ("frame", "workbook"):
            raise MarketError(
                f"a {found} cannot have the layout {asked}.",
                Text("Leave ", Option("layout"), " out."),
            )
        return asked or ("text" if options.layout and found == "preflib" else found)

    def _sniff_kind(self, encoding: str | None) -> str:
        if self.path is None:
            return "frame"
        if is_workbook(self.data):
            return "workbook"
        start = as_utf8(self.data, encoding, Findings(""))[:2_000_000].decode(errors="ignore")
        if self.suffix == ".json" or is_json(start):
            return "json"
        return "preflib" if self.suffix in SUFFIXES or is_preflib(start) else "text"

    def text(self, options: ReadOptions, findings: Findings) -> str:
        return decode(self.data, options.encoding, findings)

    def json(self, options: ReadOptions, findings: Findings) -> Any:
        key = ("json", options.encoding)
        return self.once(key, lambda own: parse_json(self.text(options, own)), findings)

    def cells(self, options: ReadOptions, score: HeaderScore, findings: Findings) -> Cells:
        """`score` says how much a row looks like the wanted header."""
        key = ("cells", options.sheet, options.encoding, options.separator)
        cells = self.once(key, lambda own: self._load_cells(options, score, own), findings)
        if not cells:
            raise MarketError("every cell is blank.")
        return cells

    def _load_cells(self, options: ReadOptions, score: HeaderScore, findings: Findings) -> Cells:
        if not isinstance(self.given, str | os.PathLike):
            cells = replace(frame_cells(self.given), has_typed_numbers=True)
        elif is_workbook(self.data):
            sheets = self.once(("sheets",), lambda _: sheets_of(self.data), findings)
            cells = choose_sheet(sheets, options.sheet, score, findings)
            cells = replace(cells, has_typed_numbers=True)
        else:
            text = as_utf8(self.data, options.encoding, findings)
            cells = _csv.text_cells(text, options.separator, score, findings)
            if len(text) > _csv.LARGE and os.path.isfile(self.given):  # a pipe is read only once
                self._data = None
        return _csv.split_again(cells, options.separator) if options.separator and cells else cells
