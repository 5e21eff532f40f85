import numpy as np
import pyproj
import pytest

from pori import InputError
from pori.io.geo import systems
from pori_shared.lines import Lines

WGS84 = pyproj.Geod(ellps="WGS84")


def projected(points, crs):
    move = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    return [move.transform(*point) for point in points]


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        ("EPSG:3857", 10.7, 59.9),  # stretched twofold
        ("EPSG:2227", -122.3, 37.8),  # US survey feet
        ("EPSG:31467", 9.1, 48.8),  # north first, on Bessel's ellipsoid
        ("EPSG:4807", 2.3, 48.8),  # grads from Paris
        ("EPSG:7415", 5.1, 52.1),  # with heights
        ("EPSG:3031", 166.7, -77.8),
        ("EPSG:4326", 179.995, -16.8),
    ],
)
def test_lengths_are_on_the_ground_and_points_come_back(crs, lon, lat):
    short = [(lon, lat), ((lon + 180.01) % 360 - 180, lat), (lon, lat + 0.004)]
    long = [(lon, lat), (lon - 2, lat + 1)]
    lines = Lines.of([projected(short, crs), None, projected(long, crs)])
    expected = [WGS84.line_length(*zip(*short, strict=True)), 0, WGS84.inv(*long[0], *long[1])[2]]
    assert systems.line_lengths(lines, crs) == pytest.approx(expected, rel=3e-5)
    assert systems.to_lon_lat(lines.points, crs) == pytest.approx(np.array(short + long))
    assert systems.from_lon_lat(np.array(long[:1]), crs) == pytest.approx(lines.points[:1])


@pytest.mark.parametrize(
    "crs",
    [
        "urn:ogc:def:crs:EPSG::9000",
        "http://www.opengis.net/def/crs/EPSG/0/4326",
        "urn:ogc:def:crs:OGC:1.3:CRS84",
        "+init=epsg:4326",
        "+proj=longlat +ellps=bessel +towgs84=1,2,3",
        "WGS84",
        "4326",
        "CRS:84",
        "GCS_WGS_1984",
        "EPSG:4258 - ETRS89",
        "http://www.opengis.net/gml/srs/epsg.xml#4326",
        pyproj.CRS(6668).to_wkt("WKT1_ESRI"),
    ],
)
def test_degrees_are_known_by_any_name(crs):
    assert systems.in_degrees(np.array([[10.7, 59.9]]), crs)


@pytest.mark.parametrize("crs", [None, "foo", "EPSG:0", "EPSG:5703"])
def test_without_a_system_there_are_map_units_and_no_longitudes(crs):
    assert systems.line_lengths(Lines.of([[(0, 0), (3, 4)]]), crs).tolist() == [5]
    with pytest.raises(InputError, match="crs="):
        systems.to_lon_lat(np.zeros((1, 2)), crs)


def test_unknown_points_stay_unknown_and_impossible_ones_are_refused():
    assert np.isnan(systems.to_lon_lat(np.full((2, 2), np.nan), "EPSG:3857")).all()
    with pytest.raises(InputError, match="500000:6000000 is nowhere"):
        systems.to_lon_lat(np.array([[5e5, 6e6]]), "EPSG:4326")


def test_a_drawing_is_not_torn_at_longitude_180():
    flat = systems.flattened(np.array([[179.9, 0], [-179.9, 0]]), "EPSG:4326")
    assert flat[1, 0] - flat[0, 0] == pytest.approx(22_239, abs=1)
