"""Pickles that outlive a release.

A stored object is its class, under its public name, and a dict of plain values with a `version`.
Releases 0.1.0 and 0.2.0 stored no version, and named private modules. `tests/released` holds
samples of both.
"""

import sys
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any, TypeVar

from pori_shared.errors import InputError

_Class = TypeVar("_Class", bound=type)

State = dict[str, Any]
VERSION = 1


def public_in(package: str) -> Callable[[_Class], _Class]:
    """Have pickles name a class by the package that exports it, so that its module can move."""

    def rename(cls: _Class) -> _Class:
        cls.__module__ = package
        return cls

    return rename


def versioned(fields: Mapping[str, Any]) -> State:
    return {"version": VERSION, **fields}


def version_of(state: Mapping[str, Any], what: str) -> int:
    """0 for what 0.1.0 or 0.2.0 stored. What a later release stored is refused."""
    version: int = state.get("version", 0)
    if version > VERSION:
        raise InputError(
            f"this {what} was pickled in version {version}, and this release reads up to version "
            f"{VERSION}; upgrade relative-isolation"
        )
    return version


def keep_importable(former_module: str, **classes: type) -> None:
    """Let old pickles find these classes in a module that is gone.

    Call this from a package above that module: Python imports it first, and then looks here.
    """
    module = sys.modules[former_module] = ModuleType(former_module)
    vars(module).update(classes)
