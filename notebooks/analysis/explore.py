"""The live view of `explore.ipynb`: one run of one or two algorithms, drawn again as their settings are dragged."""

import contextlib
import html
import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

from cmoead_core import Array, Cell, InputError, Population, minimize
from cmoead_core.errors import check_choice, unknown
from cmoead_core.report import regions
from cmoead_core.report.figure import explain_empty, shortened, styled
from cmoead_core.report.palette import BLACK, BLUE, GREY, ORANGE, WINE
from cmoead_core.study.expand import PendingCell
from cmoead_core.study.naming import matches
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, drafts_of
from cmoead_core.study.project import find_study, study_files
from cmoead_core.study.scoring import ReferenceSet, true_reference_set

Changes = tuple[tuple[str, Any], ...]  # the settings that differ from the paper's, with their values
COLOURS, SHADE = (BLUE, ORANGE), "#DCE4ED"
CHECKPOINTS, MOST_FRAMES = 100, 250
NO_ALGORITHM = "(none)"
# Settings that many algorithms share. Those of an algorithm's own rule come first, and these go under "More".
SHARED = (
    "operator", "eta_c", "eta_m", "mutations", "sbx", "mutation", "weights", "least_weight", "order", "aggregation",
    "mates", "violation", "replacements", "delta", "crossover", "mutant", "ties", "population",
)  # fmt: skip
CAUTION = "One seed proves nothing: try another."


@cache
def _drafts(study: str) -> dict[str, list[PendingCell]]:
    """List the paper's own runs on each problem that can be drawn. Those that its tables show come first."""
    params = read_params(find_study(study))
    drafts: dict[str, list[PendingCell]] = {}
    for draft in sorted(drafts_of(params, Request()), key=lambda draft: not draft.shown):
        if draft.part not in params.audit_parts and draft.problem.load().n_obj <= 3:
            drafts.setdefault(draft.problem.label, []).append(draft)
    if not drafts:
        raise InputError(f"{study} has no problem with two or three objectives")
    return drafts


def _meant(drafts: Sequence[PendingCell], name: str) -> PendingCell:
    """Find what a name means in the paper's notebook. Of several operators, take the first."""
    found = matches(drafts, "variant", name)
    if not found:
        raise InputError(unknown(name, [draft.variant.name for draft in drafts], "variant"))
    return next(draft for draft in drafts if draft in found)


def _entry(drafts: Sequence[PendingCell], draft: PendingCell) -> str:
    """Name a variant for the menu: as `part#name` if its name alone would mean another."""
    name = draft.variant.name
    return name if _meant(drafts, name) is draft else f"{draft.part}#{name}"


@cache
def study_cells(study: str) -> dict[str, dict[str, Cell]]:
    """List the paper's own runs by problem and by their entry in the menu."""
    return {
        problem: {_entry(drafts, draft): draft.cell() for draft in drafts}
        for problem, drafts in _drafts(study).items()
    }


def menu_name(study: str, problem: str, name: str) -> str:
    """Return the entry of the menu that a name means."""
    drafts = _drafts(study)[problem]
    return _entry(drafts, _meant(drafts, name))


def settings_of(cell: Cell) -> dict[str, Any]:
    return cell.settings | {"population": cell.population}


def reference_set(cell: Cell) -> ReferenceSet:
    known = true_reference_set(cell.problem.load(), cell.hypervolume, cell.front_points)
    if known is None:
        raise InputError(f"{cell.problem.label} has no known front to draw")
    return known


@dataclass(frozen=True)
class Trace:
    """One run: its population as the generations pass, and its scores."""

    name: str  # in the menu
    cell: Cell
    changes: Changes
    spent: Array  # evaluations so far, at each population
    populations: list[Population]
    checkpoints: Array  # evaluations so far, at each HV
    hv: Array

    @property
    def changed(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.changes)

    @property
    def overrides(self) -> dict[str, Any]:
        """Its changes, under keys that do not reach a namesake in another part."""
        variant = self.cell.variant
        prefix = self.name.replace("#", ".") if variant.name == variant.label else variant.name
        return {f"{prefix}.{key}": value for key, value in self.changes}

    @property
    def title(self) -> str:
        return f"{self.name}\n{shortened(self.changed, 48) or 'as in the params file'}"


@lru_cache(maxsize=8)
def trace(name: str, cell: Cell, changes: Changes, seed: int) -> Trace:
    """Make the run that the study would make with these changes and this seed."""
    settings = settings_of(cell) | dict(changes)
    gap = cell.evaluations / MOST_FRAMES
    kept: dict[int, Population] = {}

    def keep(spent: int, population: Population) -> None:
        if not kept or spent == cell.evaluations or spent >= next(reversed(kept)) + gap:
            kept[spent] = population

    result = minimize(
        cell.problem.load(), cell.variant.load(), evaluations=cell.evaluations, archive=cell.archive,
        seed=seed, history=CHECKPOINTS, callback=keep, **settings,
    )  # fmt: skip
    kept[result.evaluations] = result.population
    checkpoints = np.array([moment.evaluations for moment in result.history])
    hv = np.array([reference_set(cell).hv(moment.F) for moment in result.history])
    return Trace(name, cell, changes, np.array(list(kept)), list(kept.values()), checkpoints, hv)


def needs_own_cell(traces: Sequence[Trace]) -> bool:
    """Say whether one variant is changed in two ways. A parameter cell can change it in only one."""
    first, last = traces[0], traces[-1]
    return first.cell is last.cell and bool(first.changes and last.changes) and first.changes != last.changes


def lines_to_paste(traces: Sequence[Trace]) -> str:
    """Write the lines that make a paper's notebook repeat these runs with all of its seeds."""
    names = list(dict.fromkeys(one.name for one in traces))
    overrides = traces[0].overrides | traces[-1].overrides
    problems = [traces[0].cell.problem.label]
    return f"problems = {_code(problems)}\nvariants = {_code(names)}\noverrides = {_code(overrides)}"


def cell_to_paste(study: str, traces: Sequence[Trace]) -> str:
    """Write a cell that runs both versions of one variant with all of the seeds, and tests them against it."""
    problem = _code(traces[0].cell.problem.label)
    chosen = _code([traces[0].name])
    name = _code(traces[0].cell.variant.name)
    lines = [
        "from cmoead_core import open_study",
        "from cmoead_core.report.rankings import comparison_table",
        "",
        f"results, _ = open_study({_code(study)}, problems=[{problem}], variants={chosen}, audit=False)",
        f"method = results.cell({problem}, {name}).variant.source",
    ]
    for one in traces:
        settings = ", ".join(f"{key}={_code(value)}" for key, value in one.changes)
        lines.append(
            f"results = results.with_variant(method, like={name}, label={_code(one.changed)}, {settings})"
        )
    return "\n".join([*lines, f'comparison_table(results, "hv", against={name})'])


def _code(value: Any) -> str:
    """Write a value as Python, with double quotes as the notebooks have them."""
    text = repr(value)
    return text if '"' in text else text.replace("'", '"')


class Picture:
    """The populations beside their curves. All but the points is drawn once, so that playing is quick."""

    def __init__(self, traces: Sequence[Trace], seed: int) -> None:
        self.traces = traces
        self.problem = traces[0].cell.problem.load()
        self.front = reference_set(traces[0].cell).front
        below, above = ([0.05, 0.3], [0.15, 0.6]) if self.problem.n_obj == 2 else (0, 0.5)
        span = np.ptp(self.front, axis=0)
        self.low = self.front.min(axis=0) - below * span
        self.high = self.front.max(axis=0) + above * span
        self.is_mapped = self.problem.n_obj == 2 and regions.mappable(self.problem)
        with styled():
            self.figure = Figure((10, 3.9), dpi=110)
            self.canvas = FigureCanvasAgg(self.figure)
            grid = self.figure.add_gridspec(
                2, 3, left=0.05, right=0.975, top=0.9, bottom=0.19, wspace=0.24, hspace=0.12
            )
            columns = [slice(0, 2)] if len(traces) == 1 else [slice(0, 1), slice(1, 2)]
            projection = "3d" if self.problem.n_obj == 3 else None
            self.panels = [
                self.figure.add_subplot(grid[:, column], projection=projection) for column in columns
            ]
            self.curves = [self.figure.add_subplot(grid[row, 2]) for row in (0, 1)]
            for ax, one, colour in zip(self.panels, traces, COLOURS, strict=False):
                self._draw_problem(ax)
                ax.set_title(one.title, color=colour, weight="bold").set_y(1)  # 3-D axes would lower it
            self._draw_curves()
            self._draw_legend(seed)
            self.canvas.draw()
        self.background = self.canvas.copy_from_bbox(self.figure.bbox)

    def _draw_problem(self, ax: Any) -> None:
        problem, front, low, high = self.problem, self.front, self.low, self.high
        if self.is_mapped:
            feasible = regions.region(problem, tuple(low), tuple(high)).kinds == regions.FEASIBLE
            extent, shades = (low[0], high[0], low[1], high[1]), ListedColormap(["white", SHADE])
            ax.imshow(feasible, shades, origin="lower", extent=extent, aspect="auto", vmin=0, vmax=1)
            if not feasible.any():
                explain_empty(ax, "within these bounds,\nnothing here is feasible", 0.8)
        ax.plot(*front[:: 1 + len(front) // 1000].T, ".", color=BLACK, markersize=3 if len(front) < 50 else 1)
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="f1", ylabel="f2")
        if problem.n_obj == 3:
            ax.set(zlim=(low[2], high[2]), zlabel="f3")
            ax.view_init(elev=25, azim=45)  # from the side that the population comes from
            ax.locator_params(nbins=3)

    def _draw_curves(self) -> None:
        hv, feasible = self.curves
        for one, colour in zip(self.traces, COLOURS, strict=False):
            final = "ends infeasible" if math.isnan(one.hv[-1]) else f"ends at {one.hv[-1]:.5g}"
            hv.plot(one.checkpoints, one.hv, color=colour, linewidth=1.2, label=final)
            shares = [population.feasible_share for population in one.populations]
            feasible.plot(one.spent, shares, color=colour, linewidth=1.2)
        if all(np.isnan(one.hv).all() for one in self.traces):
            hv.set_yticks([])
            explain_empty(hv, "no feasible point")
        limits = (0, self.traces[0].cell.evaluations)
        hv.set(
            xlim=limits, ylabel="HV", xticklabels=[], title="Hypervolume (larger is better) and feasibility"
        )
        hv.legend(loc="lower right", frameon=False)
        feasible.set(xlim=limits, ylim=(-0.04, 1.04), xlabel="evaluations", ylabel="feasible share")
        feasible.locator_params("x", nbins=4)
        hv.locator_params("x", nbins=4)

    def _draw_legend(self, seed: int) -> None:
        keys: list[Any] = [
            Line2D([], [], color=BLACK, marker=".", markersize=3, linestyle="", label="true front"),
            Line2D([], [], color=GREY, marker="o", markersize=4, linestyle="", label="feasible member"),
            Line2D([], [], color=WINE, marker="x", markersize=4, linestyle="", label="infeasible member"),
        ]
        if self.is_mapped:
            keys.insert(0, Patch(color=SHADE, label="feasible region"))
        self.figure.legend(handles=keys, loc="lower left", ncols=4, frameon=False, bbox_to_anchor=(0.04, 0))
        where = f"{self.traces[0].cell.problem.label}, seed {seed}."
        self.figure.text(0.975, 0.035, f"{where} {CAUTION}", ha="right")

    def _moving(self, spent: int) -> Iterator[Any]:
        for ax, one, colour in zip(self.panels, self.traces, COLOURS, strict=False):
            population = one.populations[max(int(np.searchsorted(one.spent, spent, "right")) - 1, 0)]
            F, feasible = population.F, population.CV == 0
            inside = ((self.low <= F) & (self.high >= F)).all(axis=1)
            yield from ax.plot(*F[inside & ~feasible].T, "x", color=WINE, markersize=3.5, markeredgewidth=0.8)
            yield from ax.plot(*F[inside & feasible].T, "o", color=colour, markersize=3.5, markeredgewidth=0)
            text = f"{feasible.sum()} of {len(F)} feasible"
            if not inside.all():
                text += f"; {np.count_nonzero(~inside)} out of view"
            backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 2}
            yield self.figure.text(
                0.97, 0.97, text, transform=ax.transAxes, ha="right", va="top", bbox=backing
            )
        for ax in self.curves:
            yield ax.axvline(spent, color=GREY, linewidth=0.8)

    def png(self, spent: int) -> bytes:
        """Draw the populations as they stood after so many evaluations."""
        self.canvas.restore_region(self.background)
        with styled():
            for artist in self._moving(spent):
                self.figure.draw_artist(artist)
                artist.remove()
        file = io.BytesIO()
        Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB").save(
            file, "PNG", compress_level=2
        )
        return file.getvalue()


def slider_steps(cell: Cell, name: str) -> list[float]:
    """Choose the values of a slider: even steps over a short range, or else 1, 2, 5, 10 around the paper's."""
    if name == "population":
        return sorted({cell.population, 20, 50, 100, 200, 300, 600})
    algorithm, usual = cell.variant.load(), cell.settings[name]
    setting = algorithm.settings[name]
    if setting.high <= 2:
        steps = np.linspace(setting.low, setting.high, 41 if setting.high > 1 else 21).round(3).tolist()
    else:
        centre = round(math.log10(usual)) if usual > 0 else 1
        steps = [float(f"{digit}e{power}") for power in range(centre - 3, centre + 3) for digit in (1, 2, 5)]
        if setting.fits and usual < 1:  # a share of the population, so leave out the counts
            steps = [step for step in steps if 1 / cell.population <= step < 1]
        elif setting.fits:  # a count, so leave out the shares
            steps = [step for step in steps if step >= 1]
    allowed = {usual}
    for step in [0, *steps]:
        with contextlib.suppress(InputError):
            configured = algorithm.configure(cell.settings | {name: step})
            algorithm.check_fit(configured, cell.population, cell.problem.load().n_obj)
            allowed.add(getattr(configured, name))
    return sorted(allowed)


def amount(cell: Cell, name: str, value: float) -> float:
    """Return how much a value stands for. A slider is in this order, so that left is always less."""
    algorithm = cell.variant.load()
    if name == algorithm.archive_setting:
        return value or cell.population
    is_share = name in algorithm.settings and algorithm.settings[name].fits and value < 1
    return value * cell.population if is_share else value


def controls_for(cell: Cell, changes: Changes) -> dict[str, Any]:
    """Make a slider, a menu or a box for each setting, at the paper's value unless it is changed."""
    controls, look = {}, {"style": {"description_width": "7em"}, "layout": {"width": "97%", "height": "22px"}}
    settings = cell.variant.load().settings
    for name, value in (settings_of(cell) | dict(changes)).items():
        setting = settings.get(name)
        common = {
            "value": value,
            "description": name,
            "tooltip": setting.meaning if setting else name,
            **look,
        }
        if setting and len(setting.choices) == 1:
            continue
        if name == "operator" and cell.variant.name != cell.variant.label:  # its name has chosen one
            continue
        if setting and setting.choices:
            controls[name] = widgets.Dropdown(
                options=setting.choices, **common | {"layout": {"width": "70%"}}
            )
        elif isinstance(value, bool):
            controls[name] = widgets.Checkbox(**common)
        elif isinstance(value, int | float):
            steps = sorted({value, *slider_steps(cell, name)}, key=partial(amount, cell, name))
            options = [(f"{step:g}", step) for step in steps]
            controls[name] = widgets.SelectionSlider(options=options, **common)
    return controls


class Side:
    """One algorithm's menu and settings."""

    def __init__(self, view: "LiveView", label: str) -> None:
        self.view = view
        self.cell: Cell | None = None
        self.menu = widgets.Dropdown(
            description=label, style={"description_width": "7em"}, layout={"width": "70%"}
        )
        self.reset = widgets.Button(
            description="Reset", tooltip="Back to the params file's values", layout={"width": "6em"}
        )
        self.controls: dict[str, Any] = {}
        self.main, self.rest = widgets.VBox(), widgets.VBox()
        self.more = widgets.Accordion([self.rest], titles=["More settings"])
        self.box = widgets.VBox(
            [widgets.HBox([self.menu, self.reset]), self.main, self.more], layout={"width": "50%"}
        )
        self.menu.observe(lambda _: view.change(self.load), "value")
        self.reset.on_click(lambda _: view.change(self.load))

    def offer(self, names: list[str], otherwise: str) -> None:
        """Offer a problem's variants. The chosen one stays if it can, and so do its changed settings."""
        chosen, changes = self.menu.value, self.changes()
        self.menu.options = names
        self.menu.value = chosen if chosen in names else otherwise
        self.load(changes if chosen in names else ())

    def load(self, changes: Changes = ()) -> None:
        """Make the chosen variant's controls."""
        for control in self.controls.values():
            control.close()
        self.cell = self.view.cells().get(self.menu.value)
        self.controls = controls_for(self.cell, changes) if self.cell else {}
        sliders = [name for name, one in self.controls.items() if isinstance(one, widgets.SelectionSlider)]
        names = sorted(
            self.controls, key=lambda name: (name not in sliders, name in ("F", "CR", "neighbours"))
        )
        shared = set(SHARED)
        if self.cell and self.cell.settings.get("operator") == "sbx":
            shared = shared - {"eta_c", "eta_m"} | {"F", "CR"}
        self.main.children = [self.controls[name] for name in names if name not in shared]
        self.rest.children = [self.controls[name] for name in names if name in shared]
        self.more.layout.display = None if self.cell else "none"
        for control in self.controls.values():
            control.observe(lambda _: self.view.change(), "value")

    def changes(self) -> Changes:
        usual = settings_of(self.cell) if self.cell else {}
        return tuple((name, one.value) for name, one in self.controls.items() if one.value != usual[name])


class LiveView:
    """Menus, sliders and a picture that follows them.

    Parameters
    ----------
    study : str
        The study to begin with. It supplies the problems, the algorithms, their settings and the budget.
    problem : str
        The problem to begin with.
    algorithms : list of str
        One or two of the study's variants to begin with.
    """

    def __init__(self, study: str, problem: str, algorithms: Sequence[str]) -> None:
        problem = check_choice(problem, study_cells(study), "problem")
        names = [menu_name(study, problem, name) for name in algorithms]
        if len(names) not in (1, 2):
            raise InputError(f"name one or two algorithms, not {len(names)}")
        # Refuses it now, while there is no picture to keep.
        reference_set(study_cells(study)[problem][names[0]])
        self._changing = self._parking = False
        self.study = widgets.Dropdown(
            options=list(dict.fromkeys([*study_files("papers"), study])), value=study, description="Paper"
        )
        self.problem = widgets.Dropdown(
            options=list(study_cells(study)), value=problem, description="Problem"
        )
        self.seed = widgets.BoundedIntText(1, min=1, max=10**6, description="Seed", layout={"width": "14em"})
        self.image = widgets.Image(layout={"width": "100%", "max_width": "1000px"})
        self.generation = widgets.IntSlider(
            1, min=1, max=1, description="Generation", layout={"width": "70%"}
        )
        self.play = widgets.Play(min=1, interval=150, show_repeat=False)
        self.advice = widgets.HTML()
        self.sides = [Side(self, "Algorithm"), Side(self, "Against")]

        self.play.observe(lambda _: self._follow_play(), "value")
        self.play.observe(lambda _: self._park_play(), "playing")
        self.generation.observe(lambda _: self._draw(), "value")
        self.study.observe(lambda _: self.change(self._offer_problems), "value")
        self.problem.observe(lambda _: self.change(self._offer_algorithms), "value")
        self.seed.observe(lambda _: self.change(), "value")
        rows = [
            [self.study, self.problem, self.seed],
            [self.image],
            [self.play, self.generation],
            [side.box for side in self.sides],
            [self.advice],
        ]
        self.box = widgets.VBox([widgets.HBox(row) for row in rows], layout={"max_width": "1000px"})
        self.change(lambda: self._offer_algorithms(*names))

    def cells(self) -> dict[str, Cell]:
        return study_cells(self.study.value)[self.problem.value]

    def _offer_problems(self) -> None:
        chosen, problems = self.problem.value, list(study_cells(self.study.value))
        self.problem.options = problems
        self.problem.value = chosen if chosen in problems else problems[0]
        self._offer_algorithms()

    def _offer_algorithms(self, first: str = "", second: str = NO_ALGORITHM) -> None:
        names = list(self.cells())
        self.sides[0].offer(names, first or names[0])
        self.sides[1].offer([NO_ALGORITHM, *names], second)

    def change(self, update: Any = None) -> None:
        """Update the controls, and then run and draw once, however many of them that moved."""
        if self._changing:
            return
        self._changing = True
        try:
            if update:
                update()
            self._run()
        except InputError as error:  # such as more neighbours than members
            self.advice.value = f"<b>The picture is out of date:</b> {html.escape(str(error))}."
        finally:
            self._changing = False
        self._draw()

    def _run(self) -> None:
        traces = [
            trace(side.menu.value, side.cell, side.changes(), self.seed.value)
            for side in self.sides
            if side.cell
        ]
        self.picture = Picture(traces, self.seed.value)
        at_end = self.generation.value == self.generation.max
        generations = math.ceil(traces[0].cell.evaluations / len(traces[0].populations[0]))
        self._parking = True
        self.play.min = 1
        self.generation.max = self.play.max = generations
        self.play.step = max(1, generations // 100)
        self.play.min = 1 + (generations - 1) % self.play.step  # so that it ends on the last
        self._parking = False
        if at_end:
            self.generation.value = generations
        self._advise(traces)

    def _advise(self, traces: Sequence[Trace]) -> None:
        if needs_own_cell(traces):
            lines = cell_to_paste(self.study.value, traces)
            place = "into a new cell below, and run it"
        else:
            lines = lines_to_paste(traces)
            notebook = html.escape(read_params(find_study(self.study.value)).notebook)
            place = f"at the end of the first code cell of <code>{notebook}.ipynb</code>, and run all cells"
        self.advice.value = (
            f"<b>One seed proves nothing.</b> For a proper test, with {traces[0].cell.runs} seeds, paste this {place}:"
            f'<pre style="line-height: 1.4">{html.escape(lines)}</pre>'
        )

    def _follow_play(self) -> None:
        if not self._parking:
            self.generation.value = self.play.value

    def _park_play(self) -> None:
        """Have the play button start from the slider, or from the beginning if that is at the end."""
        if not self.play.playing:
            self._parking = True
            at_end = self.generation.value == self.generation.max
            self.play.value = self.play.min if at_end else self.generation.value
            self._parking = False

    def _draw(self) -> None:
        if not self._changing:
            self._park_play()
            share = self.generation.value / self.generation.max
            self.image.value = self.picture.png(round(share * self.picture.traces[0].cell.evaluations))

    def _ipython_display_(self) -> None:
        """Show the controls to a person. A git host, and a program that executes the notebook, get the picture."""
        shown = {
            "image/png": bytes(self.image.value),
            "text/plain": "The live view needs a running notebook.",
        }
        kernel = getattr(get_ipython(), "kernel", None)
        if kernel and kernel.get_parent()["content"].get("allow_stdin"):
            shown = self.box._repr_mimebundle_() | shown
        display(shown, raw=True)
