"""Rankings and plans as DataFrames; they and other answers as tables in a notebook."""

from typing import Any

import numpy as np
import pandas as pd

from pori.flow.measures import MEASURES, Importance
from pori.io.text.links import link_labels
from pori.io.writing.frames import link_frame, vertex_frame
from pori.io.writing.records import provenance
from pori.planning.cuts import Explanation
from pori.planning.findings import Findings, from_baseline
from pori.planning.plans import Plan
from pori.planning.rankings import LinkRank, Ranking
from pori.planning.recovery import Recovery, Repair
from pori.views import plan_tables
from pori.views.cut_tables import cut_table
from pori.views.flow_tables import importance_table
from pori.views.loss_tables import chance_table, size_table
from pori.views.summary import for_reading, vertex_table
from pori.views.tables import Table
from pori_shared.errors import InputError
from pori_shared.losses import Losses
from pori_shared.network import Network

Rows = Ranking[Any] | Plan[Any] | Recovery | Importance
_ROWS_OF_FINDINGS = 5
_OF_THE_WHOLE = ("before", "after", "gain_interval", "performance", "method", "instances", "seed")


def rows_to_pandas(found: Rows) -> pd.DataFrame:
    network = found.network
    if isinstance(found, Importance):
        ends = dict(zip("uv", zip(*network.links, strict=True), strict=True)) if network else {}
        measures = {name: getattr(found, name) for name in MEASURES}
        frame = pd.DataFrame({"link": np.arange(len(found.flow)), **ends, **measures})
    elif isinstance(found, Ranking):
        frame = _frame(found.rows, LinkRank)
    else:
        frame = _frame(found.steps, found.step_type if isinstance(found, Plan) else Repair)
        frame.index = pd.RangeIndex(1, len(frame) + 1, name="step")
    if isinstance(found, Plan):
        frame["gain"] = np.array(found.step_gains, dtype=np.float64)
    if "link" in frame and network and (labels := link_labels(network)):
        frame.insert(1, "id", [None if pd.isna(k) else labels[k] for k in frame["link"]])
    if isinstance(found, Ranking | Importance):
        frame = frame.set_index(frame.columns[0])
    frame.attrs = {name: getattr(found, name) for name in _OF_THE_WHOLE if hasattr(found, name)}
    if network:
        frame.attrs.update(provenance(network).items())
    return frame


def rows_to_geopandas(found: Rows) -> Any:
    """A link is a line. A vertex, and so a new source or valve, is a point."""
    if found.network is None:
        raise InputError("these rows belong to no network, so they have no places")
    frame = rows_to_pandas(found)
    shapes = _shapes(found.network, frame.reset_index())
    import geopandas

    located = geopandas.GeoDataFrame(frame, geometry=shapes)
    located.attrs = frame.attrs
    return located


def notebook_html(found: Rows | Explanation | Losses | Findings) -> str | None:
    if isinstance(found, Losses):
        return size_table(found).html() + chance_table(found).html()
    if isinstance(found, Findings):
        return "".join(table.html(_ROWS_OF_FINDINGS) for table in _findings_tables(found))
    if isinstance(found, Explanation):
        return cut_table(found).html()
    if found.network is None:
        return None
    if isinstance(found, Importance):
        return importance_table(found.network, found, "wfcr").html()
    if isinstance(found, Recovery):
        table = plan_tables.readable_recovery(found.network, found)[0]
    elif isinstance(found, Plan):
        table = plan_tables.readable_plan(found.network, found)
    else:
        table = plan_tables.readable_ranking(found.network, found)
    by_chance = not isinstance(found, Recovery)
    return plan_tables.with_network(found.network, [table], {}, by_chance)[0][0].html()


def _findings_tables(found: Findings) -> list[Table]:
    """The baseline with the worst vertices, the critical links, and the plans as changes."""
    result, network = found.result, found.result.network
    worst = for_reading(vertex_table(result), result)
    links = plan_tables.readable_ranking(network, found.links, with_baseline=False)
    plans: list[Plan[Any] | None] = [found.hardening, found.siting, found.valves]
    changes = (from_baseline(plan, result) for plan in plans if plan)
    steps = (plan_tables.readable_plan(network, plan, with_baseline=False) for plan in changes)
    return [worst, links, *steps]


def _frame(rows: tuple[Any, ...], row_type: Any) -> pd.DataFrame:
    """`row_type` gives the columns where there are no rows."""
    names = getattr(rows[0] if rows else row_type, "_fields", ())
    frame = pd.DataFrame({name: [getattr(row, name) for row in rows] for name in names})
    has_gaps = "link" in frame and frame["link"].isna().any()
    return frame.astype({"link": "Int64"}) if has_gaps else frame


def _shapes(network: Network, frame: pd.DataFrame) -> Any:
    def points(vertices: Any) -> Any:
        rows = np.array([network.index(vertex) for vertex in vertices], dtype=np.int64)
        return vertex_frame(network, rows, {}, geo=True)["geometry"].array

    if "vertex" in frame:
        return points(frame["vertex"])
    is_vertex = frame["link"].isna().to_numpy()
    links = frame["link"].fillna(0).to_numpy(np.int64)
    shapes = link_frame(network, links, {}, geo=True)["geometry"].array.copy()
    if is_vertex.any():
        shapes[is_vertex] = points(frame["u"][is_vertex])
    return shapes
