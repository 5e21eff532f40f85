"""Algorithm 1 (MCPREPRO) as printed, whose time is the tables' t1. Line numbers are 2024's.

The package's own sampler draws 512 instances at once, which is not what the papers timed. The one
function below runs both interpreted and compiled, on the same Mersenne Twister stream.
"""

import random
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from pori_shared.arrays import Words
from pori_shared.compiling.blocks import BLOCK, blocks_for, empty_rows
from pori_shared.compiling.jit import kernel

Failure = tuple[float, ...]

BATCH = 256 * BLOCK
"""More instances than this are drawn in several goes, so that memory does not grow with N."""


def mcprepro(failure: Any, instances: int, uniform: Any, edge_state: Any) -> None:
    for e in range(len(failure)):  # 3
        for k in range(instances):  # 4
            if uniform.random() >= failure[e]:  # 5
                edge_state[e][k] = 1  # 6
            else:  # 7
                edge_state[e][k] = 0  # 8


_compiled_mcprepro = kernel(mcprepro)


def spans(instances: int) -> Iterator[tuple[int, int]]:
    """Each batch's first instance and size."""
    return ((first, min(BATCH, instances - first)) for first in range(0, instances, BATCH))


def generator(seed: int, first: int, compiled: bool) -> Any:
    """The uniform numbers of the batch that starts at `first`."""
    python = random.Random(f"{seed} {first}")
    if not compiled:
        return python
    *key, position = python.getstate()[1]
    twister = np.random.MT19937()
    state: Any = {"key": np.array(key, dtype=np.uint32), "pos": position}
    twister.state = {"bit_generator": "MT19937", "state": state}
    return np.random.Generator(twister)


def draw(failure: Failure, instances: int, uniform: Any, compiled: bool) -> Any:
    """EDGESTATE, indexed by edge and then by instance."""
    if compiled:
        array = np.empty((len(failure), instances), dtype=np.uint8)  # 2
        _compiled_mcprepro(np.array(failure), instances, uniform, array)
        return array
    lists = [[0] * instances for _ in failure]  # 2
    mcprepro(failure, instances, uniform, lists)
    return lists


def batches(failure: Failure, seed: int, instances: int) -> Iterator[tuple[Words, int]]:
    """The same instances, packed into the blocks that every solver reads."""
    return ((_packed(failure, seed, first, size), size) for first, size in spans(instances))


@lru_cache(maxsize=32)  # all methods solve the same instances, one after another
def _packed(failure: Failure, seed: int, first: int, size: int) -> Words:
    states = draw(failure, size, generator(seed, first, True), True)
    padded = np.pad(states, ((0, 0), (0, -size % BLOCK)))
    words = np.packbits(padded, axis=1, bitorder="little").view("<u8")
    alive = empty_rows(blocks_for(size), len(failure))
    alive[:] = words.reshape(len(failure), len(alive), -1).transpose(1, 0, 2)
    return alive
