"""A wide table of tags, with a column for each, brought to one column of lists."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.tag_tables import flagged_sets, tag_names
from skstrat._answers.vocabulary import typed_classes
from skstrat._answers.whole_cells import as_json
from skstrat._data.book import TAGS
from skstrat._data.types import Array
from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.numbers import read_numbers
from skstrat._formats.table import Table
from skstrat._inputs.column_names import class_of_column, role_of
from skstrat._inputs.outputs.scales import add_up_to_one
from skstrat._inputs.tables.roles import Columns, fitting_columns
from skstrat._inputs.tables.text_scores import score_numbers

_PREDICTED, _TRUE = (
    [f"{word}{mark}*" for word in words for mark in "_. "] + [f"*_{word}" for word in words]
    for words in (("y_pred", "pred", "predicted"), ("y_true", "true", "gold", "label"))
)
_RARER = "rarer prediction"  # as pred_y, which may also be of the tag y
_CUT = "score >= 0.5"

#: The columns of one table, by their tags.
ByTag = dict[str, str]


def score_columns(table: Table, asked: Columns) -> ByTag:
    if asked.confidences:
        return {}
    names = [name for own in asked.probabilities for name in fitting_columns(table, own)]
    if not names:
        marked = (name for name in asked.free(table) if ":" not in name and class_of_column(name))
        names = [name for name in marked if not _is_aside([name], asked)]
    tags = [class_of_column(name) for name in names]
    if len(names) < 2 or not (asked.probabilities or len(set(tags)) == len(tags)):
        return {}
    return dict(zip(map(str, tags if all(tags) else tag_names(names)), names, strict=True))


def with_tags_folded(table: Table, asked: Columns) -> tuple[Table, Columns, list[str]]:
    """Also returns the tags, if there is such a table."""
    predicted = {name: own for name in asked.predictions if (own := _fitting(table, name))}
    wide = {name for own in _usual(table, _PREDICTED).values() for name in own.values()}
    usual = asked.usual(table, "prediction") or set(asked.usual(table, _RARER)) - wide
    is_named, is_tags = bool(asked.predictions or asked.models or usual), asked.kind == TAGS
    if asked.is_regression or not (is_tags or predicted or not (asked.kind or is_named)):
        return table, asked, []
    if not (is_named or _is_aside(wide, asked)):
        predicted = _usual(table, _PREDICTED)
    if asked.label:
        true = {asked.label: own} if (own := _fitting(table, asked.label)) else {}
    else:
        true = {} if asked.usual(table, "label") else _usual(table, _TRUE)
    scores = score_columns(table, asked)
    if not (is_tags or is_named or _are_tags(table, asked, predicted, true, scores)):
        return table, asked, []

    by_tag = predicted | {
        name: own for name, own in true.items() if not _is_aside(own.values(), asked)
    }
    flags = {name: _flags(table, own) for name, own in by_tag.items()}
    frame = table.frame.drop(columns=[name for own in by_tag.values() for name in own.values()])
    if scores and not (predicted or is_named):
        predicted = {_CUT: scores}
        by_tag[_CUT], flags[_CUT] = scores, _cut(table, scores)
    tags = list(next(iter(by_tag.values()), ()))
    if differing := sorted({tag for own in by_tag.values() for tag in own.keys() ^ set(tags)}):
        raise FileError(
            f"In {table.source}, only one of {listed(list(by_tag))} has a column for "
            f"{listed(differing)}. Give each a column for every tag."
        )
    table = replace(table, frame=frame)
    for name, own in by_tag.items():
        table.put(name, _as_lists(table, name, flags[name], typed_classes(list(own))))
    label = next((name for name in true if name in by_tag), asked.label)
    asked = replace(asked, predictions=asked.predictions or list(predicted), label=label, kind=TAGS)
    return table, asked, tags


def _is_aside(names: Iterable[str], asked: Columns) -> bool:
    patterns = [*asked.ignored, *asked.proxies, *asked.probabilities, *(asked.carried or ())]
    return any(fnmatchcase(n.lower(), own.lower()) for n in names for own in patterns)


def _fitting(table: Table, pattern: str) -> ByTag:
    """A tag is what the * stands for."""
    if pattern.count("*") != 1 or pattern in table.names:
        return {}
    form = re.compile("(.+)".join(map(re.escape, pattern.split("*"))), re.IGNORECASE)
    found = (form.fullmatch(name) for name in table.names if role_of(name) in (None, _RARER))
    return {match[1]: match.string for match in found if match}


def _usual(table: Table, patterns: Sequence[str]) -> dict[str, ByTag]:
    found = ((pattern, _fitting(table, pattern)) for pattern in patterns)
    tables = ({p: own} for p, own in found if len(own) > 1 and _head(table, own) is not None)
    return next(tables, {})


def _head(table: Table, columns: ByTag, n_rows: int = 1) -> Array | None:
    """The first rows, if they hold numbers, flags or gaps."""
    first, problems = replace(table, frame=table.frame.head(n_rows)), table.problems()
    cells = [read_numbers(first, name, problems, optional=True) for name in columns.values()]
    with suppress(FileError):
        problems.raise_if_any()
        return np.column_stack(cells)
    return None


def _are_tags(
    table: Table, asked: Columns, predicted: dict[str, ByTag], true: dict[str, ByTag], scores: ByTag
) -> bool:
    """Two tables of the same tags are, unless each item has one, as one-hot classes would."""
    flags = [*predicted.values(), *true.values()]
    if not flags or (len(flags) == 1 and flags[0].keys() != scores.keys()):
        return False
    head = _head(table, scores, 200) if len(flags) == 1 else None
    if flags[0].keys().isdisjoint(flags[-1]) or (head is not None and add_up_to_one(head)):
        return False
    if not true and (asked.label or asked.usual(table, "label")):
        return False  # as for pred_a, pred_b, score_a and score_b of two binary models
    try:
        counts = np.concatenate([_flags(table, own).sum(axis=1) for own in flags])
    except FileError:
        return bool(predicted and true)
    return bool(np.any(abs(counts - 1) > 0))


def _flags(table: Table, columns: ByTag) -> Array:
    problems, rows = table.problems(), table.rows
    flags = np.empty((len(rows), len(columns)), np.float16)
    for place, name in enumerate(columns.values()):
        values = read_numbers(table, name, problems, optional=True)
        bad = np.flatnonzero(~(np.isin(values, (0, 1)) | np.isnan(values)))
        found = ((rows[i], f"{quoted(name)} is {values[i]:g}, not 0 or 1") for i in bad)
        problems.add_many(found, len(bad))
        flags[:, place] = values.clip(0, 1)
    partial = np.flatnonzero(np.isnan(flags).any(axis=1) & ~np.isnan(flags).all(axis=1))
    gaps = f"some of {listed(list(columns.values()), 3)} are empty; fill in all, or none"
    problems.add_many(((rows[i], gaps) for i in partial), len(partial))
    problems.raise_if_any()
    return flags


def _cut(table: Table, columns: ByTag) -> Array:
    problems = table.problems()
    scores = score_numbers(table, list(columns.values()), problems).frame.to_numpy()
    problems.raise_if_any()
    if np.any((scores < 0) | (scores > 1)):
        raise FileError(
            f"The scores in {table.source} are no probabilities, so nothing says which tags the "
            "model predicts. Add those as columns of 0 and 1, such as pred_TAG."
        )
    table.notes.append("A tag counts as predicted where its score is at least 0.5.")
    return np.where(np.isnan(scores), np.nan, scores >= 0.5)


def _as_lists(table: Table, name: str, flags: Array, tags: list[Any]) -> pd.Series:
    codes, sets = pd.factorize(flagged_sets(name, flags, tags))
    # As sets, since a list such as [0, 1] could be a row of the table.
    cells = [f"{{{repr(list(own))[1:-1]}}}" if own & {0, 1} else as_json(own) for own in sets]
    return pd.Series(np.array([*cells, ""], object)[codes], table.rows, object)
