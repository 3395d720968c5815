"""One tab's market and model. A change that fails leaves both as they were."""

import logging
import secrets
import shlex
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from abm import _limits
from abm._errors import MarketError, whole_number
from abm.agents import Household
from abm.experiments._compare import Comparison, compare
from abm.files._read import read_market
from abm.files._write import csv_bytes, outcome_bytes
from abm.market._cultures import CULTURES, generate
from abm.market._market import Market
from abm.mechanisms._needs import why_unfit
from abm.mechanisms._table import look_up
from abm.models import HouseMarketModel

Upload = tuple[str, bytes]
_HOUSEHOLD_ROWS = 2_000_000


@dataclass(frozen=True)
class Settings:
    n: int = 30
    culture: str = "up-sp"
    phi: float = 0.5
    dimensions: int = 2
    endowment: str | None = None
    seed: int = field(default_factory=lambda: secrets.randbelow(10_000))
    procedure: str = "c2-u"
    network: Any = None
    market: Market | None = None  # from a file, in place of a generated one
    file: str = ""


START: dict[str, Any] = {}  # the settings that `abm serve` gives every new tab


class _PageModel(HouseMarketModel):
    def _collect(self) -> None:
        """In a large market, the households' rows of later steps give way to the newest."""
        super()._collect()
        records = self.datacollector._agenttype_records
        if len(records) > 2 and len(records) * len(self.households) > _HOUSEHOLD_ROWS:
            del records[list(records)[-2]]


def build_model(settings: Settings) -> HouseMarketModel:
    market = settings.market
    size = whole_number("Agents", settings.n, 1) if market is None else len(market._agents)
    most = _limits.PAGE_GENERATED_AGENTS if market is None else _limits.PAGE_AGENTS
    _limits.require_within(size, most, "agents on the page", "Use abm run.")
    if market is None:
        parameters = {
            name: getattr(settings, name) for name in CULTURES.get(settings.culture, (0, ()))[1]
        }
        market = generate(settings.n, settings.culture, settings.seed, **parameters)
        market = market.with_endowment(None) if settings.endowment == "none" else market
    network = settings.network if look_up(settings.procedure).kind == "dynamic" else None
    return _PageModel(
        procedure=settings.procedure, market=market, network=network, seed=settings.seed
    )


class Session:
    def __init__(self) -> None:
        self.lock = threading.RLock()  # playing runs on its own thread
        self.settings = Settings(**START)
        self.model = build_model(self.settings)
        self.error = ""
        self.notes: list[str] = []
        self.uploads: dict[str, Upload] = {}
        self.reading_options = ""
        self._comparison: Comparison | None = None

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        with self.lock:
            try:
                yield
                self.error = ""
            except MarketError as error:
                self.error = str(error)

    def change(self, **changes: Any) -> None:
        """Start a new run; with no changes, the same one again."""
        with self._attempt():
            self._start(replace(self.settings, **changes))

    def _start(self, settings: Settings) -> None:
        model = build_model(settings)
        self.model._stop()
        if replace(settings, procedure="") != replace(self.settings, procedure=""):
            self._comparison = None
        self.settings, self.model = settings, model
        if settings.market is None:
            self.notes, self.uploads = [], {}

    def advance(self, seconds: float = 0) -> bool:
        """One step, or as many as fit in `seconds`. False when nothing more will come."""
        with self._attempt():
            deadline = time.monotonic() + seconds
            self.model.step()
            while self.model.running and time.monotonic() < deadline:
                self.model.step()
        return self.model.running and not self.error

    def comparison(self) -> Comparison:
        if self._comparison is None:
            self._comparison = compare(
                self.model.market, self.settings.seed, network=self.settings.network
            )
        return self._comparison

    def load(self, **uploads: Upload) -> None:
        """Read the latest "market" and "houses" uploads, under the reading options.

        A file that fails is kept, so that an option can then settle it.
        """
        self.uploads |= uploads
        with self._attempt():
            if "market" not in self.uploads:
                raise MarketError("Now upload a file of preferences.")
            market, notes = _read(self.uploads, self.reading_options, self.settings.seed)
            name = self.settings.procedure
            name = "auto" if why_unfit(look_up(name), market) else name
            network = self.settings.network if isinstance(self.settings.network, str) else None
            self._start(
                replace(
                    self.settings,
                    market=market,
                    file=self.uploads["market"][0],
                    procedure=name,
                    network=network,
                )
            )
            self.notes = notes

    def reread(self, options: str) -> None:
        self.reading_options = options
        if self.uploads:
            self.load()

    def drop_houses(self) -> None:
        self.uploads.pop("houses", None)
        self.reread(self.reading_options)

    def download(self, what: str) -> bytes:
        with self.lock:
            collector = self.model.datacollector
            if what == "allocation":
                return outcome_bytes(self.model.outcome, ".csv")
            if what == "steps":
                columns = collector.model_vars
                return csv_bytes(
                    [
                        ["step", *columns],
                        *((n, *row) for n, row in enumerate(zip(*columns.values(), strict=True))),
                    ]
                )
            if what == "deals":
                columns = collector.tables["deals"]
                return csv_bytes([list(columns), *zip(*columns.values(), strict=True)])
            rows = (
                row for step in collector._agenttype_records.values() for row in step[Household]
            )
            return csv_bytes(
                [
                    ["step", *collector.agenttype_reporters[Household]],
                    *((row[0], *row[2:]) for row in rows),
                ]
            )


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


def _read(uploads: dict[str, Upload], options: str, seed: int) -> tuple[Market, list[str]]:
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
