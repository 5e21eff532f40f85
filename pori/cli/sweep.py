"""`pori sweep`."""

import re
from typing import Annotated

from pori.cli.console import note, progress_bar
from pori.cli.groups import split_list, text_option
from pori.cli.inputs import NetworkArgument, SourceOptions, load_network
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import LossOptions, Solving
from pori.hazard.earthquake import Earthquake
from pori_shared.errors import InputError

_RANGE_STEPS, _MOST_LEVELS = 10, 1000


def sweep(
    network: NetworkArgument,
    levels: Annotated[str, text_option("LIST", "Such as 10,20,40, or 10..100, or 10..100:5.")],
    reading: SourceOptions,
    earthquake: Earthquake,
    solving: Solving,
    loss: LossOptions,
    out: Output,
    plot: PlotFile = None,
) -> None:
    """Tabulate and plot isolation as the shaking grows.

    With --fragility or --class the levels are intensities, or factors on the shaking if an option
    gives that. Otherwise they are failure probabilities.

    Example:
    pori sweep examples/town.inp --fragility hazus --levels 20..80:20
    pori sweep hanoi --levels 0.01,0.05,0.1 --plot sweep.png
    """
    from pori import hazard
    from pori.views.sweep_tables import readable_sweep, sweep_csv, sweep_document

    form = out.checked_format()
    check_plot(plot)
    values, quake = _levels(levels), earthquake if earthquake.given else None
    if quake:
        quake.check(shaking_needed=False)
    graph = load_network(network, reading)
    with solving.options() as options, progress_bar("sweeping") as progress:
        results = hazard.sweep(graph, values, quake, progress, losses=loss.wanted, **options)
    note(*results.notes)
    table = sweep_csv(results) if form == "csv" else readable_sweep(results)
    out.show(table, document=sweep_document(results))
    if plot:
        from pori.views.plots.result import plot as draw

        draw(results, plot)
        note(f"wrote {plot}")


def _levels(text: str) -> list[float]:
    from pori.io.text.numerals import number

    try:
        if span := re.fullmatch(r"(.+?)\.\.(.+?)(?::(.+))?", text):
            low, high = number(span[1], "."), number(span[2], ".")
            step = number(span[3], ".") if span[3] else (high - low) / _RANGE_STEPS
            steps = min(int((high - low) / step + 1e-9), _MOST_LEVELS)
            levels = [float(f"{low + k * step:.12g}") for k in range(steps + 1)]
        else:
            levels = [number(item, ".") for item in split_list(text)]
    except (ValueError, ArithmeticError):
        levels = []
    if not 0 < len(levels) <= _MOST_LEVELS or min(levels) < 0:
        raise InputError(
            f"--levels takes up to {_MOST_LEVELS:,} numbers of 0 or more, as in 10,20,40 or "
            f"10..100:5, not {text!r}"
        )
    return sorted(levels)
