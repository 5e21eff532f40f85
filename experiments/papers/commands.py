"""The commands `tables`, `probabilities`, `zdd-times` and `bfs-times`."""

import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from experiments.papers import figures, probabilities, time_tables, times
from experiments.papers.cases import SIZES_2022, SIZES_2024, Selection, load_networks
from experiments.papers.cells import Cells, Settings
from experiments.results import Folder, Out, settings_table
from pizdd.engines.protocol import make_engine
from pori.cli.console import note
from pori.cli.groups import Text, split_list, text_option
from pori.cli.solving import count_of
from pori.solving.methods import SAMPLING_METHODS
from pori_shared.checks import whole_number
from pori_shared.errors import InputError

_BUDGET, _FULL_BUDGET = 1.0, 45.0


@dataclass(frozen=True)
class Options:
    out: Out = Path("results")
    networks: Annotated[Text, text_option("A,B", "By default all nine.")] = None
    instances: Annotated[Text, text_option("N,M", "By default each paper's own.")] = None
    methods: Annotated[Text, text_option("A,B", "By default all five.")] = None
    file: Annotated[
        list[str] | None, text_option("NAME=FILE", "Your own file for a network; repeatable.")
    ] = None
    full: Annotated[
        bool, typer.Option("--full", help="Measure all methods but zdd-paper at every N.")
    ] = False
    budget: Annotated[
        float | None,
        text_option(
            "SECONDS", f"Project a longer cell; {_BUDGET}, or {_FULL_BUDGET:g} with --full."
        ),
    ] = None
    no_budget: Annotated[
        bool, typer.Option("--no-budget", help="Measure every cell; projected at weeks.")
    ] = False
    seed: int = 1
    repeats: int = 3
    engine: Annotated[Text, text_option("NAME", "dd or python.")] = None
    fresh: Annotated[bool, typer.Option("--fresh", help="Ignore the cells kept in DIR.")] = False

    def selection(self) -> Selection:
        counts = [count_of(item, "--instances") for item in split_list(self.instances or "")]
        return Selection(
            load_networks(split_list(self.networks or ""), self.file or []),
            tuple(sorted({whole_number(count, "--instances", 1) for count in counts})),
            tuple(split_list(self.methods or "")) or SAMPLING_METHODS,
        )

    def settings(self) -> Settings:
        budget = (_FULL_BUDGET if self.full else _BUDGET) if self.budget is None else self.budget
        if not budget >= 0:
            raise InputError(f"--budget must be 0 or more seconds, not {budget}")
        make_engine(self.engine, 1)
        seed = whole_number(self.seed, "--seed", 0)
        repeats = whole_number(self.repeats, "--repeats", 1)
        return Settings(
            seed, repeats, math.inf if self.no_budget else budget, self.full, self.engine
        )


def tables(options: Options) -> None:
    """Probabilities, zdd-times and bfs-times together. This is the default."""
    _run(options, appendices=True, years=(2022, 2024))


def appendices(options: Options) -> None:
    """Appendices A-I of 2022, with a verdict: exits with 1 on disagreement."""
    _run(options, appendices=True, years=())


def zdd_times(options: Options) -> None:
    """Tables I-VIII of 2022."""
    _run(options, appendices=False, years=(2022,))


def bfs_times(options: Options) -> None:
    """Tables I-VIII of 2024."""
    _run(options, appendices=False, years=(2024,))


def _run(options: Options, appendices: bool, years: tuple[int, ...]) -> None:
    selection, settings = options.selection(), options.settings()
    zdd_methods = [method for method in selection.methods if method.startswith("zdd")]
    if years == (2022,) and not zdd_methods:
        raise InputError("the tables of 2022 time ZDD methods; name one in --methods")
    folder = Folder(options.out)
    cells = Cells(folder.path / "cells.json", settings, options.fresh)
    folder.table("machine", settings_table(settings.described()))
    sound = not appendices or probabilities.regenerate(selection, cells, folder)
    measured: times.Times = {}
    if 2022 in years and zdd_methods:
        sizes = selection.sizes or SIZES_2022
        measured = times.measure(selection, cells, zdd_methods, sizes, "zdd-times")
        written = time_tables.tables_2022(selection, measured, sizes)
        for k, (stem, table) in enumerate(written.items(), 1):
            folder.table(stem, table, show=years == (2022,) and k == len(written))
    if 2024 in years:
        sizes = selection.sizes or SIZES_2024
        later = times.measure(selection, cells, selection.methods, sizes, "bfs-times")
        written = time_tables.tables_2024(selection, later, sizes)
        for k, (stem, table) in enumerate(written.items(), 1):
            folder.table(stem, table, show=k == len(written))
        measured = {c: dict(sorted((measured.get(c, {}) | x).items())) for c, x in later.items()}
    if measured:
        statuses = {name: selection.status(name) for name in selection.networks}
        folder.table("linearity", times.linearity(measured))
        folder.figure("time_against_n", figures.time_against_size(measured, statuses))
    if cells.reused:
        note(f"reused {cells.reused:,} cells of an earlier run; --fresh measures them again")
    note(f"the tables and figures are in {folder.path}")
    if not (sound and times.counts_agree(measured)):
        print("error: the counts disagree with the paper's, or among methods", file=sys.stderr)
        raise typer.Exit(1)
