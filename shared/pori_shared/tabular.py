"""What rankings and plans share with a result: they become DataFrames, and show as tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pori_shared.extensions import provided

if TYPE_CHECKING:
    import pandas as pd


class Tabular:
    """Rows that each stand for a link or a vertex of a network."""

    def to_pandas(self) -> pd.DataFrame:
        """The rows, indexed by step, vertex or link position. `attrs` says how they were found."""
        frame: pd.DataFrame = provided("rows_to_pandas")(self)
        return frame

    def to_geopandas(self) -> Any:
        """`to_pandas` with each row's line or point, in the network's coordinate system."""
        return provided("rows_to_geopandas")(self)

    def _repr_html_(self) -> str | None:
        page: str | None = provided("rows_html")(self)
        return page
