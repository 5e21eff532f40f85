"""A beam search for the order in which to close a connected graph's vertices.

Closing a vertex decides all its edges; the frontier is then the unclosed neighbours of the closed
set. A partial order scores _DECAY * its previous score + its frontier size squared, and each step
keeps the best few distinct closed sets.

Layout: each kept order owns a slot, holding a bit set of the vertices seen (closed or on the
frontier), the list of its frontier, and how many unseen neighbours each of those has: counting them
afresh would cost a hub's whole degree at every step. An order's first child takes over its slot.
"""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Floats, Indices, Ints, Words
from pori_shared.compiling.jit import inline, kernel
from pori_shared.topology import Adjacency

_DECAY = 0.8
_BUCKETS = 1024
_ONE = np.uint64(1)


class _Slots(NamedTuple):
    seen: Words
    frontier: Indices
    unseen: Indices
    size: Ints
    score: Floats
    fingerprint: Words


class _Moves(NamedTuple):
    """Candidate steps: the order in `slot` closes `vertex`."""

    slot: Ints
    vertex: Ints
    score: Floats


def beam_seconds(vertices: int, beam: int) -> float:
    """The predicted time of one search."""
    return beam * vertices * (2e-7 + 2e-12 * vertices)


def closing_order(graph: Adjacency, first: int, beam: int, widest: int) -> Indices | None:
    """The best order found from `first`, or None if every frontier grew past `widest`.

    The graph must be connected and have no parallel edges.
    """
    n = len(graph.start) - 1
    room = beam * widest
    slots = _Slots(
        np.zeros((beam, -(-n // 64)), dtype=np.uint64),
        np.zeros((beam, widest), dtype=np.int32),
        np.zeros((beam, widest), dtype=np.int32),
        np.zeros(beam, dtype=np.int64),
        np.zeros(beam),
        np.zeros(beam, dtype=np.uint64),
    )
    slots.frontier[0, 0], slots.size[0] = first, 1
    slots.unseen[0, 0] = graph.start[first + 1] - graph.start[first]
    slots.seen[0, first >> 6] = 1 << (first & 63)
    moves = _Moves(np.zeros(room, np.int64), np.zeros(room, np.int64), np.zeros(room))
    keys = np.random.default_rng(0).integers(1, 2**64, n, dtype=np.uint64)
    history, order = np.empty((n, beam, 2), np.int32), np.empty(n, np.int32)
    found = _search(graph.start, graph.neighbour, keys, slots, moves, history, order)
    return order if found else None


@inline
def _is_new(seen: Words, slot: int, vertex: int) -> bool:
    return bool(not (seen[slot, vertex >> 6] >> np.uint64(vertex & 63)) & _ONE)


@kernel
def _list_moves(slots: _Slots, live: Ints, moves: _Moves) -> int:
    _, frontier, unseen, sizes, scores, _ = slots
    move_slot, move_vertex, move_score = moves
    count = 0
    for slot in live:
        for position in range(sizes[slot]):
            vertex, size = frontier[slot, position], sizes[slot] - 1 + unseen[slot, position]
            if size <= frontier.shape[1]:
                move_slot[count], move_vertex[count] = slot, vertex
                move_score[count] = _DECAY * scores[slot] + size * size
                count += 1
    return count


@kernel
def _best_moves(moves: _Moves, count: int, fingerprint: Words, keys: Words, best: Ints) -> int:
    """Fill `best` with the lowest-scoring moves that lead to distinct closed sets."""
    move_slot, move_vertex, score = moves
    low = high = score[0]
    for move in range(count):
        low, high = min(low, score[move]), max(high, score[move])
    buckets = min(_BUCKETS, 4 * count)  # a bucket sort is exact enough, and linear
    first, following = np.full(buckets, -1, np.int64), np.empty(count, np.int64)
    scale = (buckets - 1) / (high - low + 1e-9)
    for move in range(count - 1, -1, -1):
        bucket = int((score[move] - low) * scale)
        following[move], first[bucket] = first[bucket], move
    taken, kept = np.zeros(4 * len(best), np.uint64), 0
    for bucket in range(buckets):
        move = first[bucket]
        while move >= 0 and kept < len(best):
            closed_set = fingerprint[move_slot[move]] ^ keys[move_vertex[move]]
            at = np.int64(closed_set % np.uint64(len(taken)))
            while taken[at] and taken[at] != closed_set:
                at = (at + 1) % len(taken)
            if not taken[at]:
                taken[at], best[kept] = closed_set, move
                kept += 1
            move = following[move]
    return kept


@kernel
def _assign_slots(slots: _Slots, move_slot: Ints, chosen: Ints, live: Ints) -> None:
    """Give each chosen move a slot that holds its parent's state."""
    seen, frontier, unseen, size, _, fingerprint = slots
    in_use, free = np.zeros(len(size), np.bool_), 0
    for k in range(len(chosen)):
        parent = move_slot[chosen[k]]
        live[k] = -1 if in_use[parent] else parent
        in_use[parent] = True
    for k in range(len(chosen)):
        if live[k] < 0:
            while in_use[free]:
                free += 1
            parent, live[k], in_use[free] = move_slot[chosen[k]], free, True
            size[free], fingerprint[free] = size[parent], fingerprint[parent]
            for word in range(seen.shape[1]):
                seen[free, word] = seen[parent, word]
            for position in range(size[parent]):
                frontier[free, position] = frontier[parent, position]
                unseen[free, position] = unseen[parent, position]


@inline
def _close(
    start: Indices, neighbour: Indices, slots: _Slots, place: Ints, slot: int, v: int
) -> None:
    """Close v in the slot. `place` is room to note where each vertex is in the frontier's list."""
    seen, frontier, unseen, size, _, _ = slots
    kept = 0
    for position in range(size[slot]):
        w = frontier[slot, position]
        frontier[slot, kept], unseen[slot, kept], place[w] = w, unseen[slot, position], kept
        kept += w != v
    for arc in range(start[v], start[v + 1]):
        w = neighbour[arc]
        if _is_new(seen, slot, w):
            seen[slot, w >> 6] |= _ONE << np.uint64(w & 63)
            frontier[slot, kept], unseen[slot, kept], place[w] = w, 0, kept
            for onward in range(start[w], start[w + 1]):
                x = neighbour[onward]
                if _is_new(seen, slot, x):
                    unseen[slot, kept] += 1
                elif x != v:  # w was unseen, so no other neighbour of it is closed
                    unseen[slot, place[x]] -= 1
            kept += 1
    size[slot] = kept


@kernel
def _search(
    start: Indices,
    neighbour: Indices,
    keys: Words,
    slots: _Slots,
    moves: _Moves,
    history: Indices,
    order: Indices,
) -> bool:
    _, _, _, size, score, fingerprint = slots
    move_slot, move_vertex, move_score = moves
    live, best, kept = np.zeros(len(size), np.int64), np.zeros(len(size), np.int64), 1
    place = np.empty(len(order), np.int64)
    for step in range(len(order)):
        count = _list_moves(slots, live[:kept], moves)
        if count == 0:
            return False
        kept = _best_moves(moves, count, fingerprint, keys, best)
        _assign_slots(slots, move_slot, best[:kept], live)
        for k in range(kept):
            slot, vertex = live[k], move_vertex[best[k]]
            _close(start, neighbour, slots, place, slot, vertex)
            score[slot] = move_score[best[k]]
            fingerprint[slot] ^= keys[vertex]
            history[step, slot, 0], history[step, slot, 1] = move_slot[best[k]], vertex
    slot = live[0]
    for step in range(len(order) - 1, -1, -1):
        slot, order[step] = history[step, slot, 0], history[step, slot, 1]
    return True
