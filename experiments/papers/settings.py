"""How the cells are measured, and how long each may take."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from experiments.papers.budget import REPEAT_SECONDS
from experiments.papers.cases import SIZES_2022, Variant
from experiments.papers.stopwatch import CLOCK_NAME, Clock
from experiments.results import machine
from pori.solving.options import OPTIONS_OF


class Budgets(NamedTuple):
    """The seconds that one cell may take."""

    compiled: float
    other: float
    """On the engines dd and python, and for intersections at an N that the papers left out."""
    appendix: float
    """For a column of an appendix, by intersection."""

    def of(self, variant: Variant, size: int) -> float:
        past_the_paper = variant.method in ("zdd-paper", "zdd") and size > max(SIZES_2022)
        return self.compiled if variant.engine == "compiled" and not past_the_paper else self.other


DEFAULT_BUDGETS = Budgets(compiled=5.0, other=1.0, appendix=5.0)
FULL_BUDGETS = Budgets(compiled=math.inf, other=10.0, appendix=60.0)


@dataclass(frozen=True)
class Settings:
    seed: int
    repeats: int
    budgets: Budgets
    order: str
    clock: Clock

    def options_for(self, variant: Variant) -> dict[str, Any]:
        options = {"order": self.order, "engine": variant.engine}
        return {name: x for name, x in options.items() if name in OPTIONS_OF[variant.method]}

    def described(self) -> dict[str, str]:
        compiled, other, appendix = (f"{x:g} s" if x < math.inf else "none" for x in self.budgets)
        return machine() | {
            "clock": CLOCK_NAME,
            "edge order": self.order,
            "seed": f"{self.seed} + N for N instances, so that columns are independent",
            "repeats": f"median of {self.repeats} if they fit in {REPEAT_SECONDS:g} s, else 1",
            "budget for a compiled cell": compiled,
            "budget on dd or python, and for zdd-paper and zdd past N = 100,000": other,
            "budget for a column of an appendix": appendix,
            "warm-up": "each method first solves one instance of the network, untimed",
        }
