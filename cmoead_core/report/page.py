"""The pages about a folder of results, made from its manifests, and the page of an executed notebook.

The index and each audit's page are written once, in Markdown. The HTML report is those pages, with the tables and
figures in place. No page needs the network.
"""

import base64
import html
import os
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import jinja2
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.common.utils import escapeHtml
from markdown_it.token import Token
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from cmoead_core._support.textfile import write_atomically
from cmoead_core.report.manifest import PAPERS, read_manifest, read_manifests
from cmoead_core.report.markup import TINTS, markdown_text, unbroken
from cmoead_core.report.replication.agreement import GROUPS, replicates, tally_table
from cmoead_core.report.replication.claims import DEPENDS, ERROR_KINDS, EXTRACTED, Claim, evidence_table, grid
from cmoead_core.report.replication.verdicts import TRACKS
from cmoead_core.report.tables import MARKS, UNSURE
from cmoead_core.study.project import AUDIT, slug, study_files

TEMPLATES = Path(__file__).with_name("templates")
INDEX_HEADING = b"# Tables and figures\n"
RULE = "We reproduce a published mean if ours is within sampling error of it, or too close to matter."
MIXED = "These runs were made on platforms that round differently. The manifest lists them."
NUMBERED = re.compile(r"(Table|Figure|Fig\.?) (\d+|[IVX]+)\b")
ROMAN = {"I": 1, "V": 5, "X": 10}
PLURALS = {"holds": "hold", "does not hold": "do not hold", DEPENDS: "depend on the interpretation"}
FORMS = {"figure": ("png", "pdf", "tex"), "table": ("md", "csv", "tex")}
PICTURE, COUNTS = "figure-agreement.png", "table-agreement.md"
# Stands for the manifest of a paper of which only the audit was run.
NOT_RUN: dict[str, Any] = {
    "notice": "Only runs of the audit were selected, so the paper's own tables and figures were not made.",
    "files": {},
    "items": [],
    "claims": [],
    "verdicts": {},
}
_TINTS = {mark: TINTS[tint] for mark, tint, _ in (*MARKS.values(), UNSURE)}
# Two kinds of cell in a saved table: `**0.5** [0.1] ✗` and `**0.2 (1.0e-02) 9/30** +`.
_BESIDE = re.compile(r"(?P<ours>[^[]+) (?P<published>\[.*\]( (?P<mark>.))?)")
_SPREAD = re.compile(r"(?P<mean>\S+) (?P<spread>\([\d.]+e[+-]\d+\)( \d+/\d+)?)(?P<rest>(\*\*)?( [+=-])?)")
# For Markdown that is not from our templates.
_TEXT = MarkdownIt("commonmark", {"html": False}).enable("table")
_PAGE = MarkdownIt("commonmark").enable("table").use(anchors_plugin, min_level=2)


def _value(number: str) -> int:
    if number.isdecimal():
        return int(number)
    digits = [ROMAN[letter] for letter in number]
    return sum(-digit if digit < after else digit for digit, after in pairwise([*digits, 0]))


class Item(NamedTuple):
    """A table or a figure."""

    kind: str
    name: str
    title: str
    files: list[str]  # the first is the one to read
    number: str  # as in the paper; empty if its title begins with none


@dataclass(frozen=True)
class Chapter:
    """A study, or its audit. A manifest of an earlier release lacks some of what is asked of it here."""

    folder: Path
    manifest: dict[str, Any]
    is_paper: bool = False
    audit: "Chapter | None" = None

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def short_title(self) -> str:
        return str(self.manifest["title"]).partition(":")[0]

    @cached_property
    def items(self) -> list[Item]:
        """The tables and figures, in the order in which the notebook made them."""
        items = []
        for entry in self.manifest["items"]:
            names = (f"{entry['name']}.{form}" for form in FORMS[entry["kind"]])
            if files := [name for name in names if name in self.manifest["files"]]:
                title = " ".join(entry["title"].split())
                number = numbered[2] if (numbered := NUMBERED.match(entry["title"])) else ""
                items.append(Item(entry["kind"], entry["name"], title, files, number))
        return items

    def main(self, kind: str) -> list[Item]:
        """List a paper's own tables, or its figures, by number. If it has none, or is no paper, list all."""
        items = [item for item in self.items if item.kind == kind]
        if not self.is_paper or not any(item.number for item in items):
            return items
        return sorted((item for item in items if item.number), key=lambda item: _value(item.number))

    def table_text(self, item: Item) -> str:
        """Read a saved table, without its title and without the notice that the page gives once."""
        path = self.folder / item.files[0]
        text = path.read_text(encoding="utf-8").partition("\n\n")[2] if path.is_file() else ""
        return text.replace(markdown_text(self.manifest["notice"]), "")

    @property
    def more(self) -> list[Item]:
        """The tables and figures that `main` leaves out."""
        listed = [*self.main("table"), *self.main("figure")]
        return [item for item in self.items if item not in listed]

    @property
    def agreement(self) -> list[Item]:
        """The counts and the picture that `Outputs.replication` files."""
        return [item for name in (COUNTS, PICTURE) for item in self.items if item.files[0] == name]

    @property
    def counts(self) -> str:
        """For a manifest that has no `summary`: how many published means we reproduce, as a Markdown table."""
        verdicts = self.manifest["verdicts"]
        total = sum(verdicts.values())
        if not total or "summary" in self.manifest:
            return ""
        first_release = {"algorithms": "all", "track": TRACKS[1], "values": total, "baseline": None}
        return tally_table(self.manifest.get("headline", [first_release | verdicts])).markdown()

    @cached_property
    def claims(self) -> list[Claim]:
        return [Claim.from_facts(facts) for facts in self.manifest["claims"]]

    @property
    def outcomes(self) -> str:
        """How the paper's claims fare, such as "2 hold, 1 does not hold"."""
        counted = Counter(claim.outcome for claim in self.claims if not claim.ours)
        return ", ".join(
            f"{count} {outcome if count == 1 else PLURALS.get(outcome, outcome)}"
            for outcome, count in sorted(counted.items(), reverse=True)
        )

    @property
    def data(self) -> dict[str, str]:
        """The files of data that have rows, and what each holds."""
        files = {"scores.csv": "the scores of every run"}
        if any(self.manifest["verdicts"].values()):
            files["verdicts.csv"] = "each published mean beside ours"
        if self.claims:
            files["claims.csv"] = "the evidence for each claim"
        files = {name: text for name, text in files.items() if name in self.manifest["files"]}
        return files | {"manifest.json": "settings, seeds and versions"}

    @property
    def has_fitted_runs(self) -> bool:
        return any("fitted" in name for claim in self.claims for name in claim.readings)

    @property
    def about(self) -> dict[str, str]:
        """What the audit gave to `Outputs.paper_summary`."""
        return self.audit.manifest.get("paper", {}) if self.audit else {}

    @property
    def tallies(self) -> dict[str, dict[str, Any]]:
        """The audit's counts for the paper's own algorithms and for its rivals, under each track."""
        found: dict[str, dict[str, Any]] = {}
        for tally in self.audit.manifest.get("headline", []) if self.audit else []:
            if tally["track"] == TRACKS[0] or (self.audit and self.audit.has_fitted_runs):
                group = "rivals" if tally["algorithms"] == GROUPS[False] else "own"
                found.setdefault(group, {})[tally["track"]] = tally
        return found

    @property
    def mixed_platforms(self) -> bool:
        return len({made["maths"] for made in self.manifest.get("platforms", []) if "maths" in made}) > 1


def read_chapters(figures: Path) -> list[Chapter]:
    """Read each study in a folder of results, with its audit if that was run."""
    manifests = read_manifests(figures, audits=True)
    papers = study_files(PAPERS)
    chapters = []
    for folder in dict.fromkeys(one if one.parent == figures else one.parent for one in manifests):
        audit = Chapter(folder / AUDIT, manifests[folder / AUDIT]) if folder / AUDIT in manifests else None
        manifest = manifests.get(folder) or NOT_RUN | {"title": manifests[folder / AUDIT]["title"]}
        chapters.append(Chapter(folder, manifest, folder.name in papers, audit))
    return chapters


def _link(target: Path, folder: Path) -> str:
    try:
        return quote(Path(os.path.relpath(target, folder)).as_posix())
    except ValueError:  # on another drive
        return target.as_uri()


def _embedded(picture: Path) -> str:
    """Return a PNG file as an address that holds it. JupyterLab lets a page load no other file."""
    content = picture.read_bytes() if picture.is_file() else b""
    return f"data:image/png;base64,{base64.b64encode(content).decode()}"


def _link_text(text: str) -> str:
    return markdown_text(text).replace("[", "\\[").replace("]", "\\]")


def _table_html(markdown: str) -> str:
    """Render a saved table with its verdicts' tints. A published value, or else an SD, goes below our mean."""
    tokens = _TEXT.parse(markdown)
    for opening, cell in pairwise(tokens):
        if opening.type != "td_open":
            continue
        if found := _BESIDE.fullmatch(cell.content):
            lines = found["ours"], found["published"]
            if found["mark"] in _TINTS:
                opening.attrSet("style", f"{opening.attrGet('style')};background:{_TINTS[found['mark']]}")
        elif found := _SPREAD.fullmatch(cell.content):
            lines = found["mean"] + found["rest"], found["spread"]
        else:
            continue
        above, below = map(_TEXT.renderInline, lines)
        cell.children = [Token("html_inline", "", 0, content=f"{above}<br><small>{below}</small>")]
    return _TEXT.renderer.render(tokens, _TEXT.options, {})


def _audit_page(index: Path, study: Chapter) -> Path:
    if index.suffix == ".html":
        return index.with_name(f"{study.name}-audit.html")
    return study.folder / AUDIT / "README.md"


def _fill(template: str, page: Path, index: Path, notebooks: Path, **values: Any) -> str:
    """Return the Markdown of a page that will stand at this path. Its ending says whether it is to become HTML."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=jinja2.select_autoescape(), trim_blocks=True
    )
    environment.filters |= {
        "text": markdown_text,
        "link_text": _link_text,
        "link": partial(_link, folder=page.parent),
        "embedded": _embedded,
        "table_html": _table_html,
        "inline": _TEXT.renderInline,
    }
    environment.globals |= {"rule": RULE, "mixed": MIXED, "extracted": EXTRACTED, "kinds": ERROR_KINDS}
    environment.globals |= {"html": page.suffix == ".html", "index": index, "notebooks": notebooks}
    environment.globals |= {"audit_page": partial(_audit_page, index), "slug": slug}
    environment.globals |= {"grid": grid, "evidence": evidence_table, "replicates": replicates}
    return environment.get_template(template).render(**values).strip() + "\n"


def _pages(figures: Path, index: Path, notebooks: Path) -> dict[Path, tuple[str, str]]:
    """Return the title and the Markdown of the index and of each audit's page, by path."""
    chapters = read_chapters(figures)
    text = _fill("index.md", index, index, notebooks, chapters=chapters, command=read_manifest(figures))
    pages = {index: ("cmoead: report", text)}
    for study in chapters:
        if study.audit:
            path = _audit_page(index, study)
            text = _fill("audit.md", path, index, notebooks, study=study, audit=study.audit)
            pages[path] = f"Audit of {study.short_title}", text
    return pages


def _html_page(title: str, body: str, style: str = "") -> str:
    style += (TEMPLATES / "style.css").read_text(encoding="utf-8")
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{html.escape(title)}</title><style>{style}</style>'
    )
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def index_path(figures: Path) -> Path:
    """Return the index's place: README.md, or INDEX.md if the folder has a README of the user's."""
    readme = figures / "README.md"
    is_ours = not readme.exists() or readme.read_bytes().replace(b"\r", b"").startswith(INDEX_HEADING)
    return readme if is_ours else figures / "INDEX.md"


def headline_table(figures: Path) -> str:
    """Tabulate the papers' verdicts in Markdown, with links for a page beside the folder of results."""
    figures = figures.resolve()
    papers = [chapter for chapter in read_chapters(figures) if chapter.is_paper]
    return _fill("papers.md", figures.with_name("README.md"), index_path(figures), figures, papers=papers)


def markdown_pages(figures: Path) -> dict[Path, str]:
    """Return the index and each audit's page, under the path at which each belongs."""
    whole = figures.resolve()
    pages = _pages(whole, index_path(whole), whole.parent / "notebooks")
    return {figures / path.relative_to(whole): text for path, (_, text) in pages.items()}


def write_index(figures: Path) -> None:
    """Write the Markdown index of a folder of results, and a page in each audit's folder."""
    for path, text in markdown_pages(figures).items():
        write_atomically(path, text)


def write_report(out: Path, figures: Path) -> Path:
    """Write the HTML report into `out`/report, with a page for each audit, and return its first page."""
    index = out / "report" / "index.html"
    for path, (title, text) in _pages(figures, index, out / "notebooks").items():
        write_atomically(path, _html_page(title, _PAGE.render(text)))
    return index


def _mathml(latex: str, options: dict[str, Any]) -> str:
    try:
        return convert(latex, display="block" if options["display_mode"] else "inline")
    except Exception:  # the converter has no common error class; the source is still readable
        return f"<code>{html.escape(latex)}</code>"


def _without_local_links(_: Any, tokens: Any, index: int, *__: Any) -> str:
    """Links to the project's other files would be dead from the results folder."""
    target = str(tokens[index].attrs["href"])
    return f'<a href="{html.escape(target)}">' if target.startswith(("http", "#")) else "<a>"


def _text_with_whole_numbers(_: Any, tokens: Any, index: int, *__: Any) -> str:
    return unbroken(escapeHtml(tokens[index].content))


_NOTEBOOK = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, renderer=_mathml)
_NOTEBOOK.add_render_rule("link_open", _without_local_links)
for _parser in (_TEXT, _PAGE, _NOTEBOOK):
    _parser.add_render_rule("text", _text_with_whole_numbers)


def _output(output: Any) -> str:
    data = output.get("data", {})
    if output["output_type"] == "stream":
        return f"<pre>{html.escape(output['text'])}</pre>" if output["name"] == "stdout" else ""
    if "image/png" in data:
        description = html.escape(data.get("text/plain", ""))
        return f'<p><img alt="{description}" src="data:image/png;base64,{data["image/png"].strip()}"></p>'
    if "text/html" in data:
        return data["text/html"]
    if "text/markdown" in data:
        return _NOTEBOOK.render(data["text/markdown"])
    return f"<pre>{html.escape(data.get('text/plain', ''))}</pre>"


def notebook_page(notebook: Any, title: str) -> str:
    """Render an executed notebook. nbconvert's page would fetch MathJax for the equations."""
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(_NOTEBOOK.render(cell.source))
        elif cell.cell_type == "code":
            parts += [highlight(cell.source, PythonLexer(), HtmlFormatter()), *map(_output, cell.outputs)]
    return _html_page(title, "\n".join(parts), HtmlFormatter().get_style_defs(".highlight"))
