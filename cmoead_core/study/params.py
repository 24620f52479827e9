"""Reading a params file into its parts. `docs/params.md` describes the format."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from cmoead_core._support import limits
from cmoead_core._support.textfile import read_text
from cmoead_core.errors import InputError, check_choice, check_float, check_int, warn
from cmoead_core.problems.catalogue import DEFINITIONS, OPTIONS, expand_problems
from cmoead_core.problems.suites.dascmop import DIFFICULTIES
from cmoead_core.study.given_front import read_given_front
from cmoead_core.study.grid import grid_entries
from cmoead_core.study.imported import read_results
from cmoead_core.study.indicators import as_indicator
from cmoead_core.study.project import BUNDLED, find_study
from cmoead_core.study.user_code import UserCode, is_reference, read_reference
from cmoead_core.study.yaml_text import at, meaning, parse, placed_like

FORMAT = 1
MAIN = "main"
VALUES: dict[str, Callable[[Any], Any]] = {
    "runs": partial(check_int, "runs", low=1, high=limits.RUNS),
    "first_seed": partial(check_int, "first_seed", low=1, high=10**6),
    "evaluations": partial(check_int, "evaluations", low=1, high=limits.EVALUATIONS),
    "population": partial(check_int, "population", low=4, high=limits.POPULATION),
    "checkpoints": partial(check_int, "checkpoints", low=1, high=limits.CHECKPOINTS),
    "front_points": partial(check_int, "front_points", low=10, high=limits.FRONT_POINTS),
    "n_var": partial(check_int, "n_var", low=1, high=limits.VARIABLES),
    "hypervolume": partial(check_choice, valid=("raw", "normalised"), kind="hypervolume"),
    "definition": partial(check_choice, valid=DEFINITIONS, kind="definition"),
    "difficulty": partial(check_int, "difficulty", low=1, high=len(DIFFICULTIES)),
    "sampling": partial(check_choice, valid=("platemo", "cec2009"), kind="sampling"),
    "archive": lambda value: value,  # checked with the algorithm
}
LISTS = ("problems", "variants", "operators")
PART_KEYS = (*VALUES, *LISTS, "settings", "extends", "add", "tag")
CORRECTIONS = ("none", "holm")
REPORT_CHOICES = {
    "statistic": ("mean", "median"),
    "correction": CORRECTIONS,
    "distances": ("unscaled", "scaled"),
}
REPORT_KEYS = ("metrics", "against", "alpha", *REPORT_CHOICES)  # they change the tables, and no run
FILE_KEYS = (
    *PART_KEYS,
    *REPORT_KEYS,
    "format",
    "title",
    "notebook",
    "analysis",
    "audit",
    "interpretations",
    "shown",
    "added_settings",
    "group",
    "order",
    "parts",
)
PROBLEM_VALUES = (*OPTIONS, "evaluations", "population")
VARIANT_VALUES = ("population", "archive")


@dataclass(frozen=True)
class ListEntry:
    """A problem or a variant, as the file names it."""

    name: Any
    folder: Path  # files are named relative to the params file
    label: str | None = None
    values: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    like: Any = None  # the variant or the algorithm whose shared settings a variant takes
    tagged: bool = True  # whether its part's tag follows its label


@dataclass(frozen=True)
class Part:
    """Problems to cross with variants, and the values that they share."""

    problems: tuple[ListEntry, ...] = ()
    variants: tuple[ListEntry, ...] = ()
    operators: tuple[Any, ...] = ()
    values: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)  # for every variant that has such a setting
    inherited: frozenset[str] = frozenset()  # settings from elsewhere, which may suit none of the variants
    tag: str = ""  # follows each variant's label
    extended: tuple[Path, ...] = ()  # the params files that it starts from
    shown: bool = False  # whether an algorithm's plain name means its variant in this part


@dataclass(frozen=True)
class Params:
    """A whole params file."""

    path: Path
    title: str
    notebook: str
    parts: dict[str, Part]
    analysis: str = ""  # its name in notebooks/analysis/
    interpretations: dict[str, list[str]] = field(default_factory=dict)
    strict: bool = True  # whether those interpretations are its own, so that all they name must exist
    audit_notebook: str | None = None
    audit_parts: tuple[str, ...] = ()  # those that the paper's own tables and figures do not need
    metrics: tuple[Any, ...] = ()  # an Indicator for each that the file lists
    metric_code: tuple[UserCode, ...] = ()  # the files that hold some of them
    against: str = ""  # the variant that the others are tested against; by default the first
    statistic: str = "mean"
    alpha: float | None = None  # the level of the tests
    correction: str | None = None  # by default, each table has its own
    distances: str = "unscaled"
    added_settings: dict[str, Any] = field(default_factory=dict)  # for an algorithm that a request adds
    added: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the names so added, by part

    def names(self, kind: str) -> set[str]:
        """List what the file calls its parts, problems or variants. `kind` is "part", "problem" or "variant"."""
        if kind == "part":
            return set(self.parts)
        names = set()
        for part in self.parts.values():
            for entry in part.problems if kind == "problem" else part.variants:
                own = str(getattr(entry.name, "name", entry.name)).rpartition(":")[2]
                names |= {own, entry.label or own, f"{entry.label or own}:{part.tag}"}
        return names


def _mapping(value: Any, owner: Any) -> Mapping[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        with at(owner, value):
            raise InputError(f"{owner} must hold `key: value` lines, not {value!r:.60}")
    return value or {}


def _known(mapping: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, tuple[Any, Any]]:
    """Map the right spelling of each key to the key as typed, which knows its line, and its value."""
    found = {}
    for typed, value in mapping.items():
        with at(typed):
            key = check_choice(typed, keys, "key")
            if key in found:
                raise InputError(f"the key {key!r} appears twice")
            if value is None and key not in ("settings", "parts"):
                raise InputError(f"{key} has no value")
            found[key] = (typed, value)
    return found


def _word(key: Any, value: Any) -> Any:
    if isinstance(value, list | dict):
        with at(key):
            raise InputError(f"{key} must be a single name, not {value!r:.60}")
    return value


def _values(found: Mapping[str, tuple[Any, Any]]) -> dict[str, Any]:
    values = {}
    for key in found.keys() & VALUES.keys():
        with at(found[key][0]):
            values[key] = VALUES[key](meaning(found[key][1]))
    return values


def _operator(given: Any, folder: Path) -> Any:
    with at(given):
        return read_reference(given, folder) if isinstance(given, str) and is_reference(given) else given


def _settings(mapping: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    settings = {key: meaning(value) for key, value in mapping.items()}
    weights = settings.get("weights")
    if isinstance(weights, str) and (not weights.isalpha() or (folder / weights).is_file()):
        settings["weights"] = folder / Path(weights).expanduser()
    if "operator" in mapping:
        settings["operator"] = _operator(mapping["operator"], folder)
    return settings


def as_list(value: Any) -> list[Any]:
    """Return a list. One name may stand for it, and so may names with commas between them."""
    if isinstance(value, str) and "," in value and ".py:" not in value:
        return [placed_like(value, item.strip(" []")) for item in value.split(",") if item.strip(" []")]
    return list(value) if isinstance(value, list | tuple) else [value]


def _reference(value: Any) -> tuple[float, ...]:
    numbers = value.tolist() if hasattr(value, "tolist") else value
    return tuple(check_float("each number of reference", meaning(number)) for number in as_list(numbers))


def _problem_values(mapping: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    found = _known(mapping, (*PROBLEM_VALUES, "front", "reference", "label", "settings"))
    values = _values(found)
    for key, read in (("front", partial(read_given_front, folder=folder)), ("reference", _reference)):
        if key in found:
            with at(found[key][0]):
                values[key] = read(found[key][1])  # type: ignore[operator]
    return values


def _imported_entry(item: Mapping[str, Any], folder: Path) -> ListEntry:
    found = _known(item, ("results", "label", "algorithm", "columns"))
    words = {key: str(_word(*found[key])) for key in ("label", "algorithm") if key in found}
    columns = found["columns"][1] if "columns" in found else None
    with at(found["results"][0]):
        results = read_results(found["results"][1], folder, words.get("algorithm"), columns)
    return ListEntry(results, folder, words.get("label"))


def _entry(key: Any, item: Mapping[str, Any], kind: str, folder: Path) -> ListEntry:
    if kind == "algorithm" and "results" in item and "name" not in item:
        return _imported_entry(item, folder)
    names = [name for name in ("name", kind) if name in item]
    with at(*item, key):
        if len(names) != 1 or item[names[0]] is None:
            other = ", or `results`" if kind == "algorithm" else ""
            raise InputError(f"each entry of {key} needs one `name`{other}")
    name = _word(key, item[names[0]])
    if kind == "algorithm" and str(name).lower().endswith(".csv"):
        with at(name):
            raise InputError(f"give another program's file as {{results: {name}}}")
    rest = {k: v for k, v in item.items() if k not in (*names, "label", "settings")}
    settings = dict(_mapping(item.get("settings"), "settings"))
    like = None
    if kind == "algorithm":
        if "like" in rest and (like := _word("like", rest.pop("like"))) is None:
            with at(name):
                raise InputError("like has no value")
        if "evaluations" in rest:
            with at(name):
                raise InputError(
                    "a variant cannot have its own evaluations; give them to a problem or to all"
                )
        settings |= {k: v for k, v in rest.items() if k not in VARIANT_VALUES}
        values = _values(_known({k: v for k, v in rest.items() if k in VARIANT_VALUES}, VARIANT_VALUES))
    else:
        values = _problem_values(rest, folder)
    label = _word("label", item.get("label"))
    return ListEntry(
        name, folder, None if label is None else str(label), values, _settings(settings, folder), like
    )


def _each_problem(entry: ListEntry) -> list[ListEntry]:
    """Turn the entry of a range or a suite into one for each of its problems."""
    with at(entry.name):
        names = expand_problems([entry.name])
        if len(names) > 1 and (entry.label or "front" in entry.values):
            raise InputError(f"{entry.name!r} means several problems, but a label or a front is for one")
    return [replace(entry, name=placed_like(entry.name, name)) for name in names]


def _each_combination(key: Any, item: Mapping[str, Any], folder: Path) -> Sequence[Mapping[str, Any]]:
    """Turn a variant that has a `grid` into one for each combination. An algorithm's own `grid` is no mapping."""
    if not isinstance(item.get("grid"), Mapping):
        return [item]
    entry = _entry(key, {name: value for name, value in item.items() if name != "grid"}, "algorithm", folder)
    with at(entry.name):
        return grid_entries(item, entry.label or default_label(entry.name))


def read_entries(key: Any, listed: Any, kind: str, folder: Path) -> tuple[ListEntry, ...]:
    """Read a list of problems or variants. `kind` is "problem" or "algorithm"."""
    items = [item if isinstance(item, Mapping) else {"name": item} for item in as_list(listed)]
    if kind == "algorithm":
        items = [one for item in items for one in _each_combination(key, item, folder)]
    entries = tuple(_entry(key, item, kind, folder) for item in items)
    return tuple(one for entry in entries for one in _each_problem(entry)) if kind == "problem" else entries


def read_part(mapping: Mapping[str, Any], base: Part, folder: Path, seen: tuple[Path, ...] = ()) -> Part:
    """Read a part, which inherits from `base` whatever it does not state."""
    found = _known(mapping, PART_KEYS)
    if "extends" in found:
        with at(found["extends"][0]):
            study, _, part = _word(*found["extends"]).partition("#")
            path = find_study(study, folder)
            parts = read_params(path, seen).parts
            base = parts[check_choice(part or next(iter(parts)), parts, "part")]
            given = [base.settings, *(entry.settings for entry in base.problems)]
            base = replace(
                base, inherited=frozenset().union(*given), extended=(*base.extended, path), shown=False
            )
    changes: dict[str, Any] = {"values": base.values | _values(found)}
    if "settings" in found:
        changes["settings"] = base.settings | _settings(
            _mapping(found["settings"][1], found["settings"][0]), folder
        )
    if "tag" in found:
        changes["tag"] = str(_word(*found["tag"]))
    if "operators" in found:
        names = [_word(found["operators"][0], name) for name in as_list(found["operators"][1])]
        changes["operators"] = tuple(_operator(name, folder) for name in names)
    for key, kind in (("problems", "problem"), ("variants", "algorithm")):
        if key in found:
            changes[key] = read_entries(*found[key], kind, folder)
    if "add" in found:
        changes["variants"] = read_entries(*found["add"], "algorithm", folder) + changes.get(
            "variants", base.variants
        )
    return replace(base, **changes)


def _read_audit(key: Any, value: Any, parts: Mapping[str, Part]) -> dict[str, Any]:
    found = _known(_mapping(value, key), ("notebook", "parts"))
    listed = found.get("parts", (key, None))[1] or []
    with at(key):
        if "notebook" not in found:
            raise InputError("audit needs a `notebook`")
        names = tuple(check_choice(_word(key, name), parts, "part") for name in as_list(listed))
        if set(names) == set(parts):
            raise InputError("the audit has every part, so none is left for the paper")
    return {"audit_notebook": str(_word(*found["notebook"])), "audit_parts": names}


def _read_interpretations(key: Any, value: Any) -> dict[str, list[str]]:
    found = {}
    for name, items in _mapping(value, key).items():
        with at(name):
            if not items:
                raise InputError(f"the interpretation {name!r} names no part")
            found[name] = [_word(name, item) for item in as_list(items)]
    return found


def _lent_interpretations(path: Path, notebook: str) -> dict[str, list[str]]:
    """A copy of a bundled study from before this key existed takes the bundled file's."""
    bundled = BUNDLED / "params" / f"{notebook}.yaml"
    if bundled == path or not bundled.is_file():
        return {}
    return _read_interpretations(
        "interpretations", parse(read_text(bundled), bundled.name).get("interpretations")
    )


def default_label(source: Any) -> str:
    """Return what a variant is called if it has no label."""
    if isinstance(source, str):
        return source.rpartition(".py:")[2].strip()
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else source.__class__.__name__


def with_operator(label: str, operator: Any) -> str:
    """Name a variant of a part that runs each with several operators, such as "CCMO (SBX)"."""
    return f"{label} ({str(getattr(operator, '__name__', operator)).upper()})"


def _variant_names(part: Part) -> list[str]:
    labels = [entry.label or default_label(entry.name) for entry in part.variants]
    labels = [f"{label}:{part.tag}" if part.tag else label for label in labels]
    return labels + [with_operator(label, operator) for label in labels for operator in part.operators]


def checked_alpha(alpha: Any) -> float:
    """Return the level of a test."""
    if not 0 < check_float("alpha", alpha) < 1:
        raise InputError(f"alpha is the level of the tests, above 0 and below 1, such as 0.05; not {alpha}")
    if alpha > 0.5:
        warn(f"alpha is the chance of a false alarm. For {100 * alpha:g}% confidence, give {1 - alpha:g}.")
    return float(alpha)


def with_report_keys(params: Params, mapping: Mapping[str, Any], folder: Path) -> Params:
    """Return the params with those keys of the mapping that are in REPORT_KEYS."""
    found = _known(mapping, FILE_KEYS)
    if "metrics" in found:
        metrics: list[Any] = []
        code = []
        for item in as_list(found["metrics"][1]):
            with at(item, found["metrics"][0]):
                if isinstance(item, str) and is_reference(item):
                    code.append(read_reference(item, folder))
                    item = code[-1].load()
                metrics.append(as_indicator(item))
                if any(other.name == metrics[-1].name and other != metrics[-1] for other in metrics):
                    raise InputError(f"two metrics are called {metrics[-1].name!r}; rename one")
        params = replace(params, metrics=tuple(metrics), metric_code=tuple(code))
    if "against" in found:
        with at(found["against"][0]):
            names = [name for part in params.parts.values() for name in _variant_names(part)]
            wanted = _word(*found["against"])
            wanted = wanted if wanted in names else default_label(wanted)
            params = replace(params, against=str(check_choice(wanted, names, "variant")))
    if "alpha" in found:
        with at(found["alpha"][0]):
            params = replace(params, alpha=checked_alpha(meaning(found["alpha"][1])))
    chosen: dict[str, Any] = {}
    for key, choices in REPORT_CHOICES.items():
        if key in found:
            with at(found[key][0]):
                chosen[key] = check_choice(found[key][1], choices, key)
    params = replace(params, **chosen)
    # A run is stored with the history of its unscaled IGD. Any other curve needs the fronts themselves.
    if params.distances == "scaled" or "igd_plus" in map(str, params.metrics):
        parts = {
            name: replace(part, values=part.values | {"keeps_fronts": True})
            for name, part in params.parts.items()
        }
        params = replace(params, parts=parts)
    return params


def read_params(path: Path, seen: tuple[Path, ...] = ()) -> Params:
    """Read a params file. `seen` lists the files that extend it, so that a circle is refused."""
    if path in seen:
        raise InputError(f"{path.name} extends itself")
    found = _known(_mapping(parse(read_text(path), path.name), path.name), FILE_KEYS)
    if "format" in found and meaning(found["format"][1]) != FORMAT:
        with at(found["format"][0]):
            raise InputError(f"this release reads params of format {FORMAT}, not {found['format'][1]}")
    read = partial(read_part, folder=path.parent, seen=(*seen, path))
    top = read({typed: value for key, (typed, value) in found.items() if key in PART_KEYS}, Part())
    listed = _mapping(*reversed(found["parts"])) if "parts" in found else {}
    parts = {str(name): read(_mapping(part, name), top) for name, part in listed.items()} or {MAIN: top}
    for name, part in parts.items():
        if not part.problems or not part.variants:
            where = path.name if not listed else f"{path.name}: part {name!r}"
            raise InputError(f"{where} names no {'variants' if part.problems else 'problems'}")
    if "shown" in found:
        for name in as_list(found["shown"][1]):
            with at(name, found["shown"][0]):
                name = check_choice(_word("shown", name), parts, "part")
            parts[name] = replace(parts[name], shown=True)
    words = {
        key: str(_word(*found[key])) for key in ("title", "notebook", "analysis", "group") if key in found
    }
    if "order" in found:
        with at(found["order"][0]):
            check_int("order", meaning(found["order"][1]))
    notebook = words.get("notebook") or "study"
    params = Params(path, words.get("title") or path.stem, notebook, parts, words.get("analysis", notebook))
    params = with_report_keys(params, {typed: value for typed, value in found.values()}, path.parent)
    if "added_settings" in found:
        typed, given = found["added_settings"]
        params = replace(params, added_settings=_settings(_mapping(given, typed), path.parent))
    if "audit" in found:
        params = replace(params, **_read_audit(*found["audit"], parts))
    if "interpretations" in found:
        return replace(params, interpretations=_read_interpretations(*found["interpretations"]))
    return replace(params, interpretations=_lent_interpretations(path, notebook), strict=False)
