"""An executed notebook as one page that needs no network. nbconvert's would fetch MathJax for the equations."""

import html
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from cmoead_core.report.page import TEMPLATES


def _mathml(latex: str, options: dict[str, Any]) -> str:
    try:
        return convert(latex, display="block" if options["display_mode"] else "inline")
    except Exception:  # the converter has no common error class; the source is still readable
        return f"<code>{html.escape(latex)}</code>"


def _without_local_links(_: Any, tokens: Any, index: int, *__: Any) -> str:
    """Links to the project's other files would be dead from the results folder."""
    target = str(tokens[index].attrs["href"])
    return f'<a href="{html.escape(target)}">' if target.startswith(("http", "#")) else "<a>"


_MARKDOWN = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, renderer=_mathml)
_MARKDOWN.add_render_rule("link_open", _without_local_links)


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
        return _MARKDOWN.render(data["text/markdown"])
    return f"<pre>{html.escape(data.get('text/plain', ''))}</pre>"


def notebook_page(notebook: Any, title: str) -> str:
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(_MARKDOWN.render(cell.source))
        elif cell.cell_type == "code":
            parts += [highlight(cell.source, PythonLexer(), HtmlFormatter()), *map(_output, cell.outputs)]
    style = HtmlFormatter().get_style_defs(".highlight") + (TEMPLATES / "style.css").read_text(
        encoding="utf-8"
    )
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{html.escape(title)}</title><style>{style}</style>'
    )
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n'
        + "\n".join(parts)
        + "\n</body></html>\n"
    )
