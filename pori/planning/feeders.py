"""Sources as links, so that one set of slopes says what each source, or new one, is worth."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pori_shared.arrays import Words
from pori_shared.columns import NumberedLinks
from pori_shared.compiling.blocks import empty_rows
from pori_shared.network import Network
from pori_shared.shaking import Shaking


def with_feeders(network: Network, fed: list[int], working: bool, keep_sources: bool) -> Network:
    """Add one more source, and after the network's links one from it to each `fed` vertex.

    The feeders all work or have all failed, and each is a segment by itself. Vertices become their
    positions, and the new source, which cannot fail, is the last.
    """
    n, m, sources = len(network.vertices), len(network.ends), np.flatnonzero(network.is_source)
    ends = np.vstack((network.ends, np.column_stack((np.full(len(fed), n), fed)).astype(np.int32)))
    one_way, fragile, valves = network.one_way, network.vertex_failure, network.valves
    new_valves = [(m + k, end) for k, vertex in enumerate(fed) for end in (n, vertex)]
    found = Network(
        NumberedLinks(ends),
        vertices=range(n + 1),
        sources=[*(sources.tolist() if keep_sources else ()), n],
        failure=np.concatenate((network.require_failure(), np.full(len(fed), 1.0 - working))),
        demand=dict(enumerate(network.weights.tolist())),
        name=network.name,
        one_way=None if one_way is None else np.concatenate((one_way, np.zeros(len(fed)))),
        inbound=network.inbound,
        vertex_failure=None if fragile is None else np.append(fragile, 0.0),
        valves=None if valves is None else [*valves.tolist(), *new_valves],
    )
    if network.shaking is None:
        return found
    return found.with_shaking(_FedShaking(network.shaking, m, len(fed), working))


@dataclass(frozen=True, eq=False)
class _FedShaking:
    """The network's own fields and failures, with rows for the feeders and their source."""

    own: Shaking
    links: int
    feeders: int
    working: bool

    @property
    def description(self) -> Mapping[str, Any]:
        return self.own.description

    @property
    def events(self) -> int | None:
        return self.own.events

    @property
    def thread_bytes(self) -> int:
        return self.own.thread_bytes

    def fill(self, seed: int, first_block: int, alive: Words) -> None:
        links, after = self.links, self.links + self.feeders
        vertices = max(alive.shape[1] - after - 1, 0)
        own = empty_rows(len(alive), links + vertices)
        self.own.fill(seed, first_block, own)
        alive[:] = ~np.uint64(0)
        alive[:, :links], alive[:, after : after + vertices] = own[:, :links], own[:, links:]
        alive[:, links:after] *= np.uint64(self.working)
