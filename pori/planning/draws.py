"""Common random numbers: one seed's instances, under any failure probabilities of the links.

A link that is made safer fails only in instances where it failed before, so two plans differ by
what they do and not by luck. Independent failures have this from the sampler itself. Under
correlated shaking the fields and their failures are drawn once, and hardening by a factor lets
that share of a link's failures stand.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pori_shared.arrays import Floats, Words
from pori_shared.compiling.blocks import ROW_BYTES, empty_rows
from pori_shared.network import Network
from pori_shared.sampling.instances import Instances, RandomInstances, drawn_instances

_KEPT_BYTES = 250_000_000  # a field costs far more to draw than to solve
_OTHER_STREAM = 1 << 55  # a block that no field is drawn from


class Draws:
    """The rows are the links and then, if they can fail, the vertices."""

    def __init__(self, network: Network, seed: int) -> None:
        self.seed, self._own = seed, RandomInstances.of(network, seed).failure
        self.rows, self._shaken = len(self._own), network.shaking is not None
        source = drawn_instances(network, seed)

        @lru_cache(max(1, _KEPT_BYTES // (ROW_BYTES * max(self.rows, 1))))
        def block(index: int) -> Words:
            alive = empty_rows(1, self.rows)
            source.fill(index, alive)
            return alive

        self._block = block

    def under(self, failure: Floats) -> Instances:
        wanted = np.concatenate((failure, self._own[len(failure) :]))
        if not self._shaken:
            return RandomInstances(wanted, self.seed)
        share = np.divide(wanted, self._own, out=np.ones(self.rows), where=self._own > 0)
        return _Thinned(self._block, RandomInstances(share, self.seed), self.seed)


@dataclass(frozen=True, eq=False)
class _Thinned:
    shaken_block: Callable[[int], Words]
    standing: RandomInstances
    """Where these fail, a failure in the field stands."""
    seed: int

    def fill(self, first_block: int, alive: Words) -> None:
        self.standing.fill(_OTHER_STREAM + first_block, alive)
        for k in range(len(alive)):
            alive[k] |= self.shaken_block(first_block + k)[0]
