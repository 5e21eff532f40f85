"""Exact values for all vertices on one core: grids, water networks, and networks with hubs."""

import math
import os
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

import pori
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, in_fresh_process, timed
from experiments.benchmark.networks import KINDS, backbone, shuffled
from pizdd.exact.solver import ExactSolver
from pizdd.order.widths import frontier_widths
from pori.cli.console import progress_bar
from pori.views.tables import Table
from pori_shared.arrays import Floats
from pori_shared.errors import LimitError
from pori_shared.network import Network

# Seconds and GB.
_TARGETS = {"10": (5, 0.5), "11": (30, 1), "ky4": (1, None), "Net6": (100, 4)}
_GRAPHILLION_CALLS = 4
_ONE_WAY = " --one-way"
_SOLVED_BEFORE = Path(__file__).parents[2] / "tests" / "data" / "exact_values"
_SHUFFLES = 2
_MOST_SECONDS_WITH_HUBS = 30


def run(bench: Bench) -> None:
    cases = ["4", "Net3"] if bench.quick else ["8", "10", "11", "12", "Net3", "ky10", "ky4", "Net6"]
    cases += [f"{name}{_ONE_WAY}" for name in cases if name in ("Net3", "ky4", "Net6")]
    rows, seconds = [], {}
    with progress_bar("exact") as progress:
        for case in cases:
            (name, size, width, seconds[case]), peak = in_fresh_process(_solve, case)
            rows.append([name, size, width, figure(seconds[case]), figure(peak)])
            if case in _TARGETS:
                most_seconds, most_memory = _TARGETS[case]
                bench.at_most(f"exact: {name}", seconds[case], most_seconds, " s")
                if most_memory:
                    bench.at_most(f"exact: {name}, peak memory", peak, most_memory, " GB")
            progress(len(rows), len(cases))
    side = int(cases[0])
    (each, theirs), peak = in_fresh_process(_graphillion, side)
    ours, projected = pori.isolation(networks.grid(side), "exact"), each * (side**2 - 2)
    bench.agree(
        "Graphillion", all(math.isclose(ours[v], x, rel_tol=1e-9) for v, x in theirs.items())
    )
    rows.append(
        [
            f"{side} x {side} grid by Graphillion",
            side**2,
            None,
            figure(projected, True),
            figure(peak),
        ]
    )
    bench.at_least(
        f"exact over Graphillion (projected): {side} x {side} grid",
        projected / seconds[cases[0]],
        300,
    )
    notes = [
        "Ordering is included, and the peak is the whole process's.",
        f"~ is projected from {len(theirs)} of Graphillion's calls, one for each vertex.",
    ]
    bench.report(
        "exact",
        Table(
            ["network", "vertices", "width", "seconds", "peak (GB)"], rows, "Exact values", notes
        ),
    )

    town = networks.water("Net3" if bench.quick else "Net6")
    vertex = town.vertices[len(town.vertices) // 2]
    pori.why(networks.grid(3), 5)
    asking, _ = timed(partial(pori.why, town, vertex))
    bench.at_most(f"why: ten cuts and their share, {town.name}", asking, 10, " s")

    length = 1_000 if bench.quick else 100_000
    short, long = (
        bench.best(partial(pori.isolation, _path(n), "exact")) for n in (length, 10 * length)
    )
    bench.at_most(
        f"exact: time per vertex, path of {10 * length:,} over {length:,}",
        long / short / 10,
        2,
        "x",
    )
    for network in [
        networks.grid(20 if bench.quick else 300),
        *map(networks.supplied, bench.files),
    ]:
        if (refusal := _seconds_to_refuse(network)) is not None:
            bench.at_most(f"exact refuses {network.name}", refusal, 10, " s")


def _path(vertices: int) -> Network:
    return Network(pairwise(range(vertices)), sources=[0], failure=1e-6)


def _seconds_to_refuse(network: Network) -> float | None:
    def attempt() -> bool:
        try:
            pori.isolation(network, "exact")
        except LimitError:
            return True
        return False

    seconds, refused = timed(attempt)
    return seconds if refused else None


def _solve(case: str) -> tuple[str, int, int, float]:
    from pizdd.exact.solver import ExactSolver

    name, option, _ = case.partition(_ONE_WAY)
    if case.isdigit():
        network = networks.grid(int(case))
    else:
        network = pori.read_network(networks.water_file(name), failure=0.05, one_way=bool(option))
    pori.isolation(networks.grid(5), "exact")
    seconds = [pori.isolation(network, "exact").timing.total]
    seconds += [pori.isolation(network, "exact").timing.total for _ in range(2 * (seconds[0] < 2))]
    return network.name + option, len(network.vertices), ExactSolver(network).width, min(seconds)


def _graphillion(side: int) -> tuple[float, dict[int, float]]:
    """With the two sources merged, isolation is one minus a two-terminal reliability."""
    os.environ["OMP_NUM_THREADS"] = "1"
    from graphillion import GraphSet, Universe

    last = side * side
    edges = [(u, 1 if v == last else v) for u, v in networks.grid(side).links]
    Universe.set_universe(edges)
    works = dict.fromkeys(edges, 0.5)
    vertices = [2 + k * (last - 3) // (_GRAPHILLION_CALLS - 1) for k in range(_GRAPHILLION_CALLS)]
    seconds, values = timed(lambda: {v: 1 - GraphSet.reliability(works, [1, v]) for v in vertices})
    return seconds / len(vertices), values


def hubs(bench: Bench) -> None:
    cases = [pori.read_network(_SOLVED_BEFORE / "hubs_links.csv")]
    sizes = [40] if bench.quick else [150, 1500]
    cases += [backbone(kind, size, seed=size) for size in sizes for kind in KINDS]
    _solved_as_ordered(cases[0], cases[0])  # so that no timing loads a kernel
    rows, slowest = [], 0.0
    with progress_bar("hubs") as progress:
        for network in cases:
            orders = [network, *(shuffled(network, seed) for seed in range(_SHUFFLES))]
            widths, seconds, values = zip(
                *(_solved_as_ordered(each, network) for each in orders), strict=True
            )
            same = np.allclose(values[1:], values[0], rtol=1e-10, atol=0)
            bench.agree(f"{network.name} when shuffled", same)
            degree = int(np.bincount(network.ends.ravel()).max())
            size = network.name, len(network.vertices), len(network.ends), degree
            given = int(frontier_widths(network.ends).max()), figure(seconds[0])
            rows.append([*size, *given, max(widths[1:]), figure(max(seconds[1:]))])
            slowest = max(slowest, *seconds)
            progress(len(rows), len(cases))
    bench.at_most("exact: the slowest network with hubs", slowest, _MOST_SECONDS_WITH_HUBS, " s")
    headings = ["network", "vertices", "links", "highest degree", "given width", "seconds"]
    notes = [
        "The networks are made up. Ordering is included.",
        f"Shuffled: the width found and the seconds, for the worse of {_SHUFFLES} random orders.",
    ]
    headings += ["shuffled: width", "shuffled: seconds"]
    bench.report("hubs", Table(headings, rows, "Exact values with hubs", notes))


def _solved_as_ordered(network: Network, original: Network) -> tuple[int, float, Floats]:
    """The width, the seconds, and the values in the order of the original's vertices."""
    ordering, solver = timed(lambda: ExactSolver(network))
    solving, values = timed(lambda: solver.isolation(network.require_failure()))
    return solver.width, ordering + solving, values[list(map(network.index, original.vertices))]
