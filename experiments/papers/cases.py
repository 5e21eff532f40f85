"""What the papers ran: nine networks, three failure levels and five numbers of instances."""

import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import paper_networks
import pori
from pori.solving.options import SAMPLING_METHODS, check_method
from pori_shared.errors import InputError
from pori_shared.network import Network

BENCHMARKS = tuple(f"network{k}" for k in range(1, 7))
CITIES = ("bursa", "hanoi", "kobe")
APPENDIX_OF = dict(zip(BENCHMARKS + CITIES, "abcdefghi", strict=True))
FAILURES = (0.5, 0.05, 0.95)
SIZES_2022 = (100, 1_000, 10_000, 100_000)
SIZES_2024 = (1_000, 10_000, 100_000, 1_000_000)
ENGINES = ("compiled", "dd", "python")
_STUDY = "--methods zdd-paper,bfs-paper --engine compiled --instances 100,1000 --plot times.pdf"


class Variant(NamedTuple):
    """A method, and the engine that runs it."""

    method: str
    engine: str

    def __str__(self) -> str:
        return f"{self.method} ({self.engine})"

    @property
    def is_zdd(self) -> bool:
        return self.method.startswith("zdd")

    @property
    def rival(self) -> "Variant":
        """The BFS that a ZDD variant is timed against: printed or tuned, interpreted or not."""
        if self.method != "zdd-paper":
            return Variant("bfs", "compiled")
        return Variant("bfs-paper", "python" if self.engine == "python" else "compiled")


@dataclass(frozen=True)
class Selection:
    """The part of the experiments to run. Empty `sizes` means each paper's own."""

    networks: dict[str, Network]
    sizes: tuple[int, ...] = ()
    methods: tuple[str, ...] = field(default=SAMPLING_METHODS)
    engines: tuple[str, ...] = ENGINES

    def __post_init__(self) -> None:
        for method in self.methods:
            check_method(method, SAMPLING_METHODS)

    @property
    def variants(self) -> list[Variant]:
        """The printed algorithms on every engine, and the tuned ones on python only if need be."""
        zdds = [Variant("zdd-paper", engine) for engine in self.engines]
        fast = [engine for engine in self.engines if engine != "python"]
        zdds += [Variant("zdd", engine) for engine in fast or self.engines]
        zdds.append(Variant("zdd-batch", "compiled"))
        every = dict.fromkeys([*zdds, *(zdd.rival for zdd in zdds)])
        return [variant for variant in every if variant.method in self.methods]

    def status(self, name: str) -> str:
        return self.networks[name].status or "supplied"

    def scenario(self, name: str, failure: float | None) -> Network:
        network = self.networks[name]
        return network if failure is None else network.with_failure(failure)


def failures_of(name: str) -> tuple[float | None, ...]:
    """The appendix's level comes first. None stands for a city's own probabilities."""
    return FAILURES if name in BENCHMARKS else (None,)


def load_networks(names: list[str], files: list[str]) -> dict[str, Network]:
    """The bundled networks, with any `name=path` in `files` taking their place."""
    supplied = {name: path for name, _, path in (file.partition("=") for file in files)}
    for name in [*names, *supplied]:
        if name not in APPENDIX_OF:
            raise InputError(
                f"{name!r} is not one of the papers' networks, {', '.join(APPENDIX_OF)}, which "
                f"--file NAME=FILE replaces. {_own_graph_advice(supplied.get(name) or name)}"
            )
        if supplied.get(name) == "":
            raise InputError(f"--file {name} needs a file, as in --file {name}={name}.csv")
    return {
        name: _read(name, Path(supplied[name])) if name in supplied else paper_networks.load(name)
        for name in APPENDIX_OF
        if not names or name in names or name in supplied
    }


def _own_graph_advice(path: str) -> str:
    """A command that runs as it stands, since it adds whatever the file lacks."""
    try:
        network = pori.read_network(path)
    except InputError:
        return f"To time a graph of your own: pori compare FILE {_STUDY}"
    line = ["pori", "compare", path]
    line += [] if network.sources else ["--sources", str(network.vertices[0])]
    line += ["--failure", "0.5"] if network.failure is None else []
    return f"To time a graph of your own: {shlex.join(line)} {_STUDY}"


def _read(name: str, path: Path) -> Network:
    bundled, network = paper_networks.load(name), pori.read_network(path)
    if set(network.vertices) != set(bundled.vertices):
        raise InputError(
            f"{path.name} must number its vertices 1 to {len(bundled.vertices)}, as the paper "
            f"does for {name}. {_own_graph_advice(str(path))}"
        )
    if any(x is not None for x in (network.one_way, network.vertex_failure, network.valves)):
        raise InputError(
            f"{path.name} has one-way links, failing vertices or valves, and the papers' "
            "networks have none; leave those columns out"
        )
    network = network if network.sources else network.with_sources(bundled.sources)
    network = network.with_failure(FAILURES[0]) if name in BENCHMARKS else network
    network.require_scenario()
    return network
