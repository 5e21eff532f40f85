"""OpenQuake's fields: their sites, events and realizations, the ground, and figures for a year."""

import io
import math
import zipfile

import numpy as np
import pytest
from scipy import stats

import pori
from pori import InputError, hazard
from pori_shared.annual import Catalogue
from tests.pori.hazard.test_sources import ROADS, road
from tests.support import EXAMPLES

SITES = (
    "#,,\"generated_by='x', checksum=1\"\ncustom_site_id,lon,lat\n9e1,-121.5,37.25\n0a,-121,37\n"
)
FIELDS = "#,,,x\nevent_id,gmv_PGA,gmv_PGV,custom_site_id\n0,0.4,30,9e1\n0,0.9,70,0a\n1,0.2,9,0a\n"


def with_fields(write, fields=FIELDS, sites=SITES, network=None, **model):
    files = {"fields": write(fields, "gmf.csv"), "sites": write(sites, "mesh.csv")}
    return hazard.shake(network or road(), **files, **ROADS | model)


@pytest.mark.parametrize(
    "changed",
    [
        str,
        lambda text: text.replace("custom_", "").replace("9e1", "0").replace("0a", "1"),
        lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n\r\n"),
        lambda text: text.replace("_", " ").title(),
    ],
    ids=["as exported", "older", "saved by a spreadsheet", "headed in words"],
)
def test_a_link_takes_its_nearest_site_and_a_missing_row_is_no_shaking(changed, write):
    network = with_fields(write, changed(FIELDS), changed(SITES))
    assert network.failure == pytest.approx([0.25])  # a half in one of two events
    assert network.hazard.median_at(np.array([(-121.5, 37.3)])) == pytest.approx([0.4])
    assert "no row for 1 of its 4 pairs" in " ".join(network.notes)
    result = pori.isolation(network, instances=20_000, seed=1)
    assert result["B"] == pytest.approx(0.25, abs=0.01) and "2 events" in " ".join(result.notes)


@pytest.mark.parametrize(
    "fields",
    [
        "#,,x\nsite_id,event_id,gmv_PGA\n0,0,4.00000E-01\n1,1,1.0E-01\n",
        "eid,sid,gmv_PGA\n4578435137536,0,4.000000E-01\n4582730104832,1,1.0E-01\n",
        "rlzi,sid,eid,gmv_PGA\n0,0,0,0.4\n0,1,0,0.1\n1,1,0,0.1\n",
    ],
    ids=["site first", "ids that hold the rupture", "ids used in each realisation"],
)
def test_the_layouts_of_earlier_versions(fields, write):
    network = with_fields(write, fields, "site_id,lon,lat\n0,-121.5,37.25\n1,-121,37\n")
    assert network.failure == pytest.approx([0.25])
    assert "event ids" not in " ".join(network.notes)


def test_a_gap_in_the_event_ids_is_named(write):
    notes = with_fields(write, FIELDS.replace("\n1,", "\n4,")).notes
    assert "3 of the event ids from 0 to 4 have none" in " ".join(notes)


def test_a_relative_tolerance_stops_once_every_event_has_counted(write):
    result = pori.isolation(with_fields(write), relative_tolerance=0.01)
    assert result.instances == 100_000
    assert "Only more events" in result.notes[-1]


def test_openquakes_zip_serves_as_both_files(write):
    export = io.BytesIO()
    with zipfile.ZipFile(export, "w") as archive:
        for name, text in {"gmf-data": FIELDS, "sitemesh": SITES, "sigma_epsilon": "x"}.items():
            archive.writestr(f"{name}_7.csv", text)
    assert with_fields(write, export.getvalue(), export.getvalue()).failure == pytest.approx([0.25])


@pytest.mark.parametrize(
    ("fields", "sites", "words"),
    [
        (SITES, FIELDS, "check fields="),
        (FIELDS.replace("gmv_PGA", "gmv_SA(0.3)"), SITES, "no gmv_PGA"),
        (FIELDS + "1,0.2,9,zz\n", SITES, "row 6: site zz is not in"),
        (FIELDS + "Total,1.5,109,\n", SITES, "row 6 has no custom_site_id"),
        (FIELDS + "1,0.2,9,0a\n", SITES, "row 6 repeats"),
        (FIELDS.replace("0.9", "high"), SITES, "row 4: 'high'"),
        (FIELDS.replace("0.9", "-0.9"), SITES, "row 4: .*below 0"),
        (FIELDS.replace("0.4", "0,4"), SITES, "more cells"),
        (FIELDS.replace("0.9", "0,9"), SITES, "Expected 4 fields"),
        (FIELDS.replace("0.9", "inf"), SITES, "row 4"),
        (FIELDS.replace("custom_", ""), SITES, "only one of"),
        ("event_id,gmv_PGA,custom_site_id\n", SITES, "a header but no rows"),
        (FIELDS, SITES.replace(",lat", ",north"), "no column lat"),
        (FIELDS, SITES.replace("-121", "-100"), "km from the nearest site"),
        (FIELDS, SITES.replace("lon,lat", "lat,lon"), "swapped"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_what_fields_refuse(fields, sites, words, write):
    with pytest.raises(InputError, match=words):
        with_fields(write, fields, sites)


def test_intervals_count_events_and_cover(write):
    """Each trial has 40 events of a lognormal hazard, whose failure probability is known."""
    truth = stats.norm.cdf(math.log(0.3 / 0.4) / math.hypot(0.7, 0.2))
    covered = 0
    for trial in range(40):
        pga = 0.3 * np.exp(0.7 * np.random.default_rng(trial).standard_normal(40))
        rows = "".join(f"{event},{value},9e1\n" for event, value in enumerate(pga))
        network = with_fields(write, f"event_id,gmv_PGA,custom_site_id\n{rows}", beta=0.2)
        low, high = pori.isolation(network, instances=4000, seed=trial).interval("B")
        covered += low <= truth <= high
        assert high - low < 0.32  # Wilson's for 40 trials is at most 0.3 wide
    assert covered >= 36  # counting instances, about 7 would


def archive(**tables):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as export:
        for name, text in tables.items():
            export.writestr(f"{name}_7.csv", text)
    return data.getvalue()


def events(*realizations):
    rows = "".join(f"{k},{k // 2},{x},1\n" for k, x in enumerate(realizations))
    return f"#,,,x\nevent_id,rup_id,rlz_id,year\n{rows}"


# The road fails with probability 0.5 in event 0 and never in the others.
TEN_EVENTS = events(*[0] * 10)
BRANCHES = '#,,x\nrlz_id,branch_path,weight\n0,"[A]\nx = 1",9.0e-01\n1,"[B]",1.0e-01\n'


def test_events_that_shake_nothing_count(write):
    listed = with_fields(write, events=write(TEN_EVENTS, "list.csv"))
    assert "8 of the 10 events of list.csv have no row" in " ".join(listed.notes)
    export = archive(gmf_data=FIELDS, sitemesh=SITES, events=TEN_EVENTS)
    for network in (listed, with_fields(write, export, export)):
        assert network.failure == pytest.approx([0.05])
        assert "events=" not in " ".join(network.notes)
    assert pori.isolation(listed, instances=20_000, seed=1)["B"] == pytest.approx(0.05, abs=0.005)
    assert "events=" in " ".join(with_fields(write).notes)


@pytest.mark.parametrize("prefixes", [["", "", ""], ["output-3-", "output-1-", "output-9-"]])
def test_the_tables_of_one_calculation_are_found_beside_each_other(prefixes, write):
    tables = {"gmf-data": FIELDS, "events": events(0, 1), "realizations": BRANCHES}
    named = zip(prefixes, tables.items(), strict=True)
    fields, *_ = [write(text, f"{prefix}{name}_7.csv") for prefix, (name, text) in named]
    write(TEN_EVENTS, "events_8.csv")
    shaken = hazard.shake(road(), **ROADS, fields=fields, sites=write(SITES))
    assert shaken.failure == pytest.approx([0.45])


def test_events_weigh_as_their_realizations_do(write):
    listed = write(events(0, 1, 1, 1), "list.csv")
    equal = with_fields(write, events=listed)
    assert equal.failure == pytest.approx([0.125]) and "count equally" in " ".join(equal.notes)
    write(BRANCHES, "realizations.csv")
    weighed = with_fields(write, events=listed)
    assert weighed.failure == pytest.approx([0.5 * 0.9 / 1.2])
    assert pori.isolation(weighed, instances=20_000, seed=1)["B"] == pytest.approx(0.375, abs=0.01)


@pytest.mark.parametrize(
    ("listed", "branches", "words"),
    [
        (events(0), BRANCHES, "row 5: event 1 is not in events_7.csv"),
        (events(0, 1) + "1,0,1,1\n", BRANCHES, "row 5: event 1 is listed twice"),
        (events(0, 2), BRANCHES, "realization 2 .* is not in"),
        (events(0, 1), BRANCHES.replace("1.0e", "-1.0e"), "weight is below 0"),
        (events(1, 1), BRANCHES.replace("1.0e", "0e"), "every event the weight 0"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_tables_of_different_calculations_are_refused(listed, branches, words, write):
    export = archive(gmf_data=FIELDS, sitemesh=SITES, events=listed, realizations=branches)
    with pytest.raises(InputError, match=words):
        with_fields(write, export, export)


def test_weights_that_cannot_be_used_as_they_are_are_noted(write):
    def shaken(listed, branches):
        export = archive(gmf_data=FIELDS, sitemesh=SITES, events=listed, realizations=branches)
        network = with_fields(write, export, export)
        return pytest.approx(network.failure[0]), " ".join(network.notes)

    failure, notes = shaken(events(0, 1), BRANCHES.replace("e-01", "e+01"))
    assert failure == 0.45 and "add up to 100" in notes
    failure, notes = shaken("event_id\n0\n1\n", BRANCHES)
    assert failure == 0.25 and "realizations_7.csv is not used" in notes


def test_too_many_values_are_refused(write, monkeypatch):
    monkeypatch.setattr("pori.hazard.sources.MOST_FIELD_VALUES", 1)
    with pytest.raises(pori.LimitError, match="export fewer events"):
        with_fields(write)


def test_a_station_takes_the_nearest_computed_site_and_a_far_site_is_not_shaken(write):
    station = with_fields(write, sites=SITES.replace("-121.5", "-121.52") + "st,-121.5,37.25\n")
    assert station.failure == pytest.approx([0.25])
    assert "1 site of mesh.csv near the network" in (notes := " ".join(station.notes))
    assert "taken as not computed" in notes and "too far" not in notes
    far = with_fields(write, sites=SITES.replace("-121.5,37.25", "-121,37.01") + "x,-121.5,37.25\n")
    assert far.failure == [0] and "too far from every event" in " ".join(far.notes)


def test_fields_give_any_period_that_they_have(write):
    fields = FIELDS.replace("gmv_PGA", "gmv_SA(0.75)")
    assert with_fields(write, fields, measure="sa(.75)").failure == pytest.approx([0.25])


def deformed(write, columns, *rows, **model):
    """A pipe of 100 m, and the mean probability that it fails."""
    fields = f"event_id,custom_site_id,{columns}\n"
    fields += "".join(f"{event},9e1,{row}\n" for event, row in enumerate(rows))
    files = {"fields": write(fields, "gmf.csv"), "sites": write(SITES, "mesh.csv")}
    pipe = road(length=100, length_unit="m")
    return hazard.shake(pipe, **files, **{"fragility": "hazus"} | model)


LIQUEFIED = "gmv_PGV,HazusLiquefaction_LiqProb,HazusDeformation_PGDMax"
SHAKEN, AT_10_INCHES = 0.1 * 0.2 * 0.0001 * 50**2.25, 0.1 * 0.8 * 10**0.56


@pytest.mark.parametrize(
    ("columns", "rows", "model", "breaks"),
    [
        (LIQUEFIED, ["50,0.5,0.254", "0,0,0.254"], {}, [SHAKEN + 0.5 * AT_10_INCHES, 0]),
        (LIQUEFIED, ["0,1,0.254"], {"ductile": True}, [0.3 * AT_10_INCHES]),
        (LIQUEFIED, ["0,1,0.254"], {"fragility": "ala"}, [0.8 * 1.06 * 10**0.319 / 3.048]),
        (LIQUEFIED, ["0,1,0.254"], {"liquefaction": 0.2}, [0.2 * AT_10_INCHES]),
        (LIQUEFIED, ["0,0.5,9"], {"pgd": 10}, [0.5 * AT_10_INCHES]),
        ("gmv_PGA,PGDGeomMean", ["1,0.254"], {}, [AT_10_INCHES]),
        ("gmv_PGV,A_PGDMax,B_Disp,B_DispProb", ["0,0.254,0.254,0.5"], {}, [1.5 * AT_10_INCHES]),
    ],
)
def test_the_ground_of_each_event_breaks_pipes(columns, rows, model, breaks, write):
    pipe, expected = deformed(write, columns, *rows, **model), -np.expm1(-np.array(breaks)).mean()
    assert pipe.failure == pytest.approx([expected], rel=1e-6)
    drawn = pori.isolation(pipe, instances=20_000, seed=1)["B"]
    assert drawn == pytest.approx(expected, abs=0.014)  # four standard errors, at most


def test_columns_and_options_that_are_not_used_are_named(write):
    def notes(*table, **model):
        return " ".join(deformed(write, *table, **model).notes)

    assert "not used" not in notes(LIQUEFIED, "9,1,0.1")
    assert "not used: gmv_MMI, Z_LiqProb; a prob" in notes("gmv_PGV,gmv_MMI,Z_LiqProb", "9,7,1")
    unused = "not used: HazusLiquefaction_LiqProb, HazusDeformation_PGDMax"
    assert unused in notes(LIQUEFIED, "9,1,0.1", **ROADS, measure="PGV")
    assert "liquefaction= has no effect" in notes("gmv_PGV", "9", liquefaction=0.5)
    assert "count in every event" in notes("gmv_PGV", "9", pgd=1, years=10)
    assert "ductile= has no effect" in notes("gmv_PGV", "9", fragility="ala", ductile=True)
    with pytest.raises(InputError, match=r"row 2: the HazusLiquefaction_LiqProb is above 1"):
        notes(LIQUEFIED, "9,20,0.1")


def test_the_annual_rate_is_the_failures_over_the_years_whatever_is_quiet(write):
    """One event in 50 years cuts B off, with probability a half."""
    for more in ({}, {"events": write(TEN_EVENTS, "list.csv")}):
        result = pori.isolation(with_fields(write, years=50, **more), instances=50_000, seed=1)
        low, high = result.annual_interval
        assert result.annual_rate == pytest.approx([0, 0.01], rel=0.06)
        assert low[1] < 0.002 and high[1] > 0.03  # one event tells little
    assert pori.isolation(with_fields(write), instances=10).annual_rate is None


def test_the_years_are_those_of_all_realizations(write):
    """Each of two stands for 50 years, and the first has the weight 0.9."""
    export = archive(
        gmf_data=FIELDS, sitemesh=SITES, events=events(0, 1, 1, 1), realizations=BRANCHES
    )
    network = with_fields(write, export, export, years=100)
    assert Catalogue.of(network).rate * network.failure == pytest.approx([0.9 * 0.5 / 50])
    assert "50 years each" in " ".join(network.notes)


def test_annual_losses_count_the_events_that_exceed_them(write):
    """In 1,000 years, event k cuts off the k weakest of 20 houses."""
    places = dict.fromkeys(range(21), (-121.5, 37.25))
    houses = pori.Network([(0, v) for v in range(1, 21)], sources=[0], coordinates=places)
    rows = "".join(f"{k},{k + 0.5},9e1\n" for k in range(1, 21))
    model = {"median": np.arange(1, 21), "beta": 1e-4, "years": 1000, "network": houses}
    shaken = with_fields(write, f"event_id,gmv_PGA,custom_site_id\n{rows}", **model)
    annual = pori.isolation(shaken, losses=True, instances=2000, seed=1).annual_losses
    assert annual.mean == pytest.approx(210 / 1000)
    assert annual.mean_interval[0] < 0.15 and annual.mean_interval[1] > 0.3
    assert [annual.at(years) for years in (10, 100, 250, 475, 1000)] == [0, 10, 16, 18, 19]
    assert annual.interval(100) == (3, 17)  # Poisson's 2.5% and 97.5% points of 10 are 4 and 17
    assert annual.interval(1000)[1] == 21 and annual.return_periods[-1] == 1000
    row = {"years": 100, "loss": 10, "low": 3, "high": 17}
    assert row in annual.document()["return_periods"]
    with pytest.raises(InputError, match="return period"):
        annual.at(0)


def test_annual_intervals_cover_the_true_rate():
    """Events come 0.05 times a year, and three in ten cut the vertex off."""
    generator, covered = np.random.default_rng(1), 0
    for count in generator.poisson(50, 200).tolist():
        hits = stats.binomtest(int(generator.binomial(count, 0.3)), count)
        catalogue = Catalogue(1000, count / 1000, count)
        _, low, high = catalogue.figure(hits.statistic, hits.proportion_ci(method="wilson"))
        covered += low <= 0.015 <= high
    assert 184 <= covered < 200


TOWN = [EXAMPLES / "town.inp", "--crs", "EPSG:3857", "--fragility", "hazus", "--class", "old tank"]
TOWN += ["--curves", EXAMPLES / "curves.csv", "--fields", EXAMPLES / "events" / "gmf-data_1.csv"]
TOWN += ["--sites", EXAMPLES / "events" / "sitemesh_1.csv", "--instances", 1000, "--seed", 1]


def test_a_plan_is_judged_by_the_annual_figure(cli):
    line = ["plan", "reinforce", *TOWN, "--budget", 2]
    per_event = cli(*line, "--format", "json").json
    annual = cli(*line, "--years", 1000, "--format", "json").json["annual"]
    for figure in ("before", "after", "gain"):
        assert annual[figure] == pytest.approx(per_event[figure] * 100 / 1000) != 0
    assert "a year" in cli(*line, "--years", 1000).out and "a year" not in cli(*line).out


def text_of(path):
    data = path.read_bytes()
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as parts:
            data = b"".join(map(parts.read, parts.namelist()))
    return data.decode(errors="ignore").replace("\\_", "_")


@pytest.mark.parametrize(
    "line",
    [f"run -o out.{x}" for x in ("txt", "md", "tex", "json", "csv", "xlsx", "geojson", "graphml")]
    + ["run --losses -o out.csv", "run --plot out.svg", "run --losses --plot out.svg"]
    + ["sweep --levels 1,2 -o out.csv", "why -o out.txt", "report -o out.html"]
    + [f"plan {x}" for x in ("reinforce --budget 1 -o out.csv", "critical -o out.md")],
)
def test_every_output_records_the_curves_the_events_and_the_years(line, cli, tmp_path):
    words = line.split()
    command = 1 + (words[0] == "plan")
    vertex = ["J7"] * (words[0] == "why")
    outcome = cli(*words[:command], *TOWN, *vertex, "--years", 1000, *words[command:])
    assert outcome.code == 0, outcome.err
    text = text_of(tmp_path / words[-1])
    assert "curves.csv" in text and "gmf-data_1.csv" in text and "events_1.csv" in text
    assert "1,000 years" in text or '"years": 1000' in text.replace("&quot;", '"')
