"""The methods, the options that each takes, and `isolation`, which runs any of them."""

from concurrent.futures import Executor
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from pori.solving.automatic import automatic
from pori.solving.exact import exact
from pori.solving.hybrid import DEFAULT_RELATIVE_TOLERANCE, hybrid_or_bfs
from pori.solving.sampling import SOLVERS, Options, Problem, sampled
from pori_shared.checks import whole_number
from pori_shared.errors import InputError
from pori_shared.intervals import relative_error
from pori_shared.network import Network
from pori_shared.progress import Progress, silent
from pori_shared.results import Result
from pori_shared.sampling.instances import MOST_INSTANCES, StoredInstances
from pori_shared.words import counted, listed

SAMPLING_METHODS = tuple(SOLVERS)
METHODS = (*SAMPLING_METHODS, "exact", "hybrid", "auto")

_SAMPLING_OPTIONS = ("instances", "seed", "tolerance", "workers", "executor", "losses")
OPTIONS_OF = {
    "zdd-paper": (*_SAMPLING_OPTIONS, "order", "node_limit", "engine"),
    "zdd": (*_SAMPLING_OPTIONS, "order", "node_limit", "engine"),
    "zdd-batch": (*_SAMPLING_OPTIONS, "order", "node_limit"),
    "bfs-paper": (*_SAMPLING_OPTIONS, "engine"),
    "bfs": (*_SAMPLING_OPTIONS, "relative_tolerance"),
    "exact": ("memory_limit",),
    "hybrid": ("instances", "seed", "relative_tolerance", "workers"),
    "auto": (*_SAMPLING_OPTIONS, "relative_tolerance", "memory_limit"),
}


def isolation(
    network: Network | StoredInstances,
    method: str = "auto",
    *,
    instances: int | None = None,
    seed: int | None = None,
    tolerance: float | None = None,
    relative_tolerance: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    order: str | None = None,
    engine: str | None = None,
    node_limit: int | None = None,
    memory_limit: int | None = None,
    losses: bool | str = False,
    progress: Progress = silent,
) -> Result:
    """Each vertex's probability of being cut off from every source.

    An option that the method has no use for is named in the result's notes.

    Args:
        network: with its sources and probabilities, or what `read_instances` returned.
        method: one of `METHODS`. `auto` is `exact` where that is predicted to take seconds and
            no sampling option is given, and otherwise `bfs`. If that sees too few events, and no
            instances, seed or tolerance were given, it is `hybrid`.
        instances: how many to sample; 100,000 by default, 10,000 for `zdd`, 100 for `zdd-paper`.
        seed: fixes the instances, for every method and any workers. By default one is drawn.
        tolerance: in place of `instances`, sample until every 95% interval lies within plus or
            minus this of its estimate.
        relative_tolerance: for `hybrid` and `bfs`, go on until every interval lies within this
            share of its estimate. `instances` is then the most to take, and the notes name the
            vertices that did not get there. `hybrid` aims at 0.1 by default.
        workers: threads; by default all cores. With an executor, how many workers it has.
        executor: any `concurrent.futures` executor, to count the instances elsewhere.
        order: the ZDDs' edge order: "auto", "given", "bfs" or "random".
        engine: what holds the ZDDs: "dd", "compiled" or "python". `bfs-paper` is in Python
            unless this is "compiled".
        node_limit: refuse ZDDs with more nodes than this in all; 5,000,000 by default.
        memory_limit: bytes that `exact` may use; 4 GB by default.
        losses: also give the distribution of what is isolated at once: of "vertices", "demand"
            or a column of the vertices. True is the demand if there is any.
        progress: called now and then with the work done and its total.
    """
    check_method(method, METHODS)
    if not isinstance(losses, str | int | np.bool_ | None):
        raise InputError(
            "losses is True or a name, such as 'demand'; to weigh the vertices, give the network "
            "a demand or a column"
        )
    given = checked_options(
        instances=instances,
        seed=seed,
        tolerance=tolerance,
        relative_tolerance=relative_tolerance,
        workers=workers,
        executor=executor,
        order=order,
        engine=engine,
        node_limit=node_limit,
        memory_limit=memory_limit,
        losses=losses or None,
    )
    if losses and "losses" not in OPTIONS_OF[method]:
        raise InputError(f"{method} gives each vertex on its own, not the losses; use --method bfs")
    notes = [f"{method} does not use {name}" for name in given if name not in OPTIONS_OF[method]]
    given = {name: value for name, value in given.items() if name in OPTIONS_OF[method]}
    result = _solved(network, method, given, progress)
    return replace(result, notes=(*result.notes, *_shortfall(result, given), *notes))


def check_method(method: str, choices: tuple[str, ...]) -> None:
    if method not in choices:
        raise InputError(f"the method cannot be {method!r}; choose from {', '.join(choices)}")


def checked_options(**options: Any) -> dict[str, Any]:
    """The options that were given, each within its bounds."""
    given = {name: value for name, value in options.items() if value is not None}
    for name, what, least, most in (
        ("instances", "the number of instances", 1, MOST_INSTANCES),
        ("seed", "the seed", 0, None),
        ("workers", "the number of workers", 1, 4096),
        ("node_limit", "the node limit", 1, None),
        ("memory_limit", "the memory limit in bytes", 1, None),
    ):
        if name in given:
            given[name] = whole_number(given[name], what, least, most)
    if "tolerance" in given:
        if not 1e-7 <= given["tolerance"] < 1:
            raise InputError(
                f"the tolerance must be from 1e-07 to under 1, not {given['tolerance']}"
            )
        if "instances" in given:
            raise InputError("a tolerance decides the number of instances; give one or the other")
    if "relative_tolerance" in given:
        share = given["relative_tolerance"]
        if not (isinstance(share, Real) and 1e-4 <= float(share) <= 1):
            raise InputError(
                f"the relative tolerance is a share from 0.0001 to 1, such as 0.05, not {share!r}"
            )
        if "tolerance" in given:
            raise InputError("give a tolerance or a relative tolerance, but not both")
    return given


def _solved(problem: Problem, method: str, given: Options, progress: Progress) -> Result:
    if method == "auto":
        return automatic(problem, given, progress)
    if method in SAMPLING_METHODS:
        return sampled(problem, method, given, progress)
    if isinstance(problem, StoredInstances):
        what = "exact values need" if method == "exact" else f"{method} needs"
        raise InputError(f"{what} probabilities, which instances lack; use --method bfs")
    if method == "exact":
        return exact(problem, progress, **given)
    return hybrid_or_bfs(problem, given, progress)


def _shortfall(result: Result, given: Options) -> list[str]:
    """A note that names the vertices outside the relative tolerance, the furthest first."""
    by_default = result.method == "hybrid" and "instances" not in given
    tolerance = given.get("relative_tolerance", DEFAULT_RELATIVE_TOLERANCE if by_default else None)
    if tolerance is None:
        return []
    errors = relative_error(result.isolation, result.low, result.high)
    rows = np.argsort(-errors, kind="stable")[: np.count_nonzero(errors > tolerance)]
    if not len(rows):
        return []
    names = listed([str(result.network.vertices[row]) for row in rows], 20)
    shaking = result.network.shaking
    cure = "With --relative-tolerance, --instances sets how many may be taken"
    if shaking and shaking.events and shaking.events <= (result.instances or 0):
        cure = "Only more events in --fields would narrow them"
    return [
        f"{counted(len(rows), 'vertex', 'vertices')} did not get within {100 * tolerance:g}% in "
        f"{result.instances:,} instances: {names}. {cure}"
    ]
