"""One rule for setting our numbers beside the published ones.

matches: the means differ by at most two standard errors of their difference, plus half the last printed digit.
close: they differ by at most the margin of the metric.
differs: neither.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd

from cmoead_core.errors import InputError
from cmoead_core.jit import Array
from cmoead_core.report.results import Results
from cmoead_core.report.statistics import mean, scored, sd, sense, strict_mean
from cmoead_core.study.project import find_file

VERDICTS = ("matches", "close", "differs")
COLUMNS = ["table", "problem", "algorithm", "operator", "metric", "published", "ours", "verdict", "note"]
MARGINS = {"hv": 0.003, "igd": 0.25, "spacing": 0.25}  # shares of the published value
COVERAGE_MARGIN = 0.05  # absolute, since a coverage may be 0
PUBLISHED_RUNS = 30


@dataclass(frozen=True)
class Cause:
    """Why some cells differ. It applies to those that have everything it names."""

    text: str
    problems: Sequence[str] = ()
    algorithms: Sequence[str] = ()
    direction: str = ""  # ours is "better" or "worse"

    def explains(self, problem: str, algorithm: str, direction: str) -> bool:
        return (
            problem in (self.problems or [problem])
            and algorithm in (self.algorithms or [algorithm])
            and self.direction in ("", direction)
        )


def published(name: str, **wanted: str) -> pd.DataFrame:
    """The rows of params/published/<name>.csv with the wanted values, as the text that was printed."""
    path = find_file(f"params/published/{name}.csv", Path.cwd() / "params/any")
    if path is None:
        raise InputError(f"there is no params/published/{name}.csv")
    rows = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    for column, value in wanted.items():
        rows = rows[rows[column] == value]
    return rows.reset_index(drop=True)


def as_numbers(rows: pd.DataFrame, column: str = "mean") -> pd.DataFrame:
    """Problems by algorithms, in the paper's order. A dash is NaN."""
    grid = rows.pivot(index="problem", columns="algorithm", values=column)
    return grid.loc[rows.problem.unique(), rows.algorithm.unique()].replace("", "nan").astype(float)


def verdict(
    values: Array, ours: float, printed: str, printed_sd: str, metric: str, runs: int
) -> tuple[str, str]:
    """The verdict, and whether ours is better or worse. An empty or infinite mean says "no feasible point"."""
    theirs = float(printed or "nan")
    if not math.isfinite(theirs) or not math.isfinite(ours):
        alike = math.isfinite(theirs) == math.isfinite(ours)
        return ("matches", "") if alike else ("differs", "better" if math.isfinite(ours) else "worse")
    our_sd = np.nan_to_num(sd(values))
    their_sd = float(printed_sd) if printed_sd else our_sd
    error = math.sqrt(our_sd**2 / len(scored(values)) + their_sd**2 / runs)
    rounding = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
    family = metric.partition("_")[0]
    margin = COVERAGE_MARGIN if family == "coverage" else MARGINS[family] * abs(theirs)
    if abs(ours - theirs) <= 2 * error + rounding:
        return "matches", ""
    direction = "better" if sense(metric) * (ours - theirs) < 0 else "worse"
    return "close" if abs(ours - theirs) <= margin else "differs", direction


def judge(
    results: Results,
    rows: pd.DataFrame,
    metric: str,
    causes: Sequence[Cause] = (),
    *,
    strict: bool = False,
    runs: int = PUBLISHED_RUNS,
    values: Callable[[pd.Series], Array] | None = None,
) -> pd.DataFrame:
    """The published rows that we ran, with our mean, the verdict and a note.

    strict: one failed run makes our mean infinite. runs: how many the paper made.
    values: our scores for a row, where they are not simply those of its problem and algorithm.
    """
    judged = []
    for _, row in rows.iterrows():
        problem, name, against = row["problem"], row["algorithm"], row.get("against", "")
        if (problem, name) not in results or (against and (problem, against) not in results):
            continue
        scores = values(row) if values else results.values(metric, problem, name)
        ours = strict_mean(scores) if strict else mean(scores)
        word, direction = verdict(scores, ours, row["mean"], row.get("sd", ""), metric, runs)
        note = (
            f"ours is {direction}"
            if direction
            else ""
            if math.isfinite(ours)
            else "no feasible point in either"
        )
        if word == "differs":
            note += ": " + next(
                (c.text for c in causes if c.explains(problem, name, direction)), "unexplained"
            )
        if not results.plan.comparable:
            word, note = "", "no verdict: not the paper's budget or problem"
        operator = results.cell(problem, name).settings.get("operator", "")
        measured = f"coverage of {against}" if against else metric.partition("_")[0]
        judged.append(
            {**row, "operator": operator, "metric": measured, "published": row["mean"], "ours": ours}
            | {"verdict": word, "direction": direction if word else "", "note": note}
        )
    return pd.DataFrame(judged, columns=list(dict.fromkeys([*rows.columns, *COLUMNS, "direction"])))


def counts(judged: pd.DataFrame) -> dict[str, int]:
    return {word: int((judged.verdict == word).sum()) for word in VERDICTS}


def agreement(judged: pd.DataFrame) -> str:
    """The counts as a sentence."""
    matches, close, differs = counts(judged).values()
    total = matches + close + differs
    if not total:
        return "This run passes no verdicts."
    share = f"{(matches + close) / total:.0%} match or are close"
    return f"Of {total} published values, {matches} match, {close} are close and {differs} differ: {share}."


def agreement_by(groups: Mapping[str, pd.DataFrame], heading: str) -> pd.DataFrame:
    """The counts for each group of judged rows, such as each reading of a paper."""
    rows = {name: counts(judged) | {"values": len(judged)} for name, judged in groups.items() if len(judged)}
    return pd.DataFrame(rows, index=["values", *VERDICTS]).T.rename_axis(heading)
