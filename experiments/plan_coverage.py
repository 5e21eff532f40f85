"""How often the 95% intervals of sampled plans and rankings hold the exact value."""

from typing import Any

import networkx as nx
import numpy as np

import pori
from pori.cli.console import progress_bar
from pori.planning import Ranking, add_sources, critical, reinforce
from pori.views.tables import Figure, Table
from pori_shared.network import Network

_INSTANCES, _STEPS, _ROUNDING = 4000, 2, 1e-12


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
                options: dict[str, Any] = {"instances": _INSTANCES, "seed": seed, "workers": 1}
                plans.append(_plans_covered(network, options))
                sampled = critical(network, **options)
                margins.append([x for kind in exact for x in _covered(sampled[kind], exact[kind])])
                progress(seed + 1, seeds)
        by_row = np.mean(margins, axis=0)
        shares = *np.mean(plans, axis=0), by_row.mean(), by_row.min()
        rows.append([name, *(Figure(f"{share:.1%}") for share in shares)])
    headers = ["network", "reinforce", "sources", "rankings", "their worst row"]
    notes = [f"{seeds} seeds of {_INSTANCES:,} instances. The grid is fed from a corner."]
    return Table(headers, rows, "Intervals that hold the exact value", notes)


def _plans_covered(network: Network, options: dict[str, Any]) -> list[bool]:
    links, sites = reinforce(network, _STEPS, **options), add_sources(network, _STEPS, **options)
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
