"""The kernel of `sampling_form`, which describes its arguments."""

from pori_shared.arrays import Indices, Words
from pori_shared.compiling.jit import kernel
from pori_shared.compiling.lanes import load, store


@kernel
def combine(states: Words, merges: Indices, needs: Indices, alive: Words) -> None:
    """Merge the rows of `states` in place, and fill `alive` from them."""
    for block in range(len(alive)):
        base = block * states.shape[1]
        for k in range(len(merges)):
            first, other = base + merges[k, 0], base + merges[k, 1]
            store(states, first, load(states, first) & load(states, other))
        for link in range(len(needs)):
            ends = load(states, base + needs[link, 1]) & load(states, base + needs[link, 2])
            store(alive, block * len(needs) + link, load(states, base + needs[link, 0]) & ends)
