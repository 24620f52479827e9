"""How our runs agree with a paper's tables: the counts, their picture, the signs, and held-out fits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from cmoead_core.report.figure import CHARACTER, PanelFigure, legend_key, styled
from cmoead_core.report.markup import Table
from cmoead_core.report.names import problem_list
from cmoead_core.report.palette import BLUE, GREY, RED, SKY
from cmoead_core.report.replication import margin, verdicts
from cmoead_core.report.replication.margin import AGREEING, CLOSE, DIFFERS, MATCHES, NOISY, VERDICTS
from cmoead_core.report.replication.verdicts import TRACK_NAMES, TRACKS, counted, summarise, track
from cmoead_core.report.results import Metric, Results
from cmoead_core.report.statistics import Level, pairwise, sd, sense
from cmoead_core.study.indicators import Indicator

Folds = Mapping[str, Sequence[tuple[int, int]]]  # for each interpretation and half: means that agree, and all
GROUPS = {True: "the paper's own", False: "the others"}
# Whether a paper replicates: the word, whose means it needs, what share of them, and whether more than the control.
WORDS = (
    ("Yes", ["own"], 0.75, True),
    ("Partly", ["own", "rivals"], 0.5, True),
    ("Cannot tell", ["own"], 0.75, False),
)
CANNOT_TELL = "weak evidence"
LEGEND = (
    "We reproduce a published mean if ours is within sampling error of it, or too close to matter. "
    "Another algorithm: how many our runs of a different algorithm would reproduce, on average; where that "
    "is nearly as many, the agreement is weak evidence. The most similar: the same, with the algorithm whose runs "
    "are most like this one's. Median gap: between our mean and the published one. Same order: of the pairs of "
    "algorithms that the paper tells apart on a problem, at least one of them in this row's group, those that we "
    "rank alike; chance would give half."
)
COLOURS = {MATCHES: BLUE, CLOSE: SKY, DIFFERS: RED, NOISY: "#cc79a7", "": GREY}
PALE = "#c4c4c4"
EDGES = {"hv": 100.0, "coverage": 1.0}  # by family: per cent, and absolute; for any other, FACTOR
FACTOR = 100.0


def _badness(row: Any, column: str) -> float:
    """Return our mean or the published one, so that smaller is better and a missing one is the worst."""
    value = row.ours if column == "ours" else float(row.published or "nan")
    return sense(row.target.metric) * value if math.isfinite(value) else math.inf


def _separated(a: Any, b: Any) -> bool:
    """Whether two published means differ by more than their sampling error and rounding."""
    first, second = (_badness(row, "published") for row in (a, b))
    if math.inf in (first, second):
        return first != second
    spreads = [float(row.target.printed_sd or np.nan_to_num(sd(row.sample))) for row in (a, b)]
    error = math.hypot(*spreads) / math.sqrt(a.target.runs)
    return abs(first - second) > 2 * error + margin.rounding(a.published) + margin.rounding(b.published)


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
            theirs = [_badness(row, "published") for row in (a, b)]
            ours = [_badness(row, "ours") for row in (a, b)]
            alike.append(ours[0] != ours[1] and (ours[0] < ours[1]) == (theirs[0] < theirs[1]))
    return sum(alike), len(alike)


def _tally(rows: pd.DataFrame) -> dict[str, Any]:
    summary = summarise(rows)
    controls = {"baseline": summary.other, "relative": summary.relative}
    return {
        "values": summary.values,
        **verdicts.counts(rows),
        "noisy": summary.noisy,
        **{name: count and round(count, 6) for name, count in controls.items()},
        "tells": summary.tells,
        "typical_gap": margin.typical_gaps(rows),
    }


def tallies(judged: pd.DataFrame) -> list[dict[str, Any]]:
    """Count gathered rows for the manifest: the paper's own algorithms and the others, under each interpretation."""
    found = []
    for own, group in GROUPS.items():
        if own and counted(judged).own.all():
            group = "all"
        for name in TRACKS:
            whole = track(judged, name)
            if len(rows := counted(whole[whole.own == own])):
                alike, pairs = order(whole, own)
                counts = _tally(rows) | {"ordered_alike": alike, "pairs": pairs}
                found.append({"algorithms": group, "track": name} | counts)
    return found


def replicates(groups: Mapping[str, Mapping[str, Any]]) -> str:
    """Say whether a paper's numbers replicate, from the tallies of its "own" algorithms and "rivals" by track."""
    if "own" not in groups:
        return "It has no results" if groups else "Not judged"
    for word, names, share, must_lead in WORDS:
        for which, suffix in zip(TRACKS, ("", ", once fitted"), strict=True):
            found = [groups[name][which] for name in names if which in groups.get(name, {})]
            ours = sum(tally["matches"] + tally["close"] for tally in found)
            leads = ours > sum(tally.get("relative") or 0 for tally in found)
            if found and ours >= share * sum(tally["values"] for tally in found) and (leads or not must_lead):
                return word + suffix
    return "Not in our runs"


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


def metric_note(*judged: pd.DataFrame) -> str:
    """Name the metrics of judged rows, for a table that only counts them."""
    labels = dict.fromkeys(
        metric.label for rows in judged if len(rows) for metric, _ in margin.by_metric(rows)
    )
    return f"The {'metrics are' if len(labels) > 1 else 'metric is'} {', '.join(labels)}." if labels else ""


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
    sentences = [metric_note(judged), LEGEND, notice]
    if left_out := int((judged.verdict.isin(VERDICTS) & ~judged.counted).sum()):
        sentences.insert(2, verdicts.left_out_text(left_out))
    return tally_table(found, " ".join(sentences).strip())


def _deviation(ours: float, printed: str, metric: Indicator) -> float:
    """On the metric's axis. A mean with no feasible point behind it lies at the edge."""
    theirs = float(printed or "nan")
    edge = EDGES.get(metric.family, math.log10(FACTOR))
    if not math.isfinite(ours) or not math.isfinite(theirs):
        return sense(metric) * edge * (math.isfinite(theirs) - math.isfinite(ours))
    if ours == theirs:
        return 0.0
    with np.errstate(divide="ignore"):
        ratio = np.divide(ours, theirs)
        if metric.family == "hv":
            found = 100 * (ratio - 1)
        elif metric.family == "coverage":
            found = ours - theirs
        else:
            found = np.log10(ratio)
    return float(np.clip(found, -edge, edge))


def _scale(ax: Axes, metric: Indicator) -> None:
    """Each axis is stretched near 0, where the verdicts are decided."""
    ticks: list[float]
    if metric.family == "hv":
        ax.set_xscale("symlog", linthresh=0.1, linscale=0.8)
        ax.set(xlim=(-170.0, 170.0), xlabel=f"{metric.label}: ours minus published, in per cent")
        ticks = [-100, -10, -1, -0.1, 0, 0.1, 1, 10, 100]
    elif metric.family == "coverage":
        ax.set(xlim=(-1.06, 1.06), xlabel=f"{metric.label}: ours minus published")
        ticks = [-1, -0.5, 0, 0.5, 1]
    else:
        ax.set_xscale("asinh", linear_width=0.2)
        ax.set(xlim=(-2.4, 2.4), xlabel=f"{metric.label}: ours / published")
        ticks = list(np.log10([0.01, 0.1, 0.5, 1, 2, 10, 100]))
    labels = [f"{x:g}".replace("-", "−") if metric.family in EDGES else f"{10**x:.3g}" for x in ticks]
    ax.set_xticks(ticks, labels)
    ax.xaxis.set_minor_locator(NullLocator())
    ax.axvline(0, color="black", linewidth=0.6, zorder=1)


def _panel(ax: Axes, rows: pd.DataFrame, problems: list[str], metric: Indicator) -> None:
    _scale(ax, metric)
    for k in range(0, len(problems), 2):
        ax.axhspan(k - 0.5, k + 0.5, color="#f4f6f9", linewidth=0, zorder=0)
    ax.set_ylim(len(problems) - 0.5, -0.5)
    if rows.empty:
        return
    groups = rows.groupby("problem", sort=False).problem
    within = (groups.cumcount() + 0.5) / groups.transform("size") - 0.5  # a problem's means share its band
    y = (rows.problem.map(problems.index) + 0.7 * within).to_numpy(float)
    wrong = [
        (_deviation(row.target.mean(sample), row.published, metric), height)
        for row, height in zip(rows.itertuples(), y, strict=True)
        for sample in row.wrong
    ]
    ax.scatter([x for x, _ in wrong], [height for _, height in wrong], 3, color=PALE, linewidths=0, zorder=2)
    x = np.array([_deviation(row.ours, row.published, metric) for row in rows.itertuples()])
    for own, marker in ((False, "^"), (True, "o")):
        chosen = (rows.own == own).to_numpy()
        colours = [COLOURS[word] for word in rows.verdict[chosen]]
        ax.scatter(
            x[chosen], y[chosen], 17, colours, marker=marker, edgecolors="white", linewidths=0.3, zorder=3
        )


def _title(name: str, rows: pd.DataFrame) -> str:
    def count(some: pd.DataFrame) -> str:
        summary = summarise(some)
        return f"{summary.agreeing} of {summary.values}"

    rows = counted(rows)
    parts = [name]
    if rows.own.nunique() > 1:
        parts.append(f"own {count(rows[rows.own])}, others {count(rows[~rows.own])}")
    elif len(rows):
        parts.append(count(rows))
    return ": ".join(filter(None, parts)).capitalize()


def _legend(rows: pd.DataFrame) -> list[Line2D]:
    keys = [legend_key(word, colour, size=5) for word, colour in COLOURS.items() if word]
    if (rows.verdict == "").any():
        keys.append(legend_key("no verdict", COLOURS[""], size=5))
    if not rows.own.all():
        keys.append(legend_key("not the paper's own algorithm", "black", "^", 5))
    return [*keys, legend_key("our runs of a different algorithm", PALE, size=2.5)]


@styled()
def deviation_figure(judged: pd.DataFrame, notice: str = "") -> PanelFigure | None:
    """Draw each gathered mean against the published one: a row for each metric, a column for each interpretation."""
    rows = counted(judged) if judged.counted.any() else judged[judged.ours.notna()]
    if rows.empty:
        return None
    metrics = margin.by_metric(rows)
    names = [name for name in TRACK_NAMES.values() if len(track(rows, name))]
    sheet = PanelFigure(
        len(metrics),
        len(names),
        (3.9, max(1.2, 0.2 * max(some.problem.nunique() for _, some in metrics))),
        "Each mark is one published mean, and the line is exact agreement. A mark at the edge is off the scale, "
        "or one side found no feasible point. The titles count the means that we reproduce, for the paper's own "
        f"algorithms and for the others. {notice}",
        gap=(0.2, 0.7),
        legend=_legend(rows),
        margin=0.3 + CHARACTER * rows.problem.str.len().max(),
    )
    for k, (metric, some) in enumerate(metrics):
        problems = [problem for problem in judged.problem.unique() if problem in set(some.problem)]
        for column, name in enumerate(names):
            title = _title(name if len(names) > 1 else "", track(some, name))
            ax = sheet.panel(k * len(names) + column, title)
            _panel(ax, track(some, name), problems, metric)
            ax.set_yticks(range(len(problems)), problems if column == 0 else [""] * len(problems))
    return sheet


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
    rows = rows.assign(metric_label=results.indicator(metric).label if results else "")
    wanted = list(dict.fromkeys(zip(rows.algorithm, rows.against, strict=True)))
    for column, some in {"ours": results, "ours_printed": printed}.items():
        if some is not None:
            signs = pairwise(some, metric, wanted, **Level()._asdict()).set_index(keys).sign.to_dict()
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
    labels = dict.fromkeys(label for judged in signs.values() for label in judged.get("metric_label", ()))
    text = (
        f"How many of the published signs (+, -, =) our rank-sum tests of {' and '.join(labels) or 'the scores'} "
        "give too. Each pair of algorithms counts once on a problem. "
        f"By chance: with our signs shuffled over the table. {notice}"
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
        f"{metric_note(fitting[first])} {text}"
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
