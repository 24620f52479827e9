"""Selecting runs by the names of their parts, problems and variants, and giving them other names.

A name is understood in any case. One that the study has but did not run is passed over, and any other refused.
"""

import copy
import re
from collections.abc import Iterable, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, Self

from cmoead_core._support.lookup import find, grouped
from cmoead_core._support.notebook import brief_errors
from cmoead_core.algorithms.catalogue import algorithms
from cmoead_core.errors import InputError, check_choice, unknown
from cmoead_core.problems.catalogue import PROBLEMS, expand_problems
from cmoead_core.report.scores import NoRunsError, Sample, ScoreTable
from cmoead_core.study.cells import Cell
from cmoead_core.study.params import Params, Part
from cmoead_core.study.plan import Plan, Request


def several(names: Any) -> list[Any]:
    """Return a list, whether one name was given or many."""
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


class Selection:
    """Some rows of a table of scores, under the names that tables give them. `Results` adds their values."""

    def __init__(self, table: ScoreTable) -> None:
        self._table = table
        self._renamed: dict[str, str] = {}
        self._choose({sample: sample.variant for sample in table.samples})

    def _choose(self, given: dict[Sample, str]) -> None:
        self._given = given  # each sample, and its variant's name before any renaming
        self.samples = {sample: self.shown(name) for sample, name in given.items()}  # and after
        self.names = {sample.cell: name for sample, name in self.samples.items() if sample.cell}
        self.problems = list(dict.fromkeys(self.shown(sample.problem) for sample in given))
        self.variants = list(dict.fromkeys(self.samples.values()))
        self.parts = list(dict.fromkeys(sample.part for sample in given))
        self._places = grouped(((self.shown(one.problem), name), one) for one, name in self.samples.items())

    def _with(self, given: dict[Sample, str]) -> Self:
        selection = copy.copy(self)
        selection._choose(given)
        return selection

    @property
    def plan(self) -> Plan:
        """The description of the study: its params, what was asked of it, and its cells, if known."""
        if self._table.plan:
            return self._table.plan
        parts = dict.fromkeys((sample.part for sample in self._table.samples), Part())
        return Plan(Params(Path("scores"), "Scores", "study", parts), Request(), [], True, {})

    @property
    def algorithms(self) -> list[str]:
        """The names of the whole study's algorithms, whichever are selected."""
        plan = self._table.plan
        variants = [cell.variant for cell in plan.cells] if plan else self._table.samples
        return list(dict.fromkeys(variant.algorithm for variant in variants))

    def shown(self, name: str) -> str:
        """Return what the tables call a variant or a problem, given its name before `renamed`."""
        return self._renamed.get(name, name)

    def _before_renaming(self, name: str) -> str:
        former = {new: old for old, new in self._renamed.items()}
        found = find(name, list(former))
        return former[found] if found else name

    def _could_have(self, name: Any, kind: str) -> bool:
        """Whether the study has such a part, problem or variant, though perhaps not among these runs."""
        table = self._table
        if find(name, [getattr(sample, kind) for sample in table.samples]):
            return True
        return table.plan is not None and table.plan.could_have(name, kind)

    def _spelt_out(self, problems: Any) -> list[Any]:
        """Return one problem's name or several as a list, with each range or suite replaced by its problems."""
        ran = {sample.problem for sample in self._table.samples}
        ran |= set(map(self.shown, ran))
        return expand_problems(several(problems), ran, self.plan.params.names("problem"))

    def _resolve(self, name: Any, given: Iterable[str], *kinds: str) -> str | None:
        """Return which of the given names is meant, before or after renaming; None if it was not run."""
        originals = {old: old for old in given}
        originals |= {self.shown(old): old for old in originals}
        if name not in originals:
            name = self._before_renaming(name)
        if found := find(name, list(originals)):
            return originals[found]
        if any(self._could_have(name, kind) for kind in kinds):
            return None
        raise InputError(unknown(name, originals, " or ".join(kinds)))

    def _select(self, wanted: Any, given: Iterable[str], kind: str) -> dict[str, int]:
        """Return the wanted names that were run, each with its place in the order that was asked for."""
        given = dict.fromkeys(given)
        found = dict.fromkeys(self._resolve(str(name), given, kind) for name in several(wanted))
        return {name: place for place, name in enumerate(found) if name is not None}

    def _operator(self, operator: str) -> str:
        planned = self._table.plan.cells if self._table.plan else ()
        used = [str(cell.settings.get("operator", "")) for cell in planned]
        used += [sample.operator for sample in self._table.samples]
        return check_choice(operator, dict.fromkeys(["sbx", "de", *filter(None, used)]), "operator")

    @brief_errors()
    def only(
        self,
        *parts: str,
        problems: Iterable[str] | None = None,
        variants: Iterable[str] | None = None,
        operator: str | None = None,
    ) -> Self:
        """Select some of the runs. A name of the study that was not run is passed over, and any other refused.

        Parameters
        ----------
        *parts : str
            Parts of the params file. By default all.
        problems, variants : str or list of str, optional
            In the order in which the tables should have them. "MW1-3" is a range of problems, and "MW" a suite.
        operator : str, optional
            Only the variants with this operator, which then leaves their names.
        """
        given = self._given
        if parts:
            chosen = self._select([name for part in parts for name in several(part)], self.parts, "part")
            given = {sample: name for sample, name in given.items() if sample.part in chosen}
        if operator:
            operator = self._operator(operator)
            given = {sample: sample.label for sample in given if sample.operator == operator}
        samples = list(given)
        if variants is not None:
            chosen = self._select(variants, [*given.values(), *self._given.values()], "variant")
            samples = [sample for sample in samples if given[sample] in chosen]
            samples.sort(key=lambda sample: chosen[given[sample]])
        if problems is not None:
            problems = self._spelt_out(problems)
            chosen = self._select(problems, (sample.problem for sample in self._given), "problem")
            samples = [sample for sample in samples if sample.problem in chosen]
            samples.sort(key=lambda sample: chosen[sample.problem])
        return self._with({sample: given[sample] for sample in samples})

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Give variants or problems other names in tables and figures, such as a paper's own.

        The old names still work, the colours stay, and `scores` keeps the params file's names.

        Parameters
        ----------
        names : dict
            From the present name to the new one.
        """
        given = dict.fromkeys([*self._given.values(), *(sample.problem for sample in self._given)])
        selection = copy.copy(self)
        selection._renamed = dict(self._renamed)
        for old, new in names.items():
            selection._renamed[self._resolve(old, given, "variant", "problem") or old] = str(new)
        for name in given:
            new = selection.shown(name)
            if new != name and any(
                new in (other, selection.shown(other)) for other in given if other != name
            ):
                raise InputError(f"{name!r} cannot be renamed to {new!r}, which names something else")
        selection._choose(self._given)
        now = {self.shown(name): selection.shown(name) for name in given}
        selection.problems = [now[problem] for problem in self.problems]
        return selection

    def interpretation(self, name: str, *, operator: str | None = None) -> Self:
        """Select the runs of one of the params file's `interpretations`, under their algorithms' own names.

        Parameters
        ----------
        name : str
            The interpretation. Whatever it lists that was not run is left out.
        operator : str, optional
            Which operator's runs to take, where the study runs each variant with several.
        """
        chosen = self.plan.interpretations[check_choice(name, self.plan.interpretations, "interpretation")]
        places = {pair: k for k, pair in enumerate(chosen)}
        samples = [sample for sample in self._given if (sample.part, sample.label) in places]
        problems = list(dict.fromkeys(self.shown(sample.problem) for sample in samples))
        operator = operator and self._operator(operator)
        given = {}
        for sample in sorted(samples, key=lambda sample: places[sample.part, sample.label]):
            if operator is None:  # keeps the "(SBX)" that follows the label
                given[sample] = sample.algorithm + sample.variant.removeprefix(sample.label)
            elif sample.operator == operator:
                given[sample] = sample.algorithm
        selection = self._with(given)
        selection.problems.sort(key=problems.index)
        return selection

    def unlabelled(self) -> Self:
        """Return the same runs under their algorithms' own names, as the published tables have them."""
        return self._with({sample: sample.algorithm for sample in self._given})

    def __bool__(self) -> bool:
        return bool(self._given)

    def __contains__(self, pair: tuple[str, str]) -> bool:
        return pair in self._places or tuple(map(self.shown, pair)) in self._places

    def _present(self, name: str, names: list[str], kind: str) -> str:
        return name if name in names else check_choice(self.shown(name), names, kind)

    def sample(self, problem: str, variant: str) -> Sample:
        """Return the runs of one variant on one problem."""
        problem = self._present(problem, self.problems, "problem")
        variant = self._present(variant, self.variants, "variant")
        samples = self._places.get((problem, variant), [])
        if len(samples) != 1:
            cause = "is in several parts; choose one with only(part)" if samples else "was not run"
            raise InputError(f"{variant} on {problem} {cause}")
        return samples[0]

    def cell(self, problem: str, variant: str) -> Cell:
        """Return the settings and budget of one variant on one problem."""
        if (cell := self.sample(problem, variant).cell) is None:
            raise NoRunsError("a DataFrame of scores does not say how its runs were made")
        return cell


def spelt_names(results: Selection, names: Any, kind: str, others: Iterable[str] = ()) -> list[str]:
    """Return one name of a "variant" or "problem", or several, as they are spelt here. Refuse a misspelt one.

    The spelling of the `others` comes first. A name that exists, but that was not run, stays as it is.
    """
    others = list(dict.fromkeys(others))
    present = results.variants if kind == "variant" else results.problems
    found = []
    for name in several(names):
        spelling = find(name, others) or find(results.shown(name), present)
        if not spelling and results and not results._could_have(name, kind):
            built_in = list(algorithms() if kind == "variant" else PROBLEMS)
            if not find(name, built_in):
                raise InputError(unknown(name, [*others, *present], kind))
        found.append(spelling or name)
    return found


def problem_list(problems: Iterable[str]) -> str:
    """Name some problems briefly, so that a count can say what it covers.

    Three or more with consecutive numbers become a range.

    Examples
    --------
    >>> problem_list(["CTP1", "CTP2", "CTP3", "CTP7", "CTP8", "TNK"])
    'CTP1-3, CTP7, CTP8, TNK'
    """

    def run_of(item: tuple[int, str]) -> Any:
        position, name = item
        numbered = re.fullmatch(r"(.*?)(\d+)", name)
        return (numbered[1], int(numbered[2]) - position) if numbered else position

    parts: list[str] = []
    for key, items in groupby(enumerate(several(problems)), run_of):
        names = [name for _, name in items]
        parts += [f"{names[0]}-{names[-1].removeprefix(key[0])}"] if len(names) > 2 else names
    return ", ".join(parts)
