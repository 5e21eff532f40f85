"""Isolation over a range of intensities."""

from collections.abc import Callable, Iterable
from statistics import NormalDist
from typing import Any

import numpy as np

from pori.hazard.earthquake import Earthquake
from pori.hazard.exposure import Exposure
from pori.solving.automatic import choose_method, rare_events
from pori.solving.methods import isolation
from pori.solving.options import SolverOptions
from pori_shared.errors import InputError
from pori_shared.intervals import Z_95
from pori_shared.network import Network, PerLink
from pori_shared.progress import Progress, part_of, silent
from pori_shared.results import Result


class Sweep(dict[float, Result]):
    """The result at each level."""

    meaning: str = "level"
    """What the levels are, such as `PGV in cm/s`."""
    notes: tuple[str, ...] = ()

    @property
    def last(self) -> Result:
        return next(reversed(self.values()))


def worst_interval(result: Result) -> tuple[float, float]:
    """At 95%, for the vertex that looks worst and also for the one that is.

    Of many near ties the highest estimate is a lucky one, so its lower limit must hold for all
    of them at once (Bonferroni).
    """
    [(vertex, worst)] = result.worst(1)
    low = result.interval(vertex)[0]
    if (rivals := np.count_nonzero(result.high >= low)) > 1:
        low = worst - (worst - low) * NormalDist().inv_cdf(1 - 0.025 / rivals) / Z_95
    return max(low, 0.0), float(result.high.max())


def sweep(
    network: Network,
    levels: Iterable[float],
    failure_at: Callable[[float], PerLink] | Earthquake | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Sweep:
    """The result at each level. `options` are those of `pori.isolation`.

    Sampled levels share one seed, so a stronger earthquake never looks milder by chance. If
    `auto` takes `hybrid` for the first levels, it turns to `bfs` once that sees enough events.

    Args:
        failure_at: gives the links' probabilities at a level. With an `Earthquake` the levels are
            factors on its shaking or, if it names none, the shaking itself. With nothing they are
            the probabilities.
    """
    levels, results = list(levels), Sweep()
    if not levels:
        raise InputError("a sweep needs at least one level, as in --levels 10,20,40")
    if isinstance(failure_at, Earthquake):
        exposure = Exposure(network, failure_at, at_unit_shaking=not failure_at.has_shaking)
        scenarios = {level: exposure.shaken(level) for level in levels}
        results.meaning, results.notes = exposure.level_name, tuple(exposure.notes(max(levels)))
    else:
        scenarios = {level: network.with_failure((failure_at or float)(level)) for level in levels}
        results.meaning = "level" if failure_at else "failure probability"
    is_settled = is_rare = False
    for k, (level, scenario) in enumerate(scenarios.items()):
        part = part_of(progress, k, len(scenarios))
        result = isolation(scenario, progress=part, **options)
        if is_rare := is_rare and bool(rare_events(result)):
            rest = {name: value for name, value in options.items() if name != "method"}
            result = isolation(scenario, "hybrid", progress=part, **rest)
        results[level] = result
        if not is_settled or result.method == "hybrid":  # others would only repeat the notes
            results.notes = tuple(dict.fromkeys(results.notes + result.notes))
        if result.seed is not None and not is_settled:
            # What `auto` chose for rare events is slow and coarse for the common ones that follow.
            choice = choose_method(scenario, SolverOptions(**options))
            is_rare = result.method == "hybrid" and choice.hybrid_if_rare
            options |= {"method": "bfs" if is_rare else result.method, "seed": result.seed}
            is_settled = True
    return results
