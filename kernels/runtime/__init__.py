"""How kernels are compiled, kept and called. `jit` is the only way in."""
