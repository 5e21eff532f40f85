"""`bfs` where it has most to do: at the percolation threshold, and under the wider model."""

from functools import cache

import numpy as np

import pori
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, sampled, timed, times
from experiments.benchmark.plain_bfs import PlainBfs
from experiments.benchmark.sampler import same_rates
from pori.views.tables import Figure, Table
from pori_shared.compiling.blocks import BLOCK
from pori_shared.network import Network

_TARGET_CASE = 1000, 0.5
_GRIDS = [(300, 0.5), (1000, 0.45), (1000, 0.48), _TARGET_CASE, (1000, 0.52)]


def threshold(bench: Bench) -> None:
    rows, grid = [], cache(_fed_from_the_middle_too)
    for side, failure in [(12, 0.5)] if bench.quick else _GRIDS:
        network = grid(side).with_failure(failure)
        is_target = bench.quick or (side, failure) == _TARGET_CASE
        blocks = 32 if is_target else 8
        ours, once, plain = _race(bench, network, blocks, min(bench.rounds, 1 + is_target))
        each = [figure(1e6 * ours), figure(once), figure(1e6 * plain), times(plain / ours)]
        rows.append([network.name, Figure(f"{failure:g}"), BLOCK * blocks, *each])
        if is_target:
            what = f"bfs over plain BFS: {network.name} at {failure}, three sources"
            bench.at_least(what, plain / ours, 15)
    headers = ["network", "failure", "instances", "bfs (µs)", "preparation (s)", "plain BFS (µs)"]
    notes = [
        "Sources are at two corners and the middle. Times are per instance, on one thread.",
        "Those of bfs include the sweeps that it gives up, and laying out the single search.",
    ]
    table = Table([*headers, "gain"], rows, "Near the percolation threshold", notes)
    bench.report("threshold", table)


def _fed_from_the_middle_too(side: int) -> Network:
    return networks.grid(side).with_sources([1, side * (side // 2) + side // 2 + 1, side * side])


def _race(bench: Bench, network: Network, blocks: int, rounds: int) -> tuple[float, float, float]:
    """Seconds per instance of `bfs`, its preparation, and seconds per instance of the plain BFS."""
    yardstick, count, plain_count = PlainBfs(network), BLOCK * blocks, 8 * blocks
    yardstick.counts(1)
    ours, plain = [], []
    for _ in range(rounds):
        seconds, result = sampled(network, "bfs", count)
        ours.append(seconds)
        seconds, counts = timed(lambda: yardstick.counts(plain_count))
        plain.append(seconds / plain_count)
    our_counts = np.rint(result.isolation * count).astype(np.int64)
    case = f"{network.name} at {network.require_scenario()[0]:g}, three sources"
    bench.agree(f"the plain BFS on {case}", same_rates(our_counts, count, counts, plain_count))
    return min(ours), result.timing.preparation, min(plain)


def model(bench: Bench) -> None:
    name, count = ("Net3", 1_000) if bench.quick else ("Net6", 300_000)
    two_way = networks.water(name)
    one_way = pori.read_network(networks.water_file(name), failure=0.05, one_way=True)
    cases = {
        "links fail": (two_way, None),
        "one-way links": (one_way, 1.5),
        "every vertex fails too": (two_way.with_vertex_failure(0.05), 2),
        "both": (one_way.with_vertex_failure(0.05), None),
    }

    def seconds_for(network: Network) -> float:
        return timed(lambda: sampled(network, "bfs", count))[0]

    runs = [[seconds_for(case) for case, _ in cases.values()] for _ in range(2 * bench.rounds)]
    least, rows = np.min(runs, axis=0).tolist(), []
    for (what, (_, target)), seconds in zip(cases.items(), least, strict=True):
        rows.append([what, figure(1e9 * seconds / count), times(seconds / least[0])])
        if target:
            bench.at_most(f"{name}, {what}, over the two-way run", seconds / least[0], target, "x")
    notes = ["The whole call on one thread, with preparation. Every failure probability is 0.05."]
    headers = ["model", "per instance (ns)", "cost"]
    bench.report("model", Table(headers, rows, f"The wider model on {name}", notes))
