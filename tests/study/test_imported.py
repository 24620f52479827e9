"""Other programs' results and a user's own fronts, as people save them."""

import numpy as np
import pandas as pd
import pytest

from cmoead_core import InputError, Problem, compare, get_problem, metrics
from cmoead_core.study.given_front import read_given_front
from cmoead_core.study.imported import read_results
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans

PLAIN = "problem,seed,f1,f2,cv\nMW1,1,0.5,0.75,0\nMW1,1,0.25,0.5,1.5\nMW1,2,1,0,0\n"
RUNS = {1: [[0.5, 0.75, 0], [0.25, 0.5, 1.5]], 2: [[1, 0, 0]]}
HEADER, *ROWS = PLAIN.splitlines(keepends=True)
SPELLINGS = {
    "plain": PLAIN,
    "German Excel": "sep=;\r\n"
    + PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    + ";;;;\r\n",
    "tabs": PLAIN.replace(",", "\t"),
    "padded columns": PLAIN.replace(",", "   "),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in PLAIN.splitlines()),
    "pandas' index": "," + HEADER + "".join(f"{k},{row}" for k, row in enumerate(ROWS)),
    "savetxt": "# " + PLAIN.replace(",1,0.", ",1.0e+00,0."),
    "a title": "Final populations, 2 runs\n\n" + PLAIN,
    "other names": "Problem, Run, Obj_0, Obj_1, Constraint Violation\n"
    + "".join(ROWS).replace("MW1", "mw-1"),
    "another order": "f2,cv,x1,f1,seed,problem\n0,0,9,1,2,MW1\n.75,0,9,.5,1,MW1\n.5,1.5,9,.25,1,MW1\n",
    "files joined": HEADER + ROWS[0] + ROWS[1] + HEADER + ROWS[2],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_results_are_read_however_they_are_saved(tmp_path, spelling, encoding):
    (tmp_path / "r.csv").write_bytes(SPELLINGS[spelling].encode(encoding))
    runs = read_results("r.csv", tmp_path).on(["MW1"], 2).runs
    assert {seed: run.tolist() for seed, run in runs.items()} == RUNS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("".join(ROWS), "needs a header with problem, seed, f1"),
        (HEADER, "has no rows"),
        (PLAIN.replace("seed", "sede"), "needs a column `seed`"),
        (PLAIN.replace("cv", "g1"), "'g1' but no `cv`"),
        (PLAIN.replace("f2", "F1"), "'f1' and 'F1' mean the same"),
        (PLAIN.replace("f2", "x2"), "gives 1 objectives for MW1, which has 2"),
        (PLAIN.replace("1.5", "-1.5"), "line 3: cv is -1.5"),
        (PLAIN.replace("1.5", ""), "line 3: cv is empty"),
        (PLAIN.replace("0.75", "#DIV/0!"), "line 2: f2 is '#DIV/0!'"),
        (PLAIN.replace("0.75", "0,75"), "line 2: 6 values, but the header has 5"),
        (PLAIN.replace("0.75", '"1,750"'), "line 2: '1,750' has a comma"),
        (PLAIN.replace("MW1,2", ",2"), "line 4: each row needs a problem"),
        (PLAIN.replace("MW1", "MW2"), "no rows for MW1, only for MW2"),
        (PLAIN.replace("cv", "generation"), "line 3: this seed has more than one generation"),
        (PLAIN.replace("cv", "algorithm"), "choose one with `algorithm: 0`"),
    ],
)
def test_doubtful_results_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        compare(["MW1"], [{"results": write(text, "r.csv")}], runs=2)


def test_our_own_populations_score_the_same_when_they_come_from_a_file(write):
    small = {"runs": 3, "evaluations": 200, "population": 20, "metrics": ["igd_plus", "feasible_rate"]}
    ours, tables = compare(["TNK", "CF9"], ["IDEA"], **small), []
    for problem in ours.problems:
        for run in ours.runs(problem, "IDEA"):
            _, F, CV = run.points()
            table = pd.DataFrame(F).rename(columns=lambda k: f"f{k + 1}")
            tables.append(table.assign(cv=CV, problem=problem, seed=1000 * run.about["seed"], algorithm="A"))
    pd.concat([*tables, pd.concat(tables).assign(algorithm="B", f1=0)]).to_csv("theirs.csv")
    theirs = compare(["TNK", "CF9"], [{"results": "theirs.csv", "algorithm": "A"}], **small)
    columns = ["problem", "seed", "feasible", "hv", "igd", "igd_plus", "feasible_rate"]
    assert theirs.variants == ["A"] and theirs.scores[columns].equals(ours.scores[columns])


def test_a_run_without_points_has_no_score_and_missing_runs_are_noticed(write):
    path = write(PLAIN + "MW1,3,,,\n", "r.csv")
    with pytest.warns(UserWarning, match="r has only 3 runs on MW1, and the study has 30"):
        scores = compare(["MW1"], [{"results": path}]).scores
    assert scores["feasible"].tolist() == [1, 1, 0] and scores["igd"].isna().tolist() == [False, False, True]


def test_a_fronts_header_orders_its_columns(write, tmp_path):
    front = read_given_front(write("F2,F1\n−1,2\n", "front.csv"), tmp_path)
    assert front.arranged(get_problem("TNK")).points.tolist() == [[2, -1]]


def test_a_front_and_a_reference_are_in_the_models_signs_and_part_of_the_key(write):
    model = Problem.from_model(
        lambda x: {"cost": x, "gain": x}, {"x": (0, 1)}, minimize="cost", maximize="gain"
    )
    write("cost;gain\n0;0\n0,5;0,5\n1;1\n", "front.csv")

    def run(**entry):
        results = compare(
            [{"name": model, "label": "P", **entry}], ["NSGA-II"], runs=1, evaluations=8, population=8
        )
        return results.cell("P", "NSGA-II"), results.runs("P", "NSGA-II")[0].array("front"), results.scores

    cell, F, scores = run(front="front.csv", reference=[2, -1])
    assert scores["igd"].item() == pytest.approx(metrics.igd(F, ref=[[0, 0], [0.5, -0.5], [1, -1]]))
    assert scores["hv"].item() == pytest.approx(metrics.hypervolume(F, ref=[2, 1]))
    assert run(reference=[2, -1])[2]["hv"].item() == scores["hv"].item()
    assert run(front=np.eye(2), reference=[2, -1])[0].key != cell.key
    assert not {"front", "reference"} & run()[0].definition.keys() and model.pareto_front() is None


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("problems: [{name: CF8, front: front.txt}]", "front.txt has 2 columns, but there are 3 objectives"),
        ("problems: [{name: SRN, reference: [1, 2, 3]}]", "reference has 3 numbers"),
        ("problems: [{name: TNK, reference: [0, 0]}]", "no point of the true front is better"),
        ("problems: [{name: TNK, reference: [a, 0]}]", "each number of reference must be a finite number"),
        ("metrics: [igd_pluss]\nproblems: TNK", "unknown metric 'igd_pluss'"),
        ("against: NSGA-III\nproblems: TNK", "unknown variant 'NSGA-III'"),
        ("statistic: mode\nproblems: TNK", "unknown statistic 'mode'"),
    ],
)
def test_bad_keys_are_refused_with_their_line(write, line, message):
    write("0 1\n1 0\n", "front.txt")
    with pytest.raises(InputError, match=f"small.yaml, line 2: {message}"):
        make_plans([read_params(write(f"variants: NSGA-II\n{line}"))], Request())
