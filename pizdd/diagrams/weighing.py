"""The sets whose total weight is within a bound.

This is the interval-memoized backtracking of Minato and others (2022). Going down from the root,
each 1-arc spends its edge's weight. What a node keeps is the same for every budget from its
heaviest kept set up to its lightest dropped one, so a result is remembered for that whole range.

Layout: each node's ranges form a search tree, kept shallow by giving every range a random-looking
rank that its descendants do not pass (a treap). Range 0 stands for an empty tree.
"""

import math
from typing import NamedTuple

import numpy as np

from pizdd.diagrams.algebra import Work
from pizdd.diagrams.apply import FUEL, PAUSED, NodePool, make_node
from pizdd.diagrams.nodes import BOTTOM, TOP
from pizdd.diagrams.packed import HIGH, LEVEL, LOW, Packed, check_result_size, scrambled
from pori_shared.arrays import Floats, Indices
from pori_shared.compiling.jit import helper

_BELOW, _ABOVE, _KEPT = range(3)
_NODE, _RESULT_WITHOUT = range(2)
_BUDGET, _FROM, _TO = range(3)


class _Ranges(NamedTuple):
    """Row k of `links` holds range k's two subtrees and its result, and of `ends` its two ends."""

    trees: Indices
    """For each node, its topmost range. The entry of BOTTOM counts the ranges."""
    links: Indices
    ends: Floats


def at_most(diagram: Packed, weights: Floats, bound: float) -> Packed:
    """The sets that weigh no more than the bound. Python's integers are added in Python."""
    work, room, kind = Work([diagram], len(weights)), 2 * len(diagram.nodes), weights.dtype
    trees = np.zeros(len(diagram.nodes), dtype=np.int32)
    ranges = _Ranges(trees, np.empty((room, 3), np.int32), np.empty((room, 2), kind))
    budgets = np.full((len(weights) + 1, 3), bound, dtype=kind)
    while True:
        arguments = diagram.root, weights, budgets, ranges
        root = work.run_once(_backtrack, *arguments, interpreted=kind.hasobject)
        if root != PAUSED:
            return work.result(root)
        if trees[BOTTOM] + 1 == len(ranges.links):
            check_result_size(2 * len(ranges.links))
            ranges = _Ranges(trees, np.tile(ranges.links, (2, 1)), np.tile(ranges.ends, (2, 1)))


def _backtrack(
    table: NodePool, root: int, weights: Floats, budgets: Floats, ranges: _Ranges
) -> int:
    """After a pause it starts from the root again, and finds the finished parts remembered."""
    nodes, stack, depth, node = table.nodes, table.stack, 0, root
    while True:
        kept, start, end = _known(ranges, node, budgets[depth, _BUDGET])
        if kept == PAUSED:
            stack[depth, _NODE], stack[depth, _RESULT_WITHOUT] = node, PAUSED
            node, budgets[depth + 1, _BUDGET] = nodes[node, LOW], budgets[depth, _BUDGET]
            depth += 1
            continue
        while depth and stack[depth - 1, _RESULT_WITHOUT] != PAUSED:
            depth -= 1
            node, level = stack[depth, _NODE], nodes[stack[depth, _NODE], LEVEL]
            if table.counters[FUEL] <= 0 or ranges.trees[BOTTOM] + 1 == len(ranges.links):
                return PAUSED
            table.counters[FUEL] -= 1
            kept = make_node(table, level, stack[depth, _RESULT_WITHOUT], kept)
            start = max(budgets[depth, _FROM], start + weights[level])
            end = min(budgets[depth, _TO], end + weights[level])
            if not start <= budgets[depth, _BUDGET] < end:  # rounding: remember this budget alone
                start, end = budgets[depth, _BUDGET], np.nextafter(budgets[depth, _BUDGET], np.inf)
            _remember(ranges, node, start, end, kept)
        if not depth:
            return kept
        above, parent = depth - 1, stack[depth - 1, _NODE]
        stack[above, _RESULT_WITHOUT], budgets[above, _FROM], budgets[above, _TO] = kept, start, end
        budgets[depth, _BUDGET] = budgets[above, _BUDGET] - weights[nodes[parent, LEVEL]]
        node = nodes[parent, HIGH]


@helper
def _known(ranges: _Ranges, node: int, budget: float) -> tuple[int, float, float]:
    """What the node keeps, or PAUSED if that is not known yet, and for which budgets."""
    if node == BOTTOM:
        return BOTTOM, -math.inf, math.inf
    if node == TOP:
        return (TOP, 0, math.inf) if budget >= 0 else (BOTTOM, -math.inf, 0)
    k = ranges.trees[node]
    while k and not ranges.ends[k, 0] <= budget < ranges.ends[k, 1]:
        k = ranges.links[k, _BELOW if budget < ranges.ends[k, 0] else _ABOVE]
    return int(ranges.links[k, _KEPT]) if k else PAUSED, ranges.ends[k, 0], ranges.ends[k, 1]


@helper
def _remember(ranges: _Ranges, node: int, start: float, end: float, kept: int) -> None:
    links, ends = ranges.links, ranges.ends
    new = ranges.trees[BOTTOM] = ranges.trees[BOTTOM] + 1
    ends[new, 0], ends[new, 1], links[new, _KEPT] = start, end, kept
    parent, side, k = 0, _BELOW, ranges.trees[node]
    while k and _rank(k) > _rank(new):
        parent, side = k, _BELOW if start < ends[k, 0] else _ABOVE
        k = links[k, side]
    if parent:
        links[parent, side] = new
    else:
        ranges.trees[node] = new
    lower, lower_side, upper, upper_side = new, _BELOW, new, _ABOVE
    while k:  # share out the subtree that the new range displaces
        if ends[k, 0] <= start:
            links[lower, lower_side], lower, lower_side, k = k, k, _ABOVE, links[k, _ABOVE]
        else:
            links[upper, upper_side], upper, upper_side, k = k, k, _BELOW, links[k, _BELOW]
    links[lower, lower_side] = links[upper, upper_side] = 0


@helper
def _rank(k: int) -> int:
    return scrambled(k, scrambled(k, 0) & 0x7FFFFFFF) & 0x7FFFFFFF
