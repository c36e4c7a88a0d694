"""Decides which columns hold a model's output, in a file and in a frame alike."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.classes import distinct_labels
from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.table import Table
from skstrat._inputs.column_names import class_of_column, role_of, scale_of
from skstrat._inputs.outputs.column_classes import are_classes, cover
from skstrat._inputs.outputs.containers import picked
from skstrat._inputs.outputs.scales import add_up_to_one, are_whole, scored_rows, table_scale
from skstrat._inputs.outputs.score_layout import Layout, column_layout, table_layout
from skstrat._inputs.tables.roles import Columns
from skstrat._inputs.tables.unnamed_prediction import refuse_unnamed_prediction

HEAD_ROWS = 1000


def find_output(head: Table, found: Columns, named: Sequence[Any], labels: Any = None) -> Columns:
    """Complete the roles from the first rows. `labels` are their predictions, if given apart."""
    free = found.free(head)
    is_of_classes = not (found.is_regression or found.kind)
    if is_of_classes and not found.scores and _are_all_classes(picked(head.frame, free), named):
        return replace(found, probabilities=free)
    if not found.predictions and labels is None:
        # Grouping by the predicted class does not use up that column.
        ungrouped = replace(found, groups=(), carried=None)
        tiers = (
            columns.only(head, role, "prediction")
            for role in ("prediction", "rarer prediction")
            for columns in (found, ungrouped)
        )
        found = replace(found, predictions=next(filter(None, tiers), []))
    if len(found.predictions) > 1 or found.scores:
        return found
    if found.predictions:
        labels = head.frame[found.predictions[0]]
    if is_of_classes and (table := _class_columns(head, found, named, labels)):
        return replace(found, probabilities=table)
    scores = found.only(head, "confidence", "confidence") or found.only(head, "score", "confidence")
    if scores or not is_of_classes:
        return replace(found, confidences=scores)
    lone = [n for n in found.free(head) if class_of_column(n) and n.lower().startswith("prob")]
    return replace(found, probabilities=lone if len(lone) == 1 else ())


def _are_all_classes(frame: pd.DataFrame, named: Sequence[Any]) -> bool:
    """A class may be called "confidence" or "gold"."""
    if frame.shape[1] < 2 or len(number_columns(frame)) < frame.shape[1]:
        return False
    if set(frame.columns) <= set(named):
        return True
    has_role = any(role_of(name) and are_whole(frame[name]) for name in frame.columns)
    return any(map(role_of, frame.columns)) and not has_role and add_up_to_one(_floats(frame))


def _class_columns(head: Table, found: Columns, named: Sequence[Any], labels: Any) -> list[str]:
    """A column for each class, told from other numbers by their names or by their sum."""
    free = found.free(head)
    numbers = number_columns(picked(head.frame, free))
    if len(numbers) < 2:
        return []
    values = dict(zip(numbers, _floats(picked(head.frame, numbers)).T, strict=True))
    marked = [name for name in numbers if class_of_column(name)]
    plain = [name for name in marked if not scale_of(name)]
    logs = [name for name in marked if scale_of(name)]
    unmarked = [name for name in numbers if not role_of(name)]
    shares = [name for name in unmarked if _may_be_shares(values[name])]
    fractions = [name for name in unmarked if not are_whole(values[name])]

    has_confidence = any(role_of(name) in ("confidence", "score") for name in free)
    predicted = [] if labels is None else [p for p in distinct_labels(labels) if p != ""]
    tests: list[tuple[list[str], Callable[[Any], bool], bool]] = [
        (plain, lambda table: table_scale(table) in ("plain", "percent"), True),
        (shares, add_up_to_one, False),
        (unmarked, lambda table: table_scale(table) == "plain", True),
        (logs, lambda table: not np.isnan(table).any(), False),
        (fractions, lambda table: table_scale(table) == "log", False),
        (plain, lambda _: are_classes(plain, named), False),
    ]
    for names, is_table, is_sure in tests:
        if len(names) > 1 and is_table(scored_rows(np.column_stack([values[n] for n in names]))):
            # Predictions that are none of these classes show that the columns are something else.
            is_borne_out = cover(names, named, predicted) if predicted else not has_confidence
            if is_borne_out or (is_sure and not (predicted and has_confidence)):
                return names
    return []


def number_columns(frame: pd.DataFrame) -> list[Any]:
    return [name for name, dtype in frame.dtypes.items() if dtype.kind in "biuf"]


def _floats(numbers: Any) -> Any:
    return numbers.to_numpy(float, na_value=np.nan)


def _may_be_shares(values: Any) -> bool:
    """A column of zeros and ones is rather a flag, or a prediction."""
    values = values[~np.isnan(values)]
    is_flag = are_whole(values) and values.any()
    return bool(len(values) and np.all((values >= 0) & (values <= 1)) and not is_flag)


def check_output(table: Table, found: Columns, asked: Columns, *, predicts: bool = False) -> None:
    source = table.source
    predicts = predicts or bool(found.predictions or found.probabilities)
    if not (predicts or found.confidences or found.proxies or found.correct):
        raise FileError(
            f"{source} has no column of predictions, confidences or probabilities among "
            f"{listed(table.names, 30)}. Name them with --prediction, --confidence or "
            "--probabilities, or a column of verdicts with --correct. For tags with a column each, "
            "pass --kind tags."
        )
    # The mean of the labels needs no model, only a proxy.
    if found.label and not (predicts or (found.is_regression and found.proxies)):
        raise FileError(
            f"{source} has the column {quoted(found.label)}, but no predictions. If it holds the "
            "model's predictions, name it with --prediction. If it holds true labels, name the "
            "model's output with --prediction or --probabilities."
        )
    vague = not asked.confidences and any(role_of(n) == "score" for n in found.confidences)
    if vague and not (predicts or found.correct):
        raise FileError(
            f"{source} has no predictions, so {quoted(found.confidences[0])} is ambiguous. Name "
            "it with --probabilities if it is a binary model's probability of class 1, or with "
            "--confidence if it is the chance that the model is right."
        )


def find_layout(
    table: Table,
    numbers: Table,
    columns: Columns,
    classes: Sequence[Any],
    labels: Any,
    **options: Any,
) -> Layout:
    """`numbers` holds the columns of scores, and `labels` are the predictions in its rows."""
    if len(names := columns.scores) > 1:
        layout = table_layout(numbers, names, list(classes[: len(names)]))
    else:
        is_confidence = bool(columns.confidences)
        layout = column_layout(
            numbers, names[0], classes, labels, is_confidence=is_confidence, **options
        )
    if layout.classes and labels is None:
        others = replace(columns, carried=None).usual(table, None)
        refuse_unnamed_prediction(table, others, layout, numbers.frame)
    return layout
