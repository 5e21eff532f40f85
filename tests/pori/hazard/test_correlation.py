"""Correlated shaking, against closed forms."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import pori
from pori import InputError, Network, hazard
from pori.hazard import vecchia
from pori.hazard.measures import PGA, PGV, correlation, measure_named
from pori.hazard.vecchia import Vecchia
from pori.solving.cluster import dask_executor
from tests.support import EXAMPLES

TOWN = pori.read_network(EXAMPLES / "town.inp")
SCATTER = {"tau": 0.348, "phi": 0.495}


def two_links(km, **more):
    """B is cut off only if both links fail. Their midpoints are so far apart."""
    places = {"A": (-km, 0), "B": (0, 0), "C": (km, 0)}
    return Network([("A", "B"), ("B", "C")], sources=["A", "C"], coordinates=places, **more)


def one_measure(points, reach):
    return Vecchia.of([points], np.array([reach]), np.ones((1, 1)))


def assert_near(result, vertex, probability):
    """Within four standard errors."""
    error = math.sqrt(probability * (1 - probability) / result.instances)
    assert result[vertex] == pytest.approx(probability, abs=4 * error)


@pytest.mark.parametrize(
    ("measure", "published"), [(PGA, [0.7026, 0.1712, 0.0293]), (PGV, [0.8898, 0.5579, 0.3112])]
)
def test_drawn_fields_have_jayaram_and_bakers_correlation(measure, published):
    others = np.random.default_rng(0).uniform(-5, 15, (200, 2))
    points = np.vstack(([(0, 0), (1, 0), (0, 5), (6, 8)], others))
    fields = one_measure(points, measure.correlation_range).draw(np.random.default_rng(1), 20_000)
    # A sampled correlation has a standard error of at most 0.007.
    assert np.corrcoef(fields[:4])[0, 1:] == pytest.approx(published, abs=0.025)
    assert fields.std(axis=1) == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize(("sites", "error"), [(1, 1e-6), (31, 1e-4), (500, 0.02)])
def test_the_approximation_is_as_close_as_the_docs_say(sites, error):
    points = np.random.default_rng(sites).normal(0, 5, (sites, 2))
    points = np.vstack((points, points[:3]))  # as parallel links do
    factor = one_measure(points, 8.5).correlated(np.eye(sites, dtype=np.float32))
    wanted = np.exp(-3 * np.linalg.norm(points[:, None] - points, axis=2) / 8.5)
    assert np.abs(factor @ factor.T - wanted).max() < error


def test_the_kernel_equals_its_plain_version():
    model = one_measure(np.random.default_rng(0).uniform(0, 9, (100, 3)), 8.5)
    plain = np.random.default_rng(1).standard_normal((100, 70), np.float32)
    compiled = plain.copy()
    vecchia.correlate_plainly(model.neighbours, model.weights, model.spread, plain)
    model.correlated(compiled)  # in place
    np.testing.assert_allclose(compiled, plain, atol=1e-5)


@pytest.mark.parametrize(
    ("km", "tau", "phi", "reach"),
    [(1, 0.348, 0.495, None), (5, 0, 0.8, 30), (5, 0.6, 0, None), (1, 0.2, 0.7, 0)],
)
def test_two_links_fail_together_as_the_bivariate_normal_says(km, tau, phi, reach):
    model = {"fragility": "lognormal", "pga": [0.3, 0.4], "median": 0.5, "beta": 0.4}
    network = two_links(km, length_unit="km")
    network = hazard.shake(network, **model, tau=tau, phi=phi, correlation_range=reach)
    variance = tau**2 + phi**2 + 0.4**2
    rho = 0 if reach == 0 else math.exp(-3 * km / (reach or 8.5))
    a, r = np.log([0.6, 0.8]) / math.sqrt(variance), (tau**2 + phi**2 * rho) / variance
    assert network.failure == pytest.approx(stats.norm.cdf(a))
    both = stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf(a)
    assert_near(pori.isolation(network, instances=100_000, seed=1), "B", both)


@pytest.mark.parametrize("model", ["hazus", "ala"])
def test_two_pipes_in_one_place_agree_with_the_integral(model):
    places = {0: (0, 0), 1: (1, 0)}
    pipes = Network([(0, 1)] * 2, sources=[0], length=2, length_unit="km", coordinates=places)

    def mean(power):
        def at(z):
            alone = getattr(hazard, model)(pipes, 60 * math.exp(0.5 * z), pgv_unit="cm/s")[0]
            return alone**power * stats.norm.pdf(z)

        return integrate.quad(at, -7, 7)[0]

    shaken = hazard.shake(pipes, fragility=model, pgv=60, tau=0.3, phi=0.4)
    assert shaken.failure == pytest.approx(mean(1))
    assert_near(pori.isolation(shaken, instances=100_000, seed=1), 1, mean(2))


def test_a_tank_and_a_pipe_share_the_event_and_other_failures_are_independent():
    pipe = Network(
        [("T", "A")],
        sources=["T"],
        length=1,
        length_unit="km",
        vertex_failure={"A": 0.1},
        vertex_attributes={"kind": ["tank", ""]},
    )
    shaken = hazard.shake(pipe, fragility="hazus", pgv=70, pgd=1, classes="PST2", pga=0.5, tau=0.6)

    def survives(z):
        rest = math.hypot(0.55, 0.6 * math.sqrt(1 - 0.733**2))  # of PGA, given PGV's z
        tank = stats.norm.sf((math.log(0.5 / 0.7) + 0.6 * 0.733 * z) / rest)
        breaks = 0.2 * 0.0001 * (70 * math.exp(0.6 * z)) ** 2.25 + 0.8
        return 0.9 * tank * math.exp(-breaks) * stats.norm.pdf(z)

    result = pori.isolation(shaken, instances=100_000, seed=1)
    assert_near(result, "A", 1 - integrate.quad(survives, -7, 7)[0])
    assert_near(result, "T", stats.norm.cdf(math.log(0.5 / 0.7) / math.hypot(0.55, 0.6)))
    assert result.interval("T")[1] > result["T"]


@pytest.mark.parametrize(
    ("first", "second", "published"),
    [  # as OpenQuake 3.26 works out Bradley (2012), and Baker and Jayaram (2008)
        ("PGA", "PGV", 0.733),
        ("PGV", "SA(0.3)", 0.6889),
        ("PGV", "SA(1.0)", 0.7856),
        ("PGV", "SA(3.0)", 0.7578),
        ("PGA", "SA(1.0)", 0.5243),
        ("SA(0.3)", "SA(1.0)", 0.5735),
    ],
)
def test_measures_have_their_published_correlation(first, second, published):
    pair = measure_named(first), measure_named(second)
    assert correlation(*pair) == correlation(*pair[::-1]) == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize("second", [10, 300])
def test_two_measures_correlate_and_keep_their_own_ranges(second):
    points = np.random.default_rng(0).uniform(0, 8, (300, 2))
    between = np.array([[1, 0.733], [0.733, 1]])
    model = Vecchia.of([points, points[:second]], np.array([25.7, 8.5]), between)
    factor = model.correlated(np.eye(300 + second, dtype=np.float32))
    km = np.linalg.norm(points[:, None] - points, axis=2)
    across = 0.733 * np.exp(-3 * km[:, :second] / 11.41)  # the rates' root mean square
    own = np.exp(-3 * km / 25.7), np.exp(-3 * km[:second, :second] / 8.5)
    errors = factor @ factor.T - np.block([[own[0], across], [across.T, own[1]]])
    assert np.abs(errors).max() < 0.06 and np.sqrt((errors**2).mean()) < 0.01


def test_links_of_two_measures_fail_together_as_the_bivariate_normal_says(write):
    places = {"A": (0, 0), "B": (1, 0)}
    own = {"attributes": {"class": ["a", "b"]}, "coordinates": places, "length_unit": "km"}
    links = Network([("A", "B")] * 2, sources=["A"], **own)
    curves = write("class,measure,median,beta\na,PGA,0.4,0.2\nb,PGV,40,0.2\n")
    shaken = hazard.shake(links, classes="class", curves=curves, pga=0.4, pgv=40, tau=0.6, phi=0.8)
    both = 0.25 + math.asin(0.733 / 1.04) / (2 * math.pi)
    assert_near(pori.isolation(shaken, instances=100_000, seed=1), "B", both)


def test_correlations_that_no_field_can_have_are_mended_and_noted(write):
    periods = ["PGA", "PGV", "SA(0.3)", "SA(1.0)", "SA(3.0)"]
    curves = write("class,measure,median,beta\n" + "".join(f"{x},{x},9,1\n" for x in periods))
    places = {"coordinates": {0: (0, 0), 1: (0.01, 0)}, "crs": "EPSG:4326"}
    links = Network([(0, 1)] * 5, attributes={"class": periods}, **places)
    shaken = hazard.shake(links, classes="class", curves=curves, magnitude=6, epicentre="0:0")
    factor = shaken.shaking.joint.within.correlated(np.eye(5, dtype=np.float32))
    recorded = list(shaken.hazard.description["correlations"].values())
    assert (factor @ factor.T)[np.triu_indices(5, 1)] == pytest.approx(recorded, abs=1e-3)
    assert "correlations were changed" in " ".join(shaken.notes)


def counted(method="bfs", **options):
    """Of a model with everything: two measures, a source that fails, and ground deformation."""
    model = {"fragility": "hazus", "pgv": 60, "pgd": 0.1, "classes": "PST2,PPP1", "pga": 0.4}
    town = hazard.shake(TOWN, **model, **SCATTER)
    result = pori.isolation(town, method, instances=1100, seed=5, losses=True, **options)
    return result.counts.tolist(), result.losses.document()


@pytest.mark.parametrize("method", ["bfs-paper", "zdd-batch", "zdd", "zdd-paper"])
def test_every_sampler_gives_the_same_counts_and_losses(method):
    assert counted(method) == counted()


def test_any_workers_and_dask_give_the_same_counts_and_losses():
    expected = counted(workers=1)
    assert counted(workers=3) == expected
    distributed = pytest.importorskip("distributed")
    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "silence_logs": 50}
    pages = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local, **pages) as cluster,
        dask_executor(cluster.scheduler_address) as (executor, threads),
    ):
        assert counted(executor=executor, workers=threads) == expected


def test_without_scatter_values_are_exact_and_as_without_the_options():
    plain = pori.isolation(TOWN.with_failure(hazard.hazus(TOWN, 60)))
    result = pori.isolation(hazard.shake(TOWN, fragility="hazus", pgv=60, tau=0, phi=0))
    assert result.method == "exact" and dict(result) == pytest.approx(dict(plain))
    with pytest.raises(InputError, match="bfs"):
        pori.isolation(hazard.shake(TOWN, fragility="hazus", pgv=60, tau=0.1), "exact")


def test_a_correlated_sweep_never_falls():
    quake = hazard.Earthquake(fragility="hazus", pgv=60, **SCATTER)
    results = hazard.sweep(TOWN, np.linspace(1, 1.05, 8), quake, instances=500)
    assert results.meaning == "factor on PGV"
    counts = np.array([result.counts for result in results.values()])
    assert (np.diff(counts, axis=0) >= 0).all() and counts[-1].sum() > counts[0].sum()


def test_intervals_cover_when_each_instance_has_its_own_field():
    model = {"fragility": "lognormal", "pga": 0.4, "median": 0.4, "beta": 0.1}
    network = hazard.shake(two_links(1), **model, tau=1.0)
    truth = 0.25 + math.asin(1 / 1.01) / (2 * math.pi)  # the orthant of a bivariate normal
    intervals = [pori.isolation(network, instances=600, seed=k).interval("B") for k in range(200)]
    assert 180 <= sum(low <= truth <= high for low, high in intervals) < 200


def test_distances_come_from_the_system_the_lengths_or_the_unit():
    def weight(network):
        shaken = hazard.shake(network, fragility="lognormal", pga=1, median=1, beta=1, phi=1)
        return shaken.shaking.shaken[0][0].within.weights.max()

    degrees = 5 / 111.32
    for network in (
        two_links(5, length_unit="km"),
        two_links(7, length=5000, length_unit="m"),
        two_links(degrees, crs="EPSG:4326"),
        two_links(degrees, length=5, length_unit="km"),
        Network(
            pairwise("ABC"), coordinates={v: (30 + k * degrees, 0) for k, v in enumerate("ABC")}
        ),
    ):
        assert weight(network) == pytest.approx(0.1712, abs=1e-3)
    with pytest.raises(InputError, match="crs="):
        weight(two_links(5))
    with pytest.raises(InputError, match="no coordinates"):
        weight(Network([("A", "B")]))


def test_long_links_are_warned_of():
    def notes(km):
        model = {"fragility": "lognormal", "pga": 1, "median": 1, "beta": 1, "phi": 1}
        return " ".join(hazard.shake(two_links(km, length_unit="km"), **model).notes)

    assert "long against" in notes(3) and "long against" not in notes(1) and "midpoint" in notes(1)
