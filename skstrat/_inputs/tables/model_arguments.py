"""Take apart the arguments of `fit` that hold several models, and pair them by name."""

import re
from collections.abc import Mapping
from typing import Any

from skstrat._data.checks import is_dask, listing
from skstrat._inputs.outputs.containers import plain
from skstrat._inputs.outputs.forms import are_whole
from skstrat._inputs.tables.model_columns import as_fields, fields_by_model


def split_models(
    X: Any, y_pred: Any, n_models: int | None = None
) -> tuple[list[Any], list[tuple[Any, Any]]]:
    """The models' names, and each one's `X` and `y_pred`."""
    scores, predictions = _one_a_model("X", X, n_models), _one_a_model("y_pred", y_pred, n_models)
    if not (scores and predictions):
        given = scores or predictions
        if not given:
            return list(range(n_models or 0)), [(None, None)] * (n_models or 0)
        if scores and not isinstance(X, Mapping):
            return list(scores), [(own, None) for own in scores.values()]
        return list(given), [as_source(own) for own in given.values()]
    if len(scores) != len(predictions):
        raise ValueError(
            f"X is of {len(scores)} models and y_pred of {len(predictions)}. Each needs one "
            "column for each model."
        )
    order = _in_order_of(list(predictions), list(scores))
    names = order if isinstance(X, Mapping) and _are_unnamed(predictions) else list(predictions)
    return names, [(scores[n], own) for n, own in zip(order, predictions.values(), strict=True)]


def as_source(output: Any) -> tuple[Any, Any]:
    """`X` and `y_pred` of an output that is a frame, a table or bare predictions."""
    if not is_dask(output) and are_whole(output):
        return None, output
    output = output if is_dask(output) else plain(output)
    is_bare = output.ndim == 1 or (output.shape[1:] == (1,) and not hasattr(output, "confidence"))
    return (None, output) if is_bare else (output, None)


def _one_a_model(name: str, values: Any, n_models: int | None) -> dict[Any, Any]:
    if values is None:
        return {}
    if isinstance(values, Mapping):
        models, found = dict(values), f"{len(values)} models"
    elif name == "y_pred" and _are_rows_of_whole_answers(values):
        models, found = (
            dict(enumerate(map(list, zip(*values, strict=True)))),
            f"rows of {len(values[0])}",
        )
    else:
        table = values if is_dask(values) else plain(values)
        models, found = _columns(table), f"the shape {table.shape}"
    if not models or len(models) != (n_models or len(models)):
        raise ValueError(f"{name} needs one column for each model; got {found}.")
    return models


def _are_rows_of_whole_answers(values: Any) -> bool:
    if not isinstance(values, list | tuple) or not all(
        isinstance(row, list | tuple) for row in values
    ):
        return False
    return (
        len(set(map(len, values))) == 1
        and bool(values[0])
        and are_whole([row[0] for row in values])
    )


def _columns(table: Any) -> dict[Any, Any]:
    if not hasattr(table, "columns") or table.ndim < 2:
        return {i: table[:, i] for i in range(table.shape[1])} if table.ndim > 1 else {}
    if table.columns.has_duplicates:
        table = table.set_axis(range(table.shape[1]), axis=1)
    fields = fields_by_model(table.columns)
    if sum(map(len, fields.values())) < len(table.columns):
        return {column: table[column] for column in table.columns}
    return {model: as_fields(table, own) for model, own in fields.items()}


def _are_unnamed(names: Any) -> bool:
    return list(names) == list(range(len(names)))


def _in_order_of(wanted: list[Any], names: list[Any]) -> list[Any]:
    """Names beat positions, also where they match but for a word: conf_b and pred_b."""
    if set(names) == set(wanted):
        return wanted
    own, other = _stems(names), _stems(wanted)
    if set(own) == set(other) and len(set(own)) == len(own):
        return [names[own.index(stem)] for stem in other]
    misplaced = any(a != b and a in other for a, b in zip(own, other, strict=True))
    if misplaced and not (_are_unnamed(names) or _are_unnamed(wanted)):
        raise ValueError(
            f"X has the columns {listing(names)}, and y_pred {listing(wanted)}, which seem to be "
            "other models or in another order. Give a model the same name in both."
        )
    return names


def _stems(names: list[Any]) -> list[tuple[str, ...]]:
    """Each name's words, without those that all the names share."""
    words = [re.findall(r"[^\W\d_]+|\d+", str(name).casefold()) for name in names]
    shared = set(words[0]).intersection(*words)
    return [tuple(word for word in own if word not in shared) for own in words]
