import math
from statistics import NormalDist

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
        (pipe(1, None), 10, "--length-unit"),
        (pipe([None], "m"), 10, "link 0 - 1: the length is missing"),
        (pipe(1, "m"), -1, "0 or more"),
        (pipe(1, "m", pgv=[""]), "pgv", "link 0 - 1: the cell in column 'pgv' is empty"),
        (pipe(1, "m", pgv_ips=[3]), "pgv_ips", "--pgv-unit"),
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
