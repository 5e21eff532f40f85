"""How high lines and their ends lie, as their fields say, and keeping the levels apart."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pori.io.text import osm_tags
from pori.io.text.cells import Column
from pori.io.text.headers import plain
from pori_shared.arrays import Floats, Ints
from pori_shared.words import counted

_MOST_LEVELS = 9
_CLEARANCE = 3  # metres; in feet it is still more than a survey's error
_HEIGHTS = {"bridge": 1, "tunnel": -1}
_NO = {"", "no", "n", "0", "false", "f", "none", "nan", "null", "<na>", "n/a", "-", "ford"}
_KINDS = {"type", "kind", "structure", "class", "roadtype", "brunnel"}
_LAYER = re.compile(r"(-?[1-5])(\.0)?")
_PIPE_FIELD = re.compile(r"diam|pipe|^dn$", re.IGNORECASE)
_LEVEL = "z?(?:level|lev|lvl)|z|elev(?:ation)?|grade(?:sep(?:aration)?)?"
_END_LEVEL = re.compile(rf"(\w*?)(?:node|jnct)?(?:{_LEVEL})(?:code)?(\w*)")
_SIDES = (("f", "t"), ("from", "to"), ("fr", "to"), ("start", "end"), ("begin", "end"))
_SIDES += (("ref", "nref"), ("a", "b"), ("u", "v"), ("source", "target"), ("1", "2"))


class EndLevels(NamedTuple):
    headers: tuple[str, ...]
    levels: Ints
    """Shape (lines, 2), with 0 for the ground."""


def are_pipes(columns: Mapping[str, Column]) -> bool:
    return any(map(_PIPE_FIELD.search, columns))


def line_levels(columns: Mapping[str, Column], count: int) -> Ints:
    """For each line: 0 on the ground, 1 on a bridge and -1 in a tunnel."""
    fields = [(re.sub(r"^is|(flag|yn)$", "", plain(h)), column) for h, column in columns.items()]
    cells = [(key, column.cells) for key, column in fields if key in (*_HEIGHTS, *_KINDS)]
    cells += [(key, osm_tags.tag(columns, key) or []) for key in (*_HEIGHTS, "layer")]
    level = np.zeros(count, dtype=np.int64)
    for key, values in cells:
        heights = {value: _level(key, value.lower()) for value in set(values)}
        if any(heights.values()):
            found = np.fromiter(map(heights.__getitem__, values), np.int64, count)
            if key == "layer":  # OpenStreetMap's, unless the lines are sorted into layers as in CAD
                if 2 * np.count_nonzero(found) > count:
                    continue
                found[level != 0] = 0
            level = np.where(found != 0, found, level)
    return level


def _level(key: str, cell: str) -> int:
    if key in _HEIGHTS:
        return 0 if cell in _NO else _HEIGHTS[key]
    if key == "layer":
        return int(np.sign(float(cell))) if _LAYER.fullmatch(cell) else 0
    return _HEIGHTS.get(cell, 0)


def _height_fields(columns: Mapping[str, Column]) -> Iterator[tuple[str, str]]:
    """Pairs such as `F_ZLEV` and `T_ZLEV`.

    The heights of pipes say nothing: those that meet in a manhole enter it at different depths.
    """
    parts = ((_END_LEVEL.fullmatch(plain(header)), header) for header in columns)
    by_side = {found[1] + found[2]: header for found, header in parts if found}
    for first, second in _SIDES:
        if first in by_side and second in by_side:
            is_height = re.search("elev|z$|^z[^l]", plain(by_side[first]).replace("nodelev", ""))
            if not (is_height and are_pipes(columns)):
                yield by_side[first], by_side[second]


def end_levels(columns: Mapping[str, Column]) -> EndLevels | None:
    """The levels that a pair of fields gives: small whole numbers, or letters."""
    for first, second in _height_fields(columns):
        cells = columns[first].cells + columns[second].cells
        if meanings := _level_codes(Counter(cells)):
            levels = np.fromiter(map(meanings.__getitem__, cells), np.int64, len(cells))
            return EndLevels((first, second), levels.reshape(2, -1).T)
    return None


def end_heights(columns: Mapping[str, Column]) -> Floats | None:
    """Shape (lines, 2): the heights in such a pair of fields, if they are measured ones."""
    for pair in _height_fields(columns):
        return np.column_stack([columns[header].known_numbers([]) for header in pair])
    return None


def _level_codes(uses: Counter[str]) -> dict[str, int] | None:
    given = [cell for cell, _ in uses.most_common() if cell.lower() not in osm_tags.UNTAGGED]
    codes = {x: int(hit[1]) for x in given if (hit := re.fullmatch(r"([+-]?\d\d?)([.,]0+)?", x))}
    if given and given[0].isalpha() and all(len(cell) == 1 for cell in given):
        codes = {x: ord(x) - ord(given[0]) for x in given if x.isalpha()}
    elif not given or len(codes) < len(given):
        return None
    elif 0 not in codes.values() or max(map(abs, codes.values())) > _MOST_LEVELS:
        [(usual, _)] = uses.most_common(1)
        ground = codes.get(usual, 0)  # some count from 1, and some in tens
        if abs(ground) > 1 or 2 * uses[usual] < uses.total():
            return None  # metres above the sea
        codes = {cell: code - ground for cell, code in codes.items()}
    return dict.fromkeys(uses, 0) | codes


def stacked(ends: Ints, heights: Floats) -> Ints:
    """The vertices at which two or more ends lie a road's height above two or more others."""
    known = ~np.isnan(heights.ravel())
    vertex, height = ends.ravel()[known], heights.ravel()[known]
    order = np.lexsort((height, vertex))
    vertex, height = vertex[order], height[order]
    has_gap = height[2:-1] - height[1:-2] >= _CLEARANCE
    return np.unique(vertex[3:][(vertex[:-3] == vertex[3:]) & has_gap])


def parted(ends: Ints, levels: Ints, count: int) -> tuple[Ints, Ints]:
    """Give each level at a vertex a vertex of its own. The one nearest the ground stays as it is.

    Returns the new ends, and for each new vertex, numbered from `count`, the one that it left.
    """
    rank = 2 * np.abs(levels) + (levels < 0)
    keys, which = np.unique(ends.ravel() << 32 | rank.ravel(), return_inverse=True)
    vertex = keys >> 32
    is_new = np.append(False, vertex[1:] == vertex[:-1])
    numbers = np.where(is_new, count + np.cumsum(is_new) - 1, vertex)
    return numbers[which].reshape(-1, 2), vertex[is_new]


def names_apart(names: list[str], left: Ints) -> list[str]:
    """The names, and then `J~2`, `J~3` and so on for the vertices that left `J`."""
    taken = dict.fromkeys(names)
    for name in (names[vertex] for vertex in left.tolist()):
        taken[next(x for k in range(2, len(taken) + 3) if (x := f"{name}~{k}") not in taken)] = None
    return list(taken)


def apart_note(found: EndLevels, left: Ints) -> str:
    first, second = found.headers
    return (
        f"at {counted(len(set(left.tolist())), 'place')}, ends are on different levels by "
        f"{first!r} and {second!r}, and do not meet"
    )
