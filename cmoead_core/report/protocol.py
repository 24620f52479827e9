"""How each variant was run and scored, and what a table must say where its variants were not treated alike."""

import math
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from cmoead_core._support.fingerprint import digest
from cmoead_core.algorithms.catalogue import OF_OPERATORS, OPERATORS
from cmoead_core.core.algorithm import count_of
from cmoead_core.core.weight_file import GivenWeights
from cmoead_core.report.results import Metric, Results
from cmoead_core.report.scores import Sample
from cmoead_core.study.cells import Cell

ARCHIVE, POPULATION = "an archive", "the last population"
ALIKE = "To score all alike, set archive to false (last populations) or to true (archives)."
SETTINGS_DIFFER = "Settings differ, among the variants that use them:"
SHARES = ("neighbours", "replacements", "limit")  # a count, or below 1 a share of the population


def scored_on(cell: Cell) -> str:
    """Return the set whose feasible non-dominated points are a run's front."""
    shows_its_archive = cell.variant.source == "default"  # in place of a population
    return ARCHIVE if cell.archive is True or shows_its_archive else POPULATION


def variation(operator: object) -> str:
    """Return what tables call an operator: SBX, DE, or the name of the user's function."""
    name = str(operator)
    return name.upper() if name in OPERATORS else name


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


def _used_settings(cell: Cell) -> dict[str, Any]:
    """Return the settings that can change a cell's runs, with a share of the population as its count."""
    if cell.variant.source == "default":  # its `repair` and `crossover` are not the others'
        return {f"default.{name}": value for name, value in cell.settings.items()}
    settings = dict(cell.settings)
    if operator := settings.pop("operator", None):
        unused = OF_OPERATORS - OPERATORS.get(str(operator), set())
        settings = {name: value for name, value in settings.items() if name not in unused}
    rounding = math.floor if "limit" in settings else math.ceil  # Ramos's algorithms round down
    for name in settings.keys() & SHARES:
        if isinstance(settings[name], float) and 0 < settings[name] < 1:
            settings[name] = count_of(name, settings[name], cell.population, rounding)
    return settings


def stated(value: Any) -> str:
    """Write a setting's value for a table."""
    if isinstance(value, GivenWeights):  # two files, or two arrays, may have one name
        return f"{PurePath(value.origin).name} ({digest(value.rows)[:4]})"
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(getattr(value, "__name__", value)) or '""'


def _settings(results: Results) -> dict[str, dict[str, dict[str, str]]]:
    """Return the value of each setting in use, by problem and variant."""
    found: dict[str, dict[str, dict[str, str]]] = {}
    for cell, variant in results.names.items():
        for name, value in _used_settings(cell).items():
            found.setdefault(name, {}).setdefault(cell.problem.label, {})[variant] = stated(value)
    return found


def _by_value(results: Results, by_problem: dict[str, dict[str, str]]) -> dict[str, list[str]]:
    """Group the variants that use a setting by its value, if two differ on a problem. The largest comes last."""
    differing = [values for values in by_problem.values() if len(set(values.values())) > 1]
    groups: dict[str, list[str]] = {}
    for variant in results.variants if differing else ():
        own = [values[variant] for values in differing if variant in values]
        own = own or [values[variant] for values in by_problem.values() if variant in values]
        if own:
            groups.setdefault(" or ".join(dict.fromkeys(own)), []).append(variant)
    return dict(sorted(groups.items(), key=lambda group: len(group[1])))


def settings_note(results: Results) -> str:
    """Name each setting that two variants use with different values on one problem."""
    # Settings that split the variants alike share a sentence.
    splits: dict[tuple[tuple[str, ...], ...], dict[str, list[str]]] = {}
    for name, by_problem in _settings(results).items():
        if groups := _by_value(results, by_problem):
            splits.setdefault(tuple(map(tuple, groups.values())), {})[name] = list(groups)
    sentences = []
    for split, settings in splits.items():
        clauses = []
        for k, variants in enumerate(split):
            named = k == 0 or len(settings) > 1
            values = ", ".join(f"{name}={own[k]}" if named else own[k] for name, own in settings.items())
            is_rest = k == len(split) - 1 and len(variants) > 2
            clauses.append(f"{values} for {'the others' if is_rest else ', '.join(variants)}")
        sentences.append("; ".join(clauses))
    return f"{SETTINGS_DIFFER} {'. '.join(sentences)}." if sentences else ""


def protocol_note(results: Results, metric: Metric = "hv") -> str:
    """Say how the variants on one problem differ in scoring, budget, operator or settings, if they do.

    A metric that is not taken from the run's front, such as `igd_archive`, is scored alike for all.
    """
    indicator = results.indicator(metric)
    sentences = []
    of_front = indicator.name in ("hv", "igd", "feasible") or (indicator.function and indicator.of == "front")
    if of_front and (scoring := scoring_note(results)):
        sentences += [scoring, ALIKE]
    return " ".join(filter(None, [*sentences, running_note(results)]))


def running_note(results: Results) -> str:
    """Say how the variants on one problem differ in budget, operator or settings, if they do."""
    sentences = []
    facts: dict[str, Callable[[Sample], str]] = {
        "Evaluations differ": lambda sample: _budget(sample, "evaluations"),
        "Populations differ": lambda sample: _budget(sample, "population"),
        "Operators differ": lambda sample: variation(sample.operator),
    }
    for lead, fact in facts.items():
        if groups := _differences(results, fact):
            sentences.append(f"{lead}: {_listed(results, groups)}.")
    if settings := settings_note(results):
        sentences.append(settings)
    if foreign := dict.fromkeys(name for cell, name in results.names.items() if cell.variant.imported):
        sentences.append(f"Run by another program, at a budget not checked here: {', '.join(foreign)}.")
    return " ".join([*sentences, *_how_files_were_read(results)])


def _how_files_were_read(results: Results) -> list[str]:
    """Say for each of the other programs what was left out of its files, or assumed."""
    remarks: dict[str, dict[str, None]] = {}
    for cell, name in results.names.items():
        if cell.variant.imported:
            for remark in cell.variant.source.remarks(cell.problem.names, cell.problem.load(), cell.runs):
                remarks.setdefault(name, {})[remark.text] = None
    alike: dict[str, list[str]] = {}
    for name, texts in remarks.items():
        alike.setdefault(" ".join(texts), []).append(name)
    return [f"In the files of {', '.join(names)}: {text}" for text, names in alike.items()]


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
