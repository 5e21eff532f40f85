"""Measuring one cell of a table, keeping it, or projecting it when it would take too long."""

import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import piccc
import pizdd
import pori
import pori_shared
from experiments.results import machine
from pizdd.engines.protocol import available_engines
from pori.cli.console import note
from pori.io.files import write_text
from pori_shared.network import Network
from pori_shared.progress import Progress
from pori_shared.results import Timing

_PILOT_SIZES = (3, 10)  # always measured for zdd-paper, which may afford no cell of the tables
_STEP_SIZES = (100, 1_000, 10_000, 100_000)


@dataclass(frozen=True)
class Cell:
    """Seconds of the run with the median total. A projected cell has no runs and no counts."""

    instances: int
    sampling: float
    solving: float
    preparation: float
    runs: int
    counts: list[int]

    @property
    def total(self) -> float:
        return self.sampling + self.solving

    @property
    def projected(self) -> bool:
        return self.runs == 0

    def scaled_to(self, instances: int) -> "Cell":
        factor = instances / self.instances
        solving = self.preparation + factor * (self.solving - self.preparation)
        return Cell(instances, factor * self.sampling, solving, self.preparation, 0, [])


@dataclass(frozen=True)
class Settings:
    seed: int
    repeats: int
    budget: float
    full: bool
    engine: str | None

    @property
    def repeat_seconds(self) -> float:
        return 1.0 if self.full else 0.1

    def budget_for(self, method: str) -> float:
        return math.inf if self.full and method != "zdd-paper" else self.budget

    def described(self) -> dict[str, str]:
        limited = "zdd-paper only" if self.full else "every method"
        return machine() | {
            "engine": self.engine or available_engines()[0],
            "threads": "1",
            "seed": f"{self.seed} + N for N instances, so that columns are independent",
            "repeats": f"median of {self.repeats}; a cell over {self.repeat_seconds:g} s runs once",
            "budget": f"{self.budget:g} s a cell, {limited}" if self.budget < math.inf else "none",
            "warm-up": "each run first solves a small network, untimed",
        }


class Cells:
    """Finished cells stay in a file, under a key that holds all that could change them."""

    def __init__(self, path: Path, settings: Settings, fresh: bool) -> None:
        self._path, self.settings, self.reused = path, settings, 0
        self._context = repr((machine(), _source_digest(), replace(settings, budget=0, full=False)))
        self._kept = {} if fresh else _load(path)
        self._earlier = set(self._kept)

    def series(
        self, network: Network, method: str, sizes: Iterable[int], budget: float, progress: Progress
    ) -> dict[int, Cell]:
        """A cell for each size, and for the smaller sizes that were run to learn the rate."""
        wanted, cells, last = set(sizes), {}, None
        pilots = _PILOT_SIZES if method == "zdd-paper" else ()
        steps = [size for size in pilots + _STEP_SIZES if size < max(wanted)]
        for size in sorted(wanted.union(steps if budget < math.inf else ())):
            key = self._key(network, method, size)
            if key in self._earlier:
                self._earlier.remove(key)
                self.reused += 1
            if key not in self._kept:
                if last and size not in pilots and last.scaled_to(size).total > budget:
                    cells[size] = last.scaled_to(size)
                    continue
                self._kept[key] = self._measure(network, method, size, progress)
                write_text(self._path, json.dumps({k: asdict(c) for k, c in self._kept.items()}))
            cells[size] = last = self._kept[key]
        return cells

    def _measure(self, network: Network, method: str, size: int, progress: Progress) -> Cell:
        engine = self.settings.engine if method in ("zdd", "zdd-paper") else None
        runs: list[Timing] = []
        while len(runs) < self.settings.repeats:
            result = pori.isolation(
                network,
                method,
                instances=size,
                seed=self.settings.seed + size,
                workers=1,
                engine=engine,
                progress=progress,
            )
            runs.append(result.timing)
            if result.timing.total > self.settings.repeat_seconds:
                break
        timing = sorted(runs, key=lambda run: run.total)[(len(runs) - 1) // 2]
        counts = [] if result.counts is None else result.counts.tolist()
        return Cell(size, timing.sampling, timing.solving, timing.preparation, len(runs), counts)

    def _key(self, network: Network, method: str, size: int) -> str:
        scenario = network.vertices, network.links, network.sources
        text = repr((self._context, scenario, network.require_scenario().tolist()))
        return f"{network.name} {method} {size} {hashlib.sha256(text.encode()).hexdigest()[:16]}"


def _load(path: Path) -> dict[str, Cell]:
    try:
        return {key: Cell(**fields) for key, fields in json.loads(path.read_text()).items()}
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError, AttributeError):
        note(f"{path} is damaged, so every cell is measured again")
        return {}


def _source_digest() -> str:
    folders = [Path(package.__path__[0]) for package in (pizdd, piccc, pori_shared)]
    files = sorted(file for folder in folders for file in folder.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
