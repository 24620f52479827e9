"""Reading scores that come without their runs: a scores.csv, a paper's published rows, or a user's DataFrame."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from cmoead_core._support.delimited import read_columns
from cmoead_core._support.lookup import find
from cmoead_core._support.textfile import read_text
from cmoead_core.errors import InputError, check_choice, normalise_name, warn
from cmoead_core.study import indicators
from cmoead_core.study.indicators import BUILT_IN, FACTS, NAMES, SCORE_COLUMNS, STORED
from cmoead_core.study.params import MAIN
from cmoead_core.study.project import find_file

SYNONYMS = {"variant": "algorithm", "method": "algorithm", "run": "seed", "executionid": "seed"}
PUBLISHED_TITLES = ("table", "problem", "algorithm", "mean", "sd", "against")


def read_scores(path: Path) -> pd.DataFrame:
    """Read a scores.csv. Names stay text, and each number is exactly the one that was written."""
    try:
        rows = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8")
        numbers = rows.drop(columns=NAMES).replace("", "nan").astype(object).astype(float)
        return pd.concat([rows[NAMES], numbers.astype(dict.fromkeys(FACTS, int))], axis=1)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"cannot read the scores in {path}: {error}") from None


def with_usual_titles(rows: pd.DataFrame) -> pd.DataFrame:
    """Spell in lower case those titles of published rows that we read."""
    found = {title: find(title, list(rows.columns)) for title in (*PUBLISHED_TITLES, "metric")}
    return rows.rename(columns={typed: title for title, typed in found.items() if typed})


def read_published(name: str, params: Path | None, wanted: Mapping[str, str]) -> pd.DataFrame:
    """Read the rows of published/<name>.csv that have the wanted values, as the text that was printed."""
    path = find_file(f"params/published/{name}.csv", params)
    if params and (beside := params.parent / f"published/{name}.csv").is_file():
        path = beside
    if path is None:
        raise InputError(f"there is no params/published/{name}.csv")
    columns = read_columns(read_text(path), path.name, PUBLISHED_TITLES)
    rows = with_usual_titles(pd.DataFrame(columns, dtype=str))
    chosen = pd.Series(True, rows.index)
    for column, value in wanted.items():
        column = check_choice(column, rows.columns, f"column of {path.name}")
        value = check_choice(str(value), rows[column].unique(), f"{column} in {path.name}")
        chosen &= rows[column].map(normalise_name) == normalise_name(value)
        if value and (rows[column] == "").any():
            warn(f"{path.name}: the rows that name no {column} are not used")
    return rows[chosen].reset_index(drop=True)


def _column(name: object) -> str:
    plain = normalise_name(name)
    return plain if plain in SCORE_COLUMNS else indicators.spelt(name)


def _widened(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each metric a column, if each has rows of its own, as in jMetal's summary."""
    titles = list(rows.columns)
    metric = find("IndicatorName", titles) or find("indicator", titles) or find("metric", titles)
    value = find("IndicatorValue", titles) or find("value", titles)
    if not metric or not value:
        return rows
    if rows[metric].nunique(dropna=False) == 1:  # then the column of values keeps its own name too
        name = _column(rows[metric].iloc[0])
        return rows if find(name, titles) else rows.assign(**{name: rows[value]})
    keys = [title for title in titles if title in NAMES]
    if "seed" not in rows:
        rows = rows.assign(seed=rows.groupby([*keys, metric], dropna=False).cumcount() + 1)
    if unused := [title for title in titles if title not in (*keys, "seed", metric, value)]:
        warn(f"These columns of the scores are not used: {', '.join(unused)}")
    # A repeated seed keeps a row of its own, so that it is refused as in any other table.
    repeat = rows.groupby([*keys, "seed", metric], dropna=False).cumcount().rename("repeat")
    wide = rows.set_index([*keys, "seed", repeat, metric])[value].unstack(sort=False)
    return wide.droplevel("repeat").rename(columns=_column).reset_index().rename_axis(columns=None)


def tidy_scores(frame: pd.DataFrame) -> pd.DataFrame:
    """Check a user's scores, and give them the columns of scores.csv. Further columns of text are left out."""
    rows = frame.reset_index(drop=not any(frame.index.names)).rename(columns=_column)
    for column in rows.columns:
        if (meant := SYNONYMS.get(normalise_name(column))) and meant not in rows:
            rows = rows.rename(columns={column: meant})
    rows = _widened(rows).rename(columns=lambda name: find(name, list(BUILT_IN | STORED)) or name)
    if rows.columns.has_duplicates:
        raise InputError(f"the scores have the column {rows.columns[rows.columns.duplicated()][0]!r} twice")
    for column in ("problem", "algorithm"):
        if column not in rows:
            raise InputError(
                f"the scores need a column {column!r}, and a row for each run; they have {', '.join(rows.columns)}"
            )
        if rows[column].isna().any():
            raise InputError(f"some rows of the scores name no {column}")
    if rows.empty:
        raise InputError("the scores have no rows")
    rows = rows.reindex(columns=list(dict.fromkeys([*NAMES, *rows.columns])))
    rows[NAMES] = rows[NAMES].astype(object).fillna("").astype(str)
    rows["part"] = rows.part.replace("", MAIN)
    if "seed" not in rows:
        rows["seed"] = rows.groupby(NAMES).cumcount() + 1
    if (twice := rows.duplicated([*NAMES, "seed"])).any():
        row = rows[twice].iloc[0]
        raise InputError(f"the scores have seed {row.seed} of {row.algorithm} on {row.problem} twice")
    return _with_numbers(rows)


def _with_numbers(rows: pd.DataFrame) -> pd.DataFrame:
    tidy = rows[NAMES].assign(seed=rows.seed, evaluations=0, invalid=0)
    for column in rows.columns.drop([*NAMES, "seed"]):
        given = rows[column].astype(object).replace("", None)
        numbers = pd.to_numeric(given, errors="coerce")
        text = given[numbers.isna() & given.notna()]
        if text.empty:
            tidy[column] = numbers.astype(float)
        elif numbers.notna().any() or re.match(r"\s*-?\d+,\d", str(text.iloc[0])):  # or has decimal commas
            raise InputError(f"the scores' column {column!r} holds {text.iloc[0]!r}, which is not a number")
        elif (rows.groupby(NAMES)[column].nunique() > 1).any():
            warn(
                f"The scores' column {column!r} is not used, so rows that it tells apart count as runs of one variant"
            )
    return tidy
