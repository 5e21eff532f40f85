"""What a pickle holds of an earthquake: plain values, in which a word stands for each class.

Release 0.2.0 pickled the classes themselves, by module and name. So they must stay importable as
they were (`tests/released` checks that), and a new field needs a default.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from pori.hazard.curves import Bounded, Lognormal, Points, Poisson
from pori.hazard.measures import Measure
from pori.hazard.motions import Exposed, JointScatter, Listed, Scattered
from pori.hazard.scenario import ScenarioSource
from pori.hazard.sources import FieldsSource, PlainSource, ShakeMapSource
from pori.hazard.vecchia import Vecchia
from pori.io.shaking.openquake import Fields, Ground
from pori.io.shaking.rupture import Rupture
from pori.io.shaking.shakemap import Grid
from pori_shared.pickling import State, version_of, versioned

_CLASSES: dict[str, Any] = {
    "lognormal": Lognormal,
    "poisson": Poisson,
    "points": Points,
    "bounded": Bounded,
    "measure": Measure,
    "joint scatter": JointScatter,
    "exposed": Exposed,
    "listed": Listed,
    "scattered": Scattered,
    "vecchia": Vecchia,
    "plain source": PlainSource,
    "shakemap source": ShakeMapSource,
    "scenario source": ScenarioSource,
    "fields source": FieldsSource,
    "grid": Grid,
    "fields": Fields,
    "ground": Ground,
    "rupture": Rupture,
}
_WORDS = {cls: word for word, cls in _CLASSES.items()}


class Stored:
    """For a frozen dataclass whose fields hold those classes."""

    def __getstate__(self) -> State:
        return versioned(_fields_of(self))

    def __setstate__(self, state: State) -> None:
        if version_of(state, "earthquake"):
            state = {name: _restored(x) for name, x in state.items() if name != "version"}
        vars(self).update(state)


def _fields_of(holder: Any) -> State:
    known = vars(holder)  # what 0.2.0 stored lacks the later fields
    return {x.name: _flat(known[x.name]) for x in fields(holder) if x.name in known}


def _flat(value: object) -> object:
    """Every container becomes a pair of a word and its content."""
    if type(value) in _WORDS:
        return _WORDS[type(value)], _fields_of(value)
    if isinstance(value, Mapping):
        return "mapping", [(_flat(key), _flat(x)) for key, x in value.items()]
    return ("tuple", list(map(_flat, value))) if isinstance(value, tuple) else value


def _restored(value: object) -> object:
    if not isinstance(value, tuple):
        return value
    word, content = value
    if word == "tuple":
        return tuple(map(_restored, content))
    if word == "mapping":
        return {_restored(key): _restored(x) for key, x in content}
    return _CLASSES[word](**{name: _restored(x) for name, x in content.items()})
