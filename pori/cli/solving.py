"""The options that say how to solve."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

from pori.cli.groups import Text, text_option
from pori_shared.errors import InputError

Count = Annotated[Text, text_option("N", "How many instances to sample, such as 1e6.")]
Seed = Annotated[int | None, text_option("K", "Fixes the instances; drawn if left out.")]
Workers = Annotated[int | None, text_option("W", "Threads; all cores by default.")]
NodeLimit = Annotated[Text, text_option("N", "Refuse diagrams with more nodes.")]


def count_of(text: str | None, what: str) -> int | None:
    """Read `100000`, `100,000`, `100_000` or `1e5`."""
    if text is None:
        return None
    grouped = re.fullmatch(r"\d{1,3}([,_ ]\d{3})+", text)
    try:
        value = float(re.sub(r"\D", "", text) if grouped else text)
    except ValueError:
        value = 0.5
    if not value.is_integer() or re.fullmatch(r"\d+\.\d{3}", text):
        raise InputError(f"{what} must be a whole number such as 10000 or 1e6, not {text!r}")
    return int(value)


def bytes_of(text: str | None) -> int | None:
    """Read `500MB` or `4GB`. A bare number is gigabytes."""
    if text is None:
        return None
    match = re.fullmatch(r"(\d{1,9}\.?\d*|\.\d+)\s*(?:([kmgt])(i?)b?)?", text.strip().lower())
    if not match or not float(match[1]):
        raise InputError(f"--memory-limit must be a size such as 500MB or 4GB, not {text!r}")
    unit = (1024 if match[3] else 1000) ** (1 + "kmgt".index(match[2] or "g"))
    return max(1, int(float(match[1]) * unit))


@dataclass(frozen=True)
class DiagramOptions:
    order: Annotated[Text, text_option("NAME", "ZDD edge order: auto, given, bfs, random.")] = None
    engine: Annotated[
        Text, text_option("NAME", "For the papers' methods: dd, compiled or python.")
    ] = None
    node_limit: NodeLimit = None

    def diagram_options(self) -> dict[str, Any]:
        limit = count_of(self.node_limit, "--node-limit")
        return {"order": self.order, "engine": self.engine, "node_limit": limit}


@dataclass(frozen=True)
class _MethodOptions:
    method: Annotated[
        str,
        text_option(
            "M", "auto (default), exact, hybrid, bfs, bfs-paper, zdd-batch, zdd, zdd-paper."
        ),
    ] = "auto"
    instances: Count = None
    tolerance: Annotated[
        float | None, text_option("X", "Sample until every interval is within +-X.")
    ] = None
    relative_tolerance: Annotated[
        float | None, text_option("R", "Go on until every interval is within a share R.")
    ] = None
    seed: Seed = None
    workers: Workers = None
    scheduler: Annotated[Text, text_option("ADDRESS", "Count on a Dask cluster.")] = None
    memory_limit: Annotated[Text, text_option("SIZE", "For exact values; 4GB by default.")] = None


@dataclass(frozen=True)
class Solving(DiagramOptions, _MethodOptions):
    @contextmanager
    def options(self) -> Iterator[dict[str, Any]]:
        """The arguments of `pori.isolation`, with the cluster connected if there is one."""
        options = self.diagram_options() | {
            "method": self.method,
            "instances": count_of(self.instances, "--instances"),
            "tolerance": self.tolerance,
            "relative_tolerance": self.relative_tolerance,
            "seed": self.seed,
            "workers": self.workers,
            "memory_limit": bytes_of(self.memory_limit),
        }
        if self.scheduler is None:
            yield options
            return
        from pori.solving.cluster import dask_executor

        with dask_executor(self.scheduler) as (executor, threads):
            yield options | {"executor": executor, "workers": self.workers or threads}
