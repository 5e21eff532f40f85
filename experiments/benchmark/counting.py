"""Counting paths without their diagram: on grids, with threads, and up to a length."""

import random
from functools import partial
from typing import Any, NamedTuple

import networkx as nx

import pizdd
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, in_fresh_process, timed
from pori.cli.console import progress_bar
from pori.views.tables import Table
from pori_shared.sampling.threads import available_cores

_A007764 = {
    6: 1262816,
    13: 64528039343270018963357185158482118,
    14: 69450664761521361664274701548907358996488,
    15: 227449714676812739631826459327989863387613323440,
    16: 2266745568862672746374567396713098934866324885408319028,
}
"""The paths between opposite corners of a grid, from the OEIS."""
_WARM_UP_SIDE = 11  # large enough to load every loop
_MOST_GB = {("count", 15): 1, ("build", 15): 4}


def grids(bench: Bench) -> None:
    """Each case in a fresh process, for its peak memory."""
    first = 6 if bench.quick else 13
    threads = (1, 2) if available_cores() > 1 else (1,)
    cases = [
        (job, side, workers)
        for side in ([first] if bench.quick else (13, 14, 15))
        for job in ("build", "count")
        for workers in threads
    ] + [("count", 16, threads[-1])] * (not bench.quick)
    rows, seconds = [], {}
    with progress_bar("grids") as progress:
        for job, side, workers in cases:
            rounds = bench.rounds if side == first else 1
            (took, paths), peak = in_fresh_process(_time_grid, job, side, workers, rounds)
            seconds[job, side, workers], what = took, f"{job}, {side} x {side} grid"
            bench.agree(f"the OEIS on {what}", paths == _A007764[side])
            if (job, side) in _MOST_GB:
                bench.at_most(f"peak memory: {what}, {workers=}", peak, _MOST_GB[job, side], " GB")
            if (job, side, 1) in seconds and workers == 2:
                bench.at_least(f"two threads over one: {what}", seconds[job, side, 1] / took, 1.5)
            rows.append([f"{side} x {side}", job, workers, figure(took), figure(peak)])
            progress(len(rows), len(cases))
    gain = seconds["build", first, 1] / seconds["count", first, 1]
    bench.at_least(f"counting over building and counting, {first} x {first} grid", gain, 1.5)
    headers = ["grid", "job", "threads", "time (s)", "peak (GB)"]
    notes = ["Edges row by row. A build includes counting the diagram's paths."]
    bench.report("counting", Table(headers, rows, "Paths between opposite corners", notes))


def _time_grid(job: str, side: int, workers: int, rounds: int) -> tuple[float, int]:
    def paths(side: int) -> int:
        question = pizdd.frontier_of(networks.grid(side), "given"), 1, side * side
        if job == "count":
            return pizdd.count_paths(*question, workers=workers)
        return pizdd.paths(*question, workers=workers).count()

    paths(min(side, _WARM_UP_SIDE))
    return min(timed(partial(paths, side)) for _ in range(rounds))


class Instance(NamedTuple):
    name: str
    edges: networks.Links
    s: int
    t: int
    max_length: int
    weights: dict[tuple[int, int], int] | None = None


def instances(quick: bool) -> list[Instance]:
    """Of the kinds that the counting competition ICGCA sets: grids that lack a few edges, and
    networks with hubs. The edges come in a random order.
    """
    draw, found = random.Random(1), []
    for side, spare in [(6, 4)] if quick else [(13, 12), (17, 10), (19, 10), (30, 4), (14, 26)]:
        edges = _lacking(3, networks.grid(side).links, draw)
        found.append(Instance(f"{side} x {side} grid", edges, 1, side * side, 2 * side - 2 + spare))
    side = 5 if quick else 15
    edges = _lacking(3, networks.grid(side).links, draw)
    weights = {edge: draw.randint(1, 9) for edge in edges}
    found.append(
        Instance(f"{side} x {side}, weights 1 to 9", edges, 1, side**2, 10 * side, weights)
    )
    for kind, size, limit in (
        [("homed", 20, 6)] if quick else [("homed", 300, 14), ("strip", 400, 16)]
    ):
        edges = _lacking(0, networks.KINDS[kind](size, draw), draw)
        found.append(Instance(f"hubs: {kind} {size}", edges, size // 10, size - 1, limit))
    return found


def short_paths(bench: Bench) -> None:
    """Counting back from t is another search, with other states, and must give the same number."""
    rows, cases = [], instances(bench.quick)
    pizdd.count_paths(networks.grid(_WARM_UP_SIDE), 1, _WARM_UP_SIDE**2, 3 * _WARM_UP_SIDE)
    with progress_bar("short paths") as progress:
        for name, edges, s, t, limit, weights in cases:
            seconds, paths = timed(partial(pizdd.count_paths, edges, s, t, limit, weights))
            back = pizdd.count_paths(edges[::-1], t, s, limit, weights, workers=None)
            what = f"paths of length up to {limit}, {name}"
            bench.agree(f"counting backwards on {what}", paths == back)
            bench.at_most(what, seconds, 30, " s")
            by_edge = [(*edge, weights[edge] if weights else 1) for edge in edges]
            graph: Any = nx.Graph()
            graph.add_weighted_edges_from(by_edge)
            shortest = nx.dijkstra_path_length(graph, s, t)
            rows.append([name, len(edges), shortest, limit, paths, figure(seconds)])
            progress(len(rows), len(cases))
    headers = ["graph", "edges", "shortest", "limit", "paths", "time (s)"]
    notes = ["One thread, from the list of edges to the count, with the choice of an order."]
    bench.report("short_paths", Table(headers, rows, "Paths up to a length", notes))


def _lacking(missing: int, edges: Any, draw: random.Random) -> networks.Links:
    return draw.sample(list(edges), len(edges) - missing)
