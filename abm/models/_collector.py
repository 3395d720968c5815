"""The models' DataCollector. It leans on Mesa's privates, as any subclass of Mesa's must."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from functools import partial
from typing import TYPE_CHECKING, Any

import mesa
import pandas as pd

from abm._errors import MarketError
from abm._utils._user_code import running
from abm.agents import Household
from abm.models._household_rows import COLUMNS, Changes, HouseholdRow, StepRows, frame_of

if TYPE_CHECKING:
    from abm.models._market_model import MarketModel

Reporter = str | Callable[..., object] | list[Any]
Reporters = Mapping[str, Reporter]

_MESA = tuple(map(int, re.findall(r"\d+", mesa.__version__)[:3]))
_BATCH_RUN_READS_TYPES = _MESA >= (3, 4, 2)  # before, it reads only the reporters of all agents
_RECORDS_TIMES = hasattr(mesa.DataCollector({"any": "steps"}), "_collection_steps")
_IMMUTABLE = (int, float, str, type(None))


class MarketCollector(mesa.DataCollector):
    """Collects the model's `columns`, a user's reporters, and the households unless told not to."""

    _columns: Mapping[str, str] = {}
    idle_steps = 0  # an open market's steps that were no period, which its rows do not count

    def __init__(
        self,
        columns: Mapping[str, str],
        model_reporters: Reporters | None,
        agent_reporters: Reporters | None,
        *,
        households: bool,
    ) -> None:
        if agent_reporters and not households:
            raise MarketError("agent_reporters need collect='all'.", "Leave out one or the other.")
        super().__init__(_with_added(columns, model_reporters, "model_reporters"))
        if households:
            added = _with_added(COLUMNS, agent_reporters, "agent_reporters")
            self.agenttype_reporters[Household] = {
                name: _as_function(reporter) for name, reporter in added.items()
            }
        # An older batch_run finds the households' rows only if they also stand as all agents'.
        self._mirrored = bool(agent_reporters) and not _BATCH_RUN_READS_TYPES
        if self._mirrored:
            self.agent_reporters = self.agenttype_reporters[Household]
        self._columns = dict(columns)
        self._changes = Changes()
        self._rows = 0  # of the model's frame
        self._width = 0  # the columns that the households' rows have so far
        self._last_step = -1

    def collect(self, model: "MarketModel") -> None:
        """Record this step. A second call in one step replaces what the first recorded."""
        if model.steps != self._last_step and self._has_only_its_columns():
            for name, attribute in self.model_reporters.items():
                self.model_vars[name].append(getattr(model, attribute))
            if _RECORDS_TIMES:
                self._collection_steps.append(model.time)
            self._rows += 1
            self._last_step = model.steps
            return
        self._pad_late_columns()
        if model.steps == self._last_step:
            self._rows -= 1
            for column in (*self.model_vars.values(), getattr(self, "_collection_steps", [])):
                del column[self._rows :]
        with running("a reporter"):
            super().collect(model)
            self._collect_households(model)
        self._rows += 1
        self._last_step = model.steps

    def _has_only_its_columns(self) -> bool:
        """Whether only the built-in numbers are collected, so Mesa's slow checks can be skipped."""
        has_others = self.agent_reporters or self.agenttype_reporters
        return not has_others and self.model_reporters == self._columns

    def has_late_columns(self) -> bool:
        """Whether a reporter was added since the last row."""
        if self._has_only_its_columns():
            return False
        return self._width < len(self._household_reporters) or bool(self._late_model_reporters())

    def fill_late_columns(self, model: "MarketModel") -> None:
        """Give such reporters a value in the last row, and None in the earlier ones."""
        late = mesa.DataCollector(self._late_model_reporters())
        self._pad_late_columns()
        with running("a reporter"):
            late.collect(model)
            if self._agenttype_records and not model.abm_state.changed:
                self._collect_households(model)
        for name, (value,) in late.model_vars.items():
            self.model_vars[name][-1] = value

    def get_model_vars_dataframe(self) -> pd.DataFrame:
        """Mesa's frame of the model. A reporter that no step has followed yet has no column."""
        late = self._late_model_reporters()
        return pd.DataFrame({k: column for k, column in self.model_vars.items() if k not in late})

    def get_agenttype_vars_dataframe(self, agent_type: type) -> pd.DataFrame:
        """Mesa's frame of one type of agent. `Household` covers its subclasses."""
        steps = [records.get(agent_type, ()) for records in self._agenttype_records.values()]
        if any(steps) and all(isinstance(rows, StepRows) for rows in steps):
            return frame_of(self._changes, [rows for rows in steps if rows])
        return super().get_agenttype_vars_dataframe(agent_type)

    def get_agent_vars_dataframe(self) -> pd.DataFrame:
        """The households' frame, unless reporters for all agents were added to this collector."""
        if self.agent_reporters or Household not in self.agenttype_reporters:
            return super().get_agent_vars_dataframe()
        return self.get_agenttype_vars_dataframe(Household)

    def household_rows(self) -> Iterator[HouseholdRow]:
        """Each row's step and columns, in order."""
        for records in self._agenttype_records.values():
            for step, _, *columns in records.get(Household, ()):
                yield step, *columns

    @property
    def _household_reporters(self) -> list[Reporter]:
        return list(self.agenttype_reporters.get(Household, {}).values())

    def _collect_households(self, model: "MarketModel") -> None:
        if not self._household_reporters:
            return
        rows: Sequence[HouseholdRow] = self._changes.record(
            model.abm_state, model.steps - self.idle_steps
        )
        if added := list(map(_as_function, self._household_reporters[len(COLUMNS) :])):
            # Nothing tells when these change, so every row is kept whole.
            rows = [
                (*row, *(_kept(report(household)) for report in added))
                for row, household in zip(rows, model.households, strict=True)
            ]
        step = next(reversed(self._agenttype_records))  # Mesa's key: its steps, or its time
        self._agenttype_records[step][Household] = rows
        if self._mirrored:
            self._agent_records[step] = rows

    def _late_model_reporters(self) -> dict[str, Reporter]:
        return {
            name: reporter
            for name, reporter in self.model_reporters.items()
            if len(self.model_vars.get(name, ())) < self._rows
        }

    def _pad_late_columns(self) -> None:
        for name in self.model_reporters:
            column = self.model_vars.setdefault(name, [])
            column += [None] * (self._rows - len(column))
        if missing := (None,) * (len(self._household_reporters) - self._width):
            self._width += len(missing)
            for records in self._agenttype_records.values():
                records[Household] = [row + missing for row in records.get(Household, ())]

    def _record_agents(self, model: "MarketModel") -> object:
        return () if self._mirrored else super()._record_agents(model)

    def _record_agenttype(self, model: "MarketModel", agent_type: type) -> object:
        return () if agent_type is Household else super()._record_agenttype(model, agent_type)

    def _new_agent_reporter(self, name: str, reporter: Reporter) -> None:
        super()._new_agent_reporter(name, _as_function(reporter))

    def _new_agenttype_reporter(self, agent_type: type, name: str, reporter: Reporter) -> None:
        super()._new_agenttype_reporter(agent_type, name, _as_function(reporter))


def _with_added(built_in: Reporters, added: Reporters | None, keyword: str) -> dict[str, Reporter]:
    added = {} if added is None else added
    if not isinstance(added, Mapping):
        raise MarketError(
            f"{keyword} must map column names to reporters, not {added!r:.80}. "
            "For mesa.batch_run, put the mapping in a list."
        )
    for name, reporter in added.items():
        if name in built_in:
            raise MarketError(
                f"{keyword} names {name!r}, which is collected already.", "Rename it."
            )
        with_arguments = isinstance(reporter, list) and len(reporter) == 2 and callable(reporter[0])
        if not (isinstance(reporter, str) or callable(reporter) or with_arguments):
            raise MarketError(
                f"The reporter {name!r} must be an attribute's name, a function, or "
                f"[function, arguments], not {reporter!r:.80}."
            )
    return {**built_in, **added}


def _as_function(reporter: Reporter) -> Callable[[mesa.Agent], object]:
    """Mesa would make a closure, which cannot be pickled."""
    if isinstance(reporter, str):
        return partial(_attribute, reporter)
    return partial(_call, *reporter) if isinstance(reporter, list) else reporter


def _attribute(name: str, agent: mesa.Agent) -> object:
    return getattr(agent, name, None)  # a market may mix households that have it with others


def _call(function: Callable[..., object], arguments: Sequence[object], agent: object) -> object:
    return function(agent, *arguments)


def _kept(value: object) -> object:
    """A copy that later changes cannot reach."""
    return value if isinstance(value, _IMMUTABLE) else deepcopy(value)
