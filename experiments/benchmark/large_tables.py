"""Time and memory of reading and sampling large tables, up to the stated limits."""

import tempfile
from pathlib import Path

import pori
from experiments.benchmark.harness import Bench, figure, in_fresh_process, timed
from pori.views.tables import Table

_INSTANCES = 1_000


def run(bench: Bench) -> None:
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
