"""Sending the same instances through several methods, and timing each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, product
from time import perf_counter, process_time
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pori.solving.methods import solve
from pori.solving.options import SAMPLING_METHODS, SolverOptions, check_method
from pori.solving.sampling import Problem
from pori_shared.checks import whole_number
from pori_shared.errors import InputError, LimitError
from pori_shared.model.sampling_form import sampling_form
from pori_shared.network import Network
from pori_shared.progress import Progress, silent
from pori_shared.results import Result
from pori_shared.sampling.instances import MOST_INSTANCES, StoredInstances
from pori_shared.words import counted, option

if TYPE_CHECKING:
    from pizdd.methods.path_diagrams import ProjectedSize

PRINTED_METHODS = ("zdd-paper", "bfs-paper")

# Rough seconds for each node that zdd-paper builds or zdd intersects, and each link of bfs-paper.
_BUILDING = {"compiled": 4e-8, "dd": 5e-7, "python": 5e-6}
_INTERSECTING, _WALKING = 1e-8, 1e-7
_BYTES_PER_REDUCED_NODE = 150  # in zdd-batch
_DEFAULT_SECONDS = 2
_LEAST_SHARE_OF_A_CORE, _SECONDS_TO_JUDGE = 0.6, 1.0
_ROUND_NUMBERS = [k * 10**power for power in range(5) for k in (1, 2, 5)] + [100_000]


@dataclass(frozen=True, repr=False)
class Comparison:
    """The times of several methods on the same instances, as `pori.compare` returns them.

    A notebook shows it as a table, and `pori.plot` draws it.

    Attributes
    ----------
    results : tuple of Result
        Each method's result, with its `timing` in seconds and its `nodes_searched`. If there are
        several numbers of instances, those of the smallest come first. Of repeats, each is the one
        with the median total time.
    notes : tuple of str
        Why any method was left out, whether the papers' two ran on unlike engines, and whether
        the machine was too busy for good times.
    repeats : int
        How often each method was timed.
    left_out : tuple of str
        The methods whose diagrams were too large.
    """

    results: tuple[Result, ...]
    notes: tuple[str, ...]
    repeats: int = 1
    left_out: tuple[str, ...] = ()

    @property
    def runs(self) -> tuple[Comparison, ...]:
        """A comparison for each number of instances, the smallest first."""
        by_size = groupby(self.results, key=lambda result: result.instances)
        return tuple(replace(self, results=tuple(results)) for _, results in by_size)

    @property
    def identical(self) -> bool:
        """Whether every method counted the same for every vertex."""
        return all(
            np.array_equal(run.results[0].isolation, result.isolation)
            for run in self.runs
            for result in run.results
        )

    @property
    def ratio(self) -> dict[str, float]:
        """How many times as fast as the first method each is, on the most instances."""
        results = self.runs[-1].results
        return {r.method: results[0].timing.total / r.timing.total for r in results}

    @property
    def decrease(self) -> dict[str, float]:
        """Each method's percent decrease in total time from the first, on the most instances."""
        return {method: percent_decrease(ratio) for method, ratio in self.ratio.items()}

    def __repr__(self) -> str:
        last = self.runs[-1].results[0]
        sizes = f"{'up to ' * (len(self.runs) > 1)}{counted(last.instances or 0, 'instance')}"
        ratios = ", ".join(f"{method} {ratio_text(x)}" for method, x in self.ratio.items())
        differ = "" if self.identical else "; the counts DIFFER"
        return f"<Comparison on {last.network.name}, {sizes}: {ratios}{differ}>"

    def _repr_html_(self) -> str:
        from pori.views.timings import comparison_table

        return comparison_table(self).html(most_rows=len(self.results))


def percent_decrease(ratio: float) -> float:
    """The 2024 paper's measure, for a method that is this many times as fast."""
    return 100 * (1 - 1 / ratio)


def ratio_text(ratio: float) -> str:
    """Such as 390x, to three digits at most."""
    if ratio >= 9.95:
        return f"{float(f'{ratio:.3g}'):,.0f}x"
    return f"{ratio:.1f}x" if ratio >= 0.995 else f"{ratio:.2g}x"


def compare(
    network: Network | StoredInstances,
    methods: Sequence[str] | None = None,
    *,
    instances: int | Iterable[int] | None = None,
    repeats: int = 1,
    seed: int | None = None,
    workers: int = 1,
    order: str | None = None,
    engine: str | None = None,
    node_limit: int | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Time the ZDD and BFS methods on the same instances.

    Parameters
    ----------
    network : Network
        With its sources and failure probabilities, or what `read_instances` returned.
    methods : sequence of str, optional
        Of "zdd-paper", "zdd", "zdd-batch", "bfs-paper" and "bfs". The others are measured against
        the first. By default all five run, less any whose diagrams are too large.
    instances : int or iterable of int, optional
        How many to sample, or several such numbers. By default as many as the slowest method can
        do in a few seconds.
    repeats : int
        Time each method this often, and keep the median.
    seed : int, optional
        Fixes the instances. By default one is drawn.
    workers : int
        Threads for each method.
    order : {"auto", "given", "bfs", "random"}, optional
        The ZDDs' edge order.
    engine : {"dd", "compiled", "python"}, optional
        What runs the papers' methods. Only "compiled" and "python" treat both alike.
    node_limit : int, optional
        The most nodes in all the path diagrams together: 5,000,000 by default, or 500,000 if no
        methods are named.
    progress : callable
        Called now and then with the work done and its total.

    Returns
    -------
    Comparison
        Its `results`, each method's `ratio` and percent `decrease`, whether the counts are
        `identical`, and in `runs` the same for each number of instances.

    Raises
    ------
    InputError
        If an option is wrong, or the network lacks sources or probabilities.
    LimitError
        If the diagrams of a named method would pass the node limit.

    Examples
    --------
    >>> import pori
    >>> network = pori.read_network("bursa")
    >>> study = pori.compare(network, ["bfs-paper", "bfs"], instances=[10, 100], repeats=3)
    >>> study.identical, [run.results[0].instances for run in study.runs]
    (True, [10, 100])
    >>> study.ratio["bfs-paper"]
    1.0
    """
    chosen = _checked_methods(methods)
    repeats = whole_number(repeats, "the number of repeats", 1, 1000)
    options = SolverOptions(
        seed=seed, workers=workers, order=order, engine=engine, node_limit=node_limit
    ).checked()
    sizes = _checked_sizes(network, instances)
    graph = sampling_form(network if isinstance(network, Network) else network.network).network
    costs = _costs(graph, chosen, options, may_leave_out=methods is None)
    affordable = _DEFAULT_SECONDS / max(*costs.seconds.values(), 1e-9)
    sizes = sizes or [max((n for n in _ROUND_NUMBERS if n <= affordable), default=1)]
    wall, cpu = perf_counter(), process_time()
    results = _median_results(network, costs.seconds, sizes, repeats, options, progress)
    busy = _busy_notes(perf_counter() - wall, process_time() - cpu)
    left_out = tuple(method for method in chosen if method not in costs.seconds)
    return Comparison(results, (*costs.notes, *engine_notes(results), *busy), repeats, left_out)


def engine_notes(results: Sequence[Result]) -> list[str]:
    """A warning, if the papers' two methods ran on unlike engines."""
    engines = {result.method: result.engine for result in results}
    zdd, bfs = map(engines.get, PRINTED_METHODS)
    if zdd is None or bfs is None or zdd == bfs:
        return []
    return [
        f"zdd-paper and bfs-paper ran on unlike engines, {zdd} and {bfs}; the fair pair is "
        f"{option('methods', list(PRINTED_METHODS))} with {option('engine', 'compiled')}"
    ]


def _busy_notes(wall: float, cpu: float) -> list[str]:
    if wall < _SECONDS_TO_JUDGE or cpu >= _LEAST_SHARE_OF_A_CORE * wall:
        return []
    return [
        f"the machine was busy, and this run got {cpu / wall:.0%} of a core; its times and ratios "
        "are unreliable, so run it again when the machine is quiet"
    ]


def _checked_methods(methods: Sequence[str] | None) -> list[str]:
    if isinstance(methods, str):
        raise InputError(f"the methods go in a list, such as {methods.split(',')}")
    chosen = list(SAMPLING_METHODS if methods is None else dict.fromkeys(methods))
    if not chosen:
        raise InputError(f"name at least one method of {', '.join(SAMPLING_METHODS)}")
    for method in chosen:
        check_method(method, SAMPLING_METHODS)
    return chosen


def _checked_sizes(problem: Problem, instances: int | Iterable[int] | None) -> list[int]:
    """The numbers of instances in order, or none if they are ours to choose."""
    if isinstance(problem, Network):
        problem.require_scenario()
    elif not isinstance(problem, StoredInstances):
        raise InputError(
            f"compare takes a pori.Network, not a {type(problem).__name__}; make one with "
            "pori.read_network or pori.Network.from_networkx"
        )
    if instances is None:
        return [] if isinstance(problem, Network) else [problem.count]
    asked = (
        instances
        if isinstance(instances, Iterable) and not isinstance(instances, str)
        else [instances]
    )
    sizes = sorted({whole_number(n, "the number of instances", 1, MOST_INSTANCES) for n in asked})
    if not sizes:
        raise InputError("give at least one number of instances")
    if isinstance(problem, StoredInstances) and sizes[-1] > problem.count:
        name = problem.network.name
        raise InputError(f"{name} fixes its {problem.count:,} instances; ask for no more")
    return sizes


def _median_results(
    problem: Problem,
    seconds: dict[str, float],
    sizes: list[int],
    repeats: int,
    options: SolverOptions,
    progress: Progress,
) -> tuple[Result, ...]:
    """The methods take turns within each repeat, so that a drifting machine slows them alike."""
    turns = list(product(sizes, range(repeats), seconds))
    work = [1000 + round(1e6 * size * seconds[method]) for size, _, method in turns]
    total, timed = sum(work), dict[tuple[int, str], list[Result]]()
    for (size, _, method), own, end in zip(turns, work, accumulate(work), strict=True):

        def report(done: int, whole: int, own: int = own, end: int = end) -> None:
            progress(end - own + own * done // whole, total)

        result = solve(problem, replace(options.for_method(method), instances=size), report)
        timed.setdefault((size, method), []).append(result)
        options = replace(options, seed=result.seed)
    in_order = (sorted(runs, key=lambda result: result.timing.total) for runs in timed.values())
    return tuple(runs[(repeats - 1) // 2] for runs in in_order)


class _Costs(NamedTuple):
    seconds: dict[str, float]
    """Roughly what one instance takes, for each method that can run."""
    notes: list[str]


def _costs(
    network: Network, methods: list[str], options: SolverOptions, may_leave_out: bool
) -> _Costs:
    zdds = [method for method in methods if method.startswith("zdd")]
    nodes, notes = _diagram_nodes(network, zdds, options, may_leave_out) if zdds else ({}, [])
    links = len(network.ends)
    seconds = {method: 0.0 for method in methods if method in nodes or method not in zdds}
    if "zdd-paper" in seconds:
        seconds["zdd-paper"] = nodes["zdd-paper"] * _building_seconds(options)
    if "zdd" in seconds:
        seconds["zdd"] = (nodes["zdd"] + 100 * links) * _INTERSECTING
    if "bfs-paper" in seconds:
        seconds["bfs-paper"] = links * _WALKING
    return _Costs(seconds, notes)


def _building_seconds(options: SolverOptions) -> float:
    from pizdd.engines import engine_name

    return _BUILDING[engine_name(options.engine)]


def _diagram_nodes(
    network: Network, methods: list[str], options: SolverOptions, may_leave_out: bool
) -> tuple[dict[str, int], list[str]]:
    """The nodes in all the path diagrams of each method that fits the limit, and why any fail."""
    from pizdd.methods.path_diagrams import PathDiagrams
    from pizdd.search.limits import NODE_LIMIT, NodeLimitError

    limit = options.node_limit or (NODE_LIMIT // 10 if may_leave_out else NODE_LIMIT)
    on_deg_comp = ("zdd-paper", "zdd") if options.engine == "python" else ("zdd-paper",)
    nodes: dict[str, int] = {}
    paths = None
    try:
        paths = PathDiagrams(network, options.order or "auto", limit)
        for spec_for, is_deg_comp in ((paths.spec, False), (paths.deg_comp_spec, True)):
            if users := [m for m in methods if (m in on_deg_comp) == is_deg_comp]:
                nodes |= dict.fromkeys(users, sum(paths.sizes(spec_for)))
        return nodes, []
    except LimitError as refusal:
        why = str(refusal).partition(". ")[0]
    reasons = [why]
    if may_leave_out and options.node_limit is None:
        reasons.append(
            "that limit is a tenth of the usual one, since zdd-paper builds every diagram again in "
            "each instance"
        )
    if paths is None:
        reasons.append("no node limit would be enough")
    else:
        reasons.append(_cost_of_raising(paths.projected_size(), limit, options))
    if not may_leave_out:
        fits = [method for method in SAMPLING_METHODS if method in nodes or "bfs" in method]
        raise NodeLimitError("; ".join([*reasons, f"or use {option('methods', fits)}"]))
    out = [method for method in methods if method not in nodes]
    who = "the ZDD methods" if out == methods else " and ".join(out)
    return nodes, [f"{who} {'were' if out[1:] else 'was'} left out: {why}", *reasons[1:]]


def _cost_of_raising(size: ProjectedSize, limit: int, options: SolverOptions) -> str:
    def rounded(value: float, digits: int = 1) -> float:
        return float(f"{value:.{digits}g}")

    enough = int(rounded(3 * max(size.searched, limit)))  # the diagrams' sizes vary
    seconds = size.searched * _building_seconds(options)
    time = f"{seconds / 60:,.0f} minutes" if seconds > 120 else f"{rounded(seconds):g} s"
    gigabytes = rounded(size.reduced * _BYTES_PER_REDUCED_NODE / 1e9)
    about = "over" if size.is_floor else "about"
    memory = "" if size.is_floor else f", and zdd-batch about {gigabytes:,g} GB of memory"
    return (
        f"a few trial searches project {about} {rounded(size.searched, 2):,.0f} nodes: with "
        f"{option('node_limit', enough)}{' or more' * size.is_floor}, zdd-paper would need "
        f"{about} {time} for each instance{memory}"
    )
