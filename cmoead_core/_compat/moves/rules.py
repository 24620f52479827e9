"""The rules that plug into MOEA/D."""

HOMES = {
    "algorithms.decomposition.cmoead_adaptive": ("algorithms.decomposition.epsilon",),
    "algorithms.decomposition.cmoead_pbi": ("algorithms.decomposition.moead_cdp",),
    "algorithms.decomposition.moead_iepsilon": ("algorithms.decomposition.epsilon",),
    "algorithms.decomposition.ramos": ("_compat.ramos",),
}
