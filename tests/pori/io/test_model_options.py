"""The wider model, from files: one-way links, failing vertices, valves and closed links."""

from pathlib import Path

import pandas as pd
import pytest

import pori
from pori import InputError, read_network

RING = "u,v,oneway\nA,B,yes\nB,C,no\nC,A,yes\n"
CHAIN = "id,u,v\np1,R,A\np2,A,B\np3,B,C\n"
FORMAT_2 = Path(__file__).parents[2] / "released" / "format_2"


def arcs(network):
    """Each link as `A>B` or `A-B`."""
    flags = [False] * len(network.ends) if network.one_way is None else network.one_way
    links = zip(network.links, flags, strict=True)
    return " ".join(f"{u}{'>' if flag else '-'}{v}" for (u, v), flag in links)


def said(network):
    return "\n".join(network.notes)


def isolations(path, **options):
    return pori.isolation(read_network(path, failure=0.1, **options), "exact").isolation.tolist()


def test_direction_counts_only_when_asked_for(write):
    path = write(RING)
    assert isolations(path, sources="A", one_way=True) == pytest.approx([0, 0.1, 0.19])
    inbound = isolations(path, sources="A", one_way=True, inbound=True)
    assert inbound == pytest.approx([0, 0.19, 0.1])
    plain = read_network(path, inbound=True)
    assert arcs(plain) == "A-B B-C C-A"
    assert "one-way links (2) count as passable both ways; see one_way=True" in said(plain)
    assert "inbound=True changes nothing" in said(plain)


@pytest.mark.parametrize(
    "cells",
    ["yes -1 no", "TRUE reverse FALSE", "1.0 -1.0 0.0", "FT TF B", "F T B", '"[False,True]" -1 '],
)
def test_the_words_for_a_direction(write, cells):
    text = "u,v,One-Way\nA,B,{}\nB,C,{}\nC,D,{}\n".format(*cells.split(" "))
    assert arcs(read_network(write(text), one_way=True)) == "A>B C>B C-D"


def test_an_unknown_direction_stops_only_a_run_that_needs_it(write):
    path = write(RING.replace("no", "north"))
    assert "'north'" in said(read_network(path))
    with pytest.raises(InputError, match="row 3: 'north' in column 'oneway' is no direction"):
        read_network(path, one_way=True)


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("u,v\nA,B\nB,A\nB,C\n", "A-B B>C"),
        ("u,v,oneway\nA,B,yes\nB,A,yes\nB,C,no\nC,D,-1\nD,E,\n", "A-B B-C D>C D>E"),
        ("u,v,oneway\nA,B,-1\nB,A,yes\n", "B>A"),
        ("u,v,oneway,length\nA,B,no,1\nB,A,no,2\n", "A>B B>A"),
    ],
)
def test_a_table_of_arcs(write, text, links):
    assert arcs(read_network(write(text), directed=True, one_way=True)) == links


def test_one_way_says_when_it_has_nothing_to_honour(write):
    assert "no one-way links" in said(read_network(write(CHAIN), one_way=True))


def test_vertices_fail_by_a_column(write):
    path, nodes = write("u,v\nA,B\nB,C\n"), write("id,failure\nA,0.2\nB,50%\n", "n.csv")
    found = isolations(path, sources="A", nodes=nodes, vertex_failure="failure")
    assert found == pytest.approx([0.2, 1 - 0.8 * 0.9 * 0.5, 1 - 0.8 * 0.81 * 0.5])
    unused = read_network(path, nodes=nodes)
    assert unused.vertex_failure is None and "vertex_failure='failure'" in said(unused)
    assert unused.vertex_attributes == {"failure": ("0.2", "50%", "")}


@pytest.mark.parametrize(
    ("given", "values"), [("5%", [0.05, 0.05]), (0.5, [0.5, 0.5]), ({2: 0.3}, [0, 0.3])]
)
def test_vertices_fail_by_number(write, given, values):
    assert read_network(write("1,2\n"), vertex_failure=given).vertex_failure.tolist() == values


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("1.5", "from 0 to 1"),
        ("risk", "no column 'risk'.*'p'"),
        ("p", "n.csv, row 3: the probability"),
        ("reliability", "is a reliability"),
    ],
)
def test_a_vertex_failure_that_does_not_fit(write, given, words):
    nodes = write("id,p,reliability\nR,,1\nA,2,1\n", "n.csv")
    with pytest.raises(InputError, match=words):
        read_network(write(CHAIN), nodes=nodes, vertex_failure=given)


def test_a_population_is_the_demand_and_keeps_its_name(write):
    network = read_network(write("1,2\n"), nodes=write("id,population\n1,3\n2,4\n", "n.csv"))
    assert (network.demand.tolist(), list(network.vertex_attributes)) == ([3, 4], ["population"])


@pytest.mark.parametrize(
    "valves",
    [
        "link,node\np1,R\np3,B\n",
        ",node,link\n0,R,p1\n1,B,p3\n2,B,p3\n",
        "Valve ID;Pipe ID;Junction\nV1;p1;R\nV2;p3;B\n",
        "p1 R\nC-B B\n",
        "from,to,node\nA,R,R\nB,C,B\n",
        [("p1", "R"), (2, "B")],
        pd.DataFrame({"link": ["p1", "p3"], "node": ["R", "B"]}),
    ],
)
def test_a_break_empties_its_segment(write, valves):
    valves = write(valves, "valves.csv") if isinstance(valves, str) else valves
    found = isolations(write(CHAIN), sources="R", valves=valves)
    assert found == pytest.approx([0, 0.19, 0.19, 0.271])


@pytest.mark.parametrize(
    ("valves", "words"),
    [
        ("link,node\np9,R\n", "v.csv, row 2: network.csv has no link 'p9'"),
        ("link,node\np1,R\np1,C\n", "row 3: 'C' is not an end of link p1"),
        ("link,node\np1,Z\n", "row 2: vertex 'Z' is not a vertex"),
        ("link,node\np1,\n", "row 2: the id in column 'node' is empty"),
        ("x,y,z\n1,2,3\n", "needs the header `link,node`"),
    ],
)
def test_valves_that_do_not_fit(write, valves, words):
    with pytest.raises(InputError, match=words):
        read_network(write(CHAIN), valves=write(valves, "v.csv"))


@pytest.mark.parametrize(
    ("header", "passable", "closed"),
    [("Status", "Open", "CLOSED"), ("closed", "", "yes"), ("in_service", "True", "False")],
)
def test_closed_links_of_a_table(write, header, passable, closed):
    path = write(f"id,u,v,{header}\np1,A,B,{passable}\np2,B,C,{closed}\n")
    assert "closed links (1) count" in said(read_network(path))
    network = read_network(
        path,
        drop_closed=True,
        scenario=write("id,failure\np1,0.1\np2,0.2\n", "s.csv"),
        valves=[("p1", "A"), ("p2", "B")],
    )
    assert (arcs(network), network.vertices) == ("A-B", ("A", "B", "C"))
    assert (network.failure.tolist(), len(network.valves)) == ([0.1], 1)


def test_drop_closed_says_when_it_cannot_act(write):
    with pytest.raises(InputError, match="no column `status`"):
        read_network(write(CHAIN), drop_closed=True)


def test_a_stored_scenario_of_format_2_opens_whole():
    network = read_network(FORMAT_2 / "links.csv", scenario=FORMAT_2 / "scenario.txt")
    assert arcs(network) == "Square>Clinic Mill>Square Mill-Clinic"
    assert (network.sources, network.inbound) == (("Clinic",), True)
    assert network.failure.tolist() == [0.3, 0.2, 0.1]
    assert network.vertex_failure.tolist() == [0.05, 0.2, 0]
    assert network.valves.tolist() == [[0, 0], [0, 1], [1, 2], [1, 1], [2, 0]]


def test_options_outrank_a_scenario(write):
    scenario = write("vertex-failure: A=0,5, B=0,25\nvalves: p1=R, p3=B\n", "s.txt")
    stored = read_network(write(CHAIN), scenario=scenario)
    assert (stored.vertex_failure.tolist(), len(stored.valves)) == ([0, 0.5, 0.25, 0], 2)
    given = read_network(write(CHAIN), scenario=scenario, vertex_failure=0, valves=[(0, "A")])
    assert (given.vertex_failure.sum(), given.valves.tolist()) == (0, [[0, 1]])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("format: 3", "upgrade"),
        ("valves: ../valves.csv", "outside its folder"),
        ("valves: p1=R p3=B", "is no pair"),
        ("inbound: yes\ninbound: no", "more than once"),
    ],
)
def test_settings_that_do_not_fit(write, line, words):
    with pytest.raises(InputError, match=words):
        read_network(write(CHAIN), scenario=write(line, "s.txt"))


def test_a_title_that_resembles_a_setting_stays_a_title(write):
    network = read_network(write("Valves: 12\nInbound: morning peak\n" + CHAIN))
    assert (network.valves, network.inbound, len(network.ends)) == (None, False, 3)
