"""A row for every household at every step, stored as the rows that changed."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
import pandas as pd

from abm.market._labels import Label
from abm.models._state import MarketState

COLUMNS = {"agent": "label", "house": "house", "rank": "rank", "choice": "choice", "deals": "deals"}
HouseholdRow = tuple[Any, ...]


class Changes:
    """Each distinct row once, and a log of which row each household has; None once it has left."""

    def __init__(self) -> None:
        self.rows: list[HouseholdRow] = []  # the household's Mesa id, and then COLUMNS
        self._log: list[tuple[Label, int | None]] = []
        self._replayed: tuple[int, dict[Label, int]] = (0, {})

    def record(self, state: MarketState, step: int) -> "StepRows":
        changed = state.take_changes()
        for label, each in (changed if self._log else state.tenancies).items():
            if each is None or each.household is None:
                self._log.append((label, None))
            else:
                self._log.append((label, len(self.rows)))
                mesa_id = each.household.unique_id
                self.rows.append((mesa_id, label, each.house, each.rank, each.choice, each.deals))
        return StepRows(self, step, len(self._log), len(state.tenancies))

    def current_at(self, end: int) -> list[int]:
        """Which rows held after this much of the log. Reading steps in order replays it once."""
        start, current = self._replayed
        start, current = (start, current.copy()) if start <= end else (0, {})
        for label, row in self._log[start:end]:
            if row is None:
                current.pop(label, None)
            else:
                current[label] = row
        self._replayed = end, current
        return list(current.values())


class StepRows(Sequence[HouseholdRow]):
    """Stands in for the list of records that Mesa keeps for one step."""

    __slots__ = ("_length", "changes", "end", "step")

    def __init__(self, changes: Changes, step: int, end: int, length: int) -> None:
        self.changes = changes
        self.step = step
        self.end = end
        self._length = length

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[HouseholdRow]:
        rows = self.changes.rows
        return ((self.step, *rows[row]) for row in self.changes.current_at(self.end))

    @overload
    def __getitem__(self, index: int) -> HouseholdRow: ...
    @overload
    def __getitem__(self, index: slice) -> list[HouseholdRow]: ...
    def __getitem__(self, index: int | slice) -> HouseholdRow | list[HouseholdRow]:
        return list(self)[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))


def frame_of(changes: Changes, steps: Sequence[StepRows]) -> pd.DataFrame:
    """What Mesa would build from these records, without a tuple for each row."""
    which = np.concatenate([np.array(changes.current_at(each.end), np.int64) for each in steps])
    used = np.bincount(which, minlength=len(changes.rows)) > 0  # unused rows could change a dtype
    rows = [changes.rows[row] for row in np.flatnonzero(used).tolist()]
    distinct = pd.DataFrame.from_records(rows, columns=["AgentID", *COLUMNS])
    which = (np.cumsum(used) - 1)[which]
    id_codes, ids = pd.factorize(distinct.pop("AgentID"), sort=True)
    step_codes, times = pd.factorize(np.array([each.step for each in steps]), sort=True)
    index = pd.MultiIndex(
        levels=[times, ids],
        codes=[step_codes.repeat([len(each) for each in steps]), id_codes[which]],
        names=["Step", "AgentID"],
    )
    return distinct.take(which).set_axis(index)
