"""Run times as the papers tabulate them, for `pori compare` and for the papers' own tables."""

from dataclasses import replace

from pori.io.writing.records import provenance
from pori.solving.comparison import Comparison, engine_notes, percent_decrease, ratio_text
from pori.views.latex import latex_float
from pori.views.summary import heading, network_document
from pori.views.tables import Figure, Table
from pori_shared.results import Result
from pori_shared.words import counted, option

_STEPS = ("sampling", "preparation", "solving", "total")


def seconds(value: float | None, projected: bool = False) -> Figure | None:
    """A time to about four digits, with ~ before a projection."""
    if value is None:
        return None
    digits = 0 if value >= 1000 else 2 if value >= 10 else 4 if value >= 0.01 else 6
    return Figure(f"{'~' * projected}{value:.{digits}f}")


def factor(ratio: float, projected: bool = False) -> Figure:
    return Figure(f"{'~' * projected}{ratio_text(ratio)}")


def decrease_and_ratio(
    ratio: float, projected: bool = False, digits: int = 3
) -> tuple[Figure, Figure]:
    """Percentages near 100 hide large differences: 99.74% is 390x, and 99.98% is 5,000x."""
    percent = Figure(f"{'~' * projected}{percent_decrease(ratio):.{digits}f}%")
    return percent, factor(ratio, projected)


def engine_text(result: Result) -> str:
    """The tuned methods have no choice of engine, and are always machine code."""
    return result.engine if result.engine in ("dd", "python") else "compiled"


def comparison_title(comparison: Comparison) -> str:
    first = comparison.results[0]
    how = [counted(first.instances or 0, "instance")] if len(comparison.runs) == 1 else []
    how += [] if first.seed is None else [f"seed {first.seed}"]
    how += [f"median of {comparison.repeats}"] * (comparison.repeats > 1)
    return heading(first.network, ", ".join(how))


def comparison_table(comparison: Comparison, plain_numbers: bool = False) -> Table:
    """A row for each method and, if there are several, each number of instances."""
    rows = []
    for run in comparison.runs:
        for result in run.results:
            times, ratio = [getattr(result.timing, x) for x in _STEPS], run.ratio[result.method]
            cells: list[object]
            if plain_numbers:
                cells = [
                    result.engine,
                    *times,
                    percent_decrease(ratio),
                    ratio,
                    result.nodes_searched,
                ]
            else:
                cells = [engine_text(result), *(Figure(f"{x:.6f}") for x in times)]
                cells += decrease_and_ratio(ratio, digits=4)
            rows.append([result.instances, result.method, *cells])
    if plain_numbers:
        headers = [*(f"{step}_s" for step in _STEPS), "decrease_percent", "ratio", "nodes_searched"]
    else:
        headers = [*(f"{step} (s)" for step in _STEPS), "decrease", "ratio"]
    headers = ["instances", "method", "engine", *headers]
    notes = _findings(comparison) + _advice(comparison)
    table = Table(headers, rows, comparison_title(comparison), notes)
    return table if len(comparison.runs) > 1 else table.without(["instances"])


def comparison_latex(comparison: Comparison) -> str:
    """The table for a paper: with a caption, and with no advice on what to run next."""
    table = comparison_table(comparison)
    notes = [line[0].upper() + line[1:] for line in _findings(comparison)]
    caption = "Run times on " + "; ".join(table.title.splitlines())
    return latex_float(replace(table, title=caption, notes=notes))


def comparison_document(comparison: Comparison) -> dict[str, object]:
    """For JSON. With several numbers of instances, `runs` holds such a document for each."""
    first, runs = comparison.results[0], comparison.runs
    document = {
        "network": network_document(first.network),
        **provenance(first.network),
        "instances": first.instances if len(runs) == 1 else [r.results[0].instances for r in runs],
        "seed": first.seed,
        "repeats": comparison.repeats,
        "identical": comparison.identical,
        "notes": list(comparison.notes),
    }
    if len(runs) > 1:
        return document | {"runs": list(map(comparison_document, runs))}
    rows = comparison_table(comparison, plain_numbers=True).records()
    for row in rows:
        if row["nodes_searched"] is None:
            del row["nodes_searched"]
    return document | {"methods": rows}


def _findings(comparison: Comparison) -> list[str]:
    last = comparison.runs[-1].results
    notes = [
        "the counts are identical at every vertex" if comparison.identical else "the counts DIFFER",
        f"the decrease and the ratio compare each total with that of {last[0].method}",
        "solving includes preparation, but not compiling",
    ]
    if comparison.left_out:
        notes.append(f"left out, for the size of their diagrams: {', '.join(comparison.left_out)}")
    return notes


def _advice(comparison: Comparison) -> list[str]:
    last = comparison.runs[-1].results
    notes, slowest = engine_notes(last), max(last, key=lambda result: result.timing.total)
    if idle := [r.method for r in last if 2 * r.timing.preparation > r.timing.total]:
        only = f" and {option('methods', idle)}" * (slowest.method not in idle)
        notes.append(
            f"preparation, which is paid once, is most of the time of {', '.join(idle)}; try more "
            f"instances{only}"
        )
    return notes
