"""The five sampling methods for any network: reduce the model, then count."""

import math
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from pori.solving.options import SolverOptions
from pori.solving.small_jobs import small_sample
from pori_shared.errors import InputError
from pori_shared.intervals import relative_error
from pori_shared.model.exact_form import never_isolated
from pori_shared.model.sampling_form import sampling_form
from pori_shared.network import Network
from pori_shared.progress import Progress
from pori_shared.results import Result
from pori_shared.sampling.instances import (
    DEFAULT_INSTANCES,
    Instances,
    RandomInstances,
    StoredInstances,
    drawn_instances,
)
from pori_shared.sampling.loss_counts import Stakes
from pori_shared.sampling.solver import SolverFactory
from pori_shared.words import option

Problem = Network | StoredInstances

SOLVERS = {
    "zdd-paper": ("pizdd.methods.compiled", "paper_zdd"),
    "zdd": ("pizdd.methods.compiled", "cached_zdd"),
    "zdd-batch": ("pizdd.methods.batch", "BatchZdd"),
    "bfs-paper": ("piccc.paper_compiled", "paper_bfs"),
    "bfs": ("piccc.bitwise", "BitwiseBfs"),
}
_SOLVER_OPTIONS = {"order", "node_limit", "engine"}
_SMALL_JOB = "so small a job ran in plain Python; `pori compare` times the compiled search"
_SLOW_DEFAULT_INSTANCES = {"zdd-paper": 100, "zdd": 10_000}
# Instances times links, for a relative tolerance that may never be met: a minute or so.
_MOST_WORK, _MOST_SHAKEN_WORK = 2 * 10**11, 4 * 10**9


def solver_factory(method: str, **options: object) -> SolverFactory:
    """What makes a sampling method's solver for a network, with its own options."""
    module, name = SOLVERS[method]
    return partial(getattr(import_module(module), name), **options)


def sampled(problem: Problem, options: SolverOptions, progress: Progress) -> Result:
    """Run `options.method`, which is one of the five."""
    if options.relative_tolerance and isinstance(problem, Network):
        return _to_relative_tolerance(problem, options, options.relative_tolerance, progress)
    source: Instances
    method, instances, tolerance = options.method, options.instances, options.tolerance
    if isinstance(problem, StoredInstances):
        network, source, instances = problem.network, problem, instances or problem.count
        if options.seed is not None or tolerance or instances > problem.count:
            raise InputError(
                f"{network.name} fixes its {problem.count:,} instances; ask for no more, and "
                f"leave out {option('seed')} and {option('tolerance')}"
            )
    else:
        network, source = problem, drawn_instances(problem, options.seed)
        if not tolerance:
            instances = instances or _default_instances(network, method)

    form = sampling_form(network)
    is_plain = form.network is network and options.names() <= {"instances", "seed"}
    if method == "bfs" and is_plain and isinstance(source, RandomInstances) and instances:
        small = small_sample(network, source, instances)
        if small is not None:
            return replace(small, notes=(_SMALL_JOB,))

    from pori_shared.sampling.runner import SpanCounter, run
    from pori_shared.sampling.threads import ThreadCounter

    graph, source = form.network, form.instances(source)
    own = {name: getattr(options, name) for name in options.names() & _SOLVER_OPTIONS}
    make_solver = solver_factory(method, **own)
    stakes, workers = _stakes(network, options.losses), options.workers
    counter: SpanCounter
    if executor := options.executor:
        from pori.solving.cluster import sharing
        from pori_shared.sampling.remote import ExecutorCounter

        share = sharing(executor)
        counter = ExecutorCounter(make_solver, graph, source, workers, executor, share, stakes)
    else:
        counter = ThreadCounter(make_solver, graph, source, workers, stakes, network.shaking)
    return run(counter, network, method, source.seed, instances, tolerance, progress)


def _stakes(network: Network, losses: bool | str | None) -> Stakes | None:
    """What `losses` counts. True means the demand if there is any, and otherwise the vertices."""
    if not losses:
        return None
    from pori.hazard.values import columns_named, filled_cells

    what = losses if isinstance(losses, str) else "vertices" if network.demand is None else "demand"
    if what.lower() == "vertices":
        return Stakes("vertices", np.ones(len(network.vertices)))
    column = columns_named(network, what)[1]
    if column is not None and what.lower() != "demand":
        return Stakes(column.header, np.nan_to_num(filled_cells(column, column.header)))
    if what.lower() == "demand" and network.demand is not None:
        return Stakes("demand", network.weights)
    known = ["vertices", *["demand"] * (network.demand is not None), *network.vertex_attributes]
    raise InputError(
        f"the vertices of {network.name} have no {what!r} to lose; give it in the table of "
        f"{option('nodes')}, or choose from {', '.join(known)}"
    )


def _default_instances(network: Network, method: str) -> int:
    """Whole rounds of an earthquake's given events, so that they count equally."""
    count = _SLOW_DEFAULT_INSTANCES.get(method, DEFAULT_INSTANCES)
    events = network.shaking.events if network.shaking else None
    if events is None or (events > count and method in _SLOW_DEFAULT_INSTANCES):
        return count
    return events * math.ceil(count / events)


def _to_relative_tolerance(
    network: Network, options: SolverOptions, tolerance: float, progress: Progress
) -> Result:
    """Ever longer runs from one seed, so that the last is what its `instances` alone would give."""
    options = replace(options, relative_tolerance=None)
    work = _MOST_SHAKEN_WORK if network.shaking else _MOST_WORK
    first = _default_instances(network, options.method)
    if network.shaking and network.shaking.events:
        work = 0  # the intervals count the events, so more instances would not narrow them
    most = options.instances or max(first, work // max(len(network.ends), 200))
    goal, is_sure = min(most, first), never_isolated(network)
    while True:
        result = sampled(network, replace(options, instances=goal), progress)
        result = replace(result, high=np.where(is_sure, 0.0, result.high))  # or it would never end
        excess = float(relative_error(result.isolation, result.low, result.high).max()) / tolerance
        if excess <= 1 or goal == most:
            return result
        goal = min(most, int(goal * max(2.0, 1.1 * min(excess, 4.0) ** 2)))
        options = replace(options, seed=result.seed)
