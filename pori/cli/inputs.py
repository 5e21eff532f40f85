"""The options that say which network, and which scenario."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from pori.cli.console import note
from pori.cli.groups import Text, split_list, text_option
from pori.hazard.earthquake import Earthquake
from pori_shared.errors import InputError

if TYPE_CHECKING:
    from pori_shared.network import Network
    from pori_shared.sampling.instances import StoredInstances

NetworkArgument = Annotated[
    str, Argument(metavar="NETWORK", help="A file, or a name that `pori networks` lists.")
]


@dataclass(frozen=True)
class FileOptions:
    """How to read the file."""

    nodes: Annotated[Path | None, text_option("FILE", "Table of id, x, y, demand, source.")] = None
    columns: Annotated[
        Text, text_option("LIST", "Headers by role (u=From,v=To), or names in order (id,u,v).")
    ] = None
    sheet: Annotated[Text, text_option("NAME", "The workbook's sheet of links.")] = None
    encoding: Annotated[Text, text_option("NAME", "For text that is not Unicode.")] = None
    length_unit: Annotated[Text, text_option("UNIT", "m, km, ft or mi, if not stated.")] = None
    snap: Annotated[float, text_option("DISTANCE", "Join line ends this close.")] = 0.0
    directed: Annotated[bool, Option("--directed", help="Opposite rows are one link.")] = False
    drop_closed: Annotated[bool, Option("--drop-closed", help="Drop closed links.")] = False
    layer: Annotated[Text, text_option("NAME", "The GIS file's layer of lines.")] = None
    crs: Annotated[Text, text_option("CODE", "Such as EPSG:25832, if not stated.")] = None
    split: Annotated[bool, Option("--split", help="Join lines at shared inner points.")] = False
    one_way: Annotated[bool, Option("--one-way", help="Honour the links' directions.")] = False

    def read(self, name: str, **scenario: Any) -> "Network | StoredInstances":
        """Read the file and print its notes."""
        from pori.io.drafts.options import Reading
        from pori.io.reading import read_any
        from pori_shared.network import Network

        own = {x.name: getattr(self, x.name) for x in fields(FileOptions)}
        found = read_any(name, replace(Reading(**own, **scenario), columns=self._columns()))
        note(*(found.notes if isinstance(found, Network) else ()))
        return found

    def network(self, name: str, **scenario: Any) -> "Network":
        from pori.io.reading import only_network

        return only_network(self.read(name, **scenario))

    def _columns(self) -> dict[str, str] | list[str] | None:
        items = split_list(self.columns or "")
        pairs = [item.partition("=") for item in items if "=" in item]
        if pairs and len(pairs) < len(items):
            raise InputError("--columns takes role=header pairs or names in order, but not both")
        return {role.strip(): header.strip() for role, _, header in pairs} or items or None


@dataclass(frozen=True)
class SourceOptions:
    sources: Annotated[
        Text, text_option("A,B", "Ids, @X:Y for the nearest vertex, reservoirs or tanks.")
    ] = None
    scenario: Annotated[Path | None, text_option("FILE", "Sources and values per link.")] = None
    inbound: Annotated[
        bool, Option("--inbound", help="Ask whether a vertex can reach a source.")
    ] = False
    vertex_failure: Annotated[Text, text_option("P|COLUMN", "Vertices fail too.")] = None
    valves: Annotated[
        Path | None, text_option("FILE", "Table of link, node: a break isolates its segment.")
    ] = None

    def reading(self) -> dict[str, Any]:
        sources = None if self.sources is None else split_list(self.sources)
        own = {x.name: getattr(self, x.name) for x in fields(SourceOptions)}
        return own | {"sources": sources}


@dataclass(frozen=True)
class _FailureOptions(SourceOptions):
    failure: Annotated[Text, text_option("P", "0.05, 5%, a range 0.3..0.5, or a column.")] = None
    draw_once: Annotated[
        bool, Option("--draw-once", help="Draw the range once per link, from the seed.")
    ] = False


@dataclass(frozen=True)
class Inputs(FileOptions, _FailureOptions):
    """Everything about a network with its sources and its probabilities."""

    earthquake: Earthquake = field(default_factory=Earthquake)

    def problem(self, name: str, seed: int | None) -> "Network | StoredInstances":
        from pori.io.reading import only_network
        from pori_shared.checks import chosen_seed

        if quake := self.earthquake.given:
            self.earthquake.check()  # before the network is read, so that a slip costs no work
        if self.earthquake.fragility and self.failure:
            raise InputError("--failure and --fragility both give probabilities; keep one")
        scenario = self.reading() | {"failure": self.failure}
        if self.draw_once:
            scenario["draw_seed"] = chosen_seed(seed)
        found = self.read(name, **scenario)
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
