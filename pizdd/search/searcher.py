"""The choice between the plain search and the compiled one."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from pizdd.diagrams.nodes import Diagram
from pizdd.diagrams.packed import Packed
from pizdd.search import plain
from pizdd.search.compiled_spec import CompiledSpec
from pizdd.search.limits import (
    COMPILED_NODE_LIMIT,
    MEMORY_LIMIT,
    NODE_LIMIT,
    NodeLimitError,
    check_memory,
)
from pizdd.search.spec import Spec, compiled_version
from pori_shared.checks import whole_number
from pori_shared.compiling.jit import worth_compiling
from pori_shared.errors import InputError
from pori_shared.progress import Progress, silent
from pori_shared.sampling.threads import available_cores

if TYPE_CHECKING:
    from pizdd.search.compiled import CompiledSearch

AnySpec = Spec[Any] | CompiledSpec


class Built(NamedTuple):
    diagram: Diagram | Packed
    level_sizes: list[int]
    """Before reduction. The two searches keep different states, so theirs may differ."""
    engine: str


class Counted(NamedTuple):
    sets: int
    level_sizes: list[int]
    """The states that each level held."""
    engine: str


class Searcher:
    """Builds the diagrams of one kind of spec on one frontier, or counts a spec's sets.

    `engine` is "python", or "compiled" for every spec that has a compiled version. By default it is
    the same as "compiled", but for jobs that are over before numba is loaded. `workers` threads
    share the compiled search's large levels, and None stands for all cores.
    """

    def __init__(self, engine: str | None = None, workers: int | None = 1) -> None:
        if engine not in (None, "compiled", "python"):
            raise InputError(f"the search has no engine {engine!r}; choose compiled or python")
        self._engine = engine
        workers = available_cores() if workers is None else workers
        self._workers = whole_number(workers, "the number of workers", 1, 4096)

    @cached_property
    def compiled(self) -> "CompiledSearch":
        from pizdd.search.compiled import CompiledSearch

        return CompiledSearch(self._workers)

    def build(self, spec: AnySpec, node_limit: int | None, progress: Progress = silent) -> Built:
        """Without a node limit, each search has its own default."""
        spec = self._version_to_run(spec)
        if isinstance(spec, CompiledSpec):
            limit = COMPILED_NODE_LIMIT if node_limit is None else node_limit
            diagram = self.compiled.build(spec, limit, progress)
            return Built(diagram, self.compiled.level_sizes, "compiled")
        grown = plain.grow(spec, NODE_LIMIT if node_limit is None else node_limit, None, progress)
        return Built(plain.reduced(grown), grown.level_sizes, "python")

    def count(
        self,
        spec: AnySpec,
        memory_limit: int | None = None,
        progress: Progress = silent,
        most_states: float = math.inf,
    ) -> Counted:
        """`most_states`, of all levels together, is for a trial that should soon be given up."""
        limit = MEMORY_LIMIT if memory_limit is None else memory_limit
        limit = whole_number(limit, "the memory limit in bytes", 1)
        spec, levels = self._version_to_run(spec), len(spec.frontier.edges)
        if isinstance(spec, CompiledSpec):
            engine, tallies = "compiled", self.compiled.count(spec)
        else:
            engine, tallies = "python", plain.count(spec)
        sizes, states = [1], 1
        for tally in tallies:
            sizes += tally.level_sizes
            if (states := states + sum(tally.level_sizes)) > most_states:
                raise NodeLimitError(f"the count has passed {most_states:,} states")
            check_memory(sizes, tally.state_bytes, spec.frontier, limit)
            progress(len(sizes) - 1, levels)
        return Counted(tally.accepted, sizes[:-1], engine)

    def _version_to_run(self, spec: AnySpec) -> AnySpec:
        if isinstance(spec, CompiledSpec) or not self._compiles(spec):
            return spec
        return compiled_version(spec) or spec

    def _compiles(self, spec: Spec[Any]) -> bool:
        if self._engine is not None or "twin" not in vars(type(spec)):
            return self._engine == "compiled"
        return worth_compiling(sum(3 ** min(width, 20) for width in spec.frontier.widths))
