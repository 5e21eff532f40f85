"""One level of the two passes with reachability. `plain_reach.py` is the readable version.

Layout: a vertex keeps one slot while it is on the frontier, and a set of slots is 16 bits, the
last for the source. A state has a row for each slot, four rows to a word: the set that reaches the
slot's vertex. That is the source alone once it is supplied, and empty if it has failed.

A mark is such a set too, and asks whether all of its vertices stay unsupplied. The marks of state s
are `marks[start[s] : start[s + 1]]`, after two settled ones, SUPPLIED and CUT_OFF. Each level adds
to every state one mark for each of its `given` values: `asked[state, k]`.

    mass[state, 0]     F, the probability of the state
    load[mark, 0]      for derivatives: the weight so far that depends on the mark
    never[mark]        B, the probability that the mark is never supplied
    ahead[state]       for derivatives: the weighted `given` values of the later levels
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pizdd.exact.passes import FAILS, WORKS, scrambled
from pizdd.exact.reduction import GIVEN, NEITHER, OPEN, SHUT
from pori_shared.arrays import Floats, Indices, Ints
from pori_shared.compiling.jit import inline, kernel

Marks = NDArray[np.uint16]

SOURCE_SLOT = 15
SUPPLIED, CUT_OFF, SETTLED = 0, 1, 2
"""The two settled marks, and their number."""

_SOURCE = 1 << SOURCE_SLOT
_EACH_ROW = 0x0001_0001_0001_0001


class ReachLevel(NamedTuple):
    """Sets of slots, but for the first two. The pairs are by outcome."""

    u: int
    v: int
    entering: int
    revived: int
    """Vertices with one edge left. To the others, failed is then the same as joined to nobody."""
    staying: int
    receiving: int
    """Those that a later edge passes to. It is no use to be reached by any other."""
    passes_to: tuple[int, int]
    kills: tuple[int, int]


@kernel
def _state_bits(level: ReachLevel, words: int) -> Ints:
    """By word: the bits to set before the level, to set after it, and to keep in each outcome."""
    bits = np.zeros((4, words), np.int64)
    for slot in range(4 * words):
        word, shift = slot >> 2, 16 * (slot & 3)
        bits[0, word] |= (level.entering & 1 << slot) << shift
        bits[1, word] |= (level.revived & 1 << slot) << shift
        for outcome in range(2):
            if (level.staying & ~level.kills[outcome]) >> slot & 1:
                bits[2 + outcome, word] |= _kept(level, outcome) << shift
    return bits


@inline
def _kept(level: ReachLevel, outcome: int) -> int:
    return (level.receiving & ~level.kills[outcome]) | _SOURCE


@inline
def _row(states: Ints, state: int, slot: int, entering: int) -> int:
    if slot == SOURCE_SLOT:
        return _SOURCE
    return int(states[state, slot >> 2] >> 16 * (slot & 3) & 0xFFFF | entering & 1 << slot)


@inline
def _spread(sets: int, u: int, v: int, gain_u: int, gain_v: int) -> int:
    """Up to four sets, after those that hold u have gained `gain_u`, and likewise for v."""
    return sets | (sets >> u & _EACH_ROW) * gain_u | (sets >> v & _EACH_ROW) * gain_v


@kernel
def next_states(
    states: Ints, level: ReachLevel, table: Indices, found: Ints, children: Indices
) -> int:
    """List the distinct children in `found`, and return how many there are.

    `table` is a hash table of positions in `found`: zeros, and a power of two long.
    """
    u, v, words, count = level.u, level.v, states.shape[1], 0
    bits, last = _state_bits(level, words), np.uint64(len(table) - 1)
    for state in range(len(states)):
        row_u, row_v = (
            _row(states, state, u, level.entering),
            _row(states, state, v, level.entering),
        )
        for outcome in range(2):
            to = level.passes_to[outcome]
            gain_u, gain_v, key = row_v * (to >> u & 1), row_u * (to >> v & 1), np.uint64(0)
            for word in range(words):
                rows = _spread(states[state, word] | bits[0, word], u, v, gain_u, gain_v)
                supplied = (rows >> SOURCE_SLOT & _EACH_ROW) * (_SOURCE - 1)
                found[count, word] = (rows | bits[1, word]) & ~supplied & bits[2 + outcome, word]
                key = scrambled(key + np.uint64(found[count, word]))
            at = key >> np.uint64(32) & last
            while table[at]:
                other, differs = np.uint64(table[at] - 1), 0
                for word in range(words):
                    differs |= found[other, word] ^ found[count, word]
                if not differs:
                    break
                at = (at + np.uint64(1)) & last
            if not table[at]:
                count += 1
                table[at] = count
            children[state, outcome] = table[at] - 1
    return count


@kernel
def next_marks(
    states: Ints,
    start: Indices,
    marks: Marks,
    level: ReachLevel,
    children: Indices,
    next_start: Indices,
    found: Marks,
    becomes: Indices,
    asked: Indices,
) -> None:
    """List each child's marks in `found`, and say which of them each old or asked mark becomes.

    Taking the children in turn, a table by set tells which marks the present one has already.
    """
    first, following = np.full(len(next_start), -1, np.int32), np.empty(children.size, np.int32)
    for arc in range(children.size):
        child = children[arc >> 1, arc & 1]
        following[arc], first[child] = first[child], arc
    place, sets = np.zeros(level.receiving + 1, np.int32), np.empty(3, np.int64)
    u, v, count = level.u, level.v, SETTLED
    for child in range(len(next_start)):
        next_start[child] = begin = count
        arc = first[child]
        while arc >= 0:
            state, outcome, arc = arc >> 1, arc & 1, following[arc]
            row_u = _row(states, state, u, level.entering)
            row_v = _row(states, state, v, level.entering)
            to, kept = level.passes_to[outcome], _kept(level, outcome)
            gain_u, gain_v = row_v * (to >> u & 1), row_u * (to >> v & 1)
            for mark in range(start[state], start[state + 1]):
                new = _spread(int(np.int64(marks[mark])), u, v, gain_u, gain_v) & kept
                becomes[mark, outcome], count = _listed(new, place, found, begin, count)
            sets[0], sets[1], sets[2] = row_u, row_v, row_u | row_v
            column = OPEN if outcome == WORKS else SHUT
            for k in range(NEITHER + 1 - OPEN if outcome == WORKS else OPEN - SHUT):
                new = _spread(sets[k], u, v, gain_u, gain_v) & kept
                asked[state, column + k], count = _listed(new, place, found, begin, count)


@inline
def _listed(mark: int, place: Indices, found: Marks, begin: int, count: int) -> tuple[int, int]:
    """The mark's position among those from `begin` on, and the new count of all marks."""
    if mark == 0 or mark & _SOURCE:
        return (SUPPLIED if mark else CUT_OFF), count
    at = int(place[np.uint64(mark)])
    is_new = at < begin
    found[np.uint64(count)] = mark
    place[np.uint64(mark)] = at = count if is_new else at
    return at, count + is_new


@kernel
def add_weights(mass: Floats, asked: Indices, weight: Floats, next_load: Floats) -> None:
    """Put the weights of this level's `given` values on the marks that ask for them."""
    for state in range(len(asked)):
        for k in range(GIVEN):
            next_load[asked[state, k], 0] += weight[k] * mass[state, 0]


@kernel
def given_values(mass: Floats, asked: Indices, next_never: Floats) -> Floats:
    """The level's `given` values, and room for its slope."""
    found = np.zeros(GIVEN + 1)
    for state in range(len(asked)):
        for k in range(GIVEN):
            found[k] += mass[state, 0] * next_never[np.uint64(asked[state, k])]
    return found


@kernel
def pull(children: Indices, fails: float, later: Floats, mass: Floats, now: Floats) -> float:
    """Average each row's two children into `now`. Returns, over the rows that `mass` has, the sum
    of mass times their difference."""
    slope = 0.0
    for row in range(len(children)):
        failed = later[np.uint64(children[row, FAILS])]
        worked = later[np.uint64(children[row, WORKS])]
        now[row] = fails * failed + (1.0 - fails) * worked
        if row < len(mass):
            slope += mass[row, 0] * (failed - worked)
    return slope
