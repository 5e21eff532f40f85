"""The `pori` command. Its modules import numpy and the rest only inside the commands."""

import atexit
import gc
from typing import Annotated

import typer

from pori.cli import (
    compare,
    data,
    explain,
    importance,
    paths,
    plan,
    report,
    run,
    why,
)
from pori.cli.console import new_app, run_app
from pori.cli.groups import command
from pori.cli.waiting import waiting_shown
from pori_shared import __version__

app = new_app(
    "Each vertex's probability of being cut off from every source when links fail at random."
    "\n\nTry `pori run hanoi`, `pori compare hanoi` or `pori explain`."
)
for function in (
    run.run,
    why.why,
    compare.compare,
    data.sample,
    data.networks,
    run.sweep,
    paths.paths,
    explain.explain,
    report.report,
    importance.importance,
):
    command(app, function)
app.add_typer(plan.app, name="plan")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"relative-isolation {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # Importing numba and reading files make millions of objects and no garbage; looking for it
    # would take a fifth of a short run, and again at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    with waiting_shown():
        run_app(app, "pori")
