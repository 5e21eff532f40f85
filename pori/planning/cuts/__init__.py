"""Why a vertex is at risk: the most probable minimal cuts between it and the sources.

`graph` turns the model into arcs, `search` lists their cuts, and `union` finds what the cuts amount
to together. `explain` joins them.
"""

from pori.planning.cuts.explain import Cut, Explanation, why, why_all
from pori.planning.cuts.graph import Part

__all__ = ["Cut", "Explanation", "Part", "why", "why_all"]
