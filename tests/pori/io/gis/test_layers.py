import gzip
import json
import shutil
import socket
import sys

import pytest
import shapely

from pori import InputError, LimitError, read_network
from pori.io.formats import layers
from tests.pori.io.gis.shapes import METRES, A, B, C, D, noted, places, streets

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
PATH = (("1", "2"), ("2", "3"))


@pytest.mark.parametrize(
    ("name", "driver", "crs"),
    [
        ("a.gpkg", "GPKG", 3857),
        ("a.shp", "ESRI Shapefile", 25832),
        ("a.shp.zip", "ESRI Shapefile", 25832),
        ("a.fgb", "FlatGeobuf", 4326),
        ("a.geojsonl", "GeoJSONSeq", 4326),
        ("a.geojsons", "GeoJSONSeq", 4326),
        ("a.geojson", "GeoJSON", 32632),
        ("a.gdb", "OpenFileGDB", 25832),
        ("a.gml", "GML", 25832),
        ("a.tab", "MapInfo File", 25832),
        ("a.sqlite", "SQLite", 25832),
    ],
)
def test_every_format_gives_the_same_network(tmp_path, name, driver, crs):
    layer = streets(crs=crs, name=["Grünerløkka", "007"], failure=[0.1, 1e-24])
    options = {"SPATIAL_INDEX": "NO"} if driver == "FlatGeobuf" else {}  # which would sort them
    options |= {"encoding": "utf-8"} if driver == "MapInfo File" else {}
    layer.to_file(tmp_path / name, driver=driver, **options)
    before = sorted(tmp_path.rglob("*"))
    network = read_network(tmp_path / name, sources=["@10.7:59.9"])
    assert (network.links, network.sources) == (PATH, ("1",))
    assert network.attributes["name"] == ("Grünerløkka", "007")
    assert network.failure[0] == 0.1
    assert (network.length.tolist(), network.length_unit) == (pytest.approx(METRES, abs=0.1), "m")
    assert sorted(tmp_path.rglob("*")) == before


def test_a_layer_is_known_by_content_packed_or_not(tmp_path, write):
    streets().to_file(tmp_path / "a.gpkg")
    content = (tmp_path / "a.gpkg").read_bytes()
    for path in (write(content, "download"), write(gzip.compress(content), "a.gpkg.gz")):
        assert read_network(path).links == PATH
    streets().to_file(tmp_path / "roads.gdb", driver="OpenFileGDB")
    archive = shutil.make_archive(tmp_path / "export", "zip", tmp_path, "roads.gdb")
    assert read_network(archive).links == PATH
    (folder := tmp_path / "town" / "data").mkdir(parents=True)
    streets().to_file(folder / "roads.shp")
    places(A, id=["Well"]).to_file(folder / "sites.shp")
    archive = shutil.make_archive(tmp_path / "town", "zip", tmp_path, "town")
    for path in (folder, archive):
        assert read_network(path, nodes=f"{path}:sites").links[0] == ("Well", "2")


def test_kml_and_arcgis_json(write):
    marks = "".join(
        f"<Placemark><LineString><coordinates>{x},{y},0 {u},{v},0</coordinates></LineString>"
        "</Placemark>"
        for (x, y), (u, v) in ((A, B), (B, C))
    )
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'
    answer = {
        "geometryType": "esriGeometryPolyline",
        "spatialReference": {"wkid": 4326},
        "fields": [{"name": "n", "type": "esriFieldTypeInteger"}],
        "features": [
            {"attributes": {"n": 1}, "geometry": {"paths": [x]}} for x in ([A, B], [B, C])
        ],
    }
    for path in (write(kml, "a.kml"), write(kml, "a.xml"), write(json.dumps(answer), "a.json")):
        assert read_network(path).length.tolist() == pytest.approx(METRES, abs=0.1)


def test_several_layers_of_lines_are_listed_and_points_serve_as_nodes(tmp_path):
    path = tmp_path / "town.gpkg"
    streets().to_file(path, layer="roads")
    places(A, C, id=["Well", "Mill"], source=[1, 0], pf=[0.0, 0.2]).to_file(path, layer="sites")
    assert read_network(path).links == PATH
    streets([A, D]).to_file(path, layer="rails")
    with pytest.raises(InputError, match=r"'roads', 'rails'.*layer='roads'"):
        read_network(path)
    with pytest.raises(InputError, match="no layer 'canals'"):
        read_network(path, layer="canals")
    for nodes in (path, f"{path}:sites"):
        network = read_network(path, layer="Roads", nodes=nodes, vertex_failure="pf")
        assert (network.links, network.sources) == ((("Well", "2"), ("2", "Mill")), ("Well",))
        assert network.vertex_failure[network.index("Mill")] == 0.2


def test_points_off_the_lines_add_up_at_their_nearest_vertices(tmp_path):
    streets().to_file(tmp_path / "roads.shp")
    houses = places((10.7, 59.9001), (10.7, 59.9002), C, population=[3, 4, 5])
    houses.to_file(tmp_path / "houses.geojson")
    network = read_network(tmp_path / "roads.shp", nodes=tmp_path / "houses.geojson")
    assert network.demand.tolist() == [7, 0, 5]
    assert network.vertex_attributes["population"] == ("7", "", "5")
    assert noted(network, "up to 22.3 m away")


def test_points_place_a_table_and_degrees_in_a_table_are_projected(tmp_path, write):
    places(A, B, crs=25832, id=["a", "b"]).to_file(tmp_path / "nodes.gpkg")
    network = read_network(write("u,v\na,b"), nodes=tmp_path / "nodes.gpkg", sources="@10.72:59.9")
    assert (network.sources, network.crs) == (("b",), "EPSG:25832")
    streets([A, B], u=["a"], v=["b"]).to_file(tmp_path / "roads.gpkg")
    moved = read_network(tmp_path / "roads.gpkg", nodes=write("id,lon,lat\na,10.7,59.9"))
    assert moved.coordinates == pytest.approx(network.coordinates)


def test_a_system_is_named_only_where_the_file_names_none(tmp_path, write):
    path = tmp_path / "roads.shp"
    streets().to_file(path)
    with pytest.raises(InputError, match="says that it is in"):
        read_network(path, crs="EPSG:3857")
    path.with_suffix(".prj").unlink()
    assert read_network(path).length_unit is None
    with pytest.raises(InputError, match="degrees need the file's system"):
        read_network(path, sources="@10.7:59.9")
    network = read_network(path, crs="EPSG:25832", sources="@10.72:59.901")
    assert network.sources == ("2",) and noted(network, "111 m away")
    for crs, words in (("EPSG:4326", "cannot hold"), ("UTM", "does not know")):
        with pytest.raises(InputError, match=words):
            read_network(path, crs=crs)
    for option in ({"crs": "EPSG:4326"}, {"layer": "a"}, {"split": True}):
        with pytest.raises(InputError, match=f"{next(iter(option))}="):
            read_network(write("u,v\na,b"), **option)


def test_degrees_in_a_layer_that_claims_metres_are_noticed(tmp_path):
    streets(crs=4326).set_crs(25832, allow_override=True).to_file(path := tmp_path / "a.gpkg")
    assert noted(read_network(path), "not in degrees", "crs=")
    assert read_network(path, crs="EPSG:4326").length == pytest.approx(METRES, abs=0.1)


def test_lengths_that_a_gis_measured_on_a_stretched_map_are_replaced(tmp_path):
    layer = streets(crs=3857)
    layer.assign(length=layer.length).to_file(tmp_path / "a.gpkg")
    network = read_network(tmp_path / "a.gpkg")
    assert network.length.tolist() == pytest.approx(METRES, abs=0.1) and noted(network, "the map")


def test_empty_shapes_are_skipped_and_parts_share_a_stated_length(tmp_path):
    layer = streets([A, B], [B, C], [C, D], [D, A], crs=4326, length_km=[9, 2.2335, 9, 9])
    both = shapely.MultiLineString([[A, B], [B, C]])
    layer.geometry = [None, both, shapely.LineString(), shapely.box(*A, *C)]
    layer.to_file(tmp_path / "a.gpkg")
    network = read_network(tmp_path / "a.gpkg")
    assert (1000 * network.length).tolist() == pytest.approx(METRES, abs=0.1)
    assert noted(network, "2 features with an empty") and noted(network, "neither line nor point")


def test_directions_and_closures_come_from_fields(tmp_path):
    lines = [A, B], [B, C], [C, D], [D, A]
    fields = {"ONEWAY": ["F", "T", "B", "B"], "status": ["open", "open", "open", "closed"]}
    streets(*lines, **fields).to_file(path := tmp_path / "a.gpkg")
    assert noted(read_network(path), "(2)", "one_way=True")
    network = read_network(path, one_way=True, drop_closed=True)
    assert network.links == (("1", "2"), ("3", "2"), ("3", "4"))
    assert network.one_way.tolist() == [True, True, False]
    assert network.geometry[1][0] == tuple(network.coordinates[2])


def test_a_layer_of_arcs_is_one_way_when_the_user_says_so(tmp_path):
    streets([A, B], [B, A], [C, B]).to_file(path := tmp_path / "a.gpkg")
    assert noted(read_network(path), "without an opposite (1)", "directed=True")
    network = read_network(path, directed=True, one_way=True)
    assert (network.links, network.one_way.tolist()) == ((("1", "2"), ("3", "2")), [False, True])


def test_damaged_large_and_unreadable_layers_are_refused(tmp_path, write, monkeypatch):
    streets().to_file(path := tmp_path / "a.gpkg")
    streets().to_file(tmp_path / "a.shp")
    (tmp_path / "a.shx").unlink()
    places(A).to_file(tmp_path / "points.fgb")
    for file, words in (
        (write(path.read_bytes()[:5000], "cut.gpkg"), "GDAL cannot read"),
        (tmp_path / "a.dbf", r"keep its \.shx"),
        (tmp_path / "points.fgb", "no lines"),
    ):
        with pytest.raises(InputError, match=words):
            read_network(file)
    monkeypatch.setattr(layers, "MOST_SHAPE_BYTES", 50)
    with pytest.raises(LimitError, match="simplify"):
        read_network(path)
    monkeypatch.setattr(layers, "MOST_FEATURES", 1)
    with pytest.raises(LimitError, match="2 features"):
        read_network(path)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r'pip install "\.\[gis\]"'):
        read_network(path)


def virtual(source):
    layer = f'<SrcDataSource relativeToVRT="1">{source}</SrcDataSource><SrcLayer>a</SrcLayer>'
    return f'<OGRVRTDataSource><OGRVRTLayer name="a">{layer}</OGRVRTLayer></OGRVRTDataSource>'


@pytest.fixture
def url(monkeypatch):
    """An address on this machine, to which nothing may connect."""
    for name in ("http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/a.geojson"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_file_that_points_at_a_url_is_refused(tmp_path, write, url):
    streets().to_file(tmp_path / "a.gpkg")
    assert read_network(write(virtual("a.gpkg"), "local.vrt")).links == PATH
    write(virtual(url), "inner.vrt")
    service = f"<OGRWFSDataSource><URL>{url}</URL></OGRWFSDataSource>"
    for content in (virtual(url), virtual(f"/vsicurl/{url}"), virtual("inner.vrt"), service):
        for path in (write(content, "outer.xml"), write(gzip.compress(content.encode()), "a.gz")):
            with pytest.raises(InputError, match=r"only local files|no local file"):
                read_network(path)
    for path in (url, shutil.make_archive(tmp_path / "z", "zip", tmp_path, "inner.vrt")):
        with pytest.raises(InputError, match="only local files"):
            read_network(path)


def test_gdal_fetches_nothing_even_for_a_file_that_gets_past_the_check(write, url, monkeypatch):
    monkeypatch.setattr(layers, "require_local", lambda path, name: None)
    for source in (url, f"/vsicurl/{url}"):
        with pytest.raises(InputError):
            read_network(write(virtual(source).replace('"1"', '"0"'), "a.vrt"))


@pytest.mark.parametrize("ids", [("id,", "1,", "2,"), ("name,", "H,", "K,"), ("", "", "")])
def test_a_table_of_places_goes_by_place_since_junctions_have_no_ids(tmp_path, write, ids):
    streets().to_file(tmp_path / "a.gpkg")
    rows = "{}lon,lat,demand\n{}10.72,59.91,100\n{}10.7,59.9,7".format(*ids)
    network = read_network(tmp_path / "a.gpkg", nodes=write(rows))
    assert network.demand[network.ends.ravel()].tolist() == [7, 0, 0, 100]
    assert network.coordinates[network.ends[0, 0]].tolist() == [*streets().geometry[0].coords[0]]
