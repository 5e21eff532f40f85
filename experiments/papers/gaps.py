"""How much less time BFS takes than ZDD: as the paper's percentage, and as a ratio.

Percentages near 100 hide large differences: 99.74% is 390 times faster, and 99.98% is 5,000 times.
"""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from experiments.papers.cases import BENCHMARKS, Variant
from experiments.papers.cells import Cell
from experiments.papers.times import PROJECTED, PUBLISHED, factor
from paper_networks.published import Times2024
from pori.views.tables import Figure, Table

_AVERAGED_BELOW = 1_000_000  # the paper has no ZDD times there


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
        digits = 2 if self.ran == PUBLISHED else 3
        percent = Figure(f"{'~' * self.projected}{100 * (1 - self.share):.{digits}f}%")
        return percent, factor(1 / self.share, self.projected)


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
    headers = ["ran", "engine", "benchmark rows", "their mean decrease", "their ratio", "all rows"]
    headers += ["mean decrease", "ratio", "lowest ratio", "highest ratio", "ratio of t2 alone"]
    notes = [
        "The paper claims 99.77% in its abstract and 99.74% in its introduction.",
        "A mean decrease d stands for the ratio 1 / (1 - d), the harmonic mean of the ratios.",
        PROJECTED,
    ]
    return Table(headers, rows, "2024: mean decrease below N = 1,000,000", notes)


def _mean(gaps: Sequence[Gap]) -> list[object]:
    if not gaps:
        return [0, None, None]
    share, projected = fmean(gap.share for gap in gaps), any(gap.projected for gap in gaps)
    return [len(gaps), *gaps[0]._replace(share=share, projected=projected).shown()]
