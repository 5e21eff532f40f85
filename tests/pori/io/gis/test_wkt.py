import pytest
import shapely

from pori import InputError, read_network
from tests.pori.io.gis.shapes import METRES, A, B, noted, places, streets

FIRST, SECOND = "LINESTRING (10.7 59.9, 10.72 59.9)", "LINESTRING (10.72 59.9, 10.72 59.91)"


@pytest.mark.parametrize(
    "content",
    [
        f'WKT,name\n"{FIRST}",a\n"{SECOND}",b',
        f"Streets of 2024\nname;geom\nz;\na;{FIRST}\nb;MULTI{SECOND.replace('(', '((')})",
        f'geometry\n"{FIRST}"\n"{SECOND.lower()}"',
        f"{FIRST}\n{SECOND}",
        f"id\tthe_geom\n1\tSRID=4326;{FIRST}\n2\tSRID=4326;{SECOND}",
        'id,shape\n1,"LINESTRING Z (10.7 59.9 4,10.72 59.9 5)"\n2,"' + SECOND + '"',
        f'WKT,\n"{FIRST}",\n"{SECOND}",',
    ],
    ids=range(7),
)
def test_lines_without_ends_join_by_their_drawing(write, content):
    network = read_network(write(content))
    assert network.links == (("1", "2"), ("2", "3"))
    assert network.length.tolist() == pytest.approx(METRES, abs=0.1)


def test_what_geopandas_writes_as_a_table_or_a_sheet(tmp_path):
    streets(failure=[0.1, 0.2]).to_csv(tmp_path / "a.csv")
    streets(failure=[0.1, 0.2]).to_wkt().to_excel(tmp_path / "a.xlsx")
    places(A, B, id=["x", "y"]).to_csv(tmp_path / "nodes.csv")
    for name in ("a.csv", "a.xlsx"):
        network = read_network(tmp_path / name, crs="EPSG:25832", nodes=tmp_path / "nodes.csv")
        assert (network.links[0], network.failure.tolist()) == (("x", "y"), [0.1, 0.2])


def test_what_postgis_copies_out(write):
    shapes = shapely.set_srid(streets().geometry.to_numpy(), 25832)
    cells = shapely.to_wkb(shapes, hex=True, include_srid=True)
    network = read_network(write(f"gid,geom\n1,{cells[0]}\n2,{cells[1]}"))
    assert network.length.tolist() == pytest.approx(METRES, abs=0.1)


def test_named_ends_decide_and_the_lines_only_draw(write):
    network = read_network(write(f'u,v,wkt\na,b,"{FIRST}"\nc,d,"{SECOND}"'), sources="@10.7:59.9")
    assert (network.links, network.sources) == ((("a", "b"), ("c", "d")), ("a",))
    assert network.length.tolist() == pytest.approx(METRES, abs=0.1)
    assert noted(read_network(write(f'u,v,wkt\na,b,"{FIRST}"\nc,d,')), "'wkt' is not used")


def test_a_line_that_was_cut_short_is_refused_by_row(write):
    with pytest.raises(InputError, match=r"row 3.*not valid WKT"):
        read_network(write(f'id,wkt\n1,"{FIRST}"\n2,"{SECOND[:-9]}"'))
    with pytest.raises(InputError, match=r"row 2.*not valid WKT"):
        read_network(write(f'id,line\n1,lost\n2,"{SECOND}"'))


@pytest.mark.parametrize("fields", [{}, {"name": ["a", "b"]}, {"u": [1, 2], "v": [2, 3]}])
def test_a_table_takes_the_system_that_gdal_wrote_beside_it(tmp_path, fields):
    streets(crs=3857, **fields).to_file(tmp_path / "a.csv", GEOMETRY="AS_WKT", CREATE_CSVT="YES")
    assert read_network(tmp_path / "a.csv").length == pytest.approx(METRES, abs=0.1)


def test_stretched_lengths_are_replaced_in_a_table_with_ends_too(write):
    layer = streets(crs=3857, u=["a", "b"], v=["b", "c"])
    network = read_network(write(layer.assign(length_m=layer.length).to_csv()), crs=3857)
    assert network.length == pytest.approx(METRES, abs=0.1)


@pytest.mark.parametrize("other", [FIRST, "COMPOUNDCURVE ((0 0, 1 0))"])
def test_a_curve_is_refused_by_name(write, other):
    with pytest.raises(InputError, match="holds a curve"):
        read_network(write(f'WKT,n\n"{other}",a\n"CIRCULARSTRING (0 0, 1 1, 2 0)",b'))


def test_a_null_is_an_empty_geometry(write):
    assert noted(read_network(write(f'WKT,n\n"{FIRST}",a\nNULL,b')), "empty geometry")


def test_ends_that_name_cross_streets_get_a_note(write):
    rows = f'from,to,WKT\n1st,2nd,"{FIRST}"\n%s,"{SECOND}"'
    assert noted(read_network(write(rows % "1st,2nd")), "joined by name")
    assert not noted(read_network(write(rows % "3rd,2nd")), "joined by name")
