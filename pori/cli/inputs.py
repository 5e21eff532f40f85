"""The options that say which network, and which scenario."""

from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from pori.cli.console import note
from pori.cli.groups import Only
from pori.hazard.earthquake import Earthquake
from pori.io.drafts.options import Reading
from pori_shared.errors import InputError
from pori_shared.options import switch

if TYPE_CHECKING:
    from pori_shared.network import Network
    from pori_shared.sampling.instances import StoredInstances


def _all_but(*names: str) -> Only:
    return Only(*(member.name for member in fields(Reading) if member.name not in names))


NetworkArgument = Annotated[
    str, Argument(metavar="NETWORK", help="A file, or a name that `pori networks` lists.")
]
SourceOptions = Annotated[Reading, _all_but("failure")]
"""For a command that has its own way to give the links' probabilities."""
FileOptions = Annotated[
    Reading, _all_but("failure", "sources", "scenario", "inbound", "vertex_failure", "valves")
]
"""For a command that needs only the graph."""


def load_network(name: str, reading: Reading) -> "Network":
    """Read a command's NETWORK and print its notes."""
    from pori.io.reading import only_network

    return only_network(_load(name, reading))


def _load(name: str, reading: Reading) -> "Network | StoredInstances":
    from pori.io.reading import read_any
    from pori_shared.network import Network

    found = read_any(name, reading)
    note(*(found.notes if isinstance(found, Network) else ()))
    return found


@dataclass(frozen=True)
class Inputs:
    """Everything about a network with its sources and its probabilities."""

    reading: Reading = field(default_factory=Reading)
    draw_once: bool = switch("Failure", "Draw the range once per link, from the seed.")
    earthquake: Earthquake = field(default_factory=Earthquake)

    def problem(self, name: str, seed: int | None) -> "Network | StoredInstances":
        from pori.io.reading import only_network
        from pori_shared.checks import chosen_seed

        if quake := self.earthquake.given:
            self.earthquake.check()  # before the network is read, so that a slip costs no work
        if self.earthquake.fragility and self.reading.failure:
            raise InputError("--failure and --fragility both give probabilities; keep one")
        draw_seed = chosen_seed(seed) if self.draw_once else None
        found = _load(name, replace(self.reading, draw_seed=draw_seed))
        if not quake:
            return found
        from pori.hazard.exposure import shake

        network = only_network(found)
        shaken = shake(network, **quake)
        note(*shaken.notes[len(network.notes) :])
        return shaken

    def scenario_network(self, name: str, seed: int | None) -> "Network":
        from pori.io.reading import only_network

        return only_network(self.problem(name, seed))
