"""`pori compare`."""

import re
import sys
from typing import Annotated

import typer

from pori.cli.console import note, progress_bar
from pori.cli.groups import Text, read_flag, split_list, text_option
from pori.cli.inputs import Inputs, NetworkArgument
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import DiagramOptions, Seed
from pori_shared.errors import InputError
from pori_shared.options import given, read_count


def compare(
    network: NetworkArgument,
    inputs: Inputs,
    diagrams: DiagramOptions,
    out: Output,
    methods: Annotated[Text, text_option("A,B", "By default all five sampling methods.")] = None,
    instances: Annotated[
        Text, text_option("N,M", "How many instances, or several such as 100,1000,1e4.")
    ] = None,
    repeats: Annotated[int, text_option("R", "Keep the median of R timings; 1 by default.")] = 1,
    seed: Seed = None,
    workers: Annotated[int, text_option("W", "Threads; 1 by default.")] = 1,
    plot: PlotFile = None,
) -> None:
    """Time the ZDD and BFS methods on the same instances.

    Exits with 1 if their counts differ. By default there are as many instances as the slowest
    method can do in a few seconds.

    Example:
    pori compare hanoi
    pori compare network5 --engine compiled --methods zdd-paper,bfs-paper
    pori compare kobe --instances 100,1000 --repeats 3 --plot times.pdf
    """
    from pori.solving import comparison
    from pori.views.plots.canvas import save
    from pori.views.plots.curves import comparison_figure
    from pori.views.timings import comparison_document, comparison_latex, comparison_table

    form, sizes = out.checked_format(), _sizes(instances)
    check_plot(plot)
    problem = inputs.problem(network, seed)
    with progress_bar("comparing") as progress:
        outcome = comparison.compare(
            problem,
            None if methods is None else split_list(methods),
            instances=sizes,
            repeats=repeats,
            seed=seed,
            workers=workers,
            progress=progress,
            **given(diagrams),
        )
    table = comparison_table(outcome, plain_numbers=form == "csv")
    shown = () if form in ("json", "latex") else table.notes
    note(*(line for line in outcome.notes if line not in shown))
    if form == "latex":
        out.write(comparison_latex(outcome))
    else:
        out.show(table, document=comparison_document(outcome))
    if plot is not None:
        save(comparison_figure(outcome), plot)
        note(f"wrote {plot}")
    if not outcome.identical:
        print("error: the methods disagree, which is a fault in pori", file=sys.stderr)
        raise typer.Exit(1)


def _sizes(text: str | None) -> list[int] | None:
    """Read a list of counts. What can be one count with commas in it, such as 10,000, is one."""
    if text is None:
        return None
    if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        if ",0" not in text:
            note(
                f"--instances {text} is read as one number; for several, end with a comma: {text},"
            )
        items = [text]
    else:
        items = split_list(text) or [text]
    if any(re.match(r"0\d", item) for item in items) and len(items) > 1:
        raise InputError(
            f"the commas of --instances {text} part its numbers, so leave them out of the "
            "thousands, as in 1000,10000"
        )
    return [read_flag("--instances", read_count, item) for item in items]
