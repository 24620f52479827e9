"""Tables that rank variants, and test whether they differ."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cmoead_core.errors import InputError, check_choice
from cmoead_core.report import statistics, tables
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.names import several
from cmoead_core.report.protocol import distance_note, measured_note, protocol_note
from cmoead_core.report.results import Metric, Results, as_results, opened
from cmoead_core.report.statistics import Level
from cmoead_core.report.tables import BESIDE, HEADINGS, NONE, bracketed, note
from cmoead_core.study.indicators import Indicator

FAILED = "A run with no feasible point ranks last."
FEW = "With so few runs the test can hardly show any difference."
TALLY = "+/-/="
EACH = "the variant named under Against"
Numbers = Mapping[tuple[str, str], Mapping[str, float]]  # an average and a spread, by problem and variant


def rank_points(results: Results | pd.DataFrame, metric: Metric) -> pd.DataFrame:
    """Sum each variant's ranks in best, mean and SD over the problems.

    Parameters
    ----------
    results, metric
        As in `comparison_table`.
    """
    results, metric = opened(results, metric)
    best, means, sds = (tables.printed(results, metric, name) for name in ("best", "mean", "sd"))
    return statistics.rank_points(best, means, sds, metric)


def rank_points_table(
    points: pd.DataFrame,
    results: Results | pd.DataFrame,
    *,
    beside: pd.DataFrame | None = None,
    metric: Metric | None = None,
) -> Table:
    """Tabulate sums of ranks.

    Parameters
    ----------
    points : DataFrame
        A row for each sum and a column for each variant, as from `rank_points`.
    results : Results or DataFrame
        The runs, for the variants' names and for what the note must say.
    beside : DataFrame, optional
        The published sums, with a row for each `algorithm`.
    metric : str or Indicator, optional
        Give it with sums that you computed. The published ones are then left out unless yours are `rank_points`.
    """
    results = as_results(results)
    points = points.rename(columns=results.shown)
    paper = pd.DataFrame() if beside is None else beside.set_index("algorithm").rename(index=results.shown)
    edited = ""
    if metric and len(paper) and not tables.same(points, rank_points(results, metric).reindex_like(points)):
        edited, paper = tables.edited_note("these are not the paper's sums of ranks", True), pd.DataFrame()
    rows: list[list[Entry | str]] = []
    for name, row in points.iterrows():
        rows.append([HEADINGS.get(str(name), str(name))])
        for variant, place in row.rank(method="dense").items():
            theirs = bracketed(paper.loc[variant, name]) if variant in paper.index and name in paper else ""
            rows[-1].append(Entry(str(row[variant]), int(place) if place < 3 else 0, beside=theirs))
    by = f" by {results.indicator(metric).label}" if metric and results else ""
    text = f"Sums of ranks{by} over the problems; ties share the lowest rank, and the smallest total wins."
    data = points.T.join(paper.drop(columns="table", errors="ignore").add_prefix("published_"))
    data = data.rename_axis("algorithm").reset_index()
    text = note(
        results,
        text,
        len(paper) and BESIDE,
        metric and distance_note(results, metric),
        measured_note(results, metric or "hv"),
    )
    return Table(["Ranks of", *points.columns], rows if points.size else [], text, data, edited=edited)


def _tally(signs: Any) -> str:
    return "/".join(map(str, statistics.tally(signs)))


def _with_theirs(entry: Entry, row: Any, sign: str) -> Entry:
    """Put the published mean, SD and sign beside ours, as far as there are any."""
    if row is None:
        return entry._replace(beside=bracketed(sign) if sign else "")
    words = [row["mean"] or NONE, f"({row['sd']})" if row.get("sd") else "", sign]
    return tables.with_published(entry, " ".join(filter(None, words)), row.get("verdict", ""))


def _average_entry(results: Results, metric: Indicator, pair: tuple[str, str], numbers: Numbers) -> str:
    """Write an average with its spread, and how many runs have a score unless all have."""
    average, spread = numbers[pair].values()
    values = results.values(metric, *pair)
    found = len(statistics.scored(values))
    text = tables.number(average, metric)
    if found > 1:
        text += f" ({spread:{metric.format if metric.format.endswith('f') else '.1e'}})"
    return f"{text} {found}/{len(values)}" if found < len(values) else text


def _block(
    results: Results,
    metric: Indicator,
    numbers: Numbers,
    tests: pd.DataFrame,
    subject: str,
    columns: Sequence[str],
    signs: Mapping[Any, str],
    means: Mapping[Any, pd.Series],
    bold: bool,
    effect_size: bool,
) -> tuple[list[list[Entry | str]], list[dict[str, Any]]]:
    """Lay out the tests against one variant. Return the table's rows, the last with the counts, and the CSV file's."""
    mark = " {0.sign} {0.a12:.2f}" if effect_size else " {0.sign}"
    ours = {(test.problem, test.algorithm): mark.format(test) for test in tests.itertuples()}
    rows: list[list[Entry | str]] = []
    for problem in results.problems:
        present = [name for name in columns if (problem, name) in numbers]
        shown = [tables.rounded(next(iter(numbers[problem, name].values())), metric) for name in present]
        best = statistics.statistic("best", np.array(shown), metric)
        cells = {}
        for name, value in zip(present, shown, strict=True):
            text = _average_entry(results, metric, (problem, name), numbers)
            entry = Entry(text, int(bold and value == best), ours.get((problem, name), ""))
            sign = signs.get((problem, name, subject), "")
            cells[name] = _with_theirs(entry, means.get((problem, name)), sign)
        rows.append([problem, *(cells.get(name, "") for name in columns)])
    if len(columns) == 1:  # nothing was tested
        return rows, []
    rows.append([TALLY])
    for name in columns:
        theirs = [signs[key] for key in product(results.problems, [name], [subject]) if key in signs]
        tally = "" if name == subject else _tally(tests.sign[tests.algorithm == name])
        rows[-1].append(Entry(tally, beside=bracketed(_tally(theirs)) if theirs else ""))

    records = tests.to_dict("records")
    for record in records:
        problem, name = record["problem"], record["algorithm"]
        values = results.values(metric, problem, name)
        record |= numbers[problem, name]
        record |= {"feasible_runs": len(statistics.scored(values)), "runs": len(values)}
        record |= {f"against_{key}": value for key, value in numbers[problem, subject].items()}
        if signs:
            record["published_sign"] = signs.get((problem, name, subject))
    return rows, records


def _tested(
    results: Results, metric: Indicator, statistic: str, subjects: list[str], level: Level
) -> tuple[Numbers, pd.DataFrame]:
    """Compute each variant's average and spread, and test the others against each subject."""
    average = statistics.average_for(metric, statistic)
    numbers = {
        pair: {name: statistics.SUMMARIES[name](values) for name in (average, statistics.SPREADS[average])}
        for pair, values in tables.samples_of(results, metric).items()
    }
    others = [name for name in results.variants if name not in subjects] or subjects
    tests = [
        statistics.pairwise(
            results, metric, [(name, subject) for name in others if name != subject], **level._asdict()
        )
        for subject in subjects
    ]
    return numbers, pd.concat(tests, ignore_index=True)


def _retested(
    results: Results, metric: Indicator, tests: pd.DataFrame, level: Level, **options: Any
) -> pd.DataFrame:
    """Apply `compare_samples` to these tests' pairs. By default a correction covers one problem and `against`."""
    pairs = [
        [results.values(metric, t.problem, name) for name in (t.algorithm, t.against)]
        for t in tests.itertuples()
    ]
    options.setdefault("groups", [f"{t.problem} {t.against}" for t in tests.itertuples()])
    return statistics.compare_samples(pairs, metric, **options, **level._asdict())


def _blocks(
    results: Results,
    metric: Indicator,
    numbers: Numbers,
    tests: pd.DataFrame,
    subjects: list[str],
    beside: pd.DataFrame | None,
    means: pd.DataFrame | None,
    whom: str,
    level: Level,
    effect_size: bool = False,
    bold: bool = True,
    test: str = "",
) -> Table:
    """Stack a block for each subject. `whom` is what the note calls the subject."""
    average, spread = next(iter(numbers.values()))
    paper = tables.published_rows(results, beside, "problem", "algorithm", "against")
    signs = {key: row["sign"] for key, row in paper.items()}
    paper = tables.published_rows(results, means, "problem", "algorithm")
    paper = {pair: row for pair, row in paper.items() if pair in results}
    others = [name for name in results.variants if name not in subjects]
    rows: list[list[Entry | str]] = []
    data = []
    for subject in subjects:
        columns = [*others, subject] if others else subjects
        own = tests[tests.against == subject]
        block, records = _block(
            results, metric, numbers, own, subject, columns, signs, paper, bold, effect_size
        )
        rows += [[subject, *row] for row in block]
        data += records

    samples = tables.samples_of(results, metric).values()
    counts = sorted(map(len, samples)) or [0]
    test = test or statistics.name_of_test(metric, samples)
    signs_note = [
        f"By {test} at {level.percent}, {level.corrected('within each problem')}, the column is better than (+),",
        f"worse than (-) or not distinguishable from (=) {whom}.",
        effect_size and "After the sign is A12, the chance that a run of the column is the better.",
        not _retested(results, metric, tests, level).testable.all() and FEW,
    ]
    text = note(
        results,
        f"{average.capitalize()} ({HEADINGS.get(spread, spread)}) of {_runs(counts[0], counts[-1])}.",
        f"{tables.direction(metric)}, and the best {average} is bold."
        if bold
        else f"The metric is {metric.label}.",
        *(signs_note if len(results.variants) > 1 else ()),
        tables.reference(results, metric),
        any(np.isnan(values).any() for values in samples)
        and "n/N counts the runs that have a score, which needs a feasible point. The others rank last "
        f"in the test, so a sign can go against the {average}s.",
        tables.marks_note(pd.DataFrame(paper.values())) or (signs and "Published signs are in [brackets]."),
        results and protocol_note(results, metric),
    )
    header = [*others, subjects[0] if len(subjects) == 1 else "Its own score"] if others else subjects
    return Table(["Against", "Problem", *header], rows, text, pd.DataFrame(data), labels=2)


def _runs(fewest: int, most: int) -> str:
    if fewest < most:
        return f"{fewest} to {most} runs"
    return "one run" if most == 1 else f"{most} runs"


def _against(results: Results | pd.DataFrame, metric: Metric, against: str | None) -> list[str]:
    """Return the one variant that the others are tested against, or none if it was not run."""
    having, metric = opened(results, metric)
    subjects = having.variants[:1] if against is None else as_results(results).only(variants=against).variants
    if set(subjects) - set(having.variants):
        raise InputError(f"{metric} is not known for {against}; test against another variant")
    if len(subjects) > 1:
        raise InputError("against names one variant; wilcoxon_table tests against several")
    return subjects


def comparison_table(
    results: Results | pd.DataFrame,
    metric: Metric,
    against: str | None = None,
    statistic: str = "mean",
    *,
    beside: pd.DataFrame | None = None,
    means: pd.DataFrame | None = None,
    alpha: float | None = None,
    correction: str | None = None,
    effect_size: bool = False,
) -> Table:
    """Make a journal's usual table: each variant's scores, with +, - or = against one of them, and the totals.

    Parameters
    ----------
    results : Results or DataFrame
        The runs, or their scores.
    metric : str or Indicator
        The score.
    against : str, optional
        The variant that the others are tested against, in the last column. By default the first.
    statistic : {"mean", "median"}
        Mean (SD), or median (interquartile range).
    beside : DataFrame, optional
        Published signs, with the columns `problem`, `algorithm`, `against` and `sign`.
    means : DataFrame, optional
        Rows from `compare_with_published`, whose means are shown beside ours.
    alpha : float, optional
        The level of the tests. By default the study's `alpha`, or else 0.05.
    correction : {"none", "holm"}, optional
        For the number of tests on each problem. By default the study's `correction`, or else none.
    effect_size : bool
        Whether A12 follows each sign.

    Examples
    --------
    >>> scores = pd.DataFrame({"problem": "P", "algorithm": list("aaaaabbbbb"), "igd": range(10)})
    >>> for line in comparison_table(scores, "igd", "a", "median").markdown().splitlines()[2:4]:
    ...     print(line)
    | P | 7.000e+00 (2.0e+00) - | **2.000e+00 (2.0e+00)** |
    | +/-/= | 0/1/0 |  |
    """
    everyone = as_results(results)
    results, metric = opened(everyone, metric)
    if not (subjects := _against(everyone, metric, against)):
        return Table([], [])
    level = Level.of(results.plan.params, alpha, correction)
    numbers, tests = _tested(results, metric, statistic, subjects, level)
    table = _blocks(results, metric, numbers, tests, subjects, beside, means, subjects[0], level, effect_size)
    rows = [row[1:] for row in table.rows]  # without the column Against
    data = None if table.to_frame().empty else table.data
    return Table(table.header[1:], rows, table.note, data, totals=int(len(results.variants) > 1))


def wilcoxon_table(
    results: Results | pd.DataFrame,
    metric: Metric,
    subjects: str | Sequence[str] | None = None,
    *,
    beside: pd.DataFrame | None = None,
    means: pd.DataFrame | None = None,
    statistic: str = "mean",
    alpha: float | None = None,
    correction: str | None = None,
    effect_size: bool = False,
) -> Table:
    """Stack a `comparison_table` for each of several variants.

    Parameters
    ----------
    subjects : str or list of str, optional
        Each has a block, in which the rest are tested against it. By default all are tested against all.
    results, metric, beside, means, statistic, alpha, correction, effect_size
        As in `comparison_table`.
    """
    results, metric = opened(results, metric)
    subjects = results.only(variants=subjects or None).variants
    if not subjects:
        return Table([], [])
    level = Level.of(results.plan.params, alpha, correction)
    numbers, tests = _tested(results, metric, statistic, subjects, level)
    return _blocks(results, metric, numbers, tests, subjects, beside, means, EACH, level, effect_size)


def signed_rank_table(
    results: Results | pd.DataFrame,
    metric: Metric,
    against: str | None = None,
    statistic: str = "mean",
    *,
    alpha: float | None = None,
    correction: str | None = None,
) -> Table:
    """Test each variant against one over the problems, by Wilcoxon's signed-rank test of their averages.

    Parameters
    ----------
    results : Results or DataFrame
        The runs, or their scores. One row for each problem and algorithm will do, such as a published mean.
        Leave out the row of one that is not known, since NaN counts as a failure.
    metric, against, statistic, alpha, correction
        As in `comparison_table`. The correction is for the number of variants.
    """
    everyone = as_results(results)
    results, metric = opened(everyone, metric)
    if not (subjects := _against(everyone, metric, against)) or len(results.variants) < 2:
        return Table([], [])
    subject, level = subjects[0], Level.of(results.plan.params, alpha, correction)
    statistic = statistics.average_for(metric, statistic)
    averages = results.summary(metric, statistics.SUMMARIES[statistic])
    records = []
    for name in averages.columns.drop(subject):
        shared = [one for one in results.problems if (one, name) in results and (one, subject) in results]
        ours, theirs = averages.loc[shared, [name, subject]].to_numpy().T
        records.append({"algorithm": name, "against": subject} | statistics.signed_rank(ours, theirs, metric))
    tests = pd.DataFrame(records)
    tests["p_holm"] = statistics.holm(tests.p.to_numpy())
    p = tests.p_holm if level.correction == "holm" else tests.p
    tests["sign"] = np.select([p >= level.alpha, tests.r_plus > tests.r_minus], ["=", "+"], "-")
    least = 2 * 0.5 ** (tests.better + tests.worse) * (len(tests) if level.correction == "holm" else 1)
    untestable = ", ".join(tests.algorithm[(least >= level.alpha) & (tests.sign == "=")])
    rows: list[list[Entry | str]] = [
        [
            test.algorithm,
            *(f"{number:g}" for number in test.loc["better":"r_minus"]),
            f"{p[k]:.2g} {test.sign}",
        ]
        for k, test in tests.iterrows()
    ]
    text = note(
        results,
        f"On how many problems the row's {statistic} {metric.label} is better than that of {subject}, worse or equal.",
        "R+ and R- sum the ranks of those differences, so a problem with larger scores weighs more.",
        f"By Wilcoxon's signed-rank test at {level.percent},",
        f"{level.corrected('over the rows')}, the row is better (+), worse (-) or not distinguishable (=).",
        untestable and f"With so few problems that differ, it can hardly show a difference for {untestable}.",
        any(np.isnan(values).any() for values in tables.samples_of(results, metric).values())
        and "A run with no score, as with no feasible point, is left out. No score at all is the largest loss.",
        tables.reference(results, metric),
        protocol_note(results, metric),
    )
    return Table(["Variant", "Better", "Worse", "Equal", "R+", "R-", "p"], rows, text, tests)


def format_tests(
    numbers: pd.DataFrame,
    tests: pd.DataFrame,
    results: Results | pd.DataFrame,
    metric: Metric,
    subjects: str | Sequence[str] | None = None,
    *,
    alpha: float = statistics.ALPHA,
    correction: str = "none",
    beside: pd.DataFrame | None = None,
    means: pd.DataFrame | None = None,
) -> Table:
    """Format rank-sum tests that you made, as `wilcoxon_table` does. The CSV file also gets Holm's correction.

    Published values stand only beside the usual statistics and signs. Otherwise the table's `edited` says why not.

    Parameters
    ----------
    numbers : DataFrame
        A row for each problem and algorithm, and two columns: an average and a spread, such as "mean" and "sd".
    tests : DataFrame
        A row for each test, with its `problem`, `algorithm`, `against`, `p`, effect size `a12` and `sign`.
    results, metric
        What they were computed from.
    alpha, correction
        How you tested, for the note. They do not come from the study, whose keys cannot change your signs.
    subjects, beside, means
        As in `wilcoxon_table`.

    Examples
    --------
    >>> scores = pd.DataFrame({"problem": "P", "algorithm": list("aabb"), "hv": [1, 3, 4, 8]})
    >>> numbers = scores.groupby(["problem", "algorithm"]).hv.agg(mean="mean", sd="std")
    >>> test = {"problem": "P", "algorithm": "b", "against": "a", "p": 0.25, "a12": 1, "sign": "="}
    >>> print(format_tests(numbers, pd.DataFrame([test]), scores, "hv", "a").markdown().splitlines()[2])
    | a | P | **6.0000 (2.8e+00)** = | 2.0000 (1.4e+00) |
    """
    results, metric = opened(results, metric)
    subjects = results.only(variants=subjects or None).variants
    if not subjects:
        return Table([], [])
    ours = tables.by_pair(numbers, results)
    if len(numbers.columns) != 2:
        raise InputError(f"the numbers must be an average and a spread, not {', '.join(numbers.columns)}")
    if lacking := {"problem", "algorithm", "against", "p", "a12", "sign"} - set(tests.columns):
        raise InputError(f"the tests need a column {min(lacking)!r}")

    shown = partial(tables.shown_name, results)
    p_holm = tests.groupby(["problem", "against"]).p.transform(lambda p: statistics.holm(p.to_numpy()))
    tests = tests.assign(
        problem=tests.problem.map(results.shown),
        algorithm=tests.algorithm.map(shown),
        against=tests.against.map(shown),
        sign_holm=tests.sign.where(p_holm < alpha, "="),
    )
    tests.insert(list(tests.columns).index("p") + 1, "p_holm", p_holm)
    tests = tests.loc[
        [(t.problem, t.algorithm) in ours and (t.problem, t.against) in ours for t in tests.itertuples()]
    ]

    paper = tables.published_rows(results, means, "problem", "algorithm")
    paper = {pair: row for pair, row in paper.items() if pair in ours}
    edits = tables.edited_statistics(results, metric, ours, paper)
    level = Level.of(results.plan.params, alpha, correction)
    usual = partial(_retested, results, metric, tests, level)
    is_exact = list(tests.sign) == list(usual().sign)
    is_usual = is_exact or list(tests.sign) == list(usual(exact=False).sign)
    published = bool(paper) or (beside is not None and not beside.empty)
    reasons = [
        *edits.values(),
        not is_usual and f"the signs are not those of the rank-sum test on {metric.label}",
        published and alpha != statistics.ALPHA and f"the tests are not at {statistics.ALPHA:.0%}",
        published and level.correction != "none" and "the tests are corrected",
        published and list(numbers.columns) != ["mean", "sd"] and 'the numbers are not "mean" and "sd"',
    ]
    if edited := tables.edited_note(next((reason for reason in reasons if reason), ""), published):
        beside, paper = None, {}
    beside = tables.rows_shown(results, beside, ours, "problem", "algorithm")
    means = tables.rows_shown(results, means, paper, "problem", "algorithm")

    bold = numbers.columns[0] in statistics.SPREADS.keys() - edits.keys()
    test = "Wilcoxon's rank-sum test" if is_usual else "the edited test"
    table = _blocks(
        results,
        metric,
        ours,
        tests,
        subjects,
        beside,
        means,
        EACH,
        level,
        bold=bold,
        test="" if is_exact else test,
    )
    return replace(table, judged=means, edited=edited)


def friedman_table(
    results: Results | pd.DataFrame, metrics: Metric | Sequence[Metric], statistic: str = "mean"
) -> Table:
    """Tabulate each variant's mean rank in each metric, with Friedman's test.

    Parameters
    ----------
    results, statistic
        As in `friedman`.
    metrics : str, Indicator or list of them
        A column for each.
    """
    results = as_results(results)
    if not results:
        return Table([], [])
    statistic = check_choice(statistic, statistics.SPREADS, "statistic")
    indicators = [results.indicator(metric) for metric in several(metrics)]
    if not indicators:
        raise InputError("name at least one metric")
    rankings = []
    rows: list[list[Entry | str]] = [[variant] for variant in results.variants]
    data = []
    for indicator in indicators:
        ranking = statistics.friedman(results, indicator, statistic)
        rankings.append(ranking)
        for row, variant in zip(rows, results.variants, strict=True):
            rank = ranking.mean_ranks.get(variant, math.nan)
            row.append(Entry(tables.formatted(rank, ".2f"), int(rank == ranking.mean_ranks.min())))
            data.append({"metric": indicator.name, "algorithm": variant, "mean_rank": rank, "p": ranking.p})
    count = rankings[0].problems
    tested = any(not math.isnan(ranking.p) for ranking in rankings)
    if tested:
        rows.append(["Friedman's p", *(tables.formatted(one.p, ".2g") for one in rankings)])
    text = note(
        results,
        f"Mean rank over {count} problem{'' if count == 1 else 's'} that every variant ran; 1 is best.",
        f"On each, the variants are ranked by their share of failed runs, and then by their {statistic}.",
        tested and "A small p says that not all variants are alike.",
        distance_note(results, *indicators),
        max((protocol_note(results, one, scaling=False) for one in indicators), key=len),
    )
    header = ["Variant", *(indicator.label for indicator in indicators)]
    return Table(header, rows, text, pd.DataFrame(data), totals=int(tested))


def ranking_table(
    results: Results | pd.DataFrame,
    metric: Metric,
    statistic: str = "mean",
    *,
    alpha: float | None = None,
    correction: str | None = None,
) -> Table:
    """Tabulate mean ranks, with each variant's record and effect size against all the others.

    Parameters
    ----------
    results, metric, statistic
        As in `friedman`.
    alpha, correction
        As in `comparison_table`, but the correction is Holm's unless the call or the study says otherwise.
    """
    results, metric = opened(results, metric)
    if not results:
        return Table([], [])
    ranking = statistics.friedman(results, metric, statistic)
    level = Level.of(results.plan.params, alpha, correction, usual="holm")
    tests = statistics.pairwise(results, metric, alpha=level.alpha, correction="none")
    sign = "sign_holm" if level.correction == "holm" else "sign"
    rows = []
    for name, rank in ranking.mean_ranks.items():
        first, second = tests[tests.algorithm == name], tests[tests.against == name]
        record = statistics.tally([*first[sign], *second[sign].replace({"+": "-", "-": "+"})])
        effect = statistics.mean(np.array([*first.a12, *(1 - second.a12)]))
        rows.append([str(name), f"{rank:.2f}", *map(str, record), tables.formatted(effect, ".2f")])
    text = note(
        results,
        not math.isnan(ranking.p)
        and f"Friedman's test over {ranking.problems} problems gives p = {ranking.p:.2g}.",
        f"Wins, losses and ties count tests of {metric.label} against each other variant on each problem,",
        f"{level.corrected('within the problem')} at {level.percent}.",
        "A12 is the mean chance that one of its runs beats a rival's.",
        not _retested(results, metric, tests, level, groups=list(tests.problem)).testable.all() and FEW,
        FAILED,
        tables.reference(results, metric),
        protocol_note(results, metric),
        "The CSV file holds every test.",
    )
    return Table(["Variant", "Mean rank", "Wins", "Losses", "Ties", "A12"], rows, text, tests)
