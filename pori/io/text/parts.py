"""Choosing among a file's sheets or layers, and putting the columns of several end to end."""

from collections.abc import Mapping, Sequence

import numpy as np

from pori.io.text import headers
from pori.io.text.cells import Column, Values
from pori.io.text.numerals import BOTH_MARKS
from pori_shared.errors import InputError
from pori_shared.options import split_list
from pori_shared.words import listed, option

NODE_PARTS = ("nodes", "vertices", "junctions")
"""A sheet or a layer of this name describes the vertices."""

_MOST_LISTED = 30


def names_in(wanted: str | Sequence[str], titles: Sequence[str]) -> list[str]:
    """The names in a list or between commas, unless the whole text is a title."""
    if not isinstance(wanted, str):
        return list(map(str, wanted))
    return [wanted] if wanted.casefold() in map(str.casefold, titles) else split_list(wanted)


def chosen_parts(wanted: str | Sequence[str], titles: list[str], name: str, part: str) -> list[str]:
    """The titles that the user means. A `part` is a "sheet" or a "layer"."""
    chosen = []
    for given in names_in(wanted, titles) or [""]:
        if (title := headers.find_named(titles, given)) is None:
            raise InputError(f"{name} has no {part} {given!r}; choose from {quoted(titles)}")
        chosen.append(title)
    return list(dict.fromkeys(chosen))


def several_parts(name: str, what: str, titles: list[str], part: str) -> InputError:
    return InputError(
        f"{name} has {len(titles)} {what} ({quoted(titles)}); choose one, as in "
        f"{option(part, titles[0])}, or several to join, as in {option(part, ','.join(titles[:2]))}"
    )


def parts_note(what: str, chosen: list[str], with_links: list[str]) -> str:
    """Says where the links come from, and names those that are left out."""
    note = f"the links come from {what}{'s' * (len(chosen) > 1)} {quoted(chosen)}"
    if not (others := [title for title in with_links if title not in chosen]):
        return note
    cure = option(what.split()[-1], ",".join([*chosen, others[0]]))
    return f"{note}, and any in {quoted(others)} are left out; to join, list them, as in {cure}"


def quoted(titles: Sequence[str]) -> str:
    return listed(list(map(repr, titles)), _MOST_LISTED) or "none"


def joined_columns(parts: Sequence[Mapping[str, Column]], sizes: list[int]) -> dict[str, Column]:
    """Each part's rows after those of the last. A column is empty where a part lacks it."""
    spelled: dict[str, str] = {}  # as the first part that has it does
    gathered: dict[str, dict[int, Column]] = {}
    for k, part in enumerate(parts):
        for header, column in part.items():
            first = spelled.setdefault(header.casefold(), header)
            gathered.setdefault(header if first in part else first, {})[k] = column
    return {header: _joined(header, found, parts, sizes) for header, found in gathered.items()}


def _joined(
    header: str, found: dict[int, Column], parts: Sequence[Mapping[str, Column]], sizes: list[int]
) -> Column:
    starts = np.cumsum([0, *sizes])

    def where(row: int) -> str:
        k = int(np.searchsorted(starts, row, side="right")) - 1
        column = found.get(k) or next(iter(parts[k].values()), None)
        return column.where(row - int(starts[k])) if column else f"part {k + 1}"

    types = {str(getattr(column.values, "dtype", "text")) for column in found.values()}
    values: Values
    if len(found) == len(parts) and len(types) == 1 and "text" not in types:
        values = np.concatenate([column.values for column in found.values()])
    else:
        cells = (found[k].cells if k in found else [""] * size for k, size in enumerate(sizes))
        values = [cell for part in cells for cell in part]
    marks = {column.mark for column in found.values()} - {None}
    return Column(header, values, where, BOTH_MARKS if len(marks) > 1 else next(iter(marks), None))
