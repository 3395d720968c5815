"""Read uploaded files as the command line would."""

import logging
import shlex
import tempfile
import threading
from pathlib import Path
from typing import Any

from abm._errors import MarketError
from abm.files._read import read_market
from abm.market._market import Market

Upload = tuple[str, bytes]  # a name and its content


class _Listener(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.thread = threading.get_ident()  # another tab may be reading a file too
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.lines.append(record.getMessage())


def _keywords(text: str) -> dict[str, Any]:
    """Options as the command line takes them. None may name a file on this machine."""
    try:
        words = [
            part
            for word in shlex.split(text)
            for part in (word.split("=", 1) if word.startswith("--") else [word])
        ]
    except ValueError as error:
        raise MarketError(f"Reading options: {error}.") from None
    names = [word.removeprefix("--").replace("-", "_") for word in words[::2]]
    if len(words) % 2 or {"houses", "seed", "path"} & set(names):
        raise MarketError(
            "Write reading options in pairs, such as --capacity 2. Houses have their own upload."
        )
    return {
        name: int(value)
        if name in ("capacity", "header_row", "categories") and value.isdecimal()
        else value
        for name, value in zip(names, words[1::2], strict=True)
    }


def read_uploads(uploads: dict[str, Upload], options: str, seed: int) -> tuple[Market, list[str]]:
    log, listener = logging.getLogger("abm.files"), _Listener()
    with tempfile.TemporaryDirectory() as folder:
        paths = {}
        for role, (name, data) in uploads.items():
            suffix = Path(name).suffix
            paths[role] = Path(folder, role + suffix * (suffix[1:].isalnum() and len(suffix) < 9))
            paths[role].write_bytes(data)

        def named(message: str) -> str:
            for role, path in paths.items():
                message = message.replace(str(path), uploads[role][0])
            return message

        log.setLevel(logging.INFO)
        log.addHandler(listener)
        try:
            market = read_market(
                paths["market"], houses=paths.get("houses"), seed=seed, **_keywords(options)
            )
        except MarketError as error:
            raise MarketError(named(str(error))) from None
        finally:
            log.removeHandler(listener)
    return market, list(map(named, listener.lines))
