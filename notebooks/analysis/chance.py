"""How much of a count of reproduced means is chance. Every audit uses this."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cmoead_core import Outputs
from cmoead_core.report.markup import Table
from cmoead_core.report.replication.agreement import GROUPS, metric_note
from cmoead_core.report.replication.margin import AGREEING
from cmoead_core.report.replication.verdicts import TRACKS, counted, gather, track

DRAWS = 100


def count_sd(rows: pd.DataFrame) -> float:
    """Return the SD of the number of means reproduced, when the seeds are resampled.

    A problem's metrics come from the same runs, and its algorithms have the same seeds, so they share each draw.
    """
    rng = np.random.default_rng(1)
    agreeing = np.zeros(DRAWS)
    for _, some in rows.groupby(["problem", rows["sample"].map(len)]):
        runs = len(some["sample"].iloc[0])
        drawn = rng.integers(runs, size=(DRAWS, runs))
        for row in some.itertuples():
            agreeing += [row.target.verdict(sample)[0] in AGREEING for sample in row.sample[drawn]]
    return float(agreeing.std(ddof=1))


def table(outputs: Outputs, tables: Mapping[str, pd.DataFrame], second: str = "fitted") -> None:
    """File the SD of each count, from the rows of `both_interpretations`. `second` names the second set of runs."""
    if not outputs.results.plan.as_published:
        return
    judged = gather(tables)
    lines = []
    for own, group in GROUPS.items():
        for which, name in zip(TRACKS, ("as described", second), strict=True):
            rows = counted(track(judged[judged.own == own], which))
            if len(rows):
                lines.append([group, name, str(len(rows)), f"{count_sd(rows):.1f}"])
    note = (
        f"The standard deviation (SD) of the number that we reproduce, over {DRAWS} resamplings of the seeds. "
        f"{metric_note(judged)}"
    )
    found = Table(["Algorithms", "Our runs", "Published means", "SD"], lines, note, labels=2)
    outputs.table("table-agreement-chance", "How much of each count is chance", found)
