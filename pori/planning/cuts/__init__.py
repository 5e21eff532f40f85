"""Why a vertex is at risk: the most probable minimal cuts between it and the sources.

`graph` turns the model into arcs, `search` lists their cuts with the help of `flow`, `union` finds
what the cuts amount to together, and `risk` what share that is. `explain` joins them.
"""

from pori.planning.cuts.explain import Cut, Explanation, why, why_all
from pori.planning.cuts.graph import Part

__all__ = ["Cut", "Explanation", "Part", "why", "why_all"]
