"""Reading against WNTR, and ranking every link against one run."""

import warnings
from collections.abc import Callable
from functools import partial

import pori
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, times
from experiments.benchmark.plain_bfs import PlainBfs
from pori.views.tables import Table
from pori_shared.network import Network


def reading(bench: Bench) -> None:
    paths = [networks.water_file("Net3" if bench.quick else "Net6")]
    rows = []
    from wntr.network import WaterNetworkModel

    for path in paths + [path for path in bench.files if path.suffix.lower() == ".inp"]:
        network, ours = pori.read_network(path), bench.best(partial(pori.read_network, path))
        with warnings.catch_warnings(action="ignore"):
            model = WaterNetworkModel(str(path))
            theirs = bench.best(partial(WaterNetworkModel, str(path)))
        sizes = len(network.vertices), len(network.ends)
        bench.agree(f"WNTR on {path.name}", sizes == (model.num_nodes, model.num_links))
        rows.append(
            [path.name, sizes[0], figure(ours), figure(theirs), figure(1e6 * ours / sizes[0])]
        )
        bench.at_least(f"reading over WNTR: {path.name}", theirs / ours, 1)
    headers = ["file", "vertices", "pori (s)", "WNTR (s)", "pori per vertex (µs)"]
    bench.report("reading", Table(headers, rows, "Reading EPANET files"))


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
