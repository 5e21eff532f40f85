"""For the samplers: the same question on a network in which only links fail.

What is drawn is a row of states for each link and then, if vertices fail, for each vertex. A
segment is up if all its rows are. A link passes if its own segment and those of its ends are up,
so a failed vertex is left without links. A source that can fail is a source no longer: it hangs
from one new source, by a link that has its state.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pori_shared.arrays import Floats, Indices, Words
from pori_shared.columns import NumberedLinks
from pori_shared.compiling.blocks import empty_rows
from pori_shared.model.segments import segments
from pori_shared.network import Network
from pori_shared.sampling.instances import Instances
from pori_shared.topology import outward_ends

_DRAWN_ROWS = 1 << 13  # at once, so that they are still in the cache when they are combined


@dataclass(frozen=True, eq=False)
class SamplingForm:
    network: Network
    """The vertices and links in their places, and after them any new source and its links."""
    rows: int
    merges: Indices | None = None
    """Shape (k, 2): a segment's first row, and another of its rows."""
    needs: Indices | None = None
    """Shape (links, 3): the merged rows that must be up. None if each link needs just its own."""

    def instances(self, drawn: Instances) -> Instances:
        """The states of this network's links, from the states drawn."""
        if self.merges is None or self.needs is None:
            return drawn
        return _Combined(drawn, self.rows, self.merges, self.needs)


def sampling_form(network: Network) -> SamplingForm:
    n, m = len(network.vertices), len(network.ends)
    fails_in_parts = network.vertex_failure is not None or network.valves is not None
    if not fails_in_parts and not (network.inbound and network.one_way is not None):
        return SamplingForm(network, m)
    if not fails_in_parts:
        return SamplingForm(_links_only(network, np.zeros(0, dtype=np.int32)), m)
    parts = segments(network)
    rows = m if network.vertex_failure is None else m + n
    of_row = np.concatenate((parts.of_link, parts.of_vertex))[:rows]
    first = np.full(parts.total, -1, dtype=np.int32)  # a segment without a row cannot fail
    present, first_rows = np.unique(of_row, return_index=True)
    first[present] = first_rows
    later = np.flatnonzero(first[of_row] != np.arange(rows))
    own, of_vertex = first[parts.of_link, None], first[parts.of_vertex]
    of_ends = np.where(of_vertex[network.ends] < 0, own, of_vertex[network.ends])
    fed = np.flatnonzero(network.is_source & (of_vertex >= 0)).astype(np.int32)
    joins = network.ends[:, 0] != network.ends[:, 1]  # a self-loop only shuts off its segment
    needs = np.vstack(
        (np.hstack((own, of_ends))[joins], np.repeat(of_vertex[fed, None], 3, axis=1))
    )
    merges = np.column_stack((first[of_row[later]], later)).astype(np.int32)
    return SamplingForm(_links_only(network, fed), rows, merges, needs)


def _links_only(network: Network, fed: Indices) -> Network:
    n, sources = len(network.vertices), network.is_source
    sources[fed] = False
    demand: Floats = np.append(network.weights, [0.0] * bool(len(fed)))
    feeders = np.column_stack((np.full(len(fed), n), fed))
    return Network(
        NumberedLinks(np.vstack((outward_ends(network), feeders))),
        vertices=range(len(demand)),
        sources=np.flatnonzero(sources).tolist() + [n] * bool(len(fed)),
        one_way=None if network.one_way is None else np.append(network.one_way, fed < 0),
        demand=demand,
        name=network.name,
    )


@dataclass(frozen=True, eq=False)
class _Combined:
    drawn: Instances
    rows: int
    merges: Indices
    needs: Indices

    @property
    def seed(self) -> int | None:
        return self.drawn.seed

    def fill(self, first_block: int, alive: Words) -> None:
        from pori_shared.sampling.kernels import combine

        step = max(1, _DRAWN_ROWS // max(self.rows, 1))
        states = empty_rows(min(step, len(alive)), self.rows)
        for start in range(0, len(alive), step):
            blocks = alive[start : start + step]
            self.drawn.fill(first_block + start, states[: len(blocks)])
            combine(states, self.merges, self.needs, blocks)
