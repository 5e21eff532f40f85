"""The libraries of the `gis` extra, which may not be installed."""

from importlib import import_module
from typing import Any

from pori_shared.errors import InputError


def gis_library(module: str, purpose: str) -> Any:
    """The module, or an error that gives the command to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}; install it with "
            "pip install 'relative-isolation[gis]'"
        ) from None
