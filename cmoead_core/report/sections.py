"""The parts of a notebook, and what each says if the chosen runs leave it nothing to show."""

import json
from collections.abc import Callable, Iterable
from functools import partial, wraps
from typing import Any, TypeVar, overload
from weakref import WeakKeyDictionary

from cmoead_core.report.display import show_text, shown_so_far
from cmoead_core.report.names import find, problem_list, several
from cmoead_core.report.outputs import Outputs
from cmoead_core.report.results import Results

Function = TypeVar("Function", bound=Callable[..., Any])
NOT_CHOSEN = "This cannot be made from the chosen runs."
NOT_WHOLE = (
    "This cannot be made from the chosen runs: it needs all of the study's runs, at their full budget."
)
UNDO = "To get the missing runs, undo the changes in the first cell."
_advised: WeakKeyDictionary[Results, set[str]] = WeakKeyDictionary()


def _explain(results: Results, lead: str, advice: str) -> None:
    """Say that something cannot be made. The same advice is given only once for a notebook's results."""
    given = _advised.setdefault(results, set())
    show_text(f"{lead} {'See above for how to get them.' if advice in given else advice}")
    given.add(advice)


def select(
    results: Results,
    *parts: str,
    problems: Iterable[str] | None = None,
    variants: Iterable[str] | None = None,
    operator: str | None = None,
    least: int = 1,
) -> Results:
    """Select the runs for a table or a figure. If they were not run, say how to get them, and return none.

    Parameters
    ----------
    results : Results
        All the runs that the notebook has.
    *parts, problems, variants, operator
        As in `Results.only`.
    least : int, default 1
        How many variants it takes.
    """
    problems = None if problems is None else results._spelt_out(problems)
    variants = None if variants is None else several(variants)
    chosen = results.only(*parts, problems=problems, variants=variants, operator=operator)
    if len(chosen.variants) >= least:
        return chosen
    if operator and len(results.only(*parts, problems=problems, variants=variants).variants) >= least:
        lacking = f"It needs runs with {operator.upper()}. In the first cell, leave the operator open."
    else:
        lacking = _lacking(results, parts, problems, variants, least)
    _explain(results, NOT_CHOSEN, lacking)
    return chosen.only(variants=[])


def _lacking(
    results: Results,
    parts: tuple[str, ...],
    problems: list[str] | None,
    variants: list[str] | None,
    least: int,
) -> str:
    """Say which runs a selection needs, and which lines of the parameter cell leave them out."""
    cells = [
        cell
        for cell in results.plan.every_cell
        if (not parts or find(cell.part, parts))
        and (problems is None or find(cell.problem.label, problems))
        and (variants is None or find(cell.variant.label, variants) or find(cell.variant.name, variants))
    ]
    labels = list(dict.fromkeys(cell.variant.label for cell in cells))
    places = list(dict.fromkeys(cell.problem.label for cell in cells))
    if len(labels) < least:
        return "The params file does not ask for the runs that it needs."

    request = results.plan.request
    some = f"{'one' if least == 1 else least} of {', '.join(labels)}" if len(labels) > 1 else labels[0]
    if request.parts and not any(cell.part in request.parts for cell in cells):
        return (
            f"It needs {some}, which a changed setting leaves out. In the first cell, undo that change, "
            "or give it in `overrides`, which runs the whole study."
        )
    needs, lines = [], []
    if request.problems and not any(find(name, request.problems) for name in places):
        needs.append(f"{'one of ' if len(places) > 1 else ''}{problem_list(places)} to `problems`")
        lines.append(f"problems = {_typed([*request.problems, places[0]])}")
    asked = [*(request.variants or ()), *(cell.variant.label for cell in results.plan.cells)]  # by any name
    absent = [name for name in labels if not find(name, asked)]
    if request.variants and (more := least - len(labels) + len(absent)) > 0:
        some = (
            " and ".join(absent)
            if more == len(absent)
            else f"{'one' if more == 1 else more} of {', '.join(absent)}"
        )
        needs.append(f"{some} to `variants`")
        lines.append(f"variants = {_typed([*request.variants, *absent[:more]])}")
    if not needs:
        return UNDO
    return f"In the first cell, add {', and '.join(needs)}. For example, type {' and '.join(lines)}"


def _typed(names: list[str]) -> str:
    """Write a list as it is typed in a cell."""
    return json.dumps(names, ensure_ascii=False)


@overload
def section(function: Function, *, whole: bool = False) -> Function: ...
@overload
def section(*, whole: bool = False) -> Callable[[Function], Function]: ...
def section(function: Callable[..., Any] | None = None, *, whole: bool = False) -> Any:
    """Mark `function(results, outputs)` as a section, which says so if the chosen runs leave it nothing to show.

    Use it as `@section` or as `@section(whole=True)`.

    Parameters
    ----------
    function : callable
        It hands its tables, figures and findings to `outputs`. It may take further arguments.
    whole : bool, default False
        Call it only if every problem and variant of the study was run, at the params file's budget.
    """
    if function is None:
        return partial(section, whole=whole)

    @wraps(function)
    def explained(results: Results, outputs: Outputs, *args: Any, **options: Any) -> Any:
        if whole and not (results.whole and results.plan.comparable):
            _explain(results, NOT_WHOLE, UNDO)
            return None
        before = outputs.filed, shown_so_far()
        returned = function(results, outputs, *args, **options)
        if returned is None and (outputs.filed, shown_so_far()) == before:
            if results.plan.as_published:  # there is no change to undo
                show_text(NOT_CHOSEN)
            else:
                _explain(results, NOT_CHOSEN, UNDO)
        return returned

    return explained
