"""Isolation over a range of intensities."""

from collections.abc import Callable, Iterable
from typing import Any

from pori.solving.methods import isolation
from pori_shared.errors import InputError
from pori_shared.network import Network, PerLink
from pori_shared.progress import Progress, part_of, silent
from pori_shared.results import Result


def sweep(
    network: Network,
    levels: Iterable[float],
    failure_at: Callable[[float], PerLink | Network],
    progress: Progress = silent,
    **options: Any,
) -> dict[float, Result]:
    """The result at each level. `options` are those of `pori.isolation`.

    `failure_at` gives the links' probabilities, or a whole network as `Exposure.shaken` does.
    Sampled levels share one seed, so a stronger earthquake never looks milder by chance.
    """
    scenarios = {}
    for level in levels:
        found = failure_at(level)
        scenarios[level] = found if isinstance(found, Network) else network.with_failure(found)
    if not scenarios:
        raise InputError("a sweep needs at least one level, as in --levels 10,20,40")
    results = {}
    for k, (level, scenario) in enumerate(scenarios.items()):
        result = isolation(scenario, progress=part_of(progress, k, len(scenarios)), **options)
        results[level] = result
        if result.seed is not None:
            options |= {"method": result.method, "seed": result.seed}
    return results
