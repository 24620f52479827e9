"""What is shown reads the same in a browser, in an export to PDF and in a script."""

import re

from IPython.core.formatters import DisplayFormatter

from cmoead_core.report import display
from cmoead_core.report.markup import Entry, Table

TABLE = Table(["Problem", "IGD"], [["CF1", Entry("1.5e-03", 1, beside=" [2e-3]")]], "Over 1e-9.", title="R&D")


def show_each_kind():
    display.show_table(TABLE, folded="More")
    display.show_text("It is 5% of 1.2e-04.", "Verdict.")
    display.show_markdown("We *assume* this.")


def forms(monkeypatch):
    shown = []
    monkeypatch.setattr(display, "display", lambda thing: shown.append(DisplayFormatter().format(thing)[0]))
    show_each_kind()
    return shown


def test_a_script_prints_the_words_and_the_numbers(monkeypatch, capsys):
    monkeypatch.setattr(display, "display", print)  # as IPython does where it has no shell
    show_each_kind()
    assert (
        capsys.readouterr().out == f"{TABLE.markdown()}\nVerdict. It is 5% of 1.2e-04.\nWe *assume* this.\n"
    )


def test_an_export_gets_latex_or_markdown(monkeypatch):
    table, text, prose = forms(monkeypatch)
    assert all(part in table["text/latex"] for part in (r"\textbf{R\&D}", r"CF1 & \textbf{1.5e-03}", "Over"))
    assert text["text/latex"].strip() == r"\textbf{Verdict.} It is 5\% of 1.2e-04."
    assert prose["text/markdown"] == "We *assume* this."


def test_no_number_may_break_at_its_exponent(monkeypatch):
    html = "".join(one.get("text/html", "") for one in forms(monkeypatch))
    assert re.findall("<nobr>(.*?)</nobr>", html) == ["1.5e-03", "2e-3", "1e-9", "1.2e-04"]
