"""How good the plans are: against the optimum, against simple rules, and in their intervals."""

import random
from collections.abc import Callable, Sequence
from itertools import combinations, permutations
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

import networkx as nx
import numpy as np

import pori
from experiments.benchmark.networks import water
from experiments.results import Folder, Out
from pori.cli.console import progress_bar
from pori.cli.groups import split_list, text_option
from pori.planning import Ranking, add_sources, critical, reinforce
from pori.views.tables import Figure, Table
from pori_shared.checks import whole_number
from pori_shared.network import Network
from pori_shared.topology import supplied

_VERTICES, _LINKS, _BUDGET, _NEW_SOURCES, _BROKEN = 9, 12, 3, 2, 6
_OLD_VALVES, _NEW_VALVES = 8, 2
_WATER_BUDGET, _WATER_SOURCES, _RANDOM_PLANS = 10, 3, 20
_COVERAGE_INSTANCES, _COVERAGE_STEPS, _ROUNDING = 4000, 2, 1e-12


def plans(
    out: Out = Path("results"),
    graphs: Annotated[int, text_option("N", "How many small graphs; 200 by default.")] = 200,
    networks: Annotated[str, text_option("A,B", "Examples from wntr; Net3,ky4.")] = "Net3,ky4",
) -> None:
    """Compare the plans with the optimum, with betweenness and with random picks.

    As many seeds as --graphs then show how often the sampled intervals hold the exact value.

    Example: python -m experiments plans --graphs 5 --networks Net1
    """
    folder, graphs = Folder(out), whole_number(graphs, "--graphs", 1)
    folder.table("plans_optimum", _against_optimum(graphs), show=True)
    folder.table("plans_coverage", coverage(graphs), show=True)
    rows = [row for name in split_list(networks) for row in _against_rules(name)]
    headers = ["network", "plan", "before", "pori", "betweenness", "random"]
    notes = [
        f"Failure 0.05 on every link; exact values; random is the mean of {_RANDOM_PLANS} plans."
    ]
    folder.table("plans_rules", Table(headers, rows, "Expected isolated demand", notes), show=True)


def _small_network(seed: int) -> Network:
    draw = random.Random(seed)
    links = [(v, draw.randrange(v)) for v in range(1, _VERTICES)]
    links += [
        (a, b) for a, b in (draw.sample(range(_VERTICES), 2) for _ in range(_LINKS - len(links)))
    ]
    demand = {v: draw.choice((0, 0, 1, 2, 10)) for v in range(_VERTICES)} | {_VERTICES - 1: 5}
    return Network(
        links, sources=[0], failure=[draw.uniform(0.05, 0.95) for _ in links], demand=demand
    )


def _value(network: Network) -> float:
    return pori.isolation(network, "exact").expected_isolated


def _hardened(network: Network, links: Sequence[int]) -> float:
    failure = network.require_scenario().copy()
    failure[list(links)] = 0
    return _value(network.with_failure(failure))


def _fed(network: Network, vertices: Sequence[Any]) -> float:
    return _value(network.with_sources([*network.sources, *vertices]))


def _waiting(network: Network, order: Sequence[int]) -> float:
    """The demand that is cut off, summed over the repairs."""
    working, total = ~np.isin(np.arange(len(network.ends)), order), 0.0
    for link in order:
        total += float(network.weights[~supplied(network, working)].sum())
        working[link] = True
    return total


def _valve_gains(network: Network, seed: int) -> tuple[float, float]:
    """The plan's and the best. Failures are made rarer, or no segment would ever survive."""
    places = [(k, vertex) for k, link in enumerate(network.links) for vertex in link]
    random.Random(seed).shuffle(places)
    old, free = places[:_OLD_VALVES], places[_OLD_VALVES:]
    network = network.with_failure(network.require_failure() / 10).with_valves(old)
    least = min(_value(network.with_valves([*old, *x])) for x in combinations(free, _NEW_VALVES))
    best = _value(network) - least
    return pori.planning.add_valves(network, _NEW_VALVES).gain, best if best > 1e-12 else 0.0


def _against_optimum(graphs: int) -> Table:
    gaps: dict[str, list[float]] = {}

    def record(name: str, ours: float, best: float) -> None:
        gaps.setdefault(name, []).append(abs(ours - best) / best if best else 0.0)

    with progress_bar("small graphs") as progress:
        for seed in range(graphs):
            network = _small_network(seed)
            before = _value(network)
            best = before - min(_hardened(network, c) for c in combinations(range(_LINKS), _BUDGET))
            record(
                f"reinforce {_BUDGET} links", pori.planning.reinforce(network, _BUDGET).gain, best
            )
            picks: list[int] = []
            for _ in range(_BUDGET):
                picks.append(
                    int(np.argmin([_hardened(network, [*picks, k]) for k in range(_LINKS)]))
                )
            record("the same by plain greedy picks", before - _hardened(network, picks), best)
            sites = combinations(range(1, _VERTICES), _NEW_SOURCES)
            best = before - min(_fed(network, chosen) for chosen in sites)
            record(
                f"add {_NEW_SOURCES} sources",
                pori.planning.add_sources(network, _NEW_SOURCES).gain,
                best,
            )
            broken = random.Random(seed).sample(range(_LINKS), _BROKEN)
            steps = pori.planning.repair(network, broken).steps
            order = [step.link for step in steps if step.link is not None]
            best = min(_waiting(network, other) for other in permutations(broken))
            record(f"repair {_BROKEN} links", _waiting(network, order), best)
            record(f"add {_NEW_VALVES} valves", *_valve_gains(network, seed))
            progress(seed + 1, graphs)
    rows = [
        [name, sum(gap < 1e-9 for gap in found), *(Figure(f"{f(found):.2%}") for f in (fmean, max))]
        for name, found in gaps.items()
    ]
    title = f"The optimum on {graphs} random graphs of {_VERTICES} vertices and {_LINKS} links"
    notes = [
        "A gap is the share of the best gain missed or, for repairs, the extra demand-time lost."
    ]
    return Table(["plan", "optimal", "mean gap", "worst gap"], rows, title, notes)


def _against_rules(name: str) -> list[list[object]]:
    network, draw = water(name), random.Random(0)
    graph, before = network.to_networkx(), _value(network)
    by_edge: dict[Any, float] = nx.edge_betweenness_centrality(graph)
    by_link = {link: x for (_, _, link), x in by_edge.items()}
    by_vertex = nx.betweenness_centrality(graph)
    by_vertex = {v: x for v, x in by_vertex.items() if v not in network.sources}

    def rules(
        judge: Callable[[Network, Any], float], scores: dict[Any, float], k: int
    ) -> list[float]:
        central = sorted(scores, key=lambda item: -scores[item])[:k]
        chance = [judge(network, draw.sample(list(scores), k)) for _ in range(_RANDOM_PLANS)]
        return [judge(network, central), fmean(chance)]

    hardening = pori.planning.reinforce(network, _WATER_BUDGET, method="exact").after
    siting = pori.planning.add_sources(network, _WATER_SOURCES, method="exact").after
    return [
        [
            name,
            f"harden {_WATER_BUDGET} links",
            before,
            hardening,
            *rules(_hardened, by_link, _WATER_BUDGET),
        ],
        [
            name,
            f"add {_WATER_SOURCES} sources",
            before,
            siting,
            *rules(_fed, by_vertex, _WATER_SOURCES),
        ],
    ]


def coverage(seeds: int) -> Table:
    grid = Network(nx.grid_2d_graph(6, 6).edges, sources=[(0, 0)], failure=0.003)
    networks = {
        "kobe": pori.read_network("kobe"),
        "hanoi at 0.001": pori.read_network("hanoi", failure=0.001),
        "network5 at 0.01": pori.read_network("network5", failure=0.01),
        "6 x 6 grid at 0.003": grid,
    }
    rows: list[list[object]] = []
    for name, network in networks.items():
        exact, plans, margins = critical(network, method="exact"), [], []
        with progress_bar(name) as progress:
            for seed in range(seeds):
                options: dict[str, Any] = {
                    "instances": _COVERAGE_INSTANCES,
                    "seed": seed,
                    "workers": 1,
                }
                plans.append(_plans_covered(network, options))
                sampled = critical(network, **options)
                margins.append([x for kind in exact for x in _covered(sampled[kind], exact[kind])])
                progress(seed + 1, seeds)
        by_row = np.mean(margins, axis=0)
        shares = *np.mean(plans, axis=0), by_row.mean(), by_row.min()
        rows.append([name, *(Figure(f"{share:.1%}") for share in shares)])
    headers = ["network", "reinforce", "sources", "rankings", "their worst row"]
    notes = [f"{seeds} seeds of {_COVERAGE_INSTANCES:,} instances. The grid is fed from a corner."]
    return Table(headers, rows, "Intervals that hold the exact value", notes)


def _plans_covered(network: Network, options: dict[str, Any]) -> list[bool]:
    links, sites = (
        reinforce(network, _COVERAGE_STEPS, **options),
        add_sources(network, _COVERAGE_STEPS, **options),
    )
    failure = network.require_failure().copy()
    failure[[step.link for step in links.steps]] = 0
    fed = network.with_sources([*network.sources, *(step.vertex for step in sites.steps)])
    before, *after = (
        pori.isolation(x, "exact").expected_isolated
        for x in (network, network.with_failure(failure), fed)
    )
    intervals = zip((links.gain_interval, sites.gain_interval), after, strict=True)
    return [low - _ROUNDING <= before - x <= high + _ROUNDING for (low, high), x in intervals]


def _covered(sampled: Ranking[Any], exact: Ranking[Any]) -> list[bool]:
    pairs = zip(sorted(sampled.rows), sorted(exact.rows), strict=True)
    return [abs(row.loss - true.loss) <= row.loss_margin + _ROUNDING for row, true in pairs]
