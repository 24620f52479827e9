"""How each variant was run and scored, and what a table must say where its variants were not treated alike."""

from collections.abc import Callable

from cmoead_core.report.results import Metric, Results
from cmoead_core.report.scores import Sample
from cmoead_core.study.cells import Cell

ARCHIVE, POPULATION = "an archive", "the last population"
ALIKE = "To score all alike, set archive to false (last populations) or to true (archives)."


def scored_on(cell: Cell) -> str:
    """Return the set whose feasible non-dominated points are a run's front."""
    shows_its_archive = cell.variant.source == "default"  # in place of a population
    return ARCHIVE if cell.archive is True or shows_its_archive else POPULATION


def variation(operator: object) -> str:
    """Return SBX or DE, or nothing for an algorithm that has no `operator` setting."""
    return str(operator).upper()


def _budget(sample: Sample, key: str) -> str:
    """Return the evaluations or the population, which are known only of runs that were made here."""
    return f"{getattr(sample.cell, key):,}" if sample.cell and not sample.cell.variant.imported else ""


def _differences(results: Results, fact: Callable[[Sample], str]) -> dict[str, list[str]]:
    """Group the variants by a fact, on the problems where they differ in it. The largest group comes last."""
    by_problem: dict[str, dict[str, str]] = {}
    for sample, name in results.samples.items():
        if value := fact(sample):
            by_problem.setdefault(sample.problem, {})[name] = value
    groups: dict[str, dict[str, None]] = {}
    for facts in by_problem.values():
        if len(set(facts.values())) > 1:
            for name, value in facts.items():
                groups.setdefault(value, {})[name] = None
    return {value: list(groups[value]) for value in sorted(groups, key=lambda value: len(groups[value]))}


def _listed(results: Results, groups: dict[str, list[str]]) -> str:
    names = {value: ", ".join(group) for value, group in groups.items()}
    *_, largest = groups
    if len(groups[largest]) > 2 and sum(map(len, groups.values())) == len(results.variants):
        names[largest] = "the others"
    return "; ".join(f"{value} for {group}" for value, group in names.items())


def scoring_note(results: Results) -> str:
    """Say so if some variants' fronts are their archives, and others' their last populations."""
    groups = _differences(results, lambda sample: scored_on(sample.cell) if sample.cell else "")
    return f"Scored differently: {_listed(results, groups)}." if groups else ""


def protocol_note(results: Results, metric: Metric = "hv") -> str:
    """Say how the variants on one problem differ in scoring, budget or variation; nothing if they do not.

    A metric that is not taken from the run's front, such as `igd_archive`, is scored alike for all.
    """
    indicator, sentences = results.indicator(metric), []
    of_front = indicator.name in ("hv", "igd", "feasible") or (indicator.function and indicator.of == "front")
    if of_front and (scoring := scoring_note(results)):
        sentences += [scoring, ALIKE]
    facts: dict[str, Callable[[Sample], str]] = {
        "Evaluations differ": lambda sample: _budget(sample, "evaluations"),
        "Populations differ": lambda sample: _budget(sample, "population"),
        "Operators differ": lambda sample: variation(sample.operator),
    }
    for lead, fact in facts.items():
        if groups := _differences(results, fact):
            sentences.append(f"{lead}: {_listed(results, groups)}.")
    if foreign := dict.fromkeys(name for cell, name in results.names.items() if cell.variant.imported):
        sentences.append(f"Run by another program, at a budget not checked here: {', '.join(foreign)}.")
    return " ".join(sentences)


def feasible_runs(results: Results, problem: str, variant: str) -> tuple[int, int]:
    """Count the runs that found a feasible point, and all the runs."""
    sizes = results.values("feasible", problem, variant)
    return int((sizes > 0).sum()), len(sizes)


def failure_note(results: Results) -> str:
    """Say how many runs found a feasible point, wherever not all did."""
    places = []
    for problem in results.problems:
        variants: dict[tuple[int, int], list[str]] = {}
        for variant in results.variants:
            if (problem, variant) in results:
                variants.setdefault(feasible_runs(results, problem, variant), []).append(variant)
        counts = [
            f"{found}/{runs} for {'each variant' if len(variants) == 1 < len(names) else ', '.join(names)}"
            for (found, runs), names in variants.items()
            if found < runs
        ]
        if counts:
            places.append(f"{problem}: {'; '.join(counts)}")
    return (
        f"Not every run found a feasible point. Those that did, on {'. On '.join(places)}." if places else ""
    )
