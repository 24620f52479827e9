"""Moves among the kernels, the core's parts, the dominance algorithms and the default solver."""

HOMES = {
    "_support.by_reference": ("_support.jit",),
    "_support.compile_cache": ("_support.jit",),
    "_support.warn": ("errors",),
}
