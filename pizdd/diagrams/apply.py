"""Bryant's apply, compiled, for many small operations that share their results in one table.

Every operation splits both operands on their topmost edge, solves the halves without and with the
edge, and joins the results in a node. The stack is an array: a diagram may be deeper than any call
stack, and the work can pause, for Ctrl-C or for more room, and go on where it stopped.

Layout: the operands lie in `nodes` before row `counters[OWN]`, as they came. Results follow, and
only they are in the hash table `unique`, so bringing an operand in costs no hashing.
"""

from typing import NamedTuple

from pizdd.diagrams.nodes import BOTTOM, TOP
from pizdd.diagrams.packed import HIGH, LEVEL, LOW, halves, put_node, scrambled
from pori_shared.arrays import Indices, Ints
from pori_shared.compiling.loops import helper

INTERSECTION, NON_SUPERSETS, NON_SUBSETS, UNION = range(4)
"""The middle two keep the sets of f that contain no set of g, and that lie in no set of g."""

PAUSED = _UNKNOWN = -1

OWN, USED, DEPTH, FUEL = range(4)
"""The counters: the first result's row, the first free row, open frames, and splits allowed."""

_F, _G, _LEVEL, _NEXT_F, _NEXT_G, _LAST_G, _STAGE = range(7)
FRAME = 7
"""A frame holds its operands and level, those of its second half, and what a third call needs."""


class Table(NamedTuple):
    nodes: Indices
    unique: Indices
    """Node numbers by open addressing; 0 is a free place."""
    memo: Indices
    """Rows (key of f, g, result). A new row overwrites an old one with the same hash."""
    stack: Indices
    counters: Ints


@helper
def make_node(table: Table, level: int, low: int, high: int) -> int:
    """The one result node with this level and these children."""
    if high == BOTTOM:
        return low
    nodes, unique, mask = table.nodes, table.unique, len(table.unique) - 1
    place = (scrambled(low, high) + int(level)) & mask
    while unique[place]:
        node = unique[place]
        if nodes[node, LOW] == low and nodes[node, HIGH] == high and nodes[node, LEVEL] == level:
            return int(node)
        place = (place + 1) & mask
    new = unique[place] = table.counters[USED]
    table.counters[USED] += 1
    put_node(nodes, new, level, low, high)
    return int(new)


@helper
def apply(table: Table, operation: int, f: int, g: int) -> int:
    """The result's root, or PAUSED if the fuel ran out. The same call then goes on."""
    nodes, memo, stack, counters = table.nodes, table.memo, table.stack, table.counters
    depth, fuel, mask = counters[DEPTH], counters[FUEL], len(memo) - 1
    if depth:
        f, g = stack[depth, _F], stack[depth, _G]
    while True:
        f, g = _without_idle_edges(nodes, operation, f, g)
        result = _at_once(operation, f, g, counters[OWN])
        if result == _UNKNOWN:
            place = scrambled(f, g) & mask
            if memo[place, 0] == _key(operation, f) and memo[place, 1] == g:
                result = memo[place, 2]
        if result == _UNKNOWN:
            stack[depth, _F], stack[depth, _G] = f, g
            if fuel <= 0:
                break
            f, g = _split(nodes, operation, stack, depth)
            depth, fuel = depth + 1, fuel - 1
            continue
        while depth and stack[depth - 1, _STAGE] == 2:
            depth -= 1
            result = _join(table, operation, depth, result)
        if not depth:
            break
        f, g = _next_call(operation, stack, depth - 1, result)
    counters[DEPTH], counters[FUEL] = depth, fuel
    return result


@helper
def _key(operation: int, f: int) -> int:
    """One table can remember unions beside one other operation."""
    return -f if operation == UNION else f


@helper
def _without_idle_edges(nodes: Indices, operation: int, f: int, g: int) -> tuple[int, int]:
    """Pass over the sets with an edge that only one operand has, where they cannot matter."""
    while f != BOTTOM and g != BOTTOM:
        if nodes[g, LEVEL] < nodes[f, LEVEL] and operation <= NON_SUPERSETS:
            g = nodes[g, LOW]
        elif nodes[f, LEVEL] < nodes[g, LEVEL] and operation == INTERSECTION:
            f = nodes[f, LOW]
        else:
            break
    return f, g


@helper
def _at_once(operation: int, f: int, g: int, own: int) -> int:
    """The result, if it is empty or one of the operands."""
    if operation == INTERSECTION:
        same = BOTTOM if f == BOTTOM or g == BOTTOM else f if f == g else _UNKNOWN
    elif operation == UNION:
        same = g if f == BOTTOM else f if (g == BOTTOM) | (f == g) else _UNKNOWN
    elif g == BOTTOM:
        same = f
    else:
        empty_set = f if operation == NON_SUBSETS else g
        same = BOTTOM if (f == BOTTOM) | (f == g) | (empty_set == TOP) else _UNKNOWN
    return _UNKNOWN if TOP < same < own else same  # an operand's nodes have to be copied


@helper
def _split(nodes: Indices, operation: int, stack: Indices, depth: int) -> tuple[int, int]:
    """Fill in a frame, and return the operands of its first call."""
    f, g = stack[depth, _F], stack[depth, _G]
    level = min(nodes[f, LEVEL], nodes[g, LEVEL])
    f0, f1 = halves(nodes, f, level)
    g0, g1 = halves(nodes, g, level)
    if operation == NON_SUBSETS:  # the mirror image of NON_SUPERSETS
        f0, f1, g0, g1 = f1, f0, g1, g0
    stack[depth, _LEVEL], stack[depth, _STAGE] = level, 0
    stack[depth, _NEXT_F], stack[depth, _NEXT_G], stack[depth, _LAST_G] = f1, g1, g0
    return f0, g0


@helper
def _next_call(operation: int, stack: Indices, depth: int, result: int) -> tuple[int, int]:
    """The second half. A set with the edge may also contain one without it: a third call."""
    if stack[depth, _STAGE] == 1:
        stack[depth, _STAGE] = 2
        return int(result), int(stack[depth, _LAST_G])
    f, stack[depth, _NEXT_F] = stack[depth, _NEXT_F], result  # the first half waits here
    stack[depth, _STAGE] = 1 if NON_SUPERSETS <= operation <= NON_SUBSETS else 2
    return int(f), int(stack[depth, _NEXT_G])


@helper
def _join(table: Table, operation: int, depth: int, second: int) -> int:
    stack, memo = table.stack, table.memo
    first, f, g = stack[depth, _NEXT_F], stack[depth, _F], stack[depth, _G]
    low, high = (int(second), int(first)) if operation == NON_SUBSETS else (int(first), int(second))
    result = make_node(table, stack[depth, _LEVEL], low, high)
    place = scrambled(f, g) & (len(memo) - 1)
    memo[place, 0], memo[place, 1], memo[place, 2] = _key(operation, f), g, result
    return result


@helper
def forget_results(table: Table) -> None:
    """Free the results' nodes. The operands' rows may then be overwritten too."""
    table.counters[USED] = table.counters[OWN]
    for place in range(len(table.unique)):
        table.unique[place] = 0
    for place in range(len(table.memo)):
        table.memo[place, 0] = table.memo[place, 1] = table.memo[place, 2] = BOTTOM


def rehash(table: Table) -> None:
    """Enter the results in an empty `unique`."""
    nodes, used = table.nodes, table.counters[USED]
    table.counters[USED] = table.counters[OWN]
    for node in range(table.counters[OWN], used):
        make_node(table, nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH])
