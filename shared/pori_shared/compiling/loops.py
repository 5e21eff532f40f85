"""Import these from `jit`."""

from pori_shared.compiling.jit import at, compiled, helper, loop_for, worth_compiling

__all__ = ["at", "compiled", "helper", "loop_for", "worth_compiling"]
