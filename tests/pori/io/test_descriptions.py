"""What a network carries for outputs to show: units, street names, the probabilities' origin."""

import pickle

import pandas as pd
import pytest

from pori import Network, read_network
from pori.io.text.links import street_names
from tests.support import EXAMPLES, ROOT

WELL = "[JUNCTIONS]\nJ 0 {demand}\n[RESERVOIRS]\nR 9\n[PIPES]\nP R J 1 1 1\n[OPTIONS]\n{option}\n"


@pytest.mark.parametrize(
    ("demand", "option", "unit"),
    [(5, "Units cmh", "CMH"), (5, "", "GPM"), (5, "Units SI", "LPS"), (0, "Units LPS", None)],
)
def test_a_water_model_gives_its_flow_unit(write, demand, option, unit):
    network = read_network(write(WELL.format(demand=demand, option=option)))
    assert network.demand_unit == unit
    assert pickle.loads(pickle.dumps(network)).demand_unit == unit
    assert Network.from_networkx(network.to_networkx()).demand_unit == unit


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Demand (L/s)", "L/s"), ("population", "people"), ("demand", None), ("Demand (2030)", None)],
)
def test_a_node_table_replaces_the_unit_with_the_demand(write, header, unit):
    model = write(WELL.format(demand=5, option=""))
    network = read_network(model, nodes=write(f"id,{header}\nJ,7\n", "nodes.csv"))
    assert (network.demand.tolist(), network.demand_unit) == ([7, 0], unit)


@pytest.mark.parametrize(
    ("options", "origin"),
    [
        ({}, "column 'pf'"),
        ({"failure": "STORM"}, "column 'storm'"),
        ({"failure": "1.23%"}, None),
        ({"failure": "0.1..0.3", "draw_seed": 4}, "a draw from 0.1..0.3 with seed 4"),
        ({"columns": {"reliability": "storm"}}, "1 minus column 'storm'"),
        ({"scenario": "0.5\n0.6\n"}, "column 'failure' of s.txt"),
        ({"scenario": "u,v,pf\na,b,0.5\n"}, "column 'pf' of s.txt, and elsewhere column 'pf'"),
        (
            {"scenario": "u,v,pf\na,b,0.5\n", "failure": 0.25},
            "column 'pf' of s.txt, and elsewhere 0.25",
        ),
    ],
)
def test_a_network_knows_where_its_probabilities_came_from(write, options, origin):
    if "scenario" in options:
        options = options | {"scenario": write(options["scenario"], "s.txt")}
    network = read_network(write("u,v,pf,storm\na,b,0.1,0.3\nb,c,0.2,0.4\n"), **options)
    assert network.with_sources(["a"]).failure_origin == origin
    assert network.with_failure(0.5).failure_origin is None


def test_an_old_pickle_has_neither():
    stored = ROOT / "tests" / "released" / "pickles" / "0.2.0" / "network.pickle"
    network = pickle.loads(stored.read_bytes())
    assert (network.demand_unit, network.failure_origin, street_names(network)) == (None,) * 3


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({"id": [1, 2], "ST_NAME": ["Route 9", ""]}, ("Route 9", "")),
        ({"name": ["Elm Street", "中山路"]}, ("Elm Street", "中山路")),
        ({"id": [1, 2], "name": ["West 72nd Street", "Elm"]}, ("West 72nd Street", "Elm")),
        ({"osmid": [1, 2], "name": [["Ash", "Elm"], None], "ref": ["", "E6"]}, ("Ash", "E6")),
        ({"other_tags": ['"old_name"=>"X","name"=>"Rue d\'Or"', ""]}, ("Rue d'Or", "")),
        ({"name": ["P-1", "Pipe 2"]}, None),
        ({"id": [1, 2]}, None),
    ],
)
def test_street_names_are_found_and_ids_are_none(columns, names):
    network = Network.from_pandas(pd.DataFrame({"u": [1, 2], "v": [2, 3], **columns}))
    assert street_names(network) == names


def test_an_extract_names_its_streets_and_a_water_model_none():
    town = read_network(EXAMPLES / "harbour.osm")
    assert set(street_names(town)) >= set(town.attributes["name"]) - {""} != set()
    assert street_names(read_network(EXAMPLES / "town.inp")) is None
