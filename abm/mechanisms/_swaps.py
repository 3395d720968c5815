"""The batch driver of swap dynamics: it fills the board by comparing ranks."""

from typing import Any, NamedTuple

import numpy as np

from abm._jit import Array, kernel, step_kernel
from abm._random import Purpose, stream
from abm.market._deals import Deals
from abm.market._lists import Lists, ahead_of
from abm.market._market import Market
from abm.market._outcome import Run
from abm.mechanisms._board import Board, empty_board, post_trade, recount
from abm.mechanisms._cycles import next_cycle
from abm.mechanisms._dynamics import SWAP_RULES, next_swap
from abm.mechanisms._table import deal_size


class Dynamic(NamedTuple):
    """Either a swap rule or the longest cycle. Numba compiles only the one that is not None."""

    swap_rule: int | None
    longest: int | None

    @classmethod
    def named(cls, name: str) -> "Dynamic":
        return cls(SWAP_RULES[name], None) if name in SWAP_RULES else cls(None, deal_size(name))


def run(market: Market, name: str, seed: int, network: Any = None) -> Run:
    linked = None
    if network is not None:
        from abm.market._networks import neighbours

        linked = neighbours(network, market._agents, seed)
    endowment = market._endowment
    rank = _ranks_of_seats(market._lists, endowment, len(market._houses))
    seat = np.arange(len(endowment), dtype=np.int32)
    deals = trade(*Dynamic.named(name), rank, seat, linked, stream(seed, Purpose.PROCEDURE))
    return Run(endowment[seat], deals._replace(house=endowment[deals.house]), swapped=True)


@kernel
def _ranks_of_seats(lists: Lists, endowment: Array, houses: int) -> Array:
    """Each agent's rank for each agent's starting house: only those change hands."""
    n = len(endowment)
    rank = np.empty((n, n), np.int32)
    of_house = np.zeros(houses + 1, np.int32)  # the last entry stands for no house
    for agent in range(n):
        for entry in range(lists.start[agent], lists.start[agent + 1]):
            of_house[lists.house[entry]] = houses - ahead_of(lists, agent, entry)
        for other in range(n):
            rank[agent, other] = of_house[endowment[other]] if endowment[agent] >= 0 else 0
        for entry in range(lists.start[agent], lists.start[agent + 1]):
            of_house[lists.house[entry]] = 0
    return rank


@kernel
def next_deal(swap_rule: Any, longest: Any, board: Board, rng: Array, deal: Array) -> int:
    if swap_rule is not None:
        return next_swap(swap_rule, board, rng, deal)
    if longest is not None:
        return next_cycle(longest, board, rng, deal)
    return 0


@kernel
def trade(swap_rule: Any, longest: Any, rank: Array, seat: Array, linked: Any, rng: Array) -> Deals:
    """Make deals until none is left, updating `seat`, each agent's column of `rank`."""
    n = len(seat)
    board, deal, desire = empty_board(n), np.empty(n, np.int32), np.empty(n, np.uint8)
    for agent in range(n):
        board.rank[agent] = rank[agent, seat[agent]]
    for agent in range(n):
        _compare(rank, seat, board.rank, linked, agent, board.desire[agent])
    recount(board)
    start, deals, moves = np.zeros(4 * n, np.int64), 0, 0
    movers, seats = np.empty(4 * n, np.int32), np.empty(4 * n, np.int32)
    while True:
        size = next_deal(swap_rule, longest, board, rng, deal)
        if not size:
            return Deals(start[: deals + 1], movers[:moves], seats[:moves])
        if moves + size >= len(movers):
            start, movers, seats = _doubled(start), _doubled(movers), _doubled(seats)
        first_seat = seat[deal[0]]
        for place in range(size):
            agent = deal[place]
            seat[agent] = seat[deal[place + 1]] if place + 1 < size else first_seat
            board.rank[agent] = rank[agent, seat[agent]]
            movers[moves + place], seats[moves + place] = agent, seat[agent]
        deals, moves = deals + 1, moves + size
        start[deals] = moves
        for place in range(size):
            _compare(rank, seat, board.rank, linked, deal[place], desire)
            post_trade(board, deal[place], board.rank[deal[place]], desire)


@kernel
def _doubled(values: Array) -> Array:
    longer = np.empty(2 * len(values), values.dtype)
    for place, value in enumerate(values):
        longer[place] = value
    return longer


@step_kernel
def _compare(rank: Array, seat: Array, own: Array, linked: Any, agent: int, desire: Array) -> None:
    mine, my_rank = np.uint32(seat[agent]), own[agent]
    for other in range(len(seat)):
        wants = rank[agent, np.uint32(seat[other])] > my_rank
        desire[other] = wants | (rank[other, mine] > own[other]) << 1
    if linked is not None:
        for other in range(len(seat)):
            desire[other] *= linked[agent, other]
