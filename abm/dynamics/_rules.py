"""The rules by which swap dynamics choose their next deal (Beynier et al., section 9.2).

Each writes agents into `deal`, where each takes the next one's house, and returns how many.
"""

import numpy as np

from abm._numerics._kernel import step_kernel, wide
from abm._numerics._random import below
from abm._utils._types import Array
from abm.dynamics._state import LOW, SHIFT, WORD, DynamicState, count_bits, has, lowest_bit

AGENTS_IN_TURN, PAIRS_IN_TURN, UNIFORM, NEW_FIRST, WORST_FIRST = range(5)
_NOBODY = 2**63 - 1


@step_kernel
def next_swap(rule: int, state: DynamicState, rng: Array, deal: Array) -> int:
    ends = _total(state.partners)  # each swap has two
    if not ends:
        return 0
    if rule == AGENTS_IN_TURN:
        one, other = _agents_in_turn(state)
    elif rule == PAIRS_IN_TURN:
        one, other = _pairs_in_turn(state)
    elif rule == WORST_FIRST:
        one, other = _worst_first(state)
    else:
        new_ends = _total(state.new_partners) if rule == NEW_FIRST else 0
        one, other = _swap_at(state, new_ends > 0, below(rng, new_ends if new_ends else ends))
    deal[0] = min(one, other)
    deal[1] = max(one, other)
    return 2


def cursor_after(rule: int, one: int, other: int) -> tuple[int, int, int]:
    """Where a round robin goes on from after this swap. (0, 0) stands for the start."""
    distance = other - one
    if rule == PAIRS_IN_TURN and distance:
        return distance, one // distance % 2, one + 1
    return one, other, 0


@step_kernel
def _total(counts: Array) -> int:
    total = np.int32(0)
    for agent in range(np.uint64(len(counts))):
        total = np.int32(total + counts[agent])
    return int(total)


@step_kernel
def _swap_at(state: DynamicState, only_new: bool, end: int) -> tuple[int, int]:
    """The swap with this number, counting each from both its ends."""
    counts = state.new_partners if only_new else state.partners
    agent = 0
    while end >= counts[agent]:
        end -= counts[agent]
        agent += 1
    for word in range(len(state.new)):
        partners = wide(state.swaps[agent, word])
        if only_new:
            partners &= wide(state.new[word])
        if end < count_bits(partners):
            break
        end -= count_bits(partners)
    for _ in range(end):
        partners &= partners - 1
    return agent, word * WORD + lowest_bit(partners)


@step_kernel
def _agents_in_turn(state: DynamicState) -> tuple[int, int]:
    n = len(state.rank)
    agent = state.cursor[0]
    last = state.cursor[1]
    while True:
        if state.partners[agent]:
            passed = (2 << (last & LOW)) - 1
            for word in range(last >> SHIFT, len(state.new)):
                partners = wide(state.swaps[agent, word]) & ~passed
                passed = 0
                if partners:
                    state.cursor[0] = agent
                    state.cursor[1] = word * WORD + lowest_bit(partners)
                    return agent, state.cursor[1]
        agent = agent + 1 if agent + 1 < n else 0
        last = agent


@step_kernel
def _pairs_in_turn(state: DynamicState) -> tuple[int, int]:
    """Pairs (i, i + d) by distance d; within d, first the even blocks of d agents, then the odd."""
    n = len(state.rank)
    distance = max(state.cursor[0], 1)
    odd = state.cursor[1]
    agent = state.cursor[2]
    block_end = (max(agent - 1, 0) // distance + 1) * distance
    while True:
        while agent < n - distance:
            if agent == block_end:
                agent += distance
                block_end += 2 * distance
            elif has(state.swaps[np.uint64(agent)], agent + distance):
                state.cursor[0] = distance
                state.cursor[1] = odd
                state.cursor[2] = agent + 1
                return agent, agent + distance
            else:
                agent += 1
        if odd:
            distance = distance + 1 if distance + 1 < n else 1
        odd = 1 - odd
        agent = odd * distance
        block_end = (odd + 1) * distance


@step_kernel
def _worst_first(state: DynamicState) -> tuple[int, int]:
    """The first pair in rank order is the worst-off agent with a swap and its worst-off partner."""
    worst = _NOBODY  # rank and number in one key, so that ties go by priority
    for other in range(np.uint64(len(state.rank))):
        key = wide(state.rank[other]) << WORD | wide(other)
        worst = min(worst, key if state.partners[other] else _NOBODY)
    agent = worst & 0xFFFFFFFF
    worst = _NOBODY
    for word in range(len(state.new)):
        partners = wide(state.swaps[agent, word])
        while partners:
            partner = word * WORD + lowest_bit(partners)
            worst = min(worst, wide(state.rank[partner]) << WORD | partner)
            partners &= partners - 1
    return agent, worst & 0xFFFFFFFF
