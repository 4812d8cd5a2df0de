"""A device as the compiler, the transpiler and the noise model all see it."""
