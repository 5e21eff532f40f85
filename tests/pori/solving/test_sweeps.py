import networkx as nx
import pytest

import pori
from pori import Network
from pori.views.sweep_tables import sweep_table


def test_rare_levels_get_hybrid_and_common_ones_the_counts_of_bfs():
    wide = Network([*nx.complete_graph(24).edges, (1, "spur"), (2, "spur")], sources=[0])
    sweep = pori.hazard.sweep(wide, [1e-6, 1e-5, 0.9])
    assert [result.method for result in sweep.values()] == ["hybrid", "hybrid", "bfs"]
    [seed] = {result.seed for result in sweep.values()}
    assert sweep[1e-5]["spur"] / 1e-10 == pytest.approx(1, rel=0.1)
    assert (sweep[0.9].counts == pori.isolation(wide.with_failure(0.9), seed=seed).counts).all()
    table = sweep_table(sweep)
    assert "hybrid and bfs" in table.title and table.records()[2]["instances"] == 100_000


def test_the_interval_of_the_worst_of_many_ties_covers():
    """The worst leaf's own interval holds its 0.1 in about a quarter of the seeds."""
    star = Network(nx.star_graph(50).edges, sources=[0])
    sweeps = (pori.hazard.sweep(star, [0.1], instances=2000, seed=s, workers=1) for s in range(40))
    rows = [sweep_table(sweep).records()[0] for sweep in sweeps]
    assert sum(row["low"] <= 0.1 <= row["high"] for row in rows) >= 34
    assert max(row["high"] - row["low"] for row in rows) < 0.04


def test_a_rare_level_after_a_common_one_is_resolved_or_says_that_it_was_not():
    wide = Network([*nx.complete_graph(24).edges, (1, "spur"), (2, "spur")], sources=[0])
    sweep = pori.hazard.sweep(wide, [0.9, 1e-5, 0.8])
    assert [result.method for result in sweep.values()] == ["bfs", "hybrid", "bfs"]
    assert len({result.seed for result in sweep.values()}) == 1
    assert sweep[1e-5]["spur"] / 1e-10 == pytest.approx(1, rel=0.1)
    notes = pori.hazard.sweep(wide, [0.9, 1e-5, 1e-6], instances=1000, seed=1).notes
    assert notes[0] == "auto chose bfs: a sampling option was given"
    assert notes[-1].startswith("at level 1e-05 (and likewise at 1e-06): 1,000 instances isolate")
