"""What the name of a problem or a variant means in a study, for notebooks and the command line alike.

An algorithm's name means the variant that the study's tables show. If the study lacks it, it is added.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cmoead_core._support.lookup import find
from cmoead_core.algorithms.catalogue import algorithms
from cmoead_core.errors import normalise_name
from cmoead_core.problems.catalogue import PROBLEMS
from cmoead_core.study.expand import PendingCell, can_take, variant_of
from cmoead_core.study.params import ListEntry, Params, Part, read_entries


def built_in_names(kind: str) -> list[str]:
    """List the problems or the algorithms of `cmoead list`. `kind` is "problem" or "variant"."""
    return list(PROBLEMS) if kind == "problem" else [one.name for one in algorithms().values()]


def built_in_name(kind: str, name: str) -> str | None:
    """Return the right spelling of a built-in problem or algorithm, or None for any other name."""
    return find(name, built_in_names(kind))


def names_of(cell: PendingCell, kind: str) -> list[str]:
    """List what a cell's problem or variant may be called. The last name is the loosest."""
    if kind == "problem":
        own, source = [cell.problem.label], cell.problem.source
    else:
        own, source = [cell.variant.name, cell.variant.label], cell.variant.source
    return [*own, source if isinstance(source, str) else own[-1]]


def _plain_names(cell: PendingCell) -> list[str]:
    """Name a variant by its algorithm, with and without the "(SBX)" that may follow its label."""
    algorithm = names_of(cell, "variant")[-1]
    return [algorithm, algorithm + cell.variant.name.removeprefix(cell.variant.label)]


def _problem_of(cell: PendingCell) -> tuple[Any, ...]:
    return cell.problem.label, cell.problem.options


def _called(name: str, named: list[tuple[PendingCell, list[str]]]) -> dict[PendingCell, str]:
    """Find the cells that have a name, each with its spelling. Those that have it to the letter come first."""
    wanted = normalise_name(name)
    found = {cell: one for cell, names in named for one in names if normalise_name(one) == wanted}
    return {cell: one for cell, one in found.items() if one == name} or found


def matches(cells: Sequence[PendingCell], kind: str, name: str) -> dict[PendingCell, str]:
    """Find the cells that a name picks, each with the name's right spelling. `part#name` picks in one part."""
    exact = _called(name, [(cell, names_of(cell, kind)[:-1]) for cell in cells])
    if kind == "variant":
        shown = _called(name, [(cell, _plain_names(cell)) for cell in cells if cell.shown])
        latest = {_problem_of(cell): cell.part for cell in shown}  # a later part replaces an earlier one
        exact = {cell: one for cell, one in exact.items() if _problem_of(cell) not in latest}
        exact |= {cell: one for cell, one in shown.items() if cell.part == latest[_problem_of(cell)]}
    if kind == "variant" and "#" in name and not exact:
        return _called(name, [(c, [f"{c.part}#{one}" for one in names_of(c, kind)[:-1]]) for c in cells])
    return exact or _called(name, [(cell, names_of(cell, kind)[-1:]) for cell in cells])


def select(
    cells: Sequence[PendingCell], kind: str, wanted: Sequence[str]
) -> tuple[list[PendingCell], list[str]]:
    """Return the cells that the names pick, and the names that picked any. No names pick all."""
    found = [matched for name in wanted if (matched := matches(cells, kind, name))]
    chosen = [cell for cell in cells if not wanted or any(cell in matched for matched in found)]
    return chosen, [next(iter(matched.values())) for matched in found]


def home_parts(cells: Sequence[PendingCell]) -> list[str]:
    """List, for each problem, the part that a new variant joins: the first that is shown, or else the first."""
    homes: dict[str, str] = {}
    for cell in sorted(cells, key=lambda cell: not cell.shown):
        homes.setdefault(cell.problem.label, cell.part)
    return list(dict.fromkeys(homes.values()))


def _grown(params: Params, name: str, added: str, **lists: Any) -> Params:
    return replace(
        params,
        parts=params.parts | {name: replace(params.parts[name], **lists)},
        added={**params.added, name: (*params.added.get(name, ()), added)},
    )


def with_problem(params: Params, cells: Sequence[PendingCell], name: str) -> Params:
    """Add a problem to the home of these cells, and to any other shown part that has the same problems."""
    home = home_parts(cells)[0]
    problems = params.parts[home].problems
    alike = [cell.part for cell in cells if cell.shown and params.parts[cell.part].problems == problems]
    more = problems + read_entries("problems", [name], "problem", Path.cwd())
    for part in dict.fromkeys([home, *alike]):
        params = _grown(params, part, name, problems=more)
    return params


def _by_problem(part: Part) -> set[str]:
    return {key for entry in part.problems for key in entry.settings}


def _borrowed(cell: PendingCell, origin: Part, home: Part) -> ListEntry:
    """Return a variant's entry for use in another part, where it keeps its label and its settings."""
    own = cell.variant.load().settings
    stated = origin.settings.keys() | home.settings.keys() | _by_problem(home)
    fixed = stated - (_by_problem(origin) & _by_problem(home))  # the rest go on following the problem
    settings = {key: origin.settings.get(key, own[key].default) for key in own if key in fixed}
    entry = cell.entry
    if origin.operators == home.operators:  # so take it as the file has it, before it is given one of them
        entry = next(one for one in origin.variants if one.name is entry.name and one.label == entry.label)
    values = {key: value for key, value in origin.values.items() if key == "archive"} | entry.values
    label = cell.variant.label
    return replace(
        entry, label=label, values=values, settings=settings | entry.settings, tagged=":" not in label
    )


def _new(params: Params, name: str) -> ListEntry:
    (entry,) = read_entries("variants", [name], "algorithm", Path.cwd())
    algorithm = variant_of(entry).load()
    given = params.added_settings.items()
    return replace(entry, settings={key: value for key, value in given if can_take(algorithm, key, value)})


def with_variant(params: Params, home: str, name: str, known: PendingCell | None) -> Params:
    """Add a variant to a part. If the study has it elsewhere, as `known`, it keeps the settings it has there."""
    part = params.parts[home]
    entry = _borrowed(known, params.parts[known.part], part) if known else _new(params, name)
    return _grown(params, home, name, variants=(*part.variants, entry))
