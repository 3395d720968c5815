"""Who wants whose house: the matrix that every swap dynamic picks its deals from.

The Mesa model fills it by asking households, and the batch driver by comparing ranks.
"""

from typing import NamedTuple

import numpy as np

from abm._jit import Array, kernel, step_kernel

WANTS, WANTED, MUTUAL = 1, 2, 3


class Board(NamedTuple):
    """`desire[a, b]` has WANTS if a would take b's house, and WANTED if b would take a's."""

    desire: Array
    partners: Array  # how many improving swaps each agent has
    new_partners: Array  # the same among agents who have not traded yet
    traded: Array
    rank: Array
    cursor: Array  # where a round robin goes on from


@kernel
def empty_board(n: int) -> Board:
    return Board(
        np.zeros((n, n), np.uint8),
        np.zeros(n, np.int32),
        np.zeros(n, np.int32),
        np.zeros(n, np.bool_),
        np.zeros(n, np.int32),
        np.zeros(3, np.int64),
    )


@step_kernel
def recount(board: Board) -> None:
    """Count partners afresh, after `desire` was filled as a whole."""
    for agent in range(len(board.rank)):
        partners = new_partners = 0
        for other in range(len(board.rank)):
            mutual = board.desire[agent, other] == MUTUAL
            partners += mutual
            new_partners += mutual & ~board.traded[other]
        board.partners[agent] = partners
        board.new_partners[agent] = 0 if board.traded[agent] else new_partners


@step_kernel
def post_trade(board: Board, agent: int, rank: int, desire: Array) -> None:
    """Record an agent's new house by its rank and its new row of `desire`, which is used up."""
    n, me = np.uint64(len(desire)), np.uint64(agent)
    matrix, partners = board.desire, board.partners
    if board.new_partners[me]:
        for other in range(n):
            board.new_partners[other] -= (matrix[me, other] == MUTUAL) & ~board.traded[other]
        board.new_partners[me] = 0
    board.traded[me], board.rank[me] = True, rank
    # Short loops over unsigned indices, which the compiler turns into vector instructions.
    mine = np.int32(0)
    for other in range(n):
        mutual = np.int32(desire[other] == MUTUAL)
        partners[other] += mutual - np.int32(matrix[me, other] == MUTUAL)
        mine = np.int32(mine + mutual)
    partners[me] = mine
    for other in range(n):
        matrix[me, other] = desire[other]
        desire[other] = desire[other] >> 1 | (desire[other] & WANTS) << 1
    for other in range(n):
        matrix[other, me] = desire[other]
