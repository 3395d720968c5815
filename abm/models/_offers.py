"""The board, as the model uses it. No other module of the model knows how it is stored."""

from collections.abc import Iterable

import networkx as nx
import numpy as np

from abm._jit import Array
from abm.dynamics._board import MUTUAL, WANTED, WANTS, Board, empty_board, post_trade, recount
from abm.dynamics._driver import next_deal


class Offers:
    """Who would take whose house. Agents are numbers, and wishes are arrays of bool."""

    def __init__(self, agents: int) -> None:
        self._board = empty_board(agents)

    def fill(self, wants: Array, ranks: Array) -> bool:
        """`wants[a, b]` if a would take b's house. True if any answer has changed."""
        desire = wants.T * np.uint8(WANTED)
        desire |= wants
        changed = not np.array_equal(desire, self._board.desire)
        self._board.desire[:], self._board.rank[:] = desire, ranks
        recount(self._board)
        return changed

    def post(self, agent: int, rank: int, wants: Array, wanted: Array) -> None:
        """An agent has moved: whose houses it wants, and who wants its own."""
        post_trade(self._board, agent, rank, wanted * np.uint8(WANTED) | wants)

    def cycles(self, longest: int) -> list[list[int]]:
        """Every open deal from its first agent, by size and then by priority."""
        if longest == 2:
            return np.argwhere(np.triu(self._board.desire == MUTUAL)).tolist()
        graph = nx.DiGraph(np.argwhere(self._board.desire & WANTS).tolist())
        found = nx.simple_cycles(graph, longest)
        cycles = [c[c.index(min(c)) :] + c[: c.index(min(c))] for c in found]
        return sorted(cycles, key=lambda cycle: (len(cycle), cycle))

    def pick(self, swap_rule: int | None, longest: int, rng: Array) -> list[int]:
        """The next deal by a swap rule, or without one a uniform cycle. Empty if there is none."""
        return _pick(self._board, swap_rule, longest if swap_rule is None else None, rng)

    def pick_among(self, swaps: Iterable[list[int]], swap_rule: int, rng: Array) -> list[int]:
        """As if only these swaps were open. Who has traded, and whose turn it is, carry on."""
        empty = empty_board(len(self._board.rank))
        board = self._board._replace(
            desire=empty.desire, partners=empty.partners, new_partners=empty.new_partners
        )
        for one, other in swaps:
            board.desire[one, other] = board.desire[other, one] = MUTUAL
        recount(board)
        return _pick(board, swap_rule, None, rng)


def _pick(board: Board, swap_rule: int | None, longest: int | None, rng: Array) -> list[int]:
    deal = np.empty(len(board.rank), np.int32)
    return deal[: next_deal(swap_rule, longest, board, rng, deal)].tolist()
