"""Drawing what fails when every instance has a field of shaking.

A row fails where the shaking passes its capacity. The random numbers depend on the seed and the
instance but not on the strength of the shaking, so a stronger earthquake breaks all that a weaker
one does.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pori.hazard.motions import Draw, JointScatter, Shaken
from pori.hazard.motions import Exposed as Exposed  # the pickles of 0.2.0 look for it here
from pori.hazard.stored import Stored
from pori_shared.arrays import Floats, Words
from pori_shared.compiling.blocks import BLOCK, WORDS
from pori_shared.pickling import public_in
from pori_shared.sampling.instances import RandomInstances

_VALUES_AT_ONCE = 1 << 17  # half a megabyte an array, which stays in cache
_BYTES_A_VALUE = 20  # its shaking, and its capacity as a double and as a single


@public_in("pori.hazard")
@dataclass(frozen=True, eq=False)
class CorrelatedShaking(Stored):
    """The `shaking` of a network that `shake` returns: it draws the fields, and what fails in each.

    A row is a link or, after the links, a vertex.

    Attributes
    ----------
    description : mapping
        The source of the shaking and every parameter, as JSON can hold them.
    shaken : tuple
        For each measure of shaking, its motion and the rows that it can break.
    background : ndarray
        Each row's probability of failing for reasons that the shaking has no part in.
    joint : JointScatter or None
        What correlates the measures, if several scatter.
    """

    description: Mapping[str, Any]
    shaken: tuple[Shaken, ...]
    background: Floats
    joint: JointScatter | None = None

    @property
    def events(self) -> int | None:
        """How many equal events the given fields are worth. None if each instance draws its own."""
        return self.shaken[0][0].events

    @property
    def thread_bytes(self) -> int:
        """The scratch memory that each thread needs."""
        return _BYTES_A_VALUE * max(64 * len(self.background), _VALUES_AT_ONCE)

    def fill(self, seed: int, first_block: int, alive: Words) -> None:
        """Draw blocks of 512 instances.

        Parameters
        ----------
        seed : int
            With a block's index, it fixes that block.
        first_block : int
            The index of the first.
        alive : ndarray
            Indexed [block, row, word]. It is overwritten with a set bit for each row that holds.
        """
        if self.background.any():
            RandomInstances(self.background, seed).fill(first_block, alive)
        else:
            alive[:] = ~np.uint64(0)
        words = WORDS
        while words > 1 and 64 * words * len(self.background) > _VALUES_AT_ONCE:
            words //= 2
        for block, states in enumerate(alive, first_block):
            stream = np.random.SeedSequence(seed, spawn_key=(block,))
            generator = np.random.Generator(np.random.SFC64(stream))
            for word in range(0, WORDS, words):
                between = generator.standard_normal(64 * words, dtype=np.float32)
                draw = Draw(seed, BLOCK * block + 64 * word, between, generator)
                self._break(draw, states[:, word : word + words])

    def _break(self, draw: Draw, states: Words) -> None:
        draws = self.joint.by_measure(draw) if self.joint else [draw] * len(self.shaken)
        for (motion, groups), own in zip(self.shaken, draws, strict=True):
            shaking = motion.log_shaking(own)
            for group in groups:
                felt = shaking if len(group.rows) == len(shaking) else shaking[group.within_motion]
                fails = felt > group.curves.log_capacities(draw.generator, len(draw.between))
                failed = np.packbits(fails, bitorder="little").view("<u8")
                states[group.rows] &= ~failed.reshape(len(fails), -1)
