"""What `study.ipynb` makes of any params file. Each part of the study is reported by itself.

Every function here takes the `results` and `outputs` of `open_study`, and files its tables or figures.
"""

from collections.abc import Iterator
from functools import partial

from cmoead_core.errors import normalise_name
from cmoead_core.report import curves, diagrams, fronts, overview, rankings, tables
from cmoead_core.report.outputs import Outputs
from cmoead_core.report.results import Results
from cmoead_core.study.indicators import BUILT_IN, Indicator

METRICS = ("hv", "igd")  # unless the params file lists its own
PROBLEMS_A_PAGE = 4


def _parts(results: Results) -> Iterator[tuple[Results, str, str]]:
    """Yield each part, with what its files' names and its titles end in."""
    parts = results.plan.params.parts
    for name in results.parts:
        if name in parts:  # a sweep has its own table and figure
            yield results.only(name), *((f"-{name}", f" ({name})") if len(parts) > 1 else ("", ""))


def _metrics(results: Results) -> list[Indicator]:
    return [results.indicator(metric) for metric in results.plan.params.metrics or METRICS]


def _against(part: Results) -> str | None:
    """Return the variant that the params file names under `against`, if this part has it."""
    wanted = normalise_name(part.plan.params.against)
    for kind in ("name", "label", "algorithm"):
        for cell, name in part.names.items():
            if normalise_name(getattr(cell.variant, kind)) == wanted:
                return name
    return None


def _title(metric: Indicator) -> str:
    return metric.label[0].upper() + metric.label[1:] if metric.name in BUILT_IN else metric.label


def variants(results: Results, outputs: Outputs) -> None:
    """File the protocol: how each variant was run and scored."""
    for part, suffix, where in _parts(results):
        outputs.table(f"table-0-variants{suffix}", f"The variants{where}", overview.variant_table(part))


def comparison(results: Results, outputs: Outputs) -> None:
    """File a table for each metric, in which every variant is tested against one."""
    statistic = results.plan.params.statistic
    for part, suffix, where in _parts(results):
        for metric in _metrics(part):
            table = rankings.comparison_table(part, metric, _against(part.having(metric)), statistic)
            outputs.table(f"table-comparison-{metric}{suffix}", f"{_title(metric)}{where}", table)


def ranks(results: Results, outputs: Outputs) -> None:
    """File Friedman's mean ranks in every metric, and for the first their diagram and the signed-rank tests."""
    statistic = results.plan.params.statistic
    for part, suffix, where in _parts(results):
        if len(part.variants) > 1:
            first, *_ = metrics = _metrics(part)
            table = rankings.friedman_table(part, metrics, statistic)
            outputs.table(f"table-friedman{suffix}", f"Mean ranks{where}", table)
            sheet = partial(diagrams.critical_difference, part, first.name, statistic)
            outputs.figure(f"figure-friedman{suffix}", f"Critical difference diagram{where}", sheet)
            if len(part.problems) > 1:
                table = rankings.signed_rank_table(part, first, _against(part.having(first)), statistic)
                outputs.table(
                    f"table-signed-rank{suffix}", f"Signed-rank tests of {first.label}{where}", table
                )


def pictures(results: Results, outputs: Outputs) -> None:
    """File the median run's fronts, by the first metric that scores a front, and the curves with their bands."""
    for part, suffix, where in _parts(results):
        metric = next((one.name for one in _metrics(part) if one.of == "front"), "hv")
        shown = ["feasible_share", *METRICS, *(one.name for one in _metrics(part) if one.name == "igd_plus")]
        starts = range(0, len(part.problems), PROBLEMS_A_PAGE)
        for number, start in enumerate(starts, 1):
            some = part.only(problems=part.problems[start : start + PROBLEMS_A_PAGE])
            page = f"{suffix}-{number}" if len(starts) > 1 else suffix
            sheet = partial(fronts.front_figure, some, "median", metric)
            outputs.figure(f"figure-1-fronts{page}", f"Fronts{where}", sheet)
            sheet = partial(curves.curve_figure, some, shown, band=True)
            outputs.figure(f"figure-2-curves{page}", f"Progress{where}", sheet)


def scores(results: Results, outputs: Outputs, show: bool = True) -> None:
    """File the best, mean and SD of HV and IGD with their ranks, and the sums of HV's ranks."""
    for part, suffix, where in _parts(results):
        for k, metric in enumerate(METRICS, 1):
            table = tables.score_table(part, metric, ["best", "mean", "sd"], ranked=True, points=True)
            title = f"Best, mean and SD of {metric.upper()}{where}"
            outputs.table(f"table-{k}-{metric}{suffix}", title, table, show=show)
        table = rankings.rank_points_table(rankings.rank_points(part, "hv"), part)
        outputs.table(f"table-3-rank-points{suffix}", f"Rank points by HV{where}", table, show=show)


def tests(results: Results, outputs: Outputs, show: bool = True) -> None:
    """File the tests of every pair of variants in HV and IGD, and the ranking by HV."""
    for part, suffix, where in _parts(results):
        for k, metric in enumerate(METRICS, 4):
            title, table = f"Rank-sum tests of {metric.upper()}{where}", rankings.wilcoxon_table(part, metric)
            outputs.table(f"table-{k}-wilcoxon-{metric}{suffix}", title, table, show=show)
        outputs.ranking(f"hv{suffix}", f"HV{where}", part, "hv")


def coverage(results: Results, outputs: Outputs, show: bool = True) -> None:
    """File the set coverage of every pair of variants."""
    for part, suffix, where in _parts(results):
        outputs.table(
            f"table-6-coverage{suffix}", f"Set coverage{where}", tables.coverage_table(part), show=show
        )


CHECKED = (variants, comparison, ranks, scores, tests)
