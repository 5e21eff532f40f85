"""What goes on each generated page. The tables come by the names of their files."""

from collections.abc import Mapping
from dataclasses import replace

from experiments.papers.time_tables import NOTES_2022, NOTES_2024
from experiments.results.pages import Page, Part, Picture
from pori.views.tables import Table, markdown_text

_NETWORKS = Picture("networks", "The networks with their sources and exact values")
_CONVERGENCE = Picture("convergence", "The error falls as one over the square root of N", 620)
_TIMES = Picture("time_against_n", "Time against N for each method and network")
_REMARK = Picture("remark_2", "Measured time against the product of Remark 2")


def pages(tables: Mapping[str, Table]) -> list[Page]:
    """Those for which the run made tables."""

    def named(prefix: str) -> list[Table]:
        return [table for name, table in tables.items() if name.startswith(prefix)]

    def with_notes_first(prefix: str, notes: list[str]) -> list[str | Table]:
        bare = (replace(t, notes=[]) if t.notes == notes else t for t in named(prefix))
        return [markdown_text(" ".join(notes)), *bare]

    found, machine = [], tables["machine"]

    def add(name: str, title: str, *parts: Part) -> None:
        found.append(Page(name, title, parts))

    if "verdict" in tables:
        parts = tables["verdict"], _CONVERGENCE, _NETWORKS
        add("probabilities", "The appendices of 2022", *parts, *named("comparison_"))
    if named("zdd_times_"):
        times = with_notes_first("zdd_times_", NOTES_2022)
        add("zdd-times", "The times of 2022: the ZDD method", *times, machine)
    if named("bfs_times_"):
        times = with_notes_first("bfs_times_", NOTES_2024)
        add("bfs-times", "The times of 2024: BFS against ZDD", *times, machine)
    if "remark_2" in tables:
        remark = _REMARK, tables["remark_2"], tables["diagram_sizes"]
        add("remark-2", "Remark 2 of 2022: time against diagram size", *remark)
    if "linearity" in tables:
        checks = (tables[name] for name in ("coverage", "projections", "linearity"))
        add("scaling", "Time against N, projections and budgets", _TIMES, *checks)
    return found
