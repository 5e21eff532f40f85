"""Reading: EPANET files against WNTR, a GIS layer against pyogrio, and the largest tables."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import pori
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, in_fresh_process, timed, times
from pori.views.tables import Table

_BLOCK = 80.0  # metres between corners
_ORIGIN = (480_000.0, 6_630_000.0)  # in UTM zone 32
_INSTANCES = 1_000


def epanet(bench: Bench) -> None:
    paths = [networks.water_file("Net3" if bench.quick else "Net6")]
    rows = []
    from wntr.network import WaterNetworkModel

    for path in paths + [path for path in bench.files if path.suffix.lower() == ".inp"]:
        network, ours = pori.read_network(path), bench.best(partial(pori.read_network, path))
        with warnings.catch_warnings(action="ignore"):
            model = WaterNetworkModel(str(path))
            theirs = bench.best(partial(WaterNetworkModel, str(path)))
        sizes = len(network.vertices), len(network.ends)
        bench.agree(f"WNTR on {path.name}", sizes == (model.num_nodes, model.num_links))
        rows.append(
            [path.name, sizes[0], figure(ours), figure(theirs), figure(1e6 * ours / sizes[0])]
        )
        bench.at_least(f"reading over WNTR: {path.name}", theirs / ours, 1)
    headers = ["file", "vertices", "pori (s)", "WNTR (s)", "pori per vertex (µs)"]
    bench.report("reading", Table(headers, rows, "Reading EPANET files"))


def layers(bench: Bench) -> None:
    import pyogrio

    count = 1_000 if bench.quick else 500_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "streets.gpkg")
        corners = write_streets(path, count)
        readers = pyogrio.raw.read, pyogrio.read_dataframe, pori.read_network
        network = pori.read_network(path)
        sizes = len(network.vertices), len(network.ends)
        del network
        # In turn, so that other work on the machine falls on both alike.
        rounds = [
            [timed(partial(read, path))[0] for read in readers] for _ in range(min(bench.rounds, 3))
        ]
    raw, alone, whole = np.min(rounds, axis=0).tolist()
    bench.agree("the streets of the GeoPackage", sizes == (corners, count))
    bench.report(
        "layers",
        Table(
            ["lines", "pyogrio, raw (s)", "pyogrio (s)", "pori (s)", "ratio"],
            [[count, figure(raw), figure(alone), figure(whole), times(whole / alone)]],
            "Reading a GeoPackage",
            [
                "A made-up grid of streets in UTM, with two to six points a line and four fields.",
                "The ratio is to `pyogrio.read_dataframe`. The raw read leaves shapes as bytes.",
            ],
        ),
    )
    bench.at_most(f"a GeoPackage of {count:,} lines against pyogrio alone", whole / alone, 3, "x")


def write_streets(path: Path, count: int) -> int:
    """Bent streets on a grid that has lost a tenth of them. Returns the number of corners."""
    import geopandas
    import shapely

    random, side = np.random.default_rng(1), int((count / 1.8) ** 0.5) + 2
    number = np.arange(side * side).reshape(side, side)
    pairs = [(number[:, :-1], number[:, 1:]), (number[:-1], number[1:])]
    ends = np.vstack([np.column_stack((u.ravel(), v.ravel())) for u, v in pairs])
    ends = ends[random.choice(len(ends), count, replace=False)]
    xy = np.column_stack(divmod(number.ravel(), side)) + random.uniform(-0.2, 0.2, (side**2, 2))
    sizes = random.integers(2, 7, count)
    line = np.repeat(np.arange(count), sizes)
    along = ((np.arange(len(line)) - (np.cumsum(sizes) - sizes)[line]) / (sizes[line] - 1))[:, None]
    bend = along * (1 - along) * random.uniform(-0.1, 0.1, (len(line), 2))
    points = (1 - along) * xy[ends[line, 0]] + along * xy[ends[line, 1]] + bend
    fields = {
        "name": [f"Street {k // 20}" for k in range(count)],
        "class": random.choice(["residential", "primary", "service"], count),
        "lanes": random.integers(1, 5, count),
        "failure": random.uniform(0.01, 0.1, count),
    }
    lines = shapely.linestrings(_ORIGIN + _BLOCK * points, indices=line)
    geopandas.GeoDataFrame(fields, geometry=lines, crs="EPSG:25832").to_file(path, layer="streets")
    return len(np.unique(ends))


def large_tables(bench: Bench) -> None:
    rows = []
    for links in (100, 1_000) if bench.quick else (100_000, 1_000_000, 4_900_000):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "links.csv")
            _write_grid(path, links)
            (reading, count), read_peak = in_fresh_process(_read, path)
            sampling, peak = in_fresh_process(_sample, path)
            size = path.stat().st_size / 1e6
        bench.agree(f"the {links:,} links of a table", count == links)
        rows.append([links, *map(figure, (size, reading, read_peak, sampling, peak))])
    headers = ["links", "file (MB)", "reading (s)", "its peak (GB)", "sampling (s)", "peak (GB)"]
    notes = [f"A CSV of a square grid at failure 0.1; `bfs` on {_INSTANCES:,} instances."]
    bench.report("large_tables", Table(headers, rows, "Large tables", notes))
    bench.at_most(f"peak memory, a table of {links:,} links", peak, 4, " GB")


def _write_grid(path: Path, links: int) -> None:
    side = int((links / 2) ** 0.5) + 2
    ends = (
        (v, w)
        for v in range(side * side)
        for w in ((v + 1, v + side) if (v + 1) % side else (v + side,))
    )
    with path.open("w") as file:
        file.write("sources: 0\nu,v,failure\n")
        file.writelines(f"{u},{v},0.1\n" for _, (u, v) in zip(range(links), ends, strict=False))


def _read(path: Path) -> tuple[float, int]:
    read = pori.read_network  # loads the readers before the clock starts
    seconds, network = timed(lambda: read(path))
    return seconds, len(network.ends)


def _sample(path: Path) -> float:
    network = pori.read_network(path)
    return timed(lambda: pori.isolation(network, "bfs", instances=_INSTANCES, seed=1))[0]
