"""The methods, and the options that each takes. `pori --help` imports this: no numpy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING

from pori_shared.errors import InputError
from pori_shared.options import flag, given, read_bytes, read_count

if TYPE_CHECKING:
    from concurrent.futures import Executor

SAMPLING_METHODS = ("zdd-paper", "zdd", "zdd-batch", "bfs-paper", "bfs")
METHODS = (*SAMPLING_METHODS, "exact", "hybrid", "auto")

_SAMPLING_OPTIONS = ("instances", "seed", "tolerance", "workers", "executor", "losses")
OPTIONS_OF = {
    "zdd-paper": (*_SAMPLING_OPTIONS, "order", "node_limit", "engine"),
    "zdd": (*_SAMPLING_OPTIONS, "order", "node_limit", "engine"),
    "zdd-batch": (*_SAMPLING_OPTIONS, "order", "node_limit"),
    "bfs-paper": (*_SAMPLING_OPTIONS, "engine"),
    "bfs": (*_SAMPLING_OPTIONS, "relative_tolerance"),
    "exact": ("memory_limit",),
    "hybrid": ("instances", "seed", "relative_tolerance", "workers"),
    "auto": (*_SAMPLING_OPTIONS, "relative_tolerance", "memory_limit"),
}


@dataclass(frozen=True)
class SolverOptions:
    """The options of `pori.isolation`, which documents them."""

    method: str = flag(
        "Method",
        "M",
        "auto (default), exact, hybrid, bfs, bfs-paper, zdd-batch, zdd, zdd-paper.",
        default="auto",
    )
    instances: int | None = flag(
        "Method", "N", "How many instances to sample, such as 1e6.", read_count
    )
    tolerance: float | None = flag(
        "Method", "X", "Sample until every interval is within +-X.", float
    )
    relative_tolerance: float | None = flag(
        "Method", "R", "Go on until every interval is within a share R.", float
    )
    seed: int | None = flag("Method", "K", "Fixes the instances; drawn if left out.", int)
    workers: int | None = flag("Method", "W", "Threads; all cores by default.", int)
    executor: Executor | None = None
    memory_limit: int | None = flag(
        "Method", "SIZE", "For exact values; 4GB by default.", read_bytes
    )
    order: str | None = flag("Method", "NAME", "ZDD edge order: auto, given, bfs, random.")
    engine: str | None = flag("Method", "NAME", "For the papers' methods: dd, compiled or python.")
    node_limit: int | None = flag("Method", "N", "Refuse diagrams with more nodes.", read_count)
    losses: bool | str = False

    def checked(self, methods: tuple[str, ...] = METHODS) -> SolverOptions:
        """The same options with whole numbers as ints, if each is within its bounds."""
        from pori_shared.checks import whole_number
        from pori_shared.sampling.instances import MOST_INSTANCES

        def whole(value: int | None, what: str, least: int, most: int | None = None) -> int | None:
            return None if value is None else whole_number(value, what, least, most)

        check_method(self.method, methods)
        checked = replace(
            self,
            instances=whole(self.instances, "the number of instances", 1, MOST_INSTANCES),
            seed=whole(self.seed, "the seed", 0),
            workers=whole(self.workers, "the number of workers", 1, 4096),
            node_limit=whole(self.node_limit, "the node limit", 1),
            memory_limit=whole(self.memory_limit, "the memory limit in bytes", 1),
        )
        self._check_tolerances()
        return checked

    def names(self) -> set[str]:
        """Those that were given, besides the method."""
        return given(self).keys() - {"method"}

    def unused(self) -> list[str]:
        """Those that were given, and that the method has no use for."""
        return [name for name in given(self) if name not in ("method", *OPTIONS_OF[self.method])]

    def for_method(self, method: str) -> SolverOptions:
        """With that method, and only the options that it takes."""
        return SolverOptions(method, **{name: getattr(self, name) for name in OPTIONS_OF[method]})

    def _check_tolerances(self) -> None:
        if self.tolerance is not None:
            if not 1e-7 <= self.tolerance < 1:
                raise InputError(
                    f"the tolerance must be from 1e-07 to under 1, not {self.tolerance}"
                )
            if self.instances is not None:
                raise InputError(
                    "a tolerance decides the number of instances; give one or the other"
                )
        if (share := self.relative_tolerance) is not None:
            if not (isinstance(share, Real) and 1e-4 <= float(share) <= 1):
                raise InputError(
                    "the relative tolerance is a share from 0.0001 to 1, such as 0.05, "
                    f"not {share!r}"
                )
            if self.tolerance is not None:
                raise InputError("give a tolerance or a relative tolerance, but not both")


def check_method(method: str, choices: tuple[str, ...]) -> None:
    if method not in choices:
        raise InputError(f"the method cannot be {method!r}; choose from {', '.join(choices)}")
