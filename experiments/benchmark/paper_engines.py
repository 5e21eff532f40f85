"""`zdd-paper` on each engine, and beside the first release's if that is the baseline."""

from collections.abc import Callable

from experiments.benchmark.baseline import CHECKOUT, Case, stopwatch
from experiments.benchmark.harness import Bench, figure, times
from pizdd.engines import available_engines
from pori.views.tables import Table

_INSTANCES = {"baseline": 10, "python": 10, "dd": 100, "compiled": 1_000}
_TARGETS = {"dd": 6, "compiled": 50}


def run(bench: Bench) -> None:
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
    for engine in _TARGETS:
        if engine in gain and yardstick == "baseline":
            bench.at_least(f"zdd-paper on {engine} over 0.1.0's", gain[engine], _TARGETS[engine])


def _per_instance(
    bench: Bench, timed: Callable[[Case], tuple[float, int]], network: str, engine: str
) -> float:
    count = 20 if bench.quick else _INSTANCES[engine]
    method = "zdd-paper", None if engine == "baseline" else engine
    (start_up, _), (total, digest) = (
        min(timed((network, 0.5, instances, *method)) for _ in range(min(bench.rounds, 2) + 1))
        for instances in (1, count + 1)
    )
    bench.agree(f"zdd-paper on {engine}", digest == timed((network, 0.5, count + 1))[1])
    return (total - start_up) / count
