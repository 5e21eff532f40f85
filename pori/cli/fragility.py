"""The options that describe an earthquake. `pori.hazard` gives them their meaning."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pori.cli.console import note
from pori.cli.groups import Text, text_option

if TYPE_CHECKING:
    from pori.hazard import Earthquake
    from pori_shared.network import Network

File = Path | None
Number = float | None
_VALUE = "X|COLUMN"


@dataclasses.dataclass(frozen=True)
class FragilityOptions:
    fragility: Annotated[Text, text_option("MODEL", "lognormal, hazus or ala.")] = None
    median: Annotated[Text, text_option(_VALUE, "lognormal: in the shaking's unit.")] = None
    beta: Annotated[Text, text_option(_VALUE, "lognormal: the dispersion.")] = None
    measure: Annotated[Text, text_option("NAME", "lognormal: PGA (default), PGV, SA(1.0).")] = None
    ductile: Annotated[Text, text_option("yes|COLUMN", "hazus: which pipes are ductile.")] = None
    k1: Annotated[Text, text_option(_VALUE, "ala: the pipe factor; 1 by default.")] = None
    pgd: Annotated[Text, text_option(_VALUE, "hazus, ala: ground deformation.")] = None
    pgd_unit: Annotated[Text, text_option("UNIT", "in (default), ft, mm, cm or m.")] = None
    liquefaction: Annotated[Text, text_option("P|COLUMN", "The chance of --pgd; 1 by default.")] = (
        None
    )
    classes: Annotated[
        Text, text_option("NAME|COLUMN", "Hazus classes, such as HWB5 or PST2,PPP1.", "--class")
    ] = None
    damage_state: Annotated[
        Text, text_option("NAME", "Failure: slight, moderate, extensive (default), complete.")
    ] = None
    pga: Annotated[Text, text_option(_VALUE, "Peak ground acceleration; in g for --class.")] = None
    pgv: Annotated[Text, text_option(_VALUE, "Peak ground velocity, for pipes.")] = None
    pgv_unit: Annotated[Text, text_option("UNIT", "cm/s (default), m/s, mm/s, in/s, ft/s.")] = None
    sa: Annotated[Text, text_option(_VALUE, "Spectral acceleration at 1 s in g, for bridges.")] = (
        None
    )
    shakemap: Annotated[File, text_option("FILE", "A ShakeMap's grid.xml, zipped or not.")] = None
    uncertainty: Annotated[File, text_option("FILE", "The ShakeMap's uncertainty.xml.")] = None
    magnitude: Annotated[Number, text_option("M", "A scenario's moment magnitude.")] = None
    epicentre: Annotated[Text, text_option("LON:LAT", "The scenario's epicentre.")] = None
    vs30: Annotated[Text, text_option(_VALUE, "The ground, in m/s; 760 (rock) by default.")] = None
    mechanism: Annotated[
        Text, text_option("NAME", "strike-slip (default), reverse, normal or unknown.")
    ] = None
    fields: Annotated[File, text_option("FILE", "OpenQuake's ground-motion fields.")] = None
    sites: Annotated[File, text_option("FILE", "The sites of --fields.")] = None
    tau: Annotated[Number, text_option("X", "Scatter of ln shaking between events.")] = None
    phi: Annotated[Number, text_option("X", "Scatter of ln shaking within an event.")] = None
    correlation_range: Annotated[
        Number, text_option("KM", "Of --phi; by default 8.5 for PGA and 25.7 for PGV.")
    ] = None

    @property
    def given(self) -> dict[str, Any]:
        """The earthquake options that were given."""
        values = {f.name: getattr(self, f.name) for f in dataclasses.fields(FragilityOptions)}
        return {name: value for name, value in values.items() if value is not None}

    def earthquake(self) -> "Earthquake":
        from pori.hazard import Earthquake

        return Earthquake(**self.given)

    def check(self) -> None:
        """Call this before the network is read, so that a wrong option costs no work."""
        if self.given:
            self.earthquake().check()

    def applied(self, network: "Network") -> "Network":
        """Shake the network, and print the notes that this adds."""
        from pori.hazard import shake

        shaken = shake(network, **self.given)
        note(*shaken.notes[len(network.notes) :])
        return shaken
