"""Read uploaded files as the command line would."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from abm._errors import MarketError, require_known
from abm.app._state._controls import PAGE, for_the_page
from abm.app._state._settings import Files
from abm.reading._inspect import Inspection, inspect_market
from abm.reading._options import FILE_OPTIONS, OPTIONS
from abm.reading._source import NamedPath

_LONGEST_SUFFIX = 8


def inspected(files: Files, seed: int) -> Inspection:
    """How the files read, told by their own names and in the page's terms."""
    if files.preferences is None:
        raise MarketError("Upload a file of preferences first.")
    for name in files.options:  # a file is uploaded, never named
        require_known("option", name, [each for each in OPTIONS if each not in FILE_OPTIONS])
    uploads = {"path": files.preferences, **files.others}
    with tempfile.TemporaryDirectory() as folder:
        paths = {role: Path(folder, role + _suffix(file.name)) for role, file in uploads.items()}
        for role, path in paths.items():
            path.write_bytes(uploads[role].content)
        named: dict[str, Any] = {role: NamedPath(paths[role], uploads[role].name) for role in paths}
        found = inspect_market(**named, **files.options, seed=seed, wording=PAGE)
    return replace(found, problem=for_the_page(found.problem))


def _suffix(name: str) -> str:
    """Nothing else of an upload's name reaches the disk."""
    suffix = Path(name).suffix
    return suffix if suffix[1:].isalnum() and len(suffix) <= _LONGEST_SUFFIX else ""
