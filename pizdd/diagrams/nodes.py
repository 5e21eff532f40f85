"""Reduced zero-suppressed decision diagrams, as plain lists of nodes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

BOTTOM = 0
"""The 0-terminal: the empty family."""
TOP = 1
"""The 1-terminal: the family whose one set is empty."""
TERMINAL_LEVEL = 2**31 - 1


class Node(NamedTuple):
    """The sets without this level's edge are under `low`, and those with it under `high`."""

    level: int
    low: int
    high: int


TERMINALS = (Node(TERMINAL_LEVEL, BOTTOM, BOTTOM), Node(TERMINAL_LEVEL, TOP, TOP))
FIRST_NODE = len(TERMINALS)
TERMINAL_NAMES = ("\N{UP TACK}", "\N{DOWN TACK}")


class Diagram(NamedTuple):
    """A node's number is its position. The terminals come first and children before parents."""

    nodes: tuple[Node, ...]
    root: int

    @property
    def size(self) -> int:
        """The number of nodes besides the terminals."""
        return len(self.nodes) - FIRST_NODE


class NodeTable:
    """Makes nodes by the two reduction rules, so that equal families get equal numbers."""

    def __init__(self) -> None:
        self.nodes = list(TERMINALS)
        self._numbers: dict[tuple[int, int, int], int] = {}

    def node(self, level: int, low: int, high: int) -> int:
        if high == BOTTOM:  # zero suppression: no set has this edge
            return low
        number = self._numbers.get((level, low, high))
        if number is None:  # sharing: at most one node with this level and these children
            new = Node(level, low, high)
            number = self._numbers[new] = len(self.nodes)
            self.nodes.append(new)
        return number

    def power_set(self, levels: Sequence[int]) -> int:
        """Every subset of the edges at these ascending levels."""
        family = TOP
        for level in reversed(levels):
            family = self.node(level, family, family)
        return family

    def load(self, diagram: Diagram) -> int:
        """Copy a diagram in, and return its root's number here."""
        numbers = [BOTTOM, TOP]
        for level, low, high in diagram.nodes[FIRST_NODE:]:
            numbers.append(self.node(level, numbers[low], numbers[high]))
        return numbers[diagram.root]

    def extract(self, root: int) -> Diagram:
        """Copy out the nodes under `root`, numbered so that equal families give equal diagrams."""
        numbers, nodes, stack = {BOTTOM: BOTTOM, TOP: TOP}, list(TERMINALS), [root]
        while stack:
            level, low, high = self.nodes[stack[-1]]
            if stack[-1] in numbers:
                stack.pop()
            elif low in numbers and high in numbers:
                numbers[stack.pop()] = len(nodes)
                nodes.append(Node(level, numbers[low], numbers[high]))
            else:
                stack += (high, low)
        return Diagram(tuple(nodes), numbers[root])

    def forget_after(self, size: int) -> None:
        """Drop the nodes made since the table had this many."""
        while len(self.nodes) > size:
            del self._numbers[self.nodes.pop()]

    def combine(self, keep: Callable[[bool, bool], bool], left: int, right: int) -> int:
        """The family of the sets for which keep(in left, in right) holds (Bryant's apply).

        The stack is explicit because a diagram may be deeper than Python's recursion limit.
        """
        only_left, only_right, both = keep(True, False), keep(False, True), keep(True, True)
        done: dict[tuple[int, int], int] = {}
        stack = [(left, right)]
        while stack:
            f, g = pair = stack[-1]
            if f == BOTTOM:
                done[pair] = g if only_right else BOTTOM
            elif g == BOTTOM:
                done[pair] = f if only_left else BOTTOM
            elif f == g:
                done[pair] = f if both else BOTTOM
            elif pair not in done:
                (f_level, f_low, f_high), (g_level, g_low, g_high) = self.nodes[f], self.nodes[g]
                if f_level > g_level:  # f skips this level, so none of its sets has the edge
                    f_low, f_high = f, BOTTOM
                elif g_level > f_level:
                    g_low, g_high = g, BOTTOM
                lows, highs = (f_low, g_low), (f_high, g_high)
                if lows not in done or highs not in done:
                    stack += (lows, highs)
                    continue
                done[pair] = self.node(min(f_level, g_level), done[lows], done[highs])
            stack.pop()
        return done[left, right]
