"""What a paper's tables say of our runs: counts, the order of the algorithms, signs, and held-out fits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cmoead_core.report.markup import Table
from cmoead_core.report.names import problem_list
from cmoead_core.report.replication.margin import AGREEING, VERDICTS, rounding, typical_gaps
from cmoead_core.report.replication.verdicts import (
    TRACK_NAMES,
    TRACKS,
    counted,
    counts,
    left_out_text,
    summarise,
    track,
)
from cmoead_core.report.results import Metric, Results
from cmoead_core.report.statistics import pairwise, sd, sense

Folds = Mapping[str, Sequence[tuple[int, int]]]  # for each interpretation and half: means that agree, and all
GROUPS = {True: "the paper's own", False: "the others"}
CANNOT_TELL = "weak evidence"
LEGEND = (
    "We reproduce a published mean if ours is within sampling error of it, or too close to matter. "
    "Another algorithm: how many our runs of a different algorithm would reproduce, on average; where that "
    "is nearly as many, the agreement is weak evidence. The most similar: the same, with the algorithm whose runs "
    "are most like this one's. Median gap: between our mean and the published one. Same order: of the pairs of "
    "algorithms that the paper tells apart on a problem, at least one of them in this row's group, those that we "
    "rank alike; chance would give half."
)


def _badness(value: float, metric: Metric) -> float:
    return sense(metric) * value if math.isfinite(value) else math.inf


def _separated(a: Any, b: Any) -> bool:
    """Whether two published means differ by more than their sampling error and rounding."""
    first, second = (_badness(float(row.published or "nan"), row.target.metric) for row in (a, b))
    if math.inf in (first, second):
        return first != second
    spreads = [float(row.target.printed_sd or np.nan_to_num(sd(row.sample))) for row in (a, b)]
    error = math.hypot(*spreads) / math.sqrt(a.target.runs)
    return abs(first - second) > 2 * error + rounding(a.published) + rounding(b.published)


def _pairs(judged: pd.DataFrame) -> Iterator[tuple[Any, Any]]:
    """The cells that a table sets against each other. A coverage C(A, B) meets only C(B, A)."""
    judged = judged.assign(against=judged.get("against", "")).fillna({"against": ""})
    groups: dict[tuple[Any, Any], list[Any]] = {}
    for row in judged[judged.verdict.isin(VERDICTS)].itertuples():
        groups.setdefault((row.table, row.problem), []).append(row)
    for rows in groups.values():
        for a, b in combinations(rows, 2):
            is_reverse = (a.algorithm, a.against) == (b.against, b.algorithm)
            if is_reverse or (a.metric == b.metric and not a.against):
                yield a, b


def order(judged: pd.DataFrame, own: bool | None = None) -> tuple[int, int]:
    """Count the pairs of algorithms that a table separates on a problem: those that we order alike, and all.

    A pair needs one counted mean. With `own`, that must be of one of the paper's own algorithms, or of another.
    """
    alike = []
    for a, b in _pairs(judged):
        if any(row.counted and own in (None, row.own) for row in (a, b)) and _separated(a, b):
            theirs = [_badness(float(row.published or "nan"), row.target.metric) for row in (a, b)]
            ours = [_badness(row.ours, row.target.metric) for row in (a, b)]
            alike.append(ours[0] != ours[1] and (ours[0] < ours[1]) == (theirs[0] < theirs[1]))
    return sum(alike), len(alike)


def _rounded(count: float | None) -> float | None:
    return None if count is None else round(count, 6)


def tallies(judged: pd.DataFrame) -> list[dict[str, Any]]:
    """Count gathered rows for the manifest: the paper's own algorithms and the others, under each interpretation."""
    found = []
    for own, group in GROUPS.items():
        if own and counted(judged).own.all():
            group = "all"
        for name in TRACKS:
            whole = track(judged, name)
            rows = counted(whole[whole.own == own])
            if len(rows):
                summary = summarise(rows)
                alike, pairs = order(whole, own)
                found.append(
                    {
                        "algorithms": group,
                        "track": name,
                        "values": summary.values,
                        **counts(rows),
                        "noisy": summary.noisy,
                        "baseline": _rounded(summary.other),
                        "relative": _rounded(summary.relative),
                        "tells": summary.tells,
                        "typical_gap": typical_gaps(rows),
                        "ordered_alike": alike,
                        "pairs": pairs,
                    }
                )
    return found


def baseline_text(tally: Mapping[str, Any]) -> str:
    """Return another algorithm's count, and whether ours is clearly above it."""
    if tally["baseline"] is None:
        return "not measured"
    return f"{tally['baseline']:.0f}" + ("" if tally["tells"] else f" ({CANNOT_TELL})")


def _tally_row(tally: Mapping[str, Any]) -> dict[str, str]:
    """A manifest of an earlier release lacks some of these."""
    return {
        "Table": tally.get("table", ""),
        "Algorithms": tally["algorithms"],
        "Our runs": TRACK_NAMES[tally["track"]],
        "We reproduce": f"{tally['matches'] + tally['close']} of {tally['values']}",
        "Differ": str(tally["differs"]),
        "Too noisy": str(tally.get("noisy", "")),
        "Another algorithm": baseline_text(tally),
        "The most similar": "" if tally.get("relative") is None else f"{tally['relative']:.0f}",
        "Median gap": tally.get("typical_gap", ""),
        "Same order": f"{tally['ordered_alike']} of {tally['pairs']}" if tally.get("pairs") else "",
    }


def tally_table(found: Sequence[Mapping[str, Any]], note: str = "") -> Table:
    """Lay out `tallies`, without the columns that would say nothing."""
    frame = pd.DataFrame(map(_tally_row, found))
    unused = [name for name in frame if not frame[name].any()]
    if len({tally["track"] for tally in found}) == 1:  # a lone interpretation may be any
        unused.append("Our runs")
    frame = frame.drop(columns=unused)
    labels = len({"Table", "Algorithms", "Our runs"} & set(frame))
    return Table(list(frame), frame.to_numpy().tolist(), note, pd.DataFrame(found), labels=labels)


def agreement_table(judged: pd.DataFrame, notice: str = "") -> Table:
    """Count gathered rows, for each of a paper's tables and for all of them."""
    tables = dict(list(judged.groupby("source", sort=False)))
    if len(tables) > 1:
        tables["All"] = judged
    found = []
    for name, rows in tables.items():
        for tally in tallies(rows):
            if tally["algorithms"] == "all" and not judged.own.all():
                tally["algorithms"] = GROUPS[True]
            found.append({"table": name} | tally)
    sentences = [LEGEND, notice]
    if left_out := int((judged.verdict.isin(VERDICTS) & ~judged.counted).sum()):
        sentences.insert(1, left_out_text(left_out))
    return tally_table(found, " ".join(sentences).strip())


def judge_signs(
    results: Results, rows: pd.DataFrame, metric: Metric, *, printed: Results | None = None
) -> pd.DataFrame:
    """Set our rank-sum signs beside the published ones, each pair of algorithms once on a problem.

    Parameters
    ----------
    results : Results
        Our runs, whose signs go into the column `ours`.
    rows : DataFrame
        The published `problem`, `algorithm`, `against` and `sign`.
    metric : str or Indicator
        The score that was tested.
    printed : Results, optional
        The runs as described, if `results` are the fitted ones. Their signs go into `ours_printed`.
    """
    keys = ["problem", "algorithm", "against"]
    pair = [(row.problem, *sorted([row.algorithm, row.against])) for row in rows.itertuples()]
    rows = rows[~pd.Series(pair, rows.index, dtype=object).duplicated()]
    wanted = list(dict.fromkeys(zip(rows.algorithm, rows.against, strict=True)))
    for column, some in {"ours": results, "ours_printed": printed}.items():
        if some is not None:
            signs = pairwise(some, metric, wanted).set_index(keys).sign.to_dict()
            rows = rows.assign(**{column: [signs.get(tuple(key), "") for key in rows[keys].to_numpy()]})
    return rows[(rows.ours != "") & results.plan.comparable]


def signs_table(signs: Mapping[str, pd.DataFrame], notice: str = "") -> Table:
    """Count the published signs that we reproduce, from the rows of `judge_signs` under each table's name."""
    data = []
    for name, judged in signs.items():
        for which, column in zip(TRACKS, ("ours_printed", "ours"), strict=True):
            rows = judged[judged[column] != ""] if column in judged else judged.iloc[:0]
            if len(rows):
                theirs, ours = rows.sign, rows[column]
                chance = (theirs.value_counts() * ours.value_counts()).sum() / len(rows)
                opposite = ((theirs != ours) & (theirs != "=") & (ours != "=")).sum()
                data.append((name, which, len(rows), (theirs == ours).sum(), round(chance), opposite))
    frame = pd.DataFrame(data, columns=["Table", "Track", "Signs", "The same", "By chance", "Opposite"])
    shown = frame.replace({"Track": TRACK_NAMES}).rename(columns={"Track": "Our runs"})
    if frame.Track.nunique() == 1:  # a lone interpretation may be any
        shown = shown.drop(columns="Our runs")
    text = (
        "How many of the published signs (+, -, =) our rank-sum tests give too. Each pair of algorithms counts "
        f"once on a problem. By chance: with our signs shuffled over the table. {notice}"
    )
    cells = shown.astype(str).to_numpy().tolist()
    return Table(list(shown), cells, text.strip(), frame, labels=len(shown.columns) - 4)


class HeldOutChoice(NamedTuple):
    """An interpretation chosen by fit, and how it did where it was not fitted."""

    chosen: tuple[str, ...]  # on each half of the problems
    confirmed: bool  # both halves chose alike, and it then beat the first candidate on the other half
    text: str
    table: Table


def _cells(candidates: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The counted cells that every candidate ran."""
    keys = ["table", "problem", "algorithm", "metric"]
    frames = {name: counted(judged).set_index(keys, drop=False) for name, judged in candidates.items()}
    shared = set.intersection(*(set(frame.index) for frame in frames.values())) if frames else set()
    return {name: frame.loc[[key in shared for key in frame.index]] for name, frame in frames.items()}


def _agreeing(rows: pd.DataFrame, problems: list[str], seeds: slice) -> tuple[int, int]:
    words = [row.target.verdict(row.sample[seeds])[0] for row in rows.itertuples() if row.problem in problems]
    return sum(word in AGREEING for word in words), len(words)


def held_out(
    candidates: Mapping[str, pd.DataFrame],
    *,
    fresh: Mapping[str, pd.DataFrame] | None = None,
    tried: int | None = None,
) -> HeldOutChoice:
    """Choose the interpretation that fits half of the problems best, and test it on the rest with other seeds.

    Then the halves swap.

    Parameters
    ----------
    candidates : dict
        Rows from `compare_with_published`, under each interpretation's name. Put the paper's own description
        first: it wins a tie, and the choice must beat it.
    fresh : dict, optional
        The same on other seeds. Without it, the later half of the seeds is held out.
    tried : int, optional
        How many interpretations were ever tried, if more than these.

    Returns
    -------
    HeldOutChoice
        What each half chose, whether the test confirmed it, a paragraph and a table.
    """
    fitting, testing = _cells(candidates), _cells(fresh or candidates)
    fit_runs, test_runs = (
        min((len(sample) for rows in group.values() for sample in rows["sample"]), default=0)
        for group in (fitting, testing)
    )
    problems = list(dict.fromkeys(problem for rows in fitting.values() for problem in rows.problem))
    if len(problems) < 2 or min(fit_runs, test_runs) < 4:
        return HeldOutChoice((), False, "These runs are too few to choose an interpretation.", Table([], []))
    if fresh:
        early, late = slice(0, fit_runs), slice(0, test_runs)
    else:
        early, late = slice(0, fit_runs // 2), slice(fit_runs // 2, fit_runs)

    halves = problems[0::2], problems[1::2]
    first = next(iter(candidates))
    fit = {name: [_agreeing(rows, half, early) for half in halves] for name, rows in fitting.items()}
    test = {name: [_agreeing(rows, half, late) for half in halves[::-1]] for name, rows in testing.items()}
    chosen = tuple(max(fit, key=lambda name: fit[name][fold][0]) for fold in (0, 1))
    scores = [test[name][fold] for fold, name in enumerate(chosen) if name in test]
    ours, total = (sum(score[k] for score in scores) for k in (0, 1))
    plain = sum(agreeing for agreeing, _ in test[first])

    count = f"{len(candidates)} interpretations tried"
    if tried and tried > len(candidates):
        count = f"{tried} interpretations tried ({len(candidates)} shown)"
    text = (
        f"Of {count}, {_choice_text(fit, chosen)}. On problems and seeds that did not choose it, the choice "
        f"reproduces {ours} of {total} published means"
    )
    text += "." if set(chosen) == {first} else f", and “{first}” {plain}."
    note = (
        f"Published means that we reproduce. Half A is {problem_list(halves[0])}; half B is "
        f"{problem_list(halves[1])}. The fit uses {early.stop} seeds, and the test {late.stop - late.start} others. "
        f"{text}"
    )
    table = _held_out_table(fit, test, chosen, note)
    return HeldOutChoice(chosen, chosen[0] == chosen[1] and ours > plain, text, table)


def _choice_text(fit: Folds, chosen: Sequence[str]) -> str:
    """Say what each half of the problems chose, and whether it only came first among equals."""
    ties = [sum(fit[other][fold] == fit[name][fold] for other in fit) - 1 for fold, name in enumerate(chosen)]
    first, second = (f"ties for the best fit with {count} more" if count else "fits best" for count in ties)
    if chosen[0] != chosen[1]:
        text = f"“{chosen[0]}” {first} on one half of the problems, and “{chosen[1]}” {second} on the other"
    elif first != second:
        text = f"“{chosen[0]}” {first} on one half of the problems, and {second} on the other"
    else:
        text = f"“{chosen[0]}” {first} on both halves of the problems"
    return f"{text}; a tie goes to the one listed first" if any(ties) else text


def _held_out_table(fit: Folds, test: Folds, chosen: Sequence[str], note: str) -> Table:
    rows, data = [], []
    for name in fit:
        row = [name]
        for fold, half in enumerate("AB"):
            agreeing, values = fit[name][fold]
            record = {"reading": name, "chosen_on": half, "chosen": name == chosen[fold]}
            record |= {"fit": agreeing, "fit_values": values}
            row += [f"{agreeing} of {values}" + (" (chosen)" if name == chosen[fold] else ""), ""]
            if name in test:
                agreeing, values = test[name][fold]
                record |= {"held_out": agreeing, "held_out_values": values}
                row[-1] = f"{agreeing} of {values}"
            data.append(record)
        rows.append(row)
    header = ["Interpretation", "Fit on A", "Test on B", "Fit on B", "Test on A"]
    return Table(header, rows, note, pd.DataFrame(data))
