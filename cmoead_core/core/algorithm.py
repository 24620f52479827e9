"""What an algorithm is: a search, its settings, and where it comes from."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace as Settings
from typing import Any

import numpy as np

from cmoead_core.core.run import Run
from cmoead_core.errors import InputError, check_choice, check_float, check_int, unknown
from cmoead_core.kernels.population import Population

__all__ = ["Algorithm", "Search", "Setting", "Settings", "count_of", "share_or_count", "with_defaults"]

# A search yields its population at the start and after each generation (or `Run.chunks`).
Search = Iterable[Population]
# Settings are passed to `minimize` by keyword, so none may have the name of one of its own.
RESERVED = (
    "problem",
    "algorithm",
    "evaluations",
    "population",
    "seed",
    "archive",
    "history",
    "progress",
    "callback",
)


@dataclass(frozen=True)
class Setting:
    """One setting of an algorithm: its default, its meaning and the values that it may take.

    The default's type is the setting's type: a switch, a choice, a whole number or a number.
    """

    default: Any
    meaning: str
    low: float = 0
    high: float = math.inf
    choices: tuple[str, ...] = ()
    read: Callable[[Any], Any] | None = None  # for settings of none of those types
    fits: Callable[[str, Any, int, int], Any] | None = None  # checks (name, value, population, objectives)

    def checked(self, name: str, value: Any) -> Any:
        """Return the value in the setting's type, or refuse it."""
        if self.read:
            return self.read(value)
        if self.choices:
            return check_choice(value, self.choices, name)
        if isinstance(self.default, bool):
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{name} must be true or false, not {value!r}")
            return bool(value)
        if isinstance(self.default, int):
            return check_int(name, value, self.low, self.high)
        return check_float(name, value, self.low, self.high)


def with_defaults(settings: Mapping[str, Setting], **defaults: Any) -> dict[str, Setting]:
    """Return the same settings, some of them with other defaults."""
    return {**settings, **{name: replace(settings[name], default=value) for name, value in defaults.items()}}


def count_of(name: str, value: float, size: int, rounding: Callable[[float], int] = math.ceil) -> int:
    """Return the count that a setting means: below 1, it is a share of the population."""
    if value < 1:
        return rounding(round(value * size, 9))
    if value > size:
        raise InputError(f"{name} ({value:g}) cannot exceed the population ({size})")
    return check_int(name, value)


def share_or_count(default: float, meaning: str, least: int = 0) -> Setting:
    """Make a setting that `count_of` reads."""

    def fits(name: str, value: float, size: int, n_obj: int) -> None:
        if (value == 0 or value >= 1) and count_of(name, value, size) < least:
            raise InputError(f"{name} must be at least {least}, or a share between 0 and 1, not {value:g}")

    return Setting(default, f"{meaning}: a count, or below 1 a share of the population", fits=fits)


@dataclass(frozen=True, eq=False)
class Algorithm:
    """A search with a name and settings. `minimize` and the studies run nothing else."""

    name: str
    source: str  # who proposed it
    summary: str
    search: Callable[[Run, Settings], Search]
    settings: Mapping[str, Setting]
    population: int = 200
    populations: int = 1  # how many of them it evaluates at the start
    archive: bool = False  # whether it returns its archive, and not its population, unless told otherwise
    archive_setting: str | None = None  # a setting that sizes that archive, and that the search never reads
    defaults_from: str = ""  # the paper whose settings are the defaults, if that is not its source
    library: str = ""  # the other package that runs it, and its version. That package sets the population.
    has_population: bool = True  # if not, it yields its front in the place of one

    def configure(self, given: Mapping[str, Any]) -> Settings:
        """Check the settings given and fill in the others. A list or a dict is a copy."""
        values = {name: setting.default for name, setting in self.settings.items()}
        for name, value in given.items():
            if name not in self.settings:
                raise InputError(f"{self.name}: {unknown(name, self.settings, 'setting')}")
            values[name] = self.settings[name].checked(name, value)
        changeable = {name: value for name, value in values.items() if isinstance(value, list | tuple | dict)}
        return Settings(**values | copy.deepcopy(changeable))

    def check_fit(self, configured: Settings, size: int, n_obj: int) -> None:
        """Refuse settings that do not suit this population or number of objectives."""
        for name, setting in self.settings.items():
            if setting.fits:
                setting.fits(name, getattr(configured, name), size, n_obj)
