"""The Monte Carlo run that all sampling methods share: how many instances, and what they say."""

import math
from dataclasses import replace
from time import perf_counter
from typing import Protocol

import numpy as np

from pori_shared.arrays import Ints
from pori_shared.compiling.blocks import BLOCK, blocks_for
from pori_shared.intervals import Z_95, effective_size, wilson_interval
from pori_shared.network import Network
from pori_shared.progress import Progress
from pori_shared.results import Result, Timing
from pori_shared.sampling.solver import Tick
from pori_shared.sampling.tally import Tally
from pori_shared.words import counted


class Counter(Protocol):
    """Counts spans of instances, on threads or on an executor."""

    preparation: float
    engine: str | None

    @property
    def nodes_searched(self) -> int | None: ...

    def count(self, first_block: int, instances: int, tick: Tick) -> Tally: ...


def run(
    counter: Counter,
    network: Network,
    method: str,
    seed: int | None,
    instances: int | None,
    tolerance: float | None,
    progress: Progress,
) -> Result:
    """Count `instances` instances or, given a tolerance, as many as that takes.

    The rounds depend on the counts alone, so the outcome does not depend on the workers. The
    counter's own network may have further vertices at the end, which are left out.
    """
    vertices = len(network.vertices)
    tally, done, finished = Tally.empty(vertices), 0, 0
    goal = instances or _instances_needed(tally.counts, 0, tolerance)

    def tick(more: int) -> None:
        nonlocal finished
        finished += more
        progress(finished, goal)

    started = perf_counter()
    while done < goal:
        more = counter.count(done // BLOCK, goal - done, tick)
        tally.add(replace(more, counts=more.counts[:vertices]))
        done = goal
        goal = _instances_needed(tally.counts, done, tolerance)
    elapsed = perf_counter() - started
    # Workers overlap, so the wall time is split as their own time was.
    sampling = elapsed * tally.sampling / ((tally.sampling + tally.solving) or 1.0)
    timing = Timing(sampling, counter.preparation + elapsed - sampling, counter.preparation)
    result = Result.from_counts(network, method, tally.counts, done, timing, seed, counter.engine)
    result = replace(result, nodes_searched=counter.nodes_searched)
    events = network.shaking.events if network.shaking else None
    if events is not None and events < done:
        note = f"the intervals count the {counted(events, 'event')}, not the instances"
        note += "; the tolerance holds only for the mean over these events" * bool(tolerance)
        result = replace(result, notes=(note,))
    if tally.losses is None:
        return result
    return replace(
        result, losses=tally.losses.losses(result.isolation, effective_size(done, events))
    )


def _instances_needed(counts: Ints, done: int, tolerance: float | None) -> int:
    if tolerance is None:
        return done
    if done == 0:
        needed = Z_95**2 / tolerance  # enough for a vertex that is never isolated
    else:
        low, high = wilson_interval(counts, done)
        radius = float(np.maximum(high - counts / done, counts / done - low).max())
        if radius <= tolerance:
            return done
        # Early estimates of the variance are rough, so never leap on one.
        needed = done * min(1.02 * (radius / tolerance) ** 2, 16)
    return BLOCK * blocks_for(math.ceil(needed))
