"""Threads, growth with the network, memory, start-up, and the ZDD methods among themselves."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

import paper_networks
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, in_fresh_process, sampled, times
from pori.views.tables import Table

_ZDD_INSTANCES = {"zdd-paper": 10, "zdd": 10_000, "zdd-batch": 10_000_000, "bfs-paper": 100_000}


def zdd(bench: Bench) -> None:
    network, rate = paper_networks.load("network1" if bench.quick else "network5"), {}
    for method, count in (_ZDD_INSTANCES | {"bfs": 100_000_000}).items():
        count = min(count, 10) if bench.quick else count
        runs = [sampled(network, method, count) for _ in range(min(bench.rounds, 3))]
        rate[method] = min(seconds for seconds, _ in runs), runs[0][1].timing.preparation
        reference = sampled(network, "bfs", count)[1].isolation
        bench.agree(f"{method} on {network.name}", np.array_equal(runs[0][1].isolation, reference))
    rows = [[method, figure(1e6 * each), figure(once)] for method, (each, once) in rate.items()]
    headers = ["method", "per instance (µs)", "preparation (s)"]
    bench.report("methods", Table(headers, rows, f"The five methods on {network.name} at 0.5"))
    bench.at_least("zdd over zdd-paper", rate["zdd-paper"][0] / rate["zdd"][0], 30)
    bench.at_least("zdd-batch over zdd", rate["zdd"][0] / rate["zdd-batch"][0], 100)


def threads(bench: Bench) -> None:
    cases = [(paper_networks.load("network5"), 3 * 10**8)]
    if not bench.quick:
        cases += [(networks.water("Net6"), 2 * 10**6), (networks.grid(300, 0.4), 10_240)]
    rows = []
    for network, count in cases:
        count = 10_000 if bench.quick else count
        runs = [[sampled(network, "bfs", count, w) for w in (1, 2)] for _ in range(bench.rounds)]
        one, two = (min(pair[k][0] for pair in runs) for k in (0, 1))
        same = np.array_equal(runs[0][0][1].isolation, runs[0][1][1].isolation)
        bench.agree(f"two threads on {network.name}", same)
        rows.append([network.name, figure(1e9 * one), figure(1e9 * two), times(one / two)])
        bench.at_least(f"two threads over one: {network.name}", one / two, 1.7)
    headers = ["network", "one thread (ns)", "two threads (ns)", "gain"]
    bench.report("threads", Table(headers, rows, "Threads, per instance"))


def growth(bench: Bench) -> None:
    sides, rows = (10, 32) if bench.quick else (316, 562, 1000), []
    for failure in (0.05, 0.3):
        found = [in_fresh_process(_run_grid, side, failure) for side in sides]
        for side, ((each, once), peak) in zip(sides, found, strict=True):
            rows.append(
                [side**2, failure, figure(1e9 * each / side**2), figure(once), figure(peak)]
            )
        slowdown = found[-1][0][0] / found[0][0][0] * (sides[0] / sides[-1]) ** 2
        what = f"{sides[-1] ** 2:,} vertices at {failure}"
        bench.at_most(f"time per vertex, {what}, over that of {sides[0] ** 2:,}", slowdown, 2, "x")
        bench.at_most(f"peak memory, {what}, two threads", found[-1][1], 2, " GB")
    headers = [
        "vertices",
        "failure",
        "per vertex and instance (ns)",
        "preparation (s)",
        "peak (GB)",
    ]
    notes = ["Times are on one thread; the peak is the whole process's, with two."]
    bench.report("growth", Table(headers, rows, "Growth on square grids", notes))

    counts = (10**3, 10**5) if bench.quick else (10**6, 10**8)
    few, many = (in_fresh_process(_run_network5, count)[1] for count in counts)
    bench.at_most(f"peak memory, {counts[1]:,} over {counts[0]:,} instances", many / few, 1.05, "x")


def start_up(bench: Bench) -> None:
    for arguments, target in ((["--help"], 0.33), (["run", "hanoi"], 1.0)):
        line = [sys.executable, "-m", "pori", *arguments]
        subprocess.run(line, capture_output=True, check=True)  # compiles, if need be
        seconds = bench.best(partial(subprocess.run, line, capture_output=True, check=True))
        bench.at_most(f"pori {' '.join(arguments)}, warm", seconds, target, " s")

    line = [sys.executable, "-m", "pori", "run", "hanoi"]

    def cold() -> None:
        with tempfile.TemporaryDirectory() as empty:
            environment = os.environ | {"NUMBA_CACHE_DIR": empty}
            subprocess.run(line, capture_output=True, check=True, env=environment)

    bench.at_most("pori run hanoi, empty cache over warm", bench.best(cold) / seconds, 2, "x")


def _run_grid(side: int, failure: float) -> tuple[float, float]:
    network = networks.grid(side, failure)
    runs = [sampled(network, "bfs", 512 * max(8, min(32, 3_200_000 // side**2))) for _ in range(2)]
    sampled(network, "bfs", 2048, workers=2)
    return min(each for each, _ in runs), runs[-1][1].timing.preparation


def _run_network5(instances: int) -> None:
    sampled(paper_networks.load("network5"), "bfs", instances)
