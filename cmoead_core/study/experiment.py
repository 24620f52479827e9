"""Plans that go beyond a params file: one problem with any variants, or one more variant on some cells."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cmoead_core.errors import InputError, normalise_name, unknown
from cmoead_core.problems.catalogue import refuse_several
from cmoead_core.study import naming
from cmoead_core.study.cells import Cell
from cmoead_core.study.expand import GridBuilder, PendingCell
from cmoead_core.study.params import (
    VALUES,
    VARIANT_VALUES,
    ListEntry,
    Params,
    default_label,
    read_entries,
    with_operator,
)
from cmoead_core.study.plan import Plan, Request, drafts_of, make_plans
from cmoead_core.study.user_code import is_reference


def _on_problem(params: Params, request: Request, problem: str) -> list[PendingCell]:
    named = partial(naming.matches, drafts_of(params, request), "problem")
    return list(named(problem) or named(default_label(problem)))


def _beside_the_others(params: Params, request: Request, name: str) -> tuple[Params, list[str]]:
    """Bring a variant into the home part of the request's problem. Return the study, and its `part#name`s there."""
    (problem,) = request.problems
    here = _on_problem(params, request, problem)
    home = naming.home_parts(here)[0]
    found = list(naming.matches(here, "variant", default_label(name)))
    first = next((cell for cell in found if cell.part == home), found[0] if found else None)
    if first:
        found = [cell for cell in found if cell.part == first.part]
        usual = next(cell.problem for cell in here if cell.part == home)
        # Scores on another version of the problem cannot share a table.
        if (
            first.part == home
            or name.startswith(f"{first.part}#")
            or first.problem.departures != usual.departures
        ):
            return params, [f"{cell.part}#{cell.variant.name}" for cell in found]
    else:
        first = next(iter(naming.matches(drafts_of(params, request), "variant", default_label(name))), None)
    if not first and not is_reference(name) and not naming.built_in_name("variant", name):
        valid = [*(cell.variant.name for cell in here), *naming.built_in_names("variant")]
        raise InputError(unknown(name, valid, "variant"))
    names = [cell.variant.name for cell in found]
    before = [cell.variant.name for cell in here if cell.part == home]
    if not set(names) & set(before):
        params = naming.with_variant(params, home, name, first)
        after = [cell.variant.name for cell in _on_problem(params, request, problem) if cell.part == home]
        added = [one for one in after if one not in before]
        if not added:
            raise InputError(f"{name} cannot be added, since the overrides replace the study's variants")
        names = [one for one in added if one in names] or added
    return params, [f"{home}#{one}" for one in names]


def experiment_plan(params: Params, request: Request) -> Plan:
    """Plan one problem, which the study may lack. The variants that are named share a part, and so a table."""
    (problem,) = request.problems
    params = replace(params, interpretations={})
    if not (here := _on_problem(params, request, problem)):
        refuse_several(problem, params.names("problem"))
    outside_audit = [cell for cell in here if cell.part not in params.audit_parts]
    if not here or (not request.audit and not outside_audit and naming.built_in_name("problem", problem)):
        own = [cell for cell in drafts_of(params, request) if cell.part not in params.audit_parts]
        params = naming.with_problem(params, own, naming.built_in_name("problem", problem) or problem)
        labels = {cell.problem.label for cell in own}
        grown = [cell for cell in drafts_of(params, request) if cell.part in params.added]
        here = outside_audit = [cell for cell in grown if cell.problem.label not in labels]
    if not naming.matches(here, "problem", problem):
        problem = here[0].problem.label
    audit = request.audit or bool(request.variants) or not outside_audit
    request = replace(request, problems=[problem], audit=audit)
    variants = []
    for name in request.variants:
        params, names = _beside_the_others(params, request, name)
        variants += names
    (plan,) = make_plans([params], replace(request, variants=variants))
    named = list(dict.fromkeys(cell.variant.name for cell in plan.cells)) if variants else []
    cells = sorted(plan.cells, key=lambda cell: not params.parts[cell.part].shown)
    return replace(plan, cells=cells, request=replace(plan.request, variants=named))


def _called(cells: Sequence[Cell], name: Any) -> list[Cell]:
    """Find the cells of a variant by its name, or else by its label or its algorithm."""
    wanted = normalise_name(default_label(name))
    for kind in ("name", "label", "algorithm"):
        found = [cell for cell in cells if normalise_name(getattr(cell.variant, kind)) == wanted]
        labels = {(cell.problem.label, cell.variant.label) for cell in found}
        if len(labels) > len({problem for problem, _ in labels}):
            options = ", ".join(dict.fromkeys(cell.variant.label for cell in found))
            raise InputError(f"like={name!r} could mean any of: {options}")
        if found:
            return found
    return []


def _home(plan: Plan, cell: Cell) -> tuple[str, dict[str, Any]]:
    """Return the part of the params file that a cell comes from, and the swept values of the settings that it has."""
    for lines in plan.sweeps.values():
        for line in lines:
            if cell in line.points:
                return line.unchanged.part, {name: line.points[cell][name] for name in line.settings}
    return cell.part, {}


def _cell_beside(plan: Plan, base: Cell, entry: ListEntry, operator: Any) -> Cell:
    """Make the cell that an entry would have, were it in the same part as `base` and on the same problem."""
    name, swept = _home(plan, base)
    stated = {"variants", "operators", *entry.settings, *entry.values}
    overrides = {
        k: v for k, v in {**plan.request.overrides, **swept}.items() if k.rpartition(".")[2] not in stated
    }
    part = plan.params.parts[name]
    part = replace(part, variants=(*part.variants, entry), operators=(operator,) if operator else ())
    drafts = GridBuilder(plan.request.quick, overrides).drafts(plan.params.parts | {name: part})
    *_, draft = (one for one in drafts if (one.part, one.problem.label) == (name, base.problem.label))
    return replace(draft.cell(), part=base.part, problem=base.problem)


def variant_cells(
    plan: Plan, cells: Sequence[Cell], method: Any, like: Any, label: str | None, settings: Mapping[str, Any]
) -> list[Cell]:
    """Plan one more variant on the problems of these cells, with their budgets and seeds.

    If `like` names a variant among them, it runs wherever that one does.
    """
    if fixed := [key for key in settings if key in VALUES and key not in VARIANT_VALUES]:
        raise InputError(
            f"a new variant has the same {fixed[0]} as the others; change that for the whole study"
        )
    given = {"name": method, "label": label, **settings}
    (entry,) = read_entries("variants", [given], "algorithm", Path.cwd())
    label = entry.label or default_label(entry.name)
    models = _called(cells, like) if like is not None else []
    unswept = [cell for cell in cells if cell.part in plan.params.parts]
    if not models and not unswept:
        raise InputError(f"these runs are of a sweep; say which to follow, as like={cells[0].variant.name!r}")

    bases: dict[tuple[str, str, Any], Cell] = {}  # by part, problem and operator
    for cell in models or unswept:
        operators = plan.params.parts[_home(plan, cell)[0]].operators
        has_its_own = models or cell.variant.name != cell.variant.label
        if operators and has_its_own and "operator" not in settings:
            operator = cell.settings.get("operator")
        else:
            operator = next(iter(operators), None)
        bases.setdefault((cell.part, cell.problem.label, operator), cell)
    is_crossed = len({place[:2] for place in bases}) < len(bases)

    added = []
    for (_, _, operator), base in bases.items():
        # Its name in the part is a stand-in, since the part may have that name among the runs left out.
        own = replace(entry, label=f"the new {label}", like=base if models else like)
        cell = _cell_beside(plan, base, own, operator)
        name = with_operator(label, operator) if is_crossed else label
        added.append(replace(cell, variant=replace(cell.variant, name=name, label=label)))
    return added
