"""`bfs` on one thread against the plain compiled BFS, three libraries and the floor."""

from statistics import geometric_mean

import numpy as np

import paper_networks
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, sampled, timed, times
from experiments.benchmark.peers import PEERS, run_floor, run_peer
from experiments.benchmark.plain_bfs import PlainBfs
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
