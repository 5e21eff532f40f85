"""From probabilities to decisions.

All are judged by the expected isolated demand: the sum over the vertices of demand times isolation.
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
