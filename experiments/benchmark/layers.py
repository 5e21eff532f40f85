"""Reading a large GIS layer into a network, against reading it with pyogrio alone."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import pori
from experiments.benchmark.harness import Bench, figure, timed, times
from pori.views.tables import Table

_BLOCK = 80.0  # metres between corners
_ORIGIN = (480_000.0, 6_630_000.0)  # in UTM zone 32


def run(bench: Bench) -> None:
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
