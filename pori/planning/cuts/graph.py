"""The model as arcs, whose lightest cuts are the most probable ones.

A part is what fails as one: a link, a vertex or a valve segment. Its arcs weigh -log(probability).
A link is an arc for each way that it passes. A vertex that can fail is two nodes, an entrance and
an exit, with an arc between them.
"""

from typing import Literal, NamedTuple

import numpy as np

from pori_shared.arrays import Floats, Indices, Ints
from pori_shared.model.exact_form import exact_form, segment_failure
from pori_shared.model.segments import segments
from pori_shared.network import Network, Vertex
from pori_shared.topology import grouped

NEVER = 2**61
"""The weight of an arc that cannot fail."""
_UNIT = 2**32  # whole numbers keep flows exact


class Part(NamedTuple):
    """A link, a vertex, or a valve segment with everything in it."""

    kind: Literal["link", "vertex", "segment"]
    links: tuple[int, ...]
    vertices: tuple[Vertex, ...]
    probability: float


class CutGraph:
    """A segment that holds a one-way link has several arcs, and they share its weight. So a cut
    of arcs may weigh less than its parts do, and never more."""

    def __init__(self, network: Network) -> None:
        self.network, form, parts = network, exact_form(network), segments(network)
        self.failure: Floats = segment_failure(
            parts, network.require_scenario(), network.vertex_failure
        )
        if network.valves is None:  # the user's own digits
            self.failure[parts.of_link] = network.require_scenario()
            if network.vertex_failure is not None:
                self.failure[parts.of_vertex] = network.vertex_failure
        self._members = grouped(np.concatenate((parts.of_link, parts.of_vertex)), parts.total)

        reduced, n = form.network, len(form.network.vertices)
        part_of = np.zeros(n, np.int32)
        part_of[form.vertex_of] = parts.of_vertex
        failing = np.flatnonzero(self.failure[part_of] > 0)
        exits = np.arange(n)
        exits[failing] = n + np.arange(len(failing))
        forward = np.arange(len(reduced.ends))
        back = forward if reduced.one_way is None else forward[~reduced.one_way]
        links = np.concatenate((forward, back))
        u, v = np.vstack((reduced.ends, reduced.ends[back, ::-1])).T

        self.nodes, self.sources = n + len(failing), np.flatnonzero(reduced.is_source)
        self.exit_of: Ints = exits[form.vertex_of]
        """By vertex of the network."""
        ends = np.append(exits[u], failing), np.append(v, exits[failing])
        self.ends: Indices = np.column_stack(ends).astype(np.int32)
        self.part: Indices = np.append(parts.of_link[form.links[links]], part_of[failing])
        self.pieces = np.maximum(np.bincount(part_of[failing], minlength=parts.total), 1)
        """By part: how many of its arcs one cut can hold."""
        self.share = _weights(self.failure) // self.pieces + 1
        """By part: the weight of each of its arcs."""
        can_fail = np.append(reduced.require_failure()[links] > 0, failing >= 0)
        self.weight: Ints = np.where(can_fail, self.share[self.part], NEVER)

    def rows(self, part: int) -> Indices:
        """The part's links and vertices as the samplers number them: the links first."""
        start, rows = self._members
        return rows[start[part] : start[part + 1]]

    def described(self, part: int) -> Part:
        rows, m = self.rows(part).tolist(), len(self.network.ends)
        links = tuple(row for row in rows if row < m)
        vertices = tuple(self.network.vertices[row - m] for row in rows if row >= m)
        probability = float(self.failure[part])
        if len(rows) > 1:
            return Part("segment", links, vertices, probability)
        return Part("link" if links else "vertex", links, vertices, probability)


def _weights(failure: Floats) -> Ints:
    return (-_UNIT * np.log(np.where(failure > 0, failure, 1.0))).astype(np.int64)
