"""Queries on a family, against the same questions put to Python's sets."""

import math
import random
import zlib
from collections import Counter, defaultdict
from decimal import Decimal
from itertools import combinations, islice, pairwise, product
from operator import attrgetter
from pathlib import Path

import networkx as nx
import pytest

import pizdd
import pori
from experiments.benchmark.networks import grid
from pizdd.diagrams.nodes import BOTTOM, TOP, NodeTable
from pori import InputError
from pori_shared.compiling import jit
from tests.support import FIGURE_1, random_network

STORED = Path(__file__).parents[1] / "released" / "format_1" / "family.zdd"
FRONTIER = pizdd.Frontier([(1, 2), (1, 3), (2, 3), (2, 4), (3, 4), (4, 5)], vertices=[6])
SUBSETS = [frozenset(x) for k in range(7) for x in combinations(FRONTIER.edges, k)]


@pytest.fixture(params=["interpreted", "compiled"])
def families(request):
    """Pairs of a family and the same as a set: arbitrary ones, from the empty to the full."""
    draw = random.Random(1)
    chosen = [set(draw.sample(SUBSETS, k)) for k in (0, 1, 1, 2, 3, 5, 8, 13, 30, 50, 64)]
    with jit.forced(compiling=request.param == "compiled"):
        yield [(family_of(sets), sets) for sets in [*chosen, {frozenset()}]]


def family_of(sets):
    table = NodeTable()

    def node(level, sets):
        if level == len(FRONTIER.edges):
            return TOP if sets else BOTTOM
        low, high = ([x for x in sets if (FRONTIER.edges[level] in x) == t] for t in (False, True))
        return table.node(level, node(level + 1, low), node(level + 1, high))

    return pizdd.Family(table.extract(node(0, sets)), FRONTIER)


def check(family, sets):
    """The same members, and a diagram that is reduced."""
    assert (set(family), len(family), family.size) == (sets, len(sets), family_of(sets).size)


def test_set_operations(families):
    for (f, a), (g, b) in zip(families, families[5:] + families[:5], strict=True):
        for found, expected in ((f & g, a & b), (f | g, a | b), (f - g, a - b), (f ^ g, a ^ b)):
            check(found, expected)


def test_filters(families):
    for family, sets in families:
        for x in ((1, 2), (4, 3), (4, 5), 1, 3, 6):
            holding = {s for s in sets if any(x in (*edge, edge, edge[::-1]) for edge in s)}
            check(family.including(x), holding)
            check(family.excluding(x), sets - holding)
        for k in (0, 1, 3, 6, 7, 10**30):
            check(family.smaller(k), {s for s in sets if len(s) < k})
            check(family.larger(k), {s for s in sets if len(s) > k})
            check(family.of_size(k), {s for s in sets if len(s) == k})


def test_minimal_maximal_and_supersets(families):
    for family, sets in families:
        check(family.minimal(), {s for s in sets if not any(t < s for t in sets)})
        check(family.maximal(), {s for s in sets if not any(t > s for t in sets)})
        check(family.supersets(), {s for s in SUBSETS if any(t <= s for t in sets)})


def test_order_between_families(families):
    for (f, a), (g, b) in product(families, repeat=2):
        assert (f < g, f <= g, f > g, f >= g, f == g) == (a < b, a <= b, a > b, a >= b, a == b)


def test_subsets_complement_and_blocking(families):
    for family, sets in families:
        check(family.subsets(), {s for s in SUBSETS if any(s <= t for t in sets)})
        check(family.complement(), {SUBSETS[-1] - s for s in sets})
        check(family.blocking(), {s for s in SUBSETS if all(s & t for t in sets)})


def test_join_meet_quotient_and_remainder(families):
    few = [set(x) for x in combinations(SUBSETS[:9], 2)][::5]
    divisors = families[:6] + families[-1:] + [(family_of(sets), sets) for sets in few]
    for (f, a), (g, b) in product(families, divisors):
        quotient = {s for s in SUBSETS if all(not s & t and s | t in a for t in b)}
        check(f.join(g), {s | t for s in a for t in b})
        check(f.meet(g), {s & t for s in a for t in b})
        check(f.quotient(g), quotient)
        check(f.remainder(g), a - {s | t for s in quotient for t in b})


@pytest.mark.parametrize("unit", ["1", "0.1", "1e30"])
def test_weighing(families, unit):
    """Totals that meet a bound are kept, though tenths are rounded and 1e30 is past a float."""

    def scaled(x):
        return x if x is None else x / 10 if unit == "0.1" else x * int(Decimal(unit))

    whole = dict(zip(FRONTIER.edges, (3, -2, 0, 7, 1, 2), strict=True))
    weights = {edge: scaled(x) for edge, x in whole.items()}
    bounds = [(None, None), (3, None), (None, 0), (0, 0), (3, 3), (9, -1), (2, 5), (-3, None)]
    for (family, sets), (most, least) in product(families, bounds):
        totals = range(-9 if least is None else least, 99 if most is None else most + 1)
        found = family.weighing(weights, at_most=scaled(most), at_least=scaled(least))
        check(found, {s for s in sets if sum(map(whole.get, s)) in totals})


def test_weighing_counts_what_a_generating_function_counts():
    weights = {edge: random.Random(edge[0]).randrange(1, 60) for edge in pairwise(range(41))}
    ways = Counter({0: 1})
    for weight in weights.values():
        ways += {total + weight: count for total, count in ways.items()}
    everything = pizdd.power_set(pizdd.Frontier(weights))
    found = everything.weighing(weights, at_most=620.5, at_least=599.5)
    assert found.count() == sum(ways[total] for total in range(600, 621))
    assert everything.weighing(weights, at_most=math.inf, at_least=-math.inf) == everything


def test_the_least_sets_that_block_every_path_are_the_cuts():
    paths = pizdd.paths(grid(5), 1, 25)
    assert paths.blocking().minimal() == pizdd.cuts(paths.frontier, 1, 25)


def test_order_of_weight(families):
    weights = dict(zip(FRONTIER.edges, (3, -2, 0, 7, 3, 1.5), strict=True))
    for family, sets in families:
        for ordered, falling in ((family.lightest, False), (family.heaviest, True)):
            found = list(ordered({edge[::-1]: w for edge, w in weights.items()}))
            totals = [sum(map(weights.get, s)) for s in found]
            assert (set(found), len(found)) == (sets, len(sets))
            assert totals == sorted(totals, reverse=falling)


@pytest.mark.parametrize("chances", [(0.1, 0.5, 0.9, 0.3, 0.7, 0.2), (1, 0.5, 0, 1, 1e-9, 1)])
def test_probability(families, chances):
    p = dict(zip(FRONTIER.edges, chances, strict=True))
    for family, sets in families:
        expected = sum(math.prod(p[e] if e in s else 1 - p[e] for e in p) for s in sets)
        assert family.probability(p) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(5))
def test_supersets_of_paths_give_the_exact_reliability(seed):
    network = random_network(seed, 12, 22)
    frontier = pizdd.frontier_of(network, "given")
    works = dict(zip(frontier.labels, 1 - network.failure, strict=True))
    paths, trees = pizdd.paths(frontier, 0, 11), pizdd.spanning_trees(frontier)
    joined = paths.supersets()
    assert 1 - joined.probability(works) == pytest.approx(pori.isolation(network, "exact")[11])
    for family in (paths, trees):  # a union no longer knows what its sets join
        assert (family | family).supersets() == family.supersets()
        assert family.supersets().minimal() == family


def test_a_corner_is_cut_off_if_the_failed_edges_hold_a_cut():
    corner = pori.isolation(grid(6).with_sources([1]), "exact")[36]
    assert pizdd.cuts(grid(6), 1, 36).supersets().probability(0.5) == pytest.approx(corner, 1e-12)


def test_queries_on_families_too_large_to_list():
    paths = pizdd.paths(pizdd.frontier_of(grid(8), "given"), 1, 64)
    corner = pori.isolation(grid(8).with_sources([1]), "exact")[64]
    assert len(paths.of_size(14)) == len(paths.smaller(16)) == math.comb(14, 7)
    assert paths.supersets().probability(0.5) == pytest.approx(1 - corner, rel=1e-12)
    assert paths == paths.including(28) | paths.excluding(28)
    assert [len(x) for x in islice(paths.heaviest(), 3)] == [62] * 3
    everything = pizdd.power_set(list(pairwise(range(2001))))
    assert everything.of_size(5).count() == math.comb(2000, 5)
    assert everything.probability(0.5) == pytest.approx(1)


def test_a_size_bound_past_memory_is_refused():
    with pytest.raises(pori.LimitError, match="15,000 on 30,000 edges"):
        pizdd.power_set(pizdd.Frontier(pairwise(range(30_001)))).smaller(15_000)


def test_a_seed_draws_what_iteration_gives_at_those_ranks():
    paths, draw = pizdd.paths(grid(4), 1, 16), random.Random(7)
    assert paths.sample(5, seed=7) == [list(paths)[draw.randrange(184)] for _ in range(5)]


def test_vertices_that_are_pairs_and_default_weights():
    paths = pizdd.paths(nx.grid_2d_graph(3, 3), (0, 0), (2, 2))
    assert (len(paths.excluding((1, 1))), len(paths.including(((0, 0), (0, 1))))) == (2, 6)
    cheap = ((0, 2), (0, 1))
    assert cheap[::-1] in next(paths.lightest(defaultdict(lambda: 1, {cheap: 0})))


@pytest.mark.parametrize(
    ("query", "words"),
    [
        (lambda f: f.including("1"), "neither a vertex nor an edge"),
        (lambda f: f.smaller(2.5), "whole number"),
        (lambda f: f.lightest({(1, 2): 1}), "has no weight"),
        (lambda f: f.lightest([1, 2, 3, 4]), "dict by edge"),
        (lambda f: f.heaviest({(1, 2): 1, (2, 1): 2}), "other way round"),
        (lambda f: f.heaviest({(1, 4): 1}), r"no edge \(1, 4\)"),
        (lambda f: f.lightest({(1, 2): math.nan}), "finite"),
        (lambda f: f.lightest(1e308), "finite"),
        (lambda f: f.lightest(10**400), "finite"),
        (lambda f: f.lightest({(9, 9): 1}), "no edge"),
        (lambda f: pizdd.forests(nx.grid_2d_graph(2, 2), (0, 0)), r"such as \[\(0, 0\)\]"),
        (lambda f: pizdd.PathSpec(f.frontier, {1: 1}), r"in a set: \{1\}"),
        (lambda f: pizdd.Frontier(FIGURE_1, "ab"), "a label for each"),
        (lambda f: pizdd.power_set(pizdd.Frontier(FIGURE_1, "aabb")).save("x"), "share labels"),
        (lambda f: f.weighing(1, at_most=math.nan), "at_most must be a finite"),
        (lambda f: f.weighing(1, at_least="3"), "at_least must be a finite"),
        (lambda f: f.join(pizdd.paths(grid(3), 1, 4)), "different edges"),
        (lambda f: f.probability(90), "outside 0 to 1"),
    ],
)
def test_wrong_arguments_are_named_at_once(query, words):
    with pytest.raises(InputError, match=words):
        query(pizdd.paths(FIGURE_1, 1, 4))


def test_whole_weights_are_never_rounded():
    edges = list(pairwise(range(101)))
    weights = {edge: 2**100 + 2**k for k, edge in enumerate(edges)}
    pairs = pizdd.power_set(pizdd.Frontier(edges)).of_size(2)
    expected = sorted(map(sum, combinations(weights.values(), 2)))[:50]
    for found in (pairs.lightest(weights), pairs.heaviest({e: -w for e, w in weights.items()})):
        assert [sum(map(weights.get, s)) for s in islice(found, 50)] == expected


def test_an_edge_may_be_named_by_its_ends_and_a_dropped_loop_may_have_a_weight():
    paths = pizdd.paths([(1, 2), (1, 2), (2, 3), (1, 3), (3, 3)], 1, 3)
    chances = {(1, 2, 0): 0.5, (2, 1, 1): 0.5, (3, 2): 0.5, (1, 3): 0, (3, 3): 0.9}
    assert paths.supersets().probability(chances) == 0.375
    assert (len(paths.including((3, 2))), len(paths.including((3, 3)))) == (2, 0)
    with pytest.raises(InputError, match=r"parallel edges.*\(1, 2, 1\)"):
        paths.excluding((2, 1))


def test_equal_labels_on_other_edges_do_not_mix():
    first, second = (pizdd.Frontier(edges, "ab") for edges in (FIGURE_1[:2], FIGURE_1[2:]))
    with pytest.raises(InputError, match="one frontier"):
        pizdd.matchings(first) | pizdd.matchings(second)


def awkward_family():
    edges = [("é", 1), (1, "1"), ("1", (2.5, None)), (1, "é"), ((2.5, None), frozenset({"é"}))]
    return pizdd.matchings(pizdd.Frontier(edges, vertices=["bare"], one_way=[1, 0, 0, 0, 0]))


def test_saving_and_loading(families, tmp_path):
    for family in [awkward_family(), *(family for family, _ in families)]:
        family.save(tmp_path / "family.zdd")
        again = pizdd.load(tmp_path / "family.zdd")
        facts = attrgetter("edges", "labels", "vertices", "one_way")
        assert not again ^ family and facts(again.frontier) == facts(family.frontier)


def test_a_stored_file_of_format_1_opens():
    """Never regenerate the file."""
    stored = pizdd.load(STORED)
    assert len(stored) == 11 and not stored ^ awkward_family()
    assert stored.frontier.one_way[0] and "bare" in stored.frontier.vertices


def test_every_cut_and_changed_byte_is_refused(write):
    data = STORED.read_bytes()
    for k in range(len(data)):
        for damaged in (data[:k], data[:k] + bytes([data[k] ^ 4]) + data[k + 1 :]):
            with pytest.raises(InputError, match=r"damaged|format 5"):
                pizdd.load(write(damaged, "family.zdd"))


@pytest.mark.parametrize("last_node", [(0, 1, 99), (0, -1, 1), (9, 1, 1), (4, 2, 2), (0, 1, 0)])
def test_a_good_checksum_does_not_excuse_a_bad_node(last_node, write):
    data = STORED.read_bytes()[:-16] + b"".join(
        x.to_bytes(4, "little", signed=True) for x in last_node
    )
    with pytest.raises(InputError, match="not a decision diagram"):
        pizdd.load(write(data + zlib.crc32(data).to_bytes(4, "little"), "family.zdd"))


def test_a_failed_save_keeps_the_old_file(write):
    path = write("old", "family.zdd")
    with pytest.raises(InputError, match="cannot save the name"):
        pizdd.matchings([(object(), 1)]).save(path)
    assert path.read_text() == "old"
    with pytest.raises(InputError, match="cannot read"):
        pizdd.load(path.with_name("missing"))
