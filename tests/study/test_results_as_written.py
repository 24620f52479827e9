"""Other programs' files as they write them. Nothing in them is passed over in silence."""

import lzma
import re
import shutil
import zipfile
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest
import scipy.io

from cmoead_core import InputError, Problem, compare, get_problem, open_experiment, open_study
from cmoead_core._support import delimited
from cmoead_core.report.protocol import protocol_note
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans
from cmoead_core.study.results_file import listed
from cmoead_core.workflow.bundle import bundle
from cmoead_core.workflow.export import export_generations, export_stored

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RUNS = [np.array([[0.125, 1.0], [0.75, 0.75], [1.0, 0.125]]) + k / 16 for k in range(3)]
HV = [moocore.hypervolume(F, ref=[2, 2]) for F in RUNS]
TNK = [{"name": "TNK", "reference": [2, 2]}]
DEB = (
    "# This file contains the data of final population\n# of objectives = 2, # of constraints = 1, "
    "# of real_var = 3, # of bits of bin_var = 0, constr_violation, rank, crowding_distance\n"
)
ASSUMED = "every point is assumed to be feasible"


def lines(F, form):
    return "".join(form.format(*row) + "\n" for row in F)


def theirs(source, runs=1, **entry):
    return compare(TNK, [{"results": source, **entry}], runs=runs)


def hv(source, runs=1, **entry):
    return pytest.approx(theirs(source, runs, **entry).scores.hv.tolist())


def test_jmetal_has_a_file_for_each_run_and_feasibility_is_said_to_be_assumed(write):
    for k, F in zip((8, 9, 10), RUNS, strict=True):
        write(lines(F, "{:E},{}"), f"out [a]/tnk/FUN{k}.csv")
    write("not results", "out [a]/SRN/FUN8.csv")
    with pytest.warns(UserWarning, match=ASSUMED):
        results = theirs("out [a]/{problem}/FUN{seed}.csv", 3)
    assert results.scores.hv.tolist() == pytest.approx(HV) and results.scores.seed.tolist() == [8, 9, 10]
    assert results.variants == ["out [a]"] and ASSUMED in protocol_note(results)


def test_debs_comment_gives_the_columns_and_his_violation_is_negative(write):
    for k, F in enumerate(RUNS):
        rows = lines(F, "{}\t{}\t0.1\t7\t8\t9\t-0.0\t1\t1e14") + "0\t0\t-1\t7\t8\t9\t-1\t2\t0\n"
        write(DEB + rows, f"TNK/{k}/final_pop.out")
    write(DEB, "TNK/3/final_pop.out")
    results = theirs("{problem}/{seed}/final_pop.out", 4)
    assert results.scores.hv.tolist()[:3] == pytest.approx(HV) and results.scores.feasible[3] == 0
    assert "used: f1, f2, constr_violation. Not used: g1, x1 to x3, rank" in protocol_note(results)

    write(f"{DEB}# gen = 1\n0\t0\t1\t7\t8\t9\t0\t1\t0\n# gen = 2\n{rows}", "all_pop.out")
    with pytest.warns(UserWarning, match="Only the last generation"):
        assert hv("all_pop.out") == HV[2:]


@pytest.mark.parametrize("gap", ["\n", "# next f1 f2 run\n", "\n# a\n\n"])
def test_blank_or_comment_lines_divide_runs_as_in_moocore(write, gap):
    path = write("# the values f1 and f2\n" + gap.join(lines(F, "{} {}") for F in RUNS), "TNK.dat")
    sets = moocore.read_datasets(path)
    with pytest.warns(UserWarning, match=ASSUMED):
        assert hv("{problem}.dat", 3) == [
            moocore.hypervolume(sets[sets[:, 2] == k, :2], ref=[2, 2]) for k in (1, 2, 3)
        ]
    with pytest.warns(UserWarning, match=r"divide the runs.*Only the first 2 of 3 runs"):
        theirs("TNK.dat", 2, columns={"f1": 1, "f2": 2})


def test_a_real_file_of_100_runs_has_moocores_hypervolumes(write):
    packed = moocore.get_dataset_path("wrots_l100w10_dat.xz")
    path = write(lzma.decompress(Path(packed).read_bytes()).decode(), "wrots_dat")
    sets, reference = moocore.read_datasets(path), [7e6, 7e6]
    problem = Problem(lambda x: (x[0], -x[0]), [(0, 1)])
    results = compare([{"name": problem, "reference": reference}], [{"results": path}], runs=100)
    expected = moocore.apply_within_sets(sets[:, :2], sets[:, 2], moocore.hypervolume, ref=reference)
    assert results.scores.hv.tolist() == pytest.approx(list(expected), rel=1e-11)


def test_another_algorithms_rows_do_not_divide_a_run(write):
    write("algorithm,f1,f2,cv\n" + lines(RUNS[0], "A,{},{},0\nB,0,0,0"), "r.csv")
    assert hv("r.csv", algorithm="A") == HV[:1]


def test_a_dataframes_index_is_not_its_first_column():
    frame = pd.DataFrame(RUNS[0], columns=["f1", "f2"]).assign(v=0)
    assert hv(frame, columns={"cv": 3}) == HV[:1]
    with pytest.raises(InputError, match="columns need titles"):
        theirs(pd.DataFrame(RUNS[0]), columns={"f1": 1, "f2": 2})


def test_a_constraint_that_columns_leaves_out_is_warned_of(write):
    write("f1,f2,g1,g2\n0,0,-1,5\n", "r.csv")
    with pytest.warns(UserWarning, match="Not used: g2"):
        theirs("r.csv", columns={"cv": ["g1"]})


def test_a_file_that_names_no_problem_is_not_scored_on_another_in_silence(write):
    write("f1,f2,cv\n1,1,0\n", "r.csv")
    study = str(write("{runs: 1, problems: TNK, variants: [{results: r.csv}]}"))
    with pytest.warns(UserWarning, match="names no problem, so its rows count as those of SRN"):
        open_experiment(study, "SRN")
    with pytest.warns(UserWarning, match="those of SRN"):
        make_plans([read_params(Path(study))], Request(overrides={"problems": "SRN"}))


def test_only_consecutive_columns_are_listed_as_a_range():
    assert listed(["column 1", "column 2", "column 5"]) == "column 1, column 2, column 5"
    assert listed(["seed", "x08", "x09", "x10", "x12"]) == "seed, x08 to x10, x12"


@pytest.mark.parametrize("title", ["Constr1", "cons", "G", "total_cv", "anything"])
def test_an_unknown_column_is_reported_and_can_be_named(write, title):
    write(f"problem,seed,f1,f2,{title}\n" + lines(RUNS[0], "TNK,1,{},{},0") + "TNK,1,0,0,1.5\n", "r.csv")
    account = f"Columns used: problem, seed, f1, f2. Not used: {title}."
    with pytest.warns(UserWarning, match=f"{account}.*{ASSUMED}.*columns: "):
        assert account in protocol_note(theirs("r.csv"))
    assert hv("r.csv", columns={"cv": title}) == HV[:1]


@pytest.mark.parametrize(
    ("header", "feasible", "other", "columns"),
    [
        ("f1,f2,constr_violation\n", "{},{},0", "0,0,2", {}),
        ("# f1 f2 cv\n", "{} {} 0", "0 0 2", {}),
        ("f1,f2,v\n", "{},{},0", "0,0,-2", {"cv": "-v"}),
        ("f1,f2,g1,g2\n", "{},{},-1,3", "0,0,-5,-1", {"cv": ["g1", "-g2"]}),
        ("gain;cost;cv\n", "-{1};{0};0", "0;0;1", {"f1": "cost", "f2": "-gain"}),
        ("FE,f1,f2,cv\n", "1000,{},{},0", "200,0,0,0", {"generation": "FE"}),
        ("", "{} {} 0", "0 0 2", {"f1": 1, "f2": 2, "cv": 3}),
        ("", "0,{},{}", "2,0,0", {"cv": 1}),
    ],
)
def test_columns_say_what_a_file_holds(write, header, feasible, other, columns):
    write(header + lines(RUNS[0], feasible) + other, "r.txt")
    assert hv("r.txt", columns=columns) == HV[:1]


def test_algorithms_and_snapshots_are_not_merged_in_silence(write):
    rows = lines(RUNS[0], "A,TNK,1,{},{},0") + lines(RUNS[1], "B,TNK,1,{},{},0")
    write("algo,problem,seed,f1,f2,cv\n" + rows, "r.csv")
    assert hv("r.csv", algorithm="B") == HV[1:2]
    with pytest.warns(UserWarning, match="all rows count as those of C"):
        theirs("r.csv", algorithm="C")
    with pytest.warns(UserWarning, match="Not used: algo. Rows that only those tell apart count as one"):
        theirs("r.csv")
    with pytest.raises(InputError, match="holds A, B"):
        theirs("r.csv", columns={"algorithm": "algo"})
    write("FE,problem,seed,f1,f2,cv\n" + rows.replace("A", "100").replace("B", "200"), "r.csv")
    with pytest.warns(UserWarning, match="Not used: FE. Rows that only those tell apart count as one"):
        theirs("r.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f1,f2,cv\n1,1,0\n\n2,0.5,0\n", "Each file counts as one population"),
        ("f1,f2,cv\n1,1,0\n0,nan,0\n", "missing or infinite value are left out"),
        (
            "problem,f1,f2,cv\n" + "TNK,1,1,0\n" * 3 + "TNK.,0,0,0\n",
            "rows of 'tnk.' do not count as those of 'tnk'",
        ),
        ("problem,f1,f2,cv\n" + "TNK,1,1,0\n" * 3 + "?!,1,1,0\n", "rows of '.!' do not count"),
        ("problem,f1,f2,cv\n" + "TNK,1,1,0\n" * 3 + "SRN,1,1,0\n", "rows of 'srn' do not count"),
        ("f1,f2,cv,feasible\n1,1,0,FALSE\n1,1,2,1\n1,1,0,yes\n", "In 2 rows, `feasible` contradicts"),
        ("f1,f2,cv\n-1,1,0\n", "better than the true front of TNK"),
        ("cost,mass\n1,1\n", "The line 'cost mass' is not used"),
        ("0,1\n0.5,0.5\n", "If it is a header"),
    ],
)
def test_doubts_are_warned_of(write, text, message):
    write(text, "r1.csv")
    with pytest.warns(UserWarning, match=message):
        theirs("r{seed}.csv")


@pytest.mark.parametrize("slip", ["", "CCM0", "ccmo", "?"])
def test_a_row_whose_algorithm_is_mistyped_is_not_dropped_in_silence(write, slip):
    rows = "algorithm,f1,f2,cv\n" + "CCMO,1,1,0\n" * 9 + "PPS,1,1,0\n" * 3
    assert hv(write(rows, "r.csv"), algorithm="CCMO") == [1]
    with pytest.warns(UserWarning, match=re.escape(f"The rows of '{slip}' do not count as those of 'CCMO'")):
        theirs(write(f"{rows}{slip},1,1,0\n", "r.csv"), algorithm="CCMO")


def test_a_missing_run_is_warned_of_but_arbitrary_seeds_are_not(write):
    for seed in (1, 2, 4, 1234):
        write("f1,f2,cv\n1,1,0\n", f"r{seed}.csv")
    assert hv("r{seed}.csv", 4) == [1] * 4
    with pytest.warns(UserWarning, match="No run has the seed 3,"):
        theirs("r{seed}.csv", 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2\n0.1 1.0\n1.0 0.1\n", "some of its points dominate others"),  # it begins with its size
        ("-0.1 -1.0\n-1.0 -0.1\n", "lies off the known front of TNK"),
        ("1.1 2.0\n2.0 1.1\n", "lies off the known front of TNK"),
    ],
)
def test_a_front_that_cannot_be_the_problems_is_warned_of(write, text, message):
    def score(front):
        problem = {"name": "TNK", "front": front}
        return compare([problem], "NSGA-II", runs=1, evaluations=8, population=8)

    score(get_problem("TNK").pareto_front(50).round(2))
    with pytest.warns(UserWarning, match=message):
        score(write(text, "front.txt"))


@pytest.mark.parametrize(
    ("source", "columns", "message"),
    [
        ("r1.csv", {}, "gives 3 objectives for TNK, which has 2.*`columns`"),
        ("r1.csv", {"cv": "total"}, "unknown column of r1.csv 'total'"),
        ("r1.csv", {"colour": 1}, "unknown key 'colour'"),
        ("r{run}.csv", {}, "unknown placeholder '{run}'"),
        ("{problem}{seed}.csv", {}, "something between its placeholders"),
        ("s{seed}.csv", {}, "no file fits"),
        ("{problem}.csv", {}, "no rows for TNK, only for R01, R1"),
        ("r{seed}.csv", {"cv": 3}, "r01.csv and r1.csv both hold seed 1"),
        ("run.mat", {}, "is a MATLAB file.*PlatEMO"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(write, source, columns, message):
    write("1,1,0\n", "r1.csv")
    write("1,1,0\n", "r01.csv")
    scipy.io.savemat("run.mat", {"result": RUNS[0]})
    with pytest.raises(InputError, match=message):
        theirs(source, columns=columns)


def test_rows_go_only_to_their_own_problem(write):
    write("problem,seed,f1,f2,cv\nMW1-2,1,1,1,0\nMW12,1,0.75,1,0\n", "r.csv")
    problems = [{"name": "TNK", "label": "MW1-2"}, {"name": "TNK", "label": "MW12"}]
    results = compare(problems, [{"results": "r.csv"}], runs=1)
    assert results.scores.feasible.tolist() == [1, 1]
    write("f1,f2,cv\n1,1,0\n", "r.csv")
    with pytest.warns(UserWarning), pytest.raises(InputError, match="whether it is of TNK or of SRN"):
        compare(["TNK", "SRN"], [{"results": "r.csv"}], runs=1)


def test_our_own_exports_load(write):
    problems = [{"name": "TNK", "label": "my problem"}]
    ours = compare(problems, "NSGA-II", runs=2, evaluations=40, population=20)
    for seed, last in ((1, "violation"), (2, "count")):
        export_generations(ours.cell("my problem", "NSGA-II"), seed, Path("export"), last)
        Path(f"a/{seed}.npz").parent.mkdir(exist_ok=True)
        source = ours.runs("my problem", "NSGA-II")[seed - 1].source
        Path(f"a/{seed}.npz").write_bytes(source)
        export_stored(Path(f"a/{seed}.npz"), Path("export"))
    folder = "export/main/{problem}/NSGA-II/"
    for source in (folder + "s{seed}_nds.out", folder + "s{seed}_gen1.out", "export/a-{seed}/population.csv"):
        again = compare(problems, [{"results": source}], runs=2)
        assert again.scores[["feasible", "igd"]].equals(ours.scores[["feasible", "igd"]])
    with pytest.warns(UserWarning, match="All generations"):
        compare(problems, [{"results": folder + "s{seed}_allGen.out"}], runs=2)


def test_a_file_is_parsed_once_and_again_only_if_it_changes(write, monkeypatch):
    parsed, tidied = [], delimited.tidied
    monkeypatch.setattr(delimited, "tidied", lambda *given: parsed.append(1) or tidied(*given))
    rows = "".join(f"{name},{problem},1,30.3,0.7,0\n" for name in "AB" for problem in ("TNK", "SRN"))
    variants = "[{results: once.csv, algorithm: A}, {results: once.csv, algorithm: B}]"
    study = write(f"runs: 1\nproblems: [TNK, SRN]\nvariants: {variants}")
    for text, count in ((rows, 1), (rows, 1), (rows.replace("0.3", "0.4"), 2)):
        write("algorithm,problem,seed,f1,f2,cv\n" + text, "once.csv")
        make_plans([read_params(study)], Request())
        assert len(parsed) == count


def test_a_set_of_files_is_bundled_and_goes_stale_when_one_changes_appears_or_goes(write, tmp_path):
    study = write(
        '{runs: 2, problems: TNK, variants: [{results: "out/{problem}/{seed}.txt", columns: {cv: 3}}]}'
    )
    for k, F in enumerate(RUNS):
        write(lines(F, "{} {} 0"), f"kept/TNK/{k}.txt")
    shutil.copytree("kept", "out")
    open_study(str(study))[1].finish()
    figures = [path.parents[1] for path in tmp_path.rglob("manifest.json")]
    packed = zipfile.ZipFile(bundle(str(study), figures)).namelist()
    assert {f"small/out/TNK/{k}.txt" for k in range(3)} <= set(packed)
    for edit in (
        lambda: write("1 1 0", "out/TNK/1.txt"),
        lambda: write("1 1 0", "out/TNK/3.txt"),
        Path("out/TNK/2.txt").unlink,
    ):
        edit()
        with pytest.raises(InputError, match="have changed"):
            bundle(str(study), figures)
        shutil.rmtree("out")
        shutil.copytree("kept", "out")


def test_each_maximised_objective_that_columns_does_not_negate_is_warned_of(write):
    model = Problem.from_model(lambda x: {"a": x, "b": 1 - x}, {"x": (0, 1)}, maximize=["a", "b"])
    problems = [{"name": model, "reference": [0, 0]}]
    path = write("a,b\n0.25,0.75\n", "r.csv")
    results = compare(problems, [{"results": path, "columns": {"f1": "-a", "f2": "-b"}}], runs=1)
    assert results.scores.hv.item() == 0.25 * 0.75
    with pytest.warns(UserWarning, match="assumed to be given negated"):
        compare(problems, [{"results": path, "columns": {"f1": "-a", "f2": "b"}}], runs=1)


def test_a_fronts_columns_go_by_the_models_names(write):
    model = Problem.from_model(
        lambda x: {"mass": x, "gain": 3 * x}, {"x": (0, 1)}, minimize="mass", maximize="gain"
    )

    def planned(front):
        return compare([{"name": model, "front": front}], "NSGA-II", runs=1, evaluations=8, population=8)

    right = planned([[0.5, 1.5], [1, 3]]).scores.igd.item()
    swapped = "1.5,0.5\n3,1\n"
    for front in (
        write("Gain,Mass\n" + swapped, "a.csv"),
        write("# gain,mass\n" + swapped, "b.csv"),
        pd.read_csv("a.csv"),
    ):
        assert planned(front).scores.igd.item() == right
    with pytest.warns(UserWarning, match="Not used: x"):
        assert planned(write("x,gain,mass\n9,1.5,0.5\n9,3,1\n", "c.csv")).scores.igd.item() == right
    with pytest.warns(UserWarning, match="'profit weight' is not used.*objectives are mass, gain"):
        planned(write("profit,weight\n" + swapped, "d.csv"))
