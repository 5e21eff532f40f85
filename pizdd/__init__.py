"""Decision diagrams: frontier-based search, Algorithm PIZDD and exact isolation.

The names here are the toolkit that docs/tutorial.md teaches. The isolation methods are reached
through `pori.isolation`.
"""

from pizdd.family import Family
from pizdd.search.compiled_spec import ACCEPT, CONTINUE, REJECT, CellStep, CompiledSpec
from pizdd.search.frontier import Frontier, Step
from pizdd.search.spec import Accept, Reject, Spec, renumbered
from pizdd.specs.connecting import ConnectingSpec
from pizdd.specs.cuts import CutSpec
from pizdd.specs.cycles import CycleSpec
from pizdd.specs.degrees import DegreeSpec
from pizdd.specs.matchings import MatchingSpec
from pizdd.specs.partitions import PartitionSpec
from pizdd.specs.paths import DirectedPathSpec, PathSpec
from pizdd.specs.trees import ForestSpec, SpanningTreeSpec, SteinerTreeSpec
from pizdd.toolkit import (
    build,
    connecting,
    count,
    count_paths,
    cuts,
    cycles,
    directed_paths,
    forests,
    frontier_of,
    load,
    matchings,
    partitions,
    paths,
    power_set,
    spanning_trees,
    steiner_trees,
    with_degrees,
)

__all__ = [
    "ACCEPT",
    "CONTINUE",
    "REJECT",
    "Accept",
    "CellStep",
    "CompiledSpec",
    "ConnectingSpec",
    "CutSpec",
    "CycleSpec",
    "DegreeSpec",
    "DirectedPathSpec",
    "Family",
    "ForestSpec",
    "Frontier",
    "MatchingSpec",
    "PartitionSpec",
    "PathSpec",
    "Reject",
    "SpanningTreeSpec",
    "Spec",
    "SteinerTreeSpec",
    "Step",
    "build",
    "connecting",
    "count",
    "count_paths",
    "cuts",
    "cycles",
    "directed_paths",
    "forests",
    "frontier_of",
    "load",
    "matchings",
    "partitions",
    "paths",
    "power_set",
    "renumbered",
    "spanning_trees",
    "steiner_trees",
    "with_degrees",
]
