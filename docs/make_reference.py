"""Write docs/reference.md from the docstrings and the algorithms' settings. `make study` runs this."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property, reduce
from importlib import import_module
from pathlib import Path
from typing import Any

from cmoead_core.algorithms.catalogue import algorithms
from cmoead_core.core.algorithm import Algorithm

PAGE = Path(__file__).with_name("reference.md")
WIDTH = 100  # of a signature's lines

INTRODUCTION = """\
# Reference

<!-- Written by docs/make_reference.py. Edit the docstrings, and then run that script. -->

These are the public names, as `help(NAME)` describes them. A program that uses them keeps working in later releases.
`cmoead_core.Array` is the type of a numpy array, for annotations."""

# Each section's title, its opening, and its names under the module to import them from.
SECTIONS = [
    (
        "Solving a problem",
        "[Your own problem](python.md) shows these at work.",
        {
            "cmoead_core": """
                minimize get_problem Problem Problem.from_model Problem.evaluate Problem.pareto_front
                Problem.to_pymoo Real Integer Choice Solver Solver.ask Solver.tell Solver.done Solver.result
                Solver.close Result Result.success Result.message Result.to_frame Result.choose Result.curves
                Result.plot Result.save load_result InputError""",
        },
    ),
    (
        "Your own method",
        "[Your own method](own-method.md) shows these at work.",
        {
            "cmoead_core": "algorithm Population merge penalty_rule replacement_rule compare Indicator",
            "cmoead_core.operators": """
                tournament sbx differential mutate pareto_ranks constrained_ranks crowding best""",
        },
    ),
    (
        "Indicators",
        "Rows are points, and every objective is minimised.",
        {
            "cmoead_core.metrics": """
                hypervolume normalised_hypervolume dominated_volume reference_point igd igd_plus gd epsilon
                coverage spacing feasible_share""",
        },
    ),
    (
        "Studies and notebooks",
        "See [params files](params.md) and [which setting matters](sensitivity.md).",
        {
            "cmoead_core": """
                open_notebook open_study open_experiment Focus what_moved load_analysis Results
                Results.from_frame Results.only Results.interpretation Results.renamed Results.with_variant
                Results.values Results.summary Results.measure Results.published Outputs Outputs.table
                Outputs.figure Outputs.comment Outputs.finding Outputs.assumptions Outputs.verdicts
                Outputs.add_claim Outputs.add_erratum Outputs.paper_summary Outputs.finish
                Cell StoredRun sensitivity""",
            "cmoead_core.report.sensitivity": """
                Sensitivity Sensitivity.shares Sensitivity.figure Sensitivity.tuned Sensitivity.only""",
            "cmoead_core.report.sections": "section",
        },
    ),
    (
        "Tables and figures",
        "[Tables and figures](tables.md) shows these at work.",
        {
            "cmoead_core.report.tables": "score_table coverage_table frame_table",
            "cmoead_core.report.rankings": """
                comparison_table friedman_table wilcoxon_table signed_rank_table ranking_table rank_points
                rank_points_table""",
            "cmoead_core.report.overview": "variant_table summary_table",
            "cmoead_core.report.statistics": "pairwise friedman",
            "cmoead_core.report.fronts": """
                front_figure problem_figure population_figure attainment_figure attainment_difference""",
            "cmoead_core.report.curves": "curve_figure",
            "cmoead_core.report.diagrams": "critical_difference",
            "cmoead_core.report.sweeps": "sweep_figure",
            "cmoead_core.report.palette": "styles",
            "cmoead_core.report.markup": "Table Table.markdown Table.latex Table.csv Table.to_frame",
            "cmoead_core.report.figure": "PanelFigure",
        },
    ),
    (
        "Replicating a paper",
        "See [how we judge a replication](verdicts.md) and [adding a paper](architecture.md#adding-a-paper).",
        {
            "cmoead_core.report.replication.verdicts": "compare_with_published Cause summarise as_numbers",
            "cmoead_core.report.replication.agreement": "held_out judge_signs",
            "cmoead_core.report.replication.claims": "beats pairwise_tests all_of",
        },
    ),
]
SETTINGS_TITLE = "Settings of the algorithms"
SETTINGS_OPENING = "Give a setting to `minimize` by keyword, or in a [params file](params.md)."


def listed(modules: dict[str, str]) -> list[tuple[str, str]]:
    """Return the module and the name of each entry of a section."""
    return [(module, name) for module, names in modules.items() for name in names.split()]


def find(module: str, name: str) -> Any:
    return reduce(getattr, name.split("."), import_module(module))


def parameters(public: Any) -> list[inspect.Parameter] | None:
    """Return what a call takes, or None for a property, or for a class that users do not call."""
    if isinstance(public, property | cached_property):
        return None
    if inspect.isclass(public) and "\nParameters\n" not in str(inspect.getdoc(public)):
        return None
    return [one for one in inspect.signature(public).parameters.values() if one.name != "self"]


def usage(module: str, name: str) -> str:
    """Return the import and the signature. The types are left to the list of parameters."""
    lines = [] if "." in name else [f"from {module} import {name}"]
    taken = parameters(find(module, name))
    if taken is not None:
        signature = inspect.Signature([one.replace(annotation=one.empty) for one in taken])
        call = re.sub(r"<function (\w+) at \w+>", r"\1", f"{name}{signature}").replace("<factory>", "...")
        lines += textwrap.wrap(call, WIDTH, subsequent_indent="    ", break_on_hyphens=False)
    return "\n".join(["```text", *lines, "```"]) if lines else ""


def escaped(text: str) -> str:
    """Keep Markdown from reading <name> as HTML, outside code."""
    return re.sub(r"(`[^`]*`)|<(?=\w)", lambda found: found[1] or "&lt;", text)


def as_list(text: str) -> str:
    """Turn a docstring's `name : type` lines, and the description below each, into bullets."""
    bullets = []
    for item in re.split(r"\n+(?=\S)", text):
        head, _, description = item.partition("\n")
        names, _, kind = head.partition(" : ")
        label = f"`{names}` ({kind})" if kind else f"`{names}`"
        bullets.append(f"- {label}: {' '.join(description.split())}".removesuffix(": "))
    return "\n".join(bullets)


def documentation(public: Any) -> Iterator[str]:
    """Yield a docstring in numpy's style as blocks of Markdown."""
    opening, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(public) or "", flags=re.MULTILINE)
    yield escaped(opening.strip())
    for heading, text in zip(rest[::2], map(str.strip, rest[1::2]), strict=True):
        yield f"**{heading}**"
        if heading == "Examples":
            yield f"```pycon\n{text}\n```"
        elif heading in ("Parameters", "Attributes", "Returns", "Raises"):
            yield escaped(as_list(text))
        else:
            yield escaped(text)


def settings(algorithm: Algorithm) -> Iterator[str]:
    yield f"{algorithm.summary}. Source: {algorithm.source}. Default population: {algorithm.population}."
    if algorithm.defaults_from:
        yield f"The defaults are the settings of {algorithm.defaults_from}."
    rows = ["| Setting | Default | Meaning | Choices |", "|:--|:--|:--|:--|"]
    for name, setting in algorithm.settings.items():
        meaning = setting.meaning.replace("|", r"\|")
        choices = ", ".join(f"`{choice}`" for choice in setting.choices)
        default = "none" if setting.default == "" else f"`{setting.default}`"
        rows.append(f"| `{name}` | {default} | {meaning} | {choices} |")
    yield "\n".join(rows)


def link(heading: str) -> str:
    anchor = re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
    return f"[{heading}](#{anchor})"


def blocks() -> Iterator[str]:
    yield INTRODUCTION
    titles = [title for title, _, _ in SECTIONS] + [SETTINGS_TITLE]
    yield "\n".join(f"- {link(title)}" for title in titles)
    for title, opening, modules in SECTIONS:
        yield f"## {title}"
        yield opening
        yield ", ".join(link(f"`{name}`") for _, name in listed(modules) if "." not in name)
        for module, name in listed(modules):
            yield f"#### `{name}`" if "." in name else f"### `{name}`"
            yield usage(module, name)
            yield from documentation(find(module, name))
    yield f"## {SETTINGS_TITLE}"
    yield SETTINGS_OPENING
    yield ", ".join(link(f"`{name}`") for name in algorithms())
    for name, algorithm in algorithms().items():
        yield f"### `{name}`"
        yield from settings(algorithm)


def page() -> str:
    return "\n\n".join(filter(None, blocks())) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
