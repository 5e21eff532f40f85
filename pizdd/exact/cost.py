"""Predicting what the passes will cost from the frontier's widths, before any state is made."""

import math
from typing import NamedTuple

import numpy as np

from pizdd.exact.blocks import ROOT
from pizdd.order.narrow import frontier_widths
from pori_shared.arrays import Floats, Indices, Ints

DEFAULT_MEMORY = 4 * 10**9

_SECONDS_PER_STATE = 1e-7
_SECONDS_PER_LEVEL = 2e-5
_SEGMENT_BYTES = 300_000_000  # below this, keeping levels beats computing them twice
_PAST_COUNTING = 100

# The frontier and the source, as w + 1 points on a circle, can be partitioned without crossings
# in Catalan(w + 1) ways. Real networks are nearly planar and stay close to that.
_STATES = np.array([math.comb(2 * w + 2, w + 1) / (w + 2) for w in range(_PAST_COUNTING + 1)])


class Budget(NamedTuple):
    """How a core's passes will use memory."""

    segment_bytes: int
    peak_bytes: float


def predicted_states(widths: Ints) -> Floats:
    """The number of states on a level of each width."""
    return _STATES[np.minimum(widths, _PAST_COUNTING)]


def predicted_seconds(states: Floats) -> float:
    return _SECONDS_PER_STATE * float(states.sum()) + _SECONDS_PER_LEVEL * len(states)


def seconds_for_order(ends: Indices) -> float:
    """The part of a core's time that its edge order can change."""
    widths = frontier_widths(ends, ROOT)
    # Among hopeless orders the narrower still wins, so that a refusal names a fair width.
    beyond = max(1, int(widths.max()) - _PAST_COUNTING)
    return _SECONDS_PER_STATE * float(predicted_states(widths).sum()) * beyond


def memory_budget(states: Floats, widths: Ints, weighted: bool, limit: int) -> Budget:
    """Choose the segments' size. The square root balances a segment against the checkpoints."""
    table = 8 * (widths + 1)
    layers = states * (8 + (table if weighted else 8))
    stored, checkpoint = float((layers + 8 * states).sum()), float(layers.max())
    segment = max(min(_SEGMENT_BYTES, limit / 3), math.sqrt(stored * checkpoint))
    working = float((states * np.maximum(2 * table, 64)).max()) + checkpoint
    return Budget(
        int(min(segment, 2**62)), working + min(segment, stored) + stored // segment * checkpoint
    )
