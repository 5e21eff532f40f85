"""Fragility classes: an engineer's own curves, and Hazus's bridges."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import pori
from pori import InputError, Network, hazard
from pori.hazard.curves import Points
from tests.support import EXAMPLES

TABLE = "class,measure,median,beta\nsteel,PGA,0.8,0.5\nmasonry,PGA,0.4,0.6\n"
POINTS = "class,measure,level,probability\nsteel,PGA,0.2,0.1\nsteel,PGA,0.6,0.5\n"
STATES = "class,measure,state,median,beta\nsteel,PGA,slight,0.4,0.5\nsteel,PGA,Extensive,0.8,0.5\n"


def nrml(body, states="extensive"):
    return (
        '<?xml version="1.0"?>\n<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">'
        f"<fragilityModel><limitStates>{states}</limitStates>{body}</fragilityModel></nrml>"
    )


CONTINUOUS = nrml(
    '<fragilityFunction id="steel" format="continuous" shape="logncdf">'
    '<imls imt="PGA" noDamageLimit="0.15" minIML="0.1" maxIML="1.2"/>'
    '<params ls="extensive" mean="0.8" stddev="0.6"/></fragilityFunction>'
)
DISCRETE = nrml(
    '<fragilityFunction id="steel" format="discrete">'
    '<imls imt="PGA" noDamageLimit="0.1">0.2 0.6</imls>'
    '<poes ls="extensive">0.1 0.5</poes></fragilityFunction>'
)
BY_MOMENTS = stats.lognorm(math.sqrt(math.log(1.5625)), scale=0.64)


def steel(write, curves, pga, **options):
    """A link of this class for each level of shaking."""
    links = Network([("S", k) for k in range(len(pga))], sources=["S"])
    return hazard.shake(links, classes="steel", curves=write(curves, "c.csv"), pga=pga, **options)


@pytest.mark.parametrize(
    "curves",
    [
        TABLE,
        STATES,
        "Our curves\r\n\r\nBeta;Class;IM;Median\r\n0,5;Steel ;pga;0,8\r\n;;;\r\n",
        "class,measure,median (%g),beta\nsteel,PGA,80,0.5\n",
        "class,measure,median,beta\nsteel,PGA (m/s2),7.84532,0.5\n",
        "class,measure,median,beta,unit,source\nsteel,PGA,784.532,0.5,gal,a study\n",
    ],
    ids=["plain", "states", "spreadsheet", "unit in header", "unit in measure", "unit column"],
)
def test_a_lognormal_curve_in_any_form(curves, write):
    expected = stats.norm.cdf([-math.log(2) / 0.5, 0])
    assert steel(write, curves, [0.4, 0.8]).failure == pytest.approx(expected)


def test_a_workbook_holds_curves_too(tmp_path):
    import pandas as pd

    row = {"class": "steel", "measure": "PGA", "median": 0.8, "beta": 0.5}
    pd.DataFrame([row]).to_excel(tmp_path / "c.xlsx", index=False)
    model = {"classes": "steel", "curves": tmp_path / "c.xlsx", "pga": 0.8}
    assert hazard.shake(Network([(0, 1)]), **model).failure == [0.5]


def test_the_damage_state_chooses_the_curve(write):
    assert steel(write, STATES, [0.4], damage_state="slight").failure == [0.5]
    own_names = STATES.replace("slight", "DS1").replace("Extensive", "DS2")
    assert steel(write, own_names, [0.8], damage_state="DS2").failure == [0.5]
    with pytest.raises(InputError, match="damage_state= to ds1 or ds2"):
        steel(write, own_names, [0.8])
    assert "does not apply" in " ".join(steel(write, TABLE, [1], damage_state="slight").notes)


def test_points_are_joined_by_straight_lines_from_0_and_stay_level_after_the_last(write):
    shaken = steel(write, POINTS, [0, 0.1, 0.2, 0.5, 0.9])
    assert shaken.failure == pytest.approx([0, 0.05, 0.1, 0.4, 0.5])
    assert "past the end of a curve at 0.6" in " ".join(shaken.notes)
    assert "past the end" not in " ".join(steel(write, POINTS, [0.6]).notes)


@pytest.mark.parametrize("last", [0.5, 0.77, 1])
def test_the_table_that_reads_a_curve_backwards_equals_the_search(last):
    points = [(0.1, 0), (0.2, 1e-9), (0.3, 0.25), (0.5, 0.25), (0.6, 0.3), (2, last), (3, last)]
    curve = Points.through(points, 0.15, 1)
    near = np.add.outer(curve.probabilities, [-1e-4, -1e-12, 0, 1e-12, 1e-4]).ravel()
    wanted = np.append(np.random.default_rng(0).random(9000), near[(near >= 0) & (near < 1)])
    np.testing.assert_allclose(curve.levels_by_table(wanted), curve.levels_at(wanted), rtol=1e-6)


def test_openquakes_curves_have_a_mean_and_a_deviation_and_limits(write):
    assert (BY_MOMENTS.mean(), BY_MOMENTS.std()) == pytest.approx((0.8, 0.6))
    expected = [0, *BY_MOMENTS.cdf([0.16, 0.64, 1.2])]
    assert steel(write, CONTINUOUS, [0.14, 0.16, 0.64, 2]).failure == pytest.approx(expected)
    expected = [0, 0.05, 0.3, 0.5]
    assert steel(write, DISCRETE, [0.09, 0.15, 0.4, 2]).failure == pytest.approx(expected)
    cut_short = DISCRETE.replace('"0.1"', '"0.3"')
    assert steel(write, cut_short, [0.29, 0.4]).failure == pytest.approx([0, 0.3])


@pytest.mark.parametrize(
    ("curves", "at"),
    [
        (POINTS, lambda x: np.interp(x, [0, 0.2, 0.6], [0, 0.1, 0.5])),
        (DISCRETE.replace('"0.1"', '"0.3"'), lambda x: (x > 0.3) * min(x - 0.1, 0.5)),
        (CONTINUOUS, lambda x: (x > 0.15) * BY_MOMENTS.cdf(min(x, 1.2))),
        (CONTINUOUS.replace('"0.1"', '"0.5"'), lambda x: BY_MOMENTS.cdf(np.clip(x, 0.5, 1.2))),
    ],
    ids=["points", "a jump", "limits", "a least level"],
)
def test_under_scatter_the_mean_and_the_draws_agree_with_the_integral(curves, at, write):
    z = np.linspace(-6, 6, 2401)
    expected = integrate.trapezoid(np.vectorize(at)(0.4 * np.exp(0.8 * z)) * stats.norm.pdf(z), z)
    shaken = pickle.loads(pickle.dumps(steel(write, curves, [0.4], tau=0.8)))
    assert shaken.failure == pytest.approx([expected], abs=5e-4)
    drawn = pori.isolation(shaken, instances=40_000, seed=1)[0]
    assert drawn == pytest.approx(expected, abs=0.01)  # four standard errors, at most


@pytest.mark.parametrize(
    ("curves", "words"),
    [
        (TABLE + "Steel,PGA,1,0.5\n", "row 4: class 'Steel' is defined twice, also in .*row 2"),
        (TABLE.replace("0.4", "-0.4"), "row 3: the median is -0.4"),
        (TABLE.replace("0.6", "0"), "row 3: the beta is 0"),
        (TABLE.replace("0.6", ""), "row 3 has no beta"),
        (TABLE.replace("0.6", "high"), "row 3: 'high'"),
        (TABLE.replace("PGA", "MMI"), "row 2: the measure is one of"),
        (TABLE.replace("PGA", "PGA (cm/s)"), "row 2: 'cm/s' is no unit of PGA"),
        (TABLE.replace("median", "mean"), "a mean is not a median"),
        (TABLE.replace("beta", "theta"), "both 'median' and 'theta'"),
        (TABLE.partition("\n")[0] + "\n", "a header but no curves"),
        (TABLE.replace("steel", "iron"), "c.csv defines iron, masonry"),
        (STATES + "steel,PGA,,1,0.5\n", "row 4 has no state"),
        (POINTS + "steel,PGA,0.7,0.4\n", "row 4: the curve of class 'steel' falls from 0.5 to 0.4"),
        (POINTS + "steel,PGA,0.6,0.7\n", "row 4: .* level 0.6 twice"),
        (POINTS + "steel,PGA,0.7,60\n", "row 4: the probability is 60"),
        (POINTS + "steel,PGA,-1,0\n", "row 4: the level is -1"),
        (POINTS + "steel,PGV,0.7,0.6\n", "row 4: .* changes its measure"),
        (POINTS + "iron,PGA,0.7,0.6\n", "row 4: .* only this point"),
        (DISCRETE.replace("0.1 0.5", "0.5 0.1"), r"fragilityFunction 1 \(steel\): .* falls"),
        (DISCRETE.replace("0.1 0.5", "0.5"), "2 imls, and 1 poes"),
        (CONTINUOUS.replace('"0.6"', '"0"'), r"\(steel\): the stddev is 0"),
        (CONTINUOUS.replace('"0.8"', '"0,8"'), "'0,8' is not a number"),
        (CONTINUOUS.replace(' mean="0.8"', ""), "has no mean"),
        (CONTINUOUS.replace("logncdf", "normal"), "only logncdf"),
        (CONTINUOUS.replace('"1.2"', '"0.05"'), "maxIML must be above"),
        (nrml("<ffs/>"), "upgrade_nrml"),
        ("u,v\nA,B\n", "not a table of curves"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_bad_curve_is_named_by_its_row(curves, words, write):
    with pytest.raises(InputError, match=words):
        steel(write, curves, [0.4])


def test_a_curve_that_looks_to_be_in_another_unit_is_warned_of(write):
    notes = steel(write, TABLE.replace("0.8", "80"), [0.4]).notes
    assert "row 2: 80 is taken to be a PGA in g" in " ".join(notes)


def test_a_state_that_shaking_never_brings_is_no_failure():
    shaken = hazard.shake(Network([(0, 1)]), classes="HTU1", pga=1)
    assert shaken.failure == [0] and "never brings HTU1 to extensive" in " ".join(shaken.notes)


def test_own_classes_serve_links_and_vertices_beside_and_before_those_of_hazus(write):
    network = Network(
        [("S", "A"), ("A", "B"), ("B", "C")],
        attributes={"class": ["masonry", "HTU2", "HWB5"]},
        vertex_attributes={"class": ["", "steel", "", ""]},
    )
    curves = write(TABLE + "hwb5,PGA,0.4,0.3\n", "c.csv")
    shaken = hazard.shake(network, classes="class", curves=curves, pga=0.4, damage_state="slight")
    assert shaken.failure == pytest.approx([0.5, stats.norm.cdf(math.log(0.4 / 0.5) / 0.6), 0.5])
    assert shaken.vertex_failure == pytest.approx([0, stats.norm.cdf(-math.log(2) / 0.5), 0, 0])
    used = shaken.hazard.description["curves"]
    assert [used[name]["from"] for name in ("steel", "HTU2", "hwb5")] == ["c.csv", "Hazus", "c.csv"]
    assert (used["steel"]["median"], used["steel"]["beta"]) == (0.8, 0.5)


def test_a_class_by_name_goes_to_its_kind_and_takes_its_own_period():
    import pygmm

    town = pori.read_network(EXAMPLES / "town.inp", crs="EPSG:3857")
    model = {"classes": "old tank,booster", "curves": EXAMPLES / "curves.csv"}
    shaken = hazard.shake(town, **model, magnitude=7, epicentre="0:0")
    assert np.flatnonzero(shaken.failure).tolist() == [9]
    assert np.flatnonzero(shaken.vertex_failure).tolist() == [town.index("Tower")]
    assert set(shaken.hazard.description["measures"]) == {"PGA", "SA(0.3)"}
    link = Network([(0, 1)], coordinates={0: (0, 0), 1: (0, 0)}, crs="EPSG:4326")
    scenario = pygmm.Scenario(mag=7, dist_jb=0, v_s30=760, mechanism="SS")
    for period in (0.75, 0.77):  # the model lists only the first
        [median] = pygmm.BooreStewartSeyhanAtkinson2014(scenario).interp_spec_accels([period])
        model = {"fragility": "lognormal", "median": median, "beta": 0.1, "magnitude": 7}
        shaken = hazard.shake(link, **model, measure=f"SA({period})", epicentre="0:0")
        assert shaken.failure == pytest.approx([0.5])


def test_a_plain_spectral_acceleration_is_at_1_s_unless_its_header_says_otherwise(write):
    links = Network([(0, 1)], attributes={"SA(0.3)": [0.8]})
    model = {"classes": "steel", "curves": write(TABLE.replace("PGA", "SA(0.3)"))}
    assert hazard.shake(links, **model, sa="SA(0.3)").failure == [0.5]
    with pytest.raises(InputError, match=r"a column headed SA\(0.3\)"):
        hazard.shake(links, **model, sa=0.8)


def test_a_median_and_a_beta_may_be_columns_of_the_vertices():
    def shaken(failure=None, beta="beta", links=(), **columns):
        own = {"attributes": dict(links), "vertex_attributes": columns}
        network = Network([("S", "A")], failure=failure, **own)
        found = hazard.shake(network, fragility="lognormal", median="median", beta=beta, pga=0.5)
        return [*found.failure, *found.vertex_failure]

    assert shaken(median=[0.5, None], beta=0.6) == [0, 0.5, 0]
    assert shaken(0.1, median=[None, 0.5], beta=0.6) == [0.1, 0, 0.5]
    assert shaken(0.1, 0.6, {"median": [0.5]}, median=[None, 0.5]) == [0.5, 0, 0.5]
    with pytest.raises(InputError, match="vertex S: the beta is missing"):
        shaken(links={"beta": [0.6], "median": [1]}, median=[0.5, None])


def bridge(name, state=None, sa=0.43, **columns):
    link = Network([("S", "A")], attributes={key: [x] for key, x in columns.items()})
    return hazard.shake(link, classes=name, sa=sa, damage_state=state).failure[0]


def test_skew_and_spans_give_the_worked_example_of_the_hazus_manual():
    states = ("slight", "moderate", "extensive", "complete")
    found = [bridge("HWB17", state, skew=32, spans=3) for state in states]
    assert found == pytest.approx([0.82, 0.62, 0.46, 0.20], abs=0.015)  # it rounds at each step


@pytest.mark.parametrize(
    ("name", "median", "columns", "factor"),
    [
        ("HWB5", 0.45, {"Skew (deg)": 60}, math.sqrt(0.5)),
        ("HWB5", 0.45, {"DEGREES_SKEW_034": "", "MAIN_UNIT_SPANS_045": 2}, 1.25),
        ("HWB5", 0.45, {"spans": 1}, 1),
        ("HWB10", 1.1, {"spans": 3}, 1.11),
        ("HWB11", 1.1, {"spans": 4}, 1.11),
        ("HWB12", 0.45, {"spans": 4}, 1.03),
        ("HWB15", 0.75, {"spans": 5}, 1.01),
        ("HWB24", 0.45, {"spans": 3}, 1.1),
        ("HWB26", 0.75, {"spans": 2}, 1.05),
        ("HWB28", 1.2, {"spans": 2}, 1),
    ],
)
def test_each_class_has_its_own_arch_action(name, median, columns, factor):
    assert bridge(name, sa=factor * median, **columns) == pytest.approx(0.5)


@pytest.mark.parametrize("columns", [{"skew": 99}, {"spans": 2.5}, {"spans": "many"}])
def test_an_impossible_skew_or_number_of_spans_names_its_bridge(columns):
    with pytest.raises(InputError, match="link S - A"):
        bridge("HWB5", **columns)


def ways(*tags):
    """A road from node 0, of one way for each text of tags."""
    nodes = [f'<node id="{k}" lon="10.00{k}" lat="45"/>' for k in range(len(tags) + 1)]
    lines = []
    for k, own in enumerate(tags):
        pairs = [pair.split("=") for pair in f"highway=primary maxspeed={k + 1}0 {own}".split()]
        inner = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs)
        lines.append(f'<way id="1{k}"><nd ref="{k}"/><nd ref="{k + 1}"/>{inner}</way>')
    return f'<osm version="0.6">{"".join(nodes + lines)}</osm>'


@pytest.mark.parametrize(
    ("tags", "name", "structures"),
    [
        (["bridge=yes"] * 3, "HWB5", 1),
        (["", "bridge=viaduct name=A", "bridge=yes", ""], "HWB5", 1),
        (["bridge=yes", "", "bridge=yes"], "HWB5", 2),
        (["bridge=yes name=A", "bridge=yes name=B"], "HWB5", 2),
        (["tunnel=yes"] * 2, "HTU2", 1),
        (["tunnel=yes", "", "tunnel=building_passage"], "HTU2", 1),
        (["", "tunnel=building_passage"], "HTU2", 0),
    ],
)
def test_a_structure_of_openstreetmap_fails_as_one(tags, name, structures, write):
    roads = pori.read_network(write(ways(*tags), "roads.osm"), sources=["0"])
    medians = {"sa": 0.35, "pga": 0.7, "damage_state": "moderate"}
    result = pori.isolation(hazard.shake(roads, classes=name, **medians), "exact")
    assert result[str(len(tags))] == pytest.approx(1 - 0.5**structures)


def test_a_class_of_the_whole_road_does_not_make_its_pieces_one(write):
    roads = pori.read_network(write(ways("", "bridge=yes", "bridge=yes"), "a.osm"), sources=["0"])
    shaken = hazard.shake(roads, classes="masonry", curves=write(TABLE), pga=0.4)
    assert shaken.failure.tolist() == [0.5] * 3


def test_bridges_in_a_row_of_a_plain_table_stay_apart():
    roads = Network([(0, 1), (1, 2)], attributes={"bridge": ["yes", "yes"]})
    assert hazard.shake(roads, classes="HWB5", sa=0.45).failure.tolist() == [0.5, 0.5]


def test_the_codes_of_hazus_4_2_are_taken_or_lead_to_ours():
    def failure(code):
        link = Network([(0, 1)], attributes={"class": [code]})
        return hazard.shake(link, classes="class", pga=0.5).failure[0]

    assert failure("PSTAS") == failure("PST5") and failure("PWE") == failure("PWE1")
    with pytest.raises(InputError, match="PPP1 if it is anchored, else PPP2"):
        failure("PPPS")


def test_curves_are_found_among_a_workbooks_sheets(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    book.active.append(["From the field survey"])
    sheet = book.create_sheet("curves")
    for row in (["class", "measure", "median", "beta"], ["pipe", "PGA", 0.4, 0.5]):
        sheet.append(row)
    book.save(path := tmp_path / "curves.xlsx")
    shaken = hazard.shake(Network([(1, 2)], sources=[1]), pga=0.4, classes="pipe", curves=path)
    assert shaken.failure == pytest.approx([0.5])
