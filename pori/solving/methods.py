"""Choosing and running a method."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from pori.solving.exact import exact
from pori.solving.small_jobs import small_sample
from pori_shared.checks import whole_number
from pori_shared.errors import InputError, LimitError
from pori_shared.model.sampling_form import sampling_form
from pori_shared.network import Network
from pori_shared.progress import Progress, silent
from pori_shared.results import Result
from pori_shared.sampling.instances import (
    DEFAULT_INSTANCES,
    MOST_INSTANCES,
    Instances,
    RandomInstances,
    StoredInstances,
    drawn_instances,
)
from pori_shared.sampling.solver import SolverFactory

_SOLVERS = {
    "zdd-paper": ("pizdd.methods.by_engine", "paper_zdd"),
    "zdd": ("pizdd.methods.by_engine", "cached_zdd"),
    "zdd-batch": ("pizdd.methods.batch", "BatchZdd"),
    "bfs-paper": ("piccc.paper_engines", "paper_bfs"),
    "bfs": ("piccc.bitwise", "BitwiseBfs"),
}
SAMPLING_METHODS = tuple(_SOLVERS)
METHODS = (*SAMPLING_METHODS, "exact", "auto")

AUTO_SECONDS = 10.0
"""`auto` samples if exact values are predicted to take longer."""

_SAMPLING_OPTIONS = ("instances", "seed", "tolerance", "workers", "executor", "losses")
OPTIONS_OF = {
    "zdd-paper": (*_SAMPLING_OPTIONS, "order", "node_limit", "engine"),
    "zdd": (*_SAMPLING_OPTIONS, "order", "node_limit", "engine"),
    "zdd-batch": (*_SAMPLING_OPTIONS, "order", "node_limit"),
    "bfs-paper": (*_SAMPLING_OPTIONS, "engine"),
    "bfs": _SAMPLING_OPTIONS,
    "exact": ("memory_limit",),
    "auto": (*_SAMPLING_OPTIONS, "memory_limit"),
}
_SMALL_JOB = "so small a job ran in plain Python; `pori compare` times the compiled search"
_SLOW_DEFAULT_INSTANCES = {"zdd-paper": 100, "zdd": 10_000}


def isolation(
    network: Network | StoredInstances,
    method: str = "auto",
    *,
    instances: int | None = None,
    seed: int | None = None,
    tolerance: float | None = None,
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
            no sampling option is given, and otherwise `bfs`.
        instances: how many to sample; 100,000 by default, 10,000 for `zdd`, 100 for `zdd-paper`.
        seed: fixes the instances, for every method and any workers. By default one is drawn.
        tolerance: in place of `instances`, sample until every 95% interval lies within plus or
            minus this of its estimate.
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
    given = checked_options(
        instances=instances,
        seed=seed,
        tolerance=tolerance,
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
    if method == "auto":
        result = _automatic(network, given, progress)
    elif method == "exact":
        result = _exact(network, given, progress)
    else:
        result = _sampled(network, method, given, progress)
    return replace(result, notes=(*result.notes, *notes))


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
    return given


def _automatic(
    network: Network | StoredInstances, given: dict[str, Any], progress: Progress
) -> Result:
    sampling = {name: value for name, value in given.items() if name in _SAMPLING_OPTIONS}
    reason = "a sampling option was given" if sampling else "the instances are given"
    if not sampling and isinstance(network, Network) and network.shaking is not None:
        reason = "correlated failures have no exact values"
    elif not sampling and isinstance(network, Network):
        try:
            result = _exact(network, given | {"time_limit": AUTO_SECONDS}, progress)
            return replace(result, notes=("auto chose exact: it is cheap on this network",))
        except LimitError:
            reason = "exact values would take too long or too much memory on this network"
    result = _sampled(network, "bfs", sampling, progress)
    return replace(result, notes=(f"auto chose bfs: {reason}", *result.notes))


def _exact(network: Network | StoredInstances, given: dict[str, Any], progress: Progress) -> Result:
    if isinstance(network, StoredInstances):
        raise InputError("exact values need probabilities, which instances lack; use --method bfs")
    return exact(network, progress, **given)


def solver_factory(method: str, **options: Any) -> SolverFactory:
    """What makes a sampling method's solver for a network, with its own options."""
    module, name = _SOLVERS[method]
    return partial(getattr(import_module(module), name), **options)


def _sampled(
    problem: Network | StoredInstances, method: str, given: dict[str, Any], progress: Progress
) -> Result:
    source: Instances
    instances, tolerance = given.get("instances"), given.get("tolerance")
    if isinstance(problem, StoredInstances):
        network, source, instances = problem.network, problem, instances or problem.count
        if "seed" in given or tolerance or instances > problem.count:
            raise InputError(
                f"{network.name} fixes its {problem.count:,} instances; ask for no more, and "
                "leave out --seed and --tolerance"
            )
    else:
        network, source = problem, drawn_instances(problem, given.get("seed"))
        if not tolerance:
            instances = instances or _SLOW_DEFAULT_INSTANCES.get(method, DEFAULT_INSTANCES)

    form = sampling_form(network)
    is_plain = form.network is network and given.keys() <= {"instances", "seed"}
    if method == "bfs" and is_plain and isinstance(source, RandomInstances) and instances:
        small = small_sample(network, source, instances)
        if small is not None:
            return replace(small, notes=(_SMALL_JOB,))

    from pori.solving.stakes import stakes_of
    from pori_shared.sampling.runner import Counter, run
    from pori_shared.sampling.threads import ThreadCounter

    graph, source = form.network, form.instances(source)
    own = {option: value for option, value in given.items() if option not in _SAMPLING_OPTIONS}
    make_solver = solver_factory(method, **own)
    stakes, workers = stakes_of(network, given.get("losses")), given.get("workers")
    counter: Counter
    if executor := given.get("executor"):
        from pori.solving.cluster import sharing
        from pori_shared.sampling.remote import ExecutorCounter

        share = sharing(executor)
        counter = ExecutorCounter(make_solver, graph, source, workers, executor, share, stakes)
    else:
        counter = ThreadCounter(make_solver, graph, source, workers, stakes, network.shaking)
    return run(counter, network, method, source.seed, instances, tolerance, progress)
