"""`bfs` on one thread: against the yardsticks, near percolation, and in the wider model."""

from functools import cache
from statistics import geometric_mean

import numpy as np

import paper_networks
import pori
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, sampled, timed, times
from experiments.benchmark.yardsticks import PEERS, PlainBfs, run_floor, run_peer
from experiments.papers.cases import APPENDIX_OF, BENCHMARKS
from experiments.papers.probabilities import fisher_p_values
from pori.cli.console import progress_bar
from pori.views.summary import network_name
from pori.views.tables import Figure, Table
from pori_shared.arrays import Ints
from pori_shared.compiling.blocks import BLOCK, blocks_for
from pori_shared.network import Network

_FAILURES = (0.001, 0.05, 0.4, 0.5)
_PAPERS_FAILURES = (0.05, 0.5, 0.95)
_FALSE_ALARM = 1e-6
_TARGET_CASE = 1000, 0.5
_GRIDS = [(300, 0.5), (1000, 0.45), (1000, 0.48), _TARGET_CASE, (1000, 0.52)]


def run(bench: Bench) -> None:
    side = 12 if bench.quick else 300
    small = [paper_networks.load(name) for name in (["network1"] if bench.quick else APPENDIX_OF)]
    real = [networks.water(name) for name in (["Net3"] if bench.quick else ["ky4", "Net6"])]
    real += [networks.supplied(path) for path in bench.files]
    grids = [networks.grid(side), *([] if bench.quick else [networks.grid(1000)])]
    cases = [
        (network, failure)
        for network in small + real + grids
        for failure in (*_FAILURES, *[0.95] * (network.name in BENCHMARKS))
    ]
    rows, ratio = [], {}
    with progress_bar("sampler") as progress:
        for network, failure in cases:
            ours, plain, floor, peers = _race(bench, network.with_failure(failure))
            ratio[network.name, failure] = plain / ours
            leads = [times(seconds / ours) for seconds in (plain, *peers)]
            row = [
                network_name(network),
                Figure(f"{failure:g}"),
                figure(1e9 * ours),
                figure(1e9 * floor),
            ]
            rows.append([*row, *leads])
            progress(len(rows), len(cases))
    headers = ["network", "failure", "bfs (ns)", "floor (ns)", "plain BFS", *PEERS]
    notes = ["Times are per instance, on one thread. The last four columns are multiples of bfs."]
    bench.report("sampler", Table(headers, rows, "The sampler and its peers", notes))

    for levels, target in ((_PAPERS_FAILURES, 30), (_FAILURES, 50)):
        ratios = [x for (name, p), x in ratio.items() if name in BENCHMARKS and p in levels]
        what = f"bfs over plain BFS: networks 1-6 at {', '.join(map(str, levels))}"
        bench.at_least(f"{what}, geometric mean", geometric_mean(ratios), target)
        if levels is _PAPERS_FAILURES:
            bench.at_least(f"{what}, worst case", min(ratios), 15)
    for network in real:
        bench.at_least(f"bfs over plain BFS: {network.name} at 0.05", ratio[network.name, 0.05], 50)
    for failure, target in ((0.4, 20), (0.5, 5)):
        name = grids[0].name
        bench.at_least(f"bfs over plain BFS: {name} at {failure}", ratio[name, failure], target)


def _race(bench: Bench, network: Network) -> tuple[float, float, float, list[float]]:
    """The two compiled searches take turns, so that both meet the same load on the machine."""
    yardstick, case = PlainBfs(network), f"{network.name} at {network.require_scenario()[0]:g}"
    yardstick.counts(1)
    links = len(network.ends)
    plain_count = max(64, int(bench.seconds / (4e-9 * links)))
    count = BLOCK * max(1 if links > 10**6 else 4, blocks_for(int(bench.seconds / (1e-10 * links))))
    ours, plain, floor = [], [], []
    for _ in range(min(bench.rounds, 2) if links > 10**6 else bench.rounds):
        seconds, result = sampled(network, "bfs", count)
        ours.append(seconds)
        seconds, counts = timed(lambda: yardstick.counts(plain_count))
        plain.append(seconds / plain_count)
        floor.append(run_floor(network, count))
    our_counts = np.rint(result.isolation * count).astype(np.int64)
    bench.agree(f"the plain BFS on {case}", same_rates(our_counts, count, counts, plain_count))
    peers = []
    for name, peer in PEERS.items():
        seconds, done, counts = run_peer(peer, network, bench.seconds)
        shares = sampled(network, "bfs", done)[1].isolation
        bench.agree(f"{name} on {case}", np.array_equal(counts / done, shares))
        peers.append(seconds)
    return min(ours), min(plain), min(floor), peers


def same_rates(first: Ints, first_instances: int, second: Ints, second_instances: int) -> bool:
    """Fisher's exact test at up to 1,000 vertices, for samplers with different random numbers."""
    step = 1 + len(first) // 1000
    a, b = first[::step], second[::step]
    rarer = np.minimum(a + b, first_instances + second_instances - a - b)
    distance = np.abs(a / first_instances - b / second_instances) / np.sqrt(1 + rarer)
    suspects = np.argsort(-distance)[:10]  # the exact test is slow, so only the furthest get it
    p_values = fisher_p_values(b[suspects], second_instances, a[suspects], first_instances)
    return bool(p_values.min() > _FALSE_ALARM / 1000)


def threshold(bench: Bench) -> None:
    rows, grid = [], cache(_fed_from_the_middle_too)
    for side, failure in [(12, 0.5)] if bench.quick else _GRIDS:
        network = grid(side).with_failure(failure)
        is_target = bench.quick or (side, failure) == _TARGET_CASE
        blocks = 32 if is_target else 8
        ours, once, plain = _race_at_threshold(
            bench, network, blocks, min(bench.rounds, 1 + is_target)
        )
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


def _race_at_threshold(
    bench: Bench, network: Network, blocks: int, rounds: int
) -> tuple[float, float, float]:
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
