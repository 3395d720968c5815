"""The board, as the model uses it. No other module of the model knows how it is stored."""

from collections.abc import Iterable

import networkx as nx
import numpy as np

from abm._jit import Array
from abm.dynamics._board import Board, as_sets, empty_board, post_swaps, recount
from abm.dynamics._driver import next_deal


class Offers:
    """Who would take whose house. Agents are numbers, and wishes are arrays of bool."""

    def __init__(self, agents: int) -> None:
        self._board = empty_board(agents, True)

    def fill(self, wants: Array, ranks: Array) -> bool:
        """`wants[a, b]` if a would take b's house. True if any answer has changed."""
        board = self._board
        changed = not np.array_equal(wants, board.wants)
        board.wants[:], board.swaps[:], board.rank[:] = wants, as_sets(wants & wants.T), ranks
        recount(board)
        return changed

    def post(self, agent: int, rank: int, wants: Array, wanted: Array) -> None:
        """An agent has moved: whose houses it wants, and who wants its own."""
        board = self._board
        board.wants[agent], board.wants[:, agent], board.rank[agent] = wants, wanted, rank
        post_swaps(board, agent, as_sets(wants & wanted))

    def cycles(self, longest: int) -> list[list[int]]:
        """Every open deal from its first agent, by size and then by priority."""
        wants = self._board.wants
        if longest == 2:
            return np.argwhere(np.triu(wants & wants.T)).tolist()
        graph = nx.DiGraph(np.argwhere(wants).tolist())
        found = nx.simple_cycles(graph, longest)
        cycles = [c[c.index(min(c)) :] + c[: c.index(min(c))] for c in found]
        return sorted(cycles, key=lambda cycle: (len(cycle), cycle))

    def pick(self, swap_rule: int | None, longest: int, rng: Array) -> list[int]:
        """The next deal by a swap rule, or without one a uniform cycle. Empty if there is none."""
        return _pick(self._board, swap_rule, longest if swap_rule is None else None, rng)

    def pick_among(self, swaps: Iterable[list[int]], swap_rule: int, rng: Array) -> list[int]:
        """As if only these swaps were open. Who has traded, and whose turn it is, carry on."""
        board, offered = self._board, np.zeros_like(self._board.wants)
        for one, other in swaps:
            offered[one, other] = offered[other, one] = True
        partners, new_partners = np.empty_like(board.partners), np.empty_like(board.partners)
        board = board._replace(swaps=as_sets(offered), partners=partners, new_partners=new_partners)
        recount(board)
        return _pick(board, swap_rule, None, rng)


def _pick(board: Board, swap_rule: int | None, longest: int | None, rng: Array) -> list[int]:
    deal = np.empty(len(board.rank), np.int32)
    return deal[: next_deal(swap_rule, longest, board, rng, deal)].tolist()
