"""One slip that is visible in the paper, and three hypotheses about its numbers."""

import numpy as np

from cmoead_core import Outputs, Results, get_problem, metrics
from cmoead_core.report.replication.claims import problem_list
from cmoead_core.report.sections import section

from .audit import AFTER, BEFORE, CONTROL, DIVIDING, DIVIDING_TRIES, FITS, OTHER_PROBLEMS, altered_counts
from .published import LOPSIDED, WINNER, judge_tables, published_means, reproduced


@section
def errors(results: Results, outputs: Outputs) -> None:
    """File those that the paper alone shows and, given all the runs, those that rest on ours."""
    _wrong_credit(results, outputs)
    _larger_archive(results, outputs)
    if results.whole and results.plan.comparable:
        _weaker_rivals(results, outputs)
        _altered_problems(results, outputs)


def _wrong_credit(results: Results, outputs: Outputs) -> None:
    best = published_means(results, "sbx").idxmin(axis=1)
    outputs.add_erratum(
        "One sentence credits ATM with CTP5 and OSY, against Table I.",
        f"The table's best mean is {best['CTP5']}'s on CTP5 and {best['OSY']}'s on OSY. "
        "The points follow the table, so no conclusion changes.",
        "print",
    )


def _even_igd(problem: str, size: int) -> float:
    """Return the IGD of points spread evenly over the true front. One is its first, which on CTP7 is isolated."""
    front = get_problem(problem).pareto_front()
    middles = np.linspace(1, len(front), 2 * size - 1)[1::2].astype(int)
    return metrics.igd(front[[0, *middles]], ref=front)


def _larger_archive(results: Results, outputs: Outputs) -> None:
    theirs = published_means(results, "sbx")
    evidence = [
        f"On {name}, Table I gives it {theirs.loc[name, WINNER]:.3g}; 200 even points of our true front give "
        f"{_even_igd(name, 200):.3g}, and its best rival has {theirs.loc[name].drop(WINNER).min():.3g}."
        for name in ("SRN", "CTP7")
    ]
    outputs.add_erratum(
        f"{WINNER} may have been scored on an archive of over 200 points, and its rivals on their last population.",
        f"{' '.join(evidence)} The paper does not say which points it scored, and we lack its reference sets.",
        "hypothesis",
    )


def _weaker_rivals(results: Results, outputs: Outputs) -> None:
    described, fitted = (judge_tables(results, name, LOPSIDED) for name in ("as described", "fitted"))
    differing = described[described.verdict == "differs"]
    outputs.add_erratum(
        "ATM, NSGA-II and SP may have been weaker than our versions as described.",
        f"As described, these three reproduce {reproduced(described)} published means, and ours are the better in "
        f"{(differing.direction == 'better').sum()} of the {len(differing)} that differ. With a tournament that "
        f"favours one end of the front they reproduce {reproduced(fitted)}. That rule is the best of over "
        f"{FITS['ties'].tried} tries, and the authors' later code has the usual one.",
        "hypothesis",
    )


def _altered_problems(results: Results, outputs: Outputs) -> None:
    if not results.interpretation(DIVIDING):  # the params file of an earlier release
        return
    counts = altered_counts(results)

    def change(algorithm: str, problems: str) -> str:
        row = counts.loc[algorithm, problems]
        return f"from {row[BEFORE]} to {row[AFTER]}"

    outputs.add_erratum(
        f"{WINNER} may have divided by the weights, and solved other versions of "
        f"{problem_list(OTHER_PROBLEMS.values())} than its rivals.",
        f"With these changes, on fresh seeds, the means that we reproduce go {change(WINNER, 'all')}, and on CF "
        f"{change(WINNER, 'CF')}. On the altered problems, those of {CONTROL} go {change(CONTROL, 'altered')}. "
        f"All changes but CTP5's are in the authors' later code. We chose them among {DIVIDING_TRIES} "
        "combinations, with the tables in view. Some harm the algorithm and some help it, so they look accidental.",
        "hypothesis",
    )
