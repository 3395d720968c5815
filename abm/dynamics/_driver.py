"""Swap dynamics for `solve` and sweeps: nobody is asked, and ranks say which deals are open."""

from typing import NamedTuple

import numpy as np

from abm._base._batch import count_deals
from abm._numerics._kernel import kernel, step_kernel, wide
from abm._numerics._random import Purpose, stream
from abm._utils import _limits
from abm._utils._types import Array
from abm.dynamics._cycles import next_cycle
from abm.dynamics._rules import next_swap
from abm.dynamics._sparse import swap_along_lists
from abm.dynamics._state import WORD, DynamicState, as_sets, empty_state, has, recount, set_partners
from abm.market._base_outcome import Run
from abm.market._deals import Deals
from abm.market._lists import Lists, ahead_of
from abm.market._market import Market
from abm.market._measures import DealCounts

_BIT = (1 << np.arange(WORD)).astype(np.uint32)
_NO_BIT = np.uint32(0)
_FEW_AGENTS = 300  # their matrices cost next to nothing
_SPARSE = 16  # a market is sparse if fewer than one agent in this many lists a typical house


class _Sides(NamedTuple):
    """Ranks by agent and by seat, so that both sides of a deal are read along a row.

    `seat`, `own` and the rows of `rank_of_seat` are padded with zeros to whole words.
    """

    rank: Array
    rank_of_seat: Array
    seat: Array
    own: Array
    partners: Array  # room for one set of partners


def trade_in_market(
    swap_rule: int | None, longest: int | None, market: Market, seed: int, network: object
) -> Run:
    if swap_rule is not None and network is None and _is_sparse(market):
        return swap_along_lists(swap_rule, market, seed)
    linked = None
    if network is not None:
        what = "agents on a network"
        _limits.require_within(len(market.agent_labels), _limits.DYNAMIC_AGENTS, what, "Use fewer.")
        from abm.market._networks import neighbours

        linked = as_sets(neighbours(network, market.agent_labels, seed))
    endowment = market.arrays.endowment
    rank = _ranks_of_seats(market.arrays.lists, endowment, len(market.house_labels))
    seat = np.arange(len(endowment), dtype=np.int32)
    deals = trade(swap_rule, longest, rank, seat, linked, stream(seed, Purpose.PROCEDURE))
    return Run(endowment[seat], deals._replace(house=endowment[deals.house]))


def _is_sparse(market: Market) -> bool:
    """Whether to go by the lists: where matrices would be too large, or mostly empty."""
    n = len(market.agent_labels)
    if n < _FEW_AGENTS:
        return False
    if n > _limits.DYNAMIC_AGENTS:
        return True
    lists, endowment, capacity = market.arrays
    if _SPARSE * len(lists.house) > n * len(capacity):
        return False
    listers = np.bincount(lists.house, minlength=len(capacity))
    return _SPARSE * int(listers[endowment[endowment >= 0]].sum()) < n * n


@kernel
def trade_in_batch(
    swap_rule: int | None,
    longest: int | None,
    rank: Array,
    held: Array,
    rngs: Array,
    deal_counts: DealCounts,
) -> None:
    for run in range(len(held)):
        deals = trade(swap_rule, longest, rank[run], held[run], None, rngs[run : run + 1])
        count_deals(deal_counts, run, deals)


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
    swap_rule: int | None, longest: int | None, state: DynamicState, rng: Array, deal: Array
) -> int:
    if swap_rule is not None:
        return next_swap(swap_rule, state, rng, deal)
    if longest is not None:
        return next_cycle(longest, state.wants, rng, deal)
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
    """Make deals until none is left, updating `seat`, each agent's column of `rank`.

    `linked` has each agent's set of neighbours, if there is a network.
    """
    n = len(seat)
    state = empty_state(n, longest is not None)
    padded = len(state.new) * WORD
    by_seat = np.zeros((n, padded), np.int32)
    own = np.zeros(padded, np.int32)
    sides = _Sides(rank, by_seat, np.zeros_like(own), own, np.empty_like(state.new))
    for agent in range(n):
        sides.seat[agent] = seat[agent]
        own[agent] = rank[agent, seat[agent]]
        state.rank[agent] = own[agent]
        for column in range(np.uint64(n)):
            by_seat[column, agent] = rank[agent, column]
    for agent in range(n):
        if longest is None:
            _find_partners(sides, linked, agent, state.swaps[agent])
        else:
            _post_wants(sides, linked, agent, state.wants)
    recount(state)
    log = Deals(np.zeros(4 * n, np.int64), np.empty(4 * n, np.int32), np.empty(4 * n, np.int32))
    deals = int(log.start[0])
    while True:
        deals = _trade_on(swap_rule, longest, state, sides, linked, rng, log, deals)
        moves = log.start[deals]
        if moves + n < len(log.agent):
            for agent in range(n):
                seat[agent] = sides.seat[agent]
            return Deals(log.start[: deals + 1], log.agent[:moves], log.house[:moves])
        log = Deals(_doubled(log.start), _doubled(log.agent), _doubled(log.house))


@step_kernel
def _trade_on(
    swap_rule: int | None,
    longest: int | None,
    state: DynamicState,
    sides: _Sides,
    linked: Array | None,
    rng: Array,
    log: Deals,
    deals: int,
) -> int:
    """Go on until no deal is left, or the log might not hold another. Returns the deals so far."""
    seat = sides.seat[: len(state.rank)]
    while log.start[deals] + len(seat) < len(log.agent):
        deal = log.agent[log.start[deals] :]
        seats = log.house[log.start[deals] :]
        size = next_deal(swap_rule, longest, state, rng, deal)
        if not size:
            break
        for place in range(size):
            seats[place] = seat[deal[place + 1 if place + 1 < size else 0]]
        for place in range(size):
            seat[deal[place]] = seats[place]
            rank = sides.rank[deal[place], seats[place]]
            state.rank[deal[place]] = rank
            sides.own[deal[place]] = rank
        for place in range(size):
            agent = wide(deal[place])
            if longest is None:
                _find_partners(sides, linked, agent, sides.partners)
                set_partners(state, agent, sides.partners)
            else:
                _post_wants(sides, linked, agent, state.wants)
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
def _find_partners(sides: _Sides, linked: Array | None, agent: int, partners: Array) -> None:
    rank, rank_of_seat, seat, own, _ = sides
    mine = rank[agent]
    of_my_seat = rank_of_seat[seat[agent]]
    my_rank = own[agent]
    for word in range(len(partners)):
        # Two short loops that pick bits from a table: the compiler turns those into vector code.
        wants = _NO_BIT
        wanted = _NO_BIT
        for bit in range(WORD):
            better = mine[np.uint32(seat[np.uint64(word * WORD + bit)])] > my_rank
            wants = np.uint32(wants | (_BIT[bit] if better else _NO_BIT))
        for bit in range(WORD):
            other = np.uint64(word * WORD + bit)
            wanted = np.uint32(wanted | (_BIT[bit] if of_my_seat[other] > own[other] else _NO_BIT))
        partners[word] = wants & wanted
        if linked is not None:
            partners[word] &= linked[agent, word]


@step_kernel
def _post_wants(sides: _Sides, linked: Array | None, agent: int, wants: Array) -> None:
    """Fill in the agent's row and column of `wants`."""
    rank, rank_of_seat, seat, own, _ = sides
    mine = rank[agent]
    of_my_seat = rank_of_seat[seat[agent]]
    my_rank = own[agent]
    for other in range(np.uint64(len(wants))):
        wants[agent, other] = mine[np.uint32(seat[other])] > my_rank
        wants[other, agent] = of_my_seat[other] > own[other]
        if linked is not None and not has(linked[agent], wide(other)):
            wants[agent, other] = False
            wants[other, agent] = False
