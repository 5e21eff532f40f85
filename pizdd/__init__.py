"""Decision diagrams: frontier-based search, Algorithm PIZDD and exact isolation.

The names here are the toolkit that docs/tutorial.md teaches. The isolation methods are reached
through `pori.isolation`.
"""

from pizdd.family import Family
from pizdd.search.frontier import Frontier, Step
from pizdd.search.spec import Accept, Reject, Spec, renumbered
from pizdd.specs.matchings import MatchingSpec
from pizdd.specs.paths import PathSpec
from pizdd.specs.trees import SpanningTreeSpec
from pizdd.toolkit import build, frontier_of, matchings, paths, power_set, spanning_trees

__all__ = [
    "Accept",
    "Family",
    "Frontier",
    "MatchingSpec",
    "PathSpec",
    "Reject",
    "SpanningTreeSpec",
    "Spec",
    "Step",
    "build",
    "frontier_of",
    "matchings",
    "paths",
    "power_set",
    "renumbered",
    "spanning_trees",
]
