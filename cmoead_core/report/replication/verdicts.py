"""Setting our runs beside a paper's published means, and counting the verdicts. `margin.py` has the rule."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice
from cmoead_core.problems.catalogue import expand_problems
from cmoead_core.report.names import find, problem_list, several, spelt_names
from cmoead_core.report.replication import margin
from cmoead_core.report.replication.margin import AGREEING, CLOSE, DIFFERS, MATCHES, NOISY, VERDICTS, Target
from cmoead_core.report.replication.published_rows import rows_that_ran
from cmoead_core.report.results import Metric, Results
from cmoead_core.report.score_files import with_usual_titles
from cmoead_core.report.scores import Sample, as_written
from cmoead_core.report.statistics import ALPHA, family, mean, scored
from cmoead_core.study import indicators

# Two interpretations can stand side by side. Files know them by these keys, and readers by these names.
TRACK_NAMES = {"printed": "as described", "reconstructed": "fitted"}
TRACKS = tuple(TRACK_NAMES)
COLUMNS = ["table", "problem", "algorithm", "operator", "metric", "published", "ours", "verdict", "note"]
FILE_COLUMNS = [*COLUMNS, "ours_printed", "verdict_printed", "counted", "ratio", "ratio_printed", "own"]
# The columns that differ between two interpretations of one published mean.
_OF_THE_CONTROL = ["wrong", "baseline", "relative", "relative_agrees"]
OF_A_TRACK = ["ours", "verdict", "direction", "ratio", "sample", *_OF_THE_CONTROL]
PUBLISHED_RUNS = 30
LEAST_LEAD = 0.1  # over another algorithm's count, as a share of the values, for ours to be evidence
Named = list[tuple[str, Array]]  # algorithms' names, each with its scores on one problem


@dataclass(frozen=True)
class Cause:
    """Why some published means differ from ours, or are not counted. It applies to those that fit all it names.

    Parameters
    ----------
    text : str
        The reason, for the note in verdicts.csv.
    problems, algorithms : str or list of str, optional
        As the published table names them. By default, all.
    direction : {"", "better", "worse"}
        Only where ours is better, or only where it is worse.
    """

    text: str
    problems: Sequence[str] = ()
    algorithms: Sequence[str] = ()
    direction: str = ""

    def __post_init__(self) -> None:
        if self.direction:
            direction = check_choice(self.direction, ("better", "worse"), "direction")
            object.__setattr__(self, "direction", direction)

    def explains(self, problem: str, algorithm: str, direction: str) -> bool:
        fits = _among(problem, self.problems) and _among(algorithm, self.algorithms)
        return fits and self.direction in ("", direction)


def as_numbers(rows: pd.DataFrame, column: str = "mean") -> pd.DataFrame:
    """Turn published rows into numbers, problems by algorithms, in the paper's order. A dash is NaN.

    Parameters
    ----------
    rows : DataFrame
        From `Results.published`.
    column : str, default "mean"
        Which of their columns to take.
    """
    column = check_choice(column, rows.columns, "column")
    grid = rows.pivot(index="problem", columns="algorithm", values=column)
    return grid.loc[rows.problem.unique(), rows.algorithm.unique()].replace("", "nan").astype(float)


def _among(name: str, names: Sequence[str]) -> bool:
    return not several(names) or bool(find(name, several(names)))


def _spelt_out(cause: Cause, results: Results, rows: pd.DataFrame) -> Cause:
    """Refuse a cause's misspelt names, and replace its ranges and suites by their problems."""
    spelt_names(results, cause.algorithms, "variant", rows.algorithm)
    named = expand_problems(several(cause.problems), set(rows.problem), results.problems)
    spelt_names(results, named, "problem", rows.problem)
    return replace(cause, problems=named)


def _subject(row: pd.Series) -> str:
    return f"C({row['algorithm']}, {row['against']})" if row.get("against") else row["algorithm"]


def _indicator(results: Results, metric: Metric) -> indicators.Indicator:
    """Describe scores that the caller computes. The results may know their name, but need not."""
    try:
        return results.indicator(metric) if isinstance(metric, str) else metric
    except InputError:
        return indicators.described(metric)


def _other_algorithms(results: Results, metric: Metric, ours: Sample) -> Named:
    """The same algorithm under another interpretation is not another algorithm."""
    return [
        (name, results.sample_values(metric, other))
        for other, name in results.samples.items()
        if other.problem == ours.problem and other.algorithm != ours.algorithm
    ]


def _nearest_relatives(
    ran: Sequence[tuple[pd.Series, Array]], others: Sequence[Named], metric: Metric
) -> dict[str, str]:
    """Name for each algorithm the other whose means are closest to its own, over all problems; "" if none ran.

    The published values play no part in the choice.
    """
    likeness: dict[str, dict[str, float]] = {_subject(row): defaultdict(float) for row, _ in ran}
    for (row, sample), named in zip(ran, others, strict=True):
        for other, scores in dict(named).items():
            likeness[_subject(row)][other] += 1 - margin.distance(mean(sample), mean(scores), metric)
    return {name: max(found, key=found.__getitem__, default="") for name, found in likeness.items()}


def _note(row: pd.Series, sample: Array, word: str, direction: str, causes: Sequence[Cause]) -> str:
    if word == NOISY:
        return "the runs vary too much to judge"
    if not direction:
        return "" if math.isfinite(float(row["mean"] or "nan")) else "no feasible point in either"
    if word == CLOSE:
        return f"ours is {direction}"
    reasons = [cause.text for cause in causes if cause.explains(row["problem"], row["algorithm"], direction)]
    if direction == "worse" and margin.few_feasible(sample):
        reasons.insert(0, f"only {len(scored(sample))} of {len(sample)} runs found a feasible point")
    return f"ours is {direction}: {next(iter(reasons), 'unexplained')}"


def compare_with_published(
    results: Results,
    rows: pd.DataFrame,
    metric: Metric,
    causes: Sequence[Cause] = (),
    *,
    strict: bool = False,
    runs: int = PUBLISHED_RUNS,
    values: Callable[[pd.Series], Array] | None = None,
    own: Sequence[str] | None = None,
    apart: Sequence[Cause] = (),
    wrong: Results | None = None,
) -> pd.DataFrame:
    """Judge our runs against each published mean that we ran.

    Parameters
    ----------
    results : Results
        One variant for each of the paper's algorithms, under the name that `rows` gives it.
    rows : DataFrame
        From `Results.published`: `table`, `problem`, `algorithm`, `mean` and, if the paper has them, `sd` and
        `against`, all as text.
    metric : str or Indicator
        The score that the rows hold.
    causes : list of Cause, optional
        Known reasons for a difference, for the notes.
    strict : bool, default False
        One run with no feasible point makes our mean infinite.
    runs : int, default 30
        How many runs the paper made.
    values : callable, optional
        Gives our scores for a row, where they are not simply those of its problem and algorithm.
    own : str or list of str, optional
        The algorithms that the paper proposes, which are counted apart. By default, all.
    apart : list of Cause, optional
        The means that are not counted, and why.
    wrong : Results, optional
        Where to find other algorithms, to see whether they would agree as well. By default they are the other
        variants of `results`, or with `values`, the other rows.

    Returns
    -------
    DataFrame
        The rows, with `published`, `ours`, `ratio` (ours over published), `verdict`, `direction` and `note`.
        `baseline` is the share of the other algorithms that would agree. `relative` names the one whose runs are
        most like this one's, and `relative_agrees` says whether it would.

    Examples
    --------
    >>> from cmoead_core import compare
    >>> results = compare("SRN", "NSGA-II", runs=4, evaluations=400, population=8)
    >>> rows = pd.DataFrame([{"table": "1", "problem": "SRN", "algorithm": "NSGA-II", "mean": "0.001"}])
    >>> judged = compare_with_published(results, rows, "igd")
    >>> judged[["published", "verdict", "direction"]].values.tolist()
    [['0.001', 'differs', 'worse']]
    """
    rows = with_usual_titles(rows)
    ran = [
        (row, values(row) if values else results.values(metric, row["problem"], row["algorithm"]))
        for row in rows_that_ran(rows, results, metric if isinstance(metric, str) else metric.name, runs)
    ]
    if own is not None:
        own = spelt_names(results, own, "variant", rows.algorithm)
    causes = [_spelt_out(cause, results, rows) for cause in causes]
    apart = [_spelt_out(cause, results, rows) for cause in apart]
    if ran:
        metric = _indicator(results, metric) if values else results.indicator(metric)

    # The control: would our runs of a different algorithm agree as well?
    sources = [results.sample(row["problem"], row["algorithm"]) for row, _ in ran]
    if values and wrong is None:
        others = [
            [(_subject(one), sample) for one, sample in ran if one is not row and one.problem == row.problem]
            for row, _ in ran
        ]
    else:
        others = [_other_algorithms(wrong or results, metric, source) for source in sources]
    relatives = _nearest_relatives(ran, others, metric)

    judged = []
    for (row, sample), source, named in zip(ran, sources, others, strict=True):
        name = row["algorithm"]
        controls = [scores for _, scores in named]
        relative = relatives[_subject(row)]
        nearest = dict(named).get(relative)
        target = Target(row["mean"], row.get("sd", ""), metric, runs, math.inf, strict)
        word, direction = target.verdict(sample)
        reason = next((cause.text for cause in apart if cause.explains(row["problem"], name, direction)), "")
        notes = [_note(row, sample, word, direction, causes), reason and f"not counted: {reason}"]
        if not results.plan.comparable:
            word = direction = ""
            notes = ["no verdict: not the paper's budget or problem"]
        judged.append(
            {
                **row,
                "shown": results.shown(name),
                "operator": source.operator,
                "metric": f"coverage of {row['against']}" if row.get("against") else family(metric),
                "published": row["mean"],
                "ours": target.mean(sample),
                "ratio": target.ratio(sample),
                "verdict": word,
                "direction": direction,
                "note": "; ".join(filter(None, notes)),
                "counted": not reason,
                "own": own is None or bool(find(name, own)),
                "target": target,
                "sample": sample,
                "wrong": controls,
                "baseline": target.baseline(controls),
                "relative": relative,
                "relative_agrees": math.nan if nearest is None else target.baseline([nearest]),
            }
        )
    columns = [*rows.columns, *COLUMNS, *OF_A_TRACK, "counted", "own", "target", "shown"]
    return pd.DataFrame(judged, columns=list(dict.fromkeys(columns)))


def both_interpretations(*, described: pd.DataFrame, fitted: pd.DataFrame) -> pd.DataFrame:
    """Join the judged rows of one table for the runs as the paper describes them, and for the fitted runs.

    The rows are the fitted runs', with the values of the runs as described in columns that end in `_printed`.
    """
    keys = ["table", "problem", "algorithm", "metric", "published"]
    theirs = described[keys + OF_A_TRACK].drop_duplicates(keys)
    both = fitted.merge(theirs, how="left", on=keys, suffixes=("", "_printed"))
    return both.fillna({"verdict_printed": "", "direction_printed": ""})


def track(judged: pd.DataFrame, name: str) -> pd.DataFrame:
    """Take "as described" or "fitted" out of `both_interpretations`, with its values in the plain columns."""
    name = check_choice(name, [*TRACK_NAMES.values(), *TRACKS], "interpretation")
    if TRACK_NAMES.get(name, name) == "fitted":
        return judged
    if "sample_printed" not in judged:
        return judged.iloc[:0]
    ran = judged[judged.sample_printed.map(lambda sample: isinstance(sample, np.ndarray)).astype(bool)]
    return ran.assign(**{column: ran[f"{column}_printed"] for column in OF_A_TRACK})


def gather(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Join the judged rows of several tables, each under its name in `source`. A repeated value is counted once."""
    frames = [tables[name].assign(source=name) for name in sorted(tables) if len(tables[name])]
    rows = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
    rows = rows.reindex(columns=list(dict.fromkeys([*FILE_COLUMNS, *rows, *OF_A_TRACK, "own", "source"])))
    repeated = rows.duplicated(["problem", "algorithm", "operator", "metric", "published"])
    return rows.assign(
        counted=rows.counted.ne(False) & rows.verdict.isin(VERDICTS) & ~repeated, own=rows.own.ne(False)
    )


def file_rows(judged: pd.DataFrame) -> pd.DataFrame:
    """Return gathered rows as verdicts.csv holds them."""
    ratios = {name: as_written(judged[name], 6) for name in ("ratio", "ratio_printed")}
    return judged[FILE_COLUMNS].astype({"ours": float, "ours_printed": float}).assign(**ratios)


def counted(judged: pd.DataFrame) -> pd.DataFrame:
    """Return the judged rows that have a verdict, and were not set apart."""
    return judged[judged.verdict.isin(VERDICTS) & judged.get("counted", True)]


def counts(judged: pd.DataFrame) -> dict[str, int]:
    """Count the rows that match, are close and differ. `summarise` also counts those too noisy to judge."""
    return {word: int((counted(judged).verdict == word).sum()) for word in (MATCHES, CLOSE, DIFFERS)}


class Baseline(NamedTuple):
    agreeing: float  # how many values another algorithm would agree with, on average
    tells: bool  # whether the right algorithm does clearly better


def baseline(judged: pd.DataFrame) -> Baseline | None:
    """Return how many means another algorithm would agree with; None if no other was run.

    The test supposes that on each mean the right algorithm is just one more draw from all that were run.
    """
    rows = counted(judged)
    known = rows[rows.baseline.notna()] if "baseline" in rows else rows.iloc[:0]
    if known.empty:
        return None
    right = known.verdict.isin(AGREEING).to_numpy()
    wrong = known.baseline.to_numpy(float)
    others = known.wrong.map(len).to_numpy()
    chances = (right + wrong * others) / (1 + others)
    # The chance of each count, if every mean agrees independently with its own chance.
    distribution = reduce(np.convolve, ([1 - chance, chance] for chance in chances), np.ones(1))
    tells = sum(distribution[right.sum() :]) < ALPHA and right.mean() - wrong.mean() >= LEAST_LEAD
    return Baseline(float(wrong.mean() * len(rows)), bool(tells))


@dataclass(frozen=True)
class Summary:
    """How well our runs reproduce some published means. `str()` of it gives plain sentences."""

    values: int  # how many means are counted; the next four count each verdict
    matches: int
    close: int
    noisy: int
    differs: int
    other: float | None  # how many another algorithm would agree with, on average; None if no other was run
    relative: float | None  # how many the nearest relative of each algorithm would agree with
    tells: bool  # whether our count is clearly above `other`
    distance: str  # how far apart the numbers are, in a sentence for each metric

    @property
    def agreeing(self) -> int:
        return self.matches + self.close

    def _control(self) -> str:
        if self.other is None:
            return ""
        text = f"With a different algorithm swapped in, our runs would match {self.other:.0f} on average"
        if self.relative is not None and round(self.relative) != round(self.other):
            text += f", and with the most similar one {self.relative:.0f}"
        if not self.agreeing:
            return f"{text}."
        if not self.tells:
            return f"{text}, so this is weak evidence."
        if self.relative is not None and self.agreeing - self.relative < LEAST_LEAD * self.values:
            return f"{text}, so these numbers do not tell near relatives apart."
        return f"{text}."

    def __str__(self) -> str:
        if not self.values:
            return "No published mean is judged on these runs."
        rest = []
        if self.differs:
            rest.append(f"{self.differs} {'differs' if self.differs == 1 else 'differ'}")
        if self.noisy:
            rest.append(f"{self.noisy} {'is' if self.noisy == 1 else 'are'} too noisy to judge")
        means = "mean" if self.values == 1 else "means"
        count = f"We reproduce {self.agreeing} of {self.values} published {means}"
        count += f"; {' and '.join(rest)}." if rest else "."
        return " ".join(filter(None, [count, self._control(), self.distance]))


def summarise(judged: pd.DataFrame) -> Summary:
    """Count the verdicts, and say how far apart the numbers are and what another algorithm would get.

    Parameters
    ----------
    judged : DataFrame
        Rows from `compare_with_published`. For the paper's own algorithms, pass `judged[judged.own]`.

    Returns
    -------
    Summary
        Its `agreeing` of `values` means match or are close. `str()` of it gives plain sentences.
    """
    rows = counted(judged)
    other = baseline(judged)
    relatives = rows.reindex(columns=["relative_agrees"]).relative_agrees.astype(float).dropna()
    return Summary(
        values=len(rows),
        noisy=int((rows.verdict == NOISY).sum()),
        **counts(rows),
        other=other.agreeing if other else None,
        relative=float(relatives.mean() * len(rows)) if len(relatives) else None,
        tells=bool(other and other.tells),
        distance=margin.distance_text(rows),
    )


def paragraphs(judged: pd.DataFrame) -> list[str]:
    """Summarise judged rows in a paragraph for the paper's own algorithms, and one for the others."""
    if not len(track(judged, "as described")):
        return _paragraphs(judged)
    return [
        f"{name.capitalize()}: {text[0].lower()}{text[1:]}"
        for name in TRACK_NAMES.values()
        for text in _paragraphs(track(judged, name))
    ]


def _paragraphs(judged: pd.DataFrame) -> list[str]:
    rows = counted(judged)
    groups = {"": rows}
    if "own" in rows and rows.own.nunique() > 1:
        own = rows.own.astype(bool)
        names = problem_list(rows.get("shown", rows.algorithm)[own].unique())
        groups = {f"For {names}, ": rows[own], "For the other algorithms, ": rows[~own]}
    texts = []
    for opening, some in groups.items():
        text = str(summarise(some))
        texts.append(opening + text[0].lower() + text[1:] if opening else text)
    if left_out := int(judged.verdict.isin(VERDICTS).sum()) - len(rows):
        texts[-1] += f" {left_out_text(left_out)}"
    return texts


def left_out_text(count: int) -> str:
    """Say that some published values are in no count."""
    return (
        f"The counts leave out {count} more, which repeat another value or could not have differed, as on a problem "
        "that has no feasible point."
    )


def agreement_by(groups: Mapping[str, pd.DataFrame], heading: str) -> pd.DataFrame:
    """Count the verdicts of each group of judged rows, such as each interpretation. `heading` names the index."""
    rows: dict[str, dict[str, int]] = {}
    for name, judged in groups.items():
        if len(judged):
            found = summarise(judged)
            rows[name] = {"values": found.values, **counts(judged), NOISY: found.noisy}
            controls = {"another algorithm would match": found.other, "the most similar one": found.relative}
            rows[name] |= {key: round(count) for key, count in controls.items() if count is not None}
    frame = pd.DataFrame(rows.values(), list(rows)) if rows else pd.DataFrame(columns=["values", *VERDICTS])
    return frame.rename_axis(heading)
