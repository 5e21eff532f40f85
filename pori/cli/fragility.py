"""The options that turn shaking into failure probabilities."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated

from pori.cli.console import note
from pori.cli.groups import Text, text_option
from pori_shared.errors import InputError

if TYPE_CHECKING:
    from pori_shared.arrays import Floats
    from pori_shared.network import Network


@dataclass(frozen=True)
class FragilityOptions:
    fragility: Annotated[Text, text_option("MODEL", "lognormal, hazus or ala.")] = None
    pga: Annotated[Text, text_option("X|COLUMN", "lognormal: the intensity.")] = None
    median: Annotated[Text, text_option("X|COLUMN", "lognormal: in the unit of --pga.")] = None
    beta: Annotated[Text, text_option("X|COLUMN", "lognormal: the dispersion.")] = None
    pgv: Annotated[Text, text_option("X|COLUMN", "hazus, ala: peak ground velocity.")] = None
    pgv_unit: Annotated[Text, text_option("UNIT", "cm/s (default), m/s, mm/s, in/s, ft/s.")] = None
    ductile: Annotated[Text, text_option("yes|COLUMN", "hazus: which pipes are ductile.")] = None
    k1: Annotated[Text, text_option("X|COLUMN", "ala: the pipe factor; 1 by default.")] = None

    @property
    def intensity(self) -> str:
        """The option that holds the model's intensity."""
        return "pga" if self.fragility == "lognormal" else "pgv"

    def check(self) -> None:
        """Refuse options that are missing, or that belong to another model."""
        if self.fragility not in _MODEL_OPTIONS:
            raise InputError(f"--fragility is lognormal, hazus or ala, not {self.fragility!r}")
        needed, optional = _MODEL_OPTIONS[self.fragility]
        for option in (field.name for field in fields(FragilityOptions)):
            value, flag = getattr(self, option), f"--{option.replace('_', '-')}"
            if value is None and option in needed:
                raise InputError(f"--fragility {self.fragility} needs {flag}")
            if value is not None and option not in ("fragility", *needed, *optional):
                models = [m for m, (a, b) in _MODEL_OPTIONS.items() if m and option in a + b]
                raise InputError(f"{flag} goes with --fragility {' or '.join(models)}")

    def probabilities(self, network: "Network", factor: float = 1.0) -> "Floats":
        """By the model, with its intensity multiplied by the factor."""
        from pori.hazard import fragility
        from pori.io.link_values import link_numbers

        given = getattr(self, self.intensity)
        if self.fragility == "lognormal":
            shaking = factor * link_numbers(network, given, "PGA", positive=False)
            return fragility.lognormal(network, shaking, str(self.median), str(self.beta))
        shaking = factor * fragility.pipe_numbers(network, given, "PGV")
        unit = fragility.unit_of_pgv(network, given, self.pgv_unit)
        if self.fragility == "hazus":
            return fragility.hazus(network, shaking, self.ductile or False, unit)
        return fragility.ala(network, shaking, self.k1 or 1.0, unit)

    def unit(self, network: "Network") -> str:
        from pori.hazard.fragility import unit_of_pgv

        if self.fragility == "lognormal":
            return "the median's unit"
        return unit_of_pgv(network, str(self.pgv), self.pgv_unit)

    def applied(self, network: "Network") -> "Network":
        failure = self.probabilities(network)
        given = ", ".join(f"{k} {x}" for k, x in vars(self).items() if x and k in _PARAMETERS)
        lengths = "" if self.fragility == "lognormal" else f", lengths in {network.length_unit}"
        line = (
            f"{self.fragility} fragility with {given} ({self.intensity} in {self.unit(network)}"
            f"{lengths}): links fail with probability {failure.min(initial=1):.3g} to "
            f"{failure.max(initial=0):.3g}"
        )
        line += "" if network.failure is None else ", in place of the probabilities read"
        note(line)
        return network.with_failure(failure).with_notes(line)


_PARAMETERS = ("pga", "median", "beta", "pgv", "ductile", "k1")
_MODEL_OPTIONS: dict[Text, tuple[tuple[str, ...], tuple[str, ...]]] = {
    None: ((), ()),
    "lognormal": (("pga", "median", "beta"), ()),
    "hazus": (("pgv",), ("pgv_unit", "ductile")),
    "ala": (("pgv",), ("pgv_unit", "k1")),
}
