"""Predicting what the passes will cost from the frontier's widths, before any state is made."""

import math
from typing import NamedTuple

import numpy as np

from pizdd.exact.blocks import ROOT
from pizdd.order.widths import frontier_widths
from pori_shared.arrays import Floats, Indices, Ints

DEFAULT_MEMORY = 4 * 10**9
MOST_SLOTS = 15
"""The vertices that a state can hold at once: the frontier and those just entering it."""
MOST_WIDTH = MOST_SLOTS - 1

SECONDS_PER_STATE = 1e-7
_SECONDS_PER_LEVEL = 2e-5
_SEGMENT_BYTES = 300_000_000  # below this, keeping levels beats computing them twice
_PAST_COUNTING = 100

# The frontier and the source, as w + 1 points on a circle, can be partitioned without crossings
# in Catalan(w + 1) ways. Real networks are nearly planar and stay close to that.
_STATES = np.array([math.comb(2 * w + 2, w + 1) / (w + 2) for w in range(_PAST_COUNTING + 1)])
# One level that is too wide for the memory or for a state loses the answer, however quick the rest.
_PRICES = _STATES * 30.0 ** np.clip(np.arange(len(_STATES)) - (MOST_WIDTH - 1), 0, 3)


class Budget(NamedTuple):
    """How a core's passes will use memory."""

    segment_bytes: int
    peak_bytes: float


class Footprint(NamedTuple):
    """What one state costs: seconds, and bytes, perhaps by level."""

    seconds: float
    layer: Ints | int
    saved: Ints | int
    working: Ints | int


def predicted_states(ends: Indices) -> Floats:
    """The number of states before each edge."""
    widths = np.append(0, frontier_widths(ends, ROOT)[:-1])
    return _STATES.take(widths, mode="clip")


def predicted_seconds(states: Floats, footprint: Footprint) -> float:
    return footprint.seconds * float(states.sum()) + _SECONDS_PER_LEVEL * len(states)


def seconds_for_order(ends: Indices) -> float:
    """The part of a core's time that its edge order can change, raised if it risks a refusal."""
    widths = frontier_widths(ends, ROOT)
    # Among hopeless orders the narrower still wins, so that a refusal names a fair width.
    beyond = max(1, int(widths.max()) - _PAST_COUNTING)
    return SECONDS_PER_STATE * float(_PRICES[np.minimum(widths, _PAST_COUNTING)].sum()) * beyond


def memory_budget(states: Floats, footprint: Footprint, limit: int) -> Budget:
    """Choose the segments' size. The square root balances a segment against the checkpoints."""
    stored = float((states * footprint.saved).sum())
    checkpoint = float((states * footprint.layer).max())
    segment = max(min(_SEGMENT_BYTES, limit / 3), math.sqrt(stored * checkpoint))
    working = float((states * footprint.working).max()) + checkpoint
    return Budget(
        int(min(segment, 2**62)), working + min(segment, stored) + stored // segment * checkpoint
    )
