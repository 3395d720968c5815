"""The columns of a table that have no role yet, and those that options have given one."""

from collections.abc import Callable, Iterable, Sequence

from abm._errors import MarketError
from abm.files._options import ReadOptions, flag
from abm.files._table import Table

Test = Callable[[str], object]


def share(values: Sequence[str], test: Test) -> float:
    return sum(bool(test(value)) for value in values) / max(len(values), 1)


class Columns:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table = table
        self.given: dict[str, list[int]] = {}
        for option, value in vars(options).items():
            if "column" in option and value is not None:
                found = (
                    [] if str(value).casefold() == "none" else table.columns(value, flag(option))
                )
                if found[1:] and option != "agent_column" and not option.endswith("s"):
                    raise MarketError(f"{flag(option)} takes one column.")
                self.given[option] = found
        self.free = [n for n in range(table.width) if table.headings[n] or table.values(n)]
        self.take(column for columns in self.given.values() for column in columns)

    @property
    def filled(self) -> list[int]:
        return [column for column in self.free if self.table.values(column)]

    def headed(self, test: Test) -> list[int]:
        return [column for column in self.free if test(self.table.headings[column])]

    def holding(self, test: Test, least: float = 0.8) -> list[int]:
        """Those in which more than this share of the cells pass the test."""
        return [column for column in self.free if share(self.table.values(column), test) > least]

    def take(self, columns: Iterable[int]) -> list[int]:
        columns = list(columns)
        taken = set(columns)
        self.free = [column for column in self.free if column not in taken]
        return columns

    def take_one(self, columns: list[int], what: str, option: str) -> list[int]:
        """At most one. Rivals that say different things are not chosen between."""
        if len({tuple(self.table.values(column)) for column in columns}) > 1:
            raise MarketError(f"{self.table.names(columns)} could each hold {what}. Give {option}.")
        return self.take(columns)[:1]
