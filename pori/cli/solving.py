"""The options that say how to solve."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

from pori.cli.groups import Only, Text, flag_like, read_flag
from pori.solving.options import SolverOptions
from pori_shared.options import flag, given, read_count, switch

Count = Annotated[Text, flag_like(SolverOptions, "instances")]
Seed = Annotated[int | None, flag_like(SolverOptions, "seed")]
Workers = Annotated[int | None, flag_like(SolverOptions, "workers")]
NodeLimit = Annotated[Text, flag_like(SolverOptions, "node_limit")]
DiagramOptions = Annotated[SolverOptions, Only("order", "engine", "node_limit")]


def count_of(text: str | None, spelled: str) -> int | None:
    """Read a command's own flag that takes a count, such as `1e5`."""
    return None if text is None else read_flag(spelled, read_count, text)


@dataclass(frozen=True)
class Solving(SolverOptions):
    """On the command line, an address stands for the executor."""

    scheduler: str | None = flag("Method", "ADDRESS", "Count on a Dask cluster.")

    @contextmanager
    def options(self) -> Iterator[dict[str, Any]]:
        """The arguments of `pori.isolation`, with the cluster connected if there is one."""
        options = given(self)
        if (address := options.pop("scheduler", None)) is None:
            yield options
            return
        from pori.solving.cluster import dask_executor

        with dask_executor(address) as (executor, threads):
            yield options | {"executor": executor, "workers": self.workers or threads}


@dataclass(frozen=True)
class LossOptions:
    losses: bool = switch("Output", "Add the distribution of what is isolated at once.")
    losses_of: str | None = flag(
        "Output", "WHAT", "vertices, demand (default), or a column such as population."
    )

    @property
    def wanted(self) -> bool | str:
        """The argument `losses` of `pori.isolation`."""
        return self.losses_of or self.losses
