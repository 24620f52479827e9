"""Saving and showing a study's tables, figures and findings."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from matplotlib.figure import Figure

from cmoead_core._support.textfile import write_atomically
from cmoead_core.errors import InputError, check_choice
from cmoead_core.report import display
from cmoead_core.report.diagrams import critical_difference
from cmoead_core.report.display import show_text
from cmoead_core.report.figure import PanelFigure, PlainFigure
from cmoead_core.report.manifest import PAPERS, checksum, read_manifest, write_manifest
from cmoead_core.report.markup import Table, markdown_text, to_csv
from cmoead_core.report.rankings import ranking_table
from cmoead_core.report.replication import agreement, claims, verdicts
from cmoead_core.report.replication.claims import ERROR_KINDS, EXTRACTED, OUTCOMES, Claim, Holds, Outcome
from cmoead_core.report.results import Results
from cmoead_core.report.tables import frame_table
from cmoead_core.study.origin import describe
from cmoead_core.study.project import AUDIT, slug, study_files

PIXELS_PER_INCH = 110  # on the screen, so that a figure's text is as large as the page's
NO_VERDICT = "There is no verdict for these runs: it is stated only for the whole study, unchanged."


def _as_table(frame: pd.DataFrame, results: Results) -> Table:
    if frame.empty:
        return Table([], [])
    if isinstance(frame.columns, pd.MultiIndex):
        frame = frame.set_axis([" ".join(map(str, names)).strip() for names in frame.columns], axis=1)
    if frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index):
        frame = frame.set_index(frame.columns[0])
    return frame_table(frame, results, digits=".5g")


class Outputs:
    """The folder of a study's tables and figures. A notebook hands each one over, to be saved and shown.

    Each is filed under its name, so running a notebook's cell twice changes nothing. `open_notebook` and
    `open_study` return one of these, and the notebook ends with `outputs.finish()`.

    Parameters
    ----------
    results : Results
        All the runs that the notebook has.
    folder : Path
        Where the files go.
    pdf : bool, default False
        Save each figure as a PDF file too.
    pictures : Path, optional
        Not used.
    """

    def __init__(
        self, results: Results, folder: Path, pdf: bool = False, pictures: Path | None = None
    ) -> None:
        self.results = results
        self.folder = folder
        self.pdf = pdf
        self.filed = 0  # how many things have been handed over
        self._files: dict[str, str] = {}
        self._items: dict[str, dict[str, str]] = {}
        self._verdicts: dict[str, pd.DataFrame] = {}
        self._claims: dict[str, Claim] = {}
        self._finding = ""
        self._paper: dict[str, str] = {}
        self._assumptions: list[str] = []
        self._errors: dict[str, dict[str, str]] = {}

    def _write(self, name: str, content: str | bytes) -> None:
        content = content.encode() if isinstance(content, str) else content
        write_atomically(self.folder / name, content)
        self._files[name] = checksum(content)
        self.filed += 1

    @property
    def _is_audit(self) -> bool:
        return self.folder.parts[-2:] == (slug(self.results.plan.name), AUDIT)

    def table(
        self,
        name: str,
        title: str,
        table: Table | pd.DataFrame | pd.Series,
        *,
        show: bool = True,
        note: str = "",
    ) -> None:
        """Save a table as Markdown, CSV and LaTeX, and show it. A table with no rows is passed over.

        Parameters
        ----------
        name : str
            The files' name, such as "table-1-hv".
        title : str
            Its heading, such as "Table 1. Hypervolume".
        table : Table, DataFrame or Series
            A DataFrame's index becomes the leading columns, unless it only numbers the rows.
        show : bool, default True
            Whether to show it as well as save it.
        note : str, optional
            Sentences to put below it, before any that it has.
        """
        if isinstance(table, pd.Series):
            table = table.to_frame("value" if table.name in (None, *table.index.names) else table.name)
        if isinstance(table, pd.DataFrame):
            if table.empty and show:
                show_text("The chosen runs leave it empty.", f"{title}.")
            table = _as_table(table, self.results)
        if not isinstance(table, Table) and (isinstance(table, np.ndarray) or table):
            raise InputError(f"a table must be a Table, a DataFrame or a Series, not {type(table).__name__}")
        if not table:
            return
        note = " ".join(filter(None, [table.edited, note, table.note])).strip()
        name, table = slug(name), replace(table, title=title, note=note)
        data = table.to_frame().assign(notice=self.results.notice) if self.results.notice else table.data
        self._write(f"{name}.md", table.markdown())
        self._write(f"{name}.csv", replace(table, data=data).csv())
        self._write(f"{name}.tex", table.latex(name))
        self._items[name] = {"kind": "table", "name": name, "title": title}
        if show:
            display.show_table(table)

    def figure(self, name: str, title: str, sheet: Figure | PanelFigure | Callable[[], Any] | None) -> None:
        """Save a figure as PNG and show it. If PDF was asked for, add that and a LaTeX `figure` that includes it.

        Parameters
        ----------
        name : str
            The file's name, such as "figure-02-hv".
        title : str
            Its heading, such as "Figure 2. HV against evaluations". It is drawn above the PNG picture.
        sheet : matplotlib Figure, PanelFigure, functools.partial or None
            The figure; None is passed over. A `partial` is called, and must return one of the others.
        """
        drawn = sheet() if callable(sheet) else sheet
        if drawn is None:
            return
        if isinstance(drawn, Figure):
            drawn = PlainFigure(drawn, self.results.notice)
        elif not isinstance(drawn, PanelFigure):
            hint = "; give its `figure`" if hasattr(drawn, "figure") else ""
            raise InputError(f"a figure must be a matplotlib Figure, not {type(drawn).__name__}{hint}")
        name = slug(name)
        if self.pdf:  # the caption has the footnote, but the notice of a changed run must not get lost
            self._write(f"{name}.pdf", drawn.pdf(footnote=bool(self.results.plan.notice)))
            self._write(f"{name}.tex", drawn.latex(name, title))
        drawn.set_title(title)
        png = drawn.png()
        self._write(f"{name}.png", png)
        self._items[name] = {"kind": "figure", "name": name, "title": title}
        if get_ipython():  # elsewhere the bytes would be printed
            size = {"image/png": {"width": round(drawn.width * PIXELS_PER_INCH)}}
            display.show({"image/png": png, "text/plain": title}, raw=True, metadata=size)

    def ranking(self, name: str, title: str, results: Results, metric: str) -> None:
        """File and show a ranking: tests of every pair, effect sizes, and Friedman's ranks with their diagram.

        The files' names end in `name`, and the titles in `title`.
        """
        self.table(f"table-ranking-{name}", f"Ranking: {title}", ranking_table(results, metric))
        sheet = partial(critical_difference, results, metric)
        self.figure(f"figure-ranking-{name}", f"Mean ranks: {title}", sheet)

    def verdicts(self, name: str, judged: pd.DataFrame, *, show: bool = True) -> None:
        """Add a table's verdicts to verdicts.csv, and say how many published means we reproduce.

        Parameters
        ----------
        name : str
            The paper's table, such as "Table 1".
        judged : DataFrame
            Rows from `compare_with_published` or `both_interpretations`. A table's own `judged` has only
            those that it shows.
        show : bool, default True
            Whether to show the counts. A run that passes no verdicts shows none.
        """
        self._verdicts[name] = judged
        self.filed += len(judged)
        if show and len(verdicts.counted(judged)):
            first, *others = verdicts.paragraphs(judged)
            changes = [f"{key}={value}" for key, value in self.results.plan.request.overrides.items()]
            show_text(first, f"{name}, with {', '.join(changes)}." if changes else f"{name}.")
            for paragraph in others:
                show_text(paragraph)

    def replication(
        self, tables: Mapping[str, pd.DataFrame], signs: Mapping[str, pd.DataFrame] | None = None
    ) -> None:
        """Add all of a paper's verdicts to verdicts.csv, and file and show their picture and their counts.

        Parameters
        ----------
        tables : dict
            Rows from `compare_with_published` or `both_interpretations`, under each table's name.
        signs : dict, optional
            Rows from `judge_signs`, for each table that gives the signs of a rank-sum test.
        """
        self._verdicts |= tables
        judged, notice = verdicts.gather(tables), self.results.notice
        sheet = partial(agreement.deviation_figure, judged, notice)
        self.figure("figure-agreement", "Our means against the published ones", sheet)
        table = agreement.agreement_table(judged, notice)
        self.table("table-agreement", "Agreement with the published values", table)
        table = agreement.signs_table(signs or {}, notice)
        self.table("table-agreement-signs", "Agreement with the published Wilcoxon signs", table)

    def add_claim(self, claim: str, readings: Mapping[str, tuple[Holds, str]], *, ours: bool = False) -> None:
        """File a claim's outcome under each interpretation, for `show_claims` and claims.csv.

        At a reduced budget, or from a selection of the runs, it cannot be judged.

        Parameters
        ----------
        claim : str
            The claim, as a sentence.
        readings : dict
            Whether it holds, and the evidence, under each interpretation's name. `beats` gives such a pair.
        ours : bool, default False
            It is a question of our own, and not a claim of the paper.
        """
        told = self.results.plan.comparable and (self.results.whole or "" in readings)
        outcomes = {
            name: claims.all_of(Outcome(holds if told else None, evidence))
            for name, (holds, evidence) in readings.items()
        }
        self._claims[claim] = Claim(claim, outcomes, ours)
        self.filed += 1

    def claim(self, claim: str, holds: bool | None, evidence: str, *, ours: bool = False) -> None:
        """File and show a claim that does not depend on an interpretation.

        Parameters
        ----------
        claim, ours
            As in `add_claim`.
        holds : bool or None
            None if the runs cannot judge it.
        evidence : str
            What was measured.
        """
        self.add_claim(claim, {"": (holds, evidence)}, ours=ours)
        show_text(evidence, f"“{claim}” This {OUTCOMES[self._claims[claim].readings[''].holds]}.")

    @property
    def claims(self) -> list[Claim]:
        """The claims filed so far: the paper's, and then ours."""
        return sorted(self._claims.values(), key=lambda claim: claim.ours)

    def show_claims(self) -> None:
        """Show every claim under every interpretation, with the evidence folded below."""
        if self.claims:
            grid = claims.grid(self.claims, self.results.notice)
            grid.title = "The claims under each interpretation"
            display.show_table(grid)
            display.show_table(claims.evidence_table(self.claims), folded="The evidence")

    def finding(self, text: str) -> None:
        """File and show the study's plain verdict, which the report quotes.

        It is left out unless the runs are exactly those of the params file.

        Parameters
        ----------
        text : str
            Two or three sentences of plain text.
        """
        if self.results.plan.as_published:
            self._finding = text
            is_paper = self.results.plan.name in study_files(PAPERS) and not self._is_audit
            show_text(text, "Verdict." if is_paper else "In short.")
        else:
            show_text(NO_VERDICT)

    def paper_summary(self, *, title: str, subject: str, own: str, rivals: str, reservation: str) -> None:
        """File the words of a paper's row in the README's table. Call it in the audit, which has the counts.

        Parameters
        ----------
        title, subject : str
            The paper's title, and a few words on what it is about.
        own, rivals : str
            What to call its own algorithms, and the others.
        reservation : str
            One sentence on the main doubt. It is also shown.
        """
        if self.results.plan.as_published:
            self._paper = {"title": title, "subject": subject, "own": own, "rivals": rivals}
            self._paper["reservation"] = reservation
            show_text(reservation, "Main reservation.")

    def assumptions(self, assumptions: str | Sequence[str]) -> None:
        """File and show which runs the tables rest on. The report repeats the list.

        Parameters
        ----------
        assumptions : list of str
            A sentence or two for each, in Markdown.
        """
        listed = [assumptions] if isinstance(assumptions, str) else assumptions
        self._assumptions = [" ".join(text.split()) for text in listed]
        bullets = "\n".join(f"- {text}" for text in self._assumptions)
        if notice := self.results.plan.notice:
            bullets = f"{markdown_text(notice)} The unchanged study assumes this:\n\n{bullets}"
        display.show_markdown(bullets)

    def comment(self, markdown: str) -> None:
        """Show prose that states a finding. It is left out unless the runs are exactly those of the params file.

        Parameters
        ----------
        markdown : str
            The text. It may be indented, as in a triple-quoted string.
        """
        if self.results.plan.as_published:
            display.show_markdown(inspect.cleandoc(markdown))

    def add_erratum(self, title: str, evidence: str, kind: str = "runs") -> None:
        """File and show an error in the paper.

        Parameters
        ----------
        title : str
            The error, as a short sentence.
        evidence : str
            What shows it.
        kind : {"runs", "print", "hypothesis"}
            It is shown by our runs, visible in the paper itself, or only suspected.
        """
        kind = check_choice(kind, ERROR_KINDS, "kind of error")
        self._errors[title] = {"title": title, "evidence": evidence, "kind": kind}
        in_print = [error["title"] for error in self._errors.values() if error["kind"] == "print"]
        if in_print[:1] == [title]:
            display.show_markdown(f"*{EXTRACTED}*")
        show_text(evidence, f"{ERROR_KINDS[kind]}: {title}")

    weigh, grid, error = add_claim, show_claims, add_erratum  # their released names

    def finish(self, omit: Sequence[str] = ()) -> None:
        """Write scores.csv, verdicts.csv, claims.csv and the manifest, and remove the files of an earlier run.

        Parameters
        ----------
        omit : str or list of str, optional
            Columns to leave out of scores.csv.
        """
        results, plan = self.results, self.results.plan
        judged = verdicts.gather(self._verdicts)
        scores = results.scores.drop(columns=[omit] if isinstance(omit, str) else list(omit), errors="ignore")
        self._write("scores.csv", to_csv(scores))
        self._write("verdicts.csv", to_csv(verdicts.file_rows(judged)))
        self._write("claims.csv", to_csv(claims.claim_rows(self.claims)))
        for name in read_manifest(self.folder).get("files", {}).keys() - self._files.keys():
            (self.folder / Path(name).name).unlink(missing_ok=True)
        facts = {
            "title": plan.params.title,
            "notebook": plan.params.audit_notebook if self._is_audit else plan.params.notebook,
            "audit": bool(plan.params.audit_notebook) and not plan.request.audit,  # it has one, apart
            "notice": results.notice,
            "runs": len({(cell.key, seed) for cell in plan.cells for seed in cell.seeds}),
            "processor_seconds": round(results.seconds, 1),
            "verdicts": verdicts.counts(judged),
            "headline": agreement.tallies(judged),
            "summary": verdicts.paragraphs(judged) if judged.counted.any() else [],
            "finding": self._finding,
            "paper": self._paper,
            "assumptions": self._assumptions,
            "claims": [claim.facts() for claim in self.claims],
            "errors": sorted(
                self._errors.values(), key=lambda e: (list(ERROR_KINDS).index(e["kind"]), e["title"])
            ),
            "items": list(self._items.values()),
            "files": self._files,
        }
        write_manifest(self.folder, facts | results.provenance | describe(plan, self.folder))
