"""An integer program over variables that are 0 or 1, in a form that suits any solver."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from abm._utils._types import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Terms(NamedTuple):
    """Each `variable`, times its `weight`, is added to its `row`. One number stands for all."""

    row: Array | int
    variable: Array
    weight: Array | int = 1


class Rows(NamedTuple):
    """Constraints: `matrix` times the variables must lie between `low` and `high`."""

    matrix: "csr_array"
    low: Array
    high: Array

    def allow(self, values: Array) -> bool:
        """Checked in integers, whatever tolerances a solver had."""
        sums = self.matrix @ values
        return bool(((self.low <= sums) & (sums <= self.high)).all())


class Answer(NamedTuple):
    """The best `values` found, or None. If `proved`, they are optimal, or there are none."""

    values: Array | None
    proved: bool


class Program:
    """Variables are numbers, counted from 0. Weights, bounds and costs are whole numbers.

    Attributes:
        cost: of each variable. The sum over those that are 1 is minimised.
        hint: for some variables, a value that a solver may try first.
        flow_like: whether the linear relaxation is nearly exact. The search then starts from that
            at once, which is several times faster.
    """

    def __init__(self, flow_like: bool = False) -> None:
        self.cost = np.zeros(0, np.int64)
        self.hint: dict[int, bool] = {}
        self.flow_like = flow_like
        self._terms: list[Array] = []
        self._low = np.zeros(0)
        self._high = np.zeros(0)

    def new_variables(self, count: int) -> Array:
        first = len(self.cost)
        self.cost = np.append(self.cost, np.zeros(count, np.int64))
        return np.arange(first, first + count)

    def require(
        self,
        rows: int,
        *terms: Terms,
        at_least: Array | float = -np.inf,
        at_most: Array | float = np.inf,
    ) -> None:
        """Add this many rows, which the `terms` count from 0, with bounds on the sum of each."""
        for row, variable, weight in terms:
            columns = np.broadcast_arrays(row, variable, weight)
            block = np.array(columns, np.int64)
            block[0] += len(self._low)
            self._terms.append(block)
        self._low = np.append(self._low, np.broadcast_to(at_least, rows))
        self._high = np.append(self._high, np.broadcast_to(at_most, rows))

    def require_only_if(self, variables: Array, conditions: Array) -> None:
        """Each of the `variables` may be 1 only if its own one of the `conditions` is."""
        each = np.arange(len(variables))
        self.require(len(each), Terms(each, variables), Terms(each, conditions, -1), at_most=0)

    def rows(self) -> Rows:
        from scipy.sparse import csr_array

        row, variable, weight = np.concatenate(self._terms, axis=1)
        matrix = csr_array((weight, (row, variable)), (len(self._low), len(self.cost)))
        matrix.eliminate_zeros()
        return Rows(matrix, self._low, self._high)
