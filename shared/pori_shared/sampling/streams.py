"""Where each random digit of a run lies, and a plain version of the draws in `bernoulli`."""

import hashlib

import numpy as np

from pori_shared.arrays import Floats, Words
from pori_shared.compiling.blocks import WORDS

GAMMA = np.uint64(0x9E3779B97F4A7C15)
MULTIPLIER_1 = np.uint64(0xBF58476D1CE4E5B9)
MULTIPLIER_2 = np.uint64(0x94D049BB133111EB)

HEAD_DIGITS = 8
_ROWS = HEAD_DIGITS + 64  # at worst, every instance of a word is still open
_DEPTHS = 17  # words of 64 digits, down to the last digit of the smallest double
NEXT_ROW = np.uint64(int(GAMMA) * WORDS % 2**64)
DEEPER = np.uint64(int(NEXT_ROW) * _ROWS % 2**64)
NEXT_LINK = np.uint64((int(DEEPER) * _DEPTHS + int(GAMMA)) % 2**64)


def key_of(seed: int) -> np.uint64:
    """64 bits from a seed of any size, so that neighbouring seeds share nothing."""
    digest = hashlib.blake2b(b"%d" % seed, digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


def mixed(state: Words) -> Words:
    """SplitMix64's output at these positions."""
    state = (state ^ (state >> np.uint64(30))) * MULTIPLIER_1
    state = (state ^ (state >> np.uint64(27))) * MULTIPLIER_2
    return state ^ (state >> np.uint64(31))


def plain_blocks(failure: Floats, seed: int, blocks: int) -> Words:
    """The first blocks, `alive[block, link, word]`. A tie in 72 digits is left as a survival."""
    block, link, word = (a.astype(np.uint64) for a in np.ogrid[:blocks, : len(failure), :WORDS])
    position = mixed(key_of(seed) + block * GAMMA) + link * NEXT_LINK + word * GAMMA
    rest, whole = np.modf(failure[:, None] * 2.0**HEAD_DIGITS)
    head, tail = whole.astype(np.uint64), (rest * 2.0**64).astype(np.uint64)
    failed, undecided = np.zeros_like(position), ~np.zeros_like(position)
    for place in reversed(range(HEAD_DIGITS)):
        digit = -((head >> np.uint64(place)) & np.uint64(1))
        differs = mixed(position) ^ digit
        failed |= undecided & differs & digit
        undecided &= ~differs
        position += NEXT_ROW
    while undecided.any():
        lowest = undecided & -undecided
        failed |= lowest * (mixed(position) < tail)
        undecided ^= lowest
        position += NEXT_ROW
    alive: Words = ~failed * (failure[:, None] < 1)
    return alive
