"""Intervals where some links are far safer than others, vertex by vertex against exact values.

The benchmark's part `coverage` does the same with more seeds and networks.
"""

import re
from functools import partial

import numpy as np
import pytest

import pori
from experiments.benchmark.coverage import coverage, uneven
from pizdd.hybrid import design, estimate, solver
from pizdd.hybrid.graph import blocks_of
from pori_shared.intervals import relative_error
from pori_shared.progress import silent

SEEDS, SAMPLES = range(20), 200
WORST = 0.75  # a true share of 0.95 falls below this once in 3,000 tries of 20 seeds
HARD = ["two-valued grid", "valves"]


@pytest.fixture
def no_cut_samples(monkeypatch):
    """As in a network so large that they are too costly."""
    monkeypatch.setattr(design, "_MOST_ROUND_STEPS", 0)


@pytest.mark.parametrize("kind", HARD)
def test_every_vertex_is_covered_by_an_interval_that_says_something(kind):
    found = coverage(uneven(kind), SEEDS, SAMPLES)
    assert found.share.mean() >= 0.93 and found.share.min() >= WORST
    assert found.ratio.min() > 0.6 and found.ratio.max() < 1.7
    assert found.reach.max() < 15


@pytest.mark.usefixtures("no_cut_samples")
@pytest.mark.parametrize("kind", HARD)
def test_a_cut_that_contraction_misses_widens_the_interval(kind):
    found = coverage(uneven(kind), SEEDS, SAMPLES)
    assert found.share.min() >= WORST


@pytest.mark.usefixtures("no_cut_samples")
def test_a_note_names_the_vertices_whose_estimates_may_be_far_too_low(monkeypatch):
    monkeypatch.setattr(solver, "HybridSolver", partial(solver.HybridSolver, exact_seconds=0.0))
    network = uneven("two-valued grid")
    result = pori.isolation(network, "hybrid", instances=SAMPLES, seed=0)
    truth = pori.isolation(network, "exact").isolation
    missed = np.flatnonzero(result.isolation < 0.8 * truth)
    (note,) = result.notes
    named = re.findall(r"\d+", note.partition(":")[2])
    assert "may be far too low" in note
    assert len(missed) and (result.high[missed] >= truth[missed]).all()
    assert str(min(missed, key=lambda row: result.isolation[row] / truth[row])) in named
    even = pori.isolation(network.with_failure(1e-3), "hybrid", instances=SAMPLES, seed=0)
    assert not even.notes


def test_an_outsize_cut_sample_spoils_only_what_contraction_does_not_know(monkeypatch):
    def outsize(arcs, vertices, streams):
        return np.where(streams % 500 == 0, 1e-3, 1e-9), None

    graph, samples = solver.rooted(uneven("triangulation")), 4000
    plan = design.design_for(graph, blocks_of(graph, graph.failure).block_of)
    monkeypatch.setattr(estimate, "cut_samples", outsize)
    estimator = estimate.Estimator(plan, seed=0, workers=1)
    estimator.sample_to(samples, silent)
    count = plan.allotted(samples)[0]
    known = plan.candidates[:count][plan.shown[:count] * samples > 20]
    assert len(known) and relative_error(*estimator.bounds())[known].max() < 1
