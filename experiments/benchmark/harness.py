"""Timing, peak memory, and the record of targets and of agreement."""

import gc
import multiprocessing
import re
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from time import perf_counter
from typing import Any

import pori
import pori_shared.compiling.compiler  # noqa: F401  (with numba loaded, no job goes to a plain twin)
from experiments.results import Folder
from pori.views.tables import Figure, Table
from pori_shared.network import Network
from pori_shared.results import Result


@dataclass
class Bench:
    """One run. `quick` shrinks every case, to check that the benchmark works."""

    folder: Folder
    files: list[Path]
    quick: bool
    baseline: Path | None = None
    targets: list[list[object]] = field(default_factory=list)
    disagreements: list[str] = field(default_factory=list)

    @property
    def rounds(self) -> int:
        return 1 if self.quick else 5

    @property
    def seconds(self) -> float:
        """How long one timing should last."""
        return 0.002 if self.quick else 0.1

    def report(self, name: str, table: Table) -> None:
        self.folder.table(f"benchmark_{name}", table, show=True)

    def at_least(self, what: str, measured: float, target: float) -> None:
        self._target(what, times(measured), f"{target:g}x or more", measured >= target)

    def at_most(self, what: str, measured: float, target: float, unit: str) -> None:
        self._target(what, f"{measured:.3g}{unit}", f"{target:g}{unit} or less", measured <= target)

    def agree(self, what: str, agrees: bool) -> None:
        if not agrees:
            self.disagreements.append(what)

    def best(self, task: Callable[[], object]) -> float:
        """The least time of several, since other work on the machine only ever adds."""
        return min(timed(task)[0] for _ in range(self.rounds))

    def _target(self, what: str, measured: str, target: str, met: bool) -> None:
        outcome = "not judged: --quick" if self.quick else "met" if met else "MISSED"
        self.targets.append([what, Figure(measured), target, outcome])


def timed(task: Callable[[], Any]) -> tuple[float, Any]:
    gc.freeze()  # a task pays for collecting its own garbage, not for what earlier parts left
    started = perf_counter()
    outcome = task()
    return perf_counter() - started, outcome


def sampled(
    network: Network, method: str, instances: int, workers: int = 1
) -> tuple[float, Result]:
    """Seconds per instance, with sampling but without the preparation that is paid once."""
    result = pori.isolation(network, method, instances=instances, seed=1, workers=workers)
    return (result.timing.total - result.timing.preparation) / instances, result


def times(ratio: float, projected: bool = False) -> Figure:
    return Figure(f"{'~' * projected}{ratio:,.{0 if ratio >= 20 else 1 if ratio >= 2 else 2}f}x")


def figure(value: float, projected: bool = False) -> Figure:
    """Three significant digits."""
    return Figure(
        "~" * projected + (f"{value:,.0f}" if value >= 999.5 else f"{value:#.3g}".rstrip("."))
    )


def in_fresh_process(task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The task's outcome, and the process's peak memory in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, task, arguments).result()


def _with_peak(task: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, float]:
    outcome, status = task(*arguments), Path("/proc/self/status")
    # On Linux getrusage would count the parent's memory at the fork.
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return outcome, int(peak[1]) * 1024 / 1e9
    if sys.platform == "win32":
        return outcome, float("nan")
    import resource

    return outcome, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
