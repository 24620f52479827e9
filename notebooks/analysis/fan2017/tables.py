"""The audit's versions of the paper's two tables, and its rankings."""

import pandas as pd

from cmoead_core import Outputs, Results
from cmoead_core.report import statistics
from cmoead_core.report.markup import Table
from cmoead_core.report.protocol import distance_note
from cmoead_core.report.sections import section
from cmoead_core.report.tables import frame_table, score_table

from .claims import SCORED_ALIKE, UNEQUALLY_SCORED
from .published import EIGHT, PAPER_NAMES, TABLES, judge_table, our_means

FILE_NUMBERS = {"sbx": 1, "de": 2}
HEADINGS = {"sd": "std", "statistic": "", "points": "Total Points"}


def _igd_table(some: Results, operator: str, judged: pd.DataFrame) -> Table:
    """Lay the runs out as the paper does. Points are a sum over all problems, so a selection gets none."""
    points = some.published("fan2017-points", operator=operator) if some.whole else False
    return score_table(
        some.renamed(PAPER_NAMES), "igd", beside=judged, strict=True, points=points, names=HEADINGS
    )


@section
def as_described(results: Results, outputs: Outputs) -> None:
    """Make both tables from the runs with no fitted setting."""
    for operator, number in TABLES.items():
        some = results.interpretation("as described", operator=operator)
        outputs.table(
            f"table-{FILE_NUMBERS[operator]}-as-described",
            f"IGD with {operator.upper()} as described, beside Table {number}",
            _igd_table(some, operator, judge_table(some, operator)),
        )


@section
def scored_alike(results: Results, outputs: Outputs) -> None:
    """Give the points and mean ranks under each way of scoring, and save the full tables as described."""
    points, ranks = {}, {}
    for operator in TABLES:
        for name, (interpretation, metric, _) in (UNEQUALLY_SCORED | SCORED_ALIKE).items():
            some = results.interpretation(interpretation, operator=operator)
            if len(some.variants) < len(EIGHT):
                continue
            row = operator.upper(), name
            points[row] = statistics.points(our_means(results, interpretation, operator, metric), "igd")
            ranks[row] = statistics.friedman(some, metric).mean_ranks[list(EIGHT)]
            if interpretation == "as described" and name in SCORED_ALIKE:
                outputs.table(
                    f"table-{FILE_NUMBERS[operator]}-fair-{metric.removeprefix('igd_')}",
                    f"IGD with {operator.upper()} {name}",
                    score_table(some, metric, strict=True, points=True),
                    show=False,
                )
    if not points:
        return

    def by_scoring(rows: dict[tuple[str, str], pd.Series], note: str, digits: str) -> Table:
        frame = pd.DataFrame(rows).T.rename_axis(["Operator", "Our runs"])
        return frame_table(frame, results, f"{note} {distance_note(results, 'igd')}", digits)

    note = "The paper's measure: on how many problems each has the best mean IGD. A tie shares its point."
    outputs.table("table-points", "Points under each way of scoring", by_scoring(points, note, ".3g"))
    note = "The mean place among the eight by IGD; smaller is better."
    outputs.table("table-mean-ranks", "Mean ranks under each way of scoring", by_scoring(ranks, note, ".2f"))


@section
def ranking(results: Results, outputs: Outputs) -> None:
    """Rank each algorithm with each operator, as described and on an archive."""
    title = "IGD as described, all on an archive"
    outputs.ranking("archive", title, results.interpretation("as described"), "igd_archive")
