"""Method `exact` for any network: reduce the model, then solve what is left."""

import math
from itertools import product
from time import perf_counter
from typing import Any

import numpy as np

from pori.solving.small_jobs import small_exact
from pori_shared.arrays import Floats
from pori_shared.errors import InputError, LimitError
from pori_shared.model.exact_form import ExactForm, exact_form
from pori_shared.network import Network
from pori_shared.progress import Progress, part_of, silent
from pori_shared.results import Result, Timing

MOST_SPLIT_SEGMENTS = 10


def exact(network: Network, progress: Progress = silent, **limits: float) -> Result:
    """`limits` are the `memory_limit` and `time_limit` of `ExactSolver`."""
    if network.shaking is not None:
        raise InputError(
            "exact values need independent failures, and this shaking is correlated; use "
            "--method bfs, or --tau 0 --phi 0"
        )
    form = exact_form(network)
    started = perf_counter()
    values = None if form.together or "memory_limit" in limits else small_exact(form.network)
    seconds = perf_counter() - started
    if values is None:
        from pori_shared.kernels.jit import working_clock

        started = working_clock()
        values = _by_passes(form, progress, limits)
        seconds = working_clock() - started
    values = values[form.vertex_of]
    return Result(network, "exact", values, values, values, Timing(0.0, seconds))


def _by_passes(form: ExactForm, progress: Progress, limits: dict[str, float]) -> Floats:
    from pizdd.exact.solver import ExactSolver

    network, cases = form.network, 2 ** len(form.together)
    if len(form.together) > MOST_SPLIT_SEGMENTS:
        raise LimitError(
            f"{len(form.together):,} segments of {network.name} hold a one-way link, each doubles "
            f"the work of exact values, and the limit is {MOST_SPLIT_SEGMENTS}. Use --method bfs"
        )
    options: dict[str, Any] = limits | {"time_limit": limits.get("time_limit", math.inf) / cases}
    solver, failure = ExactSolver(network, **options), network.require_failure()
    if network.vertex_failure is None:
        return solver.isolation(failure, progress)
    total = np.zeros(len(network.vertices))
    for k, case in enumerate(product((False, True), repeat=len(form.together))):
        given, chance = network.vertex_failure.copy(), 1.0
        for group, fails in zip(form.together, case, strict=True):
            chance *= given[group[0]] if fails else 1 - given[group[0]]
            given[group] = fails
        total += chance * solver.isolation(failure, part_of(progress, k, cases), given)
    return np.minimum(total, 1.0)
