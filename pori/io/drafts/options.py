"""What the user may say about how a network is read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pori.io.formats.link_table import Columns
from pori_shared.files import PathLike
from pori_shared.network import PerLink, PerVertex, Valve


@dataclass(frozen=True)
class Reading:
    """The options of `pori.read_network`, which documents them."""

    sources: Iterable[object] | None = None
    failure: str | PerLink | None = None
    draw_seed: int | None = None
    scenario: PathLike | None = None
    nodes: PathLike | None = None
    columns: Columns = None
    sheet: str | None = None
    encoding: str | None = None
    length_unit: str | None = None
    snap: float = 0.0
    directed: bool = False
    drop_closed: bool = False
    layer: str | None = None
    crs: str | None = None
    split: bool = False
    one_way: bool = False
    inbound: bool = False
    vertex_failure: str | PerVertex | None = None
    valves: PathLike | Iterable[Valve] | None = None

    @property
    def chosen(self) -> Mapping[str, str]:
        """The header that the user named for each role."""
        return self.columns if isinstance(self.columns, Mapping) else {}
