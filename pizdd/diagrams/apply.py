"""Bryant's apply, compiled, for operations that share their results in one table.

Every operation splits both operands on their topmost edge, makes a few calls on the halves, and
joins two of the results in a node. `_RECIPES` lists those calls, as Knuth gives them in section
7.1.4 of The Art of Computer Programming. The stack is an array: a diagram may be deeper than any
call stack, and the work can pause, for Ctrl-C or for more room, and go on where it stopped.

Layout: the operands lie in `nodes` before row `counters[OWN]`, as they came. Results follow, and
only they are in the hash table `unique`, so bringing an operand in costs no hashing.
"""

from typing import NamedTuple

import numpy as np

from pizdd.diagrams.nodes import BOTTOM, TOP
from pizdd.diagrams.packed import HIGH, LEVEL, LOW, halves, put_node, scrambled
from pori_shared.arrays import Indices, Ints
from pori_shared.compiling.jit import at, helper

INTERSECTION, NON_SUPERSETS, NON_SUBSETS, UNION, JOIN, MEET, QUOTIENT = range(7)
"""The `NON_` pair keep the sets of f that contain no set of g, and that lie in no set of g."""
MINIMAL, MAXIMAL, SUBSETS = range(7, 10)
"""These have one operand, f, and BOTTOM stands in for g."""
_QUOTIENT_BY_EDGE = 10  # the recipe of a quotient where some sets of g hold the topmost edge

PAUSED = _UNKNOWN = -1

OWN, USED, DEPTH, FUEL = range(4)
"""The counters: the first result's row, the first free row, open frames, and splits allowed."""

_OPERATION, _F, _G, _LEVEL, _CALL, _F0, _F1, _G0, _G1, _NONE, _X, _LOW, _HIGH = range(13)
FRAME = 13
"""A frame holds its operands and level, the call under way, and the values that calls use.

_F0 and _F1 are the sets of f without the edge and with it, less the edge. _NONE is BOTTOM.
"""

# Each call is (result, operation, operand, operand). The last is followed by node(_LOW, _HIGH).
_RECIPES = {
    INTERSECTION: [(_LOW, INTERSECTION, _F0, _G0), (_HIGH, INTERSECTION, _F1, _G1)],
    NON_SUPERSETS: [
        (_LOW, NON_SUPERSETS, _F0, _G0),
        (_X, NON_SUPERSETS, _F1, _G1),
        (_HIGH, NON_SUPERSETS, _X, _G0),
    ],
    NON_SUBSETS: [
        (_HIGH, NON_SUBSETS, _F1, _G1),
        (_X, NON_SUBSETS, _F0, _G0),
        (_LOW, NON_SUBSETS, _X, _G1),
    ],
    UNION: [(_LOW, UNION, _F0, _G0), (_HIGH, UNION, _F1, _G1)],
    JOIN: [
        (_LOW, JOIN, _F0, _G0),
        (_X, UNION, _G0, _G1),
        (_HIGH, JOIN, _F1, _X),
        (_X, JOIN, _F0, _G1),
        (_HIGH, UNION, _HIGH, _X),
    ],
    MEET: [
        (_HIGH, MEET, _F1, _G1),
        (_X, UNION, _G0, _G1),
        (_LOW, MEET, _F0, _X),
        (_X, MEET, _F1, _G0),
        (_LOW, UNION, _LOW, _X),
    ],
    QUOTIENT: [(_LOW, QUOTIENT, _F0, _G0), (_HIGH, QUOTIENT, _F1, _G0)],
    MINIMAL: [
        (_LOW, MINIMAL, _F0, _NONE),
        (_X, MINIMAL, _F1, _NONE),
        (_HIGH, NON_SUPERSETS, _X, _LOW),
    ],
    MAXIMAL: [
        (_HIGH, MAXIMAL, _F1, _NONE),
        (_X, MAXIMAL, _F0, _NONE),
        (_LOW, NON_SUBSETS, _X, _HIGH),
    ],
    SUBSETS: [(_HIGH, SUBSETS, _F1, _NONE), (_X, SUBSETS, _F0, _NONE), (_LOW, UNION, _X, _HIGH)],
    _QUOTIENT_BY_EDGE: [
        (_LOW, QUOTIENT, _F1, _G1),
        (_X, QUOTIENT, _F0, _G0),
        (_LOW, INTERSECTION, _LOW, _X),
    ],
}
_CALLS = np.array([call for k in sorted(_RECIPES) for call in [*_RECIPES[k], (0, 0, 0, 0)]])
"""The recipes end to end, each closed by a row of zeros."""
_FIRST_CALL = np.flatnonzero(np.roll(_CALLS[:, 0], 1) == 0)
_NOTHING_DIVIDES = int(_FIRST_CALL[_QUOTIENT_BY_EDGE])  # if this call gives BOTTOM, so do all


class NodePool(NamedTuple):
    nodes: Indices
    unique: Indices
    """Node numbers by open addressing; 0 is a free place."""
    memo: Indices
    """Rows (operation, f, g, result). A new row overwrites an old one with the same hash."""
    stack: Indices
    counters: Ints


@helper
def make_node(table: NodePool, level: int, low: int, high: int) -> int:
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
def apply(table: NodePool, operation: int, f: int, g: int) -> int:
    """The result's root, or PAUSED if the fuel ran out. The same call then goes on."""
    nodes, stack, counters = table.nodes, table.stack, table.counters
    depth, fuel = counters[DEPTH], counters[FUEL]
    if depth:
        operation, f, g = stack[depth, _OPERATION], stack[depth, _F], stack[depth, _G]
    while True:
        f, g = _simplified(nodes, operation, f, g)
        result = _at_once(operation, f, g, counters[OWN])
        if result == _UNKNOWN:
            result = _remembered(table.memo, operation, f, g)
        if result == _UNKNOWN:
            top = at(depth)
            stack[top, _OPERATION], stack[top, _F], stack[top, _G] = operation, f, g
            if fuel <= 0:
                break
            _split(nodes, stack, top)
            depth, fuel = depth + 1, fuel - 1
        else:
            while depth and _took_last_result(stack, at(depth - 1), result):
                depth -= 1
                result = _join(table, at(depth))
            if not depth:
                break
        operation, f, g = _next_call(stack, at(depth - 1))
    counters[DEPTH], counters[FUEL] = depth, fuel
    return result


@helper
def _simplified(nodes: Indices, operation: int, f: int, g: int) -> tuple[int, int]:
    """Pass over the sets that cannot matter, and put operands that commute in one order."""
    while f != BOTTOM and g != BOTTOM:
        f_level, g_level = nodes[at(f), LEVEL], nodes[at(g), LEVEL]
        if g_level < f_level and (operation <= NON_SUPERSETS):
            g = nodes[at(g), LOW]
        elif f_level < g_level and operation == INTERSECTION:
            f = nodes[at(f), LOW]
        elif operation == QUOTIENT and g > TOP and g_level <= f_level and not nodes[at(g), LOW]:
            f, g = halves(nodes, f, g_level)[1], nodes[at(g), HIGH]
        else:
            break
    return (g, f) if UNION <= operation <= MEET and f < g else (f, g)


@helper
def _at_once(operation: int, f: int, g: int, own: int) -> int:
    """The result, if it is a terminal or one of the operands."""
    if f == BOTTOM:
        same = BOTTOM
    elif operation == INTERSECTION:
        same = BOTTOM if g == BOTTOM else f if f == g else _UNKNOWN
    elif operation == UNION:
        same = f if (g == BOTTOM) | (f == g) else _UNKNOWN
    elif operation <= NON_SUBSETS:
        empty_set = f if operation == NON_SUBSETS else g
        same = f if g == BOTTOM else BOTTOM if (f == g) | (empty_set == TOP) else _UNKNOWN
    elif operation <= MEET:
        same = _UNKNOWN if g > TOP else f if (g == TOP) & (operation == JOIN) else g
    elif operation == QUOTIENT:
        same = f if g == TOP else TOP if f == g else _UNKNOWN
    else:
        same = TOP if f == TOP else _UNKNOWN
    return _UNKNOWN if TOP < same < own else same  # an operand's nodes have to be copied


@helper
def _memo_row(memo: Indices, operation: int, f: int, g: int) -> int:
    return int(at((scrambled(f, g) + int(operation)) & (len(memo) - 1)))


@helper
def _remembered(memo: Indices, operation: int, f: int, g: int) -> int:
    row = _memo_row(memo, operation, f, g)
    found = (memo[row, _OPERATION] == operation) & (memo[row, _F] == f) & (memo[row, _G] == g)
    return int(memo[row, 3]) if found else _UNKNOWN


@helper
def _split(nodes: Indices, stack: Indices, top: int) -> None:
    """Fill in a new frame."""
    recipe, f, g = stack[top, _OPERATION], stack[top, _F], stack[top, _G]
    level = stack[top, _LEVEL] = min(nodes[at(f), LEVEL], nodes[at(g), LEVEL])
    stack[top, _F0], stack[top, _F1] = halves(nodes, f, level)
    stack[top, _G0], stack[top, _G1] = halves(nodes, g, level)
    by_edge = recipe == QUOTIENT and stack[top, _G1] != BOTTOM
    stack[top, _CALL] = _FIRST_CALL[_QUOTIENT_BY_EDGE] if by_edge else _FIRST_CALL[at(recipe)]
    stack[top, _NONE] = stack[top, _HIGH] = BOTTOM


@helper
def _next_call(stack: Indices, top: int) -> tuple[int, int, int]:
    call = at(stack[top, _CALL])
    return _CALLS[call, 1], stack[top, at(_CALLS[call, 2])], stack[top, at(_CALLS[call, 3])]


@helper
def _took_last_result(stack: Indices, top: int, result: int) -> bool:
    """Give a frame the result of its call, and say whether it needs no more."""
    call = stack[top, _CALL]
    stack[top, at(_CALLS[at(call), 0])], stack[top, _CALL] = result, call + 1
    return bool(_CALLS[at(call + 1), 0] == 0 or (call == _NOTHING_DIVIDES and result == BOTTOM))


@helper
def _join(table: NodePool, top: int) -> int:
    stack, memo = table.stack, table.memo
    operation, f, g = stack[top, _OPERATION], stack[top, _F], stack[top, _G]
    result = make_node(table, stack[top, _LEVEL], stack[top, _LOW], stack[top, _HIGH])
    row = _memo_row(memo, operation, f, g)
    memo[row, _OPERATION], memo[row, _F], memo[row, _G], memo[row, 3] = operation, f, g, result
    return result


@helper
def forget_results(table: NodePool) -> None:
    """Free the results' nodes. The operands' rows may then be overwritten too."""
    table.counters[USED] = table.counters[OWN]
    for place in range(len(table.unique)):
        table.unique[place] = 0
    for place in range(len(table.memo)):
        table.memo[place, _F] = BOTTOM  # no call with this operand is ever looked up


def rehash(table: NodePool) -> None:
    """Enter the results in an empty `unique`."""
    nodes, used = table.nodes, table.counters[USED]
    table.counters[USED] = table.counters[OWN]
    for node in range(table.counters[OWN], used):
        make_node(table, nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH])
