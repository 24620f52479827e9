"""From params and a request to the list of cells. Every error is raised here, before any run."""

import contextlib
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from cmoead_core.errors import InputError, check_choice, normalise_name, unknown, warn
from cmoead_core.problems.catalogue import OPTIONS, PROBLEMS, expand_problems
from cmoead_core.study import naming
from cmoead_core.study.cells import Cell
from cmoead_core.study.expand import GridBuilder, PendingCell, has
from cmoead_core.study.grid import Point, labelled, sweep_points
from cmoead_core.study.params import LISTS, REPORT_KEYS, VALUES, Params, read_params
from cmoead_core.study.project import AUDIT, BUNDLED, slug
from cmoead_core.study.yaml_text import PlacedError, at, meaning

Chosen = list[tuple[str, str]]  # the part and the label of each variant that an interpretation takes
OPERATOR = re.compile(r" \(\w+\)$")  # as in "CCMO (SBX)"


@dataclass(frozen=True)
class Request:
    """What the command line, or a notebook's parameter cell, asks of a study."""

    quick: bool = False
    overrides: Mapping[str, Any] = field(default_factory=dict)
    problems: Sequence[str] = ()
    variants: Sequence[str] = ()
    parts: Sequence[str] = ()
    sweeps: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # settings, each with its values
    audit: bool = True  # whether to run the parts that only the audit needs
    grid: bool = False  # whether to cross the sweeps


@dataclass(frozen=True)
class SweepLine:
    """One variant on one problem: as the params file has it, and at each value of a swept setting."""

    name: str
    unchanged: Cell
    settings: list[str]  # those of the sweep that the variant has
    points: Mapping[Cell, Point]  # where points differ only in a setting that it lacks, the first


@dataclass(frozen=True)
class Plan:
    """The cells that a request selects from a params file."""

    params: Params
    request: Request  # less the overrides and names that mean nothing in this study
    cells: list[Cell]
    whole: bool  # whether it has every cell of the params file, or without the audit every other
    vocabulary: dict[str, list[str]]  # the problems, variants and keys that a request may name
    interpretations: Mapping[str, Chosen] = field(default_factory=dict)
    sweeps: Mapping[tuple[str, ...], Sequence[SweepLine]] = field(default_factory=dict)  # by their settings

    @property
    def name(self) -> str:
        return self.params.path.stem

    @property
    def folder(self) -> Path:
        """Where its tables and figures go, inside the folder of all studies. An audit's have their own."""
        is_audit = self.request.audit and self.params.audit_notebook
        return Path(slug(self.name), AUDIT) if is_audit else Path(slug(self.name))

    @cached_property
    def every_cell(self) -> list[Cell]:
        """Every cell of the study as the params file has it, whatever the request has changed."""
        return _plan(self.params, Request()).cells

    def unchanged(self, kept: Collection[str]) -> list[Cell]:
        """Plan the same variants on the same problems, with only these of the overrides and no sweep."""
        overrides = {key: self.request.overrides[key] for key in kept}
        drafts = drafts_of(self.params, replace(self.request, overrides=overrides))
        selected = {(cell.part, cell.problem.label, cell.variant.label) for cell in self.cells}
        return [one.cell() for one in drafts if (one.part, one.problem.label, one.variant.label) in selected]

    def without_audit(self) -> "Plan | None":
        """Return the plan of the paper's own notebook, or None if the request selects none of its runs."""
        plan = _plan(self.params, replace(self.request, audit=False))
        return plan if plan.cells else None

    def could_have(self, name: Any, kind: str) -> bool:
        """Say whether the study could have run this part, problem or variant, so that the name is no slip."""
        planned = {
            "part": {cell.part for cell in self.cells} | set(map(sweep_part, self.sweeps)),
            "problem": {cell.problem.label for cell in self.cells},
            "variant": {cell.variant.name for cell in self.cells},
        }[kind]
        if normalise_name(name) in map(normalise_name, planned):
            return True
        has_own_notebook = self.params.notebook != "study"
        if self.whole and not self.request.overrides and not has_own_notebook:
            return False
        name = OPERATOR.sub("", str(name))
        listed = self.params.names(kind) | set(self.vocabulary.get(kind, ()))
        if has_own_notebook:  # which still names whatever a user has taken out of the params file
            try:
                listed |= _bundled_names(self.params.notebook, kind)
            except InputError:  # it extends a file of which the project has an older copy
                return True
            if kind != "part" and naming.built_in_name(kind, name):
                return True
        return normalise_name(name) in map(normalise_name, listed)

    @property
    def as_published(self) -> bool:
        """Whether these are exactly the params file's runs, with or without the audit's."""
        request = self.request
        return self.whole and not (request.quick or request.overrides or request.sweeps)

    @property
    def comparable(self) -> bool:
        """Whether the runs have the budgets and problems of the params file, so that verdicts mean something."""
        changed = {key.rpartition(".")[2] for key in self.request.overrides}
        return not self.request.quick and not changed & VALUES.keys() - {"runs", "first_seed", "checkpoints"}

    @property
    def notice(self) -> str:
        """What every table and figure must say about how it departs from the params file."""
        request, notes = self.request, []
        if request.quick:
            notes.append("Quick run at a reduced budget: not comparable with the published values.")
        if selected := [*request.problems, *request.variants] or request.parts:
            notes.append(f"Covers only the part selected: {', '.join(selected)}.")
        if changes := [f"{key}={value}" for key, value in request.overrides.items()]:
            notes.append(f"Changed: {', '.join(changes)}.")
        return " ".join(notes)


@cache
def _bundled_names(notebook: str, kind: str) -> set[str]:
    path = BUNDLED / "params" / f"{notebook}.yaml"
    return read_params(path).names(kind) if path.is_file() else set()


def _refusal(key: str, value: Any, keys: Sequence[str]) -> str:
    """Say why an override reaches nothing."""
    if key in keys and key.rpartition(".")[2] in OPTIONS:
        return f"none of these problems takes {key} = {value}"
    if key in REPORT_KEYS:
        return f"{key} shapes the tables and no run, so give it in the params file"
    return unknown(key, keys, "key")


def sweep_part(settings: Sequence[str]) -> str:
    return f"sweep of {' and '.join(settings)}"


def _places(cells: list[PendingCell], by_operator: bool) -> dict[PendingCell, tuple[Any, ...]]:
    """Place each cell in the params file by what no setting can change. A problem's label may change."""
    problems: dict[str, list[str]] = {}  # by part
    places = {}
    for cell in cells:
        labels = problems.setdefault(cell.part, [])
        if cell.problem.label not in labels:
            labels.append(cell.problem.label)
        operator = cell.entry.settings.get("operator") if by_operator else None
        places[cell] = (cell.part, labels.index(cell.problem.label), cell.variant.label, operator)
    return places


def _sweep(
    params: Params,
    request: Request,
    settings: tuple[str, ...],
    points: Sequence[Point],
    every: list[PendingCell],
    selected: dict[PendingCell, Cell],
) -> list[SweepLine]:
    """Make a line for each selected cell that has a swept setting. `every` holds all cells of the params file."""
    for setting in settings:
        if setting in LISTS or setting == "runs":
            raise InputError(f"{setting} cannot be swept; give it one value")
    by_operator = "operator" not in settings
    at_points = []
    for point in points:
        builder = GridBuilder(request.quick, {**request.overrides, **point})
        places = _places(list(builder.drafts(params.parts)), by_operator)
        for setting in settings:
            if not builder.reaches(setting):
                refusal = _refusal(setting, point[setting], sorted(builder.keys, key=len))
                raise InputError(f"{params.path.stem}: {refusal}")
        at_points.append({place: cell for cell, place in places.items()})

    places, lines = _places(every, by_operator), []
    namesakes = Counter((cell.problem.label, cell.variant.name) for cell in selected)
    for pending, unchanged in selected.items():
        own = [setting for setting in settings if has(unchanged, setting)]
        if unchanged.variant.imported or not own:
            continue
        name, label = unchanged.variant.name, unchanged.variant.label
        if namesakes[unchanged.problem.label, name] > 1:
            name = f"{name} ({unchanged.part})"
        by_label: dict[str, tuple[Cell, Point]] = {}
        for point, by_place in zip(points, at_points, strict=True):
            new = labelled(label, {setting: point[setting] for setting in own})
            variant = replace(unchanged.variant, name=name.replace(label, new, 1), label=new)
            cell = replace(by_place[places[pending]].cell(), part=sweep_part(settings), variant=variant)
            by_label.setdefault(new, (cell, point))
        lines.append(SweepLine(name, unchanged, own, dict(by_label.values())))
    reached = {setting for line in lines for setting in line.settings}
    if selected and (idle := [setting for setting in settings if setting not in reached]):
        raise InputError(f"none of the variants selected has the setting {idle[0]}, so it cannot be swept")
    return lines


def resolve(
    declared: Mapping[str, Sequence[str]], cells: Sequence[PendingCell], strict: bool
) -> dict[str, Chosen]:
    """Resolve each interpretation's list of `part`, `part#label` and earlier interpretations.

    A later variant takes the place of an earlier one of the same algorithm, unless they have the same label.
    If an item names nothing, that is an error when `strict`, and otherwise the interpretation has no runs.
    """
    algorithms: dict[str, dict[str, str]] = {}  # by part, then by label
    for cell in cells:
        algorithms.setdefault(cell.part, {})[cell.variant.label] = cell.variant.algorithm
    resolved: dict[str, Chosen] = {}
    for name, items in declared.items():
        listed: Chosen = []
        try:
            for item in items:
                with at(item):
                    listed += _chosen(item, algorithms, resolved)
        except InputError:
            if strict:
                raise
            listed = []
        taken: dict[str, Chosen] = {}  # by algorithm
        for part, label in listed:
            algorithm = algorithms[part][label]
            namesakes = [pair for pair in taken.get(algorithm, []) if pair[1] == label]
            taken[algorithm] = [*namesakes, (part, label)]
        resolved[str(name)] = [pair for pairs in taken.values() for pair in pairs]
    return resolved


def _chosen(item: str, algorithms: Mapping[str, Mapping[str, str]], earlier: Mapping[str, Chosen]) -> Chosen:
    if item in earlier and item not in algorithms:
        return earlier[item]
    part, _, label = item.partition("#")
    labels = algorithms[part := check_choice(part, algorithms, "part or earlier interpretation")]
    if label:
        return [(part, check_choice(label, labels, "variant"))]
    if len(set(labels.values())) < len(labels):
        raise InputError(f"the part {part!r} has an algorithm twice; name one variant, as {part}#LABEL")
    return [(part, label) for label in labels]


def _open_to(params: Params, request: Request, cells: list[PendingCell]) -> list[PendingCell]:
    """Keep the cells of the parts that a request may select from."""
    if parts := [check_choice(name, params.parts, "part") for name in request.parts]:
        return [cell for cell in cells if cell.part in parts]
    return [cell for cell in cells if request.audit or cell.part not in params.audit_parts]


def drafts_of(params: Params, request: Request) -> list[PendingCell]:
    """List every cell of the params file, with a request's overrides."""
    return list(GridBuilder(request.quick, request.overrides).drafts(params.parts))


def _spelt_out(studies: Sequence[Params], request: Request) -> Request:
    """Replace a request's ranges and suites by their problems."""
    if all(name in PROBLEMS for name in request.problems):
        return request
    own: set[str] = set()
    for params in studies:
        with contextlib.suppress(InputError):  # planning raises it again, and says whose fault it is
            own.update(*(naming.names_of(cell, "problem") for cell in drafts_of(params, request)))
    return replace(request, problems=list(dict.fromkeys(expand_problems(request.problems, own))))


def with_named(params: Params, request: Request) -> Params:
    """Add to a study the built-in problems and algorithms that a request names, and that it lacks."""
    request = _spelt_out([params], request)
    problems = [found for name in request.problems if (found := naming.built_in_name("problem", name))]
    variants = [found for name in request.variants if (found := naming.built_in_name("variant", name))]
    every = drafts_of(params, request) if problems or variants else []
    for name in problems:
        if not naming.matches(cells := _open_to(params, request, every), "problem", name):
            params = naming.with_problem(params, cells, name)
            every = drafts_of(params, request)
    cells, _ = naming.select(_open_to(params, request, every), "problem", request.problems)
    for name in dict.fromkeys(variants):
        if naming.matches(cells, "variant", name):
            continue
        for home in naming.home_parts(cells):
            labels = {cell.problem.label for cell in cells if cell.part == home}
            nearest = sorted(
                naming.matches(every, "variant", name), key=lambda c: c.problem.label not in labels
            )
            params = naming.with_variant(params, home, name, next(iter(nearest), None))
    return params


def _plan(params: Params, request: Request) -> Plan:
    builder = GridBuilder(request.quick, request.overrides)
    every = list(builder.drafts(params.parts))
    interpretations = resolve(params.interpretations, every, params.strict and not builder.relisted)
    parts = [check_choice(name, params.parts, "part") for name in request.parts]
    left_out = set() if request.audit else set(params.audit_parts) - set(parts)
    wanted = [cell for cell in every if cell.part not in left_out]
    cells = _open_to(params, request, every)
    chosen, problems = naming.select(cells, "problem", request.problems)
    chosen, variants = naming.select(chosen, "variant", request.variants)
    selected = {cell: cell.cell() for cell in chosen}
    points = sweep_points(request.sweeps, request.grid)
    sweeps = {names: _sweep(params, request, names, points[names], every, selected) for names in points}
    swept = [cell for lines in sweeps.values() for line in lines for cell in line.points]
    overrides = {key: value for key, value in request.overrides.items() if builder.reaches(key)}
    vocabulary = {
        kind: [name for cell in cells for name in naming.names_of(cell, kind)]
        for kind in ("problem", "variant")
    }
    vocabulary["variant"] += variants  # with their parts or their operators, if they were given so
    return Plan(
        params,
        replace(request, overrides=overrides, problems=problems, variants=variants, parts=parts),
        [*selected.values(), *swept],
        len(selected) == len(wanted) and not builder.relisted and not params.added,
        vocabulary | {"key": sorted(builder.keys, key=len)},
        interpretations,
        sweeps,
    )


def _plan_or_blame(params: Params, request: Request, alone: bool) -> Plan:
    """Make the plan. An error names a line of the params file only if the file has that fault by itself."""
    try:
        return _plan(with_named(params, request) if alone else params, request)
    except PlacedError as error:
        if not request.overrides and not request.sweeps:
            raise
        try:
            _plan(params, replace(request, overrides={}, sweeps={}))
        except InputError as own:
            if str(own) == str(error):
                raise
        raise InputError(error.reason or str(error)) from None


def _knows(plans: Sequence[Plan], kind: str, name: str) -> bool:
    return any(normalise_name(name) in map(normalise_name, plan.vocabulary[kind]) for plan in plans)


def _check_names(plans: Sequence[Plan], request: Request) -> None:
    """Refuse a problem, variant or override that means nothing in any of the plans."""
    where = ", ".join(plan.name for plan in plans)
    for kind, wanted in (("problem", request.problems), ("variant", request.variants)):
        for name in wanted:
            if _knows(plans, kind, name):
                continue
            if request.parts:
                where += f" (a changed setting runs only the parts {', '.join(request.parts)})"
            elif not request.audit and _knows([_plan(plan.params, Request()) for plan in plans], kind, name):
                raise InputError(
                    f"{where}: only the audit has the {kind} {name!r}; use its notebook, or leave out --no-audit"
                )
            valid = [name for plan in plans for name in plan.vocabulary[kind]]
            valid += naming.built_in_names(kind) if len(plans) == 1 else []
            raise InputError(f"{where}: {unknown(name, valid, kind)}")
    for key, value in request.overrides.items():
        if not any(key in plan.request.overrides for plan in plans):
            valid = [name for plan in plans for name in plan.vocabulary["key"]]
            raise InputError(f"{where}: {_refusal(key, value, valid)}")


def _warn_of_alpha(plan: Plan) -> None:
    """Say which `alpha` is meant where the level of the tests could be taken for the setting, or the reverse."""
    owners = ", ".join(dict.fromkeys(cell.variant.name for cell in plan.cells if "alpha" in cell.settings))
    if owners and plan.params.alpha:
        warn(f"The key alpha is the level of the tests. The alpha of {owners} is set under `settings`.")
    given = meaning(plan.request.overrides.get("alpha"))
    if owners and isinstance(given, float) and 0 < given <= 0.1:
        warn(f"This alpha is the setting of {owners}. The level of the tests is set in the params file.")


def make_plans(studies: Sequence[Params], request: Request) -> list[Plan]:
    """Plan those studies that the request selects anything from. Each name must mean something in one.

    A study that is planned alone gains any built-in problem or algorithm that the request names.
    """
    request = _spelt_out(studies, request)
    plans = [_plan_or_blame(params, request, len(studies) == 1) for params in studies]
    _check_names(plans, request)
    for plan in plans:
        _warn_of_alpha(plan)
    if not any(plan.cells for plan in plans):
        raise InputError(f"no study runs {', '.join(request.variants)} on {', '.join(request.problems)}")
    return [plan for plan in plans if plan.cells]
