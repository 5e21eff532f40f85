"""Hazus classes of bridges, tanks, pumping stations and wells, and which rows have them."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from pori.hazard.curves import Lognormal
from pori.hazard.earthquake import DAMAGE_STATES
from pori.hazard.measures import Measure, measure_named
from pori.hazard.values import columns_named, row_name
from pori_shared.arrays import Ints
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.words import counted, option

_NAMES = (
    "HWB1 to HWB28 (bridges), HTU1 and HTU2 (tunnels), PST1 to PST6 (tanks), PPP1 to PPP4 "
    "(pumping stations), PWE1 (wells), and those of substations and power plants, such as EP.S.L.A"
)
_NO = ("", "no", "none", "false", "0", "-", "n/a", "na", "nan")


@dataclass(frozen=True)
class HazusClass:
    name: str
    kind: str
    measure: Measure
    curves: dict[str, tuple[float, float]]
    """By damage state, the median in g and beta. Shaking alone never brings a state left out."""


@cache
def hazus_classes() -> dict[str, HazusClass]:
    """By name."""
    lines = (files("pori.hazard") / "hazus_classes.csv").read_text(encoding="utf-8").splitlines()
    return {
        row["class"]: HazusClass(
            row["class"],
            row["kind"],
            measure_named(row["measure"]),
            {s: (float(row[s]), float(row[f"beta_{s}"])) for s in DAMAGE_STATES if row[s]},
        )
        for row in csv.DictReader(line for line in lines if not line.startswith("#"))
    }


@cache
def _class_named(name: str) -> HazusClass | None:
    """`HWB5` is also `hwb 05` and SimCenter's `HWB.GS.5`."""

    def key(text: str) -> str:
        return re.sub(r"GS(?=\W*\d)|[\W_]|(?<!\d)0", "", text.upper())

    return next((known for known in hazus_classes().values() if key(known.name) == key(name)), None)


def classes_by_row(network: Network, given: str | Sequence[str]) -> dict[int, HazusClass]:
    """From a column of the links, of the vertices or of both; or from classes, by their kinds."""
    of_links, of_vertices = columns_named(network, given)
    found: dict[int, HazusClass] = {}
    for column, first in ((of_links, 0), (of_vertices, len(network.ends))):
        for row, cell in enumerate(column.cells if column else (), first):
            if cell.lower() in _NO:
                continue
            if (known := _class_named(cell)) is None:
                raise InputError(
                    f"{network.name}, {row_name(network, row)}: {cell[:40]!r} is not a Hazus "
                    f"class; leave the cell empty, or use one of {_NAMES}"
                )
            found[row] = known
    if of_links or of_vertices:
        if not found:
            raise InputError(f"the column {given!r} of {network.name} names no class; fill it in")
        return found
    for name in given.split(",") if isinstance(given, str) else given:
        if (known := _class_named(name)) is None:
            raise InputError(
                f"{name.strip()!r} is neither a column of {network.name} nor a Hazus class; the "
                f"classes are {_NAMES}"
            )
        for row in _rows_of_kind(network, known):
            if found.setdefault(row, known) != known:
                raise InputError(
                    f"{row_name(network, row)} would be both {found[row].name} and {known.name}; "
                    "give each its class in a column"
                )
    return found


def class_curves(
    classes: dict[int, HazusClass], state: str
) -> dict[Measure, tuple[Ints, Lognormal]]:
    """For each measure, the rows that it can bring to this damage state, and their curves."""
    found = {}
    reachable = sorted(row for row, known in classes.items() if state in known.curves)
    for measure in dict.fromkeys(classes[row].measure for row in reachable):
        rows = [row for row in reachable if classes[row].measure == measure]
        median, beta = np.array([classes[row].curves[state] for row in rows]).T
        found[measure] = np.array(rows, dtype=np.int64), Lognormal(median, beta)
    return found


def class_notes(network: Network, classes: dict[int, HazusClass], state: str) -> list[str]:
    counts = Counter((known.name, row < len(network.ends)) for row, known in classes.items())
    listed = ", ".join(
        f"{name} on {counted(count, 'link') if is_link else counted(count, 'vertex', 'vertices')}"
        for (name, is_link), count in counts.items()
    )
    notes = [
        f"Hazus classes {listed}: {state} damage or worse is failure ({option('damage_state')})"
    ]
    for name in dict.fromkeys(name for name, _ in counts):
        if state not in hazus_classes()[name].curves:
            notes.append(
                f"shaking never brings {name} to {state} damage; try "
                f"{option('damage_state', 'moderate')}"
            )
        kind = hazus_classes()[name].kind
        if counts[name, True] == len(network.ends) > 1 and kind in ("bridge", "tunnel"):
            notes.append(
                f"every link was taken as a {kind}; if only some are, mark them in a column {kind}"
            )
    return notes


def _rows_of_kind(network: Network, known: HazusClass) -> list[int]:
    """The rows that a class given by name is meant for."""
    m, rows_by_kind = len(network.ends), dict[str, set[int]]()
    for header in ("kind", "type"):
        for column, first in zip(columns_named(network, header), (0, m), strict=True):
            for row, cell in enumerate(column.cells if column else (), first):
                rows_by_kind.setdefault(cell.lower(), set()).add(row)
    rows = rows_by_kind.get(known.kind, set())
    if known.kind == "pump":
        rows = rows | rows_by_kind.get("pumping station", set())
    if known.kind == "well":
        rows = rows or rows_by_kind.get("reservoir", set())  # as EPANET models hold them
    if not rows and known.kind in ("bridge", "tunnel"):
        marks = columns_named(network, known.kind)[0]  # as in OpenStreetMap
        rows = {k for k in range(m) if marks is None or marks.cells[k].lower() not in _NO}
    if not rows:
        raise InputError(
            f"{known.name} is a class of {known.kind}, and nothing in {network.name} is marked as "
            f"one; name a column of classes, of the links or of the {option('nodes')} table"
        )
    return sorted(rows)
