"""What the papers ran: nine networks, three failure levels and five numbers of instances."""

from dataclasses import dataclass, field
from pathlib import Path

import paper_networks
import pori
from pori.solving.methods import SAMPLING_METHODS, check_method
from pori_shared.errors import InputError
from pori_shared.network import Network

BENCHMARKS = tuple(f"network{k}" for k in range(1, 7))
CITIES = ("bursa", "hanoi", "kobe")
APPENDIX_OF = dict(zip(BENCHMARKS + CITIES, "abcdefghi", strict=True))
FAILURES = (0.5, 0.05, 0.95)
SIZES_2022 = (100, 1_000, 10_000, 100_000)
SIZES_2024 = (1_000, 10_000, 100_000, 1_000_000)


@dataclass(frozen=True)
class Selection:
    """The part of the experiments to run. Empty `sizes` means each paper's own."""

    networks: dict[str, Network]
    sizes: tuple[int, ...] = ()
    methods: tuple[str, ...] = field(default=SAMPLING_METHODS)

    def __post_init__(self) -> None:
        for method in self.methods:
            check_method(method, SAMPLING_METHODS)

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
        if name not in APPENDIX_OF or supplied.get(name) == "":
            raise InputError(
                f"{name!r} is not one of {', '.join(APPENDIX_OF)}; name a file of your own as "
                "in --file hanoi=hanoi.csv"
            )
    return {
        name: _read(name, Path(supplied[name])) if name in supplied else paper_networks.load(name)
        for name in APPENDIX_OF
        if not names or name in names or name in supplied
    }


def _read(name: str, path: Path) -> Network:
    bundled, network = paper_networks.load(name), pori.read_network(path)
    if set(network.vertices) != set(bundled.vertices):
        raise InputError(
            f"{path.name} must number its vertices 1 to {len(bundled.vertices)}, as the paper "
            f"does for {name}"
        )
    network = network if network.sources else network.with_sources(bundled.sources)
    network = network.with_failure(FAILURES[0]) if name in BENCHMARKS else network
    network.require_scenario()
    return network
