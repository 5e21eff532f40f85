"""The commands `tables`, `probabilities`, `zdd-times`, `bfs-times` and `redraw`."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from experiments.papers import figures, probabilities, remark2, scaling, time_tables, times
from experiments.papers.cases import (
    ENGINES,
    SIZES_2022,
    SIZES_2024,
    Selection,
    Variant,
    load_networks,
)
from experiments.papers.cells import DEFAULT_BUDGETS, FULL_BUDGETS, Budgets, Cells, Settings
from experiments.papers.stopwatch import CLOCK
from experiments.papers.time_tables import NOTES_2022, NOTES_2024
from experiments.results import (
    Folder,
    Out,
    Page,
    Part,
    Picture,
    published_folder,
    settings_table,
    write_pages,
)
from pizdd.engines import available_engines, engine_name
from pizdd.order.by_name import ORDERS
from pori.cli.console import note
from pori.cli.groups import Text, split_list, text_option
from pori.cli.solving import count_of
from pori.solving.options import SAMPLING_METHODS
from pori.views.tables import Table, markdown_text
from pori_shared.checks import whole_number
from pori_shared.errors import InputError

_SIZES = {2022: SIZES_2022, 2024: SIZES_2024}
_RAW_TIMES = "times.json"
_BUDGET_HELP = (
    f"Project a longer cell. By default {DEFAULT_BUDGETS.compiled:g} if compiled and "
    f"{DEFAULT_BUDGETS.other:g} on dd or python; with --full, {FULL_BUDGETS.other:g} on those two."
)
_NETWORKS = Picture("networks", "The networks with their sources and exact values")
_CONVERGENCE = Picture("convergence", "The error falls as one over the square root of N", 620)
_TIMES = Picture("time_against_n", "Our times and the published ones against N")
_METHODS = Picture("time_by_method", "The times of the five methods against N")
_REMARK = Picture("remark_2", "Measured time against the product of Remark 2")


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


def redraw(out: Out = Path("results")) -> None:
    """The docs' timing tables and figures again, from their raw times. Measures nothing."""
    measured, machine, full = times.read_times(published_folder() / _RAW_TIMES)
    options, folder = Options(full=full), Folder(out)
    folder.table("machine", settings_table(machine))
    _write_times(options.selection(), options.settings(), measured, folder, (2022, 2024))
    note(f"the tables and figures are in {folder.path}")
    write_pages(pages(folder.tables), folder, _command(full), standard=True)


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
    measured: times.Times = {}
    if years:
        measured = times.measure(selection, cells, _wanted_sizes(selection, years))
        _write_times(selection, settings, measured, folder, years)
    if cells.reused:
        note(f"reused {cells.reused:,} runs made earlier; --fresh measures them again")
    note(f"the tables and figures are in {folder.path}")
    if not sound or not times.counts_agree(measured):
        print("error: the counts disagree with the paper's, or among methods", file=sys.stderr)
        raise typer.Exit(1)
    standard = options.standard and appendices and len(years) == 2
    target = write_pages(pages(folder.tables), folder, _command(options.full), standard)
    if standard:
        times.write_times(target / _RAW_TIMES, measured, settings.described(), options.full)


def _command(full: bool) -> str:
    return "make tables ARGS=--full" if full else "make tables"


def _sizes(selection: Selection, year: int) -> tuple[int, ...]:
    return selection.sizes or _SIZES[year]


def _wanted_sizes(selection: Selection, years: tuple[int, ...]) -> dict[Variant, set[int]]:
    """The tables of 2022 time only the ZDD methods."""
    wanted = {
        v: {n for year in years for n in _sizes(selection, year) if v.is_zdd or year == 2024}
        for v in selection.variants
    }
    return {variant: sizes for variant, sizes in wanted.items() if sizes}


def _write_times(
    selection: Selection,
    settings: Settings,
    measured: times.Times,
    folder: Folder,
    years: tuple[int, ...],
) -> None:
    """Write all that comes from the times, and show the last table or the mean decrease."""
    variants = times.variants_in(measured)
    own = {v: _sizes(selection, min(years) if v.is_zdd else 2024) for v in variants}
    folder.table("coverage", scaling.coverage(measured, own, settings.budgets), show=True)
    written: dict[str, Table] = {}
    has_average = False
    if 2022 in years:
        written |= time_tables.tables_2022(selection, measured, _sizes(selection, 2022))
    if 2024 in years:
        later, gaps = time_tables.tables_2024(selection, measured, _sizes(selection, 2024))
        written |= later
        average = time_tables.averages(gaps)
        if has_average := any(row[0] != times.PUBLISHED.method for row in average.rows):
            folder.table("bfs_times_average", average, show=True)
    for stem, table in written.items():
        show = not has_average and stem == list(written)[-1]
        folder.table(stem, table, show, heading_columns=len(time_tables.NETWORK_COLUMNS))
    statuses = {name: selection.status(name) for name in selection.networks}
    folder.table("linearity", scaling.linearity(measured, statuses), heading_columns=3)
    folder.table("projections", scaling.projection_errors(measured))
    folder.figure("time_against_n", figures.beside_published(measured, statuses))
    folder.figure("time_by_method", figures.by_method(measured, statuses))
    if 2022 in years and "zdd-paper" in selection.methods:
        _remark_2(selection, settings, measured, folder)


def _remark_2(
    selection: Selection, settings: Settings, measured: times.Times, folder: Folder
) -> None:
    sizes = {name: remark2.diagram_sizes(selection, name, settings) for name in selection.networks}
    clouds = {reading: remark2.points(measured, sizes, reading) for reading in remark2.READINGS}
    folder.table("diagram_sizes", remark2.size_table(selection, sizes, settings.order))
    if all(clouds.values()):
        folder.table("remark_2", remark2.fit_table(clouds))
        folder.figure("remark_2", figures.time_against_product(clouds))


def pages(tables: Mapping[str, Table]) -> list[Page]:
    """What goes on each page for which the run made tables, which come by their files' names."""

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
        add("bfs-times", "The times of 2024: BFS against ZDD", _TIMES, *times, machine)
    if "remark_2" in tables:
        remark = _REMARK, tables["remark_2"], tables["diagram_sizes"]
        add("remark-2", "Remark 2 of 2022: time against diagram size", *remark)
    if "linearity" in tables:
        checks = (tables[name] for name in ("coverage", "projections", "linearity"))
        add("scaling", "Time against N, projections and budgets", _METHODS, *checks)
    return found
