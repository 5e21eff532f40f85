"""Sending the same instances through several methods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pori.solving.methods import isolation
from pori.solving.options import OPTIONS_OF, SAMPLING_METHODS, check_method
from pori_shared.errors import InputError, LimitError
from pori_shared.model.sampling_form import sampling_form
from pori_shared.network import Network
from pori_shared.progress import Progress, part_of, silent
from pori_shared.results import Result
from pori_shared.sampling.instances import StoredInstances

# What each method can visit in about two seconds: nodes built, diagrams intersected or links.
_WORK = {"zdd-paper": 4_000_000, "zdd": 200_000_000, "bfs-paper": 20_000_000}
_PAPER_ZDD_PACE = {"python": 0.1, "compiled": 12.0}  # against `dd`
_ROUND_NUMBERS = [k * 10**power for power in range(5) for k in (1, 2, 5)] + [100_000]


@dataclass(frozen=True)
class Comparison:
    results: tuple[Result, ...]
    notes: tuple[str, ...]
    """Why any method was left out."""

    @property
    def identical(self) -> bool:
        """Whether every method counted the same for every vertex."""
        first = self.results[0].isolation
        return all(np.array_equal(first, result.isolation) for result in self.results)

    @property
    def decrease(self) -> dict[str, float]:
        """Each method's percent decrease in total time from the first, as in the 2024 paper."""
        baseline = self.results[0].timing.total
        return {r.method: 100 * (1 - r.timing.total / baseline) for r in self.results}


def compare(
    network: Network | StoredInstances,
    methods: Sequence[str] | None = None,
    *,
    instances: int | None = None,
    seed: int | None = None,
    workers: int = 1,
    order: str | None = None,
    engine: str | None = None,
    node_limit: int | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Time the sampling methods on the same instances. The options are those of `isolation`.

    By default all five run, less any whose diagrams are too large, on as many instances as the
    slowest can do in a few seconds.
    """
    chosen = list(SAMPLING_METHODS if methods is None else dict.fromkeys(methods))
    if not chosen:
        raise InputError(f"name at least one method of {', '.join(SAMPLING_METHODS)}")
    for method in chosen:
        check_method(method, SAMPLING_METHODS)
    graph = network.network if isinstance(network, StoredInstances) else network
    graph = sampling_form(graph).network
    if isinstance(network, Network):
        network.require_scenario()
    notes, nodes = [], 0
    try:
        if any(method.startswith("zdd") for method in chosen):
            nodes = _diagram_nodes(graph, order, node_limit)
    except LimitError as refusal:
        if methods is not None:
            raise
        chosen = [method for method in chosen if method.startswith("bfs")]
        notes.append(f"the ZDD methods were left out: {str(refusal).partition('. ')[0]}")
    if instances is None and isinstance(network, Network):
        instances = _affordable_instances(chosen, nodes, len(graph.ends), engine)
    results: list[Result] = []
    for method in chosen:
        takes = OPTIONS_OF[method]
        result = isolation(
            network,
            method,
            instances=instances,
            seed=results[0].seed if results else seed,
            workers=workers,
            order=order if "order" in takes else None,
            engine=engine if "engine" in takes else None,
            node_limit=node_limit if "node_limit" in takes else None,
            progress=part_of(progress, len(results), len(chosen)),
        )
        results.append(result)
    return Comparison(tuple(results), tuple(notes))


def _diagram_nodes(network: Network, order: str | None, node_limit: int | None) -> int:
    from pizdd.methods.path_diagrams import PathDiagrams
    from pizdd.search.limits import NODE_LIMIT

    # Three methods will each build these again, so the default here is what takes seconds.
    paths = PathDiagrams(network, order or "auto", node_limit or NODE_LIMIT // 10)
    return sum(paths.sizes(paths.spec))


def _affordable_instances(methods: list[str], nodes: int, links: int, engine: str | None) -> int:
    built = nodes / _PAPER_ZDD_PACE.get(engine or "dd", 1.0)
    size = {"zdd-paper": built, "zdd": nodes + 100 * links, "bfs-paper": links}
    most = min((_WORK[m] / max(size[m], 1) for m in methods if m in _WORK), default=np.inf)
    return max((count for count in _ROUND_NUMBERS if count <= most), default=1)
