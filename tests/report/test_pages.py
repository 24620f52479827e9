"""The report, the index and the README's verdicts, from made-up manifests."""

import base64
import html
import json
import re
from urllib.parse import unquote

import nbformat
import pytest

from cmoead_core.report import page
from cmoead_core.report.markup import TINTS
from cmoead_core.study.project import study_files
from cmoead_core.workflow.publish import publish

PAPER = next(iter(study_files("papers")))
TITLES = ["Figure 10. Late", "Table IV. [Four", "Our own table", "Figure 2. Early", "Table III. Three"]
TABLE = """**Title**

| P | A |
| :-- | --: |
| CF1 | **0.5** [0.1] ✗ |
| CF2 | **0.2 (1e-02) 9/30** + |

A note. Quick run.
"""


def file_study(folder, titles=(), **facts):
    folder.mkdir(parents=True)
    items = [
        {"kind": "figure" if "Figure" in title else "table", "name": f"item-{k}", "title": title}
        for k, title in enumerate(titles)
    ]
    files = [f"{item['name']}.{'md' if item['kind'] == 'table' else 'png'}" for item in items]
    for name in (*files, "scores.csv", "claims.csv"):
        (folder / name).write_text(TABLE, encoding="utf-8")
    manifest = {"format": 1, "cmoead": "0.1.0", "title": "Lee 2024: <b>x</b>", "notebook": "lee", "runs": 1}
    manifest |= {"notice": "", "verdicts": {}, "claims": [], "errors": [], "cells": [], "items": items}
    manifest |= {"files": dict.fromkeys([*files, "scores.csv"], "")} | facts
    (folder / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")


@pytest.fixture
def figures(tmp_path):
    figures = tmp_path / "figures"
    file_study(
        figures / PAPER, TITLES, finding="It *replicates*.", assumptions=["`F` is 1."], notice="Quick run."
    )
    errors = [{"title": f"Slip {k}.", "evidence": "Here.", "kind": "print"} for k in range(3)]
    claims = [{"claim": "It wins.", "outcome": "cannot be told", "evidence": "Too few."}]
    file_study(figures / PAPER / "audit", ["Held out"], errors=errors, claims=claims)
    file_study(figures / "mine", ["Figure of scores"], finding="Mine is best.")
    page.write_index(figures)
    page.write_report(tmp_path, figures)
    return figures


def links(path):
    text = path.read_text("utf-8")
    return [*re.findall(r"\]\(([^)]+)\)", text), *re.findall(r'(?:href|src)="(?!data:)([^"]+)"', text)]


def test_a_paper_reads_in_order_and_its_audit_is_apart(figures, tmp_path):
    for index, audit in (
        (figures / "README.md", figures / PAPER / "audit/README.md"),
        (tmp_path / "report/index.html", tmp_path / f"report/{PAPER}-audit.html"),
    ):
        text, checks = index.read_text("utf-8"), audit.read_text("utf-8")
        order = [
            "replicates",
            " is 1.",
            "Three",
            "Four",
            "Early",
            "Late",
            "Our own table",
            "The audit",
            "Mine is",
        ]
        assert sorted(order, key=text.index) == order and "<b>x" not in text
        assert text.count("Quick run.") == 1 and checks.count("extracted text") == 1
        assert all(part in checks and part not in text for part in ("Slip 2.", "It wins.", "Held out"))
    assert "<strong>0.5</strong><br><small>[0.1] ✗</small>" in text
    assert text.count(f"background:{TINTS['bad']}") == 3
    assert "<strong>0.2</strong> +<br><small>(<nobr>1e-02</nobr>) 9/30</small>" in text


@pytest.mark.parametrize("audit_only", [False, True])
def test_every_link_leads_somewhere(figures, tmp_path, audit_only):
    if audit_only:
        (figures / PAPER / "manifest.json").unlink()
        page.write_index(figures)
        assert "Only runs of the audit" in page.write_report(tmp_path, figures).read_text("utf-8")
    pages = [*figures.rglob("README.md"), *tmp_path.glob("report/*.html")]
    assert len(pages) == 4
    for path in pages:
        for link in links(path):
            file, _, anchor = link.partition("#")
            target = path.parent / unquote(file) if file else path
            assert target.is_file() and (not anchor or f'id="{anchor}"' in target.read_text("utf-8")), link


def test_publishing_puts_each_table_two_clicks_from_the_readme(figures, write, tmp_path):
    readme = write("<!-- results -->\n<!-- end of results -->\n", "README.md")
    cell = nbformat.v4.new_code_cell("1")
    source = write(nbformat.writes(nbformat.v4.new_notebook(cells=[cell])), f"notebooks/{PAPER}-audit.ipynb")
    forms = {"text/html": "<b>shown</b>", "text/latex": "exported", "text/plain": "printed"}
    cell.outputs = [nbformat.v4.new_output("display_data", forms)]
    write(nbformat.writes(nbformat.v4.new_notebook(cells=[cell])), f"results/notebooks/{PAPER}/{source.name}")
    publish(tmp_path)

    text = readme.read_text("utf-8")
    assert "**Lee 2024.** It \\*replicates\\*." in text and "Mine" not in text
    assert links(readme) == [f"figures/README.md#{PAPER}", f"figures/{PAPER}/audit/README.md"]
    assert sum(link.startswith(f"{PAPER}/item-") for link in links(figures / "README.md")) == len(TITLES)
    assert nbformat.read(source, 4).cells[0].outputs[0].data.keys() == {"text/html", "text/latex"}


def tally(track, ours, control, algorithms="the paper's own"):
    counts = {"values": 100, "matches": ours - 1, "close": 1, "relative": control}
    return {"algorithms": algorithms, "track": track} | counts


@pytest.mark.parametrize(
    ("described", "fitted", "word"),
    [
        ((75, 74), (90, 10), "Yes"),
        ((74, 10), (75, 64), "Yes, once fitted"),
        ((49, 10), (50, 39), "Partly, once fitted"),
        ((50, 39), (74, 10), "Partly"),
        ((90, 90), (90, 90), "Cannot tell"),
        ((49, 10), (74, 74), "Not in our runs"),
    ],
)
def test_the_readme_gives_both_counts_with_their_controls_and_one_word(tmp_path, described, fitted, word):
    about = {"title": "A | B", "subject": "C", "own": "D", "reservation": "A doubt."}
    claims = [{"claim": "", "outcome": "holds", "evidence": "", "readings": {"fitted": ["holds", ""]}}]
    headline = [tally("printed", *described), tally("reconstructed", *fitted)]
    file_study(tmp_path / PAPER)
    file_study(tmp_path / PAPER / "audit", paper=about, claims=claims, headline=headline)
    counts = " | ".join(f"{ours} of 100<br>control: {control}" for ours, control in (described, fitted))
    text = page.headline_table(tmp_path)
    assert f"*A \\| B* | C | **{word}** | D | {counts} |\n" in text and "**Lee 2024.** A doubt." in text


def test_the_readme_says_how_many_means_are_too_noisy_to_judge(tmp_path):
    file_study(tmp_path / PAPER)
    file_study(tmp_path / PAPER / "audit", headline=[tally("printed", 40, 10) | {"noisy": 21}])
    assert "| 40 of 100<br>control: 10<br>too noisy: 21 |" in page.headline_table(tmp_path)


def test_a_paper_with_no_means_of_its_own_gets_no_verdict_and_no_fitted_count(tmp_path):
    file_study(tmp_path / PAPER)
    headline = [tally(track, 90, 10, "the others") for track in ("printed", "reconstructed")]
    file_study(tmp_path / PAPER / "audit", headline=headline)
    assert "**It has no results** | rivals | 90 of 100<br>control: 10 | – |" in page.headline_table(tmp_path)


def test_a_users_text_stays_text_in_the_report(tmp_path):
    text = "<u>a</u> *b* [c](d)"
    errors = [{"title": text, "evidence": text, "kind": "runs"}]
    claims = [{"claim": text, "outcome": "holds", "evidence": text}]
    facts = {"title": text, "notice": text, "finding": text, "summary": [text], "assumptions": ["<u>a</u>"]}
    file_study(
        tmp_path / "mine", [f"Two\n\n{text}", f"Figure\n\n{text}"], errors=errors, claims=claims, **facts
    )
    report = page.write_report(tmp_path, tmp_path).read_text("utf-8")
    assert "<u>" not in report and "<em>b" not in report and 'href="d"' not in report
    assert report.count(html.escape(text)) == 13


def test_a_readme_of_the_users_is_left_alone(figures):
    (figures / "README.md").write_text("Mine", encoding="utf-8")
    page.write_index(figures)
    assert (figures / "README.md").read_text("utf-8") == "Mine"
    assert f"../../INDEX.md#{PAPER}" in links(figures / PAPER / "audit/README.md")


def test_a_manifest_of_the_first_release_still_renders(tmp_path):
    file_study(
        tmp_path / "old",
        verdicts={"matches": 2, "close": 1, "differs": 4},
        claims=[{"claim": "It wins.", "outcome": "does not hold", "evidence": "It lost twice."}],
        errors=[{"title": "A slip", "evidence": "On page 3."}],
    )
    for text in (page.index_text(tmp_path), page.write_report(tmp_path, tmp_path).read_text("utf-8")):
        assert all(part in text for part in ("3 of 7", "does not hold", "It lost twice.", "On page 3."))


def test_the_report_holds_its_pictures(figures, tmp_path):
    sources = re.findall(r'<img src="([^"]*)"', (tmp_path / "report/index.html").read_text("utf-8"))
    picture = base64.b64encode((figures / PAPER / "item-0.png").read_bytes()).decode()
    assert sources == [f"data:image/png;base64,{picture}"] * 3
