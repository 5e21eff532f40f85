"""Tables I-VIII of 2022 and of 2024, each published row above ours, and their mean decrease."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from statistics import fmean
from typing import NamedTuple, TypeVar

import paper_networks
from experiments.papers.cases import BENCHMARKS, FAILURES, Selection, Variant, failures_of
from experiments.papers.cells import Cell
from experiments.papers.stopwatch import Run
from experiments.papers.times import PROJECTED, PUBLISHED, Case, Times, variants_in
from paper_networks.published import Times2022, Times2024
from pori.views.tables import Figure, Table
from pori.views.timings import decrease_and_ratio, factor, seconds

_Published = TypeVar("_Published", Times2022, Times2024)

_AVERAGED_BELOW = 1_000_000  # the paper has no ZDD times there
_MEAN_COLUMNS = ("rows", "mean decrease", "ratio")
NETWORK_COLUMNS = ["G", "our copy", "|E|", "|V|"]
_LEADING = [*NETWORK_COLUMNS, "ran", "engine"]
_LEVELS = [f"{failure:.2f}" for failure in FAILURES]
_UNITS = (
    "Times are seconds, and a number in a header is the failure probability. Rows named published "
    f"are the authors', on their own networks and a Core i7-8565U; the others are ours. {PROJECTED}"
)
NOTES_2022 = [
    "t1 is drawing the N instances by Algorithm 1, t2 solving them and t their sum.",
    _UNITS,
]
NOTES_2024 = [
    "tz is the ZDD method's total time and tc the BFS method's; both include drawing the N "
    "instances. zdd-paper against bfs-paper on one engine tests the paper's claim.",
    _UNITS,
]


class Gap(NamedTuple):
    """One row of a table of 2024. A share is the BFS's time over the ZDD's."""

    ran: Variant
    network: str
    instances: int
    share: float
    projected: bool = False
    solving_share: float | None = None
    """Of t2 alone, which the paper does not give."""

    def shown(self) -> tuple[Figure, Figure]:
        """The decrease, and the ratio that it stands for."""
        return decrease_and_ratio(1 / self.share, self.projected, 2 if self.ran == PUBLISHED else 3)


def tables_2022(selection: Selection, times: Times, sizes: Sequence[int]) -> dict[str, Table]:
    """Sampling (t1), solving (t2) and total (t) at each level, and the mean total."""
    tables, published = {}, paper_networks.published_times_2022()
    for size, theirs, stem, title in _groups(2022, published, selection, sizes):
        rows = []
        for name, found in theirs.items():
            if found:
                cells = [Cell(Run(size, 0, x.sampling), Run(size, 0, x.solving)) for x in found]
                totals = [x.total for x in found]
                rows.append([*_leading(selection, name, PUBLISHED), *_steps(cells, totals)])
            for variant in variants_in(times):
                if variant.is_zdd:
                    cells = _cells(times, name, variant, size)
                    totals = [cell.total for cell in cells]
                    rows.append([*_leading(selection, name, variant), *_steps(cells, totals)])
        headers = ["t1", "t2", "t"]
        if name in BENCHMARKS:
            headers = [f"{step} {level}" for level in _LEVELS for step in headers] + ["mean t"]
        tables[stem] = Table(_LEADING + headers, rows, title, NOTES_2022)
    return tables


def tables_2024(
    selection: Selection, times: Times, sizes: Sequence[int]
) -> tuple[dict[str, Table], list[Gap]]:
    """ZDD against BFS, and the gap in each row that has both."""
    tables, gaps, published = {}, [], paper_networks.published_times_2024()
    for size, theirs, stem, title in _groups(2024, published, selection, sizes):
        rows = []
        for name, found in theirs.items():
            if found:
                gap = published_gap(found)
                both = [*_totals([x.zdd for x in found]), *_totals([x.bfs for x in found])]
                rows.append([*_leading(selection, name, PUBLISHED), *both, *_shown(gap)])
                gaps.append(gap)
            for pair in _pairs(variants_in(times)):
                label, both = pair_name(*pair), []
                sides = [_cells(times, name, variant, size) if variant else [] for variant in pair]
                for side in sides:
                    totals, blank = [cell.total for cell in side], [None] * len(failures_of(name))
                    both += _totals(totals if side else blank, [cell.projected for cell in side])
                gap = gap_of(label, name, *sides) if all(sides) else None
                rows.append([*_leading(selection, name, label), *both, *_shown(gap)])
                gaps.append(gap)
        headers = ["tz", "tc"]
        if name in BENCHMARKS:
            headers = [f"{t} {level}" for t in headers for level in (*_LEVELS, "mean")]
        headers = [*_LEADING, *headers, "decrease", "ratio"]
        tables[stem] = Table(headers, rows, title, NOTES_2024)
    return tables, [gap for gap in gaps if gap]


def _pairs(variants: list[Variant]) -> list[tuple[Variant | None, Variant | None]]:
    """Each ZDD variant with its rival. One whose rival was not run stands alone."""
    zdds = [variant for variant in variants if variant.is_zdd]
    alone = [v for v in variants if not v.is_zdd and v not in (zdd.rival for zdd in zdds)]
    return [
        *((zdd, zdd.rival if zdd.rival in variants else None) for zdd in zdds),
        *((None, bfs) for bfs in alone),
    ]


def _groups(
    year: int, published: list[_Published], selection: Selection, sizes: Sequence[int]
) -> Iterator[tuple[int, dict[str, list[_Published]], str, str]]:
    """For each table: its N, its networks with their published rows, its file name and title."""
    for kind in ("benchmarks", "cities"):
        names = [n for n in selection.networks if (n in BENCHMARKS) == (kind == "benchmarks")]
        for size in sizes if names else ():
            rows = [row for row in published if row.instances == size and row.network in names]
            rows.sort(key=lambda row: failures_of(row.network).index(row.failure))
            number = rows[0].table.lower() if rows else f"{kind}_{size}"
            title = f"Table {rows[0].table} of {year}" if rows else f"As in {year}"
            timed = "the ZDD method" if year == 2022 else "ZDD and BFS"
            stem = f"{'zdd' if year == 2022 else 'bfs'}_times_{number}"
            theirs = {name: [row for row in rows if row.network == name] for name in names}
            yield size, theirs, stem, f"{title}: seconds of {timed} on the {kind}, N = {size:,}"


def _leading(selection: Selection, name: str, ran: Variant) -> list[object]:
    network = selection.networks[name]
    return [name, selection.status(name), len(network.ends), len(network.vertices), *ran]


def _cells(times: Times, name: str, variant: Variant, size: int) -> list[Cell]:
    return [times[Case(name, failure, variant)][size] for failure in failures_of(name)]


def _steps(cells: list[Cell], totals: list[float]) -> list[object]:
    row: list[object] = []
    for cell, total in zip(cells, totals, strict=True):
        row += [seconds(step.seconds, step.projected) for step in (cell.sampling, cell.solving)]
        row.append(seconds(total, cell.projected))
    return row + _totals(totals, [cell.projected for cell in cells])[len(cells) :]


def _totals(totals: Sequence[float | None], projected: Sequence[bool] = ()) -> list[object]:
    """Each level's time and, if there are several, their mean."""
    known = [total for total in totals if total is not None]
    mean = [seconds(fmean(known) if known else None, any(projected))] if len(totals) > 1 else []
    return [*map(seconds, totals, projected or repeat(False)), *mean]


def _shown(gap: Gap | None) -> Sequence[object]:
    return gap.shown() if gap else (None, None)


def pair_name(*pair: Variant | None) -> Variant:
    variants = [variant for variant in pair if variant]
    engines = dict.fromkeys(variant.engine for variant in variants)
    return Variant(" vs ".join(variant.method for variant in variants), " vs ".join(engines))


def gap_of(ran: Variant, network: str, zdd: Sequence[Cell], bfs: Sequence[Cell]) -> Gap:
    share = sum(cell.total for cell in bfs) / sum(cell.total for cell in zdd)
    solving = sum(cell.solving.seconds for cell in bfs) / sum(cell.solving.seconds for cell in zdd)
    projected = any(cell.projected for cell in (*zdd, *bfs))
    return Gap(ran, network, zdd[0].solving.instances, share, projected, solving)


def published_gap(rows: Sequence[Times2024]) -> Gap | None:
    """From the published seconds, since their rounded percentage would blur the ratio."""
    zdd = sum(row.zdd or 0 for row in rows)
    if not zdd:
        return None
    return Gap(PUBLISHED, rows[0].network, rows[0].instances, sum(row.bfs for row in rows) / zdd)


def averages(gaps: Sequence[Gap]) -> Table:
    """The mean of the rows' percentages, as the paper takes it, and the ratio it stands for."""
    groups: dict[Variant, list[Gap]] = {}
    for gap in sorted(gaps, key=lambda gap: gap.ran != PUBLISHED):
        if gap.instances < _AVERAGED_BELOW:
            groups.setdefault(gap.ran, []).append(gap)
    rows = []
    for ran, every in groups.items():
        benchmarks = [gap for gap in every if gap.network in BENCHMARKS]
        ends = [pick(every, key=lambda gap: gap.share).shown()[1] for pick in (max, min)]
        solving = [gap.solving_share for gap in every if gap.solving_share]
        alone = factor(1 / fmean(solving), any(g.projected for g in every)) if solving else None
        rows.append([*ran, *_mean(benchmarks), *_mean(every), *ends, alone])
    headers = ["ran", "engine"]
    headers += [f"{x} of {y}" for y in ("networks 1-6", "all nine") for x in _MEAN_COLUMNS]
    headers += ["lowest ratio", "highest ratio", "ratio of solving alone"]
    notes = [
        "The row named published comes from the paper's times, and every other row from ours.",
        "The paper claims 99.77% in its abstract and 99.74% in its introduction.",
        "A mean decrease d stands for the ratio 1 / (1 - d), the harmonic mean of the ratios.",
        PROJECTED,
    ]
    return Table(
        headers, rows, "The mean decrease in time from ZDD to BFS, below N = 1,000,000", notes
    )


def _mean(gaps: Sequence[Gap]) -> list[object]:
    if not gaps:
        return [0, None, None]
    share, projected = fmean(gap.share for gap in gaps), any(gap.projected for gap in gaps)
    return [len(gaps), *gaps[0]._replace(share=share, projected=projected).shown()]
