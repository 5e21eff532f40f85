"""Each vertex's probability of being cut off from every source when links fail at random.

Names load on first use, so that `pori --help` need not wait for numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pori_shared import __version__ as __version__
from pori_shared.errors import ClusterError, InputError, LimitError, PoriError

if TYPE_CHECKING:
    from pori.io.formats.instances import read_instances, write_instances
    from pori.io.reading import read_network
    from pori.planning.cuts import Cut, Explanation, why, why_all
    from pori.planning.findings import assess
    from pori.solving.comparison import compare
    from pori.solving.methods import isolation
    from pori.solving.options import METHODS
    from pori.views.pages.report import write_report
    from pori.views.plots.result import plot
    from pori.views.result_files import write_result
    from pori_shared.network import Network
    from pori_shared.results import Result

    from . import flow, hazard, planning

__all__ = [
    "METHODS",
    "ClusterError",
    "Cut",
    "Explanation",
    "InputError",
    "LimitError",
    "Network",
    "PoriError",
    "Result",
    "assess",
    "compare",
    "flow",
    "hazard",
    "isolation",
    "planning",
    "plot",
    "read_instances",
    "read_network",
    "why",
    "why_all",
    "write_instances",
    "write_report",
    "write_result",
]

_HOMES = {
    **dict.fromkeys(("Cut", "Explanation", "why", "why_all"), "pori.planning.cuts"),
    "METHODS": "pori.solving.options",
    "Network": "pori_shared.network",
    "Result": "pori_shared.results",
    "assess": "pori.planning.findings",
    "compare": "pori.solving.comparison",
    "isolation": "pori.solving.methods",
    "plot": "pori.views.plots.result",
    "read_instances": "pori.io.formats.instances",
    "read_network": "pori.io.reading",
    "write_instances": "pori.io.formats.instances",
    "write_report": "pori.views.pages.report",
    "write_result": "pori.views.result_files",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(import_module(_HOMES[name]), name)
        if name in __all__:
            return import_module(f"pori.{name}")
        raise AttributeError(f"module 'pori' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
