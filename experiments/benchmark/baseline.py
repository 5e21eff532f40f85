"""`bfs` beside an earlier version's: the same counts from a seed, in no more time."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import geometric_mean

from experiments.benchmark.harness import Bench, figure, times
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


def run(bench: Bench) -> None:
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
