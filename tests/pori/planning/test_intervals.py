"""Every interval that planning prints covers the true value, also under correlated shaking."""

import networkx as nx
import numpy as np
import pytest
from scipy.stats import norm

import pori
from pori import InputError, Network, planning
from pori.planning.estimates import mean_interval
from pori_shared.intervals import wilson_interval
from tests.support import EXAMPLES, random_network

SEEDS, LEAST_COVERED = 40, 34  # a 95% interval does worse once in 300 tries


def grid_fed_from_a_corner():
    """Most of the risk is the corner's two links failing, which many samples never see."""
    return Network(nx.grid_2d_graph(5, 5).edges, sources=[(0, 0)], failure=0.003)


def objective(network, halved=()):
    failure = network.failure.copy()
    failure[list(halved)] /= 2
    return pori.isolation(network.with_failure(failure), "exact").expected_isolated


NETWORKS = pytest.mark.parametrize(
    "network", [grid_fed_from_a_corner(), random_network(1, 6, 8)], ids=["rare", "common"]
)


def test_losses_of_0_or_1_get_wilsons_upper_limit():
    counts = np.array([0, 1, 7, 50, 99, 100])
    share = counts / 100
    low, high = mean_interval(share, share * (1 - share), np.ones(6), 100)
    wilson_low, wilson_high = wilson_interval(counts, 100)
    assert high == pytest.approx(wilson_high)
    assert (low <= wilson_low + 1e-12).all() and low == pytest.approx(wilson_low, abs=0.006)


@NETWORKS
def test_the_gain_of_a_plan_is_covered(network):
    before, hits = objective(network), np.zeros(2)
    for seed in range(SEEDS):
        options = {"instances": 4000, "seed": seed, "workers": 1}
        sites = planning.add_sources(network, 1, **options)
        fed = network.with_sources([*network.sources, *(step.vertex for step in sites.steps)])
        links = planning.reinforce(network, 1, factor=0.5, **options)
        gains = before - objective(fed), before - objective(network, [x.link for x in links.steps])
        low, high = np.transpose([sites.gain_interval, links.gain_interval])
        hits += (low <= gains) & (gains <= high)
    assert hits.min() >= LEAST_COVERED


def test_the_gain_of_new_valves_is_covered():
    network = Network([(0, 1), (1, 2)], sources=[0], failure=[0.01, 0.02], valves=[(0, 0)])
    gain = planning.add_valves(network, 1).gain
    plans = [
        planning.add_valves(network, 1, instances=512, seed=s, workers=1) for s in range(SEEDS)
    ]
    low, high = np.array([plan.gain_interval for plan in plans]).T
    assert ((low <= gain) & (gain <= high)).sum() >= LEAST_COVERED
    assert (high - low).max() < 0.15 * gain


def covered(sampled, exact):
    """For every margin of every ranking, whether it reaches the exact value."""
    return [
        abs(getattr(row, column) - getattr(true, column)) <= getattr(row, f"{column}_margin") + 1e-9
        for kind in exact
        for row, true in zip(*(by_item(x[kind].rows) for x in (sampled, exact)), strict=True)
        for column in ("loss", "gain")
        if column in row._fields
    ]


def by_item(rows):
    return sorted(rows, key=lambda row: str(row[0]))


@NETWORKS
def test_each_margin_of_each_ranking_is_covered(network):
    exact = planning.critical(network)
    samples = (planning.critical(network, instances=512, seed=s, workers=1) for s in range(SEEDS))
    assert np.sum([covered(x, exact) for x in samples], axis=0).min() >= LEAST_COVERED


def shaken_pair_and_spur():
    """One number shakes all: two mains fail together far more often than their means suggest."""
    network = Network([(0, 1), (0, 1), (0, 2)], sources=[0], demand={1: 10, 2: 2})
    options = {"fragility": "lognormal", "pga": 0.1, "median": 0.3, "beta": 0.3}
    return pori.hazard.shake(network, tau=0.8, phi=0, **options)


def over_the_shaking():
    """By quadrature: the chance that one link fails, and that two do."""
    z, weights = np.polynomial.hermite_e.hermegauss(120)
    fails = norm.cdf((np.log(0.1 / 0.3) + 0.8 * z) / 0.3)
    return [float(np.average(fails**k, weights=weights)) for k in (1, 2)]


def test_plans_follow_the_correlated_model_and_not_its_means():
    network, (one, both) = shaken_pair_and_spur(), over_the_shaking()
    assert planning.reinforce(network.with_failure(network.failure), 1).steps[0].link == 2
    plan = planning.reinforce(network, 1, factor=0.25, seed=1)
    assert plan.steps[0].link in (0, 1) and plan.gain == pytest.approx(7.5 * both, rel=0.04)
    assert (plan.isolation_after <= plan.isolation_before).all()
    assert plan.isolation_after[2] == plan.isolation_before[2]  # the same random numbers
    site = planning.add_sources(network, 1, seed=1)
    assert site.steps[0].vertex == 1 and site.after == pytest.approx(2 * one, rel=0.04)
    assert planning.rank_links(network, seed=2, workers=1) == planning.rank_links(
        network, seed=2, workers=3
    )
    with pytest.raises(InputError, match="tau=0"):
        planning.reinforce(network, 1, method="exact")


def test_intervals_under_correlated_shaking_are_covered():
    network, (one, both), hits = shaken_pair_and_spur(), over_the_shaking(), []
    for seed in range(SEEDS):
        found = planning.critical(network, instances=512, seed=seed, workers=1)
        main, source = min(found["links"].rows), found["sources"].rows[0]
        town = next(row for row in found["vertices"].rows if row.vertex == 1)
        hits.append(
            [
                abs(main.loss - 10 * (one - both)) <= main.loss_margin,
                abs(main.gain - 10 * both) <= main.gain_margin,
                abs(town.loss - 10 * (1 - both)) <= town.loss_margin,
                abs(source.loss - (12 - 10 * both - 2 * one)) <= source.loss_margin,
            ]
        )
    assert np.sum(hits, axis=0).min() >= LEAST_COVERED


def test_intervals_count_the_given_fields_and_not_the_instances(write):
    """Each seed has its own 60 events, and the truth is over all that there could be."""
    places = {0: (0, 0), 1: (0.001, 0), 2: (0, 0.001)}
    links, demand = [(0, 1), (0, 1), (0, 2)], {1: 10, 2: 2}
    network = Network(links, sources=[0], demand=demand, coordinates=places, crs="EPSG:4326")
    curve, hits = {"fragility": "lognormal", "median": 0.3, "beta": 0.3}, 0
    sites, gain = write("site_id,lon,lat\n0,0,0\n", "sites.csv"), 10 * over_the_shaking()[1]
    for seed in range(20):
        events = enumerate(np.random.default_rng(seed).lognormal(np.log(0.1), 0.8, 60))
        rows = "".join(f"{k},0,{pga}\n" for k, pga in events)
        fields = write(f"event_id,site_id,gmv_PGA\n{rows}", "fields.csv")
        shaken = pori.hazard.shake(network, fields=fields, sites=sites, **curve)
        plan = planning.add_sources(shaken, 1, candidates=[1], instances=600, seed=seed, workers=1)
        hits += plan.gain_interval[0] <= gain <= plan.gain_interval[1]
    assert hits >= 17 and "60 given fields" in plan.notes[-1]


def test_a_plan_records_its_shaking(cli):
    line = ["plan", "sources", EXAMPLES / "town.inp", "--crs", "EPSG:3857", "--add", 1]
    line += ["--fragility", "hazus", "--shakemap", EXAMPLES / "shakemap.xml", "--instances", 512]
    found = cli(*line, "--format", "json").json
    assert found["hazard"]["options"]["shakemap"] == "shakemap.xml"
    for form in ("table", "csv"):
        assert "shaking from" in cli(*line, "--format", form).out
