"""Who could deal with whom: what every swap dynamic picks its deals from.

`_driver` fills it by comparing ranks, and so does a large model of plain households. Swap rules
read only the sets of partners, which are bits; the draw of a longer cycle reads only `wants`.
"""

from typing import NamedTuple

import numpy as np

from abm._numerics._kernel import kernel, step_kernel, wide
from abm._utils._types import Array

# Agent a is bit a % 32 of word a // 32. Read as integers, such words never overflow.
WORD = 32
SHIFT = 5
LOW = 31


class DynamicState(NamedTuple):
    wants: Array  # wants[a, b] if a would take b's house; empty where only swaps are made
    swaps: Array  # for each agent, the set of those with whom a swap would help both
    partners: Array  # the size of each such set
    new_partners: Array  # the same among agents who have not traded yet
    new: Array  # the set of those agents
    rank: Array
    cursor: Array  # where a round robin goes on from


@kernel
def empty_state(n: int, with_wants: bool) -> DynamicState:
    words = (n + LOW) >> SHIFT
    side = n if with_wants else 0
    return DynamicState(
        np.zeros((side, side), np.bool_),
        np.zeros((n, words), np.uint32),
        np.zeros(n, np.int32),
        np.zeros(n, np.int32),
        np.full(words, 0xFFFFFFFF, np.uint32),
        np.zeros(n, np.int32),
        np.zeros(3, np.int64),
    )


def as_sets(members: Array) -> Array:
    """Rows of bool as rows of words."""
    packed = np.packbits(members, axis=-1, bitorder="little")
    padded = np.zeros((*packed.shape[:-1], (members.shape[-1] + LOW) // WORD * 4), np.uint8)
    padded[..., : packed.shape[-1]] = packed
    return padded.view("<u4")


@step_kernel
def count_bits(word: int) -> int:
    word -= (word >> 1) & 0x55555555
    word = (word & 0x33333333) + ((word >> 2) & 0x33333333)
    return ((((word + (word >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF


_PLACE = np.zeros(WORD, np.int64)
_DE_BRUIJN = 0x077CB531  # each five bits of it in a row are different
_PLACE[[(_DE_BRUIJN << bit >> 27) & LOW for bit in range(WORD)]] = range(WORD)


@step_kernel
def lowest_bit(word: int) -> int:
    return int(_PLACE[((word & -word) * _DE_BRUIJN >> 27) & LOW])


@step_kernel
def has(members: Array, agent: int) -> int:
    return (wide(members[np.uint64(agent >> SHIFT)]) >> (agent & LOW)) & 1


@step_kernel
def recount(state: DynamicState) -> None:
    """Count partners afresh, after `swaps` was filled as a whole."""
    for agent in range(len(state.rank)):
        partners = 0
        new_partners = 0
        for word in range(len(state.new)):
            partners += count_bits(wide(state.swaps[agent, word]))
            new_partners += count_bits(wide(state.swaps[agent, word] & state.new[word]))
        state.partners[agent] = partners
        state.new_partners[agent] = new_partners * has(state.new, agent)


@step_kernel
def set_partners(state: DynamicState, agent: int, partners: Array) -> None:
    """An agent has moved, and this is its new set of partners. Costs only what has changed."""
    me = np.uint64(agent)
    my_word = np.uint64(agent >> SHIFT)
    my_bit = np.uint32(1 << (agent & LOW))
    was_new = has(state.new, agent)
    count = wide(state.partners[me])
    for word in range(len(partners)):
        before = wide(state.swaps[me, word])
        now = wide(partners[word])
        left = before & wide(state.new[word]) if was_new else 0
        while left:
            state.new_partners[np.uint64(word * WORD + lowest_bit(left))] -= 1
            left &= left - 1
        changed = before ^ now
        while changed:
            bit = lowest_bit(changed)
            other = np.uint64(word * WORD + bit)
            gained = 2 * ((now >> bit) & 1) - 1
            state.swaps[other, my_word] ^= my_bit
            state.partners[other] += gained
            count += gained
            changed &= changed - 1
        state.swaps[me, word] = now
    state.partners[me] = count
    state.new_partners[me] = 0
    state.new[my_word] &= ~my_bit
