"""What answers share: they show as tables in a notebook, and rows become DataFrames."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    import pandas as pd


class Displayed:
    """An answer that a notebook shows as tables."""

    def _repr_html_(self) -> str | None:
        from pori.views.frames import notebook_html

        return notebook_html(cast(Any, self))


class Tabular(Displayed):
    """Rows that each stand for a link or a vertex of a network."""

    def to_pandas(self) -> pd.DataFrame:
        """Convert to a table.

        Returns
        -------
        pandas.DataFrame
            The rows, indexed by step, vertex or link position. Its `attrs` say how they were
            found.
        """
        from pori.views.frames import rows_to_pandas

        return rows_to_pandas(cast(Any, self))

    def to_geopandas(self) -> Any:
        """Convert to a layer.

        Returns
        -------
        geopandas.GeoDataFrame
            The rows of `to_pandas`, each with its line or point, in the network's coordinate
            system.
        """
        from pori.views.frames import rows_to_geopandas

        return rows_to_geopandas(cast(Any, self))
