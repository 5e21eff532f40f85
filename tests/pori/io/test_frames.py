import networkx as nx
import numpy as np
import pandas as pd
import pytest

from pori import InputError, Network, isolation, read_network
from tests.pori.io.gis.shapes import METRES, A, B, C, places, streets
from tests.support import EXAMPLES


def test_frames_read_as_their_files_do():
    files = EXAMPLES / "roads.csv", EXAMPLES / "corners.csv"
    expected = read_network(files[0], nodes=files[1])
    links, nodes = map(pd.read_csv, files)
    for given in (nodes, nodes.set_index(nodes.columns[0]).rename_axis(None), files[1]):
        network = Network.from_pandas(links.convert_dtypes(), given)
        assert dict(isolation(network)) == dict(isolation(expected))
        for name in ("links", "link_ids", "length_unit", "sources"):
            assert getattr(network, name) == getattr(expected, name)
        assert np.array_equal(network.coordinates, expected.coordinates)
    assert links.equals(pd.read_csv(files[0]))


def test_whole_number_ids_stay_numbers_so_that_frames_join():
    links = pd.DataFrame({"From": [1, 2], "To": [2.0, 10.0], "p": np.float32([0.1, 0.2])})
    nodes = pd.DataFrame({"population": [0, 5, 7]}, index=[1, 2, 10])
    result = isolation(Network.from_pandas(links, nodes, sources=[1]))
    assert nodes.join(result.to_pandas().isolation).isolation.tolist() == pytest.approx(
        [0, 0.1, 0.28], abs=1e-15
    )
    assert result.expected_isolated == pytest.approx(0.5 + 7 * 0.28)


def test_columns_and_probabilities_may_be_named_or_given():
    pairs = pd.DataFrame([("a", "b"), ("b", "c")], index=[7, 3])
    failure = pd.Series({3: 0.2, 7: 0.1})
    assert Network.from_pandas(pairs, failure=failure).failure.tolist() == [0.1, 0.2]
    named = pairs.set_axis(["x", "y"], axis=1).assign(oneway=[True, pd.NA])
    network = Network.from_pandas(named, columns={"u": "y", "v": "x"}, one_way=True)
    assert (network.links[0], network.one_way.tolist()) == (("b", "a"), [True, False])


@pytest.mark.parametrize(
    ("links", "words"),
    [
        (pd.DataFrame({"u": ["a", None], "v": ["b", "c"]}), "row 2.*empty"),
        (pd.DataFrame({"u": [1, np.nan], "v": [2, 3]}), "row 2.*empty"),
        (pd.DataFrame({"u": [1], "v": [2], "failure": [np.nan]}), "row 1"),
        (pd.DataFrame({"here": [1], "there": [2]}), "columns="),
        (pd.DataFrame([[1, 2, 3]], columns=["u", "v", "v"]), "two columns"),
        (pd.DataFrame({"u": [], "v": []}), "no links"),
        ([(1, 2)], "must be a DataFrame"),
    ],
    ids=range(7),
)
def test_frames_that_are_refused(links, words):
    with pytest.raises(InputError, match=words):
        Network.from_pandas(links)


def test_a_geodataframe_goes_in_and_comes_out_in_its_own_system():
    lines = streets(crs=3857, failure=[0.1, 0.2]).rename_geometry("shape")
    sites = places(A, C, name=["Well", "Mill"], source=[True, False], beds=[0, 40])
    network = Network.from_pandas(lines, sites)
    assert network.length.tolist() == pytest.approx(METRES, abs=0.1)
    frame = isolation(network).to_geopandas()
    assert (frame.crs, frame.index.name) == (lines.crs, "vertex")
    assert frame.loc["Mill", "isolation"] == pytest.approx(0.28)
    assert frame.loc["Mill", "beds"] == 40
    assert frame.to_crs(4326).get_coordinates().loc["2"].tolist() == pytest.approx(B)


def test_an_adjacency_matrix_is_not_taken_for_a_list_of_links():
    for names in ("abc", range(4)):
        graph = nx.path_graph(names)
        assert Network.from_pandas(nx.to_pandas_adjacency(graph)).links == tuple(graph.edges)


def test_points_place_a_frame_by_its_index_and_a_system_may_be_a_number():
    links, nodes = pd.DataFrame({"u": [0], "v": [1]}), places(A, B, crs=25832)
    network = Network.from_pandas(links, nodes, sources=["@10.72:59.9"])
    assert (network.sources, network.crs) == ((1,), "EPSG:25832")
    bare = streets().set_crs(None, allow_override=True)
    for crs in (25832, nodes.crs):
        assert Network.from_pandas(bare, crs=crs).length == pytest.approx(METRES, abs=0.1)


def test_a_result_is_a_frame_and_shows_as_a_table():
    network = Network([((0, 0), "<b>$x$")], sources=[(0, 0)], failure=1e-24)
    result = isolation(network)
    assert result.to_pandas().isolation.to_dict() == {(0, 0): 0, "<b>$x$": 1e-24}
    page = result._repr_html_()
    assert "<table" in page and "&lt;b&gt;" in page and "1.00e-24" in page
    with pytest.raises(InputError, match="no coordinates"):
        result.to_geopandas()


def test_a_series_follows_its_rows_and_text_has_one_decimal_mark():
    links = pd.DataFrame({"u": [1, 2, 2], "v": [2, 1, 3], "length": "1,200", "width": "0,5"})
    network = Network.from_pandas(
        links,
        pd.Series({2: 5, 3: 7}, name="demand"),
        sources=links.u[0],
        failure=pd.Series([0.1, 0.1, 0.2]),
        directed=True,
    )
    assert (network.failure.tolist(), network.length.tolist()) == ([0.1, 0.2], [1.2, 1.2])
    assert (network.sources, network.demand.tolist()) == ((1,), [0, 5, 7])


def test_a_frame_of_places_goes_by_place():
    hospitals = pd.DataFrame({"lon": [10.72], "lat": [59.91], "source": [True]})
    assert Network.from_pandas(streets(), hospitals).sources == ("3",)


def test_a_series_may_go_by_link_id(write):
    links = pd.DataFrame({"id": list("pqr"), "u": [1, 2, 3], "v": [2, 3, 4], "closed": [0, 1, 0]})
    options = {"failure": pd.Series({"r": 0.3, "q": 0.2, "p": 0.1}), "drop_closed": True}
    assert Network.from_pandas(links, **options).failure.tolist() == [0.1, 0.3]
    assert read_network(write(links.to_csv()), **options).failure.tolist() == [0.1, 0.3]
