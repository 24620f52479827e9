"""How each variant was run and scored, and what a table must say where its variants were not treated alike."""

import contextlib
import math
from collections.abc import Callable, Iterable
from itertools import product
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from cmoead_core._support.fingerprint import digest
from cmoead_core._support.lookup import grouped
from cmoead_core.algorithms.catalogue import OPERATORS
from cmoead_core.core.algorithm import count_of
from cmoead_core.core.weights import GivenWeights
from cmoead_core.errors import warn
from cmoead_core.report.results import Metric, Results
from cmoead_core.report.scores import NoRunsError, Sample
from cmoead_core.study.cells import Cell
from cmoead_core.study.expand import ignores
from cmoead_core.study.imported import remarks_on
from cmoead_core.study.indicators import DISTANCES

ARCHIVE, POPULATION = "an archive", "the last population"
ALIKE = "To score all alike, set archive to false (last populations) or to true (archives)."
SETTINGS_DIFFER = "Settings differ, among the variants that use them:"
IDENTICAL = "Some seeds gave identical runs, but tests take all as independent. Distinct runs"
CHANGED = "Runs may depend on earlier ones, since they changed values that outlive a run"
SHARES = ("neighbours", "replacements", "limit")  # a count, or below 1 a share of the population
# Each of these settings means something else in this algorithm than in the others that have its name.
UNRELATED = {"alpha": "IDEA", "mended": "BiCo", "neighbours": "IMTCMO"}
SLIGHT = 0.01  # sizes that differ by no more than this share, and not by the user's choice, count as equal
SCALING = {
    "unscaled": "Distances are unscaled.",
    "scaled": "Distances are scaled by the reference front's range in each objective.",
}
LOPSIDED = 10  # a tenth of the range has a hundredth of the weight in a squared distance
PROBLEMS_NAMED = 6  # in a note; more are only counted
Span = tuple[int, int]  # the least and the most


def scored_on(cell: Cell) -> str:
    """Return the set whose feasible non-dominated points are a run's front."""
    shows_its_archive = cell.variant.source == "default"  # in place of a population
    return ARCHIVE if cell.archive is True or shows_its_archive else POPULATION


def variation(operator: object) -> str:
    """Return what tables call an operator: SBX, DE, or the name of the user's function."""
    name = str(operator)
    return name.upper() if name in OPERATORS else name


def _is_foreign(sample: Sample) -> bool:
    return sample.cell is not None and sample.cell.variant.imported


def _planned(sample: Sample, key: str) -> str:
    """Return the evaluations or the population that were asked for. Only runs that were made here have them."""
    return f"{getattr(sample.cell, key):,}" if sample.cell and not _is_foreign(sample) else ""


def measured_span(results: Results, sample: Sample, key: str) -> Span:
    """Return the evaluations that the runs spent, or the sizes of their last populations. Unknown is (0, 0)."""
    if sample.cell and not sample.measured:  # an earlier release's tables, which went by the params
        return getattr(sample.cell, key), getattr(sample.cell, key)
    if key == "population":
        return (sample.measured.smallest, sample.measured.largest) if sample.measured else (0, 0)
    spent = np.nan_to_num(results._table.read(sample, key), posinf=0)
    return int(spent.min()), int(spent.max())


def span_text(spans: Iterable[Span]) -> str:
    """Write the range that covers these, such as "120 to 2,000"."""
    ends = [end for span in spans for end in span]
    return " to ".join(f"{end:,}" for end in sorted({min(ends), max(ends)}))


def _exceeds(size: int, other: int) -> bool:
    return size - other > SLIGHT * size


def _by_problem(results: Results) -> dict[str, list[Sample]]:
    return grouped((results.shown(sample.problem), sample) for sample in results.samples)


def _largest_last(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """Group pairs of a value and a variant by the value. The largest group comes last."""
    groups = grouped(dict.fromkeys(pairs))
    return dict(sorted(groups.items(), key=lambda group: len(group[1])))


def _differences(results: Results, fact: Callable[[Sample], str]) -> dict[str, list[str]]:
    """Group the variants by a fact, on the problems where they differ in it."""
    by_problem: dict[str, dict[str, str]] = {}
    for sample, name in results.samples.items():
        if value := fact(sample):
            by_problem.setdefault(sample.problem, {})[name] = value
    differing = [facts for facts in by_problem.values() if len(set(facts.values())) > 1]
    return _largest_last((value, name) for facts in differing for name, value in facts.items())


def _listed(results: Results, groups: dict[str, list[str]]) -> str:
    names = {value: ", ".join(group) for value, group in groups.items()}
    *_, largest = groups
    if len(groups[largest]) > 2 and sum(map(len, groups.values())) == len(results.variants):
        names[largest] = "the others"
    return "; ".join(f"{value} for {group}" for value, group in names.items())


def _sentence(results: Results, lead: str, spans: dict[Sample, Span], *, up_to: bool = False) -> str:
    """Give each variant's range over these samples, or only its top. Say on which problems, unless on all."""
    if not spans:
        return ""
    by_variant = grouped((results.samples[sample], span) for sample, span in spans.items())
    groups = _largest_last(
        (f"up to {max(most for _, most in own):,}" if up_to else span_text(own), name)
        for name, own in by_variant.items()
    )
    problems = list(dict.fromkeys(results.shown(sample.problem) for sample in spans))
    named = ", ".join(problems) if len(problems) <= PROBLEMS_NAMED else f"{len(problems)} of the problems"
    where = f" on {named}" if len(problems) < len(results.problems) else ""
    return f"{lead}{where}: {_listed(results, groups)}."


def _size_note(results: Results, lead: str, key: str) -> str:
    """Say where the variants' runs differ in evaluations or in population."""
    if any(sample.cell and not sample.measured for sample in results.samples):  # as earlier releases said it
        groups = _differences(results, lambda sample: _planned(sample, key))
        return f"{lead}: {_listed(results, groups)}." if groups else ""
    differing: dict[Sample, Span] = {}
    for samples in _by_problem(results).values():
        spans = {one: measured_span(results, one, key) for one in samples if not _is_foreign(one)}
        spans = {one: span for one, span in spans.items() if span[1]}
        is_chosen = len({_planned(one, key) for one in spans}) > 1 and len(set(spans.values())) > 1
        if is_chosen or any(_exceeds(max(ends), min(ends)) for ends in zip(*spans.values(), strict=True)):
            differing |= spans
    return _sentence(results, lead, differing)


class _Points(NamedTuple):
    """How many points a sample's runs were scored on."""

    most: int  # of any run
    room: int  # what its population or its archive could hold
    is_larger: bool  # than the population that was asked for
    is_smaller: bool  # its room, than its population


def _points(results: Results, sample: Sample, cell: Cell, members: int) -> _Points:
    most = int(results.sample_values("feasible", sample).max())
    if cell.variant.imported:  # no note gives its population
        return _Points(most, members, True, True)
    room = members
    if scored_on(cell) == ARCHIVE:
        size = cell.settings.get("archive_size")
        room = int(size) if size and cell.variant.load().archive_setting else cell.population
    return _Points(most, max(most, room), most > cell.population, room < members)


def points_note(results: Results) -> str:
    """Say where a variant was scored on more points than another had room for.

    A small front is a result, and no difference in protocol. Nor is a difference in population said twice.
    """
    differing: dict[Sample, Span] = {}
    for samples in _by_problem(results).values():
        points = {
            one: _points(results, one, one.cell, one.measured.largest)
            for one in samples
            if one.cell and one.measured and one.measured.largest
        }
        favoured = {
            one
            for (one, own), other in product(points.items(), points.values())
            if _exceeds(own.most, other.room) and (own.is_larger or other.is_smaller)
        }
        for one, own in points.items() if favoured else ():
            differing[one] = 0, own.most if one in favoured else own.room
    return _sentence(results, "Points scored differ", differing, up_to=True)


def fault_note(results: Results) -> str:
    """Name the variants whose runs are identical or not independent, or whose last evaluations were lost."""
    distinct: dict[Sample, Span] = {}
    unscored: dict[Sample, Span] = {}
    changed: dict[str, dict[str, None]] = {}
    for sample, name in results.samples.items():
        if sample.cell and (measured := sample.measured):
            if measured.changed:
                changed.setdefault(measured.changed, {})[name] = None
            if measured.repeats:
                distinct[sample] = (len(sample.rows) - measured.repeats,) * 2
            if measured.unscored > SLIGHT * sample.cell.evaluations:
                unscored[sample] = (measured.unscored,) * 2
    changes = "; ".join(f"{values} in runs of {', '.join(names)}" for values, names in changed.items())
    sentences = [
        _sentence(results, IDENTICAL, distinct),
        _sentence(results, "Evaluations after the last yield are not scored", unscored, up_to=True),
        changes and f"{CHANGED}: {changes}.",
    ]
    return " ".join(filter(None, sentences))


def scoring_note(results: Results) -> str:
    """Say so if some variants' fronts are their archives, and others' their last populations."""
    groups = _differences(results, lambda sample: scored_on(sample.cell) if sample.cell else "")
    return f"Scored differently: {_listed(results, groups)}." if groups else ""


def _used_settings(cell: Cell) -> dict[str, Any]:
    """Return the settings that can change a cell's runs, with a share of the population as its count."""
    if cell.variant.source == "default":  # its `repair` and `crossover` are not the others'
        return {f"default.{name}": value for name, value in cell.settings.items()}
    settings = {name: value for name, value in cell.settings.items() if not ignores(cell, name)}
    settings.pop("operator", None)  # which has a note of its own
    for name in settings.keys() & SHARES:
        if isinstance(settings[name], float) and 0 < settings[name] < 1:
            settings[name] = _count(cell, name, settings[name])
    return settings


def _count(cell: Cell, name: str, value: float) -> int:
    rounding = math.floor if "limit" in cell.settings else math.ceil  # Ramos's algorithms round down
    return count_of(name, value, cell.population, rounding)


def is_share_or_count(cell: Cell, name: str) -> bool:
    """Say whether a cell's setting is a count, or below 1 a share of the population."""
    return name in SHARES and name in cell.settings and bool(cell.variant.load().settings[name].fits)


def in_one_unit(cell: Cell, name: str, value: Any, others: Iterable[Any]) -> Any:
    """Express a share or a count as a share if all the `others` are shares, and otherwise as a count.

    The value of any other setting stays as it is.
    """
    if not is_share_or_count(cell, name):
        return value
    if max(others) < 1:
        return value if value < 1 else round(value / cell.population, 6)
    return _count(cell, name, value)


def stated(value: Any) -> str:
    """Write a setting's value for a table."""
    if isinstance(value, GivenWeights):  # two files, or two arrays, may have one name
        return f"{PurePath(value.origin).name} ({digest(value.rows)[:4]})"
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(getattr(value, "__name__", value)) or '""'


def _settings(results: Results) -> dict[tuple[str, bool], dict[str, dict[str, str]]]:
    """Return the value of each setting in use, by problem and variant. An unrelated namesake is kept apart."""
    found: dict[tuple[str, bool], dict[str, dict[str, str]]] = {}
    for cell, variant in results.names.items():
        for name, value in _used_settings(cell).items():
            setting = name, UNRELATED.get(name) == cell.variant.source
            found.setdefault(setting, {}).setdefault(cell.problem.label, {})[variant] = stated(value)
    return found


def _by_value(results: Results, by_problem: dict[str, dict[str, str]]) -> dict[str, list[str]]:
    """Group the variants that use a setting by its value, if two differ on a problem. The largest comes last."""
    differing = [values for values in by_problem.values() if len(set(values.values())) > 1]
    pairs = []
    for variant in results.variants if differing else ():
        own = [values[variant] for values in differing if variant in values]
        own = own or [values[variant] for values in by_problem.values() if variant in values]
        if own:
            pairs.append((" or ".join(dict.fromkeys(own)), variant))
    return _largest_last(pairs)


def settings_note(results: Results) -> str:
    """Name each setting that two variants use with different values on one problem."""
    # Settings that split the variants alike share a sentence.
    splits: dict[tuple[tuple[str, ...], ...], dict[str, list[str]]] = {}
    for (name, _), by_problem in _settings(results).items():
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


def _is_of_front(results: Results, metric: Metric) -> bool:
    """A metric that is not taken from the run's front, such as `igd_archive`, is scored alike for all."""
    indicator = results.indicator(metric)
    return indicator.name in ("hv", "igd", "feasible") or bool(indicator.function and indicator.of == "front")


def distance_note(results: Results, *metrics: Metric) -> str:
    """Say whether distances are scaled, if any of these metrics is one, and warn where they should be."""
    is_known = all(sample.measured for sample in results.samples)  # not of a DataFrame, or an earlier release
    if not is_known or not any(results.indicator(metric).name in DISTANCES for metric in metrics):
        return ""
    params, doubtful = results.plan.params, []
    scaled = params.distances == "scaled"
    for problem in results.problems:
        with contextlib.suppress(NoRunsError, ValueError):  # its front is not at hand, or no objective varies
            ranges = results.yardstick(problem).ranges
            if not ranges.all() if scaled else ranges.max() >= LOPSIDED * ranges[ranges > 0].min():
                doubtful.append(problem)
    if not doubtful:
        return SCALING[params.distances]
    if scaled:
        text = f"On {', '.join(doubtful)}, the front has no range in some objective, which is left unscaled"
        warn(f"{text}.")
    else:
        text = f"On {', '.join(doubtful)}, the objectives' ranges differ {LOPSIDED}-fold or more, so one hardly counts"
        if params.notebook == "study":  # a replication follows its paper
            warn(f"{text} in a distance such as IGD. Set `distances: scaled`.")
    return f"{SCALING[params.distances]} {text}."


def _budget_notes(results: Results) -> list[str]:
    return [
        _size_note(results, "Evaluations differ", "evaluations"),
        _size_note(results, "Populations differ", "population"),
        fault_note(results),
    ]


def measured_note(results: Results, metric: Metric | None = "hv") -> str:
    """Say what `protocol_note` does, but not of operators and settings, for which a figure has no room.

    metric: None if no fronts are compared.
    """
    of_front = metric is not None and _is_of_front(results, metric)
    sentences = [scoring_note(results), points_note(results)] if of_front else []
    return " ".join(filter(None, [*sentences, *_budget_notes(results)]))


def protocol_note(results: Results, metric: Metric = "hv", *, scaling: bool = True) -> str:
    """Say how the variants on one problem differ in scoring, budget, operator or settings, if they do.

    scaling: whether to begin with `distance_note`.
    """
    sentences = [distance_note(results, metric)] if scaling else []
    of_front = _is_of_front(results, metric)
    if of_front and (scoring := scoring_note(results)):
        sentences += [scoring, ALIKE]
    if of_front:
        sentences.append(points_note(results))
    return " ".join(filter(None, [*sentences, running_note(results)]))


def running_note(results: Results) -> str:
    """Say how the variants on one problem differ in budget, operator or settings, if they do."""
    sentences = _budget_notes(results)
    if groups := _differences(results, lambda sample: variation(sample.operator)):
        sentences.append(f"Operators differ: {_listed(results, groups)}.")
    sentences.append(settings_note(results))
    if foreign := dict.fromkeys(name for cell, name in results.names.items() if cell.variant.imported):
        sentences.append(f"Run by another program, at a budget not checked here: {', '.join(foreign)}.")
    return " ".join(filter(None, [*sentences, *_how_files_were_read(results)]))


def _how_files_were_read(results: Results) -> list[str]:
    """Say for each of the other programs what was left out of its files, or assumed."""
    remarks: dict[str, dict[str, None]] = {}
    for cell, name in results.names.items():
        if cell.variant.imported:
            problem = cell.problem
            for remark in remarks_on(cell.variant.source, tuple(problem.names), problem.load(), cell.runs):
                remarks.setdefault(name, {})[remark.text] = None
    alike = grouped((" ".join(texts), name) for name, texts in remarks.items())
    return [f"In the files of {', '.join(names)}: {text}" for text, names in alike.items()]


def feasible_runs(results: Results, problem: str, variant: str) -> tuple[int, int]:
    """Count the runs that found a feasible point, and all the runs."""
    sizes = results.values("feasible", problem, variant)
    return int((sizes > 0).sum()), len(sizes)


def failure_note(results: Results) -> str:
    """Say how many runs found a feasible point, wherever not all did."""
    places = []
    for problem in results.problems:
        ran = [variant for variant in results.variants if (problem, variant) in results]
        variants = grouped((feasible_runs(results, problem, variant), variant) for variant in ran)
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
