"""Each junction's mean demand, by EPANET's rules."""

from collections import defaultdict
from statistics import fmean

from pori.io.water.sections import Row, Sections
from pori_shared.errors import InputError
from pori_shared.words import listed


def mean_demands(sections: Sections, nodes: dict[str, str], notes: list[str]) -> dict[str, float]:
    """Over a junction's categories, base x the mean of its pattern; then x the multiplier.

    A junction's rows in [DEMANDS] replace its demand in [JUNCTIONS]. A demand that names no
    pattern takes the default one, which is that called 1 unless an option says otherwise.
    """
    patterns, multiplier = _Patterns(sections), 1.0

    def mean(row: Row, at: int) -> float:
        return sections.number(row, at, "demand") * patterns.mean(*row[1][at + 1 : at + 2])

    demands = {row[1][0]: mean(row, 2) if row[1][2:] else 0.0 for row in sections["JUNCTIONS"]}
    by_category: dict[str, float] = defaultdict(float)
    for row in sections["DEMANDS"]:
        line, (node, *_) = row
        if node in demands:
            by_category[node] += mean(row, 1)
        elif node not in nodes and node.upper() == "MULTIPLY":  # the multiplier's older form
            multiplier = sections.number(row, 1, "demand multiplier")
        elif node not in nodes:
            raise InputError(f"{sections.where(line)}: there is no junction {node!r}")
    if option := sections.option("DEMA", "MULT"):
        multiplier = sections.number(option, 0, "demand multiplier")
    if patterns.undefined:
        notes.append(f"undefined demand patterns count as 1: {listed(list(patterns.undefined))}")
    return {node: multiplier * by_category.get(node, own) for node, own in demands.items()}


class _Patterns:
    """Only the patterns that a demand uses are read, so that a fault in another does no harm."""

    def __init__(self, sections: Sections) -> None:
        self._sections = sections
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in sections["PATTERNS"]:
            self._rows[row[1][0]].append(row)
        self._default = option[1][0] if (option := sections.option("PATT")) else "1"
        self._means: dict[str, float] = {}
        self.undefined: dict[str, None] = {}

    def mean(self, named: str = "") -> float:
        name = named or self._default
        if named and name not in self._rows:
            self.undefined[name] = None
        if name not in self._means:
            factors = [
                self._sections.number(row, position, "pattern's multiplier")
                for row in self._rows.get(name, ())
                for position in range(1, len(row[1]))
            ]
            self._means[name] = fmean(factors or [1.0])
        return self._means[name]
