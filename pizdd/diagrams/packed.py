"""A reduced diagram in one array, for the compiled loops."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TERMINALS, TOP, Diagram, Node
from pori_shared.arrays import Indices
from pori_shared.compiling.jit import at, helper, loop_for
from pori_shared.errors import LimitError

LEVEL, LOW, HIGH = range(3)
MOST_NODES = 2**31 - 1
"""Node numbers have 32 bits."""
MOST_RESULT_NODES = 1 << 27
"""Where an operation on diagrams gives up. This many take about four gigabytes."""


class Packed(NamedTuple):
    """A `Diagram` whose nodes are rows (level, low, high). Every node lies under the root."""

    nodes: Indices
    root: int

    @classmethod
    def of(cls, diagram: "Diagram | Packed") -> "Packed":
        if isinstance(diagram, Packed):
            return diagram
        return under(np.array(diagram.nodes, dtype=np.int32), diagram.root)

    @property
    def size(self) -> int:
        """The number of nodes besides the terminals."""
        return len(self.nodes) - FIRST_NODE

    def plain(self) -> Diagram:
        return Diagram(tuple(map(Node._make, self.nodes.tolist())), self.root)


_TERMINAL_ROWS = np.array(TERMINALS, dtype=np.int32)


def node_rows(count: int) -> Indices:
    """Room for this many nodes, the terminals included and filled in."""
    nodes = np.empty((count, 3), dtype=np.int32)
    nodes[:FIRST_NODE] = _TERMINAL_ROWS
    return nodes


def power_set(levels: Sequence[int]) -> Packed:
    """Every subset of the edges at these ascending levels: a chain whose two arcs agree."""
    nodes = node_rows(FIRST_NODE + len(levels))
    nodes[FIRST_NODE:, LEVEL] = levels[::-1]
    nodes[FIRST_NODE:, LOW] = nodes[FIRST_NODE:, HIGH] = TOP + np.arange(len(levels))
    return Packed(nodes, len(nodes) - 1)


def check_result_size(nodes: int) -> None:
    if nodes > MOST_RESULT_NODES:
        raise LimitError(f"the result's diagram would pass {MOST_RESULT_NODES:,} nodes")


def sized(levels: int, least: int, most: int) -> Packed:
    """The sets of between `least` and `most` of all edges. It is not reduced, as an operand need
    not be: at each level there is a node for each number of edges taken so far.
    """
    taken = np.arange(most + 2 if most < levels else least + 1)  # the last stands for any more
    if len(taken) * (levels - least) > MOST_RESULT_NODES // 2:
        raise LimitError(f"a size bound of {len(taken) - 1:,} on {levels:,} edges is past memory")
    passes = (least <= taken) & (taken <= most)
    below, rows = np.where(passes, TOP, BOTTOM), [_TERMINAL_ROWS]
    used = FIRST_NODE
    for level in reversed(range(levels)):
        low, high = below, np.append(below[1:], below[-1])
        needed = (high != BOTTOM) & (taken <= level)
        rows.append(np.column_stack((np.full(len(taken), level), low, high))[needed])
        below = np.where(needed, used + needed.cumsum() - 1, low)
        used += len(rows[-1])
    return Packed(np.concatenate(rows).astype(np.int32), int(below[0]))


def side_by_side(diagrams: Sequence[Packed], spare: int = 0) -> tuple[Indices, list[int]]:
    """The diagrams in one array with spare rows after them, and their roots there."""
    nodes = node_rows(FIRST_NODE + sum(diagram.size for diagram in diagrams) + spare)
    roots, shift = [], 0
    for diagram in diagrams:
        rows = nodes[FIRST_NODE + shift :][: diagram.size]
        rows[:] = diagram.nodes[FIRST_NODE:]
        for children in (rows[:, LOW], rows[:, HIGH]) if shift else ():
            children += (children > TOP) * np.int32(shift)
        roots.append(diagram.root + shift * (diagram.root > TOP))
        shift += diagram.size
    return nodes, roots


def under(nodes: Indices, root: int, first: int = FIRST_NODE) -> Packed:
    """Copy out the nodes under `root`, none of which comes before `first`."""
    if root <= TOP:
        return Packed(node_rows(FIRST_NODE), root)
    span = root + 1 - first
    kept = node_rows(FIRST_NODE + span)
    used = loop_for(span, _copy_under)(nodes, root, first, np.zeros(root + 1, np.int32), kept)
    return Packed(kept[:used], used - 1)


def _copy_under(nodes: Indices, root: int, first: int, numbers: Indices, kept: Indices) -> int:
    numbers[root] = 1
    for node in range(root, first - 1, -1):
        if numbers[node]:
            numbers[nodes[node, LOW]] = numbers[nodes[node, HIGH]] = 1
    numbers[BOTTOM], numbers[TOP], used = BOTTOM, TOP, FIRST_NODE
    for node in range(first, root + 1):
        if numbers[node]:
            low, high = numbers[nodes[node, LOW]], numbers[nodes[node, HIGH]]
            put_node(kept, used, nodes[node, LEVEL], low, high)
            numbers[node] = used
            used += 1
    return used


@helper
def put_node(nodes: Indices, node: int, level: int, low: int, high: int) -> None:
    nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH] = level, low, high


@helper
def halves(nodes: Indices, node: int, level: int) -> tuple[int, int]:
    """The node's sets without and with this level's edge. If it skips the level, none has it."""
    here = nodes[at(node), LEVEL] == level
    return nodes[at(node), LOW] if here else node, nodes[at(node), HIGH] if here else BOTTOM


@helper
def scrambled(first: int, second: int) -> int:
    """A hash of two node numbers, of which the low 31 bits are good."""
    return (int(first) * 0x2545F4914F6CDD1D + int(second) * 0x5851F42D4C957F2D) >> 33


def power_of_two(least: int) -> int:
    """The size of a hash table with at least this many places."""
    return 1 << max(least - 1, 1).bit_length()
