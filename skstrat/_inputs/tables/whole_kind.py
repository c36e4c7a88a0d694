"""Whether a file's predictions are sets or fields. Only the user can tell texts from classes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from skstrat._data.book import FIELDS, TAGS
from skstrat._formats.errors import FileError, quoted
from skstrat._formats.literals import literal, may_be_literal
from skstrat._formats.nested import parsed_cell
from skstrat._formats.table import Table
from skstrat._inputs.column_names import prefix_of_nested, role_of
from skstrat._inputs.outputs.forms import form_of
from skstrat._inputs.outputs.nested_scores import with_listed_classes
from skstrat._inputs.tables.model_columns import find_models
from skstrat._inputs.tables.roles import Columns, find_column

_PROBE = 1000
# A language model may fail to give a dict for most items, but free answers may well be lists.
_LEAST_SHARE = {FIELDS: 0.1, TAGS: 0.5}


def kind_in(table: Table, asked: Columns, classes: Sequence[str], *, is_open: bool) -> str | None:
    """None for one class or number an item."""
    if asked.is_regression:
        return None
    for own, name in _predictions(table, asked, classes):
        codes, texts = own.distinct(name)
        _note_joined_tags(table, name, texts[:_PROBE])
        if not any(map(may_be_literal, texts)):
            continue
        labels = [_literal(text) for text in _labels(table, asked)]
        n_rows = np.bincount(codes)[:_PROBE] * [bool(text.strip()) for text in texts[:_PROBE]]
        values = [None if text in classes else _literal(text) for text in texts[:_PROBE]]
        first: Any = next((value for value in [*values, *labels] if value), [])
        kind = FIELDS if isinstance(first, dict) else TAGS
        fits = [
            value is not None and isinstance(value, dict) == (kind == FIELDS) for value in values
        ]
        if n_rows[fits].sum() <= _LEAST_SHARE[kind] * n_rows.sum():
            continue
        given = [value for value, fit in zip(values, fits, strict=True) if fit]
        given += [value for value in labels if value is not None]
        are_labels_classes = bool(labels) and all(value is None for value in labels)
        if are_labels_classes or _are_classes(given):
            continue
        if _is_ranking(own, name, asked):
            how = "lists the likeliest classes, and only its first counts"
        elif is_open or _are_pairs(given):
            how = "counts as one class, by its text"
        else:
            return kind
        table.notes.append(f"Each cell of {quoted(name)} {how}. Otherwise pass --kind {kind}.")
    return None


def _predictions(table: Table, asked: Columns, classes: Sequence[str]) -> list[tuple[Table, str]]:
    """Any fault is reported later, once cells of scores have been spread."""
    with suppress(FileError):
        models, _, asked = find_models(table, asked, classes)
        if models:
            return [(m.table, name) for m in models.values() for name in m.columns.predictions]
        names = [find_column(table, name) for name in asked.predictions]
        names = names or asked.usual(table, "prediction") or asked.usual(table, "rarer prediction")
        return [(table, name) for name in names]
    return []


def _labels(table: Table, asked: Columns) -> list[str]:
    names = asked.usual(table, "label") * (not asked.correct)
    with suppress(FileError):
        names = [find_column(table, asked.label)] if asked.label else names
    return [text for name in names[:1] for text in table.distinct(name)[1][:_PROBE] if text.strip()]


def _literal(text: str) -> Any:
    try:
        return literal(text)
    except ValueError:  # Too large: that is refused with its row.
        return {"": ""} if text.lstrip().startswith("{") else ["", ""]


def _are_classes(values: list[Any]) -> bool:
    """Lists of one, scores, or records that only wrap a class."""
    if all(isinstance(v, dict) and v and (all(map(role_of, v)) or _are_shares(v)) for v in values):
        return True
    listed = (list(value) if isinstance(value, tuple) else value for value in values)
    return form_of(np.fromiter(listed, object), "any") is None


def _are_pairs(values: list[Any]) -> bool:
    """Tuples of one length, such as the cells of a grid, may well be classes."""
    return all(isinstance(v, tuple) and len(v) == len(values[0]) for v in values)


def _are_shares(record: dict[Any, Any]) -> bool:
    return all(isinstance(value, float) and 0 <= value <= 1 for value in record.values())


def _is_ranking(table: Table, name: str, asked: Columns) -> bool:
    """The likeliest few classes, beside their scores."""
    declared = [n for n in table.names if prefix_of_nested(n) or n in asked.probabilities]
    for scores in set(declared) - {name, *asked.ignored}:
        cells = table.frame[[name, scores]].astype(object).map(parsed_cell)
        if name not in with_listed_classes(cells, scores):
            return True
    return False


def _note_joined_tags(table: Table, name: str, texts: list[str]) -> None:
    known = set(texts)
    for text in texts:
        parts = [part.strip() for part in re.split(r"[;|,]", text)]
        if len(parts) > 1 and all(
            part and not part.isdecimal() and part in known for part in parts
        ):
            table.notes.append(
                f"{quoted(text)} in {quoted(name)} counts as one class. If it is several tags, "
                "pass --kind tags."
            )
            return
