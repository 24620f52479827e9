"""One criterion for "A is better than B", and the table of a paper's claims under each interpretation of it.

A is significantly better on a problem if the rank-sum test, Holm-corrected over the problems, says so and the gap
is large enough to matter. It is better than its rivals if it is ahead of most on such problems, and behind none.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Flag
from typing import Any, NamedTuple

import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.names import problem_list, spelt_names
from cmoead_core.report.results import Metric, Results, as_results
from cmoead_core.report.statistics import ALPHA, compare_samples, tally
from cmoead_core.study.indicators import MARGIN, MARGINS, described


class _Tie(Flag):
    LEVEL = 0  # false, like any claim that does not hold


# The outcome of a claim to be the best, for a variant that is behind none but ties with some.
LEVEL = _Tie.LEVEL
Holds = bool | _Tie | None
OUTCOMES: dict[Holds, str] = {
    True: "holds",
    False: "does not hold",
    LEVEL: "is level with the best",
    None: "cannot be judged",
}
DEPENDS = "depends on the interpretation"
ERROR_KINDS = {"print": "Visible in the paper", "runs": "Shown by our runs", "hypothesis": "A hypothesis"}
EXTRACTED = "Our copy of the paper is extracted text, so check what we call visible against the paper itself."
LEAST_GAPS = MARGINS | {"feasible": MARGIN}
CRITERION = (
    f"“Significantly better” on a problem means p < {ALPHA} in the rank-sum test, Holm-corrected over the problems, "
    f"and a gap of at least {LEAST_GAPS['hv']:.1%} in HV, {LEAST_GAPS['coverage']} in coverage or {MARGIN:.0%} in "
    "any other score. A claim to be better than several rivals holds if the algorithm has more such wins than losses "
    "against most of them, and fewer against none. A claim about each problem allows no loss."
)


class Outcome(NamedTuple):
    """Whether a claim holds, and why."""

    holds: Holds  # None if the runs cannot judge it
    evidence: str  # what was measured


def sample_tests(samples: Mapping[str, tuple[Array, Array]], metric: Metric) -> pd.DataFrame:
    """Make `pairwise_tests` of any two samples under each problem's name, such as C(A, B) and C(B, A)."""
    least_gap = described(metric).least_gap
    tests = compare_samples(list(samples.values()), metric, correction="holm", least_gap=least_gap)
    tests.insert(0, "problem", list(samples))
    return tests


def pairwise_tests(results: Results | pd.DataFrame, metric: Metric, a: str, b: str) -> pd.DataFrame:
    """Test one variant against another on each problem that both ran.

    Parameters
    ----------
    results, metric
        As in `comparison_table`.
    a, b : str
        The variants.

    Returns
    -------
    DataFrame
        A row for each problem: `p`, `p_holm`, the effect size `a12`, the `gap` of the means, and a `sign` that is
        "+" where `a` is significantly better, "-" where `b` is, and otherwise "=".
    """
    results = as_results(results)
    a, b = spelt_names(results, [a, b], "variant")
    shared = [problem for problem in results.problems if (problem, a) in results and (problem, b) in results]
    samples = {p: (results.values(metric, p, a), results.values(metric, p, b)) for p in shared}
    return sample_tests(samples, results.indicator(metric) if samples else metric)


def record_text(tests: pd.DataFrame) -> str:
    """Put `pairwise_tests` into words, such as "significantly better on 4 of 6 problems and worse on 1"."""
    wins, losses, _ = tally(tests.sign)
    problems = "1 problem" if len(tests) == 1 else f"{len(tests)} problems"
    return f"significantly better on {wins} of {problems} and worse on {losses or 'none'}"


def outperforms(
    against: Sequence[pd.DataFrame], at_least: int | None = None, everywhere: bool = False, best: bool = False
) -> Holds:
    """Apply the criterion of `beats` to one variant's `pairwise_tests` with each of its rivals."""
    if not against or any(tests.empty or not tests.testable.all() for tests in against):
        return None
    records = [tally(tests.sign) for tests in against]
    if everywhere:
        records = [tally([sign]) for tests in against for sign in tests.sign]
    needed = len(records) if at_least is None else at_least
    led = sum(wins > losses for wins, losses, _ in records)
    trailed = sum(wins < losses for wins, losses, _ in records)
    if best and not trailed:
        return led == len(records) or LEVEL
    return trailed <= len(records) - needed and led > needed / 2


def beats(
    results: Results | pd.DataFrame,
    metric: Metric,
    subjects: str | Sequence[str],
    rivals: str | Sequence[str],
    *,
    at_least: int | None = None,
    everywhere: bool = False,
    best: bool = False,
) -> Outcome:
    """Judge a claim that some variants are better than their rivals.

    A subject is ahead of a rival if it is significantly better on more problems than it is worse on. The claim
    holds if each subject is ahead of most rivals and behind none.

    Parameters
    ----------
    results : Results or DataFrame
        The runs or their scores, on the problems that the claim covers.
    metric : str or Indicator
        The score that it is about.
    subjects, rivals : str or list of str
        The variants said to be better, and those said to be worse.
    at_least : int, optional
        The claim is about only that many of the rivals.
    everywhere : bool, default False
        The claim is about each problem, so a subject may be worse on none and must be better on most.
    best : bool, default False
        The claim is to be the best, so a subject must be ahead of every rival. A tie gives `LEVEL`, which is false.

    Returns
    -------
    Outcome
        `holds` is None if a variant was not run, or if the runs are too few for the test.

    Examples
    --------
    >>> scores = pd.DataFrame({"problem": "P", "algorithm": ["A"] * 8 + ["B"] * 8, "igd": range(1, 17)})
    >>> beats(scores, "igd", "A", "B")
    Outcome(holds=True, evidence='IGD on P: A is significantly better than B on 1 of 1.')
    """
    results = as_results(results)
    subjects, rivals = (spelt_names(results, names, "variant") for names in (subjects, rivals))
    outcomes = []
    covered = set[str]()
    for subject in subjects:
        against = {
            rival: pairwise_tests(results, metric, subject, rival) for rival in rivals if rival != subject
        }
        if not against or any(tests.empty for tests in against.values()):
            outcomes.append(Outcome(None, f"{subject} or a rival was not run."))
            continue
        covered.update(problem for tests in against.values() for problem in tests.problem)
        holds = outperforms(list(against.values()), at_least, everywhere, best)
        remark = " The runs are too few for the test." if holds is None else ""
        outcomes.append(Outcome(holds, _evidence(subject, against, everywhere) + remark))
    holds, evidence = all_of(*outcomes)
    if problems := problem_list(problem for problem in results.problems if problem in covered):
        evidence = f"{results.indicator(metric).label} on {problems}: {evidence}"
    return Outcome(holds, evidence)


def _evidence(subject: str, against: Mapping[str, pd.DataFrame], name_losses: bool) -> str:
    records = []
    for rival, tests in against.items():
        wins, losses, _ = tally(tests.sign)
        lost = problem_list(tests.problem[tests.sign == "-"]) if name_losses else str(losses)
        records.append(f"than {rival} on {wins} of {len(tests)}" + (f" (worse on {lost})" if losses else ""))
    return f"{subject} is significantly better {', '.join(records)}."


def all_of(*outcomes: Outcome) -> Outcome:
    """Join outcomes into one, which holds if they all do.

    Parameters
    ----------
    *outcomes : Outcome
        The parts of one claim.
    """
    found = [holds if holds in (None, LEVEL) else bool(holds) for holds, _ in outcomes]
    holds = next((worst for worst in (False, LEVEL, None) if worst in found), True)
    return Outcome(holds, " ".join(evidence for _, evidence in outcomes))


@dataclass(frozen=True)
class Claim:
    """A claim, with its outcome under each interpretation. The only one of a claim that has no others is ""."""

    text: str
    readings: Mapping[str, Outcome]
    ours: bool = False  # a question of our own, and not a claim of the paper

    def under(self, *holds: Holds) -> list[str]:
        return [name for name, outcome in self.readings.items() if outcome.holds in holds]

    @property
    def outcome(self) -> str:
        if self.under(True) and self.under(False, LEVEL):
            return DEPENDS
        return OUTCOMES[next((holds for holds in (True, False, LEVEL) if self.under(holds)), None)]

    @property
    def summary(self) -> str:
        """The outcome, naming the interpretations that it needs."""
        ties = len(self.under(LEVEL))
        if ties and self.under(True, False):
            return f"{self._holds_where}; under {ties}, the algorithm is level with the best"
        return self._holds_where

    @property
    def _holds_where(self) -> str:
        held, failed = self.under(True), self.under(False, LEVEL)
        if held and failed and len(held) <= len(failed):
            return f"holds only under {_quoted(held)}"
        if held and failed:
            return f"holds except under {_quoted(failed)}"
        if len(held + failed) < 2 or not self.under(True, False):
            return self.outcome
        tested = "both" if len(held + failed) == 2 else f"all {len(held + failed)}"
        return f"{'holds' if held else 'fails'} under {tested} interpretations tested"

    def facts(self) -> dict[str, Any]:
        """Return the claim as the manifest holds it."""
        return {
            "claim": self.text,
            "outcome": self.outcome,
            "evidence": self.readings[""].evidence if "" in self.readings else f"It {self.summary}.",
            "ours": self.ours,
            "readings": {name: [OUTCOMES[holds], text] for name, (holds, text) in self.readings.items()},
        }

    @classmethod
    def from_facts(cls, facts: Mapping[str, Any]) -> "Claim":
        """Read a claim from a manifest. One of the first release has no interpretations."""
        meanings = {word: holds for holds, word in OUTCOMES.items()}
        readings = facts.get("readings", {"": (facts["outcome"], facts["evidence"])})
        outcomes = {name: Outcome(meanings.get(word), text) for name, (word, text) in readings.items()}
        return cls(facts["claim"], outcomes, facts.get("ours", False))


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f"“{name}”" for name in names)


def claim_rows(claims: Sequence[Claim]) -> pd.DataFrame:
    """Return the rows of claims.csv."""
    rows = [
        (claim.text, reading, OUTCOMES[holds], evidence, "ours" if claim.ours else "paper")
        for claim in claims
        for reading, (holds, evidence) in claim.readings.items()
    ]
    return pd.DataFrame(rows, columns=["claim", "reading", "outcome", "evidence", "source"])


def grid(claims: Sequence[Claim], notice: str = "") -> Table:
    """Make a table with a row for each claim and a column for each interpretation."""
    readings = list(dict.fromkeys(name for claim in claims for name in claim.readings if name))
    words = {True: "yes", False: "no", LEVEL: "level", None: "?"}
    rows: list[list[Entry | str]] = [
        [
            "We ask" if claim.ours else "The paper",
            claim.text,
            Entry(claim.summary, 1),
            *(words[claim.readings[name].holds] if name in claim.readings else "" for name in readings),
        ]
        for claim in claims
    ]
    sentences = []
    if readings:
        sentences.append(
            "Each further column says whether the claim holds under one interpretation; a blank was not tried."
        )
    if readings and any(claim.under(None) for claim in claims):
        sentences.append("A question mark means that these runs cannot judge it.")
    if any(claim.under(LEVEL) for claim in claims):
        sentences.append(
            "“Level” means that an algorithm said to be the best is behind none, but ties with some."
        )
    text = " ".join([*sentences, CRITERION, notice]).strip()
    return Table(["Source", "Claim", "Outcome", *readings], rows, text, claim_rows(claims), 2, prose=True)


def evidence_table(claims: Sequence[Claim]) -> Table:
    """Make a table with the evidence for each claim under each interpretation."""
    rows = [[row.claim, row.reading, row.outcome, row.evidence] for row in claim_rows(claims).itertuples()]
    return Table(["Claim", "Interpretation", "Outcome", "Evidence"], rows, labels=4, prose=True)
