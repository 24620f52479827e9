"""Matching a paper's rows, as someone typed them, to our runs. What may have been lost on the way is said."""

import re

import pandas as pd

from cmoead_core._support.lookup import find
from cmoead_core.errors import DASHES, InputError, warn
from cmoead_core.report.results import Results
from cmoead_core.report.score_files import PUBLISHED_TITLES
from cmoead_core.study import indicators, naming

REQUIRED = ("table", "problem", "algorithm", "mean")


def _number(row: pd.Series, title: str) -> str:
    """Return a mean or an SD as text that Python reads. A dash or a NaN is no value."""
    text = re.sub(f"[{DASHES}]", "-", row[title]).strip()
    if text.strip("-").lower() in ("", "nan"):
        return ""
    try:
        float(text)
    except ValueError:
        raise InputError(
            f"the published {title} of {row['algorithm']} on {row['problem']} is {row[title]!r:.40}; "
            "write one number, with a decimal point. An empty mean says that the paper found no feasible point"
        ) from None
    return text


def _warn_of_names(rows: pd.DataFrame, results: Results) -> None:
    """Warn of a name that means nothing here, if it stands where some runs of ours lack a row.

    A paper often has more algorithms and problems than were run, so built-in names pass, unless no row is left.
    """
    typed = dict.fromkeys(zip(rows["problem"], rows["algorithm"], strict=True))
    ours = [(results.shown(sample.problem), name) for sample, name in results.samples.items()]
    lacking = [pair for pair in ours if pair not in typed]
    suspects = [(name, "variant") for name in rows.get("against", ()) if name]
    for pair in typed:
        for side, kind in enumerate(("problem", "variant")):
            may_be_meant = lacking == ours or any(other[1 - side] == pair[1 - side] for other in lacking)
            if not pair[side] or (lacking and may_be_meant):
                suspects.append((pair[side], kind))
    strange = [
        repr(name)
        for name, kind in dict.fromkeys(suspects)
        if name not in (results.problems if kind == "problem" else results.variants)
        and (lacking == ours or not naming.built_in_name(kind, name))
        and not results.plan.could_have(name, kind)
    ]
    if strange:
        warn(f"The published rows of {', '.join(strange):.200} are not used: nothing here is called so")


def _warn_of_columns(ran: pd.DataFrame, metric: str, runs: int) -> None:
    """Warn of an unused column that may be the SD, count the runs, tell rows apart or name another metric."""
    unused = [str(title) for title in ran if title not in PUBLISHED_TITLES]
    account = f"Columns not used: {', '.join(unused) or 'none'}"
    may_be_sd = [title for title in unused if not re.search("(?i)rank|runs", title)]
    if "sd" not in ran and any(re.match(r"\W*\d", str(cell)) for cell in ran.filter(may_be_sd).values.flat):
        warn(f"The published rows have no column `sd`, so our SD stands in for the paper's. {account}")
    counts = ran.filter(regex=r"(?i)^(n|(n|num|number of)?[ _]?runs)$").values.flat
    if stated := {str(count) for count in counts} - {"", str(runs)}:
        warn(f"The published rows give {', '.join(sorted(stated))} runs, but {runs} are assumed; pass `runs`")
    if others := {str(name) for name in ran.get("metric", ()) if not find(indicators.spelt(name), [metric])}:
        warn(f"Published rows whose metric is {', '.join(sorted(others))} are judged against our {metric}")
    elif ran.filter(["table", "problem", "algorithm", "against"]).duplicated().any():
        warn(f"Several published rows are judged against the same scores. {account}")


def rows_that_ran(rows: pd.DataFrame, results: Results, metric: str, runs: int) -> list[pd.Series]:
    """Return the published rows whose problem and algorithms were run, with their names spelt as ours are."""
    if missing := [name for name in REQUIRED if name not in rows]:
        titles = ", ".join(map(str, rows.columns))
        raise InputError(f"the published rows lack the column {missing[0]!r}; they have {titles:.200}")
    if not all(isinstance(value, str) for value in [*rows["mean"], *rows.get("sd", ())]):
        raise InputError(
            "published means and SDs must be text, such as '0.50', since their last digit counts"
        )
    rows = rows.copy()
    for column in {"problem", "algorithm", "against"} & set(rows):
        ours = results.problems if column == "problem" else results.variants
        rows[column] = [find(name, ours) or name for name in rows[column]]
    _warn_of_names(rows, results)
    ran = []
    for _, row in rows.iterrows():
        algorithms = [row["algorithm"], row.get("against") or row["algorithm"]]
        if all((row["problem"], name) in results for name in algorithms):
            row.update({title: _number(row, title) for title in ("mean", "sd") if title in row})
            ran.append(row)
    _warn_of_columns(pd.DataFrame(ran), indicators.spelt(metric), runs)
    return ran
