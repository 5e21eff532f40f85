"""The cuts' union beside the vertex's whole risk: the share, and how sure it is."""

import math
from typing import NamedTuple

import numpy as np

from pori_shared.intervals import effective_size, wilson_interval
from pori_shared.results import Result

Interval = tuple[float, float]


class Risk(NamedTuple):
    unions: list[float]
    """Of the first cut, the first two, and so on."""
    isolation: float
    interval: Interval
    share_interval: Interval


def share_of(union: float, isolation: float) -> float:
    return min(union / isolation, 1.0) if isolation else math.nan


def known_risk(result: Result, row: int, unions: list[float], is_whole: bool) -> Risk:
    """For unions that were computed. They put a floor under a sampled isolation."""
    value, low, high = _estimate(result, row)
    ceiling = value if low == high and not is_whole else 1.0
    unions = [min(union, ceiling) for union in unions]
    known = unions[-1] if unions else 0.0
    if is_whole:
        return Risk(unions, known, (known, known), (1.0, 1.0))
    if value < known:  # the sample fell short, which makes its upper end no surer
        value, high = known, min(known + high - value, 1.0)
    low = max(low, known)
    return Risk(unions, value, (low, high), (share_of(known, high), share_of(known, low)))


def counted_risk(
    result: Result, row: int, unions: list[float], is_whole: bool, instances: int
) -> Risk:
    """For unions counted in the result's own instances.

    The share is then a proportion among the instances that isolate the vertex.
    """
    (value, low, high), shaking = _estimate(result, row), result.network.shaking
    explained, isolated = round(max(unions, default=0) * instances), round(value * instances)
    if is_whole or not isolated:
        return Risk(unions, value, (low, high), (float(is_whole), 1.0))
    worth = effective_size(instances, shaking.events if shaking else None) / instances
    least, most = wilson_interval(np.array([min(explained, isolated)]), isolated, worth * isolated)
    return Risk(unions, value, (low, high), (float(least[0]), float(most[0])))


def _estimate(result: Result, row: int) -> tuple[float, float, float]:
    return float(result.isolation[row]), float(result.low[row]), float(result.high[row])
