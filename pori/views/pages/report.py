"""One offline page for a planner."""

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from pori.io.text.links import street_names
from pori.io.writing.records import junction_streets
from pori.planning.cuts import Part
from pori.planning.findings import Findings, assess, from_baseline
from pori.planning.plans import Plan
from pori.planning.rankings import Ranking
from pori.views import plan_tables
from pori.views.cut_tables import part_name, share_line, with_street
from pori.views.loss_tables import loss_tables, loss_title
from pori.views.pages.report_map import data_address, map_data, rounded
from pori.views.pages.template import render_page
from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.curves import draw_losses
from pori.views.plots.layout import drawing_of
from pori.views.plots.symbols import ring_caption
from pori.views.summary import (
    amount,
    expected_isolated,
    for_reading,
    method_line,
    network_name,
    network_title,
    provenance_lines,
    vertex_table,
)
from pori.views.tables import Table, as_percent, shown, to_precision, with_interval
from pori_shared import __version__
from pori_shared.annual import Catalogue
from pori_shared.errors import LimitError
from pori_shared.files import PathLike, check_writable, write_text
from pori_shared.network import Network
from pori_shared.results import Result
from pori_shared.topology import supplied

MOST_LINKS = 50_000
_FIRST_ROWS = 10
_ANNUAL_ENDS = ("annual_low", "annual_high")  # half a page has no room for them
_OPTION = re.compile(r"(?<![\w-])--([a-z][a-z0-9-]*)|\b([a-z_]+)=")
_NAMES = ("step", "link", "vertex", "statistic")

Section = dict[str, Any]


def check_size(network: Network) -> None:
    if len(network.ends) > MOST_LINKS:
        raise LimitError(
            f"{network.name} has {len(network.ends):,} links, and a report draws at most "
            f"{MOST_LINKS:,}; ask for its rankings, plans and map one by one"
        )


def write_report(findings: Findings | Network, path: PathLike) -> None:
    """Write one offline page for a planner, with a map, the rankings and the plans.

    Parameters
    ----------
    findings : Findings or Network
        What `assess` found. A network is assessed with the defaults.
    path : str or Path
        Where the HTML file goes.

    Raises
    ------
    InputError
        If the file cannot be written.
    LimitError
        If the network has over 50,000 links.
    """
    check_writable(path)
    check_size(findings if isinstance(findings, Network) else findings.result.network)
    write_text(path, report_page(assess(findings) if isinstance(findings, Network) else findings))


def report_page(findings: Findings) -> str:
    result, network = findings.result, findings.result.network
    named: dict[str, Plan[Any] | None] = {
        "hardened links": findings.hardening,
        "new sources": findings.siting,
        "new valves": findings.valves,
    }
    plans = {name: from_baseline(plan, result) for name, plan in named.items() if plan}
    rankings: list[Ranking[Any]] = [findings.links, findings.vertices, findings.sources]
    sections = [_risk_section(result), *_loss_sections(findings)]
    sections += [_ranking_section(network, ranking) for ranking in rankings if ranking.rows]
    sections += [_plan_section(network, plan) for plan in plans.values()]
    tables = [
        {"id": k} | {key: section[key] for key in ("kind", "items", "classes", "rows", "shown")}
        for k, section in enumerate(sections)
        if section["kind"]
    ]
    drawing, sampled = drawing_of(network), bool(result.instances or findings.links.instances)
    return render_page(
        "report",
        ["svg.js", "report_camera.js", "report_map.js", "report.js"],
        map_data(findings, drawing)
        | _cut_data(findings)
        | _names(network)
        | {"tables": tables, "sampled": sampled},
        title=f"Isolation risk in {network_name(network)}",
        summary=network_title(network),
        how=method_line(result.method, result.instances, result.seed),
        scenario=provenance_lines(network),
        network=network,
        result=result,
        headline=[_baseline(result), *_changes(network, plans)],
        too_rare=any(plan.saw_too_little for plan in plans.values()),
        sections=sections,
        to_scale=drawing.to_scale,
        crosses=not supplied(network).all(),
        rings=ring_caption(network),
        assumptions=_assumptions(findings),
    )


def _baseline(result: Result) -> tuple[str, str, str]:
    """A figure of the headline: what it is, the figure, and a line below it."""
    network, losses, (value, margin) = result.network, result.losses, expected_isolated(result)
    total, what = float(network.weights.sum()), "Vertices" if network.demand is None else "Demand"
    line = f"{shown(value)} of {amount(network, total)}"
    if losses and losses.what == what.lower():
        _, low, high = with_interval(value, *losses.mean_interval)
        line += f" (95% interval {shown(low)} to {shown(high)})"
    if catalogue := Catalogue.of(network):
        yearly = to_precision(catalogue.rate * value, catalogue.rate * margin)
        line += f" in one event; {shown(yearly)} a year"
    share = as_percent(value / (total or 1), margin / (total or 1))
    return f"{what} expected to be cut off", share.text, line


def _changes(network: Network, plans: dict[str, Plan[Any]]) -> list[tuple[str, str, str]]:
    less = " fewer" if network.demand is None else f"{plan_tables.unit(network)} less"
    less += " in one event" if Catalogue.of(network) else ""
    return [
        (
            f"With {name} ({len(plan.steps)})",
            plan_tables.risk_change(plan, plan.gain).replace("-", "\N{MINUS SIGN}", 1),
            f"{shown(with_interval(plan.gain, *plan.gain_interval)[0])}{less}",
        )
        for name, plan in plans.items()
        if plan.steps and plan.before and not plan.saw_too_little
    ]


def _section(table: Table, kind: str | None = None, items: Sequence[int] = ()) -> Section:
    """`items` are the vertices or links that the rows stand for on the map."""
    heading, _, how = table.title.partition("; ")
    columns = _narrowed(dict(zip(table.headers, zip(*table.texts(), strict=True), strict=False)))
    return {
        "heading": heading,
        "headers": list(columns),
        "classes": ["" if header in _NAMES else "number" for header in columns],
        "rows": list(zip(*columns.values(), strict=True)),
        "shown": _FIRST_ROWS,
        "kind": kind,
        "items": items,
        "notes": list(map(_plain, filter(None, [*table.notes, how]))),
        "picture": None,
    }


def _narrowed(columns: dict[str, Sequence[str]]) -> dict[str, Sequence[str]]:
    """For half a page or a phone: a link's ends share a cell, and a margin takes a new line."""
    found: dict[str, Sequence[str]] = {}
    for header, cells in columns.items():
        if header == "u":
            ends = [f"{u} - {v}" for u, v in zip(cells, columns["v"], strict=True)]
            named = zip(found.pop("id", [""] * len(ends)), ends, strict=True)
            found["link"] = [f"{name} ({x})" if name else x for name, x in named]
        elif header in ("loss", "gain"):
            found[header] = [cell.replace(" ±", "\n±") for cell in cells]
        elif header == "streets":
            key = "vertex" if "vertex" in found else "link"
            found[key] = list(map(with_street, cells, found[key]))
        elif header != "v":
            found[header] = cells
    return found


def _plain(note: str) -> str:
    """The page's reader runs nothing, so advice on options goes and other mentions become words."""
    first, *others = re.split(r"(?=[;.] )", note)
    first = _OPTION.sub(lambda x: re.sub("[-_]", " ", x[1] or f"{x[2]} "), first)
    return first + "".join(clause for clause in others if not _OPTION.search(clause))


def _names(network: Network) -> dict[str, Any]:
    """For the script: the streets of vertices and links, and the unit, or None without demand."""
    streets = {"vertex": junction_streets(network) or (), "link": street_names(network) or ()}
    unit = None if network.demand is None else plan_tables.unit(network)
    return {"streets": streets, "unit": unit}


def _risk_section(result: Result) -> Section:
    table = for_reading(vertex_table(result), result).without(["source", *_ANNUAL_ENDS])
    how = method_line(result.method, result.instances, result.seed)
    table.title = f"Vertices most at risk; {how}"
    table.notes = ["low and high bound the 95% interval"] if "low" in table.headers else []
    return _section(table, "vertex", np.argsort(-result.isolation, kind="stable").tolist())


def _loss_sections(findings: Findings) -> list[Section]:
    result = findings.losses
    if result is None or result.losses is None:
        return []
    figure, file = new_figure(6, 3.4), io.BytesIO()
    draw_losses(axes := figure.add_subplot(), result.losses, catalogue=Catalogue.of(result.network))
    axes.set_xlabel(literal(loss_title(result.losses, result.network)))
    figure.savefig(file, format="png", dpi=200)
    how = method_line(result.method, result.instances, result.seed)
    table = loss_tables(result)[0]
    if result is not findings.result:  # the mean of another sample would be a second baseline
        table.rows = table.rows[1:]
    sizes = _section(table)
    sizes["notes"] = [f"the band, and low and high, are 95% intervals; {how}"]
    picture = data_address("image/png", file.getvalue())
    return [sizes | {"heading": "How much is cut off at once", "picture": picture}]


def _ranking_section(network: Network, ranking: Ranking[Any]) -> Section:
    table = plan_tables.readable_ranking(network, ranking, with_baseline=False)
    return _section(table.without(["redundant"]), *_on_the_map(network, ranking.rows))


def _plan_section(network: Network, plan: Plan[Any]) -> Section:
    table = plan_tables.readable_plan(network, plan, with_baseline=False)
    return _section(table, *_on_the_map(network, plan.steps)) | {"shown": len(plan.steps)}


def _on_the_map(network: Network, rows: Sequence[Any]) -> tuple[str, list[int]]:
    on_links, positions = plan_tables.places(network, rows)
    return "link" if on_links else "vertex", positions


def _cut_data(findings: Findings) -> dict[str, Any]:
    """Many cuts share a part, and many vertices a note, so each is numbered and stands once."""
    network, why = findings.result.network, {}
    parts: dict[Part, int] = {}
    notes: dict[str, int] = {}
    for vertex, found in findings.cuts.items():
        why[network.index(vertex)] = {
            "cuts": [[parts.setdefault(x, len(parts)) for x in cut.parts] for cut in found.cuts],
            "chances": rounded(cut.probability for cut in found.cuts),
            "notes": [notes.setdefault(x, len(notes)) for x in (share_line(found), *found.notes)],
        }
    described = [
        {
            "name": part_name(network, part),
            "links": part.links,
            "vertices": [network.index(vertex) for vertex in part.vertices],
        }
        for part in parts
    ]
    return {"why": why, "parts": described, "notes": list(map(_plain, notes))}


def _assumptions(findings: Findings) -> list[str]:
    network = findings.result.network
    failures = (
        "Links fail independently. A real earthquake damages neighbours together, which makes "
        "large losses likelier than they are here."
        if network.shaking is None
        else "The shaking varies from one simulated earthquake to the next, so neighbours tend to "
        "fail together. All plans are compared on the same earthquakes."
    )
    vertices = "Vertices and sources never fail."
    if (own := network.vertex_failure) is not None and own.any():
        vertices = "A vertex that fails is isolated, and passes nothing on."
    factor = f"multiplies a link's failure probability by {findings.factor:g}"
    plans: list[Plan[Any] | None] = [findings.hardening, findings.siting, findings.valves]
    lines = [
        failures,
        vertices,
        network.valves is not None and "A failure shuts off its whole segment, up to the valves.",
        "A vertex is a junction or an end. Its isolation is its probability of being cut off from "
        "every source.",
        "The network gives no demand, so loss and gain count vertices."
        if network.demand is None
        else "The expected isolated demand is each vertex's demand times its isolation, added up.",
        f"Hardening {factor if findings.factor else 'makes a link certain to survive'}. A better "
        "choice of links may exist. The plans are alternatives, and their gains do not add.",
        any(findings.is_coarser(plan) for plan in plans if plan)
        and "The map after a plan shows only the changes that its sample saw.",
        "Each table says whether its values are exact or sampled. An instance is one simulated "
        "outcome of what fails, and the seed repeats the sample.",
    ]
    shown_above = provenance_lines(network)
    notes = [note for note in (*network.notes, *findings.result.notes) if note not in shown_above]
    made = f"Made by relative-isolation {__version__}."
    return [
        *(line for line in lines if isinstance(line, str)),
        *(f"{_plain(x)}." for x in notes),
        made,
    ]
