"""From one part of a params file, and the overrides, to its cells."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from cmoead_core.algorithms.catalogue import (
    OF_OPERATORS,
    OPERATORS,
    algorithms,
    check_own_operator,
    get_algorithm,
)
from cmoead_core.algorithms.decomposition.own_rules import LOOP
from cmoead_core.core.algorithm import Algorithm
from cmoead_core.core.generational import GENERATIONAL
from cmoead_core.core.moead import MOEAD
from cmoead_core.errors import InputError, check_choice, normalise_name, unknown, warn
from cmoead_core.problems.catalogue import OPTIONS, PROBLEMS, shared_label, shared_options
from cmoead_core.solve.driver import check_fit, checked_archive, checked_budget
from cmoead_core.study.cells import Cell, ProblemChoice, Variant, loaded
from cmoead_core.study.params import (
    LISTS,
    VALUES,
    VARIANT_VALUES,
    ListEntry,
    Part,
    default_label,
    read_part,
    with_operator,
)
from cmoead_core.study.user_code import UserCode, is_reference, read_reference
from cmoead_core.study.yaml_text import at, meaning

DEFAULTS = {"runs": 30, "evaluations": 20_000, "checkpoints": 20, "hypervolume": "raw"}
QUICK_RUNS, QUICK_DIVISOR, QUICK_GENERATIONS = 3, 20, 10
AROUND_THE_METHOD = {*LOOP, *GENERATIONAL} - {"aggregation", "violation"}  # those two define some variants
Listed = tuple[ListEntry, Variant, Algorithm]


@dataclass(frozen=True, eq=False)
class PendingCell:
    """A cell that is checked only if it is selected, since an override need not suit the others."""

    part: str
    entry: ListEntry
    problem: ProblemChoice
    variant: Variant
    build: Callable[[], Cell]
    shown: bool = False  # as its part is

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
        if choice.front:
            choice.front.warn_of_doubts(replace(choice, front=None, reference=None).load())
        return choice


def variant_of(entry: ListEntry, tag: str = "") -> Variant:
    """Resolve a variant's entry, in a part with this tag."""
    source = _source(entry)
    if isinstance(source, str):
        source = get_algorithm(source).name
    label = (entry.label or default_label(source)) + (f":{tag}" if tag and entry.tagged else "")
    return Variant(label, label, source)


def _variants(part: Part) -> Iterator[Listed]:
    """Yield each variant, once for each of the part's operators if it takes them and names none itself."""
    for operator in part.operators or [None]:
        for entry in part.variants:
            with at(entry.name):
                variant = variant_of(entry, part.tag)
                algorithm = variant.load()
            setting = algorithm.settings.get("operator")
            takes_it = setting and (len(setting.choices) > 1 or not isinstance(operator, str))
            if operator and takes_it and "operator" not in entry.settings:
                with at(operator):
                    chosen = _checked(algorithm, "operator", operator)
                if len(part.operators) > 1:
                    variant = replace(variant, name=with_operator(variant.label, chosen))
                yield replace(entry, settings=entry.settings | {"operator": chosen}), variant, algorithm
            elif operator in (None, *part.operators[:1]):
                yield entry, variant, algorithm


def _checked(algorithm: Algorithm, key: str, value: Any) -> Any:
    """Check a setting. A `file.py:name` stays one, so that it can travel to a worker and be part of a key."""
    checked = getattr(algorithm.configure({key: loaded(value)}), key)
    return value if isinstance(value, UserCode) else checked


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
    found = variant.source.on(problem.names, problem.load().n_obj).runs
    variant.source.warn_of_doubts(problem.names, problem.load(), runs)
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
        self.quick = quick
        self.overrides = overrides
        self.grids: list[_PartGrid] = []
        self.relisted = False  # whether an override changed which cells there are
        self.used: set[str] = set()  # the overrides that reached something
        self.keys: set[str] = {*VALUES, *LISTS}
        self.options: set[tuple[str, Any]] = set()  # those that some problem has, with their values

    def reaches(self, key: str) -> bool:
        """Say whether an override has reached anything. A problem may pass over an option, such as `n_var`."""
        name = key.rpartition(".")[2]
        if key in self.used and name in OPTIONS:
            return (name, VALUES[name](meaning(self.overrides[key]))) in self.options
        return key in self.used

    def read_overrides(self, prefixes: Sequence[str], names: Any) -> Part:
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

    def _part_drafts(self, name: str, part: Part, variants: list[Listed]) -> Iterator[PendingCell]:
        # Where each variant runs with several operators, `operator` picks one of them for the whole part.
        crossed = ["operator"] if len(part.operators) > 1 else []
        forced = self.read_overrides(["", name], (*VALUES, *LISTS, *crossed))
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
        shared = {key for _, _, algorithm in variants for key in algorithm.settings}
        for key in [*part.settings, *(key for entry in part.problems for key in entry.settings)]:
            if key not in shared and key not in part.inherited and not forced.variants:
                with at(key):
                    raise InputError(unknown(key, sorted(shared), "setting"))
        self.options |= {option for _, problem in problems for option in problem.options}
        entries = {problem.label: entry for entry, problem in problems}
        grid = _PartGrid(self, name, part, entries, variants, forced, crossed)
        self.grids.append(grid)
        for _, variant, _ in variants:
            grid.overrides_of(variant)  # which counts them as used, even if the variant is not selected
        for problem_entry, problem in problems:
            for entry, variant, _ in variants:
                build = partial(grid.cell, problem_entry, problem, entry, variant)
                yield PendingCell(name, entry, problem, variant, build, part.shown)


@dataclass
class _PartGrid:
    """Makes the cells of one part."""

    builder: GridBuilder
    name: str
    part: Part
    problems: dict[str, ListEntry]  # by label
    variants: list[Listed]
    forced: Part  # the overrides of the whole part
    crossed: list[str]
    _overrides: dict[str, Part] = field(default_factory=dict)

    def overrides_of(self, variant: Variant) -> Part:
        if variant.name not in self._overrides:
            plain = [variant.algorithm] if self.part.shown else []
            prefixes = ["", self.name, *plain, variant.label, variant.name, f"{self.name}.{variant.label}"]
            names = [key for key in (*variant.load().settings, *VARIANT_VALUES) if key not in self.crossed]
            self._overrides[variant.name] = self.builder.read_overrides(prefixes, names)
        return self._overrides[variant.name]

    def _model(self, entry: ListEntry) -> tuple["_PartGrid", ListEntry, Variant]:
        """Find what `like` names: a variant of this part, or else of another part, or else an algorithm."""
        wanted = normalise_name(default_label(entry.like))
        for grid in (self, *self.builder.grids):
            found = []
            for other, variant, _ in grid.variants:
                untagged = variant_of(other).label if grid is self else variant.label
                is_itself = grid is self and (other.name, other.label) == (entry.name, entry.label)
                if not is_itself and wanted in map(normalise_name, (variant.name, variant.label, untagged)):
                    found.append((grid, other, variant))
            if found:  # once for each of its part's operators
                same = [
                    one for one in found if one[1].settings.get("operator") == entry.settings.get("operator")
                ]
                return (same or found)[0]
        plain = ListEntry(entry.like, entry.folder)
        if isinstance(entry.like, str) and not is_reference(entry.like):
            labels = [variant.label for grid in self.builder.grids for _, variant, _ in grid.variants]
            try:
                get_algorithm(entry.like)
            except InputError:
                raise InputError(
                    f"like: {unknown(entry.like, [*labels, *algorithms()], 'variant')}"
                ) from None
        return self, plain, variant_of(plain)

    def cell(
        self,
        problem_entry: ListEntry,
        problem: ProblemChoice,
        entry: ListEntry,
        variant: Variant,
        copiers: tuple[tuple[str, Variant], ...] = (),
    ) -> Cell:
        """Make one cell. `copiers` are the variants that are waiting to be `like` this one."""
        algorithm, part = variant.load(), self.part
        among = [other for _, _, other in self.variants]
        shared = _settings_for(algorithm, part.settings | problem_entry.settings, among)
        overrides = self.overrides_of(variant)

        model = entry.like
        if model is not None and not isinstance(model, Cell):
            if (self.name, variant) in copiers:
                raise InputError(f"`like` leads from {variant.name} back to itself")
            grid, other, theirs = self._model(entry)
            model = grid.cell(
                grid.problems.get(problem.label, problem_entry),
                problem,
                other,
                theirs,
                (*copiers, (self.name, variant)),
            )

        # Where a value comes from. A later source wins.
        sources: list[Part | ListEntry] = [
            Part(values=DEFAULTS | {"population": algorithm.population}),
            Part(values=part.values | problem_entry.values, settings=shared),
            _taken_from(model, variant, entry.settings | overrides.settings) if model else Part(),
            entry,
            Part(values=self.forced.values),
            overrides,
        ]
        values = {key: value for source in sources for key, value in source.values.items()}
        settings = {key: value for source in sources for key, value in source.settings.items()}
        check_own_operator(algorithm, settings.get("operator"), entry.settings | overrides.settings)
        if self.builder.quick:
            values |= _quick(values) | self.forced.values | overrides.values
        cell = _checked_cell(self.name, problem, variant, values, settings)
        if (
            cell.imported
            and cell.imported.names_no_problem
            and (len(self.problems) > 1 or self.forced.problems)
        ):
            warn(f"{variant.source.origin} names no problem, so its rows count as those of {problem.label}")
        for key in entry.settings:
            if f":{key}=" in variant.label and ignores(cell, key):  # as a grid labels its variants
                warn(f"{variant.name} ignores {key}, so its runs are the same at every value of it")
        return cell


def can_take(algorithm: Algorithm, key: str, value: Any) -> bool:
    """Say whether an algorithm has a setting, and accepts this value of it."""
    try:
        _checked(algorithm, key, value)
    except InputError:
        return False
    return True


def has(cell: Cell, name: str) -> bool:
    """Say whether a cell has a setting. Every cell has the keys of a params file, such as `population`."""
    return name in cell.settings or name in VALUES


def ignores(cell: Cell, name: str) -> bool:
    """Say whether a cell's setting belongs to an operator or an archive that it does not use."""
    if name == "population":  # another library's algorithm has its own
        return bool(cell.variant.load().library)
    if name == cell.variant.load().archive_setting:
        return not cell.archive
    operator = cell.settings.get("operator")
    is_ours = isinstance(cell.variant.source, str) or "mates" in cell.settings  # or is a rule in our MOEA/D
    return bool(operator) and is_ours and name in OF_OPERATORS - OPERATORS.get(str(operator), set())


def _taken_from(model: Cell, variant: Variant, stated: Mapping[str, Any]) -> Part:
    """Return what `like` gives a variant: the model's population, its archive, and the settings that both have."""
    if model.variant.imported:
        raise InputError(f"like cannot name {model.variant.name}: another program's settings are not known")
    algorithm = variant.load()
    own, theirs = algorithm.settings, model.variant.load().settings
    settings = {k: v for k, v in model.settings.items() if k not in stated and can_take(algorithm, k, v)}
    of_the_loop = {key for key in LOOP if own.get(key) == LOOP[key]}
    for key, value in settings.items():
        if isinstance(variant.source, str):  # as its share is what sets TAP1 apart from TAP3
            is_its_own = key not in AROUND_THE_METHOD and own[key].default != theirs[key].default
        else:
            is_its_own = key not in of_the_loop
        if is_its_own and value != own[key].default:
            warn(
                f"{variant.name} runs with {key} = {value}, like {model.variant.name}, and not with its own "
                f"default. To keep that, give {key}={own[key].default!r} beside `like`"
            )
    if "pool_random" in of_the_loop:  # a user's rule. Where the model lacks a setting, this is what it does.
        lacking = {key: LOOP[key].default for key in of_the_loop - MOEAD.keys()}
        settings = lacking | {"pool_random": "apart"} | settings
    return Part(values={"population": model.population, "archive": model.archive}, settings=settings)


def with_values(cell: Cell, changes: Mapping[str, Any]) -> Cell:
    """Return a cell with other settings, or with another population, budget or archive."""
    keys = {key: VALUES[key](value) for key, value in changes.items() if key in VALUES}
    settings = {key: value for key, value in changes.items() if key not in VALUES}
    return _checked_cell(cell.part, cell.problem, cell.variant, vars(cell) | keys, cell.settings | settings)


def _quick(values: Mapping[str, Any]) -> dict[str, int]:
    """Reduce the runs and the budget, but leave a few generations."""
    evaluations = max(values["evaluations"] // QUICK_DIVISOR, QUICK_GENERATIONS * values["population"])
    return {"runs": min(values["runs"], QUICK_RUNS), "evaluations": min(values["evaluations"], evaluations)}


def _checked_cell(
    part: str, problem: ProblemChoice, variant: Variant, values: dict[str, Any], given: Mapping[str, Any]
) -> Cell:
    algorithm = variant.load()
    if algorithm.library and values["population"] != algorithm.population:
        from cmoead_core.algorithms.pymoo_algorithm import warn_of_own_size

        warn_of_own_size(variant.name, algorithm.population, values["population"])
        values["population"] = algorithm.population
    settings = vars(algorithm.configure({}))
    for key, value in given.items():
        with at(key):
            settings[key] = _checked(algorithm, key, value)
    if variant.imported:
        values |= _as_imported(problem, variant, values["runs"])
    cell = Cell(
        part=part,
        problem=problem,
        variant=variant,
        settings=settings,
        evaluations=values["evaluations"],
        population=values["population"],
        archive=checked_archive(algorithm, values.get("archive")),
        checkpoints=values["checkpoints"],
        hypervolume="raw" if problem.reference else values["hypervolume"],
        front_points=values.get("front_points"),
        runs=values["runs"],
        first_seed=values.get("first_seed", 1),
        keeps_fronts=values.get("keeps_fronts", False),
    )
    if not variant.imported:
        checked_budget(algorithm, cell.evaluations, cell.population)
        check_fit(algorithm, cell.configured(), problem.load(), cell.population)
    return cell
