"""Correlated shaking: its cost beside numpy's normal numbers, and a city's memory and error."""

from functools import partial
from typing import Any

import numpy as np

import pori
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, in_fresh_process, timed, times
from pori.hazard.measures import PGA, PGV
from pori.hazard.vecchia import Vecchia
from pori.views.tables import Table
from pori_shared.arrays import Floats
from pori_shared.compiling.blocks import BLOCK, empty_rows, unpack
from pori_shared.network import Network

_MODELS: dict[str, dict[str, Any]] = {
    "hazus": {"pgv": 40, "tau": PGV.tau, "phi": PGV.phi},
    "lognormal": {"pga": 0.3, "median": 0.8, "beta": 0.5, "tau": PGA.tau, "phi": PGA.phi},
}
_CITY_SIDE, _BLOCK_METRES = 225, 100.0
_CHECKED_POINTS = 50


def run(bench: Bench) -> None:
    _against_numpy(bench)
    _city(bench)
    _approximation(bench)


def _against_numpy(bench: Bench) -> None:
    events, rows = 512 if bench.quick else 2048, []
    for network in map(networks.water, ["Net3"] if bench.quick else ["ky4", "Net6"]):
        normals = partial(_normal_numbers, len(network.ends), events)
        for model, options in _MODELS.items():
            shaken = pori.hazard.shake(network, fragility=model, **options)
            ours = partial(pori.isolation, shaken, instances=events, seed=1, workers=1, losses=True)
            ours()
            bench.agree(f"the mean failure on {network.name}", _draws_its_means(shaken))
            theirs, seconds = bench.best(normals), bench.best(ours)
            each = [figure(1e6 * time / events) for time in (theirs, seconds)]
            ratio = seconds / theirs
            rows.append([network.name, model, *each, times(ratio), figure(events / seconds)])
            bench.at_most(f"an event over numpy's normals: {network.name}, {model}", ratio, 5, "x")
    headers = ["network", "fragility", "numpy (µs)", "event (µs)", "ratio", "events/s"]
    notes = [
        "An event is a correlated field, its failures, the search and its loss, on one thread.",
        "numpy is Generator.standard_normal, for one double for each link, 64 events a call.",
    ]
    bench.report("earthquakes", Table(headers, rows, "An instance with its own field", notes))


def _normal_numbers(links: int, events: int) -> None:
    generator, numbers = np.random.default_rng(1), np.empty((64, links))
    for _ in range(events // 64):
        generator.standard_normal(out=numbers)


def _draws_its_means(shaken: Network, blocks: int = 4) -> bool:
    """Whether the share of links drawn to fail is within five standard errors of the integral."""
    assert shaken.shaking is not None
    alive = empty_rows(blocks, len(shaken.ends))
    shaken.shaking.fill(1, 0, alive)
    shares = 1 - unpack(alive, BLOCK * blocks).mean(axis=0)
    error = shares.std() / np.sqrt(len(shares))
    return bool(abs(shares.mean() - shaken.require_failure().mean()) < 5 * error)


def _city(bench: Bench) -> None:
    if bench.quick:  # starting a process takes longer than all the rest
        (links, preparing, each), peak = _shake_a_city(10, 512), float("nan")
    else:
        (links, preparing, each), peak = in_fresh_process(_shake_a_city, _CITY_SIDE, 1024)
    row = [links, figure(preparing), figure(1 / each), figure(peak)]
    headers = ["links", "preparing (s)", "events/s", "peak memory (GB)"]
    notes = [f"A grid of {_BLOCK_METRES:g} m pipes under hazus fragility, on one thread."]
    bench.report("earthquake_city", Table(headers, [row], "A city", notes))
    bench.at_most(f"correlated shaking of {links:,} links", peak, 2, " GB")


def _shake_a_city(side: int, events: int) -> tuple[int, float, float]:
    """The links, the seconds to prepare, and the seconds for each event."""
    grid = networks.grid(side)
    city = Network(
        grid.links,
        vertices=grid.vertices,
        sources=grid.sources,
        coordinates=_corners(side),
        length=_BLOCK_METRES,
        length_unit="m",
    )
    preparing, shaken = timed(
        partial(pori.hazard.shake, city, fragility="hazus", **_MODELS["hazus"])
    )
    result = pori.isolation(shaken, instances=events, seed=1, workers=1, losses=True)
    return len(city.ends), preparing, (result.timing.total - result.timing.preparation) / events


def _corners(side: int) -> Floats:
    return _BLOCK_METRES * np.indices((side, side), dtype=np.float64).reshape(2, -1).T


def _approximation(bench: Bench) -> None:
    side, generator = 10 if bench.quick else _CITY_SIDE, np.random.default_rng(1)
    midpoints = _corners(side)[networks.grid(side).ends].mean(axis=1) / 1000
    towns = generator.uniform(0, 60, (40, 2))[generator.integers(40, size=len(midpoints))]
    layouts = {"the city": midpoints, "40 towns": towns + generator.normal(0, 1, towns.shape)}
    rows = []
    for layout, points in layouts.items():
        for reach in (PGA.correlation_range, PGV.correlation_range):
            errors = _covariance_errors(points, reach, generator)
            sizes = figure(errors.max()), figure(np.sqrt((errors**2).mean()))
            rows.append([layout, len(points), figure(reach), *sizes])
    headers = ["layout", "points", "range (km)", "largest error", "root mean square"]
    notes = [f"Worked out, not sampled, between {_CHECKED_POINTS} random points and all others."]
    bench.report("earthquake_error", Table(headers, rows, "The fields' correlation", notes))


def _covariance_errors(points: Floats, reach: float, generator: np.random.Generator) -> Floats:
    """How far the fields' covariance is from exp(-3 h / range).

    A field solves (I - weights) field = spread * noise, so two triangular solves give a column.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve_triangular

    model, chosen = Vecchia.of(points, reach), generator.choice(len(points), _CHECKED_POINTS)
    sites, count = model.neighbours.shape
    places = np.repeat(np.arange(sites), count), model.neighbours.ravel().astype(np.int64)
    weights = sparse.csr_matrix((model.weights.ravel().astype(np.float64), places), (sites, sites))
    system = sparse.csr_matrix(sparse.identity(sites) - weights)
    units = np.zeros((sites, len(chosen)))
    units[model.site_of[chosen], np.arange(len(chosen))] = 1
    half = spsolve_triangular(system.T.tocsr(), units, lower=False)
    covariance = spsolve_triangular(system, model.spread[:, None] ** 2 * half)[model.site_of]
    km = np.linalg.norm(points[:, None] - points[chosen], axis=2)
    return np.asarray(np.abs(covariance - np.exp(-3 * km / reach)))
