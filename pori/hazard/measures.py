"""The measures of shaking, with their published scatter and correlation, and their units."""

import math
import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.words import option

MODEL = "Boore et al. 2014"


@dataclass(frozen=True)
class Measure:
    name: str
    unit: str
    option: str | None
    """The option that gives a plain value of it."""
    layer: str
    """Its column in a ShakeMap."""
    period: float
    """As ground-motion models list it: 0 for PGA and -1 for PGV."""
    tau: float
    phi: float
    """Both from `MODEL`, for magnitudes from 5.5."""

    @property
    def correlation_range(self) -> float:
        """In km, by Jayaram and Baker (2009) without clustered soils. PGV is taken as 1 s."""
        period = abs(self.period)
        return round(8.5 + 17.2 * period if period < 1 else 22.0 + 3.7 * period, 6)


PGA = Measure("PGA", "g", "pga", "PGA", 0.0, 0.348, 0.495)
PGV = Measure("PGV", "cm/s", "pgv", "PGV", -1.0, 0.346, 0.552)
SA_1 = Measure("SA(1.0)", "g", "sa", "PSA10", 1.0, 0.298, 0.625)
MEASURES = (
    PGA,
    PGV,
    Measure("SA(0.3)", "g", None, "PSA03", 0.3, 0.229, 0.561),
    SA_1,
    Measure("SA(3.0)", "g", None, "PSA30", 3.0, 0.344, 0.619),
)

CM_PER_S = {"cm/s": 1.0, "m/s": 100.0, "mm/s": 0.1, "in/s": 2.54, "ft/s": 30.48}
INCHES = {"in": 1.0, "ft": 12.0, "mm": 1 / 25.4, "cm": 1 / 2.54, "m": 100 / 2.54}
METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_G = 980.665  # cm/s2
# Bradley's a, b, c and d, each for periods up to the first figure.
_WITH_PGV = (
    (0.1, 0.73, 0.54, 0.045, 1.8),
    (0.75, 0.54, 0.81, 0.28, 1.5),
    (2.5, 0.80, 0.76, 1.1, 3.0),
    (math.inf, 0.76, 0.70, 5.0, 3.2),
)


def measure_named(name: str, what: str = "") -> Measure:
    """`SA(1.0)` is also `sa1`, `sa`, `Sa(T=1 s)` and a ShakeMap's `PSA10`."""
    text = re.sub(r"[\s()\[\]_]", "", name).upper()
    if plain := {"PGA": PGA, "PGV": PGV, "SA": SA_1}.get(text):
        return plain
    if tenths := re.fullmatch(r"PSA(\d\d+)|SA(0\d)", re.sub(r"[\s_]", "", name).upper()):
        period = int(tenths[1] or tenths[2]) / 10
    else:
        seconds = re.fullmatch(r"P?SA(?:T=?)?(\d*[.,]?\d+)\.?(?:S|SEC)?", text)
        period = float(seconds[1].replace(",", ".")) if seconds else math.nan
    if not 0 < period <= 100:
        raise InputError(
            f"{what or option('measure')} is one of PGA, PGV and SA with a period in seconds, as "
            f"in SA(0.3), not {name[:40]!r}"
        )
    return _spectral(period)


@cache
def _spectral(period: float) -> Measure:
    if usual := [measure for measure in MEASURES if measure.period == period]:
        return usual[0]
    from pygmm import BooreStewartSeyhanAtkinson2014 as Model

    table = Model.COEFF[Model.INDICES_PSA]
    tau, phi = (
        float(np.interp(np.log(period), np.log(table["period"]), table[column]))
        for column in ("tau_2", "phi_2")
    )
    tenths = round(10 * period)
    layer = f"PSA{tenths:02}" if math.isclose(tenths, 10 * period) else f"SA({period})"
    return Measure(f"SA({period})", "g", None, layer, period, tau, phi)


def measure_in_header(header: str) -> Measure:
    """Of a column of spectral accelerations: at 1 s, unless its header plainly says otherwise."""
    stated = re.match(
        r"(?i)psa\d\d|sa_?0\d\b|p?sa[\s_(]*(t\s*=\s*)?(\d*[.,]\d+|\d(?=\s*s?\)))", header
    )
    return measure_named(stated[0], f"column {header!r}") if stated else SA_1


def correlation(first: Measure, second: Measure) -> float:
    """Of the logarithms of two measures at one place.

    For PGV it is Bradley's (2012), and between accelerations Baker and Jayaram's (2008).
    """
    shorter, longer = sorted((first.period, second.period))
    if shorter == longer:
        return 1.0
    if shorter >= 0:
        from pygmm.baker_jayaram_2008 import calc_correls

        return float(calc_correls(shorter, longer))
    if longer < 0.01:
        return 0.733
    _, a, b, c, d = next(piece for piece in _WITH_PGV if longer < piece[0])
    return (a + b) / 2 - (a - b) / 2 * math.tanh(d * math.log(longer / c))


def unit_scale(unit: str, measure: Measure, where: str) -> float:
    """What turns values in this unit, as a table of curves states it, into g or cm/s."""
    key = re.sub(
        r"[\s/^_]|p(?=s)", "", unit.replace("sec", "s").replace("²", "2").replace("/s/s", "s2")
    )
    scales = {name.replace("/", ""): scale for name, scale in CM_PER_S.items()}
    if measure is not PGV:
        scales = {f"{name}2": scale / _G for name, scale in scales.items()}
        scales |= {"g": 1.0, "%g": 0.01, "pctg": 0.01, "gal": 1 / _G}
    if key and key not in scales:
        others = "m/s or in/s" if measure is PGV else "%g or m/s2"
        raise InputError(
            f"{where}: {unit[:20]!r} is no unit of {measure.name}; give {measure.unit}, {others} "
            "for each row, in a column unit"
        )
    return scales.get(key, 1.0)


def velocity_unit(header: str, unit: str | None) -> str | None:
    """The unit that the column's header or the option states, if either does."""
    stated = re.search(r"(?<![a-z])(cm|mm|m|in|ft)\s*[/_p]?\s*s(ec)?(?![a-z])", header.lower())
    return _agreed(header, f"{stated[1]}/s" if stated else None, unit, CM_PER_S, "PGV")


def displacement_unit(header: str, unit: str | None) -> str | None:
    stated = re.search(r"(?<![a-z])(cm|mm|m|ft|in(?!\s+\w)|inch(es)?)(?![a-z])", header.lower())
    return _agreed(header, stated[1][:2] if stated else None, unit, INCHES, "PGD")


def scale_of(header: str, measure: Measure) -> float | None:
    """What turns the column into g or cm/s, if its header says.

    A column in %g is in g already, since every percentage is read as a fraction.
    """
    text = header.lower()
    length = r"(?<![a-z])(cm|mm|m|in|ft)\s*[/_p]?\s*s(ec)?"
    if stated := re.search(length + r"\s*(\^?2|²|/s)?(?![a-z])", text):
        return CM_PER_S[f"{stated[1]}/s"] / (_G if stated[3] else 1.0)
    if measure is PGV:
        return None
    if re.search(r"(?<![a-z])gals?(?![a-z])", text):
        return 1 / _G
    return 1.0 if re.search(r"%|pct|per ?cent|[(\[_ ]g(?![a-z])", text) else None


def doubts_about(measure: Measure, values: Floats, unit_stated: bool) -> list[str]:
    """A warning if the strongest value, in g or cm/s, looks like one in another unit."""
    most = float(values.max(initial=0))
    value = f"a {measure.name} of {most:.3g} {measure.unit}"
    if measure is PGV and 0 < most < 3 and not unit_stated:
        return [f"{value} harms almost nothing; if it is in m/s or ft/s, pass {option('pgv_unit')}"]
    if measure is PGV and most > 400:
        return [
            f"{value} is beyond any likely earthquake; check its unit, and {option('pgv_unit')}"
        ]
    if measure is not PGV and most > 3:
        return [f"{value} is beyond any likely earthquake; if it is in %g, write {most:.3g}%"]
    return []


def doubts_about_ratio(measure: Measure, shaking: Floats, median: Floats) -> list[str]:
    """A warning if the shaking and the median that it is set against look to differ in unit."""
    with np.errstate(over="ignore"):
        ratio = (shaking / median)[shaking > 0]
    if not len(ratio) or (np.median(ratio) < 6 and ratio.max() > 1 / 30):
        return []
    units = "cm/s and m/s" if measure is PGV else "g, %g and m/s2"
    return [
        f"the {measure.name} is typically {np.median(ratio):.3g} times {option('median')}, so "
        f"nearly {'every' if np.median(ratio) > 1 else 'no'} link fails; check that the two are "
        f"in one unit, since {units} are easily mixed"
    ]


def _agreed(
    header: str, stated: str | None, unit: str | None, known: dict[str, float], what: str
) -> str | None:
    flag = option(f"{what.lower()}_unit")
    if unit is not None and unit not in known:
        raise InputError(f"the {what}'s unit must be one of {', '.join(known)}, not {unit!r}")
    if not stated and not unit and re.search(r"[(\[/]|ips|fps|inch", header.lower()):
        raise InputError(f"the unit of column {header!r} is unclear; pass {flag}")
    if stated and unit not in (None, stated):
        raise InputError(f"column {header!r} is in {stated}, not {unit}; drop {flag}")
    return stated or unit
