"""The commands `tables`, `probabilities`, `zdd-times` and `bfs-times`."""

import math
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from experiments.papers import figures, gaps, probabilities, remark2, scaling, time_tables, times
from experiments.papers.cases import ENGINES, SIZES_2022, SIZES_2024, Selection, load_networks
from experiments.papers.cells import DEFAULT_BUDGETS, FULL_BUDGETS, Budgets, Cells, Settings
from experiments.papers.pages import pages
from experiments.papers.stopwatch import CLOCK
from experiments.results import Folder, Out, settings_table
from experiments.results.pages import write_pages
from pizdd.engines import available_engines, engine_name
from pizdd.order.by_name import ORDERS
from pori.cli.console import note
from pori.cli.groups import Text, split_list, text_option
from pori.cli.solving import count_of
from pori.solving.options import SAMPLING_METHODS
from pori.views.tables import Table
from pori_shared.checks import whole_number
from pori_shared.errors import InputError

_SIZES = {2022: SIZES_2022, 2024: SIZES_2024}
_BUDGET_HELP = (
    f"Project a longer cell. By default {DEFAULT_BUDGETS.compiled:g} if compiled and "
    f"{DEFAULT_BUDGETS.other:g} on dd or python; with --full, {FULL_BUDGETS.other:g} on those two."
)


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
        bool, typer.Option("--full", help="Measure all the papers' cells when compiled.")
    ] = False
    budget: Annotated[float | None, text_option("SECONDS", _BUDGET_HELP)] = None
    no_budget: Annotated[
        bool, typer.Option("--no-budget", help="Measure every cell; projected at weeks on python.")
    ] = False
    seed: int = 1
    repeats: int = 3
    engine: Annotated[Text, text_option("A,B", "Of compiled, dd and python; by default all.")] = (
        None
    )
    fresh: Annotated[bool, typer.Option("--fresh", help="Ignore the cells kept in DIR.")] = False
    order: Annotated[
        str, typer.Option(metavar="NAME", help=f"The ZDDs' edge order: {', '.join(ORDERS)}.")
    ] = "auto"

    @property
    def standard(self) -> bool:
        """Whether this is `make tables` as published, with or without --full."""
        plain = replace(self, out=Options.out, full=False, fresh=False, file=self.file or None)
        return plain == Options()

    def selection(self) -> Selection:
        counts = [count_of(item, "--instances") for item in split_list(self.instances or "")]
        engines = split_list(self.engine or "") or available_engines()
        for engine in engines:
            engine_name(engine)
        return Selection(
            load_networks(split_list(self.networks or ""), self.file or []),
            tuple(sorted({whole_number(count, "--instances", 1) for count in counts})),
            tuple(split_list(self.methods or "")) or SAMPLING_METHODS,
            tuple(engine for engine in ENGINES if engine in engines),
        )

    def settings(self) -> Settings:
        if self.order not in ORDERS:
            raise InputError(f"--order cannot be {self.order!r}; choose from {', '.join(ORDERS)}")
        seed = whole_number(self.seed, "--seed", 0)
        repeats = whole_number(self.repeats, "--repeats", 1)
        return Settings(seed, repeats, self._budgets(), self.order, CLOCK)

    def _budgets(self) -> Budgets:
        if self.budget is not None and not self.budget >= 0:
            raise InputError(f"--budget must be 0 or more seconds, not {self.budget}")
        seconds = math.inf if self.no_budget else self.budget
        if seconds is None:
            return FULL_BUDGETS if self.full else DEFAULT_BUDGETS
        return Budgets(math.inf if self.full else seconds, seconds, seconds)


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
    if not any(variant.is_zdd for variant in selection.variants):
        if years == (2022,):
            raise InputError("the tables of 2022 time ZDD methods; name one in --methods")
        years = years[-1:]
    folder = Folder(options.out)
    cells = Cells(folder.path / "cells.json", settings, options.fresh)
    folder.table("machine", settings_table(settings.described()))
    sound = not appendices or probabilities.regenerate(selection, cells, folder)
    if years:
        sound &= _time(selection, cells, folder, years)
    if cells.reused:
        note(f"reused {cells.reused:,} runs made earlier; --fresh measures them again")
    note(f"the tables and figures are in {folder.path}")
    if not sound:
        print("error: the counts disagree with the paper's, or among methods", file=sys.stderr)
        raise typer.Exit(1)
    standard = options.standard and appendices and len(years) == 2
    command = "make tables ARGS=--full" if options.full else "make tables"
    write_pages(pages(folder.tables), folder, command, standard)


def _time(selection: Selection, cells: Cells, folder: Folder, years: tuple[int, ...]) -> bool:
    """Write all that comes from the times. Returns whether the methods counted the same."""
    sizes = {year: selection.sizes or _SIZES[year] for year in years}
    wanted = {
        variant: {n for year in years for n in sizes[year] if variant.is_zdd or year == 2024}
        for variant in selection.variants
        if variant.is_zdd or 2024 in years
    }
    measured = times.measure(selection, cells, wanted)
    own = {variant: sizes[min(years) if variant.is_zdd else 2024] for variant in wanted}
    folder.table("coverage", scaling.coverage(measured, own, cells.settings.budgets), show=True)
    written: dict[str, Table] = {}
    if 2022 in years:
        written |= time_tables.tables_2022(selection, measured, sizes[2022])
    shown = list(written)[-1:]
    if 2024 in years:
        later, found = time_tables.tables_2024(selection, measured, sizes[2024])
        average = gaps.averages(found)
        if any(row[0] != times.PUBLISHED.method for row in average.rows):
            shown, later = (
                ["bfs_times_average"],
                {"bfs_times_average": time_tables.flagged(average)} | later,
            )
        else:
            shown = list(later)[-1:]
        written |= later
    for stem, table in written.items():
        folder.table(stem, table, show=stem in shown)
    statuses = {name: selection.status(name) for name in selection.networks}
    folder.table("linearity", scaling.linearity(measured, statuses))
    folder.table("projections", scaling.projection_errors(measured))
    folder.figure("time_against_n", figures.time_against_size(measured, statuses))
    if 2022 in years and "zdd-paper" in selection.methods:
        _remark_2(selection, cells.settings, measured, folder)
    return times.counts_agree(measured)


def _remark_2(
    selection: Selection, settings: Settings, measured: times.Times, folder: Folder
) -> None:
    sizes = {name: remark2.diagram_sizes(selection, name, settings) for name in selection.networks}
    clouds = {reading: remark2.points(measured, sizes, reading) for reading in remark2.READINGS}
    folder.table("diagram_sizes", remark2.size_table(selection, sizes, settings.order))
    if all(clouds.values()):
        folder.table("remark_2", remark2.fit_table(clouds))
        folder.figure("remark_2", figures.time_against_product(clouds))
