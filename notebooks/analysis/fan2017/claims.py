"""The paper's claims, and two questions of our own, under each interpretation."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cmoead_core import Outputs, Results
from cmoead_core.report import statistics
from cmoead_core.report.replication.claims import (
    LEVEL,
    Claim,
    Holds,
    Outcome,
    all_of,
    beats,
    outperforms,
    problem_list,
    record_text,
    sample_tests,
)
from cmoead_core.report.sections import section

from .published import DECOMPOSITION, DOMINANCE, EIGHT, LOPSIDED, TABLES, WINNER, our_means

Runs = dict[str, Results]  # under each operator
Test = Callable[[Runs, str], Outcome]


class Column(NamedTuple):
    """A column of the table of claims: which runs are compared, and on which score."""

    interpretation: str
    metric: str = "igd"
    changed: Sequence[str] = EIGHT  # the algorithms that it can affect

    def runs(self, results: Results) -> Runs:
        return {op: results.interpretation(self.interpretation, operator=op) for op in TABLES}


# In these, only MOEAD-IEpsilon is scored on an archive.
UNEQUALLY_SCORED = {"as described": Column("as described"), "fitted": Column("fitted")}
SCORED_ALIKE = {
    "as described, all on the population": Column("as described", "igd_population"),
    "as described, all on an archive": Column("as described", "igd_archive"),
    # The paper gives no formula for the decay, so ours "as described" is a guess too.
    "decay=compound, all on an archive": Column("as described with decay=compound", "igd_archive"),
    "fitted, all on an archive": Column("fitted with equal archives", "igd_archive"),
}
ONE_SETTING_UNDONE = {
    "ties=crowding": LOPSIDED,
    "tournament=place": ["IDEA"],
    "p_f=0.05": ["MOEAD-SR"],
    "decay=polynomial": [WINNER],
    "decay=geometric": [WINNER],
    "archive_size=N": [WINNER],
}
COLUMNS = {
    **UNEQUALLY_SCORED,
    **SCORED_ALIKE,
    **{name: Column(name, changed=algorithms) for name, algorithms in ONE_SETTING_UNDONE.items()},
}
# The problems on which the paper prefers each operator.
CF = [f"CF{k}" for k in range(1, 10)]
CTP = [f"CTP{k}" for k in range(2, 9)]


def _best(
    subject: str, rivals: Sequence[str], runs: Runs, metric: str, operators: Sequence[str] = tuple(TABLES)
) -> Outcome:
    outcomes = {op: beats(runs[op], metric, subject, rivals, best=len(rivals) > 1) for op in operators}
    return all_of(*(Outcome(holds, f"With {op.upper()}, {text}") for op, (holds, text) in outcomes.items()))


def _infeasible_points_help(runs: Runs, metric: str) -> Outcome:
    """Test each against the algorithm that it becomes without them."""
    return all_of(_best("IDEA", ["NSGA-II"], runs, metric), _best(WINNER, ["MOEAD-CDP"], runs, metric))


def _idea_on_osy(runs: Runs, metric: str) -> Outcome:
    return _best("IDEA", EIGHT, {op: some.only(problems=["OSY"]) for op, some in runs.items()}, metric)


def _alone_on_cf10(runs: Runs, metric: str) -> Outcome:
    """Failures refute this claim at any number of runs; successes bear it out only at the paper's."""
    outcomes = []
    for operator, some in runs.items():
        scores = {name: some.values(metric, "CF10", name) for name in EIGHT}
        found = {name: np.count_nonzero(~np.isnan(values)) for name, values in scores.items()}
        holds: bool | None = [name for name in EIGHT if found[name] == len(scores[name])] == [WINNER]
        if holds and len(scores[WINNER]) < max(map(len, scores.values())):
            holds = None
        text = ", ".join(f"{name} {found[name]} of {len(scores[name])}" for name in EIGHT)
        outcomes.append(Outcome(holds, f"Runs that end feasible with {operator.upper()}: {text}."))
    return all_of(*outcomes)


def _best_on_each(better: str, worse: str, suite: Sequence[str], runs: Runs, metric: str) -> Outcome:
    """Test the best of the eight with one operator against the best with the other.

    The paper claims each problem of the suite, so none may be lost.
    """
    best = {op: some.summary(metric, statistics.strict_mean).idxmin(axis=1) for op, some in runs.items()}
    samples = {
        p: (runs[better].values(metric, p, best[better][p]), runs[worse].values(metric, p, best[worse][p]))
        for p in suite
    }
    tests = sample_tests(samples, metric)
    text = f"IGD on {problem_list(suite)}: the best with {better.upper()} is {record_text(tests)}"
    if lost := problem_list(tests.problem[tests.sign == "-"]):
        text += f" ({lost})"
    text += f". Its mean is the lower on {(tests.gap > 0).sum()}."
    return Outcome(outperforms([tests], everywhere=True), text)


def _suits_all(better: str, worse: str, suite: Sequence[str], runs: Runs, metric: str) -> Outcome:
    """Test each algorithm with one operator against itself with the other."""
    tests = {}
    for name in EIGHT:
        samples = {
            p: (runs[better].values(metric, p, name), runs[worse].values(metric, p, name)) for p in suite
        }
        tests[name] = sample_tests(samples, metric)
    text = "; ".join(f"{name} is {record_text(some)}" for name, some in tests.items())
    return Outcome(outperforms(list(tests.values())), f"With {better.upper()}, {text}.")


BEST_WITH = {op: f"{WINNER} is the best of the eight with {op.upper()}." for op in TABLES}
IDEA_WITH = {op: f"IDEA is the best of the dominance-based four with {op.upper()}." for op in TABLES}
ALONE_ON_CF10 = f"Only {WINNER} always finds a feasible point on CF10."
OPERATOR_SUITS = (
    "The best result on each of CF1-9 comes with DE.",
    "The best result on each of CTP2-8 comes with SBX.",
)
# Each claim, its test, and the algorithms that it concerns.
CLAIMS: dict[str, tuple[Test, Sequence[str]]] = {
    BEST_WITH["sbx"]: (partial(_best, WINNER, EIGHT, operators=["sbx"]), EIGHT),
    BEST_WITH["de"]: (partial(_best, WINNER, EIGHT, operators=["de"]), EIGHT),
    f"{WINNER} is the best of the four MOEA/D, with both operators.": (
        partial(_best, WINNER, DECOMPOSITION),
        DECOMPOSITION,
    ),
    IDEA_WITH["sbx"]: (partial(_best, "IDEA", DOMINANCE, operators=["sbx"]), DOMINANCE),
    IDEA_WITH["de"]: (partial(_best, "IDEA", DOMINANCE, operators=["de"]), DOMINANCE),
    f"Keeping infeasible points helps (our test: IDEA against NSGA-II, {WINNER} against MOEAD-CDP).": (
        _infeasible_points_help,
        ("IDEA", "NSGA-II", WINNER),
    ),
    "IDEA is the best of the eight on OSY, with both operators.": (_idea_on_osy, EIGHT),
    ALONE_ON_CF10: (_alone_on_cf10, EIGHT),
    OPERATOR_SUITS[0]: (partial(_best_on_each, "de", "sbx", CF), EIGHT),
    OPERATOR_SUITS[1]: (partial(_best_on_each, "sbx", "de", CTP), EIGHT),
}
QUESTIONS: dict[str, tuple[Test, Sequence[str]]] = {
    "On balance over CF1-9, DE suits most of the eight and harms none.": (
        partial(_suits_all, "de", "sbx", CF),
        EIGHT,
    ),
    "On balance over CTP2-8, SBX suits most of the eight and harms none.": (
        partial(_suits_all, "sbx", "de", CTP),
        EIGHT,
    ),
}


def _most_wins(results: Results, operator: str) -> str:
    """Say how often MOEAD-IEpsilon has the best mean on the most problems, once all are scored alike."""
    alone = tied = 0
    for column in SCORED_ALIKE.values():
        points = statistics.points(our_means(results, column.interpretation, operator, column.metric), "igd")
        best_rival = points.drop(WINNER).max()
        alone += points[WINNER] > best_rival
        tied += points[WINNER] == best_rival
    lead = f"it wins the most problems in {alone}" if alone else "it never wins the most problems outright"
    ties = f", but ties for the most in {tied}" if tied else ""
    return f"With {operator.upper()} {lead}{ties}."


def _finding(results: Results, claims: Sequence[Claim]) -> str:
    held = {claim.text: claim.under(True) for claim in claims}

    def place(column: str, operator: str) -> str:
        (claim,) = (claim for claim in claims if claim.text == BEST_WITH[operator])
        words: dict[Holds, str] = {True: "the best", LEVEL: "level with the best"}
        return f"{words.get(claim.readings[column].holds, 'not the best')} with {operator.upper()}"

    def when_alike(operator: str) -> str:
        columns = [name for name in SCORED_ALIKE if name in held[BEST_WITH[operator]]]
        if not columns:
            return f"With {operator.upper()} it is never the best."
        return f"With {operator.upper()} it is the best in {len(columns)} ({'; '.join(columns)})."

    on_cf, on_ctp = (len(held[text]) for text in OPERATOR_SUITS)
    return (
        f"We test {WINNER} against each rival over the 23 problems. While it alone is scored on an archive, the "
        f"fitted runs make it {place('fitted', 'sbx')}, and {place('fitted', 'de')}. As described, it is "
        f"{place('as described', 'sbx')}, and {place('as described', 'de')}. "
        f"We also make {len(SCORED_ALIKE)} comparisons that score all eight alike. "
        f"{when_alike('sbx')} {when_alike('de')} "
        "The paper instead counts the problems on which each has the best mean, so we count them in the same "
        f"{len(SCORED_ALIKE)} comparisons. {_most_wins(results, 'sbx')} {_most_wins(results, 'de')} "
        f"Under {on_cf} of {len(COLUMNS)} interpretations, the best result with DE is significantly better than the "
        "best with SBX on most of CF1-9, and worse on none. "
        f"The same holds for SBX on CTP2-8 under {on_ctp}."
    )


@section(whole=True)
def file_claims(results: Results, outputs: Outputs) -> None:
    """Judge every claim under every interpretation that could change it, and sum them up."""
    runs = {name: column.runs(results) for name, column in COLUMNS.items()}
    for text, (test, concerned) in (CLAIMS | QUESTIONS).items():
        outcomes = {
            name: test(runs[name], column.metric)
            for name, column in COLUMNS.items()
            if set(column.changed) & set(concerned)
        }
        outputs.add_claim(text, outcomes, ours=text in QUESTIONS)
    outputs.finding(_finding(results, outputs.claims))
    outputs.paper_summary(
        title="A Comparative Study of Constrained Multi-objective Evolutionary Algorithms on Constrained "
        "Multi-objective Optimization Problems",
        subject="Eight ways to handle constraints, compared",
        own="its own MOEA/D-IEpsilon",
        rivals="its seven rivals",
        reservation="In our runs, MOEA/D-IEpsilon owes much of its lead to being the only one scored on an archive, "
        "but that archive is our hypothesis, and we have not read the paper that defines the algorithm.",
    )


@section
def show_claims(results: Results, outputs: Outputs) -> None:
    """Show the table of the claims that `file_claims` judged."""
    outputs.show_claims()
