"""Ranking every link against one run, and the flow measures against networkx and igraph."""

import math
import random
from collections.abc import Callable
from functools import partial
from itertools import permutations

import networkx as nx
import numpy as np
from networkx.algorithms.flow import edmonds_karp

import pori
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, timed, times
from experiments.benchmark.yardsticks import PlainBfs
from experiments.papers.flow import SIZES, run_trial
from pori.flow.disruption import geometric_network
from pori.views.tables import Table
from pori_shared.network import Network


def ranking(bench: Bench) -> None:
    own = networks.water("Net3" if bench.quick else "ky4")
    count = 64 if bench.quick else 2048
    rows = []
    rank = pori.planning.rank_links
    cases: list[tuple[Network, str, Callable[[], object], Callable[[], object], int]]
    cases = [
        (own, "exact", partial(pori.isolation, own, "exact"), partial(rank, own, method="exact"), 5)
    ]
    for network in [own, *map(networks.supplied, bench.files)]:
        by_sampling = partial(rank, network, instances=count, seed=1, workers=1)
        cases.append(
            (network, "plain BFS", partial(PlainBfs(network).counts, count), by_sampling, 10)
        )
    for network, yardstick, one_run, every_link, target in cases:
        one_run(), every_link()
        once, ranked = bench.best(one_run), bench.best(every_link)
        rows.append([network.name, yardstick, figure(once), figure(ranked), times(ranked / once)])
        bench.at_most(
            f"ranking links over one {yardstick} run: {network.name}", ranked / once, target, "x"
        )
    headers = ["network", "against", "one run (s)", "every link ranked (s)", "ratio"]
    notes = [f"Sampled rankings and the plain BFS both take {count:,} instances, on one thread."]
    bench.report("ranking", Table(headers, rows, "Ranking every link", notes))


def flows(bench: Bench) -> None:
    sizes = {"SGLD": SIZES["SGLD"]} if bench.quick else SIZES
    graphs = {
        name: geometric_network(*size, np.random.default_rng(1)) for name, size in sizes.items()
    }
    rows = [_against_igraph(bench, name, network) for name, network in graphs.items()]

    name = "SGLD" if bench.quick else "LGLD"
    network, n = graphs[name], sizes[name][0]
    pori.flow.importance(network)
    ours = bench.best(partial(pori.flow.importance, network))
    pairs = random.Random(1).sample(list(permutations(range(n), 2)), 1 if bench.quick else 10)
    seconds, values = timed(lambda: [_direct(network, s, t) for s, t in pairs])
    same = map(math.isclose, values, (pori.flow.max_flow(network, s, t).value for s, t in pairs))
    bench.agree("networkx's maximum flows", all(same))
    theirs = seconds / len(pairs) * n * (n - 1)
    rows.append(
        [
            f"six measures, {name}",
            "networkx",
            figure(1e3 * ours),
            figure(1e3 * theirs, True),
            times(theirs / ours, True),
        ]
    )
    bench.at_least(f"six measures over networkx (projected): {name}", theirs / ours, 100)

    study, _ = timed(lambda: [run_trial(name, 1, 2 if bench.quick else 100) for name in sizes])
    bench.at_most("one seed of the hardening study, one thread", study, 60, " s")
    notes = [f"~ is projected from {len(pairs)} pairs."]
    bench.report(
        "flow", Table(["task", "peer", "pori (ms)", "peer (ms)", "ratio"], rows, "Flows", notes)
    )


def _against_igraph(bench: Bench, name: str, network: Network) -> list[object]:
    import igraph

    graph, calls = igraph.Graph(network.ends.tolist()), 20
    capacity = np.asarray(network.capacity).tolist()
    tree = graph.gomory_hu_tree(capacity)
    weakest = [
        min(tree.es[path]["flow"])
        for s in range(graph.vcount())
        for path in tree.get_shortest_paths(s, output="epath")
        if path
    ]
    same = math.isclose(pori.flow.performance(network), float(np.mean(weakest)))
    bench.agree(f"igraph's Gomory-Hu tree on {name}", same)
    ours = bench.best(lambda: [pori.flow.performance(network) for _ in range(calls)]) / calls
    theirs = bench.best(lambda: [graph.gomory_hu_tree(capacity) for _ in range(calls)]) / calls
    bench.at_least(f"all-pairs performance over igraph: {name}", theirs / ours, 1)
    return [
        f"performance, {name}",
        "igraph",
        figure(1e3 * ours),
        figure(1e3 * theirs),
        times(theirs / ours),
    ]


def _direct(network: Network, s: int, t: int) -> float:
    """What the equations ask for one pair: a flow, a cut, and a flow for each halved link."""
    graph: nx.Graph[int] = nx.Graph(network.to_networkx())
    value, _ = nx.maximum_flow(graph, s, t, flow_func=edmonds_karp)
    nx.minimum_cut(graph, s, t, flow_func=edmonds_karp)
    for _, _, link in graph.edges(data=True):
        link["capacity"] /= 2
        nx.maximum_flow_value(graph, s, t, flow_func=edmonds_karp)
        link["capacity"] *= 2
    return float(value)
