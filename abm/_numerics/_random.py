"""A small generator (SplitMix64, after Steele, Lea and Flood) whose state is passed in.

The state is a uint64 array of length one, so compiled loops and Mesa objects draw alike.
"""

import hashlib
import secrets
from enum import IntEnum

import numpy as np

from abm._errors import whole_number
from abm._numerics._kernel import step_kernel, step_kernel_for
from abm._utils._types import Array

_GAMMA_BITS = 0x9E3779B97F4A7C15
_FIRST_BITS = 0xBF58476D1CE4E5B9
_SECOND_BITS = 0x94D049BB133111EB
_GAMMA = np.uint64(_GAMMA_BITS)
_FIRST = np.uint64(_FIRST_BITS)
_SECOND = np.uint64(_SECOND_BITS)


class Purpose(IntEnum):
    """One seed gives an independent stream for each of these."""

    MARKET = 1
    PROCEDURE = 2
    ENDOWMENT = 3
    NETWORK = 4
    PRIORITY = 5
    HOUSEHOLDS = 20


def settle_seed(seed: object) -> int:
    """Check a seed, or draw one without touching global random state."""
    return secrets.randbits(32) if seed is None else whole_number("seed", seed)


def digest(text: str) -> int:
    """A stable 64-bit hash."""
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")


def scramble(values: Array) -> Array:
    """Mix the bits of each uint64, so that close values give unrelated ones."""
    values = (values ^ (values >> np.uint64(30))) * _FIRST
    values = (values ^ (values >> np.uint64(27))) * _SECOND
    return values ^ (values >> np.uint64(31))


def streams(seeds: Array, purpose: Purpose) -> Array:
    """One generator state for each seed."""
    return scramble(scramble(seeds.astype(np.uint64) + _GAMMA) + np.uint64(purpose))


def stream(seed: int, purpose: Purpose) -> Array:
    """The state that `streams` gives for one seed, which here may be of any size."""
    bits = int(seed) if seed < 2**64 else digest(hex(seed))
    bits = _scramble_one((bits + _GAMMA_BITS) % 2**64)
    return np.array([_scramble_one((bits + purpose) % 2**64)], np.uint64)


def _scramble_one(bits: int) -> int:
    bits = (bits ^ (bits >> 30)) * _FIRST_BITS % 2**64
    bits = (bits ^ (bits >> 27)) * _SECOND_BITS % 2**64
    return bits ^ (bits >> 31)


def _uniform_in_python(rng: Array) -> float:
    bits = (rng.item() + _GAMMA_BITS) % 2**64
    rng[0] = bits
    return (_scramble_one(bits) >> 11) * 2.0**-53


def draw_below(rng: Array, bound: int) -> int:
    """The draw of `below`, for Python code, where one call is not worth a kernel."""
    return int(_uniform_in_python(rng) * bound)


@step_kernel_for(_uniform_in_python)
def uniform(rng: Array) -> float:
    """A number in [0, 1)."""
    rng[0] += _GAMMA
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    bits ^= bits >> np.uint64(31)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@step_kernel
def below(rng: Array, bound: int) -> int:
    """A whole number from 0 to `bound - 1`."""
    return int(uniform(rng) * bound)


@step_kernel
def permute(rng: Array, out: Array) -> None:
    """Fill `out` with a uniform permutation of 0, 1, 2, …."""
    for item in range(len(out)):
        place = below(rng, item + 1)
        out[item] = out[place]
        out[place] = item
