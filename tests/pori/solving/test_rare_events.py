"""Choosing `hybrid`, falling back from it, and the relative tolerance."""

import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import pori
from pori import InputError, Network
from pori_shared.intervals import relative_error
from tests.support import enumerated, wider_multigraphs


def clique(failure, **model):
    """Too wide for exact values, with a vertex on two links."""
    links = [*nx.complete_graph(24).edges, (1, "spur"), (2, "spur")]
    return Network(links, sources=[0], failure=failure, **model)


def errors(result):
    return relative_error(result.isolation, result.low, result.high)


@settings(max_examples=40)
@given(wider_multigraphs())
def test_hybrid_is_exact_on_narrow_networks_or_says_that_it_fell_back(network):
    result = pori.isolation(network, "hybrid", seed=1, instances=20_000)
    if result.method == "hybrid":
        assert result.instances is None
        assert result.isolation == pytest.approx(enumerated(network), rel=1e-9, abs=0)
    else:
        assert "fell back to bfs" in result.notes[0]
        assert result.isolation == pytest.approx(enumerated(network), abs=0.02)


def test_auto_turns_to_hybrid_when_sampling_sees_too_little():
    result = pori.isolation(clique(1e-5))
    assert result.method == "hybrid"
    assert "auto chose hybrid" in result.notes[0]
    assert result["spur"] == pytest.approx(1e-10, rel=1e-3, abs=0)
    assert result[5] == pytest.approx(2e-115, rel=0.1, abs=0)  # its 23 links, or the source's
    assert pori.isolation(clique(0.9)).method == "bfs"


@pytest.mark.parametrize("option", [{"seed": 1}, {"instances": 1000}, {"tolerance": 0.01}])
def test_a_released_sampling_option_keeps_bfs_and_is_told_of_hybrid(option):
    result = pori.isolation(clique(1e-5), **option)
    assert (result.method, result.counts.sum()) == ("bfs", 0)
    assert "method='hybrid'" in result.notes[-1]


def test_too_many_one_way_links_fall_back_with_the_reason():
    network = clique(1e-5, one_way=True)
    links = [*network.links, *((v, u) for u, v in network.links)]
    network = Network(links, sources=[0], failure=1e-5, one_way=True)
    result = pori.isolation(network, "hybrid", instances=1000)
    assert result.method == "bfs"
    assert "one-way" in result.notes[0]


@pytest.mark.parametrize("method", ["hybrid", "bfs"])
def test_a_relative_tolerance_is_met_or_its_misses_are_named(method):
    network = clique(0.8)
    met = pori.isolation(
        network, method, relative_tolerance=0.2 if method == "hybrid" else 0.03, seed=1
    )
    assert errors(met).max() <= (0.2 if method == "hybrid" else 0.03)
    assert not any("did not" in note for note in met.notes)
    again = pori.isolation(network, method, instances=met.instances, seed=1)
    assert again.isolation == pytest.approx(met.isolation, rel=1e-12)

    share = 0.02 if method == "hybrid" else 0.1
    cut_short = pori.isolation(network, method, relative_tolerance=share, instances=1000, seed=1)
    assert cut_short.instances == 1000
    assert f"23 vertices did not get within {share:.0%}" in cut_short.notes[-1]
    assert "spur" not in cut_short.notes[-1]


@pytest.mark.parametrize("options", [{"relative_tolerance": 5}, {"relative_tolerance": np.nan}])
def test_a_relative_tolerance_is_a_share(options):
    with pytest.raises(InputError, match="share"):
        pori.isolation(clique(0.1), **options)


@pytest.mark.parametrize("form", ["table", "csv", "markdown", "latex", "json"])
def test_small_values_keep_their_digits(cli, tmp_path, form):
    (tmp_path / "links.csv").write_text("u,v\n" + "a,b\n" * 4 + "b,c\n")
    out = cli(
        *f"run links.csv --sources a --failure 1.5e-6 --method hybrid --format {form}".split()
    ).out
    assert "5.06" in out
    assert "e-24" in out or "10^{-24}" in out
    if form == "json":
        assert json.loads(out)["method"] == "hybrid"


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize("method", ["hybrid", "bfs"])
def test_a_vertex_behind_a_link_that_never_fails_does_not_hold_up_a_tolerance(method, one_way):
    network = clique(0.8)
    pump = np.arange(len(network.ends)) == 0  # from the source to vertex 1
    network = network.with_failure(np.where(pump, 0, 0.8)).with_one_way(pump & one_way)
    result = pori.isolation(network, method, relative_tolerance=0.2, instances=200_000, seed=1)
    assert result.interval(1) == (0, 0)
    assert result.instances < 200_000 and not result.notes
