"""The choice between the plain search and the compiled one."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from pizdd.diagrams.nodes import Diagram
from pizdd.diagrams.packed import Packed
from pizdd.search.compiled_spec import CompiledSpec
from pizdd.search.limits import COMPILED_NODE_LIMIT, NODE_LIMIT
from pizdd.search.plain import grow, reduced
from pizdd.search.spec import Spec, compiled_version
from pori_shared.compiling.loops import worth_compiling
from pori_shared.errors import InputError
from pori_shared.progress import Progress, silent

if TYPE_CHECKING:
    from pizdd.search.compiled import CompiledSearch


class Built(NamedTuple):
    diagram: Diagram | Packed
    level_sizes: list[int]
    """Before reduction. The two searches keep different states, so theirs may differ."""
    engine: str


class Searcher:
    """Builds the diagrams of one kind of spec on one frontier.

    Args:
        engine: "python", or "compiled" for every spec that has a twin. By default the same as
            "compiled", but for jobs that are over before numba is loaded.
    """

    def __init__(self, engine: str | None = None) -> None:
        if engine not in (None, "compiled", "python"):
            raise InputError(f"the search has no engine {engine!r}; choose compiled or python")
        self._engine = engine

    @cached_property
    def compiled(self) -> "CompiledSearch":
        from pizdd.search.compiled import CompiledSearch

        return CompiledSearch()

    def build(
        self, spec: Spec[Any] | CompiledSpec, node_limit: int | None, progress: Progress = silent
    ) -> Built:
        """Without a node limit, each search has its own default."""
        if not isinstance(spec, CompiledSpec):
            twin = compiled_version(spec) if self._compiles(spec) else None
            if twin is None:
                grown = grow(spec, NODE_LIMIT if node_limit is None else node_limit, None, progress)
                return Built(reduced(grown), grown.level_sizes, "python")
            spec = twin
        limit = COMPILED_NODE_LIMIT if node_limit is None else node_limit
        diagram = self.compiled.build(spec, limit, progress)
        return Built(diagram, self.compiled.level_sizes, "compiled")

    def _compiles(self, spec: Spec[Any]) -> bool:
        if self._engine is not None or "twin" not in vars(type(spec)):
            return self._engine == "compiled"
        return worth_compiling(sum(3 ** min(width, 20) for width in spec.frontier.widths))
