from pori import read_network
from tests.support import FILES


def test_tntp_drops_zones_pairs_arcs_and_finds_its_node_file():
    network = read_network(FILES / "town_net.tntp")
    assert network.links == (("3", "4"), ("4", "5"), ("5", "6"), ("6", "3"))
    assert network.capacity.tolist() == [900, 800, 700, 400]
    assert network.coordinates.tolist() == [[0, 0], [2, 0], [2, 1.5], [0, 1.5]]
    assert all(any(word in note for note in network.notes) for word in ("zones", "one-way"))


def test_osmnx_merges_one_street_but_not_two():
    network = read_network(FILES / "streets.graphml")
    assert network.link_ids == ("Calle Año", "Up", "Down")
    assert (network.length.tolist(), network.length_unit) == ([100, 80.5, 113.5], "m")
    assert (network.geometry[2][1], network.crs) == ((140, 40), "epsg:32651")


def test_yed_groups_are_flattened_and_either_name_gives_a_source():
    network = read_network(FILES / "groups.graphml", sources=["n0", "Café"])
    assert set(network.links) == {("Well", "Mill"), ("Mill", "Café")}
    assert network.sources == ("Well", "Café")
    assert network.coordinates.tolist() == [[15, -15], [115, -15], [115, -115]]


def test_topology_zoo_keeps_parallel_edges_that_share_an_id(write):
    keys = "".join(
        f'<key id="{key}" for="node" attr.name="{key}"/>'
        for key in ("Longitude", "Latitude", "label")
    )
    node = '<node id="0"><data key="Longitude">9</data><data key="Latitude">45</data>'
    edges = '<edge id="e" source="0" target="1"/><edge id="e" source="1" target="0"/>'
    graph = f'{node}<data key="label">Milan</data></node><node id="1"/>{edges}'
    path = write(f'<graphml>{keys}<graph edgedefault="undirected">{graph}</graph></graphml>')
    network = read_network(path, sources=["Milan"])
    assert (len(network.links), network.sources) == (2, ("0",))
    assert network.coordinates[0].tolist() == [9, 45]
