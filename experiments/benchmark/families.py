"""The toolkit beside Graphillion: one edge order, one thread, and a fresh process for each side."""

import math
import os
import random
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import Any, NamedTuple

import pizdd
from experiments.benchmark.harness import Bench, figure, in_fresh_process, timed, times
from experiments.benchmark.networks import grid
from pori.cli.console import progress_bar
from pori.views.tables import Table

OURS, THEIRS = 0, 1
_WARM_UP_SIDE, _QUICK_SIDE, _QUERY_SIDE = 5, 4, 10
_LISTED = 100


class Case(NamedTuple):
    """A call in each library, for the grid of this side."""

    side: int
    ours: Callable[..., Any]
    theirs: Callable[..., Any]

    def of(self, who: int) -> Callable[..., Any]:
        return self.ours if who == OURS else self.theirs


# Each takes the frontier or the class GraphSet, and the last vertex.
FAMILIES = {
    "paths": Case(10, lambda g, t: pizdd.paths(g, 1, t), lambda g, t: g.paths(1, t)),
    "cycles": Case(10, lambda g, _: pizdd.cycles(g), lambda g, _: g.cycles()),
    "matchings": Case(13, lambda g, _: pizdd.matchings(g), lambda g, _: g.matchings()),
    "spanning trees": Case(
        9, lambda g, _: pizdd.spanning_trees(g), lambda g, _: g.trees(is_spanning=True)
    ),
    "forests": Case(
        8, lambda g, t: pizdd.forests(g, [1, t]), lambda g, t: g.forests([1, t], is_spanning=True)
    ),
    "Steiner trees": Case(
        8, lambda g, t: pizdd.steiner_trees(g, [1, 4, t]), lambda g, t: g.steiner_trees([1, 4, t])
    ),
    "3 parts": Case(7, lambda g, _: pizdd.partitions(g, 3), lambda g, _: g.partitions(3, 3)),
    "degrees 0 or 2": Case(
        12,
        lambda g, _: pizdd.with_degrees(g, (0, 2)),
        lambda g, t: g.graphs(degree_constraints=dict.fromkeys(range(1, t + 1), range(0, 3, 2))),
    ),
    "Hamiltonian cycles": Case(
        10,
        lambda g, _: pizdd.with_degrees(g, 2, connected=True),
        lambda g, _: g.cycles(is_hamilton=True),
    ),
    "connecting, as reliability": Case(
        8,
        lambda g, t: pizdd.connecting(g, [1, t]).probability(0.5),
        lambda g, t: g.reliability(dict.fromkeys(g.universe(), 0.5), [1, t]),
    ),
}


def _alike(query: Callable[..., Any], side: int = _QUERY_SIDE) -> Case:
    return Case(side, query, query)


def _weighed(members: Iterable[Any], on: Any) -> float:
    return math.fsum(on.weights[edge] for edges in islice(members, _LISTED) for edge in edges)


def _reloaded(on: Any) -> Any:
    on.paths.save(on.file)
    return pizdd.load(on.file)


def _reloaded_by_graphillion(on: Any) -> Any:
    with on.file.open("wb") as file:
        on.paths.dump(file)
    with on.file.open("rb") as file:
        return on.graph.load(file)


# Each takes what `_operands` gives.
QUERIES = {
    "count": Case(_QUERY_SIDE, lambda on: on.paths.count(), lambda on: on.paths.len()),
    "union": _alike(lambda on: on.paths | on.cycles),
    "intersection": _alike(lambda on: on.paths & on.some_paths),
    "difference": _alike(lambda on: on.paths - on.some_paths),
    "symmetric difference": _alike(lambda on: on.paths ^ on.some_paths),
    "including an edge": _alike(lambda on: on.paths.including(on.edge)),
    "excluding an edge": _alike(lambda on: on.cycles.excluding(on.edge)),
    "including a vertex": _alike(lambda on: on.paths.including(on.vertex)),
    "excluding a vertex": _alike(lambda on: on.cycles.excluding(on.vertex)),
    "smaller": _alike(lambda on: on.paths.smaller(on.length), 9),
    "larger": _alike(lambda on: on.paths.larger(on.length), 9),
    "of_size": Case(
        9, lambda on: on.paths.of_size(on.length), lambda on: on.paths.graph_size(on.length)
    ),
    "minimal": _alike(lambda on: on.mixed.minimal(), 7),
    "maximal": _alike(lambda on: on.mixed.maximal(), 7),
    "supersets": Case(
        6, lambda on: on.cycles.supersets(), lambda on: on.graph({}).supergraphs(on.cycles)
    ),
    "subsets": Case(
        5, lambda on: on.cycles.subsets(), lambda on: on.graph({}).subgraphs(on.cycles)
    ),
    "complement": _alike(lambda on: on.paths.complement(), 8),
    "blocking": _alike(lambda on: on.cycles.blocking(), 7),
    "join": _alike(lambda on: on.paths.join(on.cycles), 5),
    "meet": _alike(lambda on: on.paths.meet(on.cycles), 5),
    "quotient": _alike(lambda on: on.cycles.quotient(on.round_a_cell)),
    "remainder": _alike(lambda on: on.cycles.remainder(on.round_a_cell)),
    "weighing": Case(
        7,
        lambda on: on.paths.weighing(on.costs, at_most=50 * on.length),
        lambda on: on.paths.cost_le(on.costs, 50 * on.length),
    ),
    f"{_LISTED} lightest": Case(
        7,
        lambda on: _weighed(on.paths.lightest(on.weights), on),
        lambda on: _weighed(on.paths.min_iter(on.weights), on),
    ),
    f"{_LISTED} heaviest": Case(
        7,
        lambda on: _weighed(on.paths.heaviest(on.weights), on),
        lambda on: _weighed(on.paths.max_iter(on.weights), on),
    ),
    "probability": _alike(lambda on: on.paths.probability(on.weights)),
    "save and load": Case(_QUERY_SIDE, _reloaded, _reloaded_by_graphillion),
}

_SEARCHES = {"paths": (range(9, 14), 5), "spanning trees": ((8, 9), 3), "matchings": ((13, 14), 3)}
"""The sides of the grids, and how many times faster we should be."""


def search(bench: Bench) -> None:
    """The compiled search on growing grids, with the peak memory of both."""
    cases = [
        (name, side, target)
        for name, (sides, target) in _SEARCHES.items()
        for side in ([_QUICK_SIDE] if bench.quick else sides)
    ]
    rows = []
    with progress_bar("search") as progress:
        for name, side, target in cases:
            ((ours, count), our_peak), ((theirs, their_count), their_peak) = (
                in_fresh_process(_time_family, who, name, side, 15 * bench.seconds)
                for who in (OURS, THEIRS)
            )
            what = f"{name}, {side} x {side} grid"
            bench.agree(f"Graphillion on {what}", count == their_count)
            bench.at_least(f"search over Graphillion: {what}", theirs / ours, target)
            rows.append([what, *_race(ours, theirs), figure(our_peak), figure(their_peak)])
            progress(len(rows), len(cases))
    headers = ["family", *_RACE, "pizdd peak (GB)", "Graphillion peak (GB)"]
    notes = [
        "From the list of edges to the count. The peak is the whole process's, and both processes "
        "have loaded Python, NumPy and numba."
    ]
    bench.report("search", Table(headers, rows, "Frontier-based search", notes))


def toolkit(bench: Bench) -> None:
    """Every family and query that both libraries have."""
    # Graphillion remembers the results of queries, so each round needs a process of its own.
    rounds = [
        [in_fresh_process(_time_all, who, bench.quick)[0] for who in (OURS, THEIRS)]
        for _ in range(min(bench.rounds, 3))
    ]
    rows, ratios = [], {}
    for name, case in (FAMILIES | QUERIES).items():
        (ours, answer), (theirs, their_answer) = (
            min(results[who][name] for results in rounds) for who in (OURS, THEIRS)
        )
        close = isinstance(answer, float) and math.isclose(answer, their_answer, rel_tol=1e-9)
        bench.agree(f"Graphillion on {name}", close or answer == their_answer)
        side, ratios[name] = _QUICK_SIDE if bench.quick else case.side, theirs / ours
        rows.append([name, f"{side} x {side}", *_race(ours, theirs)])
    worst = min(ratios, key=ratios.__getitem__)
    bench.at_least(f"toolkit over Graphillion: the least, {worst}", ratios[worst], 1)
    bench.at_least("toolkit over Graphillion: geometric mean", geometric_mean(ratios.values()), 3)
    notes = ["Each time runs from ready operands to the answer, which for a family is its count."]
    bench.report("toolkit", Table(["", "grid", *_RACE], rows, "Families and queries", notes))


_RACE = "pizdd (s)", "Graphillion (s)", "ratio"


def _race(ours: float, theirs: float) -> list[object]:
    return [figure(ours), figure(theirs), times(theirs / ours)]


def _time_all(who: int, quick: bool) -> dict[str, tuple[float, Any]]:
    """Each case's seconds and answer."""
    return {
        name: (_time_family if name in FAMILIES else _time_query)(
            who, name, _QUICK_SIDE if quick else case.side
        )
        for name, case in (FAMILIES | QUERIES).items()
    }


def _time_family(who: int, name: str, side: int, seconds: float = 0) -> tuple[float, Any]:
    """The best of as many runs as fill these seconds, or else one run."""

    def count(edges: Any) -> Any:
        return _answer(FAMILIES[name].of(who)(_graph(who, edges), edges[-1][1]))

    count(grid(_WARM_UP_SIDE).links)
    edges = grid(side).links
    runs = [timed(lambda: count(edges))]
    while seconds and (len(runs) < 2 or sum(each for each, _ in runs) < seconds):
        runs.append(timed(lambda: count(edges)))
    return min(runs)


def _time_query(who: int, name: str, side: int) -> tuple[float, Any]:
    query = QUERIES[name].of(who)
    with TemporaryDirectory() as folder:
        _answer(query(_operands(who, _QUICK_SIDE - 1, Path(folder))))
        operands = _operands(who, side, Path(folder))
        return timed(lambda: _answer(query(operands)))


def _operands(who: int, side: int, folder: Path) -> SimpleNamespace:
    edges, last, centre = grid(side).links, side * side, side // 2 * (side + 1)
    graph, draw = _graph(who, edges), random.Random(1)
    paths, cycles = (FAMILIES[name].of(who)(graph, last) for name in ("paths", "cycles"))
    some_paths = paths.excluding(centre + 2).excluding(side + 2)
    singles = pizdd.power_set(graph).of_size(1) if who == OURS else graph({}).graph_size(1)
    one_way, other_way = (
        singles.including((centre, via)).join(singles.including((via, centre + side + 1)))
        for via in (centre + 1, centre + side)
    )
    return SimpleNamespace(
        round_a_cell=one_way | other_way,
        graph=graph,
        paths=paths,
        cycles=cycles,
        some_paths=some_paths,
        mixed=some_paths | cycles,
        vertex=centre,
        edge=(centre, centre + 1),
        length=4 * side,
        weights={edge: draw.random() for edge in edges},
        costs={edge: draw.randrange(1, 100) for edge in edges},
        file=folder / "family",
    )


def _graph(who: int, edges: Any) -> Any:
    if who == OURS:
        return pizdd.frontier_of(edges, "given")
    os.environ["OMP_NUM_THREADS"] = "1"
    from graphillion import GraphSet, Universe

    Universe.set_universe(list(edges), traversal="as-is")
    return GraphSet


def _answer(result: Any) -> Any:
    """A number as it is, and for a family its count."""
    if isinstance(result, int | float):
        return result
    return result.count() if isinstance(result, pizdd.Family) else result.len()
