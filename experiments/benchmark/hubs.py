"""Exact values on made-up networks with hubs, as generated and with their rows shuffled."""

from pathlib import Path

import numpy as np

import pori
from experiments.benchmark.backbones import KINDS, backbone, shuffled
from experiments.benchmark.harness import Bench, figure, timed
from pizdd.exact.solver import ExactSolver
from pizdd.order.widths import frontier_widths
from pori.cli.console import progress_bar
from pori.views.tables import Table
from pori_shared.arrays import Floats
from pori_shared.network import Network

_SOLVED_BEFORE = Path(__file__).parents[2] / "tests" / "data" / "exact_values"
_SHUFFLES = 2
_MOST_SECONDS = 30


def run(bench: Bench) -> None:
    networks = [pori.read_network(_SOLVED_BEFORE / "hubs_links.csv")]
    sizes = [40] if bench.quick else [150, 1500]
    networks += [backbone(kind, size, seed=size) for size in sizes for kind in KINDS]
    _solved(networks[0], networks[0])  # so that no timing loads a kernel
    rows, slowest = [], 0.0
    with progress_bar("hubs") as progress:
        for network in networks:
            orders = [network, *(shuffled(network, seed) for seed in range(_SHUFFLES))]
            widths, seconds, values = zip(*(_solved(each, network) for each in orders), strict=True)
            same = np.allclose(values[1:], values[0], rtol=1e-10, atol=0)
            bench.agree(f"{network.name} when shuffled", same)
            degree = int(np.bincount(network.ends.ravel()).max())
            size = network.name, len(network.vertices), len(network.ends), degree
            given = int(frontier_widths(network.ends).max()), figure(seconds[0])
            rows.append([*size, *given, max(widths[1:]), figure(max(seconds[1:]))])
            slowest = max(slowest, *seconds)
            progress(len(rows), len(networks))
    bench.at_most("exact: the slowest network with hubs", slowest, _MOST_SECONDS, " s")
    headings = ["network", "vertices", "links", "highest degree", "given width", "seconds"]
    notes = [
        "The networks are made up. Ordering is included.",
        f"Shuffled: the width found and the seconds, for the worse of {_SHUFFLES} random orders.",
    ]
    headings += ["shuffled: width", "shuffled: seconds"]
    bench.report("hubs", Table(headings, rows, "Exact values with hubs", notes))


def _solved(network: Network, original: Network) -> tuple[int, float, Floats]:
    """The width, the seconds, and the values in the order of the original's vertices."""
    ordering, solver = timed(lambda: ExactSolver(network))
    solving, values = timed(lambda: solver.isolation(network.require_failure()))
    return solver.width, ordering + solving, values[list(map(network.index, original.vertices))]
