"""What released copies of khan2023.ipynb call, and today's makes in its cells."""

from collections.abc import Callable
from functools import partial

from cmoead_core import Array, Outputs

from .published import TAP
from .rule import EVERYONE, GENERATIONS, VIOLATIONS, draw_penalties, population_figure

Threshold = Callable[[str, Array, Array, int], Array]


def penalty_picture(outputs: Outputs, nft: Threshold) -> None:
    factors = {
        t: {name: (VIOLATIONS / nft(name, VIOLATIONS, EVERYONE, t)) ** 2 for name in TAP} for t in GENERATIONS
    }
    outputs.figure("method-penalty", "What an infeasible solution pays", partial(draw_penalties, factors))


def populations(
    outputs: Outputs, problem: str = "CTP2", generations: tuple[int, ...] = (0, 2, 6, 14, 60)
) -> None:
    sheet = partial(population_figure, outputs.results, problem, ["TAP3", "TAP5"], generations)
    outputs.figure("method-populations", f"The population on {problem}", sheet)
