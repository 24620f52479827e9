"""The metrics of a study: how each is computed from a stored run, and which way is better."""

import inspect
import math
import numbers
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cmoead_core import metrics
from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice, normalise_name
from cmoead_core.study.stored_run import StoredRun

NAMES = ["part", "problem", "algorithm", "operator"]
FACTS = ["seed", "evaluations", "invalid"]
SCORE_COLUMNS = NAMES + FACTS  # of scores.csv, before the metrics
# The least difference that matters, by family. It is a share of the value, except for a coverage, which may be 0.
MARGINS = {"hv": 0.001, "coverage": 0.05}
MARGIN = 0.05  # of any other metric
# The built-in metrics that a run may also be stored with for its population and for its archive.
FAMILIES = {f"{name}{held}": name for name in ("hv", "igd") for held in ("", "_population", "_archive")}
DISTANCES = ("igd", "igd_population", "igd_archive", "igd_plus", "gd", "epsilon")  # which a study may scale


@dataclass(frozen=True)
class Indicator:
    """A metric for tables, tests and sweeps: its function, its direction and its format.

    Parameters
    ----------
    name : str
        Its column in `results.scores`.
    function : callable, optional
        `function(F)` scores a run's feasible non-dominated points, and `function(F, front)` gets the true
        front too. A run with no feasible point has no score, and ranks last. Leave the function out to
        describe a column of scores that you have already.
    larger_is_better : bool
        Its direction. There is no default.
    format : str, optional
        How tables print it, such as ".2f". By default four decimals, or an exponent if it is tiny or huge.
    label : str, optional
        What titles and axes call it. By default its name.
    of : {"front", "run"}
        With "run", the function gets the `StoredRun` in place of F, even one with no feasible point.
    margin : float, optional
        The least difference that matters, as a share of the value: by default 0.05, or the family's. A claim
        to be better needs that gap, and a mean within it is close to a published one.
    family : str, optional
        The metric of which it is a form. "hv" has a margin of 0.001, and the margin of "coverage" is absolute.
        Verdicts on one family are summarised together.

    Examples
    --------
    >>> from cmoead_core import compare
    >>> size = Indicator("size", len, larger_is_better=True, format=".1f")
    >>> results = compare("SRN", "NSGA-II", runs=2, evaluations=400, population=8)
    >>> results.values(size, "SRN", "NSGA-II")
    array([8., 8.])
    """

    name: str
    function: Callable[..., float] | None = None
    larger_is_better: bool | None = None
    _: KW_ONLY
    format: str = ""
    label: str = ""
    of: str = "front"
    margin: float | None = None
    family: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"an Indicator's first argument is its name, not {self.name!r:.60}")
        if self.name in SCORE_COLUMNS:
            raise InputError(f"{self.name!r} is already a column of the scores; give the metric another name")
        if not isinstance(self.larger_is_better, bool | np.bool_):
            raise InputError(
                f"the metric {self.name!r} needs larger_is_better=True or larger_is_better=False"
            )
        if self.function is not None and not callable(self.function):
            raise InputError(f"the metric {self.name!r} needs a function, not {self.function!r:.60}")
        if len(self._required) > 2:
            raise InputError(f"the function of {self.name!r} must take (F) or (F, front)")
        try:
            float(format(1234.5, self.format))
        except (ValueError, TypeError):
            raise InputError(
                f"the format of {self.name!r} must give a plain number, as '.2f' does, not {self.format!r}"
            ) from None
        if self.margin is not None and not (isinstance(self.margin, numbers.Real) and 0 <= self.margin < 1):
            raise InputError(
                f"the margin of {self.name!r} must be at least 0 and below 1, not {self.margin!r}"
            )
        if not isinstance(self.family, str):
            raise InputError(
                f"the family of {self.name!r} must be a name, such as 'hv', not {self.family!r:.60}"
            )
        object.__setattr__(self, "family", self.family or FAMILIES.get(self.name, ""))
        object.__setattr__(self, "of", check_choice(self.of, ("front", "run"), "value of `of`"))
        object.__setattr__(self, "label", self.label or self.name)

    def __str__(self) -> str:
        return self.name

    @property
    def least_gap(self) -> float:
        """Its margin, or else its family's."""
        return MARGINS.get(self.family, MARGIN) if self.margin is None else self.margin

    @cached_property
    def _required(self) -> list[inspect.Parameter]:
        try:
            parameters = inspect.signature(self.function).parameters.values()  # type: ignore[arg-type]
        except (TypeError, ValueError):  # some compiled functions state no signature
            return []
        starred = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
        return [one for one in parameters if one.default is one.empty and one.kind not in starred]

    def score(self, run: StoredRun, front: Array) -> float:
        """Score one run, given the true front or the best known."""
        if self.function is None:
            raise InputError(f"the metric {self.name!r} has no function, and there are no such scores")
        subject: Any = run if self.of == "run" else run.array("front")
        if self.of == "front" and not len(subject):
            return math.nan
        if len(self._required) < 2:
            value = self.function(subject)
        elif self._required[1].kind is inspect.Parameter.KEYWORD_ONLY:
            value = self.function(subject, **{self._required[1].name: front.copy()})
        else:
            value = self.function(subject, front.copy())  # a copy, since every run shares the front
        if np.ndim(value) or not isinstance(np.asarray(value).item(), numbers.Real):
            raise InputError(f"the metric {self.name!r} must return one number, not {value!r:.60}")
        return float(value)


def _found_feasible(run: StoredRun) -> float:
    """Its mean is a share of runs. PlatEMO's "feasible rate" is a share of members: our `feasible_share`."""
    return float(run.about["scores"]["feasible"] > 0)


def _feasible_share(run: StoredRun) -> float:
    return metrics.feasible_share(run.points()[2])


def _seconds(run: StoredRun) -> float:
    return run.about.get("seconds") or math.nan  # another program's results come with no time


BUILT_IN = {
    indicator.name: indicator
    for indicator in (
        Indicator("hv", None, True, label="HV"),  # every run is stored with these two
        Indicator("igd", None, False, format=".3e", label="IGD"),
        Indicator("igd_plus", metrics.igd_plus, False, format=".3e", label="IGD+"),
        Indicator("gd", metrics.gd, False, format=".3e", label="GD"),
        Indicator("epsilon", metrics.epsilon, False, format=".3e", label="additive epsilon"),
        Indicator("spacing", metrics.spacing, False),
        Indicator("feasible_rate", _found_feasible, True, format=".2f", label="feasible rate", of="run"),
        Indicator("feasible_share", _feasible_share, True, format=".3f", label="feasible share", of="run"),
        Indicator("seconds", _seconds, False, format=".3f", label="processor seconds", of="run"),
    )
}
# The other scores that a run may be stored with.
STORED = {
    "feasible": Indicator("feasible", None, True, label="front size"),
    **{name: replace(BUILT_IN[family], name=name) for name, family in FAMILIES.items() if name != family},
}


def spelt(name: object) -> str:
    """Spell "IGD+" as a name."""
    return "igd_plus" if normalise_name(name) == "igd+" else str(name)


def as_indicator(metric: Any) -> Indicator:
    """Return the Indicator that an entry of `metrics` means: a built-in name, or one of the user's own."""
    if isinstance(metric, Indicator):
        taken = (BUILT_IN | STORED).get(metric.name)
        if metric.function is None and metric != taken:
            raise InputError(f"the metric {metric.name!r} needs a function")
        if taken and metric != taken:
            raise InputError(f"{metric.name!r} is a built-in metric; give yours another name")
        return metric
    if callable(metric):
        name = getattr(metric, "__name__", "name")
        raise InputError(f"a metric needs a direction: Indicator({name!r}, {name}, larger_is_better=...)")
    return BUILT_IN[check_choice(spelt(metric), BUILT_IN, "metric")]


def described(metric: str | Indicator) -> Indicator:
    """Describe a bare name. Only here does the start of a name mean anything, as released programs expect."""
    if isinstance(metric, Indicator):
        return metric
    if known := BUILT_IN.get(metric) or STORED.get(metric):
        return known
    family = metric.partition("_")[0]
    return Indicator(
        metric,
        larger_is_better=metric.startswith(("hv", "coverage", "feasible")),
        format=".3e" if metric.startswith("igd") else "",
        label=BUILT_IN[family].label if family in ("hv", "igd") else metric,
        family=family,
    )
