"""Any spec's states as text, split into named parts and lined up with the frontier's vertices."""

from collections.abc import Sequence
from typing import Any

from pizdd import PathSpec, Spec

ShownState = dict[str, list[str] | str]
"""For each part, a cell for each frontier vertex, or else one text."""


def shown_states(spec: Spec[Any], states: Sequence[tuple[int, Any]]) -> list[ShownState]:
    """Each (level, state). A part goes by vertex if it is always as long as the frontier."""
    widths = [len(spec.frontier.steps[level].before) for level, _ in states]
    names = [name for name, _ in spec.legend] or _guessed_names([state for _, state in states])
    split = [_parts(state, names) for _, state in states]
    misfits = {
        name
        for parts, width in zip(split, widths, strict=True)
        for name, part in parts.items()
        if not _has_length(part, width)
    }
    no_edge = "comp" if PathSpec.legend[1] in spec.legend else None
    return [
        {
            name: _text(part)
            if name in misfits
            else ["-" if name == no_edge and not cell else _text(cell) for cell in part]
            for name, part in parts.items()
        }
        for parts in split
    ]


def _guessed_names(states: list[Any]) -> list[str]:
    """Without a legend: a named tuple's fields, or the positions of a tuple of fixed length."""
    root = states[0]
    if hasattr(root, "_fields"):
        return list(root._fields)
    if isinstance(root, tuple) and root[1:] and all(_has_length(x, len(root)) for x in states):
        return [f"state[{k}]" for k in range(len(root))]
    return ["state"]


def _parts(state: Any, names: list[str]) -> dict[str, Any]:
    if len(names) == 1:
        return {names[0]: state[0] if getattr(state, "_fields", None) == (*names,) else state}
    if _has_length(state, len(names)):
        return dict(zip(names, state, strict=True))
    return {"state": state}


def _has_length(part: object, length: int) -> bool:
    return isinstance(part, tuple) and len(part) == length


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, frozenset):
        return f"{{{', '.join(sorted(map(_text, value)))}}}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_text, value))})"
    return str(value) or "-"
