"""What a lesson can be about: each built-in family, by its name on the command line."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pizdd
from pizdd.search.frontier import Frontier, Vertex
from pizdd.toolkit import path_spec
from pori_shared.errors import InputError


class Subject(NamedTuple):
    spec: pizdd.Spec[Any]
    noun: str
    """What one member is called."""
    detail: str = ""
    """What follows the noun in a title."""
    special: Sequence[Vertex] = ()
    role: str = ""
    """What the special vertices are."""


class Choices(NamedTuple):
    """The parameters of all the families. Each takes those that `FAMILIES` lists for it."""

    ends: tuple[Vertex, Vertex]
    terminals: Sequence[Vertex]
    parts: int
    degrees: Sequence[int]
    connected: bool


def _paths(frontier: Frontier, ends: tuple[Vertex, Vertex]) -> Subject:
    return Subject(path_spec(frontier, *ends), "path", "from {} to {}".format(*ends), ends, "end")


def _directed_paths(frontier: Frontier, ends: tuple[Vertex, Vertex]) -> Subject:
    one_way = frontier.one_way if any(frontier.one_way) else [True] * len(frontier.edges)
    return _paths(Frontier(frontier.edges, frontier.labels, frontier.vertices, one_way), ends)


def _cuts(frontier: Frontier, ends: tuple[Vertex, Vertex]) -> Subject:
    between = "between {} and {}".format(*ends)
    return Subject(pizdd.CutSpec(frontier, *ends), "minimal cut", between, ends, "end")


def _forests(frontier: Frontier, roots: Sequence[Vertex]) -> Subject:
    spec = pizdd.ForestSpec(frontier, roots)
    return Subject(spec, "spanning forest", f"rooted at {_listed(roots)}", roots, "root")


def _connecting(frontier: Frontier, terminals: Sequence[Vertex]) -> Subject:
    spec = pizdd.ConnectingSpec(frontier, terminals)
    return Subject(spec, "subgraph", f"joining {_listed(terminals)}", terminals, "terminal")


def _partitions(frontier: Frontier, parts: int) -> Subject:
    return Subject(pizdd.PartitionSpec(frontier, parts), "partition", f"into {parts} parts")


def _degrees(frontier: Frontier, degrees: Sequence[int], connected: bool) -> Subject:
    noun = "connected subgraph" if connected else "subgraph"
    spec = pizdd.DegreeSpec(frontier, degrees, connected)
    return Subject(spec, noun, f"with degrees {_listed(degrees)}")


def _listed(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))


FAMILIES: dict[str, tuple[Callable[..., Subject], tuple[str, ...]]] = {
    "paths": (_paths, ("ends",)),
    "directed-paths": (_directed_paths, ("ends",)),
    "cycles": (lambda frontier: Subject(pizdd.CycleSpec(frontier), "cycle"), ()),
    "matchings": (lambda frontier: Subject(pizdd.MatchingSpec(frontier), "matching"), ()),
    "trees": (lambda frontier: Subject(pizdd.SpanningTreeSpec(frontier), "spanning tree"), ()),
    "forests": (_forests, ("terminals",)),
    "cuts": (_cuts, ("ends",)),
    "connecting": (_connecting, ("terminals",)),
    "partitions": (_partitions, ("parts",)),
    "degrees": (_degrees, ("degrees", "connected")),
}
_TOOLKIT_NAMES = {"spanning-trees": "trees", "with-degrees": "degrees"}


def family_name(given: str) -> str:
    """The key in `FAMILIES`. The name of the toolkit's function does too."""
    name = given.strip().lower().replace("_", "-")
    name = _TOOLKIT_NAMES.get(name, name)
    if name not in FAMILIES:
        raise InputError(
            f"there is no family {given!r}; choose {', '.join(FAMILIES)}, or give --spec FILE.py"
        )
    return name


def built_in(name: str, frontier: Frontier, choices: Choices) -> Subject:
    make, parameters = FAMILIES[name]
    return make(frontier, *(getattr(choices, parameter) for parameter in parameters))
