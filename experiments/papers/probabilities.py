"""Appendices A-I of 2022, by the ZDD route and by BFS, beside the published and exact values."""

import math

import paper_networks
import pori
from experiments.papers import figures
from experiments.papers.cases import APPENDIX_OF, SIZES_2022, Selection, failures_of
from experiments.papers.cells import Cell, Cells
from experiments.papers.verdict import Sample, verdict
from experiments.results import Folder
from pori.cli.console import progress_bar
from pori.views.tables import Figure, Table
from pori_shared.progress import part_of
from pori_shared.results import Result

_ROUTES = ("zdd-batch", "bfs")


def regenerate(selection: Selection, cells: Cells, folder: Folder) -> bool:
    """Returns whether the routes count the same and agree with the paper."""
    sizes = selection.sizes or SIZES_2022
    routes = [route for route in _ROUTES if route in selection.methods] or selection.methods
    samples, exact, errors, identical = {}, {}, {}, True
    with progress_bar("probabilities") as progress:
        for k, name in enumerate(selection.networks):
            network = selection.scenario(name, failures_of(name)[0])
            part = part_of(progress, k, len(selection.networks))
            runs = [cells.series(network, route, sizes, math.inf, part) for route in routes]
            same = all(run[n].counts == runs[0][n].counts for run in runs for n in sizes)
            identical &= same
            how = f"Ran {' and '.join(routes)}" + ("" if same else ", whose counts DIFFER")
            how += ", with identical counts." if same and len(routes) > 1 else "."
            exact[name] = pori.isolation(network, "exact")
            for stem, table in _tables(name, selection.status(name), runs[0], exact[name], how):
                folder.table(stem, table)
            counts = map(sum, zip(*(runs[0][n].counts for n in sizes), strict=True))
            by_vertex = dict(zip(map(str, network.vertices), counts, strict=True))
            samples[name] = Sample(by_vertex, sum(sizes))
            errors[name] = {n: _values(runs[0][n]) - exact[name].isolation for n in sizes}
    table, agrees = verdict(samples, {name: selection.status(name) for name in samples})
    if len(routes) > 1:
        table.notes.append(
            f"{' and '.join(routes)}: {'identical' if identical else 'DIFFERENT'} counts."
        )
    folder.table("verdict", table, show=True)
    folder.figure("networks", figures.networks(exact))
    folder.figure("convergence", figures.convergence(errors, exact))
    for name, number in (("kobe", 12), ("hanoi", 13)):
        if name in exact:
            folder.figure(f"figure_{number}_{name}", pori.plot(exact[name], style="layers"))
    return agrees and identical


def _values(cell: Cell) -> list[float]:
    return [count / cell.instances for count in cell.counts]


def _tables(
    name: str, status: str, cells: dict[int, Cell], exact: Result, how: str
) -> list[tuple[str, Table]]:
    letter, network = APPENDIX_OF[name], exact.network
    published, ours = paper_networks.published_probabilities(name), {}
    for n, cell in cells.items():
        ours[n] = dict(zip(network.vertices, _values(cell), strict=True))
    vertices = list(published[100])
    level = "its own probabilities" if failures_of(name)[0] is None else "failure 0.5"
    title = f"Appendix {letter.upper()}: {name} ({status}) at {level}"
    notes = [how, f"Sources: {', '.join(map(str, network.sources))}."]
    if status in ("fitted", "stand-in"):
        notes.append("This network was fitted to the appendix, so agreement proves nothing.")
    rows = [[name, v, *(Figure(f"{ours[n][v]:.4f}") for n in ours)] for v in vertices]
    appendix = Table(["network", "vertex", *(f"n{n}" for n in ours)], rows, title, notes)
    columns = {}
    for n in ours:
        columns[f"ours n{n}"] = [ours[n][v] for v in vertices]
        if n in published:
            columns[f"published n{n}"] = [published[n][v] for v in vertices]
    rows = [
        [
            name,
            status,
            v,
            *(Figure(f"{x[k]:.4f}") for x in columns.values()),
            Figure(f"{exact[v]:.6f}"),
        ]
        for k, v in enumerate(vertices)
    ]
    beside = Table(["network", "status", "vertex", *columns, "exact"], rows, title, notes)
    return [(f"appendix_{letter}", appendix), (f"comparison_{letter}", beside)]
