"""Functions and constants of the tables and the verdicts that a release offered, and nothing uses now."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from cmoead_core import metrics
from cmoead_core._support.jit import Array
from cmoead_core.report import page
from cmoead_core.report.replication.verdicts import both_interpretations, paragraphs
from cmoead_core.report.results import Results
from cmoead_core.report.score_files import read_published
from cmoead_core.report.statistics import tally
from cmoead_core.report.tables import front_of
from cmoead_core.study import indicators
from cmoead_core.study.stored_run import StoredRun

MARGINS = {"hv": indicators.MARGINS["hv"]}
COVERAGE_MARGIN = indicators.MARGINS["coverage"]
MARGIN = LEAST_GAP = indicators.MARGIN
NAMES = {"hv": "HV", "igd": "IGD"}


def coverages(
    results: Results, problem: str, a: str, b: str, of: Callable[[StoredRun], Array] = front_of
) -> Array:
    """Return C(a, b) for each seed: the share of b's points that a's dominate."""
    pairs = zip(results.runs(problem, a), results.runs(problem, b), strict=False)
    return np.array([metrics.coverage(of(first), of(second)) for first, second in pairs])


def win_loss_tie(tests: pd.DataFrame) -> str:
    """Return the problems won, lost and tied, with the mean effect size, such as "4-1-1 (A12 0.81)"."""
    return f"{'-'.join(map(str, tally(tests.sign)))} (A12 {tests.a12.mean():.2f})"


def close_margin(means: Sequence[str]) -> float:
    """Return half the median gap between neighbouring published means, as a narrower `margin` for `verdict`."""
    numbers = np.array([float(text or "nan") for text in means])
    gaps = np.diff(np.sort(numbers[np.isfinite(numbers)]))
    return float(np.median(gaps)) / 2 if len(gaps) else math.inf


def tracks(*, reconstructed: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Call `both_interpretations` by its released names."""
    return both_interpretations(described=printed, fitted=reconstructed)


def agreement(judged: pd.DataFrame) -> str:
    """Summarise judged rows in plain sentences, with the paper's own algorithms apart from the others."""
    return " ".join(paragraphs(judged))


def published(name: str, **wanted: str) -> pd.DataFrame:
    """Read params/published/<name>.csv of the current project, as `Results.published` reads a study's own."""
    return read_published(name, None, wanted)


def index_text(figures: Path) -> str:
    """Return the index of a folder of results, in Markdown."""
    return page.markdown_pages(figures)[page.index_path(figures)]
