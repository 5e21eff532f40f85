"""`python -m experiments benchmark`."""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from experiments.benchmark import networks
from experiments.benchmark.harness import Bench
from experiments.results import Folder, Out, machine, settings_table
from pori.cli.console import note
from pori.cli.groups import Text, split_list, text_option
from pori.views.tables import Table
from pori_shared.errors import InputError

# Each part's module and function, and the packages that it measures against.
_PARTS = {
    "sampler": ("sampler", "run", ("igraph", "wntr")),
    "threshold": ("sampler", "threshold", ()),
    "model": ("sampler", "model", ("wntr",)),
    "baseline": ("baseline", "bfs", ("wntr",)),
    "search": ("families", "search", ("graphillion",)),
    "counting": ("counting", "grids", ()),
    "short-paths": ("counting", "short_paths", ()),
    "toolkit": ("families", "toolkit", ("graphillion",)),
    "engines": ("baseline", "zdd_paper", ()),
    "zdd": ("scale", "zdd", ()),
    "threads": ("scale", "threads", ("wntr",)),
    "growth": ("scale", "growth", ()),
    "start-up": ("scale", "start_up", ()),
    "exact": ("exact", "run", ("graphillion", "wntr")),
    "hubs": ("exact", "hubs", ()),
    "rare": ("rare", "run", ()),
    "coverage": ("coverage", "run", ()),
    "reading": ("reading", "epanet", ("wntr",)),
    "tables": ("reading", "large_tables", ()),
    "layers": ("reading", "layers", ("geopandas", "pyogrio")),
    "ranking": ("importance", "ranking", ("wntr",)),
    "earthquakes": ("earthquakes", "run", ("wntr",)),
    "flow": ("importance", "flows", ("igraph",)),
}


def benchmark(
    files: Annotated[list[Path] | None, typer.Argument(help="More networks to run on.")] = None,
    out: Out = Path("results"),
    only: Annotated[Text, text_option("A,B", f"Some of {', '.join(_PARTS)}.")] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Tiny cases, to see that it runs.")
    ] = False,
    baseline: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            exists=True,
            file_okay=False,
            help="A checkout of an earlier version, to time bfs and zdd-paper against.",
        ),
    ] = None,
) -> None:
    """Every speed and memory target. Exits with 1 if any two programs' answers disagree."""
    parts = split_list(only or "") or list(_PARTS)
    if not _PARTS.keys() >= set(parts):
        raise InputError(f"--only takes some of {', '.join(_PARTS)}, not {only!r}")
    needed = dict.fromkeys(package for part in parts for package in _PARTS[part][2])
    if missing := [package for package in needed if find_spec(package) is None]:
        raise InputError(
            f'the benchmark needs {", ".join(missing)}; run pip install ".[benchmark]"'
        )
    for path in files or ():
        networks.supplied(path)  # a bad file should not surface minutes from now
    bench = Bench(Folder(out), files or [], quick, baseline)
    bench.folder.table("benchmark_machine", settings_table(machine(["scipy", "networkx", *needed])))
    for part in parts:
        note(f"measuring: {part}")
        module, function, _ = _PARTS[part]
        getattr(import_module(f"experiments.benchmark.{module}"), function)(bench)
    agreement = "The answers disagree." if bench.disagreements else "All answers agree."
    bench.report(
        "targets",
        Table(["what", "measured", "target", "outcome"], bench.targets, "Targets", [agreement]),
    )
    if bench.disagreements:
        print(f"error: disagreement with {'; '.join(bench.disagreements)}", file=sys.stderr)
        raise typer.Exit(1)
