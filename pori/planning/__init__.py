"""From probabilities to decisions, all judged by the expected isolated demand.

The keyword arguments `method`, `instances`, `seed`, `workers` and `progress` mean the same
everywhere: "auto" takes exact values where they are cheap and no sampling option is given, and
otherwise "bfs" judges all candidates on the same instances.
"""

from pori.planning.findings import Findings, assess, critical
from pori.planning.hardening import reinforce
from pori.planning.plans import Plan
from pori.planning.rankings import Ranking, rank_links, rank_sources, rank_vertices
from pori.planning.recovery import Recovery, repair
from pori.planning.siting import add_sources
from pori.planning.valves import add_valves

__all__ = [
    "Findings",
    "Plan",
    "Ranking",
    "Recovery",
    "add_sources",
    "add_valves",
    "assess",
    "critical",
    "rank_links",
    "rank_sources",
    "rank_vertices",
    "reinforce",
    "repair",
]
