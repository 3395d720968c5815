"""A Mesa model with one seed for all its draws, which collects its own data."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import mesa
import numpy as np

from abm._errors import warn
from abm._numerics._random import digest, settle_seed
from abm.models._collector import MarketCollector
from abm.models._mesa import FreeableModel


class CollectingModel(FreeableModel):
    """Its collector has one row for the start, and one for each step that calls `_collect`.

    A subclass's `__init__` goes on after ours, and may yet set what its reporters read, or replace
    the collector. So the start is recorded only when it is first read, or the model first changes.
    """

    running: bool
    steps: int
    _collects = True

    def __init__(self, rng: object, keywords: dict[str, Any]) -> None:
        """Takes out of `keywords` the seed, and the scenario that Mesa 3.5's SolaraViz adds."""
        scenario = keywords.pop("scenario") if _is_mesas(keywords.get("scenario")) else None
        self.seed = _one_seed(keywords.pop("seed", None), rng, getattr(scenario, "rng", None))
        super().__init__(rng=self.seed)
        if scenario is not None:
            self.scenario = scenario
        self._user_step = self._whole_step  # what Mesa calls once it has counted the step
        self._start_is_due = False
        self._row_is_due = False
        self._reseeded: dict[str, int] = {}  # the step at which the user last seeded each generator

    def reset_rng(self, rng: Any = None) -> None:
        """Reseed `rng`. A seed also reseeds all other later draws, but `seed` stays."""
        super().reset_rng(rng)
        if rng is not None:
            self._reseed_all_but("rng", _as_seed(rng, self.rng.bit_generator.state))

    def reset_randomizer(self, seed: Any = None) -> None:
        """Reseed `random`. A seed also reseeds all other later draws, but `seed` stays."""
        super().reset_randomizer(seed)
        if seed is not None:
            self._reseed_all_but("random", _as_seed(seed, self.random.getstate()))

    def _reseed_all_but(self, generator: str, seed: int) -> None:
        """Reseed all other draws. A generator that the user seeded in this step is left alone."""
        self._reseeded[generator] = self.steps
        if self._reseeded.get("random") != self.steps:
            self.random.seed(seed)
        if self._reseeded.get("rng") != self.steps:
            self.rng.bit_generator.state = type(self.rng.bit_generator)(seed).state
        self._reseed(seed)

    def _reseed(self, seed: int) -> None:
        """Reseed the draws that come from neither of Mesa's generators."""

    @property
    def datacollector(self) -> mesa.DataCollector:
        """Assign another, and the model fills that one, unless your own `step` does."""
        if isinstance(self._collector, MarketCollector):
            self._record_start()
        return self._collector

    @datacollector.setter
    def datacollector(self, collector: mesa.DataCollector) -> None:
        self._collector = collector
        self._start_is_due = not getattr(self, "steps", 0)

    def _record_start(self) -> None:
        if self._start_is_due:
            self._start_is_due = False
            if not _records_in(self._collector):
                self._collect()
                self._collect_if_due()

    def _collect(self) -> None:
        """A user's collector waits for the end of the step, in case their own `step` fills it."""
        if not self._collects:
            return
        if isinstance(self._collector, MarketCollector):
            self._collector.collect(self)
        else:
            self._row_is_due = True

    def _collect_if_due(self) -> None:
        if self._row_is_due:
            self._row_is_due = False
            self._collector.collect(self)

    def _add_row(self, table: str, row: Mapping[str, object]) -> None:
        """A replaced collector may lack the table, or mean something else by its name."""
        columns = self._collector.tables.get(table)
        if columns and columns.keys() <= row.keys():
            self._collector.add_table_row(table, row)

    def _whole_step(self, *arguments: object, **keywords: object) -> None:
        """Call `step`, which may be a subclass's, and record the rows due before and after it."""
        if not self._collects:
            type(self).step(self, *arguments, **keywords)
            return
        collector = self._collector
        has_late = isinstance(collector, MarketCollector) and collector.has_late_columns()
        if self._start_is_due or has_late:
            with self._before_this_step():
                self._record_start()
                if has_late:
                    collector.fill_late_columns(self)
        records = 0 if isinstance(collector, MarketCollector) else _records_in(collector)
        type(self).step(self, *arguments, **keywords)
        if self._row_is_due and _records_in(collector) != records:
            self._row_is_due = False  # a subclass's step has collected
        self._collect_if_due()

    @contextmanager
    def _before_this_step(self) -> Iterator[None]:
        """Turn Mesa's clocks back, since Mesa counts a step before it is made."""
        clocks = [name for name in ("steps", "time") if hasattr(self, name)]
        for name in clocks:
            setattr(self, name, getattr(self, name) - 1)
        try:
            yield
        finally:
            for name in clocks:
                setattr(self, name, getattr(self, name) + 1)


def record_start(model: CollectingModel) -> None:
    """Record the start now, for one who reads a replaced collector before the first step."""
    model._record_start()  # noqa: SLF001


def _records_in(collector: mesa.DataCollector) -> int:
    by_step = (collector._agent_records, collector._agenttype_records)  # noqa: SLF001
    return sum(map(len, (*collector.model_vars.values(), *by_step)))


def _is_mesas(value: object) -> bool:
    return any(kind.__module__.startswith("mesa.") for kind in type(value).__mro__)


def _one_seed(seed: object, rng: Any, scenarios_rng: object) -> int:
    """The model's seed: the first of these that is given. SolaraViz's boxes give it as text."""
    seed = _from_text(seed)
    rng = _from_text(rng)
    if seed is not None:
        if rng is not None and not (isinstance(rng, Integral) and rng == seed):
            warn(
                "The model was given both seed and a different rng. seed wins, so runs that "
                "differ only in rng are one and the same. Give only one; in mesa.batch_run, "
                "sweep seed and leave rng out."
            )
        return settle_seed(seed)
    if rng is None:
        rng = _from_text(scenarios_rng)
    if rng is None or isinstance(rng, Integral | float | str):
        return settle_seed(rng)
    return settle_seed(np.random.default_rng(rng).integers(2**32))


def _as_seed(given: object, state: object) -> int:
    """An integer seed. If the user gave anything else, it is a digest of the generator's state."""
    return int(given) if isinstance(given, Integral) and int(given) >= 0 else digest(repr(state))


def _from_text(value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        return int(value) if value.strip() else None
    except ValueError:
        return value
