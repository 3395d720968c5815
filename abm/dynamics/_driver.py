"""The batch driver of swap dynamics: it fills the board by comparing ranks."""

from typing import NamedTuple

import numpy as np

from abm._contract._batch import count_deals
from abm._jit import Array, kernel, step_kernel
from abm._random import Purpose, stream
from abm.dynamics._board import WANTED, Board, empty_board, post_trade, recount
from abm.dynamics._cycles import next_cycle
from abm.dynamics._rules import next_swap
from abm.market._deals import Deals
from abm.market._lists import Lists, ahead_of
from abm.market._market import Market
from abm.market._measures import Tally
from abm.market._outcome import Run


class _Sides(NamedTuple):
    """Ranks by agent and by seat, so that both sides of a deal are read along a row."""

    rank: Array
    rank_of_seat: Array
    seat: Array
    own: Array
    desire: Array  # room for one row of the board


def trade_in_market(
    swap_rule: int | None, longest: int | None, market: Market, seed: int, network: object
) -> Run:
    linked = None
    if network is not None:
        from abm.market._networks import neighbours

        linked = neighbours(network, market.agent_labels, seed)
    endowment = market.arrays.endowment
    rank = _ranks_of_seats(market.arrays.lists, endowment, len(market.house_labels))
    seat = np.arange(len(endowment), dtype=np.int32)
    deals = trade(swap_rule, longest, rank, seat, linked, stream(seed, Purpose.PROCEDURE))
    return Run(endowment[seat], deals._replace(house=endowment[deals.house]))


@kernel
def trade_in_batch(
    swap_rule: int | None, longest: int | None, rank: Array, held: Array, rngs: Array, tally: Tally
) -> None:
    for run in range(len(held)):
        deals = trade(swap_rule, longest, rank[run], held[run], None, rngs[run : run + 1])
        count_deals(tally, run, deals)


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


@step_kernel
def next_deal(
    swap_rule: int | None, longest: int | None, board: Board, rng: Array, deal: Array
) -> int:
    if swap_rule is not None:
        return next_swap(swap_rule, board, rng, deal)
    if longest is not None:
        return next_cycle(longest, board, rng, deal)
    return 0


@kernel
def trade(
    swap_rule: int | None,
    longest: int | None,
    rank: Array,
    seat: Array,
    linked: Array | None,
    rng: Array,
) -> Deals:
    """Make deals until none is left, updating `seat`, each agent's column of `rank`."""
    n = len(seat)
    board = empty_board(n)
    sides = _Sides(rank, np.empty_like(rank), seat, board.rank, np.empty(n, np.uint8))
    for agent in range(n):
        board.rank[agent] = rank[agent, seat[agent]]
        for column in range(np.uint64(n)):
            sides.rank_of_seat[column, agent] = rank[agent, column]
    for agent in range(n):
        _compare(sides, linked, agent, board.desire[agent])
    recount(board)
    log = Deals(np.zeros(4 * n, np.int64), np.empty(4 * n, np.int32), np.empty(4 * n, np.int32))
    deals = int(log.start[0])
    while True:
        deals = _trade_on(swap_rule, longest, board, sides, linked, rng, log, deals)
        moves = log.start[deals]
        if moves + n < len(log.agent):
            return Deals(log.start[: deals + 1], log.agent[:moves], log.house[:moves])
        log = Deals(_doubled(log.start), _doubled(log.agent), _doubled(log.house))


@step_kernel
def _trade_on(
    swap_rule: int | None,
    longest: int | None,
    board: Board,
    sides: _Sides,
    linked: Array | None,
    rng: Array,
    log: Deals,
    deals: int,
) -> int:
    """Go on until no deal is left, or the log might not hold another. Returns the deals so far."""
    seat, desire = sides.seat, sides.desire
    while log.start[deals] + len(seat) < len(log.agent):
        deal, seats = log.agent[log.start[deals] :], log.house[log.start[deals] :]
        size = next_deal(swap_rule, longest, board, rng, deal)
        if not size:
            break
        for place in range(size):
            seats[place] = seat[deal[place + 1 if place + 1 < size else 0]]
        for place in range(size):
            seat[deal[place]] = seats[place]
            board.rank[deal[place]] = sides.rank[deal[place], seats[place]]
        for place in range(size):
            _compare(sides, linked, deal[place], desire)
            post_trade(board, deal[place], board.rank[deal[place]], desire)
        deals += 1
        log.start[deals] = log.start[deals - 1] + size
    return deals


@kernel
def _doubled(values: Array) -> Array:
    longer = np.empty(2 * len(values), values.dtype)
    for place, value in enumerate(values):
        longer[place] = value
    return longer


@step_kernel
def _compare(sides: _Sides, linked: Array | None, agent: int, desire: Array) -> None:
    rank, rank_of_seat, seat, own, _ = sides
    n, mine, of_my_seat, my_rank = (
        np.uint64(len(seat)),
        rank[agent],
        rank_of_seat[seat[agent]],
        own[agent],
    )
    for other in range(n):
        desire[other] = mine[np.uint32(seat[other])] > my_rank
    for other in range(n):
        desire[other] |= np.uint8(of_my_seat[other] > own[other]) * np.uint8(WANTED)
    if linked is not None:
        for other in range(n):
            desire[other] *= linked[agent, other]
