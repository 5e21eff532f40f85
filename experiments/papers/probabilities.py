"""Appendices A-I of 2022, by the ZDD route and by BFS, and whether they agree with the paper's.

Both sides are samples. Each vertex gets Fisher's exact test of our count against the paper's, its
four columns pooled. Bonferroni's correction keeps the chance of any false alarm under ALPHA,
however the vertices depend on each other.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.stats import hypergeom

import paper_networks
import pori
from experiments.papers import figures
from experiments.papers.cases import APPENDIX_OF, SIZES_2022, Selection, Variant, failures_of
from experiments.papers.cells import Cells
from experiments.results import Folder
from pori.cli.console import progress_bar
from pori.views.tables import Figure, Table
from pori_shared.arrays import Floats, Ints
from pori_shared.results import Result

_Counts = dict[int, tuple[int, ...]]

ALPHA = 0.01


class Sample(NamedTuple):
    counts: Mapping[str, int]
    instances: int


class FurthestVertex(NamedTuple):
    """A network's vertex that agrees least."""

    vertex: str
    ours: float
    published: float
    p_value: float
    tests: int


def regenerate(selection: Selection, cells: Cells, folder: Folder) -> bool:
    """Returns whether the methods count the same and agree with the paper."""
    sizes = selection.sizes or SIZES_2022
    samples, exact, errors, identical = {}, {}, {}, True
    routes = _routes(selection, cells.settings.budgets.appendix)
    for k, name in enumerate(selection.networks, 1):
        with progress_bar(f"appendix {k} of {len(selection.networks)}, {name}"):
            network = selection.scenario(name, failures_of(name)[0])
            runs = {v: cells.counted(network, v, sizes, limit) for v, limit in routes}
            makers = {n: next(variant for variant in runs if n in runs[variant]) for n in sizes}
            counts = {n: runs[maker][n] for n, maker in makers.items()}
            same = all(run[n] == counts[n] for run in runs.values() for n in run)
            identical &= same
            exact[name] = pori.isolation(network, "exact")
            how = _provenance(makers, [variant for variant in runs if runs[variant]], same)
            for stem, table in _tables(name, selection.status(name), counts, exact[name], how):
                folder.table(stem, table, heading_columns=table.headers.index("vertex"))
            pooled = map(sum, zip(*counts.values(), strict=True))
            by_vertex = dict(zip(map(str, network.vertices), pooled, strict=True))
            samples[name] = Sample(by_vertex, sum(sizes))
            errors[name] = {n: np.array(counts[n]) / n - exact[name].isolation for n in sizes}
    table, agrees = verdict(samples, {name: selection.status(name) for name in samples})
    table.notes.append(_agreement(list(runs), identical))
    folder.table("verdict", table, show=True)
    folder.figure("networks", figures.networks(exact))
    folder.figure("convergence", figures.convergence(errors, exact))
    for name, number in (("kobe", 12), ("hanoi", 13)):
        if name in exact:
            folder.figure(f"figure_{number}_{name}", pori.plot(exact[name], style="layers"))
    return agrees and identical


def _routes(selection: Selection, budget: float) -> list[tuple[Variant, float]]:
    """The variants to run, with their seconds. A column is the first's that can afford it.

    Intersection comes first, as in the paper, and through dd before our own arrays. The last route
    has no budget, so no column is empty.
    """
    tuned = [variant for variant in selection.variants if not variant.method.endswith("-paper")]
    tuned.sort(key=lambda variant: variant.engine != "dd")
    first_engine = replace(selection, engines=selection.engines[:1])
    routes = tuned or first_engine.variants
    return [(v, budget if v.method == "zdd" and v != routes[-1] else math.inf) for v in routes]


def _provenance(makers: dict[int, Variant], ran: list[Variant], same: bool) -> str:
    made = [
        f"{variant} for N = {'; '.join(f'{n:,}' for n in makers if makers[n] == variant)}"
        for variant in dict.fromkeys(makers.values())
    ]
    return f"Made by {' and by '.join(made)}. {_agreement(ran, same)}"


def _agreement(ran: list[Variant], same: bool) -> str:
    if len(ran) == 1:
        return f"Only {ran[0]} ran."
    return f"The counts of {', '.join(map(str, ran))} {'are identical' if same else 'DIFFER'}."


def _tables(
    name: str, status: str, counts: _Counts, exact: Result, how: str
) -> list[tuple[str, Table]]:
    letter, network = APPENDIX_OF[name], exact.network
    published, ours = paper_networks.published_probabilities(name), {}
    for n, column in counts.items():
        ours[n] = {str(v): x / n for v, x in zip(network.vertices, column, strict=True)}
    vertices = list(published[100])
    level = "its own probabilities" if failures_of(name)[0] is None else "failure 0.5"
    title = f"Appendix {letter.upper()}: {name} ({status}) at {level}"
    notes = [how, f"Sources: {', '.join(map(str, network.sources))}."]
    if status in ("fitted", "stand-in"):
        notes.append("This network was fitted to the appendix, so agreement proves nothing.")
    rows = [[name, v, *(Figure(f"{ours[n][v]:.4f}") for n in ours)] for v in vertices]
    appendix = Table(["network", "vertex", *(f"n{n}" for n in ours)], rows, title, notes)
    columns = {}
    for n in ours:
        columns[f"ours, N = {n:,}"] = [ours[n][v] for v in vertices]
        if n in published:
            columns[f"published, N = {n:,}"] = [published[n][v] for v in vertices]
    rows = [
        [
            name,
            status,
            v,
            *(Figure(f"{x[k]:.4f}") for x in columns.values()),
            Figure(f"{exact[v]:.6f}"),
        ]
        for k, v in enumerate(vertices)
    ]
    beside = Table(["network", "our copy", "vertex", *columns, "our exact"], rows, title, notes)
    return [(f"appendix_{letter}", appendix), (f"comparison_{letter}", beside)]


def published_sample(network: str) -> Sample:
    columns = paper_networks.published_probabilities(network)
    counts = {v: sum(round(n * column[v]) for n, column in columns.items()) for v in columns[100]}
    return Sample(counts, sum(columns))


def fisher_p_values(a: Ints, a_instances: int, b: Ints, b_instances: int) -> Floats:
    """For each pair of counts, Fisher's exact test: twice the smaller tail."""
    split = hypergeom(a_instances + b_instances, a + b, a_instances)
    return np.asarray(np.minimum(1, 2 * np.minimum(split.cdf(a), split.sf(a - 1))))


def least_agreement(network: str, ours: Sample) -> FurthestVertex:
    theirs = published_sample(network)
    vertices = list(theirs.counts)
    a, b = (np.array([side.counts[v] for v in vertices]) for side in (ours, theirs))
    p_values = fisher_p_values(a, ours.instances, b, theirs.instances)
    k = int(np.argmin(p_values))
    shares = float(a[k] / ours.instances), float(b[k] / theirs.instances)
    return FurthestVertex(vertices[k], *shares, float(p_values[k]), int(np.count_nonzero(a + b)))


def verdict(samples: Mapping[str, Sample], statuses: Mapping[str, str]) -> tuple[Table, bool]:
    """The table, and whether every network that can be judged agrees."""
    judged = [name for name in samples if statuses[name] in ("recovered", "supplied")]
    findings = {name: least_agreement(name, samples[name]) for name in judged}
    tests = sum(finding.tests for finding in findings.values())
    rows: list[list[object]] = []
    for name in samples:
        if found := findings.get(name):
            adjusted = min(1.0, found.p_value * tests)
            outcome = "agrees" if adjusted >= ALPHA else "DISAGREES"
            numbers = found.ours, found.published, Figure(f"{adjusted:.2g}")
            rows.append([name, statuses[name], outcome, found.vertex, *numbers])
        else:
            rows.append([name, statuses[name], "left out: fitted to the appendix", *[None] * 4])
    headers = [
        "network",
        "our copy",
        "verdict",
        "furthest vertex",
        "ours",
        "published",
        "adjusted p",
    ]
    method = (
        f"Fisher's exact test at each of {tests} vertices, with Bonferroni's correction; "
        f"an adjusted p under {ALPHA} is a disagreement."
    )
    table = Table(headers, rows, "Verdict on the appendices of 2022", [method] if tests else [])
    return table, all(row[2] != "DISAGREES" for row in rows)
