"""Pickles of `Network`, `Result` and `Family` open whole, whichever release wrote them.

Each folder of `pickles/` was written by its release, with what that release said of each object in
`facts.json`. Never regenerate them.
"""

import copy
import importlib
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import pizdd
import pori

FOLDER = Path(__file__).parent / "pickles"
FACTS = {
    f"{path.parent.name}/{name}": facts
    for path in sorted(FOLDER.glob("*/facts.json"))
    for name, facts in json.loads(path.read_text(encoding="utf-8")).items()
}
FAMILIES = [name for name, facts in FACTS.items() if "sample" in facts]
as_stored_and_stored_again = pytest.mark.parametrize("again", [False, True])


def stored(name, again=False):
    found = pickle.loads((FOLDER / f"{name}.pickle").read_bytes())
    return pickle.loads(pickle.dumps(found)) if again else found


def names_in(data):
    names = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            names.add((module, name))
            return super().find_class(module, name)

    Noting(io.BytesIO(data)).load()
    return names


@as_stored_and_stored_again
@pytest.mark.parametrize("name", [name for name in FACTS if name not in FAMILIES])
def test_networks_and_results_give_what_they_gave(name, again):
    found, facts = stored(name, again), FACTS[name]
    network = getattr(found, "network", found)
    assert pori.isolation(network, "bfs", instances=600, seed=2).counts.tolist() == facts["counts"]
    assert network.to_networkx().number_of_edges() == len(network.with_one_way(True).links)
    if "isolation" in facts:
        assert found.to_pandas()["isolation"].tolist() == facts["isolation"]
        assert found.timing.total > 0 and not found.isolation.flags.writeable
        assert "<table" in found._repr_html_()
    if "loss" in facts:
        assert [found.losses.mean, found.losses.quantile(0.9)] == facts["loss"]
    if "summary" in facts:
        hazard = network.hazard
        assert (hazard.summary, hazard.label) == (facts["summary"], facts["label"])
        medians = hazard.median_at(network.coordinates[:2])
        assert medians is facts["medians"] or medians.tolist() == pytest.approx(facts["medians"])


@as_stored_and_stored_again
@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_network_keeps_every_column(release, again):
    network = stored(f"{release}/network", again)
    assert network.links == (("s", "a"), ("a", "b"), ("s", "b"), ("b", (1, 2)))
    assert (network.sources, network.link_ids) == (("s",), ("P1", "P2", "P3", "P4"))
    assert (network.name, network.status, network.notes) == ("village", "made up", ("a note",))
    assert (network.crs, network.length_unit, network.index((1, 2))) == ("EPSG:3857", "m", 3)
    assert dict(network.attributes) == {"material": ("iron", "PVC", None, "iron")}
    assert network.geometry == (((0, 0), (0.5, 0.2), (1, 0)), None, None, ((1, 1), (2, 2)))
    assert network.with_one_way(-1).geometry[3] == ((2, 2), (1, 1))
    np.testing.assert_array_equal(network.length, [100, 200, np.nan, 50])
    assert network.capacity.tolist() == [1, 2, 3, 4] and not network.capacity.flags.writeable
    assert network.coordinates.tolist() == [[0, 0], [1, 0], [1, 1], [2, 2]]
    assert network.demand.tolist() == [0, 2, 3, 0]
    if release == "0.1.0":
        assert (network.one_way, network.inbound, network.vertex_attributes) == (None, False, {})
    else:
        assert (network.one_way.tolist(), network.inbound) == ([True, False, False, False], True)
        assert dict(network.vertex_attributes) == {"kind": ("tank", None, "school", None)}


@as_stored_and_stored_again
@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_keeps_its_members_and_combines_with_new_ones(name, again, tmp_path):
    family, facts = stored(name, again), FACTS[name]
    assert family.count() == facts["count"]
    assert sorted(map(str, family.sample(1, seed=5)[0])) == facts["sample"]
    if name.endswith("directed"):
        assert family == pizdd.directed_paths(family.frontier, 0, 3)
    else:
        assert family == pizdd.paths(nx.grid_2d_graph(3, 3), (0, 0), (2, 2))
        assert family.supersets() == pizdd.connecting(family.frontier, [(0, 0), (2, 2)])
    family.save(tmp_path / "family.zdd")
    assert pizdd.load(tmp_path / "family.zdd") == family


@pytest.mark.parametrize("name", FACTS)
def test_new_pickles_name_only_public_things(name):
    ours = [x for x in names_in(pickle.dumps(stored(name))) if x[0].startswith(("pori", "pi"))]
    packages = ("pori", "pori.hazard", "pizdd")
    public = {(p, name) for p in packages for name in importlib.import_module(p).__all__}
    assert ours and set(ours) <= public


@pytest.mark.parametrize("name", ["0.2.0/network", "0.2.0/exact", "0.2.0/family"])
def test_a_later_version_is_refused_by_name(name):
    found = stored(name)
    state = found.__getstate__()
    with pytest.raises(pori.InputError, match="upgrade relative-isolation"):
        copy.copy(found).__setstate__(state | {"version": state["version"] + 1})


def test_nothing_need_be_imported_first():
    """Modules that are gone are found even if a pickle is the first to ask for them."""
    code = "import pickle, sys\nfor name in sys.argv[1:]: pickle.load(open(name, 'rb'))"
    paths = sorted(map(str, FOLDER.glob("*/*.pickle")))
    subprocess.run([sys.executable, "-c", code, *paths], check=True)
