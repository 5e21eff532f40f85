"""Oracles that share no code with the package, and the graphs that tests run on."""

import csv
import random
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from pori_shared.network import Network

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
FILES = ROOT / "tests" / "data" / "files"
FIGURE_1 = [(1, 2), (1, 3), (2, 4), (3, 4)]


def cut_off(network, working):
    """By networkx: for each vertex, whether the working links leave it without a source."""
    graph = nx.Graph(link for link, works in zip(network.links, working, strict=True) if works)
    graph.add_nodes_from(network.vertices)
    reached = set().union(*(nx.node_connected_component(graph, s) for s in network.sources))
    return np.array([vertex not in reached for vertex in network.vertices])


def shut_off_together(network):
    """By networkx: the sets of ("link", k) and ("vertex", row) that one failure takes out."""
    graph = nx.Graph()
    graph.add_nodes_from(("vertex", v) for v in range(len(network.vertices)))
    graph.add_nodes_from(("link", k) for k in range(len(network.ends)))
    if network.valves is not None:
        valves = set(map(tuple, network.valves.tolist()))
        for k, ends in enumerate(network.ends.tolist()):
            graph.add_edges_from((("link", k), ("vertex", v)) for v in ends if (k, v) not in valves)
    return list(nx.connected_components(graph))


def isolated_in(network, links_work, vertices_work):
    """[state, vertex], from the flags [state, link] and [state, vertex], for the whole model."""
    up = {"link": links_work.copy(), "vertex": vertices_work.copy()}
    for segment in shut_off_together(network):
        whole = np.all([up[kind][:, k] for kind, k in segment], axis=0)
        for kind, k in segment:
            up[kind][:, k] = whole
    arcs = []
    for link, (u, v) in enumerate(network.ends.tolist()):
        two_way = network.one_way is None or not network.one_way[link]
        arcs += [(link, u, v)] * (two_way or not network.inbound)
        arcs += [(link, v, u)] * (two_way or network.inbound)
    reached = network.is_source & up["vertex"]
    for _ in network.vertices:
        for link, tail, head in arcs:
            reached[:, head] |= reached[:, tail] & up["link"][:, link] & up["vertex"][:, head]
    return ~reached


def enumerated(network):
    """Each vertex's isolation, summed over every state of the links and the failing vertices."""
    m, n = len(network.ends), len(network.vertices)
    own = np.zeros(n) if network.vertex_failure is None else network.vertex_failure
    failure = np.concatenate((network.require_scenario(), own))
    cases = [(p < 1,) if p in (0, 1) else (False, True) for p in failure]
    works = np.array(list(product(*cases)), dtype=bool)
    chance = np.where(works, 1 - failure, failure).prod(axis=1)
    return chance @ isolated_in(network, works[:, :m], works[:, m:])


def objective(network, changes=()):
    """The expected isolated demand by enumeration, with some links' probabilities changed."""
    failure = network.require_scenario().copy()
    for link, probability in dict(changes).items():
        failure[link] = probability
    return float(network.weights @ enumerated(network.with_failure(failure)))


def reference_values(name):
    with (ROOT / "tests" / "data" / "exact_values" / f"{name}.csv").open() as file:
        return {row["vertex"]: float(row["isolation"]) for row in csv.DictReader(file)}


def random_network(seed, vertices=7, links=10):
    """Connected, with one source, uneven demand and perhaps parallel links."""
    draw = random.Random(seed)
    ends = [(v, draw.randrange(v)) for v in range(1, vertices)]
    ends += [tuple(draw.sample(range(vertices), 2)) for _ in range(links - len(ends))]
    return Network(
        ends,
        vertices=range(vertices),
        sources=[0],
        failure=[draw.uniform(0.05, 0.9) for _ in ends],
        capacity=[draw.uniform(1, 10) for _ in ends],
        demand={v: draw.choice((0, 1, 2, 10)) for v in range(vertices)},
    )


@st.composite
def multigraphs(draw, most_vertices=7, most_links=10):
    """Disconnected parts, parallel links, probabilities 0 and 1, and any number of sources."""
    n = draw(st.integers(1, most_vertices))
    vertex = st.integers(0, n - 1)
    links = draw(st.lists(st.tuples(vertex, vertex), max_size=most_links))
    probability = st.sampled_from([0.0, 1.0, 0.5, 1e-6]) | st.floats(0.01, 0.99)
    return Network(
        links,
        vertices=range(n),
        sources=draw(st.sets(vertex, min_size=1, max_size=2) | st.sets(vertex, min_size=1)),
        failure=[draw(probability) for _ in links],
        demand={v: draw(st.sampled_from([0, 1, 2.5])) for v in range(n)},
    )


@st.composite
def wider_multigraphs(draw, most_vertices=5, most_links=8, valves=True):
    """Those, with any of one-way links, failing vertices, valves and the inbound question."""
    network = draw(multigraphs(most_vertices, most_links))
    if draw(st.integers(0, 3)):
        network = network.with_one_way([draw(st.sampled_from([0, 1, -1])) for _ in network.ends])
    if draw(st.booleans()):
        chance = st.sampled_from([0.0, 0.3, 0.6, 1e-6, 1.0])
        network = network.with_vertex_failure([draw(chance) for _ in network.vertices])
    if valves and draw(st.booleans()):
        places = [(k, v) for k, link in enumerate(network.links) for v in link]
        network = network.with_valves([place for place in places if draw(st.booleans())])
    return network.with_inbound(draw(st.booleans()))
