"""`cmoead verify` passes on true results, and fails on each fault that is planted in a copy."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cmoead_core import open_study
from cmoead_core._support import fingerprint
from cmoead_core.report import manifest, page, standard
from cmoead_core.report.score_files import read_scores
from cmoead_core.workflow import verify, verify_runs
from cmoead_core.workflow.cli import main
from cmoead_core.workflow.publish import readme_results

ROOT = Path(__file__).parents[2]
STUDY = (
    "runs: 12\nevaluations: 2000\npopulation: 20\nproblems: [CTP2, TNK]\nvariants: [MOEAD-CDP, TDA-static]"
)
OWN = "from cmoead_core import Problem\nproblem = Problem(lambda x: (x[0], 1 - x[0] + x[1]), [(0, 1)] * 2)"
FIGURES, FOLDER = Path("figures"), Path("figures/small")


def publish(name="small.yaml"):
    results, outputs = open_study(name, figures=FIGURES)
    for section in standard.CHECKED:
        section(results, outputs)
    outputs.finish()
    page.write_index(FIGURES)


@pytest.fixture
def published(write):
    write(STUDY)
    publish()


def replace_in(path, old, new):
    text = Path(path).read_text(encoding="utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new, 1), encoding="utf-8")


def edit_manifest(folder, edit):
    facts = manifest.read_manifest(folder)
    edit(facts)
    (folder / manifest.NAME).write_text(json.dumps(facts), encoding="utf-8")


def forge_checksums(folder=FOLDER):
    sums = {path.name: manifest.checksum(path.read_bytes()) for path in folder.iterdir()}
    edit_manifest(folder, lambda facts: facts["files"].update({name: sums[name] for name in facts["files"]}))


def faults(**options):
    return "\n".join(verify.verify(FIGURES, 0, **options))


def shift_scores(factor, folder=FOLDER):
    scores = pd.read_csv(folder / "scores.csv")
    scores.assign(hv=scores.hv * factor).to_csv(folder / "scores.csv", index=False)
    forge_checksums(folder)


def come_from_elsewhere():
    edit_manifest(FOLDER, lambda facts: facts["platforms"][0].update(maths="another"))


def test_true_results_pass(published, capsys):
    assert main(["verify", "--figures", "figures", "--full"]) == 0
    assert "48 of its 48 runs were repeated digit for digit" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("solve/recorder.py", "import numpy", "UNUSED = 1\nimport numpy", None),
        ("core/archive.py", "front_rows(F)", "front_rows(F)[:0]", "gives feasible = 0"),
        ("algorithms/decomposition/tda.py", "s2 * max(", "0.5 * s2 * max(", "TDA-static on"),
    ],
)
@pytest.mark.slow
def test_edited_code_fails_only_if_digits_change(published, file, old, new, message):
    shutil.copytree(fingerprint.PACKAGE, "cmoead_core", ignore=shutil.ignore_patterns("__pycache__"))
    replace_in(f"cmoead_core/{file}", old, new)
    command = [sys.executable, "-m", "cmoead_core", "verify", "--figures", "figures"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": "."})
    assert done.returncode == bool(message), done.stderr
    assert not message or (message in done.stderr and "`cmoead run " in done.stderr)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2000", "1900", "was run with evaluations = 2000, but now has 1900"),
        ("runs: 12", "runs: 11", "seeds = 1-12"),
        ("runs: 12", "runs: 12\ndefinition: fan", "options"),
        ("runs: 12", "runs: 12\nsettings: {s2: 19}", "s2 = 20"),
        (", TNK", "", "no longer has"),
        (", TNK", ", TNK, SRN", "which the results lack"),
        ("runs: 12", "runs: [", "cannot be checked"),
    ],
)
def test_a_changed_params_file_fails(published, old, new, message):
    replace_in("small.yaml", old, new)
    assert message in faults()


@pytest.mark.parametrize("suffix", ["md", "csv", "tex"])
def test_a_changed_table_cell_fails_even_with_a_forged_checksum(published, suffix):
    (path,) = FOLDER.glob(f"table-1-hv.{suffix}")
    replace_in(path, "3.0", "3.1")
    assert "was altered" in faults()
    forge_checksums()
    assert f"{path.name} does not follow from scores.csv" in faults()


@pytest.mark.parametrize("text", ["", "{", "[]", '{"cmoead": "0.1.0", "files": {}}', None])
def test_a_broken_manifest_fails_beside_a_sound_study(published, text):
    broken = shutil.copytree(FOLDER, FIGURES / "other") / manifest.NAME
    broken.unlink() if text is None else broken.write_text(text, encoding="utf-8")
    assert "missing or damaged" in faults()


@pytest.mark.parametrize("key", ["files", "cells", "request", "items"])
def test_a_manifest_with_a_null_is_damaged(published, key):
    edit_manifest(FOLDER, lambda facts: facts.update({key: None}))
    assert "missing or damaged" in faults()


def test_an_extra_row_fails_even_with_a_forged_checksum(published):
    scores = pd.read_csv(FOLDER / "scores.csv", dtype=str)
    pd.concat([scores, scores.head(1).assign(algorithm="ghost")]).to_csv(FOLDER / "scores.csv", index=False)
    forge_checksums()
    assert "rows that the params file does not ask for" in faults()


def test_a_run_that_two_folders_share_is_repeated_once_and_checked_in_both(published, write, monkeypatch):
    write(STUDY, "twin.yaml")
    publish("twin.yaml")
    repeated, repeat = [], verify_runs.fresh_runs

    def noted(wanted):
        repeated.extend((cell.key, seed) for cell, seeds in wanted.items() for seed in seeds)
        return repeat(wanted)

    monkeypatch.setattr(verify_runs, "fresh_runs", noted)
    shift_scores(1 + 1e-9, FIGURES / "twin")
    found = faults()
    assert len(repeated) == 4 and found.count("is committed") == 4 and "small:" not in found


def test_changed_scores_fail_even_with_a_forged_checksum(published):
    shift_scores(1 + 1e-9)
    assert "is committed" in faults()


def test_a_changed_index_fails_unless_another_version_wrote_it(published):
    replace_in(FIGURES / "README.md", "The variants", "Some variants")
    assert "README.md does not follow" in faults()
    edit_manifest(FOLDER, lambda facts: facts.update(cmoead="0.3.0"))  # which laid its pages out differently
    assert not faults()


def test_another_platform_is_compared_statistically_and_can_fail(published, capsys):
    come_from_elsewhere()
    assert not faults() and "statistically" not in capsys.readouterr().out
    shift_scores(1 + 1e-6)
    assert " on " not in faults() and "statistically" in capsys.readouterr().out
    shift_scores(1.2)
    assert "its mean hv is" in faults()


def test_a_problem_without_a_true_front_is_repeated_whole(write, monkeypatch):
    (
        write(OWN, "own.py"),
        write("runs: 2\nevaluations: 200\npopulation: 20\nproblems: own.py:problem\nvariants: MOEAD-CDP"),
    )
    monkeypatch.setattr("cmoead_core.study.workers.cores", lambda: 1)
    publish()
    assert not faults()
    edit_manifest(FOLDER, lambda facts: facts.update(processor_seconds=1e6))
    assert "cannot be checked" in faults() and not faults(full=True)
    replace_in("own.py", "1 - x[0]", "500 - x[0]")
    assert "MOEAD-CDP on problem" in faults(full=True)


def test_runs_that_all_fail_are_never_accepted():
    rng, nothing = np.random.default_rng(0), dict.fromkeys(range(8), dict.fromkeys(("hv", "igd")))
    for runs in (1, 4, 10, 30):
        rows = pd.DataFrame({"hv": rng.random(runs), "igd": rng.random(runs)})
        assert ("too few" if runs < 10 else "its mean hv") in verify_runs.disagreement(rows, nothing, False)


def test_the_statistical_check_has_the_power_that_the_docs_state():
    alarm = verify_runs.FALSE_ALARM / 15 / 2
    found = [
        verify_runs.power(30, verify_runs.runs_needed(30, alarm), alarm, shift) for shift in (0, 1, 2, 3)
    ]
    assert found[0] < 0.01 and found[1] < 0.2 and 0.6 < found[2] < 0.9 and found[3] > 0.97


@pytest.fixture
def jan(write, monkeypatch):
    """A copy of the committed results of one paper, with a README that quotes them. No run is repeated."""
    folder = shutil.copytree(ROOT / "figures/jan2013", FIGURES / "jan2013", ignore=lambda *_: ["audit"])
    write(readme_results("<!-- results -->\n<!-- end of results -->\n", FIGURES), "README.md")
    monkeypatch.setattr(verify_runs, "sample", lambda *_: [])
    return folder


def test_a_papers_verdicts_and_counts_must_follow_from_its_scores(jan):
    def boast(facts):
        facts["verdicts"]["matches"] += 1
        facts["finding"] = "Trust us."

    assert not faults()
    replace_in("README.md", "Jan", "Jen")
    assert "README.md do not follow" in faults()
    replace_in(jan / "verdicts.csv", ",differs,", ",matches,")
    forge_checksums(jan)
    edit_manifest(jan, boast)
    found = faults()
    assert all(name in found for name in ("verdicts.csv", "'verdicts' in", "'finding' in"))


def test_empty_and_nan_like_names_are_read_as_text(tmp_path):
    path = tmp_path / "scores.csv"
    header = "part,problem,algorithm,operator,seed,evaluations,invalid,hv,igd"
    path.write_text(f"{header}\nNone,007,NA,,1,9,0,0.1,\n", encoding="utf-8")
    row = read_scores(path).iloc[0]
    assert row.tolist()[:8] == ["None", "007", "NA", "", 1, 9, 0, 0.1] and np.isnan(row.igd)


def test_an_earlier_releases_tables_may_differ_in_notes_and_layout_but_not_in_numbers(write):
    write(STUDY.replace("MOEAD-CDP", "TAP3"))
    publish()
    path = FOLDER / "table-1-hv.md"
    path.write_text(
        path.read_text(encoding="utf-8").partition(" Settings differ")[0] + "\n", encoding="utf-8"
    )
    forge_checksums()
    assert "table-1-hv.md does not follow" in faults()
    edit_manifest(FOLDER, lambda facts: facts.update(cmoead="0.3.0"))
    (FOLDER / "table-1-hv.tex").write_text("an earlier layout", encoding="utf-8")
    forge_checksums()
    assert not faults()
    replace_in(path, "3.0", "3.1")
    forge_checksums()
    assert "table-1-hv.md does not follow" in faults()


def test_an_earlier_releases_empty_row_of_signs_passes(write):
    write("runs: 2\nevaluations: 100\npopulation: 20\nproblems: [TNK]\nvariants: [MOEAD-CDP]")
    publish()
    replace_in(FOLDER / "table-comparison-hv.md", "** |\n", "** |\n| +/-/= |  |\n")
    replace_in(FOLDER / "table-comparison-hv.csv", ")\n", ")\n'+/-/=,\n")
    forge_checksums()
    assert faults().count("does not follow") == 2
    edit_manifest(FOLDER, lambda facts: facts.update(cmoead="0.3.0"))
    assert not faults()
