"""Links as a user names them, and an argument that gives a value for each link."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import islice, zip_longest

import numpy as np

from pori.io.text import osm_tags
from pori.io.text.cells import Column, as_cell
from pori.io.text.headers import find_named, plain
from pori.io.text.numerals import number
from pori_shared.arrays import Flags, Floats
from pori_shared.checks import float_column, whole_number
from pori_shared.columns import in_link_order
from pori_shared.errors import InputError
from pori_shared.network import Network, PerLink, Vertex

LinkName = int | str | tuple[Vertex, ...]
"""A position; (u, v) or (u, v, id); or text: an id, `u-v`, or `u-v#2` for a parallel link."""

_STREET = re.compile(r"(full)?(street|st|str|road|rd)(name|nam|na|nm)|(full)?street|fullname")
_LIKE_A_NAME = re.compile(r"(?!.*\d\W*$).*([^\W\d_]{3}|[^\W\x00-\u052f])")


def link_labels(network: Network) -> tuple[str, ...] | None:
    """The links' ids. Without ids, names for any parallel links; otherwise the ends suffice."""
    if network.link_ids:
        return network.link_ids
    pairs = list(map(frozenset, network.links))
    uses, seen, labels = Counter(pairs), Counter[object](), []
    for (u, v), pair in zip(network.links, pairs, strict=True):
        seen[pair] += 1
        labels.append(f"{u}-{v}#{seen[pair]}" if uses[pair] > 1 else "")
    return tuple(labels) if any(labels) else None


def street_names(network: Network) -> tuple[str, ...] | None:
    """Each link's street, or "" where it has none. None if the input names no streets.

    A column `name`, or the links' ids, serve only if they read like names, as `P-12` does not.
    """
    stated = [header for header in network.link_columns if _STREET.fullmatch(plain(header))]
    tags = [h for h in network.link_columns if plain(h) in ("name", "ref", *osm_tags.PACKED)]
    columns = {header: link_column(network, header) for header in tags}
    names, refs = (osm_tags.tag(columns, key, as_written=True) or [] for key in ("name", "ref"))
    is_tagged = osm_tags.has_own_headers(network.link_columns)
    if not (is_tagged and any(names)):
        names = next(filter(_are_names, (names, list(network.link_ids or ()))), [])
    if is_tagged:  # a motorway may have only its number
        names = [name or ref for name, ref in zip_longest(names, refs, fillvalue="")]
    candidates = [*(link_column(network, header).cells for header in stated), names]
    return tuple(map(_first_street, next(filter(any, candidates), ()))) or None


def _are_names(cells: list[str]) -> bool:
    some = list(islice(filter(None, cells), 1000))
    return 2 * sum(_LIKE_A_NAME.match(cell[:100]) is not None for cell in some) > len(some)


def _first_street(cell: str) -> str:
    """OSMnx lists the names of the ways that it joined."""
    found = re.match(r"""\[(?:nan, )*(?:'([^']+)'|"([^"]+)")""", cell)
    return found[1] or found[2] if found else cell


def find_links(network: Network, names: Iterable[LinkName]) -> list[int]:
    """The links' positions, without repeats."""
    index = LinkIndex(network)
    several = isinstance(names, Iterable) and not isinstance(names, str)
    return list(dict.fromkeys(map(index.find, names if several else [names])))


class LinkIndex:
    """For finding many links of one network."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._by_id: dict[str, list[int]] = defaultdict(list)
        self._by_ends: dict[frozenset[Vertex], list[int]] = defaultdict(list)
        self._by_text: dict[frozenset[str], list[int]] = defaultdict(list)
        for link, ends in enumerate(network.links):
            self._by_ends[frozenset(ends)].append(link)
            self._by_text[frozenset(map(str, ends))].append(link)
            if network.link_ids:
                self._by_id[network.link_ids[link]].append(link)

    def find_at(self, name: object, vertex: Vertex) -> int:
        """The link of this name that ends at the vertex."""
        network = self._network
        row = network.index(vertex)
        namesakes = self._by_id.get(name, []) if isinstance(name, str) else []
        touching = [link for link in namesakes if row in network.ends[link]]
        link = touching[0] if len(touching) == 1 else self.find(name)
        if row not in network.ends[link]:
            raise InputError(f"{vertex!r} is not an end of link {network.link_name(link)}")
        return link

    def find(self, name: object) -> int:
        network = self._network
        if isinstance(name, int | np.integer):
            return whole_number(name, "a link's position", 0, len(network.ends) - 1)
        if isinstance(name, str):
            text, found = name.strip(), self._from_text(name.strip())
        elif isinstance(name, Iterable) and len(parts := tuple(name)) in (2, 3):
            text, found = f"{parts[0]}-{parts[1]}", self._from_parts(parts)
        else:
            raise InputError(f"{name!r} is no name for a link; give its position, id or ends")
        if len(found) > 1:
            raise InputError(
                f"{text!r} fits {len(found)} links of {network.name}; say which, from {text}#1 for "
                f"{network.link_name(found[0])} to {text}#{len(found)}"
            )
        if not found:
            like = f", as in {network.link_name(0)}" if len(network.ends) else ""
            raise InputError(f"{network.name} has no link {name!r}; give its id or its ends{like}")
        return found[0]

    def _from_text(self, text: str) -> list[int]:
        if text not in self._by_id and (numbered := re.fullmatch(r"([^#]+)#([1-9]\d{,8})", text)):
            return self._from_text(numbered[1])[int(numbered[2]) - 1 :][:1]
        cuts = [k for k, char in enumerate(text) if char in "-: \N{EN DASH}"]
        pairs = {frozenset((text[:k].strip(), text[k + 1 :].strip())) for k in cuts}
        joining = sorted(link for pair in pairs for link in self._by_text.get(pair, ()))
        return self._by_id.get(text) or joining

    def _from_parts(self, parts: tuple[Vertex, ...]) -> list[int]:
        found = self._by_ends.get(frozenset(parts[:2]))
        found = found or self._by_text.get(frozenset(map(str, parts[:2])), [])
        if len(parts) == 3 and self._by_id:
            return [link for link in found if link in self._by_id.get(str(parts[2]), ())]
        return found


def link_numbers(
    network: Network, given: str | PerLink, what: str, positive: bool, optional: Flags | None = None
) -> Floats:
    """A finite number for each link: above 0 if `positive`, else 0 or more.

    In a column, the empty cells of `optional` links count as 0.
    """
    if isinstance(given, str):
        given = number(given, ".") if is_number(given) else _filled(network, given, optional)
    given = in_link_order(given, network.link_ids)
    values = float_column(given, len(network.ends), what, network.link_name)
    valid = np.isfinite(values) & (values > 0 if positive else values >= 0)
    for link in np.flatnonzero(~valid)[:1].tolist():
        each = isinstance(given, Iterable)
        where = f"{network.name}, link {network.link_name(link)}: " if each else ""
        value = "missing" if np.isnan(values[link]) else f"{values[link]:g}"
        least = "above 0" if positive else "0 or more"
        raise InputError(f"{where}the {what} is {value}; it must be a number {least}")
    return values


def _filled(network: Network, header: str, optional: Flags | None) -> Floats:
    column = link_column(network, header)
    for link in () if optional is None else np.flatnonzero(optional):
        column.cells[link] = column.cells[link] or "0"
    return column.numbers()


def link_flags(network: Network, given: str | bool | PerLink) -> Flags:
    """Yes or no for each link."""
    if isinstance(given, str) and given.lower() in ("yes", "no", "true", "false"):
        given = given.lower() in ("yes", "true")
    if isinstance(given, str):
        return np.array(link_column(network, given).flags(), dtype=np.bool_)
    given = in_link_order(given, network.link_ids)
    return float_column(given, len(network.ends), "flag", network.link_name).astype(np.bool_)


def is_number(text: str) -> bool:
    try:
        number(text, ".")
    except ValueError:
        return False
    return True


def link_column(network: Network, wanted: str) -> Column:
    """The network's column of this name."""
    own = {"length": network.length, "capacity": network.capacity}
    columns = {name: tuple(values.tolist()) for name, values in own.items() if values is not None}
    columns |= network.attributes
    header = find_named(list(columns), wanted)
    if header is None:
        known = ", ".join(map(repr, columns)) or "none besides the ends and the probabilities"
        raise InputError(f"{network.name} has no column {wanted!r}; its columns are: {known}")
    cells = ["" if value != value else as_cell(value) for value in columns[header]]
    return Column(header, cells, lambda link: f"{network.name}, link {network.link_name(link)}")
