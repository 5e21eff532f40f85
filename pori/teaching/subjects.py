"""What a lesson can be about: its graphs, the built-in families, and a user's own spec."""

import inspect
import runpy
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pizdd
from pizdd import CompiledSpec, Spec
from pizdd.search.frontier import Frontier, Vertex
from pizdd.specs.paths import path_spec
from pizdd.toolkit import check_spec
from pori_shared.errors import InputError, PoriError
from pori_shared.network import Network
from pori_shared.words import option

_MODULE_NAME = "pori_spec"  # not __main__, so that a script's own run stays out of the lesson


class Subject(NamedTuple):
    spec: Spec[Any]
    noun: str
    """What one member is called."""
    detail: str = ""
    """What follows the noun in a title."""
    special: Sequence[Vertex] = ()
    role: str = ""
    """What the special vertices are."""


class Choices(NamedTuple):
    """The parameters of all the families. Each takes those that `FAMILIES` lists for it."""

    ends: tuple[Vertex, Vertex] | None
    terminals: Sequence[Vertex]
    """If there are none, the ends."""
    parts: int
    degrees: Sequence[int]
    connected: bool


def figure_1() -> Network:
    """The 2 x 2 grid of the 2022 paper, with its edges e1 to e4 in order."""
    corners = {"1": (0, 1), "2": (1, 1), "3": (0, 0), "4": (1, 0)}
    links = [("1", "2"), ("1", "3"), ("2", "4"), ("3", "4")]
    return Network(links, coordinates=corners, name="Figure 1 of Tan et al. 2022")


def ladder() -> Network:
    """Two squares side by side. Unlike in Figure 1, partial paths come to share a state."""
    places = {str(k + 1): (k // 2, 1 - k % 2) for k in range(6)}
    links = [(u, v) for u, v in ("12", "13", "24", "34", "35", "46", "56")]
    return Network(links, coordinates=places, name="the ladder")


def far_ends(network: Network) -> tuple[Vertex, Vertex]:
    """Ends with something to see between them: far apart, and with a choice of paths if any have.

    The first and the last vertex are taken unless other ends are better.
    """
    import networkx as nx

    graph: nx.DiGraph[Vertex] = nx.DiGraph(list(network.links))
    one_way = [False] * len(network.ends) if network.one_way is None else network.one_way.tolist()
    graph.add_edges_from((v, u) for (u, v), x in zip(network.links, one_way, strict=True) if not x)
    usual, row = (network.vertices[0], network.vertices[-1]), network.index
    apart = {(s, t): k for s, to in nx.shortest_path_length(graph) for t, k in to.items() if k}
    pairs = sorted(apart, key=lambda ends: (-apart[ends], ends != usual, *map(row, ends)))
    with_choice = (x for x in pairs if list(islice(nx.shortest_simple_paths(graph, *x), 1, 2)))
    return next(with_choice, pairs[0] if pairs else usual)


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
        known, own = ", ".join(FAMILIES), option("spec", "FILE.py")
        raise InputError(f"there is no family {given!r}; choose {known}, or give {own}")
    return name


def built_in(name: str, frontier: Frontier, choices: Choices) -> Subject:
    make, parameters = FAMILIES[name]
    choices = choices._replace(terminals=choices.terminals or choices.ends or ())
    return make(frontier, *(getattr(choices, parameter) for parameter in parameters))


@contextmanager
def own_subject(reference: str, frontier: Frontier) -> Iterator[Subject]:
    """Run FILE.py or FILE.py:NAME. While the block lasts, an exception is traced to its line."""
    file, _, name = reference.rpartition(":")
    path, name = (Path(file), name) if file and name.isidentifier() else (Path(reference), "")
    if not path.is_file():
        raise InputError(
            f"{option('spec')} takes FILE.py or FILE.py:NAME, and there is no file {path}"
        )
    sys.path.insert(0, folder := str(path.resolve().parent))  # as `python FILE` does
    try:
        names = runpy.run_path(str(path), run_name=_MODULE_NAME)
        spec = _made(names, name or _only_spec(names, path), frontier, path)
        yield Subject(spec, "set", f"of {type(spec).__name__}")
    except PoriError:
        raise
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        place = f"{path}, line {frames[-1].lineno}" if frames else path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(folder)


def _only_spec(names: dict[str, Any], path: Path) -> str:
    found = [
        name
        for name, value in names.items()
        if isinstance(value, type) and issubclass(value, Spec) and value.__module__ == _MODULE_NAME
    ]
    if not found:
        raise InputError(f"{path} defines no subclass of pizdd.Spec")
    if len(found) > 1:
        raise InputError(f"{path} defines {', '.join(found)}; choose one, as in {path}:{found[0]}")
    return found[0]


def _made(names: dict[str, Any], name: str, frontier: Frontier, path: Path) -> Spec[Any]:
    if not callable(make := names.get(name)):
        raise InputError(f"{path} has no class or function {name}")
    try:
        inspect.signature(make).bind(frontier)
    except TypeError as error:
        raise InputError(
            f"{name} cannot be made from a frontier alone ({error}); add a function such as "
            f"`def mine(frontier): return {name}(frontier, ...)`, and give {path}:mine"
        ) from None
    spec = check_spec(make(frontier))
    if isinstance(spec, CompiledSpec):
        raise InputError(f"{name} is compiled, and a lesson steps through a Python Spec")
    if (spec.frontier.edges, spec.frontier.labels) != (frontier.edges, frontier.labels):
        raise InputError(f"{name} must use the frontier that it is given")
    return spec
