"""`Family.draw`, and what a notebook shows of a family. Members are read back from the lines."""

import io
from itertools import count

import networkx as nx
import numpy as np
import pytest
from PIL import Image

import pizdd
from experiments.benchmark.networks import grid
from pori import InputError, LimitError, Network

PLACES = {"a": (0, 0), "b": (4, 1), "c": (1, 3), "d": (6, 5)}
LINKS = [("a", "b"), ("a", "c"), ("b", "d"), ("c", "d"), ("b", "c")]
KITE = pizdd.paths(Network(LINKS, coordinates=PLACES), "a", "d")


def thick_lines(axes):
    return axes.collections[1].get_segments()


def shown(figure, places=PLACES):
    name = {place: vertex for vertex, place in places.items()}
    return [
        {frozenset(name[tuple(end)] for end in line) for line in thick_lines(axes)}
        for axes in figure.axes
    ]


def unordered(members):
    return [set(map(frozenset, member)) for member in members]


def test_each_member_has_a_panel_at_the_graphs_coordinates():
    members = list(KITE)
    assert shown(KITE.draw()) == shown(KITE.draw(KITE)) == unordered(members)
    assert shown(KITE.draw(reversed(members))) == unordered(reversed(members))
    for one in (members[0], list(members[0]), [(v, u) for u, v in members[0]]):
        assert shown(KITE.draw(one)) == unordered(members[:1])
    graph = nx.Graph(LINKS)
    nx.set_node_attributes(graph, PLACES, "pos")
    assert shown(pizdd.paths(graph, "a", "d").draw(members)) == unordered(members)


@pytest.mark.parametrize("graph", [grid(4), nx.grid_2d_graph(3, 5)], ids=["numbers", "pairs"])
def test_a_grid_is_drawn_as_a_grid(graph):
    trees = pizdd.spanning_trees(pizdd.frontier_of(graph, "given"))
    (tree,) = trees.sample(1, seed=1)
    (axes,) = trees.draw(tree).axes
    steps = np.sort(abs(np.diff(thick_lines(axes), axis=1)[:, 0]))
    assert np.allclose(steps, [(0, 1)] * len(tree))
    assert np.allclose(
        axes.collections[2].get_offsets() % 1, axes.collections[2].get_offsets()[0] % 1
    )


def test_an_edge_goes_around_a_vertex_that_it_does_not_join():
    in_a_row = Network([(0, 1), (1, 2), (0, 2)], coordinates={k: (k, 0) for k in range(3)})
    (line,) = thick_lines(pizdd.matchings(in_a_row).draw([(0, 2)]).axes[0])
    assert abs(np.interp(1, *line.T)) > 0.1 and line[[0, -1]].tolist() == [[0, 0], [2, 0]]


def test_parallel_edges_are_drawn_apart():
    paths = pizdd.paths([(1, 2), (1, 2)], 1, 2)
    (first,), (second,) = map(thick_lines, paths.draw().axes)
    assert not np.allclose(first, second)


def test_what_is_left_out_or_does_not_belong_is_said():
    assert "not in the family" in KITE.draw([("a", "b")]).axes[0].get_title()
    assert KITE.draw(frozenset()).axes[0].get_title().startswith("0 edges")
    assert KITE.draw([]).get_suptitle() == "no sets" and not (KITE - KITE).draw().axes
    endless = KITE.draw(next(iter(KITE)) for _ in count())
    assert (len(endless.axes), endless.get_suptitle()) == (36, "the first 36 sets")


@pytest.mark.parametrize(
    ("members", "words"),
    [
        (3, "takes a set of edges"),
        ("paths.png", "takes a set of edges"),
        (["a", "b", "d"], "takes a set of edges"),
        ([("a", "d")], r"\('a', 'd'\)"),
        ([[("a", "b")], [("a", "x")]], r"\('a', 'x'\)"),
    ],
)
def test_what_is_no_set_of_edges_is_refused(members, words):
    with pytest.raises(InputError, match=words):
        KITE.draw(members)


def test_a_picture_is_saved_with_its_names_as_text(tmp_path):
    paths = pizdd.paths([("$\\x$", "<b>"), ("<b>", "end")], "$\\x$", "end")
    (axes,) = paths.draw(path=tmp_path / "paths.svg").axes
    assert {text.get_text() for text in axes.texts} == {r"\$\x\$", "<b>", "end"}
    assert "<svg" in (tmp_path / "paths.svg").read_text(encoding="utf-8")
    with pytest.raises(InputError, match=r"\.png"):
        paths.draw(path=tmp_path / "paths.doc")


def test_a_notebook_shows_a_family_within_one_screen():
    families = [KITE, KITE - KITE, pizdd.paths(grid(5), 1, 25)]
    families += [pizdd.power_set(nx.path_graph(n)) for n in (12, 30)]
    for family in families:
        width, height = Image.open(io.BytesIO(family._repr_png_())).size
        assert width <= 1000 and height <= 700, family


def test_a_huge_graph_is_not_drawn():
    family = pizdd.power_set(pizdd.Frontier((k, k + 1) for k in range(20_001)), [])
    assert family._repr_png_() is None
    with pytest.raises(LimitError, match="20,001 edges"):
        family.draw()
