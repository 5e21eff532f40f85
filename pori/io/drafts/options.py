"""What the user may say about how a network is read, in Python and on the command line."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pori_shared.options import flag, split_list, switch

if TYPE_CHECKING:
    from pori_shared.files import PathLike
    from pori_shared.network import PerLink, PerVertex, Valve

Columns = Mapping[str, str] | Sequence[str] | None
"""The user's word on the columns: a header for each role, or every column's name in order."""


Names = str | Sequence[str]
"""Some sheets or layers: a list, or text with commas between them."""


def _read_columns(text: str) -> Columns:
    items = split_list(text)
    pairs = [item.partition("=") for item in items if "=" in item]
    if pairs and len(pairs) < len(items):
        raise ValueError("takes role=header pairs or names in order, but not both")
    return {role.strip(): header.strip() for role, _, header in pairs} or items or None


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The options of `pori.read_network`, which documents them."""

    sources: Iterable[object] | None = flag(
        "Network", "A,B", "Ids, @X:Y for the nearest vertex, reservoirs or tanks.", split_list
    )
    inbound: bool = switch("Network", "Ask whether a vertex can reach a source.")
    one_way: bool = switch("Network", "Honour the links' directions.")
    nodes: PathLike | None = flag("Network", "FILE", "Table of id, x, y, demand, source.", Path)
    columns: Columns = flag(
        "Network",
        "LIST",
        "Headers by role (u=From,v=To), or names in order (id,u,v).",
        _read_columns,
    )
    sheet: Names | None = flag("Network", "NAMES", "The workbook's sheets of links, to join.")
    layer: Names | None = flag("Network", "NAMES", "The GIS or CAD layers of lines, to join.")
    crs: str | None = flag("Network", "CODE", "Such as EPSG:25832, if not stated.")
    encoding: str | None = flag("Network", "NAME", "For text that is not Unicode.")
    length_unit: str | None = flag("Network", "UNIT", "m, km, ft or mi, if not stated.")
    snap: float = flag("Network", "DISTANCE", "Join line ends this close.", float, default=0.0)
    split: bool = switch("Network", "Join lines at shared inner points.")
    directed: bool = switch("Network", "Opposite rows are one link.")
    drop_closed: bool = switch("Network", "Drop closed links.")
    failure: str | PerLink | None = flag("Failure", "P", "0.05, 5%, a range 0.3..0.5, or a column.")
    draw_seed: int | None = None
    vertex_failure: str | PerVertex | None = flag("Failure", "P|COLUMN", "Vertices fail too.")
    valves: PathLike | Iterable[Valve] | None = flag(
        "Failure", "FILE", "Table of link, node: a break isolates its segment.", Path
    )
    scenario: PathLike | None = flag("Failure", "FILE", "Sources and values per link.", Path)

    @property
    def chosen(self) -> Mapping[str, str]:
        """The header that the user named for each role."""
        return self.columns if isinstance(self.columns, Mapping) else {}
