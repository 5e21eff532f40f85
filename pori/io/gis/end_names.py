"""Naming junctions after the columns in which lines name their own ends."""

from collections import Counter
from itertools import count

import numpy as np

from pori.io.draft import Draft
from pori.io.gis.features import distinct
from pori.io.packed import Links
from pori.io.tables import headers
from pori.io.text import clean
from pori_shared.arrays import Flags, Ints
from pori_shared.errors import InputError
from pori_shared.words import counted


def end_columns(draft: Draft) -> tuple[str, str] | None:
    """The headers under which every line names its two ends, if there are such."""
    try:
        ends = headers.find_ends(list(draft.columns), draft.name)
    except InputError:
        return None
    return ends if ends and all(all(draft.columns[end].cells) for end in ends) else None


def named_links(draft: Draft, ends: tuple[str, str]) -> Links:
    """The links as these two columns give them."""
    cells = [draft.columns[header].cells for header in ends]
    if not all("".join(column).isascii() for column in cells):
        cells = [list(map(clean, column)) for column in cells]
    return Links.of(zip(*cells, strict=True))


def against_drawing(places: Ints, names: Ints) -> tuple[Flags, Flags]:
    """Which lines are drawn from their second name to their first, as their neighbours show.

    Also returns those among them that only a twin shows to be so: a street stored once for each
    direction, both times on the same line.
    """
    keys = places[:, :, None] * (names.max() + 1) + names[:, None, :]
    _, which, uses = np.unique(keys.ravel(), return_inverse=True, return_counts=True)
    votes = uses[which].reshape(-1, 2, 2)
    lead = votes[:, 0, 1] + votes[:, 1, 0] - votes[:, 0, 0] - votes[:, 1, 1]
    first, pair = distinct(np.sort(names).astype(np.float64))
    twin = first[pair]
    on_twin = (places == places[twin]).all(axis=1) & (names[:, 0] != names[twin, 0])
    against = (lead > 0) | ((lead == 0) & on_twin)
    return against, against & np.isin(pair, pair[on_twin])


def junction_names(
    draft: Draft, junctions: int, places: Ints, given: Links, ends: tuple[str, str]
) -> list[str]:
    """One name at two places becomes `J` and `J~2`. A junction without any gets a number."""
    first, _ = distinct(places.ravel())
    name_at = np.full(junctions, -1)
    name_at[places.ravel()[first]] = given.ends.ravel()[first]
    taken, uses, names = set(given.names), Counter[int](), []
    numbers = (name for name in map(str, count(1)) if name not in taken)
    for k in name_at.tolist():
        uses[k] += 1
        name = next(numbers) if k < 0 else given.names[k]
        names.append(name if k < 0 or uses[k] == 1 else f"{name}~{uses[k]}")
    is_second = np.ones(junctions, dtype=np.bool_)
    is_second[distinct(name_at)[0]] = False
    if differing := int(((name_at[places] != given.ends) | is_second[places]).sum()):
        draft.notes.append(
            f"at {counted(differing, 'line end')} the drawing and the columns {ends[0]!r} and "
            f"{ends[1]!r} disagree, and the drawing counts; to join by name, pass --columns "
            f"'u={ends[0]},v={ends[1]}'"
        )
    return names
