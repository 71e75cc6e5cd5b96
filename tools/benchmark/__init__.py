"""The benchmark. Each part is a module whose `measure` yields (label, figure) pairs."""
