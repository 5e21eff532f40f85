"""ShakeMaps and scenarios, from the file to the shaking of each link."""

import gzip
import io
import json
import math
import zipfile

import numpy as np
import pytest

from pori import InputError, Network, hazard
from pori.io.geo.systems import from_lon_lat
from tests.support import EXAMPLES

ROADS = {"fragility": "lognormal", "median": 0.4, "beta": 0.6}
VERSION_3 = {"PGA": "pctg", "PGV": "cms", "MMI": "intensity", "PSA10": "pctg"}
VERSION_4 = {"MMI": "intensity", "PGA": "%g", "PGV": "cm/s", "PSA10": "%g"}


def grid_xml(units, west=-122, event="a", **constants):
    """Three by two nodes a degree apart. PGA is 10 + 8 * east + 20 * north in %g."""
    layers = {"LON": "dd", "LAT": "dd"} | units | dict.fromkeys(constants, "")
    rows = []
    for north in (1, 0):
        for east in (0, 1, 2):
            pga = 10 + 8 * east + 20 * north
            values = {"LON": (west + east + 180) % 360 - 180, "LAT": 37 + north, "MMI": 7}
            values |= {"PGA": pga, "PGV": 2 * pga, "PSA10": 3 * pga} | constants
            rows.append(" ".join(str(values[layer]) for layer in layers))
    fields = [
        f'<grid_field index="{k}" name="{name}" units="{unit}"/>'
        for k, (name, unit) in enumerate(layers.items(), 1)
    ]
    return (
        f'<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="{event}">'
        f'<grid_specification nlon="3" nlat="2"/>{"".join(fields)}<grid_data>\n'
        + "\n".join(rows)
        + "\n</grid_data></shakemap_grid>"
    )


def zipped(**files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"download/{name}.xml", text)
    return data.getvalue()


def road(a=(-121.51, 37.25), b=(-121.49, 37.25), crs="EPSG:4326", **more):
    """By default its midpoint has a PGA of 19 %g on the grid."""
    return Network([("A", "B")], sources=["A"], coordinates={"A": a, "B": b}, crs=crs, **more)


def facts(network, measure="PGA"):
    found = network.hazard.description["measures"][measure]
    return [found[key][0] for key in ("median", "tau", "phi")]


@pytest.mark.parametrize(
    "content",
    [
        grid_xml(VERSION_3),
        grid_xml(VERSION_4),
        grid_xml(dict.fromkeys(VERSION_3, "")),
        grid_xml(VERSION_4).encode("utf-16"),
        gzip.compress(grid_xml(VERSION_4).encode()),
        zipped(grid=grid_xml(VERSION_4), stations="<stations/>"),
    ],
    ids=["3.5", "4", "no units", "utf-16", "gzip", "zip"],
)
def test_each_fragility_takes_its_own_measure_from_any_form_of_grid(content, write):
    network = road(length=1, length_unit="km")
    quake = {"shakemap": write(content, "grid.xml"), "tau": 0, "phi": 0}

    def failure(**model):
        return hazard.shake(network, **quake, **model).failure

    assert failure(**ROADS) == pytest.approx(hazard.lognormal(network, 0.19, 0.4, 0.6))
    assert failure(fragility="hazus") == pytest.approx(hazard.hazus(network, 38))
    assert failure(classes="HWB5") == pytest.approx(hazard.lognormal(network, 0.57, 0.45, 0.6))
    by_pgv = failure(**ROADS | {"median": 50, "measure": "pgv"})
    assert by_pgv == pytest.approx(hazard.lognormal(network, 38, 50, 0.6))


def test_a_link_is_shaken_halfway_along_its_line_wherever_that_lies(write):
    def pga(network, west=-122):
        return facts(hazard.shake(network, **ROADS, shakemap=write(grid_xml(VERSION_4, west))))[0]

    bent = [(-122, 37), (-121.5, 37.25), (-121, 37)]
    assert pga(road(bent[0], bent[2], geometry=[bent])) == pytest.approx(0.19)
    utm = from_lon_lat(np.array([(-121.51, 37.25), (-121.49, 37.25)]), "EPSG:32610")
    assert pga(road(*utm, crs="EPSG:32610")) == pytest.approx(0.19, abs=1e-5)
    assert pga(road(crs=None)) == pytest.approx(0.19)
    assert pga(road((179.9, 37.25), (-179.7, 37.25)), west=179.6) == pytest.approx(0.19)
    assert pga(road((-120, 38), (-120, 38))) == pytest.approx(0.46)


def test_the_scatter_comes_from_the_shakemap_or_else_the_model(write):
    def scatter(content, **options):
        shaken = hazard.shake(road(), **ROADS, shakemap=write(content, "grid.xml"), **options)
        return facts(shaken)[1:]

    grid = grid_xml(VERSION_4)
    parts = grid_xml({}, STDPGA=0.25, GMPE_INTER_STDPGA=0.3, GMPE_INTRA_STDPGA=0.4)
    assert scatter(grid) == [0.348, 0.495]
    assert scatter(grid, tau=0.1) == [0.1, 0.495]
    tau, phi = scatter(grid_xml(VERSION_3, STDPGA=0.3))
    assert (math.hypot(tau, phi), tau / phi) == pytest.approx((0.3, 0.348 / 0.495), rel=1e-5)
    assert scatter(grid, uncertainty=write(parts, "u.xml")) == pytest.approx([0.15, 0.2])
    assert scatter(zipped(grid=grid, uncertainty=parts)) == pytest.approx([0.15, 0.2])
    with pytest.raises(InputError, match="event b"):
        scatter(grid, uncertainty=write(grid_xml({}, event="b", STDPGA=0.3), "u.xml"))


GRID = grid_xml(VERSION_4)


def test_a_recorded_shakemap_without_its_uncertainty_is_warned_of(write):
    def warns(content, **options):
        notes = hazard.shake(road(), **ROADS, shakemap=write(content, "grid.xml"), **options).notes
        return any("uncertainty=" in note for note in notes)

    assert warns(GRID) and warns(grid_xml(VERSION_4, STDPGA=0))
    assert not warns(GRID, uncertainty=write(grid_xml({}, STDPGA=0.3), "u.xml"))
    assert not warns(GRID, tau=0.1, phi=0.2)
    assert not warns(grid_xml(VERSION_3, STDPGA=0.3))
    assert not warns(GRID.replace("event_id=", 'shakemap_event_type="SCENARIO" event_id='))


def test_a_shakemap_gives_any_period_that_it_has(write):
    grid = write(grid_xml(VERSION_4, PSA06=40), "grid.xml")
    assert hazard.shake(road(), **ROADS, measure="SA(0.6)", shakemap=grid).failure == [0.5]
    with pytest.raises(InputError, match=r"no PSA20.*PSA10, PSA06"):
        hazard.shake(road(), **ROADS, measure="SA(2)", shakemap=grid)


@pytest.mark.parametrize(
    ("network", "content", "words"),
    [
        (Network([("A", "B")]), GRID, "no coordinates"),
        (road(b=(math.nan, math.nan)), GRID, "link A - B has no coordinates"),
        (road((5e5, 4e6), (5e5, 4.1e6), None), GRID, "crs="),
        (road((10, 50), (10, 51)), GRID, "outside .*longitude -122 to -120.*check crs="),
        (road((37.2, -121.5), (37.3, -121.5)), GRID, "swapped"),
        (road((37.2, -121.5), (37.3, -121.5), None), GRID, "swapped"),
        (road((37.2, 15), (37.3, 15)), grid_xml(VERSION_4, 14), "outside .*swapped"),
        (road(), GRID[:-40], "cut short"),
        (road(), GRID.replace("-120 37 7 26 52 78\n", ""), "do not fill"),
        (road(), GRID.replace(" 52 78", " 52"), "grid_data"),
        (road(), GRID.replace(" 7 10 ", " 7 nan "), "no valid PGA"),
        (road(), GRID.replace("%g", "gal"), "PGA in 'gal'"),
        (road(), grid_xml({"PGV": ""}), "has no PGA"),
        (road(), grid_xml({}, STDPGA=1), "uncertainty="),
        (road(), "u,v\nA,B", "not a ShakeMap"),
        (road(), zipped(grid=GRID)[:-30], "cannot unpack"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_what_a_shakemap_refuses(network, content, words, write):
    with pytest.raises(InputError, match=words):
        hazard.shake(network, **ROADS, shakemap=write(content, "grid.xml"))


def test_the_record_gives_the_shaking_anywhere_on_the_map(write):
    record = hazard.shake(road(), **ROADS, shakemap=write(GRID)).hazard
    values = record.median_at(np.array([(-121, 37.5), (0, 0)]))
    assert values == pytest.approx([0.28, math.nan], nan_ok=True)
    assert hazard.shake(road(), **ROADS, pga=0.3).hazard.median_at(np.zeros((1, 2))) is None


def test_a_scenario_gives_the_published_medians_and_scatter():
    east = 10 / 111.3195  # 10 km along the equator
    pipe = road((east, 0), (east, 0), length=1, length_unit="km")
    model = {"fragility": "hazus", "classes": "HTU1", "damage_state": "slight"}
    shaken = hazard.shake(pipe, **model, magnitude=7, epicentre="0:0")
    assert facts(shaken, "PGA") == pytest.approx([0.24358, 0.348, 0.495], rel=1e-4)
    assert facts(shaken, "PGV") == pytest.approx([22.419, 0.346, 0.552], rel=1e-4)


def test_a_scenarios_table_of_values_is_close_to_the_model():
    import pygmm

    km, vs30 = np.geomspace(0.5, 200, 40), np.resize([180, 400, 900], 40)
    places = {k: (km[k // 2] / 111.3195, 0) for k in range(80)}
    links = Network(
        np.arange(80).reshape(40, 2).tolist(),
        coordinates=places,
        crs="EPSG:4326",
        attributes={"Vs30": vs30.tolist()},
    )
    quake = {"magnitude": 6, "epicentre": (0, 0), "vs30": "vs30", "mechanism": "reverse"}
    motion = hazard.shake(links, **ROADS, **quake).shaking.shaken[0][0]
    scenarios = [
        pygmm.Scenario(mag=6, dist_jb=r, v_s30=v, mechanism="RS")
        for r, v in zip(km, vs30, strict=True)
    ]
    models = list(map(pygmm.BooreStewartSeyhanAtkinson2014, scenarios))
    assert motion.median == pytest.approx([model.pga for model in models], rel=0.005)
    sigma = np.hypot(motion.tau, motion.phi)
    assert sigma == pytest.approx([model.ln_std_pga for model in models], rel=0.005)


def test_a_scenario_warns_outside_the_models_range_and_refuses_the_absurd(caplog):
    def notes(**options):
        quake = {"magnitude": 6, "epicentre": "-121.4:37.2"} | options
        return " ".join(hazard.shake(road(), **ROADS, **quake).notes)

    assert "outside" not in notes()
    assert "magnitude of 9 is outside" in notes(magnitude=9)
    assert "Vs30 of 100 m/s is outside" in notes(vs30=100)
    assert "km is outside" in notes(epicentre="-117:37")
    assert not caplog.records
    for options, words in [
        ({"epicentre": "37.2:-121.4"}, "swapped"),
        ({"epicentre": "121.4:37.2"}, "km from"),
        ({"epicentre": "here"}, "LON:LAT"),
        ({"vs30": 0.4}, "m/s"),
        ({"magnitude": math.nan}, "from 0 to 10"),
    ]:
        with pytest.raises(InputError, match=words):
            notes(**options)
    with pytest.raises(InputError, match="swapped"):
        hazard.shake(road((15, 38), (15, 38)), **ROADS, magnitude=6, epicentre="38:15")


KM = 1 / 111.3195  # of longitude, on the equator
TRACE = [[0, -0.4], [0, 0.4]]
OUTLINE = [[0, -0.4], [0, 0.4], [10 * KM, 0.4], [10 * KM, -0.4], [0, -0.4]]
CORNERS = ("topLeft", "topRight", "bottomRight", "bottomLeft")
PLANE = "".join(
    f'<{corner} lon="{lon}" lat="{lat}" depth="5"/>'
    for corner, (lon, lat) in zip(CORNERS, OUTLINE, strict=False)
)


def geojson(kind, coordinates, **more):
    hypocentre = {"geometry": {"type": "Point", "coordinates": [20 * KM, 0, 9]}}
    fault = {"geometry": {"type": kind, "coordinates": coordinates}}
    return json.dumps({"type": "FeatureCollection", "features": [hypocentre, fault]} | more)


def nrml(kind, surface):
    return (
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">'
        f"<{kind}Rupture><magnitude>7</magnitude>{surface}</{kind}Rupture></nrml>"
    )


def line_xml(numbers, tag):
    return f"<{tag}><gml:LineString><gml:posList>{numbers}</gml:posList></gml:LineString></{tag}>"


DIPPING = (
    "<simpleFaultGeometry><gml:LineString><gml:posList>0 -0.4 0 0.4</gml:posList></gml:LineString>"
    "<dip>45</dip><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>10</lowerSeismoDepth>"
    "</simpleFaultGeometry>"
)
EDGES = line_xml("0 -0.4 0 0 0.4 0", "faultTopEdge")
EDGES += line_xml(f"{10 * KM} -0.4 9 {10 * KM} 0.4 9", "faultBottomEdge")
MERCATOR = {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}}
LINES = {
    "GeoJSON": geojson("LineString", TRACE),
    "projected": geojson("LineString", [[0, -44000], [0, 44000]], **MERCATOR),
    "upright, as ShakeMap has it": geojson(
        "MultiPolygon", [[[[0, -0.4, 0], [0, 0.4, 0], [0, 0.4, 15], [0, -0.4, 15], [0, -0.4, 0]]]]
    ),
    "WKT": "LINESTRING (0 -0.4, 0 0.4)",
    "table": "lat;lon\n-0,4;0\n0,4;0\n",
    "two segments": "segment,lon,lat\na,0,-0.4\na,0,0.4\nb,0.1,-3\nb,0.1,-2\n",
}
OUTLINES = {
    "GeoJSON": geojson("Polygon", [OUTLINE]),
    "WKT": f"POLYGON (({', '.join(f'{x} {y}' for x, y in OUTLINE)}))",
    "table": "lon,lat\n" + "".join(f"{x},{y}\n" for x, y in OUTLINE),
    "plane": nrml("singlePlane", f"<planarSurface>{PLANE}</planarSurface>"),
    "dipping": nrml("simpleFault", DIPPING),
    "edges": nrml("complexFault", f"<complexFaultGeometry>{EDGES}</complexFaultGeometry>"),
}


def pipes_at(*km):
    """Each is 1 km long, and so far east of longitude 0."""
    places = {2 * k + end: (x * KM, 0) for k, x in enumerate(km) for end in (0, 1)}
    ends = np.reshape(list(places), (-1, 2)).tolist()
    return Network(ends, coordinates=places, crs="EPSG:4326", length=1, length_unit="km")


@pytest.mark.parametrize(
    ("content", "distances"),
    [pytest.param(x, [3, 5, 20], id=f"line, {name}") for name, x in LINES.items()]
    + [pytest.param(x, [3, 0, 10], id=f"outline, {name}") for name, x in OUTLINES.items()],
)
def test_a_fault_shakes_as_a_point_does_at_its_nearest_distance(content, distances, write):
    quake = {"fragility": "hazus", "magnitude": 7, "tau": 0, "phi": 0}
    shaken = hazard.shake(pipes_at(-3, 5, 20), **quake, rupture=write(content, "fault"))
    from_point = hazard.shake(pipes_at(*distances), **quake, epicentre="0:0")
    assert shaken.failure == pytest.approx(from_point.failure, rel=1e-3)
    assert shaken.hazard.description["rupture"] == "fault"


def test_a_pipe_2_km_from_the_fault_breaks_71_times_as_often_as_one_50_km_away(write):
    quake = {"magnitude": 7.5, "rupture": write(LINES["WKT"], "fault.wkt"), "tau": 0, "phi": 0}
    shaken = hazard.shake(pipes_at(2, 50), fragility="hazus", **quake)
    near, far = -np.log1p(-shaken.failure)
    assert round(near / far) == 71
    on_map = shaken.hazard.median_at(np.array([(50 * KM, 0), (-2 * KM, 0.3)]))
    assert on_map == pytest.approx(shaken.hazard.description["measures"]["PGV"]["median"], 1e-3)
    assert "fault.wkt is 1 line," in " ".join(shaken.notes)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"type": "Point", "coordinates": [0, 0]}', "no line or outline"),
        ("lon,lat\n0,0\n", "no line or outline"),
        ("0 -0.4\n0 0.4\n", "a table of lon and lat"),
        (geojson("LineString", [[0], [1]]), "cannot be read"),
        ("LINESTRING (0 0, 1)", "cannot be read"),
        ("<nrml><simpleFaultRupture/><simpleFaultRupture/></nrml>", "holds 2 ruptures"),
        ("LINESTRING (37 -122, 38 -122)", "swapped"),
        ("LINESTRING (500000 4000000, 510000 4000000)", "no longitude and latitude"),
        ("LINESTRING (50 50, 51 51)", "the fault is 7,"),
        (nrml("gridded", "<griddedSurface/>"), "give its outline"),
        (nrml("simpleFault", DIPPING.replace("45", "0")), "cannot be read"),
        (zipped(fault="x"), "give GeoJSON"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 26 else "",
)
def test_what_a_fault_refuses(content, words, write):
    with pytest.raises(InputError, match=words):
        hazard.shake(pipes_at(2), fragility="hazus", magnitude=7, rupture=write(content, "fault"))


def test_the_command_records_the_source_and_sweeps_it(cli):
    line = [EXAMPLES / "town.inp", "--crs", "EPSG:3857", "--fragility", "hazus", "--class", "PST2"]
    line += ["--shakemap", EXAMPLES / "shakemap.xml", "--instances", 600, "--seed", 1]
    run = cli("run", *line, "--format", "json").json
    assert run["hazard"]["file"] == "shakemap.xml"
    assert run["hazard"]["measures"]["PGV"]["correlation_range_km"] == 25.7
    assert "ShakeMap shakemap.xml" in cli("run", *line).out
    sweep = cli("sweep", *line, "--levels", "0,1", "--format", "json").json
    assert [row["mean"] for row in sweep["levels"]] == [0, run["mean"]]
    assert sweep["hazard"] == run["hazard"]
    rows = cli("sweep", *line, "--levels", "1,2", "--losses", "--format", "csv").out.splitlines()
    assert "loss_99" in rows[0] and ["times 2" in row for row in rows[1:]] == [False, True]
    assert "ShakeMap shakemap.xml" in cli("run", *line, "--losses", "--format", "csv").out
