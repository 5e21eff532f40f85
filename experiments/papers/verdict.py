"""Do our counts agree with the 2022 paper's appendices?

Both sides are samples. Each vertex gets Fisher's exact test of our count against the paper's, its
four columns pooled. Bonferroni's correction keeps the chance of any false alarm under ALPHA,
however the vertices depend on each other.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.stats import hypergeom

import paper_networks
from pori.views.tables import Figure, Table
from pori_shared.arrays import Floats, Ints

ALPHA = 0.01


class Sample(NamedTuple):
    counts: Mapping[str, int]
    instances: int


class Finding(NamedTuple):
    """A network's vertex that agrees least."""

    vertex: str
    ours: float
    published: float
    p_value: float
    tests: int


def published_sample(network: str) -> Sample:
    columns = paper_networks.published_probabilities(network)
    counts = {v: sum(round(n * column[v]) for n, column in columns.items()) for v in columns[100]}
    return Sample(counts, sum(columns))


def fisher_p_values(a: Ints, a_instances: int, b: Ints, b_instances: int) -> Floats:
    """For each pair of counts, Fisher's exact test: twice the smaller tail."""
    split = hypergeom(a_instances + b_instances, a + b, a_instances)
    return np.asarray(np.minimum(1, 2 * np.minimum(split.cdf(a), split.sf(a - 1))))


def least_agreement(network: str, ours: Sample) -> Finding:
    theirs = published_sample(network)
    vertices = list(theirs.counts)
    a, b = (np.array([side.counts[v] for v in vertices]) for side in (ours, theirs))
    p_values = fisher_p_values(a, ours.instances, b, theirs.instances)
    k = int(np.argmin(p_values))
    shares = float(a[k] / ours.instances), float(b[k] / theirs.instances)
    return Finding(vertices[k], *shares, float(p_values[k]), int(np.count_nonzero(a + b)))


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
    headers = ["network", "status", "verdict", "furthest vertex", "ours", "published", "adjusted p"]
    method = (
        f"Fisher's exact test at each of {tests} vertices, with Bonferroni's correction; "
        f"an adjusted p under {ALPHA} is a disagreement."
    )
    table = Table(headers, rows, "Verdict on the appendices of 2022", [method] if tests else [])
    return table, all(row[2] != "DISAGREES" for row in rows)
