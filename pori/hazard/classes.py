"""Fragility classes, Hazus's and the user's own, and which links and vertices have them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import as_file, files
from pathlib import Path
from typing import Any

import numpy as np

from pori.hazard import bridges, measures
from pori.hazard.curves import Bounded, Curves, Lognormal, Points
from pori.hazard.earthquake import DAMAGE_STATES, DEFAULT_STATE, either
from pori.hazard.measures import PGV, Measure
from pori.hazard.values import NO, columns_named, row_name
from pori.io.shaking.curves import Curve, read_curves
from pori_shared.arrays import Ints
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.network import Network
from pori_shared.words import counted, listed, option

Breakable = dict[Measure, list[tuple[Ints, Curves]]]
"""For each measure, the rows that it can break, in groups with their curves."""

_HAZUS = "Hazus"
_NAMES = (
    "HWB1 to HWB28 (bridges), HTU1 and HTU2 (tunnels), PST1 to PST6 (tanks), PPP1 to PPP4 "
    "(pumping stations), PWE1 (wells), and those of substations and power plants, such as EP.S.L.A"
)
# The codes of Hazus 4.2. Most leave open whether the equipment is anchored (first) or not.
_CODES = {
    "PWE": ("PWE1",),
    "PSTAS": ("PST5",),
    "PSTGW": ("PST6",),
    "PSTGC": ("PST1", "PST2"),
    "PSTGS": ("PST3", "PST4"),
    "PPPS": ("PPP1", "PPP2"),
    **dict.fromkeys(("PPPM", "PPPL"), ("PPP3", "PPP4")),
    **{f"ESS{voltage}": (f"EP.S.{voltage}.A", f"EP.S.{voltage}.U") for voltage in "LMH"},
    "EPPS": ("EP.G.S.A", "EP.G.S.U"),
    **dict.fromkeys(("EPPM", "EPPL"), ("EP.G.ML.A", "EP.G.ML.U")),
}


@dataclass(frozen=True, eq=False)
class FragilityClass:
    name: str
    kind: str
    origin: str
    """Hazus, or the name of the user's file."""
    curves: dict[str, Curve]
    """By damage state."""


class Library:
    """The classes of Hazus and, before them, those of a file of curves."""

    def __init__(self, path: PathLike | None, notes: list[str]) -> None:
        self.file = None if path is None else Path(path).name
        own = {} if path is None else _classes(read_curves(path, notes), Path(path).name)
        self._own = {name.casefold(): found for name, found in own.items()}
        for name, found in own.items():
            if standard := _hazus_classes().get(_hazus_key(name)):
                found = replace(found, kind=found.kind or standard.kind)
                self._own[name.casefold()] = self._own[standard.name.casefold()] = found

    def owns(self, name: str) -> bool:
        return name.strip().casefold() in self._own

    def named(self, name: str) -> FragilityClass | None:
        if self.owns(name):
            return self._own[name.strip().casefold()]
        key, *others = _CODES.get(_hazus_key(name), [name])
        found = None if others else _hazus_classes().get(_hazus_key(key))
        return found and self._own.get(found.name.casefold(), found)

    def choices(self, name: str) -> str:
        """What to write in place of this unknown name."""
        if pair := _CODES.get(_hazus_key(name)):
            return f"for this code of Hazus 4.2, write {pair[0]} if it is anchored, else {pair[1]}"
        if self.file is None:
            return f"the classes are {_NAMES}; {option('curves')} adds your own"
        own = list(dict.fromkeys(found.name for found in self._own.values()))
        return f"{self.file} defines {listed(own, 12)}, and those of Hazus serve too"


@cache
def _hazus_classes() -> dict[str, FragilityClass]:
    with as_file(files("pori.hazard") / "hazus_classes.csv") as path:
        return {_hazus_key(name): x for name, x in _classes(read_curves(path, []), _HAZUS).items()}


def _hazus_key(name: str) -> str:
    """`HWB5` is also `hwb 05` and SimCenter's `HWB.GS.5`."""
    return re.sub(r"GS(?=\W*\d)|[\W_]|(?<!\d)0", "", name.upper())


def _classes(curves: list[Curve], origin: str) -> dict[str, FragilityClass]:
    found: dict[str, FragilityClass] = {}
    for curve in curves:
        new = FragilityClass(curve.name, curve.kind, origin, {})
        found.setdefault(curve.name.casefold(), new).curves[curve.state] = curve
    return {known.name: known for known in found.values()}


class Classified:
    """The class of each link and vertex that has one, and the curve by which it fails."""

    def __init__(
        self,
        network: Network,
        given: str | Sequence[str],
        curves: PathLike | None,
        state: str | None,
        notes: list[str],
    ) -> None:
        self._network, self._notes = network, notes
        self._classes = _classes_by_row(network, given, Library(curves, notes), notes)
        self._curves = {x: _curve_of(x, state) for x in dict.fromkeys(self._classes.values())}
        self._note_states(state)

    @property
    def description(self) -> dict[str, Any]:
        """The curves in use, for JSON."""
        return {x.name: {"from": x.origin} | _facts(curve) for x, curve in self._curves.items()}

    def breakable(self) -> Breakable:
        """All plain lognormal curves of one measure are drawn together."""
        classes = {row: x for row, x in sorted(self._classes.items()) if self._curves[x]}
        factors = bridges.median_factors(self._network, self._hazus_bridges(), self._notes)
        names = {row: (x.name, x.kind) for row, x in classes.items()}
        for kept, *others in bridges.split_structures(self._network, names, self._notes):
            factors[kept] = factors[[kept, *others]].min()
            for row in others:
                del classes[row]
        usable = {x: _in_standard_units(curve) for x, curve in self._curves.items() if curve}
        groups: dict[tuple[Measure, FragilityClass | None], list[int]] = {}
        for row, known in classes.items():
            measure, curve = usable[known]
            groups.setdefault((measure, None if _is_plain(curve) else known), []).append(row)
        found: Breakable = {}
        for (measure, shared), rows in groups.items():
            own = [usable[classes[row]][1] for row in rows]
            median, beta = np.array([(curve.median, curve.beta) for curve in own]).T
            curves: Curves = Lognormal(factors[rows] * median, beta)
            if shared and own[0].points:
                curves = Points.through(own[0].points, own[0].harmless, len(rows))
            elif shared:
                curves = Bounded(
                    own[0].median, own[0].beta, *own[0].bounds, own[0].harmless, len(rows)
                )
            found.setdefault(measure, []).append((np.array(rows, dtype=np.int64), curves))
        self._notes += [doubt for x in usable.values() for doubt in _doubts(*x)]
        return found

    def _hazus_bridges(self) -> dict[int, str]:
        """The rows whose skew and spans count. Hazus leaves them out of slight damage."""
        return {
            row: known.name
            for row, known in self._classes.items()
            if (known.origin, known.kind) == (_HAZUS, "bridge")
            and (curve := self._curves[known])
            and curve.state != "slight"
        }

    def _note_states(self, asked: str | None) -> None:
        m = len(self._network.ends)
        counts = Counter((known, row < m) for row, known in self._classes.items())
        places: dict[tuple[str, str], list[str]] = {}
        for (known, is_link), count in counts.items():
            what = counted(count, "link") if is_link else counted(count, "vertex", "vertices")
            curve = self._curves[known]
            state = curve.state if curve else (asked or DEFAULT_STATE)
            places.setdefault((known.origin, state), []).append(f"{known.name} on {what}")
        for (origin, state), names in places.items():
            whose = "Hazus classes" if origin == _HAZUS else f"classes of {origin}:"
            note = f"{whose} {listed(names, 30)}"
            if state:
                note += f": {state} damage or worse is failure ({option('damage_state')})"
            elif asked:
                note += f"; they name no state, so {option('damage_state')} does not apply to them"
            self._notes.append(note)
        for known, curve in self._curves.items():
            if curve is None:
                worst = max(known.curves, key=DAMAGE_STATES.index)
                self._notes.append(
                    f"shaking never brings {known.name} to {asked or DEFAULT_STATE} damage; try "
                    f"{option('damage_state', worst)}"
                )
            if counts[known, True] == m > 1 and known.kind in bridges.STRUCTURES:
                self._notes.append(
                    f"every link was taken as a {known.kind}; if only some are, mark them in a "
                    f"column {known.kind}"
                )


def _curve_of(known: FragilityClass, asked: str | None) -> Curve | None:
    """None for one of Hazus's that shaking alone never damages so badly."""
    curves, state = known.curves, (asked or DEFAULT_STATE).strip().lower()
    if "" in curves or (asked is None and len(curves) == 1):
        return next(iter(curves.values()))
    if state in curves or (known.origin == _HAZUS and state in DAMAGE_STATES):
        return curves.get(state)
    raise InputError(
        f"class {known.name!r} of {known.origin} has no curve for {state} damage; set "
        f"{option('damage_state')} to {either(*curves)}"
    )


def _is_plain(curve: Curve) -> bool:
    return not (curve.points or curve.harmless) and curve.bounds == (0, np.inf)


def _in_standard_units(curve: Curve) -> tuple[Measure, Curve]:
    """Its measure, and the curve in g or cm/s."""
    measure = measures.measure_named(curve.measure, f"{curve.where}: the measure")
    scale = measures.unit_scale(curve.unit, measure, curve.where)
    points = tuple((scale * level, probability) for level, probability in curve.points)
    return measure, replace(curve, median=scale * curve.median, points=points)


def _doubts(measure: Measure, curve: Curve) -> list[str]:
    """A warning of a curve that looks to be in another unit."""
    level = curve.points[-1][0] if curve.points else curve.median
    if curve.unit or (level > 3 if measure is PGV else level < 15):
        return []
    return [
        f"{curve.where}: {level:g} is taken to be a {measure.name} in {measure.unit}; if it is "
        "not, say so in a column unit"
    ]


def _facts(curve: Curve | None) -> dict[str, Any]:
    if curve is None:
        return {}
    measure, curve = _in_standard_units(curve)
    facts: dict[str, Any] = {"state": curve.state or None, "measure": measure.name}
    if curve.points:
        return facts | {"points": [list(point) for point in curve.points]}
    return facts | {"median": curve.median, "beta": curve.beta}


def _classes_by_row(
    network: Network, given: str | Sequence[str], library: Library, notes: list[str]
) -> dict[int, FragilityClass]:
    """From a column of the links, of the vertices or of both; or from classes, by their kinds."""
    of_links, of_vertices = columns_named(network, given)
    found: dict[int, FragilityClass] = {}
    named = cache(library.named)
    for column, first in ((of_links, 0), (of_vertices, len(network.ends))):
        for row, cell in enumerate(column.cells if column else (), first):
            if cell.lower() in NO and not library.owns(cell):
                continue
            if (known := named(cell)) is None:
                raise InputError(
                    f"{network.name}, {row_name(network, row)}: {cell[:40]!r} is not a known "
                    f"class, and an empty cell means none; {library.choices(cell)}"
                )
            found[row] = known
    if of_links or of_vertices:
        if not found:
            raise InputError(f"the column {given!r} of {network.name} names no class; fill it in")
        return found
    if isinstance(given, str):
        given = [given] if library.owns(given) else given.split(",")
    for name in given:
        if (known := named(name)) is None:
            raise InputError(
                f"{name.strip()!r} is neither a column of {network.name} nor a known class; "
                f"{library.choices(name)}"
            )
        for row in _rows_of_kind(network, known, notes):
            if found.setdefault(row, known) is not known:
                raise InputError(
                    f"{row_name(network, row)} would be both {found[row].name} and {known.name}; "
                    "give each its class in a column"
                )
    return found


def _rows_of_kind(network: Network, known: FragilityClass, notes: list[str]) -> list[int]:
    """The rows that a class given by name is meant for. Without a kind, its name may be one."""
    m, rows_by_kind = len(network.ends), dict[str, set[int]]()
    for header in ("kind", "type"):
        for column, first in zip(columns_named(network, header), (0, m), strict=True):
            for row, cell in enumerate(column.cells if column else (), first):
                rows_by_kind.setdefault(cell.lower(), set()).add(row)
    kind = known.kind or known.name.lower()
    rows = rows_by_kind.get(kind, set())
    if kind == "pump":
        rows = rows | rows_by_kind.get("pumping station", set())
    if kind == "well":
        rows = rows or rows_by_kind.get("reservoir", set())  # as EPANET models hold them
    if not rows and kind in bridges.STRUCTURES:
        marked = bridges.marked_links(network, kind)
        rows = set(range(m) if marked is None else np.flatnonzero(marked).tolist())
        if kind == "tunnel" and (passages := bridges.count_passages(network)):
            notes.append(f"a passage through a building is no tunnel ({counted(passages, 'link')})")
            return sorted(rows)
    elif not rows and not known.kind:
        notes.append(f"{known.name} has no kind, such as tank, and so goes to every link")
        rows = set(range(m))
    if not rows:
        raise InputError(
            f"{known.name} is a class of {kind}, and nothing in {network.name} is marked as one; "
            f"name a column of classes, of the links or of the {option('nodes')} table"
        )
    return sorted(rows)
