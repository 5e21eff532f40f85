"""Step one of both papers, MCPREPRO: the instances of a network, in bit-packed blocks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pori_shared.arrays import Floats, Words
from pori_shared.checks import chosen_seed
from pori_shared.compiling.blocks import BLOCK, ROW_BYTES, blocks_for, empty_rows
from pori_shared.network import Network
from pori_shared.sampling.streams import key_of
from pori_shared.shaking import Shaking

DEFAULT_INSTANCES = 100_000
MOST_INSTANCES = 10**15

_BATCH_BYTES = 1 << 21  # stays in cache, yet outlasts the Python between two kernels


class Instances(Protocol):
    """Where blocks come from. Any block can be had at any time, from any thread."""

    @property
    def seed(self) -> int | None: ...

    def fill(self, first_block: int, alive: Words) -> None:
        """Overwrite the batch with the blocks from `first_block` on."""


@dataclass(frozen=True, eq=False)
class RandomInstances:
    """The endless sequence of independent failures that a seed fixes."""

    failure: Floats
    seed: int

    @classmethod
    def of(cls, network: Network, seed: int | None) -> RandomInstances:
        """A row for each link, then any for the vertices. Without a seed one is drawn."""
        chosen, failure = chosen_seed(seed), network.require_scenario()
        if network.vertex_failure is not None:
            failure = np.concatenate((failure, network.vertex_failure))
        return cls(failure, chosen)

    def fill(self, first_block: int, alive: Words) -> None:
        from pori_shared.sampling.bernoulli import draw_blocks

        failure = self.failure.view()
        failure.flags.writeable = False  # one array type, so one compiled version
        draw_blocks(failure, key_of(self.seed), first_block, alive)


@dataclass(frozen=True, eq=False)
class ShakenInstances:
    """The endless sequence of correlated failures that a seed fixes."""

    shaking: Shaking
    seed: int

    def fill(self, first_block: int, alive: Words) -> None:
        self.shaking.fill(self.seed, first_block, alive)


def drawn_instances(network: Network, seed: int | None) -> RandomInstances | ShakenInstances:
    """What fails in the network's scenario, for `SamplingForm.instances`."""
    source = RandomInstances.of(network, seed)
    return source if network.shaking is None else ShakenInstances(network.shaking, source.seed)


@dataclass(frozen=True, eq=False)
class StoredInstances:
    """Instances read from a file, with the network that the file describes."""

    network: Network
    alive: Words
    count: int
    seed: None = None

    def fill(self, first_block: int, alive: Words) -> None:
        alive[:] = self.alive[first_block : first_block + len(alive)]


def batch_buffer(links: int) -> Words:
    """Room for as many blocks as are best drawn and solved together."""
    return empty_rows(max(1, _BATCH_BYTES // (ROW_BYTES * max(links, 1))), links)


def batches(
    instances: Instances, buffer: Words, count: int, first_block: int = 0
) -> Iterator[tuple[Words, int]]:
    """Stream `count` instances through the buffer, as (batch, number of instances in it)."""
    for done in range(0, count, len(buffer) * BLOCK):
        size = min(len(buffer) * BLOCK, count - done)
        alive = buffer[: blocks_for(size)]
        instances.fill(first_block + done // BLOCK, alive)
        yield alive, size
