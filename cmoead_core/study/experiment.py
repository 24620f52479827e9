"""Plans that go beyond a params file: one problem with any variants, or one more variant on some cells."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cmoead_core.errors import InputError, normalise_name
from cmoead_core.study.cells import Cell
from cmoead_core.study.expand import GridBuilder, PendingCell
from cmoead_core.study.params import (
    VALUES,
    VARIANT_VALUES,
    ListEntry,
    Params,
    Part,
    default_label,
    read_entries,
    with_operator,
)
from cmoead_core.study.plan import Plan, Request, make_plans, select


def _borrowed(draft: PendingCell, origin: Part) -> ListEntry:
    """Return a variant's entry for use in another part, where it keeps its label and its settings."""
    takes = draft.variant.load().settings
    shared = {key: value for key, value in origin.settings.items() if key in takes}
    return replace(draft.entry, label=draft.variant.label, settings=shared | draft.entry.settings)


def _own_name(text: str) -> str:
    return text.rpartition(".py:")[2]


def _matching(among: list[PendingCell], kind: str, name: str) -> list[PendingCell]:
    chosen, _ = select(among, kind, [name])
    return [draft for draft in among if draft in chosen]


def experiment_plan(params: Params, request: Request) -> Plan:
    """Plan one problem. A new one joins the first part, and a variant that it lacks joins the problem's part."""

    def drafts(parts: dict[str, Part]) -> list[PendingCell]:
        every = GridBuilder(request.quick, request.overrides).drafts(parts)
        return [draft for draft in every if request.audit or draft.part not in params.audit_parts]

    (problem,) = request.problems
    parts = dict(params.parts)
    everything = drafts(parts)
    here = _matching(everything, "problem", problem) or _matching(everything, "problem", _own_name(problem))
    if not here:
        home = everything[0].part
        parts[home] = replace(parts[home], problems=read_entries("problem", [problem], "problem", Path.cwd()))
        here = [draft for draft in drafts(parts) if draft.part == home]
    if not _matching(here, "problem", problem):
        problem = here[0].problem.label

    home, variants = here[0].part, []
    for name in request.variants:
        if _matching(here, "variant", _own_name(name)):
            variants.append(_own_name(name))
            continue
        if elsewhere := _matching(everything, "variant", _own_name(name)):
            entry = _borrowed(elsewhere[0], params.parts[elsewhere[0].part])
        else:
            (entry,) = read_entries("variants", [name], "algorithm", Path.cwd())
        parts[home] = replace(parts[home], variants=(*parts[home].variants, entry))
        here = _matching(drafts(parts), "problem", problem)
        added = [draft for draft in here if draft.part == home and draft.entry.name is entry.name]
        variants.append(added[-1].variant.label)
    params = replace(params, parts=parts, interpretations={})
    return make_plans([params], replace(request, problems=[problem], variants=variants))[0]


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
    """Return the part of the params file that a cell comes from, and the value that a sweep gives it."""
    for setting, lines in plan.sweeps.items():
        for line in lines:
            for value, swept in line.cells.items():
                if swept is cell:
                    return line.unchanged.part, {setting: value}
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
