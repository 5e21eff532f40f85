"""Measuring the cells of the tables, and keeping them so that an interrupted run resumes."""

import hashlib
import json
import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import piccc
import pizdd
import pori_shared
from experiments.papers import algorithm1, stopwatch
from experiments.papers.cases import SIZES_2022, Variant
from experiments.papers.stopwatch import CLOCK_NAME, REPEAT_SECONDS, Clock, Run
from experiments.results import machine
from pori.cli.console import note
from pori.solving.options import OPTIONS_OF
from pori.solving.sampling import solver_factory
from pori_shared.arrays import Words
from pori_shared.files import write_text
from pori_shared.network import Network
from pori_shared.sampling.instances import RandomInstances, batch_buffer, batches


class Budgets(NamedTuple):
    """The seconds that one cell may take."""

    compiled: float
    other: float
    """On the engines dd and python, and for intersections at an N that the papers left out."""
    appendix: float
    """For a column of an appendix, by intersection."""

    def of(self, variant: Variant, size: int) -> float:
        past_the_paper = variant.method in ("zdd-paper", "zdd") and size > max(SIZES_2022)
        return self.compiled if variant.engine == "compiled" and not past_the_paper else self.other


DEFAULT_BUDGETS = Budgets(compiled=5.0, other=1.0, appendix=5.0)
FULL_BUDGETS = Budgets(compiled=math.inf, other=10.0, appendix=60.0)


@dataclass(frozen=True)
class Settings:
    seed: int
    repeats: int
    budgets: Budgets
    order: str
    clock: Clock

    def options_for(self, variant: Variant) -> dict[str, Any]:
        options = {"order": self.order, "engine": variant.engine}
        return {name: x for name, x in options.items() if name in OPTIONS_OF[variant.method]}

    def described(self) -> dict[str, str]:
        compiled, other, appendix = (f"{x:g} s" if x < math.inf else "none" for x in self.budgets)
        return machine() | {
            "clock": CLOCK_NAME,
            "edge order": self.order,
            "seed": f"{self.seed} + N for N instances, so that columns are independent",
            "repeats": f"median of {self.repeats} if they fit in {REPEAT_SECONDS:g} s, else 1",
            "budget for a compiled cell": compiled,
            "budget on dd or python, and for zdd-paper and zdd past N = 100,000": other,
            "budget for a column of an appendix": appendix,
            "warm-up": "each method first solves one instance of the network, untimed",
        }


_Batches = Callable[[int], Iterable[tuple[Words, int]]]


class Cell(NamedTuple):
    """The papers' t1 and t2."""

    sampling: Run
    solving: Run

    @property
    def total(self) -> float:
        return self.sampling.seconds + self.solving.seconds

    @property
    def projected(self) -> bool:
        return self.sampling.projected or self.solving.projected


class Cells:
    """Finished runs stay in a file, under a key that holds all that could change them."""

    def __init__(self, path: Path, settings: Settings, fresh: bool) -> None:
        self._path, self.settings, self.reused = path, settings, 0
        self._context = machine(), _source_digest(), settings.seed, settings.repeats
        self._kept = {} if fresh else _load(path)
        self._earlier = set(self._kept)

    def timed(self, network: Network, variant: Variant, sizes: Collection[int]) -> dict[int, Cell]:
        """A cell for each size, and for the smaller sizes that were run to learn the rate.

        t1 is measured once for all the methods that are compiled, and once for all that are not.
        They solve the instances that it draws.
        """
        failure, settings = tuple(network.require_scenario().tolist()), self.settings
        compiled = variant.engine != "python"

        def sample(size: int, limit: float) -> Run:
            seed = settings.seed + size
            return stopwatch.time_sampling(failure, seed, compiled, size, limit, settings.clock)

        def drawn(size: int) -> Iterable[tuple[Words, int]]:
            return algorithm1.batches(failure, settings.seed + size, size)

        def left(size: int) -> float:
            return settings.budgets.of(variant, size) - first[size].seconds

        allowed = settings.budgets.compiled if compiled else settings.budgets.other
        every = stopwatch.with_steps(sizes)
        first = self._series(network, f"t1 {compiled=}", sample, every, lambda _: allowed)
        solve = self._solver_timer(network, variant, drawn)
        second = self._series(network, f"t2 {self._named(variant)}", solve, sizes, left)
        return {size: Cell(first[size], run) for size, run in second.items()}

    def counted(
        self, network: Network, variant: Variant, sizes: Collection[int], seconds: float
    ) -> dict[int, tuple[int, ...]]:
        """The counts of `pori run --seed`, for each size that takes no more than `seconds`."""

        def drawn(size: int) -> Iterable[tuple[Words, int]]:
            instances = RandomInstances.of(network, self.settings.seed + size)
            return batches(instances, batch_buffer(len(network.ends)), size)

        solve = self._solver_timer(network, variant, drawn)
        what = f"counts {self._named(variant)}"
        runs = self._series(network, what, solve, sizes, lambda _: seconds, repeats=1)
        return {size: runs[size].counts for size in sizes if not runs[size].projected}

    def _solver_timer(self, network: Network, variant: Variant, drawn: _Batches) -> stopwatch.Timer:
        make_solver = solver_factory(variant.method, **self.settings.options_for(variant))
        return lambda size, limit: stopwatch.time_solving(
            make_solver, network, drawn(size), size, limit, self.settings.clock
        )

    def _series(
        self,
        network: Network,
        what: str,
        timer: stopwatch.Timer,
        sizes: Collection[int],
        allowed: Callable[[int], float],
        repeats: int | None = None,
    ) -> dict[int, Run]:
        scenario = network.vertices, network.links, network.sources
        text = repr((self._context, scenario, network.require_scenario().tolist()))
        key = f"{network.name} {what} {hashlib.sha256(text.encode()).hexdigest()[:16]}"
        kept = self._kept.setdefault(key, {})
        if key in self._earlier:
            self._earlier.remove(key)
            self.reused += len(kept)
        repeats = repeats or self.settings.repeats
        return stopwatch.series(_warmed(timer), sizes, allowed, repeats, kept, self._save)

    def _named(self, variant: Variant) -> str:
        return " ".join([variant.method, *self.settings.options_for(variant).values()])

    def _save(self) -> None:
        write_text(self._path, json.dumps(self._kept))


def _warmed(timer: stopwatch.Timer) -> stopwatch.Timer:
    """The timer, with one unrecorded run before its first: that one imports and compiles."""
    cold = True

    def warm_timer(size: int, limit: float) -> Run:
        nonlocal cold
        if cold:
            timer(1, math.inf)
            cold = False
        return timer(size, limit)

    return warm_timer


def _load(path: Path) -> dict[str, dict[int, Run]]:
    def run(instances: Any, preparation: Any, growing: Any, repeats: Any, counts: Any) -> Run:
        whole = tuple(map(int, counts))
        return Run(int(instances), float(preparation), float(growing), int(repeats), whole)

    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        return {key: {int(n): run(*r) for n, r in runs.items()} for key, runs in stored.items()}
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError, AttributeError):
        note(f"{path} is damaged or from another version, so every cell is measured again")
        return {}


def _source_digest() -> str:
    folders = [Path(package.__path__[0]) for package in (pizdd, piccc, pori_shared)]
    files = sorted(file for folder in folders for file in folder.rglob("*.py"))
    files += [Path(str(module.__file__)) for module in (algorithm1, stopwatch)]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
