"""From one part of a params file, and the overrides, to its cells."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.core.algorithm import Algorithm
from cmoead_core.errors import InputError, check_choice, normalise_name, unknown
from cmoead_core.problems.catalogue import OPTIONS, PROBLEMS, shared_label, shared_options
from cmoead_core.solve.driver import check_fit, checked_archive, checked_budget
from cmoead_core.study.cells import Cell, ProblemChoice, Variant
from cmoead_core.study.params import LISTS, VALUES, ListEntry, Part, default_label, read_part
from cmoead_core.study.user_code import is_reference, read_reference
from cmoead_core.study.yaml_text import at, meaning

DEFAULTS = {"runs": 30, "evaluations": 20_000, "checkpoints": 20, "hypervolume": "raw"}
QUICK_RUNS, QUICK_DIVISOR, QUICK_GENERATIONS = 3, 20, 10


@dataclass(frozen=True, eq=False)
class PendingCell:
    """A cell that is checked only if it is selected, since an override need not suit the others."""

    part: str
    entry: ListEntry
    problem: ProblemChoice
    variant: Variant
    build: Callable[[], Cell]

    def cell(self) -> Cell:
        with at(self.entry.name):
            return self.build()


def _source(entry: ListEntry) -> Any:
    is_file = isinstance(entry.name, str) and is_reference(entry.name)
    return read_reference(entry.name, entry.folder) if is_file else entry.name


def _problem(entry: ListEntry, values: Mapping[str, Any]) -> ProblemChoice:
    """Resolve a problem's entry. An option from outside it, such as `n_var`, reaches it only if it takes that."""
    with at(entry.name):
        source, takes = _source(entry), entry.values.keys() & OPTIONS
        name = getattr(source, "name", None)
        if isinstance(source, str):
            source = check_choice(source, PROBLEMS, "problem")
            shared = shared_options(source, values)
            # An override that is meant for another suite leaves the entry's own value.
            values = {**values, **{key: entry.values[key] for key in takes - shared}}
            takes |= shared
            name = source if "n_var" in entry.values else shared_label(source, values)
        label = entry.label or (name if isinstance(name, str) else type(source).__name__)
        options = tuple((key, values[key]) for key in sorted(takes & values.keys()))
        choice = ProblemChoice(
            label, source, options, entry.values.get("front"), entry.values.get("reference")
        )
        _ = choice.load().n_obj  # calls a user's function once, so that its faults show now
        return choice


def _variants(part: Part) -> Iterator[tuple[ListEntry, Variant, Algorithm]]:
    """Yield each variant, once for each of the part's operators if it takes them and names none itself."""
    for operator in part.operators or [None]:
        for entry in part.variants:
            with at(entry.name):
                source = _source(entry)
                if isinstance(source, str):
                    source = get_algorithm(source).name
                label = entry.label or default_label(source)
                label += f":{part.tag}" if part.tag else ""
                variant = Variant(label, label, source)
                algorithm = variant.load()
            setting = algorithm.settings.get("operator")
            if operator and setting and len(setting.choices) > 1 and "operator" not in entry.settings:
                with at(operator):
                    chosen = setting.checked("operator", operator)
                name = f"{label} ({chosen.upper()})" if len(part.operators) > 1 else label
                yield (
                    replace(entry, settings=entry.settings | {"operator": chosen}),
                    replace(variant, name=name),
                    algorithm,
                )
            elif operator in (None, *part.operators[:1]):
                yield entry, variant, algorithm


def _settings_for(algorithm: Algorithm, shared: Mapping[str, Any], among: list[Algorithm]) -> dict[str, Any]:
    """Return the shared settings that it has. A name may be a switch for some, and take a value for others."""

    def suits(one: Algorithm, key: str) -> bool:
        is_switch = isinstance(meaning(shared[key]), bool)
        return key in one.settings and isinstance(one.settings[key].default, bool) == is_switch

    return {
        key: value
        for key, value in shared.items()
        if key in algorithm.settings and (suits(algorithm, key) or not any(suits(one, key) for one in among))
    }


def _refuse_twins(kind: str, named: list[tuple[ListEntry, str]]) -> None:
    seen = set()
    for entry, name in named:
        if name.casefold() in seen:
            with at(entry.name):
                raise InputError(f"the {kind} {name!r} appears twice; give one of them a `label`")
        seen.add(name.casefold())


def _as_imported(problem: ProblemChoice, variant: Variant, runs: int) -> dict[str, Any]:
    """Return the values that another program's file decides for itself."""
    found = variant.source.runs_on(problem.names, problem.load().n_obj)
    if len(found) < runs:
        warnings.warn(
            f"{variant.name} has only {len(found)} runs on {problem.label}, and the study has {runs}. "
            "If runs that found no feasible point were left out, give each a row with empty objectives",
            stacklevel=2,
        )
    largest = max(map(len, found.values()))
    return {"runs": min(runs, len(found)), "first_seed": min(found), "population": largest, "archive": False}


class GridBuilder:
    """Crosses each part's problems with its variants, and applies the overrides."""

    def __init__(self, quick: bool, overrides: Mapping[str, Any]) -> None:
        self.quick, self.overrides = quick, overrides
        self.relisted = False  # whether an override changed which cells there are
        self.used: set[str] = set()  # the overrides that reached something
        self.keys: set[str] = {*VALUES, *LISTS}

    def _overrides(self, prefixes: Sequence[str], names: Any) -> Part:
        """Read the overrides `prefix.name` like a part of the file. Later prefixes win."""
        values: dict[str, Any] = {}
        settings: dict[str, Any] = {}
        for prefix in prefixes:
            self.keys.update(f"{prefix}.{name}".lstrip(".") for name in names)
            for key, value in self.overrides.items():
                head, _, name = key.removeprefix("parts.").removeprefix("variants.").rpartition(".")
                head = head.removesuffix("settings").rstrip(".")
                if name not in names or normalise_name(head) != normalise_name(prefix):
                    continue
                self.used.add(key)
                if name in VALUES or name in LISTS:
                    values[name] = value
                else:
                    settings[name] = value
        return read_part({**values, "settings": settings}, Part(), Path.cwd())

    def drafts(self, parts: Mapping[str, Part]) -> Iterator[PendingCell]:
        """Yield the cells of all the parts. A setting that several parts share need suit only one of them."""
        resolved = {name: list(_variants(part)) for name, part in parts.items()}
        suited = {
            key
            for name, part in parts.items()
            for _, _, algorithm in resolved[name]
            for key in algorithm.settings.keys() & part.settings.keys()
        }
        for name, part in parts.items():
            yield from self._part_drafts(
                name, replace(part, inherited=part.inherited | suited), resolved[name]
            )

    def _part_drafts(
        self, name: str, part: Part, variants: list[tuple[ListEntry, Variant, Algorithm]]
    ) -> Iterator[PendingCell]:
        # Where each variant runs with several operators, `operator` picks one of them for the whole part.
        crossed = ["operator"] if len(part.operators) > 1 else []
        forced = self._overrides(["", name], (*VALUES, *LISTS, *crossed))
        if forced.settings:
            forced = replace(forced, operators=(forced.settings["operator"],))
        self.relisted |= any(getattr(forced, key) for key in LISTS)
        part = replace(part, **{key: getattr(forced, key) or getattr(part, key) for key in LISTS})
        if forced.variants or forced.operators:
            variants = list(_variants(part))
        problems = [
            (entry, _problem(entry, part.values | entry.values | forced.values)) for entry in part.problems
        ]
        _refuse_twins("problem", [(entry, problem.label) for entry, problem in problems])
        _refuse_twins("variant", [(entry, variant.name) for entry, variant, _ in variants])
        algorithms = [algorithm for _, _, algorithm in variants]
        shared = {key for algorithm in algorithms for key in algorithm.settings}
        for key in [*part.settings, *(key for entry in part.problems for key in entry.settings)]:
            if key not in shared and key not in part.inherited and not forced.variants:
                with at(key):
                    raise InputError(unknown(key, sorted(shared), "setting"))
        own = {
            variant: self._overrides(
                ["", name, variant.label, variant.name, f"{name}.{variant.label}"],
                [key for key in (*algorithm.settings, "population", "archive") if key not in crossed],
            )
            for _, variant, algorithm in variants
        }
        for problem_entry, problem in problems:
            for entry, variant, algorithm in variants:
                values = DEFAULTS | part.values | problem_entry.values | entry.values
                given = _settings_for(algorithm, part.settings | problem_entry.settings, algorithms)
                settings = given | entry.settings | own[variant].settings
                overridden = forced.values | own[variant].values
                build = partial(self._cell, name, problem, variant, values, overridden, settings)
                yield PendingCell(name, entry, problem, variant, build)

    def _cell(
        self, part: str, problem: ProblemChoice, variant: Variant, values: Any, forced: Any, settings: Any
    ) -> Cell:
        algorithm = variant.load()
        values = {"population": algorithm.population} | values | forced
        if self.quick:
            least = QUICK_GENERATIONS * values["population"]
            reduced = min(values["evaluations"], max(values["evaluations"] // QUICK_DIVISOR, least))
            values |= {"runs": min(values["runs"], QUICK_RUNS), "evaluations": reduced} | forced
        if algorithm.library and values["population"] != algorithm.population:
            from cmoead_core.algorithms.pymoo_algorithm import warn_of_own_size

            warn_of_own_size(variant.name, algorithm.population, values["population"])
            values["population"] = algorithm.population
        configured = algorithm.configure({})
        for key, value in settings.items():
            with at(key):
                setattr(configured, key, getattr(algorithm.configure({key: value}), key))
        if variant.imported:
            values |= _as_imported(problem, variant, values["runs"])
        else:
            _, size = checked_budget(algorithm, values["evaluations"], values["population"])
            check_fit(algorithm, configured, problem.load(), size)
        return Cell(
            part=part,
            problem=problem,
            variant=variant,
            settings=vars(configured),
            evaluations=values["evaluations"],
            population=values["population"],
            archive=checked_archive(algorithm, values.get("archive")),
            checkpoints=values["checkpoints"],
            hypervolume="raw" if problem.reference else values["hypervolume"],
            front_points=values.get("front_points"),
            runs=values["runs"],
            first_seed=values.get("first_seed", 1),
        )
