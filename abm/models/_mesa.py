"""A Mesa model that collects its own data, and behaves alike on every supported Mesa."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import mesa
import numpy as np

from abm._random import settle_seed
from abm.models._collector import MarketCollector


class CollectingModel(mesa.Model):
    """Its collector has one row for the start, and one for each step that calls `_collect`.

    A subclass's `__init__` goes on after ours, and may yet set what its reporters read, or replace
    the collector. So the start is recorded only when it is first read, or the model first changes.
    """

    running: bool
    steps: int

    def __init__(self, rng: object, keywords: dict[str, Any]) -> None:
        """Takes out of `keywords` the seed, and the scenario that Mesa 3.5's SolaraViz adds."""
        scenario = keywords.pop("scenario") if _is_mesas(keywords.get("scenario")) else None
        self.seed = _one_seed(keywords.pop("seed", None), rng, getattr(scenario, "rng", None))
        super().__init__(rng=self.seed)
        if scenario is not None:
            self.scenario = scenario
        self._user_step = self._whole_step  # what Mesa calls once it has counted the step
        self._agents_made = 0
        self._start_is_due = self._row_is_due = False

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

    def register_agent(self, agent: mesa.Agent) -> None:
        """Mesa 3.3 counts ids in a global table, which keeps models alive and misses a pickle."""
        super().register_agent(agent)
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._agents_made += 1
        agent.unique_id = self._agents_made

    def _record_start(self) -> None:
        if self._start_is_due:
            self._start_is_due = False
            if not _records_in(self._collector):
                self._collect()
                self._collect_if_due()

    def _collect(self) -> None:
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
        collector = self._collector
        has_late = isinstance(collector, MarketCollector) and collector.has_late_columns()
        if self._start_is_due or has_late:
            with self._before_this_step():
                self._record_start()
                if has_late:
                    collector.fill_late_columns(self)
        records = _records_in(collector)
        type(self).step(self, *arguments, **keywords)
        if self._row_is_due and _records_in(collector) != records:
            self._row_is_due = False  # a subclass's step has collected
        self._collect_if_due()

    @contextmanager
    def _before_this_step(self) -> Iterator[None]:
        clocks = [name for name in ("steps", "time") if hasattr(self, name)]
        for name in clocks:
            setattr(self, name, getattr(self, name) - 1)
        try:
            yield
        finally:
            for name in clocks:
                setattr(self, name, getattr(self, name) + 1)


def _records_in(collector: mesa.DataCollector) -> int:
    by_step = (collector._agent_records, collector._agenttype_records)  # noqa: SLF001
    return sum(map(len, (*collector.model_vars.values(), *by_step)))


def _is_mesas(value: object) -> bool:
    return any(kind.__module__.startswith("mesa.") for kind in type(value).__mro__)


def _one_seed(seed: object, *rngs: object) -> int:
    """The first that is given. Any may be text, as SolaraViz's boxes give it."""
    seed = _from_text(seed)
    rng: Any = next((each for each in map(_from_text, rngs) if each is not None), None)
    if seed is None and rng is not None:
        drawable = not isinstance(rng, Integral | float | str)
        seed = np.random.default_rng(rng).integers(2**32) if drawable else rng
    return settle_seed(seed)


def _from_text(value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        return int(value) if value.strip() else None
    except ValueError:
        return value
