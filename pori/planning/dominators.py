"""What every segment decides in an instance, where links are one-way or vertices fail.

A segment becomes a node, and a root feeds the sources. A link that is a segment by itself is only a
gate on its arcs, which keeps the graph small. A working node decides the demand that it dominates:
all that the root cannot reach without it. So does a gate on a node's only way in. A failed segment
beside the supplied part decides what could be reached through it. `bridge_tree` finds the same for
two-way links, sooner.

A segment with a one-way link inside it is split into several nodes. The few such segments that can
be entered in two places take a search of their own.

Layout: a row is a link or, after the links, a vertex. The root is the last node, and is alone in
the last segment, which never fails. The dominator arrays are indexed by a node's place in the order
of discovery.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Flags, Floats, Indices, Words
from pori_shared.compiling.blocks import WORDS
from pori_shared.compiling.jit import compiled, helper
from pori_shared.model.segments import segments, valved_ends
from pori_shared.network import Network
from pori_shared.progress import short_ranges
from pori_shared.sampling.solver import Tick
from pori_shared.topology import component_labels, grouped, outward_ends

_Place = int | np.int64
"""Passed as np.int64, since numba would compile the search again for a literal 0."""


class Arcs(NamedTuple):
    start: Indices
    tail: Indices
    head: Indices
    gate: Indices
    """The segment that must work for the arc to pass: its link's, or else the root's."""


class NodeGraph(NamedTuple):
    forward: Arcs
    backward: Arcs
    """Both are grouped by tail."""
    entrances: Arcs
    """Grouped by the segments that they enter or pass."""
    segment: Indices
    is_piece: Flags
    """By node: whether its segment has others."""
    demand: Floats
    segment_of_row: Indices


class SegmentSums(NamedTuple):
    """The demand decided, summed over instances. Each has two rows: values and their squares."""

    up: Floats
    """By segment, where it works."""
    down: Floats
    """By segment, where it has failed."""
    alone: Floats
    """By row, where nothing else in its segment has failed."""


class _Walk(NamedTuple):
    order: Indices
    finished: Indices
    parent: Indices
    next_arc: Indices


def node_graph(network: Network) -> NodeGraph:
    n, m, parts = len(network.vertices), len(network.ends), segments(network)
    one_way = np.zeros(m, np.bool_) if network.one_way is None else network.one_way
    ends, links = outward_ends(network), n + np.arange(m)
    # A one-way link joins the node of one end at most, or its direction would be lost.
    joins = ~valved_ends(network)
    joins[:, 1] &= ~(one_way & joins[:, 0])
    link, side = np.nonzero(joins)
    joined = np.column_stack((network.ends[link, side], n + link)).astype(np.int32)
    is_gate, sources = ~joins.any(axis=1), np.flatnonzero(network.is_source)
    labels = component_labels(n + m + 1, joined)
    lowest = np.unique(np.delete(labels, links[is_gate]))
    node, size = lowest.searchsorted(labels), len(lowest)
    segment = np.concatenate((parts.of_vertex, parts.of_link, [parts.total]))[lowest]
    gates = np.where(is_gate, parts.of_link, parts.total)
    arcs = [np.broadcast_arrays(n + m, sources, parts.total)]
    for (u, v), passes in ((ends.T, np.ones(m, np.bool_)), (ends.T[::-1], ~one_way)):
        middle = np.where(is_gate, v, links)[passes]
        arcs += [(u[passes], middle, gates[passes]), (middle, v[passes], gates[passes])]
    tail, head, gate = np.hstack(arcs)
    tail, head, gate = np.array((node[tail], node[head], gate))[:, node[tail] != node[head]]
    entered = np.concatenate((segment[head], gate))
    return NodeGraph(
        _grouped_arcs(tail, size, (tail, head, gate)),
        _grouped_arcs(head, size, (head, tail, gate)),
        _grouped_arcs(entered, parts.total + 1, np.tile((tail, head, gate), 2)),
        segment.astype(np.int32),
        np.bincount(segment)[segment] > 1,
        np.bincount(node[:n], network.weights, size).astype(np.float64),
        np.concatenate((parts.of_link, parts.of_vertex)),
    )


def _grouped_arcs(group: Indices, groups: int, columns: Iterable[Indices]) -> Arcs:
    start, order = grouped(group, groups)
    return Arcs(start, *(column[order].astype(np.int32) for column in columns))


def decided_by_segments(graph: NodeGraph, alive: Words, count: int, tick: Tick) -> SegmentSums:
    """Sum over the first `count` instances of the batch."""
    nodes, parts = len(graph.segment), len(graph.entrances.start) - 1
    sums = SegmentSums(*(np.zeros((2, size)) for size in (parts, parts, alive.shape[1])))
    by_word = np.ascontiguousarray(alive.transpose(0, 2, 1)).reshape(len(alive) * WORDS, -1)
    numbers = np.zeros((10, max(nodes, parts, len(graph.forward.head))), dtype=np.int32)
    flags, amounts = np.zeros((3, nodes), dtype=np.bool_), np.zeros((2, max(nodes, parts)))
    broken = np.zeros(parts, dtype=np.int32)
    scratch = broken, _Walk(*numbers[:4]), numbers[4:], flags, amounts
    for first, last in short_ranges(count, tick):
        compiled(_each_instance)(graph, by_word, first, last, sums, *scratch)
    return sums


def _each_instance(
    graph: NodeGraph,
    by_word: Words,
    first: int,
    last: int,
    sums: SegmentSums,
    broken: Indices,
    walk: _Walk,
    numbers: Indices,
    flags: Flags,
    amounts: Floats,
) -> None:
    works, supplied, unseen, decided = flags[0], flags[1], flags[2], amounts[0]
    for instance in range(first, last):
        words, bit = by_word[instance // 64], np.uint64(1) << np.uint64(instance % 64)
        broken[:] = 0
        decided[:] = 0.0
        for row in range(len(words)):
            if not words[row] & bit:
                broken[graph.segment_of_row[row]] += 1
        for node in range(len(works)):
            works[node] = unseen[node] = broken[graph.segment[node]] == 0
        reached = _search(graph.forward, broken, len(works) - 1, unseen, walk, np.int64(0))
        for node in range(len(works)):
            supplied[node] = works[node] and not unseen[node]
        _dominators(graph.backward, broken, supplied, walk, reached, numbers)
        _losses(graph, broken, supplied, unseen, walk, reached, numbers, amounts[1], decided)
        _condense(graph, broken, works, supplied, unseen, walk, numbers, amounts[1])
        _gains(graph, broken, supplied, walk.order, numbers, amounts[1], decided)
        for part in range(len(broken)):
            if decided[part] > 0:
                either = sums.down if broken[part] else sums.up
                either[0, part] += decided[part]
                either[1, part] += decided[part] ** 2
        for row in range(len(words)):
            if not words[row] & bit and broken[graph.segment_of_row[row]] == 1:
                sums.alone[0, row] += decided[graph.segment_of_row[row]]
                sums.alone[1, row] += decided[graph.segment_of_row[row]] ** 2


@helper
def _search(
    arcs: Arcs, broken: Indices, root: _Place, unseen: Flags, walk: _Walk, found: _Place
) -> int:
    """Depth first through the unseen nodes, listing them from place `found`. Returns its end."""
    start, _, head, gate = arcs
    order, finished, parent, next_arc = walk
    node, done = root, found
    unseen[root], order[found], parent[root], next_arc[root] = False, root, -1, start[root]
    found += 1
    while node >= 0:
        arc = next_arc[node]
        while arc < start[node + 1] and (not unseen[head[arc]] or broken[gate[arc]]):
            arc += 1
        if arc == start[node + 1]:
            finished[done], node = node, parent[node]
            done += 1
        else:
            child, next_arc[node] = head[arc], arc + 1
            unseen[child], order[found], parent[child] = False, child, node
            next_arc[child], node = start[child], child
            found += 1
    return int(found)


@helper
def _dominators(
    backward: Arcs, broken: Indices, supplied: Flags, walk: _Walk, reached: int, numbers: Indices
) -> None:
    """Each place's immediate dominator, by semi-dominators and then nearest common ancestors.

    Also the gate on its only way in, or -1 if a path from an earlier place can end in two arcs.
    """
    place, dominator, semi = numbers[0], numbers[1], numbers[2]
    ancestor, least, only_gate = numbers[3], numbers[4], numbers[5]
    for k in range(reached):
        place[walk.order[k]] = k
        dominator[k] = ancestor[k] = place[walk.parent[walk.order[k]]] if k else 0
    for k in range(reached - 1, 0, -1):
        node, best, ways_in, gate = walk.order[k], dominator[k], 0, -1
        for arc in range(backward.start[node], backward.start[node + 1]):
            if supplied[backward.head[arc]] and not broken[backward.gate[arc]]:
                j = earliest = place[backward.head[arc]]
                while j > k:  # climb through the places already done, halving the path
                    if ancestor[j] > k:
                        least[j] = min(least[j], least[ancestor[j]])
                        ancestor[j] = ancestor[ancestor[j]]
                    earliest, j = min(earliest, least[j]), ancestor[j]
                if earliest < k:
                    best, ways_in, gate = min(best, earliest), ways_in + 1, backward.gate[arc]
        semi[k] = least[k] = best
        only_gate[k] = gate if ways_in == 1 else -1
    for k in range(1, reached):
        while dominator[k] > semi[k]:
            dominator[k] = dominator[dominator[k]]


@helper
def _losses(
    graph: NodeGraph,
    broken: Indices,
    supplied: Flags,
    unseen: Flags,
    walk: _Walk,
    reached: int,
    numbers: Indices,
    below: Floats,
    decided: Floats,
) -> None:
    """What each supplied segment decides."""
    dominator, entries, only_gate = numbers[1], numbers[2], numbers[5]
    segment, parts = graph.segment, len(broken)
    for k in range(reached):
        below[k] = graph.demand[walk.order[k]]
    entries[:parts] = 0
    for k in range(reached - 1, 0, -1):
        below[dominator[k]] += below[k]
        if only_gate[k] >= 0:
            decided[only_gate[k]] = below[k]
        if segment[walk.order[k]] != segment[walk.order[dominator[k]]]:
            entries[segment[walk.order[k]]] += 1
            decided[segment[walk.order[k]]] = below[k]
    for part in range(parts):
        if entries[part] > 1:
            for node in range(len(supplied)):
                unseen[node] = supplied[node] and segment[node] != part
            _search(graph.forward, broken, len(supplied) - 1, unseen, walk, np.int64(0))
            decided[part] = 0.0
            for node in range(len(supplied)):
                if unseen[node] or (supplied[node] and segment[node] == part):
                    decided[part] += graph.demand[node]


@helper
def _condense(
    graph: NodeGraph,
    broken: Indices,
    works: Flags,
    supplied: Flags,
    unseen: Flags,
    walk: _Walk,
    numbers: Indices,
    held: Floats,
) -> None:
    """Merge the working nodes that are cut off into strong components, by Kosaraju's two searches.

    Many failed nodes may border one large component, which is then not searched again for each.
    A component is named by one of its nodes, and has a linked list of the arcs that leave it.
    """
    component, first_arc, later_arc, queue = numbers[0], numbers[1], numbers[2], numbers[3]
    (start, _, head, gate), cut_off = graph.forward, 0
    for node in range(len(works)):
        unseen[node] = works[node] and not supplied[node]
        component[node], first_arc[node], held[node] = node, -1, 0.0
    for node in range(len(works)):
        if unseen[node]:
            cut_off = _search(graph.backward, broken, node, unseen, walk, np.int64(cut_off))
    for k in range(cut_off):
        queue[k], unseen[walk.finished[k]] = walk.finished[k], True
    for k in range(cut_off - 1, -1, -1):
        if unseen[queue[k]]:
            root = np.int64(queue[k])
            for j in range(_search(graph.forward, broken, root, unseen, walk, np.int64(0))):
                component[walk.order[j]] = queue[k]
    for node in range(len(works)):
        if supplied[node]:
            continue
        held[component[node]] += graph.demand[node]
        for arc in range(start[node], start[node + 1]):
            other = head[arc]
            may_pass = not broken[gate[arc]] and (works[other] or graph.is_piece[other])
            if may_pass and not supplied[other] and component[other] != component[node]:
                later_arc[arc], first_arc[component[node]] = first_arc[component[node]], arc


@helper
def _gains(
    graph: NodeGraph,
    broken: Indices,
    supplied: Flags,
    queue: Indices,
    numbers: Indices,
    held: Floats,
    decided: Floats,
) -> None:
    """What each failed segment decides: a search of the components from where it is entered."""
    component, first_arc, later_arc, seen_for = numbers[0], numbers[1], numbers[2], numbers[3]
    (start, tail, head, gate), segment = graph.entrances, graph.segment
    seen_for[: len(supplied)] = -1
    for part in range(len(broken)):
        if not broken[part]:
            continue
        done = size = 0
        for arc in range(start[part], start[part + 1]):
            node = head[arc]
            if supplied[tail[arc]] and not supplied[node] and seen_for[component[node]] != part:
                other_need = segment[node] if gate[arc] == part else gate[arc]
                if not broken[other_need]:
                    queue[size], seen_for[component[node]] = component[node], part
                    size += 1
        while done < size:
            decided[part] += held[queue[done]]
            arc = first_arc[queue[done]]
            while arc >= 0:
                other = component[graph.forward.head[arc]]
                passes = segment[other] == part or not broken[segment[other]]
                if passes and seen_for[other] != part:
                    queue[size], seen_for[other] = other, part
                    size += 1
                arc = later_arc[arc]
            done += 1
