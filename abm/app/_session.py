"""One tab's market and model. A change that fails leaves both as they were."""

import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from abm import _limits
from abm._contract._procedure import why_unfit
from abm._errors import MarketError, whole_number
from abm.agents import Household
from abm.app._uploads import Upload, read_uploads
from abm.experiments._compare import Comparison, compare, with_ratios
from abm.files._write import csv_bytes, outcome_bytes
from abm.market._cultures import CULTURES, generate
from abm.market._market import Market
from abm.models import HouseMarketModel
from abm.procedures._registry import look_up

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
    size = whole_number("Agents", settings.n, 1) if market is None else len(market.agent_labels)
    most = _limits.PAGE_GENERATED_AGENTS if market is None else _limits.PAGE_AGENTS
    _limits.require_within(size, most, "agents on the page", "Use abm run.")
    if market is None:
        names = CULTURES[settings.culture].defaults if settings.culture in CULTURES else ()
        parameters = {name: getattr(settings, name) for name in names}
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
        self.error, self.failures = "", 0
        self.notes: list[str] = []
        self.uploads: dict[str, Upload] = {}
        self.reading_options = ""
        self._compared: tuple[Settings, Comparison] | None = None

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        with self.lock:
            try:
                yield
                self.error = ""
            except MarketError as error:
                self.fail(str(error))

    def fail(self, message: str) -> None:
        self.error, self.failures = message, self.failures + 1

    def change(self, **changes: Any) -> None:
        """Start a new run; with no changes, the same one again."""
        with self._attempt():
            self._start(replace(self.settings, **changes))

    def _start(self, settings: Settings) -> None:
        model = build_model(settings)
        self.model._stop()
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
        """Kept with the settings that it is for, which may change while it is worked out."""
        with self.lock:
            market, settings = self.model.market, replace(self.settings, procedure="")
        compared = self._compared
        if compared is None or compared[0] != settings:
            found = compare(market, settings.seed, network=settings.network)
            compared = settings, found._replace(rows=with_ratios(market, found.rows))
            self._compared = compared
        return compared[1]

    def load(self, **uploads: Upload) -> None:
        """Read the latest "market" and "houses" uploads, under the reading options.

        A file that fails is kept, so that an option can then settle it.
        """
        self.uploads |= uploads
        with self._attempt():
            if "market" not in self.uploads:
                raise MarketError("Now upload a file of preferences.")
            market, notes = read_uploads(self.uploads, self.reading_options, self.settings.seed)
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
