"""Exact values for all vertices on one core, and Graphillion on the same grid."""

import math
import os
from functools import partial
from itertools import pairwise

import pori
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, in_fresh_process, timed
from pori.cli.console import progress_bar
from pori.views.tables import Table
from pori_shared.errors import LimitError
from pori_shared.network import Network

# Seconds and GB.
_TARGETS = {"10": (5, 0.5), "11": (30, 1), "ky4": (1, None), "Net6": (100, 4)}
_GRAPHILLION_CALLS = 4
_ONE_WAY = " --one-way"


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
