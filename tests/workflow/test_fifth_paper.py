"""A paper can be added from outside: a params file, a notebook and its analysis."""

import nbformat
import pandas as pd

from cmoead_core._support.fingerprint import package_digest
from cmoead_core.workflow.cli import main

PARAMS = """
notebook: lee2024
runs: 8
evaluations: 1000
population: 20
problems: [CTP2]
variants: [MOEAD-CDP, NSGA-II]
parts:
  paper:
  sbx: {variants: [{name: MOEAD-CDP, label: with SBX, operator: sbx}]}
audit: {notebook: lee2024-audit, parts: [sbx]}
interpretations:
  as described: [paper]
  with SBX: [paper, sbx]
"""
ANALYSIS = """
from cmoead_core.report.replication.claims import beats
from cmoead_core.report.replication.verdicts import compare_with_published

def table(results, outputs):
    rows = results.published("lee2024")
    outputs.verdicts("Table 1", compare_with_published(results.interpretation("as described"), rows, "hv"))

def claims(results, outputs):
    names = ["as described", "with SBX"]
    outcomes = {name: beats(results.interpretation(name), "hv", "MOEAD-CDP", "NSGA-II") for name in names}
    outputs.add_claim("MOEAD-CDP beats NSGA-II", outcomes)

CHECKED, AUDIT_CHECKED = [table], [claims]
"""
NAMES = ["study", "quick", "overrides", "problems", "variants", "out", "figures"]
PARAMETERS = "\n".join(f"{name} = None" for name in NAMES)
CODE = """
from cmoead_core import load_analysis, open_study
results, outputs = open_study(study, out=out, figures=figures, audit={audit})
load_analysis(results).{section}(results, outputs)
outputs.finish()
"""


def notebook(audit, section):
    cells = [
        nbformat.v4.new_code_cell(text) for text in (PARAMETERS, CODE.format(audit=audit, section=section))
    ]
    cells[0].metadata.tags = ["parameters"]
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells))


def test_a_fifth_paper_runs_from_another_folder_and_verifies(write, tmp_path, capsys):
    library = package_digest.__wrapped__()
    params = str(write(PARAMS, "fifth/params/lee2024.yaml"))
    write("table,problem,algorithm,mean,sd\n1,CTP2,NSGA-II,9.9,0.01\n", "fifth/params/published/lee2024.csv")
    analysis = write(ANALYSIS, "fifth/notebooks/analysis/lee2024.py")
    write(notebook(False, "table"), "fifth/notebooks/lee2024.ipynb")
    write(notebook(True, "claims"), "fifth/notebooks/lee2024-audit.ipynb")
    folder = tmp_path / "figures/lee2024"

    assert main(["run", params, "--figures", "figures", "--no-audit"]) == 0
    assert pd.read_csv(folder / "verdicts.csv").verdict.tolist() == ["differs"]
    assert len(list(tmp_path.glob("results/runs/*/*/*.npz"))) == 16 and not (folder / "audit").exists()

    assert main(["run", params, "--figures", "figures"]) == 0
    assert "Executed 2 of 3 notebooks" in capsys.readouterr().out  # the audit's, and the problem's
    assert pd.read_csv(folder / "audit/claims.csv").reading.tolist() == ["as described", "with SBX"]
    assert main(["verify"]) == 0
    assert package_digest.__wrapped__() == library

    analysis.write_text(ANALYSIS.replace("CDP beats", "CDP outperforms"), encoding="utf-8")
    assert main(["verify"]) == 1
    assert "lee2024/audit: notebooks/analysis/lee2024.py has changed" in capsys.readouterr().err
    assert main(["run", params, "--figures", "figures", "--no-audit"]) == 0
    assert "Executed 2 of 2 notebooks" in capsys.readouterr().out  # the paper's, and the problem's

    analysis.unlink()
    assert main(["verify"]) == 1
    assert "notebooks/analysis/lee2024.py is gone" in capsys.readouterr().err
