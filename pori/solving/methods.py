"""`isolation`, which runs any of the methods."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from pori.solving.automatic import Choice, automatic
from pori.solving.exact import exact
from pori.solving.hybrid import DEFAULT_RELATIVE_TOLERANCE, hybrid_or_bfs
from pori.solving.options import METHODS, SAMPLING_METHODS, SolverOptions, check_method
from pori.solving.sampling import Problem, sampled
from pori_shared.errors import InputError
from pori_shared.intervals import relative_error
from pori_shared.network import Network
from pori_shared.progress import Progress, silent
from pori_shared.results import Result
from pori_shared.sampling.instances import StoredInstances
from pori_shared.words import counted, listed, option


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

    Parameters
    ----------
    network : Network or StoredInstances
        With its sources and failure probabilities, or what `read_instances` returned.
    method : str, default "auto"
        One of `METHODS`. "auto" is "exact" where that is predicted to take seconds and no
        sampling option is given, and otherwise "bfs". If that sees too few isolations, and no
        instances, seed or tolerance were given, it is "hybrid".
    instances : int, optional
        How many to sample: 100,000 by default, 10,000 for "zdd" and 100 for "zdd-paper".
    seed : int, optional
        Fixes the instances, for every method and any workers. By default one is drawn.
    tolerance : float, optional
        In place of `instances`, sample until every 95% interval lies within plus or minus this
        of its estimate.
    relative_tolerance : float, optional
        For "hybrid" and "bfs", go on until every interval lies within this share of its
        estimate. `instances` is then the most to take, and the notes name the vertices that did
        not get there. "hybrid" aims at 0.1 by default.
    workers : int, optional
        Threads; by default all cores. With an executor, how many workers it has.
    executor : concurrent.futures.Executor, optional
        Counts the instances elsewhere, such as in other processes or on a cluster.
    order : {"auto", "given", "bfs", "random"}, optional
        The order of the links in the ZDDs.
    engine : {"dd", "compiled", "python"}, optional
        What holds the ZDDs. "bfs-paper" runs in Python unless this is "compiled".
    node_limit : int, optional
        Refuse ZDDs with more nodes than this in all; 5,000,000 by default.
    memory_limit : int, optional
        The bytes that "exact" may use; 4 GB by default.
    losses : bool or str, default False
        Also give the distribution of what is isolated at once: of "vertices", "demand" or a
        column of the vertices. True is the demand if there is any.
    progress : callable, optional
        Called now and then with the work done and its total.

    Returns
    -------
    Result
        Maps each vertex to its probability, and holds the 95% intervals and the notes.

    Raises
    ------
    InputError
        If the network lacks sources or probabilities, or an option is out of range.
    LimitError
        If the method would pass the limit on nodes or memory.
    ClusterError
        If the executor's workers fail.

    Examples
    --------
    >>> import pori
    >>> line = pori.Network([("s", "a"), ("a", "b")], sources=["s"], failure=0.1)
    >>> round(pori.isolation(line)["b"], 4)
    0.19
    >>> low, high = pori.isolation(line, "bfs", instances=10_000, seed=1).interval("b")
    >>> round(high - low, 3)
    0.015
    """
    check_method(method, METHODS)
    if not isinstance(losses, str | int | np.bool_ | None):
        raise InputError(
            "losses is True or a name, such as 'demand'; to weigh the vertices, give the network "
            "a demand or a column"
        )
    options = SolverOptions(
        method=method,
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
        losses=losses or False,
    )
    return solve(network, options, progress)


def solve(
    problem: Problem,
    options: SolverOptions,
    progress: Progress = silent,
    choice: Choice | None = None,
) -> Result:
    """`isolation`, for callers that hold their options together, and may have chosen for `auto`."""
    options = options.checked()
    method, unused = options.method, options.unused()
    if "losses" in unused:
        raise InputError(f"{method} gives each vertex on its own, not the losses; {_use_bfs()}")
    options = options.for_method(method)
    result = _solved(problem, options, progress, choice)
    notes = [f"{method} does not use {name}" for name in unused]
    return replace(result, notes=(*result.notes, *_shortfall(result, options), *notes))


def _solved(
    problem: Problem, options: SolverOptions, progress: Progress, choice: Choice | None
) -> Result:
    method = options.method
    if method == "auto":
        return automatic(problem, options, progress, choice)
    if method in SAMPLING_METHODS:
        return sampled(problem, options, progress)
    if isinstance(problem, StoredInstances):
        what = "exact values need" if method == "exact" else f"{method} needs"
        raise InputError(f"{what} probabilities, which instances lack; {_use_bfs()}")
    if method == "exact":
        limits = {"memory_limit": options.memory_limit} if options.memory_limit else {}
        return exact(problem, progress, **limits)
    return hybrid_or_bfs(problem, options, progress)


def _use_bfs() -> str:
    return f"use {option('method', 'bfs')}"


def _shortfall(result: Result, options: SolverOptions) -> list[str]:
    """A note that names the vertices outside the relative tolerance, the furthest first."""
    by_default = result.method == "hybrid" and options.instances is None
    tolerance = options.relative_tolerance or (DEFAULT_RELATIVE_TOLERANCE if by_default else None)
    if tolerance is None:
        return []
    errors = relative_error(result.isolation, result.low, result.high)
    rows = np.argsort(-errors, kind="stable")[: np.count_nonzero(errors > tolerance)]
    if not len(rows):
        return []
    names = listed([str(result.network.vertices[row]) for row in rows], 20)
    shaking = result.network.shaking
    cure = f"With {option('relative_tolerance')}, {option('instances')} sets how many may be taken"
    if shaking and shaking.events and shaking.events <= (result.instances or 0):
        cure = f"Only more events in {option('fields')} would narrow them"
    return [
        f"{counted(len(rows), 'vertex', 'vertices')} did not get within {100 * tolerance:g}% in "
        f"{result.instances:,} instances: {names}. {cure}"
    ]
