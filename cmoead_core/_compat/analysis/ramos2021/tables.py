"""What released copies of ramos2021.ipynb call, and today's makes in its cells."""

from functools import partial

import pandas as pd

from cmoead_core import Outputs, Results
from cmoead_core.report import tables
from cmoead_core.report.replication.claims import sample_tests
from cmoead_core.report.sections import section
from cmoead_core.report.statistics import mean

from .names import CODED, NSGA2, RAMOS
from .scores import METRICS, feasible, reference_note, samples, shown, titled
from .tables import BY_CASE, format_against

by_case = partial(tables.score_table, **BY_CASE)


@section
def against_nsga2(results: Results, outputs: Outputs) -> None:
    runs, rows = shown(results), []
    for word, metric in METRICS.items():
        pairs = samples(runs, runs, NSGA2, metric)
        for test in sample_tests(pairs, metric).itertuples():
            rows.append(
                (test.problem, word, *map(mean, pairs[test.problem]), test.p_holm, test.a12, test.sign)
            )
    tests = pd.DataFrame(rows, columns=["problem", "metric", "ramos", "nsga2", "p_holm", "a12", "sign"])
    title = titled(results, "The report's rule against NSGA-II")
    outputs.table("table-against-nsga2", title, format_against(tests, runs))


@section
def hypervolume(results: Results, outputs: Outputs) -> None:
    if runs := shown(results):
        title = "Hypervolume (HV) of the last population"
        outputs.table(
            "table-hv", titled(results, title), by_case(runs, "hv_pooled"), note=reference_note(runs)
        )


@section
def spacing(results: Results, outputs: Outputs) -> None:
    if runs := shown(results):
        outputs.table(
            "table-spacing", titled(results, "Spacing of the last population"), by_case(runs, "spacing")
        )


@section
def coverage(results: Results, outputs: Outputs) -> None:
    runs = shown(results)
    if len(runs.variants) > 1:
        table = tables.coverage_table(runs, of=feasible)
        outputs.table("table-coverage", titled(results, "Set coverage of the last populations"), table)


@section
def archive_hypervolume(results: Results, outputs: Outputs) -> None:
    if runs := shown(results).only(variants=[RAMOS, *CODED]):
        table = by_case(runs, "hv_pooled_archive")
        outputs.table(
            "table-archive-hv",
            titled(results, "Hypervolume (HV) of the archive"),
            table,
            note=reference_note(runs),
        )


@section
def archive_coverage(results: Results, outputs: Outputs) -> None:
    runs = shown(results).only(variants=[RAMOS, *CODED])
    if len(runs.variants) > 1:
        table = tables.coverage_table(runs, of=partial(feasible, held="archive"))
        outputs.table("table-archive-coverage", titled(results, "Set coverage of the archives"), table)
