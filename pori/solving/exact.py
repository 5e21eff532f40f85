"""Method `exact` for any network: reduce the model, then solve what is left."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from pori.solving.small_jobs import small_exact
from pori_shared.arrays import Floats
from pori_shared.errors import InputError, LimitError
from pori_shared.model.exact_form import ExactForm, exact_form
from pori_shared.network import Network
from pori_shared.progress import Progress, part_of, silent
from pori_shared.results import Result, Timing
from pori_shared.words import option

if TYPE_CHECKING:
    from pizdd.exact.solver import ExactSolver

MOST_SPLIT_SEGMENTS = 10


def exact(network: Network, progress: Progress = silent, **limits: float) -> Result:
    """`limits` are the `memory_limit` and `time_limit` of `ExactSolver`."""
    if network.shaking is not None:
        raise InputError(
            "exact values need independent failures, and this shaking is correlated; use "
            f"{option('method', 'bfs')}, or {option('tau', 0)} and {option('phi', 0)}"
        )
    form = exact_form(network)
    started = perf_counter()
    values = None if form.together or "memory_limit" in limits else small_exact(form.network)
    seconds = perf_counter() - started
    if values is None:
        from pori_shared.compiling.jit import working_clock

        started = working_clock()
        values = _by_passes(form, progress, limits)
        seconds = working_clock() - started
    values = values[form.vertex_of]
    return Result(network, "exact", values, values, values, Timing(0.0, seconds))


def prepared_solver(form: ExactForm, **limits: float) -> ExactSolver:
    """A solver for the form's network. A time limit is for all of `joint_cases` together."""
    from pizdd.exact.cost import DEFAULT_MEMORY
    from pizdd.exact.solver import ExactSolver

    if len(form.together) > MOST_SPLIT_SEGMENTS:
        raise LimitError(
            f"{len(form.together):,} segments of {form.network.name} hold a one-way link, each "
            f"doubles the work of exact values, and the limit is {MOST_SPLIT_SEGMENTS}. "
            f"Use {option('method', 'bfs')}"
        )
    seconds = limits.get("time_limit", math.inf) / 2 ** len(form.together)
    return ExactSolver(form.network, int(limits.get("memory_limit", DEFAULT_MEMORY)), seconds)


def joint_cases(form: ExactForm, vertex_failure: Floats) -> Iterator[tuple[float, Floats]]:
    """Each way in which the groups that fail as one can fall: its chance, and the probabilities."""
    for case in product((False, True), repeat=len(form.together)):
        given, chance = vertex_failure.copy(), 1.0
        for group, fails in zip(form.together, case, strict=True):
            chance *= float(given[group[0]] if fails else 1 - given[group[0]])
            given[group] = fails
        if chance:
            yield chance, given


def _by_passes(form: ExactForm, progress: Progress, limits: dict[str, float]) -> Floats:
    network, solver = form.network, prepared_solver(form, **limits)
    failure = network.require_failure()
    if network.vertex_failure is None:
        return solver.isolation(failure, progress)
    total, cases = np.zeros(len(network.vertices)), 2 ** len(form.together)
    for k, (chance, given) in enumerate(joint_cases(form, network.vertex_failure)):
        total += chance * solver.isolation(failure, part_of(progress, k, cases), given)
    return np.minimum(total, 1.0)
