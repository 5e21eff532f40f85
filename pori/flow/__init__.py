"""How much capacity is left: the measures of Barker, Nicholson and Ramirez-Marquez (2015)."""

from pori.flow.measures import MEASURES, Importance, MaxFlow, importance, max_flow, performance

__all__ = ["MEASURES", "Importance", "MaxFlow", "importance", "max_flow", "performance"]
