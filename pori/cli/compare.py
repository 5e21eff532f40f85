"""`pori compare`."""

import sys
from typing import Annotated

import typer

from pori.cli.console import note, progress_bar
from pori.cli.groups import Text, split_list, text_option
from pori.cli.inputs import Inputs, NetworkArgument
from pori.cli.outputs import Output
from pori.cli.solving import Count, DiagramOptions, Seed, count_of
from pori.views.tables import Figure, Table
from pori_shared.options import given
from pori_shared.words import counted


def compare(
    network: NetworkArgument,
    inputs: Inputs,
    diagrams: DiagramOptions,
    out: Output,
    methods: Annotated[Text, text_option("A,B", "By default all five sampling methods.")] = None,
    instances: Count = None,
    seed: Seed = None,
    workers: Annotated[int, text_option("W", "Threads; 1 by default.")] = 1,
) -> None:
    """Time the ZDD and BFS methods on the same instances.

    Exits with 1 if their counts differ. By default there are as many instances as the slowest
    method can do in a few seconds.

    Example:
    pori compare hanoi
    pori compare network5 --engine compiled --methods zdd-paper,bfs-paper
    """
    from pori.io.writing.records import provenance
    from pori.solving import comparison
    from pori.views.summary import network_document, network_title, provenance_lines

    form = out.checked_format()
    problem = inputs.problem(network, seed)
    with progress_bar("comparing") as progress:
        outcome = comparison.compare(
            problem,
            None if methods is None else split_list(methods),
            instances=count_of(instances, "--instances"),
            seed=seed,
            workers=workers,
            progress=progress,
            **given(diagrams),
        )
    note(*outcome.notes)
    first, exactly = outcome.results[0], form in ("csv", "json")
    rows = []
    for result in outcome.results:
        timing, decrease = result.timing, outcome.decrease[result.method]
        seconds = [timing.sampling, timing.preparation, timing.solving, timing.total]
        figures = [*(Figure(f"{x:.6f}") for x in seconds), Figure(f"{decrease:.4f}%")]
        rows.append([result.method, result.engine, *([*seconds, decrease] if exactly else figures)])
    steps = ("sampling", "preparation", "solving", "total")
    headers = ["method", "engine", *(f"{step}_s" if exactly else f"{step} (s)" for step in steps)]
    headers.append("decrease_percent" if exactly else "decrease")
    drawn = "" if first.seed is None else f", seed {first.seed}"
    title = f"{network_title(first.network)}; {counted(first.instances or 0, 'instance')}{drawn}"
    notes = [
        "the counts are identical at every vertex" if outcome.identical else "the counts DIFFER",
        f"the decrease is from {first.method}; solving includes preparation, but not compiling",
        *provenance_lines(first.network),
    ]
    if any(2 * result.timing.preparation > result.timing.total for result in outcome.results):
        notes.append("preparation is paid once; for longer runs try --methods zdd-batch,bfs")
    table = Table(headers, rows, title, notes)
    document = {
        "network": network_document(first.network),
        **provenance(first.network),
        "instances": first.instances,
        "seed": first.seed,
        "identical": outcome.identical,
        "methods": table.records(),
    }
    out.show(table, document=document)
    if not outcome.identical:
        print("error: the methods disagree, which is a fault in pori", file=sys.stderr)
        raise typer.Exit(1)
