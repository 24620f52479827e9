"""The rivals of Khan 2023 on the CF problems, as PlatEMO 4 runs them. CMOEAD-PBI is with MOEA/D's rules."""

from cmoead_core.algorithms.ansga3 import ANSGA3
from cmoead_core.algorithms.bico import BICO
from cmoead_core.algorithms.caead import CAEAD
from cmoead_core.algorithms.ccmo import CCMO
from cmoead_core.algorithms.cmoea_ms import CMOEA_MS
from cmoead_core.algorithms.top import TOP

ALGORITHMS = [ANSGA3, BICO, CAEAD, CCMO, CMOEA_MS, TOP]
