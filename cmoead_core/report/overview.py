"""Tables with one row for each variant: what it is, and how it did on one problem."""

from collections.abc import Iterable

import numpy as np

from cmoead_core.core.weights import GivenWeights
from cmoead_core.problems.catalogue import refuse_several
from cmoead_core.report import statistics
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.protocol import (
    ALIKE,
    Span,
    fault_note,
    measured_span,
    protocol_note,
    scored_on,
    scoring_note,
    span_text,
    stated,
    variation,
)
from cmoead_core.report.results import NoRunsError, Results, as_results
from cmoead_core.report.tables import note, reference, score_entry

UNKNOWN = "unknown"


def _either(values: Iterable[object]) -> str:
    return " or ".join(dict.fromkeys(map(str, values)))


def _short(value: object) -> object:
    return stated(value) if isinstance(value, GivenWeights) else value  # not all its rows, nor its full path


def _sizes(spans: Iterable[Span]) -> str:
    """List the sizes, or give their range if they vary from seed to seed."""
    spans = sorted(spans)
    if any(least < most for least, most in spans):
        return span_text(spans)
    return _either(span_text([span]) for span in spans)


def _protocol(results: Results, variant: str) -> list[str]:
    samples = [sample for sample, name in results.samples.items() if name == variant]
    cells = [sample.cell for sample in samples if sample.cell]
    population = _sizes(measured_span(results, sample, "population") for sample in samples)
    runs = _sizes((cell.runs, cell.runs) for cell in cells)
    if cells[0].variant.imported:
        return ["Another program's results", population, UNKNOWN, runs, UNKNOWN, "the points given", ""]
    algorithm = cells[0].variant.load()
    changed = [
        f"{key}={_either(_short(cell.settings[key]) for cell in cells)}"
        for key, setting in algorithm.settings.items()
        if key != "operator" and any(cell.settings[key] != setting.default for cell in cells)
    ]
    return [
        algorithm.summary,
        population,
        _sizes(measured_span(results, sample, "evaluations") for sample in samples),
        runs,
        _either(variation(cell.settings.get("operator", "")) or "its own" for cell in cells),
        _either(map(scored_on, cells)),
        ", ".join(changed),
    ]


def variant_table(results: Results) -> Table:
    """Tabulate the protocol: each variant's budget, its operator, what is scored, and its changed settings.

    Parameters
    ----------
    results : Results
        The runs.
    """
    results = as_results(results)
    if results and not results.names:
        raise NoRunsError("a DataFrame of scores does not say how its runs were made")
    rows = [[name, *_protocol(results, name)] for name in results.variants]
    header = ["Variant", "What it is", "Population", "Evaluations", "Runs", "Operator", "Scored on"]
    text = note(
        results,
        "Only feasible non-dominated points are scored.",
        scoring_note(results) and f"An archive keeps good points that a population loses. {ALIKE}",
        fault_note(results),
    )
    return Table([*header, "Changed settings"], rows, text, prose=True)


def summary_table(results: Results, problem: str) -> Table:
    """Tabulate each variant's feasible runs, front size, HV and IGD on one problem.

    Parameters
    ----------
    results : Results
        The runs.
    problem : str
        Its name.
    """
    results = as_results(results).only(problems=problem)
    if not results:
        return Table([], [])
    if len(results.problems) > 1:
        refuse_several(problem, results.problems)
    problem = results.problems[0]
    rows: list[list[Entry | str]] = []
    for variant in results.variants:
        found = results.values("feasible", problem, variant)
        rows.append([variant, f"{np.count_nonzero(found)} of {len(found)}", f"{found.mean():.0f}"])
    for metric in map(results.indicator, ("hv", "igd")):
        means = results.summary(metric, statistics.mean)
        is_best = (statistics.ranks(means, metric) == 1) & means.notna()
        for row, variant in zip(rows, results.variants, strict=True):
            values = results.values(metric, problem, variant)
            mean = score_entry(values, metric, counted=False)
            row.append(mean._replace(place=int(is_best.loc[problem, variant])))
            row.append(score_entry(values, metric, "sd", like=statistics.mean(values), counted=False).text)
    text = note(
        results,
        "Larger HV and smaller IGD are better; the best means are bold.",
        reference(results, "hv"),
        protocol_note(results, "igd"),
    )
    return Table(
        ["Variant", "Feasible runs", "Front size", "HV mean", "HV SD", "IGD mean", "IGD SD"], rows, text
    )
