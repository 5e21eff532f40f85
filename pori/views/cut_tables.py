"""A vertex's cuts as a table and as JSON."""

import math
import re
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from pori.io.text.links import street_names
from pori.io.writing.records import network_document, provenance
from pori.views.summary import method_line, network_name, provenance_lines, vertex_name
from pori.views.tables import Rounded, Table, shown, with_interval
from pori_shared.network import Network
from pori_shared.words import counted, listed

if TYPE_CHECKING:
    from pori.planning.cuts import Cut, Explanation, Part

_NAMED_IN_SEGMENT = 3
_streets = lru_cache(maxsize=1)(street_names)


def part_name(network: Network, part: "Part") -> str:
    if part.kind == "vertex":
        return f"vertex {vertex_name(network, network.index(part.vertices[0]))}"
    if part.kind == "link":
        return on_its_street(network, part.links[0], _link_name(network, part.links[0]))
    names = listed(list(map(str, part.vertices)), _NAMED_IN_SEGMENT)
    return f"segment of {names} ({counted(len(part.links), 'link')})"


def cut_name(network: Network, cut: "Cut") -> str:
    return " and ".join(part_name(network, part) for part in cut.parts) or "nothing need fail"


def on_its_street(network: Network, link: int, name: str) -> str:
    return with_street(streets[link] if (streets := _streets(network)) else "", name)


def with_street(street: str, name: str) -> str:
    """Such as "Mill Lane (4 - 7)" or "Mill Lane (R1: 4 - 7)", unless the name holds the street."""
    short = re.sub(r" \((.*)\)(#\d+)?$", r": \1\2", name)
    return name if street in name else f"{street} ({short})"


def _link_name(network: Network, link: int) -> str:
    """Its id if that is enough. Otherwise its ends, and its number among parallel links."""
    name, ends, ids = network.link_name(link), network.ends, network.link_ids
    if ids and ids[link] and _are_distinct(network):
        return ids[link] if ids[link][0].isalpha() else f"link {ids[link]}"
    parallel = ((ends == ends[link]) | (ends == ends[link, ::-1])).all(axis=1)
    return f"{name}#{parallel[: link + 1].sum()}" if parallel.sum() > 1 else name


@lru_cache(maxsize=1)
def _are_distinct(network: Network) -> bool:
    named = list(filter(None, network.link_ids or ()))
    return len(set(named)) == len(named)


def percent(share: float) -> str:
    """Rounding never claims all or nothing."""
    if math.isnan(share):
        return "unknown"
    if 0.999 < share < 1 - 1e-12:
        return "over 99.9%"
    return "under 0.1%" if 0 < share < 0.001 else f"{share:.1%}".replace("100.0", "100")


def share_line(found: "Explanation") -> str:
    if not found.cuts:
        is_source = found.network.is_source[found.network.index(found.vertex)]
        return "it is a source, and " * bool(is_source) + "nothing that can fail isolates it"
    if not found.cuts[0].parts:
        return "no path joins it to a source, even when nothing fails"
    several = len(found.cuts) > 1
    cuts = f"these {len(found.cuts):,} cuts together explain" if several else "this cut explains"
    if found.complete:
        return f"{cuts} all of the risk: it has no other minimal cut"
    if math.isnan(found.share):
        return "the risk is too small to tell what share of it the cuts explain"
    low, high = map(percent, found.share_interval)
    if found.share == 1 and low != high:  # the sample saw no more than these cuts account for
        return f"{cuts} from {low} to all of the risk (95% interval)"
    spread = f" (95% interval {low} to {high})" * (low != high)
    return f"{cuts} {percent(found.share)} of the risk{spread}"


def risk_line(found: "Explanation") -> str:
    result, (value, low, high) = found.result, with_interval(found.isolation, *found.interval)
    how = "exact"
    if low < high:
        method = method_line(result.method, result.instances, result.seed)
        how = f"95% interval {shown(low)} to {shown(high)}; {method}"
    name = vertex_name(found.network, found.network.index(found.vertex))
    return f"{network_name(found.network)}: vertex {name} has isolation {shown(value)} ({how})"


def cut_table(found: "Explanation") -> Table:
    rows = [
        [k, cut_name(found.network, cut), cut.probability, cut.union, _share_cell(cut.share)]
        for k, cut in enumerate(found.cuts, 1)
    ]
    meaning = (
        "union: the probability that this cut or one above it fails; share: union over isolation"
    )
    notes = [share_line(found), *[meaning] * (len(rows) > 1)]
    title = "\n".join([risk_line(found), *provenance_lines(found.network)])
    return Table(["rank", "cut", "probability", "union", "share"], rows, title, notes)


def explanation_document(found: "Explanation") -> dict[str, Any]:
    network, result = found.network, found.result
    return {
        "network": network_document(network),
        **provenance(network),
        "vertex": str(found.vertex),
        "isolation": found.isolation,
        "low": found.interval[0],
        "high": found.interval[1],
        "method": result.method,
        "instances": result.instances,
        "seed": result.seed,
        "union": found.union,
        "share": _if_known(found.share),
        "share_interval": list(map(_if_known, found.share_interval)),
        "complete": found.complete,
        "notes": found.notes,
        "cuts": [_cut_document(network, cut) for cut in found.cuts],
    }


def _share_cell(share: float) -> float | None:
    return None if math.isnan(share) else Rounded(share, percent(share))


def _if_known(share: float) -> float | None:
    return None if math.isnan(share) else share


def _cut_document(network: Network, cut: "Cut") -> dict[str, Any]:
    parts = [_part_document(network, part) for part in cut.parts]
    return cut._asdict() | {"parts": parts, "share": _if_known(cut.share)}


def _part_document(network: Network, part: "Part") -> dict[str, Any]:
    links = [
        {"link": k, "u": str(network.links[k][0]), "v": str(network.links[k][1])}
        | ({"id": network.link_ids[k]} if network.link_ids else {})
        for k in part.links
    ]
    return part._asdict() | {"links": links, "vertices": list(map(str, part.vertices))}
