"""Fragility curves by class: a table, or OpenQuake's fragility model in XML."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

from pori.io.text.cells import Column
from pori.io.text.delimited import read_delimited
from pori.io.text.files import ZIP_MAGIC, decode, read_unpacked
from pori.io.text.headers import is_percent, plain
from pori.io.text.markup import parse_xml
from pori.io.text.table import CellTable
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.words import listed

_UNIT = r"(g|pctg|gal|[cm]?m?s2?|cmps|mps|ins|fts)?"
_HEADERS = {
    "class": r"(fragility|asset)?class(name|id)?|taxonomy",
    "measure": r"(intensity)?measure(type)?|imt?",
    "state": r"(damage|limit)?state|ds|ls",
    "kind": r"kind",
    "unit": r"units?",
    "median": rf"(median|theta){_UNIT}",
    "beta": r"beta|dispersion|β",
    "level": rf"(level|iml|intensity){_UNIT}",
    "probability": r"prob(ability)?(offailure|ofexceedance)?|poe|p",
}
_FORMS = "class,measure,median,beta or class,measure,level,probability"


@dataclass(frozen=True)
class Curve:
    """Lognormal if it has a median. Otherwise it runs straight from point to point."""

    name: str
    """Of its class."""
    state: str
    """The damage that it gives the probability of, in lower case; empty if none is named."""
    measure: str
    where: str
    """The file and row, for messages."""
    kind: str = ""
    """What it is a class of, such as `bridge`."""
    unit: str = ""
    median: float = 0.0
    beta: float = 0.0
    points: tuple[tuple[float, float], ...] = ()
    """Levels, rising, and their probabilities."""
    harmless: float = 0.0
    """Weaker shaking does no damage."""
    bounds: tuple[float, float] = (0.0, math.inf)
    """Shaking outside these counts as the nearer one."""


def read_curves(path: PathLike, notes: list[str]) -> list[Curve]:
    data, name = read_unpacked(Path(path))
    if data.startswith(ZIP_MAGIC):
        from pori.io.text.workbook import choose_sheet, read_workbook

        sheets = read_workbook(data, name)
        table = choose_sheet(sheets, name, _has_header, "save one on its own")
    elif (text := decode(data, name, None, notes).lstrip()).startswith("<") or "<nrml" in text:
        return _once_each(list(_xml_curves(parse_xml(text, name), name)))
    else:
        table = read_delimited(decode(data, name, None, []), name, notes)
    notes += table.take_notes()
    return _table_curves(table, notes)


def _role(header: str) -> str | None:
    return next((role for role, x in _HEADERS.items() if re.fullmatch(x, plain(header))), None)


def _is_header(cells: list[str]) -> bool:
    roles = set(map(_role, cells))
    return len(roles - {None}) > 1 and bool(roles & {"class", "measure"})


def _has_header(table: CellTable) -> bool:
    return table.find_header(_is_header) is not None


def _columns(table: CellTable, notes: list[str]) -> dict[str, Column]:
    """By role."""
    if (row := table.find_header(_is_header)) is None:
        raise InputError(f"{table.name} is not a table of curves; head its columns {_FORMS}")
    found: dict[str, Column] = {}
    others = []
    for header, column in table.columns(table.rows[row], row + 1).items():
        if (role := _role(header)) is None:
            others.append(header)
        elif found.setdefault(role, column) is not column:
            raise InputError(
                f"{table.name}: both {found[role].header!r} and {header!r} could be the {role}; "
                "keep one, and give each damage state its own rows, with a column state"
            )
    forms = ({"class", "measure", *x} for x in (("median", "beta"), ("level", "probability")))
    if lacking := min((needed - found.keys() for needed in forms), key=len):
        mean = "; a mean is not a median" * any(plain(header) == "mean" for header in others)
        raise InputError(
            f"{table.name} has no column {' or '.join(sorted(lacking))}{mean}; head its columns "
            f"{_FORMS}"
        )
    if not found["class"].cells:
        raise InputError(f"{table.name} has a header but no curves; add a row for each")
    if others:
        notes.append(f"columns of {table.name} that are not used: {listed(others)}")
    return found


def _table_curves(table: CellTable, notes: list[str]) -> list[Curve]:
    columns = _columns(table, notes)
    numeric = columns.keys() & {"median", "beta", "level", "probability"}
    read = {role: columns[role].reader() for role in numeric}
    curves: list[Curve] = []
    points: dict[tuple[str, str], list[Curve]] = {}
    for row in range(len(columns["class"].cells)):
        cell = dict.fromkeys(_HEADERS, "") | {role: x.cells[row] for role, x in columns.items()}
        where = columns["class"].where(row)
        is_point = bool(cell["level"] or cell["probability"]) or "median" not in columns
        first, second = ("level", "probability") if is_point else ("median", "beta")
        for role in ("class", "measure", first, second):
            if not cell[role]:
                raise InputError(f"{where} has no {role}; fill it in, or delete the row")
        if is_point and (cell["median"] or cell["beta"]):
            raise InputError(f"{where} has both a point and a median or beta; keep one")
        measure, unit = _measure_and_unit(cell["measure"], cell["unit"], columns[first], row)
        curve = Curve(
            cell["class"], cell["state"].lower(), measure, where, cell["kind"].lower(), unit
        )
        x, y = read[first](row), read[second](row)
        if is_point:
            points.setdefault(_key(curve), []).append(replace(curve, points=((x, y),)))
        else:
            median, beta = _positive(x, "median", where), _positive(y, "beta", where)
            curves.append(replace(curve, median=median, beta=beta))
    return _once_each(curves + [_joined(rows) for rows in points.values()])


def _measure_and_unit(measure: str, unit: str, values: Column, row: int) -> tuple[str, str]:
    """The unit may stand in a column, after the measure, or in the header of the values."""
    bracketed = r"\s*[(\[]\s*([a-z%][^)\]]*)[)\]]$"
    after = re.search(bracketed, measure, re.IGNORECASE)
    header = re.search(bracketed + r"|[_ ](\S+)$", values.header, re.IGNORECASE)
    stated = [unit, after and after[1], header and (header[1] or header[2])]
    units = list(dict.fromkeys(x.strip().lower() for x in stated if x))
    if len(units) > 1:
        raise InputError(f"{values.where(row)} is in both {units[0]} and {units[1]}; keep one")
    if units and (is_percent(values.header) or "%" in values.cells[row]):
        units = ["g"]  # a percentage is read as a fraction
    return measure[: after.start()] if after else measure, "".join(units)


def _key(curve: Curve) -> tuple[str, str]:
    return curve.name.casefold(), curve.state


def _title(curve: Curve) -> str:
    return f"class {curve.name[:40]!r}" + (f" in state {curve.state[:40]!r}" if curve.state else "")


def _positive(value: float, what: str, where: str) -> float:
    if not value > 0:
        raise InputError(f"{where}: the {what} is {value:g}; it must be above 0")
    return value


def _joined(rows: list[Curve]) -> Curve:
    """One curve from those that hold a point each, in any order."""
    first = rows[0]
    for row in rows:
        [(level, probability)] = row.points
        if (plain(row.measure), row.unit) != (plain(first.measure), first.unit):
            raise InputError(f"{row.where}: {_title(row)} changes its measure or unit; keep to one")
        if level < 0:
            raise InputError(f"{row.where}: the level is {level:g}; it must be 0 or more")
        if not 0 <= probability <= 1:
            raise InputError(
                f"{row.where}: the probability is {probability:g}; it must be from 0 to 1, or a "
                "percentage such as 5%"
            )
    if len(rows) < 2:
        raise InputError(f"{first.where}: {_title(first)} has only this point; a curve needs two")
    rows = sorted(rows, key=lambda row: row.points[0][0])
    for before, row in pairwise(rows):
        (last_level, last), (level, probability) = before.points[0], row.points[0]
        if level == last_level:
            raise InputError(f"{row.where}: {_title(row)} has the level {level:g} twice; keep one")
        if probability < last:
            raise InputError(
                f"{row.where}: the curve of {_title(row)} falls from {last:g} to {probability:g} "
                f"at the level {level:g}; give the probability of this damage or worse, which "
                "cannot fall as the shaking grows"
            )
    return replace(first, points=tuple(row.points[0] for row in rows))


def _once_each(curves: list[Curve]) -> list[Curve]:
    seen: dict[tuple[str, str], Curve] = {}
    firsts: dict[str, Curve] = {}
    for curve in curves:
        if (other := seen.setdefault(_key(curve), curve)) is not curve:
            raise InputError(
                f"{curve.where}: {_title(curve)} is defined twice, also in {other.where}; keep one"
            )
        other = firsts.setdefault(curve.name.casefold(), curve)
        if bool(other.state) != bool(curve.state):
            bare = other if curve.state else curve
            raise InputError(f"{bare.where} has no state, unlike other rows of its class; name one")
    return curves


def _xml_curves(root: Element, name: str) -> Iterator[Curve]:
    functions = list(root.iter("fragilityFunction"))
    if not functions:
        old = next(root.iter("ffs"), None) is not None
        cure = "convert it to NRML 0.5 with `oq upgrade_nrml`" if old else "give a fragilityModel"
        raise InputError(f"{name} holds no fragilityFunction of OpenQuake; {cure}")
    for position, function in enumerate(functions, 1):
        title, levels = function.get("id", "").strip(), function.find("imls")
        where = f"{name}, fragilityFunction {position} ({title[:40]})"
        states = [*function.iter("params"), *function.iter("poes")]
        if not title or levels is None or not states:
            raise InputError(f"{where} needs an id, imls, and params or poes")
        if (shape := function.get("shape", "logncdf")) != "logncdf":
            raise InputError(f"{where} has the shape {shape[:40]!r}; only logncdf is read")
        harmless = _attribute(levels, "noDamageLimit", where, 0.0)
        measure = levels.get("imt", "").strip()
        for state in states:
            curve = Curve(
                title, state.get("ls", "").strip().lower(), measure, where, harmless=harmless
            )
            yield (_continuous if state.tag == "params" else _discrete)(curve, levels, state)


def _continuous(curve: Curve, levels: Element, state: Element) -> Curve:
    """OpenQuake gives the mean and deviation of the capacity, and not of its logarithm."""
    where = curve.where
    mean, deviation = (_positive(_attribute(state, x, where), x, where) for x in ("mean", "stddev"))
    least, most = (_attribute(levels, bound, where, 0.0) for bound in ("minIML", "maxIML"))
    if most and most <= least:
        raise InputError(f"{where}: its maxIML must be above its minIML")
    beta = math.sqrt(math.log1p(min(deviation / mean, 1e100) ** 2))
    median = mean * math.exp(-(beta**2) / 2)
    return replace(curve, median=median, beta=beta, bounds=(least, most or math.inf))


def _discrete(curve: Curve, levels: Element, state: Element) -> Curve:
    at, poes = ([_number(x, curve.where) for x in (e.text or "").split()] for e in (levels, state))
    if len(at) != len(poes) or not at:
        raise InputError(
            f"{curve.where} has {len(at)} imls, and {len(poes)} poes for {curve.state}"
        )
    return _joined([replace(curve, points=(point,)) for point in zip(at, poes, strict=True)])


def _attribute(element: Element, key: str, where: str, default: float | None = None) -> float:
    if (text := element.get(key)) is not None:
        return _number(text, where)
    if default is None:
        raise InputError(f"{where}: its {element.tag} has no {key}; add one")
    return default


def _number(text: str, where: str) -> float:
    try:
        if 0 <= (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise InputError(f"{where}: {text[:40]!r} is not a number 0 or more")
