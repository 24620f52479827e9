"""Tables and figures in three journals' classes: pdflatex sets them, and mutool measures the PDF."""

import re
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageOps

from cmoead_core import compare
from cmoead_core.report import curves, diagrams, fronts, rankings, tables
from cmoead_core.report.markup import Table

ROOT = Path(__file__).parents[2]
CLASSES = ["[journal]{IEEEtran}", "{elsarticle}", "[5p]{elsarticle}", "{llncs}"]
DOCUMENT = r"""\documentclass CLASS
\usepackage{booktabs,adjustbox}
\begin{document}
\pagestyle{empty}\evensidemargin\oddsidemargin
\typeout{AREA \the\dimexpr1in+\hoffset+\oddsidemargin\relax\space
  \the\dimexpr1in+\voffset+\topmargin+\headheight+\headsep\relax\space\the\textwidth\space\the\textheight}
INPUTS
\end{document}
"""
SLACK = 4  # points by which a descender or a rounded pixel may leave the text's area


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def faults(files, journal, folder):
    """Set the files. List LaTeX's complaints, and the pages with text below 6 points or with ink in the margins."""
    inputs = (rf"\graphicspath{{{{{path.parent}/}}}}\input{{{path}}}\clearpage" for path in files)
    text = DOCUMENT.replace("CLASS", journal).replace("INPUTS", "\n".join(inputs))
    (folder / "paper.tex").write_text(text, encoding="utf-8")
    log = run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex", cwd=folder)
    found = re.findall(r"(?:Overfull|Float too large).*", log)
    area = re.findall(r"-?[\d.]+", log.split("AREA")[1])[:4]
    left, top, width, height = (float(size) * 72 / 72.27 for size in area)

    pages = run("mutool", "draw", "-F", "stext", "paper.pdf", cwd=folder).split("<page ")[1:]
    run("mutool", "draw", "-r", "72", "-o", "%d.pgm", "paper.pdf", cwd=folder)
    assert len(pages) >= len(files) > 0
    for number, page in enumerate(pages, 1):
        smallest = min(map(float, re.findall(r'<font [^>]*size="([\d.]+)"', page)))
        if smallest < 6:
            found.append(f"page {number} has text of {smallest:.1f} pt")
        with Image.open(picture := folder / f"{number}.pgm") as image:
            x0, y0, x1, y1 = ImageOps.invert(image).getbbox()
        picture.unlink()
        if max(left - x0, top - y0, x1 - left - width, y1 - top - height) > SLACK:
            found.append(f"page {number} has ink in the margin")
    return found


@pytest.fixture(scope="module")
def papers():
    return sorted(ROOT.glob("figures/**/*.tex"))


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    command = Path(sys.executable).with_name("cmoead")
    run(command, "run", ROOT / "params/examples/mine.yaml", "--quick", "--pdf", "--jobs", "1", cwd=folder)
    assert list(folder.rglob("figure-*.tex")) and list(folder.rglob("table-*.tex"))
    return sorted(folder.glob("**/figures/**/*.tex"))


@pytest.fixture(scope="module")
def large_tables(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("tables"), np.random.default_rng(1)
    sentence = "A sentence of some length, with 5% of δ in it. "
    made = [Table(["Claim", "Evidence", "Doubt"], [[sentence * 3] * 3] * 12, sentence * 150, prose=True)]
    for variants, problems, name in [(2, 60, "A"), (7, 14, "MOEA/D-"), (15, 30, "MOEAD_WITH_A_LONG_NAME")]:
        runs = [(f"LIRCMOP{p}", f"{name}{v}") for p, v, _ in product(*map(range, (problems, variants, 5)))]
        scores = pd.DataFrame(runs, columns=["problem", "algorithm"])
        scores["igd"] = np.where(rng.random(len(runs)) < 0.05, np.nan, rng.random(len(runs)))
        made.append(rankings.comparison_table(scores, "igd"))
        made.append(tables.score_table(scores, "igd", ["best", "mean", "sd"], rows="problem", ranked=True))
    for k, table in enumerate(made):
        (folder / f"{k}.tex").write_text(table.latex(str(k)), encoding="utf-8")
    return sorted(folder.glob("*.tex"))


@pytest.fixture(scope="module")
def large_figures(tmp_path_factory):
    """The papers' kinds of figure, at their sizes. The papers' own need their runs, which are not committed."""
    folder = tmp_path_factory.mktemp("figures")
    variants = [{"name": "NSGA-II", "label": f"CMOEA/D-variant-{k}"} for k in range(6)]
    results = compare(["CTP2", "TNK", "CF8", "MW1"], variants, runs=2, evaluations=200, population=20)
    made = [
        fronts.front_figure(results, "all"),
        fronts.front_figure(results.only(problems="TNK", variants="CMOEA/D-variant-0")),
        fronts.problem_figure(results),
        curves.curve_figure(results, "hv"),
        diagrams.critical_difference(results, "hv"),
        diagrams.flow_diagram(results, ["Make a child", "Is the budget spent?"] * 5, [(9, 0, "again")]),
    ]
    for k, sheet in enumerate(made):
        (folder / f"{k}.pdf").write_bytes(sheet.pdf())
        (folder / f"{k}.tex").write_text(sheet.latex(str(k), "A figure"), encoding="utf-8")
    return sorted(folder.glob("*.tex"))


@pytest.mark.parametrize("journal", CLASSES)
@pytest.mark.parametrize("files", ["papers", "example", "large_tables", "large_figures"])
def test_all_is_legible_and_on_the_page(files, journal, tmp_path, request):
    assert faults(request.getfixturevalue(files), journal, tmp_path) == []


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (r"\scalebox{0.5}{Small}", "text of 5.0 pt"),
        (r"Low\smash{\rule[-600pt]{9pt}{9pt}}", "ink in the margin"),
    ],
)
def test_a_fault_is_found(text, fault, tmp_path):
    (path := tmp_path / "fault.tex").write_text(text, encoding="utf-8")
    assert faults([path], "{llncs}", tmp_path) == [f"page 1 has {fault}"]
