"""Tables I-VIII of 2022 and of 2024, each published row above ours."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from statistics import fmean

import paper_networks
from experiments.papers.cases import BENCHMARKS, FAILURES, Selection, failures_of
from experiments.papers.cells import Cell
from experiments.papers.times import PROJECTED, PUBLISHED, Case, Times, seconds
from paper_networks.published import Times2022, Times2024
from pori.views.tables import Figure, Table

PAIRS = (("zdd-paper", "bfs-paper"), ("zdd", "bfs"), ("zdd-batch", "bfs"))
_LEADING = ["G", "status", "|E|", "|V|", "ran"]
_LEVELS = [f"{failure:.2f}" for failure in FAILURES]
_PAIRS_NOTE = (
    "tz is the ZDD method's total time and tc the BFS method's. zdd-paper against bfs-paper tests "
    "the paper's claim; the other rows show the gap once both sides are tuned."
)


def tables_2022(selection: Selection, times: Times, sizes: Sequence[int]) -> dict[str, Table]:
    """Sampling (t1), solving (t2) and total (t) at each level, and the mean total."""
    tables, methods = {}, dict.fromkeys(case.method for case in times)
    for size, names, stem, title, published in _groups(2022, selection, sizes):
        rows = []
        for name in names:
            theirs = [
                row for row in published if row.network == name and isinstance(row, Times2022)
            ]
            if theirs:
                cells = [Cell(size, row.sampling, row.solving, 0, 1, []) for row in theirs]
                totals = [row.total for row in theirs]
                rows.append([*_leading(selection, name, PUBLISHED), *_steps(cells, totals)])
            for method in methods:
                cells = _cells(times, name, method, size)
                totals = [cell.total for cell in cells]
                rows.append([*_leading(selection, name, method), *_steps(cells, totals)])
        headers = ["t1", "t2", "t"]
        if names[0] in BENCHMARKS:
            headers = [f"{step} {level}" for level in _LEVELS for step in headers] + ["mean t"]
        notes = ["t1 is sampling, t2 solving and t their sum.", PROJECTED]
        tables[stem] = _flagged(Table(_LEADING + headers, rows, title, notes))
    return tables


def tables_2024(selection: Selection, times: Times, sizes: Sequence[int]) -> dict[str, Table]:
    """ZDD against BFS, and last the average decrease."""
    measured = {case.method for case in times}
    pairs = [pair for pair in PAIRS if measured.issuperset(pair)]
    paired = {method for pair in pairs for method in pair}
    alone = [(m, "") if "zdd" in m else ("", m) for m in sorted(measured - paired)]
    tables, decreases = {}, dict[str, list[tuple[str, float, bool]]]()
    for size, names, stem, title, published in _groups(2024, selection, sizes):
        rows = []
        for name in names:
            theirs = [
                row for row in published if row.network == name and isinstance(row, Times2024)
            ]
            if theirs:
                zdd = _totals([row.zdd for row in theirs])
                bfs = _totals([row.bfs for row in theirs])
                if (decrease := theirs[0].decrease_percent) is not None:
                    decreases.setdefault(PUBLISHED, []).append((name, decrease, False))
                shown = None if decrease is None else Figure(f"{decrease:.2f}%")
                rows.append([*_leading(selection, name, PUBLISHED), *zdd, *bfs, shown])
            for pair in pairs + alone:
                label = " vs ".join(filter(None, pair))
                sides = [_cells(times, name, m, size) for m in pair]
                row, shown = _leading(selection, name, label), None
                blank = [None] * len(failures_of(name))
                for side in sides:
                    row += _totals(
                        [cell.total for cell in side] or blank, [c.projected for c in side]
                    )
                if all(sides):
                    slow, fast = (sum(cell.total for cell in side) for side in sides)
                    entry = (
                        name,
                        100 * (1 - fast / slow),
                        any(c.projected for s in sides for c in s),
                    )
                    shown = _percent(*entry[1:])
                    if size < 1_000_000:  # the paper's average leaves these tables out
                        decreases.setdefault(label, []).append(entry)
                rows.append([*row, shown])
        headers = ["tz", "tc"]
        if names[0] in BENCHMARKS:
            headers = [f"{t} {level}" for t in headers for level in (*_LEVELS, "mean")]
        notes = [_PAIRS_NOTE, PROJECTED]
        tables[stem] = _flagged(Table([*_LEADING, *headers, "decrease"], rows, title, notes))
    return tables | {"bfs_times_average": _averages(decreases)} if pairs and decreases else tables


def _groups(
    year: int, selection: Selection, sizes: Sequence[int]
) -> Iterator[tuple[int, list[str], str, str, list[Times2022 | Times2024]]]:
    """For each table: its N, networks, file name, title and published rows."""
    everything: Sequence[Times2022 | Times2024] = (
        paper_networks.published_times_2022()
        if year == 2022
        else paper_networks.published_times_2024()
    )
    for kind in ("benchmarks", "cities"):
        names = [n for n in selection.networks if (n in BENCHMARKS) == (kind == "benchmarks")]
        for size in sizes if names else ():
            rows = [row for row in everything if row.instances == size and row.network in names]
            rows.sort(key=lambda row: failures_of(row.network).index(row.failure))
            number = rows[0].table.lower() if rows else f"{kind}_{size}"
            title = f"{year}, Table {rows[0].table}" if rows else f"As in {year}"
            stem = f"{'zdd' if year == 2022 else 'bfs'}_times_{number}"
            yield size, names, stem, f"{title}: {kind}, N = {size:,}", rows


def _leading(selection: Selection, name: str, ran: str) -> list[object]:
    network = selection.networks[name]
    status = "the authors'" if ran == PUBLISHED else selection.status(name)
    return [name, status, len(network.ends), len(network.vertices), ran]


def _cells(times: Times, name: str, method: str, size: int) -> list[Cell]:
    return [times[Case(name, failure, method)][size] for failure in failures_of(name) if method]


def _steps(cells: list[Cell], totals: list[float]) -> list[object]:
    row: list[object] = [
        seconds(value, cell.projected)
        for cell, total in zip(cells, totals, strict=True)
        for value in (cell.sampling, cell.solving, total)
    ]
    return row + _totals(totals, [cell.projected for cell in cells])[len(cells) :]


def _totals(totals: Sequence[float | None], projected: Sequence[bool] = ()) -> list[object]:
    """Each level's time and, if there are several, their mean."""
    known = [total for total in totals if total is not None]
    mean = [seconds(fmean(known) if known else None, any(projected))] if len(totals) > 1 else []
    return [*map(seconds, totals, projected or repeat(False)), *mean]


def _percent(value: float, projected: bool) -> Figure:
    return Figure(f"{'~' * projected}{value:.3f}%")


def _flagged(table: Table) -> Table:
    """CSV has no room for a footnote, so a last column says what the mark means."""
    marked = [any(str(cell).startswith("~") for cell in row) for row in table.rows]
    rows = [[*row, "~ projected" * flag] for row, flag in zip(table.rows, marked, strict=True)]
    return Table([*table.headers, "note"], rows, table.title, table.notes) if any(marked) else table


def _averages(decreases: dict[str, list[tuple[str, float, bool]]]) -> Table:
    rows = []
    for label, entries in decreases.items():
        row: list[object] = [label]
        for group in ([entry for entry in entries if entry[0] in BENCHMARKS], entries):
            projected = any(entry[2] for entry in group)
            row += [len(group), _percent(fmean(e[1] for e in group), projected) if group else None]
        rows.append(row)
    headers = ["ran", "benchmark rows", "their mean decrease", "all rows", "mean decrease"]
    notes = ["The paper claims 99.77% in its abstract and 99.74% in its introduction.", PROJECTED]
    return _flagged(Table(headers, rows, "2024: mean decrease below N = 1,000,000", notes))
