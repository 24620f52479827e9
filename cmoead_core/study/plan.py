"""From params, overrides and a selection to the list of cells. Every error is raised here, before any run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cmoead_core.algorithms.algorithm import Algorithm
from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.errors import InputError, choose, fold, unknown
from cmoead_core.optimize import check_fit, checked_archive, checked_budget
from cmoead_core.problems.catalogue import PROBLEMS
from cmoead_core.study.cells import Cell, ProblemChoice, Variant
from cmoead_core.study.params import LISTS, VALUES, Entry, Params, Part, read_part
from cmoead_core.study.user_code import is_reference, read_reference
from cmoead_core.study.yaml_text import at

DEFAULTS = {"runs": 30, "evaluations": 20_000, "checkpoints": 20, "hypervolume": "raw"}
QUICK_RUNS, QUICK_DIVISOR, QUICK_GENERATIONS = 3, 20, 10


@dataclass(frozen=True)
class Request:
    """What the command line, or a notebook's parameter cell, asks of a study."""

    quick: bool = False
    overrides: Mapping[str, Any] = field(default_factory=dict)
    problems: Sequence[str] = ()
    variants: Sequence[str] = ()


@dataclass(frozen=True)
class Plan:
    params: Params
    request: Request  # less the overrides and names that mean nothing in this study
    cells: list[Cell]
    whole: bool  # whether it has every cell that the params file has
    vocabulary: dict[str, list[str]]  # the problems, variants and keys that a request may name

    @property
    def name(self) -> str:
        return self.params.path.stem

    @property
    def comparable(self) -> bool:
        """Whether the runs have the budgets and problems of the params file, so that verdicts mean something."""
        changed = {key.rpartition(".")[2] for key in self.request.overrides}
        return not self.request.quick and not changed & VALUES.keys() - {"runs", "checkpoints"}

    @property
    def notice(self) -> str:
        """What every table and figure must say about how it departs from the params file."""
        request, notes = self.request, []
        if request.quick:
            notes.append("Quick run at a reduced budget: not comparable with the published values.")
        if request.problems or request.variants:
            notes.append(
                f"Covers only the part selected: {', '.join([*request.problems, *request.variants])}."
            )
        if request.overrides:
            notes.append(
                f"Changed: {', '.join(f'{key}={value}' for key, value in request.overrides.items())}."
            )
        return " ".join(notes)


def _source(entry: Entry) -> Any:
    is_file = isinstance(entry.name, str) and is_reference(entry.name)
    return read_reference(entry.name, entry.folder) if is_file else entry.name


def _problem(entry: Entry, values: Mapping[str, Any]) -> ProblemChoice:
    """`n_var` and `definition` from outside the entry reach only the problems that take them."""
    with at(entry.name):
        source, takes = _source(entry), {key for key in ("n_var", "definition") if key in entry.values}
        if isinstance(source, str):
            source = choose(source, PROBLEMS, "problem")
            takes |= (
                {"n_var"}
                if source.startswith("CF")
                else {"definition"}
                if source.startswith("CTP")
                else set()
            )
        name = source if isinstance(source, str) else getattr(source, "name", None)
        label = entry.label or (name if isinstance(name, str) else type(source).__name__)
        choice = ProblemChoice(
            label, source, tuple((key, values[key]) for key in sorted(takes & values.keys()))
        )
        _ = choice.load().n_obj  # calls a user's function once, so that its faults show now
        return choice


def _variants(part: Part) -> Iterator[tuple[Entry, Variant, Algorithm]]:
    """Each variant, once for each of the part's operators if it takes them and names none itself."""
    for operator in part.operators or [None]:
        for entry in part.variants:
            with at(entry.name):
                source = _source(entry)
                if isinstance(source, str):
                    source = get_algorithm(source).name
                label = entry.label or (source if isinstance(source, str) else getattr(source, "name", ""))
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


def _refuse_twins(kind: str, named: list[tuple[Entry, str]]) -> None:
    seen = set()
    for entry, name in named:
        if name.casefold() in seen:
            with at(entry.name):
                raise InputError(f"the {kind} {name!r} appears twice; give one of them a `label`")
        seen.add(name.casefold())


class _Planner:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.used: set[str] = set()  # the overrides that reached something
        self.keys: set[str] = {*VALUES, *LISTS}

    def _overrides(self, prefixes: Sequence[str], names: Any) -> Part:
        """The overrides `prefix.name`, read like a part of the file. Later prefixes win."""
        values: dict[str, Any] = {}
        settings: dict[str, Any] = {}
        for prefix in prefixes:
            self.keys.update(f"{prefix}.{name}".lstrip(".") for name in names)
            for key, value in self.request.overrides.items():
                head, _, name = key.removeprefix("parts.").removeprefix("variants.").rpartition(".")
                if name in names and fold(head.removesuffix("settings").rstrip(".")) == fold(prefix):
                    self.used.add(key)
                    (values if name in (*VALUES, *LISTS) else settings)[name] = value
        return read_part({**values, "settings": settings}, Part(), Path.cwd())

    def cells(self, name: str, part: Part) -> Iterator[Cell]:
        forced = self._overrides(["", name], (*VALUES, *LISTS))
        part = replace(part, **{key: getattr(forced, key) or getattr(part, key) for key in LISTS})
        variants = list(_variants(part))
        problems = [
            (entry, _problem(entry, part.values | entry.values | forced.values)) for entry in part.problems
        ]
        _refuse_twins("problem", [(entry, problem.label) for entry, problem in problems])
        _refuse_twins("variant", [(entry, variant.name) for entry, variant, _ in variants])
        shared = {key for _, _, algorithm in variants for key in algorithm.settings}
        for key in [*part.settings, *(key for entry in part.problems for key in entry.settings)]:
            if key not in shared and not forced.variants:
                with at(key):
                    raise InputError(unknown(key, sorted(shared), "setting"))
        own = {
            variant: self._overrides(
                ["", name, variant.label, variant.name, f"{name}.{variant.label}"],
                (*algorithm.settings, "population", "archive"),
            )
            for _, variant, algorithm in variants
        }
        for problem_entry, problem in problems:
            for entry, variant, algorithm in variants:
                values = DEFAULTS | part.values | problem_entry.values | entry.values
                given = [
                    (k, v)
                    for k, v in (part.settings | problem_entry.settings).items()
                    if k in algorithm.settings
                ]
                settings = dict(given) | entry.settings | own[variant].settings
                with at(entry.name):
                    yield self._cell(
                        name, problem, variant, values, forced.values | own[variant].values, settings
                    )

    def _cell(
        self, part: str, problem: ProblemChoice, variant: Variant, values: Any, forced: Any, settings: Any
    ) -> Cell:
        algorithm = variant.load()
        values = {"population": algorithm.population} | values | forced
        if self.request.quick:
            least = QUICK_GENERATIONS * values["population"]
            reduced = min(values["evaluations"], max(values["evaluations"] // QUICK_DIVISOR, least))
            values |= {"runs": min(values["runs"], QUICK_RUNS), "evaluations": reduced} | forced
        configured = algorithm.configure({})
        for key, value in settings.items():
            with at(key):
                setattr(configured, key, getattr(algorithm.configure({key: value}), key))
        evaluations, population = checked_budget(algorithm, values["evaluations"], values["population"])
        check_fit(algorithm, configured, problem.load(), population)
        return Cell(
            part=part,
            problem=problem,
            variant=variant,
            settings=vars(configured),
            evaluations=evaluations,
            population=population,
            archive=checked_archive(algorithm, values.get("archive")),
            checkpoints=values["checkpoints"],
            hypervolume=values["hypervolume"],
            front_points=values.get("front_points"),
            runs=values["runs"],
        )


def _names(cell: Cell, kind: str) -> list[str]:
    """What a cell's problem or variant may be called, from the most exact name to the loosest."""
    source = getattr(cell, kind).source
    own = [cell.problem.label] if kind == "problem" else [cell.variant.name, cell.variant.label]
    return [*own, source if isinstance(source, str) else own[-1]]


def _select(cells: list[Cell], kind: str, wanted: Sequence[str]) -> tuple[set[Cell], list[str]]:
    """The cells that the names pick, and the names that picked any."""
    chosen, found = set[Cell](), []
    for name in wanted:
        for pick in (slice(0, -1), slice(-1, None)):
            matched = [(cell, n) for cell in cells for n in _names(cell, kind)[pick] if fold(n) == fold(name)]
            matched = [(cell, n) for cell, n in matched if n == name] or matched
            if matched:
                chosen.update(cell for cell, _ in matched)
                found.append(matched[0][1])
                break
    return (chosen if wanted else set(cells)), found


def _plan(params: Params, request: Request) -> Plan:
    planner = _Planner(request)
    cells = [cell for name, part in params.parts.items() for cell in planner.cells(name, part)]
    (by_problem, problems), (by_variant, variants) = (
        _select(cells, "problem", request.problems),
        _select(cells, "variant", request.variants),
    )
    selected = [cell for cell in cells if cell in by_problem and cell in by_variant]
    overrides = {key: value for key, value in request.overrides.items() if key in planner.used}
    relisted = any(key.rpartition(".")[2] in LISTS for key in overrides)
    vocabulary = {
        kind: [name for cell in cells for name in _names(cell, kind)] for kind in ("problem", "variant")
    }
    return Plan(
        params,
        Request(request.quick, overrides, problems, variants),
        selected,
        len(selected) == len(cells) and not relisted,
        vocabulary | {"key": sorted(planner.keys, key=len)},
    )


def make_plans(studies: Sequence[Params], request: Request) -> list[Plan]:
    """The plans of those studies that the request selects anything from. Each name must mean something in one."""
    plans = [_plan(params, request) for params in studies]
    for kind, wanted in (
        ("problem", request.problems),
        ("variant", request.variants),
        ("key", request.overrides),
    ):
        valid = [name for plan in plans for name in plan.vocabulary[kind]]
        for name in wanted:
            known = (
                any(name in plan.request.overrides for plan in plans)
                if kind == "key"
                else fold(name) in map(fold, valid)
            )
            if not known:
                raise InputError(f"{', '.join(plan.name for plan in plans)}: {unknown(name, valid, kind)}")
    if not any(plan.cells for plan in plans):
        raise InputError(f"no study runs {', '.join(request.variants)} on {', '.join(request.problems)}")
    return [plan for plan in plans if plan.cells]
