"""What column headers mean."""

import re
import unicodedata
from collections.abc import Sequence

from pori_shared.errors import InputError
from pori_shared.words import option

# A shapefile cuts `end_node_name` down to `end_node_n`.
_FILLER = re.compile(
    r"nodes?(na?m?$)?|bus|vertex|junction|intersection|endpoint|(name|number|no|id)$|^id|^edge(?=from|to)"
)
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$")
_HARMLESS = re.compile(r"[(\[]\s*(%|per ?cent|pct|-|0\s*-\s*1)\s*[)\]]")
_PERCENT = re.compile(r"(?<![\d.])(?<!\d )%|per ?cent|pct")
_OWN_ENDS = ("u", "v")
_WORD_ENDS = (
    ("from", "to"),
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("origin", "destination"),
    ("start", "end"),
    ("start", "stop"),
    ("us", "ds"),
    ("begin", "end"),
    ("init", "term"),
    ("tail", "head"),
    ("upstream", "downstream"),
    ("end1", "end2"),
    ("v1", "v2"),
)
_LETTER_ENDS = (("i", "j"), ("a", "b"), ("f", "t"), ("s", "t"), ("1", "2"))
_FROM_ZERO = (("0", "1"),)
_WINDINGS = (("hv", "lv"), ("primary", "secondary"), ("pri", "sec"))
_LENGTH_UNITS = {
    "m": "m|meters?|metres?",
    "km": "km|kilometers?|kilometres?",
    "ft": "ft|feet|foot",
    "mi": "mi|miles?",
}
METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
CHANCE = "(probability|prob|p|chance)"
_LOSS = "(failure|fail|blockage|blocking|break|breakage)"
_LINK = "(link|edge|road|pipe|line|branch|segment|street|arc)"
_NODE = "(node|vertex|junction|bus|component|intersection)"
_ID = "(id|no|nr|number)"

# Within a role, an earlier pattern wins over a later one.
_ROLES = {
    "failure": (
        f"{_LINK}?({_LOSS}{CHANCE}?|{CHANCE}(of)?{_LINK}?{_LOSS}|pf|pof)(percent|pct)?",
        CHANCE,
    ),
    "reliability": (r".*(reliab|surviv|availab|alive|working|success|nofail|open).*|rel",),
    "length": (f"{_LINK}?(length|len)({'|'.join(_LENGTH_UNITS.values())})?",),
    "capacity": (f"{_LINK}?(capacity|cap)",),
    "oneway": ("(is)?oneway(street|road|fl|flag|yn)?", "(is)?directed|checkvalve?"),
    "status": (
        f"({_LINK}|init|initial|br)?status|initialst",
        "inservice|isopen|enabled|(is)?active",
    ),
    "closed": ("(is)?closed",),
    "id": (f"{_LINK}{_ID}", f"{_ID}|uid", f"{_LINK}(name)?", "fid|objectid", "name"),
    "vertex": (f"{_NODE}{_ID}?", f"{_ID}|osmid", f"{_NODE}?name"),
    "x": ("(pos|point|coord)?x(coord|coordinate)?|easting", "lon|lng|long|longitude"),
    "y": ("(pos|point|coord)?y(coord|coordinate)?|northing", "lat|latitude"),
    "demand": ("(base)?demand", "population|pop"),
    "source": ("(is)?source",),
}
LINK_ROLES: tuple[str, ...] = ("u", "v", "id", "failure", "reliability", "length", "capacity")
LINK_ROLES += ("oneway", "status", "closed")
NODE_ROLES = ("vertex", "x", "y", "demand", "source")


def _folded(header: str) -> str:
    """In lower case, and without the full-width forms that East Asian keyboards type."""
    return unicodedata.normalize("NFKC", header).casefold()


def plain(header: str) -> str:
    """The header without case, punctuation, or a unit in brackets."""
    lowered = _folded(header)
    bracketed_word = re.fullmatch(r"\w+\s*\((i|j|1|2|a|b|fail\w*|surviv\w*)\)", lowered)
    return re.sub(r"[\W_]", "", lowered if bracketed_word else _UNIT.sub("", lowered))


def _key(header: str, role: str) -> str:
    """Brackets may hold any unit of length, but what follows a probability can change its
    meaning, as in `Failure (per km)` or `Probability (of survival)`."""
    if role in ("failure", "reliability"):
        return re.sub(r"[\W_]", "", _HARMLESS.sub("", _folded(header)).replace("\u2030", "mille"))
    return plain(header)


def has_role(header: str, role: str) -> bool:
    return claim(header, role) is not None


def is_known(header: str) -> bool:
    """Whether only a header would read so. A link's status may itself be `closed`."""
    return any(has_role(header, role) for role in _ROLES.keys() - {"oneway", "status", "closed"})


def claimants(headers: Sequence[str], role: str) -> list[str]:
    """The headers with the best claim to the role."""
    for pattern in _ROLES[role]:
        if found := [header for header in headers if re.fullmatch(pattern, _key(header, role))]:
            return found
    return []


def find_role(headers: Sequence[str], role: str, name: str) -> str | None:
    """The header that plays the role, if any. Two with an equal claim are an error."""
    found = claimants(headers, role)
    if len(found) > 1 and role not in ("id", "reliability", "oneway", "status", "closed"):
        raise InputError(
            f"{name}: both {found[0]!r} and {found[1]!r} could be the {role} column; "
            f"choose one, as in {option('columns', {role: found[0]})}"
        )
    return found[0] if found else None


def find_valve(headers: Sequence[str]) -> tuple[str, ...] | None:
    """The headers of a valve's link, or of that link's two ends, and then of its vertex."""
    links = [h for h in headers if re.fullmatch(f"{_LINK}({_ID}|name)?", plain(h))]
    nodes = [h for h in headers if re.fullmatch(f"{_NODE}({_ID}|name)?|at", plain(h))]
    if not nodes:
        return None
    link = links[:1] or find_ends(headers, "the valves") or claimants(headers, "id")[:1]
    return (*link, nodes[0]) if link else None


def find_named(headers: Sequence[str], wanted: str) -> str | None:
    """The header that the user means, forgiving case, punctuation and units if that is safe."""
    if wanted in headers:
        return wanted
    for simplified in (str.casefold, plain):
        close = [header for header in headers if simplified(header) == simplified(wanted)]
        if len(close) == 1 and simplified(wanted):
            return close[0]
    return None


def end_pairs(headers: Sequence[str]) -> list[tuple[str, str]]:
    """The pairs with the best claim to name a link's ends, such as `From Bus` and `To Bus`."""
    # `FID` is not the end f, nor `From (km)` the end from.
    usable = [not has_role(h, "id") and not length_unit(h) for h in headers]
    keys = [_FILLER.sub("", plain(h)) if ok else "" for h, ok in zip(headers, usable, strict=True)]
    # `Node A` says as much as `From`, and more than `A`; a bare `1` is a vertex.
    worded = [k if k != plain(h) or len(k) > 1 else "" for k, h in zip(keys, headers, strict=True)]
    for among, pairs in (
        (keys, (_OWN_ENDS,)),
        (worded, _WORD_ENDS + _LETTER_ENDS),
        (keys, _LETTER_ENDS[:2]),
        (worded, _FROM_ZERO),
        ([k if k != plain(h) else "" for k, h in zip(keys, headers, strict=True)], _WINDINGS),
    ):
        found = [
            (u, v)
            for first, second in pairs
            for u, u_key in zip(headers, among, strict=True)
            if u_key == first
            for v, v_key in zip(headers, among, strict=True)
            if v_key == second
        ]
        if found:
            return found
    return []


def find_ends(headers: Sequence[str], name: str) -> tuple[str, str] | None:
    """The two headers that name a link's ends. Several pairs are an error."""
    found = end_pairs(headers)
    if len(found) < 2:
        return next(iter(found), None)
    (u, v), (other_u, other_v) = found[0], found[-1]
    if (u, v) == (other_u, other_v):
        raise InputError(f"{name} has two columns {u!r}; put all links under one header")
    raise InputError(
        f"{name}: the ends could be in {u!r} and {v!r} or in {other_u!r} and {other_v!r}; say "
        f"which, as in {option('columns', {'u': u, 'v': v})}"
    )


def is_winding(header: str) -> bool:
    """Whether it names an end of a transformer, as `hv_bus` does."""
    return any(_FILLER.sub("", plain(header)) in pair for pair in _WINDINGS)


def claim(header: str, role: str) -> int | None:
    """How good a header's claim to the role is, from 0 for the best."""
    key = _key(header, role)
    return next((k for k, pattern in enumerate(_ROLES[role]) if re.fullmatch(pattern, key)), None)


def is_percent(header: str) -> bool:
    """`Failure (%)` holds percentages, and `Failure (10% in 50 yr)` does not."""
    return _PERCENT.search(_folded(header)) is not None


def length_unit(header: str) -> str | None:
    """The unit in a header such as `Length (km)` or `length_m`."""
    for unit, spellings in _LENGTH_UNITS.items():
        if re.search(
            rf"(len|length|[a-z]\s*[\s_,/]|[(\[]\s*(in )?)({spellings})\W*$", _folded(header)
        ):
            return unit
    return None


def demand_unit(header: str) -> str | None:
    """The unit in a header such as `Demand (L/s)`. A population is counted in people."""
    if plain(header) in ("population", "pop"):
        return "people"
    found = re.search(r"[(\[]\s*(?:in )?([^\d\s].{,15}?)\s*[)\]]\s*$", header)
    return found[1] if found else None
