"""The functions of the figure cache. They still give a figure's picture, and keep nothing."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from cmoead_core.report.figure import PanelFigure
from cmoead_core.report.outputs import PIXELS_PER_INCH


class Picture(NamedTuple):
    width: int  # on the screen
    png: bytes


def picture(sheet: PanelFigure, title: str) -> Picture:
    sheet.set_title(title)
    return Picture(round(sheet.width * PIXELS_PER_INCH), sheet.png())


def drawn(draw: Callable[[], PanelFigure | None], title: str, folder: Path | None) -> Picture | None:
    sheet = draw()
    return None if sheet is None else picture(sheet, title)
