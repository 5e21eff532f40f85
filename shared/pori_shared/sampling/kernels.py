"""Two passes over batches of instances, kept apart so that small jobs never load numba."""

import numpy as np

from pori_shared.arrays import Floats, Indices, Ints, Words
from pori_shared.compiling.blocks import BLOCK, WORDS
from pori_shared.compiling.jit import kernel
from pori_shared.compiling.lanes import count_bits, load, store


@kernel
def add_up(isolated: Words, weights: Floats, counts: Ints, losses: Floats) -> None:
    """From `isolated[block, vertex, word]`, add to each vertex's count and each instance's loss.

    A loss is summed in the order of the vertices, so it is the same in any batch.
    """
    blocks, vertices, _ = isolated.shape
    for block in range(blocks):
        for vertex in range(vertices):
            counts[vertex] += count_bits(load(isolated, block * vertices + vertex))
            weight = weights[vertex] if vertex < len(weights) else 0.0
            for word in range(WORDS):
                bits, first = isolated[block, vertex, word], np.uint64(BLOCK * block + 64 * word)
                if bits and weight:
                    for bit in range(64):
                        is_isolated = (bits >> np.uint64(bit)) & np.uint64(1)
                        losses[first + np.uint64(bit)] += weight if is_isolated else 0.0


@kernel
def combine(states: Words, merges: Indices, needs: Indices, alive: Words) -> None:
    """Merge the rows of `states` in place and fill `alive` from them, as a `SamplingForm` says."""
    for block in range(len(alive)):
        base = block * states.shape[1]
        for k in range(len(merges)):
            first, other = base + merges[k, 0], base + merges[k, 1]
            store(states, first, load(states, first) & load(states, other))
        for link in range(len(needs)):
            ends = load(states, base + needs[link, 1]) & load(states, base + needs[link, 2])
            store(alive, block * len(needs) + link, load(states, base + needs[link, 0]) & ends)
