"""Correlated shaking: its cost beside numpy's normal numbers, and a city's memory and error."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import pori
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, in_fresh_process, timed, times
from pori.hazard.measures import PGA, PGV, Measure, correlation
from pori.hazard.vecchia import Vecchia
from pori.io.geo.systems import to_lon_lat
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
    for name in ["Net3"] if bench.quick else ["ky4", "Net6"]:
        for model, shaken in _shaken(name):
            normals = partial(_normal_numbers, len(shaken.ends), events)
            ours = partial(pori.isolation, shaken, instances=events, seed=1, workers=1, losses=True)
            ours()
            bench.agree(f"the mean failure on {shaken.name}", _draws_its_means(shaken))
            theirs, seconds = bench.best(normals), bench.best(ours)
            each = [figure(1e6 * time / events) for time in (theirs, seconds)]
            ratio = seconds / theirs
            rows.append([shaken.name, model, *each, times(ratio), figure(events / seconds)])
            bench.at_most(f"an event over numpy's normals: {shaken.name}, {model}", ratio, 5, "x")
    headers = ["network", "fragility", "numpy (µs)", "event (µs)", "ratio", "events/s"]
    notes = [
        "An event is a correlated field, its failures, the search and its loss, on one thread.",
        "numpy is Generator.standard_normal, for one double for each link, 64 events a call.",
    ]
    bench.report("earthquakes", Table(headers, rows, "An instance with its own field", notes))


def _shaken(name: str) -> Iterator[tuple[str, Network]]:
    """Under each way of drawing what fails."""
    network, shake = networks.water(name), pori.hazard.shake
    for model, options in _MODELS.items():
        yield model, shake(network, fragility=model, **options)
    with_pumps = _MODELS["hazus"] | {"classes": "PST2,PPP1", "pga": 0.3}
    yield "two measures", shake(network, fragility="hazus", **with_pumps)
    with TemporaryDirectory() as folder:
        curves = Path(folder) / "curves.csv"
        points = (f"main,PGA,{k / 10},{(k / 20) ** 2}\n" for k in range(1, 21))
        curves.write_text("class,measure,level,probability\n" + "".join(points))
        scatter = {"pga": 0.3, "tau": PGA.tau, "phi": PGA.phi}
        yield "20 points", shake(network, classes="main", curves=curves, **scatter)
        placed = pori.read_network(networks.water_file(name), crs="EPSG:3857")
        yield "given fields", shake(placed, fragility="hazus", **_export(placed, Path(folder)))


def _export(network: Network, folder: Path, events: int = 256) -> dict[str, Path]:
    """Made-up fields with liquefaction, at every tenth vertex."""
    assert network.coordinates is not None
    sites = to_lon_lat(network.coordinates[::10], network.crs)
    event, site = np.indices((events, len(sites))).reshape(2, -1)
    pgv, chance, metres = np.random.default_rng(1).random((3, len(site))) * [[80], [0.1], [0.3]]
    tables = {
        "sites": ("site_id,lon,lat", (np.arange(len(sites)), *sites.T)),
        "fields": ("event_id,site_id,gmv_PGV,LiqProb,PGDMax", (event, site, pgv, chance, metres)),
    }
    for what, (header, columns) in tables.items():
        np.savetxt(folder / what, np.column_stack(columns), "%.8g", ",", header=header, comments="")
    return {what: folder / what for what in tables}


def _normal_numbers(links: int, events: int) -> None:
    generator, numbers = np.random.default_rng(1), np.empty((64, links))
    for _ in range(events // 64):
        generator.standard_normal(out=numbers)


def _draws_its_means(shaken: Network, blocks: int = 4) -> bool:
    """Whether the share of links drawn to fail is within five standard errors of the integral."""
    assert shaken.shaking is not None
    alive = empty_rows(
        blocks, len(shaken.ends) + len(shaken.vertices) * (shaken.vertex_failure is not None)
    )
    shaken.shaking.fill(1, 0, alive)
    shares = 1 - unpack(alive, BLOCK * blocks)[: len(shaken.ends)].mean(axis=0)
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
    cases = [(layout, [x]) for layout in layouts for x in (PGA, PGV)] + [("the city", [PGA, PGV])]
    rows = []
    for layout, measures in cases:
        errors = _covariance_errors(layouts[layout], measures, generator)
        sizes = figure(errors.max()), figure(np.sqrt((errors**2).mean()))
        rows.append([layout, len(midpoints), " and ".join(x.name for x in measures), *sizes])
    headers = ["layout", "points", "measures", "largest error", "root mean square"]
    notes = [f"Worked out, not sampled, between {_CHECKED_POINTS} random points and all others."]
    bench.report("earthquake_error", Table(headers, rows, "The fields' correlation", notes))


def _covariance_errors(
    points: Floats, measures: list[Measure], generator: np.random.Generator
) -> Floats:
    """How far the fields' covariance is from the formula, with every measure at every point.

    A field solves (I - weights) field = spread * noise, so two triangular solves give a column.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve_triangular

    ranges = np.array([measure.correlation_range for measure in measures])
    between = np.array([[correlation(a, b) for b in measures] for a in measures])
    model = Vecchia.of([points] * len(measures), ranges, between)
    points, kind = np.tile(points, (len(ranges), 1)), np.repeat(range(len(ranges)), len(points))
    chosen = generator.choice(len(points), _CHECKED_POINTS)
    sites, count = model.neighbours.shape
    places = np.repeat(np.arange(sites), count), model.neighbours.ravel().astype(np.int64)
    weights = sparse.csr_matrix((model.weights.ravel().astype(np.float64), places), (sites, sites))
    system = sparse.csr_matrix(sparse.identity(sites) - weights)
    units = np.zeros((sites, len(chosen)))
    units[model.site_of[chosen], np.arange(len(chosen))] = 1
    half = spsolve_triangular(system.T.tocsr(), units, lower=False)
    covariance = spsolve_triangular(system, model.spread[:, None] ** 2 * half)[model.site_of]
    km = np.linalg.norm(points[:, None] - points[chosen], axis=2)
    rate = np.hypot(1 / ranges[kind, None], 1 / ranges[kind[chosen]]) / np.sqrt(2)
    wanted = between[kind[:, None], kind[chosen]] * np.exp(-3 * km * rate)
    return np.asarray(np.abs(covariance - wanted))
