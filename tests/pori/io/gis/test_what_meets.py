"""Levels, the layers of a drawing, and sites: which shapes are links, and where they meet."""

import geopandas
import pandas as pd
import pytest
import shapely

from pori import InputError, Network, read_network
from tests.pori.io.gis.shapes import A, B, C, D, feature, geojson, noted, places, streets

MIDDLE, WEST, EAST, SOUTH, NORTH = (10, 50), (9.99, 50), (10.01, 50), (10, 49.99), (10, 50.01)
CROSS = [WEST, MIDDLE], [MIDDLE, EAST], [SOUTH, MIDDLE], [MIDDLE, NORTH]


def crossing(first, second, low, high, **fields):
    levels = {first: [low, low, low, high], second: [low, low, high, low]}
    return streets(*CROSS, **levels, **fields)


def cut_off(network):
    notes = [note for note in network.notes if note.startswith("cut off")]
    return notes[0].count(",") + 1 if notes else 0


@pytest.mark.parametrize(
    "levels",
    [
        ("F_ZLEV", "T_ZLEV", 0, 1),
        ("F_ELEV", "T_ELEV", 0, -1),
        ("F_ELEV", "T_ELEV", 1, 2),
        ("F_ELEV", "T_ELEV", 0, 10),
        ("FromElevation", "ToElevation", 0.0, 2.0),
        ("from_level", "to_level", None, 1),
        ("F_LEVEL", "T_LEVEL", None, 2),
        ("ZLEV_F", "ZLEV_T", "0", "1"),
        ("REF_ZLEVEL", "NREF_ZLEVEL", 0, 1),
        ("NodeLevelF", "NodeLevelT", "M", "Q"),
        ("startGradeSeparation", "endGradeSeparation", 0, 1),
    ],
    ids=str,
)
@pytest.mark.parametrize("options", [{}, {"split": True, "snap": 1}])
def test_ends_on_different_levels_do_not_meet(levels, options):
    network = Network.from_pandas(crossing(*levels), sources=["@9.99:50"], **options)
    assert (len(network.vertices), cut_off(network)) == (6, 3)
    assert noted(network, "different levels")


def test_levels_part_a_vertex_that_links_name(write):
    table = "from,to,F_ZLEV,T_ZLEV\nw,m,0,0\nm,e,0,0\ns,m,0,1\nm,n,1,0\n"
    assert read_network(write(table)).links == (("w", "m"), ("m", "e"), ("s", "m~2"), ("m~2", "n"))


def test_pipes_meet_though_they_enter_a_manhole_at_different_depths():
    network = Network.from_pandas(crossing("from_elev", "to_elev", 2, 7, diameter=300))
    assert len(network.vertices) == 5 and not noted(network, "flyover")


def test_a_sewers_heights_are_no_levels(write):
    table = "from,to,from_elev,to_elev\na,b,9,7\nb,c,6,4\nc,d,3,1\n"
    assert len(read_network(write(table)).vertices) == 4


def with_heights(low, high):
    heights = low, low, high, high
    return [[(*xy, z) for xy in line] for line, z in zip(CROSS, heights, strict=True)]


@pytest.mark.parametrize(
    ("frame", "is_noted"),
    [
        (streets(*CROSS, bridge=["no", "no", "yes", "yes"]), True),
        (streets(*CROSS, tunnel=["T", "T", "F", "F"]), True),
        (streets(*CROSS, other_tags=["", "", '"layer"=>"1"', '"layer"=>"1"']), True),
        (crossing("F_ELEV", "T_ELEV", 101.5, 108.2), True),
        (streets(*with_heights(12, 19)), True),
        (streets(*CROSS, bridge=["no", "no", "no", "yes"]), False),
        (crossing("F_ELEV", "T_ELEV", 101.5, 101.7), False),
        (streets(*with_heights(12, 12.3)), False),
    ],
)
def test_what_only_looks_like_a_flyover_is_joined_with_a_note(write, frame, is_noted):
    for network in (Network.from_pandas(frame), read_network(write(frame.to_json(to_wgs84=True)))):
        assert (len(network.vertices), noted(network, "flyover")) == (5, is_noted)


def dxf(*entities):
    words = ["0", "SECTION", "2", "ENTITIES"]
    for layer, points, *extra in entities:
        words += ["0", "LWPOLYLINE", "8", layer, "90", len(points), *extra]
        words += [word for x, y in points for word in ("10", x, "20", y)]
    return "\n".join(map(str, [*words, "0", "ENDSEC", "0", "EOF", ""]))


DRAWING = dxf(
    ("W-MAIN", [(500, 500), (600, 500)]),
    ("W-SERVICE", [(600, 500), (600, 550)]),
    ("Parcels", [(500, 500), (500, 550), (600, 550)], "70", "1"),
    ("W-MAIN", [(0, 0), (297, 0)], "67", "1"),  # on the paper, not in the model
)


def test_a_drawings_layers_are_chosen_and_the_rest_named(write):
    path = write(DRAWING, "site.dxf")
    with pytest.raises(InputError, match=r"3 CAD layers of lines .*'Parcels'"):
        read_network(path)
    with pytest.raises(InputError, match=r"no layer 'Gas'.*'W-MAIN'"):
        read_network(path, layer="W-MAIN,Gas")
    assert read_network(path, layer="w-main").links == (("1", "2"),)
    for layers in ("W-MAIN, W-SERVICE", ["W-MAIN", "W-SERVICE"]):
        network = read_network(path, layer=layers)
        assert network.links == (("1", "2"), ("2", "3")) and noted(network, "'Parcels' are left")


def test_a_drawing_keeps_its_layers_when_it_is_converted(write, tmp_path):
    geopandas.read_file(write(DRAWING, "site.dxf")).set_crs(25832).to_file(tmp_path / "site.gpkg")
    with pytest.raises(InputError, match="CAD layers"):
        read_network(tmp_path / "site.gpkg")
    assert len(read_network(tmp_path / "site.gpkg", layer="W-SERVICE").links) == 1


def test_layers_in_different_systems_are_joined(tmp_path):
    path = tmp_path / "water.gpkg"
    streets([A, B], pf=0.1).to_file(path, layer="mains")
    streets([B, C], crs=4326, PF=0.2, material="PE").to_file(path, layer="laterals")
    streets([C, D], pf=0.3).to_file(path, layer="abandoned")
    network = read_network(path, layer="mains,laterals")
    assert (network.links, network.failure.tolist()) == ((("1", "2"), ("2", "3")), [0.1, 0.2])
    assert noted(network, "'abandoned' are left out")


ROAD = [feature([A, B], u="a", v="b"), feature([B, C], u="b", v="c"), feature([C, D], u="c", v="d")]
# An L, whose middle is nearest to b while its tip touches c.
SITE = shapely.Polygon([(10.7201, 59.91), (10.73, 59.901), (10.74, 59.9), (10.724, 59.895)])


@pytest.mark.parametrize("shape", [SITE, shapely.MultiPolygon([SITE])], ids=["single", "multi"])
@pytest.mark.parametrize("form", ["own", "geojson", "gpkg", "csv", "frame"])
def test_a_site_drawn_as_a_polygon_stands_for_its_nearest_vertex(write, tmp_path, shape, form):
    sites = geopandas.GeoDataFrame({"source": [1, 1]}, geometry=[shape, shapely.Point(A)], crs=4326)
    path, nodes = write(geojson(*ROAD), "roads.geojson"), tmp_path / f"sites.{form}"
    if form == "own":
        network = read_network(write(geojson(*ROAD, *sites.iterfeatures(drop_id=True))))
    elif form == "frame":
        network = Network.from_pandas(geopandas.read_file(path), sites.to_crs(25832))
    else:
        sites.to_csv(nodes, index=False) if form == "csv" else sites.to_crs(3857).to_file(nodes)
        network = read_network(path, nodes=nodes)
    assert set(network.sources) == {"a", "c"}


@pytest.mark.parametrize(
    "sites",
    [
        geojson(feature(A, "Point", source=1), feature(None, source=1)),
        geojson(feature(A, "Point", source=1), feature([[A, B]], "Polygon", source=1)),
        geojson(feature(A, "Point", source=1), feature([50, 10], "Point", source=1)),
        "name,lon,lat,source\nWell,10.7,59.9,1\nClinic,,,1\n",
        "name,WKT,source\nWell,POINT (10.7 59.9),1\nClinic,,1\n",
    ],
)
def test_a_source_that_cannot_be_placed_stops_the_run(write, sites):
    with pytest.raises(InputError, match=r"is a source|far outside|no place"):
        read_network(write(geojson(*ROAD)), nodes=write(sites, "sites"))


def test_a_source_by_id_needs_no_shape():
    links = pd.DataFrame({"u": ["a", "b"], "v": ["b", "c"]})
    nodes = pd.DataFrame(
        {"id": [*"abc"], "x": [None, 1, 2], "y": [None, 0, 0], "source": [1, 0, 0]}
    )
    assert Network.from_pandas(links, nodes).sources == ("a",)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_a_flyover_stays_one_in_a_result(cli, tmp_path, suffix):
    crossing("F_ZLEV", "T_ZLEV", 0, 1).to_file(tmp_path / "in.gpkg")
    options = "--sources", "@9.99:50", "--failure", 0.1
    assert cli("run", "in.gpkg", *options, "--output", f"out.{suffix}").code == 0
    again = read_network(tmp_path / f"out.{suffix}")
    assert (len(again.vertices), cut_off(again)) == (6, 3)


def test_sources_in_several_layers_are_never_chosen_among_silently(tmp_path):
    path = tmp_path / "town.gpkg"
    streets(u=[*"ab"], v=[*"bc"]).to_file(path, layer="roads")
    places(A, source=[1]).to_file(path, layer="nodes")
    geopandas.GeoDataFrame({"source": [1]}, geometry=[SITE], crs=4326).to_file(path, layer="sites")
    for nodes in (None, path):
        with pytest.raises(InputError, match="nodes,sites"):
            read_network(path, nodes=nodes)
    assert read_network(path, nodes=f"{path}:nodes,sites").sources == ("a", "c")
