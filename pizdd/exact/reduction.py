"""From a network to the edges that need the passes, and from their values back to every vertex.

Contraction folds two edges in series or in parallel into one new edge. What lies inside an edge
depends on the rest of the network through five probabilities only, `given[edge]`:

    SHUT + end       that the end is isolated, if the edge passes nothing to it
    OPEN + end       that the end is isolated, if the edge passes to it what the other end has
    NEITHER          that both ends are isolated

The passes find them for the edges that remain, and each contraction hands them down to its two
parts. Nothing is computed here: the arrays hold rows of a tape, on which the formulas are written.
"""

from typing import NamedTuple

import numpy as np

from pizdd.exact.blocks import ROOT, Blocks, split_into_blocks
from pizdd.exact.tape import ONE, ZERO, Tape, mix
from pori_shared.arrays import Flags, Indices, Ints
from pori_shared.compiling.jit import inline, kernel
from pori_shared.network import Network
from pori_shared.topology import adjacency

PARALLEL = -1


class Contraction(NamedTuple):
    ends: Indices
    """The original edges, then one new edge for each contraction."""
    parts: Indices
    """For each contraction: its two edges, and the vertex between them or PARALLEL."""
    remains: Flags
    first_part: Indices
    """By edge: the earliest original in it. In that place it widens the given order no further."""


def contract(vertex_count: int, ends: Indices) -> Contraction:
    """Contract until no edges are parallel and no vertex but ROOT has degree 2."""
    start, _, slots = adjacency(vertex_count, ends)
    room = 2 * len(ends)
    plan = Contraction(
        np.zeros((room, 2), np.int32),
        np.zeros((len(ends), 3), np.int32),
        np.zeros(room, np.bool_),
        np.arange(room, dtype=np.int32),
    )
    plan.ends[: len(ends)] = ends
    total = _contract(plan, start, slots)
    return Contraction(
        plan.ends[:total],
        plan.parts[: total - len(ends)],
        plan.remains[:total],
        plan.first_part[:total],
    )


@kernel
def _edge_between(table: Ints, ends: Indices, remains: Flags, edge: int) -> int:
    """Return the remaining edge with the same two ends, or register this one and return -1."""
    u, v = np.int64(ends[edge, 0]), np.int64(ends[edge, 1])
    at = ((min(u, v) * 2654435761 + max(u, v) * 40503) & 0xFFFFFFFFFFFF) % len(table)
    while table[at] >= 0:
        other = table[at]
        a, b = ends[other, 0], ends[other, 1]
        if (a == u and b == v) or (a == v and b == u):
            table[at] = edge
            return int(other) if remains[other] else -1
        at = (at + 1) % len(table)
    table[at] = edge
    return -1


@inline
def _other_end(ends: Indices, edge: int, vertex: int) -> int:
    return int(ends[edge, 0] + ends[edge, 1] - vertex)


@inline
def side_of(ends: Indices, edge: int, vertex: int) -> int:
    """Which of the edge's two ends the vertex is."""
    return 1 if ends[edge, 1] == vertex else 0


@inline
def _current(successor: Ints, edge: int) -> int:
    """The edge that this one has become."""
    while successor[edge] != edge:
        successor[edge] = successor[successor[edge]]
        edge = successor[edge]
    return edge


@kernel
def _contract(plan: Contraction, start: Indices, slots: Indices) -> int:
    ends, parts, remains, first_part = plan
    originals = total = len(parts)
    table, successor = np.full(3 * originals + 1, -1, np.int64), np.arange(len(ends))
    degree = start[1:] - start[:-1]
    waiting, top = np.empty(len(degree) + 2 * originals, np.int64), 0
    registered = started = 0
    while True:
        if registered < total:  # a new edge: is it parallel to an old one?
            first, registered = registered, registered + 1
            remains[first] = True
            second, middle = _edge_between(table, ends, remains, first), PARALLEL
            if second < 0:
                continue
            u, v = ends[first, 0], ends[first, 1]
            for end in (u, v):
                degree[end] -= 1
                waiting[top], top = end, top + 1
        elif top or started < len(degree):
            if top:
                middle, top = waiting[top - 1], top - 1
            else:
                middle, started = started, started + 1
            if middle == ROOT or degree[middle] != 2:
                continue
            first = second = _current(successor, slots[start[middle]])
            for slot in range(start[middle], start[middle + 1]):
                if _current(successor, slots[slot]) != first:
                    second = _current(successor, slots[slot])
            u, v = _other_end(ends, first, middle), _other_end(ends, second, middle)
            degree[middle] = 0
        else:
            return total
        step = total - originals
        parts[step, 0], parts[step, 1], parts[step, 2] = first, second, middle
        ends[total, 0], ends[total, 1] = u, v
        first_part[total] = min(first_part[first], first_part[second])
        remains[first] = remains[second] = False
        successor[first] = successor[second] = total
        total += 1


SHUT, OPEN, NEITHER = 0, 2, 4
GIVEN = 5
"""The columns of `given`, and their number."""


class Formulas(NamedTuple):
    """Rows of the tape, by edge or by vertex."""

    shut: Indices
    """[edge, end]: the chance that the edge passes nothing to that end."""
    forked: Flags
    """[edge, end]: whether parallel parts meet at that end. Only they ask for its OPEN value."""
    given: Indices
    vertex_fails: Indices
    unreached: Indices
    """For a failing vertex of a core: its isolation within its block if it works. Otherwise -1."""


class Reduction:
    """Blocks and contraction. The cores fill in `formulas` for the `shared` edges.

    `link_rows` and `vertex_rows` are the tape's inputs, and `chances` are the rows that follow
    from them alone.
    """

    def __init__(self, network: Network, may_fail: Flags) -> None:
        n, m = len(network.vertices), len(network.ends)
        # A source that can fail is an ordinary vertex, on a safe link from one more source.
        is_source = network.is_source
        fed = np.flatnonzero(is_source & may_fail)
        ends = np.concatenate((network.ends, np.column_stack((np.full(len(fed), n), fed))))
        self._is_source = np.append(is_source & ~may_fail, True)
        self._blocks = split_into_blocks(ends, self._is_source)
        self.plan = plan = contract(n + 2, self._blocks.ends)

        self.tape = Tape.with_room(m + 9 * n + 16 * len(plan.parts) + 2 * GIVEN * len(ends))
        self.link_rows, self.vertex_rows = self.tape.inputs(m), self.tape.inputs(n)
        self.formulas = Formulas(
            np.zeros((len(plan.ends), 2), np.int32),
            np.zeros((len(plan.ends), 2), np.bool_),
            np.zeros((len(plan.ends), GIVEN), np.int32),
            np.zeros(n + 2, np.int32),
            np.full(n + 2, -1, np.int32),
        )
        self.formulas.vertex_fails[1:-1][may_fail] = self.vertex_rows[may_fail]
        self._enter_links(network)
        start = self.tape.length
        _combine_chances(self.tape, plan, self.formulas)
        self.chances = start, self.tape.length
        self.shared = self._settle_lone_edges()

    def write_isolation(self) -> Indices:
        """Once the cores are in, write the other formulas. Returns each vertex's row."""
        isolation = np.append(ZERO, np.where(self._is_source, ZERO, ONE))
        _hand_down(self.tape, self.plan, self.formulas)
        _combine_outward(self.tape, self._blocks, self.formulas, isolation)
        return isolation[1:-1]

    def _enter_links(self, network: Network) -> None:
        edges = np.flatnonzero(self._blocks.links < len(network.ends))
        links, shut = self._blocks.links[edges], self.formulas.shut
        shut[edges, 0] = shut[edges, 1] = self.link_rows[links]
        if network.one_way is not None:
            edges, links = edges[network.one_way[links]], links[network.one_way[links]]
            tail = self.plan.ends[edges, 1] == network.ends[links, 0] + 1  # end 1 is never ROOT
            shut[edges, tail.astype(np.int64)] = ONE

    def _settle_lone_edges(self) -> Indices:
        """A block that is one edge from ROOT needs no pass. Return the others, in given order."""
        remaining = np.flatnonzero(self.plan.remains).astype(np.int32)
        u, v = self.plan.ends[remaining].T
        far = np.maximum(u, v)
        alone = (np.minimum(u, v) == ROOT) & (np.bincount(np.append(u, v))[far] == 1)
        edges, end = remaining[alone], (v[alone] != ROOT).astype(np.int64)
        self.formulas.given[edges, SHUT + end] = ONE
        self.formulas.given[edges, OPEN + end] = self.formulas.vertex_fails[far[alone]]
        shared = remaining.compress(~alone)
        return shared.take(np.argsort(self.plan.first_part[shared]))


@kernel
def _combine_chances(tape: Tape, plan: Contraction, formulas: Formulas) -> None:
    """Fill in `shut` and `forked` for the new edges. A two-way edge has one row for both ends."""
    ends, parts, _, _ = plan
    shut, forked, _, vertex_fails, _ = formulas
    for edge in range(len(ends)):
        step = edge - (len(ends) - len(parts))
        if step >= 0:
            middle = parts[step, 2]
            for end in range(2):
                near, far, vertex = parts[step, end], parts[step, 1 - end], ends[edge, end]
                first = shut[near, side_of(ends, near, vertex)]
                forked[edge, end] = middle == PARALLEL or forked[near, side_of(ends, near, vertex)]
                if end and shut[near, 0] == shut[near, 1] and shut[far, 0] == shut[far, 1]:
                    shut[edge, 1] = shut[edge, 0]
                elif middle == PARALLEL:
                    shut[edge, end] = mix(tape, first, shut[far, side_of(ends, far, vertex)], ZERO)
                else:
                    to_middle = shut[far, side_of(ends, far, middle)]
                    beyond = mix(tape, vertex_fails[middle], ONE, to_middle)
                    shut[edge, end] = mix(tape, first, ONE, beyond)
        for end in range(2):
            if ends[edge, end] == ROOT:  # nothing depends on what passes to it, so call it two-way
                shut[edge, end] = shut[edge, 1 - end]


@kernel
def _hand_down(tape: Tape, plan: Contraction, formulas: Formulas) -> None:
    """From `given` for the remaining edges, fill it in for all the others."""
    ends, parts, _, _ = plan
    shut, _, given, vertex_fails, _ = formulas
    for step in range(len(parts) - 1, -1, -1):
        edge, middle = len(ends) - len(parts) + step, parts[step, 2]
        for k in range(2):
            part, other = parts[step, k], parts[step, 1 - k]
            if middle == PARALLEL:
                given[part, NEITHER] = given[edge, NEITHER]
                for end in range(2):
                    at = side_of(ends, edge, ends[part, end])
                    if_shut, if_open = given[edge, SHUT + at], given[edge, OPEN + at]
                    other_shut = shut[other, side_of(ends, other, ends[part, end])]
                    given[part, SHUT + end] = mix(tape, other_shut, if_shut, if_open)
                    given[part, OPEN + end] = if_open
            else:  # the new edge's end k is this part's outer end
                inner, fails = side_of(ends, part, middle), vertex_fails[middle]
                near, far = given[edge, SHUT + k], given[edge, SHUT + 1 - k]
                other_shut = shut[other, side_of(ends, other, middle)]
                stopped = mix(tape, fails, ONE, other_shut)
                given[part, SHUT + 1 - inner] = near
                given[part, SHUT + inner] = mix(tape, stopped, ONE, far)
                given[part, OPEN + 1 - inner] = mix(tape, stopped, near, given[edge, OPEN + k])
                given[part, NEITHER] = mix(tape, stopped, near, given[edge, NEITHER])
                unreached = mix(tape, other_shut, near, given[edge, NEITHER])
                given[part, OPEN + inner] = mix(tape, fails, ONE, unreached)


@kernel
def _combine_outward(tape: Tape, blocks: Blocks, formulas: Formulas, isolation: Indices) -> None:
    """A vertex is isolated if its anchor is, or else if its block parts it from the anchor."""
    shut, _, given, vertex_fails, unreached = formulas
    for vertex in blocks.order:
        edge = blocks.own_edge[vertex]
        if unreached[vertex] >= 0:
            within = mix(tape, vertex_fails[vertex], ONE, unreached[vertex])
        else:
            within = mix(tape, shut[edge, 1], given[edge, SHUT + 1], given[edge, OPEN + 1])
        isolation[vertex] = mix(tape, isolation[blocks.anchor[vertex]], ONE, within)
