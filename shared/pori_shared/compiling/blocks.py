"""The layout of instances in memory.

A block holds 512 instances. A batch of blocks is an array `alive[block, link, word]` of uint64:
bit b of word w says that the link survives in instance 512 * block + 64 * w + b.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pori_shared.arrays import Words

WORDS = 8
BLOCK = 64 * WORDS
ROW_BYTES = 8 * WORDS


def blocks_for(instances: int) -> int:
    """How many blocks hold this many instances."""
    return -(-instances // BLOCK)


def empty_rows(*shape: int) -> Words:
    """Allocate shape + (8,) words so that each row fills one cache line."""
    size = math.prod(shape) * WORDS
    spare = np.empty(size + WORDS, dtype=np.uint64)
    skip = -spare.ctypes.data % ROW_BYTES // 8
    return spare[skip : skip + size].reshape(*shape, WORDS)


def last_block_mask(instances: int) -> Words:
    """The bits of the last block that stand for one of the instances."""
    used = (instances - 1) % BLOCK + 1
    return np.frombuffer(((1 << used) - 1).to_bytes(ROW_BYTES, "little"), dtype="<u8").copy()


def unpack(alive: Words, instances: int) -> NDArray[np.uint8]:
    """Spread a batch into 0s and 1s, indexed [link, instance]."""
    blocks, links, _ = alive.shape
    by_link = np.ascontiguousarray(alive.transpose(1, 0, 2), dtype="<u8")
    octets = by_link.reshape(links, blocks * WORDS).view(np.uint8)
    return np.unpackbits(octets, axis=1, count=instances, bitorder="little")


def each_instance(alive: Words, instances: int) -> Iterator[list[int]]:
    """Yield each instance of a batch as a list, by link, of 1 (survives) or 0 (fails)."""
    for block in range(len(alive)):
        states = unpack(alive[block : block + 1], min(BLOCK, instances - block * BLOCK))
        for column in states.T:
            yield column.tolist()
