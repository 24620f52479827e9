"""One file of another program's results: what its columns hold, and which rows make a run.

Each column is either used, or listed in the file's remarks. So no list of names here needs to be complete.
"""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn

import numpy as np

from cmoead_core._support import delimited
from cmoead_core._support.delimited import Table
from cmoead_core._support.fingerprint import digest
from cmoead_core._support.jit import Array
from cmoead_core._support.lookup import grouped
from cmoead_core.errors import InputError, check_choice, normalise_name, unknown

# What a column may be called, once `normalise_name` has been applied.
COLUMNS = {
    "problem": "problem|problemname|instance",
    "seed": "seed",
    "run": "run|runid|runno|trial|repetition",
    "cv": "cv|(total|overall)?(constraint)?violations?",
    "constr_violation": "constrviolation",  # negative in Deb's code, positive in scipy
    "algorithm": "algorithm|algorithmname|method",
    "generation": "gen|generation|ngen|iteration",
    "constraint": r"(g|h|c|cv|con|constraint)\d+|(is)?feasible",
    "harmless": r"(x|var|variable|dec)\d+|rank|crowding(distance)?",
    "objective": r"(?:f|obj|objective)(\d+)",
}
KEYS = ("problem", "seed", "run", "algorithm", "generation")  # these tell populations apart
DEBS_COMMENT = re.compile(
    r"# of objectives = (\d+), # of constraints = (\d+), # of real_var = (\d+), # of bits of bin_var = (\d+),(.*)"
)
EXPORTED = re.compile(r"s\d+_(nds|gen\d+|allGen)\.out$")  # by `cmoead export`
NO = re.compile(r"0([.,]0*)?|f(alse)?|no?", re.IGNORECASE)
DIVIDED = "Blank or comment lines divide the runs."
HEADER_NEEDED = "needs a header with problem, seed, f1, f2, ..., or `columns` to name them"

Columns = tuple[tuple[str, str], ...]  # what a column holds, and its title or number


class Remark(NamedTuple):
    """Something to say of how a file was read. All go into the tables' notes, and any in doubt into a warning."""

    text: str
    in_doubt: bool = True


class ResultsFile(NamedTuple):
    """Its runs go by problem, or "" without that column, and then by seed. A row's violation is last."""

    runs: dict[str, dict[int, Array]]
    digest: str
    has_violation: bool
    remarks: list[Remark]


def kind_of(title: str) -> str:
    """Return what a column holds, if its title tells. An objective is f1, f2, ..."""
    for kind, pattern in COLUMNS.items():
        if match := re.fullmatch(pattern, normalise_name(title.strip("#%\"' ").replace(".", ""))):
            return f"f{int(match[1])}" if kind == "objective" else kind
    return ""


def objectives_among(kinds: Sequence[str]) -> list[int]:
    """Return the places of the objectives, in the order of their numbers."""
    places = [k for k, kind in enumerate(kinds) if re.fullmatch(r"f\d+", kind)]
    return sorted(places, key=lambda k: int(kinds[k][1:]))


def read_column_names(given: Any) -> Columns:
    """Read the key `columns`. A list under `cv` names constraints, whose positive parts are summed."""
    if not isinstance(given, Mapping):
        raise InputError(f"columns must be like {{cv: total_violation}} or {{cv: 3}}, not {given!r:.60}")
    columns = []
    for name, title in given.items():
        kind = kind_of(str(name))
        if kind not in (*KEYS, "cv") and not objectives_among([kind]):
            raise InputError(f"columns: {unknown(name, [*KEYS, 'cv', 'f1', 'f2'], 'key')}")
        if kind == "cv" and isinstance(title, list | tuple):
            columns += [("summed", str(one)) for one in title]
        else:
            columns.append((kind, str(title)))
    return tuple(columns)


def listed(titles: Sequence[str]) -> str:
    """List the titles of columns, and shorten x1, x2, x3 to "x1 to x3"."""
    groups: list[list[str]] = []
    following = None
    for title in titles:
        if title != following:
            groups.append([])
        groups[-1].append(title)
        stem = title.rstrip("0123456789")
        digits = title.removeprefix(stem)
        following = f"{stem}{int(digits) + 1:0{len(digits)}}" if digits else None
    return ", ".join(f"{group[0]} to {group[-1]}" if group[2:] else ", ".join(group) for group in groups)


def slips(own: str, sizes: Mapping[str, Sequence[int]], known: Collection[str] = ()) -> list[Remark]:
    """Say which other names in a column may be `own` mistyped. `sizes` counts the rows in each name's runs.

    Such a name is blank, or it has few rows and also fewer runs, hardly any rows in each, or a like spelling.
    """
    names = []
    for name, rows in sizes.items():
        is_near = name not in known and (own in name or bool(difflib.get_close_matches(name, [own])))
        is_scattered = len(rows) < len(sizes[own]) or max(rows) <= 2
        if name != own and (not name or (0 < sum(rows) < sum(sizes[own]) / 2 and (is_near or is_scattered))):
            names.append(repr(name))
    return [Remark(f"The rows of {', '.join(names):.200} do not count as those of {own!r}.")] if names else []


def _numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}{k + 1}" for k in range(count)]


def _debs_table(text: str, origin: str, comment: re.Match[str]) -> tuple[Table, list[Remark]]:
    """Read a file of Deb's C code, whose comment counts the columns of each kind."""
    n_obj, n_con, reals, bits = map(int, comment.groups()[:4])
    header = [*_numbered("f", n_obj), *_numbered("g", n_con), *_numbered("x", reals + bits)]
    header += comment[5].replace(",", " ").split()
    *earlier, last = re.split(r"(?m)^# gen = .*", text)
    blanks = "\n" * "".join(earlier).count("\n")  # so that the lines keep their numbers
    remarks = [Remark("Only the last generation is scored.")] if earlier[1:] else []
    return delimited.bare_table(blanks + last, origin)._replace(header=header), remarks


@lru_cache(maxsize=4)  # several variants may take their rows from one file
def _table(text: str, origin: str, columns: Columns) -> tuple[Table, list[Remark]]:
    """Find a file's header and rows. If it has no header, the titles are column 1, column 2, ..."""
    titles = {normalise_name(title) for _, title in columns if not delimited.is_number(title)}

    def names_problem(cells: list[str]) -> bool:
        kinds = [kind_of(cell.strip()) for cell in cells]
        return "problem" in kinds and bool(objectives_among(kinds))

    def is_header(cells: list[str]) -> bool:
        if len(cells) < 2 or cells[0].startswith("#"):
            return False
        objectives = objectives_among([kind_of(cell.strip()) for cell in cells])
        return len(objectives) > 1 or not titles.isdisjoint(map(normalise_name, cells))

    uncommented = re.sub(r"(?m)^# *(?=problem\b)", "", text)  # numpy's header is a comment
    if table := delimited.find_table(uncommented, names_problem) or delimited.find_table(text, is_header):
        return delimited.tidied(table, origin), []

    if comment := DEBS_COMMENT.search(text):
        table, remarks = _debs_table(text, origin, comment)
        return delimited.tidied(table, origin), remarks

    table = delimited.bare_table(text, origin)
    first = table.records[0][1] if table.records else []
    if table.above and is_header(table.above[-1]):
        return delimited.tidied(table._replace(header=table.above[-1]), origin), []
    if (table.above and not first) or not (columns or all(map(delimited.is_number, first))):
        begins = text.strip().partition("\n")[0]
        raise InputError(f"{origin} {HEADER_NEEDED}; it begins {begins!r:.80}")
    header = _numbered("column ", len(first))
    remarks = [Remark(doubt)] if (doubt := delimited.doubt_of_header(table)) else []
    if (exported := EXPORTED.search(origin)) and not columns:
        header = [*_numbered("f", len(first) - 1), "constr_violation"]
        if exported[1] == "allGen":
            remarks.append(Remark("All generations are scored as one population."))
    return table._replace(header=header), remarks


class _Sheet:
    """A table, and what each of its columns holds: by `columns`, or else by its title."""

    def __init__(self, table: Table, columns: Columns, origin: str) -> None:
        self.header, self.records, self.origin = table.header, table.records, origin
        self.negated: set[int] = set()
        lines = [line for line, _ in self.records]
        blocks = np.cumsum([True, *(np.diff(lines) > 1)])  # found before any algorithm's rows are dropped
        self.block_of = dict(zip(lines, blocks.tolist(), strict=True))
        given: dict[int, str] = {}
        for kind, title in columns:
            name = title if title in self.header else title.removeprefix("-")
            place = self._place(name)
            if given.setdefault(place, kind) != kind:
                raise InputError(f"`columns` names the column {name!r} of {origin} twice")
            if name != title:
                self.negated.add(place)

        kinds = ["" if kind in given.values() else kind for kind in map(kind_of, self.header)]
        if self.header[0] == "column 1" and not objectives_among(list(given.values())):
            kinds = _numbered("f", len(kinds))
        if not self.header[0] and all(map(str.isdecimal, self.texts(0))):
            kinds[0] = "index"  # the numbers that pandas and R give the rows
        # A key of COLUMNS, or f1, f2, ..., or "summed" for a constraint that counts, or "" if unknown.
        self.kinds = [given.get(k, kind) for k, kind in enumerate(kinds)]
        for k, kind in enumerate(self.kinds):
            first = self.kinds.index(kind)
            if first < k and kind not in ("", "constraint", "summed", "harmless"):
                raise InputError(
                    f"{origin}: the columns {self.header[first]!r} and {self.header[k]!r} mean the same"
                )
        self.objectives = objectives_among(self.kinds)
        if not self.objectives:
            raise InputError(f"{origin} {HEADER_NEEDED}; it has {', '.join(self.header):.200}")
        self.violations = self.places("summed") or self.places("cv", "constr_violation")[:1]

    def _place(self, name: str) -> int:
        if name not in self.header and name.isdecimal() and 1 <= int(name) <= len(self.header):
            return int(name) - 1
        return self.header.index(check_choice(name, self.header, f"column of {self.origin}"))

    def places(self, *kinds: str) -> list[int]:
        return [k for kind in kinds for k, own in enumerate(self.kinds) if own == kind]

    def texts(self, k: int) -> list[str]:
        return [cells[k] for _, cells in self.records]

    def numbers(self, k: int) -> Array:
        values = np.empty(len(self.records))
        for row, cell in enumerate(self.texts(k)):
            try:
                values[row] = delimited.number_of(cell)
            except ValueError:
                self.refuse(row, f"{self.header[k]} is {cell!r:.40}, which is not a number")
        return 0.0 - values if k in self.negated else values

    def refuse(self, row: int, fault: str) -> NoReturn:
        raise InputError(f"{self.origin}, line {self.records[row][0]}: {fault}") from None


def _keep_algorithm(sheet: _Sheet, wanted: str | None) -> list[Remark]:
    """Keep one algorithm's rows. If no title tells its column, that is the one which holds its name."""
    if wanted and not sheet.places("algorithm"):
        for k in sheet.places(""):
            if normalise_name(wanted) in map(normalise_name, set(sheet.texts(k))):
                sheet.kinds[k] = "algorithm"
                break
    for k in sheet.places("algorithm"):
        names = list(dict.fromkeys(sheet.texts(k)))
        if wanted is None and len(names) > 1:
            raise InputError(
                f"{sheet.origin} holds {', '.join(names):.200}; choose one with `algorithm: {names[0]}`"
            )
        chosen = check_choice(wanted or names[0], names, f"algorithm in {sheet.origin}")
        keys = map(sheet.texts, sheet.places("algorithm", "problem", "seed", "run"))
        sizes = grouped((name, size) for (name, *_), size in Counter(zip(*keys, strict=True)).items())
        sheet.records = [record for record in sheet.records if record[1][k] == chosen]
        return slips(chosen, sizes)
    if wanted:
        return [Remark(f"No column names the algorithm, so all rows count as those of {wanted}.")]
    return []


def _violation(sheet: _Sheet, F: Array) -> Array:
    """Return each row's total violation, which is 0 if no column holds it."""
    if not sheet.violations and (constraints := sheet.places("constraint")):
        raise InputError(
            f"{sheet.origin} has a column {sheet.header[constraints[0]]!r} but no `cv`; add the total violation "
            "as cv, or list constraints that hold when at most 0, as `columns: {cv: [g1, g2]}`"
        )
    total = np.zeros(len(F))
    for k in sheet.violations:
        values = sheet.numbers(k)
        if sheet.kinds[k] == "summed":
            values = np.maximum(values, 0)
        elif kind_of(sheet.header[k]) == "constr_violation" and not (values > 0).any():
            values = abs(values)
        for row in np.flatnonzero(values < 0).tolist():
            sheet.refuse(
                row,
                f"cv is {values[row]:g}; it must be 0 if feasible, and otherwise positive. If the program "
                f"negates it, give `columns: {{cv: -{sheet.header[k].removeprefix('column ')}}}`",
            )
        for row in np.flatnonzero(np.isnan(values) & ~np.isnan(F).all(axis=1)).tolist():
            if not sheet.records[row][1][k]:
                sheet.refuse(row, "cv is empty; write 0 for a feasible point")
        total = total + values if sheet.kinds[k] == "summed" else values
    return total


def _contradictions(sheet: _Sheet, values: Array) -> list[Remark]:
    """Say if a column `feasible` disagrees with the violation, on a row that has its objectives."""
    has_point = np.isfinite(values).all(axis=1)
    for k, title in enumerate(sheet.header):
        if normalise_name(title) in ("feasible", "isfeasible"):
            denied = np.array([bool(NO.fullmatch(cell)) for cell in sheet.texts(k)])
            if count := np.sum(has_point & (denied == (values[:, -1] == 0))):
                return [Remark(f"In {count} rows, `{title}` contradicts the violation, which decides.")]
    return []


def _seeds(sheet: _Sheet, in_its_name: int | None) -> tuple[Array, list[Remark]]:
    """Return each row's seed. If nothing gives one, each gap between the lines starts a run."""
    if places := sheet.places("seed", "run"):
        return sheet.numbers(places[0]), []
    gaps = np.diff([sheet.block_of[line] for line, _ in sheet.records]) > 0
    if in_its_name is not None:
        remark = Remark("Each file counts as one population, though blank or comment lines divide it.")
        seeds = np.full(len(sheet.records), float(in_its_name))
    elif gaps.any() or not sheet.places("problem"):
        remark = Remark(DIVIDED, in_doubt=bool(gaps.all()))
        seeds = np.cumsum([1.0, *gaps])
    else:
        raise InputError(f"{sheet.origin} needs a column `seed`, which tells the runs apart")
    return seeds, [remark] if gaps.any() else []


def _runs(sheet: _Sheet, seeds: Array, last_only: bool) -> dict[tuple[str, int], list[int]]:
    """Return the rows of each problem and seed. `last_only` passes over all but a run's last generation."""
    problems = sheet.texts(sheet.places("problem")[0]) if sheet.places("problem") else []
    spelt = {name: normalise_name(name) for name in set(problems)}
    runs = defaultdict(list)
    for row, seed in enumerate(seeds.tolist()):
        problem = spelt[problems[row]] if problems else ""
        if (problems and not problem) or not seed.is_integer():
            sheet.refuse(row, "each row needs a problem, and a whole number as its seed")
        runs[problem, int(seed)].append(row)

    for k in sheet.places("generation", "run"):
        if last_only and sheet.kinds[k] == "generation":
            stages = sheet.numbers(k)
            for row in np.flatnonzero(np.isnan(stages)).tolist():
                sheet.refuse(row, f"{sheet.header[k]} is empty")
            for rows in runs.values():
                rows[:] = np.compress(stages[rows] == stages[rows].max(), rows)
            continue
        fault = f"this seed has more than one {sheet.kinds[k]}; keep one final population for each"
        if sheet.kinds[k] == "generation":
            fault += f", or take the last with `columns: {{generation: {sheet.header[k]}}}`"
        texts = sheet.texts(k)
        for row in (row for rows in runs.values() for row in rows if texts[row] != texts[rows[0]]):
            sheet.refuse(row, fault)
    return runs


def _account(sheet: _Sheet) -> list[Remark]:
    """Say which columns were used and which were not, unless all were."""
    used = sorted([*sheet.places(*KEYS), *sheet.objectives, *sheet.violations])
    unused = [k for k, kind in enumerate(sheet.kinds) if k not in used and kind != "index"]
    if not unused:
        return []
    titles = [title or f"column {k + 1}" for k, title in enumerate(sheet.header)]
    text = (
        f"Columns used: {listed([titles[k] for k in used])}. Not used: {listed([titles[k] for k in unused])}."
    )
    if all(sheet.kinds[k] in ("harmless", "constraint") for k in unused):
        # A total violation covers the constraints, but one constraint does not cover another.
        is_partial = any(kind_of(sheet.header[k]) == "constraint" for k in sheet.violations)
        return [Remark(text, in_doubt=is_partial and bool(sheet.places("constraint")))]
    return [Remark(f"{text} Rows that only those tell apart count as one population.")]


@lru_cache(maxsize=2**14)
def read_file(
    text: str, origin: str, columns: Columns, algorithm: str | None, seed: int | None
) -> ResultsFile:
    """Read the text of a file, once for each process. `seed` is the one in the file's name."""
    table, remarks = _table(text, origin, columns)
    if not table.records:
        if seed is None:
            raise InputError(f"{origin} has no rows")
        return ResultsFile(
            {}, "", True, [Remark("An empty file counts as a run with no feasible point.", False)]
        )
    sheet = _Sheet(table, columns, origin)
    of_algorithm = _keep_algorithm(sheet, algorithm)
    seeds, of_gaps = _seeds(sheet, seed)
    runs = _runs(sheet, seeds, last_only="generation" in dict(columns))
    delimited.refuse_mixed_marks(sheet.records, sheet.objectives + sheet.violations, origin)
    F = np.column_stack([sheet.numbers(k) for k in sheet.objectives])
    values = np.column_stack([F, _violation(sheet, F)])

    points: dict[str, dict[int, Array]] = {}
    contents: dict[str, list[Any]] = {}  # in the form that earlier releases digested
    for (problem, own), rows in sorted(runs.items()):
        points.setdefault(problem, {})[own] = values[rows]
        contents.setdefault(problem.replace("-", ""), []).append((own, values[rows].tolist()))

    remarks = [*remarks, *_account(sheet), *of_gaps, *of_algorithm, *_contradictions(sheet, values)]
    return ResultsFile(points, digest(contents), bool(sheet.violations), remarks)
