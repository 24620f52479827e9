"""What `sensitivity.ipynb` files: the shares in few words, and the ranking of the rules before and after tuning."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import scipy
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from cmoead_core import Results
from cmoead_core.report import statistics
from cmoead_core.report.figure import PanelFigure, styled
from cmoead_core.report.markup import Table
from cmoead_core.report.palette import BLUE, GREEN, GREY, ORANGE, PINK
from cmoead_core.report.sensitivity import Sensitivity
from cmoead_core.report.tables import frame_table

COLOURS = {
    "rule": BLUE,
    "archive": ORANGE,
    "other settings": GREEN,
    "interactions": PINK,
    "seed": GREY,
}
STAGES = {"untuned": "before", "tuned": "now"}  # and their columns in a table of tuning
FAILURE = 10  # times the IGD of the middle rule


def _suite(problem: str) -> str:
    return problem.rstrip("0123456789")


def grouped(found: Sensitivity) -> pd.DataFrame:
    """Return each problem's shares, with all settings but the rule and the archive added up."""
    shares = found.shares.rename(columns={"variant": "rule"})
    others = shares[[name for name in found.ranges if name != "archive"]].sum(axis=1)
    return shares.assign(**{"other settings": others}).reindex(columns=list(COLOURS), fill_value=0.0)


@styled()
def shares_figure(found: Sensitivity) -> PanelFigure:
    """Draw a bar for each problem, divided into its shares."""
    shares = grouped(found).fillna(0)
    legend = [Patch(color=colour, label=name) for name, colour in COLOURS.items()]
    footnote = f"{found.ranges_note} {found.plan.notice}"
    sheet = PanelFigure(1, 1, (6.2, 0.15 * len(shares)), footnote, legend=legend)
    ax = sheet.panel(0)
    starts = shares.cumsum(axis=1) - shares
    for name, colour in COLOURS.items():
        ax.barh(range(len(shares)), shares[name], left=starts[name], color=colour)
    ax.set_yticks(range(len(shares)), shares.index)
    ax.set(xlim=(0, 1), ylim=(len(shares) - 0.5, -0.5))
    ax.set_xlabel(f"Share of the variance in the runs' ranks by {found.metric.label}")
    ax.xaxis.set_major_formatter(PercentFormatter(1, 0))
    return sheet


def shares_table(found: Sensitivity, results: Results) -> Table:
    """Tabulate every setting's share on every problem."""
    shares = found.shares.rename(columns={"variant": "rule"}).round(4)
    text = f"By {found.metric.label}, from {len(found.scores):,} runs. {found.ranges_note}"
    return frame_table(shares.rename_axis("Problem"), results, text, ".0%")


def sound_rules(results: Results) -> list[str]:
    """List the rules that fail outright on no problem, going by their median IGD at the papers' settings."""
    medians = results.summary("igd", statistics.median).fillna(np.inf)
    failed = medians.gt(FAILURE * medians.median(axis=1), axis=0).any()
    return list(failed.index[~failed])


def views_table(views: Mapping[str, Sensitivity], results: Results) -> Table:
    """Tabulate each suite's mean shares in each view, and how often the rule has more than the settings."""
    rows = {}
    for view, found in views.items():
        for suite, shares in grouped(found).groupby(_suite, sort=False):
            leads = shares["rule"] > shares["archive"] + shares["other settings"]
            rows[suite, view] = {**shares.mean().round(4), "rule leads on": f"{leads.sum()} of {len(leads)}"}
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Suite", "View"])
    frame = frame.loc[list(frame.index.unique("Suite"))]
    text = (
        f"Mean shares over a suite's problems, by {next(iter(views.values())).metric.label} unless the view says "
        "otherwise. The rule leads where its share exceeds all the settings' together."
    )
    return frame_table(frame, results, text, ".0%")


def _with_ranks(tuned: Table) -> pd.DataFrame:
    """Add each rule's ranks on each problem to a table of tuning: by failed runs, and then by mean IGD."""
    rows = tuned.to_frame()
    ranks = {}
    for name, column in STAGES.items():
        by_mean = rows.groupby("problem")[column].rank(na_option="bottom")
        standing = rows[f"failed_{column}"].rank(method="dense") * len(rows) + by_mean
        ranks[name] = standing.groupby(rows.problem).rank()
    return rows.assign(suite=rows.problem.map(_suite), **ranks)


def ranking_table(tuned: Table, results: Results) -> Table:
    """Tabulate the rules' mean ranks on each suite, before and after tuning."""
    columns = {}
    tests = []
    for suite, rows in _with_ranks(tuned).groupby("suite", sort=False):
        for stage in STAGES:
            ranks = rows.pivot(index="problem", columns="algorithm", values=stage)
            columns[f"{suite}, {stage}"] = ranks.mean()
            if min(ranks.shape) > 2:
                p = scipy.stats.friedmanchisquare(*ranks.to_numpy().T).pvalue
                tests.append(f"{p:.2g} ({suite}, {stage})")
    frame = pd.DataFrame(columns).sort_values(next(iter(columns)), kind="stable").rename_axis("Rule")
    text = "Mean rank by IGD over a suite's problems; 1 is the best."
    if tests:
        text += f" Friedman's test that all rules are alike gives p = {', '.join(tests)}."
    return frame_table(frame, results, text, ".1f")


def gains_table(tuned: Table, results: Results) -> Table:
    """Count for each suite how often tuning changed the settings, and what that gained."""
    cases = tuned.to_frame()
    chosen = cases.loc[:, "verdict":].drop(columns="verdict")  # the settings; empty where the defaults won
    is_changed = chosen.notna().any(axis=1)
    counts = {}
    for suite, rows in cases.groupby(cases.problem.map(_suite), sort=False):
        changes = rows.change[is_changed]
        counts[suite] = {
            "Cases": len(rows),
            "Settings changed": len(changes),
            "Their median change in IGD": f"{changes.median():+.0%}" if changes.notna().any() else "",
            "Significantly better": (rows.verdict == "better").sum(),
            "Significantly worse": (rows.verdict == "worse").sum(),
        }
    frame = pd.DataFrame.from_dict(counts, orient="index").rename_axis("Suite")
    text = "A case is one rule on one problem. Table 5 has each case, and its test."
    return frame_table(frame, results, text)


def finding(found: Sensitivity) -> str:
    """State each suite's mean shares."""
    sentences = [f"We varied the constraint rule and {len(found.ranges)} settings over the papers' values."]
    for suite, shares in grouped(found).groupby(_suite, sort=False).mean().iterrows():
        sentences.append(
            f"On the {suite} problems, the rule explains {shares['rule']:.0%} of the variance in IGD's ranks, "
            f"the settings {shares['archive'] + shares['other settings']:.0%}, and the seed {shares['seed']:.0%}."
        )
    return " ".join(sentences)
