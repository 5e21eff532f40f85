"""A live WNTR model, read as the sections of its input file."""

from __future__ import annotations

from pathlib import PureWindowsPath
from typing import Any

from pori.io.drafts.draft import Draft
from pori.io.formats.epanet import Sections, epanet_draft
from pori.io.text.cells import as_cell
from pori_shared.errors import InputError


def read_wntr(model: Any) -> Draft:
    """Lengths and demands come in the units of the model's file, and not in WNTR's own."""
    if not hasattr(model, "junction_name_list"):
        raise InputError(f"the model must be a WaterNetworkModel, not {type(model).__name__}")
    return epanet_draft(_Writer(model).sections, [])


class _Writer:
    """WNTR's own writer needs a file, and rounds what it writes."""

    def __init__(self, model: Any) -> None:
        from wntr.epanet.util import FlowUnits

        hydraulic = model.options.hydraulic
        self.sections = Sections(PureWindowsPath(model.name or "WNTR model").name)
        self._units = FlowUnits[str(hydraulic.inpfile_units).upper()]
        self._add("OPTIONS", "UNITS", self._units.name)
        self._add("OPTIONS", "DEMAND", "MULTIPLIER", hydraulic.demand_multiplier)
        self._add("OPTIONS", "PATTERN", hydraulic.pattern)
        for name, pattern in model.patterns():
            self._add("PATTERNS", name, *pattern.multipliers)
        drawn = any(any(node.coordinates or ()) for _, node in model.nodes())  # else all at (0, 0)
        for _, node in model.nodes():
            self._add_node(node, drawn)
        for _, link in model.links():
            self._add_link(link)
        for name, control in model.controls():
            self._add("RULES", "RULE", name)
            for action in control.actions():  # each prints as a rule's clause
                self._add("RULES", "THEN", *str(action).split())

    def _add_node(self, node: Any, drawn: bool) -> None:
        self._add(f"{node.node_type.upper()}S", node.name)
        for demand in getattr(node, "demand_timeseries_list", ()):
            base = self._in_file(demand.base_value or 0.0, "Demand")
            self._add("DEMANDS", node.name, base, demand.pattern_name)
        if drawn and node.coordinates:
            self._add("COORDINATES", node.name, *node.coordinates)
        if node.tag:
            self._add("TAGS", "NODE", node.name, node.tag)

    def _add_link(self, link: Any) -> None:
        row = [link.name, link.start_node_name, link.end_node_name]
        if link.link_type == "Pipe":
            row += [self._in_file(link.length, "Length")]
            row += [self._in_file(link.diameter, "PipeDiameter"), link.roughness]
            row += ["CV"] * bool(link.check_valve)
        elif link.link_type == "Valve":
            row += [0, link.valve_type]
        else:
            row += ["SPEED", link.base_speed, "PATTERN", link.speed_pattern_name]
        self._add(f"{link.link_type.upper()}S", *row)
        stopped = link.link_type == "Pump" and link.initial_setting == 0
        if stopped or link.initial_status.name == "Closed":
            self._add("STATUS", link.name, "CLOSED")
        elif link.link_type == "Valve" and link.initial_status.name != "Active":
            self._add("STATUS", link.name, "OPEN")
        for point in link.vertices:
            self._add("VERTICES", link.name, *point)
        if link.tag:
            self._add("TAGS", "LINK", link.name, link.tag)

    def _in_file(self, value: float, quantity: str) -> str:
        from wntr.epanet.util import HydParam, from_si

        return f"{from_si(self._units, value, HydParam[quantity]):.14g}"

    def _add(self, title: str, *values: object) -> None:
        words = [as_cell(value) for value in values if value is not None]
        section = self.sections[title]
        section.add(len(section) + 1, " ".join(f'"{word}"' for word in words))
