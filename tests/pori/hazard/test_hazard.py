import math
from statistics import NormalDist

import pandas as pd
import pytest

import pori
from pori import InputError, Network, hazard
from tests.support import EXAMPLES


def pipe(length, unit, **attributes):
    return Network([(0, 1)], sources=[0], length=length, length_unit=unit, attributes=attributes)


def test_lognormal_fragility():
    network = Network([(0, 1)] * 3, attributes={"PGA": ["0", "0,4", "0,8"]})
    expected = [0, 0.5, NormalDist().cdf(math.log(2) / 0.6)]
    assert hazard.lognormal(network, "pga", 0.4, 0.6) == pytest.approx(expected)


@pytest.mark.parametrize(
    "one_km", [pipe(1, "km"), pipe(1000, "m"), pipe(3280.8399, "ft"), pipe(0.62137119, "mi")]
)
def test_hazus_at_100_cm_per_s_gives_3_162_repairs_a_km(one_km):
    assert hazard.hazus(one_km, 100)[0] == pytest.approx(1 - math.exp(-0.2 * 3.1622777))
    ductile = hazard.hazus(one_km, 1, ductile=True, pgv_unit="m/s")[0]
    assert ductile == pytest.approx(1 - math.exp(-0.2 * 0.3 * 3.1622777))


def test_ala_at_20_in_per_s_gives_0_0374_repairs_in_1000_ft():
    network = pipe(304.8, "m", **{"PGV (in/s)": [20], "K1": [0.5]})
    expected = pytest.approx([1 - math.exp(-0.2 * 0.0374)])
    assert hazard.ala(network, 20, pgv_unit="in/s") == expected
    assert hazard.ala(network, 50.8) == hazard.ala(network, "pgv") == expected
    assert hazard.ala(network, 101.6, k1="k1") == expected


@pytest.mark.parametrize(
    ("network", "pgv", "words"),
    [
        (pipe(1, None), 10, "length_unit="),
        (pipe([None], "m"), 10, "link 0 - 1: the length is missing"),
        (pipe(1, "m"), -1, "0 or more"),
        (pipe(1, "m", pgv=[""]), "pgv", "link 0 - 1: the cell in column 'pgv' is empty"),
        (pipe(1, "m", pgv_ips=[3]), "pgv_ips", "pgv_unit="),
        (pipe(1, "m"), "speed", "no column 'speed'"),
    ],
)
def test_what_a_pipe_model_refuses(network, pgv, words):
    with pytest.raises(InputError, match=words):
        hazard.hazus(network, pgv)


def test_a_pump_needs_no_pgv():
    assert hazard.hazus(pipe(0, "m", pgv=[""]), "pgv")[0] == 0


def test_a_sampled_sweep_never_falls():
    levels = [0.3 + k / 1000 for k in range(10)]
    results = hazard.sweep(pori.read_network("kobe"), levels, lambda p: p, instances=300)
    means = [result.mean for result in results.values()]
    assert means == sorted(means) and means[0] < means[-1]


def test_the_sweep_command_equals_single_runs(cli, tmp_path):
    line = [EXAMPLES / "town.inp", "--fragility", "hazus", "--ductile", "yes", "--format", "json"]
    levels = cli("sweep", *line, "--levels", "0..60:30", "--plot", "s.png").json["levels"]
    assert [row["level"] for row in levels] == [0, 30, 60] and (tmp_path / "s.png").exists()
    assert levels[2]["weighted_mean"] == cli("run", *line, "--pgv", 60).json["weighted_mean"] > 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fragility": "hazus", "pgv": 0.6}, "pgv_unit="),
        ({"fragility": "ala", "pgv": 60, "pgv_unit": "m/s"}, "beyond any likely"),
        ({"fragility": "lognormal", "pga": 40, "median": 0.5, "beta": 0.6}, "one unit"),
        ({"fragility": "lognormal", "pga": 3.9, "median": 0.5, "beta": 0.6}, "one unit"),
        ({"fragility": "lognormal", "pga": 0.4, "median": 50, "beta": 0.6}, "one unit"),
        ({"classes": "HWB5", "sa": 40}, "write 40%"),
        ({"fragility": "hazus", "pgv": 0.6, "pgv_unit": "cm/s"}, None),
        ({"fragility": "hazus", "pgv": 0.6, "pgv_unit": "m/s"}, None),
        ({"fragility": "lognormal", "pga": 40, "median": 50, "beta": 0.6}, None),
    ],
)
def test_values_that_look_to_be_in_another_unit_are_warned_of(options, words):
    *warnings, _ = hazard.shake(pipe(1, "km"), **options).notes
    assert any(words in warning for warning in warnings) if words else not warnings


def test_the_plain_functions_warn_too(caplog):
    hazard.hazus(pipe(1, "km"), 0.6)
    assert "pgv_unit=" in caplog.text


@pytest.mark.parametrize(
    ("header", "value"),
    [("PGA (g)", 0.4), ("PGA (%g)", 40), ("pga_gal", 392.266), ("PGA [m/s2]", 3.92266)],
)
def test_a_pga_and_a_median_that_state_their_units_are_converted(header, value):
    network = pipe(1, "m", **{header: [value], "Median (cm/s²)": [392.266]})
    model = {"median": "Median (cm/s²)", "beta": 0.6}
    assert hazard.lognormal(network, header, **model) == pytest.approx([0.5])
    shaken = hazard.shake(network, fragility="lognormal", pga=header, **model)
    assert shaken.failure == pytest.approx([0.5])


def test_ground_deformation_agrees_with_hazus_table_of_repairs_in_20_ft():
    brittle, ductile = 0.02213324, 0.00663997  # at 10 inches, as SimCenter tabulates them
    network = pipe(20, "ft", **{"PGD (cm)": [25.4]})
    assert hazard.deformation(network, 10) == pytest.approx(1 - math.exp(-0.8 * brittle), 1e-5)
    expected = pytest.approx(1 - math.exp(-0.8 * 0.25 * ductile), 1e-5)
    assert hazard.deformation(network, "pgd", "25%", ductile=True) == expected
    model = {"fragility": "hazus", "pgd": 0.254, "pgd_unit": "m"}
    assert hazard.shake(network, **model).failure == pytest.approx(hazard.deformation(network, 10))
    both = hazard.shake(network, **model, pgv=100).failure
    assert both == pytest.approx(1 - math.exp(-0.8 * brittle - 0.2 * 0.01927724), 1e-5)


def test_the_ala_has_1_06_repairs_in_1000_ft_at_an_inch_of_deformation():
    network = pipe(1000, "ft")
    for inches, repairs in ((1, 1.06), (10, 2.20956)):
        expected = pytest.approx([1 - math.exp(-0.8 * repairs)], 1e-5)
        assert hazard.deformation(network, inches, fragility="ala") == expected
        assert hazard.shake(network, fragility="ala", pgd=inches).failure == expected


@pytest.mark.parametrize(
    ("name", "state", "median", "beta"),
    [  # as SimCenter tabulates them
        ("HWB1", "slight", 0.4, 0.6),
        ("HWB17", None, 0.45, 0.6),
        ("HWB28", "complete", 1.7, 0.6),
        ("PST5", "extensive", 1.15, 0.6),
        ("PWE1", "slight", 0.15, 0.75),
        ("HTU2", "moderate", 0.7, 0.6),
        ("EP.S.M.U", "extensive", 0.3, 0.4),
    ],
)
def test_classes_have_hazus_medians_and_betas(name, state, median, beta):
    network, above = pipe(1, "m", hazus=[name]), median * math.exp(beta)
    shaken = hazard.shake(network, classes="hazus", damage_state=state, pga=above, sa=above)
    assert shaken.failure == pytest.approx([NormalDist().cdf(1)])


def test_classes_by_name_find_their_kind():
    town = pori.read_network(EXAMPLES / "town.inp", failure=0.1)
    shaken = hazard.shake(town, classes="pst2, PPP1,PWE1", pga=0.36, damage_state="moderate")
    vertices = dict(zip(town.vertices, shaken.vertex_failure, strict=True))
    tower = NormalDist().cdf(math.log(0.36 / 0.42) / 0.7)
    expected = dict.fromkeys(town.vertices, 0) | {"Lake": 0.5, "Tower": tower}
    assert vertices == pytest.approx(expected)
    assert shaken.failure == pytest.approx([0.1] * 9 + [0.55])
    assert "moderate damage or worse" in " ".join(shaken.notes)
    roads = Network([("A", "B"), ("B", "C")], attributes={"bridge": ["", "yes"]})
    assert hazard.shake(roads, classes="HWB.GS.5", sa=0.45).failure.tolist() == [0, 0.5]
    unmarked = hazard.shake(Network(roads.links), classes="HWB5", sa=0.45)
    assert "every link was taken as a bridge" in " ".join(unmarked.notes)


def test_classes_come_from_columns_of_links_and_of_vertices(cli, write):
    links = write("u,v,Class,sa\nA,B,HWB17,0.45\nB,C,,\n")
    nodes = write("id,class,pga\nA,,\nB,,\nC,PST1,0.95\n", "nodes.csv")
    line = ["--nodes", nodes, "--class", "class", "--sa", "sa", "--pga", "pga", "--format", "json"]
    vertices = cli("run", links, "--sources", "A", *line).json["vertices"]
    assert [vertex["isolation"] for vertex in vertices] == pytest.approx([0, 0.5, 0.75])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--fragility hazus", "needs --pgv"),
        ("--fragility hazus --pgv 9 --beta 1", "--beta goes with --fragility lognormal"),
        ("--fragility hazus --pgv 9 --pga 1", "--pga goes with"),
        ("--fragility lognormal --pga 1 --beta 1", "needs --median"),
        ("--fragility hazus --pgv 9 --shakemap a.xml", "both give the shaking"),
        ("--fragility hazus --magnitude 6", "needs --epicentre"),
        ("--fragility hazus --pgv 9 --vs30 300", "goes with --magnitude"),
        ("--fragility hazus --fields a --sites b --tau 1", "drop --tau"),
        ("--fragility hazus --fields a --sites b --years 0", "a time above 0"),
        ("--fragility hazus --pgv 9 --years 50", "--years goes with --fields"),
        ("--fragility hazus --pgv 9 --rupture a", "--rupture goes with --magnitude"),
        ("--curves a --pga 1", "--curves goes with --class"),
        ("--fragility hazus --pgv 9 --phi -1", "from 0 to 3"),
        ("--fragility hazus --pgv 9 --correlation-range 5", "add --phi"),
        ("--fragility hazus --pgd 9 --liquefaction 20", "20%"),
        ("--failure 0.1 --tau 0.3", "what breaks"),
        ("--class HWB99 --sa 1", "HWB1 to HWB28"),
        ("--class HWB5 --pga 1", "fails by SA(1.0); give --sa"),
        ("--class PST1,PST2 --pga 1", "both PST1 and PST2"),
        ("--class EP.S.L.A --pga 1", "nothing in town.inp is marked"),
        ("--class PST1 --pga 1 --damage-state bad", "slight, moderate"),
    ],
)
def test_options_that_do_not_go_together(line, words, cli):
    assert cli("run", EXAMPLES / "town.inp", *line.split()).refused(words)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "an earthquake needs to know what breaks"),
        ({"fragility": "hazus", "pgv": 9, "tau": [0.3]}, "one number"),
        ({"fragility": ["hazus"], "pgv": 9}, "lognormal, hazus or ala"),
        ({"fragility": "lognormal", "measure": 1.0, "pga": 1}, "measure= is one of"),
        ({"classes": [], "sa": 1}, "names of classes"),
        ({"classes": ["HWB5", None], "sa": 1}, "names of classes"),
    ],
)
def test_arguments_of_the_wrong_kind(options, words):
    with pytest.raises(InputError, match=words):
        hazard.shake(pipe(1, "km"), **options)


@pytest.mark.parametrize("level", [-1, math.nan, math.inf])
def test_a_level_of_shaking_is_a_number_0_or_more(level):
    with pytest.raises(InputError, match="level of shaking"):
        hazard.sweep(pipe(1, "km"), [level], hazard.Earthquake(fragility="hazus"))


def test_a_link_without_a_value_takes_the_mean_of_its_ends_and_a_vertex_that_of_its_links():
    def shaken(**columns):
        network = Network([(0, 1), (1, 2)], **columns)
        return hazard.shake(network, classes="class", pga="pga")

    tank = {"class": ["", "PST2", ""]}
    by_links = shaken(attributes={"pga": [0.6, 0.8]}, vertex_attributes=tank)
    assert by_links.vertex_failure == pytest.approx([0, 0.5, 0])
    by_ends = shaken(attributes={"class": ["PST2", ""]}, vertex_attributes={"pga": [0.6, 0.8, ""]})
    assert by_ends.failure == pytest.approx([0.5, 0])
    with pytest.raises(InputError, match="vertex 1: the cell in column 'pga' is empty"):
        shaken(vertex_attributes=tank | {"pga": [1, "", 1]})


def test_a_series_is_read_by_its_link_ids():
    pipes = Network([(0, 1), (1, 2)], link_ids="pq", length=[1, 2], length_unit="km")
    models = [
        lambda each: hazard.hazus(pipes, each([30, 60]), each([True, False])),
        lambda each: hazard.lognormal(pipes, each([1, 2]), each([3, 2]), each([0.4, 0.6])),
        lambda each: (
            hazard.shake(pipes, fragility="ala", pgv=each([9, 5]), k1=each([1, 2])).failure
        ),
    ]
    for model in models:
        backwards = model(lambda values: pd.Series(values, index=["p", "q"])[::-1])
        assert backwards.tolist() == model(list).tolist()
