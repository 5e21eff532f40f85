"""This version beside an earlier one: `bfs` on many networks, and `zdd-paper` on each engine."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import geometric_mean

from experiments.benchmark.harness import Bench, figure, times
from pizdd.engines import available_engines
from pori.cli.console import note
from pori.views.tables import Figure, Table
from pori_shared.errors import InputError

Case = tuple[str | int, float, int, *tuple[str | None, ...]]
_STOPWATCH = Path(__file__).resolve().with_name("stopwatch.py")
CHECKOUT = _STOPWATCH.parents[2]
_CASES: list[Case] = [
    ("network1", 0.05, 30_000_000),
    ("network5", 0.5, 50_000_000),
    ("ky4", 0.05, 1_000_000),
    ("Net6", 0.05, 300_000),
    (30, 0.3, 200_000),
    *[(100, failure, 20_480) for failure in (0.05, 0.5)],
    *[(150, failure, 10_240) for failure in (0.45, 0.47, 0.5)],
    *[(300, failure, 5_120) for failure in (0.05, 0.4, 0.45, 0.5, 0.55)],
]
_ZDD_INSTANCES = {"baseline": 10, "python": 10, "dd": 100, "compiled": 1_000}
_ZDD_TARGETS = {"dd": 6, "compiled": 50}


def bfs(bench: Bench) -> None:
    if bench.baseline is None:
        note("nothing to compare with; give --baseline a checkout of an earlier version")
        return
    rows, ratios = [], []
    with stopwatch(bench.baseline.resolve()) as earlier, stopwatch(CHECKOUT) as ours:
        for case in [("network1", 0.05, 10_000)] if bench.quick else _CASES:
            runs = [(earlier(case), ours(case)) for _ in range(bench.rounds + 1)]  # one compiles
            (then, counted_then), (now, counted_now) = map(min, zip(*runs, strict=True))
            name, failure, instances = case[:3]
            name = f"{name} x {name} grid" if isinstance(name, int) else name
            bench.agree(f"the baseline on {name} at {failure}", counted_then == counted_now)
            ratios.append(now / then)
            each = [figure(1e9 * seconds / instances) for seconds in (then, now)]
            rows.append([name, Figure(f"{failure:g}"), *each, times(now / then)])
    headers = ["network", "failure", "baseline (ns)", "now (ns)", "now over baseline"]
    notes = ["CPU time per instance, on one thread, with preparation."]
    bench.report("baseline", Table(headers, rows, "bfs beside an earlier version", notes))
    bench.at_most("bfs over the baseline's time, geometric mean", geometric_mean(ratios), 1, "x")
    bench.at_most("bfs over the baseline's time, worst case, with 10% noise", max(ratios), 1.1, "x")


@contextmanager
def stopwatch(checkout: Path) -> Iterator[Callable[[Case], tuple[float, int]]]:
    """A process that stays up, so that the two versions can take turns under the same load."""
    path = {"PYTHONPATH": os.pathsep.join(map(str, (checkout, checkout / "shared")))}
    line, pipe = [sys.executable, "-P", str(_STOPWATCH)], subprocess.PIPE
    with subprocess.Popen(line, stdin=pipe, stdout=pipe, text=True, env=os.environ | path) as child:
        assert child.stdout is not None
        answers = child.stdout

        def timed(case: Case) -> tuple[float, int]:
            print(json.dumps(case), file=child.stdin, flush=True)
            if not (answer := answers.readline().split()):
                raise InputError(f"the version in {checkout} could not run {case[0]}")
            return float(answer[0]), int(answer[1])

        if Path(answers.readline().strip()).parent != checkout / "pori":
            raise InputError(f"{checkout} is not a checkout of this project that runs here")
        yield timed


def zdd_paper(bench: Bench) -> None:
    network = "network1" if bench.quick else "network5"
    seconds = {}
    if bench.baseline is not None:
        with stopwatch(bench.baseline.resolve()) as timed:
            seconds["baseline"] = _per_instance(bench, timed, network, "baseline")
    with stopwatch(CHECKOUT) as timed:
        for engine in reversed(available_engines()):
            seconds[engine] = _per_instance(bench, timed, network, engine)
    yardstick = next(iter(seconds))
    gain = {name: seconds[yardstick] / each for name, each in seconds.items()}
    rows = [[name, figure(1e3 * seconds[name]), times(gain[name])] for name in seconds]
    headers = ["engine", "per instance (ms)", f"speed over {yardstick}"]
    notes = ["CPU time on one thread, less that of a run of one instance."]
    bench.report("engines", Table(headers, rows, f"zdd-paper on {network} at 0.5", notes))
    for engine in _ZDD_TARGETS:
        if engine in gain and yardstick == "baseline":
            bench.at_least(
                f"zdd-paper on {engine} over 0.1.0's", gain[engine], _ZDD_TARGETS[engine]
            )


def _per_instance(
    bench: Bench, timed: Callable[[Case], tuple[float, int]], network: str, engine: str
) -> float:
    count = 20 if bench.quick else _ZDD_INSTANCES[engine]
    method = "zdd-paper", None if engine == "baseline" else engine
    (start_up, _), (total, digest) = (
        min(timed((network, 0.5, instances, *method)) for _ in range(min(bench.rounds, 2) + 1))
        for instances in (1, count + 1)
    )
    bench.agree(f"zdd-paper on {engine}", digest == timed((network, 0.5, count + 1))[1])
    return (total - start_up) / count
