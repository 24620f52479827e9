"""Moves among the kernels, the core's parts, the dominance algorithms and the default solver."""

DEFAULT, DOMINANCE = "algorithms.default", "algorithms.dominance"
HOMES = {
    "_support.by_reference": ("_support.jit",),
    "_support.compile_cache": ("_support.jit",),
    "_support.warn": ("errors",),
    "kernels.constrained_sort": ("kernels.pareto", "kernels.sorting"),
    "kernels.density": ("kernels.fitness",),
    "kernels.niching": (f"{DOMINANCE}.ansga3",),
    "kernels.roots": ("kernels.variation",),
    "core.brood": ("kernels.brood",),
    "core.variation": ("kernels.variation",),
    "kernels.sorting": ("kernels.pareto",),
    "kernels.strength": ("kernels.fitness",),
    "core.mating": ("core.variation",),
    f"{DOMINANCE}.relative": ("kernels.geometry", "core.generational"),
    f"{DEFAULT}.effort": (f"{DEFAULT}.solver",),
    f"{DEFAULT}.front": (f"{DEFAULT}.trials",),
    f"{DEFAULT}.moves": (f"{DEFAULT}.team",),
    f"{DEFAULT}.rbf": (f"{DEFAULT}.surrogate", f"{DEFAULT}.trials", f"{DEFAULT}.modelling"),
    f"{DEFAULT}.repair": (f"{DEFAULT}.domain",),
}
RENAMED = {
    "kernels.neighbours": {"next_ring": "next_nearest"},
    f"{DEFAULT}.repair": {"MARGIN": "NEWTON_MARGIN"},
    f"{DEFAULT}.team": {
        "Record": "Yields",
        "Standard": "Acceptance",
        "new_record": "new_yields",
        "shortfall": "achievement",
    },
}
