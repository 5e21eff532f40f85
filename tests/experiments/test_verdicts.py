"""The verdicts on the appendices of 2022 and on the road study."""

import networkx as nx
import pytest
from scipy.stats import fisher_exact

import paper_networks
import pori
from experiments import results
from experiments.papers.cases import BENCHMARKS
from experiments.papers.probabilities import ALPHA, Sample, published_sample, verdict
from experiments.studies import roads
from tests.support import EXAMPLES

RECOVERED = dict.fromkeys(BENCHMARKS, "recovered")


def sample_of(network):
    result = pori.isolation(network, "bfs", instances=111_100, seed=1)
    return Sample(dict(zip(network.vertices, result.counts.tolist(), strict=True)), 111_100)


@pytest.mark.parametrize("name", BENCHMARKS)
def test_the_verdict_passes_the_recovered_networks_and_fails_one_rewired_edge(name):
    samples = {other: sample_of(paper_networks.load(other)) for other in BENCHMARKS}
    assert verdict(samples, RECOVERED)[1]
    network = paper_networks.load(name)
    *links, (u, v) = network.links
    other = next(w for w in network.vertices if w not in (u, v, *network.sources))
    rewired = pori.Network([*links, (other, v)], sources=network.sources, failure=0.5)
    assert not verdict(samples | {name: sample_of(rewired)}, RECOVERED)[1]


@pytest.mark.parametrize(("more", "agrees"), [(320, True), (450, False)])
def test_the_verdict_allows_for_all_113_comparisons(more, agrees):
    samples = {name: published_sample(name) for name in BENCHMARKS}
    counts, n = samples["network1"]
    theirs = counts["2"]
    samples["network1"] = Sample({**counts, "2": theirs + more}, n)
    alone = fisher_exact([[theirs + more, n - theirs - more], [theirs, n - theirs]]).pvalue
    assert 4 * alone < ALPHA  # so correcting for network1's four vertices would not be enough
    table, passed = verdict(samples, RECOVERED)
    assert passed == agrees
    assert float(table.records()[0]["adjusted p"]) == pytest.approx(113 * alone, rel=0.05)


def test_appendices_and_a_verdict_that_judges_supplied_files_but_not_fitted_ones(
    experiment, write, rows, undrawn, tmp_path
):
    outcome = experiment("probabilities", "--networks", "network1,kobe", "--budget", 0.05)
    assert outcome.code == 0 and "left out" in outcome.out
    appendix = rows("appendix_a")
    assert list(appendix[0]) == ["network", "vertex", "n100", "n1000", "n10000", "n100000"]
    run = pori.isolation(paper_networks.load("network1"), "bfs", instances=1000, seed=1001)
    assert [float(row["n1000"]) for row in appendix] == [run[row["vertex"]] for row in appendix]
    assert (tmp_path / "results" / "figure_12_kobe.png").exists()
    path = write("".join(f"{k},{k + 1},0.3\n" for k in range(1, 15)))
    outcome = experiment(
        "probabilities", "--networks", "kobe", "--file", f"kobe={path}", "--methods", "bfs"
    )
    assert outcome.code == 1 and "DISAGREES" in outcome.out


def test_the_road_study_on_a_users_file(experiment, rows, monkeypatch, tmp_path):
    monkeypatch.setattr(results, "CHECKOUT", tmp_path)
    outcome = experiment("roads", EXAMPLES / "roads.csv", "--sources", "Plaza,Escuela")
    assert outcome.code == 0 and "published, roughly" in outcome.out
    assert "hospital Plaza lost" in outcome.out and "stand-in" not in outcome.out
    mirador = rows("roads_vertices")[0]
    assert mirador["vertex"] == "Mirador" and float(mirador["exact"]) == pytest.approx(0.4)
    assert len(rows("roads_verdict")) == 10 and not (tmp_path / "docs").exists()


def claims(graph, sources, stronger=0.6, lost=()):
    network = pori.Network(graph.edges, sources=sources, failure=0.4)
    others = {h: network.with_sources(set(sources) - {h}) for h in lost}
    table = roads.claims_table(
        pori.isolation(network, "exact"),
        {"more": pori.isolation(network.with_failure(stronger), "exact")},
        {h: pori.isolation(other, "exact") for h, other in others.items()},
    )
    return [row[1:] for row in table.rows]


def test_the_road_claims_on_one_street_where_the_answers_are_known():
    distance, degree, rises, ranking = claims(nx.path_graph(5), [0])
    assert distance == ("rho 1.00", "holds") and degree == ("rho -0.77", "holds")
    assert rises == ("at 4 of 4 junctions", "holds")
    assert ranking == ("rho 1.00; 4 of the worst 4 stay", "holds")
    assert claims(nx.path_graph(5), [0], stronger=0.2)[2][1] == "does not hold"
    # The mean goes from 2 * 0.4 * 0.64 / 4 to (0.4 + 0.64 + 0.784) / 4.
    *_, sharp, nearby = claims(nx.path_graph(4), [0, 3], lost=[0])
    assert sharp == ("mean 0.13 to 0.46, 3.6 times", "holds") and nearby == ("rho -1.00", "holds")


def test_a_road_claim_can_fail_or_be_untestable():
    assert claims(nx.lollipop_graph(5, 4), [8])[1][1] == "does not hold"
    assert claims(nx.cycle_graph(6), [0])[1][1].startswith("cannot be tested")
