"""All compiling, and the only package that imports numba or llvmlite. Start with `jit`."""
