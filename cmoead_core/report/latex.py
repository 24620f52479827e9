"""LaTeX text and floats. One file serves IEEEtran, elsarticle and llncs, so it is planned for their smallest page."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, TypeVar

T = TypeVar("T")
COLUMN_WIDTH, PAGE_WIDTH, PAGE_HEIGHT = 222, 345, 548  # points


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return rf"$\{name.title() if letter.isupper() else name.lower()}$"


_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # after \\ these would be arguments
    "\\": r"\textbackslash{}",
    "`": r"{}`",  # or it would turn a ! or ? before it upside down
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # pdflatex reads none of these
    **{"✓": r"$\surd$", "✗": r"$\times$", "≈": r"$\approx$", "∞": r"$\infty$", "→": r"$\to$"},
    **{"≤": r"$\leq$", "≥": r"$\geq$", "≠": r"$\neq$", "−": "$-$"},
    **{letter: _greek(letter) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"},
}
LONE_MINUS = re.compile(r"(?<![^\s/(\[])-(?![^\s/)\]])")
TYPED_NUMBER = re.compile(r"^(Table|Figure|Fig\.) (\d+|[IVX]+)[a-z]?[.:,] *(continued\. *)?")


def latex_text(text: Any) -> str:
    line = LONE_MINUS.sub("−", re.sub(r"\s+", " ", str(text)))
    escaped = "".join(_LATEX.get(character, character) for character in line)
    return re.sub(r"-(?=-)", "-{}", escaped)  # or they would merge into a dash


def height_left(caption: str) -> float:
    """Estimate the height that a caption leaves on the page, in points."""
    return PAGE_HEIGHT - 40 - 12 * math.ceil(len(caption) / 65)


def even_parts(items: Sequence[T], fits: Callable[[Sequence[T]], bool]) -> list[Sequence[T]]:
    """Split items into the fewest parts of like length that all fit, or else into single items."""
    parts = [items]
    while len(parts) < len(items) and not all(map(fits, parts)):
        count = len(parts) + 1
        ends = [math.ceil(k * len(items) / count) for k in range(count + 1)]
        parts = [items[start:end] for start, end in pairwise(ends)]
    return parts


def floats(kind: str, pages: Sequence[str], title: str, label: str, wide: bool, footnote: str = "") -> str:
    """Put each page in a `table` or `figure`, all under one number. A wide one spans both columns."""
    title = TYPED_NUMBER.sub("", title).rstrip(". ")  # LaTeX numbers the caption
    caption = ". ".join(filter(None, [title, footnote.rstrip(". ")]))
    key = re.sub(r"[^A-Za-z0-9:_]+", "-", label).strip("-")
    heading = rf"\caption{{{latex_text(caption)}{'.' if caption else ''}}}" + "\n" + rf"\label{{{key}}}"
    environment, place = (f"{kind}*", "tp") if wide else (kind, "htbp")
    lines = [rf"% \usepackage{{{'booktabs,adjustbox' if kind == 'table' else 'graphicx'}}}"]
    for page in pages:
        lines.append(rf"\begin{{{environment}}}[{place}]\centering\linespread{{1}}\selectfont")
        lines += [heading, page] if kind == "table" else [page, heading]
        lines.append(rf"\end{{{environment}}}")
        heading = rf"\addtocounter{{{kind}}}{{-1}}\caption[]{{{latex_text(f'{title} (continued).'.strip())}}}"
    return "\n".join(lines) + "\n"
