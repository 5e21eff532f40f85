"""One-way links, failing vertices and valves, in every method, against enumeration."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings

import pori
from experiments.benchmark.networks import water, water_file
from pori import InputError, LimitError, Network
from pori.solving.options import SAMPLING_METHODS
from pori_shared.compiling.blocks import empty_rows, unpack
from pori_shared.model.exact_form import never_isolated
from pori_shared.model.segments import segments
from pori_shared.sampling.instances import RandomInstances
from pori_shared.topology import supplied
from tests.support import enumerated, isolated_in, wider_multigraphs

LINE = Network([("R", "A"), ("A", "B"), ("B", "C")], sources=["R"], failure=0.1, link_ids="pqr")


def counted_by_the_oracle(network, instances, seed):
    source, m = RandomInstances.of(network, seed), len(network.ends)
    states = empty_rows(1, len(source.failure))
    source.fill(0, states)
    works = unpack(states, instances).T.astype(bool)
    vertices = np.ones((instances, len(network.vertices)), dtype=bool)
    vertices = vertices if network.vertex_failure is None else works[:, m:]
    return isolated_in(network, works[:, :m], vertices).sum(axis=0).tolist()


@settings(max_examples=100)
@given(wider_multigraphs())
def test_every_sampler_counts_what_the_oracle_counts(network):
    expected = counted_by_the_oracle(network, 20, seed=3)
    for method in SAMPLING_METHODS:
        assert pori.isolation(network, method, instances=20, seed=3).counts.tolist() == expected


@settings(max_examples=300)
@given(wider_multigraphs())
def test_exact_values_are_those_of_enumeration(network):
    found, truth = pori.isolation(network, "exact").isolation, enumerated(network)
    assert found == pytest.approx(truth, rel=1e-9, abs=0)
    assert never_isolated(network).tolist() == (truth == 0).tolist()


@given(wider_multigraphs(valves=False))
def test_what_is_supplied_before_anything_fails(network):
    intact = network.with_failure(0).with_vertex_failure(None)
    assert supplied(network).tolist() == (enumerated(intact) == 0).tolist()


def test_a_break_empties_its_whole_segment():
    result = pori.isolation(LINE.with_valves([("p", "R"), ("r", "B")]))
    assert dict(result) == pytest.approx({"R": 0, "A": 0.19, "B": 0.19, "C": 0.271})


def test_a_source_that_can_fail_has_an_interval_and_one_that_cannot_has_none():
    failing = pori.isolation(LINE.with_vertex_failure({"R": 0.2}), instances=1000, seed=1)
    assert 0.15 < failing.interval("R")[0] < failing["R"] < failing.interval("R")[1] < 0.25


def test_vertices_that_never_fail_leave_a_seeds_counts_alone():
    plain, wider = (pori.isolation(x, seed=2) for x in (LINE, LINE.with_vertex_failure(0)))
    assert dict(plain) == dict(wider)


def test_an_executor_serves_the_model():
    network = LINE.with_one_way([1, 0, -1]).with_vertex_failure(0.1).with_valves([("q", "A")])
    with ThreadPoolExecutor(2) as pool:
        remote = pori.isolation(network, instances=5000, seed=1, executor=pool)
    assert dict(remote) == dict(pori.isolation(network, instances=5000, seed=1))
    assert remote["C"] == 1


def test_too_many_segments_with_a_one_way_link_inside_are_sampled():
    links = [(k, k + 1) for k in range(22)]
    valves = [(k, k) for k in range(1, 22, 2)]
    chain = Network(links, sources=[0], failure=0.1, one_way=True, valves=valves)
    with pytest.raises(LimitError, match=r"11 segments.*method='bfs'"):
        pori.isolation(chain, "exact")
    assert pori.isolation(chain).method == "bfs"


@pytest.mark.parametrize("name", ["Net3", "ky4"])
def test_water_networks_stay_exact_with_one_way_pumps(name):
    network = pori.read_network(water_file(name), failure=0.05, one_way=True)
    result = pori.isolation(network)
    sampled = pori.isolation(network, instances=200_000, seed=1)
    assert result.method == "exact" and network.one_way.sum() >= 2
    assert np.abs(result.isolation - sampled.isolation).max() < 0.005  # 4.5 standard errors


def test_segments_are_those_of_wntr():
    wntr = pytest.importorskip("wntr")
    with warnings.catch_warnings(action="ignore"):
        model = wntr.network.WaterNetworkModel(str(water_file("Net3")))
        layer = wntr.network.generate_valve_layer(model, "random", 90, seed=1)
        of_node, of_link, _ = wntr.metrics.valve_segments(model.to_graph(), layer)
    network = water("Net3").with_valves(zip(layer["link"], layer["node"], strict=True))
    ours = segments(network)
    theirs = [*of_node[list(network.vertices)], *of_link[list(network.link_ids)]]
    pairs = set(zip([*ours.of_vertex, *ours.of_link], theirs, strict=True))
    assert len(pairs) == ours.total == len(set(theirs)) > 40


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"one_way": 2}, "True, False or -1"),
        ({"one_way": [True]}, "3 values"),
        ({"vertex_failure": {"Z": 0.1}}, "'Z' is not a vertex"),
        ({"vertex_failure": {"A": 2}}, "vertex A"),
        ({"valves": [("p", "C")]}, "not one of its ends"),
        ({"valves": [("z", "A")]}, "no link's id"),
        ({"valves": ["p"]}, "a link and one of its ends"),
    ],
)
def test_a_wrong_model_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        Network(LINE.links, link_ids="pqr", **options)


def test_turning_and_dropping_links_keeps_their_lines_and_valves():
    lines = [[(0, 0), (9, 9), (0, 0)], [(0, 0), (1, 5), (2, 0)], None]
    links, valves = [(1, 1), (1, 2), (2, 3)], [(0, 1), (2, 3)]
    network = Network(links, geometry=lines, one_way=[1, -1, 0])
    assert network.links == ((2, 1), (2, 3)) and network.one_way.tolist() == [True, False]
    assert network.geometry == (((2, 0), (1, 5), (0, 0)), None)
    valved = Network(links, geometry=lines, one_way=[1, -1, 0], valves=valves)
    assert valved.links == ((1, 1), *network.links)  # a loop's break would shut its segment
    assert valved.geometry[1:] == network.geometry
    assert valved.valves.tolist() == [[0, 0], [2, 2]]
