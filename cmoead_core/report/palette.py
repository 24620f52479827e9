"""One colour and one marker for each algorithm, in every figure.

The colours are Okabe and Ito's and Paul Tol's, made for colour-blind readers. There are more algorithms than
such colours, so those that share one never meet in a paper, and markers and dashes differ as well.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import cycle
from typing import Any

from cmoead_core.report.results import Results

BLUE, ORANGE, GREEN, RED, PINK, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
INDIGO, OLIVE, WINE, TEAL, PURPLE = "#332288", "#999933", "#882255", "#44AA99", "#AA4499"
BROWN, GREY, BLACK = "#7A4A12", "#707070", "#111111"
# Grey is kept for true fronts.
COLOURS = (BLUE, ORANGE, GREEN, RED, PINK, INDIGO, SKY, OLIVE, WINE, TEAL, BROWN, PURPLE, BLACK)
MARKERS = "os^vDPX<>p*"
DASHES = ("-", "--", "-.", ":")
FIXED = {
    "default": (RED, "*"),
    "TDA-static": (BLUE, "o"), "TDA-dynamic": (ORANGE, "s"), "TDA-adaptive": (GREEN, "^"),
    "TAP1": (BLUE, "o"), "TAP2": (ORANGE, "s"), "TAP3": (GREEN, "^"), "TAP4": (RED, "v"), "TAP5": (PINK, "D"),
    "NSGA-II": (WINE, "X"), "IDEA": (SKY, "P"), "MOEAD-CDP": (BLACK, "<"), "MOEAD-SR": (OLIVE, ">"),
    "ATM": (ORANGE, "p"), "SP": (PINK, "h"), "CMOEAD-adaptive": (GREEN, "d"), "MOEAD-IEpsilon": (BLUE, "H"),
    "ANSGA-III": (WINE, "p"), "BiCo": (SKY, "h"), "CMOEAD-PBI": (PURPLE, "d"), "CAEAD": (OLIVE, "H"),
    "CCMO": (INDIGO, "P"), "CMOEA-MS": (TEAL, "X"), "ToP": (BROWN, ">"),
    "Ramos": (BLUE, "o"), "Ramos-adapt": (ORANGE, "s"), "Ramos-thres": (GREEN, "^"),
    "PPS": (TEAL, "d"), "IMTCMO": (BROWN, "s"), "NSGA-II-TAP": (SKY, "X"),
}  # fmt: skip


def _spare(taken: dict[str, tuple[str, str]]) -> Iterator[tuple[str, str]]:
    colours, markers = ({look[k] for look in taken.values()} for k in (0, 1))
    free_colours = [colour for colour in COLOURS if colour not in colours]
    free_markers = [marker for marker in MARKERS if marker not in markers]
    return zip(cycle(free_colours or COLOURS), cycle(free_markers or MARKERS))


def styles(results: Results) -> dict[str, dict[str, Any]]:
    """Return each variant's `color`, `marker` and `linestyle`, as keywords for matplotlib's `plot`.

    An algorithm looks the same in every figure of a study, whatever it is called there. Where a figure has
    several variants of one algorithm, the unlabelled one keeps its look, or else the first, and the others
    take free colours. So does a variant from `with_variant`.

    Parameters
    ----------
    results : Results
        The runs that the figure shows.
    """
    fixed = {name: FIXED[name] for name in results.algorithms if name in FIXED}
    spare = _spare(fixed)
    usual = {name: fixed.get(name) or next(spare) for name in results.algorithms}  # of the whole study
    variants = {name: sample for sample, name in results.samples.items()}
    algorithms = {variant.label: variant.algorithm for variant in variants.values()}
    looks: dict[str, tuple[str, str]] = {}
    for label in sorted(algorithms, key=lambda label: label != algorithms[label]):
        if algorithms[label] in usual and not any(algorithms[other] == algorithms[label] for other in looks):
            looks[label] = usual[algorithms[label]]
    spare = _spare(usual if len(usual) + len(algorithms) - len(looks) <= len(COLOURS) else looks)
    found, uses = {}, Counter[str]()
    for name, variant in variants.items():
        colour, marker = looks[variant.label] = looks.get(variant.label) or next(spare)
        found[name] = {"color": colour, "marker": marker, "linestyle": DASHES[uses[colour] % len(DASHES)]}
        uses[colour] += 1
    return found
