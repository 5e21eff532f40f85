"""Remark 2 of 2022: the time is O(N |S| |V - S| n(D)).

The remark takes for D the largest `zdd` of line 17, which is an intersection. The largest path
diagram of line 16 is the other thing that it could mean, so both are tested.
"""

from typing import NamedTuple

import numpy as np

import paper_networks
import pizdd
from experiments.papers import algorithm1
from experiments.papers.cases import BENCHMARKS, FAILURES, Selection, Variant, failures_of
from experiments.papers.cells import Settings
from experiments.papers.times import PUBLISHED, Times, measured, variants_in
from pori.views.tables import Figure, Table
from pori_shared.compiling.blocks import each_instance
from pori_shared.network import Network

INSTANCES = 100
"""The intersections are those of the cell with this N."""
PATHS = "largest path diagram"
READINGS = ("largest intersection", PATHS)


class Sizes(NamedTuple):
    """The nodes of a network's reduced diagrams, without the terminals."""

    pairs: int
    width: int
    paths: list[int]
    intersection: dict[float | None, int]
    """The largest, at each failure level."""


class Point(NamedTuple):
    instances: int
    product: int
    seconds: float


def diagram_sizes(selection: Selection, name: str, settings: Settings) -> Sizes:
    network = selection.networks[name]
    frontier = pizdd.frontier_of(network, settings.order)
    others = [v for v in network.vertices if v not in network.sources]
    paths = [[pizdd.paths(frontier, s, v) for s in network.sources] for v in others]
    largest = {
        failure: _largest_intersection(selection.scenario(name, failure), paths, settings.seed)
        for failure in failures_of(name)
    }
    sizes = [family.size for by_source in paths for family in by_source]
    return Sizes(len(sizes), frontier.width, sizes, largest)


def _largest_intersection(network: Network, paths: list[list[pizdd.Family]], seed: int) -> int:
    """Among those that Algorithm 2 makes: it stops at the first source that is reached."""
    failure, largest = tuple(network.require_scenario().tolist()), 0
    labels = pizdd.frontier_of(network, "given").labels
    [batch] = algorithm1.batches(failure, seed + INSTANCES, INSTANCES)
    for edge_state in each_instance(*batch):
        alive = [label for label, state in zip(labels, edge_state, strict=True) if state]
        surviving = pizdd.power_set(paths[0][0].frontier, alive)
        for by_source in paths:
            reached = next(filter(None, (family & surviving for family in by_source)), None)
            largest = max(largest, reached.size if reached else 0)
    return largest


def size_table(selection: Selection, sizes: dict[str, Sizes], order: str) -> Table:
    rows = []
    for name, found in sizes.items():
        sources = len(selection.networks[name].sources)
        row = [name, selection.status(name), sources, found.pairs // sources, found.width]
        row += [round(sum(found.paths) / found.pairs), max(found.paths)]
        rows.append([*row, *map(found.intersection.get, (*FAILURES, None))])
    headers = [
        "network",
        "our copy",
        "|S|",
        "|V - S|",
        "frontier width",
        "mean path diagram",
        PATHS,
    ]
    headers += [f"intersection {failure:.2f}" for failure in FAILURES] + ["intersection own"]
    notes = [
        "Nodes of the reduced diagrams, without the terminals. An intersection is the largest "
        f"that Algorithm 2 makes in {INSTANCES} instances at that failure level."
    ]
    return Table(headers, rows, f"The sizes of our diagrams in the edge order {order}", notes)


def points(times: Times, sizes: dict[str, Sizes], reading: str) -> dict[Variant, list[Point]]:
    """The growing part of t2 in each measured cell of zdd-paper, and the published t2."""
    cells = [
        (PUBLISHED, row.network, row.failure, row.instances, row.solving)
        for row in paper_networks.published_times_2022()
        if row.network in sizes and row.network in BENCHMARKS  # our cities are not the authors'
    ] + [
        (case.variant, case.network, case.failure, size, cell.solving.growing)
        for case, series in times.items()
        for size, cell in measured(series).items()
        if case.variant.method == "zdd-paper" and size >= INSTANCES
    ]
    found: dict[Variant, list[Point]] = {v: [] for v in (PUBLISHED, *variants_in(times))}
    for variant, name, failure, size, seconds in cells:
        if reading == PATHS or size == INSTANCES:
            nodes = (
                max(sizes[name].paths) if reading == PATHS else sizes[name].intersection[failure]
            )
            found[variant].append(Point(size, size * sizes[name].pairs * max(nodes, 1), seconds))
    return {variant: cloud for variant, cloud in found.items() if cloud}


def at_one_size(by_variant: dict[Variant, list[Point]]) -> dict[Variant, list[Point]]:
    """The fair test of n(D), since any product with N in it would fit across several N."""
    chosen = {v: [p for p in cloud if p.instances == INSTANCES] for v, cloud in by_variant.items()}
    return {variant: cloud for variant, cloud in chosen.items() if cloud}


def fit_table(clouds: dict[str, dict[Variant, list[Point]]]) -> Table:
    rows = []
    for reading, by_variant in clouds.items():
        for variant, cloud in at_one_size(by_variant).items():
            if len({point.product for point in cloud}) > 1:
                rows.append([reading, *variant, len(cloud), *_fit(cloud)])
    headers = ["n(D)", "ran", "engine", "cells", "lowest ns", "highest ns", "spread", "slope", "r"]
    notes = [
        "ns is t2 over the product, and the spread is the highest over the lowest. The slope and "
        "the correlation r are of log time on log product; proportional times give 1 for all "
        "three. Our t2 is without its preparation. The published times of networks 1-6 are set "
        "against our diagrams, since the paper gives neither sizes nor an edge order."
    ]
    return Table(headers, rows, f"Time against N |S| |V - S| n(D) at N = {INSTANCES}", notes)


def _fit(cloud: list[Point]) -> list[Figure]:
    _, products, seconds = np.array(cloud).T
    each, logs = 1e9 * seconds / products, (np.log(products), np.log(seconds))
    return [
        *(Figure(f"{x:,.1f}") for x in (each.min(), each.max(), each.max() / each.min())),
        *(Figure(f"{x:.2f}") for x in (np.polyfit(*logs, 1)[0], np.corrcoef(*logs)[0, 1])),
    ]
